"""Pasted code, read by the grammar of its own language. Nothing is run or imported.

A language's front end turns the text into a `Program`: its arguments, and a way to evaluate it on
blocks of trees. Code does not say which argument is a vector, or how long, so we evaluate it on
each likely shape until one fits.

python/         Python and NumPy
matlab/         MATLAB
wolfram.py      the Wolfram Language
program.py      what a front end returns, and the errors that the language itself would raise
arguments.py    which argument is the vector, how long it is, and what its entries are called
operations.py   what the languages share: arithmetic and functions on blocks of trees
tokens.py       a cursor over tokens, for MATLAB's and Wolfram's parsers
"""

from ..languages import Language
from ..reading.parameters import Parameters
from ..tree import Understood
from . import matlab, python, wolfram
from .arguments import resolved
from .program import NotItsSyntax, WouldNotRun

__all__ = ["NotItsSyntax", "WouldNotRun", "read_code"]

_FRONT_ENDS = {
    Language.PYTHON: python.program_of,
    Language.MATLAB: matlab.program_of,
    Language.WOLFRAM: wolfram.program_of,
}


def read_code(
    text: str, language: Language, parameters: Parameters, start: int | None
) -> Understood:
    """`start` is the length of the start."""
    program = _FRONT_ENDS[language](text, parameters)
    return resolved(program, parameters, start)

"""Pasted code, read by the grammar of its own language. Nothing is run or imported.

program.py      what a front end returns, and how its vector's length and names are found
operations.py   what the languages share: arithmetic and functions on blocks of trees
python.py       finds the function in Python's `ast`; python_values.py gives its meaning
numpy_calls.py  the functions of NumPy that an objective may call
tokens.py       a cursor over tokens, for the two parsers below
matlab.py       MATLAB's grammar, with matlab_calls.py for its functions
wolfram.py      the Wolfram Language
"""

from ..reading.parameters import Parameters
from . import matlab, python, wolfram
from .program import Code, WouldNotRun, resolved

__all__ = ["WouldNotRun", "read_code"]


def read_code(text: str, parameters: Parameters, start: int | None) -> Code | None:
    """None if the text is in none of the languages. `start` is the length of the start."""
    for language in (python,) if python.has_header(text) else (matlab, python, wolfram):
        if program := language.program_of(text, parameters):
            return resolved(program, parameters, start)
    return None

"""Which language a text is in. The first rule that holds decides, and the rest is mathematics."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from .comments import without_block_comments, without_starred_comments
from .reading.parameters import Parameters
from .vocabulary import FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH


class Language(Enum):
    MATHEMATICS = "mathematics"
    PYTHON = "Python"
    MATLAB = "MATLAB"
    WOLFRAM = "Wolfram"


class Sign(NamedTuple):
    """Something that one language writes, and the others would not, or would mean otherwise."""

    name: str
    example: str
    pattern: str


PYTHON_HEADERS = (
    Sign("a def", "def f(x): return x", r"(?m)^[ \t]*def\s+\w+\s*\("),
    Sign(
        "a lambda",
        "f = lambda x: x",
        r"(?m)^[ \t]*(?:\w+\s*=\s*)?lambda(?:\s+[^\W\d][^:\n]*|\s*):(?!=)",
    ),
)
PYTHON_IMPORT = Sign(
    "an import",
    "from math import *\nx",
    r"(?m)^[ \t]*(?:from[ \t]+[\w.]+[ \t]+)?import[ \t]+[\w*(]",
)
PYTHON_WORDS = (
    Sign(
        "a module's name before work on arrays",
        "np.exp(x[1])",
        r"(?s)\b(?:np|numpy|math)\.\w.*(?:\[|@|sum|dot|norm|mean)",
    ),
    Sign("a reduction of NumPy's", "np.prod(x)", r"\b(?:np|numpy)\.(?:sum|dot|linalg|mean|prod)"),
    Sign("a matrix product", "x @ x", r"[\w)\]]\s*@\s*[\w(]"),
    Sign("a comprehension", "sum(v**2 for v in x)", r"(?s)\bfor\s+\w.*\sin\s"),
    Sign("a method of an array", "(x**2).sum()", r"\.(?:dot|sum|mean)\("),
    Sign("a call of dot", "dot(x, x)", r"\bdot\("),
)
PYTHON_INDICES = (
    Sign("a slice", "sum(x[1:])", r"\w\[[^\]]*:"),
    Sign("an index from the end", "x[-1]", r"\w\[-\d"),
    Sign("entry 0 before another", "x[0] * x[1]", r"(?s)\b[^\W\d]\w*\[0\].*\["),
    Sign("entry 0 after another", "x[1] * x[0]", r"(?s)\[.*\w\[0\]"),
)

MATLAB_HEADERS = (
    Sign("a function file", "function y = f(x)\ny = x;", r"(?m)^\s*function\s.*="),
    Sign("symbols", "syms u v\ng = u*v;", r"(?m)(?:^|[;,])\s*syms[ \t]+[A-Za-z]"),
    Sign("a handle", "f = @(x) x", r"(?m)(?:^|[=;])\s*@\s*\("),
)
MATLAB_OPERATORS = (
    Sign("an entrywise operator", "sum(x.^2)", r"[\w)\]']\.[*/^]"),
    Sign("the last index", "x(end)", r"\(\s*(?:\d\s*:\s*)?end\b"),
)
# Without one of these, or data, .* means no more than * does, and mathematics reads it.
MATLAB_ARRAYS = (
    Sign("a word for arrays", "sum(x.^2)", r"\b(?:sum|prod|mean|end)\b"),
    Sign("a literal or a transpose", "x'*(x.*x)", r"[\[']"),
)
MATLAB_ENTRY = Sign("an entry in round brackets", "Sin[x(1)]", r"[^\W\d]\(\d+\)")

WOLFRAM_GOALS = r"N?M(in|ax)imize|FindM(in|ax)imum"
_WOLFRAM_ONLY = (
    *("Total", "Mean", "Length", "Dot", "Transpose", "Norm", "Power", "LogisticSigmoid"),
    *("CubeRoot", "Surd", "Sum", "Product", WOLFRAM_GOALS),
)
_ELEMENTARY = "|".join([*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH])
WOLFRAM_CALLS = (
    Sign("a definition", "f[x_] := x", r"^\s*\w+\s*\[\s*\{?\s*\w+_"),
    Sign(
        "a function with a capital and square brackets",
        "Sin[x]",
        rf"(?<![A-Za-z])(?=[A-Z])(?i:{_ELEMENTARY})\s*\[",
    ),
    Sign("a function of its own", "Total[x]", rf"(?<![A-Za-z])(?:{'|'.join(_WOLFRAM_ONLY)})\s*\["),
)
WOLFRAM_PART = Sign("a part", "x[[1]]", r"\w\[\[-?\d")

# Where such a text does not parse, its own language explains why better than mathematics does.
MATLAB_FILE = Sign(
    "a function's body", "function y = f(x)\ny = x;", r"(?m)^\s*function\s[^(\n]*=.*\n"
)
WOLFRAM_LIMITS = Sign(
    "limits in braces", "Sum[x^i, {i, 3}]", rf"(?:{WOLFRAM_GOALS}|Sum|Product)\[[^<>=]*, *\{{"
)

GOAL = Sign("min or max in front", "min x[0] * x[1]", r"^\s*(?:min|max)\s")
LATEX = Sign("a backslash", r"\frac{x[0]}{x[1]}", r"\\")
PYTHON_POWER = Sign("Python's power", "sum(2.*x**2)", r"\*\*")


def shows(text: str, signs: Iterable[Sign]) -> bool:
    return any(re.search(sign.pattern, text) for sign in signs)


def language_of(text: str, parameters: Parameters) -> Language:
    """Headers decide first, then words, and last operators and brackets, which languages share."""
    text = _without_comments(text)
    if shows(text, [PYTHON_IMPORT]):
        return Language.PYTHON
    if shows(text, PYTHON_HEADERS):
        return Language.MATHEMATICS if shows(text, [GOAL]) else Language.PYTHON
    if shows(text, MATLAB_HEADERS):
        return Language.MATLAB
    has_backslash = shows(text, [LATEX])  # MATLAB divides with it.
    may_be_python = not has_backslash and not shows(text, [GOAL])
    may_be_wolfram = not has_backslash and not shows(text, [MATLAB_ENTRY, *PYTHON_WORDS])
    if may_be_wolfram and shows(text, WOLFRAM_CALLS):
        return Language.WOLFRAM
    if _is_matlab_expression(text, parameters) and not shows(text, [WOLFRAM_PART]):
        return Language.MATLAB
    if may_be_python and shows(text, PYTHON_WORDS + PYTHON_INDICES):
        return Language.PYTHON
    if may_be_wolfram and shows(text, [WOLFRAM_PART]):
        return Language.WOLFRAM
    return Language.MATHEMATICS


def _without_comments(text: str) -> str:
    """Of any language, since a comment may say anything. After an operand, % may be Python's."""
    text = without_starred_comments(without_block_comments(text))
    return re.sub(r"(?m)#.*|(?:^|(?<=;))[ \t]*%.*", "", text)


def _is_matlab_expression(text: str, parameters: Parameters) -> bool:
    uses_arrays = parameters.has_arrays or shows(text, MATLAB_ARRAYS)
    return uses_arrays and shows(text, MATLAB_OPERATORS) and not shows(text, [PYTHON_POWER])

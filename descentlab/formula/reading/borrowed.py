"""Mathematics that has borrowed a header, a bracket or a call from some programming language.

Text that would run as code never comes here: `code/` reads that.
"""

import re
from collections.abc import Collection
from functools import partial

from ..limits import FormulaError
from ..vocabulary import CONSTANTS, FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH
from .parameters import Parameters
from .source import Pieces, Source

_NAME = r"[^\W\d]\w*"
_NAMES = rf"{_NAME}(?:\s*,\s*{_NAME})*"
_STARTS_WORD = r"(?<![^\W\d])"

# In each, the group holds the arguments.
_LAMBDA = rf"^\s*(?:{_NAME}\s*=\s*)?lambda\s+({_NAMES})\s*:(?!=)"  # f = lambda x, y:
_DEF = rf"^\s*def\s+\w+\s*\(\s*({_NAMES})\s*\)\s*:\s*return\b"  # def f(x, y): return
_HANDLE = rf"^\s*(?:{_NAME}\s*=\s*)?@\s*\(\s*({_NAMES})\s*\)"  # f = @(x, y)
_DEFINITION = rf"^\s*{_NAME}\s*\[\s*((?:[^\W\d]+\d*_\s*,?\s*)+)\]\s*:?="  # f[x_, y_] :=
_PATTERN_MARK = r"(?<=\w)_(?=\s*[,)].*=)"  # The _ of x_, before the header's end.

_LITERAL_ARRAY = r"(?<!\w)\[[^\[\]()]*[,;]"  # [1, 2]
_ENTRYWISE = r"(?<![.\d])\.[*/^]"  # a.*b, but not 2.*b
_DOT_OF_OPERATOR = r"(?<!\.)\.(?=[*/^'])"
# Not where it is a variable, as in return^2 + x.
_BARE_RETURN = r"^\s*return\b(?!\s*(?:[*/^=@]|\+\s|[.,;]?$)|.*\breturn\b)"
_LOG_WITH_BASE = r"(?<![\w.])log\(([^(),]*),\s*(\d+)\s*\)"  # log(x, 2)
_ENTRY = r"\(\s*(\d+)\s*\)"  # The (2) of x(2).

_WOLFRAM_CONSTANTS = {"E": "e", "Degree": "(pi/180)", "GoldenRatio": "((1 + √(5))/2)"}

# How the plain notation writes a call. A number stands for that argument.
_CALLS: dict[str, Pieces] = {
    "pow|[Pp]ower": ("((", 0, ")^(", 1, "))"),
    "square": ("((", 0, ")^2)"),
    "hypot": ("sqrt((", 0, ")^2 + (", 1, ")^2)"),
    "cbrt|CubeRoot": (r"\sqrt[3]{", 0, "}"),
    "nthroot|Surd": (r"\sqrt[", 1, "]{", 0, "}"),
    "dot": ("⟨", 0, ",", 1, "⟩"),
    "norm|Norm": ("(‖", 0, "‖)"),
}
_KNOWN = "|".join([*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH, *CONSTANTS, *_CALLS])
_WOLFRAM_CALL = rf"(?<![A-Za-z\\])(?=[A-Z])(?i:{_KNOWN})\["  # Sin[
_DOTTED = (  # np.exp, but not "min.x" or x.T
    rf"(?<![\w\\.])(?!(?i:min|max))(?P<module>{_NAME}\w)\.(?!T\b)(?P<name>{_NAME}(?:\.{_NAME})*)"
)
_FUNCTION = f"(?i:{'|'.join([*FUNCTIONS, *MORE_FUNCTIONS])})"
_DEGREE_OR_BASE = r"(?:sqrt|log)\[\d+\]\s*[\w({]"  # sqrt[3] x may be a cube root.
_CALL_OF_NUMBER = rf"(?<![A-Za-z_\\])(?!{_DEGREE_OR_BASE})({_FUNCTION})\[(\d+)\]"  # Sin[3]
_WOLFRAM_PART = r"(?<=\w)\[\[\s*(\d+)\s*\]\]"  # x[[1]]
_OTHER_PART = r"(?<=\w)\[\[\s*(?:[-\d,\s]+|[^\W\d](?:\s*[-+]\s*\d+)?\s*)\]\]"  # x[[-1]], x[[i]]
_MODULES = ("np", "numpy", "math")
_SYNONYMS = {"fabs": "abs", "absolute": "abs", "linalg.norm": "norm"}


def without_code_marks(source: Source, parameters: Parameters) -> Source:
    plain = _with_plain_header(source)
    if parameters.has_arrays or re.search(_LITERAL_ARRAY, source.text):
        plain.refuse(
            _ENTRYWISE, "this mixes entrywise operators with notation that is not MATLAB's"
        )
    if plain.text != source.text:
        plain = plain.replace(_PATTERN_MARK)
    plain = plain.replace(_DOT_OF_OPERATOR)
    plain = _without_pythons_marks(plain)
    if re.search(_WOLFRAM_CALL, plain.text) and "\\" not in plain.text:
        plain = _with_wolframs_constants(plain, parameters)
    plain = plain.replace(_CALL_OF_NUMBER, 1, "(", 2, ")").replace(_WOLFRAM_PART, "[", 1, "]")
    plain.refuse(_OTHER_PART, "this mixes a part in [[ ]] with notation that is not Wolfram's")
    handle = re.match(_HANDLE, source.text)
    vectors = re.findall(_NAME, handle[1]) if handle else _only_indexed(plain.text)
    if vectors:
        plain = plain.replace(rf"{_STARTS_WORD}({'|'.join(vectors)}){_ENTRY}", 1, "_{", 2, "}")
    return plain.replace("@", "*")


def _with_plain_header(source: Source) -> Source:
    for header in (_LAMBDA, _DEF, _HANDLE, _DEFINITION):
        source = source.replace(header, "f(", 1, ") =")
    return source


def _without_pythons_marks(source: Source) -> Source:
    source = source.replace(_BARE_RETURN, " ")
    source = source.replace(_LOG_WITH_BASE, "log_{", 2, "}(", 1, ")")
    source = source.replace_calls(r"math\.log", "log_{", 1, "}(", 0, ")", strict=False)
    return source.replace(_DOTTED, partial(_undotted, source))


def _undotted(source: Source, match: re.Match[str]) -> Pieces:
    name = _SYNONYMS.get(match["name"], match["name"])
    if match["module"] not in _MODULES or not re.fullmatch(_KNOWN, name):
        cause = f"{match[0]:.40} is not known; a dotted name is one like np.exp or math.pi"
        raise FormulaError(cause, source.column_at(match.start()))
    return " ", name


def _with_wolframs_constants(source: Source, given: Collection[str]) -> Source:
    not_in_number = r"(?!(?<=\dE)[-+]\d)"  # As E is in 1E-3.
    for name, meaning in _WOLFRAM_CONSTANTS.items():
        is_in_header = re.match(rf"[^=]*\b{name}\b[^=]*\)\s*=", source.text)  # As in f(E) =.
        if name not in given and not is_in_header:
            source = source.replace(rf"{_STARTS_WORD}{name}(?!\w){not_in_number}", f" {meaning}")
    return source


def _only_indexed(text: str) -> list[str]:
    """With no handle, x(1) is an entry if there is an x(2) too, and x never stands alone."""
    body = text.rpartition("=")[2]
    entries = set(re.findall(rf"{_STARTS_WORD}([^\W\d_])\((\d+)\)", body))
    names = [name for name, _ in entries]

    def stands_alone(name: str) -> bool:
        return bool(re.search(rf"{_STARTS_WORD}{name}(?![^\W\d]|{_ENTRY})", body))

    return [name for name in sorted(set(names)) if names.count(name) > 1 and not stands_alone(name)]


def with_plain_calls(source: Source) -> Source:
    """pow(x, 4) as x^4, and so on."""
    for name, pieces in _CALLS.items():
        source = source.replace_calls(name, *pieces)
    return source

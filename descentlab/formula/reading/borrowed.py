"""Mathematics that has borrowed a header, a bracket or a call from some programming language.

Text that would run as code never comes here: `code/` reads that.
"""

import re
from collections.abc import Collection

from ..limits import FormulaError
from ..vocabulary import CONSTANTS, FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH
from .parameters import Parameters
from .source import Pieces, Source

_NAME = r"[^\W\d]\w*"
_NAMES = rf"{_NAME}(?:\s*,\s*{_NAME})*"
_HEADERS = (
    rf"^\s*(?:{_NAME}\s*=\s*)?lambda\s+({_NAMES})\s*:(?!=)",
    rf"^\s*def\s+\w+\s*\(\s*({_NAMES})\s*\)\s*:\s*return\b",
    rf"^\s*(?:{_NAME}\s*=\s*)?@\s*\(\s*({_NAMES})\s*\)",
    rf"^\s*{_NAME}\s*\[\s*((?:[^\W\d]+\d*_\s*,?\s*)+)\]\s*:?=",
)
# How the plain notation writes a call. A number stands for that argument.
_CALLS: dict[str, tuple[str | int, ...]] = {
    "pow|[Pp]ower": ("((", 0, ")^(", 1, "))"),
    "square": ("((", 0, ")^2)"),
    "hypot": ("sqrt((", 0, ")^2 + (", 1, ")^2)"),
    "log1p": ("ln(1 + (", 0, "))"),
    "expm1": ("(exp(", 0, ") - 1)"),
    "cbrt|CubeRoot": (r"\sqrt[3]{", 0, "}"),
    "nthroot|Surd": (r"\sqrt[", 1, "]{", 0, "}"),
    "dot": ("⟨", 0, ",", 1, "⟩"),
    "norm|Norm": ("(‖", 0, "‖)"),
}
_KNOWN = "|".join([*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH, *CONSTANTS, *_CALLS])
_DOTTED = rf"(?<![\w\\.])(?!(?i:min|max))({_NAME}\w)\.(?!T\b)({_NAME}(?:\.{_NAME})*)"
_ENTRY = r"\(\s*(\d+)\s*\)"
_SYNONYMS = {"fabs": "abs", "absolute": "abs", "linalg.norm": "norm"}


def without_code_marks(source: Source, parameters: Parameters) -> Source:
    plain = source
    for header in _HEADERS:
        plain = plain.replace(header, "f(", 1, ") =")
    has_header = plain.text != source.text
    if parameters.has_arrays or re.search(r"(?<!\w)\[[^\[\]()]*[,;]", source.text):
        plain.refuse(
            r"(?<![.\d])\.[*/^]",
            "this mixes entrywise operators with notation that is not MATLAB's",
        )
    plain = plain.replace(r"(?<=\w)_(?=\s*[,)].*=)" if has_header else "(?!)").replace(
        r"(?<!\.)\.(?=[*/^'])"
    )
    plain = plain.replace(r"^\s*return\b(?!\s*(?:[*/^=@]|\+\s|[.,;]?$)|.*\breturn\b)", " ")
    plain = plain.replace(r"(?<![\w.])log\(([^(),]*),\s*(\d+)\s*\)", "log_{", 2, "}(", 1, ")")
    plain = plain.replace_calls(r"math\.log", "log_{", 1, "}(", 0, ")", strict=False)
    plain = plain.replace(_DOTTED, lambda match: _undotted(source, match))
    if (
        re.search(rf"(?<![A-Za-z\\])(?=[A-Z])(?i:{_KNOWN})\[", plain.text)
        and "\\" not in plain.text
    ):
        plain = _with_wolframs_e(plain, parameters)
    is_handle = re.match(_HEADERS[2], source.text)
    names = re.findall(_NAME, is_handle[1]) if is_handle else _only_indexed(plain.text)
    if names:
        plain = plain.replace(rf"(?<![^\W\d])({'|'.join(names)}){_ENTRY}", 1, "_{", 2, "}")
    return plain.replace("@", "*")


def _with_wolframs_e(source: Source, given: Collection[str]) -> Source:
    if "E" in given or re.match(r"[^=]*\bE\b[^=]*\)\s*=", source.text):  # As in f(E) =.
        return source
    return source.replace(r"(?<![^\W\d])E(?!\w)(?!(?<=\dE)[-+]\d)", " e")


def _only_indexed(text: str) -> list[str]:
    """With no handle, x(1) is an entry if there is an x(2) too, and x never stands alone."""
    body = text.rpartition("=")[2]
    entries = set(re.findall(r"(?<![^\W\d])([^\W\d_])\((\d+)\)", body))
    names = [name for name, _ in entries]
    alone = {name for name in names if re.search(rf"(?<![^\W\d]){name}(?![^\W\d]|{_ENTRY})", body)}
    return [name for name in sorted(set(names) - alone) if names.count(name) > 1]


def _undotted(source: Source, match: re.Match[str]) -> Pieces:
    name = _SYNONYMS.get(match[2], match[2])
    if match[1] not in ("np", "numpy", "math") or not re.fullmatch(_KNOWN, name):
        cause = f"{match[0]:.40} is not known; a dotted name is one like np.exp or math.pi"
        raise FormulaError(cause, source.column_at(match.start()))
    return " ", name


def with_plain_calls(source: Source) -> Source:
    """pow(x, 4) as x^4, and so on."""
    for name, pieces in _CALLS.items():
        source = source.replace_calls(name, *pieces)
    return source

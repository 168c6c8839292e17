"""From Python's spellings to the plain notation. Nothing is imported, looked up or run."""

import re

from ..limits import FormulaError
from ..vocabulary import CONSTANTS, FUNCTIONS, MORE_FUNCTIONS, NOT_SMOOTH
from .programs import CALLED, NAME, NAMES, with_indexed_sums
from .source import Pieces, Source

_KNOWN = "|".join([*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH, *CONSTANTS, CALLED, "sum|prod"])
_SYNONYMS = {"fabs": "abs", "absolute": "abs", "linalg.norm": "norm"}
_DOTTED = rf"(?<![\w\\.])(?!(?i:min|max))({NAME}\w)\.(?!T\b)({NAME}(?:\.{NAME})*)"


def without_python(source: Source) -> Source:
    if re.match(r"\s*def\s", source.text) or re.match(
        rf"\s*(?:{NAME}\s*=\s*)?lambda\s", source.text
    ):
        source = _with_header(source)
    source = source.replace(r"^\s*return\b(?!\s*(?:[*/^=@]|\+\s|[.,;]?$)|.*\breturn\b)", " ")
    source = source.replace(r"(?<![\w.])log\(([^(),]*),\s*(\d+)\s*\)", "log_{", 2, "}(", 1, ")")
    source = source.replace_calls(r"math\.log", "log_{", 1, "}(", 0, ")", strict=False)
    return source.replace(_DOTTED, lambda match: _undotted(source, match))


def _with_header(source: Source) -> Source:
    """lambda x, y: and def f(x, y): return as f(x, y) =."""
    header = source.replace(rf"^\s*(?:{NAME}\s*=\s*)?lambda\s+({NAMES})\s*:(?!=)", "f(", 1, ") =")
    header = header.replace(r"(?s)^(\s*def\s.*?)(?:\"\"\".*?\"\"\"|#[^\n]*)", 1)
    header = header.replace(r":\s*(?:float|np\.ndarray)(?=\s*[,)])|\s*->\s*float(?=\s*:)")
    unpacked = rf"\s*\w+\s*\(\s*(\w+)\s*\)\s*:\s*({NAMES})\s*=\s*\1[\s;]+return\b"
    header = header.replace(rf"^\s*def{unpacked}", "f(", 2, ") =")
    header = header.replace(rf"^\s*def\s+\w+\s*\(\s*({NAMES})\s*\)\s*:\s*return\b", "f(", 1, ") =")
    header.refuse(r"^\s*def\s", "write the function as one expression: def f(x, y): return x + y")
    if header.text == source.text:
        return source
    header = header.replace(r"#[^\n]*|\\\n", " ").replace(r"\b(?:np|numpy)\.(?=sum|prod)")
    if vector := re.match(rf"f\(({NAME})\)", header.text):
        each = rf"\bfor\s+({NAME})\s+in\s+{vector[1]}(?=\s*\]?\s*\))"
        if names := "|".join(re.findall(each, header.text)):  # As in sum(v**2 for v in x).
            header = header.replace(each).replace(rf"\b(?:{names})\b", vector[1])
        return with_indexed_sums(header, vector[1], 0, _dropped)
    return header


def _dropped(subscript: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"\s*(\d{0,3})\s*:\s*(?:-\s*(\d{1,3})\s*)?", subscript)
    return (int(found[1] or 0), int(found[2] or 0)) if found else None


def _undotted(source: Source, match: re.Match[str]) -> Pieces:
    name = _SYNONYMS.get(match[2], match[2])
    if match[1] not in ("np", "numpy", "math") or not re.fullmatch(_KNOWN, name):
        cause = f"{match[0]:.40} is not known; a dotted name is one like np.exp or math.pi"
        raise FormulaError(cause, source.column_at(match.start()))
    return " ", name

"""Numbers, vectors and matrices as people type them: starts, and the values of parameters."""

import re
from collections.abc import Callable

_BRACKETS = ("()", "[]", "{}")
_TRANSPOSE = re.compile(
    r"(?:\^\s*\{?\s*(?:\\(?:mathsf|mathrm|rm)\s*)?\{?(?:T|t|⊤|\\top|\\intercal)[\s}]*|['′’ᵀ⊤]|\.T)$"
)
_ENVIRONMENT = re.compile(
    r"\\begin\{(?:[pbB]?matrix|smallmatrix|array\}\{[lcr]+)\}(.*)\\end\{\w+\}", re.DOTALL
)
_DECORATION = re.compile(
    r"\$|\\(?:left|right|[Bb]igg?[lr]?|q?quad)(?![a-z])|(?<!\\)\\[,;:! ()\[\]]"
)
_FRACTION = re.compile(r"\\[dt]?frac\s*(?:\{\s*([^{}]*?)\s*\}|(\d))\s*(?:\{\s*([^{}]*?)\s*\}|(\d))")
_JOINED_GROUPS = r"\((?:[^(),;]|\([^()]*\))*\)\s*[-+*/^]"  # As in (1 + 2)/(3 + 4).
_MAX_NESTING = 8


def vector(text: str, number: Callable[[str], float]) -> list[float]:
    """A row or a column, with any brackets or transpose."""
    found = rows(text, number)
    if len(found) > 1 and max(map(len, found)) > 1:
        if ";" in text and "," in text:
            raise ValueError(f"{text!r:.60} mixes commas and semicolons; decimals take a point")
        if re.search(r"\\\\|[\])]\s*,?\s*[\[(]", text):
            raise ValueError(f"{text!r:.60} is a matrix, not a vector")
    return [entry for row in found for entry in row]


def rows(text: str, number: Callable[[str], float]) -> list[list[float]]:
    """Rows split by semicolons, inner brackets or LaTeX's line ends. They may be ragged."""
    inner = _FRACTION.sub(_plain_fraction, _DECORATION.sub(" ", text.replace("−", "-"))).strip()
    transposed = False
    for _ in range(_MAX_NESTING):
        if found := _TRANSPOSE.search(inner):
            inner, transposed = inner[: found.start()], not transposed
        elif found := _ENVIRONMENT.fullmatch(inner):
            inner = found[1].replace("\\\\", ";").replace("&", ",").replace("\n", " ")
        elif inner[:1] + inner[-1:] in _BRACKETS and not re.match(_JOINED_GROUPS, inner):
            inner = re.sub(r"[\])}]\s*[,;]?\s*[\[({]", ";", inner[1:-1])
        inner = inner.strip()
    if ";" not in inner and re.search(r"\d,\d+\s+[-+]?\d+,\d", inner):
        raise ValueError(f"the commas in {text!r:.60} could be decimal marks or separators")
    lines = re.split(r"\s*;\s*", inner.removesuffix(",").removesuffix(";").strip())
    entries = [_entries(line) for line in lines]
    if not all(all(line) for line in entries):
        raise ValueError(f"{text!r:.60} lacks a number")
    table = [[number(entry) for entry in line] for line in entries]
    if transposed and len(set(map(len, table))) == 1:
        return [list(column) for column in zip(*table, strict=True)]
    return table


def _entries(line: str) -> list[str]:
    """Split at commas and spaces, but not inside brackets or round an operator, as in 1 + pi."""
    line = re.sub(r"\s+([-+])\s+|\s*([*/^])\s*", r"\1\2", line)
    entries, depth = [""], 0
    for piece in re.split(r"(\s*,\s*|\s+)", line):
        is_gap = piece and not piece.strip(", \t\n")
        if is_gap and depth <= 0:
            entries.append("")
        else:
            entries[-1] += piece
            depth += sum(map(piece.count, "({")) - sum(map(piece.count, ")}"))
    return entries


def _plain_fraction(found: re.Match[str]) -> str:
    return f"{found[1] or found[2]}/{found[3] or found[4]}"

"""Numbers, vectors and matrices as people type them: starts, and the values of parameters."""

import re
from collections.abc import Callable

_BRACKETS = ("()", "[]", "{}")
_TRANSPOSE = re.compile(
    r"""(?: \^ \s* \{? \s* (?: \\(?:mathsf|mathrm|rm) \s* )?  # A power, perhaps in a font,
            \{? (?: T | t | ⊤ | \\top | \\intercal ) [\s}]*
          | ['′’ᵀ⊤]                                          # or a mark,
          | \.T                                              # or NumPy's attribute.
        )$""",
    re.VERBOSE,
)
_ENVIRONMENT = re.compile(
    r"\\begin\{(?:[pbB]?matrix|smallmatrix|array\}\{[lcr]+)\}(?P<body>.*)\\end\{\w+\}", re.DOTALL
)
_DECORATION = re.compile(
    r"""\$
      | \\(?: left | right | [Bb]igg?[lr]? | q?quad ) (?![a-z])
      | (?<!\\) \\[,;:! ()\[\]]  # A space, or the edge of a display. Not after a row's end.
    """,
    re.VERBOSE,
)
_FRACTION_PART = r"\s*(?:\{\s*([^{}]*?)\s*\}|(\d))"
_FRACTION = re.compile(rf"\\[dt]?frac{_FRACTION_PART}{_FRACTION_PART}")
_JOINED_GROUPS = r"\((?:[^(),;]|\([^()]*\))*\)\s*[-+*/^]"  # As in (1 + 2)/(3 + 4).
_BETWEEN_INNER_BRACKETS = r"[\])}]\s*[,;]?\s*[\[({]"
_SURE_ROW_END = r"\\\\|[\])]\s*,?\s*[\[(]"
_ROW_END = r"\s*;\s*|(?<![,\s])[ \t\r]*\n\s*"  # A line that ends in a comma goes on.
_DECIMAL_COMMAS = r"\d,\d+[ \t]+[-+]?\d+,\d"  # As in 1,5 2,5.
_DECIMAL_COMMAS_BY_LINE = r"\d,\d+\s+[-+]?\d+,\d"  # For a matrix, those are its rows.
_MAX_WRAPPERS = 8


def vector(text: str, number: Callable[[str], float]) -> list[float]:
    """A row or a column, with any brackets or transpose."""
    table = rows(text, number)
    if len(table) > 1 and max(map(len, table)) > 1:
        if ";" in text and "," in text:
            raise ValueError(f"{text!r:.60} mixes commas and semicolons; decimals take a point")
        if re.search(_DECIMAL_COMMAS_BY_LINE, text):
            raise ValueError(f"the commas in {text!r:.60} could be decimal marks or separators")
        if re.search(_SURE_ROW_END, text):
            raise ValueError(f"{text!r:.60} is a matrix, not a vector")
    return [entry for row in table for entry in row]


def rows(text: str, number: Callable[[str], float]) -> list[list[float]]:
    """Rows split by semicolons, inner brackets, new lines or LaTeX's. They may be ragged."""
    plain = _DECORATION.sub(" ", text.replace("−", "-"))
    inner, is_transposed = _unwrapped(_FRACTION.sub(_plain_fraction, plain).strip())
    if ";" not in inner and re.search(_DECIMAL_COMMAS, inner):
        raise ValueError(f"the commas in {text!r:.60} could be decimal marks or separators")
    inner = inner.removesuffix(",").removesuffix(";").strip()
    entries = [_entries(row) for row in re.split(r"\s*;\s*", inner)]
    by_lines = [_entries(row) for row in re.split(_ROW_END, inner)]
    # Lines of different lengths are one long row that was folded. So are any in inner brackets.
    has_inner_brackets = re.search(_SURE_ROW_END, text)
    if len(set(map(len, by_lines))) == 1 and not has_inner_brackets:
        entries = by_lines
    if any("" in line for line in entries):
        raise ValueError(f"{text!r:.60} lacks a number")
    table = [[number(entry) for entry in line] for line in entries]
    if is_transposed and len(set(map(len, table))) == 1:
        return [list(column) for column in zip(*table, strict=True)]
    return table


def _unwrapped(text: str) -> tuple[str, bool]:
    """The entries with ; between their rows, and whether they are transposed."""
    is_transposed = False
    for _ in range(_MAX_WRAPPERS):
        if mark := _TRANSPOSE.search(text):
            text = text[: mark.start()]
            is_transposed = not is_transposed
        elif environment := _ENVIRONMENT.fullmatch(text):
            text = environment["body"].replace("\\\\", ";").replace("&", ",").replace("\n", " ")
        elif text[:1] + text[-1:] in _BRACKETS and not re.match(_JOINED_GROUPS, text):
            text = re.sub(_BETWEEN_INNER_BRACKETS, ";", text[1:-1])
        text = text.strip()
    return text, is_transposed


def _entries(line: str) -> list[str]:
    """Split at commas and spaces, but not inside brackets or round an operator, as in 1 + pi."""
    line = re.sub(r"\s+([-+])\s+|\s*([*/^])\s*", r"\1\2", line)
    entries = [""]
    depth = 0
    for piece in re.split(r"(\s*,\s*|\s+)", line):
        is_gap = piece and not piece.strip(", \t\r\n")
        if is_gap and depth <= 0:
            entries.append("")
        else:
            entries[-1] += piece
            depth += sum(map(piece.count, "({")) - sum(map(piece.count, ")}"))
    return entries


def _plain_fraction(match: re.Match[str]) -> str:
    braced_top, bare_top, braced_bottom, bare_bottom = match.groups()
    return f"{braced_top or bare_top}/{braced_bottom or bare_bottom}"

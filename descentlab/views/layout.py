"""Fit tables and prose to a width."""

import textwrap
from collections.abc import Sequence

from prettytable import PrettyTable

WIDEST = 120
NARROWEST = 80
_CELL_FRAME = len(" | ")


def paragraph(text: str, width: int, indent: str = "") -> str:
    return textwrap.fill(text, width, subsequent_indent=indent, break_on_hyphens=False)


def table(
    title: str,
    headers: Sequence[str],
    rows: Sequence[Sequence[object]],
    width: int,
    keys: int = 1,
    left: Sequence[str] = (),
) -> str:
    """A table, split by columns into as many as `width` needs. Each repeats the `keys` columns.

    Only a cell that cannot fit beside the key columns, such as a sentence, is folded.
    """
    cells = [list(headers), *([str(cell) for cell in row] for row in rows)]
    sizes = [max(len(row[k]) for row in cells) for k in range(len(headers))]
    sizes[:keys] = [min(size, width // (keys + 1)) for size in sizes[:keys]]
    room = width - 1 - sum(size + _CELL_FRAME for size in sizes[:keys])
    sizes[keys:] = [min(size, room - _CELL_FRAME) for size in sizes[keys:]]

    parts = []
    for group in _column_groups(sizes, keys, room):
        columns = [*range(keys), *group]
        header, *body = [[_fold(row[k], sizes[k]) for k in columns] for row in cells]
        # As a first row, headers may fold and repeat, which PrettyTable's own may not.
        part = PrettyTable(header=False)
        part.add_row(header, divider=True)
        part.add_rows(body)
        for field, k in zip(part.field_names, columns, strict=True):
            part.align[field] = "l" if headers[k] in left else "r"
        parts.append(part.get_string())
    return "\n".join([paragraph(title, width), *parts])


def _fold(text: str, size: int) -> str:
    return text if len(text) <= size else paragraph(text, size)


def _column_groups(sizes: Sequence[int], keys: int, room: int) -> list[list[int]]:
    groups: list[list[int]] = [[]]
    for k in range(keys, len(sizes)):
        if groups[-1] and sum(sizes[j] + _CELL_FRAME for j in (*groups[-1], k)) > room:
            groups.append([])
        groups[-1].append(k)
    return groups

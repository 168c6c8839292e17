"""Fit tables and prose to a width."""

import textwrap
from collections.abc import Sequence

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
    together: int = 1,
    key_width: int | None = None,
) -> str:
    """A table, split by columns into as many as `width` needs. Each repeats the `keys` columns.

    Only a cell that cannot fit beside the key columns, such as a sentence, is folded. The
    first `together` columns after the keys stay in one table, by folding the first of them.
    """
    from prettytable import PrettyTable  # Here, so that `import descentlab` need not wait for it.

    cells = [list(headers), *([str(cell) for cell in row] for row in rows)]
    sizes = _column_sizes(cells)
    sizes[:keys] = [min(size, key_width or width // (keys + 1)) for size in sizes[:keys]]
    room = width - 1 - sum(size + _CELL_FRAME for size in sizes[:keys])
    sizes[keys:] = [min(size, room - _CELL_FRAME) for size in sizes[keys:]]
    companions = sum(size + _CELL_FRAME for size in sizes[keys + 1 : keys + together])
    sizes[keys] = min(sizes[keys], room - companions - _CELL_FRAME)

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


def fits(cells: Sequence[Sequence[str]], width: int) -> bool:
    """Whether these rows make one table of that width."""
    return 1 + sum(size + _CELL_FRAME for size in _column_sizes(cells)) <= width


def _column_sizes(cells: Sequence[Sequence[str]]) -> list[int]:
    columns = zip(*cells, strict=True)
    return [max(len(line) for cell in column for line in cell.split("\n")) for column in columns]


def _fold(text: str, size: int) -> str:
    lines = text.split("\n")
    return "\n".join(line if len(line) <= size else paragraph(line, size) for line in lines)


def _column_groups(sizes: Sequence[int], keys: int, room: int) -> list[list[int]]:
    groups: list[list[int]] = [[]]
    for k in range(keys, len(sizes)):
        if groups[-1] and sum(sizes[j] + _CELL_FRAME for j in (*groups[-1], k)) > room:
            groups.append([])
        groups[-1].append(k)
    return groups

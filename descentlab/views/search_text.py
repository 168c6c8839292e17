"""A search on one line as the tables that a student hands in, and as JSON."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ..core.mirror import worded
from ..core.working import Cut
from ..one_line.record import Acceptable, Range, Search
from ..wording import counted, point
from .layout import fits, paragraph, table
from .numbers import quantity, strict

CONDITION_NAMES = {
    "armijo": "Armijo",
    "wolfe": "Wolfe",
    "strong_wolfe": "strong Wolfe",
    "goldstein": "Goldstein",
}
_MAX_ROWS = 60
_MAX_RANGES = 6
_MOST_DIGITS_OF_F = 12


def _digits(low: float, high: float) -> int:
    """Seven, or as many as tell the two apart."""
    gap = abs(high - low)
    if not 0 < gap < math.inf:
        return 7
    needed = 1 + math.ceil(math.log10(max(abs(low), abs(high)) / gap))
    return min(max(7, needed), 17)


def interval(ends: Range) -> str:
    low, high = ends
    digits = _digits(low, high)
    return f"[{low:z.{digits}g}, {high:z.{digits}g}]"


def _shortened(rows: list[list[str]], most: int) -> list[list[str]]:
    if len(rows) <= most:
        return rows
    return [*rows[: most // 2], ["..."] * len(rows[0]), *rows[-(most // 4) :]]


def cut_table(
    cuts: Sequence[Cut], function: str, maximises: bool, width: int, most: int = _MAX_ROWS
) -> str:
    """Row k has the points that iteration k compares, and the bracket that it leaves."""
    sign = -1 if maximises else 1
    rows = []
    for k, cut in enumerate(cuts, 1):
        points = [quantity(t, _digits(*cut.bracket)) for t in cut.points]
        digits = min(_digits(cut.values[0], cut.values[-1]), _MOST_DIGITS_OF_F)
        values = [quantity(sign * value, digits) for value in cut.values]
        rows.append([str(k), *points, *values, interval(cut.kept)])
    cells = [["k", "midpoint m", f"{function}'(m)", "new bracket"], *_shortened(rows, most)]
    if len(cuts[0].points) == 2:
        cells[0] = ["k", "a", "b", f"{function}(a)", f"{function}(b)", "new bracket"]
        if not fits(cells, width):  # Each value then stands under its point.
            cells = [[k, f"{a}\n{fa}", f"{b}\n{fb}", kept] for k, a, b, fa, fb, kept in cells]
    return table("", cells[0], cells[1:], width).strip("\n")


def _update_table(found: Search, width: int) -> str:
    f = found.function
    t = found.variable
    sign = found.problem.sign
    bend = f"{f}''({t})" if found.method == "newton" else "secant's slope"
    divisor = bend if found.method == "newton" else f"({bend})"
    headers = ["k", t, f"{f}'({t})", bend, f"next {t}"]
    digits = max(_digits(old, new) for old, new in pairwise(found.iterates))
    rows = []
    for k, update in enumerate(found.updates, 1):
        slopes = quantity(sign * update.slope, 7), quantity(sign * update.bend, 7)
        rows.append([str(k), quantity(update.t, digits), *slopes, quantity(update.next, digits)])
    if found.errors:
        headers.append("its error")
        for row, error in zip(rows, found.errors[1:], strict=True):
            row.append(f"{error:.2e}")
    title = f"next {t} = {t} - {f}'({t})/{divisor}"
    text = table(title, headers, _shortened(rows, _MAX_ROWS), width)
    if not found.errors:
        return text
    about = f"The errors e are from {t} = {found.limit:z.{digits}g}, where the iterates settle."
    if found.order:
        about += f" The observed order, ln(e(k+1)/e(k)) / ln(e(k)/e(k-1)), is {found.order:.2f}."
    return f"{text}\n{paragraph(about, width)}"


def _trial_table(found: Search, width: int) -> str:
    """A row for each trial, with the two sides of Armijo's test, which comes first."""
    inequalities = [test.inequality for test in found.trials[0].tests]
    names = [inequality.name for inequality in inequalities]
    headers = ["trial", "t", inequalities[0].left, inequalities[0].right, *names]
    rows = []
    for k, trial in enumerate(found.trials, 1):
        armijo = trial.tests[0]
        digits = _digits(armijo.left, armijo.right)
        sides = (
            quantity(found.problem.sign * side, digits) for side in (armijo.left, armijo.right)
        )
        results = ("passes" if test.passed else "fails" for test in trial.tests)
        rows.append([str(k), quantity(trial.t, 7), *sides, *results])
    return table(found.rule, headers, _shortened(rows, _MAX_ROWS), width)


def _line(found: Search) -> list[str]:
    slope = found.problem.sign * found.slope
    way = "{downhill}" if found.slope < 0 else "not {downhill}"
    return [
        f"phi(t) = f(x + t d), with x = {point(found.origin)} and d = {point(found.direction)}",
        f"phi'(0) = g'd = {slope:z.7g}, so d is {way}.",
    ]


def _walk(found: Search, width: int) -> str:
    f = found.function
    t = found.variable
    sign = found.problem.sign
    title = f"Bracketing: each step is twice the last, until {f} {{rises}}"
    rows = [[quantity(place, 7), quantity(sign * value, 7)] for place, value in found.walk]
    title = worded(title, found.problem.maximise)
    return table(title, [t, f"{f}({t})"], _shortened(rows, _MAX_ROWS), width)


def _outcome(found: Search) -> list[str]:
    if found.value is None:
        return found.remarks
    value = f"f = {found.problem.sign * found.value:z.7g}"
    if found.step is not None:
        x = point(found.point(found.step), 7)
        return [f"The step is t = {found.step:.7g}, where x = {x} and {value}."]
    t = found.minimiser
    assert t is not None
    count = counted(len(found.cuts or found.updates), "iteration")
    if found.cuts is None:
        lead = f"After {count}, the estimate of the {{minimiser}} is"
        digits = 7
    else:
        low, high = found.cuts[-1].kept if found.cuts else found.first_bracket or (t, t)
        bracket = f"{interval((low, high))}, {high - low:.3g} long"
        lead = f"After {count} the bracket is {bracket}. Its midpoint is"
        digits = _digits(low, high)
    where = f"x = {point(found.point(t), 7)} and {value}" if found.along_line else value
    return [f"{lead} {found.variable} = {t:z.{digits}g}, where {where}.", *found.remarks]


def _steps_between(low: float, high: float) -> str:
    """No step is 0."""
    if low == 0:
        return f"(0, {high:z.{_digits(low, high)}g}]"
    return interval((low, high))


def _ranges(acceptable: Acceptable, width: int) -> str:
    if not acceptable.searched_to:
        return "The conditions accept no step, since they are for a d with phi'(0) {less_than} 0."
    rows = []
    for name, ranges in acceptable.ranges.items():
        cells = [_steps_between(low, high) for low, high in ranges[:_MAX_RANGES]]
        if len(ranges) > _MAX_RANGES:
            cells.append(f"and {len(ranges) - _MAX_RANGES} more")
        rows.append([CONDITION_NAMES[name], "\n".join(cells) or "none"])
    title = (
        f"Acceptable steps with c1 = {acceptable.c1:g} and c2 = {acceptable.c2:g}, searched up to "
        f"t = {acceptable.searched_to:g}"
    )
    return table(title, ["conditions", "t"], rows, width, left=("conditions", "t"))


def as_text(found: Search, width: int) -> list[str]:
    maximises = found.problem.maximise

    def prose(lines: Sequence[str]) -> str:
        return "\n".join(paragraph(worded(line, maximises), width, "  ") for line in lines)

    blocks = [paragraph(repr(found.problem), width, " " * 6)]
    if found.along_line:
        blocks.append(prose(_line(found)))
    if found.walk:
        blocks.append(_walk(found, width))
    title = found.method
    if found.first_bracket:
        title += f" on {interval(found.first_bracket)}"
    if found.cuts:
        blocks.append(f"{title}\n{cut_table(found.cuts, found.function, maximises, width)}")
    elif found.updates:
        blocks.append(f"{title}\n{_update_table(found, width)}")
    elif found.trials:
        blocks.append(_trial_table(found, width))
    blocks.append(prose(_outcome(found)))
    if found.acceptable:
        blocks.append(worded(_ranges(found.acceptable, width), maximises))
    return blocks


def as_json(found: Search) -> str:
    maximises = found.problem.maximise
    sign = found.problem.sign
    t = found.minimiser
    fields: dict[str, Any] = {"function": found.problem.name, "method": found.method}
    fields["first_bracket"] = found.first_bracket
    if found.cuts is None:
        fields["iterates"] = [update.next for update in found.updates]
    else:
        fields["brackets"] = [cut.kept for cut in found.cuts]
    fields |= {
        "minimiser": t,
        "x": None if t is None else found.point(t),
        "fun": None if found.value is None else sign * found.value,
        "notes": [worded(remark, maximises) for remark in found.remarks],
    }
    if found.updates:
        fields |= {"errors": found.errors[1:], "order": found.order}
    if found.rule:
        fields |= {"trials": [trial.t for trial in found.trials], "step": found.step}
        fields["x"] = None if found.step is None else found.point(found.step)
    if found.acceptable:
        fields |= {
            "direction": found.direction,
            "slope": sign * found.slope,
            "downhill": sign * found.slope < 0,
            "acceptable": found.acceptable.ranges,
            "searched_to": found.acceptable.searched_to,
        }
    return json.dumps(strict(fields), allow_nan=False)

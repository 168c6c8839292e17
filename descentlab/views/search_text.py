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
_CLEAR_OF_ROUNDING = 1e-13
_MAX_ROWS = 60
_MAX_RANGES = 6
_MOST_DIGITS_OF_F = 12


def _digits(low: float, high: float) -> int:
    """Seven, or as many as tell the two apart."""
    ratio = max(abs(low), abs(high)) / abs(high - low) if 0 < abs(high - low) < math.inf else 1.0
    return min(max(7, 1 + math.ceil(math.log10(ratio))), 17)


def interval(ends: Range) -> str:
    return "[{1:z.{0}g}, {2:z.{0}g}]".format(_digits(*ends), *ends)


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
    f, t, sign = found.function, found.variable, found.problem.sign
    bend = f"{f}''({t})" if found.method == "newton" else "secant's slope"
    places, errors = [found.updates[0].t, *(own.next for own in found.updates)], _errors(found)
    digits = max([7, *(_digits(a, b) for a, b in pairwise(places))])
    rows = []
    for k, own in enumerate(found.updates, 1):
        slopes = quantity(sign * own.slope, 7), quantity(sign * own.bend, 7)
        rows.append([str(k), quantity(own.t, digits), *slopes, quantity(own.next, digits)])
        rows[-1] += [f"{errors[k]:.2e}"] if errors else []
    title = f"next {t} = {t} - {f}'({t})/{bend if found.method == 'newton' else f'({bend})'}"
    headers = ["k", t, f"{f}'({t})", bend, f"next {t}", *["its error"] * bool(errors)]
    text = table(title, headers, _shortened(rows, _MAX_ROWS), width)
    if errors:
        about = f"The errors e are from {t} = {found.limit:z.{digits}g}, where the iterates settle."
        if order := _order(errors, found):
            about += f" The observed order, ln(e(k+1)/e(k)) / ln(e(k)/e(k-1)), is {order:.2f}."
        text += "\n" + paragraph(about, width)
    return text


def _errors(found: Search) -> list[float]:
    """Of the start and of each iterate, if the iteration has a limit."""
    if found.limit is None:
        return []
    return [abs(t - found.limit) for t in (found.updates[0].t, *(u.next for u in found.updates))]


def _order(errors: list[float], found: Search) -> float | None:
    """From the last three errors that stand clear of rounding."""
    floor = _CLEAR_OF_ROUNDING * abs(found.limit or 0.0)
    clear = [error for error in errors if error > floor][-3:]
    if len(clear) < 3 or not clear[0] > clear[1] > clear[2]:
        return None
    return math.log(clear[2] / clear[1]) / math.log(clear[1] / clear[0])


def _trial_table(found: Search, width: int) -> str:
    sign = found.problem.sign
    headers = ["trial", "t", "phi(t)", "phi(0) + c1 t phi'(0)", *found.trials[0].passed]
    rows = []
    for k, own in enumerate(found.trials, 1):
        sides = (quantity(sign * v, _digits(own.value, own.bound)) for v in (own.value, own.bound))
        results = ("passes" if passed else "fails" for passed in own.passed.values())
        rows.append([str(k), quantity(own.t, 7), *sides, *results])
    return table(found.rule, headers, _shortened(rows, _MAX_ROWS), width)


def _line(found: Search) -> list[str]:
    slope = found.problem.sign * found.slope
    way = "{downhill}" if found.slope < 0 else "not {downhill}"
    return [
        f"phi(t) = f(x + t d), with x = {point(found.origin)} and d = {point(found.direction)}",
        f"phi'(0) = g'd = {slope:z.7g}, so d is {way}.",
    ]


def _walk(found: Search, width: int) -> str:
    f, t, sign = found.function, found.variable, found.problem.sign
    title = f"Bracketing: each step is twice the last, until {f} {{rises}}"
    rows = [[quantity(own, 7), quantity(sign * value, 7)] for own, value in found.walk]
    title = worded(title, found.problem.maximise)
    return table(title, [t, f"{f}({t})"], _shortened(rows, _MAX_ROWS), width)


def _outcome(found: Search) -> list[str]:
    if found.step is not None and found.value is not None:
        x, value = found.origin + found.step * found.direction, found.problem.sign * found.value
        return [f"The step is t = {found.step:.7g}, where x = {point(x, 7)} and f = {value:z.7g}."]
    if found.minimiser is None or found.value is None:
        return found.remarks
    t, value = found.minimiser, found.problem.sign * found.value
    count, digits = counted(len(found.cuts or found.updates), "iteration"), 7
    if found.cuts is None:
        lead = f"After {count}, the estimate of the {{minimiser}} is"
    else:
        last = found.cuts[-1].kept if found.cuts else found.first_bracket or (t, t)
        lead = f"After {count} the bracket is {interval(last)}, {last[1] - last[0]:.3g} long."
        lead, digits = f"{lead} Its midpoint is", _digits(*last)
    where = f"x = {point(found.origin + t * found.direction, 7)} and " * found.along_line
    ending = f"{lead} {found.variable} = {t:z.{digits}g}, where {where}f = {value:z.7g}."
    return [ending, *found.remarks]


def _ranges(acceptable: Acceptable, width: int) -> str:
    if not acceptable.searched_to:
        return "The conditions accept no step, since they are for a d with phi'(0) {less_than} 0."
    rows = []
    for name, ranges in acceptable.ranges.items():
        cells = [interval(own).replace("[0,", "(0,") for own in ranges[:_MAX_RANGES]]
        cells += [f"and {len(ranges) - _MAX_RANGES} more"] * (len(ranges) > _MAX_RANGES)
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
    blocks += [prose(_line(found))] if found.along_line else []
    blocks += [_walk(found, width)] if found.walk else []
    title = found.method + (f" on {interval(found.first_bracket)}" if found.first_bracket else "")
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
    maximises, sign, t = found.problem.maximise, found.problem.sign, found.minimiser
    fields: dict[str, Any] = {"function": found.problem.name, "method": found.method}
    fields["first_bracket"] = found.first_bracket
    if found.cuts is None:
        fields["iterates"] = [update.next for update in found.updates]
    else:
        fields["brackets"] = [cut.kept for cut in found.cuts]
    fields |= {
        "minimiser": t,
        "x": None if t is None else found.origin + t * found.direction,
        "fun": None if found.value is None else sign * found.value,
        "notes": [worded(remark, maximises) for remark in found.remarks],
    }
    if found.updates:
        errors = _errors(found)
        fields |= {"errors": errors[1:], "order": _order(errors, found)}
    if found.rule:
        fields |= {"trials": [trial.t for trial in found.trials], "step": found.step}
        fields["x"] = None if found.step is None else found.origin + found.step * found.direction
    if found.acceptable:
        fields |= {
            "direction": found.direction,
            "slope": sign * found.slope,
            "downhill": sign * found.slope < 0,
            "acceptable": found.acceptable.ranges,
            "searched_to": found.acceptable.searched_to,
        }
    return json.dumps(strict(fields), allow_nan=False)

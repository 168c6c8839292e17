"""Golden section, Fibonacci and bisection on a bracket, and what their last bracket shows."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from ..core.line import Line
from ..core.working import Cut
from ..searches import sections
from .options import WIDTH, Options
from .record import Range, Search
from .roots import TIED, check_stationary


def cut_bracket(found: Search, line: Line, first: Range, options: Options) -> None:
    cuts = list(islice(_cuts(found, line, first, options), options.iterations))
    found.cuts = cuts
    low, high = cuts[-1].kept if cuts else first
    middle = low / 2 + high / 2
    if any(min(cut.values) == math.inf for cut in cuts) or line.value(middle) == math.inf:
        remedy = "Give a bracket inside its domain"
        found.remarks.append(f"{found.function} is not finite where the search went. {remedy}.")
        return
    found.minimiser = middle
    found.value = line.value(middle)
    first_length = first[1] - first[0]
    if high - low > options.goal(first_length) and len(cuts) != options.iterations:
        found.remarks.append("Rounding lets the bracket shrink no further.")
    if low == high:
        check_stationary(found, line, low, WIDTH * first_length)
    elif line.slope(low) > 0 or line.slope(high) < 0:
        found.remarks.append(_why_outside(found, line, first, cuts))


def _cuts(found: Search, line: Line, bracket: Range, options: Options) -> Iterator[Cut]:
    low, high = bracket
    width = options.goal(high - low)
    if options.method == "golden":
        return sections.golden_cuts(line.value, low, high, width)
    if options.method == "fibonacci":
        count = sections.fibonacci_count(high - low, width, options.epsilon)
        if options.iterations is not None:
            count = min(count, options.iterations)
        return sections.fibonacci_cuts(line.value, low, high, count, options.epsilon)
    _require_sign_change(found, line, low, high)
    return sections.bisection_cuts(line.slope, low, high, width)


def _require_sign_change(found: Search, line: Line, low: float, high: float) -> None:
    left, right = line.slope(low), line.slope(high)
    if not (left > 0 or right < 0):
        return
    why = "the derivative has the same sign at both ends"
    if left >= 0 >= right:
        why = "the signs of the derivative enclose a {maximum}"
    f = found.function
    slopes = f"{f}'({low:g}) = {found.signed(left)} and {f}'({high:g}) = {found.signed(right)}"
    raise found.refusal(f"bisection cannot start, because {why}: {slopes}")


def _why_outside(found: Search, line: Line, first: Range, cuts: Sequence[Cut]) -> str:
    """φ′ does not change sign in the last bracket."""
    f = found.function
    low, high = cuts[-1].kept if cuts else first
    falls_at_low_end = low == first[0] and line.slope(low) > 0
    falls_at_high_end = high == first[1] and line.slope(high) < 0
    if falls_at_low_end or falls_at_high_end:
        end = low if low == first[0] else high
        return (
            f"{f} still {{falls}} at the end {found.variable} = {end:g}, so the {{minimum}} may "
            "lie outside the bracket."
        )
    remark = f"{f}' does not turn in the last bracket, so the {{minimiser}} may lie outside it."
    if any(math.isclose(cut.values[0], cut.values[-1], rel_tol=TIED) for cut in cuts):
        remark += " The values that were compared agree to rounding; try bisection."
    return remark

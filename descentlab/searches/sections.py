"""Searches that shrink a bracket round a minimum of φ, one cut at a time."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from ..core.working import Cut

Phi = Callable[[float], float]

GOLDEN = (math.sqrt(5) - 1) / 2
MAX_CUTS = 3_100  # No bracket of floats can be cut more often.


def _by_values(phi: Phi, low: float, left: float, right: float, high: float) -> Cut:
    """Drop the side beyond the higher inner point."""
    values = phi(left), phi(right)
    kept = (low, right) if values[0] <= values[1] else (left, high)
    return Cut((low, high), (left, right), values, kept)


def golden_cuts(phi: Phi, low: float, high: float, width: float) -> Iterator[Cut]:
    """Until the bracket is at most `width` long. One inner point serves again in the next cut."""
    left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
    for _ in range(MAX_CUTS):
        if high - low <= width or not low < left < right < high:
            return
        yield (cut := _by_values(phi, low, left, right, high))
        low, high = cut.kept
        if high == right:
            left, right = high - GOLDEN * (high - low), left
        else:
            left, right = right, low + GOLDEN * (high - low)


def _fibonacci_numbers(last: int) -> list[int]:
    """F₀ to F(last), with F₁ = 1 and F₂ = 2."""
    numbers = [1, 1]
    while len(numbers) <= last:
        numbers.append(numbers[-1] + numbers[-2])
    return numbers


def fibonacci_count(length: float, width: float, epsilon: float) -> int:
    """The least N that takes a bracket of that length to `width`: (1 + 2ε)/F(N + 1) of it."""
    if length <= width:
        return 0
    numbers, longest = _fibonacci_numbers(MAX_CUTS + 1), Fraction((1 + 2 * epsilon) * length)
    enough = (n for n in range(1, MAX_CUTS) if longest <= Fraction(width) * numbers[n + 1])
    return next(enough, MAX_CUTS)


def fibonacci_cuts(phi: Phi, low: float, high: float, count: int, epsilon: float) -> Iterator[Cut]:
    """The last inner points would meet, so the new one moves by `epsilon` of the bracket."""
    count = min(count, MAX_CUTS)
    numbers, low_stayed, kept = _fibonacci_numbers(count + 1), True, None
    for remaining in range(count, 0, -1):
        rho = 1 - numbers[remaining] / numbers[remaining + 1]
        if kept is None:
            kept = high - rho * (high - low)
        share = rho - epsilon if remaining == 1 else rho
        reach = share * (high - low)
        left, right = (low + reach, kept) if low_stayed else (kept, high - reach)
        if not low < left < right < high:
            return
        yield (cut := _by_values(phi, low, left, right, high))
        low, high = cut.kept
        low_stayed = high == right
        kept = left if low_stayed else right


def bisection_cuts(slope: Phi, low: float, high: float, width: float) -> Iterator[Cut]:
    """Halve by the sign of φ′ at the midpoint. A slope of exactly zero ends the search there."""
    for _ in range(MAX_CUTS):
        middle = low / 2 + high / 2
        if high - low <= width or not low < middle < high or math.isnan(found := slope(middle)):
            return
        kept = (middle if found <= 0 else low), (middle if found >= 0 else high)
        yield Cut((low, high), (middle,), (found,), kept)
        low, high = kept

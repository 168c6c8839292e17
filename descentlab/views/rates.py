"""The order and ratio of convergence, as the lengths of a run's last steps show them."""

import math

import numpy as np

from ..core.record import Record
from ..core.vocabulary import EPS, Array

_FEWEST_STEPS = 4
_MOST_STEPS = 10
_CLEAR_OF_ROUNDING = 1e3 * EPS  # Of ‖x‖.
_STEADY = 0.05  # How much the logarithm of a steady ratio may vary, as a share of itself.
_SUPERLINEAR = 1.2  # An order below this is not told apart from 1.
_REPEATED = 0.25  # Two orders that differ by less than this share agree.
_WHOLE = 0.15  # An order this near a whole number is taken for it.


def rate_of_convergence(run: Record) -> str:
    """A sentence, or "" if too few steps shrink. Steps shrink as the errors do, and are known."""
    points = np.array([iterate.x for iterate in run.working])
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
        visible = lengths > _CLEAR_OF_ROUNDING * np.linalg.norm(points[1:], axis=1)
    logs = np.log(lengths[visible][-_MOST_STEPS:])
    if len(logs) < _FEWEST_STEPS or not (logs[-1] < logs[-3] and logs[-2] < logs[-4]):
        return ""
    lead = "Rate, from the lengths s of the last steps:"
    over_two = (logs[2:] - logs[:-2])[-3:] / 2  # Steps that zigzag are steady only in pairs.
    if np.ptp(over_two) <= -_STEADY * over_two[-1]:
        ratio = math.exp(over_two[-1])
        return f"{lead} order 1 (linear), with the ratio s(k+1)/s(k) = {_below_one(ratio)}."
    falls = np.diff(logs)[-3:]
    if order := _superlinear_order(falls, run.result.success):
        power = round(order) if abs(order - round(order)) < _WHOLE else round(order, 1)
        ratio = float(np.exp(logs[-1] - power * logs[-2]))
        name = "quadratic" if power == 2 else "superlinear"
        return f"{lead} order {order:.2f} ({name}), with s(k+1)/s(k)^{power:g} = {ratio:.3g}."
    if (mean := (logs[-1] - logs[0]) / (len(logs) - 1)) >= 0:
        return ""
    average = f"over the last {len(logs)}, s(k+1)/s(k) averages {_below_one(math.exp(mean))}"
    return f"{lead} no steady order; {average}."


def _superlinear_order(falls: Array, has_converged: bool) -> float | None:
    """On its way to a steady ratio a run speeds up too, so one that is cut short must repeat it."""
    if not 0 > falls[0] > falls[1]:
        return None
    earlier, order = falls[1:] / falls[:-1]
    is_settled = has_converged or abs(earlier - order) <= _REPEATED * order
    return float(order) if order > _SUPERLINEAR and is_settled else None


def earned_decimals(run: Record, tol: float | None) -> int:
    """Three, or under a `tol` those decimals that a further Newton step would leave alone."""
    result = run.result
    hess = run.problem.hess
    if tol is None or not result.success or not callable(hess):
        return 3
    try:
        with np.errstate(all="ignore"):
            error = np.abs(np.linalg.solve(hess(result.x), result.jac)).max()
    except np.linalg.LinAlgError:
        return 3
    least = max(2 * error, tol, _CLEAR_OF_ROUNDING * np.abs(result.x).max(), 1e-15)
    return max(3, math.floor(-math.log10(least) + 1e-9)) if math.isfinite(least) else 3


def _below_one(ratio: float) -> str:
    """With the digits to tell 0.99998 from 1."""
    return f"{ratio:.{3 + max(0, -math.ceil(math.log10(max(1 - ratio, EPS))))}g}"

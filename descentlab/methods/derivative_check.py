"""Hold hand-written derivatives against differences of f."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algos import Array, Function, Objective, as_start, require_between

from . import differences
from .objective import is_given, wrap

_LISTED = 20


class Entry(NamedTuple):
    """One entry of the gradient or the Hessian, as given and as differences estimate it."""

    derivative: str
    position: tuple[int, ...]
    given: float
    estimated: float

    def __str__(self) -> str:
        name = f"{self.derivative}[{', '.join(map(str, self.position))}]"
        return f"{name} is {self.given:.8g}, but differences of f give {self.estimated:.8g}"


@dataclass(frozen=True, repr=False)
class DerivativeCheck:
    """The `wrong` entries, and those that rounding in f left `undecided`. True if neither."""

    wrong: tuple[Entry, ...]
    undecided: tuple[Entry, ...]
    checked: int

    @property
    def ok(self) -> bool:
        return not (self.wrong or self.undecided)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if self.ok:
            return f"The derivatives agree with differences of f ({self.checked} checked)."
        lines = []
        for title, entries in (("Wrong", self.wrong), ("Hidden by rounding", self.undecided)):
            if entries:
                lines.append(f"{title}: {len(entries)} of {self.checked} entries")
                lines += [f"  {entry}" for entry in entries[:_LISTED]]
                lines += [f"  and {len(entries) - _LISTED} more"] * (len(entries) > _LISTED)
        return "\n".join(lines)


def check_derivatives(
    f: Function, jac: Any, hess: Any, x: ArrayLike, args: Any = (), *, rtol: float = 1e-5
) -> DerivativeCheck:
    """Name the entries of a gradient and a Hessian that are wrong at x.

    Both are compared with differences of f alone, so a wrong gradient casts no blame on a
    right Hessian. Choose an x with no zeros or equal entries, which can hide a mistake.

    Parameters
    ----------
    f, jac, hess, args
        As in `minimize`. Pass None for a derivative that is not to be checked.
    x : array_like
        The point at which to compare.
    rtol : float
        The relative disagreement allowed on top of the differences' own error.
    """
    require_between("rtol", rtol, 0)
    objective, point = wrap(f, args, jac, hess, 0.0), as_start(x, "x")
    if not (is_given(jac) or is_given(hess)):
        raise ValueError("there is nothing to check: give jac, hess or both")
    with np.errstate(all="ignore"):
        return _check(objective, point, is_given(jac), rtol)


def _check(objective: Objective, point: Array, has_gradient: bool, rtol: float) -> DerivativeCheck:
    centre = objective.value(point.copy())
    if not math.isfinite(centre):
        raise ValueError(f"f returned {centre} at x; choose a point where it is finite")

    verdicts: dict[str, list[Entry]] = {"right": [], "wrong": [], "undecided": []}
    if has_gradient:
        for (i,), given in np.ndenumerate(objective.gradient(point.copy())):
            quotient = partial(differences.first_quotient, objective.value, point, i)
            verdict, estimate = _judge(given, quotient, differences.FIRST_ORDER_STEP, rtol)
            verdicts[verdict].append(Entry("gradient", (i,), float(given), estimate))
    if objective.has_hessian:
        for (i, j), given in np.ndenumerate(objective.hessian(point.copy())):
            quotient = partial(differences.second_quotient, objective.value, point, centre, i, j)
            verdict, estimate = _judge(given, quotient, differences.SECOND_ORDER_STEP, rtol)
            verdicts[verdict].append(Entry("Hessian", (i, j), float(given), estimate))
    checked = sum(map(len, verdicts.values()))
    return DerivativeCheck(tuple(verdicts["wrong"]), tuple(verdicts["undecided"]), checked)


def _judge(
    given: float, quotient: differences.Quotient, step: float, rtol: float
) -> tuple[str, float]:
    first, step = differences.inside_domain(quotient, step / 16)
    estimate, error = differences.refine(quotient, first, step, rtol * abs(first.value) / 100)
    if not math.isfinite(given) or abs(given - estimate) > 100 * error + rtol * abs(estimate):
        return "wrong", float(estimate)
    return "right" if error <= 1e-3 * max(1.0, abs(given)) else "undecided", float(estimate)

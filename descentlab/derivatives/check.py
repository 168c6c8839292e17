"""Hold hand-written derivatives against differences of f."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import require_between
from ..core.objective import Objective
from ..core.vocabulary import Array, Function, as_start
from . import differences
from .samples import value_stencil
from .supplied import is_given, wrap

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
                if len(entries) > _LISTED:
                    lines.append(f"  and {len(entries) - _LISTED} more")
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
    objective, point = wrap(f, args, jac, hess), as_start(x, "x")
    if not (is_given(jac) or is_given(hess)):
        raise ValueError("there is nothing to check: give jac, hess or both")
    with np.errstate(all="ignore"):
        return _check(objective, point, is_given(jac), rtol)


def _check(objective: Objective, point: Array, has_gradient: bool, rtol: float) -> DerivativeCheck:
    centre = objective.value(point)
    if not math.isfinite(centre):
        raise ValueError(f"f returned {centre} at x; choose a point where it is finite")

    # Powers of two, so that x + h is exact however far x lies from the origin.
    steps = differences.fitted_steps(objective, point, centre)
    usual = differences.FIRST_ORDER_STEP * differences.units_at(point)
    units = 2 ** np.ceil(np.log2(np.maximum(np.where(steps > 0, steps, usual), 1e-14 * abs(point))))
    # A variable that is not zero is taken to vary on its own scale at most, or on that of 1.
    lengths = np.minimum(1e5 * units, np.where(point == 0, math.inf, differences.units_at(point)))
    units = np.minimum(units, 2 ** np.ceil(np.log2(lengths / 1024)))
    widest = 2 * np.maximum(lengths, differences.units_at(point)) / units

    samples = map(value_stencil(objective, point, centre), np.diag(units * 64))
    changes = np.array([(sample.slope, sample.curvature) for sample in samples])
    stretch = (lengths / units / 64)[:, None] ** [1, 2]
    size = float(np.nan_to_num(np.abs(changes) * stretch).max())

    verdicts: dict[str, list[Entry]] = {"right": [], "wrong": [], "undecided": []}

    def judge(name: str, position: tuple[int, ...], given: float, quotient: Any, h: float) -> None:
        first, h = differences.inside_domain(quotient, h)
        # An entry of about zero is judged beside how much f can change, in these variables.
        typical = size / np.prod(lengths[list(position)])
        goal, reach = rtol * (abs(first.value) or typical) / 100, widest[list(position)].min()
        estimate, error, _ = differences.refine(quotient, first, h, goal, reach)
        if not math.isfinite(given) or abs(given - estimate) > 100 * error + rtol * abs(estimate):
            verdict = "wrong"
        elif given == estimate == 0 and np.isnan(steps[list(position)]).any():
            verdict = "right"  # f does not depend on this variable, however far it goes.
        else:
            verdict = "right" if error <= 1e-3 * max(typical, abs(given)) else "undecided"
        verdicts[verdict].append(Entry(name, position, float(given), float(estimate)))

    if has_gradient:
        for (i,), given in np.ndenumerate(objective.gradient(point)):
            quotient = partial(differences.first_quotient, objective.trial_value, point, units, i)
            judge("gradient", (i,), given, quotient, 1 / 16)
    if objective.hessian_given:
        for (i, j), given in np.ndenumerate(np.asarray(objective.hessian(point, centre, point))):
            quotient = partial(
                differences.second_quotient, objective.trial_value, point, centre, units, i, j
            )
            judge("Hessian", (i, j), given, quotient, 1.0)
    checked = sum(map(len, verdicts.values()))
    return DerivativeCheck(tuple(verdicts["wrong"]), tuple(verdicts["undecided"]), checked)

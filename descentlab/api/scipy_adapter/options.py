"""SciPy's options, in our terms."""

import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...core.checks import require_count, require_from
from ...core.endings import Cause, Ending
from ...core.iterate import Iterate
from ...core.solver import Method
from ...core.stopping import gradient_norm
from ...core.vocabulary import Array, norm
from ...derivatives.supplied import DifferenceStep
from ..plan import Extras

_NO_LIMIT = 10**15
_RENAMED = {  # Each becomes the first of these constants that the method has.
    "maxcor": ("memory",),
    "maxls": ("max_trials", "max_reductions"),
    "initial_trust_radius": ("radius",),
    "max_trust_radius": ("max_radius",),
}
_THEIRS = {
    "max_iter": "maxiter",
    "max_evals": "maxfun",
    "max_trials": "maxls",
    "max_reductions": "maxls",
}


def translate(
    options: dict[str, Any], method: Method, x0: Array, has_gradient: bool
) -> tuple[dict[str, Any], Extras, list[str]]:
    """Arguments for `minimize`, what goes beyond them, and the names of the unused options."""
    known, options = {"stop", "keep_x", "max_evals", *method.constants()}, dict(options)
    settings = {name: options.pop(name) for name in list(options) if name in known}
    for theirs, ours in _RENAMED.items():
        if theirs in options and (name := next((n for n in ours if n in known), None)):
            settings[name] = options.pop(theirs)
    options.pop("iprint", None)  # L-BFGS-B's Fortran log, which SciPy no longer prints either.

    tol, gtol = options.pop("tol", None), options.pop("gtol", None)
    settings["tol"] = tol if gtol is None else gtol
    for theirs, name, least in (("maxiter", "max_iter", 0), ("maxfun", "max_evals", 1)):
        if (limit := options.pop(theirs, None)) is not None:
            settings[name] = max(_whole(theirs, limit), least)
    if (order := options.pop("norm", None)) is not None:
        if not isinstance(order, numbers.Real) or math.isnan(order):
            raise ValueError(f"norm must be a number or ±inf, not {order!r}")
        settings["stop"] = gradient_norm(float(order))

    shortcuts = []
    for name in _SHORTCUTS:
        # Only L-BFGS-B has an f test for ftol=0 to switch off, and the others warn of it.
        if name != "ftol" or options.get(name) != 0 or "memory" in known:
            if (bound := options.pop(name, None)) is not None:
                require_from(name, bound, 0)
            shortcuts += [partial(_after_a_step, name, bound)] if bound else []
    step = _difference_step(options, x0)
    if step is not None and not has_gradient:  # A fixed step rules out measured scales.
        settings.setdefault("stop", "grad-2")
    axes = _first_axes(options.pop("hess_inv0", None), x0.size) if method.traits.tuned else None
    extras = Extras(
        shortcuts=shortcuts, difference_step=step, first_axes=axes, option_names=_THEIRS
    )
    return settings, extras, [*options]


def _whole(name: str, limit: Any) -> int:
    if isinstance(limit, numbers.Real) and not math.isnan(limit):
        limit = int(min(max(float(limit), 0), _NO_LIMIT))
    require_count(name, limit)
    return int(limit)


def _after_a_step(option: str, bound: float, here: Iterate) -> Ending | None:
    before, (change, measure) = here.previous, _SHORTCUTS[option]
    if before is None or not before.step or not (measured := measure(before, here, bound)) <= bound:
        return None
    facts = {"change": change, "measured": measured, "option": option, "bound": bound}
    return Ending(Cause.SMALL_CHANGE, facts, success=True)


def _relative_fall(before: Iterate, here: Iterate, ftol: float) -> float:
    return abs(before.fun - here.fun) / max(abs(before.fun), abs(here.fun), 1)


def _mean_step(before: Iterate, here: Iterate, xtol: float) -> float:
    return float(np.abs(here.x - before.x).mean())


def _relative_step(before: Iterate, here: Iterate, xrtol: float) -> float:
    return norm(here.x - before.x) / (xrtol + here.x_norm)


_SHORTCUTS: dict[str, tuple[str, Callable[[Iterate, Iterate, float], float]]] = {
    "ftol": ("the relative change in f", _relative_fall),
    "xtol": ("the mean change in x", _mean_step),
    "xrtol": ("the relative change in x", _relative_step),
}


def _difference_step(options: dict[str, Any], x0: Array) -> DifferenceStep | None:
    eps, relative = options.pop("eps", None), options.pop("finite_diff_rel_step", None)
    name, given = ("finite_diff_rel_step", relative) if eps is None else ("eps", eps)
    if given is None:
        return None
    step = np.abs(np.ravel(np.asarray(given, float)))
    if step.size not in (1, x0.size) or not ((step > 0) & (step < math.inf)).all():
        raise ValueError(
            f"{name} must be a positive number, or one per variable, not {given!r:.60}"
        )
    return DifferenceStep(step * np.ones(x0.size), relative=eps is None)


def _first_axes(inverse: Any, size: int) -> Array | None:
    if inverse is None:
        return None
    matrix = np.atleast_2d(np.asarray(inverse, float))
    if matrix.shape != (size, size):
        raise ValueError(f"hess_inv0 has shape {matrix.shape}, not {(size, size)}")
    try:
        return np.asarray(np.linalg.cholesky(np.asarray_chkfinite(matrix)), float)
    except (np.linalg.LinAlgError, ValueError):
        raise ValueError("'hess_inv0' matrix isn't positive definite.") from None

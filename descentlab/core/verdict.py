"""What the Hessian says about the point where a stopping rule holds."""

import math
from contextlib import suppress

import numpy as np

from .endings import Ending, Finding, Remedy
from .iterate import Iterate
from .objective import WrongShape
from .vocabulary import Array, Kind, Verdict, classify, norm

MAX_DENSE_SIZE = 5_000  # One n×n matrix is 200 MB here, and a dense method holds a few.
MAX_EXPANDED_SIZE = 1_000  # A sparse or matrix-free Hessian is made dense, to judge, up to here.

_FINDINGS = {
    Kind.UNKNOWN: (Finding.STEP_REMAINS, Finding.NOT_STATIONARY),
    Kind.MINIMUM: (Finding.AT_MINIMUM, Finding.STEP_REMAINS),
    Kind.DEGENERATE: (Finding.SINGULAR,),
    Kind.SADDLE: (Finding.AT_SADDLE,),
    Kind.MAXIMUM: (Finding.AT_MAXIMUM,),
}


def expects_kind(here: Iterate, needs_hessian: bool) -> bool:
    """Whether the run has a Hessian, given or differenced for its method, to name a `Kind`."""
    objective = here.setting.objective
    return objective.hessian_given or needs_hessian or objective.hessians_differenced > 0


def judged(here: Iterate, held: Ending, tol: float, start: Array, needs_hessian: bool) -> Ending:
    """The ending of a run whose stopping rule has `held`, with what the Hessian adds."""
    ending = held._replace(success=True)
    if not expects_kind(here, needs_hessian) or here.x.size > MAX_DENSE_SIZE:
        return ending
    objective = here.setting.objective
    try:
        if here.known_hess is None:
            hess = objective.hessian(here.x, here.fun, here.grad, MAX_EXPANDED_SIZE)
        else:
            hess = here.known_hess
        if hess is None:
            return ending
        verdict = classify(hess, here.grad, tol, norm(here.x - start), objective.hessian_error)
    except WrongShape as error:
        return ending._replace(error=error)
    except Exception as error:  # The run is finished, and no mishap here may lose it.
        return ending.noting(Finding.UNCHECKED, mishap=error)
    if np.isfinite(hess).all():
        here.known_hess = hess
    inverse = None
    if verdict.confirmed and objective.hessian_given:
        with suppress(np.linalg.LinAlgError, MemoryError):
            inverse = np.asarray(np.linalg.inv(hess / 2 + hess.T / 2), float)
    return ending.noting(
        *_findings(verdict), reach=verdict.reach, eigenvalue=verdict.lowest
    )._replace(
        remedy=Remedy.OTHER_START if verdict.kind in (Kind.SADDLE, Kind.MAXIMUM) else None,
        success=verdict.success,
        kind=verdict.kind,
        confirmed=verdict.confirmed,
        hess_inv=inverse,
    )


def _findings(verdict: Verdict) -> tuple[Finding, ...]:
    if verdict.lowest is None or math.isnan(verdict.lowest):
        return (Finding.HESSIAN_NOT_FINITE,)
    return (Finding.AT_MINIMUM,) if verdict.confirmed else _FINDINGS[verdict.kind]

"""Our results, in SciPy's types."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult
from scipy.sparse.linalg import LinearOperator

from ...core.iterate import Iterate
from ...core.vocabulary import Array, Function, Result, Status
from ...methods.tuned.newton import SaddleFreeNewton
from ...methods.tuned.newton_cg import TruncatedNewton
from ...methods.tuned.quasi_newton import LimitedMemoryBFGS, ScaledBFGS, inverse_estimate
from ..plan import Plan, Progress

# SciPy's `status` is a number, and these are the ones that its BFGS and CG use.
_STATUS_CODES = {Status.ITERATION_LIMIT: 1, Status.NON_FINITE: 3, Status.STOPPED: 99}
_OTHER_FAILURE = 2


class InverseHessian(LinearOperator):
    """As L-BFGS-B's `hess_inv`: it multiplies vectors, and `todense()` gives the array."""

    def __init__(self, times: Callable[[Array], Array], size: int) -> None:
        super().__init__(np.dtype(float), (size, size))
        self._times = times

    def _matvec(self, v: Array) -> Array:
        return self._times(np.asarray(v, float).ravel())

    _rmatvec = _matvec

    def todense(self) -> Array:
        matrix = np.array([self._times(axis) for axis in np.eye(self.shape[0])])
        return np.asarray(matrix / 2 + matrix.T / 2)


def forward_progress(callback: Function, /, intermediate_result: Progress) -> Any:
    return callback(intermediate_result=OptimizeResult(vars(intermediate_result)))


def as_optimize_result(result: Result, plan: Plan, return_all: bool) -> OptimizeResult:
    answer = OptimizeResult({field.name: getattr(result, field.name) for field in fields(result)})
    answer.reason = result.status
    answer.status = 0 if result.success else _STATUS_CODES.get(result.status, _OTHER_FAILURE)
    if return_all:
        answer.allvecs = list(answer.trace.x)
    here, rule, objective = plan.run.here, plan.method.direction, plan.run.objective
    if isinstance(rule, ScaledBFGS | LimitedMemoryBFGS):
        measured = result.hess_inv
        times = inverse_estimate(here) if measured is None else measured.dot
        operator = InverseHessian(times, here.x.size)
        answer.hess_inv = operator.todense() if isinstance(rule, ScaledBFGS) else operator
    elif isinstance(rule, TruncatedNewton) and objective.hess is not None:
        answer.hess = _given_hessian(here)
        answer.update(nhev=objective.nhev)
    elif isinstance(rule, SaddleFreeNewton):
        answer.hess = _last_hessian(here)
        answer.update(nfev=objective.nfev, njev=objective.njev, nhev=objective.nhev)
    return answer


def _last_hessian(here: Iterate) -> Array | None:
    with suppress(Exception), np.errstate(all="ignore"):  # The run must not be lost for it.
        return here.hess if np.isfinite(here.fun) else None
    return None


def _given_hessian(here: Iterate) -> Any:
    """As `hess` returns it, so that a sparse one stays sparse."""
    if here.known_hess is not None:
        return here.known_hess
    objective = here.setting.objective
    with suppress(Exception), np.errstate(all="ignore"):  # The run must not be lost for it.
        return objective.second_order(objective.hess, here.x)
    return None

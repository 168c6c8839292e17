"""Each tuned method beside its SciPy peer, which gets its best settings for ‖g‖₂ ≤ 1e-6."""

import math
from typing import Any

from algos import Array, Function
from descentlab import minimize

TOL = 1e-6
PEERS = {"bfgs": "BFGS", "lbfgs": "L-BFGS-B", "cg": "CG", "newton": "trust-exact"}

Derivatives = tuple[Function, Function, Function]


def ours(
    method: str, problem: Derivatives, x0: Array, max_iter: int = 10_000, tol: float | None = TOL
) -> Any:
    fun, jac, hess = problem
    given = hess if method == "newton" else None
    return minimize(fun, x0, (), method, jac, given, tol=tol, max_iter=max_iter)


def theirs(method: str, problem: Derivatives, x0: Array, max_iter: int = 10_000) -> Any:
    import scipy.optimize  # Here, so that our side's memory is measured without it.

    fun, jac, hess = problem
    options: dict[str, float] = {"gtol": TOL, "maxiter": max_iter}
    if method in ("bfgs", "cg"):
        options["norm"] = 2
    if method == "lbfgs":
        options |= {"gtol": TOL / math.sqrt(x0.size), "ftol": 0}
    derivatives = {"jac": jac, "hess": hess if method == "newton" else None}
    return scipy.optimize.minimize(
        fun, x0.copy(), (), PEERS[method], **derivatives, options=options
    )

"""Each tuned method and its peers, which get their best settings for ‖g‖₂ ≤ 1e-6.

Peers are imported on use, so that our side's memory is measured without them.
"""

import math
import os
from collections.abc import Callable
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

import numpy as np

from algos import Array, Function
from descentlab import minimize

TOL = 1e-6
PEERS = {"bfgs": "BFGS", "lbfgs": "L-BFGS-B", "cg": "CG", "newton": "trust-exact"}
PRODUCT_PEERS = ("Newton-CG", "trust-ncg", "trust-krylov")

# f, its gradient, and its Hessian; for `newton-cg` and its peers, the Hessian times a vector.
Derivatives = tuple[Function, Function, Function]
Side = Callable[[Derivatives, Array], Any]


def ours(
    method: str, problem: Derivatives, x0: Array, max_iter: int = 10_000, tol: float | None = TOL
) -> Any:
    fun, jac, second = problem
    given: Any = {"newton": {"hess": second}, "newton-cg": {"hessp": second}}.get(method, {})
    return minimize(fun, x0, (), method, jac, tol=tol, max_iter=max_iter, **given)


def theirs(method: str, problem: Derivatives, x0: Array, max_iter: int = 10_000) -> Any:
    import scipy.optimize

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


def scipy_with_products(name: str, problem: Derivatives, x0: Array, second: str = "hessp") -> Any:
    import scipy.optimize

    fun, jac, product = problem
    if name != "Newton-CG":
        options = {"gtol": TOL, "maxiter": 10_000, "max_trust_radius": 1e10}
        return scipy.optimize.minimize(
            fun, x0.copy(), (), name, jac, **{second: product}, options=options
        )

    # Newton-CG has no gradient tolerance, so a callback that costs it nothing applies ours.
    latest: list[Any] = [None, math.inf]

    def watched(x: Array) -> Array:
        grad: Array = jac(x)
        latest[:] = x.copy(), np.linalg.norm(grad)
        return grad

    def stop_when_met(x: Array) -> None:
        if latest[1] <= TOL and np.array_equal(latest[0], x):
            raise StopIteration

    settings = {"callback": stop_when_met, "options": {"xtol": 1e-300, "maxiter": 10_000}}
    return scipy.optimize.minimize(
        fun, x0.copy(), (), name, watched, **{second: product}, **settings
    )


def cg_descent(memory: int, problem: Derivatives, x0: Array) -> Any:
    """Hager and Zhang's code. It bounds ‖g‖∞, so it gets the bound that implies ours."""
    import pycgdescent

    fun, jac, _ = problem

    def fill(grad: Array, x: Array) -> None:
        grad[:] = jac(np.array(x))

    options = pycgdescent.OptimizeOptions(memory=memory, PrintLevel=0)
    tol = TOL / math.sqrt(x0.size)
    return pycgdescent.minimize(
        lambda x: fun(np.array(x)), x0.copy(), jac=fill, tol=tol, options=options
    )


def galahad_tru(problem: Derivatives, x0: Array) -> Any:
    """GALAHAD's trust-region code, with its subproblems solved by factorisation."""
    for name in ("OMP_CANCELLATION", "OMP_PROC_BIND"):  # Or it prints a warning on every call.
        os.environ.setdefault(name, "TRUE")
    from galahad import tru

    size, lower, errors = x0.size, np.tril_indices(x0.size), []

    def guarded(function: Function, shape: Any) -> Function:
        """An exception cannot cross the Fortran, so it waits until the solver has given up."""

        def call(x: Array) -> Any:
            try:
                return function(np.array(x))
            except Exception as error:
                errors.append(error)
                return np.zeros(shape) if shape else 0.0

        return call

    options = tru.initialize()
    options |= {"maxit": 10_000, "subproblem_direct": True, "stop_g_absolute": TOL}
    options |= {"stop_g_relative": 0.0, "stop_s": 0.0, "error": 0, "out": 0, "alive_unit": 0}
    solver = "sytr".ljust(30)  # LAPACK's, for dense matrices. Fortran wants the padding.
    for part in ("trs_options", "psls_options"):
        options[part] |= {"symmetric_linear_solver": solver, "definite_linear_solver": solver}
    tru.load(size, "dense", lower[0].size, None, None, None, options)
    fun, jac, hess = problem
    functions = (
        guarded(fun, 0),
        guarded(jac, size),
        guarded(lambda x: hess(x)[lower], lower[0].size),
    )
    x, _ = tru.solve(size, lower[0].size, x0.copy(), *functions)
    status = tru.information()["status"]
    tru.terminate()
    if errors:
        raise errors[0]
    return SimpleNamespace(x=x, success=status == 0)


def installed(module: str) -> bool:
    return find_spec(module) is not None

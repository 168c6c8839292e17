"""`minimize`: every method behind one call."""

from typing import Any

from numpy.typing import ArrayLike

from ..core.solver import Method
from ..core.vocabulary import MAX_ITER, Function, Result
from .plan import Plan


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | Method | None = None,
    jac: Any = None,
    hess: Any = None,
    *,
    hessp: Function | None = None,
    tol: float | None = None,
    max_iter: int = MAX_ITER,
    max_evals: int | None = None,
    callback: Function | None = None,
    stop: str | None = None,
    keep_x: bool | None = None,
    **constants: Any,
) -> Result:
    """Minimise a smooth function of one or more variables.

    Parameters
    ----------
    fun : callable or Problem
        ``fun(x, *args)`` gives one number for the 1-D array x. A `Problem` brings its own
        `jac` and `hess`.
    x0 : array_like
        The start, which is left unchanged.
    args : tuple
        Further arguments for `fun`, `jac` and `hess`.
    method : str or Method, optional
        A name in `METHODS`, a pair such as ``"cg-fr+exact"``, or
        ``Method(direction_rule, step_rule)``. With second derivatives the default is ``newton``,
        or ``newton-cg`` for a large problem; without, ``bfgs``, or ``lbfgs`` above 200 variables.
    jac : callable or True, optional
        The gradient; True if `fun` returns ``(f, gradient)``. Differenced if missing.
    hess : callable, optional
        The Hessian: an array, or anything that multiplies a vector with ``@``, such as a sparse
        matrix. Differenced if missing and the method needs one.
    hessp : callable, optional
        ``hessp(x, v, *args)`` gives the Hessian times v, in place of `hess`.
    tol : float, optional
        Stop when the measure that `stop` names is at most tol. With neither given, a tuned method
        goes on until the distance to the minimum is negligible, in any units, and checks the
        curvature there. Every other case defaults to 1e-6.
    max_iter, max_evals : int
        The most iterations, and the most calls of each of the functions.
    callback : callable, optional
        Gets a copy of each new x. Stops the run by returning True or raising StopIteration.
    stop : {"grad-2", "grad-inf", "slope"}, optional
        What `tol` bounds: ‖g‖₂ (the default), ‖g‖∞ or |dᵀg|.
    keep_x : bool, optional
        Whether the trace keeps every x. By default it does, up to 1,000 variables.
    **constants
        Constants of the method's two rules, such as ``c1``, ``c2`` or ``first_step``.

    Returns
    -------
    Result
        A run that fails is a result too: see its `status` and `message`.
    """
    functions = {"args": args, "method": method, "jac": jac, "hess": hess, "hessp": hessp}
    ends = {"tol": tol, "stop": stop, "max_iter": max_iter, "max_evals": max_evals}
    options = {**functions, **ends, "callback": callback, "keep_x": keep_x, **constants}
    return Plan(fun, x0, options).execute()

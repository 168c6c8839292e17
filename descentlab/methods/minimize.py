"""`minimize`: every method behind one call."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from algos import (
    MAX_ITER,
    MAX_TRACED_SIZE,
    TOL,
    Array,
    Function,
    Iterate,
    Method,
    Result,
    Run,
    as_start,
    require_callables,
)

from .objective import is_given, wrap
from .problem import Problem
from .stopping import stopping_rule
from .table import find_method

# Up to about here a bfgs iteration costs little more than an lbfgs one; then n² takes over.
MAX_DEFAULT_BFGS_SIZE = 200
# One n×n matrix is 200 MB here, and a dense method holds a few.
MAX_DENSE_SIZE = 5_000


@dataclass(frozen=True)
class Progress:
    """What a callback whose parameter is named ``intermediate_result`` receives."""

    x: Array
    fun: float
    jac: Array


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | Method | None = None,
    jac: Any = None,
    hess: Any = None,
    *,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    callback: Function | None = None,
    stop: str = "grad-2",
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
        A name in `METHODS`, or ``Method(direction_rule, step_rule)``. The default is
        ``newton`` with a Hessian, else ``lbfgs`` above 200 variables, else ``bfgs``.
    jac : callable or True, optional
        The gradient; True if `fun` returns ``(f, gradient)``. Differenced if missing.
    hess : callable, optional
        The Hessian. Differenced if missing and the method needs one.
    tol, max_iter
        Stop when the stopping rule is at most tol, or after max_iter iterations.
    callback : callable, optional
        Gets a copy of each new x. Stops the run by returning True or raising StopIteration.
    stop : {"grad-2", "grad-inf", "slope"}
        The stopping rule: ‖g‖₂, ‖g‖∞ or |dᵀg|.
    keep_x : bool, optional
        Whether the trace keeps every x. By default it does, up to 1,000 variables.
    **constants
        Constants of the method's two rules, such as ``c1``, ``c2`` or ``first_step``.

    Returns
    -------
    Result
        A run that fails is a result too: see its `status` and `message`.
    """
    x = as_start(x0, "x0")
    if isinstance(fun, Problem):
        problem = fun.starting_at(x)
        fun = problem.value if jac is not None and jac is not True else problem.fun
        jac, hess = problem.jac if jac is None else jac, problem.hess if hess is None else hess
    finish = prepare(
        fun, x.size, args, method, jac, hess, tol, max_iter, callback, stop, keep_x, **constants
    )
    return finish(x)


def prepare(
    fun: Function,
    size: int,
    args: Any = (),
    method: str | Method | None = None,
    jac: Any = None,
    hess: Any = None,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    callback: Function | None = None,
    stop: str = "grad-2",
    keep_x: bool | None = None,
    **constants: Any,
) -> Callable[[Array], Result]:
    """Check every argument, without calling the user's functions. The answer runs from a start."""
    if method is None:
        method = "newton" if is_given(hess) else "lbfgs" if size > MAX_DEFAULT_BFGS_SIZE else "bfgs"
    chosen = find_method(method)
    if constants:
        chosen = chosen.with_constants(**constants)
    needs_hessian = getattr(chosen.direction, "needs_hessian", False)
    if size > MAX_DENSE_SIZE:
        if needs_hessian or getattr(chosen.direction, "dense", False):
            raise ValueError(
                f"{chosen.name} needs a {size:,} x {size:,} matrix ({8e-9 * size**2:,.1f} GB), and "
                f"dense methods stop at {MAX_DENSE_SIZE:,} variables; use method='lbfgs'"
            )
        hess = None  # It could only classify the end point, and that takes the dense matrix.
    if keep_x not in (None, True, False):
        raise ValueError(f"keep_x must be True, False or None, not {keep_x!r}")
    stopping = stopping_rule(stop, tol)
    objective = wrap(fun, args, jac, hess, stopping.tol)
    objective.has_hessian |= needs_hessian
    keep_x = size <= MAX_TRACED_SIZE if keep_x is None else keep_x
    run = Run(objective, chosen, stopping, max_iter, keep_x)
    return partial(run.finish, notify=None if callback is None else _notifier(callback))


def wants_result(callback: Function) -> bool:
    """Whether the callback follows SciPy's ``callback(intermediate_result)`` convention."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # Some built-ins have no signature.
        return False


def _notifier(callback: Function) -> Callable[[Iterate], Any]:
    require_callables({"callback": callback})
    if wants_result(callback):
        return lambda here: callback(
            intermediate_result=Progress(here.x.copy(), here.fun, here.grad.copy())
        )
    return lambda here: callback(here.x.copy())

"""`least_squares`: fit by the residuals, with SciPy's names."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import require_callables, require_count, require_from
from ..core.endings import Finding, Voice
from ..core.iterate import Iterate
from ..core.loop import Limits, Run
from ..core.objective import OverBudget
from ..core.problem import Squares
from ..core.solver import Method
from ..core.stopping import MEASURES, Stopping, Tolerance
from ..core.verdict import MAX_DENSE_SIZE
from ..core.vocabulary import MAX_ITER, MAX_TRACED_SIZE, Array, Function, Result, as_start, choose
from ..derivatives.supplied import is_given
from ..fitting.errors import Errors, errors_of
from ..fitting.examination import Examination
from ..fitting.residuals import SumOfSquares
from ..fitting.result import Fit
from ..fitting.stopping import FitStopping
from ..fitting.textbook import TextbookStopping
from ..fitting.verdict import TRUSTED, weakest_direction
from ..methods.notices import NOT_MARQUARDT, is_shifted_newton
from ..methods.table import FOR_SQUARES, find_method
from ..methods.tuned.least_squares import LEAST_SQUARES
from .plan import NO_BOUNDS, asks_to_stop, wants_result

_SCIPYS_METHODS = ("trf", "dogbox", "lm")  # Each selects our tuned one.

# These steer SciPy's own solvers and differences. Ours measures what they would have told it.
STEERING = (
    *("ftol", "xtol", "gtol", "x_scale", "f_scale", "diff_step"),
    *("tr_solver", "tr_options", "jac_sparsity", "workers"),
)


def least_squares(
    fun: Function,
    x0: ArrayLike,
    jac: Any = None,
    *,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    max_nfev: int | None = None,
    max_iter: int = MAX_ITER,
    callback: Function | None = None,
    **options: Any,
) -> Fit:
    """Minimise half the sum of the squared residuals, and give each estimate's standard error.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args, **kwargs)`` gives the m residuals, such as model minus data.
    x0 : array_like
        The start, in any units. It is left unchanged.
    jac : callable, optional
        ``jac(x, *args, **kwargs)`` gives the m × n Jacobian. Differenced if missing.
    args, kwargs
        Further arguments for `fun` and `jac`.
    max_nfev, max_iter : int
        The most calls of `fun`, differences included, and the most iterations.
    callback : callable, optional
        Gets a copy of each new x, or SciPy's ``intermediate_result`` if its parameter has that
        name. Stops the run by returning True or raising StopIteration.
    **options
        ``method="gauss-newton"``, alone or with a search, or ``"marquardt"`` runs that textbook
        method, with its constants as further options. With `tol` it stops at that ‖Jᵀr‖.
        SciPy's options that only steer its solver, such as ``method="trf"``, `ftol` and `x_scale`,
        change nothing. Finite `bounds` and a robust `loss` are refused.

    Returns
    -------
    Fit
        A fit that fails is a result too: see its `success` and `message`.
    """
    require_callables({"fun": fun} | ({"jac": jac} if is_given(jac) else {}))
    extra = tuple(args) if isinstance(args, tuple | list) else (args,)
    residuals = _bound(fun, extra, kwargs or {})
    jacobian = _bound(jac, extra, kwargs or {}) if is_given(jac) else None
    given = {"max_nfev": max_nfev, "max_iter": max_iter, "callback": callback, **options}
    return fit(Squares(residuals, jacobian), as_start(x0, "x0"), given)


class Caller(NamedTuple):
    """What differs between `least_squares` and `curve_fit`."""

    name: str = "least_squares"
    budget: str = "max_nfev"  # Its name for the most calls.
    is_scatter_known: bool = False  # The residuals are in units of their standard deviations.


_LEAST_SQUARES = Caller()


@dataclass(frozen=True)
class FitProgress:
    """What a callback whose parameter is named ``intermediate_result`` receives."""

    x: Array
    fun: Array
    cost: float
    nit: int
    nfev: int

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def fit(
    squares: Squares, x0: Array, options: Mapping[str, Any], caller: Caller = _LEAST_SQUARES
) -> Fit:
    method = chosen_method(options.get("method"))
    _require_supported(options, method, caller)
    constants = {name: options[name] for name in method.constants() if name in options}
    method = method.with_constants(**constants) if constants else method
    budget, max_iter = options.get(caller.budget), options.get("max_iter", MAX_ITER)
    require_count("max_iter", max_iter)
    if budget is not None:
        require_count(caller.budget, budget, 1)
    if x0.size > MAX_DENSE_SIZE:
        raise ValueError(
            f"{caller.name} holds J as a dense matrix, and stops at {MAX_DENSE_SIZE:,} variables; "
            "give minimize the sum of squares, with method='lbfgs'"
        )
    may_search = not method.traits.whole_step
    objective = SumOfSquares(squares, None, budget or math.inf, may_search=may_search)
    examination = (FitStopping if method.traits.tuned else TextbookStopping)(objective)
    stopping: Stopping = examination
    if (tol := options.get("tol")) is not None:
        require_from("tol", tol, 0)
        stopping = Tolerance(MEASURES["grad-2"], float(tol), method.traits)
    callback = options.get("callback")
    asker = None if callback is None else _Asker(callback, objective)
    limits = Limits(max_iter, x0.size <= MAX_TRACED_SIZE, asks_to_stop=asker)
    voice = Voice(option_names={"max_evals": caller.budget})
    with np.errstate(all="ignore"):
        objective.require_finite_start(x0)
        result = Run(objective, method, stopping, limits).execute(x0, voice)
        found = _as_fit(result, examination, voice, caller.is_scatter_known)
    if options.get("verbose"):
        print(found)
    return found


def _bound(function: Function, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Function:
    return (lambda x: function(x, *args, **kwargs)) if args or kwargs else function


def chosen_method(name: str | None) -> Method:
    """The method for a sum of squares that a name of ours or of SciPy's selects."""
    if name is None:
        return LEAST_SQUARES
    ours = [row.method.name for row in FOR_SQUARES]
    base, plus, search = str(name).partition("+")
    try:
        base = choose("method", base, [*ours, *_SCIPYS_METHODS])
    except ValueError as unknown:
        raise ValueError(_why_no_method(base) or str(unknown)) from None
    return find_method((base if base in ours else LEAST_SQUARES.name) + plus + search)


def _why_no_method(name: str) -> str:
    with suppress(ValueError):
        if is_shifted_newton(find_method(name)):
            return f"method {name!r} is not one for residuals: {NOT_MARQUARDT}".removesuffix(".")
    return ""


def _require_supported(options: Mapping[str, Any], method: Method, caller: Caller) -> None:
    known = (
        *(() if method.traits.tuned else ("tol", *method.constants())),
        caller.budget,
        "max_iter",
        "callback",
        "method",
        "bounds",
        "loss",
        "verbose",
        *STEERING,
    )
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"{caller.name} has no option {unknown[0]!r}; it has {', '.join(known)}")
    if (loss := options.get("loss", "linear")) != "linear":
        raise ValueError(
            f"loss={loss!r:.40} is not supported, only 'linear'. For a robust fit, give minimize "
            "the sum of the losses"
        )
    if options.get("bounds") is not None and _bounds_something(options["bounds"]):
        raise ValueError(NO_BOUNDS)


def _bounds_something(bounds: Any) -> bool:
    try:
        lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        return not (np.isneginf(lower).all() and np.isposinf(upper).all())
    except (TypeError, ValueError):
        return True


class _Asker:
    def __init__(self, callback: Function, objective: SumOfSquares) -> None:
        require_callables({"callback": callback})
        self.callback, self.objective = callback, objective
        self.with_result = wants_result(callback)
        self.nit = 0

    def __call__(self, here: Iterate) -> bool:
        self.nit += 1
        if not self.with_result:
            return asks_to_stop(partial(self.callback, here.x.copy()))
        residuals = self.objective.point_at(here.x).residuals.copy()
        progress = FitProgress(here.x.copy(), residuals, here.fun, self.nit, self.objective.nfev)
        return asks_to_stop(partial(self.callback, intermediate_result=progress))


def _as_fit(result: Result, stopping: Examination, voice: Voice, is_scatter_known: bool) -> Fit:
    objective = stopping.objective
    residuals, jacobian = _residuals_and_jacobian(objective, result.x)
    errors = _errors(result, stopping, is_scatter_known)
    sentences = [result.message]
    if stopping.wrong_column is not None:
        sentences.append(voice.sentence(Finding.JACOBIAN_DISAGREES, column=stopping.wrong_column))
    if errors.reason:
        sentences.append(voice.sentence(errors.reason, along=weakest_direction(objective.linear)))
    message = " ".join(sentences)
    return Fit(
        x=result.x,
        cost=result.fun,
        fun=residuals,
        jac=jacobian,
        grad=residuals @ jacobian,
        success=result.success,
        message=message,
        nfev=objective.nfev,
        njev=objective.njev,
        confirmed=result.confirmed,
        covariance=errors.covariance,
        standard_errors=errors.standard_errors,
        run=replace(result, message=message),
    )


def _residuals_and_jacobian(objective: SumOfSquares, x: Array) -> tuple[Array, Array]:
    """After a failure they may need more calls, and are NaN if the budget has none left."""
    residuals = np.full(objective.count, math.nan)
    with suppress(OverBudget):
        residuals = objective.point_at(x).residuals
        objective.linearise_at(x)
        return residuals, objective.linear.columns.T
    return residuals, np.full((objective.count, x.size), math.nan)


def _errors(result: Result, stopping: Examination, is_scatter_known: bool) -> Errors:
    if not result.success:
        return Errors()
    linear, survey = stopping.objective.linear, stopping.survey
    if survey and survey.error <= TRUSTED:
        return errors_of(linear, is_scatter_known)
    if result.confirmed:
        reason = Finding.NO_ERRORS_ROUGH if linear.has_full_rank else Finding.NO_ERRORS_SINGULAR
    elif stopping.is_singular_root or not linear.has_full_rank:
        reason = Finding.UNDETERMINED
    else:
        reason = Finding.NO_ERRORS_UNCONFIRMED
    return Errors(reason=reason)

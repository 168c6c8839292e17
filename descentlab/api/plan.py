"""A call of `minimize` with every argument checked, and nothing evaluated yet."""

import importlib
import inspect
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..confirm import negligible_distance
from ..core.checks import require_callables, require_count, require_flag, require_from
from ..core.endings import Ending, Voice
from ..core.iterate import Iterate
from ..core.loop import Limits, Run
from ..core.problem import NoSumOfSquares, Problem, Squares, negated
from ..core.solver import Method, declared
from ..core.stopping import MEASURES, Measure, Stopping, Tolerance
from ..core.verdict import MAX_DENSE_SIZE
from ..core.vocabulary import (
    MAX_ITER,
    MAX_TRACED_SIZE,
    TOL,
    Array,
    Function,
    Result,
    as_start,
    choose,
)
from ..derivatives.supplied import CompletedObjective, DifferenceStep, is_given, wrap
from ..fitting.residuals import SumOfSquares
from ..fitting.stopping import FitStopping
from ..methods.table import find_method

# Up to about here a bfgs iteration costs little more than an lbfgs one; then n² takes over.
MAX_DEFAULT_BFGS_SIZE = 200
# Past here, one factorisation costs as much as hundreds of products, even with a dense Hessian.
MAX_DEFAULT_NEWTON_SIZE = 1_000

NO_BOUNDS = "bounds are not supported. Substitute them away, as x = exp(u) does for x > 0"
_SCIPYS_OWN = {
    "bounds": NO_BOUNDS,
    "constraints": "constraints are not supported. Substitute them away",
    "options": "pass each as a keyword, such as max_iter=100, or keep SciPy's call and give it "
    "method=descentlab.scipy_method('bfgs')",
}


@dataclass(frozen=True)
class Progress:
    """What a callback whose parameter is named ``intermediate_result`` receives."""

    x: Array
    fun: float
    jac: Array

    def __getitem__(self, name: str) -> Any:
        """As in SciPy's results, each field is also a key."""
        return vars(self)[name]


@dataclass(frozen=True)
class Extras:
    """What `explain` and the SciPy adapter ask of a run, beyond `minimize`'s own arguments."""

    keep_working: bool = False
    trials_of: int | None = None
    shortcuts: Sequence[Callable[[Iterate], Ending | None]] = ()
    difference_step: DifferenceStep | None = None
    first_axes: Array | None = None  # W, where W Wᵀ is a guess at the inverse Hessian.
    option_names: Mapping[str, str] = field(default_factory=dict)  # The caller's, for remedies.


NO_EXTRAS = Extras()


class Plan:
    """Takes the arguments of `minimize`, by name, as a dict; a missing one has its default."""

    def __init__(
        self, fun: Function, x0: ArrayLike, options: dict[str, Any], extras: Extras = NO_EXTRAS
    ) -> None:
        self.x0, take = as_start(x0, "x0"), (options := dict(options)).pop
        args, method, tol, stop = (
            take("args", ()),
            take("method", None),
            take("tol", None),
            take("stop", None),
        )
        jac, hess, hessp = take("jac", None), take("hess", None), take("hessp", None)
        max_iter, max_evals = take("max_iter", MAX_ITER), take("max_evals", None)
        callback, keep_x, size = take("callback", None), take("keep_x", None), self.x0.size
        self.maximises = isinstance(fun, Problem) and fun.maximise
        is_formula = isinstance(fun, Problem) and fun.is_formula
        self.voice = Voice(self.maximises, extras.option_names, is_formula and not self.maximises)
        problem = fun if isinstance(fun, Problem) else None
        if isinstance(fun, Problem):
            fun, jac, hess = fun.starting_at(self.x0).minimised(jac, hess)
        hessp = negated(hessp) if self.maximises else hessp

        self.method = _chosen(method, size, is_given(hess), is_given(hessp), options)
        require_count("max_iter", max_iter)
        if max_evals is not None:
            require_count("max_evals", max_evals, 1)
        if keep_x is not None:
            require_flag("keep_x", keep_x)
        traits = self.method.traits
        unit_free = traits.tuned and tol is None and stop is None
        tol = TOL if tol is None else tol
        require_from("tol", tol, 0)
        budget, step = max_evals or math.inf, extras.difference_step
        objective: CompletedObjective
        stopping: Stopping
        if traits.needs_residuals:
            squares = _squares(problem or Problem(fun), self.method.name)
            hess = hess if is_given(hess) else None
            fitted = SumOfSquares(squares, hess, budget, may_search=not traits.whole_step)
            objective = fitted
            stopping = FitStopping(fitted)
        else:
            objective = wrap(
                fun, args, jac, hess, hessp, None if unit_free else float(tol), budget, step
            )
            stopping = negligible_distance(objective, size, traits)
        if not unit_free:
            stopping = Tolerance(_measure(stop), float(tol), traits)
        limits = Limits(
            max_iter,
            size <= MAX_TRACED_SIZE if keep_x is None else keep_x,
            extras.keep_working,
            extras.trials_of,
            None if callback is None else _asker(callback, -1 if self.maximises else 1),
            extras.shortcuts,
            extras.first_axes,
        )
        self.run = Run(objective, self.method, stopping, limits)

    def execute(self) -> Result:
        return self.run.execute(self.x0, self.voice)


def _chosen(
    method: str | Method | None, size: int, hess: bool, hessp: bool, constants: dict[str, Any]
) -> Method:
    if method is None:
        if hess or hessp:
            method = "newton" if hess and size <= MAX_DEFAULT_NEWTON_SIZE else "newton-cg"
        else:
            method = "bfgs" if size <= MAX_DEFAULT_BFGS_SIZE else "lbfgs"
    chosen = find_method(method)
    foreign = [name for name in constants if name in _SCIPYS_OWN and name not in chosen.constants()]
    if foreign:
        raise ValueError(f"minimize has no option {foreign[0]!r}: {_SCIPYS_OWN[foreign[0]]}")
    if constants:
        chosen = chosen.with_constants(**constants)
    declared(chosen.direction).check_size(size)
    if size > MAX_DENSE_SIZE and (chosen.traits.needs_hessian or chosen.traits.dense):
        raise ValueError(
            f"{chosen.name} needs a {size:,} x {size:,} matrix ({8e-9 * size**2:,.1f} GB), and "
            f"dense methods stop at {MAX_DENSE_SIZE:,} variables; use method='lbfgs' or 'newton-cg'"
        )
    return chosen


def _squares(problem: Problem, method: str) -> Squares:
    try:
        return problem.squares()
    except NoSumOfSquares as reason:
        raise ValueError(f"{method} needs a sum of squares, but {reason}") from None


def _measure(stop: str | Measure | None) -> Measure:
    if isinstance(stop, Measure):
        return stop
    return MEASURES["grad-2" if stop is None else choose("stop", stop, MEASURES)]


def signature(function: Function) -> inspect.Signature:
    options: dict[str, Any] = {}
    if sys.version_info >= (3, 14):  # It would evaluate annotations, which may name anything.
        options["annotation_format"] = importlib.import_module("annotationlib").Format.FORWARDREF
    return inspect.signature(function, **options)


def wants_result(callback: Function) -> bool:
    """Whether the callback follows SciPy's ``callback(intermediate_result)`` convention."""
    try:
        return list(signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # Some built-ins have no signature.
        return False


def _asker(callback: Function, sign: int) -> Callable[[Iterate], bool]:
    require_callables({"callback": callback})
    return partial(_reports_to, callback, wants_result(callback), sign)


def _reports_to(callback: Function, with_result: bool, sign: int, here: Iterate) -> bool:
    if not with_result:
        return asks_to_stop(partial(callback, here.x.copy()))
    progress = Progress(here.x.copy(), sign * here.fun, sign * here.grad)
    return asks_to_stop(partial(callback, intermediate_result=progress))


def asks_to_stop(call: Callable[[], Any]) -> bool:
    try:
        answer = call()
    except StopIteration:
        return True
    return answer is True or answer is np.True_

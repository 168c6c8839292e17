"""The user's functions as `minimize` accepts them: extra arguments, pairs, or no derivatives."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import require_callables
from ..core.domain import as_real
from ..core.iterate import Iterate, Setting
from ..core.line import Line
from ..core.objective import Objective
from ..core.problem import Problem
from ..core.vocabulary import EPS, FAR, Array, Function, norm
from . import differences, stencils
from .scaling import Scaling, first_scaling

# SciPy's names for difference schemes. Each selects our own differences.
_SCHEMES = ("2-point", "3-point", "cs")

# With jac=True, a search may come back for the other half of a pair. These bound the memory.
_REMEMBERED_POINTS = 256
_REMEMBERED_NUMBERS = 100_000

_MAX_ONE_SIDED = 8  # Gradients in a row, before central differences fit the scales again.
_AMPLE = 30  # Calls for each variable. The first scales take about a tenth of that.


class DifferenceStep(NamedTuple):
    """The caller's own step for each variable: absolute, or a share of |x|."""

    sizes: Array
    relative: bool

    def at(self, x: Array) -> Array:
        if not self.relative:
            return self.sizes
        step = self.sizes * np.abs(x)
        return np.where(x + step == x, differences.FIRST_ORDER_STEP * differences.units_at(x), step)


def is_given(derivative: Any) -> bool:
    """Whether `jac` or `hess` supplies a derivative, as opposed to asking for differences."""
    by_scheme = isinstance(derivative, str) and derivative in _SCHEMES
    return not (derivative is None or derivative is False or by_scheme)


def bind(function: Function, args: Any) -> Function:
    """`function` without its extra arguments. As in SciPy, `args` that is no tuple is one."""
    extra = args if isinstance(args, tuple) else (args,)
    return (lambda *arguments: function(*arguments, *extra)) if extra else function


class CompletedObjective(Objective):
    """An objective that differences its gradient when it is asked for a missing Hessian."""

    scaling: Scaling | None = None  # The latest measured scales, in a run that uses them.
    difference_error = 1e-10
    gradient_precision = EPS
    _origin: Array | None = None

    @property
    def hessian_error(self) -> float:  # type: ignore[override]
        return EPS if self.hessian_given else self.difference_error

    def is_frugal(self, size: int) -> bool:
        """Whether the budget is too small for the scales to be measured before any progress."""
        return self.budget < _AMPLE * (size + 3) * (1 if self.gradient_given else 3)

    def scaling_at(self, x: Array, fun: float) -> Scaling:
        if self.scaling is None:
            self.scaling = first_scaling(self, x, fun)
        return self.scaling

    def difference_hessian(self, x: Array, fun: float, grad: Array) -> Array:
        if self.scaling and self.scaling.seen.any():
            hess, self.scaling = stencils.hessian(self, self.scaling, x, fun, grad)
            return hess
        return differences.hessian_from_gradient(self.trial_gradient, x)

    def difference_products(self, x: Array, fun: float, grad: Array) -> Callable[[Array], Array]:
        self._origin = x if self._origin is None else self._origin
        if (scaling := self.scaling) and scaling.seen.any():
            order = 1 if self.gradient_given else 2
            lengths = np.where(scaling.seen, scaling.x_scale, math.inf)
            distance = math.sqrt(scaling.balanced_curvature(x, fun, order))
        else:  # Midway, in digits, between the rounding of x and the way that the run has come.
            way = norm(x - self._origin) or min(abs(fun) / (norm(grad) or 1), norm(x)) or 1.0
            lengths = np.ones(1)
            distance = math.sqrt(self.gradient_precision * way * max(norm(x), way))

        def times(v: Array) -> Array:
            if not (size := norm(v / lengths)):
                return np.zeros(x.size)
            h = distance / size
            if not np.isfinite(ahead := self.trial_gradient(x + h * v)).all():
                h, ahead = -h, self.trial_gradient(x - h * v)
            return (ahead - grad) / h

        return times


class PairedObjective(CompletedObjective):
    """``jac=True``: one call gives f and its gradient, and counts in both `nfev` and `njev`."""

    gradient_name = "the gradient from fun"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._recent: dict[bytes, tuple[Array, float, Array]] = {}

    def _pair(self, x: Array) -> tuple[float, Array]:
        key = x[:: 1 + x.size // 1000].tobytes()
        if (known := self._recent.pop(key, None)) and np.array_equal(known[0], x):
            self._recent[key] = known
            return known[1:]
        if len(self._recent) > min(_REMEMBERED_POINTS, _REMEMBERED_NUMBERS // x.size + 1):
            del self._recent[next(iter(self._recent))]
        if self.nfev >= self.budget:
            raise self.over_budget()
        self.nfev += 1
        self.njev += 1
        pair = self.fun(x.copy())
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise ValueError(f"with jac=True, fun must return (f, gradient), not {pair!r:.60}")
        value, grad = self._noted(x, pair[0]), as_real(pair[1], x.shape, self.gradient_name)
        self._recent[key] = x, value, grad
        return value, grad

    def value(self, x: Array) -> float:
        return self._pair(x)[0]

    def fresh_value(self, x: Array) -> float:
        self._recent.clear()
        return self.value(x)

    def gradient(self, x: Array, fun: float | None = None) -> Array:
        return self._pair(x)[1].copy()


class ValuesAlone(CompletedObjective):
    """No gradient was given, so every derivative comes from values of f."""

    gradient_name = "the gradient by differences"
    gradient_given = False
    difference_error = 1e-7
    gradient_precision = 1e-10


class ScaledDifferences(ValuesAlone):
    """Differences whose steps and axes follow the measured scales all through the run."""

    _fitted: Scaling | None = None  # By the last central differences,
    _fitted_fun = math.nan  # at this f,
    _uses = 0  # and used for this many one-sided gradients since.

    def gradient(self, x: Array, fun: float | None = None) -> Array:
        fun = self.value(x) if fun is None else fun
        if not math.isfinite(fun):
            return x * math.nan
        if self.scaling is None and self.is_frugal(x.size):
            self._origin = x if self._origin is None else self._origin
            return stencils.forward_gradient(self, x, fun, self._origin)
        scaling, self._uses = self.scaling_at(x, fun), self._uses + 1
        is_fresh = scaling is self._fitted and self._uses <= _MAX_ONE_SIDED
        is_fresh = is_fresh and bool(scaling.seen.all()) and abs(fun) > abs(self._fitted_fun) / 10
        if is_fresh and (grad := stencils.one_sided_gradient(self, scaling, x, fun)) is not None:
            return grad
        grad, self.scaling = stencils.gradient(self, scaling, x, fun)
        self._fitted, self._fitted_fun, self._uses = self.scaling, fun, 0
        return grad


class BoundedDifferences(ValuesAlone):
    """Differences that come with a bound on their error, once they are near the caller's tol."""

    def __init__(self, tol: float, step: DifferenceStep | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._tol, self._step = tol, step
        self._widest: Array | None = None
        self._errors: deque[tuple[Array, float]] = deque(maxlen=8)

    def _units(self, x: Array, fun: float | None) -> Array:
        if self._step is not None:
            return np.asarray(self._step.at(x) / differences.FIRST_ORDER_STEP)
        if self._widest is None:
            self._widest = differences.widest_units(self, x, fun or self.value(x))
        return differences.units_at(x, self._widest)

    def gradient(self, x: Array, fun: float | None = None) -> Array:
        grad, error = differences.gradient(self.trial_value, x, self._units(x, fun), self._tol)
        if error is not None:
            self._errors.append((x, error))
        return grad

    def gradient_error(self, x: Array) -> float:
        return next((error for point, error in self._errors if np.array_equal(point, x)), 0.0)

    def difference_hessian(self, x: Array, fun: float, grad: Array) -> Array:
        return differences.hessian_from_values(self.trial_value, x, fun, self._units(x, fun))


def wrap(
    fun: Function,
    args: Any,
    jac: Any,
    hess: Any,
    hessp: Any = None,
    tol: float | None = None,
    budget: float = math.inf,
    step: DifferenceStep | None = None,
) -> CompletedObjective:
    """The objective that fits what the user supplied. Without `tol`, it measures its scales.

    `step` fixes the step of a differenced gradient.
    """
    given = {"jac": None if jac is True else jac, "hess": hess, "hessp": hessp}
    given = {name: function for name, function in given.items() if is_given(function)}
    require_callables({"fun": fun} | given)
    bound = (
        bind(given[name], args) if name in given else None for name in ("jac", "hess", "hessp")
    )
    arguments: Any = bind(fun, args), *bound, budget
    if jac is True:
        return PairedObjective(*arguments)
    if is_given(jac):
        return CompletedObjective(*arguments)
    if tol is None:
        return ScaledDifferences(*arguments)
    return BoundedDifferences(tol, step, *arguments)


def line_through(problem: Problem, x: Array, direction: Array) -> Line:
    """A line on the minimised function, outside any run and its counts."""
    fun, jac, hess = problem.minimised()
    objective = wrap(fun, (), jac, hess, tol=0.0)
    value = objective.trial_value(x)
    setting = Setting(objective, lambda here: direction, floor=-FAR * max(1.0, abs(value)))
    return Line(Iterate(setting, x, value, objective.trial_gradient(x, value)))

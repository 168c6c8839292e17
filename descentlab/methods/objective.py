"""The user's functions as `minimize` accepts them: extra arguments, pairs, or no derivatives."""

from collections import deque
from typing import Any

import numpy as np

from algos import Array, Function, Objective, as_shape, require_callables

from . import differences

# SciPy's names for difference schemes. Either one selects our central differences.
_SCHEMES = ("2-point", "3-point")

# With jac=True, a search may come back for the other half of a pair. These bound the memory.
_REMEMBERED_POINTS = 128
_REMEMBERED_NUMBERS = 100_000


def is_given(derivative: Any) -> bool:
    """Whether `jac` or `hess` supplies a derivative, as opposed to asking for differences."""
    by_scheme = isinstance(derivative, str) and derivative in _SCHEMES
    return not (derivative is None or derivative is False or by_scheme)


def bind(function: Function, args: Any) -> Function:
    """`function` of x alone. As in SciPy, `args` that is not a tuple is one argument."""
    extra = args if isinstance(args, tuple) else (args,)
    return (lambda x: function(x, *extra)) if extra else function


class CompletedObjective(Objective):
    """An objective that differences its gradient when it is asked for a missing Hessian."""

    def hessian(self, x: Array) -> Array:
        if self.hess is not None:
            return super().hessian(x)
        self.has_hessian = True
        return self._difference_hessian(x)

    def _difference_hessian(self, x: Array) -> Array:
        self.hessian_error = 1e-10
        return differences.hessian_from_gradient(self.gradient, x)


class PairedObjective(CompletedObjective):
    """``jac=True``: one call gives f and its gradient, and counts in both `nfev` and `njev`."""

    def __init__(self, fun: Function, hess: Function | None, hess_name: str) -> None:
        super().__init__(fun, None, hess, ("fun", "from fun", hess_name))
        self._recent: dict[float, tuple[Array, float, Array]] = {}

    def _pair(self, x: Array) -> tuple[float, Array]:
        key = float(x.sum())
        if (known := self._recent.pop(key, None)) and np.array_equal(known[0], x):
            self._recent[key] = known
            return known[1:]
        if len(self._recent) > min(_REMEMBERED_POINTS, _REMEMBERED_NUMBERS // x.size + 1):
            del self._recent[next(iter(self._recent))]
        self.nfev += 1
        self.njev += 1
        pair = self.fun(x.copy())
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise ValueError(f"with jac=True, fun must return (f, gradient), not {pair!r:.60}")
        value = float(as_shape(pair[0], (), "fun"))
        grad = as_shape(pair[1], x.shape, "the gradient from fun")
        self._recent[key] = x, value, grad
        return value, grad

    def value(self, x: Array) -> float:
        return self._pair(x)[0]

    def gradient(self, x: Array) -> Array:
        return self._pair(x)[1].copy()


class DifferencedObjective(CompletedObjective):
    """No gradient was given, so every derivative comes from values of f."""

    gradient_remedy = "Differences are too inaccurate here, so pass jac"

    def __init__(self, fun: Function, hess: Function | None, hess_name: str, tol: float) -> None:
        super().__init__(fun, None, hess, ("fun", "by differences", hess_name))
        self._tol = tol
        self._errors: deque[tuple[Array, float]] = deque(maxlen=8)

    def gradient(self, x: Array) -> Array:
        grad, error = differences.gradient(self.value, x, self._tol)
        if error is not None:
            self._errors.append((x, error))
        return grad

    def gradient_error(self, x: Array) -> float:
        """A bound on the error of a recent gradient; 0 if that is small beside the gradient."""
        return next((error for point, error in self._errors if np.array_equal(point, x)), 0.0)

    def _difference_hessian(self, x: Array) -> Array:
        self.hessian_error = 1e-7
        return differences.hessian_from_values(self.value, x)


def wrap(fun: Function, args: Any, jac: Any, hess: Any, tol: float) -> Objective:
    """The objective that fits what the user supplied."""
    optional = {"hess": hess} if jac is True else {"jac": jac, "hess": hess}
    require_callables({"fun": fun} | {name: f for name, f in optional.items() if is_given(f)})
    fun = bind(fun, args)
    hess, hess_name = (bind(hess, args), "hess") if is_given(hess) else (None, "by differences")
    if jac is True:
        return PairedObjective(fun, hess, hess_name)
    if is_given(jac):
        return CompletedObjective(fun, bind(jac, args), hess, ("fun", "jac", hess_name))
    return DifferencedObjective(fun, hess, hess_name, tol)

"""A formula's tree, evaluated on arrays of floats or of mpmath numbers."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np

from ...formula import Inequality, Node, internal_name
from ...formula.vocabulary import WITH_NUMPY

DIGITS = 200
MAX_SIZE = 12  # Variables, up to which H is differenced.
_STEP = "1e-50"  # Of |x|, in high precision. Its square leaves H a hundred digits.
_FLOAT_STEP = 1e-4
_LARGEST_ARGUMENT = 1e60
_PRECISE: dict[str, Callable[[Any], Any]] = {
    "log2": lambda u: mpmath.log(u, 2),
    "sigmoid": lambda u: 1 / (1 + mpmath.exp(-u)),
    "softplus": lambda u: mpmath.log1p(mpmath.exp(u)),
}
_OF_ANY_SIZE = ("log", "log2", "log10", "sqrt", "atan", "asinh", "acosh")


class Derivatives(NamedTuple):
    value: Any
    gradient: Any
    hessian: Any


class AtPoint(NamedTuple):
    value: Any
    gradient: Any
    eigenvalues: Any  # Of H, the least first.


def precise(x: Any) -> Any:
    return np.frompyfunc(mpmath.mpf, 1, 1)(np.array(x, object))


def is_finite(values: Any) -> Any:
    return np.frompyfunc(mpmath.isfinite, 1, 1)(np.atleast_1d(values)).astype(bool)


def without_gaps(values: Any) -> Any:
    """Floats, with 0 for each that is not finite."""
    return np.nan_to_num(values, posinf=0, neginf=0)


def _real(function: Callable[..., Any], count: int = 1) -> Any:
    def at(*arguments: Any) -> Any:
        try:
            value = function(*arguments)
        except (ValueError, ZeroDivisionError):
            return mpmath.nan
        return value if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) else mpmath.nan

    return np.frompyfunc(at, count, 1)


def _call(name: str, u: Any) -> Any:
    if not mpmath.isfinite(u) or (abs(u) > _LARGEST_ARGUMENT and name not in _OF_ANY_SIZE):
        return mpmath.nan
    return (_PRECISE.get(name) or getattr(mpmath, name))(u)


def _power(base: Any, exponent: Any) -> Any:
    return base**exponent if abs(exponent) < _LARGEST_ARGUMENT else mpmath.nan


def _odd_root(u: Any, degree: Any) -> Any:
    return mpmath.sign(u) * abs(u) ** (1 / degree)


class Evaluator:
    """The last axis of an array runs over the variables. NaN stands for no value, or a huge one."""

    def __init__(
        self,
        tree: Node,
        variables: Sequence[str],
        domain: Sequence[Inequality] = (),
        given: Mapping[str, str] | None = None,
    ) -> None:
        self.tree = tree
        self.variables = variables
        self.domain = domain
        self.given = given or {}  # The digits of a parameter's value.
        self.size = len(variables)
        self._known: dict[tuple[Any, ...], AtPoint | None] = {}

    def __call__(self, x: Any) -> Any:
        values = self._of(self.tree, x)
        no_value = mpmath.nan if x.dtype == object else math.nan
        for larger, smaller, is_strict in self.domain:
            gap = self._of(larger, x) - self._of(smaller, x)
            is_inside = gap > 0 if is_strict else gap >= 0
            values = np.where(is_inside, values, no_value)
        return np.broadcast_to(values, x.shape[:-1])

    def _of(self, node: Node, x: Any) -> Any:
        is_precise = x.dtype == object
        parts = [self._of(child, x) for child in node.children]
        number = mpmath.mpf if is_precise else np.float64
        match node.kind:
            case "number":
                return number(node.text)
            case "constant":
                return number(getattr(mpmath, node.text))
            case "variable" if node.text in self.given:
                return number(self.given[node.text])
            case "variable":
                return x[..., self.variables.index(node.text)]
            case "sum":
                return reduce(np.add, parts)
            case "product":
                return reduce(np.multiply, parts)
            case "negative":
                return -parts[0]
            case "reciprocal":
                return _real(operator.truediv, 2)(1, parts[0]) if is_precise else 1 / parts[0]
            case "power":
                power = _real(_power, 2)(*parts) if is_precise else np.power(*parts)
                if np.ndim(parts[1]):  # A varying exponent is whole only by chance.
                    power = np.where(parts[0] >= 0, power, number("nan"))
                return power
            case "odd-root":
                root = _real(_odd_root, 2) if is_precise else WITH_NUMPY["OddRoot"]
                return root(*parts)
        name = internal_name(node.text)
        function = _real(partial(_call, name)) if is_precise else WITH_NUMPY[name]
        return function(*parts)

    def derivatives(self, x: Any) -> Derivatives:
        """At each row of x, by central differences along each axis and each pair of axes."""
        size = self.size
        axes = np.eye(size, dtype=int)
        rows, columns = np.triu_indices(size, 1)
        moves = np.vstack([axes, axes[rows] + axes[columns]])
        step = mpmath.mpf(_STEP) if x.dtype == object else _FLOAT_STEP
        h = step * (1 + np.abs(x).max(axis=1, keepdims=True))
        stencil = np.vstack([np.zeros((1, size), int), moves, -moves])
        values = self(x[:, None] + h[..., None] * stencil)
        centre = values[:, :1]
        ahead, behind = np.split(values[:, 1:], 2, axis=1)
        gradient = (ahead - behind)[:, :size] / (2 * h)
        second = (ahead + behind - 2 * centre) / (h * h)
        hessian = np.zeros((len(x), size, size), x.dtype)
        hessian[:, range(size), range(size)] = second[:, :size]
        mixed = (second[:, size:] - second[:, rows] - second[:, columns]) / 2
        hessian[:, rows, columns] = hessian[:, columns, rows] = mixed
        return Derivatives(centre[:, 0], gradient, hessian)

    def derivatives_at(self, x: Any) -> Derivatives:
        """At one point, in high precision."""
        return Derivatives(*(rows[0] for rows in self.derivatives(precise([x]))))

    def precisely_at(self, x: Any) -> AtPoint | None:
        """None unless f is defined all round the point."""
        if tuple(x) not in self._known:
            self._known[tuple(x)] = self._worked_out_at(x)
        return self._known[tuple(x)]

    def _worked_out_at(self, x: Any) -> AtPoint | None:
        value, gradient, hessian = self.derivatives_at(x)
        if not (is_finite(gradient).all() and is_finite(hessian).all()):
            return None
        eigenvalues = mpmath.eigsy(mpmath.matrix(hessian.tolist()), eigvals_only=True)
        return AtPoint(value, gradient, np.array(sorted(eigenvalues), object))

    def samples(self, centres: Any, count: int) -> Any:
        """Seeded points at many scales, round the origin and round the centres."""
        rng = np.random.default_rng(1)
        centres = np.vstack([np.zeros((1, self.size)), np.reshape(centres, (-1, self.size))])
        spread = rng.normal(size=(count, self.size)) * 10 ** rng.uniform(-1, 1, (count, 1))
        return centres[rng.integers(len(centres), size=count)] + spread

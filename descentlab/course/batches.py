"""The course's functions in two variables, on many points at once. They round as `functions.py`."""

import numpy as np

from ..core.batch import Batch
from ..core.vocabulary import Array

Entries = tuple[Array, ...]
_ONE = np.ones(1)


def _trid(a: Array, b: Array) -> Array:
    return (a - 1) ** 2 + (b - 1) ** 2 - a * b


def _trid_gradient(a: Array, b: Array) -> Entries:
    return 2 * (a - 1) - b, 2 * (b - 1) - a


def _trid_hessian(a: Array, b: Array) -> Entries:
    return 2 * _ONE, -_ONE, 2 * _ONE


def _camel(a: Array, b: Array) -> Array:
    square = a * a
    return square * (2 + square * (square / 6 - 1.05)) + a * b + b * b


def _camel_gradient(a: Array, b: Array) -> Entries:
    square = a * a
    return a * (4 + square * (square - 4.2)) + b, a + 2 * b


def _camel_hessian(a: Array, b: Array) -> Entries:
    square = a * a
    return 4 + square * (5 * square - 12.6), _ONE, 2 * _ONE


def _rosenbrock(a: Array, b: Array) -> Array:
    return 100.0 * (b - a * a) ** 2 + (a - 1.0) ** 2


def _rosenbrock_gradient(a: Array, b: Array) -> Entries:
    rise = b - a * a
    return -400.0 * a * rise + 2.0 * (a - 1.0), 200.0 * rise


def _rosenbrock_hessian(a: Array, b: Array) -> Entries:
    return 1200 * a**2 - 400 * b + 2, -400 * a, 200 * _ONE


def _styblinski_tang(a: Array, b: Array) -> Array:
    return 0.5 * (((a * a - 8) ** 2 + 5 * a) + ((b * b - 8) ** 2 + 5 * b)) - 64


def _styblinski_tang_gradient(*x: Array) -> Entries:
    return tuple(2 * v * v * v - 16 * v + 2.5 for v in x)


def _styblinski_tang_hessian(a: Array, b: Array) -> Entries:
    return 6 * a**2 - 16, 0 * _ONE, 6 * b**2 - 16


def _root(v: Array) -> Array:
    return np.sqrt(1 + v * v)  # This overflows only beyond where a run has diverged.


def _roots(a: Array, b: Array) -> Array:
    return _root(a) + _root(b)


def _roots_gradient(*x: Array) -> Entries:
    return tuple(v / _root(v) for v in x)


def _roots_hessian(a: Array, b: Array) -> Entries:
    return (1 / _root(a)) ** 3, 0 * _ONE, (1 / _root(b)) ** 3


BATCHES = {
    "trid": Batch(_trid, _trid_gradient, _trid_hessian),
    "three-hump-camel": Batch(_camel, _camel_gradient, _camel_hessian),
    "rosenbrock": Batch(_rosenbrock, _rosenbrock_gradient, _rosenbrock_hessian),
    "styblinski-tang": Batch(_styblinski_tang, _styblinski_tang_gradient, _styblinski_tang_hessian),
    "root-of-square": Batch(_roots, _roots_gradient, _roots_hessian),
}

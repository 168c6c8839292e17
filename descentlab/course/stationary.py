"""The stationary points of the course's functions, in closed form."""

import math
from itertools import product

import numpy as np

from ..core.vocabulary import Array


def trid_minimum(size: int) -> Array:
    """xᵢ = i(d + 1 − i), where f = −d(d + 4)(d − 1)/6."""
    i = np.arange(1.0, size + 1)
    return np.asarray(i * (size + 1 - i))


def camel_points() -> list[Array]:
    """On x₂ = −x₁/2, the roots of x₁(x₁⁴ − 4.2x₁² + 3.5): minima and saddles in turn."""
    inner, outer = (math.sqrt(2.1 + sign * math.sqrt(0.91)) for sign in (-1, 1))
    return [np.array([x, -x / 2 + 0.0]) for x in (-outer, -inner, 0.0, inner, outer)]


def styblinski_tang_roots() -> tuple[float, float, float]:
    """The roots of 2x³ − 16x + 2.5 by Viète's formula: a minimum, the maximum, a minimum."""
    radius = 2 * math.sqrt(8 / 3)
    angle = math.acos(-15 / 64 * math.sqrt(3 / 8)) / 3
    low, middle, high = sorted(radius * math.cos(angle - 2 * math.pi * k / 3) for k in range(3))
    return low, middle, high


def styblinski_tang_minima(size: int) -> list[Array]:
    """The global minimum, then the other 2ᵈ − 1 while they are few enough to list."""
    low, _, high = styblinski_tang_roots()
    if size > 4:
        return [np.full(size, low)]
    return [np.array(point) for point in product((low, high), repeat=size)]

"""Seeded problems whose truth is known by construction, for `benchmarks/verdicts.py`.

A family gives a function F of natural variables z, written once for NumPy and for mpmath. A
`Case` then hides it behind units, a rotation, offsets and a start.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import mpmath
import numpy as np

from algos import Array

Generator = np.random.Generator
Formula = Callable[[Any, Any], Any]  # Of the point, and of the module that has exp, log and so on.


class Truth(Enum):
    STRICT = "every minimum is strict"
    FLAT = "the minima are flat, or form a curve"
    NONE = "f only levels off, or falls to an edge"


class Shape(NamedTuple):
    formula: Formula
    truth: Truth
    minimum: Array  # One of the lowest points; with `Truth.NONE`, just a central point.
    saddle: Array | None = None
    may_start_far: bool = False
    may_rotate: bool = True
    noise: float = 0.0
    teeth: float = 0.0  # The height of a sawtooth, like the small jumps of an inner solver.
    edge: float = math.nan  # The value of F where z[0] < 0, if it has one.


def exponentials(rng: Generator) -> Shape:
    up, down = rng.uniform(0.5, 3, (2, size := int(rng.integers(1, 4))))

    def formula(z: Any, m: Any) -> Any:
        return sum(m.exp(a * v) + m.exp(-b * v) for a, b, v in zip(up, down, z, strict=True))

    lowest = np.log(down / up) / (up + down)
    return Shape(formula, Truth.STRICT, lowest.reshape(size), may_start_far=True)


def poisson(rng: Generator) -> Shape:
    column, truth = rng.uniform(-1, 1, 6), rng.uniform(0.2, 1, 2)
    counts = np.exp(truth[0] + truth[1] * column)

    def formula(z: Any, m: Any) -> Any:
        rates = [z[0] + z[1] * c for c in column]
        return sum(m.exp(rate) - y * rate for rate, y in zip(rates, counts, strict=True))

    return Shape(formula, Truth.STRICT, truth, may_start_far=True)


def normal(rng: Generator) -> Shape:
    data = rng.normal(rng.normal(), 1, 6)

    def formula(z: Any, m: Any) -> Any:
        return sum(z[1] + (y - z[0]) ** 2 * m.exp(-2 * z[1]) / 2 for y in data)

    return Shape(formula, Truth.STRICT, np.array([data.mean(), math.log(data.std())]))


def curved_valley(rng: Generator) -> Shape:
    steep = 10 ** rng.uniform(0, 3)
    return Shape(
        lambda z, m: steep * (z[1] - z[0] ** 2) ** 2 + (1 - z[0]) ** 2, Truth.STRICT, np.ones(2)
    )


def double_well(rng: Generator) -> Shape:
    tie = rng.uniform(-1, 1)

    def formula(z: Any, m: Any) -> Any:
        return (z[0] ** 2 - 1) ** 2 + (z[1] - tie * z[0]) ** 2

    return Shape(formula, Truth.STRICT, np.array([1, tie]), np.zeros(2), may_start_far=True)


def product(rng: Generator) -> Shape:
    goal = rng.uniform(0.5, 4)
    lowest = np.array([goal, 1])
    return Shape(lambda z, m: (z[0] * z[1] - goal) ** 2, Truth.FLAT, lowest, np.zeros(2))


def ring(rng: Generator) -> Shape:
    return Shape(
        lambda z, m: (z[0] ** 2 + z[1] ** 2 - 1) ** 2, Truth.FLAT, np.array([0.6, 0.8]), np.zeros(2)
    )


def quartic(rng: Generator) -> Shape:
    return Shape(lambda z, m: z[0] ** 4 + z[1] ** 2, Truth.FLAT, np.zeros(2))


def softmax(rng: Generator) -> Shape:
    counts = rng.integers(1, 9, 3)

    def formula(z: Any, m: Any) -> Any:
        fitted = int(counts.sum()) * m.log(sum(m.exp(v) for v in z))
        return fitted - sum(int(count) * v for count, v in zip(counts, z, strict=True))

    return Shape(formula, Truth.FLAT, np.log(counts / counts.mean()))


def plateau(rng: Generator) -> Shape:
    return Shape(lambda z, m: m.exp(-z[0]) + z[1] ** 2, Truth.NONE, np.zeros(2))


def falling_valley(rng: Generator) -> Shape:
    return Shape(lambda z, m: (z[0] * z[1] - 1) ** 2 + z[1] ** 2, Truth.NONE, np.array([3, 0.3]))


def edge(rng: Generator) -> Shape:
    beyond = float(rng.choice([math.inf, 1e12]))
    centre = np.array([3.5, 0])
    return Shape(
        lambda z, m: 2 * z[0] + (z[1] + 1) ** 2, Truth.NONE, centre, may_rotate=False, edge=beyond
    )


def noisy(rng: Generator) -> Shape:
    noise = 10 ** rng.uniform(-10, -4)
    return Shape(
        lambda z, m: m.cosh(z[0]) + (z[1] - z[0]) ** 2, Truth.STRICT, np.zeros(2), noise=noise
    )


def gamma_fit(rng: Generator) -> Shape:
    column, truth = rng.uniform(-2, 2, (7, 2)), rng.normal(size=3)
    data = np.exp(truth[0] + column @ truth[1:])

    def formula(z: Any, m: Any) -> Any:
        means = [z[0] + z[1] * a + z[2] * b for a, b in column]
        return sum(mean + y * m.exp(-mean) for mean, y in zip(means, data, strict=True))

    return Shape(formula, Truth.STRICT, truth, may_start_far=True)


def sine_valley(rng: Generator) -> Shape:
    steep = 10 ** rng.uniform(0, 2)
    return Shape(
        lambda z, m: steep * (z[1] - m.sin(z[0])) ** 2 + z[0] ** 2, Truth.STRICT, np.zeros(2)
    )


def triple_product(rng: Generator) -> Shape:
    return Shape(lambda z, m: (z[0] * z[1] * z[2] - 1) ** 2, Truth.FLAT, np.ones(3), np.zeros(3))


def parabola_of_minima(rng: Generator) -> Shape:
    return Shape(lambda z, m: m.cosh(z[1] - z[0] ** 2 / 2) + z[2] ** 2, Truth.FLAT, np.zeros(3))


def separable_logistic(rng: Generator) -> Shape:
    column = np.r_[-rng.uniform(0.5, 2, 3), rng.uniform(0.5, 2, 3)]

    def formula(z: Any, m: Any) -> Any:
        return sum(m.log(1 + m.exp(-math.copysign(1, c) * (z[0] + z[1] * c))) for c in column)

    return Shape(formula, Truth.NONE, np.zeros(2))


def winding_plateau(rng: Generator) -> Shape:
    return Shape(lambda z, m: m.exp(-z[0]) + (z[1] - m.sin(z[0] / 3)) ** 2, Truth.NONE, np.zeros(2))


def log_sum_of_exponentials(rng: Generator) -> Shape:
    pulls = rng.normal(size=(3, 3))

    def formula(z: Any, m: Any) -> Any:
        return m.log(sum(m.cosh(a * z[0] + b * z[1] + c * z[2]) for a, b, c in pulls))

    return Shape(formula, Truth.STRICT, np.zeros(3))


def amplitude_and_offset(rng: Generator) -> Shape:
    """a·e^(b − t) fits equally well all along a·eᵇ = 2."""
    times = np.linspace(0, rng.uniform(1, 3), 5)

    def formula(z: Any, m: Any) -> Any:
        return sum((z[0] * m.exp(z[1]) - 2) ** 2 * math.exp(-2 * t) for t in times)

    return Shape(formula, Truth.FLAT, np.array([2.0, 0.0]))


def sixth_power(rng: Generator) -> Shape:
    return Shape(lambda z, m: (z[0] - z[1] ** 2) ** 2 + z[1] ** 6, Truth.FLAT, np.zeros(2))


def saturating_fit(rng: Generator) -> Shape:
    """The data lie beyond the reach of tanh, which fits them ever better as z[0] grows."""
    beyond = rng.uniform(1.1, 2)

    def formula(z: Any, m: Any) -> Any:
        return (beyond - m.tanh(z[0])) ** 2 + (z[1] - m.tanh(z[0])) ** 2

    return Shape(formula, Truth.NONE, np.zeros(2))


def cosine_of_an_angle(rng: Generator) -> Shape:
    """Only the direction of z matters."""
    pull = rng.normal(size=int(rng.integers(2, 4)))

    def formula(z: Any, m: Any) -> Any:
        return -sum(a * v for a, v in zip(pull, z, strict=True)) / m.sqrt(sum(v * v for v in z))

    return Shape(formula, Truth.FLAT, 2 * pull / np.linalg.norm(pull))


def rayleigh_quotient(rng: Generator) -> Shape:
    values = np.cumsum(rng.uniform(0.3, 2, int(rng.integers(2, 6))))

    def formula(z: Any, m: Any) -> Any:
        return sum(a * v * v for a, v in zip(values, z, strict=True)) / sum(v * v for v in z)

    return Shape(formula, Truth.FLAT, np.eye(values.size)[0])


def triangle_of_springs(rng: Generator) -> Shape:
    """Three points in the plane, which may turn and move together."""
    corners = np.array([0, 0, 2, 0, 1, 2]) + rng.uniform(-0.3, 0.3, 6)

    def squares(z: Any) -> list[Any]:
        return [
            (z[i] - z[j]) ** 2 + (z[i + 1] - z[j + 1]) ** 2 for i, j in ((0, 2), (2, 4), (4, 0))
        ]

    def formula(z: Any, m: Any) -> Any:
        return sum((a - b) ** 2 for a, b in zip(squares(z), squares(corners), strict=True))

    return Shape(formula, Truth.FLAT, corners)


def rank_one_fit(rng: Generator) -> Shape:
    data = rng.normal(size=(3, 2))
    left, values, right = np.linalg.svd(data)

    def formula(z: Any, m: Any) -> Any:
        return sum((z[i] * z[3 + j] - entry) ** 2 for (i, j), entry in np.ndenumerate(data))

    return Shape(formula, Truth.FLAT, np.r_[left[:, 0], right[0]] * values[0] ** 0.5, np.zeros(5))


def mixture(rng: Generator) -> Shape:
    """Two bells at z[2] ± z[1], with the logit z[0] as their weight, fitted to their own counts."""
    truth, bins = np.array([rng.uniform(-0.5, 0.5), rng.uniform(1.6, 2.2), 0]), range(-4, 5)

    def chances(z: Any, m: Any) -> list[Any]:
        bells = [
            m.exp(z[0] - (y - z[2] - z[1]) ** 2 / 2) + m.exp(-z[0] - (y - z[2] + z[1]) ** 2 / 2)
            for y in bins
        ]
        return [bell / sum(bells) for bell in bells]

    counts = chances(truth, math)

    def formula(z: Any, m: Any) -> Any:
        return -sum(c * m.log(p) for c, p in zip(counts, chances(z, m), strict=True))

    return Shape(formula, Truth.STRICT, truth)


def decay_by_euler(rng: Generator) -> Shape:
    """y′ = −z[0]·z[1]·y in fixed steps, which blow up far from the answer."""
    truth = rng.uniform(1.6, 2.2, 2)

    def formula(z: Any, m: Any) -> Any:
        ours, theirs = (1 - v[0] * v[1] / 40 for v in (z, truth))
        return sum((ours**steps - theirs**steps) ** 2 for steps in range(2, 20, 4))

    return Shape(formula, Truth.FLAT, truth)


def inner_solver(rng: Generator) -> Shape:
    teeth = 10 ** rng.uniform(-7, -3)
    return Shape(
        lambda z, m: z[0] ** 2 + 3 * (z[1] - z[0]) ** 2, Truth.STRICT, np.zeros(2), teeth=teeth
    )


# The confirmation was not tuned on the families below.


def point_on_a_sphere(rng: Generator) -> Shape:
    """z is normalised inside f, and then drawn to a point of the sphere."""
    goal = np.linalg.qr(rng.normal(size=(3, 3)))[0][0]

    def formula(z: Any, m: Any) -> Any:
        length = m.sqrt(sum(v * v for v in z))
        return m.exp(sum((v / length - a) ** 2 for v, a in zip(z, goal, strict=True)))

    return Shape(formula, Truth.FLAT, 2 * goal)


def ratio_of_rates(rng: Generator) -> Shape:
    """Only z[0]/z[1] and z[2] are determined by the data."""
    truth, doses = rng.uniform(3, 5, 3), rng.uniform(0.2, 3, 5)

    def formula(z: Any, m: Any) -> Any:
        return sum(
            (z[0] / z[1] * t + z[2] - truth[0] / truth[1] * t - truth[2]) ** 2 for t in doses
        )

    return Shape(formula, Truth.FLAT, truth)


def robust_location(rng: Generator) -> Shape:
    offsets = rng.normal(size=(3, 2))

    def formula(z: Any, m: Any) -> Any:
        pairs = [*offsets, *-offsets]
        return sum(m.sqrt(1 + (z[0] - a) ** 2 + (z[1] - b) ** 2) for a, b in pairs)

    return Shape(formula, Truth.STRICT, np.zeros(2))


def vanishing_variance(rng: Generator) -> Shape:
    """The likelihood is best with no variance e^z[1] between the groups."""
    means = rng.uniform(-0.5, 0.5, 4)

    def formula(z: Any, m: Any) -> Any:
        variance = 1 + m.exp(z[1])
        return sum(m.log(variance) + (y - z[0]) ** 2 / variance for y in means)

    return Shape(formula, Truth.NONE, np.zeros(2))


Family = Callable[[Generator], Shape]
TUNING: tuple[Family, ...] = (
    *(exponentials, poisson, normal, curved_valley, double_well, product, ring, quartic),
    *(softmax, plateau, falling_valley, edge, noisy, gamma_fit, sine_valley, triple_product),
    *(parabola_of_minima, separable_logistic, winding_plateau, log_sum_of_exponentials),
    *(amplitude_and_offset, sixth_power, saturating_fit, cosine_of_an_angle, rayleigh_quotient),
    *(triangle_of_springs, rank_one_fit, mixture, decay_by_euler, inner_solver),
)
HELD_OUT: tuple[Family, ...] = (
    point_on_a_sphere,
    ratio_of_rates,
    robust_location,
    vanishing_variance,
)


@dataclass(frozen=True)
class Case:
    """f(x) = size·(F(z) + level), where z = rotation·(x − centre)/units."""

    shape: Shape
    size: float
    level: float
    units: Array
    centre: Array
    rotation: Array
    start: str
    x0: Array
    rng: Generator

    def natural(self, x: Array) -> Array:
        return np.asarray(self.rotation @ ((x - self.centre) / self.units))

    def fun(self, x: Array) -> float:
        z, shape = self.natural(x), self.shape
        if z[0] < 0 and not math.isnan(shape.edge):
            return self.size * shape.edge
        noise = shape.noise * self.rng.normal() if shape.noise else 0.0
        noise += shape.teeth * ((z.sum() * 1e6 + 0.3) % 1) if shape.teeth else 0.0
        return float(self.size * (shape.formula(z, np) + self.level + noise))

    def jac(self, x: Array) -> Array:
        """By complex steps, which do not cancel."""
        z, tiny = self.natural(x), 1e-30
        slopes = [self.shape.formula(z + tiny * 1j * e, np).imag / tiny for e in np.eye(z.size)]
        return np.asarray(self.size * (self.rotation.T @ slopes) / self.units)

    def exactly(self, z: Array) -> Any:
        with mpmath.workdps(60):
            return self.shape.formula([mpmath.mpf(v) for v in z], mpmath)

    def excess(self, x: Array) -> float:
        """How far F is above its least value, in 60 digits."""
        return float(self.exactly(self.natural(x)) - self.exactly(self.shape.minimum))

    @property
    def resolution(self) -> float:
        """The noise in F: its own, or its rounding."""
        size = abs(self.level) + abs(float(self.exactly(self.shape.minimum))) + 1
        return max(self.shape.noise, self.shape.teeth, 1e-16 * size)


def draw_case(family: Family, rng: Generator) -> Case:
    shape = family(rng)
    n, plain = shape.minimum.size, rng.random() < 0.3
    units = np.ones(n) if plain else 10 ** rng.uniform(-8, 8, n)
    size = 1.0 if plain else 10 ** rng.uniform(-10, 10)
    centre = units * rng.choice([-1, 0, 0, 1], n) * 10 ** rng.uniform(0, 4, n) * (not plain)
    level = float(rng.choice([0, 0, 1, -1]) * 10 ** rng.uniform(0, 4))
    rotates = shape.may_rotate and rng.random() < 0.5
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0] if rotates else np.eye(n)
    starts = ["near", "near", *["answer"] * (shape.truth is not Truth.NONE)]
    starts += ["saddle"] * (shape.saddle is not None) + ["far", "far"] * shape.may_start_far
    start = str(rng.choice(starts))
    z0 = shape.minimum + rng.uniform(-1.5, 1.5, n) * (start != "answer")
    if start == "saddle" and shape.saddle is not None:
        z0 = shape.saddle
    elif start == "far":
        z0 = _far_out(shape, z0 - shape.minimum, 10 ** rng.uniform(5, 200))
    x0 = centre + units * (rotation.T @ z0)
    return Case(shape, size, level, units, centre, rotation, start, x0, rng)


def _far_out(shape: Shape, way: Array, height: float) -> Array:
    """The last point along the way at which F is below that height."""
    for _ in range(1000):
        with np.errstate(all="ignore"):
            if not shape.formula(shape.minimum + 1.2 * way, np) < height:
                break
        way = 1.2 * way
    return shape.minimum + way

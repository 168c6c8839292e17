"""Seeded fits whose truth is known by construction, for `benchmarks/fit_verdicts.py`.

A family gives residuals in natural variables z, written once for NumPy, for `math` and for mpmath.
A `Case` then hides them behind units, a rotation, offsets and a start.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from algos import Array

from .verdict_problems import Generator, Truth

Residuals = Callable[[Any, Any], list[Any]]  # Of the point, and the module that has exp and so on.
Model = Callable[[Any, Any, Any], Any]  # Of the point, the time and that module.


class Shape(NamedTuple):
    residuals: Residuals
    truth: Truth
    minimum: Array  # A lowest point; with `Truth.NONE`, just a central one.
    saddle: Array | None = None
    spread: float = 0.5  # Of the starts.
    module: Any = np  # With `math`, the residuals raise outside their domain.
    single: str = ""  # What is rounded to float32: "result", "inside" or "variables".


def exact_jacobian(residuals: Residuals, z: Array) -> Array:
    """By complex steps, which do not cancel."""
    return np.array([np.imag(residuals(z + 1e-30j * e, np)) / 1e-30 for e in np.eye(z.size)]).T


def to_data(model: Model, times: Array, truth: Array, scatter: float, rng: Generator) -> Residuals:
    """The errors in the data are made square to J, so that `truth` is a stationary point."""

    def curve(z: Any, m: Any) -> list[Any]:
        return [model(z, t, m) for t in times.tolist()]

    errors, jacobian = scatter * rng.normal(size=times.size), exact_jacobian(curve, truth)
    errors -= jacobian @ np.linalg.lstsq(jacobian, errors, rcond=1e-12)[0]
    data = (curve(truth, np) + errors).tolist()
    return lambda z, m: [value - y for value, y in zip(curve(z, m), data, strict=True)]


def _scatter(rng: Generator) -> float:
    return float(10 ** rng.uniform(-9, -1.3))


def _times(rng: Generator, first: float, last: float) -> Array:
    return np.linspace(first, last, int(rng.integers(8, 20)))


def _decay(z: Any, t: float, m: Any) -> Any:
    return z[0] * m.exp(-z[1] * t) + z[2]


def _peak(z: Any, t: float, m: Any) -> Any:
    return z[0] * m.exp(-(((t - z[1]) / z[2]) ** 2) / 2)


def decay(rng: Generator) -> Shape:
    truth = np.array([rng.uniform(1, 3), rng.uniform(1, 2), rng.choice([0, 0.5])])
    return Shape(to_data(_decay, _times(rng, 0, 4), truth, _scatter(rng), rng), Truth.STRICT, truth)


def peak(rng: Generator) -> Shape:
    truth = np.array([2, 0, rng.uniform(1, 1.5)])
    return Shape(to_data(_peak, _times(rng, -4, 4), truth, _scatter(rng), rng), Truth.STRICT, truth)


def exact_data(rng: Generator) -> Shape:
    truth = rng.uniform(1, 2, 3)
    return Shape(to_data(_decay, _times(rng, 0, 4), truth, 0.0, rng), Truth.STRICT, truth)


def large_residuals(rng: Generator) -> Shape:
    """Brown and Dennis's form. The cost is convex, and S outweighs JᵀJ."""
    times, pulls = _times(rng, 0.2, 4), rng.uniform(0.5, 5, 2)
    pairs = [
        (t, way * pulls[0] * math.sin(3 * t), way * pulls[1]) for t in times for way in (1, -1)
    ]

    def residuals(z: Any, m: Any) -> list[Any]:
        return [(z[0] + t * z[1] - a) ** 2 + (z[2] - b) ** 2 for t, a, b in pairs]

    return Shape(residuals, Truth.STRICT, np.zeros(3), spread=10)


def polynomial_in_years(rng: Generator) -> Shape:
    size, first = int(rng.integers(2, 5)), 10 ** rng.uniform(0, 2)
    truth = rng.normal(size=size)

    def model(z: Any, t: float, m: Any) -> Any:
        return sum(z[k] * (t / first) ** k for k in range(size))

    return Shape(
        to_data(model, _times(rng, first, first + 3), truth, 1e-3, rng), Truth.STRICT, truth
    )


def sine_from_rest(rng: Generator) -> Shape:
    truth = rng.uniform(1, 2, 2)
    residuals = to_data(lambda z, t, m: z[0] * m.sin(z[1] * t), _times(rng, 0, 2), truth, 0.02, rng)
    return Shape(residuals, Truth.STRICT, truth, np.zeros(2))


def saddle_of_full_rank(rng: Generator) -> Shape:
    """Gauss-Newton converges to z[0] = 0, where JᵀJ is positive but the cost curves down."""
    size, weak = int(rng.integers(2, 9)), rng.uniform(0.1, 1.3)

    def residuals(z: Any, m: Any) -> list[Any]:
        return [weak * z[0], z[0] ** 2 - 1, *(m.sinh(v) for v in z[1:])]

    lowest = np.r_[math.sqrt(1 - weak**2 / 2), np.zeros(size - 1)]
    return Shape(residuals, Truth.STRICT, lowest, np.r_[0, rng.uniform(-1, 1, size - 1)])


def product_of_two(rng: Generator) -> Shape:
    truth, scatter = rng.uniform(1, 2, 2), _scatter(rng) * rng.integers(2)
    residuals = to_data(lambda z, t, m: z[0] * z[1] * t, _times(rng, 0, 2), truth, scatter, rng)
    return Shape(residuals, Truth.FLAT, truth, np.zeros(2))


def amplitude_twice(rng: Generator) -> Shape:
    truth, scatter = rng.uniform(0.8, 1.5, 3), _scatter(rng) * rng.integers(2)

    def model(z: Any, t: float, m: Any) -> Any:
        return z[0] * m.exp(z[1] - z[2] * t)

    return Shape(to_data(model, _times(rng, 0, 3), truth, scatter, rng), Truth.FLAT, truth)


def offset_twice(rng: Generator) -> Shape:
    """Or, half of the time, a parameter that the model does not use."""
    truth, share = rng.uniform(1, 2, 4), int(rng.integers(2))

    def model(z: Any, t: float, m: Any) -> Any:
        return _decay(z, t, m) + share * z[3]

    return Shape(to_data(model, _times(rng, 0, 4), truth, _scatter(rng), rng), Truth.FLAT, truth)


def quartic_floor(rng: Generator) -> Shape:
    level = float(rng.choice([0, 1e-3, 1]))
    return Shape(lambda z, m: [z[0] ** 2, z[1] - z[0], level + 0 * z[0]], Truth.FLAT, np.zeros(2))


def saturated_data(rng: Generator) -> Shape:
    """The data start above their final level, so the rise can never be quick enough."""
    pairs = [(t, 1 + rng.uniform(0.05, 0.2) / t) for t in _times(rng, 1, 5).tolist()]

    def residuals(z: Any, m: Any) -> list[Any]:
        return [z[0] * (1 - m.exp(-m.exp(z[1]) * t)) - y for t, y in pairs[:: len(pairs) - 1]] * 2

    return Shape(residuals, Truth.NONE, np.array([1.0, 0.0]))


def step_in_the_data(rng: Generator) -> Shape:
    """A logistic curve fits ever better as it steepens."""
    times, beyond = _times(rng, 0.3, 2).tolist(), rng.uniform(0.01, 0.2)

    def residuals(z: Any, m: Any) -> list[Any]:
        return [m.tanh(z[0] * t + way * z[1]) - 1 - beyond for t in times for way in (1, -1)]

    return Shape(residuals, Truth.NONE, np.array([1.0, 0.0]))


def falling_valley(rng: Generator) -> Shape:
    level = float(rng.choice([0, 1]))

    def residuals(z: Any, m: Any) -> list[Any]:
        return [z[0] * z[1] - 1, z[1], level + 0 * z[0]]

    return Shape(residuals, Truth.NONE, np.array([2.0, 0.6]))


def vanishing_term(rng: Generator) -> Shape:
    return Shape(lambda z, m: [m.exp(-z[0]), z[1] - 1], Truth.NONE, np.zeros(2))


def _system(rng: Generator, count: int, size: int) -> tuple[Residuals, Array]:
    root = rng.normal(size=size) * rng.integers(2)
    rows = (np.linalg.qr(rng.normal(size=(size, size)))[0][:count] * 2).tolist()

    def residuals(z: Any, m: Any) -> list[Any]:
        moves = [v - a for v, a in zip(z, root.tolist(), strict=True)]
        sums = [sum(a * v for a, v in zip(row, moves, strict=True)) for row in rows]
        return [m.exp(total / 2) - 1 + m.sin(moves[k]) / 4 for k, total in enumerate(sums)]

    return residuals, root


def square_system(rng: Generator) -> Shape:
    size = int(rng.integers(1, 6))
    residuals, root = _system(rng, size, size)
    return Shape(residuals, Truth.STRICT, root)


def square_without_root(rng: Generator) -> Shape:
    gap = 10 ** rng.uniform(-3, 1)
    return Shape(lambda z, m: [z[0] ** 2 + gap, z[1] - z[0]], Truth.STRICT, np.zeros(2), spread=2)


def too_few_data(rng: Generator) -> Shape:
    size = int(rng.integers(2, 6))
    residuals, root = _system(rng, int(rng.integers(1, size)), size)
    return Shape(residuals, Truth.FLAT, root)


def single_precision(rng: Generator) -> Shape:
    model, first = ((_decay, 0), (_peak, -4))[rng.integers(2)]
    truth = rng.uniform(1, 1.5, 3)
    residuals = to_data(model, _times(rng, first, 4), truth, 10 ** rng.uniform(-3, -1.3), rng)
    single = str(rng.choice(["result", "inside", "variables"]))
    return Shape(residuals, Truth.STRICT, truth, single=single)


def redundant_in_single_precision(rng: Generator) -> Shape:
    return amplitude_twice(rng)._replace(single=str(rng.choice(["result", "inside"])))


def beside_an_edge(rng: Generator) -> Shape:
    """The root's argument is small at the answer, so long steps leave the domain."""
    truth = np.array([2.0, -(10 ** rng.uniform(-3, -0.5))])

    def model(z: Any, t: float, m: Any) -> Any:
        return z[0] * m.sqrt(t - z[1])

    residuals = to_data(model, _times(rng, 0, 3), truth, 1e-3, rng)
    return Shape(residuals, Truth.STRICT, truth, module=(np, math)[rng.integers(2)])


def beyond_an_edge(rng: Generator) -> Shape:
    """The cost falls all the way to z[0] = 0, where the model ends."""
    gap, power = rng.uniform(0.1, 1), int(rng.integers(1, 3))

    def residuals(z: Any, m: Any) -> list[Any]:
        return [m.sqrt(z[0]) ** power + gap, z[1] - 1, z[1] - 2]

    return Shape(residuals, Truth.NONE, np.ones(2), module=(np, math)[rng.integers(2)])


# The fit was not tuned on the families below.


def hill_curve(rng: Generator) -> Shape:
    truth = np.array([2, rng.uniform(1, 2), rng.uniform(1, 3)])

    def model(z: Any, t: float, m: Any) -> Any:
        return z[0] / (1 + m.exp(z[2] * m.log(z[1] / t)))

    residuals = to_data(model, _times(rng, 0.2, 6), truth, _scatter(rng), rng)
    return Shape(residuals, Truth.STRICT, truth, module=(np, math)[rng.integers(2)])


def damped_wave(rng: Generator) -> Shape:
    truth = np.array([2, 0.4, rng.uniform(1.5, 2), 0, 0])

    def model(z: Any, t: float, m: Any) -> Any:
        return z[0] * m.exp(-z[1] * t) * m.cos(z[2] * t + z[3]) + z[4]

    residuals = to_data(model, _times(rng, 0, 5), truth, _scatter(rng), rng)
    return Shape(residuals, Truth.STRICT, truth, spread=0.3)


def ratio_of_lines(rng: Generator) -> Shape:
    """Top and bottom may be scaled together."""
    truth = np.array([1, 3, 2, 1.0])

    def model(z: Any, t: float, m: Any) -> Any:
        return (z[0] + z[1] * t) / (z[2] + z[3] * t)

    return Shape(to_data(model, _times(rng, 0, 4), truth, _scatter(rng), rng), Truth.FLAT, truth)


def saturation_of_a_line(rng: Generator) -> Shape:
    """The data curve upwards, so the best saturating curve is the straight line that it nears."""
    pairs = [(t, t + rng.uniform(0.05, 0.06) * t * t) for t in _times(rng, 0.2, 3).tolist()]

    def residuals(z: Any, m: Any) -> list[Any]:
        return [z[0] * t / (1 + m.exp(-z[1]) * t) - y for t, y in pairs]

    return Shape(residuals, Truth.NONE, np.ones(2))


Family = Callable[[Generator], Shape]
TUNING: tuple[Family, ...] = (
    *(decay, peak, exact_data, large_residuals, polynomial_in_years, sine_from_rest),
    *(saddle_of_full_rank, product_of_two, amplitude_twice, offset_twice, quartic_floor),
    *(saturated_data, step_in_the_data, falling_valley, vanishing_term, square_system),
    *(square_without_root, too_few_data, single_precision, redundant_in_single_precision),
    *(beside_an_edge, beyond_an_edge),
)
HELD_OUT: tuple[Family, ...] = (hill_curve, damped_wave, ratio_of_lines, saturation_of_a_line)


@dataclass(frozen=True)
class Case:
    """r(x) = size·R(z), where z = rotation·(x − centre)/units."""

    shape: Shape
    size: float
    units: Array
    centre: Array
    rotation: Array
    start: str
    x0: Array

    def natural(self, x: Array) -> Array:
        return np.asarray(self.rotation @ ((x - self.centre) / self.units))

    def fun(self, x: Array) -> Any:
        shape, z = self.shape, self.natural(x)
        if shape.single == "variables":
            z = z.astype(np.float32).astype(float)
        elif shape.single:
            z = z.astype(np.float32)
        values = np.array(shape.residuals(z.tolist() if shape.module is math else z, shape.module))
        scaled = self.size * values.astype(float)
        return scaled.astype(np.float32) if shape.single == "result" else scaled

    def jac(self, x: Array) -> Array:
        natural = exact_jacobian(self.shape.residuals, self.natural(x))
        return np.asarray(self.size * natural @ self.rotation / self.units)


def draw_case(family: Family, rng: Generator) -> Case:
    shape = family(rng)
    n, plain = shape.minimum.size, rng.random() < 0.3
    units = np.ones(n) if plain else 10 ** rng.uniform(-8, 8, n)
    size = 1.0 if plain else 10 ** rng.uniform(-10, 10)
    centre = units * rng.choice([-1, 0, 0, 1], n) * 10 ** rng.uniform(0, 4, n) * (not plain)
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0] if rng.random() < 0.3 else np.eye(n)
    starts = ["near"] * 3 + ["answer"] * (shape.truth is not Truth.NONE)
    start = str(rng.choice(starts + ["saddle"] * 3 * (shape.saddle is not None)))
    z0 = shape.minimum if start == "answer" else _defined_start(shape, rng)
    if start == "saddle" and shape.saddle is not None:
        z0 = shape.saddle
    return Case(shape, size, units, centre, rotation, start, centre + units * (rotation.T @ z0))


def _defined_start(shape: Shape, rng: Generator) -> Array:
    for _ in range(100):
        z = shape.minimum + rng.uniform(-1, 1, shape.minimum.size) * shape.spread
        with np.errstate(all="ignore"):
            if np.isfinite(shape.residuals(z, np)).all():
                return z
    return shape.minimum

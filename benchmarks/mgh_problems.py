"""The 35 problems of Moré, Garbow and Hillstrom (ACM TOMS 7, 1981), from their standard starts.

Where a size is free, it is mostly one for which they give the least sum of squares.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from algos import Array, Function


class System(NamedTuple):
    name: str
    residuals: Function
    x0: Array


def _numbers(text: str) -> Array:
    return np.array(text.split(), float)


def _counting(count: int) -> Array:
    return np.arange(1.0, count + 1)


_BARD = _numbers(".14 .18 .22 .25 .29 .32 .35 .39 .37 .58 .73 .96 1.34 2.10 4.39")
_GAUSSIAN = _numbers(".0009 .0044 .0175 .0540 .1295 .2420 .3521 .3989")
_MEYER = _numbers(
    "34780 28610 23650 19630 16370 13720 11540 9744 8261 7030 6005 5147 4427 3820 3307 2872"
)
_KOWALIK_Y = _numbers(".1957 .1947 .1735 .1600 .0844 .0627 .0456 .0342 .0323 .0235 .0246")
_KOWALIK_U = _numbers("4 2 1 .5 .25 .167 .125 .1 .0833 .0714 .0625")
_OSBORNE_1 = _numbers(
    ".844 .908 .932 .936 .925 .908 .881 .850 .818 .784 .751 .718 .685 .658 .628 .603 .580 "
    ".558 .538 .522 .506 .490 .478 .467 .457 .448 .438 .431 .424 .420 .414 .411 .406"
)
_OSBORNE_2 = _numbers(
    "1.366 1.191 1.112 1.013 .991 .885 .831 .847 .786 .725 .746 .679 .608 .655 .616 .606 .602 "
    ".626 .651 .724 .649 .649 .694 .644 .624 .661 .612 .558 .533 .495 .500 .423 .395 .375 .372 "
    ".391 .396 .405 .428 .429 .523 .562 .607 .653 .672 .708 .633 .668 .645 .632 .591 .559 .597 "
    ".625 .739 .710 .729 .720 .636 .581 .428 .292 .162 .098 .054"
)


def rosenbrock(x: Array) -> Any:
    odd, even = x[::2], x[1::2]
    return np.r_[10 * (even - odd**2), 1 - odd]


def freudenstein_roth(x: Array) -> Any:
    a, b = x
    return [-13 + a + ((5 - b) * b - 2) * b, -29 + a + ((b + 1) * b - 14) * b]


def powell_badly_scaled(x: Array) -> Any:
    return [1e4 * x[0] * x[1] - 1, exp(-x[0]) + exp(-x[1]) - 1.0001]


def brown_badly_scaled(x: Array) -> Any:
    return [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2]


def beale(x: Array) -> Any:
    return np.array([1.5, 2.25, 2.625]) - x[0] * (1 - x[1] ** _counting(3))


def jennrich_sampson(x: Array) -> Any:
    i = _counting(10)
    return 2 + 2 * i - exp(i * x[0]) - exp(i * x[1])


def helical_valley(x: Array) -> Any:
    turn = np.arctan(x[1] / x[0]) / (2 * pi) + (0.5 if x[0] < 0 else 0.0)
    return [10 * (x[2] - 10 * turn), 10 * (np.hypot(x[0], x[1]) - 1), x[2]]


def bard(x: Array) -> Any:
    u = _counting(15)
    return _BARD - x[0] - u / ((16 - u) * x[1] + np.minimum(u, 16 - u) * x[2])


def gaussian(x: Array) -> Any:
    t = (8 - _counting(15)) / 2
    return x[0] * exp(-x[1] * (t - x[2]) ** 2 / 2) - np.r_[_GAUSSIAN, _GAUSSIAN[-2::-1]]


def meyer(x: Array) -> Any:
    return x[0] * exp(x[1] / (45 + 5 * _counting(16) + x[2])) - _MEYER


def gulf(x: Array) -> Any:
    t = _counting(99) / 100
    y = 25 + (-50 * np.log(t)) ** (2 / 3)
    return exp(-(np.abs(y - x[1]) ** x[2]) / x[0]) - t


def box(x: Array) -> Any:
    t = _counting(10) / 10
    return exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t))


def powell_singular(x: Array) -> Any:
    a, b, c, d = x.reshape(-1, 4).T
    return np.r_[a + 10 * b, sqrt(5) * (c - d), (b - 2 * c) ** 2, sqrt(10) * (a - d) ** 2]


def wood(x: Array) -> Any:
    a, b, c, d = x
    valleys = [10 * (b - a * a), 1 - a, sqrt(90) * (d - c * c), 1 - c]
    return [*valleys, sqrt(10) * (b + d - 2), (b - d) / sqrt(10)]


def kowalik_osborne(x: Array) -> Any:
    u = _KOWALIK_U
    return _KOWALIK_Y - x[0] * (u * u + u * x[1]) / (u * u + u * x[2] + x[3])


def brown_dennis(x: Array) -> Any:
    t = _counting(20) / 5
    return (x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2


def osborne_1(x: Array) -> Any:
    t = 10.0 * np.arange(33)
    return _OSBORNE_1 - x[0] - x[1] * exp(-t * x[3]) - x[2] * exp(-t * x[4])


def biggs(x: Array) -> Any:
    t = _counting(13) / 10
    y = exp(-t) - 5 * exp(-10 * t) + 3 * exp(-4 * t)
    return x[2] * exp(-t * x[0]) - x[3] * exp(-t * x[1]) + x[5] * exp(-t * x[4]) - y


def osborne_2(x: Array) -> Any:
    t = np.arange(65) / 10
    peaks = sum(x[k] * exp(-((t - x[k + 7]) ** 2) * x[k + 4]) for k in (1, 2, 3))
    return _OSBORNE_2 - x[0] * exp(-t * x[4]) - peaks


def watson(x: Array) -> Any:
    powers = np.vander(_counting(29) / 29, x.size, increasing=True)
    slopes = powers[:, :-1] @ (x[1:] * _counting(x.size - 1))
    return np.r_[slopes - (powers @ x) ** 2 - 1, x[0], x[1] - x[0] ** 2 - 1]


def penalty_1(x: Array) -> Any:
    return np.r_[sqrt(1e-5) * (x - 1), x @ x - 0.25]


def penalty_2(x: Array) -> Any:
    i, grown = _counting(x.size), exp(x / 10)
    pairs = grown[1:] + grown[:-1] - exp(i[1:] / 10) - exp(i[:-1] / 10)
    light = sqrt(1e-5) * np.r_[pairs, grown[1:] - exp(-0.1)]
    return np.r_[x[0] - 0.2, light, i[::-1] @ x**2 - 1]


def variably_dimensioned(x: Array) -> Any:
    total = _counting(x.size) @ (x - 1)
    return np.r_[x - 1, total, total**2]


def trigonometric(x: Array) -> Any:
    return x.size - cos(x).sum() + _counting(x.size) * (1 - cos(x)) - sin(x)


def brown_almost_linear(x: Array) -> Any:
    return np.r_[x[:-1] + x.sum() - (x.size + 1), x.prod() - 1]


def boundary_value(x: Array) -> Any:
    h, padded = 1 / (x.size + 1), np.r_[0, x, 0]
    return 2 * x - padded[:-2] - padded[2:] + h * h * (x + h * _counting(x.size) + 1) ** 3 / 2


def integral_equation(x: Array) -> Any:
    t = _counting(x.size) / (x.size + 1)
    kernel = np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t))
    return x + t[0] * kernel @ (x + t + 1) ** 3 / 2


def broyden_tridiagonal(x: Array) -> Any:
    padded = np.r_[0, x, 0]
    return (3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1


def broyden_banded(x: Array) -> Any:
    band = sum(np.eye(x.size, k=k) for k in (-5, -4, -3, -2, -1, 1))
    return x * (2 + 5 * x * x) + 1 - band @ (x * (1 + x))


def linear_full_rank(x: Array) -> Any:
    return np.r_[x, np.zeros(x.size)] - x.sum() / x.size - 1


def linear_rank_one(x: Array) -> Any:
    return _counting(2 * x.size) * (_counting(x.size) @ x) - 1


def linear_with_zeros(x: Array) -> Any:
    total = _counting(x.size)[1:-1] @ x[1:-1]
    return np.r_[-1, _counting(2 * x.size - 2) * total - 1, -1]


def chebyquad(x: Array) -> Any:
    means = np.polynomial.chebyshev.chebvander(2 * x - 1, x.size).mean(axis=0)[1:]
    return means + [0 if i % 2 else 1 / (i * i - 1) for i in range(1, x.size + 1)]


_GRID = _counting(10) / 11
_STARTS: list[tuple[Function, Any]] = [
    (rosenbrock, [-1.2, 1]),
    (freudenstein_roth, [0.5, -2]),
    (powell_badly_scaled, [0, 1]),
    (brown_badly_scaled, [1, 1]),
    (beale, [1, 1]),
    (jennrich_sampson, [0.3, 0.4]),
    (helical_valley, [-1, 0, 0]),
    (bard, [1, 1, 1]),
    (gaussian, [0.4, 1, 0]),
    (meyer, [0.02, 4000, 250]),
    (gulf, [5, 2.5, 0.15]),
    (box, [0, 10, 20]),
    (powell_singular, [3, -1, 0, 1]),
    (wood, [-3, -1, -3, -1]),
    (kowalik_osborne, [0.25, 0.39, 0.415, 0.39]),
    (brown_dennis, [25, 5, -5, -1]),
    (osborne_1, [0.5, 1.5, -1, 0.01, 0.02]),
    (biggs, [1, 2, 1, 1, 1, 1]),
    (osborne_2, [1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5]),
    (watson, [0] * 9),
    (rosenbrock, [-1.2, 1] * 5),
    (powell_singular, [3, -1, 0, 1] * 3),
    (penalty_1, _counting(10)),
    (penalty_2, [0.5] * 10),
    (variably_dimensioned, 1 - _counting(10) / 10),
    (trigonometric, [0.1] * 10),
    (brown_almost_linear, [0.5] * 10),
    (boundary_value, _GRID * (_GRID - 1)),
    (integral_equation, _GRID * (_GRID - 1)),
    (broyden_tridiagonal, [-1] * 10),
    (broyden_banded, [-1] * 10),
    (linear_full_rank, [1] * 10),
    (linear_rank_one, [1] * 10),
    (linear_with_zeros, [1] * 10),
    (chebyquad, _counting(8) / 9),
]
PROBLEMS = [
    System(f"{number} {residuals.__name__}", residuals, np.array(x0, float))
    for number, (residuals, x0) in enumerate(_STARTS, 1)
]

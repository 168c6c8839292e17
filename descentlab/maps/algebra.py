"""Linear algebra in one or two variables, on many points at once.

A vector is an array of shape (variables, points). A Hessian has a row for each entry of its upper
triangle.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.vocabulary import EPS, FLAT, STILL_FAR, Array, Kind, Status

Mask = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]

VERDICTS = (*(str(kind) for kind in Kind if kind != Kind.UNKNOWN), *map(str, Status))
CODES = {verdict: code for code, verdict in enumerate(VERDICTS)}
GOES_ON = -1


def dot(u: Array, v: Array) -> Array:
    return np.asarray(u[0] * v[0] + u[1] * v[1] if len(u) == 2 else u[0] * v[0])


def length(v: Array) -> Array:
    square = dot(v, v)
    lengths = np.sqrt(square)
    if (extreme := ~((square > 1e-280) & (square < 1e280))).any():
        lengths[extreme] = np.hypot.reduce(np.abs(v[:, extreme]), axis=0)
    return np.asarray(lengths)


def solve(hessian: Array, b: Array) -> Array:
    """By elimination with the larger pivot. The answer is not finite where H is singular."""
    if len(b) == 1:
        return b / hessian
    xx, xy, yy = hessian
    rows = np.array([[xx, xy, b[0]], [xy, yy, b[1]]])
    top, bottom = np.where(np.abs(xy) > np.abs(xx), rows[::-1], rows)
    factor = bottom[0] / top[0]
    y = (bottom[2] - factor * top[2]) / (bottom[1] - factor * top[1])
    return np.array([(top[2] - top[1] * y) / top[0], y])


def eigenvalues(hessian: Array) -> tuple[Array, Array]:
    """The lowest and the highest. The smaller in size comes from the determinant, uncancelled."""
    if len(hessian) == 1:
        return hessian[0], hessian[0]
    xx, xy, yy = hessian
    mean = xx / 2 + yy / 2
    larger = mean + np.copysign(np.hypot(xx / 2 - yy / 2, xy), mean)
    smaller = np.where(larger == 0, 0.0, xx / larger * yy - xy / larger * xy)
    first, second = np.where(xy == 0, xx, larger), np.where(xy == 0, yy, smaller)
    return np.minimum(first, second), np.maximum(first, second)


def shifted(hessian: Array, mu: Array) -> Array:
    """H + μI."""
    return np.asarray(hessian + mu * np.array([[1.0], [0.0], [1.0]])[: len(hessian)])


def classify(hessian: Array, g: Array, tol: float, travelled: Array) -> Indices:
    """The verdict's code at each converged point, by the rules of `algos.classify`."""
    lowest, highest = eigenvalues(hessian)
    scale = np.maximum(np.abs(lowest), np.abs(highest))
    rounding = 4 * len(g) * EPS * scale
    zero = np.maximum(rounding, np.minimum(10 * length(g), FLAT * scale))
    along, values = g, np.array([highest])
    if len(g) == 2:
        angle = np.arctan2(2 * hessian[1], hessian[0] - hessian[2]) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        along = np.array([cos * g[0] + sin * g[1], cos * g[1] - sin * g[0]])
        values = np.array([highest, lowest])
    reach = length(np.where(np.abs(values) > rounding, along / values, 0.0))
    unknown = ~np.isfinite(hessian).all(axis=0) | (
        reach > np.maximum(tol**0.5, STILL_FAR * travelled)
    )
    tests = [unknown, lowest > zero, lowest >= -zero, highest < -zero]
    verdicts = [Status.CONVERGED, Kind.MINIMUM, Kind.DEGENERATE, Kind.MAXIMUM]
    return np.select(tests, [CODES[verdict] for verdict in verdicts], CODES[Kind.SADDLE])

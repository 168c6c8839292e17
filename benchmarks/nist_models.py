"""NIST's 27 nonlinear regressions (Statistical Reference Datasets), read from their own files."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, pi, sin

from algos import Array

Model = Callable[[Any, Any], Any]
_FIRST_DATA_LINE = 61


def _gauss(b: Any, x: Any) -> Any:
    peaks = (b[k] * exp(-((x - b[k + 1]) ** 2) / b[k + 2] ** 2) for k in (2, 5))
    return b[0] * exp(-b[1] * x) + sum(peaks)


def _lanczos(b: Any, x: Any) -> Any:
    return sum(b[k] * exp(-b[k + 1] * x) for k in (0, 2, 4))


def _cubic_ratio(b: Any, x: Any) -> Any:
    return (b[0] + b[1] * x + b[2] * x**2 + b[3] * x**3) / (
        1 + b[4] * x + b[5] * x**2 + b[6] * x**3
    )


def _enso(b: Any, x: Any) -> Any:
    cycles = ((12, b[1], b[2]), b[3:6], b[6:9])
    return b[0] + sum(c * cos(2 * pi * x / p) + s * sin(2 * pi * x / p) for p, c, s in cycles)


MODELS: dict[str, Model] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _enso,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    **dict.fromkeys(("Gauss1", "Gauss2", "Gauss3"), _gauss),
    "Hahn1": _cubic_ratio,
    "Kirby2": lambda b, x: (b[0] + b[1] * x + b[2] * x**2) / (1 + b[3] * x + b[4] * x**2),
    **dict.fromkeys(("Lanczos1", "Lanczos2", "Lanczos3"), _lanczos),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - np.arctan(b[2] / (x - b[3])) / pi,
    "Thurber": _cubic_ratio,
}


class Regression(NamedTuple):
    name: str
    x: Array
    y: Array
    starts: tuple[Array, Array]
    certified: Array
    sum_of_squares: float
    certified_errors: Array

    def residuals(self, b: Any) -> Any:
        return MODELS[self.name](b, self.x) - self.y

    def fun(self, b: Array) -> float:
        residuals = self.residuals(b)
        return float(residuals @ residuals)

    def jac(self, b: Array) -> Array:
        """Exact, by the complex step."""
        columns = [self.residuals(b + 1e-100j * axis).imag / 1e-100 for axis in np.eye(b.size)]
        return np.asarray(2 * np.array(columns) @ self.residuals(b))

    def is_right(self, b: Array) -> bool:
        """Four digits of every parameter, or the same terms relabelled with the certified sum."""
        if np.allclose(b, self.certified, rtol=1e-4, atol=0):
            return True
        relabelled = np.allclose(np.sort(abs(b)), np.sort(abs(self.certified)), rtol=1e-4, atol=0)
        return bool(relabelled and np.isclose(self.fun(b), self.sum_of_squares, 1e-6, 1e-20))

    def has_errors(self, b: Array, errors: Array) -> bool:
        """Within 1% of the certified ones, for a right b whose terms may be relabelled."""
        certified = self.certified_errors[np.argsort(abs(self.certified))]
        return bool(np.allclose(errors[np.argsort(abs(b))], certified, rtol=0.01, atol=0))

    def is_local_minimum(self, b: Array) -> bool:
        """By Newton's step and the Hessian, from the exact gradient, each relative to b."""
        steps = np.diag(1e-6 * np.abs(b))
        hess = np.array([steps @ (self.jac(b + v) - self.jac(b - v)) / 2 for v in steps])
        scale = np.abs(hess.diagonal()) ** -0.5
        hess = (hess + hess.T) / 2 * scale * scale[:, None]
        if not np.isfinite(hess).all() or np.linalg.eigvalsh(hess)[0] <= 0:
            return False
        newton = 1e-6 * scale * np.linalg.solve(hess, scale * (steps @ self.jac(b)))
        return bool(np.abs(newton).max() < 1e-4)


def load(folder: Path) -> list[Regression]:
    return [_read(name, (folder / f"{name}.dat").read_text("latin-1")) for name in MODELS]


def _read(name: str, text: str) -> Regression:
    table = np.array([row.split() for row in re.findall(r"(?m)^\s*b\d+ *=(.*)", text)], float).T
    y, *x = np.loadtxt(text.splitlines()[_FIRST_DATA_LINE - 1 :]).T
    total = float(re.findall(r"Residual Sum of Squares: *(\S+)", text)[0])
    y = np.log(y) if name == "Nelson" else y
    return Regression(name, np.squeeze(x), y, (table[0], table[1]), table[2], total, table[3])

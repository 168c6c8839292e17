"""The peer for the main job: the assignment's pseudo-code, transcribed plainly.

It shares only the starts with the project, runs the 102 pairs one after another, and prints the end
points. The tests also hold the project's iterates against it.
"""

import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], Any]
Derivatives = tuple[Function, Function, Function]

CONDITIONS = ("Backtracking", "Bisection", "Pure", "Damped", "Levenberg-Marquardt", "Combined")


def rosenbrock_gradient(x: Array) -> Array:
    g = np.zeros_like(x)
    g[:-1] = -400 * x[:-1] * (x[1:] - x[:-1] ** 2) + 2 * (x[:-1] - 1)
    g[1:] += 200 * (x[1:] - x[:-1] ** 2)
    return g


ROSENBROCK: Derivatives = (
    lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2),
    rosenbrock_gradient,
    lambda x: (
        np.diag(np.r_[1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0] + np.r_[0, [200] * (len(x) - 1)])
        + np.diag(-400 * x[:-1], 1)
        + np.diag(-400 * x[:-1], -1)
    ),
)
TRID: Derivatives = (
    lambda x: np.sum((x - 1) ** 2) - np.sum(x[:-1] * x[1:]),
    lambda x: 2 * (x - 1) - np.r_[0, x[:-1]] - np.r_[x[1:], 0],
    lambda x: 2 * np.eye(len(x)) - np.eye(len(x), k=1) - np.eye(len(x), k=-1),
)
CAMEL: Derivatives = (
    lambda x: 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 + x[0] * x[1] + x[1] ** 2,
    lambda x: np.array([4 * x[0] - 4.2 * x[0] ** 3 + x[0] ** 5 + x[1], x[0] + 2 * x[1]]),
    lambda x: np.array([[4 - 12.6 * x[0] ** 2 + 5 * x[0] ** 4, 1], [1, 2]]),
)
STYBLINSKI_TANG: Derivatives = (
    lambda x: 0.5 * np.sum(x**4 - 16 * x**2 + 5 * x),
    lambda x: 2 * x**3 - 16 * x + 2.5,
    lambda x: np.diag(6 * x**2 - 16),
)
ROOT_OF_SQUARE: Derivatives = (
    lambda x: np.sum(np.sqrt(1 + x**2)),
    lambda x: x / np.sqrt(1 + x**2),
    lambda x: np.diag((1 + x**2) ** -1.5),
)
DERIVATIVES = {
    "trid_function": TRID,
    "three_hump_camel_function": CAMEL,
    "rosenbrock_function": ROSENBROCK,
    "styblinski_tang_function": STYBLINSKI_TANG,
    "func_1": ROOT_OF_SQUARE,
}
# Read as a file, so that the peer's time does not include importing the package.
STARTS = runpy.run_path(str(Path(__file__).parent.parent / "descentlab/course/starts.py"))["STARTS"]


def backtrack(f: Function, x: Array, g: Array, d: Array, t: float) -> float:
    value, slope = f(x), g @ d
    for _ in range(1000):
        if not f(x + t * d) > value + 0.001 * t * slope:
            return t
        t *= 0.75
    return 0.0


def bisect(f: Function, d_f: Function, x: Array, g: Array, d: Array, t: float) -> float:
    value, slope, lower, upper = f(x), g @ d, 0.0, 1e6
    for _ in range(1000):
        if f(x + t * d) > value + 0.001 * t * slope:
            upper = t
        elif d_f(x + t * d) @ d < 0.1 * slope:
            lower = t
        else:
            break
        t = (lower + upper) / 2
    return t


def iterates(problem: Derivatives, x: Array, condition: str, max_iter: int = 10_000) -> list[Array]:
    f, d_f, d2_f = problem
    path, t = [x], 1.0
    for _ in range(max_iter):
        g = d_f(x)
        if np.linalg.norm(g) <= 1e-6 or np.linalg.norm(x) > 1e100:
            break
        if condition in ("Backtracking", "Bisection"):
            d = -g
        else:
            hess = d2_f(x)
            if condition in ("Levenberg-Marquardt", "Combined"):
                lowest = np.linalg.eigvalsh(hess)[0]
                if lowest <= 0:
                    hess = hess + (0.1 - lowest) * np.eye(len(x))
            d = np.linalg.solve(hess, -g)
        if condition == "Bisection":
            t = bisect(f, d_f, x, g, d, t)
        elif condition in ("Backtracking", "Combined", "Damped"):
            t = backtrack(f, x, g, d, 1.0 if condition == "Damped" else 10.0)
        if np.array_equal(x + t * d, x):
            break
        x = x + t * d
        path.append(x)
    return path


def main() -> None:
    for function, starts in STARTS.items():
        problem = DERIVATIVES[function]
        for start in starts:
            ends = [iterates(problem, np.array(start, float), name)[-1] for name in CONDITIONS]
            print(start, *(np.round(end, 3) for end in ends))


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()

"""A typed sum over data beside hand-written NumPy: the time to read it, and of f with g."""

import time
from collections.abc import Callable
from functools import partial
from timeit import timeit

import numpy as np

from algos import Array
from descentlab import from_formula, minimize
from descentlab.formula import Formula

from .measure import interleaved, print_machine, print_table

Both = tuple[float, Array]


def logistic(X: Array, y: Array, w: Array) -> Both:
    z = X @ w
    return np.sum(np.log(1 + np.exp(z)) - y * z), X.T @ (1 / (1 + np.exp(-z)) - y)


def poisson(X: Array, y: Array, w: Array) -> Both:
    mean = np.exp(z := X @ w)
    return np.sum(mean - y * z), X.T @ (mean - y)


def least_squares(X: Array, y: Array, w: Array) -> Both:
    residual = (model := np.tanh(X @ w)) - y
    return float(residual @ residual), X.T @ (2 * residual * (1 - model**2))


FITS = {
    "logistic": (r"\sum_{i=1}^{m} (\ln(1+\exp(X_i^\top w)) - y_i X_i^\top w)", logistic),
    "Poisson": ("lambda w: np.sum(np.exp(X @ w) - y*(X @ w))", poisson),
    "nonlinear least squares": ("@(w) sum((tanh(X*w) - y).^2)", least_squares),
}


def fit_of(name: str, rows: int) -> tuple[Formula, Callable[[Array], Both]]:
    rng, (text, by_hand) = np.random.default_rng(0), FITS[name]
    X = rng.normal(size=(rows, 5))
    y = (rng.random(rows) < 1 / (1 + np.exp(-X.sum(axis=1) / 3))).astype(float)
    let = {"X": X, "y": y} | ({"m": rows} if "{m}" in text else {})
    return from_formula(text, np.zeros(5), let=let), partial(by_hand, X, y)


def ratio_near(w: Array, formula: Formula, by_hand: Callable[[Array], Both], calls: int) -> float:
    points = [w, np.nextafter(w, 1)]  # Two in turn, so that nothing is remembered.
    loops = (
        lambda: [(formula.fun(point), formula.jac(point)) for point in points],
        lambda: [by_hand(point) for point in points],
    )
    ours, theirs = interleaved([partial(timeit, loop, number=calls) for loop in loops], 7)
    return ours / theirs


def main() -> None:
    print_machine("sympy")
    fit_of("logistic", 50)  # Loads SymPy.
    table = []
    for rows in (500, 50_000):
        for name in FITS:
            start = time.perf_counter()
            formula, by_hand = fit_of(name, rows)
            formula.jac(first := np.full(5, 0.1))
            seconds, points = time.perf_counter() - start, (first, minimize(formula, first).x)
            ratios = (ratio_near(w, formula, by_hand, 200_000 // rows) for w in points)
            table.append([name, f"{rows:,}", f"{seconds:.2f}", *(f"{r:.1f}" for r in ratios)])
    print_table(["", "rows", "seconds to read", "f and g / NumPy", "at the minimum"], table)


if __name__ == "__main__":
    main()

"""One evaluation of a typed formula beside the same function in hand-written NumPy."""

from functools import partial
from timeit import timeit

import numpy as np

from descentlab import from_formula

from . import transcription
from .measure import interleaved, print_machine, print_table

CALLS, ROUNDS = 2000, 15

SCALAR_ROSENBROCK: transcription.Derivatives = (
    lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2,
    lambda x: np.array(
        [-400 * x[0] * (x[1] - x[0] ** 2) - 2 * (1 - x[0]), 200 * (x[1] - x[0] ** 2)]
    ),
    lambda x: np.array([[1200 * x[0] ** 2 - 400 * x[1] + 2, -400 * x[0]], [-400 * x[0], 200]]),
)


def chained_rosenbrock(size: int) -> str:
    return " + ".join(f"100(x{k + 1} - x{k}^2)^2 + (x{k} - 1)^2" for k in range(1, size))


PAIRS = {
    "Rosenbrock, n = 2": (chained_rosenbrock(2), SCALAR_ROSENBROCK),
    "Three-Hump Camel": ("2x^2 - 1.05x^4 + x^6/6 + x y + y^2", transcription.CAMEL),
    "root of square": ("sqrt(1 + x^2) + sqrt(1 + y^2)", transcription.ROOT_OF_SQUARE),
    "Rosenbrock, n = 10": (chained_rosenbrock(10), transcription.ROSENBROCK),
    "Rosenbrock, n = 100": (chained_rosenbrock(100), transcription.ROSENBROCK),
}


def main() -> None:
    print_machine("sympy")
    rows = []
    for name, (text, by_hand) in PAIRS.items():
        formula = from_formula(text)
        x, row = np.linspace(-1.2, 1, len(formula.variables)), [name]
        for pair in zip((formula.fun, formula.jac, formula.hess), by_hand, strict=True):
            batches = [partial(timeit, partial(function, x), number=CALLS) for function in pair]
            ours, theirs = interleaved(batches, ROUNDS)
            row.append(f"{ours / theirs:.2f}")
        rows.append(row)
    print_table(["formula / hand-written", "f", "gradient", "Hessian"], rows)


if __name__ == "__main__":
    main()

"""The tuned methods' time and memory on Rosenbrock, beside SciPy with the same objective."""

from functools import partial

import numpy as np

import functions
from algos import Array

from .measure import interleaved, print_machine, print_table, python_usage
from .peers import PEERS, TOL, Derivatives, ours, theirs

ROSENBROCK: Derivatives = (
    functions.rosenbrock_function,
    functions.rosenbrock_function_derivative,
    functions.rosenbrock_function_hessian,
)
FIXED_ITERATIONS = 50


def start(size: int) -> Array:
    return np.resize([-1.2, 1.0], size)


def to_convergence(name: str, problem: Derivatives, tol: float | None = TOL) -> None:
    """With no `tol`, ours is the plain call, which goes further and confirms the minimum."""
    rows = []
    for method in PEERS:
        row = [method]
        for size, rounds in ((2, 101), (10, 51), (100, 11)):
            arguments = method, problem, start(size)
            calls = [partial(ours, *arguments, tol=tol), partial(theirs, *arguments)]
            met = [np.linalg.norm(problem[1](call().x)) <= TOL for call in calls]
            our_time, their_time = interleaved(calls, rounds)
            row.append(f"{our_time / their_time:.2f}{'' if all(met) else f' (converged: {met})'}")
        rows.append(row)
    print_table([name, "n = 2", "n = 10", "n = 100"], rows)


def per_iteration() -> None:
    rows = []
    for method, size in (("bfgs", 500), ("lbfgs", 100_000), ("lbfgs", 1_000_000)):
        arguments = method, ROSENBROCK, start(size), FIXED_ITERATIONS
        calls = [partial(side, *arguments) for side in (ours, theirs)]
        counts = [call().nit for call in calls]
        our_time, their_time = np.array(interleaved(calls, 5)) / counts
        megabytes = [_peak_megabytes(side, method, size) for side in ("ours", "theirs")]
        times = f"{1e3 * our_time:.2f}", f"{our_time / their_time:.2f}"
        rows.append([method, f"{size:,}", *times, *(f"{peak:.0f}" for peak in megabytes)])
    print_table(["per iteration", "n", "ms", "ratio to SciPy", "peak MB", "SciPy's MB"], rows)


def dense_against_limited() -> None:
    """Why `minimize` changes its default from bfgs to lbfgs where it does."""
    sizes, row = (50, 200, 500, 1000), ["time per iteration"]
    for size in sizes:
        arguments = ROSENBROCK, start(size), FIXED_ITERATIONS
        dense, limited = interleaved([partial(ours, m, *arguments) for m in ("bfgs", "lbfgs")], 21)
        row.append(f"{dense / limited:.1f}")
    print_table(["bfgs / lbfgs", *(f"n = {size:,}" for size in sizes)], [row])


def _peak_megabytes(side: str, method: str, size: int) -> float:
    call = f"{side}({method!r}, ROSENBROCK, start({size}), {FIXED_ITERATIONS})"
    return python_usage("-c", f"from benchmarks.wall_time import *; {call}").megabytes


def main() -> None:
    from scipy.optimize import rosen, rosen_der, rosen_hess

    print_machine("scipy")
    to_convergence("tol=1e-6, functions.py", ROSENBROCK)
    to_convergence("tol=1e-6, scipy.optimize.rosen", (rosen, rosen_der, rosen_hess))
    to_convergence("the plain call, functions.py", ROSENBROCK, None)
    per_iteration()
    dense_against_limited()


if __name__ == "__main__":
    main()

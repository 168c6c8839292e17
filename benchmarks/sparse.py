"""`newton-cg` on large sparse problems, beside SciPy's three methods that take products."""

import math
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from algos import Array, Function
from descentlab import minimize

from .measure import interleaved, print_machine, print_table
from .peers import PRODUCT_PEERS, TOL, scipy_with_products

SIZE, ROUNDS = 100_000, 7


class Sparse(NamedTuple):
    fun: Function
    jac: Function
    hess: Function
    x0: Array


def membrane(size: int) -> Sparse:
    """A square membrane on springs that stiffen, under a load: ½uᵀLu + Σ(u²/200 + u⁴/4 − b·u)."""
    side = math.isqrt(size)
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    stiffness = (scipy.sparse.kronsum(line, line) + scipy.sparse.identity(side**2) / 100).tocsr()
    wave = np.sin(np.arange(side) / 15)
    load = np.outer(wave, wave).ravel() / 10
    return Sparse(
        lambda u: u @ (stiffness @ u) / 2 + (u * u) @ (u * u) / 4 - load @ u,
        lambda u: stiffness @ u + u * u * u - load,
        lambda u: stiffness + scipy.sparse.diags(3 * u * u),
        np.zeros(side**2),
    )


def double_wells(size: int) -> Sparse:
    """A chain of coupled double wells, started near their hilltops, where H is indefinite."""
    gaps = scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(size - 1, size))
    springs, tilt = (gaps.T @ gaps).tocsr(), 0.2 + 0.1 * np.sin(np.arange(size))
    return Sparse(
        lambda x: x @ (springs @ x) / 2 + (x * x - 1) @ (x * x - 1) / 4 - tilt @ x,
        lambda x: springs @ x + x * (x * x - 1) - tilt,
        lambda x: springs + scipy.sparse.diags(3 * x * x - 1),
        0.1 * np.cos(np.arange(size) / 7),
    )


def products(problem: Sparse) -> Function:
    """H v, with the matrix built once for each point."""
    latest: list[Any] = [None, None]

    def hessp(x: Array, v: Array) -> Any:
        if not np.array_equal(x, latest[0]):
            latest[:] = x.copy(), problem.hess(x)
        return latest[1] @ v

    return hessp


def sides(problem: Sparse, second: str) -> dict[str, Callable[[], Any]]:
    """All get the same `hess` or `hessp`, but SciPy's trust regions cannot take a sparse hess."""
    fun, jac, hess, x0 = problem
    given: Any = {"hess": hess, "hessp": products(problem)}
    ours = partial(minimize, fun, x0, (), "newton-cg", jac, tol=TOL, **{second: given[second]})
    forms = {name: second if name == "Newton-CG" else "hessp" for name in PRODUCT_PEERS}
    return {"newton-cg": ours} | {
        name: partial(scipy_with_products, name, (fun, jac, given[form]), x0, form)
        for name, form in forms.items()
    }


def times(build: Callable[[int], Sparse], second: str) -> list[str]:
    problem = build(SIZE)
    calls = list(sides(problem, second).values())
    ends = [np.linalg.norm(problem.jac(call().x)) for call in calls]
    seconds = interleaved(calls, ROUNDS)
    cells = [
        f"{t:.2f}" + f" (‖g‖ = {g:.0e})" * bool(g > TOL) for t, g in zip(seconds, ends, strict=True)
    ]
    return [build.__name__, second, *cells, f"{seconds[0] / min(seconds[1:]):.2f}"]


def peak_megabytes(build: Callable[[int], Sparse], size: int) -> str:
    call = sides(build(size), "hess")["newton-cg"]
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.1f}" + " (failed)" * (not result.success)


def main() -> None:
    print_machine("scipy")
    builders, sizes = (membrane, double_wells), (10_000, 100_000, 1_000_000)
    headers = [f"seconds, n = {SIZE:,}", "given", "newton-cg", *PRODUCT_PEERS, "ours / fastest"]
    print_table(
        headers, [times(build, second) for build in builders for second in ("hess", "hessp")]
    )
    rows = [
        [build.__name__, *(peak_megabytes(build, size) for size in sizes)] for build in builders
    ]
    print_table(["peak MB during the run", *(f"n = {size:,}" for size in sizes)], rows)


if __name__ == "__main__":
    main()

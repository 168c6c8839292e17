"""Sparse and matrix-free second derivatives."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator
from support import TUNED, Counted

from descentlab import minimize

pytestmark = pytest.mark.filterwarnings("error")


def chain(size, stiffness=1.0):
    """Σ wᵢ cosh(xᵢ − 1) + ½Σ(xᵢ₊₁ − xᵢ)², whose minimum is at 1."""
    weights = np.geomspace(1, stiffness, size)
    gaps = scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(size - 1, size))
    springs = (gaps.T @ gaps).tocsr()
    return (
        lambda x: weights @ np.cosh(x - 1) + x @ (springs @ x) / 2,
        lambda x: weights * np.sinh(x - 1) + springs @ x,
        lambda x: springs + scipy.sparse.diags(weights * np.cosh(x - 1)),
        np.sin(np.arange(size)),
    )


class OnlyMatmul:
    def __init__(self, matrix):
        self._matrix = matrix

    def __matmul__(self, v):
        return self._matrix @ v


@pytest.mark.parametrize("method", TUNED)
@pytest.mark.parametrize("wrap", [scipy.sparse.csr_array, aslinearoperator, OnlyMatmul])
def test_any_hessian_that_multiplies(method, wrap):
    fun, jac, hess, x0 = chain(12)
    result = minimize(fun, x0, (), method, jac, lambda x: wrap(hess(x)), tol=1e-8)
    assert (result.kind, result.x) == ("minimum", pytest.approx(np.ones(12)))


@pytest.mark.parametrize("given", ["hess", "hessp", None])
@pytest.mark.parametrize("tol", [None, 1e-6])
def test_a_large_problem_in_linear_memory(given, tol):
    fun, jac, hess, x0 = chain(size := 6000)
    second = {"hess": {"hess": hess}, "hessp": {"hessp": lambda x, v: hess(x) @ v}}
    tracemalloc.start()
    result = minimize(fun, x0, jac=jac, tol=tol, **second.get(given, {"method": "newton-cg"}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.method, result.success, result.confirmed) == ("newton-cg", True, False)
    assert np.abs(result.x - 1).max() < 1e-6
    assert peak < 100 * 8 * size


def test_the_diagonal_preconditions():
    fun, jac, hess, x0 = chain(2000, stiffness=1e4)
    products = []

    class Watched:
        def __init__(self, x):
            self.matrix = hess(x)

        def __matmul__(self, v):
            products.append(type(self))
            return self.matrix @ v

    class WithDiagonal(Watched):
        def diagonal(self):
            return self.matrix.diagonal()

    assert all(
        minimize(fun, x0, (), None, jac, kind, tol=1e-6).success for kind in (Watched, WithDiagonal)
    )
    assert products.count(WithDiagonal) < products.count(Watched) / 10


def test_products_are_counted_and_follow_negative_curvature():
    hessp = Counted(lambda x, v, depth: (3 * x**2 - depth) * v)
    fun, jac = (
        lambda x, depth: (x**4 / 4 - depth * x**2 / 2).sum(),
        lambda x, depth: x**3 - depth * x,
    )
    result = minimize(fun, np.linspace(0.01, 0.2, 300), (4,), jac=jac, hessp=hessp)
    assert (np.abs(result.x), result.nhev) == (pytest.approx(np.full(300, 2)), len(hessp.points))


@pytest.mark.parametrize("tol", [None, 1e-6])
@pytest.mark.parametrize("size", [5, 300])
def test_a_hessian_that_fails_at_the_end_does_not_lose_the_run(tol, size):
    def broken(x):
        raise MemoryError("no room")

    fun, jac, _, x0 = chain(size)
    result = minimize(fun, x0, (), "lbfgs", jac, broken, tol=tol)
    assert (result.success, "no room" in result.message) == (True, True)
    assert result.x == pytest.approx(np.ones(size), abs=1e-5)

import numpy as np
import pytest
from support import ROSENBROCK, Counted

from descentlab import METHODS, minimize, plot_paths
from descentlab.methods.tuned.cholesky import positive_definite_solver

F, JAC, HESS = ROSENBROCK.values()
TUNED = ["bfgs", "lbfgs", "cg", "newton"]


@pytest.mark.parametrize("method", TUNED)
@pytest.mark.parametrize("size", [2, 10, 100])
def test_rosenbrock(method, size):
    result = minimize(x0=np.resize([-1.2, 1], size), method=method, **ROSENBROCK)
    assert (result.success, result.kind) == (True, "minimum")
    assert np.linalg.norm(JAC(result.x)) <= 1e-6


@pytest.mark.parametrize("method", TUNED)
@pytest.mark.parametrize("scale", [1e-100, 1e-8, 1e8, 1e100])
def test_the_scale_of_f_does_not_matter(method, scale):
    scaled = {name: lambda x, part=part: scale * part(x) for name, part in ROSENBROCK.items()}
    result = minimize(x0=[-1.2, 1], method=method, tol=1e-6 * scale, **scaled)
    assert result.success
    assert result.nit < 60


@pytest.mark.parametrize("method", TUNED)
def test_noise_in_f_does_not_stop_convergence(method):
    def noisy(x):
        return 1 + F(x) + 1e-8 * np.sin(1e12 * x.sum())

    assert minimize(noisy, [-1.2, 1], (), method, JAC, HESS, tol=1e-9).success


@pytest.mark.parametrize("x0", [[0, 0], [1, 0]])
def test_newton_leaves_a_saddle(x0):
    derivatives = {
        "jac": lambda x: [2 * x[0], x[1] ** 3 - 2 * x[1]],
        "hess": lambda x: np.diag([2, 3 * x[1] ** 2 - 2]),
    }
    saddle = {"fun": lambda x: x[0] ** 2 - x[1] ** 2 + x[1] ** 4 / 4, **derivatives}
    assert minimize(x0=x0, method="newton", **saddle).fun == pytest.approx(-1)
    assert minimize(x0=x0, method="damped-newton", **saddle).kind == "saddle"


def test_newton_reports_a_saddle_that_it_cannot_leave():
    for options in ({"max_iter": 0}, {}):
        result = minimize(
            lambda x: x @ x, [0], (), "newton", lambda x: 2 * x, lambda x: -1, **options
        )
        assert (result.status, result.kind, result.success) == ("converged", "maximum", False)


@pytest.mark.parametrize("size", [3, 33, 100])
def test_cholesky_solver(size):
    rng = np.random.default_rng(size)
    root, b = rng.normal(size=(size, size)), rng.normal(size=size)
    matrix = root @ root.T + np.eye(size)
    np.testing.assert_allclose(matrix @ positive_definite_solver(matrix)(b), b, atol=1e-10)
    assert positive_definite_solver(-matrix) is None


def test_a_large_run_leaves_x_out_of_the_trace_unless_asked():
    result = minimize(F, np.zeros(1001), jac=JAC, max_iter=2)
    assert (result.trace.x, len(result.trace.fun)) == (None, 3)
    assert minimize(F, np.zeros(1001), jac=JAC, max_iter=2, keep_x=True).trace.x.shape == (3, 1001)
    with pytest.raises(ValueError, match="keep_x=True"):
        plot_paths(minimize(F, [0, 0], keep_x=False), F)


@pytest.mark.parametrize("method", ["bfgs", *(name for name in METHODS if name.endswith("newton"))])
def test_a_dense_method_refuses_a_huge_problem_at_once(method):
    fun = Counted(F)
    with pytest.raises(ValueError, match=r"5,000 variables.*lbfgs"):
        minimize(fun, np.zeros(5001), method=method)
    assert not fun.points

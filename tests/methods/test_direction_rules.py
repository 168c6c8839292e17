import numpy as np
import pytest
from support import ROSENBROCK, searches_a_line

from descentlab import METHODS, Backtracking, Method, minimize
from descentlab.methods import conjugate
from descentlab.methods.quasi_newton import Approximation, DirectBFGS
from descentlab.methods.table import SEARCHES
from descentlab.methods.tuned.rule import Learning
from descentlab.searches.approximate_wolfe import NOISE

CG_NAMES = [name for name in METHODS if name.startswith("cg")]


def quadratic(size, seed=0):
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(size, size)))[0]
    matrix, b = basis * np.linspace(1, 20, size) @ basis.T, rng.normal(size=size)
    return {
        "fun": lambda x: x @ matrix @ x / 2 - b @ x,
        "jac": lambda x: matrix @ x - b,
        "hess": lambda x: matrix,
    }


def exact_on_a_quadratic(line):
    return line.slope(0) / (line.slope(0) - line.slope(1))


@pytest.mark.parametrize(
    ("beta", "expected"),
    [
        # g = (2, 0), d = (−3, 1), g₊ = (1, 2): y = (−1, 2), ‖g₊‖² = 5, g₊ᵀy = 3, dᵀy = 5.
        (conjugate.fletcher_reeves, 5 / 4),
        (conjugate.polak_ribiere, 3 / 4),
        (conjugate.dai_yuan, 5 / 5),
        (conjugate.hestenes_stiefel, 3 / 5),
        (conjugate.hybrid, 3 / 5),
    ],
)
def test_each_beta(beta, expected):
    assert beta(np.array([1.0, 2]), np.array([2.0, 0]), np.array([-3.0, 1])) == expected


def test_hybrid_beta_takes_dai_yuan_or_zero_when_they_are_the_bound():
    g, d = np.array([2.0, 0]), np.array([-3.0, 1])
    assert conjugate.hybrid(np.array([-1.0, 1]), g, d) == 2 / 10  # β_HS = 4/10
    assert conjugate.hybrid(np.array([1.0, 0]), g, d) == 0  # β_HS = −1/3


@pytest.mark.parametrize("name", CG_NAMES)
@pytest.mark.parametrize("size", [2, 5, 8])
def test_conjugate_gradients_end_within_n_iterations(name, size):
    method = Method(METHODS[name].direction, exact_on_a_quadratic)
    result = minimize(x0=np.zeros(size), method=method, tol=1e-9, **quadratic(size))
    assert result.success
    assert result.nit <= size


def test_a_direction_that_is_not_downhill_restarts():
    overshooting = Method(METHODS["cg-pr"].direction, lambda line: 0.95)
    result = minimize(lambda x: x @ x, 1, (), overshooting, lambda x: 2 * x, max_iter=2)
    assert result.trace.when("reset") == [1]
    assert result.trace.x.ravel() == pytest.approx([1, -0.9, 0.81])


def test_shifted_newton_adds_the_size_of_the_eigenvalue():
    saddle = {"jac": lambda x: [-4 * x[0], 2 * x[1]], "hess": lambda x: np.diag([-4, 2])}
    method = Method(METHODS["shifted-newton"].direction, lambda line: 1)
    result = minimize(lambda x: x[1] ** 2 - 2 * x[0] ** 2, [1, 1], (), method, max_iter=1, **saddle)
    assert result.x == pytest.approx([1 + 4 / 2, 1 - 2 / 8])
    assert result.trace.when("shifted") == [0]


def watched(name, inspect, **constants):
    """Run a method on Rosenbrock, handing each iterate after the first to `inspect`."""
    method = METHODS[name].with_constants(**constants) if name in METHODS else None
    rule, step = (method.direction, method.step) if method else (DirectBFGS(), Backtracking(1, 0.5))

    def direction(here):
        d = rule(here)
        if here.previous:
            inspect(here, d, here.x - here.previous.x, here.grad - here.previous.grad)
        return d

    result = minimize(
        ROSENBROCK["fun"], [-1.2, 1, 0.5], (), Method(direction, step), ROSENBROCK["jac"]
    )
    assert result.success
    assert result.nit > 15


def test_textbook_bfgs_keeps_the_secant_equation_and_stays_positive_definite():
    def inspect(here, d, s, y):
        matrix = here.state(Approximation).matrix
        np.testing.assert_allclose(matrix @ s, y if y @ s > 0 else s, rtol=1e-6)
        assert np.linalg.eigvalsh(matrix)[0] > 0

    watched("textbook", inspect)


def test_tuned_bfgs_keeps_its_secant_equation_and_stays_positive_definite():
    def inspect(here, d, s, y):
        model = here.state(Learning).model
        image = model.scale * model.matrix @ y  # A multiple of s, since y is rescaled.
        np.testing.assert_allclose(image / np.linalg.norm(image), s / np.linalg.norm(s), atol=1e-7)
        assert np.linalg.eigvalsh(model.matrix)[0] > 0

    watched("bfgs", inspect)


def test_lbfgs_equals_dense_updates_over_its_last_pairs():
    def inspect(here, d, s, y):
        model = here.state(Learning).model
        inverse = model.scale * np.eye(3)
        for k in range(max(0, model.count - 4), model.count):
            s, y = model.steps[k % 4], model.changes[k % 4]
            y = y * (s @ y) / model.curvatures[k % 4]
            projection = np.eye(3) - np.outer(s, y) / (s @ y)
            inverse = projection @ inverse @ projection.T + np.outer(s, s) / (s @ y)
        np.testing.assert_allclose(d, -inverse @ here.grad, atol=1e-8 * np.linalg.norm(d))

    watched("lbfgs", inspect, memory=4)


def test_textbook_bfgs_resets_on_negative_curvature():
    result = minimize(lambda x: -np.cos(x), 3, method="globalized-newton", jac=np.sin)
    assert result.trace.when("reset")[0] == 1
    assert (result.success, result.kind) == (True, "unknown")


@pytest.mark.parametrize("direction", METHODS)
def test_any_direction_rule_runs_with_any_step_rule(direction):
    steps = {repr(m.step): m.step for m in METHODS.values() if searches_a_line(m)}
    steps["golden"] = SEARCHES["golden"]
    for step in steps.values():
        method = Method(METHODS[direction].direction, step)
        result = minimize(x0=np.ones(3), method=method, max_iter=5, **quadratic(3))
        if METHODS[direction].traits.may_climb and result.status == "uphill-direction":
            continue  # Momentum does not promise a way down.
        assert result.status in ("converged", "iteration-limit")
        assert result.fun <= result.trace.fun[1] < result.trace.fun[0]
        assert (np.diff(result.trace.fun) <= NOISE * np.abs(result.trace.fun[:-1])).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_conjugate_direction_that_cancels_is_a_restart(seed):
    """In one variable Hestenes and Stiefel's d is exactly 0, and rounding gives it either sign."""
    method = Method(METHODS["cg-hs"].direction, METHODS["steepest-armijo"].step)
    result = minimize(x0=[1.0], method=method, max_iter=4, **quadratic(1, seed))
    assert result.trace.when("reset") == list(range(1, result.nit))
    assert result.status in ("converged", "iteration-limit")

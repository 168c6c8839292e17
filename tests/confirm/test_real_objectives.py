"""The plain call on objectives with symmetries, noise, budgets and exceptions."""

import re

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from scipy.integrate import solve_ivp
from support import ROSENBROCK, TUNED, Counted
from test_verdicts import lennard_jones, lennard_jones_forces

from descentlab import METHODS, Problem, minimize

pytestmark = pytest.mark.filterwarnings("error")


def double_well(x):
    return x[0] ** 2 + (x[1] ** 2 - 1) ** 2


@pytest.mark.parametrize("kind", [LookupError, ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_escapes_with_the_best_point_at_whatever_call_it_begins(kind):
    for last in range(1, minimize(double_well, [1, 0]).nfev, 3):
        values = []

        def failing(x, last=last, values=values):
            if len(values) == last:
                raise kind("mine")
            values.append(double_well(x))
            return values[-1]

        with pytest.raises(kind, match="mine") as caught:
            minimize(failing, [1, 0])
        kept = caught.value.partial_result
        assert (kept.success, kept.fun) == (False, min(values))
        assert kept.fun == double_well(kept.x)
        assert "partial_result" in caught.value.__notes__[-1]


def test_a_partial_result_is_in_terms_of_a_maximised_f():
    def hill(x):
        if x[0] > 0.5:
            raise LookupError
        return 7 - (x[0] - 1) ** 2

    with pytest.raises(LookupError) as caught:
        minimize(Problem(hill, maximise=True), [0.0])
    assert 6 <= caught.value.partial_result.fun <= 7


def test_a_domain_error_shortens_the_step_and_is_named():
    def fun(x):
        return scipy.linalg.norm([np.inf if x[0] > 3.2 else x[0] - 3, 0.1])

    result = minimize(fun, [-30.0])
    assert result.x == pytest.approx([3])
    assert "must not contain infs or NaNs" in result.message


def mixture(data):
    def bell(mean, width):
        return np.exp(-(((data - mean) / width) ** 2) / 2) / width

    return lambda p: -np.log(p[0] * bell(p[1], p[3]) + (1 - p[0]) * bell(p[2], p[4])).sum()


def test_a_mixture_gets_the_regular_fit_or_no_success():
    successes = 0
    for seed in (13, 1, 3, 0, 2):
        rng = np.random.default_rng(seed)
        data = np.r_[rng.normal(-2, 1, 30), rng.normal(2, 0.6, 20)]
        result = minimize(mixture(data), [0.5, 0, 0, 1, 1], max_iter=300)
        assert not result.success or (result.confirmed and 0.3 < result.x[0] < 0.7), result
        successes += result.success
    assert successes >= 2


def test_a_mixture_leaves_the_saddle_where_its_components_are_equal():
    result = minimize(mixture(np.array([-2.5, -2, -1.5, 1.5, 2, 2.4, 3])), [0.5, 0, 0, 1, 1])
    assert (result.confirmed, sorted(result.x[1:3])) == (True, pytest.approx([-2, 2.225]))


def test_only_the_direction_of_x_matters(solve):
    result = solve(lambda x: -(x[0] + 3 * x[1]) / np.sqrt(x @ x), [1, 2])
    assert (result.success, result.confirmed) == (True, False), result.message
    assert result.fun == pytest.approx(-(10**0.5))
    assert 0.2 < np.linalg.norm(result.x) < 10


@pytest.mark.parametrize("seed", range(8))
def test_rayleigh_quotients(seed):
    rng = np.random.default_rng(seed)
    A = np.cov(rng.normal(size=(size := 2 + seed, 20)))
    result = minimize(lambda x: x @ A @ x / (x @ x), rng.normal(size=size))
    assert (result.success, result.fun) == (True, pytest.approx(np.linalg.eigvalsh(A)[0]))


def test_charges_on_a_sphere():
    def energy(x):
        points = x.reshape(-1, 3) / np.linalg.norm(x.reshape(-1, 3), axis=1)[:, None]
        i, j = np.triu_indices(len(points), 1)
        return (1 / np.linalg.norm(points[i] - points[j], axis=1)).sum()

    result = minimize(energy, np.random.default_rng(0).normal(size=12))
    assert (result.success, result.fun) == (True, pytest.approx(6 / (8 / 3) ** 0.5))


TIMES = np.linspace(0, 5, 11)


def test_an_ode_solver_is_never_sent_far():
    data = np.exp(-1.5 * TIMES) + 0.01 * np.random.default_rng(0).normal(size=11)

    def misfit(p):
        assert np.abs(p).max() < 20
        path = solve_ivp(lambda t, y: -p[0] * p[1] * y, (0, 5), [1], t_eval=TIMES)
        return ((path.y[0] - data) ** 2).sum()

    result = minimize(misfit, [2, 1])
    assert (result.success, result.confirmed) == (True, False), result.message
    assert result.x.prod() == pytest.approx(1.5, abs=0.1)


def low_rank(rows, columns, rank):
    rng = np.random.default_rng(0)
    M = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, columns))
    M += 0.1 * rng.normal(size=M.shape)

    def split(x):
        return x[: rows * rank].reshape(rows, rank), x[rows * rank :].reshape(rank, columns)

    def jac(x):
        U, V = split(x)
        return 2 * np.r_[((U @ V - M) @ V.T).ravel(), (U.T @ (U @ V - M)).ravel()]

    x0 = rng.normal(size=(rows + columns) * rank)
    return lambda x: ((np.matmul(*split(x)) - M) ** 2).sum(), x0, jac


ATOMS = [0, 0, 0, 1.2, 0.1, 0, 0.5, 1, 0.2]


@pytest.mark.parametrize(
    ("fun", "x0", "jac"),
    [
        (lennard_jones, ATOMS, None),
        (lennard_jones, ATOMS, lennard_jones_forces),
        low_rank(6, 5, 2),
        low_rank(12, 8, 3),
    ],
)
def test_a_verdict_on_flat_directions_has_a_price(fun, x0, jac):
    result, peer = minimize(fun, x0, jac=jac), scipy.optimize.minimize(fun, x0, jac=jac)
    assert (result.success, result.fun) == (True, pytest.approx(peer.fun, abs=1e-8))
    assert result.nfev + result.njev <= 15 * (peer.nfev + (peer.njev if jac else 0))


@pytest.mark.parametrize("method", TUNED[:3])
def test_a_small_budget_goes_on_steps(method):
    def pair(x):
        return ((x - 1) ** 2).sum(), 2 * (x - 1)

    assert minimize(pair, np.zeros(20), method=method, jac=True, max_evals=25).fun < 1e-10


@pytest.mark.parametrize("size", [4, 20, 150])
def test_five_calls_a_variable_gain_as_much_as_scipy_does(size):
    def fun(x):
        return np.cosh((x - 1) * np.linspace(1, 2, size)).sum()

    theirs, ours = Counted(fun), Counted(fun)
    scipy.optimize.minimize(theirs, np.zeros(size), options={"maxiter": 5})
    result = minimize(ours, np.zeros(size), max_evals=5 * size)
    first, *rest = (fun(np.array(x)) for x in theirs.points[: 5 * size])
    assert first - result.fun >= 0.9 * (first - min(rest))
    assert result.fun == min(fun(np.array(x)) for x in ours.points)


def test_a_spent_budget_says_what_was_left_out():
    result = minimize(lambda x: (x @ x, 2 * x), np.ones(20), jac=True, max_evals=25)
    assert (result.success, "before x could be checked" in result.message) == (False, True)


@pytest.mark.parametrize("size", [201, 600])
def test_single_precision_at_any_size(size):
    rng = np.random.default_rng(0)
    A, b = np.float32(rng.normal(size=(3 * size, size))), np.float32(rng.normal(size=3 * size))

    def pair(x):
        residual = A @ np.float32(x) - b
        return residual @ residual / 2, A.T @ residual

    result = minimize(pair, np.zeros(size), jac=True)
    assert (result.success, result.nit < 100, "noise" in result.message) == (True, True, True)
    assert result.x == pytest.approx(np.linalg.lstsq(np.float64(A), b, rcond=None)[0], abs=1e-4)


@pytest.mark.parametrize(("height", "width"), [(1e-3, 1e-6), (1e-6, 1e-5), (1e-4, 1e-8)])
def test_the_small_jumps_of_an_inner_solver_are_noise(height, width):
    def fun(x):
        teeth = height * ((x[0] + 0.7 * x[1]) / width % 1)
        return 1 + (x[0] - 1.5) ** 2 + 3 * (x[1] - 1.2) ** 2 + teeth

    result = minimize(fun, [0.3, 0.2])
    assert result.x == pytest.approx([1.5, 1.2], abs=3 * height**0.5)
    assert height / 10 < float(re.search(r"noise of (\S+)", result.message)[1]) < height * 10
    assert "inner solver" in result.message


@pytest.mark.parametrize("count", [12, 16, 20])
def test_a_gaussian_process_is_limited_by_noise_and_is_not_flat(count):
    t = np.linspace(0, 8, count)

    def likelihood(p):
        kernel = np.exp(2 * p[0] - (t[:, None] - t) ** 2 / (2 * np.exp(2 * p[1])))
        factor = scipy.linalg.cho_factor(kernel + 1e-10 * np.eye(count))
        fit = np.sin(t) @ scipy.linalg.cho_solve(factor, np.sin(t))
        return fit / 2 + np.log(factor[0].diagonal()).sum()

    result = minimize(likelihood, [0, 0])
    assert ("noise" in result.message, "flat" in result.message) == (True, False), result.message
    assert result.x == pytest.approx([1.4, 1.15], abs=0.3)


def test_a_collapsing_width_is_named():
    y = np.array([-2.5, -2, -1, -0.3, 0.4, 1.5, 2, 7.7])

    def likelihood(p):
        weight = 1 / (1 + np.exp(-p[0]))
        first, second = (
            np.exp(-(((y - m) / np.exp(s)) ** 2) / 2 - s) for m, s in (p[1::2], p[2::2])
        )
        return -np.log(weight * first + (1 - weight) * second).sum()

    result = minimize(likelihood, [0, 0, 7.2, 1, -1])
    assert (result.success, "falls without end along x[4]" in result.message) == (False, True)


def test_a_value_that_is_real_to_rounding_is_real():
    H = np.array([[2, 1j], [-1j, 3]])

    def energy(x):
        v = np.array([np.cos(x[0]), np.sin(x[0]) * np.exp(1j * x[1])])
        return np.vdot(v, H @ v)

    assert minimize(energy, [0.3, 0.2]).fun == pytest.approx(np.linalg.eigvalsh(H)[0])
    with pytest.raises(ValueError, match=r"\.real"):
        minimize(lambda x: x @ x + 1j, [1.0])


def test_scipys_own_arguments_get_an_answer():
    with pytest.raises(ValueError, match="bounds are not supported"):
        minimize(double_well, [1, 1], bounds=[(0, 1)] * 2)
    with pytest.raises(ValueError, match="scipy_method"):
        minimize(double_well, [1, 1], options={"maxiter": 3})
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result["fun"])

    assert minimize(double_well, [1, 2], callback=callback).fun == seen[-1]


def test_a_loop_over_every_method_raises_nothing():
    results = {
        name: minimize(x0=[-1.2, 1], method=name, max_iter=5, **ROSENBROCK) for name in METHODS
    }
    assert not results["linear-cg"].success
    assert "needs a quadratic f" in results["linear-cg"].message

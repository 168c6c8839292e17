"""The tuned methods with no tol: right in any units, and truthful about where they ended."""

import math

import numpy as np
import pytest
from support import ROSENBROCK, TUNED, assert_confirmed, exact_gradient

from descentlab import Problem, check_derivatives, compare, minimize

pytestmark = pytest.mark.filterwarnings("error")
F, JAC, HESS = ROSENBROCK.values()


def transit(x):
    return (x[0] - 0.3) ** 2 - np.exp(-(((x[1] - 2460000.3) / 0.05) ** 2))


def squares(model, truth):
    data = model(np.array(truth))
    return lambda b: ((model(b) - data) ** 2).sum()


def logistic(y, column):
    design = np.column_stack([np.ones(len(y)), column])
    return (
        lambda b: (np.logaddexp(0, design @ b) - y * (design @ b)).sum(),
        lambda b: design.T @ ((1 + np.tanh(design @ b / 2)) / 2 - y),
    )


def test_a_narrow_feature_far_from_the_origin(solve):
    assert_confirmed(solve(transit, [0, 2460000.33]), [0.3, 2460000.3], rel=0, abs=1e-6)


def test_a_spectral_line(solve):
    wavelengths = np.linspace(651, 661, 101)
    fun = squares(
        lambda b: b[0] * np.exp(-(((wavelengths - b[1]) / b[2]) ** 2) / 2), (2, 656.3, 0.5)
    )
    result = solve(fun, [3, 657, 0.5])
    assert_confirmed(result, [2, 656.3, math.copysign(0.5, result.x[2])])


def test_a_decay_in_nanoseconds(solve):
    fun = squares(lambda b: b[0] * np.exp(-np.linspace(0, 2e-8, 50) / b[1]), (2, 4e-9))
    assert_confirmed(solve(fun, [1.5, 3e-9]), [2, 4e-9])


def test_a_logistic_fit_with_standard_errors(solve):
    income = 1000 * np.array([12, 25, 31, 44, 52, 60, 71, 83, 90, 99])
    fun, jac = logistic(np.array([0, 0, 1, 0, 0, 1, 0, 1, 1, 1]), income)
    result = solve(fun, [0, 0], jac)
    assert_confirmed(result, [-3.048627, 5.370479e-5])
    assert np.sqrt(result.hess_inv.diagonal()) == pytest.approx([2.070644, 3.381639e-5], rel=1e-3)


def test_a_tiny_f(solve):
    assert_confirmed(solve(lambda x: -(x[0] ** 10) * np.exp(-50 * x[0]), 0.16), [0.2])
    assert_confirmed(solve(lambda x: 1e-9 * F(x), [-1.2, 1], lambda x: 1e-9 * JAC(x)), [1, 1])


@pytest.mark.parametrize("x0", [[0, 0], [1, -1], [-40, 10]])
def test_separable_data_have_no_minimiser(solve, x0):
    fun, jac = logistic(np.array([0, 0, 0, 1, 1, 1]), [1, 2, 3, 5, 6, 8])
    result = solve(fun, x0, jac)
    assert (result.success, result.confirmed, result.hess_inv) == (False, False, None)
    assert "levels off" in result.message


@pytest.mark.parametrize("seed", range(3))
def test_a_group_with_one_outcome_has_no_finite_coefficient(solve, seed):
    rng = np.random.default_rng(seed)
    group = rng.random(30) > 0.7
    columns = np.c_[1e3 * rng.normal(size=30), group]
    fun, jac = logistic(group | (rng.random(30) < 0.5), columns)
    result = solve(fun, np.zeros(3), jac)
    assert (result.success, "levels off along x[2]" in result.message) == (False, True)


@pytest.mark.parametrize("fun", [lambda x: np.exp(x[0]) + x[1] ** 2, lambda x: 5 + 1 / (1 + x @ x)])
def test_levelling_off_is_no_minimum(solve, fun):
    assert not solve(fun, [0.5, 1]).success


@pytest.mark.parametrize("design", [np.eye(3), [[1, 1, 1], [1, 1, 0], [1, 0, 1], [1, 0, 0]]])
def test_a_softmax_with_a_redundant_parameter(solve, design):
    design, shares = np.array(design), np.linspace(1, 2, len(design))
    moments = shares @ design / shares.sum()

    def fun(b):
        return np.log(np.exp(design @ b).sum()) - moments @ b

    result = solve(fun, np.zeros(3), lambda b: design.T @ softmax(design @ b) - moments)
    assert (result.success, result.confirmed) == (True, False), result.message
    assert softmax(design @ result.x) @ design == pytest.approx(moments, abs=1e-6)
    assert np.abs(result.x).max() < 10  # It has not wandered along the line of minima.


def softmax(z):
    return np.exp(z) / np.exp(z).sum()


@pytest.mark.parametrize("seed", range(3))
def test_a_poisson_fit_with_a_dummy_for_every_group(solve, seed):
    rng = np.random.default_rng(seed)
    design = np.c_[np.ones(60), np.eye(3)[rng.integers(0, 3, 60)], 100 * rng.normal(size=60)]
    counts = rng.poisson(np.exp(design @ [1, 0.2, 0, -0.3, 0.002]))

    def jac(b):
        return design.T @ (np.exp(design @ b) - counts)

    result = solve(lambda b: (np.exp(design @ b) - counts * (design @ b)).sum(), np.zeros(5), jac)
    assert (result.success, result.confirmed) == (True, False), result.message
    assert np.abs(jac(result.x) / np.linalg.norm(design, axis=0)).max() < 1e-5
    assert np.abs(result.x).max() < 10


@pytest.mark.parametrize("x0", [1e-3, 0.1, 1])
def test_a_concave_start_does_not_leap_the_nearest_valley(solve, x0):
    assert_confirmed(solve(lambda x: np.cos(x[0]), x0), [math.pi])


def test_a_saddle_is_left(solve):
    result = solve(lambda x: (x[0] - 1) ** 2 + (0.25 - np.cos(x[1])) ** 2, [1.3, 0])
    assert (result.confirmed, result.fun) == (True, pytest.approx(0, abs=1e-14))


@pytest.mark.parametrize("level", np.linspace(-0.9, 0.9, 13))
def test_a_periodic_saddle_is_left_for_a_nearby_dip(level):
    result = minimize(lambda x: (x[0] - 1) ** 2 + (level - np.cos(x[1])) ** 2, [1.3, 0])
    assert (result.confirmed, result.fun) == (True, pytest.approx(0, abs=1e-14))
    assert abs(result.x[1]) < 20


def test_an_inflection_is_passed(solve):
    assert_confirmed(solve(lambda x: x[0] ** 3 + x[0] ** 4, 1), [-0.75])


def test_a_start_on_a_plateau_looks_both_ways(solve):
    assert_confirmed(solve(lambda r: 2.5 * (1 - np.exp(-1.5 * (r[0] - 0.5))) ** 2, 40), [0.5])


@pytest.mark.parametrize("x0", [300, 310])
@pytest.mark.parametrize("tol", [None, 1e-9])
def test_no_probe_strays(solve, x0, tol):
    def fun(x):
        if not 250 <= x[0].real <= 400:
            raise ValueError("outside the table")
        return ((x[0] - 310) / 20) ** 2

    result = solve(fun, x0, tol=tol)
    assert (result.success, result.x[0]) == (True, pytest.approx(310))


@pytest.mark.parametrize("method", TUNED)
@pytest.mark.parametrize("seed", range(3))
def test_single_precision(method, seed):
    rng = np.random.default_rng(seed)
    A, b = np.float32(rng.normal(size=(500, 20))), np.float32(rng.normal(size=500))

    def residual(x):
        return A @ np.float32(x) - b

    result = minimize(
        lambda x: residual(x) @ residual(x) / 2,
        np.zeros(20),
        (),
        method,
        lambda x: A.T @ residual(x),
    )
    assert (result.success, result.nfev + result.njev <= 300) == (True, True)
    assert result.x == pytest.approx(np.linalg.lstsq(np.float64(A), b, rcond=None)[0], abs=1e-6)
    assert "noise" in result.message


@pytest.mark.parametrize(
    ("fun", "x0", "flat"),
    [
        (lambda x: x[0] ** 4 + x[1] ** 2, [1, 1], "x[0]"),
        (lambda x: x[0] ** 4 + x[1] ** 2, [0, 0], "x[0]"),
        (lambda x: 7 + x[0] ** 2 + (x[1] - 2) ** 4, [1, 1], "x[1]"),
        (lambda x: 3 + (x[0] - x[1]) ** 4 + (x[0] + x[1] - 1) ** 2, [0.1, -0.3], "0.7"),
        (lambda x: (x @ x - 1) ** 2, [2, 0], "x[1]"),
        (lambda x: (x @ x - 1) ** 2, [0.3, 0.4], "("),
        (lambda x: (x[0] + x[1] - 1) ** 2, [3, 1], "0.707"),
        (lambda x: x[0] ** 2 + 2 * x[0] * x[1] + x[1] ** 2 + 1, [3, 1], "0.707"),
        (lambda x: (x[0] - 1) ** 2 + 0 * x[1], [3, 1], "x[1]"),
    ],
)
def test_a_flat_minimum_is_a_success_but_is_not_confirmed(solve, fun, x0, flat):
    result = solve(fun, x0)
    assert (result.success, result.confirmed, result.hess_inv) == (True, False, None), (
        result.message
    )
    assert flat in result.message.partition("flat along")[2]
    assert np.linalg.norm(exact_gradient(fun)(result.x)) <= 1e-6
    assert np.abs(result.x).max() < 5


def test_kind_and_verdict_need_a_hessian():
    plain, given = minimize(F, [-1.2, 1], jac=JAC), minimize(F, [-1.2, 1], (), "bfgs", JAC, HESS)
    assert (plain.verdict, plain.kind, plain.confirmed) == ("converged", "unknown", True)
    assert (given.verdict, given.confirmed) == ("minimum", True)
    np.testing.assert_allclose(plain.hess_inv, np.linalg.inv(HESS([1, 1])), rtol=1e-4)
    np.testing.assert_allclose(given.hess_inv, np.linalg.inv(HESS(given.x)), rtol=1e-10)


def test_a_given_tol_keeps_its_meaning():
    shallow = {"fun": lambda x: 1e-9 * F(x), "x0": [-1.2, 1], "jac": lambda x: 1e-9 * JAC(x)}
    for rule in ({"tol": 1e-6}, {"stop": "grad-2"}):
        result = minimize(**shallow, **rule)
        assert (result.nit, result.success, result.confirmed) == (0, True, False)
    (run,) = compare(Problem(**shallow), "bfgs")
    assert_confirmed(run.result, [1, 1])


@pytest.mark.parametrize("method", ["lbfgs", "cg"])
def test_a_large_problem_is_solved_and_called_unconfirmed(method):
    weights = 1e-9 * np.linspace(1, 50, 300)
    result = minimize(
        lambda x: weights @ (x - 2) ** 2, np.zeros(300), (), method, lambda x: 2 * weights * (x - 2)
    )
    assert (result.success, result.confirmed, "unconfirmed" in result.message) == (
        True,
        False,
        True,
    )
    assert result.x == pytest.approx(2, abs=1e-5)


def test_the_checker_follows_the_scales_too():
    def barrier(x):
        return np.exp(-2e-9 / x[0])

    for fun, x in ((barrier, [3e-9]), (transit, [0, 2460000.33])):
        assert check_derivatives(fun, exact_gradient(fun), None, x)
        wrong = check_derivatives(fun, lambda x, f=fun: 1.01 * exact_gradient(f)(x), None, x).wrong
        assert len(wrong) == len(x)


WELL_BEHAVED = [
    (lambda z: 100 * (z[1] - z[0] ** 2) ** 2 + (1 - z[0]) ** 2, [-1.2, 1], [1, 1]),
    (
        lambda z: np.cosh(z[0] - 1) + (z[1] - z[0]) ** 2 + 3 * (z[2] + z[1]) ** 2,
        [0, 0, 0],
        [1, 1, -1],
    ),
    (
        lambda z: np.exp(z[0]) - 2 * z[0] + np.sqrt(1 + (z[1] - z[0]) ** 2),
        [3, -2],
        [math.log(2)] * 2,
    ),
    (lambda z: -np.exp(-((z[0] - 1) ** 2) - 2 * (z[1] + z[0]) ** 2), [0.5, 0], [1, -1]),
    (lambda z: ((np.cumsum(z) - np.arange(5)) ** 2).sum(), [2] * 5, [0, 1, 1, 1, 1]),
]


def in_other_units(rng, shape, z0):
    """x = c + u·z and f = s·(F + level), with their gradient, start and way back to z."""
    size, slope = len(z0), exact_gradient(shape)
    u, s = 10 ** rng.uniform(-9, 9, size), 10 ** rng.uniform(-12, 12)
    c = u * rng.choice([-1, 0, 1], size) * 10 ** rng.uniform(0, 6, size)
    level = rng.choice([0, 1, -1]) * 10 ** rng.uniform(0, 6)

    def to_z(x):
        return (x - c) / u

    return (
        lambda x: s * (shape(to_z(x)) + level),
        lambda x: s * slope(to_z(x)) / u,
        c + u * z0,
        to_z,
    )


def test_any_units(solve):
    rng, right = np.random.default_rng(0), 0
    for shape, z0, minimum in WELL_BEHAVED * 8:
        fun, jac, x0, to_z = in_other_units(rng, shape, z0)
        result = solve(fun, x0, jac)
        close = np.allclose(to_z(result.x), minimum, rtol=0, atol=1e-4)
        assert close or not result.success, result.message
        right += close and result.success
    assert right >= 38


@pytest.mark.parametrize("seed", range(8))
def test_hess_inv_from_values_is_good_across_a_thin_valley(seed):
    rng = np.random.default_rng(seed)
    design = np.c_[np.ones(3000), rng.normal(2000, 10, 3000)]
    outcome = rng.random(3000) < 1 / (1 + np.exp(59.5 - 0.03 * design[:, 1]))

    def likelihood(b):
        return (np.logaddexp(0, design @ b) - outcome * (design @ b)).sum()

    result = minimize(likelihood, [0, 0], method="newton")
    chance = 1 / (1 + np.exp(-design @ result.x))
    exact = np.linalg.inv(design.T * (chance * (1 - chance)) @ design)
    np.testing.assert_allclose(result.hess_inv, exact, rtol=0.01)

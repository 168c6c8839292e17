"""`least_squares`: its answers, its errors, and what it says when there are none."""

import math
import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

from benchmarks import fit_problems, fit_verdicts, mgh_problems
from descentlab import least_squares, plot_convergence, plot_paths

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0, 4, 30)
NOISE = 0.03 * np.random.default_rng(0).normal(size=T.size)
Y = 2.5 * np.exp(-1.3 * T) + 0.5 + NOISE


def decay(p, y=Y):
    return p[0] * np.exp(-p[1] * T) + p[2] - y


def decay_jac(p, y=Y):
    return np.c_[np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T), np.ones(T.size)]


def reference(fun, x0, jac="3-point"):
    """SciPy's answer and standard errors, with its tolerances at their tightest."""
    found = scipy.optimize.least_squares(fun, x0, jac, ftol=None, xtol=1e-15, gtol=None)
    count, size = found.jac.shape
    covariance = np.linalg.inv(found.jac.T @ found.jac) * 2 * found.cost / (count - size)
    return found.x, covariance


X, COVARIANCE = reference(decay, [1, 1, 0], decay_jac)
ERRORS = np.sqrt(COVARIANCE.diagonal())


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, *arguments):
        self.calls += 1
        return self.function(*arguments)


@pytest.mark.parametrize("with_jac", [False, True])
def test_the_result_has_scipys_meanings_and_the_errors(with_jac):
    fun, jac = Counted(decay), Counted(decay_jac)
    fit = least_squares(fun, [1, 1, 0], jac if with_jac else None)
    assert (fit.success, fit.confirmed, fit.status, fit.reason) == (True, True, 1, "converged")
    assert (fit.nfev, fit.njev) == (fun.calls, jac.calls)
    assert fit.nfev + fit.njev <= 40
    assert fit.x == pytest.approx(X, rel=1e-7)
    assert fit.fun == pytest.approx(decay(fit.x), abs=1e-14)
    assert fit["cost"] == pytest.approx(fit.fun @ fit.fun / 2) == fit.trace.fun[-1]
    assert fit.jac == pytest.approx(decay_jac(fit.x), abs=1e-5)
    assert fit.grad == pytest.approx(fit.jac.T @ fit.fun, abs=1e-14)
    assert fit.covariance == pytest.approx(COVARIANCE, rel=1e-4)
    assert fit.standard_errors == pytest.approx(ERRORS, rel=1e-4)


def test_it_prints_each_estimate_with_its_error_and_can_be_pickled_and_drawn():
    fit = pickle.loads(pickle.dumps(least_squares(decay, [1, 1, 0])))
    assert f"x[1] = {X[1]:.6g} +/- {ERRORS[1]:.4g}" in str(fit)
    assert plot_convergence({"fit": fit}).axes
    valley = least_squares(mgh_problems.rosenbrock, [-1.2, 1])
    assert plot_paths(valley, lambda x: np.sum(mgh_problems.rosenbrock(x) ** 2) / 2).axes


@pytest.mark.parametrize("size", [1e-12, 1e9])
def test_units_and_origins_change_nothing(size):
    units, centre = np.array([1e-9, 1e7, 1e3]), np.array([0, 3e12, 0])
    fit = least_squares(lambda x: size * decay((x - centre) / units), centre + units * [1, 1, 0])
    assert (fit.x - centre) / units == pytest.approx(X, rel=1e-5)
    assert fit.standard_errors / units == pytest.approx(ERRORS, rel=1e-3)


@pytest.mark.parametrize("centre", [20, 1000])
def test_a_peak_that_misses_the_data_is_no_success(centre):
    fit = least_squares(
        lambda p: p[0] * np.exp(-(((T - p[1]) / p[2]) ** 2)) + p[3] - Y, [1, centre, 1, 0]
    )
    assert not fit.success
    assert "plateau" in fit.message


def test_one_infinity_marks_the_end_of_the_domain():
    fit = least_squares(lambda p: np.inf if p[1] > 1.4 else decay(p), [1, 0.1, 0])
    assert fit.x == pytest.approx(X)


def test_a_line_through_timestamps_keeps_its_errors():
    times = 1.7e9 + 100 * T
    fit = least_squares(lambda p: p[0] + p[1] * times - T - NOISE, [0, 0])
    (slope, _), covariance = np.polyfit(100 * T, T + NOISE, 1, cov=True)
    assert fit.x[1] == pytest.approx(slope, rel=1e-5)
    assert fit.standard_errors[1] == pytest.approx(math.sqrt(covariance[0, 0]), rel=0.01)


def test_arguments_reach_both_functions():
    fit = least_squares(decay, [1, 1, 0], decay_jac, args=(Y + 1,))
    again = least_squares(decay, [1, 1, 0], decay_jac, kwargs={"y": Y + 1})
    assert fit.x == pytest.approx(X + np.array([0, 0, 1])) == again.x


def test_scipys_steering_options_are_accepted():
    options = {"method": "lm", "x_scale": "jac", "ftol": 1e-3, "loss": "linear", "verbose": 0}
    fit = least_squares(decay, [1, 1, 0], "3-point", bounds=(-np.inf, np.inf), **options)
    assert fit.x == pytest.approx(X, rel=1e-7)
    sparse = least_squares(decay, [1, 1, 0], lambda p: scipy.sparse.csr_matrix(decay_jac(p)))
    assert sparse.x == pytest.approx(X, rel=1e-7)


@pytest.mark.parametrize(
    ("fun", "options", "error", "words"),
    [
        (decay, {"bounds": (0, np.inf)}, ValueError, "bounds are not supported"),
        (decay, {"bounds": scipy.optimize.Bounds(-np.inf, 5)}, ValueError, "bounds"),
        (decay, {"loss": "huber"}, ValueError, "loss='huber'"),
        (decay, {"method": "bfgs"}, ValueError, "method"),
        (decay, {"maxiter": 3}, TypeError, "no option 'maxiter'"),
        (decay, {"max_nfev": 0}, ValueError, "max_nfev"),
        (decay, {"jac": lambda p: np.ones((3, 30))}, ValueError, r"jac returned shape \(3, 30\)"),
        (lambda p: decay(p, np.where(T[7] == T, np.nan, Y)), {}, ValueError, "residual 7 is nan"),
        (lambda p: decay(p)[: 30 if p[0] == 1 else 20], {}, ValueError, "30 residuals .* 20 later"),
        (lambda p: np.outer(p, T), {}, ValueError, r"vector of residuals, not shape \(3, 30\)"),
        (lambda p: None, {}, ValueError, "vector of residuals, not None"),
        (lambda p: 1e-170 * decay(p), {}, ValueError, "beyond floating point"),
        (lambda p: [], {}, ValueError, "vector of residuals"),
        (lambda p: p * 1j, {}, ValueError, "not real"),
        (3, {}, TypeError, "fun"),
    ],
)
def test_bad_input_is_named(fun, options, error, words):
    with pytest.raises(error, match=words):
        least_squares(fun, [1, 1, 0], **options)


@pytest.mark.parametrize("budget", [1, 2, 4, 5, 9, 14, 19, 22])
def test_a_budget_is_kept_and_claims_nothing(budget):
    fun = Counted(decay)
    fit = least_squares(fun, [1, 1, 0], max_nfev=budget)
    assert fun.calls == fit.nfev <= budget
    assert fit.fun == pytest.approx(decay(fit.x))
    if fit.success:
        assert fit.x == pytest.approx(X, rel=1e-4)
    else:
        assert (fit.status, fit.standard_errors, "Raise max_nfev" in fit.message) == (0, None, True)


def test_a_callback_sees_the_residuals_and_can_stop():
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        return intermediate_result.nit == 2

    fit = least_squares(decay, [1, 1, 0], callback=callback)
    assert (fit.status, fit.nit, fit.standard_errors) == (-2, 2, None)
    assert seen[-1].fun == pytest.approx(decay(fit.x))


def test_the_users_own_exception_escapes_with_the_best_point():
    def fun(p):
        if p[0] > 2:
            raise KeyError("mine")
        return decay(p)

    with pytest.raises(KeyError) as caught:
        least_squares(fun, [1, 1, 0])
    assert caught.value.partial_result.fun <= np.sum(decay([1, 1, 0]) ** 2) / 2


def test_a_function_may_reuse_its_array_and_overwrite_x():
    out = np.empty(T.size)

    def fun(p):
        out[:] = decay(p)
        p[:] = 0
        return out

    assert least_squares(fun, [1, 1, 0]).x == pytest.approx(X, rel=1e-7)


@pytest.mark.parametrize("x0", [[1, 1], [0, 0]])
@pytest.mark.parametrize("scatter", [0, 1])
def test_a_product_is_fitted_but_not_determined(x0, scatter):
    y = 3 * T + scatter * NOISE
    fit = least_squares(lambda p: p[0] * p[1] * T - y, x0)
    assert (fit.success, fit.confirmed, fit.covariance) == (True, False, None)
    assert fit.x.prod() == pytest.approx(y @ T / (T @ T))
    assert "The data do not determine x along (" in fit.message


def test_a_dummy_for_every_group_costs_little():
    design = np.c_[np.ones(30), np.eye(3)[np.arange(30) % 3], T]
    fit = least_squares(lambda p: design @ p - Y, np.zeros(5))
    assert (fit.success, fit.standard_errors, fit.nfev < 50) == (True, None, True)
    assert 2 * fit.cost == pytest.approx(np.sum((design @ np.linalg.pinv(design) @ Y - Y) ** 2))


@pytest.mark.parametrize("units", [[1, 1], [1e-9, 1e6], [1e6, 1e-9]])
def test_a_saddle_where_the_jacobian_is_zero_is_left(units):
    def fun(x):
        a, b = x / units
        return a * np.sin(b * T / 2) - 2 * np.sin(0.6 * T) - NOISE

    fit = least_squares(fun, [0, 0])
    assert fit.confirmed
    assert fit.cost < 0.99 * fit.trace.fun[0]
    assert fit.x / units == pytest.approx(reference(lambda z: fun(z * units), fit.x / units)[0])


@pytest.mark.parametrize("size", [2, 7])
def test_a_saddle_where_the_jacobian_has_full_rank_is_left(size):
    def jac(x):
        return np.r_[[2 * x[0] * np.eye(size)[0]], np.eye(size)]

    for given in (None, jac):
        fit = least_squares(lambda x: np.r_[x[0] ** 2 - 1, x], np.arange(size), given)
        assert abs(fit.x[0]) == pytest.approx(math.sqrt(0.5))


def test_a_square_system_has_a_root_but_no_errors():
    fit = least_squares(lambda x: [x[0] ** 2 - 2, x[0] * x[1] - 1], [1, 1])
    assert (fit.confirmed, fit.standard_errors) == (True, None)
    assert fit.x == pytest.approx([2**0.5, 2**-0.5], rel=1e-11)
    assert "more residuals than variables" in fit.message


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: [np.exp(-x[0]), x[1]],
        lambda x: [x[0] * x[1] - 1, x[1], 1],
        lambda x: x[1] * (1 - np.exp(-x[0] * np.arange(1, 5))) - [1.1, 1, 1, 1],
    ],
)
def test_a_cost_with_no_minimum_is_no_success(fun):
    fit = least_squares(fun, [2, 0.6])
    assert (fit.success, fit.standard_errors) == (False, None)
    assert fit.nfev < 3000


@pytest.mark.parametrize("factors", [[2, 2, 2], [1, -1, 1], [1, 1.1, 1]])
def test_a_wrong_jacobian_is_named_and_replaced(factors):
    fit = least_squares(decay, [1, 1, 0], lambda p: decay_jac(p) * factors)
    assert f"jac disagrees with fun in column {np.argmax(np.array(factors) != 1)}" in fit.message
    assert fit.standard_errors == pytest.approx(ERRORS, rel=1e-3)


def test_a_long_fit_is_factored_in_blocks():
    design = np.random.default_rng(1).normal(size=(30_000, 4))
    y = design @ [1, 2, 3, 4] + np.sin(np.arange(30_000))
    x, covariance = reference(lambda p: design @ p - y, np.ones(4), lambda p: design)
    fit = least_squares(lambda p: design @ p - y, np.ones(4))
    assert fit.x == pytest.approx(x, rel=1e-8)
    assert fit.standard_errors == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-5)


@pytest.mark.parametrize(
    ("number", "least", "budget"),
    [(1, 0, 30), (10, 87.9458, 250), (13, 0, 120), (16, 85822.2, 250), (19, 4.01377e-2, 250)],
)
def test_classic_problems_keep_to_their_budgets(number, least, budget):
    """The least sums of squares are those of Moré, Garbow and Hillstrom."""
    _, residuals, x0 = mgh_problems.PROBLEMS[number - 1]
    fit = least_squares(residuals, x0)
    assert fit.success
    assert 2 * fit.cost == pytest.approx(least, rel=1e-5, abs=1e-20)
    assert fit.nfev <= budget


@pytest.mark.parametrize("family", fit_problems.TUNING + fit_problems.HELD_OUT)
def test_a_slice_of_the_benchmark(family):
    for seed in range(3):
        _, fit, faults = fit_verdicts.trial(family, seed)
        assert set(faults) <= {"too long"}, (seed, fit)

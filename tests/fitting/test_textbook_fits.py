"""`gauss-newton` and `marquardt`, against plain loops and the truth of generated fits."""

import numpy as np
import pytest
from support import strict_json

from benchmarks import fit_verdicts
from benchmarks.fit_problems import TUNING
from descentlab import curve_fit, explain, from_formula, least_squares, minimize, step_table

SHEET = "sum((a t/(b + t) - y)^2)"
SHEET_DATA = {"t": "1,2,3", "y": "1,3/2,2"}
SEARCHES = "armijo", "wolfe", "exact", "goldstein", "golden", "bisection", "secant"
T = np.arange(5.0)
Y = np.array([2, 1.1, 0.7, 0.3, 0.2])


def decay(p):
    return p[0] * np.exp(p[1] * T) - Y


def decay_jacobian(p):
    return np.c_[np.exp(p[1] * T), p[0] * T * np.exp(p[1] * T)]


def worked(formula, x0, method, let=None, **options):
    return " ".join(str(explain(from_formula(formula, let=let), x0, method, **options)).split())


def random_fit(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 4)
    A, y = rng.normal(size=(size + 3, size)), rng.normal(size=size + 3)

    def residuals(x):
        return A @ x + np.sin(A @ x) * 0.8 - y

    def jacobian(x):
        return (1 + 0.8 * np.cos(A @ x))[:, None] * A

    return residuals, jacobian, 3 * rng.normal(size=size), rng


@pytest.mark.parametrize("seed", range(30))
def test_marquardt_follows_a_plain_loop(seed):
    residuals, jacobian, x, rng = random_fit(seed)
    mu, factor, eta = 10.0 ** rng.integers(-3, 2), rng.choice([1, 2, 10]), rng.choice([0, 0.6])
    options = {"mu": mu, "factor": factor, "eta": eta, "scaled": seed % 2 == 1}
    fit = least_squares(residuals, x, jacobian, method="marquardt", max_iter=3, **options)
    assert fit.nit == 3 or fit.success
    for reached in fit.trace.x[1:]:
        r, J = residuals(x), jacobian(x)
        damping = np.diag(np.diag(J.T @ J)) if seed % 2 else np.eye(x.size)
        d = np.linalg.solve(J.T @ J + mu * damping, -J.T @ r)
        rho = (r @ r - np.sum(residuals(x + d) ** 2)) / (r @ r - np.sum((r + J @ d) ** 2))
        x, mu = (x + d, mu / factor) if rho > eta or factor == 1 else (x, mu * factor)
        np.testing.assert_allclose(reached, x, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_marquardt_runs_from_gauss_newton_to_steepest_descent(seed):
    residuals, jacobian, x, _ = random_fit(seed)

    def step(method, **options):
        shifted = least_squares(
            lambda z: residuals(x + z), 0 * x, lambda z: jacobian(x + z), method=method, **options
        )
        return shifted.trace.x[1]

    fixed = {"factor": 1, "max_iter": 1}
    r, J = residuals(x), jacobian(x)
    plain = step("gauss-newton", max_iter=1)
    np.testing.assert_allclose(plain, np.linalg.solve(J.T @ J, -J.T @ r), rtol=1e-8)
    np.testing.assert_allclose(step("marquardt", mu=1e-12, **fixed), plain, rtol=1e-7)
    np.testing.assert_allclose(1e7 * step("marquardt", mu=1e7, **fixed), -J.T @ r, rtol=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_gauss_newton_solves_a_linear_fit_in_one_step_in_any_units(seed):
    rng = np.random.default_rng(seed)
    units, scale = 10.0 ** rng.integers(-8, 9, 4), 10.0 ** rng.integers(-8, 9)
    A, y = rng.normal(size=(12, 4)), rng.normal(size=12)
    jac = (lambda x: scale * A / units) if seed % 2 else None
    x0 = units * rng.uniform(1, 2, 4)
    fit = least_squares(lambda x: scale * (A @ (x / units) - y), x0, jac, method="gauss-newton")
    assert (fit.nit, fit.confirmed) == (1, True)
    np.testing.assert_allclose(fit.x / units, np.linalg.solve(A.T @ A, A.T @ y), atol=1e-5)


@pytest.mark.parametrize(
    "method", ["gauss-newton", "Marquardt", *(f"gauss_newton+{name}" for name in SEARCHES)]
)
@pytest.mark.parametrize("jac", [None, decay_jacobian])
def test_the_fit_and_its_errors_are_those_of_the_tuned_method(method, jac):
    fit, tuned = least_squares(decay, [1, 0], jac, method=method), least_squares(decay, [1, 0])
    assert fit.confirmed, fit.message
    np.testing.assert_allclose(fit.x, tuned.x, rtol=1e-6)
    np.testing.assert_allclose(fit.standard_errors, tuned.standard_errors, rtol=1e-3)


@pytest.mark.parametrize("family", TUNING, ids=lambda family: family.__name__)
def test_no_generated_fit_gets_a_false_success(family):
    for seed, method in enumerate(["gauss-newton+armijo", "marquardt"]):
        outcome = fit_verdicts.trial(family, seed, method)
        false = {"false success", "false confirmed", "false error", "false claim"}
        assert not false & set(outcome.faults), outcome.fit.message


def test_a_saddle_is_no_success():
    fit = least_squares(lambda x: [x[0] + 1, 2 * x[0] ** 2 + x[0] - 1], [0], method="gauss-newton")
    assert (fit.success, fit.nit, fit.standard_errors) == (False, 0, None)
    assert "x is not shown to be a minimum" in fit.message


def test_a_sum_of_squares_is_never_called_unbounded():
    formula = from_formula("(1/ln(x))^2")
    result = minimize(formula, [1e99], method="gauss-newton", tol=0)
    assert result.status == "diverged"
    assert "x runs away" in result.message and "max" not in result.message


def test_a_singular_matrix_ends_gauss_newton_but_not_marquardt():
    def product(p):
        return p[0] * p[1] * T - Y

    fit = least_squares(product, [1, 2], method="gauss-newton")
    assert (fit.reason, fit.nit) == ("singular-hessian", 0)
    assert "J'J is singular" in fit.message
    damped = least_squares(product, [1, 2], method="marquardt")
    assert (damped.success, damped.standard_errors) == (True, None)
    assert damped.x.prod() == pytest.approx(T @ Y / (T @ T))
    scaled = least_squares(decay, [0, 1], decay_jacobian, method="marquardt", scaled=True)
    assert "column of zeros" in scaled.message


def test_a_tol_a_budget_and_curve_fit():
    loose = least_squares(decay, [1, 0], decay_jacobian, method="marquardt", tol=0.01)
    assert loose.trace.grad_norm[-2] > 0.01 >= loose.trace.grad_norm[-1]
    for budget in range(1, 30):
        assert least_squares(decay, [1, 0], method="marquardt", max_nfev=budget).nfev <= budget
    with pytest.raises(ValueError, match="factor must be"):
        curve_fit(lambda t, a: a * t, T, Y, method="marquardt", factor=0.5)
    (slope,), _ = curve_fit(lambda t, a: a * t, T, Y, method="gauss-newton")
    assert slope == pytest.approx(T @ Y / (T @ T))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "levenberg-marquardt"}, "the method is marquardt"),
        ({"method": "bfgs"}, "unknown method 'bfgs'"),
        ({"method": "marquardt+armijo"}, "no line search"),
        ({"method": "marquardt", "mu": 0}, "mu must be"),
        ({"method": "marquardt", "scaled": 2}, "scaled must be"),
        ({"method": "gauss-newton", "mu": 1}, "no option 'mu'"),
        ({"method": "gauss-newton", "tol": -1}, "tol must be"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        least_squares(decay, [1, 0], **options)


def test_the_working_is_in_fractions():
    plain = worked(SHEET, [2, 1], "gauss-newton", SHEET_DATA)
    for phrase in ("[0 -1/6 -1/2]", "[-35/72 113/432]", "[3698/1129 2653/1129]", "[2/3 -4/9]"):
        assert phrase in plain
    assert "[26354/12025 173/185]" in worked(SHEET, [2, 1], "marquardt", SHEET_DATA)


def test_the_replay_in_fractions_goes_on_after_a_rejection():
    # From 1/2, r = −7/4 and J = 1. The step 35/24 raises f, and μ becomes 2.
    options = {"mu": 0.2, "iteration": 1}
    assert "d = [0.583333] = [7/12]" in worked("(x^2 - 2)^2", [0.5], "marquardt", **options)


@pytest.mark.parametrize(
    "formula",
    [
        "1/2((x - 1)^2 + (x y - 2)^2)",
        "(x - 1)^2/2 + (x y - 2)^2/2",
        "7((1 - x)^2 + (2 - x y)^2)",
        "max -3(x - 1)^2 - 3(x y - 2)^2",
    ],
)
def test_neither_a_constant_in_front_nor_the_sign_of_r_changes_a_step(formula):
    def path(text):
        return minimize(from_formula(text), [3, 3], method="marquardt", max_iter=3).trace.x

    np.testing.assert_allclose(path(formula), path("(x - 1)^2 + (x y - 2)^2"), rtol=1e-10)


def test_a_weight_belongs_to_its_residual_and_leaves_the_products_rational(command):
    formula = "2(1 - x)^2 + (x y - 2)^2/9"
    flags = "--x0", "3,1", "--method", "gauss-newton", "--explain", "0", "--no-plots"
    text = " ".join(command("solve", formula, *flags).out.split())
    assert "r1 = sqrt(2)*(1 - x) r2 = 1/3*(x*y - 2)" in text
    assert "r = [-2.82843 0.333333] J" in text
    assert "J'r = [4.11111 0.333333] = [37/9 1/3]" in text


def test_the_residuals_keep_the_order_of_the_formula():
    let = {"t": np.arange(40.0), "y": np.ones(40)}
    formula = from_formula("sum((a t - y)^2) + (a - 7)^2", let=let)
    row = step_table(formula, [2], "gauss-newton").rows[0]
    np.testing.assert_allclose(row["r"], [*(2 * let["t"] - 1), -5])
    np.testing.assert_allclose(row["J"].ravel(), [*let["t"], 1])


@pytest.mark.parametrize("search", SEARCHES)
def test_showing_the_working_changes_no_run(search):
    formula, method = from_formula(SHEET, let=SHEET_DATA), f"gauss-newton+{search}"
    plain = minimize(formula, [2, 1], method=method, max_iter=2)
    shown = step_table(formula, [2, 1], method, iterations=2).result
    assert (shown.nfev, shown.njev, *shown.x) == (plain.nfev, plain.njev, *plain.x)


def test_a_linear_rate_that_has_not_set_in_is_not_called_superlinear():
    let = {
        "t": [0.038, 0.194, 0.425, 0.626, 1.253, 2.5, 3.74],
        "y": [0.05, 0.127, 0.094, 0.2122, 0.2729, 0.2665, 0.3317],
    }
    formula = from_formula(SHEET, let=let)
    assert "no steady order" in str(step_table(formula, [0.9, 0.2], "gauss-newton", iterations=5))
    assert "(linear)" in str(step_table(formula, [0.9, 0.2], "gauss-newton", tol=1e-10))


def test_the_command_line(command):
    def solve(formula, method, *flags):
        return command("solve", formula, "--x0", "1,2", "--no-plots", "--method", method, *flags)

    refused = solve("x^2 + y", "gauss-newton")
    assert (refused.code, refused.out) == (2, "")
    assert "y is not written as a square" in refused.err
    singular = solve("(x y - 1)^2", "gauss-newton", "--explain", "0")
    assert singular.code == 1
    assert "J'J = [4 2]" in singular.out and "J'J is singular" in singular.out
    (run,) = strict_json(solve("(x - 3)^2 + y^2", "marquardt", "--steps", "--json").out)
    first = run["steps"][0]
    assert (first["r"], first["JtJ"], first["mu"]) == ([-2, 2], [[1, 0], [0, 1]], 1)
    for name in ("levenberg-marquardt", "lm-newton"):
        assert "the method is marquardt" in " ".join(solve("x^2 + y^2", name).out.split())
        assert "is marquardt" not in solve("x^2 + cosh y", name).out

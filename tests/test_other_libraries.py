"""What Python, NumPy, SymPy and SciPy really do, where that is easy to mistake."""

import math
import sys
import threading

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from support import ROSENBROCK, hand_in

from descentlab import Backtracking, Method, Problem, from_formula, minimize, scipy_method
from descentlab.methods.steepest import steepest

F, JAC, HESS = ROSENBROCK.values()


def cholesky_barrier(x):
    return 2 * x[0] - 2 * np.log(np.linalg.cholesky([[x[0]]])[0, 0])


def barrier_slope(x):
    return 2 - 1 / x


@pytest.mark.parametrize(
    ("fun", "jac", "minimum"),
    [
        (lambda x: 2 * float(x[0]) + float(x[0]) ** -1.5, lambda x: 2 - 1.5 * x**-2.5, 0.75**0.4),
        (lambda x: 2 * x[0] - 2 * math.log(float(x[0]) ** 0.5), barrier_slope, 0.5),
        (cholesky_barrier, barrier_slope, 0.5),
        (lambda x: np.ma.sum(2 * x - np.ma.log(x)), barrier_slope, 0.5),
        (lambda x: 2 * x - np.ma.log(x), barrier_slope, 0.5),
    ],
    ids=["complex", "complex-into-math", "cholesky", "masked-sum", "masked-entry"],
)
@pytest.mark.parametrize("x0", [4, 40])
def test_a_trial_outside_the_domain_shortens_the_step(fun, jac, minimum, x0):
    runs = [minimize(fun, x0), minimize(fun, x0, (), "Backtracking", jac)]
    runs.append(hand_in(fun, jac, None, x0, "Backtracking"))
    assert [run.x[0] for run in runs] == pytest.approx([minimum] * 3, abs=1e-5)


def test_a_single_precision_constant_is_only_a_number():
    def fun(x):
        return 500 + np.cosh(x).sum()

    c1, x0 = np.float32(1e-3), [1, 2, 3]
    expected = minimize(fun, x0, (), "Backtracking", np.sinh, c1=float(c1)).nit
    runs = [
        minimize(fun, x0, (), "Backtracking", np.sinh, c1=c1),
        minimize(fun, x0, (), Method(steepest, Backtracking(c1=c1)), np.sinh),
        hand_in(fun, np.sinh, None, x0, "Backtracking", c1=c1),
    ]
    assert [run.nit for run in runs] == [expected] * 3


def test_nested_and_threaded_calls_keep_the_callers_errstate():
    def nested(x):
        hand_in(F, JAC, HESS, [0, 0], "Pure")
        return F(x)

    kept = []

    def call(setting):
        with np.errstate(all=setting):
            hand_in(nested, JAC, HESS, [-1.2, 1], "Damped")
            kept.append(set(np.geterr().values()) == {setting})

    threads = [threading.Thread(target=call, args=[s]) for s in ("raise", "warn", "print")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert kept == [True] * 3


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("(x/2000)^120", 2000, (1, 0.06, 120 * 119 / 4e6)),
        ("(x/2000)^120", -2000, (1, -0.06, 120 * 119 / 4e6)),
        ("(x/1e8)^50 - x/1e8", 1e8, (0, 49e-8, 50 * 49e-16)),
        ("(1e8 x)^-50", 1e-8, (1, -50e8, 50 * 51e16)),
    ],
)
def test_a_high_power_is_not_distributed(text, x, expected):
    problem = from_formula(text)
    found = problem.fun([x]), problem.jac([x])[0], problem.hess([x])[0, 0]
    assert found == pytest.approx(expected, rel=1e-10, abs=1e-30)


def through_scipy(name, fun=F, x0=(-1.2, 1), **arguments):
    return scipy.optimize.minimize(fun, x0, method=scipy_method(name), **arguments)


def test_a_relative_difference_step_follows_a_small_variable():
    def fun(x):
        return np.exp(1e6 * x[0]) - 3e6 * x[0]

    result = through_scipy("bfgs", fun, [2e-6], tol=1.0, options={"finite_diff_rel_step": 1e-4})
    assert result.x[0] == pytest.approx(math.log(3) / 1e6, rel=1e-5)


def test_remedies_use_scipys_names():
    assert "Raise maxiter" in through_scipy("bfgs", options={"maxiter": 1}).message
    assert "Raise maxfun" in through_scipy("lbfgs", options={"maxfun": 9}).message


@pytest.mark.parametrize("wrap", [np.asarray, scipy.sparse.csr_array])
def test_newton_cg_returns_the_hessian_that_it_was_given(wrap):
    result = through_scipy("newton-cg", jac=JAC, hess=lambda x: wrap(HESS(x)))
    assert result.hess @ np.eye(2) == pytest.approx(HESS(result.x))


def test_a_callbacks_annotations_are_never_evaluated():
    seen = []
    quote = "" if sys.version_info >= (3, 14) else "'"
    names = {"seen": seen}
    exec(f"def callback(intermediate_result: {quote}Unknown{quote}): seen.append(1)", names)
    assert minimize(F, [0, 0], max_iter=2, callback=names["callback"]).nit == len(seen) == 2


def test_a_maximised_formula_keeps_its_sign():
    assert "fun returned -inf" in minimize(from_formula("max ln(x) - 2x"), 0).message


def test_the_users_words_are_never_turned_round():
    def hess(x):
        raise RuntimeError("below the minimum")

    hill = Problem(lambda x: -(x @ x), jac=lambda x: -2 * x, hess=hess, maximise=True)
    message = minimize(hill, [1], method="bfgs").message
    assert ("below the minimum" in message, "local maximum" in message) == (True, True)


def test_a_matrix_as_the_start_is_named_by_its_shape():
    with pytest.raises(ValueError, match=r"x0 .* shape \(2, 2\)"):
        minimize(F, np.eye(2))
    with pytest.raises(ValueError, match=r"initial_point .* shape \(2, 2\)"):
        hand_in(F, JAC, HESS, np.eye(2), "Pure")

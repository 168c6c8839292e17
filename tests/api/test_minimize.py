import pickle

import numpy as np
import pytest
from support import GENERAL, ROOT, ROSENBROCK, Counted, python

from descentlab import Method, Problem, StrongWolfe, minimize

F, JAC, HESS = ROSENBROCK.values()


@pytest.mark.parametrize("args", [(np.array([1.0, 2.0]),), np.array([1.0, 2.0])])
def test_args_reach_every_function(args):
    derivatives = lambda x, c: 2 * (x - c), lambda x, c: 2 * np.eye(c.size)
    result = minimize(lambda x, c: ((x - c) ** 2).sum(), [0, 0], args, "pure-newton", *derivatives)
    assert result.x.tolist() == [1, 2]


@pytest.mark.parametrize("method", GENERAL)
def test_jac_true_gives_the_same_iterates_without_repeating_a_point(method):
    both = Counted(lambda x: (F(x), JAC(x)))
    paired = minimize(both, [-1.2, 1], method=method, jac=True, max_iter=10)
    separate = minimize(F, [-1.2, 1], method=method, jac=JAC, max_iter=10)
    np.testing.assert_array_equal(paired.trace.x, separate.trace.x)
    assert paired.nfev == paired.njev == len(both.points) == len(set(both.points))


def test_jac_true_needs_a_pair():
    with pytest.raises(ValueError, match=r"must return \(f, gradient\)"):
        minimize(F, [0, 0], jac=True)


def raise_stop_iteration(x):
    raise StopIteration


@pytest.mark.parametrize("callback", [lambda x: True, lambda x: x[0] < 5, raise_stop_iteration])
def test_a_callback_can_stop_the_run(callback):
    result = minimize(F, [-1.2, 1], jac=JAC, callback=callback)
    assert (result.status, result.nit, result.success) == ("stopped", 1, False)


def test_a_callback_that_returns_something_else_does_not_stop_the_run():
    assert minimize(F, [-1.2, 1], jac=JAC, callback=lambda x: x).success


def test_a_callback_can_ask_for_the_intermediate_result():
    seen = []
    result = minimize(
        F, [0, 0], callback=lambda intermediate_result: seen.append(intermediate_result)
    )
    assert [progress.fun for progress in seen] == result.trace.fun[1:].tolist()


@pytest.mark.parametrize(
    ("stop", "label", "iterations"),
    [("grad-2", "||g||_2", 11), ("grad-inf", "||g||_inf", 10), ("slope", "|d'g|", 6)],
)
def test_stopping_rules(stop, label, iterations):
    # Each step halves x, and g = x, so the measures are 2·2⁻ᵏ, 2⁻ᵏ and 4·4⁻ᵏ.
    halving = Method(lambda here: -here.grad, lambda line: 0.5)
    result = minimize(
        lambda x: x @ x / 2, np.ones(4), (), halving, lambda x: x, tol=1e-3, stop=stop
    )
    assert (result.nit, result.success) == (iterations, True)
    assert label in result.message


@pytest.mark.parametrize(
    ("size", "hess", "expected"), [(2, HESS, "newton"), (200, None, "bfgs"), (201, None, "lbfgs")]
)
def test_default_method(size, hess, expected):
    assert minimize(F, np.zeros(size), jac=JAC, hess=hess, max_iter=0).method == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "bgfs"}, "did you mean 'bfgs'"),
        ({"method": 3}, "unknown method 3"),
        ({"method": Method(1, 2)}, "direction rule and a step rule"),
        ({"maxiter": 3}, "no option 'maxiter'"),
        ({"max_iter": -1}, "max_iter"),
        ({"max_iter": float("inf")}, "max_iter"),
        ({"stop": "gradient"}, "unknown stop"),
        ({"method": "cg-pr", "c2": 2}, "c2"),
        ({"method": "lbfgs", "memory": 0}, "memory"),
        ({"jac": [1, 2]}, "jac must be a function"),
        ({"hess": np.eye(2)}, "hess must be a function"),
        ({"callback": 1}, "callback must be a function"),
        ({"keep_x": "yes"}, "keep_x"),
    ],
)
def test_bad_arguments_fail_before_any_call(options, cause):
    fun = Counted(F)
    with pytest.raises((ValueError, TypeError), match=cause):
        minimize(fun, [0, 0], **options)
    assert not fun.points


def test_a_rule_of_ones_own_gets_a_differenced_hessian_on_demand():
    jacobi = Method(lambda here: -here.grad / np.diag(here.hess), StrongWolfe())
    result = minimize(lambda x: x[0] ** 2 + 50 * x[1] ** 2, [1, 1], method=jacobi)
    assert (result.kind, result.method) == ("minimum", "custom")
    with pytest.raises(ValueError, match=r"direction rule returned shape \(3,\)"):
        minimize(F, [0, 0], method=Method(lambda here: np.ones(3), StrongWolfe()))


@pytest.mark.parametrize(
    ("diagonal", "kind"),
    [([2, 1], "minimum"), ([1e12, 1], "minimum"), ([2, 0], "degenerate"), ([0, 0], "degenerate"),
     ([1e12, -1], "saddle"), ([-1, 0], "saddle"), ([-1e-9, -1e-9], "maximum")],
)  # fmt: skip
def test_kind_of_stationary_point(diagonal, kind):
    matrix = np.diag(diagonal)
    result = minimize(
        lambda x: x @ matrix @ x / 2, [0, 0], (), "bfgs", matrix.dot, lambda x: matrix
    )
    assert (result.kind, result.success) == (kind, kind in ("minimum", "degenerate"))


def test_a_ring_of_minima_is_not_mistaken_for_a_saddle():
    ring = {
        "jac": lambda x: 4 * (x @ x - 1) * x,
        "hess": lambda x: 4 * (x @ x - 1) * np.eye(2) + 8 * np.outer(x, x),
    }
    result = minimize(lambda x: (x @ x - 1) ** 2, [1 - 1e-7, 0], method="bfgs", tol=1e-6, **ring)
    assert (result.nit, result.kind, result.success) == (0, "degenerate", True)


@pytest.mark.parametrize("method", ["pure-newton", "globalized-newton", "newton"])
def test_a_hessian_that_is_not_finite_is_named(method):
    result = minimize(F, [0, 0], (), method, JAC, lambda x: np.full((2, 2), np.nan))
    assert (result.status, result.nhev) == ("non-finite", 1)
    assert "hess returned nan" in result.message


@pytest.mark.parametrize("method", ["bfgs", "cg", "cg-pr", "steepest-bisection", "steepest-armijo"])
def test_a_minimum_on_the_edge_of_the_domain_is_explained(method):
    def gradient(x):
        return 1 + 1.5 * np.sqrt(x - 1)

    result = minimize(lambda x: x[0] + np.sqrt(x[0] - 1) ** 3, 2, method=method, jac=gradient)
    assert (result.status, result.x[0] >= 1) == ("non-finite", True)
    assert "edge of its domain" in result.message


def test_a_minimum_close_to_the_edge_is_not_called_the_edge():
    derivatives = {"jac": lambda x: 3e7 - 1 / x + 1e-9, "hess": lambda x: x**-2}
    result = minimize(
        lambda x: 3e7 * x - np.log(x), 1e-8, (), "damped-newton", tol=0, **derivatives
    )
    assert (result.status, result.x[0]) == ("stalled", pytest.approx(1 / 3e7))


def test_a_step_of_a_whole_period_is_not_called_a_stall():
    start = np.arctan(-2 * np.pi)
    result = minimize(lambda x: -np.cos(x), start, (), "pure-newton", np.sin, np.cos, max_iter=3)
    assert np.diff(result.trace.x.ravel()) == pytest.approx([2 * np.pi] * 3)


def test_a_problem_brings_its_derivatives():
    result = minimize(Problem(F, None, JAC, HESS), [-1.2, 1])
    assert (result.method, result.kind) == ("newton", "minimum")
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_importing_loads_nothing_heavy():
    heavy = "{'matplotlib', 'scipy', 'sympy', 'typst'} & set(sys.modules)"
    assert python("-c", f"import sys, descentlab; print({heavy})", cwd=ROOT).stdout == "set()\n"

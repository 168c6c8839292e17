import math

import numpy as np
import pytest
from support import GENERAL, ROSENBROCK

from descentlab import METHODS, check_derivatives, minimize
from descentlab.course.cases import CASES

F, JAC, HESS = ROSENBROCK.values()


@pytest.mark.parametrize("method", GENERAL)
def test_every_method_runs_on_values_alone(method):
    result = minimize(lambda x: np.cosh(x[0] - 1) + (x[1] - x[0]) ** 2, [0.5, 2], method=method)
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-5)
    needs_hessian = getattr(METHODS[method].direction, "needs_hessian", False)
    assert (result.kind, result.njev, result.nhev) == (
        "minimum" if needs_hessian else "unknown",
        0,
        0,
    )


@pytest.mark.parametrize("method", ["bfgs", "lbfgs", "cg", "newton"])
@pytest.mark.parametrize("offset", [0, 1e4])
def test_success_holds_for_the_true_gradient(method, offset):
    result = minimize(lambda x: offset + F(x), [-1.2, 1], method=method)
    assert result.success
    assert np.linalg.norm(JAC(result.x)) <= 1e-6


@pytest.mark.parametrize("jac", [None, lambda x: [2 * x[0], -2 * x[1]]])
def test_a_differenced_hessian_decides_the_kind(jac):
    result = minimize(lambda x: x[0] ** 2 - x[1] ** 2, [0, 0], method="pure-newton", jac=jac)
    assert (result.kind, result.success) == ("saddle", False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("offset", [1e12, 1e20])
def test_a_difference_lost_to_rounding_is_not_a_zero_gradient(method, offset):
    result = minimize(lambda x: offset + (x[0] - 1) ** 2, 0, method=method, max_iter=1000)
    assert not result.success


def test_a_lost_difference_is_retried_wider_and_then_explained():
    result = minimize(lambda x: 1e12 + (x[0] - 1) ** 2, 0)
    assert result.x == pytest.approx([1], abs=0.02)
    assert (result.status, "Pass jac" in result.message) == ("stalled", True)


@pytest.mark.parametrize("coarse", [np.float32, lambda value: round(value, 2)])
def test_a_coarse_function_does_not_pass_for_flat(coarse):
    result = minimize(lambda x: coarse(1000 + (x[0] - 1) ** 2), 0)
    assert result.x == pytest.approx([1], abs=0.1)


@pytest.mark.parametrize("tol", [None, 1e-6])
def test_truncation_does_not_pass_for_a_zero_gradient(tol):
    result = minimize(lambda x: np.exp(1000 * x[0]) - 1000 * x[0], 0.001, tol=tol)
    assert result.success
    assert abs(1000 * np.expm1(1000 * result.x[0])) <= 1e-6


def test_an_unused_variable_has_a_zero_gradient():
    assert minimize(lambda x: (x[0] - 1) ** 2 + 3, [0, 5]).success


def test_differences_stay_inside_the_domain():
    result = minimize(lambda x: 10 * x[0] - math.log(x[0]), 1e-7)
    assert result.x == pytest.approx([0.1])


@pytest.mark.parametrize("problem", CASES, ids=lambda problem: problem.name)
def test_right_derivatives_pass_the_check(problem):
    for x in (problem.x0, problem.minima[0], 30 * problem.x0 + 0.1):
        assert check_derivatives(problem.fun, problem.jac, problem.hess, x)


def test_wrong_entries_are_named_with_both_values():
    def hess(x):
        return HESS(x) + np.array([[0, 0], [0.5, 0]])

    check = check_derivatives(F, lambda x: JAC(x) * [1, -1], hess, [0.5, 1])
    assert not check
    assert [entry[:3] for entry in check.wrong] == [
        ("gradient", (1,), -150),
        ("Hessian", (1, 0), -199.5),
    ]
    assert [entry.estimated for entry in check.wrong] == pytest.approx([150, -200])
    assert "gradient[1] is -150, but differences of f give 150" in str(check)


def test_a_wrong_gradient_does_not_blame_the_hessian():
    check = check_derivatives(F, lambda x: 2 * JAC(x), HESS, [0.5, 1])
    assert {entry.derivative for entry in check.wrong} == {"gradient"}


def test_an_entry_hidden_by_rounding_is_neither_passed_nor_blamed():
    check = check_derivatives(lambda x: 1e20 + x @ x, lambda x: 2 * x, None, [1])
    assert (check.ok, check.wrong, len(check.undecided)) == (False, (), 1)


def test_the_check_refuses_what_it_cannot_use():
    with pytest.raises(ValueError, match="nothing to check"):
        check_derivatives(F, None, None, [0, 0])
    with pytest.raises(ValueError, match="f returned nan"):
        check_derivatives(lambda x: math.nan, JAC, None, [0, 0])

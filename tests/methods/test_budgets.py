"""The tuned methods' cost in calls. A change that makes one cheaper should lower its budget."""

from functools import cache
from statistics import geometric_mean

import numpy as np
import pytest

from descentlab import from_formula, minimize
from descentlab.methods.tuned import newton, quasi_newton

PROBLEMS = {
    "50(y - sin(x))^2 + (x - 4)^2": [-1, 1],
    "200(x^2 + y^2 - 1)^2 + x": [0.9, 0.5],
    "80(y - x^3)^2 + (x - 1.5)^2": [-1, 0],
    "300(x y - 1)^2 + (x - 3)^2": [0.3, 2],
    "100(y - exp(x))^2 + (x + 2)^2": [1.5, 3],
    "60(y - x^2)^2 + 60(z - x y)^2 + (x - 1)^2": [-1.5, 2, -2],
    "exp(x + 3y) + exp(x - 3y) + exp(-x)": [2, 1.5],
    "(x - 1)^4 + 10(x - 2y)^4 + (y + z)^2 + z^2/100": [4, -2, 3],
    r"\sum_{i=1}^{8} (a \exp(-b i/4) + c - 3\exp(-i/5) - 1)^2": [1, 2, 0],
    r"\sum_{i=1}^{6} (\exp(i x_i/3) - x_i)": [2] * 6,
    r"\sum_{i=1}^{7} (x_{i+1} - x_i)^4 + \sum_{i=1}^{8} (x_i - i)^2/i^2": [9, -9] * 4,
    r"\sum_{i=1}^{5} 30(x_{i+1} - \cos(x_i))^2 + \ln(1 + x_1^2)": [2, -1] * 3,
}
STARTS = 5  # For each problem, so that the luck of one path averages out.

# Calls of f, the gradient and the Hessian, as a geometric mean, with tol=1e-6 and with no tol.
MEASURED = {
    "bfgs": (65, 103),
    "lbfgs": (65, 104),
    "cg": (107, 148),
    "newton": (54, 90),
    "newton-cg": (71, 109),
}
SLACK = 1.04  # Rounding alone moves these means by up to 1%.


@cache
def runs():
    rng = np.random.default_rng(0)
    problems = [(from_formula(text), x0) for text, x0 in PROBLEMS.items()]
    return [(p, x0 + rng.normal(0, 0.1, len(x0))) for p, x0 in problems for _ in range(STARTS)]


def cost(method, tol):
    calls = []
    for problem, x0 in runs():
        hess = problem.hess if method.startswith("newton") else None
        result = minimize(problem.fun, x0, (), method, problem.jac, hess, tol=tol)
        assert result.success
        assert np.linalg.norm(problem.jac(result.x)) <= 1e-6
        calls.append(result.nfev + result.njev + result.nhev)
    return geometric_mean(calls)


@pytest.mark.parametrize("method", MEASURED)
def test_the_budgets_hold(method):
    with_tol, plain = MEASURED[method]
    assert cost(method, 1e-6) <= SLACK * with_tol
    assert cost(method, None) <= SLACK * plain


@pytest.mark.parametrize(
    ("method", "module", "name", "switched_off"),
    [
        ("newton", newton, "_with_third_order", lambda d, *_: d),
        ("bfgs", quasi_newton, "end_curvature_ratio", lambda *_: 1.0),
        ("lbfgs", quasi_newton, "end_curvature_ratio", lambda *_: 1.0),
        ("bfgs", quasi_newton, "_MAX_GROWTH", 1.0),
    ],
)
def test_the_budgets_notice_lost_tuning(method, module, name, switched_off, monkeypatch):
    monkeypatch.setattr(module, name, switched_off)
    assert cost(method, 1e-6) > SLACK * MEASURED[method][0]

import math

import numpy as np
import pytest
from support import ROSENBROCK, searches_a_line

from descentlab import METHODS, Method, Secant, StrongWolfe, minimize


def rational(t):
    return -t / (t * t + 2), (t * t - 2) / (t * t + 2) ** 2


def quintic(t):
    u = t + 0.004
    return u**5 - 2 * u**4, 5 * u**4 - 8 * u**3


def wiggly(t, b=0.01):
    value, slope = abs(t - 1), math.copysign(1, t - 1)
    if value < b:
        value, slope = (t - 1) ** 2 / (2 * b) + b / 2, (t - 1) / b
    angle = 39 * math.pi * t / 2
    return value + 2 * (1 - b) / (39 * math.pi) * math.sin(angle), slope + (1 - b) * math.cos(angle)


def flat(a, b):
    left, right = math.hypot(1, a) - a, math.hypot(1, b) - b

    def phi(t):
        far, near = math.hypot(1 - t, b), math.hypot(t, a)
        return left * far + right * near, left * (t - 1) / far + right * t / near

    return phi


# Moré and Thuente, "Line search algorithms with guaranteed sufficient decrease" (1994).
MORE_THUENTE = [
    (phi, c1, c2, first_step)
    for phi, c1, c2 in [
        (rational, 0.001, 0.1),
        (quintic, 0.1, 0.1),
        (wiggly, 0.1, 0.1),
        (flat(0.001, 0.001), 0.001, 0.001),
        (flat(0.01, 0.001), 0.001, 0.001),
        (flat(0.001, 0.01), 0.001, 0.001),
    ]
    for first_step in (1e-3, 0.1, 10, 1e3)
]
THEIR_EVALUATIONS = 179


def search(phi, rule):
    """One search along φ, from 0."""
    method = Method(lambda here: [1.0], rule)
    return minimize(lambda x: phi(x[0]), 0, method=method, jac=True, tol=0, max_iter=1)


@pytest.mark.parametrize(("phi", "c1", "c2", "first_step"), MORE_THUENTE)
def test_strong_wolfe_inequalities(phi, c1, c2, first_step):
    (t,) = search(phi, StrongWolfe(c1, c2, first_step)).trace.step
    (value, slope), (start_value, start_slope) = phi(t), phi(0)
    assert value <= start_value + c1 * t * start_slope
    assert abs(slope) <= c2 * abs(start_slope)


def test_strong_wolfe_needs_no_more_evaluations_than_more_and_thuente():
    total = sum(search(phi, StrongWolfe(*constants)).nfev - 1 for phi, *constants in MORE_THUENTE)
    assert total <= THEIR_EVALUATIONS


@pytest.mark.parametrize("name", [n for n, m in METHODS.items() if isinstance(m.step, StrongWolfe)])
def test_every_step_of_a_run_is_a_strong_wolfe_step(name):
    trace = minimize(x0=[-1.2, 1, 0], method=name, max_iter=200, **ROSENBROCK).trace
    gradients, moves = np.array([ROSENBROCK["jac"](x) for x in trace.x]), np.diff(trace.x, axis=0)
    before, after = (gradients[:-1] * moves).sum(axis=1), (gradients[1:] * moves).sum(axis=1)
    assert (np.diff(trace.fun) <= 1e-4 * before).all()
    assert (abs(after) <= (0.1 if name.startswith("cg") else 0.9) * abs(before) * 1.0001).all()


def test_secant_is_exact_on_a_parabola():
    result = search(lambda t: ((t - 3) ** 2, 2 * (t - 3)), Secant())
    assert (result.trace.step, result.trace.events, result.nfev) == ([3], ((),), 3)


@pytest.mark.parametrize(
    "phi",
    [
        lambda t: (math.cos(t + 0.2), -math.sin(t + 0.2)),
        lambda t: (-math.sin(1.5 * math.pi * t), -1.5 * math.pi * math.cos(1.5 * math.pi * t)),
    ],
    ids=["negative", "maximum"],
)
def test_secant_falls_back_to_a_bracket(phi):
    result = search(phi, Secant())
    assert result.trace.when("fell-back") == [0]
    assert result.fun == pytest.approx(-1, abs=1e-3)
    assert abs(result.jac[0]) <= 0.01 * abs(phi(0)[1])


@pytest.mark.parametrize("name", [n for n, m in METHODS.items() if searches_a_line(m)])
def test_searches_report_an_uphill_direction(name):
    uphill = Method(lambda here: here.grad, METHODS[name].step)
    assert minimize(x0=[-1.2, 1], method=uphill, **ROSENBROCK).status == "uphill-direction"

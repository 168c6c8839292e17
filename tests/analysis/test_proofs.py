"""Statements that were easy to get wrong, the working, and the generated functions."""

import math
import sys
from pathlib import Path

import pytest
import sympy

from benchmarks import proofs
from descentlab import analyse
from descentlab.analysis.exact import signs
from descentlab.api import analysis_worker

PATIENT = 60  # Seconds, so that even a slow and busy machine reaches every question.


def found(text, **options):
    analysis = analyse(text, time_limit=PATIENT, **options)
    assert not analysis.findings.contradictions
    return analysis


def kinds(analysis):
    return [own.kind for own in analysis.points]


HIDDEN_ZERO = sympy.log(10) - sympy.log(2) - sympy.log(5)


@pytest.mark.parametrize("outer", [sympy.sinh, sympy.tanh, sympy.erf, sympy.asin, sympy.asinh])
def test_a_hidden_zero_is_proved_zero_and_its_neighbours_are_not(outer):
    assert signs.sign(outer(HIDDEN_ZERO)) == 0
    assert signs.sign(outer(HIDDEN_ZERO - sympy.Rational(1, 10**200))) == -1


def test_a_zero_that_cannot_be_proved_is_never_given_a_sign():
    machin = (
        4 * sympy.atan(sympy.Rational(1, 5)) - sympy.atan(sympy.Rational(1, 239)) - sympy.pi / 4
    )
    assert signs.sign(machin) in (0, None)
    assert signs.sign(1 / machin) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(x^2-3x+1)^3", ["saddle", "minimum", "saddle"]),
        ("(x^3-3x+1)^3", ["saddle", "maximum", "saddle", "minimum", "saddle"]),
        ("x^6 + x^2 sinh(ln 10 - ln 2 - ln 5)", ["minimum"]),
        ("s^2 + s^2 t + t^3", ["saddle"]),
        ("(x^2+y^2)^(5/2) - x^2", ["minimum", "saddle", "minimum"]),
        ("(x-e)^4", ["minimum"]),
        ("(x - pi)^3 - 3(x - pi)(y - ln 2) + (y - ln 2)^3", ["saddle", "minimum"]),
    ],
)
def test_the_kinds(text, expected):
    analysis = found(text)
    assert (kinds(analysis), analysis.complete) == (expected, "everywhere")


def test_an_exact_zero_is_no_eigenvalue():
    assert found("x^6 + x^2 sinh(ln 10 - ln 2 - ln 5)").points[0].eigenvalues == (0,)
    for at in ("pi/2", [math.pi / 2]):
        given = found("cos x", at=at).at
        assert (given.fun, given.definiteness) == (0, "zero")


def test_a_periodic_factor_does_not_repeat_the_hessian():
    for own in found("e^(x/2) cos x").points:
        assert own.eigenvalues[0] == pytest.approx(-5 * own.fun / 4)


def test_the_domain_is_tested_in_every_period():
    analysis = found("ln(x + cos x - 6)")
    assert (analysis.complete, analysis.points[0].x) == ("window", pytest.approx([2.5 * math.pi]))


def test_a_function_that_is_constant_along_a_line_is_not_coercive():
    assert found("(x+y-2z)^4+(3x+y-2z)^4+cosh(x)").coercive is False


def test_a_point_where_a_root_may_be_smooth_is_not_passed_over():
    assert found("(x^2+y^2)^(3/2) - x^2").complete is None
    assert found("x^(2/3) + x^2").complete == "everywhere"


def test_isolated_points_are_no_curve():
    analysis = found("(cos(x)^2+sin(y)^2)^2", window=[-2, 2])
    minima = [own.x for own in analysis.points if own.kind == "minimum"]
    assert (analysis.curves, minima) == ([], [(-math.pi / 2, 0), (math.pi / 2, 0)])


def test_the_power_of_a_singular_matrix_stays_singular():
    analysis = found("x^T Q^2 x", let={"Q": "[0.1369 0.1517; 0.1517 0.1681]"})
    assert (len(analysis.curves), analysis.points, analysis.coercive) == (1, [], False)


def test_a_point_that_is_proved_is_listed_although_the_list_is_not_complete():
    analysis = found("-cos(x^2+y^2+x y)")
    assert (analysis.points[0].x, analysis.global_minimum, analysis.complete) == ((0, 0), -1, None)


@pytest.mark.parametrize(
    ("text", "options", "phrases"),
    [
        (
            "x^3 - 3x y + y^3",
            {},
            ["Putting y = x^2", "x = 0 and x = 1", "[6, -3; -3, 6]", "minors 6, 27"],
        ),
        ("x^4 + y^4 - 4x y", {}, ["Putting y = x^3", "x = -1, x = 0 and x = 1", "minors 12, 128"]),
        (
            "3x^2-2x y+y^2+3e^{-x}",
            {},
            ["sum of convex terms", "6 and 8", "3*exp(-x), is at least 0"],
        ),
        ("x^2 y - y", {}, ["Case x = 0", "Case y = 0"]),
        ("max x^2", {}, ["unbounded above", "f goes to inf", "eigenvalue 2"]),
        ("x^3 - x", {"window": [0, 1]}, ["whole domain, and not only the window"]),
    ],
)
def test_the_working(text, options, phrases):
    shown = " ".join(found(text, **options).text().split())
    assert [phrase for phrase in phrases if phrase not in shown] == []


def test_a_simple_function_gets_a_short_answer():
    assert len(found("x^2 - 2x").text().splitlines()) <= 32


def test_a_path_object_in_sys_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("elsewhere")])
    monkeypatch.setattr(analysis_worker, "_idle", [])
    assert found("x^2").global_minimum == 0


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 7, 8, 9, 10, 11])
def test_a_slice_of_the_benchmark(seed):
    outcome = proofs.trial(seed, seconds=PATIENT)
    assert (outcome.false, outcome.contradicted, outcome.is_decided) == ([], [], True)

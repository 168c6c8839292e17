"""The bounded algebra gives what SymPy's unbounded algebra does, or gives up."""

import random

import pytest
import sympy
from sympy import Rational, atan, cos, exp, log, oo, pi, sin, sqrt

from descentlab.analysis.exact import algebra, closed_forms, limits, signs
from descentlab.analysis.exact.hyperbolic import tanh
from descentlab.analysis.exact.series import T
from descentlab.analysis.exact.undecided import Allowance, TooLarge
from descentlab.analysis.exact.writing import written
from descentlab.analysis.solving.groebner import MAX_WORK, groebner_basis

X, Y, Z = sympy.symbols("x y z")


def random_expression(rng, leaves, functions, depth):
    if depth == 0:
        return sympy.sympify(rng.choice(leaves))
    a, b = (random_expression(rng, leaves, functions, depth - 1) for _ in range(2))
    return rng.choice([a + b, a - b, a * b, a**2, rng.choice(functions)(a)])


@pytest.mark.parametrize("seed", range(30))
def test_derivatives_and_expansions_are_sympys(seed):
    leaves = [X, Y, X + 1, 2, sqrt(2), pi]
    functions = [exp, sin, atan, lambda u: sqrt(1 + u**2)]
    expression = random_expression(random.Random(seed), leaves, functions, 3)
    assert algebra.derivative(expression, X) == expression.diff(X)
    assert algebra.expand(expression) == expression.expand()


@pytest.mark.parametrize("order", [sympy.grevlex, sympy.lex])
@pytest.mark.parametrize("seed", range(8))
def test_a_groebner_basis_is_sympys(seed, order):
    rng = random.Random(seed)
    monomials = [1, X, Y, Z, X * Y, X**2, Y * Z, Z**2]
    equations = [sum(rng.randint(-3, 3) * m for m in rng.sample(monomials, 4)) for _ in range(3)]
    ring, *_ = sympy.ring([X, Y, Z], sympy.QQ, order)
    ours = groebner_basis(equations, ring, Allowance(MAX_WORK))
    theirs = sympy.groebner(equations, X, Y, Z, order=order, domain="QQ")
    assert [p.as_expr() for p in ours] == theirs.exprs


def test_too_much_work_is_refused_before_it_is_done():
    with pytest.raises(TooLarge):
        algebra.expand((X + Y + Z + pi + 1) ** 60)
    with pytest.raises(TooLarge):
        algebra.expand_angles(sin(1000 * X))
    with pytest.raises(TooLarge):
        signs.value_at(exp(X**10 * log(2)), {X: sympy.Integer(100)})
    assert algebra.factor(X**900 - 1) == X**900 - 1


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (log(1 + exp(T)) - T, 0),
        (T * (sqrt(T**2 + 1) - T), Rational(1, 2)),
        (T**2 * (1 - cos(1 / T)), Rational(1, 2)),
        (exp(T * log(1 + 2 / T)), exp(2)),
        (log(T) ** 9 / sqrt(T), 0),
        (exp(T) / T**50, oo),
        (exp(sqrt(T)) - exp(T / 100), -oo),
        (T * (atan(T) - pi / 2), -1),
        (exp(2 * T) * (tanh(T) - 1), -2),
        (log(log(T)) - log(T) / 1000, -oo),
        (T**2 + T * sin(T), oo),
        (exp(-T) * cos(T), 0),
        (sympy.asinh(-T) + log(T), -log(2)),
        ((T + pi) ** 30 - T**30 - 30 * pi * T**29, oo),
        (T * sin(T), None),
    ],
    ids=str,
)
def test_limits(expression, expected):
    assert limits.limit(expression) == expected


def test_random_limits_are_sympys():
    t = sympy.Symbol("t", positive=True)
    functions = [exp, lambda u: exp(-u), lambda u: log(1 + u**2), lambda u: 1 / (1 + u**2)]
    for seed in range(25):
        expression = random_expression(random.Random(seed), [t, t, 1 / t, log(t)], functions, 2)
        assert limits.limit(expression.xreplace({t: T})) == sympy.limit(expression, t, oo)


def test_an_algebraic_zero_is_proved_and_its_neighbour_is_not():
    zero = sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6))
    assert (signs.sign(zero), signs.sign(zero + Rational(1, 10**300))) == (0, 1)
    assert signs.sign(log(2 + sqrt(3)) + log(2 - sqrt(3))) == 0


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("sqrt(3)/3", [1 / sqrt(3), tanh(log(2 + sqrt(3)) / 2), (2 + sqrt(3)) / (3 + 2 * sqrt(3))]),
        ("1 + sqrt(2)", [sqrt(3 + 2 * sqrt(2)), 1 / (sqrt(2) - 1)]),
        ("sqrt(sqrt(2) + 2)", [sqrt(2) * sqrt(1 + sqrt(2) / 2), sqrt(2) / sqrt(2 - sqrt(2))]),
        ("ln(6)", [log(2) + log(3), log(36) / 2]),
        ("sqrt(pi/2)", [sqrt(2 * pi) / 2, pi / sqrt(2 * pi)]),
    ],
)
def test_equal_values_look_equal(text, values):
    assert {closed_forms.closed_form(value).text for value in values} == {text}


def test_roots_are_joined_only_where_that_keeps_the_domain():
    assert written(-sqrt(-X / 2)) == ("-sqrt(-x/2)", r"- \sqrt{- \frac{x}{2}}")
    assert written(sqrt(X) * sqrt(Y)).text == "sqrt(x)*sqrt(y)"


def test_the_least_of_two_that_cannot_be_told_apart_has_no_closed_form():
    machin = 16 * atan(Rational(1, 5)) - 4 * atan(Rational(1, 239))
    least = closed_forms.number(signs.least(machin, pi))
    assert (least.value, least.exact) == (pytest.approx(3.14159265358979), None)

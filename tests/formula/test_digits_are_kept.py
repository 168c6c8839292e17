"""A typed formula's derivatives keep their digits, judged by mpmath's own differentiation."""

import random

import mpmath
import pytest

from descentlab import FormulaError, from_formula

pytestmark = pytest.mark.filterwarnings("error")


def reference(function, x):
    """The first and second derivatives."""
    with mpmath.workdps(1200):
        h = mpmath.mpf(x) / 10**200
        behind, here, ahead = (function(x + k * h) for k in (-1, 0, 1))
        return [float((ahead - behind) / (2 * h)), float((ahead - 2 * here + behind) / h**2)]


def derivatives(formula, x):
    return formula.jac([x])[0], formula.hess([x])[0, 0]


@pytest.mark.parametrize(
    ("text", "function", "points"),
    [
        ("sqrt(1+x^2)", lambda x: mpmath.sqrt(1 + x**2), [1e3, 1e9, 1e90, 1e200]),
        ("sqrt(1+0.1x^2) - x", lambda x: mpmath.sqrt(1 + x**2 / 10) - x, [1e9]),
        ("ln(1+exp(x)) + x^2", lambda x: mpmath.log(1 + mpmath.exp(x)) + x**2, [400, 800, -800]),
        ("ln(1+exp(x))", lambda x: mpmath.log(1 + mpmath.exp(x)), [40, 400, -400]),
        ("x ln(1+exp(-x))", lambda x: x * mpmath.log(1 + mpmath.exp(-x)), [50]),
        ("tanh(x)", mpmath.tanh, [20, 300, -800]),
        ("1/(1+e^(-x))", lambda x: 1 / (1 + mpmath.exp(-x)), [-500, 50]),
        ("ln(cosh(x))", lambda x: mpmath.log(mpmath.cosh(x)), [30, 800]),
        ("ln(e^x + e^(2x))", lambda x: mpmath.log(mpmath.exp(x) + mpmath.exp(2 * x)), [-900, 500]),
        ("x^2/(1+x^2)", lambda x: x**2 / (1 + x**2), [1e9, 1e60]),
        ("(1+x^3)^(1/3)", lambda x: mpmath.cbrt(1 + x**3), [1e9]),
        ("sin(x)/x", lambda x: mpmath.sin(x) / x, [1e-9]),
        ("exp(x) - 1 - x", lambda x: mpmath.exp(x) - 1 - x, [1e-12]),
    ],
)
def test_derivatives_where_floats_cancel_or_overflow(text, function, points):
    formula = from_formula(text)
    for x in points:
        expected = reference(function, x)
        assert derivatives(formula, x) == pytest.approx(expected, rel=1e-9, abs=1e-305), x


def test_a_value_that_only_overflows_on_the_way():
    assert from_formula("ln(1 + exp(x))")([800]) == 800
    assert from_formula("exp(exp(exp(exp(x))))")([9]) == mpmath.inf


def random_latex(rng, depth):
    """A smooth expression in LaTeX, and the same as a function."""
    if depth == 0:
        c = rng.choice(["2", "0.5", "0.1"])
        return rng.choice([("x", lambda x: x), (f"{c}x", lambda x: mpmath.mpf(c) * x)])
    (a, f), (b, g) = random_latex(rng, depth - 1), random_latex(rng, depth - 1)
    square = rf"\left({b}\right)^{{2}}"
    return rng.choice(
        [
            (f"{a} + {b}", lambda x: f(x) + g(x)),
            (rf"\bigl({a}\bigr) \cdot ({b})", lambda x: f(x) * g(x)),
            (rf"\frac{{{a}}}{{1 + {square}}}", lambda x: f(x) / (1 + g(x) ** 2)),
            (rf"\sqrt{{1 + {square}}}", lambda x: mpmath.sqrt(1 + g(x) ** 2)),
            (rf"\ln(1 + \mathrm{{e}}^{{{a}}})", lambda x: mpmath.log(1 + mpmath.exp(f(x)))),
            (rf"\tanh\left({a}\right)", lambda x: mpmath.tanh(f(x))),
            (rf"\arctan({a})", lambda x: mpmath.atan(f(x))),
        ]
    )


@pytest.mark.parametrize("seed", range(25))
def test_random_latex_at_large_and_small_x(seed):
    text, function = random_latex(random.Random(seed), 2)
    formula = from_formula(text)
    for x in (1e-9, 0.7, -30.0, 400.0, 1e9):
        expected = reference(function, x)
        assert derivatives(formula, x) == pytest.approx(expected, rel=1e-8, abs=1e-290), (text, x)


def test_random_notation_gives_a_problem_or_a_clear_error():
    rng, problems = random.Random(0), 0
    pieces = [*"xxxQbin12+-^_{}()' ,=", "x_i", "x_1", "^T", "_{i=1}^n", "min ", "f(x)=", "Σ", "$"]
    pieces += [rf"\{name} " for name in ("frac", "sqrt", "sum", "prod", "bar", "|", "cdot", "over")]
    pieces += [r"\sum_i ", r"\begin{pmatrix}", r"\end{pmatrix}", r"\\", "&", "[3]", r"\langle "]
    for _ in range(3000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        let = {name: [[2, 1], [1, 3]] if name == "Q" else [1, 2] for name in "Qb" if name in text}
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr("warnings.warn", lambda *args, **options: None)
                formula = from_formula(text, let=let | {"n": 2})
        except FormulaError as error:
            assert error.cause in str(error)
            continue
        problems += 1
        assert formula.hess([0.5] * len(formula.variables)).ndim == 2
    assert problems > 100

"""The grammar, its functions and its errors, and how large a formula may be."""

import math
import random

import numpy as np
import pytest
import sympy

from descentlab import FormulaError, check_derivatives, from_formula, minimize
from descentlab.course.cases import course_problem
from descentlab.formula.vocabulary import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("error")

COURSE = {
    "trid": "(x1-1)^2 + (x2-1)^2 + (x3-1)^2 - x1x2 - x2 x3",
    "three-hump-camel": "2x₁² − 1.05x₁⁴ + x₁⁶/6 + x₁x₂ + x₂²",
    "styblinski-tang": "½(x^4 - 16x^2 + 5x + y**4 - 16*y**2 + 5*y)",
    "rosenbrock": "100(x_2 - x_1^2)^2 + (x_1 - 1)^2 + 100(x_3 - x_2^2)^2 + (x_2 - 1)^2",
    "root-of-square": "√(1 + x²) + SQRT(1 + y²)",
}


@pytest.mark.parametrize("name", COURSE)
def test_the_course_functions_as_formulas(name):
    formula = from_formula(COURSE[name])
    for x in np.random.default_rng(0).uniform(-3, 3, (5, len(formula.variables))):
        known = course_problem(name, x)
        for part in ("fun", "jac", "hess"):
            np.testing.assert_allclose(
                getattr(formula, part)(x), getattr(known, part)(x), rtol=1e-11
            )


@pytest.mark.parametrize(
    ("text", "understood"),
    [
        ("-x^2", "-x^2"),
        ("--x + -y", "x - y"),
        ("2^3^x", "2^(3^x)"),
        ("x/2/y", "x/2/y"),
        ("x - (y - 1)", "x - (y - 1)"),
        ("3x^2y", "3*x^2*y"),
        ("2(x+1)(y−1)3", "2*(x + 1)*(y - 1)*3"),
        ("x·y×2⋅z", "x*y*2*z"),
        ("1.5e−3x + 2E2", "1.5e-3*x + 2E2"),
        ("2e - x", "2*e - x"),
        ("2πx + pi", "2*pi*x + pi"),
        ("eˣ + x⁻¹", "e^x + x^(-1)"),
        ("x1 + x_1 + x₁ + x_{1} + x[1]", "x1 + x1 + x1 + x1 + x1"),
        ("𝑥^2 + [𝑦]", "x^2 + y"),
        ("10x − ln x", "10*x - ln(x)"),
        ("LOG(x) + Log10(x) + log₂(x)", "ln(x) + log10(x) + log2(x)"),
        ("sin²x + cos^2(x) + sin(x)^2", "sin(x)^2 + cos(x)^2 + sin(x)^2"),
        ("sin x cos y", "sin(x)*cos(y)"),
        ("xexp(-x)", "x*exp(-x)"),
        ("f(x, y) = x^2 + 3xy", "x^2 + 3*x*y"),
        ("y = x^2", "x^2"),
    ],
)
def test_how_a_formula_is_understood(text, understood):
    assert from_formula(text).name == understood


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("x10 + x2 + x1", "x1 x2 x10"),
        ("y + x + b", "b x y"),
        ("f(v, u, w) = u - v", "v u w"),
        ("E + I + N + S + O + Q + e + i", "E i I N O Q S"),
        ("X + x", "x X"),
        ("theta + t + θ + lambda", "lambda t theta θ"),
        ("ab^2 + width", "ab width"),
        ("f(a, b, ab) = ab + a + b", "a b ab"),
        ("v1 + t1 + v0", "t1 v0 v1"),
    ],
)
def test_variables_and_their_order(text, variables):
    formula = from_formula(text)
    assert formula.variables == tuple(variables.split())
    assert math.isfinite(formula(np.ones(len(formula.variables))))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_has_the_right_value_and_derivatives(name):
    formula, x = from_formula(f"{name.upper()}(x y)"), [1.1, 1.3 if "cosh" in name else 0.6]
    u = x[0] * x[1]
    expected = (
        math.log(u, int(name[3:])) if name[3:].isdigit() else getattr(sympy, FUNCTIONS[name])(u)
    )
    assert formula(x) == pytest.approx(float(expected))
    assert check_derivatives(formula.fun, formula.jac, formula.hess, x)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("age + a", "a*g*e", "named age"),
        ("cost^2", "cos(t)", "named cost"),
        ("1/3y", "(1/3)*y", "1/(3*y)"),
        ("x/2(y + 1)", "(x/2)*(y + 1)", "x/(2*(y + 1))"),
        ("e^2x", "e^2*x", "e^(2*x)"),
        ("√2x", "sqrt(2*x)", "sqrt(2)*x"),
        ("cos 2pi(x + 1)", "cos(2*pi*(...))", "cos(2*pi)*(...)"),
        ("sin^-2(x)", "1/sin", "inverse"),
        ("a + asin(x)", "a*sin", "arcsin"),
        ("x(1)^2", "x*1", "variable x1"),
    ],
)
def test_ambiguity_shows_both_readings(text, first, second):
    with pytest.raises(FormulaError, match="ambiguous") as caught:
        from_formula(text)
    assert first in caught.value.cause
    assert second in caught.value.cause


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("x + * y", 5, "expected a number"),
        ("x₁² + (y", 9, "to close column 7"),
        ("x)", 2, "expected an operator"),
        ("2 3x", 3, "expected an operator"),
        ("1,5x", 2, "decimals take a point"),
        ("x + $y", 5, "unexpected character"),
        ("1 + sqr(x)", 5, "did you mean sqrt"),
        ("abs(x)", 1, "not smooth"),
        ("x^2 = 4", 5, "not an equation"),
        ("f(x) = x + y", 12, "not among"),
        ("f(e) = e", 3, "constant"),
        ("x + sqrt(-1)", 5, "not a real number"),
        ("x/0", 3, "not a real number"),
        ("1/(x - x)", 4, "divides by zero"),
        ("1½x", 2, "mixed number"),
        ("__import__('os')", 1, "unexpected character"),
    ],
)
def test_an_error_points_at_its_column(text, column, cause):
    with pytest.raises(FormulaError, match=cause) as caught:
        from_formula(text)
    assert caught.value.column == column
    assert str(caught.value).splitlines()[1:] == [f"  {text}", " " * (column + 1) + "^"]


@pytest.mark.parametrize(
    "text",
    [
        "x+" * 2000 + "x",
        "(" * 31 + "x" + ")" * 31,
        "x^" * 1000 + "x",
        "sin^(" * 500 + "2" + ")(x)" * 300,
        "+".join(f"x{k}" for k in range(101)),
        "".join(f"(x+{k})" for k in range(100)),
        "x + 9^9^9^9",
        "x^1001",
        "(x^1000)^1000",
        "((9x)^1000)^1000",
        "2^(x - x + 9)^(x - x + 9)",
        "1e999x",
    ],
    ids=lambda text: text[:24],
)
def test_a_text_beyond_a_limit_is_refused(text):
    with pytest.raises(FormulaError, match="limit"):
        from_formula(text)


def test_large_formulas_within_the_limits():
    chain = from_formula("+".join(f"100(x{k + 1}-x{k}^2)^2+(1-x{k})^2" for k in range(1, 100)))
    x = np.linspace(-1, 1, 100)
    np.testing.assert_allclose(chain.hess(x), course_problem("rosenbrock", x).hess(x), atol=1e-9)
    assert from_formula("sin(" * 30 + "x" + ")" * 30).jac([0]) == [1]
    assert from_formula("exp(1e15 ln(7x))")([1]) == math.inf


def test_outside_the_domain_values_are_nan_or_infinite():
    assert math.isnan(from_formula("exp(ln x)")([-1]))
    assert math.isnan(from_formula("x^0.5")([-1]))
    assert from_formula("1/x")([0]) == math.inf
    assert from_formula("-e^x")([1000]) == -math.inf


def test_a_formula_goes_to_minimize_and_checks_the_start():
    formula = from_formula("f(v, u) = (u - 1)^2 + cosh(v + 2)")
    result = minimize(formula, [0, 0])
    assert (result.method, result.x.tolist()) == ("newton", pytest.approx([-2, 1], abs=1e-6))
    with pytest.raises(ValueError, match="3 numbers, but the function has 2 variables: v, u"):
        minimize(formula, [0, 0, 0])


def test_the_text_never_reaches_an_evaluator(monkeypatch):
    from_formula("cosh(x)")  # SymPy's own imports compile code.
    sources = []

    def spy(source, *rest, real=compile, **options):
        sources.append(source)
        return real(source, *rest, **options)

    monkeypatch.setattr("builtins.compile", spy)
    monkeypatch.setattr("builtins.eval", None)
    monkeypatch.setattr("sympy.parsing.sympy_parser.parse_expr", None)
    assert from_formula("f(quit) = cosh(quit)")([0]) == 1
    assert len(sources) == 3
    assert not any("quit" in source for source in sources)


SPELLINGS = [
    {"x": "x1", "y": "x2", "minus": "-", "times": "*", "power": "**{}".format, "case": str.lower},
    {"x": "x_1", "y": "x_2", "minus": " - ", "times": "", "power": "^{}".format, "case": str.upper},
    {
        "x": "x₁",
        "y": "x₂",
        "minus": "−",
        "times": "·",
        "power": "⁰¹²³".__getitem__,
        "case": str.title,
    },
    {
        "x": "x[1]",
        "y": "x₂",
        "minus": "–",
        "times": " × ",
        "power": "^({})".format,
        "case": str.lower,
    },
]


def random_expression(rng, depth, s, x):
    """A random expression in the spelling s, with its value at x."""
    kind = rng.choice("xyn" if depth == 0 else "+-*/^f~")
    if kind == "n":
        number = rng.choice(["2", "0.5", ".25", "3e-1", "1.5E0"])
        return number.replace("-", s["minus"].strip()), float(number)
    if kind in "xy":
        return s[kind], x["xy".index(kind)]
    (a, left), (b, right) = (random_expression(rng, depth - 1, s, x) for _ in "ab")
    name, exponent = rng.choice(["sin", "cos", "tanh", "atan"]), rng.choice([2, 3])
    return {
        "+": (f"{a}+{b}", left + right),
        "-": (f"{a}{s['minus']}({b})", left - right),
        "*": (f"({a}){s['times']}({b})", left * right),
        "/": (f"({a})/(2+({b}){s['power'](2)})", left / (2 + right**2)),
        "^": (f"({a}){s['power'](exponent)}", left**exponent),
        "f": (f"{s['case'](name)}({a})", getattr(math, name)(left)),
        "~": (f"{s['minus']}3{s['times']}({a})", -3 * left),
    }[kind]


@pytest.mark.parametrize("seed", range(30))
def test_every_spelling_of_a_random_expression_evaluates_the_same(seed):
    x = [0.7, -1.3]
    for spelling in SPELLINGS:
        text, value = random_expression(random.Random(seed), 3, spelling, x)
        formula = from_formula(f"f(x1, x2) = {text}")
        assert formula(x) == pytest.approx(value, rel=1e-9, abs=1e-12), text
    assert from_formula(f"f(x1, x2) = {formula.name}")(x) == pytest.approx(value, abs=1e-9)
    assert check_derivatives(formula.fun, formula.jac, formula.hess, x)


def test_random_text_gives_a_problem_or_a_clear_error():
    rng, problems = random.Random(0), 0
    common = [*"xxyyab0129+-*/^()() ", "sin", "ln(", "sqrt(", "e", "pi", "x1", "²", "1e308", ".5"]
    rare = [*"=,_.[]{}₁⁻½√π−·'\"\\$#\0\n٣Ⅷ\ud800", "f(x)=", "**", "lambda"]
    for _ in range(4000):
        pieces = [
            rng.choice(rare if rng.random() < 0.1 else common) for _ in range(rng.randint(0, 9))
        ]
        try:
            formula = from_formula("".join(pieces))
        except FormulaError as error:
            assert error.cause in str(error)
            continue
        problems += 1
        x = np.full(len(formula.variables), rng.choice([0, -1, 0.5, 1e200]))
        assert isinstance(formula(x), float)
        assert (formula.jac(x).shape, formula.hess(x).shape) == ((x.size,), (x.size, x.size))
        assert formula.derivatives(1) is None or len(formula.derivatives(1)) == x.size
    assert problems > 200

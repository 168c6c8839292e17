"""Plain notation is read as a lecturer would read it, with a warning where that is in doubt."""

import re
import warnings
from math import asin, atan, cos, cosh, e, erf, exp, log, pi, sin, sqrt

import numpy as np
import pytest
from support import strict_json

from descentlab import FormulaError, analyse, basins, check_derivatives, from_formula
from descentlab.formula import FormulaWarning

POINT = [0.7, 1.3, 0.4, 1.9, 0.8]

READINGS = [
    ("x^3 - 3xy + y^3", lambda x, y: x**3 - 3 * x * y + y**3),
    ("a^2 + b^2 - ab", lambda a, b: a**2 + b**2 - a * b),
    ("x^2 + y^2 - xe^y", lambda x, y: x**2 + y**2 - x * e**y),
    ("rate^2 + r", lambda r, rate: rate**2 + r),
    ("(1.5 - x + xy)^2 + (2.25 - x + xy^2)^2", lambda x, y: (1.5 - x + x * y) ** 2 + (2.25 - x + x * y**2) ** 2),
    ("xy + yz - xyz", lambda x, y, z: x * y + y * z - x * y * z),
    ("xy(1 - x - y)", lambda x, y: x * y * (1 - x - y)),
    ("xye^(-x^2)", lambda x, y: x * y * exp(-(x**2))),
    ("xlnx + ysin(x)", lambda x, y: x * log(x) + y * sin(x)),
    ("1/2(x - 1)^2 + 1/3 x^3", lambda x: (x - 1) ** 2 / 2 + x**3 / 3),
    (r"3/2 x^T Q x, Q = [2 1; 1 3]", lambda x, y: 3 * x**2 + 3 * x * y + 4.5 * y**2),
    (r"\cos 4\pi y + sin 3x", lambda x, y: cos(4 * pi * y) + sin(3 * x)),
    (r"\cos^2 2x + ln x^2", lambda x: cos(2 * x) ** 2 + log(x**2)),
    (r"\sin x_1 \cos 2x_2", lambda x, y: sin(x) * cos(2 * y)),
    ("sin x/x + ln x (1 + y)", lambda x, y: sin(x) / x + log(x) * (1 + y)),
    (r"\sum_1^d x_i^4", lambda x, y, z: x**4 + y**4 + z**4),
    (r"x_1^4 + x_2^4 + \dots + x_n^4", lambda x, y, z: x**4 + y**4 + z**4),
    ("x1^2 + 2x2^2 + ... + n xn^2", lambda x, y, z: x**2 + 2 * y**2 + 3 * z**2),
    ("(x₁ − 1)² + … + (x₄ − 4)²", lambda a, b, c, d: sum((v - k) ** 2 for k, v in enumerate((a, b, c, d), 1))),
    (r"1 - x_1 x_2 - \cdots - x_{n-1} x_n", lambda x, y, z: 1 - x * y - y * z),
    (r"f(x_1, \dots, x_n) = x_1^2 + 9x_2^2 + \dots + 9x_n^2", lambda x, y, z: x**2 + 9 * y**2 + 9 * z**2),
    (r"\sqrt{x_1^2 + \dots + x_d^2} + x_1 x_2 \cdots x_d", lambda x, y, z: sqrt(x**2 + y**2 + z**2) + x * y * z),
    ("1 + x + x^2 + ... + x^4", lambda x: 1 + x + x**2 + x**3 + x**4),
    ("g = @(v) (v(1)-2)^2 + v(2).^4;", lambda x, y: (x - 2) ** 2 + y**4),
    ("@(b,a) a.*b + a.^2./b % a comment", lambda b, a: a * b + a**2 / b),
    ("100*(x(2)-x(1)^2)^2", lambda x, y: 100 * (y - x**2) ** 2),
    ("@(x) sum((x(2:end) - x(1:end-1).^2).^2)", lambda x, y, z: (y - x**2) ** 2 + (z - y**2) ** 2),
    ("function y = g(x)\n  y = x(1)*x(2);\nend", lambda x, y: x * y),
    ("lambda p: np.sqrt(1 + p[0]**2) + math.cosh(p[1])", lambda x, y: sqrt(1 + x**2) + cosh(y)),
    ("pow(x, 4) + numpy.pi*np.power(y + 1, pow(x, 2))", lambda x, y: x**4 + pi * (y + 1) ** x**2),
    ("return -x**2 + math.log(x, 3)*np.e", lambda x: -(x**2) + log(x, 3) * e),
    ("def g(v):\n    b, a = v\n    return a - np.log1p(b)  # ln", lambda b, a: a - log(1 + b)),
    ("lambda x: 10*len(x) + np.sum(x[1:]*x[:-1]**2) + x[0]", lambda x, y, z: 30 + y * x**2 + z * y**2 + x),
    ("def g(x: np.ndarray) -> float:\n  return sum(v**2 - log(v, 10) for v in x)", lambda x: x**2 - log(x, 10)),
    ("g[u_, v_] := Cos[u] + E^v + Log[10, v]", lambda u, v: cos(u) + e**v + log(v, 10)),
    ("Sqrt[1 + x^2] - 2E^(-y^2) Sin[Pi x]", lambda x, y: sqrt(1 + x**2) - 2 * exp(-(y**2)) * sin(pi * x)),
    ("Sum[(x[[i]] - i)^2, {i, 1, 2}] + Power[x[[1]], 3]", lambda x, y: (x - 1) ** 2 + (y - 2) ** 2 + x**3),
    ("NMinimize[(y - Log[x])^2, {y, x}]", lambda y, x: (y - log(x)) ** 2),
    ("sin(x) + E", lambda E, x: sin(x) + E),
    ("g = g(v, u) = u - v^2", lambda v, u: u - v**2),
    (r"x \mapsto x^3", lambda x: x**3),
    (r"f: \mathbb{R}^2 \to \mathbb{R}, \; (y, x) \mapsto x - y^2", lambda y, x: x - y**2),
    ("Let f(x) = x^3", lambda x: x**3),
    ("k(x - m)^2 + x^4, k = 3, m = 1/2", lambda x: 3 * (x - 0.5) ** 2 + x**4),
    ("kx^2 where k = 3.", lambda x: 3 * x**2),
    ("k(x - m)^2 with k = 3 and m = 2", lambda x: 3 * (x - 2) ** 2),
    (r"$\alpha x^2 + b x$, \text{ where } $\alpha = b = \frac12$", lambda x: (x**2 + x) / 2),
    (r"b^T x \quad b = \begin{pmatrix} 1 \\ 2 \end{pmatrix}", lambda x, y: x + 2 * y),
    ("a x^2 + b (a = 2, b = pi)", lambda x: 2 * x**2 + pi),
    (r"|x - 3|^2 + abs(x)^4 + 2\left|y\right|^{2}", lambda x, y: (x - 3) ** 2 + x**4 + 2 * y**2),
    (r"\tan^{-1} x + \sin^{-1}(x) + \log_{5} x", lambda x: atan(x) + asin(x) + log(x, 5)),
    ("log_3(x)^2 + log₅ x + log_10(x)", lambda x: log(x, 3) ** 2 + log(x, 5) + log(x, 10)),
    (r"\operatorname{erf}(x) + sigmoid(2x) softplus(y)", lambda x, y: erf(x) + log(1 + e**y) / (1 + exp(-2 * x))),
    ("erf^2 + sigmoid + log_a", lambda a, b, c: a**2 + c + b),
    (r"\sqrt[d]{\prod_i x_i}", lambda x, y, z: (x * y * z) ** (1 / 3)),
    (r"\sqrt[n]{x_1 x_2}", lambda x, y: sqrt(x * y)),
]  # fmt: skip


def assert_reads_as(text, function):
    x = POINT[: function.__code__.co_argcount]
    formula = from_formula(text, x)
    assert formula(x) == pytest.approx(function(*x), rel=1e-12), formula
    return formula


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "function"), READINGS, ids=[text for text, _ in READINGS])
def test_a_lecturers_reading(text, function):
    formula = assert_reads_as(text, function)
    assert check_derivatives(formula.fun, formula.jac, formula.hess, formula.x0)


@pytest.mark.parametrize(
    ("text", "function", "shown"),
    [
        ("f(u, v) = 3u2 + v2 – uv", lambda u, v: 3 * u**2 + v**2 - u * v, "3u^2 + v^2 – uv"),
        ("f(x) = x4 − 3(x − 1)2", lambda x: x**4 - 3 * (x - 1) ** 2, "x^4 − 3(x − 1)^2"),
        ("f(x1, x2) = x21 + x1x2 + x42", lambda x, y: x**2 + x * y + y**4, "x1^2 + x1x2 + x2^4"),
        ("5x2 + y2", lambda x, y: 5 * x + y, "5x^2 + y^2"),
        ("x22 + 2x21", lambda x, y: y + 2 * x, "x2^2 + 2x1^2"),
        (r"\sigma(y) + y^2", lambda s, y: s * y + y**2, "sigmoid"),
        ("h(x) + x^2", lambda h, x: h * x + x**2, "If it is a function"),
        ("(xy - 1)^2", lambda xy: (xy - 1) ** 2, "a product is x*y"),
        ("p^2 + pq", lambda p, q: p**2 + p * q, "pq is read as p*q"),
        ("sin x/2", lambda x: sin(x) / 2, "sin(x/2)"),
        (r"\cos 2x e^{-x}", lambda x: cos(2 * x) * exp(-x), "the other reading"),
    ],
)
def test_a_doubtful_reading_comes_with_a_warning(text, function, shown):
    with pytest.warns(FormulaWarning, match=re.escape(shown)):
        assert_reads_as(text, function)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1/3y", "(1/3)*y or 1/(3*y)"),
        (r"1/2\pi x", "ambiguous"),
        ("abs(x)", "not smooth"),
        ("|x|^3", "|x|^2 and sqrt(x^2 + 1e-8) are smooth"),
        (r"x_1^2 + x_2^3 + \dots + x_n^4", "fit no one pattern"),
        (r"x_1^3 + x_2^2 + \dots + x_n^2", "fit no one pattern"),
        ("x1 + x3 + ... + x9", "fit no one pattern"),
        ("x1 - x2 + x3 - ... + x9", "fit no one pattern"),
        ("x + x^2 + ...", "fit no one pattern"),
        ("os.system(x)", "os.system is not known"),
        ("np.random.rand() + x", "np.random.rand is not known"),
        ("pow(x, 2, 3)", "write this call as pow(a, b)"),
        ("k x, k = 1, k = 2", "two values"),
        ("k x where k = y", "value is a number"),
        ("f(x) = x + y_1", "not among"),
    ],
)
def test_a_refusal_names_the_place(text, cause):
    with pytest.raises(FormulaError, match=re.escape(cause)) as caught:
        from_formula(text, [1, 1, 1])
    assert 1 <= caught.value.column <= len(text)


def test_a_translation_keeps_the_columns():
    for text in ("lambda p: pow(p[0], 2) + $", "@(v) v(1).^2 + $", "g[u_] := Log[2, u] + $"):
        with pytest.raises(FormulaError) as caught:
            from_formula(text)
        assert caught.value.column == len(text)


def test_let_overrides_a_definition():
    with warnings.catch_warnings(action="error"):
        assert from_formula("k x + m, k = 3, m = 1", let={"k": 5})([2]) == 11


def test_softplus_and_sigmoid_keep_their_digits_far_out():
    softplus, sigmoid = from_formula("softplus(x)"), from_formula("sigmoid(x)")
    assert (softplus([-50]), softplus([800])) == pytest.approx((exp(-50), 800), abs=0)
    assert sigmoid.jac([50]) == pytest.approx([exp(-50)], abs=0)
    assert from_formula("ln(softplus(x))")([-800]) == pytest.approx(-800)


def test_every_command_reads_code(command):
    text = "lambda x, y: softplus(x) + softplus(-x) + abs(y)**2 + math.erf(y)**2"
    assert analyse("x^4 + y^4 - 4xy").record()["global_minimum"] is not None
    assert "minimum at (0, 0)" in str(
        basins(from_formula(text), "damped", window=(-0.3, 0.3), grid=4)
    )
    assert command("analyse", "softplus(x) - x/2", "--no-plots").code == 0
    found = strict_json(command("search", "@(t) (t - 1).^2", "--json", "--no-plots").out)
    assert found["minimiser"] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("words", "start"),
    [(["2,pi/3"], [2, pi / 3]), (["sqrt(2), -1"], [sqrt(2), -1]), (["-pi,", "e^2"], [-pi, e**2])],
)
def test_a_constant_formula_is_a_number(command, words, start):
    flags = "--set", "c1=10^-3", "--tol", "10^-5", "--method", "damped", "--json", "--no-plots"
    (run,) = strict_json(command("solve", "x^2 + y^2", "--x0", *words, *flags).out)
    np.testing.assert_allclose(run["start"], start)
    assert "<= 1e-05" in run["message"]

"""LaTeX, sums, matrix forms and min or max mean what their plain forms do."""

import math
import pickle
import re

import numpy as np
import pytest
from support import strict_json

from descentlab import FormulaError, compare, from_formula, minimize
from descentlab.course.cases import CASES, course_problem
from descentlab.course.grid import grid
from descentlab.formula import FormulaWarning
from descentlab.methods.choice import CONDITIONS

pytestmark = pytest.mark.filterwarnings("error")

LET = {"Q": "[2 1; 1 3]", "b": "1,0", "A": [[1, 2], [3, 5]]}
QUADRATIC = "f(x1, x2) = x1^2 + x1 x2 + 1.5x2^2 - x1"
RESIDUAL = "(x1 + 2x2 - 1)^2 + (3x1 + 5x2)^2"
COURSE = {
    "trid": r"f(\bar{x}) = \sum_{i=1}^d (x_i - 1)^2 - \sum_{i=2}^d x_{i-1} x_i",
    "three-hump-camel": r"f(\bar{x}) = 2x^2_1 - 1.05x_1^4 + \frac{x_1^6}{6} + x_1x_2 + x_2^2",
    "styblinski-tang": r"\frac{1}{2} \sum_{i=1}^d (x_i^4 - 16x_i^2 + 5x_i)",
    "rosenbrock": r"\sum_{i=1}^{d-1} [100(x_{i+1} - x_i^2)^2 + (x_i - 1)^2]",
    "root-of-square": r"f(\bar{x}) = \sqrt{1 + x_1^2} + \sqrt{1 + x_2^2}",
}


def assert_same(text, plain, **let):
    expected = from_formula(plain)
    x = np.linspace(0.7, 1.9, len(expected.variables))
    formula = from_formula(text, x, let=let)
    assert formula.variables == expected.variables
    for part in ("fun", "jac", "hess"):
        found, wanted = getattr(formula, part)(x), getattr(expected, part)(x)
        np.testing.assert_allclose(found, wanted, rtol=1e-11, atol=1e-12)
    return formula


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("f(x) = 3x_1^2 + (x_2 - 1)^4", "3x1^2 + (x2 - 1)^4"),
        ("g(u) = u1^2 + u2^2", "u1^2 + u2^2"),
        ("f(x) = x_1^2 + x_3^2", "f(x1, x2, x3) = x1^2 + x3^2"),
        ("f(x, y) = x1 y1 + x2 y2", "f(x1, x2, y1, y2) = x1 y1 + x2 y2"),
        ("z = f(x) = f(x_2, x_1) = x_1 x_2^2", "f(x2, x1) = x1 x2^2"),
        (r"f(x_1, \ldots, x_n) = \sum_{k=1}^n x_k^k", "x1 + x2^2 + x3^3"),
        (r"f(\mathbf{x}) = \frac{1}{2}x_1^2 + \sqrt{1 + x_2^2}", "x1^2/2 + sqrt(1 + x2^2)"),
        (r"f(\vec x) = \tfrac12 x_1^2 + \dfrac{x_1}{x_2}", "x1^2/2 + x1/x2"),
        (r"f(\boldsymbol{\theta}) = \theta_1\theta_2^2", "theta1 theta2^2"),
        (r"\sqrt[3]{x} + \sqrt[4]x + \sqrt2x + \sqrt y", "x^(1/3) + x^0.25 + sqrt(2)x + sqrt(y)"),
        (r"\frac1x + \frac\pi2 y + \frac{x}2y + {x \over 1 + y}", "1/x + (pi + x)y/2 + x/(1 + y)"),
        (r"\frac{\mathbf{x}_1}{\mathrm{e}} + \frac{\frac12}{y}", "x1/e + 0.5/y"),
        (r"$f(x) := \left( x - \pi \right)^2 \cdot \exp\bigl(-x\bigr).$", "(x - pi)^2 exp(-x)"),
        (r"\[ 3\,x^{2} \; + \! \left\{ y \right\}^2, \]", "3x^2 + y^2"),
        (r"\(x^2 + 1.5.\)", "x^2 + 1.5"),
        ("$$x^2 + y^2$$.", "x^2 + y^2"),
        ("\\begin{align*}\n f(x) &= x^2 \\\\\n &\\quad + x \\label{a}\n\\end{align*}", "x^2 + x"),
        (r"\theta_0^2 + \ln(1 + \mathrm{e}^{\theta_1})", "theta0^2 + ln(1 + e^theta1)"),
        (r"\alpha\beta + \xi^2 + \varphi", "alpha beta + ξ^2 + phi"),
        (r"x^4_1 + x^{2}_{2} + x²₃", "x1^4 + x2^2 + x3^2"),
        (r"\frac12 x^2 + 3xy + xe^y", "x^2/2 + 3x y + x e^y"),
        (r"\sin^2\theta + \cos\frac{x}{2} + e^x\cos x", "sin(theta)^2 + cos(x/2) + e^x cos(x)"),
        (r"\operatorname{sech}(x) + \log_{10} x + \ln\cosh x", "sech(x) + log10(x) + ln(cosh(x))"),
        (
            r"{\displaystyle f({\boldsymbol {x}})=10n+\sum _{i=1}^{n}\left[x_{i}^{2}"
            r"-10\cos(2\pi x_{i})\right]}",
            "20 + x1^2 + x2^2 - 10cos(2pi x1) - 10cos(2pi x2)",
        ),
        (r"\prod_{i=1}^d \cos(x_i/\sqrt{i}) + 1", "cos(x1) cos(x2/sqrt(2)) + 1"),
        (r"\sum_{i=1}^d ix_i^2 + x_d", "x1^2 + 2x2^2 + 3x3^2 + x3"),
        (r"\sum_{i=1}^d \left(\sum_{j=1}^i x_j\right)^2", "x1^2 + (x1 + x2)^2"),
        (r"\sum_{i,j=1}^n x_ix_j", "(x1 + x2)^2"),
        (r"\sum^{n}_{i=1} x^2_i + \sum\limits_{1 \le i \le 1} x_i", "x1^2 + x2^2 + x1"),
        (r"\sum_{i=1}^{n/2} x_{2i-1} x_{2i}", "x1 x2 + x3 x4"),
        (r"\sum_{i=0}^{n-1} 2^i x_i^2", "x0^2 + 2x1^2"),
        (r"\sum_{i=2}^nx_i^2", "f(x1, x2, x3) = x2^2 + x3^2"),
        (r"\sum_{k=1}^{3} (x - k)^2", "(x - 1)^2 + (x - 2)^2 + (x - 3)^2"),
        (r"\ln\sum_i e^{x_i}", "ln(e^x1 + e^x2)"),
        ("Σ(xᵢ−1)² − Σᵢ₌₂ xᵢ₋₁xᵢ", "(x1 - 1)^2 + (x2 - 1)^2 - x1 x2"),
        ("∑ᵢ₌₁ⁿ⁻¹ (xᵢ₊₁ − xᵢ²)²", "(x2 - x1^2)^2 + (x3 - x2^2)^2"),
        ("Σ_{i=1}^d x_i^2", "x1^2 + x2^2"),
        ("sum_(i=1)^(n-1) (x[i+1] - x[i])^2", "(x2 - x1)^2"),
        (r"x^T x + \|x\|_2^2 + ||x|| + x_1", "2x1^2 + 2x2^2 + sqrt(x1^2 + x2^2) + x1"),
        (
            r"\frac12 \mathbf{x}^\top \begin{bmatrix} 2 & 1 \\ 1 & 3 \end{bmatrix} \mathbf{x}"
            r" - \mathbf{x}^\top \begin{pmatrix} 1 \\ 0 \end{pmatrix}",
            QUADRATIC,
        ),
        ("min x^2 + 2y^2", "x^2 + 2y^2"),
        ("Minimize: (x - 1)^2", "(x - 1)^2"),
        ("min(x - 1)^2 + y^2", "(x - 1)^2 + y^2"),
        (r"\min_{x \in \mathbb{R}^2} f(x) = x_1^2 + x_2^2", "x1^2 + x2^2"),
        (r"\min_{y, x} \; x^2 y", "f(y, x) = x^2 y"),
        (r"\underset{x\in\mathbb{R}^n}{\text{minimize}} \quad \|x\|^2", "x1^2 + x2^2"),
        (r"\operatorname*{arg\,min}_x x^2", "x^2"),
        (r"Minimise $f(x) = x_1 x_2, \quad x \in \mathbb{R}^2$", "x1 x2"),
        ("x^2 → min", "x^2"),
    ],
)
def test_a_notation_means_its_plain_form(text, plain):
    formula = assert_same(text, plain)
    assert not formula.maximise
    assert_same(repr(formula), plain)  # What it prints can be pasted back.


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (r"\frac12 x^T Q x - b^T x", QUADRATIC),
        ("0.5x'Qx - b'x", QUADRATIC),
        ("0.5 x^TQx - b^Tx", QUADRATIC),
        ("½xᵀQx − bᵀx", QUADRATIC),
        ("0.5*x.T @ Q @ x - b.T @ x", QUADRATIC),
        (r"f(\mathbf x) = \tfrac12 \mathbf x^\top \mathbf{Qx} - x^{\mathsf{T}} b", QUADRATIC),
        (r"\frac12 \langle x, Qx \rangle - b \cdot x", QUADRATIC),
        (r"\frac12 \sum_{i=1}^n \sum_{j=1}^n Q_{ij} x_i x_j - \sum_i b_ix_i", QUADRATIC),
        (r"\|Ax - b\|^2", RESIDUAL),
        ("‖Ax − b‖₂²", RESIDUAL),
        (r"\left\lVert Ax - b \right\rVert^2_2", RESIDUAL),
        ("(Ax - b)^T(Ax - b)", RESIDUAL),
        (r"\sum_{i=1}^2 (A_i^T x - b_i)^2", RESIDUAL),
        (r"w^T Q^{-1} w", "0.6w1^2 - 0.4w1 w2 + 0.4w2^2"),
        (r"\|b - t Q b\|^2", "(1 - 2t)^2 + t^2"),
        (r"f(w, c) = (b'w + c)^2 + Q_{22} w'w", "f(w1, w2, c) = (w1 + c)^2 + 3w1^2 + 3w2^2"),
    ],
)
def test_a_matrix_form_means_its_entries_written_out(text, plain):
    let = {name: value for name, value in LET.items() if re.search(rf"{name}(?![a-w])", text)}
    let = {name: let[name] for name in let if name != "b" or re.search(r"(?<![a-z])b", text)}
    expected = assert_same(text, plain, **let)
    if "sum" not in text:
        assert from_formula(text, let=let).variables == expected.variables  # The shapes settle n.


def test_a_parameter_takes_its_value():
    assert_same("a(y - x^2)^2 + (1 - x)^2", "100(y - x^2)^2 + (1 - x)^2", a=100)
    assert_same("ax^2 + cx", "-2x^2 + 2pi x", a=-2, c="2pi")
    assert_same(r"f(x; \lambda) = \lambda x^2", "x^2/3", λ="1/3")
    fit = r"\sum_{i=1}^{m} (a t_i + c - y_i)^2"
    assert_same(fit, "(c - 3)^2 + (a + c - 5)^2", t=[0, 1], y=np.array([3, 5]), m=2)
    assert len(from_formula(COURSE["trid"], let={"d": 4}).variables) == 4
    with pytest.warns(FormulaWarning, match="z is given a value, but the formula does not use it"):
        from_formula("x^2", let={"z": 1})


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("min^2 + max^2", "max min"),
        ("min + x", "min x"),
        ("x^T", "T x"),
        ("x^T y + T", "T x y"),
        ("P*(1 + r)^T y", "P r T y"),
        ("n^2 + d^2 + sum", "d n sum"),
        ("Σ^2 + x_i", "x_i Σ"),
        ("e^x_1", "x1"),
    ],
)
def test_names_that_only_look_like_notation(text, variables):
    assert from_formula(text).variables == tuple(variables.split())


@pytest.mark.parametrize(
    ("text", "let", "cause"),
    [
        ("0.5 x^T Q x", {}, "Q is not set; give it a value with --let Q="),
        ("x'Qx - b'x", {"Q": LET["Q"]}, "--let b="),
        ("f(x) = x^T Q x", {}, "--let Q="),
        ("x'Qx", {"Q": np.eye(3)}, "x' is 1x2 and Q is 3x3"),
        (r"\|Ax - b\|^2", {"A": LET["A"], "b": [1, 2, 3]}, r"A\*x is 2x1 and b is 3x1"),
        ("Q x", {"Q": LET["Q"]}, r"must be a number \(1x1\), but Q\*x is 2x1"),
        ("x'Qx", {"Q": "[1 2; 3]"}, "rows of one length"),
        ("a x y", {"a": math.nan}, "a must be a finite number"),
        ("a x y", {"a": "lots"}, "a: 'lots' is not a finite number"),
        ("x y", {"sin": 1}, "sin is a function"),
        ("x y", {"1a": 1}, "cannot be the name"),
        (r"\sum_{i=1}^3 b_i x_1 x_2", {"b": [1, 2]}, "b is 2x1, so it has no entry"),
        (r"\sum_{i=1}^n (a t_i + c)^2", {"t": [1, 2, 3]}, "2, the start's length or 3, t's"),
        (r"\sum_{i=1}^m x_i", {}, "--let m="),
        (r"\sum_{i=1}^{d} x_i^2 + x_i", {}, "outside its sum"),
        (r"\sum_{i=1}^{d/3} x_i", {}, "must be a whole number"),
        (r"\sum_{i<j} x_i x_j", {}, "write the limits"),
        (r"x_1^2 + \cdots + x_2^5", {}, "write a sum as"),
        (r"\|x\|_1", {}, "only the 2-norm"),
        ("x^2 + y^2 subject to x + y = 1", {}, "constraints are not supported"),
        (r"\min x^2 + y^2 \quad \text{s.t.} \quad x = y", {}, "constraints are not supported"),
        (r"\min_{x \ge 0} x^2", {}, "constraints are not supported"),
        (r"\min_{x \in [0, 1]} x^2", {}, "constraints are not supported"),
        (r"\max(x, y)", {}, "not smooth"),
        (r"\left| x \right| + y", {}, "not smooth"),
        (r"2\frac{1}{2}x y", {}, r"2\*1/2 or 2 \+ 1/2"),
    ],
)
def test_a_refusal_names_its_cause(text, let, cause):
    with pytest.raises(FormulaError, match=cause):
        from_formula(text, [1, 1], let=let)


def test_an_unknown_command_is_named_with_its_column():
    with pytest.raises(FormulaError, match=r"unknown command \\sqr; did you mean \\sqrt") as caught:
        from_formula(r"$\frac12 x₁² + \sqr{x}$")
    assert caught.value.column == 16


def test_a_sum_to_n_needs_a_start():
    with pytest.raises(FormulaError, match="give a start, or --let d="):
        from_formula(COURSE["trid"])


@pytest.mark.parametrize(
    ("text", "let"),
    [
        (r"\sum_{i=1}^{10^{30}} (x - i)^2", {}),
        (r"\sum_{i=1}^{999} \sum_{j=1}^{999} \sum_{k=1}^{999} x^2", {}),
        (r"\sum_{i=1}^{10^7} (" + "sin(x) + " * 300 + "x)", {}),
        (r"\sum_{i=1}^{101} x_i^2", {}),
        (r"f(x) = x_1 + x_{99999999999}", {}),
        (r"\prod_{i=1}^{5000} (x - i)", {}),
        ("x'Qx", {"Q": np.eye(101)}),
        ("x'Q Q Q Q Q Q Q Q Q x", {"Q": np.eye(40)}),
        (r"\sum_{i=1}^2 " * 200 + "x", {}),
        (r"\frac{1}{" * 300 + "x" + "}" * 300, {}),
        (r"\sin" * 900 + " x", {}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_would_expand_beyond_a_limit_is_refused(text, let):
    with pytest.raises(FormulaError, match="limit"):
        from_formula(text, let=let)


def test_large_forms_within_the_limits():
    x = np.linspace(-1, 1, 100)
    chain = pickle.loads(pickle.dumps(from_formula(COURSE["rosenbrock"], x)))
    np.testing.assert_allclose(chain.hess(x), course_problem("rosenbrock", x).hess(x), atol=1e-9)
    a = np.random.default_rng(0).normal(size=(20, 10))
    fit = from_formula(r"\|Ax - b\|^2", let={"A": a, "b": np.ones(20)})
    np.testing.assert_allclose(fit.hess(np.zeros(10)), 2 * a.T @ a, atol=1e-12)


def test_a_norm_squared_is_smooth_at_zero_and_a_cube_root_is_real():
    assert from_formula(r"\|x\|^2", [0, 0]).hess([0, 0]).tolist() == [[2, 0], [0, 2]]
    root = from_formula(r"\sqrt[3]{x}")
    assert (root([-8]), root.jac([-8])[0]) == pytest.approx((-2, 1 / 12))


@pytest.mark.slow
def test_the_assignment_pasted_ends_as_the_built_in_functions_do():
    def verdicts(problems):  # Only steepest descent on Rosenbrock needs more iterations.
        return [task.run().verdict for task in grid(enumerate(problems), CONDITIONS, max_iter=500)]

    pasted = [from_formula(COURSE[case.name], case.x0) for case in CASES]
    assert verdicts(pasted) == verdicts(CASES)


def test_lost_superscripts_keep_their_meaning_with_a_warning(command):
    text = "4(x1 − 3)2 + (x2 + 1)2"
    with pytest.warns(FormulaWarning, match=re.escape("4(x1 − 3)^2 + (x2 + 1)^2")):
        assert from_formula(text)([0, 0]) == -22
    done = command("solve", text, "--x0", "0,0", "--method", "bfgs", "--no-plots", "--json")
    assert done.err.startswith("warning: the 2 in column 10")
    assert strict_json(done.out)[0]["status"] == "diverged"


@pytest.mark.parametrize(
    "text", ["max 4x - x^2", "Maximise f(x) = 4x - x^2", r"\max_x -x^2 + 4x", "MAX -x^2 + 4x"]
)
def test_a_maximised_function_is_reported_in_its_own_terms(text):
    formula = from_formula(text, 0)
    assert formula([1]) == 3
    for run in compare(formula, ["newton", "damped", "steepest-exact"]):
        result = run.result
        assert (result.x[0], result.fun) == pytest.approx((2, 4))
        assert (result.success, result.verdict, result.trace.fun[0]) == (True, "maximum", 0)
        assert "maximum" in result.message
        assert "minimum" not in result.message


def test_maximising_from_the_command_line(command):
    words = "solve", "max 4x - x^2", "--x0", "1", "--no-plots", "--steps"
    for run in strict_json(command(*words, "--json").out):
        assert (run["fun"], run["kind"], run["success"]) == (pytest.approx(4), "maximum", True)
        assert (run["steps"][0]["fun"], run["steps"][0]["grad"]) == (3, [2])
    assert "minim" not in command(*words).out


def test_unbounded_formulas_say_which_way(command):
    assert "write max in front" in minimize(from_formula("4x - x^2"), 0, method="bfgs").message
    done = command("solve", "4x - x^2", "--x0", "0", "--method", "backtracking", "--no-plots")
    assert "write max" in " ".join(done.out.split())
    message = minimize(from_formula("max x^2"), 1, method="bfgs").message
    assert re.search(r"f rises to \d.*unbounded above", message)


@pytest.mark.parametrize(
    "start",
    ["(2, 1)^T", "[2 1]'", r"\begin{pmatrix}2\\1\end{pmatrix}", r"$(2,\,1)^\top$", "[2; 1]"],
)
def test_starts_and_parameters_on_the_command_line(command, start):
    let = "--let", "Q=[2 1; 1 3]", "--let", "b=1,0"
    flags = "--x0", start, "--method", "pure", "--json", "--no-plots"
    (run,) = strict_json(command("solve", "0.5x'Qx - b'x", *let, *flags).out)
    assert (run["start"], run["x"]) == ([2, 1], pytest.approx([0.6, -0.2]))

"""Formulas that are sums of squares, and the standard errors that `solve` prints."""

import numpy as np
import pytest

from descentlab import METHODS, from_formula, minimize

pytestmark = pytest.mark.filterwarnings("ignore:.*is given a value")

POINT = np.array([0.7, -0.4])
LINE = "--let t=0,1,2,3 --let y=1,3,4,8 --x0 0,0"


def data(count):
    t = np.linspace(0, 2, count)
    return {"t": t, "y": np.cos(3 * t), "w": 1 + t, "X": np.c_[t, t * t]}


@pytest.mark.parametrize("count", [5, 40])
@pytest.mark.parametrize(
    ("text", "is_over_data"),
    [
        ("sum((y - a e^(b t))^2)", True),
        ("mean((y - a t - b)^2)", True),
        (r"\frac12 \sum_i w_i (y_i - a t_i - b)^2", True),
        (r"\sum_i (y_i - a t_i - b)^2/w_i^2", True),
        ("||X x - y||^2", True),
        ("(X x - y)^T (X x - y)", True),
        ("def f(p):\n    r = y - X @ p\n    return r @ r", True),
        ("lambda p: np.sum((y - p[0]*np.exp(p[1]*t)/np.sum(np.exp(p[1]*t)))**2)", True),
        ("max -3 sum((y - a t - b)^2)", True),
        ("sum((y - a t - b)^2) + 0.1 a^2", False),
        ("sum((y - a t)^2) + sum((y - b t)^2)", False),
        ("sum((y - a t - b)^4)", False),
        ("100(v - u^2)^2 + (1 - u)^2", False),
        ("(u + v - 1)^2 + (u + 2v - 3)^2 + (u + 3v - 4)^2", False),
        ("2(u^4 + u^2 v^2/3)", False),
    ],
)
def test_the_residuals_give_f_and_its_gradient(text, is_over_data, count):
    formula = from_formula(text, POINT, let=data(count))
    squares = formula.squares()
    r, weight = squares.residuals(POINT), formula.sign * squares.weight
    assert weight * r @ r == pytest.approx(formula.fun(POINT))
    assert 2 * weight * r @ squares.jacobian(POINT) == pytest.approx(formula.jac(POINT))
    assert squares.is_over_data == is_over_data


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x^2 - 2x + y^2", r"2\*x is not written as a square"),
        ("x^2 - y^2", "negative"),
        ("x^2 + y^2 + 1", "A constant moves no minimum"),
        ("max x^2 + y^2", "is maximised"),
        ("sqrt(x^2 + y^2)", "not written as a square"),
        ("x^2 y + y^2", "not written as a square"),
    ],
)
def test_any_other_formula_is_refused_with_the_reason(text, words):
    with pytest.raises(ValueError, match=f"least-squares needs a sum of squares, but .*{words}"):
        minimize(from_formula(text), [1, 1], method="least-squares")


def test_a_plain_function_is_sent_to_least_squares():
    assert "least-squares" not in METHODS
    with pytest.raises(ValueError, match=r"descentlab\.least_squares"):
        minimize(lambda x: x @ x, [1, 1], method="least-squares")


@pytest.mark.parametrize("method", ["least-squares", "damped", "bfgs"])
def test_every_method_gets_the_standard_errors_of_a_line(runs, method):
    (run,) = runs("sum((y - a t - b)^2)", f"{LINE} --method {method}")
    x, covariance = np.polyfit([0, 1, 2, 3], [1, 3, 4, 8], 1, cov=True)
    assert (run["x"], run["kind"]) == (pytest.approx(x), "minimum")
    assert run["standard_errors"] == pytest.approx(np.sqrt(covariance.diagonal()))


def test_runs_that_agree_share_a_table(command):
    flags = f"{LINE} --method pure --method least-squares --steps --explain 0 --no-plots"
    text = command("solve", "sum((y - a t - b)^2)", *flags.split()).out
    assert text.count("standard error") == 1
    assert "The fit from Pure and least-squares" in text
    assert "| a        |      2.2 |         0.4243 |" in text


@pytest.mark.parametrize(
    "formula", ["sum((y - a b t)^2)", "sum((y - a t - b)^2) + a^2", "(a - 1)^2 + (b - 2)^2 + a^2"]
)
def test_no_errors_are_printed_where_they_would_mislead(command, formula):
    done = command("solve", formula, *LINE.split(), "--method", "least-squares", "--no-plots")
    assert (done.code, "| standard error" in done.out) == (0, False)


def test_two_points_leave_no_scatter(command):
    flags = ["--let", "t=0,1", "--let", "y=1,3", "--x0", "0,0", "--method", "pure", "--no-plots"]
    text = command("solve", "sum((y - a t - b)^2)", *flags).out
    assert "There are no standard errors" in text

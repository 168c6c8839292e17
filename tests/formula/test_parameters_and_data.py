"""What stands beside the function: data, conditions and named entries. And where an error is."""

import re

import numpy as np
import pytest
from support import strict_json

from descentlab import FormulaError, analyse, from_formula

pytestmark = pytest.mark.filterwarnings("error")

S = np.array([0.038, 0.194, 0.425, 0.626, 1.253, 2.5, 3.74])
RATES = np.array([0.05, 0.127, 0.094, 0.2122, 0.2729, 0.2665, 0.3317])
K, V = 0.5, 0.4
SQUARES = (RATES - V * S / (K + S)) ** 2


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum((v - V*S/(K+S))^2)", SQUARES.sum()),
        (r"\sum_i (v_i - V S_i/(K+S_i))^2", SQUARES.sum()),
        (r"f(K, V) = \frac12 \sum \left(v - \frac{VS}{K + S}\right)^2", SQUARES.sum() / 2),
        (r"\sum_{i=2} (v_i - V S_i/(K+S_i))^2", SQUARES[1:].sum()),
        ("mean((v - V*S/(K+S))^2)^2", SQUARES.mean() ** 2),
        ("sum((v - mean(v) - V*S)^2)/2 + K", ((RATES - RATES.mean() - V * S) ** 2).sum() / 2 + K),
    ],
)
@pytest.mark.parametrize("start", [None, [1, 1]])
def test_the_data_give_a_sum_its_length(text, value, start):
    formula = from_formula(text, start, let={"v": RATES, "S": S})
    assert (formula.variables, formula([K, V])) == (("K", "V"), pytest.approx(value))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sum((v - a*t - b)^2)", "v has 7 rows and t has 3"),
        (r"\frac1n \sum_i (v_i - a - b)^2", "n is ambiguous"),
        ("sum((A*x - t)^2)", "name the index"),
    ],
)
def test_a_sum_whose_length_is_unclear_is_refused(text, cause):
    with pytest.raises(FormulaError, match=cause):
        from_formula(text, [1, 1], let={"v": RATES, "t": [1, 2, 3], "A": np.ones((3, 2))})


@pytest.mark.parametrize("row", ["a_i^T", "a^T_i", r"a^\top_i", "a^{T}_{i}", "a'_i", "aᵀᵢ"])
def test_a_transpose_may_stand_before_the_subscript(row):
    a = np.array([[1, 2], [3, 5], [0, 1]])
    formula = from_formula(rf"\sum_i ({row} x - b_i)^2", [1, 1], let={"a": a, "b": [1, 0, 2]})
    assert formula([1, -1]) == 4 + 4 + 9


@pytest.mark.parametrize(
    "text",
    [
        r"f(x) = u^2 + 3v^2 where x = [u,v]^T \in R^2",
        r"\min_x u^2 + 3v^2, \quad x = \begin{pmatrix} u \\ v \end{pmatrix}",
        "f(z) = b^2 + 3a^2, with z = (b, a)",
        "u^2 + 3v^2 for x = [u v]'",
        r"f(x) = x^T x + 2x_2^2, \text{ where } x = (x_1, x_2)^\top \in \mathbb{R}^2.",
    ],
)
def test_a_vectors_entries_may_be_named_afterwards(text):
    assert from_formula(text)([1, 2]) == 13


def test_named_entries_must_fit_the_space():
    with pytest.raises(FormulaError, match=re.escape("x has 2 entries, so it is not in R^3")):
        from_formula(r"f(x) = u v where x = [u, v] \in R^3")


CONDITIONS = [
    r", \mu > 0",
    r" where 0 < \mu \le 2",
    r" \quad (\mu \geq 1/2).",
    r" + 0k, k = 3, k, \mu > 0",
    r" + 0<x, x>, \mu > 0 and \mu < 3",
]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_condition_on_a_parameter_is_checked(condition):
    text = r"x^2 + \mu x^4" + condition
    assert from_formula(text, [1], let={"mu": 2})([1]) == 3
    with pytest.raises(FormulaError, match="break the condition"):
        from_formula(text, [1], let={"mu": -2})
    with pytest.raises(FormulaError, match="constraints are not supported"):
        from_formula(text)


def test_a_condition_on_a_variable_is_still_a_constraint():
    with pytest.raises(FormulaError, match="constraints are not supported"):
        from_formula(r"x^2 + \mu x^4, \mu > 0, x > \mu", let={"mu": 2})


def test_analyse_checks_a_condition_too():
    text = r"x^2 + y^2 + \mu x^4, \mu \ge 0"
    assert analyse(text, let={"mu": 2}).record()["convex"]
    with pytest.raises(ValueError, match="break the condition"):
        analyse(text, let={"mu": -2})


@pytest.mark.parametrize(
    "matrix", ["2 1\n0 3", "[2, 1\r\n 0, 3]\r\n", "2,1\n0,3\n", "2\t1\n\n0\t3", "[[2 1]\n [0 3]]"]
)
def test_a_matrix_may_have_its_rows_on_separate_lines(matrix):
    assert from_formula("lambda x: (Q @ x)[0]", [1, 1], let={"Q": matrix})([1, 10]) == 12


@pytest.mark.parametrize("vector", ["[1, 2,\n 3, 4]", "[1 2 3\n 4]", "1\n2\n3\n4"])
def test_a_folded_vector_stays_one(vector):
    assert from_formula("lambda x: c @ x", let={"c": vector})([1, 1, 1, 10]) == 46


def test_a_norm_of_data_may_scale_a_matrix_that_is_inverted(command):
    text = "lambda x: x @ np.linalg.solve(M/np.linalg.norm(M), x)"
    flags = "--x0", "1,1", "--let", "M=[2 1;1 3]", "--method", "pure", "--json", "--no-plots"
    (run,) = strict_json(command("solve", text, *flags).out)
    assert run["x"] == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("text", "place", "line"),
    [
        (
            "def f(x):\n    r = x - 1\n    return np.max(r)\n",
            "line 3, column 12",
            "    return np.max(r)",
        ),
        ("def f(x):\n    r = x -* 1\n    return r", "line 2, column 12", "    r = x -* 1"),
        ("function y = f(x)\r\ny = gamma(x);\r\nend", "line 2, column 5", "y = gamma(x);"),
        ("x^2 +\n(y - 1\n\n", "line 2, column 7", "(y - 1"),
    ],
)
def test_an_error_in_several_lines_shows_its_line(text, place, line):
    with pytest.raises(FormulaError) as caught:
        from_formula(text)
    first, shown, caret = str(caught.value).splitlines()
    assert first.startswith(f"{place}: ")
    assert (shown, caret.index("^") - 1) == (f"  {line}", int(place.split()[-1]))

"""Code means what it means in its own language, and sums over data run on arrays."""

import json
import math
import tracemalloc

import numpy as np
import pytest

from benchmarks import pasted_code
from benchmarks.code_programs import (
    matlab_program,
    python_program,
    risky_python_program,
    wolfram_program,
)
from benchmarks.data_sums import FITS, fit_of
from descentlab import FormulaError, from_formula, minimize
from descentlab.formula import FormulaWarning

X = np.array([1.0, 2, 3])
GIVEN = {
    "M": [[2, 1, 0], [0, 3, -1], [1, 0, 4]],
    "N": [[1, 2, 3], [0, 1, 0], [2, 0, 1]],
    "c": [1, 0, -2],
}


def read(text):
    return from_formula(text, X, let={name: GIVEN[name] for name in GIVEN if name in text})


@pytest.mark.filterwarnings("ignore::descentlab.formula.FormulaWarning")
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("lambda x: np.linalg.norm(np.dot(M, x) - c)**2", 243),
        ("lambda x: np.dot(x, x) - x[1]", 12),
        ("lambda x: np.sum(x[1:]**4)", 97),
        ("lambda x: c[1]*x[0] + c[2]*x[1] + x[2]**2", 5),
        ("lambda x: np.sum(x**3/np.dot(x, x))", 18 / 7),
        ("lambda x: x.T @ M**2 @ x", 195),
        ("@(x) x'*M.^2*x", 195),
        ("lambda x: x.T @ (M*N) @ x", 60),
        ("@(x) x'*(M.*N)*x", 60),
        ("@(x) sum(x.^2./norm(x))", math.sqrt(14)),
        ("@(x) norm([x(1) x(2) x(3)])^2", 14),
        ("@(x) x(2)^x(3)^2 + x(1)", 65),
        ("lambda x: np.sum((M @ x - c)**2)", 243),
        ("def f(x):\n    r = M @ x - c\n    return r @ r", 243),
        ("lambda x: 0.5*x @ M @ x + c @ x", 19.5),
        ("lambda x: np.mean((x - c)**2) + x[-1]", 38 / 3),
        ("lambda x: sum(i*x[i]**2 for i in range(3))", 22),
        ("lambda x, a=2: a*(x**2).sum()", 28),
        ("lambda x: 3.*sum(x[::2])", 12),
        ("@(x) sum((M*x - c).^2) + x(end)", 246),
        ("@(x) c(3)*x(1) + x'*[1 0 0; 0 2 0; 0 0 3]*x", 34),
        ("function f = g(x)\n% A comment\nr = x - 1;\nf = r'*r;\nend", 5),
        (r"\frac12<Mx,x>", 24.5),
    ],
)
def test_code_has_its_own_languages_value(text, value):
    assert read(text).fun(X) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "def f(x):\n    s = 0\n    for v in x:\n        s += v\n    return s",
        "lambda x: x[0] if x[1] > 0 else x[2]",
        "function f = g(x)\nf = 0;\nfor i = 1:3\nf = f + x(i);\nend\nend",
    ],
)
def test_branches_and_loops_are_left_to_minimize(text):
    with pytest.raises(FormulaError, match="minimize takes the function as it is"):
        read(text)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (r"(x_2-\bar{x}_2)^2 + x_1^2", 3),
        (r"\epsilon - \varepsilon", 2),
        (r"(y - \hat{y})^2", 2),
        (r"\hat{y}^2 + 2\hat{y}", 1),
        (r"\min f(X) = x_1^2 + 9x_2^2", 2),
    ],
)
def test_two_symbols_never_become_one(text, count):
    assert len(from_formula(text).variables) == count


def test_a_logarithm_before_two_brackets_shows_both_readings():
    with pytest.warns(FormulaWarning, match="ln"):
        from_formula(r"-\ln (1-x)(3-y)")


def test_a_greek_parameter_is_asked_for_by_its_name():
    with pytest.raises(FormulaError, match="--let beta="):
        from_formula(r"f(x,y) = x^2+y^2+\beta x y")


def test_generated_python_programs_are_read_as_python_runs_them():
    assert {pasted_code.python_trial(seed) for seed in range(150)} == {"right"}


def test_generated_matlab_programs_have_octaves_values():
    pairs = json.loads(pasted_code.MATLAB_VALUES.read_text())[:150]
    assert {pasted_code.judged(text, value) for text, value in pairs} == {"right"}


def test_generated_wolfram_programs_have_the_values_of_mathics():
    pairs = json.loads(pasted_code.WOLFRAM_VALUES.read_text())[:80]
    assert {pasted_code.judged(text, value) for text, value in pairs} == {"right"}


def test_python_beyond_the_reader_is_refused_and_not_misread():
    outcomes = {pasted_code.python_trial(seed, risky_python_program) for seed in range(80)}
    assert outcomes == {"right", "refused"}


@pytest.mark.parametrize("program", [python_program, matlab_program, wolfram_program])
def test_damaged_code_is_a_formula_or_a_formula_error(program):
    outcomes = {pasted_code.judged(pasted_code.damaged(program, seed), 0) for seed in range(100)}
    assert "refused" in outcomes


@pytest.mark.parametrize("name", FITS)
def test_a_sum_over_data_agrees_with_numpy_also_at_its_minimum(name):
    formula, by_hand = fit_of(name, 500)
    result = minimize(formula, np.full(5, 0.1))
    assert result.verdict == "minimum"
    for w in (np.full(5, 0.1), result.x):
        value, gradient = by_hand(w)
        assert formula.fun(w) == pytest.approx(value)
        assert formula.jac(w) == pytest.approx(gradient, abs=1e-9)
        columns = [
            (by_hand(w + step)[1] - by_hand(w - step)[1]) / 2e-6 for step in 1e-6 * np.eye(5)
        ]
        assert formula.hess(w) == pytest.approx(np.array(columns), abs=1e-4)


def test_a_hundred_thousand_rows_take_memory_in_proportion():
    fit_of("logistic", 50)  # Loads SymPy.
    tracemalloc.start()
    formula, _ = fit_of("logistic", 100_000)
    formula.hess(np.zeros(5))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 100_000 * 6 * 8


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("Sin[x1].*x2", "sin(x1) x2"),
        ("math.exp([y]^2)", "exp(y^2)"),
        ("lambda x: e^{pow(x[1],2)}", "exp(x1^2)"),
        ("(np.sin(x[2]))^2", "sin(x2)^2"),
        ("(x(1))^2 - Sin[x(2)]", "x1^2 - sin(x2)"),
        ("@(x) pow(x(1),2).*pi", "pi x1^2"),
    ],
)
def test_text_that_would_not_run_is_mathematics(text, plain):
    mixed, expected = from_formula(text), from_formula(plain)
    x = X[: len(expected.variables)]
    assert (mixed.variables, mixed.fun(x)) == (expected.variables, pytest.approx(expected.fun(x)))

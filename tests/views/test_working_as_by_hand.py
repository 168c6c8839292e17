"""The working and its pictures, as a marker reads them."""

import numpy as np
import pytest
from support import ROSENBROCK

from descentlab import (
    METHODS,
    Problem,
    compare,
    explain,
    from_formula,
    minimize,
    plot_paths,
    step_table,
)
from descentlab.course.cases import CASES

BOWL = "x^2 + 2y^2"


SKEW = "x^2 + x*y + 3y^2 - x"


VALLEY = "10(y - x^2)^2 + (1 - x)^2"


HIMMELBLAU = "(x^2 + y - 11)^2 + (x + y^2 - 7)^2"


def worked(formula, x0, method, iteration=0, **options):
    found = explain(from_formula(formula), x0, method, iteration=iteration, **options)
    return " ".join(str(found).split())


@pytest.mark.parametrize(
    ("formula", "x0", "method", "k", "phrases"),
    [
        (BOWL, [2, 1], "steepest-exact", 0, ["d'Hd = 96", "t = -g'd/d'Hd = 0.333333 = 1/3"]),
        (HIMMELBLAU, [0, 0], "steepest-exact", 0, ["bracket = [", "root t = 0.127336"]),
        (SKEW, [2, 1], "cg-fr+exact", 1, ["beta = g'g/||previous g||^2 = 0.0277778 = 1/36"]),
        (SKEW, [2, 1], "linear-cg", 1, ["r'r = 2.22222 = 20/9", "[6/11 -1/11]"]),
        (
            SKEW,
            [2, 1],
            "qn-bfgs+exact",
            1,
            ["s'y = 13.3333 = 40/3", "M = (I - s y'/s'y) P", "35/36"],
        ),
        (SKEW, [2, 1], "dfp+exact", 1, ["y'P y = ", "M = P + s s'/s'y"]),
        (SKEW, [2, 1], "sr1+exact", 1, ["u = s - P y", "[6/11 -1/11]"]),
        ("x^4 + y^2", [1, 1], "pure", 1, ["[4/9 0]"]),
        (VALLEY, [0, -0.9995], "dogleg", 0, ["Cauchy point c =", "Newton point n", "tau, from"]),
        (BOWL, [2, 1], "steepest+golden", 0, ["new bracket", "[0, 0.618034]"]),
        (
            HIMMELBLAU,
            [0, 0],
            "lm-newton",
            0,
            ["f rose from 170 to 3.83801e+08. This method allows"],
        ),
        (
            "max 4x - x^2",
            [0],
            "steepest+armijo",
            0,
            ["g = [4] H = [-2]", "d = g", "phi(t) >= phi(0)"],
        ),
    ],
)
def test_the_working_is_as_by_hand(formula, x0, method, k, phrases):
    text = worked(formula, x0, method, k)
    assert [phrase for phrase in phrases if phrase not in text] == [], text


@pytest.mark.parametrize(
    ("formula", "x0", "method"),
    [
        ("(x - 1/3)^2 + (x - 1/3)^4", [1.1], "pure"),  # It only tends to 1/3.
        ("x^2 + 2y^2 + sin(x)^2/1e30", [2, 1], "steepest-exact"),
        (BOWL, [2 * np.pi, np.pi], "steepest-exact"),
        (BOWL, [2, 1], "steepest+golden"),
    ],
)
def test_no_fraction_is_claimed_that_exact_arithmetic_does_not_give(formula, x0, method):
    assert "1/3" not in str(step_table(from_formula(formula), x0, method, tol=1e-14, iterations=9))


@pytest.mark.parametrize("method", METHODS)
def test_a_maximum_is_worked_in_the_terms_of_f(method):
    text = worked("max x - x^2 - x*y - 3y^2", [2, 1], method)
    assert "f(x) = -7 g = [-4 -8] H = [-2 -1]" in text
    assert "{" not in text and " -f" not in text and "g'd = -" not in text


def test_a_restart_and_a_fallback_are_marked_in_the_table():
    options = {"x0": [-1.2, 1], "method": "cg-pr+armijo", **ROSENBROCK}
    table = step_table(iterations=30, **options)
    k = table.result.trace.when("reset")[0]
    text = str(explain(iteration=k, **options))
    assert (table.rows[k]["beta"], "restart" in str(table)) == (0, True)
    assert "beta, on a restart = 0" in text
    fallback = step_table(from_formula(HIMMELBLAU), [0, 0], "hybrid-newton")
    assert "fell back to -g" in str(fallback)


@pytest.mark.parametrize(
    ("formula", "x0", "method", "rate"),
    [
        (
            "x^2 + 10y^2",
            [10, 1],
            "steepest-exact",
            "order 1 (linear), with the ratio s(k+1)/s(k) = 0.818",
        ),
        ("x^4", [1], "pure", "order 1 (linear), with the ratio s(k+1)/s(k) = 0.667"),
        ("e^x - x", [1], "pure", "(quadratic), with s(k+1)/s(k)^2 = 0.5"),
    ],
)
def test_the_observed_rate(formula, x0, method, rate):
    assert rate in " ".join(str(step_table(from_formula(formula), x0, method)).split())
    assert "Rate" not in str(step_table(from_formula(formula), x0, method, iterations=2))


@pytest.mark.parametrize(("weight", "aspect"), [(1, 1.0), (1e8, "auto")])
def test_paths_have_equal_axes_unless_they_would_hide_a_variable(weight, aspect):
    problem = Problem(lambda x: x[0] ** 2 + weight * x[1] ** 2)
    result = minimize(problem, [1, weight**-0.5], method="pure-newton")
    assert plot_paths(result, problem).axes[0].get_aspect() == aspect


@pytest.mark.parametrize("x0", [[2], [2, 1], [2, 1, 3]])
def test_momentum_is_drawn_as_two_arrows_that_add_up(x0):
    formula = from_formula(r"\sum_{i=1}^n i x_i^2", x0)
    axes = explain(formula, x0, "heavy-ball", iteration=2, step_size=0.1).figure().axes[0]
    momentum, gradient, step = (np.subtract(arrow.xy, arrow.xyann) for arrow in axes.texts)
    assert momentum + gradient == pytest.approx(step)


def test_a_legend_calls_a_local_minimum_local():
    figure = compare(CASES[2], "pure-newton").plot_paths()
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[2:] == ["lowest minimum", "local minimum"]
    assert "\nlocal minimum" in figure.axes[0].get_title()

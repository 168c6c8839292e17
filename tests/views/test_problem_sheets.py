"""More published exercises, several runs at once, and the working as a marker reads it."""

import numpy as np
import pytest
from support import ROSENBROCK, strict_json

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
from descentlab.methods.trust_region import ExactSubproblem

BOWL = "x^2 + 2y^2"
SKEW = "x^2 + x*y + 3y^2 - x"
VALLEY = "10(y - x^2)^2 + (1 - x)^2"
HIMMELBLAU = "(x^2 + y - 11)^2 + (x + y^2 - 7)^2"


@pytest.fixture
def runs(command):
    def solve(formula, flags):
        done = command("solve", formula, *flags.split(), "--json", "--no-plots")
        assert done.err == ""
        return strict_json(done.out)

    return solve


def worked(formula, x0, method, iteration=0, **options):
    found = explain(from_formula(formula), x0, method, iteration=iteration, **options)
    return " ".join(str(found).split())


@pytest.mark.parametrize(("n", "steps", "fun"), [(5, 6, -12.5), (8, 19, -32), (12, 38, -56)])
def test_linear_cg_on_hilberts_matrix(runs, n, steps, fun):
    formula = r"\frac12 \sum_{i=1}^n \sum_{j=1}^n x_i x_j/(i + j - 1) - \sum_{i=1}^n x_i"
    (run,) = runs(formula, f"--x0 {','.join('0' * n)} --method linear-cg")
    assert run["nit"] == pytest.approx(steps, rel=0.25)  # The count depends on rounding.
    assert run["fun"] == pytest.approx(fun, rel=0.02 if n == 12 else 1e-6)
    assert ("still reaches" in run["message"]) == (n == 12)


@pytest.mark.parametrize("given", [("jac", "hess"), ("jac", "hessp"), ("jac",), ()])
def test_linear_cg_with_whatever_derivatives_it_has(given):
    weights = np.arange(1.0, 6)
    known = {
        "jac": lambda x: weights * x - 1,
        "hess": lambda x: np.diag(weights),
        "hessp": lambda x, v: weights * v,
    }
    derivatives = {name: known[name] for name in given}
    result = minimize(
        lambda x: weights @ x**2 / 2 - x.sum(), [0] * 5, (), "linear-cg", **derivatives
    )
    assert result.success and result.nit <= (5 if given[1:] else 12)
    assert result.x == pytest.approx(1 / weights, abs=1e-6)


@pytest.mark.parametrize("formula", ["x^2 + y^4", "x^2 + y^2 + 1e-4 sin(x y)", "x^2 - ln(1 + y)"])
def test_linear_cg_refuses_any_other_f(command, formula):
    done = command("solve", formula, "--x0", "1,0", "--method", "linear-cg", "--no-plots")
    assert (done.code, "needs a quadratic f" in done.err) == (2, True)
    refused, other = compare(from_formula(formula, [1, 0]), ["linear-cg", "cg-fr"], max_iter=1)
    assert (refused.result.success, refused.result.nit, other.result.nit) == (False, 0, 1)


def test_linear_cg_on_a_quadratic_with_no_minimum():
    result = minimize(from_formula("x^2 - 3y^2"), [1, 1], method="linear-cg")
    assert (result.status, "unbounded" in result.message) == ("diverged", True)


def test_the_exact_trust_region_step(runs):
    flags = "--method trust-region --iterations 1 --steps"
    found = runs(VALLEY, f"--x0 0,-1 {flags} --set radius=0.5 --set radius=1 --set radius=2")
    expected = [(0.032215, 0.498961), (0.047593, 0.998867), (0.047619, 1)]
    np.testing.assert_allclose([run["steps"][0]["direction"] for run in found], expected, atol=1e-6)
    first = runs(VALLEY, f"--x0 0,0.5 {flags}")[0]["steps"][0]
    assert [*first["direction"], first["lambda"]] == pytest.approx(
        [0.968351, -0.249592, 20.065367], abs=1e-6
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_subproblem_meets_its_optimality_conditions_also_in_the_hard_case(seed):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.integers(-2, 4, 4)) * 10.0 ** rng.integers(-6, 7)
    axes = np.linalg.qr(rng.normal(size=(4, 4)))[0] if seed % 2 else np.eye(4)
    hess = (axes * values) @ axes.T
    g = axes @ (rng.normal(size=4) * [rng.choice([0, 1e-14, 1]), seed % 3, 1, 1])
    size = np.abs(values).max() or 1.0
    radius = 10.0 ** rng.uniform(-2, 2) / size
    found = ExactSubproblem().solve(hess, g, radius)
    d, shift = found.step, found.multiplier
    np.testing.assert_allclose(hess @ d + shift * d, -g, atol=1e-9)
    assert shift >= max(-values[0] - 1e-12 * size, 0)
    assert np.linalg.norm(d) == pytest.approx(radius) if shift else np.linalg.norm(d) <= radius


def test_the_hard_case_leaves_the_line_to_a_saddle():
    result = minimize(from_formula("x^2 - y^2 + y^4/4"), [1, 0], method="trust-region")
    assert (result.kind, result.fun) == ("minimum", pytest.approx(-1))


def test_pr_plus_never_has_a_negative_beta():
    def betas(method):
        rows = step_table(x0=[-1.2, 1], method=method, **ROSENBROCK).rows
        return [row["beta"] for row in rows if row["beta"] is not None]

    assert min(betas("cg-pr")) < 0 == min(betas("cg-pr-plus"))


@pytest.mark.parametrize(
    ("method", "step_size", "end"),
    [("adagrad", 0.4, [-2.382562, -0.158591]), ("adam", 0.3, [0.092472, 0.278867])],
)
def test_adaptive_steps(runs, method, step_size, end):
    flags = f"--x0 -5,-2 --method {method} --set step_size={step_size} --iterations 20"
    assert runs("0.1x^2 + 2y^2", flags)[0]["x"] == pytest.approx(end, abs=1e-6)


def test_each_start_and_each_value_gets_its_run(runs):
    flags = "--x0 1,1 --x0 2,0 --method steepest-fixed --method pure --iterations 1"
    found = runs(BOWL, f"{flags} --set step_size=0.1 --set step_size=1/4 --set step_size=0.1")
    labels = ["steepest-fixed, step_size=0.1", "steepest-fixed, step_size=0.25", "Pure"]
    assert [(run["start"], run["method"]) for run in found] == [
        (start, label) for start in ([1, 1], [2, 0]) for label in labels
    ]
    np.testing.assert_allclose([run["x"] for run in found[:2]], [[0.8, 0.6], [0.5, 0]])


def test_several_starts_share_one_table_and_one_figure(command, tmp_path):
    text = command("solve", HIMMELBLAU, "--x0", "4,4", "--x0", "-4,4", "--method", "damped").out
    assert text.count("end point") == 1
    assert "Damped from (4, 4)" in text and "Damped from (-4, 4)" in text
    assert len(list(tmp_path.rglob("*.png"))) == 1


@pytest.mark.parametrize("flag", ["--x0={}", "--set=first_step={}"])
def test_more_than_200_runs_are_refused(command, flag):
    many = [flag.format(k + 1) for k in range(201)]
    done = command("solve", "x^2", "--x0", "1", "--method", "damped", *many)
    assert (done.code, "201 runs, and the limit is 200" in done.err) == (2, True)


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

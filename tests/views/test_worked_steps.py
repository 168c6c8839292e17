"""Published exercises, and the working that is shown for them."""

import json
import os

import numpy as np
import pytest
import scipy.optimize
from support import GENERAL, ROSENBROCK, Counted, strict_json

from descentlab import METHODS, compare, explain, from_formula, minimize, step_table
from descentlab.methods.table import ALIASES, SEARCHES

F, JAC, HESS = ROSENBROCK.values()
BOWL = "x^2 + 2y^2"
QUADRATIC = "0.5 x'Qx - b'x"


def run(text, x0, method, let=None, **options):
    return minimize(from_formula(text, x0, let=let), x0, method=method, **options)


def column(table, name):
    return [row[name] for row in table.rows if row[name] is not None]


@pytest.fixture
def solved(command):
    """The one run of a `solve` command, with its steps."""

    def solve(formula, x0, method, *flags):
        words = "--x0", x0, "--method", method, "--steps", "--json", "--no-plots"
        done = command("solve", formula, *words, *flags)
        assert (done.code, done.err) == (0, "")
        return strict_json(done.out)[0]

    return solve


def test_gradient_methods_after_beck(solved):
    exact = solved(BOWL, "2,1", "steepest-exact", "--tol", "1e-5")
    assert [row["step"] for row in exact["steps"][:-1]] == pytest.approx([1 / 3] * 13, rel=1e-12)
    fixed = solved(BOWL, "2,1", "steepest-fixed", "--tol", "1e-5", "--set", "step_size=0.1")
    assert fixed["nit"] == 58
    constants = "--set", "first_step=2", "--set", "c1=1/4", "--set", "shrink=0.5"
    armijo = solved(BOWL, "2,1", "steepest-armijo", *constants)
    assert [row["x"] for row in armijo["steps"]] == [[2, 1], [0, -1], [0, 0]]


def test_newton_methods_after_beck():
    roots = "sqrt(1 + x^2) + sqrt(1 + y^2)"
    assert run(roots, [10, 10], "damped-newton", c1=0.5, shrink=0.5, tol=1e-8).nit == 17
    assert minimize(x0=[2, 5], method="hybrid-newton", c1=0.5, tol=1e-5, **ROSENBROCK).nit == 17


def test_exact_steps_after_chong_and_zak(solved):
    quartic = "(x1 - 4)^4 + (x2 - 3)^2 + 4(x3 + 5)^4"
    found = solved(quartic, "4,2,-1", "steepest-exact", "--iterations", "3")
    steps = [row["step"] for row in found["steps"][:3]]
    assert steps == pytest.approx([0.003967, 0.500002, 16.2877], rel=1e-4)
    assert found["x"] == pytest.approx([4, 2.999891, -5.002983], abs=1e-6)


def test_conjugate_gradients_after_chong_and_zak(solved):
    let = "--let", "Q=[3 0 1; 0 4 2; 1 2 3]", "--let", "b=3,0,1"
    found = solved(QUADRATIC, "0,0,0", "cg-fr+exact", *let)
    rows = found["steps"]
    assert [row["step"] for row in rows[:3]] == pytest.approx([0.2778, 0.2187, 0.8231], abs=5e-5)
    assert [row["beta"] for row in rows[1:3]] == pytest.approx([0.08025, 0.07075], abs=5e-6)
    assert (found["nit"], found["x"]) == (3, pytest.approx([1, 0, 0], abs=1e-12))


@pytest.mark.parametrize(
    ("method", "steps", "first_update"),
    [
        ("qn-bfgs+exact", [0.5, 2], [[1, 1.5], [1.5, 2.75]]),
        ("dfp+exact", [0.5, 6.5], [[0.30769, 0.46154], [0.46154, 1.19231]]),
    ],
)
def test_rank_two_updates_after_chong_and_zak(method, steps, first_update):
    formula = from_formula(QUADRATIC, let={"Q": [[5, -3], [-3, 2]], "b": [0, 1]})
    table = step_table(formula, [0, 0], method)
    assert column(table, "step") == pytest.approx(steps)
    np.testing.assert_allclose(column(table, "M")[1:], [first_update, [[2, 3], [3, 5]]], atol=1e-5)
    assert table.result.x == pytest.approx([3, 5])


def test_the_rank_one_update_after_chong_and_zak():
    table = step_table(from_formula("x^2 + y^2/2 + 3"), [1, 2], "qn-sr1+exact")
    assert column(table, "step") == pytest.approx([2 / 3, 1])
    np.testing.assert_allclose(column(table, "M")[1], np.diag([0.5, 1]), atol=1e-12)


def test_goldstein_steps():
    result = run("x^2 + 10y^2", [3, 1], "steepest-goldstein", max_iter=4)
    assert result.trace.step.tolist() == [1 / 16, 1 / 8, 1 / 16, 1 / 8]
    assert result.x == pytest.approx([1.291992, 0.140625], abs=1e-6)


def test_golden_section_and_the_first_of_two_minima():
    assert run(BOWL, [2, 1], "steepest+golden", max_iter=1).trace.step == pytest.approx(
        [1 / 3], 1e-5
    )
    assert run("x^4/4 - 2x^3 + 5x^2 - 5x + sin(9x)", 0.2, "steepest-exact", max_iter=1).x < 0.7


@pytest.mark.parametrize(
    ("method", "step_size", "momentum", "end"),
    [("momentum", 0.6, 0.5, [0.007188, 0.002553]), ("nesterov", 0.2, 0.8, [0.399449, 0])],
)
def test_momentum_after_dive_into_deep_learning(solved, method, step_size, momentum, end):
    constants = "--set", f"step_size={step_size}", "--set", f"momentum={momentum}"
    found = solved("0.1x^2 + 2y^2", "-5,-2", method, "--iterations", "20", *constants)
    assert found["x"] == pytest.approx(end, abs=1e-6)


def test_a_heavy_ball_that_climbs_is_not_stalled():
    result = run("1 + (x^2 + 2y^2)/2", [1, 1], "heavy-ball", step_size=1e-4, momentum=0.99)
    assert (result.success, result.nit) == (True, pytest.approx(2700, abs=150))


@pytest.mark.parametrize("method", ["steepest-fixed", "heavy-ball", "nesterov"])
def test_a_fixed_step_that_is_too_long_is_named(method):
    result = run(BOWL, [2, 1], method, step_size=1.5)
    assert (result.status, "step_size" in result.message) == ("diverged", True)


@pytest.mark.parametrize(
    ("ours", "theirs", "nit", "fifth"),
    [
        ("trust-dogleg", "dogleg", 24, [-0.643173, 0.366929]),
        ("trust-steihaug", "trust-ncg", 29, [-0.674965, 0.408917]),
    ],
)
def test_trust_regions_match_scipy(ours, theirs, nit, fifth):
    result, points = minimize(x0=[-1.2, 1], method=ours, **ROSENBROCK), [np.array([-1.2, 1])]
    scipy.optimize.minimize(F, [-1.2, 1], (), theirs, JAC, HESS, tol=1e-6, callback=points.append)
    assert (result.nit, result.trace.x[5]) == (nit, pytest.approx(fifth, abs=1e-6))
    np.testing.assert_allclose(result.trace.x, points, atol=1e-7)
    for k in result.trace.when("rejected"):
        assert (result.trace.x[k] == result.trace.x[k + 1]).all()


@pytest.mark.parametrize("search", SEARCHES)
def test_every_search_pairs_with_a_direction(search):
    (record,) = compare(from_formula(BOWL, [2, 1]), f"Polak Ribière + {search}")
    assert (record.method, record.result.success) == (f"cg-pr+{search}", True)


def test_methods_lists_every_name_and_constant(command):
    words = set(command("methods").out.replace(",", " ").split())
    assert {*METHODS, *ALIASES, *SEARCHES, "momentum=0.9", "eta=0.15", "width=1e-06"} <= words


def test_the_iterations_asked_for_are_no_failure(command):
    words = "--case", "6", "--method", "backtracking", "--no-plots"
    asked, cut_off = command(*words, "--iterations", "3"), command(*words, "--max-iter", "3")
    assert (asked.code, "done as asked" in asked.out, "No run failed" in asked.out) == (
        0,
        True,
        True,
    )
    assert "1 of 1 runs did not reach" in cut_off.out
    assert command("solve", "x^4", "--x0", "1.1", "--max-iter", "1", "--no-plots").code == 1


def test_a_constant_goes_to_the_methods_that_have_it(command):
    words = "--case", "2", "--json", "--no-plots", "--method", "combined", "--method", "pure"
    changed, usual = (
        json.loads(command(*words, *more).out) for more in (["--set", "first_step=1"], [])
    )
    assert changed[0]["x"] == pytest.approx([-1.748, 0.874], abs=1e-3)
    assert (usual[0]["x"], changed[1]) == (pytest.approx([0, 0], abs=1e-6), usual[1])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--method", "pure", "--explain", "5"], "no iteration 5: Pure made 1 iteration"),
        (
            ["--method", "heavy-ball", "--set", "momentum=1.5"],
            "momentum must be a number in [0, 1)",
        ),
        (["--method", "cg-fr+exakt"], "unknown search 'exakt'; did you mean 'exact'?"),
        (["--method", "dogleg+exact"], "no line search"),
        (["--method", "dogleg", "--set", "c1=0.1"], "trust-dogleg has radius, max_radius, eta"),
        (["--set", "c1"], "NAME=VALUE"),
    ],
)
def test_one_clear_line(command, tmp_path, flags, cause):
    done = command("solve", BOWL, "--x0", "2,1", *flags)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
    assert not list(tmp_path.rglob("*.png"))


@pytest.mark.parametrize(
    ("method", "own"),
    [("cg-pr", "beta"), ("sr1", "M"), ("lm-newton", "shift"), ("steihaug", "radius rho accepted")],
)
def test_the_step_table_has_the_methods_own_columns_in_80(command, monkeypatch, method, own):
    monkeypatch.setenv("COLUMNS", "80")
    words = "--case", "6", "--method", method, "--iterations", "4", "--steps", "--no-plots"
    text = command(*words).out
    assert max(map(len, text.splitlines())) <= 80
    assert {"x", "f", "g", "d", *own.split()} <= set(text.split())


def test_an_explanation_shows_the_trials_that_the_run_made():
    fun, options = Counted(F), {"jac": JAC, "hess": HESS, "first_step": 1, "shrink": 0.5}
    explanation = explain(fun, [-1.2, 1], "steepest-armijo", **options)
    rows = [line.split("|")[1:-1] for line in str(explanation).splitlines() if "| Armijo" in line]
    slope = -JAC(np.array([-1.2, 1])) @ JAC(np.array([-1.2, 1]))
    assert len(rows) == len(fun.points) - 1
    for (_, t, _, left, right, outcome), point in zip(rows, fun.points[1:], strict=True):
        assert float(left) == pytest.approx(F(np.array(point)), rel=1e-5)
        assert float(right) == pytest.approx(24.2 + 1e-3 * float(t) * slope, rel=1e-4)
        assert outcome.strip() == ("passes" if point == fun.points[-1] else "fails")
    assert "<img" in explanation._repr_html_()


def test_a_long_search_is_elided():
    text = str(explain(F, [-1.2, 1], "backtracking", jac=JAC, iteration=1))
    assert "are left out" in text
    assert text.count("| Armijo") == 12


@pytest.mark.parametrize("method", GENERAL)
def test_showing_the_working_changes_nothing(method):
    options = {"x0": [-1.2, 1], "method": method, **ROSENBROCK}
    plain, table = minimize(max_iter=3, **options), step_table(iterations=3, **options)
    assert (table.result.trace.x.tolist(), table.result.nfev) == (
        plain.trace.x.tolist(),
        plain.nfev,
    )
    assert "4. The step is" in str(explain(iteration=1, **options))


def test_the_pictures_go_beside_the_sheet(command, tmp_path):
    words = "--method", "steepest-goldstein", "--method", "dogleg", "--explain", "0", "--jobs", "1"
    assert command("--case", "0", *words).code == 0
    assert sorted(os.listdir(tmp_path / "plots")) == [
        "case-00-trid-steepest-goldstein-iteration-0.png",
        "case-00-trid-trust-dogleg-iteration-0.png",
        "case-00-trid.png",
    ]
    axes = explain(F, [-1.2, 1], "steepest-wolfe", jac=JAC).figure().axes[0]
    assert {"Armijo line", "acceptable steps"} <= set(axes.get_legend_handles_labels()[1])

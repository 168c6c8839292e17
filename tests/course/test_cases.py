"""The assignment's six methods, as the grader and the course's results see them."""

import shutil
from collections import Counter

import numpy as np
import pytest
from support import COURSE_ROWS, ROOT, ROSENBROCK, Counted, numbers, python

import algos
import functions
from benchmarks import transcription
from descentlab.course.cases import CASES
from descentlab.methods.choice import CONDITIONS

F, D_F, D2_F = ROSENBROCK.values()


def run(f, d_f, d2_f, x0, condition, **options):
    if condition in ("Backtracking", "Bisection"):
        return algos.steepest_descent(f, d_f, x0, condition, **options)
    return algos.newton_method(f, d_f, d2_f, x0, condition, **options)


@pytest.mark.parametrize("row", COURSE_ROWS, ids=lambda row: f"{row['case']}-{row['method']}")
def test_course_results(row, course_runs):
    record = course_runs[int(row["case"]), row["method"]]
    result = record.result
    assert record.problem.name == row["function"]
    assert record.problem.x0.tolist() == numbers(row["start"]).tolist()
    assert result.verdict == row["outcome"]
    assert result.success == (row["outcome"] == "minimum")
    if row["end_point"]:
        tolerance = 5e-3 if row["outcome"] == "iteration-limit" else 1e-3
        np.testing.assert_allclose(result.x, numbers(row["end_point"]), atol=tolerance, rtol=0)
    if row["iterations"]:
        assert result.nit == int(row["iterations"])


def test_the_failures(course_runs):
    assert len(COURSE_ROWS) == len(course_runs) == 102
    failures = Counter(r.result.verdict for r in course_runs.values() if not r.result.success)
    assert failures == {"iteration-limit": 8, "diverged": 4, "maximum": 1, "uphill-direction": 1}
    assert course_runs[10, "Damped"].result.message == (
        "Stopped at iteration 0: the Newton direction points uphill because the Hessian has "
        "eigenvalue -16. Try Levenberg-Marquardt."
    )


@pytest.mark.parametrize("condition", CONDITIONS)
def test_iterates_equal_a_plain_transcription_bit_for_bit(condition, course_runs):
    for case, problem in enumerate(CASES):
        derivatives = problem.fun, problem.jac, problem.hess
        with np.errstate(all="ignore"):
            expected = transcription.iterates(derivatives, problem.x0, condition, max_iter=300)
        np.testing.assert_array_equal(course_runs[case, condition].result.trace.x[:301], expected)


@pytest.mark.parametrize("condition", ["Backtracking", "Bisection", "Damped", "Combined"])
def test_every_accepted_step_meets_its_inequalities(condition, course_runs):
    for case, problem in enumerate(CASES):
        trace = course_runs[case, condition].result.trace
        gradients = np.array([problem.jac(x) for x in trace.x])
        moves = np.diff(trace.x, axis=0)
        predicted = (gradients[:-1] * moves).sum(axis=1)
        rounding = 2 * np.spacing(np.abs(trace.fun[:-1]))
        assert (trace.fun[1:] <= trace.fun[:-1] + 0.001 * predicted + rounding).all()
        if condition == "Bisection":
            assert ((gradients[1:] * moves).sum(axis=1) >= 0.1 * predicted * (1 + 1e-6)).all()


@pytest.mark.parametrize(
    ("case", "condition", "order"),
    [(2, "Pure", 2), (2, "Damped", 2), (12, "Levenberg-Marquardt", 2), (15, "Pure", 3),
     (0, "Backtracking", 1), (15, "Combined", 1)],
)  # fmt: skip
def test_observed_order_of_convergence(case, condition, order, course_runs):
    a, b, c = np.log(course_runs[case, condition].result.trace.grad_norm[-3:])
    assert (c - b) / (b - a) == pytest.approx(order, abs=0.1)


def test_the_two_other_readings(report_runs):
    assert report_runs.restarted_bisection[11].result.x == pytest.approx([-2.904] * 4, abs=1e-3)
    assert report_runs.combined_from_one[2].result.x == pytest.approx([-1.748, 0.874], abs=1e-3)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_graders_call_returns_a_new_plain_array(condition):
    x0 = np.array([-2.0, -2.0])
    answer = run(*transcription.TRID, x0, condition)
    assert type(answer) is np.ndarray
    assert np.round(answer, 3).tolist() == [2, 2]
    assert x0.tolist() == [-2, -2]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_no_point_is_evaluated_twice(condition):
    counted = [Counted(function) for function in (F, D_F, D2_F)]
    result = run(*counted, [-1.2, 1], condition, max_iter=30, full_output=True)
    assert [len(set(c.points)) for c in counted] == [result.nfev, result.njev, result.nhev]


def test_a_failure_warns_unless_the_result_is_returned(recwarn):
    assert not algos.steepest_descent(
        F, D_F, [0, 0], "Bisection", max_iter=1, full_output=True
    ).success
    assert not recwarn
    with pytest.warns(algos.ConvergenceWarning, match="iteration limit") as caught:
        algos.steepest_descent(F, D_F, [0, 0], "Bisection", max_iter=1)
    assert caught[0].filename == __file__


def test_constants_are_keyword_options():
    options = {"max_iter": 1, "full_output": True, "first_step": 1, "shrink": 0.1}
    assert algos.steepest_descent(F, D_F, [0, 0], "Backtracking", **options).trace.step == [0.1]
    tang = transcription.STYBLINSKI_TANG
    shifted = algos.newton_method(*tang, [0], "levenberg marquardt", shift=1, full_output=True)
    assert shifted.trace.x[1] == [-2.5]
    assert shifted.trace.when("shifted") == [0]


@pytest.mark.parametrize(
    ("condition", "options", "cause"),
    [
        ("Combined", {"shrink": 1}, "shrink"),
        ("Pure", {"first_step": 1}, "Pure has no option 'first_step'"),
        ("Bisection", {"c2": 1e-9}, "c2"),
        ("Dampd", {}, "did you mean 'Damped'"),
        ("Pure", {"max_iter": 2.5}, "max_iter"),
    ],
)
def test_bad_options_are_named(condition, options, cause):
    with pytest.raises(ValueError, match=cause):
        run(F, D_F, D2_F, [0, 0], condition, **options)


def test_a_bracket_that_is_too_short_is_not_called_divergence():
    flat = lambda x: 1e-9 * x @ x, lambda x: 2e-9 * x
    result = algos.steepest_descent(*flat, [1e4], "Bisection", full_output=True)
    assert (result.status, "max_step" in result.message) == ("stalled", True)
    assert algos.steepest_descent(*flat, [1e4], "Bisection", max_step=1e10) == pytest.approx(
        0, abs=500
    )


def test_the_summary_is_compact(course_runs):
    summary = repr(course_runs[6, "Backtracking"].result)
    assert summary.startswith("Backtracking: iteration-limit (no success)")
    assert len(summary.splitlines()) == 5


def test_root_of_square_cubes_x_and_never_shifts(course_runs):
    trace = course_runs[14, "Levenberg-Marquardt"].result.trace
    np.testing.assert_allclose(trace.x[1:], -(trace.x[:-1] ** 3), rtol=1e-12)
    assert trace.when("shifted") == []
    assert functions.func_1(trace.x[-1]) == trace.fun[-1]


def test_algos_works_alone_in_an_empty_folder(tmp_path):
    shutil.copy(ROOT / "algos.py", tmp_path)
    script = (
        "import sys, algos\n"
        "x = algos.newton_method(lambda x: x @ x, lambda x: 2 * x, lambda x: 2, [3], 'Pure')\n"
        "print(x, algos.__file__, {'descentlab', 'functions', 'matplotlib'} & set(sys.modules))"
    )
    done = python("-c", script, cwd=tmp_path)
    assert (done.stdout, done.stderr) == (f"[0.] {tmp_path / 'algos.py'} set()\n", "")

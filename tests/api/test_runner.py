import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support import ROSENBROCK, Counted

from descentlab import METHODS, Problem, compare, from_formula, minimize
from descentlab.api.runner import run_tasks
from descentlab.course.cases import CASES
from descentlab.course.grid import grid
from descentlab.files import write_atomically
from descentlab.views.profiles import ratios_to_best

VALLEY = Problem(x0=[-1.2, 1], **ROSENBROCK)
BOWL = Problem(lambda x: x @ x + x[0], [1, 2], name="bowl")


def spawned_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("make_executor", [ThreadPoolExecutor, spawned_pool])
def test_any_executor_gives_the_same_runs(make_executor, course_runs):
    with make_executor() as executor:
        records = run_tasks(grid([(2, CASES[2]), (14, CASES[14])]), executor)
    assert len(records) == 12
    for run in records:
        np.testing.assert_array_equal(
            run.result.trace.x, course_runs[run.case, run.method].result.trace.x
        )


def test_long_runs_start_first_and_a_repeated_case_runs_once():
    class Recording(ThreadPoolExecutor):
        def submit(self, call):
            started.append((call.args[0].problem.name, call.args[0].label))
            return super().submit(call)

    started = []
    with Recording() as executor:
        assert len(run_tasks(grid(enumerate(CASES), max_iter=50), executor)) == 102
    assert len(started) == 96
    assert set(started[:8]) == {("rosenbrock", "Backtracking"), ("rosenbrock", "Bisection")}


@pytest.mark.filterwarnings("ignore:the runs take turns")
def test_compare_takes_lambdas_and_formulas_even_with_a_process_pool():
    with ProcessPoolExecutor(1) as pool:
        for problem in (BOWL, from_formula("x^2 + y^2 + x", [1, 2])):
            (run,) = compare(problem, "bfgs", executor=pool)
            assert run.result.x == pytest.approx([-0.5, 0], abs=1e-6)


def test_compare_tabulates_and_profiles():
    runs = compare([VALLEY, BOWL], ["steepest-armijo", "newton"], max_iter=200)
    assert [(run.problem.name, run.result.success) for run in runs] == [
        ("rosenbrock_function", False),
        ("rosenbrock_function", True),
        ("bowl", True),
        ("bowl", True),
    ]
    assert "bowl from (1, 2)" in repr(runs)
    assert runs.profile()["steepest-armijo"].tolist() == [
        math.inf,
        runs[2].result.nit / runs[3].result.nit,
    ]
    for cost in ("iterations", "evaluations", "time"):
        slow, fast = runs.plot_profile(cost).axes[0].lines
        assert (slow.get_ydata()[-1], fast.get_ydata()[-1]) == (0.5, 1)
    assert runs.plot_convergence("bowl").get_suptitle() == "bowl from (1, 2)"
    assert len(runs.plot_paths(0).axes) == 2
    with pytest.raises(ValueError, match="unknown problem 2"):
        runs.plot_paths(2)
    with pytest.raises(ValueError, match="unknown cost"):
        runs.profile("speed")


def test_compare_passes_a_callback_on():
    (run,) = compare(VALLEY, "bfgs", callback=lambda x: True)
    assert (run.result.status, run.result.nit) == ("stopped", 1)


def test_compare_tells_equal_names_apart():
    loose = METHODS["cg-pr"].with_constants(c2=0.9)
    assert list(compare(lambda x: x @ x, ["cg-pr", loose], x0=1).profile()) == [
        "cg-pr",
        "cg-pr (2)",
    ]


def test_a_problem_that_nobody_solves_costs_everyone_infinity():
    ratios = ratios_to_best({"a": [2, math.inf], "b": [6, math.inf]})
    assert [values.tolist() for values in ratios.values()] == [[1, math.inf], [3, math.inf]]


@pytest.mark.parametrize(
    ("second", "methods", "options", "cause"),
    [
        (BOWL, ["bfgs", "nwton"], {}, "did you mean 'newton'"),
        (BOWL, ["cg-pr", "pure-newton"], {"c2": 0.5}, "no option 'c2'"),
        (BOWL, [], {}, "at least one"),
        (Problem(sum), ["bfgs"], {}, "'sum' has no start"),
        ((sum, [[1, 2], [3, 4]]), ["bfgs"], {}, "x0"),
        (3, ["bfgs"], {}, "problems must hold"),
    ],
)
def test_compare_checks_everything_before_any_run(second, methods, options, cause):
    fun = Counted(BOWL.fun)
    with pytest.raises((ValueError, TypeError), match=cause):
        compare([Problem(fun, [1, 2]), second], methods, **options)
    assert not fun.points


def test_an_interrupted_write_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    target = tmp_path / "plot.png"
    target.write_bytes(b"old")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(target, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name != "posix", reason="needs modes and symlinks")
def test_replacing_a_file_keeps_its_mode_and_its_link(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomically(link, b"new")
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (
        True,
        b"new",
        0o640,
    )


def test_compare_and_minimize_treat_a_problem_alike():
    pair = Problem(lambda x: (x @ x + x[0], 2 * x + [1, 0]), [1, 2], True)
    jac = Counted(lambda x: 2 * x + [1, 0])
    (run,) = compare(pair, "bfgs", jac=jac)
    assert run.result.njev == len(jac.points) > 0
    assert run.result.trace.x.tolist() == minimize(pair, [1, 2], jac=jac).trace.x.tolist()

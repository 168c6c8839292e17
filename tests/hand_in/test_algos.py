"""algos.py as a hand-in, and the engine beside it."""

import doctest
import inspect
import json
import os
import shutil

import numpy as np
import pytest
from recorded import AWKWARD, FILE, awkward_runs, probe, summary
from support import GENERAL, ROOT, ROSENBROCK, Counted, hand_in, python

import algos
import descentlab
from descentlab import METHODS, Method, minimize
from descentlab.course.cases import CASES
from descentlab.methods.choice import CONDITIONS

F, D_F, D2_F = ROSENBROCK.values()


def assert_same_run(ours, theirs):
    for column in ("x", "fun", "step"):
        np.testing.assert_array_equal(getattr(ours.trace, column), getattr(theirs.trace, column))
    assert ours.trace.events == theirs.trace.events
    assert (ours.status, ours.kind, ours.success) == (theirs.status, theirs.kind, theirs.success)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_engines_six_equal_the_hand_ins_on_the_course(condition):
    for case in CASES[1:]:
        theirs = hand_in(case.fun, case.jac, case.hess, case.x0, condition, max_iter=320)
        assert_same_run(minimize(case, case.x0, method=condition, max_iter=320), theirs)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("tol", [1e-6, 0])
@pytest.mark.parametrize(("f", "x0", "d_f", "d2_f"), AWKWARD)
def test_the_engines_six_equal_the_hand_ins_on_awkward_problems(condition, tol, f, x0, d_f, d2_f):
    theirs = hand_in(f, d_f, d2_f, x0, condition, tol=tol, max_iter=500)
    assert_same_run(minimize(f, x0, (), condition, d_f, d2_f, tol=tol, max_iter=500), theirs)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_counts_callbacks_and_careless_functions(condition):
    def overwriting(function):
        def call(x):
            value = function(x)
            x[:] = 99
            return value

        return Counted(call)

    counted, seen = [overwriting(function) for function in (F, D_F, D2_F)], []
    result = hand_in(*counted, [[-1.2], [1]], condition, max_iter=3, callback=seen.append)
    assert [result.nfev, result.njev, result.nhev] == [len(c.points) for c in counted]
    np.testing.assert_array_equal(seen, result.trace.x[1:])
    assert_same_run(result, hand_in(F, D_F, D2_F, [-1.2, 1], condition, max_iter=3))
    assert hand_in(F, D_F, D2_F, [0, 0], condition, callback=lambda x: True).status == "stopped"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((F, D_F, D2_F, [[1, 2], [3]]), "initial_point"),
        ((F, D_F, D2_F, [1j, 2]), "initial_point"),
        ((F, D_F, D2_F, []), "initial_point"),
        ((F, 3, D2_F, [0, 0]), "d_f must be a function"),
        ((F, lambda x: [1, 2, 3], D2_F, [0, 0]), r"d_f returned shape \(3,\).*\(2,\)"),
        ((lambda x: None, D_F, D2_F, [0, 0]), "f returned None"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        hand_in(*arguments, "Damped")


def test_the_methods_come_first():
    lines = (ROOT / "algos.py").read_text("utf-8").splitlines()
    top = "\n".join(lines[:200])
    assert top.count("x = x + t * d") == 2
    assert all(f"§{heading}" in top for heading in (2.1, 2.2, 3.1, 3.2, 3.3, 3.4))


def test_the_plot_folder_gets_the_graders_files(tmp_path, monkeypatch):
    plain = hand_in(F, D_F, D2_F, np.array([-1.2, 1]), "Pure")
    monkeypatch.setattr(algos, "PLOT_FOLDER", str(tmp_path / "plots"))
    assert hand_in(F, D_F, D2_F, np.array([-1.2, 1]), "Pure").nfev == plain.nfev
    hand_in(F, D_F, D2_F, np.ones(3), "Bisection")
    assert sorted(os.listdir(tmp_path / "plots")) == [
        *(f"rosenbrock_function_[-1.2  1. ]_Pure_{kind}.png" for kind in ("cont", "grad", "vals")),
        *(f"rosenbrock_function_[1. 1. 1.]_Bisection_{kind}.png" for kind in ("grad", "vals")),
    ]


def test_a_failure_to_draw_keeps_the_answer(tmp_path, monkeypatch):
    (tmp_path / "plots").write_text("a file")
    monkeypatch.setattr(algos, "PLOT_FOLDER", str(tmp_path / "plots"))
    with pytest.warns(UserWarning, match="could not draw"):
        assert algos.newton_method(F, D_F, D2_F, [0, 0], "Pure") == pytest.approx([1, 1])


def test_the_vocabulary_is_shared():
    for name in set(algos.__all__) - {"steepest_descent", "newton_method"}:
        assert getattr(descentlab, name) is getattr(algos, name)


def test_the_library_works_beside_a_students_own_files(tmp_path):
    for name in ("algos", "functions"):
        (tmp_path / f"{name}.py").write_text(f"print('my {name}')")
    script = (
        "import pickle, descentlab.cli, algos\n"
        "result = pickle.loads(pickle.dumps(descentlab.minimize(lambda x: x @ x, [1])))\n"
        "print(result.success)\n"
        "descentlab.cli.main('--case 0 --method pure --no-plots --json'.split())"
    )
    done = python("-c", script, cwd=tmp_path, PYTHONPATH=str(ROOT))
    assert (done.stdout.splitlines()[:2], done.stderr) == (["my algos", "True"], "")
    assert '"x": [2.0, 2.0]' in done.stdout


def test_an_edit_to_algos_shows_in_the_table_and_not_in_the_library(tmp_path):
    shutil.copytree(ROOT / "descentlab", tmp_path / "descentlab")
    shutil.copy(ROOT / "functions.py", tmp_path)
    source = (ROOT / "algos.py").read_text("utf-8")
    (tmp_path / "algos.py").write_text(source.replace("x = x + t * d", "x = x + d / 2"), "utf-8")
    script = (
        "import descentlab.cli\n"
        "descentlab.cli.main('--case 0 --method pure --max-iter 1 --no-plots --json'.split())\n"
        "print(descentlab.minimize(lambda x: x @ x, [1], (), 'Pure', lambda x: 2 * x).nit)"
    )
    out = python("-c", script, cwd=tmp_path).stdout
    assert ('"x": [0.0, 0.0]' in out, out.splitlines()[-1]) == (True, "1")


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("tol", [None, 1e-6])
def test_a_method_is_no_more_than_its_two_rules(name, tol):
    saddle = {
        "fun": lambda x: x[0] ** 2 - x[1] ** 2 + x[1] ** 4 / 4,
        "jac": lambda x: [2 * x[0], x[1] ** 3 - 2 * x[1]],
        "hess": lambda x: np.diag([2, 3 * x[1] ** 2 - 2]),
    }
    method = METHODS[name]
    runs = [
        minimize(x0=[1, 0], method=m, tol=tol, **saddle)
        for m in (method, Method(method.direction, method.step))
    ]
    assert_same_run(*runs)
    assert name != "newton" or runs[1].fun == pytest.approx(-1)


def test_the_runs_are_those_that_were_recorded(course_runs):
    recorded = json.loads(FILE.read_text())
    runs = awkward_runs() | {
        f"case {k} {name}": run.result for (k, name), run in course_runs.items()
    }
    # With other arithmetic only the course's outcomes must hold, and not their last bits.
    words = 7 if probe() == recorded["probe"] else 2
    for name, result in runs.items():
        if words == 7 or name.startswith("case"):
            assert summary(result).split()[:words] == recorded["runs"][name].split()[:words], name


@pytest.mark.parametrize("function", [algos.steepest_descent, algos.newton_method])
def test_help_shows_every_keyword_and_an_example_that_runs(function):
    names = inspect.signature(function).parameters
    assert {"tol", "max_iter", "full_output", "callback", "d2_f"} <= set(names)
    (example,) = doctest.DocTestFinder().find(function)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)

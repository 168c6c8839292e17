"""Several starts, or several values of a constant, in one command."""

import numpy as np
import pytest

BOWL = "x^2 + 2y^2"


HIMMELBLAU = "(x^2 + y - 11)^2 + (x + y^2 - 7)^2"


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

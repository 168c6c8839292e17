import os
import sys

import pytest
from support import ROOT, python, strict_json

VALLEY = "100(y - x^2)^2 + (1 - x)^2"


def test_solve_shows_its_work(command, tmp_path):
    done = command("solve", VALLEY, "--x0", "-1.2,1", "--max-iter", "100", "--steps")
    assert (done.code, done.err) == (0, "")
    for expected in (
        "f(x, y) = 100*(y - x^2)^2 + (1 - x)^2",
        "Variables, in order: x, y",
        "d2f/dx dy = -400*x",
        "Steps of Pure",
        "[-1.175281 1.380674]",
        "2 of 6 runs did not reach a minimum",
    ):
        assert expected in done.out
    assert len(os.listdir(tmp_path / "plots")) == 1


def test_json_matches_the_main_job(command):
    flags = "--x0", "-1.2", "1", "--method", "damped", "--json", "--no-plots"
    (typed,) = strict_json(command("solve", *flags, VALLEY).out)
    (built_in,) = strict_json(command("--function", "rosenbrock", *flags).out)
    assert list(typed) == list(built_in)
    assert (typed["nit"], typed["x"]) == (built_in["nit"], pytest.approx(built_in["x"]))


@pytest.mark.parametrize(
    ("formula", "code"), [("-x^2", 1), ("-cos(x)", 0), ("--x^2", 0), ("-h", None)]
)
def test_a_leading_minus_and_the_exit_code(command, formula, code):
    if code is None:
        with pytest.raises(SystemExit):
            command("solve", formula)
    else:
        assert command("solve", formula, "--x0", "-1", "--no-plots").code == code


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["x + y", "--x0", "1"], "2 variables: x, y"),
        (["x + y"], "give a start for x, y"),
        (["x +", "--x0", "1"], "column 4"),
        (["1/3y", "--x0", "1"], "ambiguous"),
        (["2 + 2", "--x0", "1"], "no variable"),
        (["x^2", "--x0", "1", "--method", "nope"], "unknown method"),
    ],
)
def test_bad_input(command, tmp_path, words, cause):
    done = command("solve", *words)
    assert (done.code, done.out, os.listdir(tmp_path)) == (2, "", [])
    assert cause in done.err


def test_long_output_fits_80_columns(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    formula = " + ".join(f"(x{k} - {k})^2" for k in range(1, 12))
    done = command("solve", formula, "--x0", *["-1"] * 11, "--steps", "--no-plots")
    assert max(map(len, done.out.splitlines())) <= 80
    assert "too long to print" in done.out


def test_one_greek_variable_on_an_ascii_console(tmp_path):
    words = "solve", "(θ − 1)²", "--x0", "0", "--method", "newton"
    done = python(ROOT / "main.py", *words, cwd=tmp_path, PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr, len(os.listdir(tmp_path / "plots"))) == (0, "", 1)


def test_without_sympy_one_line_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    done = command("solve", "x^2", "--x0", "1")
    assert (done.code, len(done.err.splitlines())) == (2, 1)
    assert "pip install sympy" in done.err

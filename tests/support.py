"""Helpers that several test files share."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import algos
import functions
from descentlab import METHODS
from descentlab.core.solver import declared
from descentlab.searches.exact import Exact

TUNED = [name for name, method in METHODS.items() if method.traits.tuned]
GENERAL = [name for name in METHODS if name != "linear-cg"]  # Those that can minimise any f.
ROOT = Path(__file__).parent.parent
ROSENBROCK = {
    "fun": functions.rosenbrock_function,
    "jac": functions.rosenbrock_function_derivative,
    "hess": functions.rosenbrock_function_hessian,
}
with (ROOT / "tests/data/course-results.csv").open() as file:
    COURSE_ROWS = list(csv.DictReader(file))


def numbers(text):
    return np.array(text.split(), float)


def environment(**changes):
    inherited = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "PYTHONPATH")}
    return inherited | {"PYTHONIOENCODING": "utf-8"} | changes


def python(*arguments, cwd, **env):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=environment(**env),
        capture_output=True,
        encoding="utf-8",
        timeout=110,
    )


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


class Counted:
    """A function that remembers the points at which it was called."""

    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x, *args):
        self.points.append(tuple(x))
        return self.function(x, *args)


def hand_in(f, d_f, d2_f, x0, condition, **options):
    """The `Result` of one of algos.py's six."""
    if condition in algos.STEEPEST:
        return algos.steepest_descent(f, d_f, x0, condition, d2_f=d2_f, full_output=True, **options)
    return algos.newton_method(f, d_f, d2_f, x0, condition, full_output=True, **options)


def searches_a_line(method):
    return bool(declared(method.step).conditions()) or isinstance(method.step, Exact)


def exact_gradient(fun):
    return lambda x: np.array([fun(x + 1e-100j * e).imag / 1e-100 for e in np.eye(x.size)])


def assert_confirmed(result, x, **closeness):
    assert (result.success, result.confirmed) == (True, True), result.message
    assert result.x == pytest.approx(x, **{"rel": 1e-6, "abs": 0} | closeness)

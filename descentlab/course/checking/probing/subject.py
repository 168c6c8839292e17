"""One method of a submission, and what the assignment says that it should do."""

import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import stand_in
from .clock import PROBE_SECONDS, Late, within
from .script import Array

_real_errors: set[str] = set()  # Those that have been seen without the stand-in.


class Spec(NamedTuple):
    condition: str
    family: str  # Of the direction: steepest, newton or shifted.
    search: str  # backtracking, bisection, or "" for the full step.
    first_step: float
    section: str  # Where the assignment gives the direction,
    search_section: str  # and the step.
    symbols: tuple[str, str, str] = ("alpha0", "rho", "c")  # The first step, the factor, Armijo's.


SPECS = (
    Spec(
        "Backtracking", "steepest", "backtracking", 10, "section 2.1", "Algorithm 1 (section 2.1)"
    ),
    Spec(
        "Bisection",
        "steepest",
        "bisection",
        1,
        "section 2.2",
        "Algorithm 2 (section 2.2)",
        ("t", "", "c1"),
    ),
    Spec("Pure", "newton", "", 1, "section 3.1", "section 3.1", ("t", "", "")),
    Spec(
        "Damped", "newton", "backtracking", 1, "section 3.2", "section 3.2", ("t", "beta", "alpha")
    ),
    Spec(
        "Levenberg-Marquardt",
        "shifted",
        "",
        1,
        "Algorithm 3 (section 3.3)",
        "Algorithm 3 (section 3.3)",
        ("t", "", ""),
    ),
    Spec(
        "Combined",
        "shifted",
        "backtracking",
        10,
        "Algorithm 4 (section 3.4)",
        "Algorithm 1, which section 3.4 uses,",
    ),
)


def function_name(spec: Spec) -> str:
    return "steepest_descent" if spec.family == "steepest" else "newton_method"


class Outcome(NamedTuple):
    how: str  # cut, returned, crashed, late, or "ended" as `Examination.closing_error` explains.
    value: Any = None
    error: str = ""
    start: Array | None = None  # The array that it was given, as it is afterwards.


def described(error: BaseException) -> str:
    """The error, with the last line of the submission that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [(frame.filename, frame.lineno) for frame in frames]
    words = str(error)
    if isinstance(error, SyntaxError):
        places, words = [*places, (error.filename or "", error.lineno)], error.msg
    own = [
        (Path(name).name, line) for name, line in places if Path(name).is_relative_to(Path.cwd())
    ]
    where = "{}, line {}: ".format(*own[-1]) if own else ""
    if isinstance(error, Late):
        return f"{where}{error}"
    if isinstance(error, EOFError):
        return f"{where}it asks for input, which a grader does not give"
    return f"{where}{type(error).__name__}: {words:.200}".rstrip(": ")


def call(
    function: Callable[..., Any],
    spec: Spec,
    name: str,
    script: Any,
    seconds: float = PROBE_SECONDS,
    quickly: bool = True,
) -> Outcome:
    """The grader's call, by position, on a script's functions.

    `quickly` puts a stand-in for pyplot. An error under it counts only if it recurs without it.
    """
    with stand_in.switched(quickly):
        outcome = _called(function, spec, name, script, seconds)
    if outcome.how == "crashed" and stand_in.was_used() and outcome.error not in _real_errors:
        script.restart()
        outcome = call(function, spec, name, script, seconds, quickly=False)
        _real_errors.add(outcome.error)
    return outcome


def _called(
    function: Callable[..., Any], spec: Spec, name: str, script: Any, seconds: float
) -> Outcome:
    start, given = script.start.x.copy(), script.functions()
    try:
        with within(seconds), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            value = function(*given[: 2 if spec.family == "steepest" else 3], start, name)
    except BaseException as error:  # Even exit() ends only this probe.
        if script.is_cut:
            return Outcome("cut", start=start)
        if isinstance(error, Late):
            return Outcome("late", error=described(error), start=start)
        return Outcome("crashed", error, described(error), start)
    # Whatever follows a cut is our doing, also if a bare `except` has swallowed it.
    return Outcome("cut", start=start) if script.is_cut else Outcome("returned", value, start=start)

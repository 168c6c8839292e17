"""One method of a submission, and what the assignment says that it should do."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import stand_in
from .clock import PROBE_SECONDS, Late, within
from .process import described, place_of
from .script import Array

_real_errors: set[str] = set()  # Those that have been seen without the stand-in.


class Spec(NamedTuple):
    condition: str
    family: str  # Of the direction: steepest, newton or shifted.
    search: str  # backtracking, bisection, or "" for the full step.
    first_step: float
    section: str  # Where the assignment gives the direction,
    search_section: str  # and the step.
    first_symbol: str = "t"  # What the assignment calls the first step,
    factor_symbol: str = ""  # the factor by which a step shrinks,
    armijo_symbol: str = ""  # and Armijo's constant.


SPECS = (
    Spec(
        "Backtracking",
        family="steepest",
        search="backtracking",
        first_step=10,
        section="section 2.1",
        search_section="Algorithm 1 (section 2.1)",
        first_symbol="alpha0",
        factor_symbol="rho",
        armijo_symbol="c",
    ),
    Spec(
        "Bisection",
        family="steepest",
        search="bisection",
        first_step=1,
        section="section 2.2",
        search_section="Algorithm 2 (section 2.2)",
        armijo_symbol="c1",
    ),
    Spec(
        "Pure",
        family="newton",
        search="",
        first_step=1,
        section="section 3.1",
        search_section="section 3.1",
    ),
    Spec(
        "Damped",
        family="newton",
        search="backtracking",
        first_step=1,
        section="section 3.2",
        search_section="section 3.2",
        factor_symbol="beta",
        armijo_symbol="alpha",
    ),
    Spec(
        "Levenberg-Marquardt",
        family="shifted",
        search="",
        first_step=1,
        section="Algorithm 3 (section 3.3)",
        search_section="Algorithm 3 (section 3.3)",
    ),
    Spec(
        "Combined",
        family="shifted",
        search="backtracking",
        first_step=10,
        section="Algorithm 4 (section 3.4)",
        search_section="Algorithm 1, which section 3.4 uses,",
        first_symbol="alpha0",
        factor_symbol="rho",
        armijo_symbol="c",
    ),
)


def function_name(spec: Spec) -> str:
    return "steepest_descent" if spec.family == "steepest" else "newton_method"


class Outcome(NamedTuple):
    how: str  # cut, returned, crashed, late, or "ended" as `Examination.closing_error` explains.
    value: Any = None
    error: str = ""
    start: Array | None = None  # The array that it was given, as it is afterwards.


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
    start = script.x0.copy()
    f, gradient, hessian = script.functions()
    given = (f, gradient) if spec.family == "steepest" else (f, gradient, hessian)
    try:
        with within(seconds), warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            value = function(*given, start, name)
    except BaseException as error:  # Even exit() ends only this probe.
        if script.is_cut:
            return Outcome("cut", start=start)
        if isinstance(error, Late):
            return Outcome("late", error=f"{place_of(error)}{error}", start=start)
        return Outcome("crashed", error, described(error), start)
    # Whatever follows a cut is our doing, also if a bare `except` has swallowed it.
    return Outcome("cut", start=start) if script.is_cut else Outcome("returned", value, start=start)

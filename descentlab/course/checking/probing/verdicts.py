"""All the probes of one method, in order, and its verdict."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from . import directions, real_cases, searches, stops
from .examination import Abandoned, Examination, Finding
from .script import TOO_LONG, TOO_SHORT, Answer, Script, Stage
from .subject import SPECS, Spec, call, function_name

LATER_NAME = "Backtracking-Armijo"  # As a later edition of the assignment spells it.
_SEARCH_PROBES: dict[str, tuple[Callable[[Examination], None], ...]] = {
    "backtracking": (searches.factor, searches.armijo, searches.cap),
    "bisection": (searches.bracket, searches.armijo, searches.curvature, searches.cap),
    "": (),
}


def _behaviour(function: Callable[..., Any], spec: Spec, name: str) -> list[list[float]]:
    """Its first trials, which tell one branch of the code from another."""
    found = []
    for answer in (TOO_LONG, TOO_SHORT):
        script = Script(spec.family, [Stage([answer])], Answer(), last_trial=1)
        call(function, spec, name, script)
        found += [line.steps for line in script.lines]
    return found


def spelling(function: Callable[..., Any], spec: Spec) -> str:
    """The name that reaches this method. An unknown one may fall silently into another branch."""
    if spec is not SPECS[0]:
        return spec.condition
    plain, later, other, unknown = (
        _behaviour(function, spec, name)
        for name in (spec.condition, LATER_NAME, "Bisection", "No such method")
    )
    is_unknown = plain in ([], other) or plain == unknown != later
    return LATER_NAME if is_unknown and later not in ([], other) else spec.condition


def _is_unwritten(function: Callable[..., Any], spec: Spec, name: str) -> bool:
    script = Script(spec.family, [Stage()], Answer())
    outcome = call(function, spec, name, script)
    if script.lines:
        return False
    refuses = isinstance(outcome.value, ValueError | KeyError) and (
        name in str(outcome.value) or "ondition" in str(outcome.value)
    )
    return (
        refuses
        or isinstance(outcome.value, NotImplementedError)
        or (outcome.how == "returned" and (outcome.value is None or not script.calls))
    )


def _examined(function: Callable[..., Any], spec: Spec, name: str, quickly: bool) -> Examination:
    exam = Examination(function, spec, name, quickly)
    if name != spec.condition:
        allowed = f"Answers to {name!r}, as a later edition spells it, which is allowed."
        exam.note("reading", "spelling", allowed)
    with suppress(Abandoned):
        for probes in (
            *(stops.closing, directions.first_steps, directions.long_steps, directions.shifts),
            *_SEARCH_PROBES[spec.search],
            *(stops.tolerance, stops.extra_stops, stops.result, stops.limit),
        ):
            probes(exam)
    real_cases.run(exam)
    return exam


def examine(module: Any, spec: Spec) -> tuple[str, str, list[Finding]]:
    """The verdict, the name that reaches the method, and the findings."""
    function = getattr(module, function_name(spec), None)
    if not callable(function):
        return (
            "missing",
            "",
            [Finding("missing", "missing", f"There is no function {function_name(spec)}.")],
        )
    name = spelling(function, spec)
    if _is_unwritten(function, spec, name):
        return (
            "missing",
            "",
            [Finding("missing", "missing", f"{function_name(spec)} does nothing for {name!r}.")],
        )
    exam = _examined(function, spec, name, quickly=True)
    if exam.has("no step", "extra stop"):  # The code may have hidden an error of the stand-in's.
        exam = _examined(function, spec, name, quickly=False)
    kinds = {finding.kind for finding in exam.findings}
    return (
        "crashes" if "crash" in kinds else "departs" if "departure" in kinds else "right",
        name,
        exam.findings,
    )

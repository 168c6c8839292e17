"""All the probes of one method, in order, and its verdict."""

from collections.abc import Callable
from typing import Any

from . import directions, real_cases, searches, stops
from .examination import Abandoned, Examination, Finding, OutOfTime, unchecked
from .kinds import verdict_of
from .process import described
from .script import TOO_LONG, TOO_SHORT, Answer, Script, Stage
from .subject import SPECS, Outcome, Spec, call, function_name

Probes = Callable[[Examination], None]

LATER_NAME = "Backtracking-Armijo"  # As a later edition of the assignment spells it.

# Each in order, by what it checks.
_STEP_PROBES: dict[str, tuple[Probes, ...]] = {
    "its steps": (stops.closing, directions.first_steps, directions.long_steps, directions.shifts)
}
_SEARCH_PROBES: dict[str, dict[str, tuple[Probes, ...]]] = {
    "backtracking": {"its search": (searches.factor, searches.armijo, searches.cap)},
    "bisection": {
        "its search": (searches.bracket, searches.armijo, searches.curvature, searches.cap)
    },
    "": {},
}
_STOP_PROBES: dict[str, tuple[Probes, ...]] = {
    "when it stops": (stops.tolerance, stops.extra_stops),
    "what it returns": (stops.result,),
    "the iteration limit": (stops.limit,),
}


def _called(function: Callable[..., Any], spec: Spec, name: str, script: Script) -> Outcome:
    outcome = call(function, spec, name, script)
    if outcome.how == "late":
        raise OutOfTime(outcome.error)
    return outcome


def _behaviour(function: Callable[..., Any], spec: Spec, name: str) -> list[list[float]]:
    """Its first trials, which tell one branch of the code from another."""
    found = []
    for answer in (TOO_LONG, TOO_SHORT):
        script = Script(spec.family, [Stage([answer])], Answer(), last_trial=1)
        _called(function, spec, name, script)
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
    misses: tuple[list[list[float]], ...] = ([], other)  # It makes no step, or Bisection's.
    falls_through = plain == unknown and plain != later
    if (plain in misses or falls_through) and later not in misses:
        return LATER_NAME
    return spec.condition


def _is_unwritten(function: Callable[..., Any], spec: Spec, name: str) -> bool:
    script = Script(spec.family, [Stage()], Answer())
    outcome = _called(function, spec, name, script)
    if script.lines:
        return False
    if outcome.how == "returned":
        return outcome.value is None or not script.calls
    if isinstance(outcome.value, ValueError | KeyError):  # It may refuse the name.
        return name in str(outcome.value) or "condition" in str(outcome.value).lower()
    return isinstance(outcome.value, NotImplementedError)


def _examined(function: Callable[..., Any], spec: Spec, name: str, quickly: bool) -> Examination:
    exam = Examination(function, spec, name, quickly)
    if name != spec.condition:
        allowed = f"Answers to {name!r}, as a later edition spells it, which is allowed."
        exam.note("reading", "spelling", allowed)
    waiting = _STEP_PROBES | _SEARCH_PROBES[spec.search] | _STOP_PROBES
    try:
        for subject in list(waiting):
            for probes in waiting[subject]:
                probes(exam)
            del waiting[subject]
    except Abandoned:
        pass
    except OutOfTime as late:
        exam.leaves_unchecked([*waiting, "the real cases"], str(late))
        return exam
    except Exception as error:  # Their code's errors never come here, so this one is ours.
        why = f"a fault in descentlab, which we ask you to report: {described(error)}"
        exam.leaves_unchecked(list(waiting), why)
    real_cases.run(exam)
    return exam


def _findings(module: Any, spec: Spec) -> tuple[str, list[Finding]]:
    function = getattr(module, function_name(spec), None)
    if not callable(function):
        return "", [Finding("missing", "missing", f"There is no function {function_name(spec)}.")]
    try:
        name = spelling(function, spec)
        is_unwritten = _is_unwritten(function, spec, name)
    except OutOfTime as late:
        return "", [unchecked(["all of it"], str(late))]
    if is_unwritten:
        message = f"{function_name(spec)} does nothing for {name!r}."
        return "", [Finding("missing", "missing", message)]
    exam = _examined(function, spec, name, quickly=True)
    if exam.has("no step", "extra stop"):  # The code may have hidden an error of the stand-in's.
        exam = _examined(function, spec, name, quickly=False)
    return name, exam.findings


def examine(module: Any, spec: Spec) -> tuple[str, str, list[Finding]]:
    """The verdict, the name that reaches the method, and the findings."""
    name, findings = _findings(module, spec)
    return verdict_of(finding.kind for finding in findings), name, findings

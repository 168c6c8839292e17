"""When a run stops, and what it returns. Guards are tried on the second step, since plotting code
often fails on a run that makes none."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .clock import RUN_SECONDS
from .endless import SPREAD, Endless
from .examination import TOLERANCE, Examination, Probe, agrees, boundary
from .script import TOO_LONG, USUAL_EIGENVALUES, USUAL_GRADIENT, Answer, Stage
from .searches import ARMIJO
from .subject import Outcome

LIMIT = 10_000
_BEYOND_LIMIT = LIMIT + 50
_TINY_STEP = 2e-11
_MOST_RISES = 1_000
_RISES = "whether it goes on after many rises of f"


def _has_second_step(exam: Examination) -> bool:
    """Whether the script can choose the gradient there, and tell the lines apart."""
    return not (exam.accepted.ratio or exam.has("old gradient"))


def closing(exam: Examination) -> None:
    """Whether it raises once a run has converged, and not before."""
    done, going = (
        exam.probe(Stage(), Stage(), Stage(g_norm=size), may_crash=True).outcome
        for size in (1e-13, USUAL_GRADIENT)
    )
    if done.how == "crashed" and going.how == "cut":
        exam.closing_error = done.error


def tolerance(exam: Examination) -> None:
    lead = [Stage()] if _has_second_step(exam) else []
    expected = f"{exam.spec.section} stops when ||g||_2 <= {TOLERANCE:g}"

    def goes_on(size: float, geometry: int = 0, stiffness: float = 1) -> bool:
        stage = Stage(g_norm=size, eigenvalues=[stiffness * value for value in USUAL_EIGENVALUES])
        return exam.probe(*lead, stage, geometry=geometry, may_crash=True).reached(len(lead))

    def threshold(geometry: int, stiffness: float = 1) -> float:
        passes = partial(goes_on, geometry=geometry, stiffness=stiffness)
        return boundary(passes, USUAL_GRADIENT, 1e-11, geometric=True)

    if goes_on(1e-11):
        exam.departs("tolerance", f"It takes a step from a point where ||g|| = 1e-11; {expected}.")
        return
    if all(goes_on(1.001 * TOLERANCE, k) and not goes_on(0.999 * TOLERANCE, k) for k in (0, 1)):
        return
    found = [threshold(0), threshold(1)]
    exam.tolerance = max(*found, TOLERANCE)
    # A test of the gradient does not depend on H. One of the step, which is shorter, does.
    if exam.spec.family != "steepest" and not agrees(stiff := threshold(0, 10), found[0], 1e-3):
        both = f"at ||g|| = {found[0]:.3g}, and at {stiff:.3g} where the step is a tenth as long"
        exam.departs("x barely moving", f"An extra stop: it stops {both}; {expected}.")
    elif not agrees(found[0], found[1], 1e-3):
        both = (
            f"It stops at ||g||_2 = {found[0]:.3g} for one gradient and {found[1]:.3g} for another"
        )
        if max(found) < math.sqrt(3) * min(found):
            both += ", as with another norm"
        exam.departs("tolerance", f"{both}; {expected}.")
    elif not agrees(found[0], TOLERANCE, 1e-3):
        exam.departs("tolerance", f"The tolerance is {found[0]:.3g}; {expected}.")


def _check_result(exam: Examination, outcome: Outcome, last: np.ndarray, when: str) -> None:
    if outcome.how == "crashed":
        exam.crashes(f"{outcome.error} ({when}).")
    if outcome.how != "returned":
        return
    if type(outcome.value) is not np.ndarray:
        found = f"It returns {type(outcome.value).__name__} {when}"
        exam.departs("result type", f"{found}; the grader requires a numpy.ndarray.")
    elif outcome.value.shape != last.shape or not is_same_point(outcome.value, last):
        wrong_result(exam, when)


def is_same_point(result: np.ndarray, point: np.ndarray) -> bool:
    return np.allclose(result, point, rtol=0, atol=1e-9)


def wrong_result(exam: Examination, when: str) -> None:
    found = f"What it returns {when} is not its last point"
    exam.departs("result", f"{found}; the grader expects that point, as a vector.")


def result(exam: Examination) -> None:
    lead = [Stage(), Stage()] if _has_second_step(exam) else []
    probe = exam.probe(*lead, Stage(g_norm=1e-13), may_crash=True)
    if lead and len(probe.lines) > 1 and probe.lines[1].trials and not probe.reached(2):
        _check_result(exam, probe.outcome, probe.lines[1].trials[-1].x, "on convergence")
    elif not lead and probe.outcome.how == "returned" and probe.outcome.start is not None:
        _check_result(exam, probe.outcome, probe.outcome.start, "on convergence")


def _why_unfinished(outcome: Outcome, script: Endless) -> str:
    """If we ended the run before its count of iterations had shown anything."""
    if outcome.how == "late":
        return outcome.error
    if outcome.how == "cut" and script.iterations < script.most:
        return f"it was still going after {script.calls:,} calls of f and its gradient"
    return ""


class _LongRun(NamedTuple):
    script: Endless
    outcome: Outcome

    @property
    def has_returned(self) -> bool:
        return self.outcome.how in ("returned", "ended")


def _long_run(exam: Examination, script: Endless) -> _LongRun:
    return _LongRun(script, exam.run(script, RUN_SECONDS))


def _crawl(exam: Examination) -> Endless:
    """The gradient stays just above the tolerance, and f falls just enough for Armijo's test."""
    least_gradient = 1.5 * TOLERANCE
    fall = 2 * ARMIJO * exam.first_step * (SPREAD * least_gradient) ** 2
    return Endless(_BEYOND_LIMIT, -fall, least_gradient)


def _run_to_limit(exam: Examination) -> _LongRun:
    """A crawl shows the limit, and also any stop for slow progress. A brisk run tells which."""
    if exam.has_departed:  # Its tests may not pass a crawl's steps.
        return _long_run(exam, Endless(_BEYOND_LIMIT))
    crawl = _long_run(exam, _crawl(exam))
    if not crawl.has_returned or crawl.script.iterations >= LIMIT - 1:
        return crawl
    brisk = _long_run(exam, Endless(_BEYOND_LIMIT))
    count = crawl.script.iterations
    if brisk.script.iterations > count + 1:
        where = f"after {count:,} iterations in which f and x barely change"
        exam.stops_early("slow progress", where)
    return brisk


def limit(exam: Examination) -> None:
    if exam.accepted.ratio or (exam.has("old gradient") and exam.spec.search == "bisection"):
        return
    script, outcome = _run_to_limit(exam)
    if why := _why_unfinished(outcome, script):
        subjects = ["the iteration limit"] if exam.spec.search else ["the iteration limit", _RISES]
        exam.leaves_unchecked(subjects, why)
        return
    if outcome.how == "cut":
        _wrong_limit(exam, f"It is still going after {_BEYOND_LIMIT:,} iterations")
    elif outcome.how == "crashed":
        exam.crashes(f"{outcome.error} (after {script.iterations:,} iterations).")
    else:
        _check_count(exam, script, outcome)
    _many_rises(exam, min(script.iterations - 2, _MOST_RISES))


def _wrong_limit(exam: Examination, found: str) -> None:
    exam.departs("iteration limit", f"{found}; {exam.spec.section} stops after {LIMIT:,}.")


def _check_count(exam: Examination, script: Endless, outcome: Outcome) -> None:
    """A last step that nothing is asked about shows only in the result, if that is a true point."""
    seen = script.iterations
    last = np.array(script.last)
    result = outcome.value
    is_point = isinstance(result, np.ndarray) and result.shape == last.shape
    if is_point and np.array_equal(result, last):
        counts = [seen]
    elif is_point and np.array_equal(np.sign(last - result), np.sign(script.gradient(seen))):
        counts = [seen + 1]
        last = result
    else:
        counts = [seen, seen + 1]
    if counts[0] == LIMIT + 1:
        allowed = f"Makes up to {LIMIT + 1:,} iterations, which is an allowed reading."
        exam.note("reading", "limit", allowed)
    elif LIMIT not in counts:
        _wrong_limit(exam, f"The iteration limit is {' or '.join(f'{n:,}' for n in counts)}")
    _check_result(exam, outcome, last, "at the iteration limit")


def _many_rises(exam: Examination, most: int) -> None:
    """It has made `most` iterations and more while f fell. Only the sign of f differs here."""
    if exam.spec.search or exam.has("f rising", "search", "crash"):
        return
    rising = _long_run(exam, Endless(most, change=1.0))
    if why := _why_unfinished(rising.outcome, rising.script):
        exam.leaves_unchecked([_RISES], why)
    elif rising.has_returned:
        exam.stops_early("f rising", f"after {rising.script.iterations:,} rises of f")


def _expect_to_go_on(exam: Examination, probe: Probe, k: int, cause: str, where: str) -> None:
    section = exam.spec.section
    if len(probe.lines) < k:
        return
    if not probe.reached(k):
        if len(probe.steps(k - 1)) > 1 and not exam.spec.search:
            exam.departs(
                "search", f"It shortens the step {where}; {section} always takes the full step."
            )
        else:
            exam.stops_early(cause, where)
    elif not exam.is_usual(probe.lines[k]) or probe.steps(k)[0] < 0:
        if exam.spec.family == "shifted" and probe.lines[k].rule == "shift":
            exam.departs(
                "rule for mu",
                f"H gets a shift of {probe.lines[k].mu:.4g} {where}; {section} adds none if "
                "lambda_min > 0.",
            )
        else:
            exam.departs(
                cause,
                f"It replaces Newton's direction {where}; {section} solves H d = -g there too.",
            )


def extra_stops(exam: Examination) -> None:
    if not _has_second_step(exam) or exam.has("old Hessian", "gradient", "product", "newton"):
        return
    spec = exam.spec
    small = 3 * exam.tolerance
    usual = Stage()
    if spec.family != "steepest":
        values = np.array([0.4, 0.6, 0.8]) * small / USUAL_GRADIENT
        probe = exam.probe(usual, Stage(g_norm=small, eigenvalues=values.tolist()))
        _expect_to_go_on(
            exam, probe, 1, "determinant", f"where H has the small determinant {values.prod():.1g}"
        )
    if spec.family == "newton":
        probe = exam.probe(usual, Stage(eigenvalues=(-0.9, 0.5, 0.8)))
        _expect_to_go_on(exam, probe, 1, "determinant", "where H has a negative determinant")
        probe = exam.probe(usual, Stage(eigenvalues=(0, 1, 2), diagonal=True), may_crash=True)
        is_its_extra_stop = exam.has("determinant") and not probe.reached(1)
        if probe.outcome.how != "crashed" and not is_its_extra_stop:
            exam.note(
                "safeguard", "singular", "Copes with a singular H, which is an allowed safeguard."
            )
    if not spec.search:
        probe = exam.probe(usual, Stage([Answer(fall=-5.0)]), usual)
        _expect_to_go_on(exam, probe, 2, "f rising", "when f rises")
    if spec.condition == "Pure" and not exam.has("determinant"):
        probe = exam.probe(usual, Stage(eigenvalues=(-0.9, -0.5, 0.3)), geometry=1)
        _expect_to_go_on(exam, probe, 1, "uphill", "where H has two negative eigenvalues")
    _tiny_progress(exam, small)


def _tiny_progress(exam: Examination, small: float) -> None:
    usual = Stage()
    large_fall = exam.accepted._replace(fall=0.01)
    if exam.spec.family != "steepest":
        stiffness = USUAL_GRADIENT * exam.first_step / _TINY_STEP
        stage = Stage([large_fall], eigenvalues=(0.5 * stiffness, stiffness, 2 * stiffness))
    else:
        count = 25 if exam.spec.search == "backtracking" and not exam.has("factor") else 8
        gives_up = any(f.cause == "cap" and f.kind == "departure" for f in exam.findings)
        if gives_up or exam.has("no search", "midpoint"):
            count = 0
        stage = Stage([*[TOO_LONG] * count, large_fall], g_norm=small)
    probe = exam.probe(usual, stage, usual)
    if probe.reached(1):
        moved = np.linalg.norm(probe.steps(1)[-1] * probe.lines[1].d)
        _expect_to_go_on(exam, probe, 2, "x barely moving", f"when x barely moves, by {moved:.1g}")
    elif exam.spec.family != "steepest" and not exam.has("determinant"):
        _expect_to_go_on(
            exam, probe, 1, "x barely moving", f"when x would barely move, by {_TINY_STEP:.1g}"
        )
    if not exam.has("x barely moving"):
        probe = exam.probe(usual, Stage(g_norm=small, fun=0.0), usual)
        if probe.reached(1):
            _expect_to_go_on(exam, probe, 2, "f barely changing", "when f barely changes")

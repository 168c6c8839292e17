"""When a run stops, and what it returns. Guards are tried on the second step, since plotting code
often fails on a run that makes none."""

import math
from functools import partial

import numpy as np

from .clock import RUN_SECONDS
from .examination import Examination, Probe, agrees, boundary
from .script import TOO_LONG, USUAL_GRADIENT, Answer, Endless, Stage
from .subject import Outcome

TOLERANCE, LIMIT = 1e-6, 10_000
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
    lead = [Stage()] * _has_second_step(exam)
    expected = f"{exam.spec.section} stops when ||g||_2 <= {TOLERANCE:g}"

    def goes_on(size: float, geometry: int = 0, stiffness: float = 1) -> bool:
        stage = Stage(g_norm=size, eigenvalues=[stiffness * value for value in (0.37, 0.59, 0.83)])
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
        could_be_a_norm = max(found) < math.sqrt(3) * min(found)
        exam.departs(
            "tolerance", f"{both}{', as with another norm' * could_be_a_norm}; {expected}."
        )
    elif not agrees(found[0], TOLERANCE, 1e-3):
        exam.departs("tolerance", f"The tolerance is {found[0]:.3g}; {expected}.")


def _check_result(exam: Examination, outcome: Outcome, last: np.ndarray, when: str) -> None:
    if outcome.how == "crashed":
        exam.note("crash", "crash", f"{outcome.error} ({when}).")
    if outcome.how != "returned":
        return
    if type(outcome.value) is not np.ndarray:
        found = f"It returns {type(outcome.value).__name__} {when}"
        exam.departs("result type", f"{found}; the grader requires a numpy.ndarray.")
    elif outcome.value.shape != last.shape or not np.allclose(
        outcome.value, last, rtol=0, atol=1e-9
    ):
        exam.departs(
            "result",
            f"What it returns {when} is not its last point; the grader expects that point, as a "
            "vector.",
        )


def result(exam: Examination) -> None:
    lead = [Stage(), Stage()] * _has_second_step(exam)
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


def limit(exam: Examination) -> None:
    if exam.accepted.ratio or (exam.has("old gradient") and exam.spec.search == "bisection"):
        return
    script = Endless(_BEYOND_LIMIT)
    outcome = exam.run(script, RUN_SECONDS)
    count, expected = script.iterations, f"{exam.spec.section} stops after {LIMIT:,}"
    if why := _why_unfinished(outcome, script):
        subjects = ["the iteration limit"] if exam.spec.search else ["the iteration limit", _RISES]
        exam.leaves_unchecked(subjects, why)
        return
    if outcome.how == "cut":
        exam.departs(
            "iteration limit", f"It is still going after {_BEYOND_LIMIT:,} iterations; {expected}."
        )
    elif outcome.how == "crashed":
        exam.note("crash", "crash", f"{outcome.error} (after {count:,} iterations).")
    else:
        # A last step that nothing is asked about shows only in the result.
        last, value = np.array(script.last), outcome.value
        if (
            isinstance(value, np.ndarray)
            and value.shape == (3,)
            and np.count_nonzero(value != last) == 1
        ):
            count, last = count + 1, value
        elif not isinstance(value, np.ndarray) and count == LIMIT - 1:
            count += 1
        if count == LIMIT + 1:
            exam.note(
                "reading",
                "limit",
                f"Makes up to {count:,} iterations, which is an allowed reading.",
            )
        elif count != LIMIT:
            exam.departs("iteration limit", f"The iteration limit is {count:,}; {expected}.")
        _check_result(exam, outcome, last, "at the iteration limit")
    _many_rises(exam, min(count - 2, _MOST_RISES))


def _many_rises(exam: Examination, most: int) -> None:
    """It has made `most` iterations and more while f fell. Only the sign of f differs here."""
    if exam.spec.search or exam.has("f rising", "search", "crash"):
        return
    script = Endless(most, rising=True)
    outcome = exam.run(script, RUN_SECONDS)
    if why := _why_unfinished(outcome, script):
        exam.leaves_unchecked([_RISES], why)
    elif outcome.how in ("returned", "ended"):
        exam.departs(
            "f rising",
            f"An extra stop: it stops after {script.iterations:,} rises of f; {exam.spec.section} "
            f"goes on until ||g|| <= {TOLERANCE:g}.",
        )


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
            exam.departs(
                cause,
                f"An extra stop: it stops {where}; {section} goes on until ||g|| <= {TOLERANCE:g}.",
            )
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
    spec, small, usual = exam.spec, 3 * exam.tolerance, Stage()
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
        if probe.outcome.how != "crashed":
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
    usual, large_fall = Stage(), exam.accepted._replace(fall=0.01)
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

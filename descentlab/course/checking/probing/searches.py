"""The line searches: the factor or the bracket, the tests of a step, and what is reset."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .examination import Examination, Probe, agrees, boundary
from .script import TOO_LONG, Answer, Array, Line, Stage

ARMIJO, FACTOR, CURVATURE, UPPER_END = 0.001, 0.75, 0.1, 1e6
_NEEDED_STEP = 1e-4  # Rosenbrock needs steps this short, so a cap above it changes real runs.
_DEEPEST_STEP = 1e-9
_MAX_TRIALS = 100
_CLOSE = 1e-6

# The ways in which Armijo's term c·t·gᵀd gets written. The first of each is the right one.
_POWERS_OF_T = {"": 1, "without t": 0, "with t squared": 2}
_BY_ENTRY = "with an element-wise product g*d for g'd (its {} entry decides)"
_SLOPES: dict[str, Callable[[Array, Array], Any]] = {
    "": lambda g, d: -g @ d,
    "with ||d||^2 for -g'd": lambda g, d: d @ d,
    "with ||g||^2 for -g'd": lambda g, d: g @ g,
    "with a norm for -g'd": lambda g, d: np.linalg.norm(d),
    _BY_ENTRY.format("largest"): lambda g, d: (-g * d).max(),
    _BY_ENTRY.format("least"): lambda g, d: (-g * d).min(),
    _BY_ENTRY.format("first"): lambda g, d: -g[0] * d[0],
}


def _passed(exam: Examination, probe: Probe, trial: int) -> bool:
    """Whether that trial of the first search was accepted."""
    steps = probe.steps()
    if len(steps) > trial + 1:  # An old gradient keeps even the next iteration on this line.
        return exam.has("old gradient") and steps[trial] < steps[trial + 1] < UPPER_END / 10
    return len(steps) == trial + 1


def _too_short(exam: Examination) -> Answer:
    return exam.accepted._replace(ratio=0.999 if exam.accepted.ratio < 0.5 else 0.0)


def factor(exam: Examination) -> None:
    spec, steps = exam.spec, exam.trials([TOO_LONG] * 4).steps()
    if len(steps) < 2 or steps[1] >= steps[0]:
        found = f"It keeps t = {steps[0]:.4g} though f rises there"
        exam.departs(
            "no search", f"{found}; {spec.search_section} shrinks t until Armijo's test passes."
        )
        return
    ratios = [after / before for before, after in pairwise(steps)]
    if not all(agrees(ratio, ratios[0]) for ratio in ratios):
        tried = ", ".join(f"{t:.4g}" for t in steps)
        exam.unexplained(
            f"while f rises it tries t = {tried}; {spec.search_section} multiplies t by "
            f"{FACTOR:g} each time"
        )
        return
    source = f"{spec.search_section} has {spec.symbols[1]} = {{}}"
    exam.compare("factor", "The step shrinks by {}", ratios[0], FACTOR, source)
    probe = exam.probe(Stage([TOO_LONG] * 2), Stage())
    if probe.reached(1) and not agrees(again := probe.steps(1)[0], exam.first_step):
        which = ", the last accepted step" * agrees(again, probe.steps()[-1])
        rule = f"{spec.search_section} starts from {spec.first_step:g} at every iteration"
        exam.departs(
            "step not reset",
            f"The step is not reset: iteration 1 starts from {again:.4g}{which}. "
            f"{rule[0].upper()}{rule[1:]}.",
        )


def cap(exam: Examination) -> None:
    """Whether a search in which every trial fails gives up."""
    if exam.has("no search", "midpoint", "bracket", "unexplained"):
        return
    ratio = (first := exam.trials([TOO_LONG]).steps())[1] / first[0]
    count = min(math.ceil(math.log(_DEEPEST_STEP / first[0]) / math.log(ratio)), _MAX_TRIALS)
    probe = exam.probe(Stage([TOO_LONG] * count), last_trial=count, may_crash=True)
    steps = [t for before, t in pairwise([math.inf, *probe.steps()]) if t < before]
    if len(steps) <= count:
        found = f"The search gives up after {len(steps)} trials, at t = {steps[-1]:.2g}"
        if steps[-1] > _NEEDED_STEP and len(steps) < 30:
            exam.departs(
                "cap",
                f"{found}; {exam.spec.search_section} goes on, and Rosenbrock needs shorter steps.",
            )
        else:
            exam.note("safeguard", "cap", f"{found}, which is an allowed safeguard.")


def bracket(exam: Examination) -> None:
    section, short = exam.spec.search_section, _too_short(exam)
    shorter, longer = (exam.trials([answer]).steps() for answer in (TOO_LONG, short))
    if len(shorter) < 2:
        exam.departs(
            "no search",
            f"It keeps t = {shorter[0]:.4g} though f rises there; {section} halves the bracket.",
        )
        return
    t = shorter[0]
    if len(longer) > 1 and agrees(shorter[1], longer[1], 1e-9) and shorter[1] > t:
        found = (
            f"After t = {t:g} is too long, and also after it is too short, it tries {shorter[1]:g}"
        )
        exam.departs(
            "midpoint",
            f"{found}: the midpoint of the old bracket. {section} moves an end to t first.",
        )
        return
    if not agrees(shorter[1], t / 2):
        found = (
            f"After t = {t:g} is too long it tries {shorter[1]:.6g}, as if the bracket began at "
            f"{2 * shorter[1] - t:.4g}"
        )
        exam.departs("bracket", f"{found}; {section} has alpha0 = 0, and takes the midpoint.")
        return
    if len(longer) < 2 or exam.has("old gradient"):
        return  # The curvature test is missing, which is found with its constant.
    upper = 2 * longer[1] - t
    if agrees(longer[1], 2 * t):
        exam.departs(
            "bracket",
            f"A step that is too short is doubled; {section} takes the midpoint of a bracket that "
            "ends at 1e+06.",
        )
    exam.compare(
        "bracket", "The bracket ends at {}", upper, UPPER_END, f"{section} has beta0 = {{}}"
    )
    steps = exam.trials([TOO_LONG, short, TOO_LONG, short]).steps()
    expected = [t * share for share in (1, 0.5, 0.75, 0.625, 0.6875)]
    if len(steps) < len(expected) or not all(map(agrees, steps, expected)):
        tried, wanted = (", ".join(f"{t:.4g}" for t in own) for own in (steps, expected))
        exam.unexplained(f"one search tries t = {tried}; {section} tries {wanted}")
        return
    _resets(exam, short, longer[1], upper)


def _resets(exam: Examination, short: Answer, after_too_short: float, upper: float) -> None:
    """The first search ends with the bracket [t/2, t]. The second shows what is left of it."""
    section, first = exam.spec.search_section, Stage([TOO_LONG, short])
    shorter, longer = (
        exam.probe(first, Stage([answer]), last_trial=1).steps(1) for answer in (TOO_LONG, short)
    )
    if not shorter:
        return
    t, accepted = shorter[0], 0.75 * exam.first_step
    if agrees(t, exam.first_step):
        exam.note(
            "reading",
            "restart",
            f"Restarts each search from t = {t:g}, which is an allowed reading.",
        )
    elif not agrees(t, accepted):
        found = f"The second search starts from t = {t:.4g}"
        exam.departs(
            "first step",
            f"{found}; {section} goes on from the last accepted t, {accepted:g}, or restarts from "
            "1.",
        )
    kept = _ends_kept(exam, shorter, longer, after_too_short, upper)
    # The second probe: after a first search that moved neither end, there is nothing to reset.
    control = [
        exam.probe(Stage(), Stage([own]), last_trial=1).steps(1) for own in (TOO_LONG, short)
    ]
    if kept and _ends_kept(exam, control[0], control[1], after_too_short, upper):
        tried = ", ".join(f"{t:.4g}" for t in (shorter if "lower" in kept else longer))
        exam.unexplained(f"the second search tries t = {tried}, which {section} would not")
        return
    if kept:
        found = (
            "The bracket is not reset: the second search keeps the first one's "
            f"{' and '.join(kept)} end"
        )
        exam.departs("bracket not reset", f"{found}. {section} starts each search from [0, 1e+06].")


def _ends_kept(
    exam: Examination,
    shorter: list[float],
    longer: list[float],
    after_too_short: float,
    upper: float,
) -> list[str]:
    """From the trials that follow a step that is too long, and one that is too short."""
    kept = []
    if len(shorter) < 2 or not agrees(shorter[1], shorter[0] / 2):
        kept.append("lower")
    if len(longer) < 2 or not (
        agrees(longer[1], (longer[0] + upper) / 2)
        or agrees(longer[1] / longer[0], after_too_short / exam.first_step)
    ):
        kept.append("upper")
    return kept


def _required_fall(exam: Examination, trial: int, geometry: int) -> tuple[float, Line] | None:
    """The least fall in f at which that trial is accepted, and its line."""

    def probe(fall: float) -> Probe:
        return exam.trials([*[TOO_LONG] * trial, Answer(0.0, exam.accepted.ratio, fall)], geometry)

    def passes(fall: float) -> bool:
        return _passed(exam, probe(fall), trial)

    line = probe(0.0).lines[0]
    if len(line.steps) <= trial:
        return None
    line.steps[:] = [line.steps[trial]]
    least, right, most = (share * abs(line.steps[0] * line.slope) for share in (1e-9, ARMIJO, 1e4))
    if passes(right * (1 + _CLOSE)) and not passes(right * (1 - _CLOSE)):
        return right, line  # Most code has it right, and is spared the bisection.
    if passes(-least):
        return boundary(passes, -least, -most * 1e-4, geometric=True), line
    return (0.0 if passes(least) else boundary(passes, most, least, geometric=True)), line


def armijo(exam: Examination) -> None:
    """The fall that is asked for, at two steps and in two geometries, shows the test's form."""
    if exam.has("no search"):
        return
    trials = (0,) if exam.has("midpoint") else (0, 2)
    found = [
        own
        for trial in trials
        for geometry in (0, 1)
        if (own := _required_fall(exam, trial, geometry))
    ]
    section, symbol = exam.spec.search_section, exam.spec.symbols[2]
    expected = f"{section} asks for f(x + t d) <= f(x) + {ARMIJO:g} t g'd"
    if not any(fall for fall, _ in found):
        exam.departs(
            "armijo constant",
            f"Armijo's test accepts any fall in f, as if {symbol} = 0; {expected}.",
        )
        return
    for slope_form, slope in _SLOPES.items():
        for scale_form, power in _POWERS_OF_T.items():
            constants = [
                fall / (line.steps[0] ** power * slope(line.base.g, line.d)) for fall, line in found
            ]
            if all(agrees(c, constants[0], 1e-3) for c in constants):
                if form := " and ".join(filter(None, (scale_form, slope_form))):
                    exam.departs("armijo form", f"Armijo's test is written {form}; {expected}.")
                if constants[0] < 0:
                    exam.departs(
                        "armijo sign",
                        f"Armijo's test has the wrong sign, so it accepts a rise in f; {expected}.",
                    )
                exam.compare(
                    "armijo constant",
                    "Armijo's constant is {}",
                    abs(constants[0]),
                    ARMIJO,
                    f"{section} has {symbol} = {{}}",
                )
                return
    fall, line = found[0]
    needed = ARMIJO * line.steps[0] * -line.slope
    exam.departs(
        "unexplained",
        f"Unexplained: at t = {line.steps[0]:.4g} f must fall by {fall:.4g}; {section} asks for "
        f"{needed:.4g}.",
    )


def curvature(exam: Examination) -> None:
    if exam.has("no search", "old gradient"):
        return
    section = exam.spec.search_section
    expected = f"{section} refuses a step if phi'(t) < {CURVATURE:g} phi'(0)"

    def passes(ratio: float, trial: int = 0, geometry: int = 0) -> bool:
        answers = [*[TOO_LONG] * trial, exam.accepted._replace(ratio=ratio)]
        return _passed(exam, exam.trials(answers, geometry), trial)

    def bound(good: float, bad: float, trial: int = 0, geometry: int = 0) -> float:
        test = partial(passes, trial=trial, geometry=geometry)
        is_right = test(CURVATURE * (1 - _CLOSE)) and not test(CURVATURE * (1 + _CLOSE))
        return CURVATURE if is_right else boundary(test, good, bad)

    is_reversed = passes(0.999) and not passes(-0.5)
    if passes(0.999) and not is_reversed:
        exam.departs(
            "curvature test", f"It accepts a step where the slope has hardly changed; {expected}."
        )
        return
    good, bad = (0.999, -0.5) if is_reversed else (exam.accepted.ratio, 0.999)
    ratio = bound(good, bad)
    elsewhere = bound(good, bad, trial=0 if exam.has("midpoint") else 2, geometry=1)
    if not agrees(elsewhere, ratio, 1e-3):  # So it has no constant and no sign to name.
        exam.departs(
            "curvature test",
            f"The curvature test's bound is {ratio:.4g} at one step and {elsewhere:.4g} at "
            f"another; {expected}.",
        )
        return
    if is_reversed or ratio < 0:
        side = "at least" if is_reversed else "at most"
        found = (
            "The curvature test has the wrong sign: it accepts a step if phi'(t)/phi'(0) is "
            f"{side} {ratio:z.4g}"
        )
        exam.departs("curvature sign", f"{found}; {expected}.")
    elif not passes(-5.0):
        exam.departs(
            "curvature test",
            "It refuses a step where the slope is steeply upwards, as the strong Wolfe test "
            f"does; {expected}.",
        )
    exam.compare(
        "c2", "The curvature constant is {}", abs(ratio), CURVATURE, f"{section} has c2 = {{}}"
    )

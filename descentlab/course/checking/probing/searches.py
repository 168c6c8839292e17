"""The line searches: the factor or the bracket, the tests of a step, and what is reset."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .examination import Abandoned, Examination, Probe, agrees, boundary
from .script import TOO_LONG, Answer, Array, Line, Stage

ARMIJO = 0.001
FACTOR = 0.75
CURVATURE = 0.1
UPPER_END = 1e6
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


def _listed(steps: list[float]) -> str:
    return ", ".join(f"{t:.4g}" for t in steps)


def _too_short(exam: Examination) -> Answer:
    return exam.accepted._replace(ratio=0.999 if exam.accepted.ratio < 0.5 else 0.0)


def factor(exam: Examination) -> None:
    spec = exam.spec
    steps = exam.trials([TOO_LONG] * 4).steps()
    ratios = [after / before for before, after in pairwise(steps)]
    grows = len(ratios) > 1 and ratios[0] > 1 and not exam.has("old gradient")
    if not ratios or (ratios[0] >= 1 and not grows):
        found = f"It keeps t = {steps[0]:.4g} though f rises there"
        exam.departs(
            "no search", f"{found}; {spec.search_section} shrinks t until Armijo's test passes."
        )
        return
    if not all(agrees(ratio, ratios[0]) for ratio in ratios):
        tried = _listed(steps)
        exam.unexplained(
            f"while f rises it tries t = {tried}; {spec.search_section} multiplies t by "
            f"{FACTOR:g} each time"
        )
        return
    source = f"{spec.search_section} has {spec.factor_symbol} = {{}}"
    if not 0 < ratios[0] < 1:  # The later probes need steps that shrink towards 0.
        exam.compare("factor", "The step is multiplied by {}", ratios[0], FACTOR, source)
        raise Abandoned
    exam.compare("factor", "The step shrinks by {}", ratios[0], FACTOR, source)
    _step_is_reset(exam)


def _step_is_reset(exam: Examination) -> None:
    probe = exam.probe(Stage([TOO_LONG] * 2), Stage())
    if not probe.reached(1) or agrees(probe.steps(1)[0], exam.first_step):
        return
    again = probe.steps(1)[0]
    found = f"The step is not reset: iteration 1 starts from {again:.4g}"
    if agrees(again, probe.steps()[-1]):
        found += ", the last accepted step"
    rule = f"{exam.spec.search_section} starts from {exam.spec.first_step:g} at every iteration"
    exam.departs("step not reset", f"{found}. {rule[0].upper()}{rule[1:]}.")


def cap(exam: Examination) -> None:
    """Whether a search in which every trial fails gives up."""
    if exam.has("no search", "midpoint", "bracket", "unexplained"):
        return
    first = exam.trials([TOO_LONG]).steps()
    ratio = first[1] / first[0]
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
    section = exam.spec.search_section
    short = _too_short(exam)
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
        exam.unexplained(
            f"one search tries t = {_listed(steps)}; {section} tries {_listed(expected)}"
        )
        return
    _resets(exam, longer[1])


class _SecondSearch(NamedTuple):
    """Its trials, if the first of them is too long, and if that is too short."""

    shorter: list[float]
    longer: list[float]


def _second_search(exam: Examination, first: Stage) -> _SecondSearch:
    def trials(answer: Answer) -> list[float]:
        return exam.probe(first, Stage([answer]), last_trial=1).steps(1)

    return _SecondSearch(trials(TOO_LONG), trials(_too_short(exam)))


def _resets(exam: Examination, after_too_short: float) -> None:
    """The first search ends with the bracket [t/2, t]. The second shows what is left of it."""
    section = exam.spec.search_section
    second = _second_search(exam, Stage([TOO_LONG, _too_short(exam)]))
    if not second.shorter:
        return
    _check_second_start(exam, second.shorter[0])
    kept = _ends_kept(exam, second, after_too_short)
    if not kept:
        return
    control = _second_search(exam, Stage())  # That first search leaves nothing to reset.
    if _ends_kept(exam, control, after_too_short):
        tried = _listed(second.shorter if "lower" in kept else second.longer)
        exam.unexplained(f"the second search tries t = {tried}, which {section} would not")
    else:
        exam.departs(
            "bracket not reset",
            "The bracket is not reset: the second search keeps the first one's "
            f"{' and '.join(kept)} end. {section} starts each search from [0, 1e+06].",
        )


def _check_second_start(exam: Examination, t: float) -> None:
    accepted = 0.75 * exam.first_step
    if agrees(t, exam.first_step):
        allowed = f"Restarts each search from t = {t:g}, which is an allowed reading."
        exam.note("reading", "restart", allowed)
    elif not agrees(t, accepted):
        exam.departs(
            "first step",
            f"The second search starts from t = {t:.4g}; {exam.spec.search_section} goes on from "
            f"the last accepted t, {accepted:g}, or restarts from 1.",
        )


def _ends_kept(exam: Examination, search: _SecondSearch, after_too_short: float) -> list[str]:
    """`after_too_short` is the first search's second trial, which shows its upper end."""
    shorter, longer = search
    upper = 2 * after_too_short - exam.first_step
    halves = len(shorter) > 1 and agrees(shorter[1], shorter[0] / 2)
    bisects = len(longer) > 1 and agrees(longer[1], (longer[0] + upper) / 2)
    grows_alike = len(longer) > 1 and agrees(
        longer[1] / longer[0], after_too_short / exam.first_step
    )
    kept = []
    if not halves:
        kept.append("lower")
    if not (bisects or grows_alike):
        kept.append("upper")
    return kept


class _Demand(NamedTuple):
    """The least fall in f at which the step t along the line is accepted."""

    fall: float
    t: float
    line: Line


def _demand(exam: Examination, trial: int, geometry: int) -> _Demand | None:
    def probe(fall: float) -> Probe:
        answer = Answer(0.0, exam.accepted.ratio, fall)
        return exam.trials([TOO_LONG] * trial + [answer], geometry)

    def passes(fall: float) -> bool:
        return _passed(exam, probe(fall), trial)

    line = probe(0.0).lines[0]
    if len(line.steps) <= trial:
        return None
    t = line.steps[trial]
    along_tangent = abs(t * line.slope)
    right = ARMIJO * along_tangent
    tiny = 1e-9 * along_tangent
    if passes(right * (1 + _CLOSE)) and not passes(right * (1 - _CLOSE)):
        fall = right  # Most code has it right, and is spared the bisection.
    elif passes(-tiny):
        fall = boundary(passes, -tiny, -along_tangent, geometric=True)
    elif passes(tiny):
        fall = 0.0
    else:
        fall = boundary(passes, 1e4 * along_tangent, tiny, geometric=True)
    return _Demand(fall, t, line)


class _Form(NamedTuple):
    """A way to write Armijo's term c·t·gᵀd."""

    mistakes: list[str]
    constant: float


def _fitting_form(demands: list[_Demand]) -> _Form | None:
    """The first for which one constant gives every demand."""
    for slope_mistake, slope in _SLOPES.items():
        for power_mistake, power in _POWERS_OF_T.items():
            constants = [
                fall / (t**power * slope(line.base.g, line.d)) for fall, t, line in demands
            ]
            if all(agrees(constant, constants[0], 1e-3) for constant in constants):
                return _Form(list(filter(None, (power_mistake, slope_mistake))), constants[0])
    return None


def armijo(exam: Examination) -> None:
    """The fall that is asked for, at two steps and in two geometries, shows the test's form."""
    if exam.has("no search"):
        return
    trials = (0,) if exam.has("midpoint") else (0, 2)
    measured = [_demand(exam, trial, geometry) for trial in trials for geometry in (0, 1)]
    demands = [demand for demand in measured if demand]
    section = exam.spec.search_section
    symbol = exam.spec.armijo_symbol
    expected = f"{section} asks for f(x + t d) <= f(x) + {ARMIJO:g} t g'd"
    if not any(demand.fall for demand in demands):
        found = f"Armijo's test accepts any fall in f, as if {symbol} = 0"
        exam.departs("armijo constant", f"{found}; {expected}.")
        return
    form = _fitting_form(demands)
    if form is None:
        fall, t, line = demands[0]
        found = f"Unexplained: at t = {t:.4g} f must fall by {fall:.4g}"
        exam.departs("unexplained", f"{found}; {section} asks for {-ARMIJO * t * line.slope:.4g}.")
        return
    if form.mistakes:
        found = f"Armijo's test is written {' and '.join(form.mistakes)}"
        exam.departs("armijo form", f"{found}; {expected}.")
    if form.constant < 0:
        found = "Armijo's test has the wrong sign, so it accepts a rise in f"
        exam.departs("armijo sign", f"{found}; {expected}.")
    source = f"{section} has {symbol} = {{}}"
    exam.compare("armijo constant", "Armijo's constant is {}", abs(form.constant), ARMIJO, source)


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

    accepts_short_step = passes(0.999)
    is_reversed = accepts_short_step and not passes(-0.5)
    if accepts_short_step and not is_reversed:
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

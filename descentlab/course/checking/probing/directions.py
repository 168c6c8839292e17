"""The direction, the first step and the shift."""

import numpy as np

from .examination import Abandoned, Examination, agrees
from .script import SHIFT, Answer, Line, Stage, expected_shift

_INDEFINITE = (-0.7, 0.45, 1.3), (-2.3, -0.4, 0.9), (-0.02, 0.6, 3.1)
_SHIFTED_GRADIENT = 0.003  # A shifted H is nearly singular, so its steps are longer.
_LONG_STEP_GRADIENT = 2e3
_ANSWERS_TO_TRY = (
    Answer(),
    Answer(share=50.0),
    Answer(ratio=-0.5),
    Answer(ratio=0.999),
    Answer(share=1e4),
)
_WRONG_RULES = {
    "newton": "The direction is Newton's; {section} has d = -g.",
    "gradient": "The direction is -g; {section} solves a system with H.",
    "product": "The direction is -H g; {section} solves H d = -g.",
    "old gradient": (
        "The gradient is never updated: iteration 1 uses that of the start; {section} takes g at "
        "the new point."
    ),
    "old Hessian": (
        "The Hessian is never updated: iteration 1 uses that of the start; {section} takes H at "
        "the new point."
    ),
}


def _vector(v: np.ndarray) -> str:
    return f"({', '.join(f'{entry:.4g}' for entry in v)})"


def _right_direction(exam: Examination, line: Line) -> np.ndarray:
    """Where H is positive definite."""
    if exam.spec.family == "steepest":
        return -line.base.g
    return np.linalg.solve(line.base.hessian, -line.base.g)


def _check_rule(exam: Examination, line: Line, k: int) -> None:
    """Where H is positive definite."""
    spec = exam.spec
    if line.rule in _WRONG_RULES:
        exam.departs(line.rule, _WRONG_RULES[line.rule].format(section=spec.section))
    elif line.rule == "shift":
        found = f"H gets a shift of mu = {line.mu:.4g} though it is positive definite"
        exam.departs("rule for mu", f"{found}; {spec.section} adds none there.")
    elif line.rule == "unknown":
        d = _right_direction(exam, line)
        first = f"iteration {k} first tries a step of {_vector(line.d)}"
        exam.unexplained(f"{first}; {spec.section} has {_vector(spec.first_step * d)}")
        raise Abandoned


def first_steps(exam: Examination) -> None:
    """With every first trial accepted."""
    spec = exam.spec
    probe = exam.probe(Stage())
    if not probe.lines:
        found = "It stops at the start"
        if probe.outcome.how == "cut":
            found = "It asks for the start again and again"
        exam.departs("no step", f"{found}, where ||g|| = 0.03; {spec.section} takes a step.")
        raise Abandoned
    line = probe.lines[0]
    other = exam.probe(Stage(), geometry=1)
    _check_rule(exam, line, 0)
    t = line.steps[0]
    exam.first_step = t
    if t < 0:
        exam.departs("direction", f"The step goes uphill, along -d; {spec.section} steps along d.")
        raise Abandoned
    if other.steps() and not agrees(other.steps()[0], t):
        both = f"{t:.4g} from one start and {other.steps()[0]:.4g} from another"
        exam.departs(
            "first step",
            f"The first step is {both}; {spec.search_section} has {spec.first_step:g}.",
        )
    source = f"{spec.search_section} has {spec.first_symbol} = {{}}"
    if spec.condition == "Combined" and agrees(t, 1):
        exam.note("reading", "from one", "Backtracks from t = 1, which is an allowed reading.")
    else:
        exam.compare("first step", "The first step is {}", t, spec.first_step, source)
    _second_iteration(exam)


def _accepted_answer(exam: Examination) -> Answer:
    """A wrong test may refuse the usual answer. It is found later, from one that is accepted."""
    for answer in _ANSWERS_TO_TRY:
        probe = exam.probe(Stage(), last_trial=1, accepted=answer)
        steps = probe.steps()
        goes_on_along_line = len(steps) > 1 and agrees(steps[1], 2 * steps[0])
        if len(probe.lines) > 1 or goes_on_along_line:
            return answer
    if len(steps) > 1:
        exam.unexplained(
            f"after t = {steps[0]:.4g}, which passes every test, it tries t = {steps[1]:.4g}; "
            f"{exam.spec.search_section} accepts the first"
        )
    else:
        exam.departs(
            "extra stop",
            f"It takes no second step, though ||g|| = 0.03; {exam.spec.section} goes on until "
            "||g|| <= 1e-06.",
        )
    raise Abandoned


def _second_iteration(exam: Examination) -> None:
    spec = exam.spec
    exam.accepted = _accepted_answer(exam)
    probe = exam.probe(Stage(), Stage())
    if probe.outcome.start is not None and (probe.outcome.start != probe.lines[0].base.x).any():
        exam.departs(
            "start modified",
            "It modifies the start that it is given; the grader passes the same array to all six "
            "methods.",
        )
    if len(probe.lines) > 1:
        _check_rule(exam, probe.lines[1], 1)
    else:  # It stays on the first line.
        exam.departs("old gradient", _WRONG_RULES["old gradient"].format(section=spec.section))


def long_steps(exam: Examination) -> None:
    probe = exam.probe(Stage(g_norm=_LONG_STEP_GRADIENT))
    if exam.has("gradient", "product") or not probe.lines:
        return
    line = probe.lines[0]
    is_first_step = agrees(line.steps[0], exam.first_step) or exam.has("first step")
    is_much_shorter = line.steps[0] < exam.first_step / 2
    if is_much_shorter or not (is_first_step and exam.is_usual(line)):
        whole = exam.first_step * np.linalg.norm(_right_direction(exam, line))
        taken = np.linalg.norm(line.steps[0] * line.d)
        exam.departs(
            "clipped step",
            f"A step of length {whole:.4g} is clipped to {taken:.4g}; {exam.spec.section} takes "
            "all of it.",
        )


def shifts(exam: Examination) -> None:
    """μ where λmin is negative, where it is exactly zero, and at the next iteration."""
    if exam.spec.family != "shifted" or exam.has("gradient", "product", "rule for mu"):
        return
    margin = _margin(exam)
    if margin is None:
        return
    source = f"{exam.spec.section} adds {{}}"
    exam.compare("shift", "The shift is mu = -lambda_min + {}", margin, SHIFT, source)
    _shift_at_zero(exam)
    if not exam.has("old gradient", "old Hessian"):
        _shift_afterwards(exam)


def _margin(exam: Examination) -> float | None:
    """μ + λmin, if that is the same for every indefinite H."""
    expected = f"{exam.spec.section} has mu = -lambda_min + {SHIFT:g}"
    margins = []
    wrong = []
    for geometry, values in enumerate(_INDEFINITE):
        probe = exam.probe(Stage(g_norm=_SHIFTED_GRADIENT, eigenvalues=values), geometry=geometry)
        where = f"where lambda_min = {values[0]:g}"
        if not probe.lines:
            sign = "a negative determinant" if np.prod(values) < 0 else "two negative eigenvalues"
            exam.stops_early("determinant", f"where H has {sign}")
            return None
        if probe.lines[0].rule not in ("right", "shift"):
            found = f"It takes a direction that no shift gives {where}"
            exam.departs("rule for mu", f"{found}; {expected}.")
            return None
        mu = probe.lines[0].mu
        margins.append(mu + values[0])
        if not agrees(margins[-1], SHIFT):
            wrong.append(f"{mu:z.4g} {where}")
    if all(abs(margin - margins[0]) < 1e-5 for margin in margins):
        return margins[0]
    found = f"Another rule gives mu: it is {' and '.join(wrong[:2])}"
    exam.departs("rule for mu", f"{found}; {expected}.")
    return None


def _shift_at_zero(exam: Examination) -> None:
    singular = Stage(g_norm=_SHIFTED_GRADIENT, eigenvalues=(0, 1, 2), diagonal=True)
    probe = exam.probe(singular, may_crash=True)
    if probe.outcome.how == "returned" and not probe.lines:
        exam.stops_early("determinant", "where H is singular")
        return
    is_right = bool(probe.lines) and probe.lines[0].rule == "right"
    if not (is_right or exam.has("shift")):
        expected = f"{exam.spec.section} shifts if lambda_min <= 0"
        exam.departs("rule for mu", f"There is no shift where lambda_min = 0; {expected}.")


def _shift_afterwards(exam: Examination) -> None:
    """Where H is positive definite again."""
    probe = exam.probe(Stage(g_norm=_SHIFTED_GRADIENT, eigenvalues=_INDEFINITE[0]), Stage())
    if len(probe.lines) < 2:
        return
    line = probe.lines[1]
    if line.rule == "shift" and not expected_shift(line.base.hessian):
        expected = f"{exam.spec.section} works it out afresh"
        exam.departs("rule for mu", f"The shift is kept for the next iteration; {expected}.")

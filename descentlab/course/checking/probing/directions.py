"""The direction, the first step and the shift."""

import numpy as np

from .examination import Abandoned, Examination, agrees
from .script import SHIFT, Answer, Line, Stage, expected_shift

_INDEFINITE = (-0.7, 0.45, 1.3), (-2.3, -0.4, 0.9), (-0.02, 0.6, 3.1)
_LONG_STEP_GRADIENT = 2e3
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


def _check_rule(exam: Examination, line: Line, k: int) -> None:
    """Where H is positive definite."""
    spec = exam.spec
    if line.rule in _WRONG_RULES:
        exam.departs(line.rule, _WRONG_RULES[line.rule].format(section=spec.section))
    elif line.rule == "shift":
        found = f"H gets a shift of mu = {line.mu:.4g} though it is positive definite"
        exam.departs("rule for mu", f"{found}; {spec.section} adds none there.")
    elif line.rule == "unknown":
        g, hessian = line.base.g, line.base.hessian
        d = -g if spec.family == "steepest" else np.linalg.solve(hessian, -g)
        first = f"iteration {k} first tries a step of {_vector(line.d)}"
        exam.unexplained(f"{first}; {spec.section} has {_vector(spec.first_step * d)}")
        raise Abandoned


def first_steps(exam: Examination) -> None:
    """With every first trial accepted."""
    spec, probe = exam.spec, exam.probe(Stage())
    if not probe.lines:
        found = (
            "It asks for the start again and again"
            if probe.outcome.how == "cut"
            else "It stops at the start"
        )
        exam.departs("no step", f"{found}, where ||g|| = 0.03; {spec.section} takes a step.")
        raise Abandoned
    line, other = probe.lines[0], exam.probe(Stage(), geometry=1)
    _check_rule(exam, line, 0)
    exam.first_step = t = line.steps[0]
    if t < 0:
        exam.departs("direction", f"The step goes uphill, along -d; {spec.section} steps along d.")
        raise Abandoned
    if other.steps() and not agrees(other.steps()[0], t):
        both = f"{t:.4g} from one start and {other.steps()[0]:.4g} from another"
        exam.departs(
            "first step",
            f"The first step is {both}; {spec.search_section} has {spec.first_step:g}.",
        )
    source = f"{spec.search_section} has {spec.symbols[0]} = {{}}"
    if spec.condition == "Combined" and agrees(t, 1):
        exam.note("reading", "from one", "Backtracks from t = 1, which is an allowed reading.")
    else:
        exam.compare("first step", "The first step is {}", t, spec.first_step, source)
    _second_iteration(exam)


def _second_iteration(exam: Examination) -> None:
    spec = exam.spec
    # A wrong test may refuse the usual answer. It is found later, from one that the code accepts.
    for share, ratio in ((0.95, 0.0), (50.0, 0.0), (0.95, -0.5), (0.95, 0.999), (1e4, 0.0)):
        probe = exam.probe(Stage(), last_trial=1, accepted=Answer(share, ratio))
        steps = probe.steps()
        if len(probe.lines) > 1 or (len(steps) > 1 and agrees(steps[1], 2 * steps[0])):
            exam.accepted = Answer(share, ratio)
            break
    else:
        if len(steps) > 1:
            exam.unexplained(
                f"after t = {steps[0]:.4g}, which passes every test, it tries t = {steps[1]:.4g}; "
                f"{spec.search_section} accepts the first"
            )
        else:
            exam.departs(
                "extra stop",
                f"It takes no second step, though ||g|| = 0.03; {spec.section} goes on until "
                "||g|| <= 1e-06.",
            )
        raise Abandoned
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
    if (
        not exam.is_usual(line)
        or not (agrees(line.steps[0], exam.first_step) or exam.has("first step"))
        or line.steps[0] < exam.first_step / 2
    ):
        g, hessian = line.base.g, line.base.hessian
        whole = exam.first_step * np.linalg.norm(
            g if exam.spec.family == "steepest" else np.linalg.solve(hessian, g)
        )
        taken = np.linalg.norm(line.steps[0] * line.d)
        exam.departs(
            "clipped step",
            f"A step of length {whole:.4g} is clipped to {taken:.4g}; {exam.spec.section} takes "
            "all of it.",
        )


def shifts(exam: Examination) -> None:
    """μ where λmin is negative, and where it is exactly zero."""
    spec = exam.spec
    if spec.family != "shifted" or exam.has("gradient", "product", "rule for mu"):
        return
    expected = f"{spec.section} has mu = -lambda_min + {SHIFT:g}"
    margins = []
    for geometry, values in enumerate(_INDEFINITE):
        probe = exam.probe(Stage(g_norm=0.003, eigenvalues=values), geometry=geometry)
        where = f"where lambda_min = {values[0]:g}"
        if not probe.lines or probe.lines[0].rule not in ("right", "shift"):
            found = "stops" if not probe.lines else "takes a direction that no shift gives"
            exam.departs("rule for mu", f"It {found} {where}; {expected}.")
            return
        margins.append((probe.lines[0].mu + values[0], f"{probe.lines[0].mu:z.4g} {where}"))
    if not all(abs(margin - margins[0][0]) < 1e-5 for margin, _ in margins):
        wrong = [text for margin, text in margins if not agrees(margin, SHIFT)]
        exam.departs(
            "rule for mu", f"Another rule gives mu: it is {' and '.join(wrong[:2])}; {expected}."
        )
        return
    exam.compare(
        "shift",
        "The shift is mu = -lambda_min + {}",
        margins[0][0],
        SHIFT,
        f"{spec.section} adds {{}}",
    )
    probe = exam.probe(Stage(g_norm=0.003, eigenvalues=(0, 1, 2), diagonal=True), may_crash=True)
    if not (exam.has("shift") or (probe.lines and probe.lines[0].rule == "right")):
        exam.departs(
            "rule for mu",
            f"There is no shift where lambda_min = 0; {spec.section} shifts if lambda_min <= 0.",
        )
    if not exam.has("old gradient", "old Hessian"):
        probe = exam.probe(Stage(g_norm=0.003, eigenvalues=_INDEFINITE[0]), Stage())
        if (
            len(probe.lines) > 1
            and probe.lines[1].rule == "shift"
            and not expected_shift(probe.lines[1].base.hessian, True)
        ):
            exam.departs(
                "rule for mu",
                f"The shift is kept for the next iteration; {spec.section} works it out afresh.",
            )

"""The auditor, which stands between the rules and the output.

It shares no algebra with them, and loads no SymPy. It evaluates the formula's tree in floats to
look for a contradiction, and in high precision to confirm one. A claim that it contradicts becomes
undecided. It is only a net: each rule must be sound without it.

evaluation.py  f, its differences and its domain, from the tree
points.py      checks each listed point, and looks for one that is missing
shape.py       follows each witness, and looks for counterexamples to the other answers
"""

from collections.abc import Sequence
from contextlib import suppress

import mpmath
import numpy as np

from ...formula import Inequality, Node
from ..findings import Answer, Constant, Curvature, Findings, Optimum
from ..reasons import Proof, Rule, words
from . import points, shape
from .evaluation import DIGITS, Evaluator

_MAX_POINTS = 40  # That are checked, spread over the list.
_WITHDRAWN = Answer(hint=words(Proof(Rule.CONTRADICTED)))


def audit(findings: Findings, f: Evaluator) -> None:
    """Withdraws what it contradicts, and says why in `findings.contradictions`."""
    with np.errstate(all="ignore"), mpmath.workdps(DIGITS):
        for check in (_audit_points, _audit_given, _audit_shapes, _audit_curvature):
            with suppress(OverflowError):  # f is too large to evaluate somewhere.
                check(findings, f)


def audit_all(
    findings: Findings,
    tree: Node,
    variables: Sequence[str],
    domain: Sequence[Inequality],
    parameter: str | None,
) -> None:
    if parameter is None:
        audit(findings, Evaluator(tree, variables, domain))
    for case in findings.cases:
        audit(case.findings, Evaluator(tree, variables, domain, {str(parameter): case.digits}))
        findings.contradictions += case.findings.contradictions


def _audit_points(findings: Findings, f: Evaluator) -> None:
    count, notes = len(findings.points), findings.contradictions
    for k in reversed(range(0, count, 1 + count // _MAX_POINTS)):
        point, working = findings.points[k], findings.working[k]
        if fault := points.wrong_values(f, working.digits, point.fun, point.eigenvalues):
            notes.append(f"at {point.x}, {fault}")
            del findings.points[k], findings.working[k]
            findings.complete = None
        elif points.is_another_kind(f, working.digits, point.kind):
            notes.append(f"{point.x} is no {point.kind}")
            findings.points[k] = point._replace(kind="undecided", reason=_WITHDRAWN.hint)
            findings.working[k] = working._replace(
                proof=Proof(Rule.CONTRADICTED), is_singular=False
            )
    curves = [(own.samples, "") for own in findings.curves]
    for samples, kind in curves + [(own.samples, own.kind) for own in findings.families]:
        if any(points.wrong_values(f, x) or points.is_another_kind(f, x, kind) for x in samples):
            notes.append("a curve or a family holds a point that is not as stated")
            findings.curves, findings.families, findings.complete = [], [], None
    if findings.complete and (missing := points.missing_point(f, findings)):
        notes.append(f"the list lacks {missing}")
        findings.complete, findings.families = None, []
    if notes:
        findings.steps = []


def _audit_given(findings: Findings, f: Evaluator) -> None:
    for k, given in reversed(list(enumerate(findings.given))):
        at = given.found
        if fault := points.wrong_values(f, given.digits, at.fun, at.eigenvalues, at.gradient):
            findings.contradictions.append(f"at {at.x}, {fault}")
            del findings.given[k]


def _audit_shapes(findings: Findings, f: Evaluator) -> None:
    for name, sign in (("of_f", 1), ("of_minus_f", -1)):
        found = getattr(findings, name)
        for question in shape.contradicted(f, sign, found, findings):
            findings.contradictions.append(f"the answer for {question} fails, with the sign {sign}")
            found = found._replace(
                **{question: Optimum(_WITHDRAWN) if question == "optimum" else _WITHDRAWN}
            )
        setattr(findings, name, found)


def _audit_curvature(findings: Findings, f: Evaluator) -> None:
    found = findings.curvature
    if findings.of_f.convex.holds is None:
        found = Curvature(lipschitz=found.lipschitz)
    if shape.exceeds_constants(f, found):
        findings.contradictions.append("an eigenvalue of H lies outside [m, L]")
        found = Curvature(_WITHDRAWN, Constant(_WITHDRAWN), Constant(_WITHDRAWN))
    findings.curvature = found

"""The auditor, which stands between the rules and the output.

It shares no algebra with them, and loads no SymPy. It evaluates the formula's tree in floats to
look for a contradiction, and in high precision to confirm one. A claim that it contradicts becomes
undecided. It is only a net: each rule must be sound without it.

evaluation.py  f, its differences and its domain, from the tree
points.py      checks each listed point, and looks for one that is missing
shape.py       follows each witness, and looks for counterexamples to the other answers
"""

from contextlib import suppress

import mpmath
import numpy as np

from ..findings import Answer, Constant, Curvature, Digits, Findings, Optimum
from ..reasons import Proof, Rule, words
from ..request import Request
from . import points, shape
from .evaluation import DIGITS, Evaluator

_MAX_POINTS = 40  # That are checked, spread over the list.
_CONTRADICTED = Proof(Rule.CONTRADICTED)
_WITHDRAWN = Answer(hint=words(_CONTRADICTED))


def audit_all(findings: Findings, request: Request) -> None:
    """Withdraws what it contradicts, and says why in `findings.contradictions`."""
    if request.parameter is None:
        _audit(findings, Evaluator(request.tree, request.variables, request.domain))
        return
    for case in findings.cases:
        given = {request.parameter: case.digits}
        _audit(case.findings, Evaluator(request.tree, request.variables, request.domain, given))
        findings.contradictions += case.findings.contradictions


def _audit(findings: Findings, f: Evaluator) -> None:
    checks = _audit_stationary, _audit_given, _audit_shapes, _audit_curvature
    with np.errstate(all="ignore"), mpmath.workdps(DIGITS):
        for check in checks:
            with suppress(OverflowError):  # f is too large to evaluate somewhere.
                check(findings, f)


def _audit_stationary(findings: Findings, f: Evaluator) -> None:
    _audit_points(findings, f)
    _audit_curves_and_families(findings, f)
    if findings.complete and (missing := points.missing_point(f, findings)):
        findings.contradictions.append(f"the list lacks {missing}")
        findings.complete = None
        findings.families = []
    if findings.contradictions:
        findings.steps = []


def _audit_points(findings: Findings, f: Evaluator) -> None:
    count = len(findings.points)
    for k in reversed(range(0, count, 1 + count // _MAX_POINTS)):
        point = findings.points[k]
        working = findings.working[k]
        if fault := points.wrong_values(f, working.digits, point.fun, point.eigenvalues):
            findings.contradictions.append(f"at {point.x}, {fault}")
            del findings.points[k]
            del findings.working[k]
            findings.complete = None
        elif points.is_another_kind(f, working.digits, point.kind):
            findings.contradictions.append(f"{point.x} is no {point.kind}")
            findings.points[k] = point._replace(kind="undecided", reason=_WITHDRAWN.hint)
            findings.working[k] = working._replace(proof=_CONTRADICTED)


def _audit_curves_and_families(findings: Findings, f: Evaluator) -> None:
    def is_wrong(x: Digits, kind: str) -> bool:
        return bool(points.wrong_values(f, x)) or points.is_another_kind(f, x, kind)

    samples = [(x, "") for curve in findings.curves for x in curve.samples]
    samples += [(x, family.kind) for family in findings.families for x in family.samples]
    if any(is_wrong(x, kind) for x, kind in samples):
        findings.contradictions.append("a curve or a family holds a point that is not as stated")
        findings.curves = []
        findings.families = []
        findings.complete = None


def _audit_given(findings: Findings, f: Evaluator) -> None:
    for given in list(findings.given):
        at = given.found
        if fault := points.wrong_values(f, given.digits, at.fun, at.eigenvalues, at.gradient):
            findings.contradictions.append(f"at {at.x}, {fault}")
            findings.given.remove(given)


def _audit_shapes(findings: Findings, f: Evaluator) -> None:
    for sign in (1, -1):
        found = findings.shape(sign)
        false = shape.contradicted(f, sign, findings)
        if "convex" in false:
            found.convex = _WITHDRAWN
        if "coercive" in false:
            found.coercive = _WITHDRAWN
        if "bounded" in false:
            found.bounded = _WITHDRAWN
        if "optimum" in false:
            found.optimum = Optimum(_WITHDRAWN)
        findings.contradictions += [
            f"the answer for {q} fails, with the sign {sign}" for q in false
        ]


def _audit_curvature(findings: Findings, f: Evaluator) -> None:
    if findings.of_f.convex.holds is None:  # All but L rests on that answer.
        findings.curvature = Curvature(lipschitz=findings.curvature.lipschitz)
    if shape.exceeds_constants(f, findings.curvature):
        findings.contradictions.append("an eigenvalue of H lies outside [m, L]")
        findings.curvature = Curvature(_WITHDRAWN, Constant(_WITHDRAWN), Constant(_WITHDRAWN))

"""An analysis as a record for JSON."""

from typing import Any

from ...analysis.findings import Case, Constant, Curve, Family, Findings, StationaryPoint
from ..numbers import strict
from .asked import Asked


def of(findings: Findings, asked: Asked) -> dict[str, Any]:
    fields = _answers(findings, asked)
    if asked.request.parameter:
        fields["cases"] = [_case(case, asked) for case in findings.cases] or None
    if findings.timed_out:
        fields["timed_out"] = True
        fields["not_reached"] = [question.value for question in findings.not_reached]
    if findings.lost:
        fields["lost"] = [question.value for question in findings.lost]
    return dict(strict(fields))


def _answers(findings: Findings, asked: Asked) -> dict[str, Any]:
    shape = findings.of_f
    mirror = findings.of_minus_f
    fields: dict[str, Any] = {
        "points": [_point(point, asked) for point in findings.points],
        "curves": [_curve(curve) for curve in findings.curves],
        "complete": findings.complete,
        "convex": shape.convex.holds,
        "coercive": shape.coercive.holds,
        "bounded_below": shape.bounded.holds,
        "has_global_minimum": shape.optimum.exists.holds,
        "global_minimum": shape.optimum.value,
        "concave": mirror.convex.holds,
    }
    if asked.request.maximise or asked.request.is_closed:
        fields["bounded_above"] = mirror.bounded.holds
        fields["has_global_maximum"] = mirror.optimum.exists.holds
        fields["global_maximum"] = mirror.optimum.value
    if findings.given:
        each = [given.found._asdict() for given in findings.given]
        fields["at"] = each if len(each) > 1 else each[0]
    fields["strictly_convex"] = findings.curvature.strictly_convex.holds
    fields["strong_convexity"] = _best(findings.curvature.strong, if_none=0)
    fields["lipschitz"] = _best(findings.curvature.lipschitz, if_none=False)
    if findings.families:
        fields["families"] = [_family(family) for family in findings.families]
    return fields


def _point(point: StationaryPoint, asked: Asked) -> dict[str, Any]:
    forms = None if asked.rounded else point.exact
    return {
        "x": list(point.x),
        "exact": [form.text for form in forms] if forms else None,
        "fun": point.fun,
        "eigenvalues": list(point.eigenvalues),
        "kind": point.kind,
    }


def _curve(curve: Curve) -> str:
    return " and ".join(f"{left.text} = 0" for left in curve.equations) or "0 = 0"


def _family(family: Family) -> dict[str, Any]:
    place = [form.text for form in family.place]
    return {"x": place, "integers": family.integers, "kind": family.kind or None}


def _best(constant: Constant, if_none: Any) -> Any:
    if constant.exists.holds is False:
        return if_none
    return constant.value.value if constant.value and constant.is_best else None


def _case(case: Case, asked: Asked) -> dict[str, Any]:
    return {
        "low": case.low.value if case.low else None,
        "high": case.high.value if case.high else None,
        "sample": case.sample.value,
        **_answers(case.findings, asked),
    }

"""An analysis as a record for JSON."""

from typing import Any

from ..analysis.findings import Case, Constant, Findings
from .analysis_text import Asked
from .numbers import strict


def record(findings: Findings, asked: Asked) -> dict[str, Any]:
    shape, mirror, curvature = findings.of_f, findings.of_minus_f, findings.curvature
    fields: dict[str, Any] = {
        "points": [
            {
                "x": list(own.x),
                "exact": own.exact and [form.text for form in own.exact],
                "fun": own.fun,
                "eigenvalues": list(own.eigenvalues),
                "kind": own.kind,
            }
            for own in findings.points
        ],
        "curves": [
            " and ".join(f"{e.text} = 0" for e in curve.equations) or "0 = 0"
            for curve in findings.curves
        ],
        "complete": findings.complete,
        "convex": shape.convex.holds,
        "coercive": shape.coercive.holds,
        "bounded_below": shape.bounded.holds,
        "has_global_minimum": shape.optimum.exists.holds,
        "global_minimum": shape.optimum.value,
        "concave": mirror.convex.holds,
    }
    if asked.maximise or asked.is_closed:
        fields["bounded_above"] = mirror.bounded.holds
        fields["has_global_maximum"] = mirror.optimum.exists.holds
        fields["global_maximum"] = mirror.optimum.value
    if findings.given:
        each = [given.found._asdict() for given in findings.given]
        fields["at"] = each if len(each) > 1 else each[0]
    fields["strictly_convex"] = curvature.strictly_convex.holds
    fields["strong_convexity"] = _best(curvature.strong, 0)
    fields["lipschitz"] = _best(curvature.lipschitz, False)
    if findings.families:
        fields["families"] = [
            {
                "x": [form.text for form in own.place],
                "integers": own.integers,
                "kind": own.kind or None,
            }
            for own in findings.families
        ]
    if asked.parameter:
        fields["cases"] = [
            _case(case, asked._replace(parameter=None)) for case in findings.cases
        ] or None
    return dict(strict(fields))


def _best(constant: Constant, if_none: Any) -> Any:
    if constant.exists.holds is False:
        return if_none
    return constant.value.value if constant.value and constant.is_best else None


def _case(case: Case, asked: Asked) -> dict[str, Any]:
    low, high = (end and end.value for end in (case.low, case.high))
    return {"low": low, "high": high, "sample": case.sample.value, **record(case.findings, asked)}

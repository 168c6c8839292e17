"""The stages of one analysis, and its further rounds if a rule ran out of time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import Array
from ..formula import Inequality, Node
from . import budget, witnesses
from .at_point import at_point
from .budget import attempt
from .building import Builder, with_binding_conditions
from .convexity import not_convex
from .curvature import curvature_of
from .direct import Direct
from .findings import Answer, Findings, Optimum, Shape
from .function import Function, number, tidy, written
from .listing import list_points
from .parameter import cases_of
from .points import named
from .reasons import Rule
from .reductions import Sum, reduced

USUAL_HALF_WIDTH = 10.0
_MAX_SHOWN_SIZE = 8
_MAX_NEAR = 8  # Stationary points round which a witness is looked for.
_CURVATURE_SECONDS = 2.0
_MARGIN = 0.15  # Seconds before the hard limit, in which to report.


class Request(NamedTuple):
    tree: Node
    variables: tuple[str, ...]
    maximise: bool = False
    window: Array | None = None
    at: Sequence[Sequence[Node]] = ()
    direction: Sequence[Node] | None = None
    domain: Sequence[Inequality] = ()
    parameter: str | None = None
    seconds: float = 10.0


def run(request: Request, report: Callable[[Findings], None]) -> None:
    """`report` gets the findings so far, after each stage."""
    builder, findings = Builder(), Findings()
    typed = builder.function(request.tree, request.variables, request.domain)
    usual = np.tile([-USUAL_HALF_WIDTH, USUAL_HALF_WIDTH], (len(typed.variables), 1))
    window = usual if request.window is None else request.window
    findings.window = [(low, high) for low, high in window.tolist()]
    if len(typed.variables) <= _MAX_SHOWN_SIZE:
        findings.gradient = [written(tidy(entry)) for entry in typed.gradient]
        findings.hessian = [[written(tidy(e)) for e in row] for row in typed.hessian.tolist()]
    both_ways = request.maximise or any(not own.is_strict for own in request.domain)

    def settle(function: Function, found: Findings, has_extras: bool = True) -> None:
        found.window = findings.window
        analysis = reduced(function, window)
        if found.complete is None or any(own.kind == "undecided" for own in found.points):
            list_points(found, analysis, request.window is not None)
            report(findings)
        if analysis.sample is None:
            return  # The domain may be empty, and then nothing can be said.
        for sign in (-1, 1) if both_ways else (1,):
            name = "of_f" if sign > 0 else "of_minus_f"
            setattr(found, name, _shape(analysis, sign, getattr(found, name)))
            report(findings)
        if has_extras:
            with attempt(_CURVATURE_SECONDS):
                _add_curvature(found, analysis)

    for allowance in budget.rounds(request.seconds - _MARGIN):
        findings.timed_out = True
        with attempt(allowance):
            function = with_binding_conditions(typed)
            findings.domain = [condition.written() for condition in function.domain]
            way = request.direction and [*map(builder.build, request.direction)]
            findings.given = [at_point(function, [*map(builder.build, x)], way) for x in request.at]
            report(findings)
            if request.parameter:
                findings.cases = cases_of(function, request.parameter, settle)
            else:
                settle(function, findings)
            findings.timed_out = False
        findings.timed_out &= budget.ran_out()
        report(findings)
        if findings.cases or is_decided(findings, request.maximise):
            break


def is_decided(findings: Findings, maximise: bool = False) -> bool:
    shape = findings.of_minus_f if maximise else findings.of_f
    answers = *shape[:3], shape.optimum.exists
    has_kinds = all(own.kind != "undecided" for own in findings.points)
    return bool(findings.complete and has_kinds) and all(own.holds is not None for own in answers)


def _convexity(analysis: Direct, sign: int) -> Answer:
    for part in analysis.parts if isinstance(analysis, Sum) else [analysis]:
        near = [site.point for site in part.stationary.sites[:_MAX_NEAR]]
        if answer := not_convex(part.signed(sign), [*near, *filter(None, [part.sample])]):
            return answer if part is analysis else _with_other_variables(answer, part, analysis)
    if answer := _by_a_stationary_point(analysis, sign):
        return answer
    if proof := analysis.find_convexity(sign):
        return Answer(True, proof)
    return Answer(
        hint=f"H had no {'negative' if sign > 0 else 'positive'} eigenvalue at any point tried"
    )


def _by_a_stationary_point(analysis: Direct, sign: int) -> Answer | None:
    """Every stationary point of a convex function is a minimum. An isolated maximum is none."""
    for part in analysis.parts if isinstance(analysis, Sum) else [analysis]:
        for site in part.stationary.sites if part.stationary.complete else ():
            if site.kind.name in ("saddle", "maximum" if sign > 0 else "minimum"):
                place = named(part.function, site.point.coordinates(part.function.variables))
                return Answer(False, analysis.signed(sign).proof(Rule.NO_MINIMUM, place=place))
    return None


def _with_other_variables(answer: Answer, part: Direct, analysis: Direct) -> Answer:
    assert analysis.sample
    variables = analysis.function.variables
    others = dict(zip(variables, analysis.sample.digits(variables), strict=True))
    points = (others | dict(zip(part.function.variables, x, strict=True)) for x in answer.witness)
    return answer._replace(witness=tuple(tuple(point.values()) for point in points))


def _shape(analysis: Direct, sign: int, before: Shape) -> Shape:
    """With the answers of an earlier round, where it had them."""
    function, convex = analysis.signed(sign), before.convex
    convex = _convexity(analysis, sign) if convex.holds is None else convex
    if None not in (before.coercive.holds, before.bounded.holds, before.optimum.exists.holds):
        return before._replace(convex=convex)
    growth, least = analysis.lower(sign)
    coercive = Answer(True, growth.coercive) if growth.coercive else before.coercive
    proof = growth.bounded or (function.proof(Rule.HAS_LEAST) if least.exists else None)
    bounded, optimum = Answer(True, proof) if proof else before.bounded, before.optimum
    if growth.level_along:
        coercive = witnesses.refutation(function, Rule.LEVEL_ALONG, growth.level_along)
    if growth.unbounded_along:
        bounded = witnesses.refutation(function, Rule.FALLS_ALONG, growth.unbounded_along)
        optimum = Optimum(Answer(False, function.proof(Rule.UNBOUNDED)))
    elif least.exists and least.value is not None:
        places = [tuple(number(p.values[v]) for v in function.variables) for p in least.places[:5]]
        places.sort(key=lambda place: [own.value for own in place])
        optimum = Optimum(
            Answer(True, least.proof),
            *number(sign * least.value),
            tuple(places),
            least.is_tied,
            least.is_among_others or len(least.places) > 4,
        )
    elif least.exists is False:
        optimum = Optimum(Answer(False, least.proof))
    return Shape(convex, coercive, bounded, optimum)


def _add_curvature(findings: Findings, analysis: Direct) -> None:
    if findings.of_minus_f.convex.holds is None:
        concave = _by_a_stationary_point(analysis, -1) or _convexity(analysis, -1)
        findings.of_minus_f = findings.of_minus_f._replace(convex=concave)
    findings.curvature = curvature_of(analysis, findings.of_f.convex)

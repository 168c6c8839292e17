"""Whether sign·f is convex, coercive and bounded below, and its global minimum."""

from ..exact.closed_forms import number
from ..exact.function import Function
from ..exact.points import Point, named
from ..exact.undecided import first_answer
from ..findings import Answer, Optimum
from ..reasons import Rule
from ..reducing.direct import Direct, Lower
from ..rules import not_convex, witnesses
from ..rules.convexity import is_convex_in_pieces

_MAX_NEAR = 8  # Stationary points round which a witness is looked for.
_MAX_PLACES = 4  # Of the global minimum, that are named.


def convexity(analysis: Direct, sign: int) -> Answer:
    """The stationary points are asked for only if the cheaper rules leave it open."""
    rules = _by_curving_down, _by_a_gap, _by_proof, _by_curving_down_nearby, _by_a_stationary_point
    side = "negative" if sign > 0 else "positive"
    undecided = Answer(hint=f"H had no {side} eigenvalue at any point tried")
    return first_answer(rules, analysis, sign) or undecided


def _by_curving_down(analysis: Direct, sign: int) -> Answer | None:
    for part in analysis.parts:
        if answer := not_convex.negative_curvature(part.signed(sign)):
            return _with_other_variables(answer, part, analysis)
    return None


def _by_curving_down_nearby(analysis: Direct, sign: int) -> Answer | None:
    for part in analysis.parts:
        centres = [site.point for site in part.stationary.sites[:_MAX_NEAR]]
        centres += filter(None, [part.sample])
        if answer := not_convex.negative_curvature_near(part.signed(sign), centres):
            return _with_other_variables(answer, part, analysis)
    return None


def _with_other_variables(answer: Answer, part: Direct, analysis: Direct) -> Answer:
    """The witness in one part, as a point of the whole."""
    samples = filter(None, (other.sample for other in analysis.parts))
    variables = analysis.function.variables
    digits = dict(zip(variables, Point.joined(samples).digits(variables), strict=True))
    (in_part,) = answer.witness
    digits.update(zip(part.function.variables, in_part, strict=True))
    return answer._replace(witness=(tuple(digits.values()),))


def _by_a_gap(analysis: Direct, sign: int) -> Answer | None:
    gaps = (not_convex.gap_in_domain(part.signed(sign)) for part in analysis.parts)
    gap = next(filter(None, gaps), None)
    if gap is None:
        return None
    if all(is_convex_in_pieces(part.signed(sign)) for part in analysis.parts):
        gap = gap._replace(parts=(analysis.signed(sign).proof(Rule.CONVEX_IN_PIECES),))
    return Answer(False, gap)


def _by_proof(analysis: Direct, sign: int) -> Answer | None:
    proof = analysis.find_convexity(sign)
    return None if proof is None else Answer(True, proof)


def _by_a_stationary_point(analysis: Direct, sign: int) -> Answer | None:
    """Every stationary point of a convex function is a minimum. An isolated maximum is none."""
    no_minimum = ("saddle", "maximum" if sign > 0 else "minimum")
    for part in analysis.parts:
        if not part.stationary.complete:
            continue
        for site in part.stationary.sites:
            if site.kind.name in no_minimum:
                place = named(part.function, site.point.coordinates(part.function.variables))
                return Answer(False, analysis.signed(sign).proof(Rule.NO_MINIMUM, place=place))
    return None


def coercivity(function: Function, lower: Lower) -> Answer:
    if lower.growth.level_along:
        return witnesses.refutation(function, Rule.LEVEL_ALONG, lower.growth.level_along)
    return Answer(True, lower.growth.coercive) if lower.growth.coercive else Answer()


def boundedness(function: Function, lower: Lower) -> Answer:
    if lower.growth.unbounded_along:
        return witnesses.refutation(function, Rule.FALLS_ALONG, lower.growth.unbounded_along)
    if lower.growth.bounded:
        return Answer(True, lower.growth.bounded)
    return Answer(True, function.proof(Rule.HAS_LEAST)) if lower.least.exists else Answer()


def optimum(function: Function, lower: Lower) -> Optimum:
    least = lower.least
    if lower.growth.unbounded_along:
        return Optimum(Answer(False, function.proof(Rule.UNBOUNDED)))
    if least.exists is False:
        return Optimum(Answer(False, least.proof))
    if least.exists is None or least.value is None:
        return Optimum()
    points = sorted(least.places, key=lambda point: point.coordinates(function.variables))
    are_few = len(points) <= _MAX_PLACES
    # With only some of the candidates named, the least value might be at none of them.
    named_points = points[:_MAX_PLACES] if are_few or least.is_tied else []
    return Optimum(
        exists=Answer(True, least.proof),
        number=number(-least.value if function.mirrored else least.value),
        places=tuple(tuple(number(p.values[v]) for v in function.variables) for p in named_points),
        is_tied=least.is_tied,
        is_among_others=bool(named_points) and (least.is_among_others or not are_few),
    )

"""Strict and strong convexity, and the Lipschitz constant of the gradient.

On a convex domain the best m is the infimum of H's least eigenvalue, and the best L is the
supremum of its norm. For a sum of separate parts they are the parts' least and greatest.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import oo

from . import bounds, exact_route, signs, witnesses
from .budget import attempt
from .convexity import has_convex_domain, leading_minors
from .direct import Direct
from .findings import Answer, Constant, Curvature
from .function import Expr, Function, number, tidy, written
from .points import Point, named, points_inside
from .reasons import Proof, Rule
from .reductions import Changed, Sum, reduced

_SECONDS = 0.5
_MAX_SIZE = 6
_ZERO = sympy.Integer(0)


class Extreme(NamedTuple):
    value: Expr  # Perhaps infinite.
    proof: Proof
    is_best: bool = True  # Else it is only a bound.


def curvature_of(analysis: Direct, convex: Answer) -> Curvature:
    parts = analysis.parts if isinstance(analysis, Sum) else [analysis]
    largest = _together(parts, _largest, oo, signs.greatest)
    lipschitz = _constant(largest, oo)
    if convex.holds is not True:
        no = Answer(False, Proof(Rule.NOT_CONVEX)) if convex.holds is False else Answer()
        return Curvature(no, Constant(no), lipschitz)
    least = _together(parts, _least, _ZERO, signs.least)
    found = Curvature(_strictly(parts, least), _constant(least, _ZERO), lipschitz)
    if least and largest and found.strong.exists.holds and lipschitz.exists.holds:
        return found._replace(best_step=number(2 / (least.value + largest.value)))
    return found


def _together(
    parts: Sequence[Direct],
    extreme_of: Callable[[Direct], Extreme | None],
    none: Expr,
    worst: Callable[..., Expr],
) -> Extreme | None:
    """H has a block for each part. `none` is the value which says that there is no constant."""
    known = [(part, own) for part in parts if (own := extreme_of(part))]
    if len(parts) == 1:
        return known[0][1] if known else None
    for part, own in known:
        if own.value == none and own.is_best:
            return own._replace(proof=_of_part(part, own.proof))
    if len(known) < len(parts):
        return None
    value = worst(*(own.value for _, own in known))
    blocks = [
        Proof(Rule.BLOCK, {"value": written(own.value), "reason": _of_part(part, own.proof)})
        for part, own in known
    ]
    is_best = any(own.value == value and own.is_best for _, own in known)
    return Extreme(value, Proof(Rule.BY_BLOCKS, {"blocks": blocks}), is_best)


def _of_part(part: Direct, reason: Proof) -> Proof:
    return Proof(Rule.OF_PART, {"variables": part.function.names, "reason": reason})


def _constant(extreme: Extreme | None, none: Expr) -> Constant:
    if extreme is None or (extreme.value == none and not extreme.is_best):
        return Constant()
    if extreme.value == none:
        return Constant(Answer(False, extreme.proof))
    return Constant(Answer(True, extreme.proof), number(extreme.value), extreme.is_best)


def _eigenvalues(function: Function) -> tuple[list[Expr], Proof] | None:
    """Of a constant H."""
    if len(function.variables) > _MAX_SIZE or function.hessian.free_symbols:
        return None
    z = sympy.Dummy("z")
    polynomial = (z * sympy.eye(function.hessian.rows) - function.hessian).det(method="berkowitz")
    roots = exact_route.solve([polynomial], Function(z, (z,)))
    if roots.complete != "everywhere":
        return None
    values = sorted((point.values[z] for point in roots.points), key=signs.approximate)
    return values, Proof(Rule.EIGENVALUES, {"eigenvalues": list(map(written, values))})


def _infimum(part: Direct, sign: int) -> Expr | None:
    """Of sign·f″, in one variable."""
    second = replace(part.function, expression=sign * tidy(part.function.hessian[0]))
    growth, least = reduced(second, part.window).lower(1)
    return -oo if growth.unbounded_along else least.value if least.is_tied else None


def _largest(part: Direct) -> Extreme | None:
    """An unbounded entry of H rules L out on any domain. A bound needs a convex, open one."""
    function = part.function
    if isinstance(part, Changed):  # H is bounded in both variables or in neither.
        pieces = part.inner.parts if isinstance(part.inner, Sum) else [part.inner]
        for inner in filter(None, map(_largest, pieces)):
            if inner.value == oo and inner.is_best:
                evidence = {"forms": part.forms, "reason": inner.proof}
                return inner._replace(proof=Proof(Rule.IN_NEW_VARIABLES, evidence))
    entries = [e for e in dict.fromkeys(function.hessian) if e.free_symbols]
    with attempt(_SECONDS):
        for entry in entries:
            if _is_unbounded(replace(function, expression=entry)):
                return Extreme(oo, Proof(Rule.HESSIAN_GROWS, {"entry": written(tidy(entry))}))
    with attempt(_SECONDS):
        if not has_convex_domain(function):
            return None
        if found := _eigenvalues(function):
            return Extreme(signs.greatest(-found[0][0], found[0][-1]), found[1])
        if len(function.variables) == 1:
            low, high = _infimum(part, 1), _infimum(part, -1)
            if low is not None and high is not None:
                evidence = {"bound": "supremum", "what": f"|{written(tidy(entries[0])).text}|"}
                return Extreme(signs.greatest(-low, -high), Proof(Rule.EXTREME_SECOND, evidence))
        rows = [sum(_size(entry, function) for entry in row) for row in function.hessian.tolist()]
        return Extreme(signs.greatest(*rows), Proof(Rule.GERSHGORIN), is_best=False)
    return None


def _size(entry: Expr, function: Function) -> Expr:
    low, high = bounds.bounds(entry, function.domain)
    return signs.greatest(-low, high)


def _is_unbounded(entry: Function) -> bool:
    if entry.expression.is_polynomial(*entry.variables) and not entry.domain:
        return any(map(sum, signs.terms(entry.expression, entry.variables)))
    return any(witnesses.search(own).unbounded for own in (entry.negated(), entry))


def _least(part: Direct) -> Extreme | None:
    """For a convex function, whose eigenvalues are at least 0."""
    function = part.function
    with attempt(_SECONDS):
        if found := _eigenvalues(function):
            return Extreme(found[0][0] if signs.known_sign(found[0][0]) else _ZERO, found[1])
        if len(function.variables) == 1 and (low := _infimum(part, 1)) is not None:
            evidence = {"bound": "infimum", "what": written(tidy(function.hessian[0]))}
            return Extreme(
                low if signs.known_sign(low) else _ZERO, Proof(Rule.EXTREME_SECOND, evidence)
            )
    if len(function.variables) > _MAX_SIZE:
        return None
    with attempt(_SECONDS):
        determinant = function.hessian.det(method="berkowitz")
        places = [Point.of_floats(function.variables, x) for x in points_inside(function)[:3]]
        for point in places + [site.point for site in part.stationary.sites[:3]]:
            if point.sign(determinant) == 0:
                place = named(function, point.coordinates(function.variables))
                return Extreme(_ZERO, Proof(Rule.SINGULAR_AT, {"place": place}))
        rows = enumerate(function.hessian.tolist())
        lows = [
            bounds.bounds(row[k], function.domain).low
            - sum(_size(e, function) for e in row[:k] + row[k + 1 :])
            for k, row in rows
        ]
        if signs.is_below(0, low := signs.least(*lows)):
            return Extreme(low, Proof(Rule.GERSHGORIN), is_best=False)
    return None


def _strictly(parts: Sequence[Direct], least: Extreme | None) -> Answer:
    if least and least.value != 0:
        return Answer(True, Proof(Rule.STRONGLY))
    answers = [Answer()] * len(parts)
    for k, part in enumerate(parts):
        with attempt(_SECONDS):
            answers[k] = _is_strictly(part.function)
    if len(parts) == 1:
        return answers[0]
    for part, answer in zip(parts, answers, strict=True):
        if answer.holds is False and answer.proof:
            return answer._replace(proof=_of_part(part, answer.proof))
    return Answer(True, Proof(Rule.STRICT_PARTS)) if all(own.holds for own in answers) else Answer()


def _is_strictly(function: Function) -> Answer:
    """A convex, analytic f that is linear on a segment is linear on all that line. If the domain is
    the whole space, H then has that direction as a null vector everywhere."""
    if len(function.variables) > _MAX_SIZE:
        return Answer()
    points = [Point.of_floats(function.variables, x) for x in points_inside(function)[-3:]]
    total = sum(
        (point.value(function.hessian) for point in points), sympy.zeros(len(function.variables))
    )
    if all(signs.is_below(0, minor) for minor in leading_minors(total)):
        is_whole = len(function.variables) == 1 or not function.domain
        is_definite = is_whole or bounds.is_plainly_positive(
            sympy.factor(function.hessian.det()), function.domain
        )
        return (
            Answer(True, Proof(Rule.NO_LINE)) if is_definite and function.is_analytic else Answer()
        )
    for null in total.nullspace(simplify=True):  # It only suggests a direction.
        null = null.applyfunc(sympy.simplify)
        if any(signs.sign(e) for e in null) and all(
            sympy.simplify(e) == 0 for e in function.hessian * null
        ):
            return Answer(
                False,
                Proof(
                    Rule.LINEAR_ALONG,
                    {
                        "direction": written(
                            sympy.Tuple(*null) if null.rows > 1 else function.variables[0]
                        )
                    },
                ),
            )
    return Answer()

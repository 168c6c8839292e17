"""Whether f is convex: by the rules of composition, by the signs of H's minors, or by a witness."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy import oo

from ..wording import point as point_text
from . import bounds, signs
from .budget import attempt, remembered
from .findings import Answer
from .function import (
    Condition,
    Domain,
    Expr,
    Function,
    fresh_symbols,
    is_affine,
    terms_of,
    tidy,
    written,
)
from .intervals import box_of
from .points import Point, named, points_inside, round_points
from .reasons import Proof, Rule

_MAX_MINORS_SIZE = 4
_LONGEST_MINORS = 120  # Characters that are worth showing.
_MAX_HOLES = 300
_SECONDS = 1.5


@remembered
def convexity_proof(function: Function) -> Proof | None:
    """Every rule below needs a convex domain, so that is proved first."""
    function = replace(function, domain=_with_sides_chosen(function.domain))
    with attempt(_SECONDS):
        if has_convex_domain(function) and not negative_curvature(function):
            return _proof(function)
    return None


def _with_sides_chosen(domain: Domain) -> Domain:
    """Without each u ≠ 0 that another condition settles, as x > 0 does for 1/x."""
    others = tuple(c for c in domain if not c.either_sign)
    return tuple(
        c for c in domain if not (c.either_sign and bounds.is_never_zero(c.expression, others))
    )


def has_convex_domain(function: Function) -> bool:
    """The set on which a concave function is positive is convex, within a convex set."""
    domain = _with_sides_chosen(function.domain)
    return all(
        not c.either_sign and _proof(Function(-c.expression, function.variables, domain[:k]))
        for k, c in enumerate(domain)
    )


@remembered
def _proof(function: Function) -> Proof | None:
    if is_affine(function.expression):
        return function.proof(Rule.LINEAR)
    return (
        _as_quadratic(function)
        or _as_sum(function)
        or _as_composition(function)
        or _by_minors(function)
    )


def _is_quadratic(expression: Expr) -> bool:
    return bool(expression.is_polynomial(*expression.free_symbols)) and (
        not expression.free_symbols or sympy.total_degree(expression, *expression.free_symbols) <= 2
    )


def _own_hessian(function: Function) -> Expr:
    return sympy.hessian(
        function.expression, [v for v in function.variables if function.expression.has(v)]
    )


def _as_quadratic(function: Function) -> Proof | None:
    """Sylvester: H is positive definite if its leading minors are positive."""
    if not _is_quadratic(function.expression):
        return None
    hessian = _own_hessian(function).applyfunc(sympy.expand)
    if hessian.rows == 1:
        return None
    if hessian.rows > _MAX_MINORS_SIZE:
        is_rational = all(entry.is_Rational for entry in hessian)
        return (
            function.proof(Rule.MANY_MINORS)
            if is_rational and hessian.is_positive_semidefinite
            else None
        )
    minors, rule = leading_minors(hessian), Rule.POSITIVE_MINORS
    if not all(signs.is_below(0, minor) for minor in minors):
        minors, rule = principal_minors(hessian), Rule.CONSTANT_HESSIAN
    if all(signs.at_most(0, minor) for minor in minors):
        return function.proof(rule, minors=list(map(written, minors)))
    return None


def _as_sum(function: Function) -> Proof | None:
    """A sum of convex functions is convex. The terms of a quadratic are taken together."""
    terms = terms_of(function.expression)
    quadratic = sympy.Add(*filter(_is_quadratic, terms))
    terms = [quadratic] * bool(quadratic.free_symbols) + [t for t in terms if not _is_quadratic(t)]
    if terms == [function.expression]:
        return None
    parts = []
    for term in terms:
        if not (reason := _proof(replace(function, expression=term))):
            return None
        parts.append(function.proof(Rule.TERM, subject=function.shown(term), reason=reason))
    return (
        function.proof(Rule.CONVEX_SUM, *parts) if len(parts) > 1 else parts[0].evidence["reason"]
    )


def _as_composition(function: Function) -> Proof | None:
    """h(u) is convex if h is convex on an interval that holds u's values, and u is affine; or h
    rises there and u is convex; or h falls and u is concave."""
    expression, domain = function.expression, function.domain
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if not (rest.is_Function or (rest.is_Pow and not rest.exp.free_symbols)):
        return None
    inner, u = rest.args[0], next(fresh_symbols("uvw", function.variables))
    if signs.is_below(0, factor) and (rule := _special_form(replace(function, expression=rest))):
        return function.proof(rule)
    low, high = bounds.bounds(inner, domain)
    values = tuple(Condition(end) for end in (u - low, high - u) if not end.has(oo, -oo))
    outer = factor * rest.func(u, *rest.args[1:])
    has_pole = rest.is_Pow and not signs.at_most(0, rest.exp)
    if inner.is_Symbol or (has_pole and signs.is_below(low, 0) and signs.is_below(0, high)):
        return None
    if not bounds.is_nonnegative(outer.diff(u, 2), values):
        return None
    evidence = {"outer": function.shown(outer), "u": u.name, "inner": written(inner)}
    if is_affine(inner):
        return function.proof(Rule.OF_AFFINE, **evidence)
    for way in (1, -1):
        own = replace(function, expression=way * inner, mirrored=way < 0)
        if bounds.is_nonnegative(way * outer.diff(u), values) and (reason := _proof(own)):
            monotone = "increasing" if (way > 0) != function.mirrored else "decreasing"
            part = own.proof(Rule.TERM, subject=written(inner), reason=reason)
            shape = "convex" if way > 0 else "concave"
            return function.proof(Rule.OF_CONVEX, part, monotone=monotone, shape=shape, **evidence)
    return None


def _special_form(function: Function) -> Rule | None:
    """ln Σcᵢe^(uᵢ) is convex for cᵢ > 0 and convex uᵢ. The root of a quadratic that is nowhere
    negative is the length of an affine map."""
    expression = function.expression
    if expression.func is sympy.log:
        for term in terms_of(expression.args[0]):
            factor, rest = term.as_independent(*expression.free_symbols, as_Add=False)
            is_convex = rest.func is sympy.exp and _proof(
                replace(function, expression=rest.args[0])
            )
            if not (signs.is_below(0, factor) and (rest == 1 or is_convex)):
                return None
        return Rule.LOG_SUM_EXP
    is_root = expression.is_Pow and expression.exp == sympy.Rational(1, 2)
    is_norm = is_root and _is_quadratic(expression.base) and bounds.is_nonnegative(expression.base)
    return Rule.NORM if is_norm else None


def leading_minors(matrix: Expr) -> list[Expr]:
    return [matrix[:k, :k].det(method="berkowitz") for k in range(1, matrix.rows + 1)]


def principal_minors(matrix: Expr) -> list[Expr]:
    chosen = (
        rows
        for k in range(matrix.rows)
        for rows in itertools.combinations(range(matrix.rows), k + 1)
    )
    return [matrix.extract(rows, rows).det(method="berkowitz") for rows in chosen]


def _by_minors(function: Function) -> Proof | None:
    """f is convex if H is semidefinite everywhere: if no principal minor is ever negative."""
    if (hessian := _own_hessian(function)).rows > _MAX_MINORS_SIZE:
        return None
    minors = principal_minors(hessian)
    if not all(bounds.is_nonnegative(minor, function.domain) for minor in minors):
        return None
    if hessian.rows == 1:
        return function.proof(Rule.SECOND_DERIVATIVE, second=function.shown(tidy(minors[0])))
    shown = [written(tidy(minor)) for minor in minors]
    if sum(len(form.text) for form in shown) > _LONGEST_MINORS:
        return function.proof(Rule.MANY_MINORS)
    return function.proof(Rule.MINORS, minors=shown)


@remembered
def negative_curvature(function: Function, near: tuple[Point, ...] = ()) -> Answer | None:
    """Floats suggest a point and a direction v, and vᵀHv < 0 is then proved there."""
    size, x = len(function.variables), points_inside(function, near)
    for batch in (x[:20], x[20:]):
        with np.errstate(all="ignore"):
            hessians = (
                box_of(function.variables, batch, batch).enclose_all(function.hessian).middle()
            )
        hessians = np.nan_to_num(hessians, posinf=0, neginf=0).reshape(-1, size, size)
        values, vectors = np.linalg.eigh(hessians)
        is_negative = values[:, 0] < -1e-9 * np.maximum(np.abs(values).max(axis=1), 1e-200)
        for k in np.flatnonzero(is_negative)[:10]:
            v = sympy.Matrix([sympy.Rational(entry) for entry in vectors[k, :, 0]])
            point = Point.of_floats(function.variables, batch[k])
            if point.sign((v.T * function.hessian * v)[0]) == -1:
                exact = np.reshape(
                    [point.number(entry) for entry in function.hessian], (size, size)
                )
                eigenvalue = np.linalg.eigvalsh(exact)[0] * (-1 if function.mirrored else 1)
                proof = function.proof(
                    Rule.NEGATIVE_CURVATURE,
                    eigenvalue=f"{eigenvalue:.6g}",
                    place=named(function, batch[k]),
                )
                return Answer(False, proof, witness=(point.digits(function.variables),))
    return None


def _gap_in_domain(function: Function) -> Answer | None:
    """Two points of the domain with one between them that it lacks: where a divisor changes sign
    on the way, or at their middle."""
    variables, x, pairs = function.variables, points_inside(function), []
    for condition in function.domain:
        if condition.either_sign and not condition.closed:
            positive = box_of(variables, x, x).enclose(condition.expression).low > 0
            if positive.any() and not positive.all():
                pairs.append((x[positive][0], x[~positive][0]))
    middles = round_points(len(variables))[:_MAX_HOLES]
    for step in (1, 4):
        ahead, behind, middle = (
            box_of(variables, end, end).is_inside(function.domain)
            for end in (middles + step, middles - step, middles)
        )
        for hole in middles[ahead & behind & ~middle][:5]:
            point = Point.of_floats(variables, hole)
            if any(_rules_out(c, point.sign(c.expression)) for c in function.domain):
                pairs.append((hole - step, hole + step))
    if not pairs:
        return None
    one, other = pairs[0]
    return Answer(
        False,
        function.proof(Rule.DOMAIN_GAP, one=named(function, one), other=point_text(other, 12)),
    )


def _rules_out(condition: Condition, sign: int | None) -> bool:
    return (sign == 0 and not condition.closed) or (sign == -1 and not condition.either_sign)


def not_convex(function: Function, near: Sequence[Point]) -> Answer | None:
    with attempt(_SECONDS):
        return (
            negative_curvature(function)
            or (near and negative_curvature(function, tuple(near)))
            or (function.domain and _gap_in_domain(function))
            or None
        )
    return None

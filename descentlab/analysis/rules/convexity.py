"""Proofs that f is convex: by the rules of composition, or by the signs of H's minors."""

from dataclasses import replace

import sympy

from ..exact import algebra, bounds, closed_forms, inequalities, matrices, signs
from ..exact.algebra import HALF, Expr
from ..exact.function import Domain, Function, between
from ..exact.memory import remembered
from ..exact.polynomials import constant_factor_and_rest, is_affine, is_quadratic, terms_of
from ..exact.undecided import Undecided, first_answer
from ..exact.writing import fresh_symbols, tidy, written
from ..reasons import Proof, Rule
from .not_convex import negative_curvature

_MAX_MINORS_SIZE = 4
_LONGEST_MINORS = 120  # Characters that are worth showing.


@remembered
def convexity_proof(function: Function) -> Proof | None:
    """Every rule below needs a convex domain, so that is proved first."""
    try:
        if not has_convex_domain(function) or negative_curvature(function):
            return None
    except Undecided:
        return None
    return _proof(replace(function, domain=_with_sides_chosen(function.domain)))


def is_convex_in_pieces(function: Function) -> bool:
    """True if it is proved to be convex on each convex part of the set where it is smooth."""
    return first_answer([_by_minors], function) is not None


def _with_sides_chosen(domain: Domain) -> Domain:
    """Without each u ≠ 0 that another condition settles, as x > 0 does for 1/x."""
    one_sided = tuple(condition for condition in domain if not condition.either_sign)
    return tuple(
        condition
        for condition in domain
        if condition in one_sided or not inequalities.is_never_zero(condition.expression, one_sided)
    )


def has_convex_domain(function: Function) -> bool:
    """The set on which a concave function is positive is convex, within a convex set."""
    domain = _with_sides_chosen(function.domain)
    for k, condition in enumerate(domain):
        negative = Function(-condition.expression, function.variables, domain[:k])
        if condition.either_sign or not _proof(negative):
            return False
    return True


@remembered
def _proof(function: Function) -> Proof | None:
    if is_affine(function.expression):
        return function.proof(Rule.LINEAR)
    return first_answer([_as_quadratic, _as_sum, _as_composition, _by_minors], function)


def _hessian_of_used(function: Function) -> Expr:
    """In the variables that the expression has."""
    used = tuple(v for v in function.variables if function.expression.has(v))
    return Function(function.expression, used).hessian


def _as_quadratic(function: Function) -> Proof | None:
    """Sylvester: H is positive definite if its leading minors are positive."""
    if not is_quadratic(function.expression):
        return None
    hessian = _hessian_of_used(function).applyfunc(algebra.expand)
    if hessian.rows == 1:
        return None  # The rule for a second derivative reads better.
    if hessian.rows > _MAX_MINORS_SIZE:
        return function.proof(Rule.MANY_MINORS) if matrices.is_semidefinite(hessian) else None
    minors = matrices.leading_minors(hessian)
    if all(signs.is_below(0, minor) for minor in minors):
        return function.proof(Rule.POSITIVE_MINORS, minors=list(map(closed_forms.shown, minors)))
    minors = matrices.principal_minors(hessian)
    if all(signs.at_most(0, minor) for minor in minors):
        return function.proof(Rule.CONSTANT_HESSIAN, minors=list(map(closed_forms.shown, minors)))
    return None


def _as_sum(function: Function) -> Proof | None:
    """A sum of convex functions is convex. The terms of a quadratic are taken together."""
    quadratic_terms, terms = sympy.sift(terms_of(function.expression), is_quadratic, binary=True)
    quadratic = sympy.Add(*quadratic_terms)
    if quadratic.free_symbols:
        terms.insert(0, quadratic)
    if terms == [function.expression]:
        return None
    if len(terms) == 1:
        return _proof(function.with_expression(terms[0]))
    parts = []
    for term in terms:
        reason = _proof(function.with_expression(term))
        if reason is None:
            return None
        parts.append(function.proof(Rule.TERM, subject=function.shown(term), reason=reason))
    return function.proof(Rule.CONVEX_SUM, *parts)


def _as_composition(function: Function) -> Proof | None:
    """h(u) is convex if h is convex on an interval that holds u's values, and u is affine; or h
    rises there and u is convex; or h falls and u is concave."""
    factor, call = constant_factor_and_rest(function.expression)
    if not (call.is_Function or (call.is_Pow and not call.exp.free_symbols)):
        return None
    if signs.is_below(0, factor) and _is_log_sum_exp(function.with_expression(call)):
        return function.proof(Rule.LOG_SUM_EXP)
    if signs.is_below(0, factor) and _is_norm(call):
        return function.proof(Rule.NORM)
    inner, *exponent = call.args
    low, high = bounds.bounds(inner, function.domain)
    may_change_sign = not (signs.at_most(0, low) or signs.at_most(high, 0))
    has_pole = call.is_Pow and not signs.at_most(0, call.exp) and may_change_sign
    if inner.is_Symbol or has_pole:
        return None
    u = next(fresh_symbols("uvw", function.variables))
    outer = Function(factor * call.func(u, *exponent), (u,), between(u, low, high))
    if not inequalities.is_nonnegative(outer.hessian[0], outer.domain):
        return None
    return _of_inner(function, outer, inner)


def _of_inner(function: Function, outer: Function, inner: Expr) -> Proof | None:
    """f is the convex function `outer` of `inner`."""
    evidence = {
        "outer": function.shown(outer.expression),
        "u": outer.names,
        "inner": written(inner),
    }
    if is_affine(inner):
        return function.proof(Rule.OF_AFFINE, **evidence)
    for way in (1, -1):
        if not inequalities.is_nonnegative(way * outer.gradient[0], outer.domain):
            continue
        turned = replace(function, expression=way * inner, mirrored=way < 0)
        if reason := _proof(turned):
            rises_for_reader = (way > 0) != function.mirrored
            return function.proof(
                Rule.OF_CONVEX,
                turned.proof(Rule.TERM, subject=written(inner), reason=reason),
                monotone="increasing" if rises_for_reader else "decreasing",
                shape="convex" if way > 0 else "concave",
                **evidence,
            )
    return None


def _is_log_sum_exp(function: Function) -> bool:
    """ln Σcᵢe^(uᵢ) is convex for cᵢ > 0 and convex uᵢ."""
    if function.expression.func is not sympy.log:
        return False
    for term in terms_of(function.expression.args[0]):
        factor, rest = term.as_independent(*function.variables, as_Add=False)
        if not signs.is_below(0, factor):
            return False
        if rest != 1 and not (
            rest.func is sympy.exp and _proof(function.with_expression(rest.exp))
        ):
            return False
    return True


def _is_norm(expression: Expr) -> bool:
    """The root of a quadratic that is nowhere negative is the length of an affine map."""
    if not (expression.is_Pow and expression.exp == HALF and is_quadratic(expression.base)):
        return False
    return inequalities.is_nonnegative(expression.base)


def _by_minors(function: Function) -> Proof | None:
    """f is convex if H is semidefinite everywhere: if no principal minor is ever negative."""
    hessian = _hessian_of_used(function)
    if hessian.rows > _MAX_MINORS_SIZE:
        return None
    minors = matrices.principal_minors(hessian)
    if not all(inequalities.is_nonnegative(minor, function.domain) for minor in minors):
        return None
    if hessian.rows == 1:
        return function.proof(Rule.SECOND_DERIVATIVE, second=function.shown(tidy(minors[0])))
    shown = [written(tidy(minor)) for minor in minors]
    if sum(len(form.text) for form in shown) > _LONGEST_MINORS:
        return function.proof(Rule.MANY_MINORS)
    return function.proof(Rule.MINORS, minors=shown)

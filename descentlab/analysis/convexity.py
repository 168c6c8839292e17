"""Whether f is convex: by the rules of composition, by the signs of H's minors, or by a witness."""

import itertools
from functools import cache

import numpy as np
import sympy

from ..core.vocabulary import Array
from ..wording import point as point_text
from . import signs
from .budget import attempt
from .findings import Answer
from .function import Condition, Expr, Function, terms_of, written
from .intervals import box_of
from .points import Point
from .signs import Domain

_MAX_MINORS_SIZE = 4
_ROUND = (0, 1, -1, 2, -2, 0.5, -0.5, 3, -3, 0.25, -0.25, 5, -5, 10, -10, 0.125, 100, -100)
_SAMPLES = 3_000
_MAX_HOLES = 300
_SECONDS = 2.0


@cache
def round_points(size: int) -> Array:
    """Points that a student can check by hand, the simplest first, and then some at random."""
    rng = np.random.default_rng(0)
    if len(_ROUND) ** size <= 2 * _SAMPLES:
        picks = np.array(list(itertools.product(range(len(_ROUND)), repeat=size)))
    else:
        picks = rng.integers(0, rng.integers(1, len(_ROUND), (_SAMPLES, 1)) + 1, (_SAMPLES, size))
    simple = np.array(_ROUND, float)[picks[np.argsort(picks.sum(axis=1), kind="stable")]]
    spread = rng.normal(size=(_SAMPLES, size)) * 4.0 ** rng.integers(-2, 4, (_SAMPLES, 1))
    return np.vstack([simple, np.round(spread * 64) / 64])


def points_inside(function: Function) -> Array:
    x = round_points(len(function.variables))
    return np.asarray(x[box_of(function.variables, x, x).is_inside(function.domain)])


def named(function: Function, x: Array) -> str:
    names = ", ".join(map(str, function.variables))
    return f"{f'({names})' if len(x) > 1 else names} = {point_text(x, 10)}"


def _is_affine(expression: Expr) -> bool:
    return not any(expression.diff(v).free_symbols for v in expression.free_symbols)


@cache
def _is_convex(expression: Expr, domain: Domain) -> bool:
    """On a convex domain."""
    if _is_affine(expression):
        return True
    if len(terms := terms_of(expression)) > 1:
        return all(_is_convex(term, domain) for term in terms)
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if _composes(rest, 1 if factor > 0 else -1, domain):
        return True
    return _has_nonnegative_minors(expression, domain)


def _composes(expression: Expr, sign: int, domain: Domain) -> bool:
    """Whether sign·h(u) is convex, because sign·h is convex and rises or falls to suit u."""
    if not (expression.is_Function or (expression.is_Pow and expression.exp.is_number)):
        return False
    inner, u = expression.args[0], sympy.Dummy("u")
    if sign > 0 and (_is_log_sum_exp(expression, domain) or _is_a_norm(expression)):
        return True
    outer = sign * expression.func(u, *expression.args[1:])
    low, high = signs.bounds(inner, domain)
    values = tuple(
        Condition(end) for end in (u - low, high - u) if not end.has(sympy.oo, -sympy.oo)
    )
    if not signs.is_nonnegative(outer.diff(u, 2), values):
        return False
    return _is_affine(inner) or any(
        signs.is_nonnegative(way * outer.diff(u), values) and _is_convex(way * inner, domain)
        for way in (1, -1)
    )


def _is_log_sum_exp(expression: Expr, domain: Domain) -> bool:
    if expression.func is not sympy.log:
        return False
    pairs = (
        t.as_independent(*expression.free_symbols, as_Add=False)
        for t in terms_of(expression.args[0])
    )
    return all(
        factor > 0 and (rest == 1 or (rest.func is sympy.exp and _is_convex(rest.args[0], domain)))
        for factor, rest in pairs
    )


def _is_a_norm(expression: Expr) -> bool:
    """The root of a quadratic that is nowhere negative is the length of an affine map."""
    if not (
        expression.is_Pow
        and expression.exp == sympy.Rational(1, 2)
        and expression.base.is_polynomial()
    ):
        return False
    return sympy.total_degree(expression.base) == 2 and signs.is_nonnegative(expression.base)


def _has_nonnegative_minors(expression: Expr, domain: Domain) -> bool:
    variables = sorted(expression.free_symbols, key=str)
    hessian = sympy.hessian(expression, variables)
    if all(entry.is_Rational for entry in hessian):
        return bool(hessian.is_positive_semidefinite)
    if len(variables) > _MAX_MINORS_SIZE:
        return False
    chosen = (
        list(rows)
        for k in range(len(variables))
        for rows in itertools.combinations(range(len(variables)), k + 1)
    )
    return all(
        signs.is_nonnegative(hessian.extract(rows, rows).det(method="berkowitz"), domain)
        for rows in chosen
    )


def _has_convex_domain(domain: Domain) -> bool:
    """Each condition asks a concave function to be positive, where those before it hold."""
    return all(
        not c.either_sign and _is_convex(-c.expression, domain[:k]) for k, c in enumerate(domain)
    )


def _with_sides_chosen(domain: Domain) -> Domain:
    """Without each u ≠ 0 that another condition settles, as x > 0 does for 1/x."""
    others = tuple(c for c in domain if not c.either_sign)
    return tuple(
        c for c in domain if not (c.either_sign and signs.is_plainly_positive(c.expression, others))
    )


@cache
def convexity_proof(function: Function) -> str:
    """The reason, or "" if none was found."""
    expression, domain = function.expression, _with_sides_chosen(function.domain)
    with attempt(_SECONDS):
        if not _has_convex_domain(domain) or _negative_curvature(function):
            return ""
        if _is_affine(expression):
            return "it is linear"
        if all(entry.is_Rational for entry in function.hessian):
            return "H is constant and positive semidefinite" * _has_nonnegative_minors(
                expression, ()
            )
        if _is_convex(expression, domain):
            return (
                "it is a sum of convex terms"
                if len(terms_of(expression)) > 1
                else "it is built by the rules that keep convexity"
            )
        if _has_nonnegative_minors(expression, domain):
            return "no principal minor of H is negative anywhere"
    return ""


@cache
def _negative_curvature(function: Function) -> str:
    size, x = len(function.variables), points_inside(function)
    with np.errstate(all="ignore"):
        hessians = box_of(function.variables, x, x).enclose_all(function.hessian).middle()
    values, vectors = np.linalg.eigh(
        np.nan_to_num(hessians, posinf=0, neginf=0).reshape(-1, size, size)
    )
    for k in np.flatnonzero(values[:, 0] < -1e-9 * np.abs(values).max(axis=1))[:5]:
        v = sympy.Matrix([sympy.Rational(entry) for entry in vectors[k, :, 0]])
        point = Point.at(dict(zip(function.variables, map(sympy.Rational, x[k]), strict=True)))
        if point.sign((v.T * function.hessian * v)[0]) == -1:
            return f"its Hessian has the eigenvalue {values[k, 0]:.6g} at {named(function, x[k])}"
    return ""


def _gap_in_domain(function: Function) -> str:
    x = points_inside(function)
    for condition in function.domain:
        if condition.either_sign and not condition.closed:
            positive = box_of(function.variables, x, x).enclose(condition.expression).low > 0
            if positive.any() and not positive.all():
                ends = f"{named(function, x[positive][0])} and {point_text(x[~positive][0], 10)}"
                wall = written(condition.expression).text
                return f"its domain is not convex: {wall} is 0 between {ends}"
    return ""


def _hole_in_domain(function: Function) -> str:
    """A point where f is undefined, midway between two where it is defined."""
    variables, x = function.variables, round_points(len(function.variables))[:_MAX_HOLES]
    ahead, behind = (
        box_of(variables, end, end).is_inside(function.domain) for end in (x + 1, x - 1)
    )
    for hole in x[ahead & behind & ~box_of(variables, x, x).is_inside(function.domain)]:
        point = Point.at(dict(zip(variables, map(sympy.Rational, hole), strict=True)))
        if any(not c.closed and point.sign(c.expression) == 0 for c in function.domain):
            ends = f"{point_text(hole - 1)} and {point_text(hole + 1)}"
            return f"its domain is not convex: it lacks {named(function, hole)}, between {ends}"
    return ""


def convexity(function: Function) -> Answer:
    with attempt(_SECONDS):
        if (
            witness := _negative_curvature(function)
            or _gap_in_domain(function)
            or _hole_in_domain(function)
        ):
            return Answer(False, witness)
    if proof := convexity_proof(function):
        return Answer(True, proof)
    return Answer(hint="its Hessian had no negative eigenvalue at any point tried")

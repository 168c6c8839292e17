"""Curves along which f falls without bound, or stays bounded while x goes to infinity.

Numbers pick the promising curves out, and an exact limit then proves one.
"""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import oo

from . import signs
from .budget import attempt
from .function import Condition, Expr, Function, terms_of, written
from .intervals import box_of

T = sympy.Symbol("t", positive=True)
_TIMES = (16.0, 256.0, 2.0**14, 2.0**22)
_MAX_CURVES = 4_000
_MAX_TRIES = 8
_SECONDS = 0.5

Curve = dict[Expr, Expr]


class Witnesses(NamedTuple):
    unbounded: Curve | None = None  # f → −∞ along it.
    level: Curve | None = None  # ‖x‖ → ∞ along it, and f stays below some bound.


def described(curve: Curve) -> str:
    t = sympy.Symbol("s" if any(v.name == "t" for v in curve) else "t")
    path = ", ".join(f"{v} = {written(e.xreplace({T: t})).text}" for v, e in curve.items())
    return f"along {path}, as {t} -> inf"


def limit(expression: Expr) -> Expr | None:
    """As T → ∞. None if it is not known, or if the expression oscillates."""
    if not expression.has(T):
        return expression
    if expression.is_rational_function(T):
        top, bottom = (sympy.Poly(p, T) for p in sympy.fraction(sympy.together(expression)))
        excess, ratio = top.degree() - bottom.degree(), top.LC() / bottom.LC()
        return sympy.Integer(0) if top.is_zero or excess < 0 else ratio * (oo if excess else 1)
    if any(call.has(T) for call in expression.atoms(sympy.sin, sympy.cos)):
        return None
    with attempt(_SECONDS):
        found = sympy.limit(
            expression.rewrite(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp), T, oo
        )
        if found.is_comparable and not found.has(sympy.Limit, sympy.AccumBounds):
            return found
    return None


def upper_limit(expression: Expr) -> Expr | None:
    """A bound on where it can go as T → ∞, with each sine and cosine at its worst."""
    waves = [call for call in expression.atoms(sympy.sin, sympy.cos) if call.has(T)]
    ceilings = []
    for term in terms_of(expression.expand(deep=False)) if waves else [expression]:
        steady, wave = (
            term.as_independent(*waves, as_Add=False) if waves else (term, sympy.Integer(1))
        )
        low, high = signs.bounds(wave)
        if wave != 1 and (is_positive := _is_eventually(Condition(steady))) is not None:
            wave = high if is_positive else low
        if wave.has(T, oo, -oo):
            return None
        ceilings.append(steady * wave)
    return limit(sympy.Add(*ceilings))


def _is_eventually(condition: Condition) -> bool | None:
    """Whether a condition on T holds for all large T, or fails for all large T."""
    expression = condition.expression
    if expression.is_rational_function(T):
        top, bottom = (sympy.Poly(p, T).LC() for p in sympy.fraction(sympy.together(expression)))
        return bool(top != 0 if condition.either_sign else top * bottom > 0)
    if signs.is_plainly_positive(expression, (Condition(T),)):
        return True
    found = limit(expression)
    return None if found in (None, 0) else bool(condition.either_sign or found > 0)


def stays_in_domain(function: Function, curve: Curve) -> bool | None:
    known = True
    for condition in function.domain:
        holds = _is_eventually(
            condition._replace(expression=sympy.sympify(condition.expression.xreplace(curve)))
        )
        if holds is False:
            return False
        known &= bool(holds)
    return known or None


def _moves(function: Function, v: Expr) -> list[Expr]:
    """What one variable may do along a curve, the simplest first."""
    edges = {sympy.Integer(0)}
    for condition in function.domain:
        on_axis = condition.expression.xreplace(
            {u: sympy.Integer(0) for u in function.variables if u != v}
        )
        if on_axis.has(v) and on_axis.is_polynomial(v):
            edges |= {
                root
                for root in sympy.roots(on_axis, v, cubics=False, quartics=False)
                if root.is_real
            }
    near_edges = [edge + side / T for edge in sorted(edges)[:4] for side in (1, -1)]
    half = sympy.Rational(1, 2)
    return [
        *map(
            sympy.sympify,
            (0, T, -T, 1, -1, T**2, -(T**2), *near_edges, 2 * T, -2 * T, 2, half, T**3, -(T**3)),
        )
    ]


def _candidates(function: Function) -> Iterator[tuple[Curve, bool]]:
    """Curves on which f does not seem to rise, and whether it seems to fall without bound."""
    moves = [_moves(function, v) for v in function.variables]
    counts, rng = [len(own) for own in moves], np.random.default_rng(0)
    if np.prod(counts, dtype=float) <= _MAX_CURVES:
        picks = np.array(list(itertools.product(*map(range, counts))))
    else:
        picks = rng.integers(
            0, rng.integers(2, min(counts), (_MAX_CURVES, 1)), (_MAX_CURVES, len(moves))
        )
        picks = np.r_[np.eye(len(moves), dtype=int), 2 * np.eye(len(moves), dtype=int), picks]
    picks = picks[np.argsort(picks.sum(axis=1), kind="stable")]
    tables = [np.array([[float(move.subs(T, t)) for t in _TIMES] for move in own]) for own in moves]
    x = np.stack([table[column] for table, column in zip(tables, picks.T, strict=True)], axis=-1)
    box = box_of(function.variables, x, x)
    with np.errstate(all="ignore"):
        values = np.nan_to_num(box.enclose(function.expression).low, neginf=-1e308).T
        gains = -np.diff(values, axis=0)
    inside = box.is_inside(function.domain)[:, -2:].all(axis=1)
    falls = inside & (((gains[-1] > 0.5 * gains[-2]) & (gains[-2] > 1e-6)) | (values[-1] < -1e300))
    stays = (
        inside
        & (np.abs(x[:, -1]).max(axis=1) > _TIMES[-2])
        & (values[-1] < np.maximum(values[0], values[1]) + 0.1 * np.abs(values[1]) + 2)
    )
    for chosen, is_falling in ((falls, True), (stays, False)):
        for k in np.flatnonzero(chosen)[:_MAX_TRIES]:
            yield (
                {v: own[i] for v, own, i in zip(function.variables, moves, picks[k], strict=True)},
                is_falling,
            )


@cache
def search(function: Function) -> Witnesses:
    unbounded = level = None
    for curve, is_falling in _candidates(function):
        escapes = any(limit(e) in (oo, -oo) for e in curve.values())
        wanted = (is_falling and unbounded is None) or (escapes and level is None)
        with attempt(2 * _SECONDS):
            if wanted and stays_in_domain(function, curve):
                ceiling = upper_limit(sympy.sympify(function.expression.xreplace(curve)))
                if ceiling == -oo:
                    unbounded = unbounded or curve
                if escapes and ceiling not in (None, oo):
                    level = level or curve
    return Witnesses(unbounded, level)

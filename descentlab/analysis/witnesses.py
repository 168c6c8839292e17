"""Paths along which f falls without bound, or stays bounded while x goes to infinity.

Numbers pick the promising curves out, and an exact limit then proves one.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy
from sympy import oo

from . import bounds, signs
from .budget import attempt, remembered
from .exact_route import polynomial_roots
from .findings import Answer, Digits
from .function import Condition, Expr, Function, fresh_symbols, relation, terms_of
from .intervals import box_of
from .points import Point
from .reasons import Rule, Written

T = sympy.Dummy("t", positive=True)
_TIMES = (16, 256, 2**14, 2**22)
_MAX_CURVES = 4_000
_MAX_TRIES = 8
_SECONDS = 0.5

_AUDITED_TIMES = tuple(10**power for power in range(4, 25, 4))
K = sympy.Dummy("k", positive=True, integer=True)  # In place of T, to stay in step with a wave.

Path = dict[Expr, Expr]


class Witnesses(NamedTuple):
    unbounded: Path | None = None  # f → −∞ along it.
    level: Path | None = None  # ‖x‖ → ∞ along it, and f stays below some bound.


def refutation(function: Function, rule: Rule, path: Path) -> Answer:
    is_whole = any(move.has(K) for move in path.values())
    t = next(fresh_symbols("km" if is_whole else "ts", function.variables))
    path = {v: move.xreplace({K: T}) for v, move in path.items()}
    moves = [relation(v, "=", path[v].xreplace({T: t})) for v in function.variables]
    shown = Written(*(", ".join(forms) for forms in zip(*moves, strict=True)))
    along: tuple[Digits, ...] = ()
    with attempt(_SECONDS):
        points = (
            Point({v: e.xreplace({T: sympy.Integer(time)}) for v, e in path.items()})
            for time in _AUDITED_TIMES
        )
        along = tuple(point.digits(function.variables, 300) for point in points)
    return Answer(
        False,
        function.proof(rule, curve=shown, t="the whole number " * is_whole + t.name),
        witness=along,
    )


def _leading(expression: Expr) -> tuple[int, Expr]:
    """The degree and the coefficient of a rational function of T, for large T."""
    top, bottom = (signs.terms(p, [T]) for p in sympy.fraction(sympy.together(expression)))
    ((low,), below), ((high,), above) = (
        next(iter(bottom.items())),
        next(iter(top.items()), ((0,), 0)),
    )
    return high - low, above / below


@remembered
def limit(expression: Expr) -> Expr | None:
    """As T → ∞. None if it is not known, or if the expression oscillates."""
    if not expression.has(T):
        return expression
    if expression.is_rational_function(T):
        degree, factor = _leading(expression)
        if degree <= 0 or factor == 0:
            return factor if degree == 0 else sympy.Integer(0)
        return signs.known_sign(factor) * oo
    if (found := _by_parts(expression)) is not None:
        return found
    if _waves(expression):
        return None
    with attempt(_SECONDS):
        found = sympy.limit(
            expression.rewrite(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp), T, oo
        )
        if signs.sign(found) is not None:
            return found
    return None


def _waves(expression: Expr) -> list[Expr]:
    """The sines and cosines whose arguments may not settle."""
    calls = (call for call in expression.atoms(sympy.sin, sympy.cos) if call.has(T))
    return [call for call in calls if limit(call.args[0]) in (None, oo, -oo)]


def _by_parts(expression: Expr) -> Expr | None:
    """Limits pass through sums, products and continuous functions, unless the form is ∞ − ∞,
    0·∞ or the like."""
    parts = [limit(part) for part in expression.args]
    if None in parts or any(signs.sign(part) is None for part in parts):
        return None
    parts = [part if signs.sign(part) else sympy.Integer(0) for part in parts]
    if expression.is_Pow and (parts[0] == 0 or expression.exp.has(T)):
        return None
    if expression.is_Mul and any(part in (oo, -oo) for part in parts):
        return math.prod(map(signs.known_sign, parts)) * oo if all(parts) else None
    found = -oo if expression.func is sympy.log and parts[0] == 0 else expression.func(*parts)
    return found if signs.sign(found) is not None else None


def upper_limit(expression: Expr) -> Expr | None:
    """A bound on where it can go as T → ∞, with each sine and cosine at its worst."""
    waves = _waves(expression)
    ceilings = []
    for term in terms_of(expression.expand(deep=False)) if waves else [expression]:
        steady, wave = (
            term.as_independent(*waves, as_Add=False) if waves else (term, sympy.Integer(1))
        )
        low, high = bounds.bounds(wave)
        if wave != 1 and (is_positive := is_eventually(Condition(steady))) is not None:
            wave = high if is_positive else low
        if wave.has(T, oo, -oo):
            return None
        ceilings.append(steady * wave)
    return limit(sympy.Add(*ceilings))


def is_eventually(condition: Condition) -> bool | None:
    """Whether a condition on T holds for all large T, or fails for all large T."""
    expression = condition.expression
    if expression.is_rational_function(T):
        side = signs.known_sign(_leading(expression)[1])
        return side != 0 if condition.either_sign else side > 0
    if bounds.is_plainly_positive(expression, (Condition(T),)):
        return True
    found = limit(expression)
    sign = None if found is None else signs.sign(found)
    return (condition.either_sign or sign > 0) if sign else None


def stays_in_domain(function: Function, curve: Path) -> bool | None:
    for condition in function.domain:
        holds = is_eventually(
            condition._replace(expression=sympy.sympify(condition.expression.xreplace(curve)))
        )
        if not holds:  # Later conditions mean nothing unless this one holds.
            return holds
    return True


def _moves(function: Function, v: Expr) -> list[Expr]:
    """What one variable may do along a curve, the simplest first."""
    edges = {sympy.Integer(0)}
    for condition in function.domain:
        on_axis = condition.expression.xreplace(
            {u: sympy.Integer(0) for u in function.variables if u != v}
        )
        if on_axis.has(v) and not on_axis.has(sympy.zoo, sympy.nan):
            edges.update(polynomial_roots(on_axis, v) or ())
    edges = {edge for edge in edges if not edge.has(signs.Implicit)}
    near_edges = [
        edge + side / T for edge in sorted(edges, key=signs.approximate)[:4] for side in (1, -1)
    ]
    half = sympy.Rational(1, 2)
    return [
        *map(
            sympy.sympify,
            (0, T, -T, 1, -1, T**2, -(T**2), *near_edges, 2 * T, -2 * T, 2, half, T**3, -(T**3)),
        )
    ]


def _candidates(function: Function) -> Iterator[tuple[Path, bool]]:
    """Paths on which f does not seem to rise, and whether it seems to fall without bound."""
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
    tables = [
        np.array([[signs.approximate(move, {T: sympy.Integer(t)}) for t in _TIMES] for move in own])
        for own in moves
    ]
    x = np.stack([table[column] for table, column in zip(tables, picks.T, strict=True)], axis=-1)
    box = box_of(function.variables, x, x)
    with np.errstate(all="ignore"):
        values = np.nan_to_num(box.enclose(function.expression).low, neginf=-1e308).T
        gains = -np.diff(values, axis=0)
    inside = box.is_inside(function.domain)[:, -2:].all(axis=1)
    falls = inside & (((gains[-1] > 0.5 * gains[-2]) & (gains[-2] > 1e-6)) | (values[-1] < -1e300))
    with np.errstate(all="ignore"):
        is_low = values[-1] < np.maximum(values[0], values[1]) + 0.1 * np.abs(values[1]) + 2
    stays = inside & (np.abs(x[:, -1]).max(axis=1) > _TIMES[-2]) & is_low
    for chosen, is_falling in ((falls, True), (stays, False)):
        for k in np.flatnonzero(chosen)[:_MAX_TRIES]:
            yield (
                {v: own[i] for v, own, i in zip(function.variables, moves, picks[k], strict=True)},
                is_falling,
            )


@remembered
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
    for path in _in_step_with_waves(function) if unbounded is None else ():
        with attempt(_SECONDS):
            ceiling = upper_limit(
                sympy.sympify(function.expression.xreplace(path)).xreplace({K: T})
            )
            unbounded = unbounded or (path if ceiling == -oo else None)
            level = level or (path if ceiling not in (None, oo) else None)
    return Witnesses(unbounded, level)


def _in_step_with_waves(function: Function) -> Iterator[Path]:
    """One variable moves by whole periods, so that its sines and cosines stay as they are."""
    calls = function.expression.atoms(sympy.sin, sympy.cos) if not function.domain else ()
    for v in function.variables:
        rates = [call.args[0].diff(v) for call in sorted(calls, key=str) if call.has(v)]
        if rates and not rates[0].free_symbols and signs.sign(rates[0]):
            for side, quarter in itertools.product((1, -1), range(4)):
                move = (2 * side * K + sympy.Rational(quarter, 2)) * sympy.pi / rates[0]
                yield dict.fromkeys(function.variables, sympy.Integer(0)) | {v: move.expand()}

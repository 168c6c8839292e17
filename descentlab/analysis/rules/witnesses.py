"""Paths along which f falls without bound, or stays bounded while x goes to infinity.

Numbers pick the promising curves out, and an exact limit then proves one.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import oo

from ..exact import algebra, limits, signs
from ..exact.algebra import HALF, ONE, ZERO, Expr
from ..exact.enclosures import Implicit
from ..exact.function import Function
from ..exact.intervals import at_points
from ..exact.limits import Path
from ..exact.memory import remembered
from ..exact.points import Point
from ..exact.series import T
from ..exact.undecided import Undecided
from ..exact.writing import fresh_symbols, relation
from ..findings import Answer, Digits
from ..reasons import Rule, Written
from ..solving.roots import polynomial_roots

K = sympy.Dummy("k", integer=True)  # In place of T, to stay in step with a wave.

_TIMES = (16, 256, 2**14, 2**22)  # At which each curve is tried in floats.
_AUDITED_TIMES = tuple(10**power for power in range(4, 49, 4))
_AUDITED_DIGITS = 300
_MAX_CURVES = 4_000
_MAX_TRIES = 8  # Of each kind of promising curve.
_MAX_EDGES = 4
_SIMPLE_MOVES = (ZERO, T, -T, ONE, -ONE, T**2, -(T**2))
_OTHER_MOVES = (2 * T, -2 * T, 2 * ONE, HALF, T**3, -(T**3))


class Witnesses(NamedTuple):
    unbounded: Path | None = None  # f → −∞ along it.
    level: Path | None = None  # ‖x‖ → ∞ along it, and f stays below some bound.


class _Candidates(NamedTuple):
    falling: list[Path]  # f seems to fall without bound along these,
    level: list[Path]  # and not to rise along these.


def refutation(function: Function, rule: Rule, path: Path) -> Answer:
    is_whole = any(move.has(K) for move in path.values())
    t = next(fresh_symbols("km" if is_whole else "ts", function.variables))
    moves = [relation(v, "=", path[v].xreplace({T: t, K: t})) for v in function.variables]
    curve = Written(", ".join(m.text for m in moves), ", ".join(m.latex for m in moves))
    name = f"the whole number {t.name}" if is_whole else t.name
    return Answer(
        False, function.proof(rule, curve=curve, t=name), witness=_far_points(function, path)
    )


def _far_points(function: Function, path: Path) -> tuple[Digits, ...]:
    """For the auditor. There are none if they are too large to work out."""
    points = []
    try:
        for time in map(sympy.Integer, _AUDITED_TIMES):
            point = Point({v: signs.value_at(move, {T: time, K: time}) for v, move in path.items()})
            points.append(point.digits(function.variables, _AUDITED_DIGITS))
    except Undecided:
        return ()
    return tuple(points)


def _edges_on_axis(function: Function, v: Expr) -> list[Expr]:
    """The origin, and where the axis of v leaves the domain."""
    others = {u: ZERO for u in function.variables if u != v}
    edges = [ZERO]
    for condition in function.domain:
        on_axis = algebra.substituted(condition.expression, others)
        if on_axis.has(v) and not on_axis.has(sympy.zoo, sympy.nan):
            with suppress(Undecided):
                edges += polynomial_roots(on_axis, v) or []
    closed = dict.fromkeys(edge for edge in edges if not edge.has(Implicit))
    return sorted(closed, key=signs.approximate)[:_MAX_EDGES]


def _moves(function: Function, v: Expr) -> list[Expr]:
    """What one variable may do along a curve, the simplest first."""
    near_edges = [edge + side / T for edge in _edges_on_axis(function, v) for side in (1, -1)]
    return [*_SIMPLE_MOVES, *near_edges, *_OTHER_MOVES]


@remembered
def _places(move: Expr) -> list[float]:
    return [signs.approximate(move, {T: sympy.Integer(time)}) for time in _TIMES]


def _picks(counts: list[int]) -> Any:
    """A row for each curve, with the number of each variable's move. The simplest come first."""
    if math.prod(counts) <= _MAX_CURVES:
        picks = np.array(list(itertools.product(*map(range, counts))))
    else:
        rng = np.random.default_rng(0)
        axes = np.eye(len(counts), dtype=int)
        choices = rng.integers(2, min(counts), (_MAX_CURVES, 1))
        picks = np.r_[axes, 2 * axes, rng.integers(0, choices, (_MAX_CURVES, len(counts)))]
    return picks[np.argsort(picks.sum(axis=1), kind="stable")]


@remembered
def _candidates(function: Function) -> _Candidates:
    moves = [_moves(function, v) for v in function.variables]
    picks = _picks([len(options) for options in moves])
    tables = [np.array([_places(move) for move in options]) for options in moves]
    x = np.stack([table[column] for table, column in zip(tables, picks.T, strict=True)], axis=-1)
    box = at_points(function.variables, x)  # Its axes are the curve and the time.
    is_inside = box.is_inside(function.domain)[:, -2:].all(axis=1)
    with np.errstate(all="ignore"):
        first, second, third, last = np.nan_to_num(box.enclose(function.expression).low).T
        keeps_falling = (third - last > 0.5 * (second - third)) & (second - third > 1e-6)
        is_low = last < np.maximum(first, second) + 0.1 * np.abs(second) + 2
    falls = keeps_falling | (last < -1e300)
    escapes = np.abs(x[:, -1]).max(axis=1) > _TIMES[-2]

    def paths(chosen: Any) -> list[Path]:
        rows = picks[is_inside & chosen][:_MAX_TRIES]
        curves = ([options[k] for options, k in zip(moves, row, strict=True)] for row in rows)
        return [dict(zip(function.variables, curve, strict=True)) for curve in curves]

    return _Candidates(paths(falls), paths(escapes & is_low))


def _in_step_with_waves(function: Function) -> Iterator[Path]:
    """One variable moves by whole periods, so that its sines and cosines stay as they are."""
    if function.domain:
        return
    waves = algebra.in_order(function.expression.atoms(sympy.sin, sympy.cos))
    origin = dict.fromkeys(function.variables, ZERO)
    for v in function.variables:
        rate = next((wave.args[0].diff(v) for wave in waves if wave.has(v)), ZERO)
        if rate.free_symbols or not signs.sign(rate):
            continue
        for side, quarter in itertools.product((1, -1), range(4)):
            half_turns = 2 * side * K + quarter * HALF
            yield origin | {v: algebra.expand(half_turns * sympy.pi / rate)}


def _ceiling(function: Function, path: Path) -> Expr:
    """f ends up no higher than this along the path. It is ∞ if nothing is proved."""
    with suppress(Undecided):
        if limits.stays_in_domain(function, path):
            along = algebra.substituted(function.expression, path).xreplace({K: T})
            ceiling = limits.upper_limit(along)
            return oo if ceiling is None else ceiling
    return oo


def _escapes(path: Path) -> bool:
    return any(signs.is_infinite(limits.limit(move.xreplace({K: T}))) for move in path.values())


def falling_path(function: Function) -> Path | None:
    """One along which f → −∞."""
    paths = itertools.chain(_candidates(function).falling, _in_step_with_waves(function))
    return next((path for path in paths if _ceiling(function, path) == -oo), None)


def _level_path(function: Function) -> Path | None:
    falling, level = _candidates(function)
    paths = filter(_escapes, itertools.chain(level, falling, _in_step_with_waves(function)))
    return next((path for path in paths if _ceiling(function, path) != oo), None)


@remembered
def search(function: Function) -> Witnesses:
    try:
        return Witnesses(falling_path(function), _level_path(function))
    except Undecided:
        return Witnesses()

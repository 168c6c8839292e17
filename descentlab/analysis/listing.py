"""The stationary points as they are shown: with f, H and its minors worked out at each."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from . import bounds, signs
from .budget import attempt
from .convexity import leading_minors
from .direct import Direct, Site
from .findings import Curve, Digits, Family, Findings, Number, PointWorking, StationaryPoint
from .function import Expr, Function, closed_form, fresh_symbols, number, written
from .kinds import Kind, Spectrum, by_hessian, spectrum
from .points import Locus, Point
from .reasons import Written, words
from .reductions import Sum, combined_kind

_MANY_POINTS = 1_000  # With more than this, only those in the window are listed,
_MAX_POINTS = 20_000  # and at most this many of those.
MAX_WORKED = 12  # Points that get their H and its minors,
MAX_WORKED_SIZE = 4  # in up to this many variables.
_MAX_FAMILIES = 16


class _Row(NamedTuple):
    """A stationary point of one part."""

    point: Point
    x: tuple[float, ...]
    digits: Digits
    exact: tuple[Written | None, ...]
    fun: float
    exact_fun: Expr | None
    spectrum: Spectrum
    kind: Kind


def list_points(findings: Findings, analysis: Direct, has_window: bool) -> None:
    """Each part's points are worked out once, however many of their combinations there are."""
    function = analysis.function
    parts = analysis.parts if isinstance(analysis, Sum) else [analysis]
    found = analysis.without_points() if isinstance(analysis, Sum) else analysis.stationary
    lists, complete = [part.stationary.sites for part in parts], found.complete
    if has_window or complete == "window" or math.prod(map(len, lists)) > _MANY_POINTS:
        inside = [[s for s in part.stationary.sites if _is_in_window(part, s)] for part in parts]
        if complete and math.prod(map(len, inside)) < math.prod(map(len, lists)):
            complete = "window"
        lists = inside
    rows = [[_row(p.function, site) for site in own] for p, own in zip(parts, lists, strict=True)]
    order = np.argsort([function.variables.index(v) for p in parts for v in p.function.variables])
    choices = list(itertools.islice(itertools.product(*rows), _MAX_POINTS))
    names = [part.function.names for part in parts]
    is_worked = len(choices) <= MAX_WORKED and len(order) <= MAX_WORKED_SIZE
    pairs = [
        _combined(choice, order.tolist(), names, function if is_worked else None)
        for choice in choices
    ]
    pairs.sort(key=lambda pair: pair[0].x)
    curves = [_curve(function, locus) for locus in found.loci]
    families = (
        list(_families(function, found.families)) if len(found.families) <= _MAX_FAMILIES else []
    )
    findings.points, findings.working = [p for p, _ in pairs], [own for _, own in pairs]
    findings.curves, findings.families, findings.steps = curves, families, found.steps
    findings.complete = complete if math.prod(map(len, lists)) <= _MAX_POINTS else None


def _is_in_window(part: Direct, site: Site) -> bool:
    x = np.array(site.point.coordinates(part.function.variables))
    slack = 1e-13 * np.abs(x)
    return bool(((part.window[:, 0] - slack <= x) & (x <= part.window[:, 1] + slack)).all())


def _row(function: Function, site: Site) -> _Row:
    point, f, variables = site.point, function.expression, function.variables
    exact, fun = tuple(closed_form(point.values[v]) for v in variables), point.number(f)
    closed = (sympy.Integer(0) if point.sign(f) == 0 else point.value(f)) if all(exact) else None
    found = site.spectrum or spectrum(function, point)
    kind = by_hessian(found) or site.kind
    return _Row(
        point,
        point.coordinates(variables),
        point.digits(variables),
        exact,
        fun,
        closed,
        found,
        kind,
    )


def _combined(
    rows: Sequence[_Row], order: Sequence[int], names: Sequence[str], worked: Function | None
) -> tuple[StationaryPoint, PointWorking]:
    x, digits, exact = (
        [v for row in rows for v in getattr(row, name)] for name in ("x", "digits", "exact")
    )
    eigenvalues = tuple(sorted(value for row in rows for value in row.spectrum.eigenvalues))
    found = Spectrum(eigenvalues, *map(sum, zip(*(row.spectrum[1:] for row in rows), strict=True)))
    kind, is_singular = by_hessian(found), False
    if not kind:
        kind = combined_kind([row.kind for row in rows], names) if len(rows) > 1 else rows[0].kind
        is_singular = found.zero > 0
    point = StationaryPoint(
        x=tuple(x[k] for k in order),
        exact=tuple(exact[k] for k in order) if all(exact) else None,
        fun=math.fsum(row.fun for row in rows),
        exact_fun=closed_form(sympy.Add(*(row.exact_fun for row in rows))) if all(exact) else None,
        eigenvalues=eigenvalues,
        kind=kind.name,
        reason="H is singular, but " * is_singular + words(kind.proof),
    )
    working = PointWorking(tuple(digits[k] for k in order), kind.proof, is_singular)
    with attempt(0.5):
        if worked:
            hessian, minors = hessian_and_minors(worked, Point.joined(row.point for row in rows))
            working = working._replace(hessian=hessian, minors=minors)
    return point, working


def hessian_and_minors(
    function: Function, point: Point
) -> tuple[tuple[tuple[Number, ...], ...], tuple[Number, ...]]:
    def at(expression: Expr) -> Number:
        return (
            number(point.value(expression)) if point.is_closed else Number(point.number(expression))
        )

    size = len(function.variables)
    entries = sympy.Matrix(size, size, lambda i, j: sympy.Symbol(f"H {min(i, j)} {max(i, j)}"))
    meanings = dict(zip(entries, function.hessian, strict=True))
    minors = leading_minors(entries) if size <= MAX_WORKED_SIZE else []
    matrix = tuple(tuple(map(at, row)) for row in function.hessian.tolist())
    return matrix, tuple(at(minor.xreplace(meanings)) for minor in minors)


def _curve(function: Function, locus: Locus) -> Curve:
    """f is constant along a locus that is one piece, but only a bound can show that here."""
    f, remark = function.expression, ""
    with attempt(0.5):
        for end, word in zip(
            bounds.bounds(f, function.domain), ("minimum", "maximum"), strict=True
        ):
            if (
                end.is_Rational
                and sympy.reduced(f - end, locus.equations, *function.variables)[1] == 0
            ):
                remark = f"each is a global {word}, since f equals its bound {end} there"
                break
    samples = tuple(point.digits(function.variables) for point in locus.samples)
    return Curve(tuple(map(written, locus.equations)), remark, samples)


def _families(function: Function, sites: Sequence[Site]) -> Iterator[Family]:
    variables = function.variables
    pending = [
        (sympy.Matrix([site.point.values[v] for v in variables]), site.kind.name) for site in sites
    ]
    while pending:
        place, kind = pending.pop(0)
        for other in [own for own in pending if own[1] == kind]:
            if (merged := _interleaved(place, other[0])) is not None:
                pending.remove(other)
                place = merged
                break
        turns = sorted(place.free_symbols, key=str)
        names = dict(zip(turns, fresh_symbols("kmnj", variables), strict=False))
        points = (
            Point(
                dict(
                    zip(
                        variables,
                        place.xreplace(dict.fromkeys(turns, sympy.Integer(k))),
                        strict=True,
                    )
                )
            )
            for k in (0, 1, -2)
        )
        yield Family(
            tuple(written(entry.xreplace(names)) for entry in place),
            tuple(symbol.name for symbol in names.values()),
            "" if kind == "undecided" else kind,
            tuple(point.digits(variables) for point in points),
        )


def _interleaved(one: Expr, other: Expr) -> Expr | None:
    """One family for two that lie half a period apart. What does not move alternates."""
    if len(one.free_symbols) != 1 or one.free_symbols != other.free_symbols:
        return None
    (k,) = one.free_symbols
    for first, second in ((one, other), (other, one)):
        moves = [
            (a.xreplace({k: k + sympy.Rational(1, 2)}) - b)
            for a, b in zip(first, second, strict=True)
            if a.has(k)
        ]
        if first.diff(k) == second.diff(k) and all(
            signs.sign(move.expand()) == 0 for move in moves
        ):
            if (
                signs.approximate(
                    sum(
                        first.xreplace({k: sympy.Integer(0)})[j]
                        for j in range(first.rows)
                        if first[j].has(k)
                    )
                )
                < 0
            ):
                first, second = second, first
            return sympy.Matrix(
                [
                    a.xreplace({k: k / 2}) if a.has(k) else (a + b) / 2 + (a - b) / 2 * (-1) ** k
                    for a, b in zip(first, second, strict=True)
                ]
            )
    return None

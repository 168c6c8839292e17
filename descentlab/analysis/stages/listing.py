"""The stationary points as they are shown: with f, H and its minors worked out at each."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy

from ..exact import algebra, bounds, matrices, sizes
from ..exact.algebra import ZERO, Expr
from ..exact.closed_forms import number
from ..exact.function import Function
from ..exact.points import Locus, Point
from ..exact.undecided import Undecided, first_answer
from ..exact.writing import written, written_in_full
from ..findings import Curve, Findings, Number, PointWorking, StationaryPoint
from ..reasons import Proof, Rule, words
from ..reducing.direct import Direct, Site
from ..reducing.sums import Sum, combined_kind
from ..rules.spectrum import Kind, Spectrum, by_hessian, spectrum
from ..solving.ideals import Ideal
from .families import families_of

_MANY_POINTS = 1_000  # With more than this, only those in the window are listed,
_MAX_POINTS = 20_000  # and at most this many of those.
_MAX_WORKED = 12  # Points that get their H and its minors,
_MAX_WORKED_SIZE = 4  # in up to this many variables.
_MAX_EXACT_NODES = 1_000  # Of an expression whose values are given in closed form.
_MAX_REMARKS = 40  # Curves on which f's value is looked for.
_WINDOW_SLACK = 1e-13  # Of a coordinate, so that a point on the window's edge is inside it.


class _Row(NamedTuple):
    """A stationary point of one part."""

    names: str
    point: Point
    place: dict[Expr, Number]
    digits: dict[Expr, str]
    fun: float
    exact_fun: Expr | None  # If the place has a closed form.
    spectrum: Spectrum
    kind: Kind


def list_points(findings: Findings, analysis: Direct, has_window: bool) -> None:
    """Each part's points are worked out once, however many of their combinations there are."""
    function = analysis.function
    found = analysis.without_points() if isinstance(analysis, Sum) else analysis.stationary
    sites, complete = _listed_sites(analysis, found.complete, has_window)
    rows = []
    for part, sites_of_part in zip(analysis.parts, sites, strict=True):
        rows.append([_row(part.function, site) for site in sites_of_part])
    choices = list(itertools.islice(itertools.product(*rows), _MAX_POINTS))
    is_worked = len(choices) <= _MAX_WORKED and function.size <= _MAX_WORKED_SIZE
    listed = [_combined(function, choice, is_worked) for choice in choices]
    listed.sort(key=lambda pair: pair[0].x)
    curves = [_curve(function, locus, k < _MAX_REMARKS) for k, locus in enumerate(found.loci)]
    families = families_of(function, found.families)

    findings.points = [point for point, _ in listed]
    findings.working = [working for _, working in listed]
    findings.curves = curves
    findings.families = families
    findings.steps = found.steps
    findings.complete = complete if _combinations(sites) <= _MAX_POINTS else None


def _combinations(sites: Sequence[Sequence[Site]]) -> int:
    return math.prod(map(len, sites))


def _listed_sites(
    analysis: Direct, complete: str | None, has_window: bool
) -> tuple[list[list[Site]], str | None]:
    """Those of each part, and what they then cover."""
    sites = [part.stationary.sites for part in analysis.parts]
    if not (has_window or complete == "window" or _combinations(sites) > _MANY_POINTS):
        return sites, complete
    inside = [_in_window(part) for part in analysis.parts]
    if complete and _combinations(inside) < _combinations(sites):
        return inside, "window"
    return inside, complete


def _in_window(part: Direct) -> list[Site]:
    low, high = part.window.T

    def is_inside(site: Site) -> bool:
        x = np.array(site.point.coordinates(part.function.variables))
        slack = _WINDOW_SLACK * np.abs(x)
        return bool(((low - slack <= x) & (x <= high + slack)).all())

    return list(filter(is_inside, part.stationary.sites))


def _exact_value(expression: Expr, point: Point) -> Expr | None:
    """None where a short closed form is too unlikely to be worth the work."""
    if point.sign(expression) == 0:
        return ZERO
    is_small = sizes.nodes(expression) <= _MAX_EXACT_NODES
    return point.value(expression) if point.is_closed and is_small else None


def _row(function: Function, site: Site) -> _Row:
    point = site.point
    place = {v: number(point.values[v]) for v in function.variables}
    is_closed = all(coordinate.exact for coordinate in place.values())
    found = site.spectrum or spectrum(function, point, site.inertia)
    return _Row(
        names=function.names,
        point=point,
        place=place,
        digits=dict(zip(function.variables, point.digits(function.variables), strict=True)),
        fun=point.number(function.expression),
        exact_fun=first_answer([_exact_value], function.expression, point) if is_closed else None,
        spectrum=found,
        kind=by_hessian(found) or site.kind,
    )


def _kind(rows: Sequence[_Row], found: Spectrum) -> Kind:
    if kind := by_hessian(found):
        return kind
    kind = rows[0].kind
    if len(rows) > 1:
        kind = combined_kind([row.kind for row in rows], [row.names for row in rows])
    if found.inertia.zero:
        return kind._replace(proof=Proof(Rule.SINGULAR, {"reason": kind.proof}))
    return kind


def _value(rows: Sequence[_Row]) -> Number:
    parts = [row.exact_fun for row in rows]
    if None in parts:
        return Number(sum(row.fun for row in rows))
    return number(sympy.Add(*parts))


def _combined(
    function: Function, rows: Sequence[_Row], is_worked: bool
) -> tuple[StationaryPoint, PointWorking]:
    """The point that has one row of each part."""
    row_of = {v: row for row in rows for v in row.place}
    place = tuple(row_of[v].place[v] for v in function.variables)
    digits = tuple(row_of[v].digits[v] for v in function.variables)
    forms = tuple(coordinate.exact for coordinate in place if coordinate.exact)
    fun = _value(rows)
    found = Spectrum.of_blocks([row.spectrum for row in rows])
    kind = _kind(rows, found)
    point = StationaryPoint(
        x=tuple(coordinate.value for coordinate in place),
        exact=forms if len(forms) == len(place) else None,
        fun=fun.value,
        exact_fun=fun.exact,
        eigenvalues=found.eigenvalues,
        kind=kind.name,
        reason=words(kind.proof),
    )
    working = PointWorking(digits, place, fun, kind.proof)
    if is_worked:
        with suppress(Undecided):
            hessian, minors = hessian_and_minors(function, Point.joined(row.point for row in rows))
            working = working._replace(hessian=hessian, minors=minors)
    return point, working


def hessian_and_minors(
    function: Function, point: Point
) -> tuple[tuple[tuple[Number, ...], ...], tuple[Number, ...]]:
    def at_point(expression: Expr) -> Number:
        exact = first_answer([_exact_value], expression, point) if point.is_closed else None
        return Number(point.number(expression)) if exact is None else number(exact)

    hessian = tuple(tuple(map(at_point, row)) for row in function.hessian.tolist())
    if function.size > _MAX_WORKED_SIZE:
        return hessian, ()
    return hessian, tuple(map(at_point, matrices.leading_minors(function.hessian)))


def _curve(function: Function, locus: Locus, is_examined: bool) -> Curve:
    proof = first_answer([_at_a_bound], function, locus) if is_examined else None
    samples = tuple(point.digits(function.variables) for point in locus.samples)
    return Curve(
        tuple(map(written_in_full, locus.equations)), words(proof) if proof else "", samples
    )


def _at_a_bound(function: Function, locus: Locus) -> Proof | None:
    """f is constant along a locus that is one piece, but only a bound can show that here."""
    low, high = bounds.bounds(function.expression, function.domain)
    for end, is_maximum in ((low, False), (high, True)):
        if not end.is_Rational or locus.samples[0].sign(function.expression - end) != 0:
            continue
        gap = algebra.numerator(function.expression - end)
        if Ideal(locus.equations, function.variables).holds(gap):
            return Proof(Rule.CURVE_AT_BOUND, {"bound": written(end)}, mirrored=is_maximum)
    return None

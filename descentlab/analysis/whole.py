"""The whole analysis: each separate part by itself, and then their sum."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import Array
from ..formula import Node
from . import signs
from .budget import attempt
from .convexity import points_inside
from .findings import (
    Answer,
    AtPoint,
    BadInput,
    Curve,
    Findings,
    Optimum,
    Shape,
    StationaryPoint,
    Written,
)
from .function import Builder, Expr, Function, written
from .kinds import Kind, spectrum
from .part import Classified, Least, Part
from .points import Point

USUAL_HALF_WIDTH = 10.0
_MANY_POINTS = 1_000  # With more than this, only those in the window are listed,
_MAX_POINTS = 20_000  # and at most this many of those.
_LONGEST_FORM = 40  # Characters of a closed form that is worth showing.
_MAX_SHOWN_SIZE = 8


class Request(NamedTuple):
    tree: Node
    variables: tuple[str, ...]
    sources: Mapping[float, Node]
    typed: str
    maximise: bool
    window: Array | None
    at: Sequence[float] | None
    direction: Sequence[float] | None
    seconds: float


def stages(request: Request) -> Iterator[Findings]:
    """The findings so far, after each stage."""
    builder, findings = Builder(request.sources, request.typed), Findings()
    function = builder.function(request.tree, request.variables)
    if function.expression.has(sympy.zoo, sympy.nan, sympy.I) or any(
        not c.expression.free_symbols for c in function.domain
    ):
        raise BadInput("the formula is not smooth at any real point")
    function = Function(function.expression, function.variables, signs.binding(function.domain))
    findings.domain = [condition.written() for condition in function.domain]
    if len(function.variables) <= _MAX_SHOWN_SIZE:
        findings.gradient = [_tidy(entry) for entry in function.gradient]
        findings.hessian = [[_tidy(entry) for entry in row] for row in function.hessian.tolist()]
    if request.at is not None:
        exact = [builder.number(repr(float(value))) for value in request.at]
        findings.at = _at_point(function, exact, request.direction)
    window = request.window
    if window is None:
        window = np.tile([-USUAL_HALF_WIDTH, USUAL_HALF_WIDTH], (len(function.variables), 1))
    findings.window = [(low, high) for low, high in window.tolist()]
    yield findings

    parts = [
        Part(own, window[[function.variables.index(v) for v in own.variables]])
        for own in function.parts()
    ]
    for part in parts:
        part.find_points(request.seconds)
    _list_points(findings, function, parts, request.window is not None)
    yield findings

    if not len(points_inside(function)) and not findings.points:
        return  # The domain may be empty, and then nothing can be said.
    if request.maximise:
        findings.of_minus_f = _shape(parts, -1)
        yield findings
    findings.of_f = _shape(parts, 1)
    yield findings


def _tidy(expression: Expr) -> Written:
    forms = [expression]
    with attempt(0.1):
        forms.append(
            expression.expand() if expression.is_polynomial() else sympy.factor(expression)
        )
    return written(min(forms, key=lambda form: len(str(form))))


def _short(number: Expr | None) -> Written | None:
    if number is None:
        return None
    with attempt(0.1):
        number = (
            number
            if number.is_Rational
            else min(number, number.expand(), key=lambda n: len(str(n)))
        )
    return form if len((form := written(number)).text) <= _LONGEST_FORM else None


def _at_point(function: Function, x: Sequence[Expr], direction: Sequence[float] | None) -> AtPoint:
    point = Point.at(dict(zip(function.variables, x, strict=True)))
    if not point.is_in(function.domain):
        needs = " and ".join(condition.written().text for condition in function.domain)
        raise BadInput(f"f is not smooth at that point: it needs {needs}")
    found, size = spectrum(function, point), len(x)
    sizes, gradient = np.abs(found.eigenvalues), tuple(map(point.number, function.gradient))
    definiteness = "undecided"
    if found.positive and found.negative:
        definiteness = "indefinite"
    elif found.zero == size:
        definiteness = "zero"
    elif found.positive + found.negative + found.zero == size:
        definiteness = (
            f"{'positive' if found.positive else 'negative'} {'semi' * bool(found.zero)}definite"
        )
    at = AtPoint(
        x=point.coordinates(function.variables),
        fun=point.number(function.expression),
        gradient=gradient,
        hessian=tuple(tuple(map(point.number, row)) for row in function.hessian.tolist()),
        eigenvalues=found.eigenvalues,
        condition=float(sizes.max() / sizes.min()) if sizes.min() else math.inf,
        definiteness=definiteness,
    )
    if direction is None:
        return at
    derivative = float(np.dot(gradient, direction))
    return at._replace(
        direction=tuple(direction), derivative=derivative, rate=derivative / math.hypot(*direction)
    )


def _is_in_window(part: Part, own: Classified) -> bool:
    x = np.array(own.point.coordinates(part.function.variables))
    slack = 1e-13 * np.abs(x)
    return bool(((part.window[:, 0] - slack <= x) & (x <= part.window[:, 1] + slack)).all())


def _list_points(
    findings: Findings, function: Function, parts: Sequence[Part], has_window: bool
) -> None:
    lists = [part.repeated() for part in parts]
    nowhere = [
        part for part in parts if part.complete == "everywhere" and not (part.points or part.loci)
    ]
    if nowhere:
        findings.complete, findings.completeness = "everywhere", nowhere[0].completeness
        return
    is_whole = all(
        part.complete == "everywhere" and not (part.periods and part.points) for part in parts
    )
    if has_window or not is_whole or math.prod(map(len, lists)) > _MANY_POINTS:
        inside = [
            [own for own in found if _is_in_window(part, own)]
            for part, found in zip(parts, lists, strict=True)
        ]
        is_whole &= list(map(len, inside)) == list(map(len, lists))
        lists = inside
    if all(part.complete for part in parts) and math.prod(map(len, lists)) <= _MAX_POINTS:
        findings.complete = "everywhere" if is_whole else "window"
        findings.completeness = "; ".join(dict.fromkeys(part.completeness for part in parts))
    rows = [[_row(part, own) for own in found] for part, found in zip(parts, lists, strict=True)]
    order = np.argsort(
        [function.variables.index(v) for part in parts for v in part.function.variables]
    )
    choices = itertools.islice(itertools.product(*rows), _MAX_POINTS)
    findings.points = sorted(
        (_combined(choice, order.tolist()) for choice in choices), key=lambda p: p.x
    )
    findings.curves = list(itertools.islice(_curves(parts, lists), _MANY_POINTS))
    if len(findings.curves) == _MANY_POINTS:
        findings.complete = None


class _Row(NamedTuple):
    x: tuple[float, ...]
    exact: tuple[Written | None, ...]
    fun: float
    exact_fun: Expr | None
    eigenvalues: tuple[float, ...]
    kind: Kind


def _row(part: Part, own: Classified) -> _Row:
    function, point = part.function, own.point
    exact, f = tuple(_short(point.value(v)) for v in function.variables), function.expression
    closed = point.value(f) if all(exact) else None
    return _Row(
        point.coordinates(function.variables),
        exact,
        point.number(f),
        closed,
        own.spectrum.eigenvalues,
        own.kind,
    )


def _combined(rows: Sequence[_Row], order: Sequence[int]) -> StationaryPoint:
    x, exact = [v for row in rows for v in row.x], [e for row in rows for e in row.exact if e]
    eigenvalues = tuple(sorted(value for row in rows for value in row.eigenvalues))
    kinds = sorted((row.kind for row in rows), key=lambda kind: "singular" not in kind.reason)
    names = {kind.name for kind in kinds}
    if {"minimum", "maximum"} <= names and "saddle" not in names:
        is_regular = all("singular" not in kind.reason for kind in kinds)
        kind = Kind(
            "saddle",
            "H is indefinite"
            if is_regular
            else "f rises along some variables, and falls along others",
        )
    else:
        kind = next(k for name in ("saddle", "undecided", *names) for k in kinds if k.name == name)
    if len(rows) > 1 and "singular" in kind.reason:
        kind = Kind(kind.name, f"f is a sum of separate parts. In one, {kind.reason}")
    is_closed = len(exact) == len(x)
    return StationaryPoint(
        x=tuple(x[k] for k in order),
        exact=tuple(exact[k] for k in order) if is_closed else None,
        fun=math.fsum(row.fun for row in rows),
        exact_fun=_short(sympy.Add(*(row.exact_fun for row in rows))) if is_closed else None,
        eigenvalues=eigenvalues,
        kind=kind.name,
        reason=kind.reason,
    )


def _curves(parts: Sequence[Part], lists: Sequence[Sequence[Classified]]) -> Iterator[Curve]:
    """A locus of one part, with a locus or a point of each of the others."""
    if not any(part.loci for part in parts):
        return
    options = []
    for part, found in zip(parts, lists, strict=True):
        own = [
            (True, [written(e) for e in locus.equations], part.remark_on(locus))
            for locus in part.loci
        ]
        for point in (entry.point for entry in found):
            values = (
                (v, point.value(v) if point.exact else sympy.Float(point.number(v), 12))
                for v in part.function.variables
            )
            own.append((False, [written(v - value) for v, value in values], ""))
        options.append(own)
    for choice in itertools.product(*options):
        if any(is_locus for is_locus, _, _ in choice):
            equations = tuple(e for _, own, _ in choice for e in own)
            yield Curve(equations, choice[0][2] if len(parts) == 1 else "")


def _all_of(answers: Sequence[Answer], parts: Sequence[Part]) -> Answer:
    """For a property that a sum of separate parts has exactly when every part has it."""
    if len(answers) == 1:
        return answers[0]
    for answer in answers:
        if answer.holds is False:
            return Answer(False, f"{answer.reason}, with the other variables held fixed")
    if all(answer.holds for answer in answers):
        labelled = [
            f"in {', '.join(map(str, p.function.variables))}, {a.reason}"
            for a, p in zip(answers, parts, strict=True)
        ]
        more = "; and so on" * (len(labelled) > 2)
        return Answer(True, f"it is a sum of separate parts: {'; '.join(labelled[:2])}{more}")
    return Answer()


def _shape(parts: Sequence[Part], sign: int) -> Shape:
    convex, coercive, bounded, least = zip(*(part.shape(sign) for part in parts), strict=True)
    is_bounded, is_coercive = _all_of(bounded, parts), _all_of(coercive, parts)
    if len(parts) > 1 and is_coercive.holds and not is_bounded.holds:
        # One part's fall at the edge of its domain can offset another's rise.
        is_coercive = Answer()
    return Shape(_all_of(convex, parts), is_coercive, is_bounded, _optimum(least, parts))


def _optimum(least: Sequence[Least], parts: Sequence[Part]) -> Optimum:
    failed = [own.exists for own in least if own.exists.holds is False]
    if failed and len(parts) > 1:
        names = next(
            p.function.variables
            for p, own in zip(parts, least, strict=True)
            if own.exists is failed[0]
        )
        return Optimum(
            Answer(False, f"its part in {', '.join(map(str, names))} has none: {failed[0].reason}")
        )
    exists = _all_of([own.exists for own in least], parts)
    if not exists.holds:
        return Optimum(exists)
    closed = (
        None
        if any(own.exact is None for own in least)
        else sympy.Add(*(own.exact for own in least))
    )
    return Optimum(exists, math.fsum(own.value or 0.0 for own in least), _short(closed))

"""The cases into which one free parameter splits the answers.

The parameter is a symbol while the values at which an answer may change are found: the walls.
Between two walls nothing changes, so one exact fraction stands for the whole interval. Each wall is
analysed by itself.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import oo

from ..exact import algebra, signs
from ..exact.algebra import Expr
from ..exact.closed_forms import number
from ..exact.function import Function
from ..exact.undecided import Undecided
from ..findings import BadInput, Case, Findings, Number
from . import branches
from .walls import walls_of

_MAX_HALVINGS = 200  # In the search for a simple fraction between two walls.
_AUDITED_DIGITS = 300


def cases_of(
    function: Function, a: Expr, analysed: Callable[[Function], Findings], maximise: bool
) -> list[Case]:
    is_in_domain = any(condition.expression.has(a) for condition in function.domain)
    if is_in_domain or not function.expression.is_polynomial(a):
        raise BadInput(f"{a} must enter as a polynomial; give it a value with --let {a}=VALUE")
    walls = walls_of(function, a)
    formulas = branches.formulas(function, a)
    cases = []
    for low, high in _pieces(walls.values):
        is_wall = low == high
        sample = low if is_wall else _simple_fraction_between(low, high)
        expression = algebra.substituted(function.expression, {a: sample})
        findings = analysed(function.with_expression(expression))
        usable = [] if is_wall else formulas
        case = Case(
            low=_end(low),
            high=_end(high),
            is_wall=is_wall,
            sample=number(sample),
            digits=signs.digits(sample, count=_AUDITED_DIGITS),
            findings=findings,
            is_uniform=is_wall or walls.cover_minimum or _follows(function, findings, maximise),
            formulas=tuple(branches.matching(usable, a, sample, p.x) for p in findings.points),
        )
        cases.append(case)
    return cases


def _follows(function: Function, findings: Findings, maximise: bool) -> bool:
    """Whether the answer about a global minimum follows from what holds all through the case.

    On an open domain a global minimum is a local one, and for a convex f the converse holds too.
    """
    if not function.is_open or findings.complete != "everywhere" or findings.curves:
        return False
    if findings.shape(-1 if maximise else 1).convex.holds:
        return True
    may_be_best = ("maximum" if maximise else "minimum", "undecided")
    return all(point.kind not in may_be_best for point in findings.points)


def _end(end: Expr) -> Number | None:
    return None if signs.is_infinite(end) else number(end)


def _pieces(walls: Sequence[Expr]) -> Iterator[tuple[Expr, Expr]]:
    for low, high in itertools.pairwise([-oo, *walls, oo]):
        yield low, high
        if high != oo:
            yield high, high


def _simple_fraction_between(low: Expr, high: Expr) -> Expr:
    finite = [end for end in (low, high) if not signs.is_infinite(end)]
    near = sympy.Rational(signs.digits(finite[0], count=_AUDITED_DIGITS)) if finite else 0
    for halvings in range(_MAX_HALVINGS):
        centre = int(near * 2**halvings)
        for top in sorted([0, *range(centre - 2, centre + 3)], key=abs):
            fraction = sympy.Rational(top, 2**halvings)
            if signs.is_below(low, fraction) and signs.is_below(fraction, high):
                return fraction
    raise Undecided

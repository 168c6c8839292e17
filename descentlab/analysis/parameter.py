"""The cases into which one free parameter splits the answers.

First the values at which an answer may change are found: the walls. Between two walls nothing
changes, so one sample stands for the whole interval. Each wall is analysed by itself.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy import oo

from . import cells, ends, exact_route, signs
from .algebraic import real_roots
from .budget import attempt
from .convexity import principal_minors
from .findings import BadInput, Case, Findings
from .function import Condition, Expr, Function, number, tidy, written
from .reasons import Written
from .signs import Undecided

_SECONDS = 2.0
_MAX_WALLS = 12

Settle = Callable[[Function, Findings, bool], None]


def cases_of(function: Function, name: str, settle: Settle) -> list[Case]:
    a, f = sympy.Symbol(name), function.expression
    if not f.is_polynomial(a) or any(c.expression.has(a) for c in function.domain):
        raise BadInput(
            f"{name} must enter as a polynomial; give it a value with --let {name}=VALUE"
        )
    if f.is_polynomial(*function.variables) and not function.domain:
        polynomials, is_uniform = _polynomial_walls(function, a)
        walls = [root for p in polynomials if p.has(a) for root in real_roots(p, a)]
    else:
        walls, is_uniform = _walls_in_one_variable(function, a), False
    walls = _ascending(walls)
    formulas, cases = _formulas(function, a), []
    for low, high in _pieces(walls):
        sample, findings = _inside(low, high), Findings()
        settle(replace(function, expression=f.xreplace({a: sample})), findings, False)
        shown = tuple(
            _matching(formulas, a, sample, own.x) if low != high else None
            for own in findings.points
        )
        low_end, high_end = (None if end in (oo, -oo) else number(end) for end in (low, high))
        cases.append(
            Case(
                low_end,
                high_end,
                number(sample),
                signs.digits(sample, count=300),
                findings,
                is_uniform or low == high,
                shown,
            )
        )
    return cases


def _ascending(walls: Sequence[Expr]) -> list[Expr]:
    found: list[Expr] = []
    for wall in sorted(set(walls), key=signs.approximate):
        order = signs.compare(found[-1], wall) if found else -1
        if order not in (0, -1) or len(found) == _MAX_WALLS:
            raise Undecided
        found += [wall] * (order < 0)
    return found


def _pieces(walls: Sequence[Expr]) -> Iterator[tuple[Expr, Expr]]:
    for low, high in itertools.pairwise([-oo, *walls, oo]):
        yield from [(low, low)] * (low != -oo)
        yield low, high


def _inside(low: Expr, high: Expr) -> Expr:
    """The wall itself, or a simple fraction between two."""
    if low == high:
        return low
    near = next((signs.approximate(end) for end in (low, high) if end not in (oo, -oo)), 0.0)
    for power in range(200):
        centre = int(sympy.Rational(near) * 2**power)
        for top in sorted({0, *range(centre - 2, centre + 3)}, key=abs):
            if signs.is_below(low, sample := sympy.Rational(top, 2**power)) and signs.is_below(
                sample, high
            ):
                return sample
    raise Undecided


def _polynomial_walls(function: Function, a: Expr) -> tuple[list[Expr], bool]:
    """Polynomials in a, and whether they also cover the changes in the global minimum."""
    variables, f, z = list(function.variables), function.expression, sympy.Dummy("z")
    if sympy.Poly(f, a, *variables).domain not in (sympy.ZZ, sympy.QQ):
        raise Undecided
    walls = [p for part in _parts(function, a) for p in _stationary_walls(part, a)]
    minors = [minor.expand() for minor in principal_minors(function.hessian)]
    walls += cells.walls_in_first(minors, [a, *variables])
    if sympy.total_degree(f, *variables) <= 2:
        return walls, function.hessian.det() != 0
    with attempt(_SECONDS):
        # The open cells of f − z fix its infimum, and the critical values keep their order there.
        basis = sympy.groebner([*function.gradient, f - z], *variables, z, a, order="lex")
        critical = [p for p in basis.exprs if not p.has(*variables)]
        return walls + cells.walls_in_first([(f - z).expand(), *critical], [a, z, *variables]), True
    return walls, False


def _parts(function: Function, a: Expr) -> list[Function]:
    groups = replace(function, expression=function.expression.expand()).parts()
    return [part for part in groups if part.expression.has(a)]


def _stationary_walls(function: Function, a: Expr) -> list[Expr]:
    """Between these, no stationary point appears, leaves for infinity or changes its kind.

    In one variable the signs of f′ between its roots give the kinds. In more, every point must
    have a regular Hessian, and each coordinate must be a root of a polynomial of fixed degree.
    """
    variables = list(function.variables)
    if len(variables) == 1:
        return cells.walls_in_first([function.gradient[0].expand()], [a, *variables])
    singular = [*function.gradient, function.hessian.det(method="berkowitz")]
    walls = [_eliminated(singular, variables, [a])]
    for v in variables:
        own = _eliminated(function.gradient, [u for u in variables if u != v], [v, a])
        walls.append(sympy.Poly(own, v).LC())
    return walls


def _eliminated(equations: Sequence[Expr], gone: Sequence[Expr], kept: Sequence[Expr]) -> Expr:
    """A polynomial in the kept variables that is zero at every solution."""
    basis = sympy.groebner([e.expand() for e in equations], *gone, *kept, order="lex")
    if not (found := [p for p in basis.exprs if not p.has(*gone) and p != 0]):
        raise Undecided
    return found[-1]


def _walls_in_one_variable(function: Function, a: Expr) -> list[Expr]:
    """If p + a·q is f′ or f″, its zeros are where −p/q equals a. Their pattern can change only
    at a stationary value of that ratio, or at one of its limits."""
    if len(function.variables) > 1 or sympy.degree(function.expression, a) > 1:
        raise Undecided
    walls = []
    for derivative in (function.gradient[0], function.hessian[0]):
        if not (q := derivative.diff(a)):
            continue
        pole = Condition(q, either_sign=True)
        domain = function.domain + (pole,) * bool(q.free_symbols)
        ratio = replace(
            function, expression=sympy.cancel(-derivative.xreplace({a: 0}) / q), domain=domain
        )
        if not ratio.expression.free_symbols:
            walls.append(ratio.expression)
            continue
        found, limits = exact_route.stationary(ratio), [end.limit for end in ends.all_of(ratio)]
        if found.complete != "everywhere" or found.loci or found.repeating or None in limits:
            raise Undecided
        walls += [point.value(ratio.expression) for point in found.points]
        walls += [limit for limit in limits if limit not in (oo, -oo)]
    return walls


def _formulas(function: Function, a: Expr) -> list[tuple[Expr, ...]]:
    """Stationary points in terms of a, where each coordinate has a linear or quadratic equation."""
    variables, options = list(function.variables), []
    with attempt(_SECONDS):
        tops = [sympy.numer(sympy.together(entry)) for entry in function.gradient]
        for v in variables:
            own = (
                _eliminated(tops, [u for u in variables if u != v], [v, a])
                if variables[1:]
                else tops[0]
            )
            factors = (sympy.Poly(p, v) for p, _ in sympy.factor_list(own)[1] if p.has(v))
            options.append(
                [root for p in factors if p.degree() <= 2 for root in _roots(p.all_coeffs())]
            )
        return [
            x
            for x in itertools.islice(itertools.product(*options), 200)
            if all(
                sympy.cancel(e.xreplace(dict(zip(variables, x, strict=True))).expand()) == 0
                for e in tops
            )
        ]
    return []


def _roots(coefficients: Sequence[Expr]) -> list[Expr]:
    if len(coefficients) == 2:
        return [sympy.factor(-coefficients[1] / coefficients[0])]
    p, q, r = coefficients
    root = sympy.sqrt(sympy.factor(q * q - 4 * p * r)) if q != 0 else 2 * p * sympy.sqrt(-r / p)
    return [(-q + side * root) / (2 * p) for side in (-1, 1)]


def _matching(
    formulas: Sequence[tuple[Expr, ...]], a: Expr, sample: Expr, x: Sequence[float]
) -> tuple[Written, ...] | None:
    """The one formula that gives x at the sample. Points never meet within a case, so by
    continuity it gives that point all through."""
    found = []
    for formula in formulas:
        with attempt(_SECONDS):
            if np.allclose([signs.approximate(e, {a: sample}) for e in formula], x, 1e-12, 1e-300):
                found.append(tuple(written(tidy(e)) for e in formula))
    return found[0] if len(found) == 1 else None

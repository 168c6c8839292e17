"""How small and how large the eigenvalues of H can be, for a function that is not a sum.

If H is A + φ·B, with constant A and B, its largest eigenvalue is convex in φ and its least is
concave. So both are extreme where φ is, and φ's range is found as any function's is. That covers
every function of one variable, and those such as ln(eˣ + eʸ) that curve along one direction.
"""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import oo

from ..exact import algebra, bounds, closed_forms, identities, matrices, polynomials, signs, sizes
from ..exact.algebra import ZERO, Expr
from ..exact.function import Function
from ..exact.intervals import at_points
from ..exact.points import Point, named, points_inside, round_points
from ..exact.undecided import Undecided, first_answer
from ..exact.writing import tidy, written
from ..reasons import Proof, Rule, Written
from ..reducing.changed import Changed
from ..reducing.choice import reduced
from ..reducing.direct import Direct
from ..rules import witnesses
from ..rules.convexity import has_convex_domain
from ..solving import exact_route

_MAX_SIZE = 12  # Of a constant matrix whose eigenvalues are found exactly.
_MAX_ENTRIES = 6  # That are searched for a path along which they grow.
_MAX_ENTRY_NODES = 150  # Of one that is no polynomial.
_MAX_POINTS = 3  # Of each kind, at which H is tried for being singular.


class Extreme(NamedTuple):
    value: Expr  # Perhaps infinite.
    proof: Proof
    is_best: bool = True  # Else it is only a bound.


class _Pencil(NamedTuple):
    """H = base + φ·slope, where φ is one of its entries."""

    base: Expr
    slope: Expr
    entry: Expr

    def eigenvalues_at(self, value: Expr) -> list[Expr]:
        return _eigenvalues(self.base + closed_forms.plainest(value) * self.slope)


def largest(part: Direct) -> Extreme | None:
    """The norm of H. An unbounded entry rules L out on any domain. A bound needs a convex one."""
    if unbounded := _unbounded(part):
        return unbounded
    if not has_convex_domain(part.function):
        return None
    return first_answer([_norm_if_constant, _norm_by_one_entry, _norm_by_circles], part)


def least(part: Direct) -> Extreme | None:
    """Of a convex function, whose eigenvalues are at least 0."""
    rules = _least_if_constant, _least_by_one_entry, _least_if_singular, _least_by_circles
    return first_answer(rules, part)


def _varying_entries(function: Function) -> list[Expr]:
    return [entry for entry in dict.fromkeys(function.hessian) if entry.free_symbols]


def _unbounded(part: Direct) -> Extreme | None:
    if isinstance(part, Changed):  # H is bounded in both variables or in neither.
        inner = next(filter(None, map(_unbounded, part.inner.parts)), None)
        if inner:
            return inner._replace(proof=part.in_new_variables(inner.proof))
    for entry in _varying_entries(part.function)[:_MAX_ENTRIES]:
        if first_answer([_is_unbounded], part.function.with_expression(entry)):
            return _growing(entry)
    return None


def _growing(entry: Expr) -> Extreme:
    return Extreme(oo, Proof(Rule.HESSIAN_GROWS, {"entry": written(tidy(entry))}))


def _is_unbounded(entry: Function) -> bool:
    if entry.expression.is_polynomial(*entry.variables) and not entry.domain:
        return any(map(sum, polynomials.coefficients(entry.expression, entry.variables)))
    sizes.require_few_nodes(entry.expression, _MAX_ENTRY_NODES)
    return bool(witnesses.falling_path(entry.negated()) or witnesses.falling_path(entry))


def _eigenvalues(matrix: Expr) -> list[Expr]:
    """The distinct ones of a symmetric matrix of constants, the least first."""
    if matrix.rows == 1:
        return [matrix[0]]
    if matrix.rows > _MAX_SIZE:
        raise Undecided
    z = sympy.Dummy("z")
    factors = reversed(matrices.characteristic_coefficients(matrix))
    polynomial = sympy.Add(*(factor * z**power for power, factor in enumerate(factors)))
    roots = exact_route.solve([polynomial], Function(z, (z,)))
    if not roots.are_only_points:
        raise Undecided
    return sorted((point.values[z] for point in roots.points), key=signs.approximate)


def _norm(values: list[Expr]) -> Expr:
    return signs.greatest(*values, *(-value for value in values))


def _least_of(values: list[Expr]) -> Expr:
    """With a zero in its plain form, since that value says that there is no m."""
    value = signs.least(*values)
    return value if signs.known_sign(value) else ZERO


def _constant_proof(values: list[Expr]) -> Proof:
    return Proof(Rule.EIGENVALUES, {"eigenvalues": list(map(closed_forms.shown, values))})


def _norm_if_constant(part: Direct) -> Extreme | None:
    if _varying_entries(part.function):
        return None
    values = _eigenvalues(part.function.hessian)
    return Extreme(_norm(values), _constant_proof(values))


def _least_if_constant(part: Direct) -> Extreme | None:
    if _varying_entries(part.function):
        return None
    values = _eigenvalues(part.function.hessian)
    return Extreme(_least_of(values), _constant_proof(values))


def _constant(expression: Expr) -> Expr:
    """What it cancels to. Raises if that is not a constant."""
    variables = tuple(algebra.in_order(expression.free_symbols))
    if variables:  # Floats can show quickly that it varies.
        x = round_points(len(variables))[-_MAX_POINTS:]
        values = at_points(variables, x).enclose(expression)
        if values.low.max() > values.high.min():
            raise Undecided
    found = identities.cancelled(expression)
    if found.free_symbols or signs.sign(found) is None:
        raise Undecided
    return found


def _as_pencil(function: Function) -> _Pencil:
    entries = _varying_entries(function)
    if not entries or len(entries) > _MAX_ENTRIES:
        raise Undecided
    entry = min(entries, key=sizes.nodes)
    sizes.require_few_nodes(entry, _MAX_ENTRY_NODES)
    v = next(v for v in function.variables if entry.has(v))

    def slope_of(other: Expr) -> Expr:
        if other == entry:
            return algebra.ONE
        return _constant(algebra.derivative(other, v) / algebra.derivative(entry, v))

    slope = function.hessian.applyfunc(slope_of)
    return _Pencil((function.hessian - entry * slope).applyfunc(_constant), slope, entry)


def _on_one_axis(function: Function) -> Function:
    """A function of one linear form takes all its values along any axis that it depends on."""
    v, *others = (v for v in function.variables if function.expression.has(v))
    slope = algebra.derivative(function.expression, v)
    for other in others:
        _constant(algebra.derivative(function.expression, other) / slope)
    return Function(function.expression.xreplace(dict.fromkeys(others, ZERO)), (v,))


def _analysis_of_entry(part: Direct, entry: Expr) -> Direct:
    smooth = tuple(condition._replace(closed=False) for condition in part.function.domain)
    function = replace(part.function, expression=entry, domain=smooth)
    if function.size == 1:
        return reduced(function, part.window)
    if function.domain:
        raise Undecided
    on_axis = _on_one_axis(function)
    return reduced(on_axis, part.window[[function.variables.index(*on_axis.variables)]])


def _infimum(analysis: Direct, sign: int) -> Expr:
    growth, found = analysis.lower(sign)
    if growth.unbounded_along:
        return -oo
    if found.value is None:
        raise Undecided
    return found.value


def _entry_proof(entry: Expr, low: Expr, high: Expr) -> Proof:
    ends = {"low": closed_forms.shown(low), "high": closed_forms.shown(high)}
    return Proof(Rule.ONE_ENTRY, {"entry": written(tidy(entry)), **ends})


def _norm_by_one_entry(part: Direct) -> Extreme:
    pencil = _as_pencil(part.function)
    analysis = _analysis_of_entry(part, pencil.entry)
    low = _infimum(analysis, 1)
    high = -_infimum(analysis, -1)
    if signs.is_infinite(low) or signs.is_infinite(high):
        return _growing(pencil.entry)
    value = _norm(pencil.eigenvalues_at(low) + pencil.eigenvalues_at(high))
    if part.function.size > 1:
        return Extreme(value, _entry_proof(pencil.entry, low, high))
    second = written(tidy(pencil.entry))
    size = Written(f"|{second.text}|", rf"\left|{second.latex}\right|")
    return Extreme(value, Proof(Rule.EXTREME_SECOND, {"bound": "supremum", "what": size}))


def _least_by_one_entry(part: Direct) -> Extreme:
    """A concave function of φ that is never negative cannot fall towards an infinite end."""
    pencil = _as_pencil(part.function)
    analysis = _analysis_of_entry(part, pencil.entry)
    low = _infimum(analysis, 1)
    if part.function.size == 1:
        evidence = {"bound": "infimum", "what": written(tidy(pencil.entry))}
        return Extreme(_least_of([low]), Proof(Rule.EXTREME_SECOND, evidence))
    high = -_infimum(analysis, -1)
    ends = [end for end in (low, high) if not signs.is_infinite(end)]
    values = [value for end in ends for value in pencil.eigenvalues_at(end)]
    return Extreme(_least_of(values), _entry_proof(pencil.entry, low, high))


def _least_if_singular(part: Direct) -> Extreme | None:
    function = part.function
    determinant = matrices.determinant(function.hessian)
    points = [Point.of_floats(function.variables, x) for x in points_inside(function)[:_MAX_POINTS]]
    points += [site.point for site in part.stationary.sites[:_MAX_POINTS]]
    for point in points:
        if point.sign(determinant) == 0:
            place = named(function, point.coordinates(function.variables))
            return Extreme(ZERO, Proof(Rule.SINGULAR_AT, {"place": place}))
    return None


def _size(entry: Expr, function: Function) -> Expr:
    return bounds.absolute(bounds.bounds(entry, function.domain)).high


def _total(sizes: list[Expr]) -> Expr:
    return oo if oo in sizes else sympy.Add(*sizes)


def _norm_by_circles(part: Direct) -> Extreme:
    function = part.function
    reaches = [_total([_size(e, function) for e in row]) for row in function.hessian.tolist()]
    return Extreme(signs.greatest(*reaches), Proof(Rule.GERSHGORIN), is_best=False)


def _least_by_circles(part: Direct) -> Extreme | None:
    function = part.function
    lows = []
    for k, row in enumerate(function.hessian.tolist()):
        centre = bounds.bounds(row.pop(k), function.domain).low
        radius = _total([_size(entry, function) for entry in row])
        if not signs.is_below(radius, centre):
            return None
        lows.append(centre - radius)
    return Extreme(signs.least(*lows), Proof(Rule.GERSHGORIN), is_best=False)

"""Finds an affine change of variables that separates a function, or makes its numbers rational.

Floats only suggest a change. Any change with a determinant that is not zero is sound.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from ...core.vocabulary import Array
from ..exact import algebra, matrices, polynomials, signs
from ..exact.algebra import ZERO, Expr
from ..exact.function import Function
from ..exact.points import Point
from ..exact.polynomials import is_affine, terms_of
from ..exact.undecided import Undecided
from ..exact.writing import fresh_symbols

_MAX_SIZE = 6
_SMALL = 14  # Operations of a polynomial that reads better in its own variables.
_DENOMINATOR = 400  # Of an entry of a direction, or of its square.
_CLOSE = 1e-8


class Change(NamedTuple):
    inner: Function
    old: dict[Expr, Expr]  # Each old variable, in terms of the new ones.
    new: dict[Expr, Expr]  # Each new variable, in terms of the old ones.


def simpler_coordinates(function: Function, taken: Sequence[Expr]) -> Change | None:
    expression = function.expression
    if function.size > _MAX_SIZE or polynomials.is_quadratic(expression):
        return None
    searches = [_typed_forms]
    if expression.is_polynomial(*function.variables):
        if sympy.count_ops(expression) <= _SMALL and not _irrationals(function):
            return None
        searches += [_separating_forms, _rational_shift]
    for search in searches:
        with suppress(Undecided):
            forms = search(function)
            if set(forms) == set(function.variables):
                continue
            change = _changed(function, forms, taken, multiplies_out=search is not _typed_forms)
            if _is_simpler(change.inner, function):
                return change
    return None


def _irrationals(function: Function) -> set[Expr]:
    """The numbers such as π and √2 that stand beside a variable. A constant term does not count."""

    def within(part: Expr) -> Iterator[Expr]:
        if part.free_symbols or part.is_Add or part.is_Mul:
            for argument in part.args:
                yield from within(argument)
        elif not part.is_Rational:
            yield part.base if algebra.is_whole_power(part) else part

    conditions = (condition.expression for condition in function.domain)
    parts = (*terms_of(function.expression), *conditions)
    return {number for part in parts if part.free_symbols for number in within(part)}


def _has_call_of_a_sum(function: Function) -> bool:
    """Whether its gradient has a function or a root of something like x + y or x − 1."""
    parts = {part for entry in function.gradient for part in entry.atoms(sympy.Function, sympy.Pow)}
    arguments = (part.args[0] for part in parts if part.is_Function or not part.exp.is_Integer)
    return any(
        argument.has(sympy.Add) and is_affine(argument) and argument.free_symbols
        for argument in arguments
    )


def _is_simpler(inner: Function, function: Function) -> bool:
    if len(inner.parts()) > 1:
        return True
    if len(_irrationals(inner)) < len(_irrationals(function)):
        return True
    return _has_call_of_a_sum(function) and not _has_call_of_a_sum(inner)


def _inverse(new: dict[Expr, Expr], variables: Sequence[Expr]) -> dict[Expr, Expr]:
    matrix = sympy.Matrix(list(new.values())).jacobian(variables)
    determinant = algebra.expand(matrices.determinant(matrix))
    if not signs.known_sign(determinant):
        raise Undecided
    origin = dict.fromkeys(variables, ZERO)
    moves = sympy.Matrix([u - form.xreplace(origin) for u, form in new.items()])
    solved = matrices.adjugate(matrix) * moves * algebra.with_rational_denominators(1 / determinant)
    return dict(zip(variables, map(algebra.expand, solved), strict=True))


def _changed(
    function: Function, forms: Sequence[Expr], taken: Sequence[Expr], multiplies_out: bool
) -> Change:
    new = dict(zip(fresh_symbols("uvwpqr", taken), forms, strict=False))
    old = _inverse(new, function.variables)
    variables = tuple(new)

    def multiplied_out(polynomial: Expr) -> Expr:
        terms = polynomials.coefficients(algebra.substituted(polynomial, old), variables)
        plain = {powers: algebra.expand(factor) for powers, factor in terms.items()}
        return polynomials.from_coefficients(plain, variables)

    def rewritten(part: Expr) -> Expr:
        """With only its affine parts multiplied out."""
        if not part.free_symbols:
            return part
        if is_affine(part):
            return multiplied_out(part)
        if not part.is_Add:
            return part.func(*map(rewritten, part.args))
        linear, others = sympy.sift(part.args, is_affine, binary=True)
        return sympy.Add(rewritten(sympy.Add(*linear)), *map(rewritten, others))

    expression = (multiplied_out if multiplies_out else rewritten)(function.expression)
    domain = tuple(c._replace(expression=rewritten(c.expression)) for c in function.domain)
    inner = replace(function, expression=expression, variables=variables, domain=domain)
    return Change(inner, old, new)


def _affine_arguments(part: Expr) -> Iterator[Expr]:
    """The affine expressions of which something nonlinear is made, those in calls first."""
    for child in sorted(part.args, key=lambda child: not child.has(sympy.Function)):
        if not is_affine(child):
            yield from _affine_arguments(child)
        elif child.free_symbols and not part.is_Add:
            yield child


def _typed_forms(function: Function) -> list[Expr]:
    """Independent affine forms from which the formula is built, filled up with variables."""
    forms: list[Expr] = []
    for form in dict.fromkeys([*_affine_arguments(function.expression), *function.variables]):
        slopes = sympy.Matrix([*forms, form]).jacobian(function.variables)
        if matrices.rank(slopes) > len(forms):
            forms.append(form)
        if len(forms) == function.size:
            break
    return forms


def _recognised(value: float) -> Expr:
    """A short fraction, or the root of one."""
    for power in (1, 2):
        fraction = Fraction(abs(value) ** power).limit_denominator(_DENOMINATOR)
        if abs(float(fraction) ** (1 / power) - abs(value)) < _CLOSE:
            size = sympy.Rational(fraction) ** sympy.Rational(1, power)
            return int(math.copysign(1, value)) * size
    raise Undecided


def _echelon(rows: Array) -> Array:
    """A basis of the same rows that depends on nothing but their span."""
    rows = rows.copy()
    for k, row in enumerate(rows):
        largest = np.abs(row).max()
        if not largest > _CLOSE:
            raise Undecided
        pivot = np.flatnonzero(np.abs(row) > 0.99 * largest)[0]
        row /= row[pivot]
        others = np.arange(len(rows)) != k
        rows[others] -= np.outer(rows[others, pivot], row)
    return rows


def _separating_forms(function: Function) -> list[Expr]:
    """If f is a sum of functions of independent forms, every Hessian is diagonal in them. So the
    forms are the left eigenvectors of one Hessian's inverse times another."""
    if function.size == 1:
        raise Undecided
    places = np.random.default_rng(0).uniform(-3, 3, (2, function.size))
    one, other = (Point.of_floats(function.variables, x).matrix(function.hessian) for x in places)
    try:
        values, vectors = np.linalg.eig(np.linalg.solve(one, other).T)
    except np.linalg.LinAlgError:
        raise Undecided from None
    if values.imag.any():
        raise Undecided
    groups = {tuple(np.flatnonzero(np.isclose(values, v, rtol=1e-6, atol=0))) for v in values}
    rows = [row for group in groups for row in _echelon(vectors.real.T[list(group)])]
    if len(rows) != function.size:
        raise Undecided
    # In an order of their own, since that of the eigenvalues differs between libraries.
    factors = sorted((list(map(_recognised, row)) for row in rows), reverse=True)
    return list(sympy.Matrix(factors) * sympy.Matrix(function.variables))


def _rational_shift(function: Function) -> list[Expr]:
    """Tschirnhaus's shift: from the top degree down, cancel what is irrational in each degree by a
    shift that leaves the higher degrees as they are."""
    shift = dict.fromkeys(function.variables, ZERO)
    for _ in function.variables:
        moved = function.expression.xreplace({v: v + move for v, move in shift.items()})
        terms = polynomials.coefficients(moved, function.variables)
        degree = max((sum(powers) for powers, c in terms.items() if not c.is_Rational), default=0)
        if not degree:
            break
        for v, move in _shift_that_clears(terms, degree, function.variables).items():
            shift[v] += move
    return [v - move for v, move in shift.items()]


def _shift_that_clears(
    terms: polynomials.Coefficients, degree: int, variables: Sequence[Expr]
) -> dict[Expr, Expr]:
    """The irrational parts of that degree, plus the higher terms' slope along the shift, must be
    zero. The higher terms are rational, so this is a linear system with a rational matrix."""
    higher = {powers: factor for powers, factor in terms.items() if sum(powers) > degree}
    above = polynomials.from_coefficients(higher, variables)
    slopes = [polynomials.coefficients(above.diff(v), variables) for v in variables]
    irrational = {p: c.as_coeff_Add()[1] for p, c in terms.items() if sum(p) == degree}
    monomials = sorted(set(itertools.chain(irrational, *slopes)))
    matrix = sympy.Matrix([[slope.get(m, ZERO) for slope in slopes] for m in monomials])
    wanted = sympy.Matrix([-irrational.get(m, ZERO) for m in monomials])
    _, columns = matrix.rref()
    _, rows = matrix.T.rref()
    if not columns:
        raise Undecided
    moves = matrix.extract(rows, columns).inv() * wanted.extract(rows, [0])
    if any(signs.known_sign(gap) for gap in matrix[:, list(columns)] * moves - wanted):
        raise Undecided
    return {variables[k]: algebra.expand(move) for k, move in zip(columns, moves, strict=True)}

"""Finds an affine change of variables that separates a function, or makes its numbers rational.

Floats only suggest a change. Any change with a determinant that is not zero is sound.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from ..core.vocabulary import Array
from . import signs
from .function import Expr, Function, fresh_symbols, is_affine, terms_of
from .points import Point

_MAX_SIZE = 6
_SMALL = 14  # Operations.
_DENOMINATOR = 400  # Of an entry of a direction, or of its square.
_CLOSE = 1e-8


class Change(NamedTuple):
    inner: Function
    old: dict[Expr, Expr]  # Each old variable, in terms of the new ones.
    new: dict[Expr, Expr]  # Each new variable, in terms of the old ones.


def simpler_coordinates(function: Function, taken: Sequence[Expr]) -> Change | None:
    expression, variables = function.expression, function.variables
    is_polynomial = expression.is_polynomial(*variables)
    if len(variables) > _MAX_SIZE or (
        is_polynomial and sympy.total_degree(expression, *variables) <= 2
    ):
        return None
    if is_polynomial and sympy.count_ops(expression) <= _SMALL and not _irrationals(function):
        return None  # It reads better in its own variables.
    searches = (
        (_typed_forms, _separating_forms, _rational_shift) if is_polynomial else (_typed_forms,)
    )
    for search in searches:
        if (forms := search(function)) and forms != list(variables):
            change = _changed(function, forms, taken, multiplies_out=search is not _typed_forms)
            if _is_simpler(change.inner, function):
                return change
    return None


def _irrationals(function: Function) -> set[Expr]:
    def within(part: Expr) -> Iterator[Expr]:
        if not part.free_symbols:
            yield from () if part.is_Rational else (part,)
        else:
            yield from (found for child in part.args for found in within(child))

    parts = *terms_of(function.expression), *(c.expression for c in function.domain)
    return {found for part in parts if part.free_symbols for found in within(part)}


def _is_simpler(inner: Function, function: Function) -> bool:
    if len(inner.parts()) > 1 or (_irrationals(function) and not _irrationals(inner)):
        return True

    def has_plain_calls(own: Function) -> bool:
        calls = (call for entry in own.gradient for call in entry.atoms(sympy.Function, sympy.Pow))
        return not any(
            is_affine(u := c.args[0]) and u.is_Add
            for c in calls
            if c.is_Function or not c.exp.is_Integer
        )

    return has_plain_calls(inner) and not has_plain_calls(function)


def _changed(
    function: Function, forms: Sequence[Expr], taken: Sequence[Expr], multiplies_out: bool
) -> Change:
    variables = function.variables
    new = dict(zip(fresh_symbols("uvwpqr", taken), forms, strict=False))
    matrix = sympy.Matrix(forms).jacobian(variables)
    determinant = matrix.det(method="berkowitz").expand()
    if not signs.known_sign(determinant):
        raise signs.Undecided
    offsets = sympy.Matrix(
        [u - form.xreplace(dict.fromkeys(variables, sympy.Integer(0))) for u, form in new.items()]
    )
    solved = matrix.adjugate(method="berkowitz") * offsets * sympy.radsimp(1 / determinant)
    old = dict(zip(variables, (entry.expand() for entry in solved), strict=True))

    def rewritten(part: Expr, whole: bool = False) -> Expr:
        if not part.free_symbols:
            return part
        if whole or is_affine(part):
            terms = signs.terms(part.xreplace(old).expand(), list(new))
            return sympy.Add(
                *(sympy.expand(c) * sympy.Mul(*map(pow, new, k)) for k, c in terms.items())
            )
        if part.is_Add:  # Its linear terms together.
            linear = sympy.Add(*filter(is_affine, part.args))
            return rewritten(linear) + sympy.Add(
                *(rewritten(t) for t in part.args if not is_affine(t))
            )
        return part.func(*map(rewritten, part.args))

    domain = tuple(c._replace(expression=rewritten(c.expression)) for c in function.domain)
    inner = replace(
        function,
        expression=rewritten(function.expression, multiplies_out),
        variables=tuple(new),
        domain=domain,
    )
    return Change(inner, old, new)


def _affine_arguments(part: Expr) -> Iterator[Expr]:
    """The affine expressions of which something nonlinear is made, those in calls first."""
    for child in sorted(part.args, key=lambda child: not child.has(sympy.Function)):
        if not is_affine(child):
            yield from _affine_arguments(child)
        elif child.free_symbols and not part.is_Add:
            yield child


def _typed_forms(function: Function) -> list[Expr] | None:
    """Independent affine forms from which the formula is built, filled up with variables."""
    variables, forms = function.variables, list[Expr]()

    def rank(expressions: list[Expr]) -> int:
        return signs.rank(sympy.Matrix(expressions).jacobian(variables))

    for form in dict.fromkeys([*_affine_arguments(function.expression), *variables]):
        if len(forms) < len(variables) and rank([*forms, form]) > len(forms):
            forms.append(form)
    return list(variables) if set(forms) == set(variables) else forms


def _recognised(value: float) -> Expr:
    """A short fraction, or the root of one."""
    for power in (1, 2):
        fraction = Fraction(abs(value) ** power).limit_denominator(_DENOMINATOR)
        if abs(float(fraction) ** (1 / power) - abs(value)) < _CLOSE:
            return int(math.copysign(1, value)) * sympy.Rational(fraction) ** sympy.Rational(
                1, power
            )
    raise signs.Undecided


def _echelon(rows: Array) -> Array:
    """A basis of the same rows that depends on nothing but their span."""
    rows = rows.copy()
    for k in range(len(rows)):
        pivot = np.flatnonzero(np.abs(rows[k]) > 0.99 * np.abs(rows[k]).max())[0]
        rows[k] /= rows[k, pivot]
        others = np.arange(len(rows)) != k
        rows[others] -= np.outer(rows[others, pivot], rows[k])
    return rows


def _separating_forms(function: Function) -> list[Expr] | None:
    """If f is a sum of functions of independent forms, every Hessian is diagonal in them. So the
    forms are the left eigenvectors of one Hessian's inverse times another."""
    size, rng = len(function.variables), np.random.default_rng(0)
    if size == 1:
        return None
    points = (Point.of_floats(function.variables, x) for x in rng.uniform(-3, 3, (2, size)))
    one, other = (np.reshape([p.number(e) for e in function.hessian], (size, size)) for p in points)
    try:
        values, vectors = np.linalg.eig(np.linalg.solve(one, other).T)
        if np.iscomplexobj(values):
            return None
        groups = {tuple(np.flatnonzero(np.isclose(values, value, 1e-6, 0))) for value in values}
        rows = np.vstack([_echelon(vectors.T[list(group)]) for group in sorted(groups)])
        return [
            sum(_recognised(a) * v for a, v in zip(row, function.variables, strict=True))
            for row in rows
        ]
    except (np.linalg.LinAlgError, signs.Undecided):
        return None


def _rational_shift(function: Function) -> list[Expr] | None:
    """Tschirnhaus's shift: from the top degree down, cancel what is irrational in each degree by a
    shift that leaves the higher degrees as they are."""
    variables, expression = function.variables, function.expression
    shift, unknowns = (
        sympy.zeros(len(variables), 1),
        sympy.symbols(f"c:{len(variables)}", cls=sympy.Dummy),
    )
    for _ in variables:
        moved = expression.xreplace({v: v + c for v, c in zip(variables, shift, strict=True)})
        terms = signs.terms(moved.expand(), variables)
        degree = max((sum(k) for k, c in terms.items() if not c.is_Rational), default=0)
        if not degree:
            break
        higher, own = sympy.Integer(0), sympy.Integer(0)
        for k, c in terms.items():
            higher += c * sympy.Mul(*map(pow, variables, k)) * int(sum(k) > degree)
            own += c.as_coeff_Add()[1] * sympy.Mul(*map(pow, variables, k)) * int(sum(k) == degree)
        change = own + sum(c * higher.diff(v) for c, v in zip(unknowns, variables, strict=True))
        if not (solved := sympy.linsolve(sympy.Poly(change, *variables).coeffs(), unknowns)):
            return None
        shift += sympy.Matrix(next(iter(solved))).xreplace(
            dict.fromkeys(unknowns, sympy.Integer(0))
        )
    return [v - c for v, c in zip(variables, shift, strict=True)]

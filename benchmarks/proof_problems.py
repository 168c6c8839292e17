"""Seeded functions whose stationary points and shape are known by construction.

A function is h(p₁(u₁) + … + pₙ(uₙ)), with u = A(x − c). Each piece p has chosen stationary points,
and h is increasing. SymPy only writes the formula out; the truth comes from the choices.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import E, Rational, log, pi, sqrt

Expr = Any
Generator = np.random.Generator

U = sympy.Symbol("u")
WINDOW = 10.0
_ROOTS = [*map(Rational, (-2, -1, "-1/2", 0, "1/3", 1, "3/2", 2, 3))]
_SHIFTS = {
    "none": [0],
    "rational": [1, -2, Rational(1, 3), Rational(-5, 2)],
    "algebraic": [sqrt(2), -sqrt(3), (1 + sqrt(5)) / 2],
    "transcendental": [pi, -E, log(2), pi / 3],
}
_NAMES = ["xyz", "xyz", "tsk", "uvw", "stu", "zwk", "kmt"]
# Each with its limits at −∞ and at ∞.
_OUTERS: dict[str, tuple[Callable[[Expr], Expr], float, float]] = {
    "exp": (lambda w: sympy.exp(w / 50), 0, math.inf),
    "atan": (lambda w: sympy.atan(w, evaluate=False), -math.pi / 2, math.pi / 2),
    "sinh": (lambda w: sympy.sinh(w / 50), -math.inf, math.inf),
    "cubic": (lambda w: w**3 + w, -math.inf, math.inf),
    "softplus": (lambda w: log(1 + sympy.exp(w / 50)), 0, math.inf),
}


class Piece(NamedTuple):
    """A function of one variable, `U`."""

    formula: Expr
    points: list[tuple[Expr, str]]  # With their kinds.
    limits: tuple[float, float]  # At the two ends of its domain; NaN if it oscillates.
    is_positive_only: bool = False  # Its domain is u > 0.
    repeats: bool = False

    @property
    def lowest(self) -> float:
        return min((float(self.formula.subs(U, u)) for u, _ in self.points), default=math.inf)

    @property
    def infimum(self) -> float:
        return min([self.lowest, *(limit for limit in self.limits if not math.isnan(limit))])

    @property
    def is_coercive(self) -> bool:
        return all(limit == math.inf for limit in self.limits[self.is_positive_only :])


def _pick(rng: Generator, options: Any) -> Any:
    return options[rng.integers(len(options))]


def polynomial(rng: Generator, most: int) -> Piece:
    """The integral of a product of powers of u − r, where r may be irrational."""
    pool = _ROOTS + [sqrt(2), pi, log(2), E] * (rng.random() < 0.2)
    roots = sorted(pool[k] for k in rng.choice(len(pool), rng.integers(1, most + 1), replace=False))
    powers = [int(_pick(rng, [1, 1, 1, 2, 3])) for _ in roots]
    if sum(powers) % 2 == 0 and rng.random() < 0.6:
        powers[0] += 1
    sign, degree = _pick(rng, [1, 1, 1, 1, -1]), sum(powers) + 1
    slope = sign * degree * sympy.prod((U - r) ** m for r, m in zip(roots, powers, strict=True))
    formula = sympy.Poly(slope, U).integrate().as_expr()
    if len(roots) == 1:
        formula = sign * (U - roots[0]) ** degree
    points = []
    for k, (root, power) in enumerate(zip(roots, powers, strict=True)):
        after = sign * (-1) ** sum(powers[k + 1 :])
        points.append((root, "saddle" if power % 2 == 0 else "minimum" if after > 0 else "maximum"))
    return Piece(formula, points, (sign * (-1) ** degree * math.inf, sign * math.inf))


def of_logarithm(rng: Generator, most: int) -> Piece:
    inner = polynomial(rng, min(most, 2))
    points = [(sympy.exp(u), kind) for u, kind in inner.points]
    return Piece(inner.formula.subs(U, log(U)), points, inner.limits, is_positive_only=True)


def of_exponential(rng: Generator, most: int) -> Piece:
    inner = polynomial(rng, min(most, 2))
    points = [(log(u), kind) for u, kind in inner.points if u > 0]
    limits = float(inner.formula.subs(U, 0)), inner.limits[1]
    return Piece(inner.formula.subs(U, sympy.exp(U)), points, limits)


def cut_off(rng: Generator, most: int) -> Piece:
    """A polynomial with a term that is zero, but needs u > 0."""
    inner = polynomial(rng, most)
    limits = float(inner.formula.subs(U, 0)), inner.limits[1]
    formula = inner.formula + sympy.UnevaluatedExpr(log(U)) - log(U)
    return Piece(
        formula, [own for own in inner.points if own[0] > 0], limits, is_positive_only=True
    )


def wave(rng: Generator, most: int) -> Piece:
    """e^(au)·cos u, whose derivative is zero where tan u = a."""
    a = _pick(rng, [0, 0, Rational(1, 2), Rational(-1, 4)])
    points = [(sympy.atan(a) + k * pi, "minimum" if k % 2 else "maximum") for k in range(-25, 26)]
    limits = (math.nan, -math.inf if a else math.nan)
    return Piece(sympy.exp(a * U) * sympy.cos(U), points, limits, repeats=True)


@dataclass(frozen=True)
class Truth:
    points: list[tuple[tuple[float, ...], str]]  # Within the window at least, if they repeat.
    repeats: bool
    coercive: bool | None  # None where the construction does not tell.
    bounded: bool
    least: float | None  # The global minimum.


@dataclass(frozen=True)
class Problem:
    expression: Expr
    variables: tuple[Expr, ...]
    truth: Truth
    maximise: bool = False  # The text is then that of −f.

    @property
    def text(self) -> str:
        shown = -self.expression if self.maximise else self.expression
        body = str(shown).replace("**", "^").replace("E", "e")
        return f"{'max ' * self.maximise}f({', '.join(map(str, self.variables))}) = {body}"


def _rotation(rng: Generator, size: int) -> Expr:
    if size == 1 or rng.random() < 0.45:
        return sympy.eye(size)
    if rng.random() < 0.5:
        turn, (c, s) = (
            sympy.eye(size),
            _pick(
                rng,
                [
                    (Rational(3, 5), Rational(4, 5)),
                    (1 / sqrt(2),) * 2,
                    (sqrt(3) / 2, Rational(1, 2)),
                ],
            ),
        )
        turn[:2, :2] = sympy.Matrix([[c, -s], [s, c]])
        return turn
    candidates = (sympy.Matrix(rng.integers(-2, 3, (size, size))) for _ in range(100))
    return next(matrix for matrix in candidates if matrix.det())


def _kind(kinds: set[str]) -> str:
    return kinds.pop() if len(kinds) == 1 else "saddle"


def draw(seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    size = int(_pick(rng, [1, 1, 2, 2, 2, 3]))
    makers = [polynomial] * 8 + [of_logarithm, of_exponential, cut_off, wave]
    pieces = [_pick(rng, makers)(rng, 4 - size + (size > 1)) for _ in range(size)]
    variables = sympy.symbols(list(_pick(rng, _NAMES)[:size]))
    shifts, matrix = _pick(rng, list(_SHIFTS.values())), _rotation(rng, size)
    centre = sympy.Matrix([_pick(rng, shifts) for _ in variables])
    forms = matrix * (sympy.Matrix(variables) - centre)
    total = sympy.Add(*(p.formula.subs(U, form) for p, form in zip(pieces, forms, strict=True)))
    if total.is_polynomial(*variables) and rng.random() < 0.4 and len(str(total.expand())) < 1_500:
        total = total.expand()
    pieces = [p._replace(formula=p.formula.doit()) for p in pieces]

    inverse, origin = np.array(matrix.inv(), float), np.array(centre, float).ravel()
    floats = [[(float(u), kind) for u, kind in piece.points] for piece in pieces]
    points = [
        (tuple(inverse @ [u for u, _ in choice] + origin), _kind({kind for _, kind in choice}))
        for choice in itertools.product(*floats)
    ]
    infimum = (
        sum(piece.infimum for piece in pieces)
        if all(p.infimum > -math.inf for p in pieces)
        else -math.inf
    )
    is_reached = all(piece.lowest <= piece.infimum + 1e-12 for piece in pieces)
    coercive = all(piece.is_coercive for piece in pieces) and (infimum > -math.inf or size == 1)
    truth = Truth(
        points,
        any(p.repeats for p in pieces),
        coercive,
        infimum > -math.inf,
        infimum if is_reached else None,
    )
    problem = Problem(total, tuple(variables), truth)
    return _disguised(rng, _composed(rng, problem) if rng.random() < 0.3 else problem)


def _composed(rng: Generator, problem: Problem) -> Problem:
    (outer, bottom, top), truth = _pick(rng, list(_OUTERS.values())), problem.truth
    least = None if truth.least is None else float(outer(sympy.Float(truth.least, 30)))
    coercive = truth.coercive and top == math.inf
    if not truth.bounded and bottom > -math.inf and len(problem.variables) > 1:
        coercive = False
    truth = replace(
        truth, coercive=coercive, bounded=truth.bounded or bottom > -math.inf, least=least
    )
    return replace(problem, expression=outer(problem.expression), truth=truth)


def _disguised(rng: Generator, problem: Problem) -> Problem:
    """With changes that must not alter an answer: another order, a constant, and max of −f."""
    order, truth = rng.permutation(len(problem.variables)), problem.truth
    constant = _pick(rng, [0, 0, 7, Rational(-1, 3), pi])
    points = [(tuple(x[k] for k in order), kind) for x, kind in truth.points]
    least = None if truth.least is None else truth.least + float(constant)
    variables = tuple(problem.variables[k] for k in order)
    truth = replace(truth, points=points, least=least)
    return Problem(problem.expression + constant, variables, truth, bool(rng.random() < 0.2))


def with_a_parameter(seed: int) -> str:
    """A small polynomial in which a is free."""
    rng = np.random.default_rng(seed)
    x, y, a = sympy.symbols("x y a")
    if rng.random() < 0.5:
        terms = [x, x**2, x**3, x**4][: rng.integers(2, 5)]
    else:
        terms = [x, y, x * y, y**2, x**2] + [x**3] * (rng.random() < 0.3)
    factors = [int(_pick(rng, [-2, -1, 0, 1, 1, 3])) for _ in terms[:-1]] + [1]
    factors[rng.integers(len(terms))] += _pick(rng, [a, -a, 2 * a, a**2 - 1])
    return f"f({'x, y' if y in terms else 'x'}) = {sum(map(sympy.Mul, factors, terms))}"

"""The signs of H's eigenvalues at a point, and the second-derivative test."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np

from ...core.vocabulary import EPS, Array
from ..exact import matrices, signs
from ..exact.algebra import ZERO
from ..exact.function import Function
from ..exact.points import Point
from ..exact.undecided import first_answer
from ..reasons import Proof, Rule

_ACCURACY = 1e-9  # Of the smallest eigenvalue. Beyond this they are worked out again,
_BITS = 400  # in this precision,
_MAX_PRECISE_SIZE = 20  # for up to this many variables.
_TURNED = {"minimum": "maximum", "maximum": "minimum"}


class Inertia(NamedTuple):
    """How many eigenvalues are proved to have each sign. At a stationary point, no change of
    variables and no increasing outer function alters it."""

    positive: int
    negative: int
    zero: int

    @classmethod
    def of_blocks(cls, blocks: Sequence["Inertia"]) -> "Inertia":
        return cls(
            positive=sum(block.positive for block in blocks),
            negative=sum(block.negative for block in blocks),
            zero=sum(block.zero for block in blocks),
        )

    def turned(self) -> "Inertia":
        return Inertia(self.negative, self.positive, self.zero)


NOTHING_PROVED = Inertia(0, 0, 0)


class Spectrum(NamedTuple):
    eigenvalues: tuple[float, ...]
    inertia: Inertia

    @classmethod
    def of_blocks(cls, blocks: Sequence["Spectrum"]) -> "Spectrum":
        values = sorted(value for block in blocks for value in block.eigenvalues)
        return cls(tuple(values), Inertia.of_blocks([block.inertia for block in blocks]))

    @property
    def has_every_sign(self) -> bool:
        return sum(self.inertia) == len(self.eigenvalues)


class Kind(NamedTuple):
    name: str = "undecided"
    proof: Proof = Proof(Rule.NO_TEST)

    @classmethod
    def extreme(cls, sign: int, rule: Rule, **evidence: Any) -> "Kind":
        """A minimum of sign·f."""
        return cls("minimum" if sign > 0 else "maximum", Proof(rule, evidence, mirrored=sign < 0))

    @classmethod
    def saddle(cls, rule: Rule, **evidence: Any) -> "Kind":
        return cls("saddle", Proof(rule, evidence))

    def turned(self) -> "Kind":
        """For the negative of the function. The proof stays about the function itself."""
        return self._replace(name=_TURNED.get(self.name, self.name))


def spectrum(function: Function, point: Point, known: Inertia = NOTHING_PROVED) -> Spectrum:
    """Weyl: no eigenvalue moves by more than the norm of the error in H."""
    values, doubt = _float_eigenvalues(function, point)
    inertia = Inertia(int((values > doubt).sum()), int((values < -doubt).sum()), 0)
    if doubt <= _ACCURACY * np.abs(values).min():
        return Spectrum(tuple(values.tolist()), inertia)
    if function.size <= _MAX_PRECISE_SIZE:
        values = _precise_eigenvalues(function, point)
    is_known = sum(known) == function.size
    if exact := known if is_known else first_answer([_exact_inertia], function, point):
        inertia = exact
        values[exact.negative : exact.negative + exact.zero] = 0.0
    elif np.isfinite(doubt):
        values[np.abs(values) <= doubt] = 0.0  # Their digits are only the point's own error.
    return Spectrum(tuple(values.tolist()), inertia)


def _float_eigenvalues(function: Function, point: Point) -> tuple[Array, float]:
    """And a bound on their error."""
    ends = np.array([signs.ends(entry, point.values) for entry in function.hessian], float)
    if not np.isfinite(ends).all():
        return np.zeros(function.size), np.inf
    low, high = ends.T.reshape(2, function.size, function.size)
    with np.errstate(all="ignore"):
        values = np.linalg.eigvalsh(low / 2 + high / 2)
        rounding = 100 * function.size * EPS * np.abs(values).max()
        return values, float(np.linalg.norm(high - low) + rounding + 1e-300)


def _precise_eigenvalues(function: Function, point: Point) -> Array:
    def middle(entry: Any) -> Any:
        low, high = signs.ends(entry, point.values, _BITS)
        return (low + high) / 2

    with mpmath.workprec(_BITS):
        hessian = mpmath.matrix([list(map(middle, row)) for row in function.hessian.tolist()])
        return np.sort(np.array(list(mpmath.eigsy(hessian, eigvals_only=True)), float))


def _exact_inertia(function: Function, point: Point) -> Inertia:
    """Descartes's rule of signs is exact for a polynomial whose roots are all real."""
    hessian = function.hessian.applyfunc(lambda entry: ZERO if point.sign(entry) == 0 else entry)
    if all(value.is_Rational for value in point.values.values()):
        hessian = hessian.applyfunc(point.value)  # It may then be of any size.
    factors = matrices.characteristic_coefficients(hessian)
    sides = [signs.known_sign(factor, point.values) for factor in factors]
    zero = next(k for k, side in enumerate(reversed(sides)) if side)
    positive = sum(a != b for a, b in itertools.pairwise(filter(None, sides)))
    return Inertia(positive, function.size - zero - positive, zero)


def by_hessian(found: Spectrum) -> Kind | None:
    """The second-derivative test, which needs only that f is twice differentiable."""
    if found.inertia.positive and found.inertia.negative:
        return Kind.saddle(Rule.INDEFINITE)
    if found.inertia.positive == len(found.eigenvalues):
        return Kind.extreme(1, Rule.DEFINITE)
    if found.inertia.negative == len(found.eigenvalues):
        return Kind.extreme(-1, Rule.DEFINITE)
    return None

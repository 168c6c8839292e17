"""The tuned Newton direction: Cholesky first, a trust region when that fails."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.iterate import Iterate
from ...core.secular import secular_root
from ...core.solver import Traits
from ...core.vocabulary import EPS, Array, Event, norm
from .cholesky import Solver, positive_definite_solver
from .rule import Learning, TunedRule, first_length

FIRST_TRUST = 8.0  # A first Newton step much longer than the scales suggest has yet to earn it.
_DIFFERENCE_ERROR = 2e-8  # Of the diagonal of a Hessian that is differenced in measured scales.


class _Last(NamedTuple):
    radius: float
    hess: Array


@dataclass(frozen=True)
class SaddleFreeNewton(TunedRule):
    """Newton's step while H is positive definite and the step is near the trusted length.

    Otherwise the step minimises, within that length, the model whose eigenvalues are those of
    H made positive, so it runs downhill along negative curvature. At a stationary point it
    follows the most negative eigenvector. The trusted length follows the steps that the line
    search accepted.
    """

    traits = Traits(tuned=True, needs_hessian=True, leaves_saddles=True)
    formula = "H d = -g, with a third-order correction"

    def direction(self, here: Iterate, known: Learning) -> Array:
        g, last = known.g, known.model
        hess = here.hess if known.metric is None else known.metric.hessian(here.hess)
        if known.metric is not None and not here.hessian_given:
            # Along a line of minima, the error of the differences would set the length of the step.
            hess = hess + np.diag(_DIFFERENCE_ERROR * np.abs(hess.diagonal()))
        radius = trusted_length(here, known, last and last.radius)
        known.model = _Last(radius, hess)
        restarted = last is None and known.s is not None
        if not restarted and (solve := positive_definite_solver(hess)):
            d = solve(-g)
            if -np.inf < g.dot(d) < 0:
                length = norm(d)
                if last is None and (known.metric is None or length <= FIRST_TRUST * radius):
                    return d
                if last is not None and length <= 2 * radius:
                    return _with_third_order(d, known, hess - last.hess, solve)
                if length <= 8 * radius:  # Still a good direction, and eigenvalues cost far more.
                    here.note(Event.SHORTENED)
                    here.show("d is Newton's step, cut to twice the trusted length")
                    return d * (2 * radius / length)
        here.note(Event.SHIFTED)
        here.show("d {minimises}, within the trusted length, the model with {flipped}|H| for H")
        eigenvalues, vectors = np.linalg.eigh(hess)
        coordinates = g.dot(vectors)
        if eigenvalues[0] < 0 and here.stationary:
            here.show("d is the eigenvector of H's most {negative} eigenvalue")
            return np.asarray(vectors[:, 0] * (-radius if coordinates[0] > 0 else radius))
        return np.asarray(vectors.dot(_constrained_step(np.abs(eigenvalues), coordinates, radius)))


def trusted_length(here: Iterate, known: Learning, last: float | None) -> float:
    """Twice the last step if the search took all of it, and else as much as it took."""
    if here.stationary and known.metric is None:
        return max(last or 0.0, 1.0)
    if last is None or here.previous is None or known.s is None:
        return first_length(here, known, longest=1.0) or 1.0
    length = norm(known.s)
    return max(2 * length, last) if here.previous.step >= 1 else length or last


def _with_third_order(d: Array, known: Learning, change: Array, solve: Solver) -> Array:
    """Add Chebyshev's correction −½H⁻¹T[d, d], which bends the step along a curved valley.

    The `change` in H over the last step s is T[s], so this costs no evaluation. It is known only
    while d stays nearly parallel to s.
    """
    s, g = known.s, known.g
    along = s.dot(d) / s.dot(s)
    if not along * s.dot(d) > 0.8 * d.dot(d):
        return d
    correction = solve(-0.5 * along * change.dot(2 * d - along * s))
    bent: Array = d + correction
    return bent if norm(correction) <= norm(d) and g.dot(bent) < 0.1 * g.dot(d) else d


def _constrained_step(curvatures: Array, grad: Array, radius: float) -> Array:
    """Minimise a convex diagonal model within `radius`, or 5% beyond it."""
    least = max(EPS**2 * curvatures.max(), 1e-300)
    step: Array = -grad / (curvatures + secular_root(curvatures, grad, radius, 0.05, 50, least))
    return step

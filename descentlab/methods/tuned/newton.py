"""The tuned Newton direction: Cholesky first, a trust region when that fails."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from algos import EPS, Array, Event, Iterate, Kind, Newton, Status, Stop, norm

from .cholesky import Solver, positive_definite_solver
from .method import MODEL, RestartingMethod


@dataclass(frozen=True)
class TrustRegionNewton(Newton):
    """Newton's step while H is positive definite and the step is near the trusted length.

    Otherwise the step minimises, within that length, the model whose eigenvalues are those of
    H made positive, so it runs downhill along negative curvature. At a stationary point it
    follows the most negative eigenvector. The trusted length follows the steps that the line
    search accepted.
    """

    def __call__(self, here: Iterate) -> Array:
        before, hess = here.previous, here.hess
        restarted = before is not None and MODEL not in here.memory
        radius = here.memory[MODEL] = _trusted_length(here)
        if not restarted and (solve := positive_definite_solver(hess)):
            d = solve(-here.grad)
            if -np.inf < here.grad.dot(d) < 0:
                if before is None:
                    return d
                length = norm(d)
                if length <= 2 * radius:
                    return _with_third_order(d, here, before, solve)
                if length <= 8 * radius:  # Still a good direction, and eigenvalues cost far more.
                    here.note(Event.SHORTENED)
                    return d * (2 * radius / length)
        here.note(Event.SHIFTED)
        eigenvalues, vectors = np.linalg.eigh(hess)
        coordinates = here.grad.dot(vectors)
        if eigenvalues[0] < 0 and here.run.stopping.tol >= here.grad_norm:
            return np.asarray(vectors[:, 0] * (-radius if coordinates[0] > 0 else radius))
        return np.asarray(vectors.dot(_constrained_step(np.abs(eigenvalues), coordinates, radius)))


def _trusted_length(here: Iterate) -> float:
    before = here.previous
    if before is None or MODEL not in here.memory:
        return max(1.0, here.x_norm)
    length = before.step * norm(before.direction)
    return float(max(2 * length, here.memory[MODEL])) if before.step >= 1 else length


def _with_third_order(d: Array, here: Iterate, before: Iterate, solve: Solver) -> Array:
    """Add Chebyshev's correction −½H⁻¹T[d, d], which bends the step along a curved valley.

    The change in H over the last step s is T[s], so this costs no evaluation. It is known only
    while d stays nearly parallel to s.
    """
    s = here.x - before.x
    along = s.dot(d) / s.dot(s)
    if not along * s.dot(d) > 0.8 * d.dot(d):
        return d
    third_order = along * (here.hess - before.hess).dot(2 * d - along * s)
    correction = solve(-0.5 * third_order)
    bent: Array = d + correction
    trusted = norm(correction) <= norm(d) and here.grad.dot(bent) < 0.1 * here.grad.dot(d)
    return bent if trusted else d


def _constrained_step(curvatures: Array, grad: Array, radius: float) -> Array:
    """Minimise a convex diagonal model within `radius`, by Newton's method on the shift."""
    # This shift is a lower bound, from which the iteration rises monotonically.
    shift = max((np.abs(grad) / radius - curvatures).max(), EPS**2 * curvatures.max(), 1e-300)
    for _ in range(50):
        step: Array = -grad / (curvatures + shift)
        length = norm(step)
        if length <= 1.05 * radius:
            break
        shift += (length / radius - 1) / ((step / length) ** 2 / (curvatures + shift)).sum()
    return step


@dataclass(frozen=True)
class SaddleFreeMethod(RestartingMethod):
    """Goes on from a stationary point while the Hessian shows a way down."""

    def can_improve(self, here: Iterate) -> bool:
        if here.run.nit >= here.run.max_iter:
            return False
        with suppress(Stop):  # A Hessian that is not finite shows nothing.
            return here.classify()[0] in (Kind.SADDLE, Kind.MAXIMUM)
        return False

    def advance(self, here: Iterate) -> Iterate:
        try:
            return super().advance(here)
        except Stop as stop:
            if stop.status != Status.DIVERGED and here.grad_norm <= here.run.stopping.tol:
                raise Stop(Status.CONVERGED, "") from None
            raise

"""The shift that brings the minimiser of a diagonal model within a radius."""

import numpy as np

from .vocabulary import Array, norm


def secular_root(
    curvatures: Array, grad: Array, radius: float, slack: float, most_steps: int, least: float = 0.0
) -> float:
    """The least μ ≥ `least` with ‖grad/(curvatures + μ)‖ ≤ radius, which it may exceed by `slack`.

    Newton's method on 1/‖d‖ (Moré and Sorensen, 1983), which rises to it from a lower bound.
    """
    shift = float((np.abs(grad) / radius - curvatures).max(initial=least))
    for _ in range(most_steps):
        step = grad / (curvatures + shift)
        if not (length := norm(step)) > radius * (1 + slack):
            break
        shift += (length / radius - 1) / float(((step / length) ** 2 / (curvatures + shift)).sum())
    return shift

"""The linear system of Newton's method."""

from contextlib import suppress

import numpy as np

from ..core.vocabulary import Array, Status, Stop


def solve_newton(hess: Array, grad: Array) -> Array:
    """Solve H d = −g."""
    with suppress(np.linalg.LinAlgError):
        d = np.linalg.solve(hess, -grad)
        if np.isfinite(d).all():
            return np.asarray(d, float)
    cause = "the Hessian is singular to working precision, so H d = -g has no unique solution"
    raise Stop(Status.SINGULAR_HESSIAN, f"{cause}. Try Combined, or another start")

"""The linear system of Newton's method."""

from contextlib import suppress

import numpy as np

from ..core.endings import Cause, Remedy, Stop
from ..core.vocabulary import Array


def solve_newton(hess: Array, grad: Array) -> Array:
    """Solve H d = −g."""
    with suppress(np.linalg.LinAlgError):
        d = np.linalg.solve(hess, -grad)
        if np.isfinite(d).all():
            return np.asarray(d, float)
    raise Stop(Cause.SINGULAR, Remedy.COMBINED)

"""The part of the space that a map or a search for stationary points covers."""

import numpy as np
from numpy.typing import ArrayLike

from .vocabulary import FAR, Array, real_array


def as_window(window: ArrayLike, size: int) -> Array:
    """A row of low and high for each of `size` variables, from one pair or a pair for each."""
    ends = real_array(window)
    if ends is None or ends.size not in (2, 2 * size):
        each = f", or a pair for each of the {size} variables" if size > 1 else ""
        raise ValueError(f"the window must be LOW,HIGH{each}, not {window!r:.60}")
    pairs = np.array(np.broadcast_to(ends.reshape(-1, 2), (size, 2)))
    for low, high in pairs:
        if not max(abs(low), abs(high)) < FAR or np.isnan(high):
            raise ValueError(f"the window's ends must be finite, and within {FAR:g}")
        if not low < high:
            fault = "empty" if low == high else "reversed"
            raise ValueError(f"the window from {low:g} to {high:g} is {fault}; write LOW,HIGH")
    return pairs

"""What the library makes of a complex value, and of an exception, from the user's functions."""

import re
from contextlib import suppress

import numpy as np

from .vocabulary import EPS, Array, NotReal, as_shape, left_domain

# How NumPy, SciPy and scikit-learn refuse an argument that has overflowed.
_REFUSES_NON_FINITE = re.compile(r"(?i)contains? (infs?|infinity|nans?)\b|must (all )?be finite")
_IMAGINARY_ROUNDING = 100 * EPS  # Of the real part, or of the largest value that f has had.


def is_domain_error(error: Exception) -> bool:
    """Whether the exception says only that the point lies where f is not defined."""
    refused = isinstance(error, ValueError) and _REFUSES_NON_FINITE.search(str(error))
    return bool(refused) or left_domain(error)


def as_real(value: object, shape: tuple[int, ...], name: str, size: float = 0.0) -> Array:
    """As `as_shape`, but a complex value that is real to rounding counts as real.

    `size` stands for the terms that were summed, which may be far larger than their sum.
    """
    try:
        return as_shape(value, shape, name)
    except NotReal as error:
        with suppress(TypeError):
            array = np.asarray(value, complex)
            if np.abs(array.imag).max() <= _IMAGINARY_ROUNDING * max(np.abs(array).max(), size):
                return as_shape(array.real, shape, name)
        raise NotReal(f"{error}. If its real part is meant, return its .real") from None

"""Steepest descent."""

from ..core.iterate import Iterate
from ..core.vocabulary import Array


def steepest(here: Iterate) -> Array:
    """d = −g."""
    here.show("d = {down}")
    return -here.grad

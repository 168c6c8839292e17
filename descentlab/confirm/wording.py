"""The measured facts of an ending, in words."""

import numpy as np

from ..core.iterate import Iterate
from ..core.vocabulary import EPS, Array, norm

_NAMED_VARIABLES = 4


def direction(v: Array, lengths: Array) -> str:
    """The variable that a direction follows, or its main components."""
    shares = np.abs(v / lengths)
    main = np.flatnonzero(shares > 1e-3 * shares.max())
    if main.size == 1:
        return f"x[{main[0]}]"
    unit = v / norm(v[main])
    if v.size <= _NAMED_VARIABLES:
        return f"({', '.join(f'{unit[i] * (i in main):z.3g}' for i in range(v.size))})"
    names = [f"x[{i}]" for i in sorted(main, key=lambda i: -shares[i])[:_NAMED_VARIABLES]]
    return f"a mix of {', '.join(names)}" + " and others" * (main.size > _NAMED_VARIABLES)


def jitter(noise: float, fun: float, size: float) -> str:
    """`size` is that of the terms that f may have been summed from."""
    cause = "noise" if noise > 1e3 * EPS * max(abs(fun), size) else "rounding"
    return f"{cause} of {noise:.1g} in f"


def gradient(here: Iterate) -> str:
    return f"||g||_2 = {here.grad_norm:.3g}"


def levels_off(along: str) -> str:
    return (
        f"f levels off along {along} and never rises again, so this is a plateau and no minimum. "
        "Start elsewhere, or check that f has a minimiser"
    )

"""The thresholds that decide an outcome.

A decrement, gᵀH⁻¹g, is in the units of f: it is twice the decrease that Newton's step predicts.
"""

from typing import NamedTuple

from ..core.endings import Ending, Finding, Remedy
from ..core.iterate import Iterate
from ..core.vocabulary import EPS
from ..derivatives.scaling import Scaling

# Multiples of the noise in f.
WITHIN_NOISE = 3.0  # A decrement this small predicts a decrease that f could not show.
SIGNIFICANT = 10.0  # A change in f this large is real.
NEAR_NOISE = 100.0  # A decrement this small is worth a Hessian, and may end a run that is stuck.
ROOM = 500.0  # An f that has varied less may fall unseen along an axis that seems level.

# Multiples of a significant change in f.
CLEAR_RISE = 30.0  # A rise must be this large, since correction steps may stop short of the floor.
ONSET = 1e3  # A rise of at most this many clear ones has only just begun.
LATE = 1e6  # The way over which the run made this last gain is the way that must be looked along.

# Shares of |f|.
SETTLED = 1e-10  # A decrement that is worth a Hessian: f has settled in ten digits.
REFINED = 1e-16  # A decrement that leaves eight digits of the distance over which f doubles.
NOT_ROUNDING = 1e3 * EPS  # Noise above this is more than the rounding of a sum,
NOISY = 1e-8  # and above this it has taken half the digits.

# Where f goes to 0 its noise may go with it, and no run would end. These are shares of the total
# decrease, or of 1 if that is less, so that a start far away makes none of them looser.
SETTLED_AT_ZERO = 1e-14
STATIONARY_AT_ZERO = 1e-24
REFINED_AT_ZERO = 1e-26

# Ratios of how far f stays level on the two sides of x.
ONE_SIDED = 2.0  # f has levelled off, if it rises on the near side only,
ONE_SIDED_EARLY = 100.0  # (before f has reached its noise, when more is asked)
LOPSIDED = 1e4  # or on both.
BESIDE = 10.0  # An edge or a jump no further than this is what stopped the run.

REACH = 4.0  # Of a variable's span, which is its size or the way that it came: the longest look.
VALLEY = 10.0  # An axis this many times shorter than another lies across its valley.
FLAT_LENGTH = 1e4  # A flat axis counts as this long, where a coordinate is 1 long.
APPROACH_STEPS = 64.0  # The first sample along the way of the approach is this share of it.
STAIR = 1e-9  # Of the first |f|. A smaller jump is rounding in terms that cancel.
UNRESOLVED = 1e-3  # Of |x|, or of 1. If noise hides the minimum within this, x is no answer.
NEARER_ORIGIN = 1e-3  # Of x: where to look for a valley that the rounding of x hides.
PARABOLA = 2.0  # A rise within this factor of a parabola's, at three times the step, is not flat.
MAX_RESTARTS = 60  # From lower points that a scan has found, in one run.
PROGRESS = 1e-5  # Of |f|, or of the total decrease. A doubtful end is final if f has not fallen by
PRICE = 200  # this share within so many calls for each variable, besides those of two Hessians.


class Tolerances(NamedTuple):
    """The thresholds at one point, in the units of f."""

    noise: float
    near: float  # A decrement that is worth a Hessian,
    stationary: float  # one that ends a run whose minimum is not confirmed,
    refined: float  # one that ends Newton's refinement,
    stuck: float  # and the most that may be left when no step helps.
    significant: float  # A change in f that is real.


def tolerances_at(here: Iterate, scaling: Scaling) -> Tolerances:
    noise, decrease = scaling.noise_at(here.fun), scaling.total_decrease(here.fun)
    size, unit = min(abs(here.fun), decrease), min(decrease, 1.0)
    floor = max(noise, STATIONARY_AT_ZERO * unit)
    return Tolerances(
        noise=noise,
        near=max(NEAR_NOISE * noise, SETTLED * size, SETTLED_AT_ZERO * unit),
        stationary=WITHIN_NOISE * floor,
        refined=max(REFINED * size, REFINED_AT_ZERO * unit),
        stuck=NEAR_NOISE * floor,
        significant=SIGNIFICANT * floor,
    )


def is_beyond_rounding(here: Iterate, scaling: Scaling) -> bool:
    """Near zero, a sum of squares rounds as its root does."""
    terms = (abs(here.fun) * scaling.total_decrease(here.fun)) ** 0.5
    return scaling.noise > NOT_ROUNDING * max(abs(here.fun), terms, EPS * scaling.first_size)


def jitter(here: Iterate, scaling: Scaling) -> dict[str, object]:
    """The measured noise, and its name in a message."""
    name = "noise" if is_beyond_rounding(here, scaling) else "rounding"
    return {"noise": scaling.noise, "jitter": name}


def is_noisy(here: Iterate, scaling: Scaling) -> bool:
    """Whether the noise is worth a word even where it has limited nothing."""
    # A stair at the start can pass for a change in f, and make its first size far too large.
    size = abs(scaling.first_fun) if scaling.stair_height else scaling.first_size
    return scaling.noise > NOISY * max(abs(here.fun), size)


def noise_limited(ending: Ending, here: Iterate, scaling: Scaling) -> Ending:
    ending = ending.noting(Finding.NOISE_LIMITED, **jitter(here, scaling))
    return ending._replace(remedy=Remedy.LESS_NOISE) if is_noisy(here, scaling) else ending

"""Sampling f along a ray, and reading the samples."""

import math

import numpy as np
import pytest

from descentlab import Problem
from descentlab.confirm.profile import Profile, Sample
from descentlab.confirm.sides import Reading, Side, Trend, read_ray, read_side
from descentlab.derivatives.scaling import first_scaling
from descentlab.derivatives.supplied import line_through

STEP = np.array([1e-7, 0.0])


def profile(fun, x, across=None, jac=None):
    here = line_through(Problem(fun, jac=jac), np.array(x, float), STEP).here
    straight = Profile.straight(
        here, first_scaling(here.setting.objective, here.x, here.fun), 1e-14
    )
    return straight if across is None else straight._replace(across=np.array([across]).T)


@pytest.mark.parametrize(
    ("along", "trend", "distance"),
    [
        (lambda t: 0.0, Trend.LEVEL, 1e7),
        (lambda t: t**4, Trend.RISES, None),
        (lambda t: t**4 - t**2, Trend.FALLS, None),
        (lambda t: 0.0 if t < 0.3 else math.nan, Trend.ENDS, 3e6),
        (lambda t: 0.0 if t < 0.3 else 5.0, Trend.JUMPS, 3e6),
    ],
)
def test_what_f_does_first(along, trend, distance):
    samples = profile(lambda x: 1 + along(x[0]) + x[1] ** 2, [0, 0]).sample(STEP, 1e7)
    side = read_side(samples, 1e7)
    assert side.trend is trend
    assert distance is None or side.distance == pytest.approx(distance, rel=0.01)
    assert len(samples) <= 40
    assert trend is Trend.FALLS or max(sample.distance for sample in samples) <= 1e7


@pytest.mark.parametrize("jac", [None, lambda x: 2 * (x[1] - x[0] ** 2) * np.array([-2 * x[0], 1])])
def test_corrections_follow_a_valley_that_a_straight_line_leaves(jac):
    def fun(x):
        return 1 + (x[1] - x[0] ** 2) ** 2

    assert read_side(profile(fun, [0, 0]).sample(STEP, 1e7), 1e7).trend is Trend.RISES
    side = read_side(profile(fun, [0, 0], [0, 0.5**0.5], jac).sample(STEP, 1e7), 1e7)
    assert (side.trend, side.sample.point) == (Trend.LEVEL, pytest.approx([1, 1], abs=1e-6))


def test_a_sample_that_missed_the_floor_is_no_rise():
    samples = [Sample(1, STEP, 0.0, 1e-14), Sample(4, STEP, 1e-3, 1e-14, on_floor=False)]
    assert read_side(samples, 100)[:2] == (Trend.UNKNOWN, 1)


@pytest.mark.parametrize(
    ("one", "other", "reading"),
    [
        ((Trend.RISES, 10), (Trend.RISES, 30), Reading.BRACKET),
        ((Trend.LEVEL, 400), (Trend.LEVEL, 400), Reading.LEVEL),
        ((Trend.LEVEL, 400), (Trend.UNKNOWN, 150), Reading.LEVEL),
        ((Trend.LEVEL, 400), (Trend.UNKNOWN, 50), Reading.UNKNOWN),
        ((Trend.UNKNOWN, 50), (Trend.LEVEL, 400), Reading.LEVEL),
        ((Trend.UNKNOWN, 0), (Trend.LEVEL, 400), Reading.UNKNOWN),
        ((Trend.LEVEL, 400), (Trend.RISES, 10), Reading.PLATEAU),
        ((Trend.RISES, 10), (Trend.LEVEL, 400), Reading.PLATEAU),
        ((Trend.RISES, 10), (Trend.UNKNOWN, 12), Reading.UNKNOWN),
        ((Trend.RISES, 10), (Trend.ENDS, 1), Reading.EDGE),
        ((Trend.RISES, 0.01), (Trend.RISES, 0.01), Reading.UNKNOWN),
    ],
)
def test_two_sides_together(one, other, reading):
    sides = Side(*one), Side(*other)
    assert read_ray(sides, needed=100, nearest=0.1, one_sided=2, least_jump=0)[0] is reading

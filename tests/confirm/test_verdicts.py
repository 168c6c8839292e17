"""A success of the tuned methods can be trusted, and a message claims only what is so."""

import math
import re

import mpmath
import numpy as np
import pytest
from scipy.special import digamma, gammaln
from support import TUNED, assert_confirmed, exact_gradient

from benchmarks import verdicts
from benchmarks.verdict_problems import (
    HELD_OUT,
    TUNING,
    Truth,
    cosine_of_an_angle,
    double_well,
    draw_case,
    point_on_a_sphere,
    rayleigh_quotient,
)
from descentlab import minimize

pytestmark = pytest.mark.filterwarnings("error")


def accuracy(result):
    return float(re.search(r"within about (\S+) of", result.message)[1])


COUNTS, DOSES = np.array([2, 3, 5, 6, 9]), np.array([20, 35, 50, 65, 80])
HEIGHTS = 1e9 * np.array([2.1, 3.4, 2.8, 3.9, 2.5, 3.3])


def poisson(b):
    return (np.exp(b[0] + b[1] * DOSES) - COUNTS * (b[0] + b[1] * DOSES)).sum()


@pytest.mark.parametrize(
    ("fun", "x0", "minimum"),
    [
        (lambda x: np.exp(2 * x[0]) + np.exp(-x[0]), [40], [-0.231049]),
        (lambda x: np.cosh(x[0] - 1) + np.cosh(x[1]), [90, 3], [1, 0]),
        (lambda x: np.exp(x[0]) - 3 * x[0], [60], [1.098612]),
        (poisson, [1, 1], [0.28909, 0.02390]),
        (lambda x: np.exp(x[0]) + np.exp(-x[0]), [500], [0]),
        (lambda x: x[0] ** 4 + x[0] + x[1] ** 2, [1e50, 1], [-0.629961, 0]),
    ],
)
def test_a_huge_first_value_loosens_nothing(solve, fun, x0, minimum):
    assert_confirmed(solve(fun, x0), minimum, abs=1e-5)


def test_a_normal_likelihood_from_far_away(solve):
    result = solve(lambda p: (np.log(p[1]) + ((HEIGHTS - p[0]) / p[1]) ** 2 / 2).sum(), [1, 1])
    assert_confirmed(result, [3e9, 6e8])


@pytest.mark.parametrize("method", TUNED)
def test_from_near_overflow_with_a_hessian(method):
    def fun(x):
        return np.exp(x[0]) + np.exp(-x[0])

    assert_confirmed(minimize(fun, 500, (), method, lambda x: 2 * np.sinh(x), fun), [0], abs=1e-7)


TIMES = np.linspace(0, 3, 10)


@pytest.mark.parametrize(
    ("fun", "size"),
    [
        (lambda x: (x[0] * x[1] - 3) ** 2, 2),
        (lambda x: (x[0] * x[1] + 3) ** 2, 2),
        (lambda x: (x[1] * x[3] + 2) ** 2, 5),
        (lambda x: ((x[0] * np.sin(x[1] * TIMES) - 2 * np.sin(TIMES / 2)) ** 2).sum(), 2),
    ],
)
def test_a_saddle_that_is_flat_along_every_axis_is_left(solve, fun, size):
    result = solve(fun, np.zeros(size))
    assert (result.success, result.fun) == (True, pytest.approx(0, abs=1e-14)), result.message


def test_fresh_noise_is_measured_and_reported(solve):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        result = solve(lambda x, rng=rng: np.sin(x[0]) + 1e-3 * rng.normal(), 0.5, np.cos)
        assert np.sin(result.x[0]) < -0.97
        noise = re.search(r"noise of (\S+) in f", result.message)
        assert 1e-4 < float(noise[1]) < 1e-2, result.message


def test_a_redundant_parameter_does_not_wander_to_underflow(solve):
    for shares in np.random.default_rng(0).dirichlet(np.ones(3), 6):
        result = solve(lambda b, m=shares: np.log(np.exp(b).sum()) - m @ b, np.zeros(3))
        assert (result.success, result.confirmed) == (True, False), result.message
        assert np.exp(result.x) / np.exp(result.x).sum() == pytest.approx(shares, abs=1e-6)
        assert np.abs(result.x).max() < 100  # Far short of 709, where exp gives out.


@pytest.mark.parametrize("x0", [[20, 20], [-5, 3]])
def test_a_valley_that_falls_for_ever_is_no_success(solve, x0):
    def beale(x):
        return sum((c - x[0] + x[0] * x[1] ** k) ** 2 for k, c in enumerate((1.5, 2.25, 2.625), 1))

    result = solve(beale, x0, max_iter=1000)
    assert not result.success or result.x == pytest.approx([3, 0.5]), result.message


def lennard_jones(x):
    atoms, (i, j) = x.reshape(-1, 3), np.triu_indices(x.size // 3, 1)
    sixth = ((atoms[i] - atoms[j]) ** 2).sum(axis=1) ** -3
    return 4 * (sixth * sixth - sixth).sum()


def lennard_jones_forces(x):
    gaps = x.reshape(-1, 1, 3) - x.reshape(1, -1, 3)
    squares = (gaps**2).sum(axis=2) + np.eye(len(gaps))
    return (gaps * (24 * squares**-4 - 48 * squares**-7)[:, :, None]).sum(axis=1).ravel()


@pytest.mark.parametrize("method", TUNED)
def test_no_step_flings_an_atom_away(method):
    def has_gathered(x):
        return bool(lennard_jones(x) < -5.5)

    starts = np.random.default_rng(1).uniform(0, 2, (8, 12))
    options = {"jac": lennard_jones_forces, "callback": has_gathered, "max_iter": 300}
    runs = [minimize(lennard_jones, x0, method=method, **options) for x0 in starts]
    assert sum(has_gathered(run.x) for run in runs) >= 7


def test_a_cluster_is_a_flat_minimum():
    result = minimize(
        lennard_jones, np.random.default_rng(2).uniform(0, 2, 12), jac=lennard_jones_forces
    )
    assert (result.success, result.confirmed, result.fun) == (True, False, pytest.approx(-6))


def test_rounding_is_not_followed_below_a_limit(solve):
    y = np.array([3, 4, 4, 5, 4, 3, 5, 4])

    def fun(p):
        mean, r = np.exp(p)
        terms = gammaln(y + r) - gammaln(r) + r * np.log(r / (r + mean))
        return -(terms + y * np.log(mean / (r + mean))).sum()

    def jac(p):
        mean, r = np.exp(p)
        by_r = digamma(y + r) - digamma(r) + np.log(r / (r + mean)) + (mean - y) / (r + mean)
        return -r * np.array([((y - mean) / (r + mean)).sum(), by_r.sum()])

    result = solve(fun, [0, 0], jac)
    assert not result.confirmed
    assert result.fun == pytest.approx(-(y * math.log(4) - 4).sum(), abs=1e-3)


@pytest.mark.parametrize(
    ("fun", "jac", "beyond", "named"),
    [
        (lambda x: 2 * x[0] + (x[1] + 1) ** 2, lambda x: [2, 2 * x[1] + 2], np.inf, "edge"),
        (lambda x: (x[0] + 2) ** 2 + x[1] ** 2, lambda x: 2 * x + [4, 0], 1e12, "jumps by 1e+12"),
    ],
)
def test_an_edge_or_a_jump_is_named(solve, fun, jac, beyond, named):
    result = solve(lambda x: fun(x) if x[0] >= 0 else beyond, [2, 2], jac)
    assert (result.success, named in result.message) == (False, True), result.message


@pytest.mark.parametrize("answer", [[2, -1], [0, 0], [1e9, 1e-9], [0, 7]])
def test_a_start_on_the_answer_is_confirmed(solve, answer):
    assert_confirmed(solve(lambda x: ((x - answer) ** 2).sum(), answer), answer, abs=1e-20)


MEYER = [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744]
MEYER += [8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872]


def meyer(x, exp=np.exp):
    return sum((x[0] * exp(x[1] / (50 + 5 * k + x[2])) - y) ** 2 for k, y in enumerate(MEYER))


def penalty(x, exp=None):
    return sum((v - 1) ** 2 for v in x) / 100_000 + (sum(v * v for v in x) - 0.25) ** 2


@pytest.mark.parametrize(("fun", "x0"), [(meyer, [0.2, 40000, 2500]), (penalty, [10, 20, 30, 40])])
@pytest.mark.parametrize("method", ["bfgs", "newton"])
@pytest.mark.parametrize("with_jac", [False, True])
def test_hess_inv_is_good_to_one_percent_at_the_end_point(fun, x0, method, with_jac):
    result = minimize(fun, x0, method=method, jac=exact_gradient(fun) if with_jac else None)
    assert result.confirmed, result.message
    with mpmath.workdps(50):
        orders = np.eye(len(x0), dtype=int)
        exact = mpmath.matrix(
            [
                [mpmath.diff(lambda *x: fun(x, mpmath.exp), [*result.x], [*a + b]) for a in orders]
                for b in orders
            ]
        )
        variances = [float((exact**-1)[k, k]) for k in range(len(x0))]
    assert result.hess_inv.diagonal() == pytest.approx(variances, rel=0.01)


@pytest.mark.parametrize("level", [1, 1e3, 1e6])
def test_the_claimed_accuracy_is_true(solve, level):
    result = solve(lambda x: level + np.exp(x[0]) - 3 * x[0] + (x[1] - x[0]) ** 2, [0, 0])
    assert np.abs(result.x - math.log(3)).max() <= 30 * accuracy(result) < 1e-4


@pytest.mark.parametrize("method", ["lbfgs", "cg", "newton-cg"])
def test_a_large_plateau_is_no_success(method):
    result = minimize(lambda x: np.exp(-x).sum(), np.zeros(250), (), method, lambda x: -np.exp(-x))
    assert (result.success, "levels off" in result.message) == (False, True)


def test_a_large_problem_leaves_a_saddle():
    result = minimize(
        lambda x: ((x * x - 1) ** 2).sum(), np.zeros(250), jac=lambda x: 4 * x * (x * x - 1)
    )
    assert (result.success, result.fun) == (True, pytest.approx(0, abs=1e-12))


def test_an_f_that_never_changes_shows_no_minimum(solve):
    assert not solve(lambda x: -np.exp(-(((x[0] - 1e6) * 1e3) ** 2)), [0.0]).success


@pytest.mark.parametrize("family", TUNING + HELD_OUT)
def test_a_slice_of_the_benchmark(family):
    limit = 200  # A few runs creep along a valley for all 10,000 iterations, and say so.
    successes = 0
    for seed in range(4):
        _, _, case, result, faults = verdicts.trial(family, seed, limit)
        untrue = {*verdicts.FALSE, "swallowed", "budget wasted"}
        if result.status == "iteration-limit":
            untrue.remove("false failure")
        assert not untrue & set(faults), (seed, faults, result.message)
        if result.success:
            again = minimize(case.fun, result.x, method=verdicts.METHODS[seed % 5], max_iter=20)
            assert verdicts.is_at_minimum(case, again), again
        successes += result.success
    assert successes == 0 if case.shape.truth is Truth.NONE else successes >= 3


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        (rayleigh_quotient, 1),
        (rayleigh_quotient, 92),
        (cosine_of_an_angle, 24),
        (point_on_a_sphere, 36),
        (double_well, 0),  # It starts at 0, whose neighbours are denormal.
    ],
)
def test_the_last_bit_of_the_start_decides_no_verdict(family, seed):
    case = draw_case(family, np.random.default_rng([seed, *family.__name__.encode()]))
    options = {"method": verdicts.METHODS[seed % 5], "jac": case.jac if seed % 2 else None}
    for ulps in np.random.default_rng(0).integers(-1, 2, (4, case.x0.size)):
        result = minimize(case.fun, case.x0 + ulps * np.spacing(case.x0), **options)
        assert result.success and verdicts.is_at_minimum(case, result), result


@pytest.mark.parametrize("seed", range(4))
def test_a_slice_in_single_precision(seed):
    assert verdicts.single_precision(seed) == ()

"""Faults reported against other optimisers, tried on every method in the table."""

import math

import numpy as np
import pytest
from support import GENERAL, ROSENBROCK, TUNED, Counted, hand_in

from descentlab import METHODS, Backtracking, minimize
from descentlab.methods.table import COURSE_NAMES
from descentlab.searches.fixed import unit_step

pytestmark = pytest.mark.filterwarnings("error")

CLIMBING = [name for name in GENERAL if METHODS[name].traits.may_climb]
FULL_STEP = [name for name in METHODS if METHODS[name].step is unit_step and name not in CLIMBING]
SEARCHING = [name for name in GENERAL if name not in CLIMBING + FULL_STEP]
LENGTHENING = [name for name in SEARCHING if not isinstance(METHODS[name].step, Backtracking)]
ADAPTIVE = ["adagrad", "adam"]
TRUSTING = [name for name, method in METHODS.items() if method.traits.may_reject]


def each(names=GENERAL):
    return pytest.mark.parametrize("method", list(names))


def bowl(x):
    return (x[0] - 1) ** 2 + 3 * (x[1] + 2) ** 2 + x[0] ** 4


BOWL = {
    "fun": bowl,
    "jac": lambda x: np.array([2 * (x[0] - 1) + 4 * x[0] ** 3, 6 * (x[1] + 2)]),
    "hess": lambda x: np.diag([2 + 12 * x[0] ** 2, 6]),
}
SQUARE = {"fun": lambda x: x @ x, "jac": lambda x: 2 * x, "hess": lambda x: 2 * np.eye(x.size)}


def on_bowl(method, x0=(3.0, 1.0), **changes):
    return minimize(x0=x0, method=method, **{"max_iter": 8} | BOWL | changes)


@each(METHODS)
@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_not_finite_at_the_start(method, value):
    result = on_bowl(method, fun=lambda x: value)
    assert (result.status, result.success, result.nit) == ("non-finite", False, 0)
    assert f"fun returned {value}" in result.message
    assert f"jac returned {value}" in on_bowl(method, jac=lambda x: [1, value]).message


@each(SEARCHING)
@pytest.mark.parametrize("log", [np.log, math.log])
def test_trial_steps_leave_the_domain(method, log):
    derivatives = {"jac": lambda x: 10 - 1 / x, "hess": lambda x: x**-2}
    result = minimize(lambda x: 10 * x[0] - log(x[0]), 1, method=method, **derivatives)
    assert result.success
    assert (result.x[0], result.fun) == pytest.approx((0.1, 3.302585), abs=1e-6)


@each(FULL_STEP)
def test_a_full_step_out_of_the_domain_keeps_the_last_good_point(method):
    derivatives = {"jac": lambda x: 10 - 1 / x, "hess": lambda x: x**-2}
    result = minimize(lambda x: 10 * x[0] - math.log(x[0]), 1, method=method, **derivatives)
    assert (result.status, result.x[0], result.fun) == ("non-finite", 1, 10)


@each()
def test_every_form_of_start(method):
    expected = on_bowl(method, np.array([3.0, 1.0])).trace.x
    arrays = [np.array(a) for a in ([3.0, 1.0], [3, 1], [[3.0, 1.0]], [[3.0], [1.0]])]
    for x0 in ([3, 1], (3, 1), np.float32([3, 1]), *arrays):
        np.testing.assert_array_equal(on_bowl(method, x0).trace.x, expected)
        assert np.ravel(x0).tolist() == [3, 1]
    assert minimize(x0=3, method=method, **SQUARE).trace.x[0].tolist() == [3.0]


@each(METHODS)
def test_bad_starts_and_tolerances_are_named(method):
    ragged, matrix = [[1, 2], [3]], [[1, 2], [3, 4]]
    for x0 in ([], ragged, matrix, [1j, 2], "12", ["1", "2"], None, [1, math.nan], [math.inf, 1]):
        with pytest.raises(ValueError, match="x0"):
            on_bowl(method, x0)
    for tol in (-1, math.nan, "small"):
        with pytest.raises(ValueError, match="tol"):
            on_bowl(method, tol=tol)


@each()
def test_harmless_return_shapes(method):
    expected = on_bowl(method).trace.x
    for change in (
        {"jac": lambda x: list(BOWL["jac"](x))},
        {"jac": lambda x: BOWL["jac"](x)[:, None]},
        {"fun": lambda x: np.array([bowl(x)])},
    ):
        np.testing.assert_array_equal(on_bowl(method, **change).trace.x, expected)
    assert minimize(x0=3, method=method, **SQUARE | {"hess": lambda x: np.array([2])}).success


@each(METHODS)
@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("jac", np.ones(3), r"jac returned shape \(3,\).*\(2,\)"),
        ("hess", np.eye(3), r"hess returned shape \(3, 3\).*\(2, 2\)"),
        ("hess", np.ones(4), r"hess returned shape \(4,\).*\(2, 2\)"),
        ("fun", np.ones(2), r"fun returned shape \(2,\).*\(\)"),
        ("fun", None, r"fun returned None.*\(\)"),
    ],
)
def test_wrong_return_shapes_fail_at_the_first_call(method, name, value, cause):
    wrong = Counted(lambda x: value)
    with pytest.raises(ValueError, match=cause):
        minimize(x0=[1, 1], method=method, **SQUARE | {name: wrong})
    assert len(wrong.points) == 1


@each()
def test_functions_that_reuse_or_overwrite_arrays(method):
    def careless(function, shape):
        buffer = np.empty(shape)

        def call(x):
            buffer[...] = function(x)
            x[:] = 99
            return buffer

        return call

    shapes = {"fun": (), "jac": 2, "hess": (2, 2)}
    changes = {name: careless(BOWL[name], shape) for name, shape in shapes.items()}
    np.testing.assert_array_equal(on_bowl(method, **changes).trace.x, on_bowl(method).trace.x)


@each(SEARCHING)
@pytest.mark.parametrize("offset", [0, 1e6])
def test_negated_gradient(method, offset):
    centre = np.array([10, 0, 0, 5])
    wrong = {"jac": lambda x: -2 * (x - centre), "hess": lambda x: 2 * np.eye(4)}
    result = minimize(
        lambda x: offset + ((x - centre) ** 2).sum(), [1, 0, 1, 0], (), method, **wrong
    )
    assert result.status == "stalled"
    # A trust region counts each rejected step as an iteration.
    assert result.nit == (len(result.trace.when("rejected")) if method in TRUSTING else 0)
    assert result.nfev < 200
    assert "Check the gradient" in result.message


@each(METHODS)
def test_start_at_the_minimum(method):
    result = minimize(x0=0, method=method, **SQUARE)
    assert (result.success, result.nit, result.kind) == (True, 0, "minimum")


@each(METHODS)
def test_start_at_a_maximum(method):
    derivatives = {"jac": lambda x: -np.sin(x), "hess": lambda x: np.diag(-np.cos(x))}
    result = minimize(lambda x: np.cos(x).sum(), [0, 0], method=method, **derivatives)
    if method == "newton":
        assert (result.success, result.fun) == (True, pytest.approx(-2))
    else:
        assert (result.status, result.kind, result.success) == ("converged", "maximum", False)


@each()
@pytest.mark.parametrize("hess", [lambda x: np.diag([12 * x[0] ** 2, 2]), None])
def test_singular_hessian(method, hess):
    problem = {"jac": lambda x: [4 * x[0] ** 3 + 1, 2 * x[1]], "hess": hess}
    result = minimize(lambda x: x[0] ** 4 + x[0] + x[1] ** 2, [0, 1], method=method, **problem)
    if method in ("pure-newton", "damped-newton", "shifted-newton"):
        assert (result.status, result.nit) == ("singular-hessian", 0)
    else:
        assert result.x == pytest.approx([-0.629961, 0], abs=1e-5)


@each()
@pytest.mark.parametrize(
    ("x0", "fun", "jac", "hess"),
    [
        (2, lambda x: -np.exp(x[0]), lambda x: -np.exp(x), lambda x: -np.exp(x)),
        (2, *[lambda x: -math.exp(x[0])] * 3),
        (10, lambda x: x[0], lambda x: 1, lambda x: 0),
    ],
    ids=["numpy-exp", "math-exp", "linear"],
)
def test_unbounded_below(method, x0, fun, jac, hess):
    result = minimize(fun, x0, method=method, jac=jac, hess=hess)
    assert not result.success
    assert np.isfinite(result.x).all()
    if method in ADAPTIVE:  # Their steps stay short however steep f is.
        assert result.status == "diverged"
    else:
        assert result.nit <= 20
    has_no_direction = method == "shifted-newton" and hess([x0]) == 0
    if method in LENGTHENING:
        assert result.status == ("singular-hessian" if has_no_direction else "diverged")


def test_cycling():
    derivatives = {"jac": lambda x: x**3 - 2 * x + 2, "hess": lambda x: 3 * x**2 - 2}
    result = minimize(lambda x: x**4 / 4 - x**2 + 2 * x, 0, method="pure-newton", **derivatives)
    assert (result.status, result.trace.x.ravel().tolist()) == ("cycling", [0, 1, 0, 1])
    assert "every 2 iterations" in result.message


@each()
def test_zero_tolerance(method):
    derivatives = {"jac": lambda x: 4 * x * (x**2 - 2), "hess": lambda x: 12 * x**2 - 8}
    result = minimize(lambda x: 1 + (x**2 - 2) ** 2, 1, method=method, tol=0, **derivatives)
    assert abs(result.x[0]) == pytest.approx(math.sqrt(2), abs=1e-7)
    assert result.nit < (1000 if method in ("heavy-ball", "adam") else 500)  # They gain 5% a step.
    assert result.status == "stalled"
    assert "Loosen tol" in result.message


@each(["cg-pr", *TUNED])
def test_morse_potential(method):
    def decay(r):
        return np.exp(-1.5 * (r - 0.5))

    def gradient(r):
        return 7.5 * (1 - decay(r)) * decay(r)

    result = minimize(lambda r: 2.5 * (1 - decay(r)) ** 2, 1, method=method, jac=gradient)
    assert result.x == pytest.approx([0.5], abs=1e-6)


@each(TUNED)
@pytest.mark.parametrize("offset", [0, -0.8271840261275, 1e9])
def test_convergence_after_f_stops_changing(method, offset):
    derivatives = {"jac": lambda x: 2 * x + np.exp(x), "hess": lambda x: 2 + np.exp(x)}
    result = minimize(lambda x: x**2 + np.exp(x) + offset, 0, (), method, tol=1e-10, **derivatives)
    assert result.success
    assert result.x == pytest.approx([-0.3517337112], abs=1e-10)


@each(TUNED)
def test_huge_scale(method):
    weights, centre = 1e12 * np.array([1, 10]), np.array([1, 2])
    derivatives = {
        "jac": lambda x: 2 * weights * (x - centre),
        "hess": lambda x: np.diag(2 * weights),
    }
    result = minimize(lambda x: weights @ (x - centre) ** 2, [0, 0], method=method, **derivatives)
    assert result.success
    assert result.x == pytest.approx(centre, abs=1e-12)


@each()
@pytest.mark.parametrize("given", [("fun", "jac", "hess"), ("fun", "jac"), ("fun",)])
def test_counts_and_callbacks(method, given):
    counted, seen = {name: Counted(function) for name, function in ROSENBROCK.items()}, []

    def callback(x):
        seen.append(x.copy())
        x[:] = 0

    supplied = {name: counted[name] for name in given}
    result = minimize(x0=[-1.2, 1], method=method, max_iter=3, callback=callback, **supplied)
    assert [result.nfev, result.njev, result.nhev] == [len(c.points) for c in counted.values()]
    assert (result.status, result.nit) == ("iteration-limit", 3)
    np.testing.assert_array_equal(seen, result.trace.x[1:])
    trace = result.trace
    assert [len(rows) for rows in (trace.fun, trace.grad_norm, trace.step, trace.events)] == [
        4,
        4,
        3,
        3,
    ]


@each()
@pytest.mark.parametrize("name", ["fun", "jac"])
@pytest.mark.parametrize("kind", [KeyError, ValueError, np.linalg.LinAlgError, StopIteration])
def test_the_users_exception_arrives_unchanged(method, name, kind):
    error = kind("mine")

    def failing(x):
        if x.tolist() != [3, 1]:
            raise error
        return BOWL[name](x)

    with pytest.raises(kind) as caught:
        on_bowl(method, **{name: failing})
    assert caught.value is error


@each(SEARCHING)
def test_overflow_at_a_trial_point_shortens_the_step(method):
    def fun(x):
        return math.exp(800 * (abs(x[0]) > 1)) * math.hypot(0.1, x[0] - 0.9)

    result = minimize(fun, 0, method=method, jac=lambda x: (x - 0.9) / np.hypot(0.1, x - 0.9))
    assert result.x == pytest.approx([0.9], abs=1e-6)


@each(METHODS)
def test_spelling_of_names(method):
    for spelling in (method.upper(), method.replace("-", "_"), f" {method.replace('-', ' ')}"):
        assert on_bowl(spelling, max_iter=0).method == method
    with pytest.raises(ValueError, match=f"did you mean.*'{method}'"):
        on_bowl(method + "q")


@each(CLIMBING)
def test_a_wrong_gradient_is_not_blamed_on_a_fixed_step(method):
    result = minimize(lambda x: x @ x, [1, 2], method=method, jac=lambda x: -2 * x)
    assert (result.success, "Check the gradient" in result.message) == (False, True)


def raising(message):
    def log1p(u):
        if u <= -1:
            raise ValueError(message)
        return math.log1p(u)

    return log1p


PYTHON_3_14 = [
    "expected argument value > -1, got -3.5",
    "expected argument value not less than 1, got 0.5",
    "expected a number between -1 and 1, got 2.0",
    "expected a noninteger or positive integer, got -1.0",
    "expected a positive input, got -1.0",
]
EDGES = [math.log1p, lambda u: math.log1p(u) if u > -1 else 1 / 0, *map(raising, PYTHON_3_14)]


def every_form(method, fun, x0, jac, hess, **options):
    """The engine's run, and the hand-in's if the method is one of its six."""
    yield minimize(fun, x0, (), method, jac, hess, **options)
    if condition := COURSE_NAMES.get(method):
        yield hand_in(fun, jac, hess, x0, condition, **options)


@each(SEARCHING)
@pytest.mark.parametrize("log1p", EDGES)
def test_domain_errors_in_any_words_shorten_the_step(method, log1p):
    derivatives = lambda x: 5 - 1 / (1 + x), lambda x: (1 + x) ** -2
    for result in every_form(method, lambda x: 5 * x[0] - log1p(x[0]), 1, *derivatives):
        assert result.x == pytest.approx([-0.8], abs=1e-6)


def hump(x, order=0):
    rate = 10 / x - 50
    return -(x**10) * np.exp(-50 * x) * (1, rate, rate**2 - 10 / x**2)[order]


@each()
@pytest.mark.parametrize(
    ("fun", "x0", "jac", "hess"),
    [
        (hump, 0.16, lambda x: hump(x, 1), lambda x: hump(x, 2)),
        (lambda x: 1e-9 * (x - 3) ** 2, 1, lambda x: 2e-9 * (x - 3), lambda x: 2e-9),
        (np.exp, 0, np.exp, np.exp),
    ],
    ids=["hump", "shallow", "exp"],
)
def test_a_small_gradient_far_from_a_minimum(method, fun, x0, jac, hess):
    for result in every_form(method, fun, x0, jac, hess, tol=1e-6, max_iter=2000):
        if result.x[0] < -746:  # The search went so far that f, g and H have all underflowed.
            assert (result.kind, "has no bound" in result.message) == ("degenerate", True)
            continue
        assert (result.kind, result.confirmed) == ("unknown", False)
        if result.status == "converged":
            assert "Newton's step still reaches" in result.message
        else:  # Short steps do not reach x = -14 within the limit.
            assert (fun, result.status) == (np.exp, "iteration-limit")


@pytest.mark.parametrize(
    "hess",
    [
        lambda x: 4 / np.hypot(2, x - 3) ** 3,
        lambda x: 1 / (r := np.hypot(2, x - 3)) - (x - 3) ** 2 / r**3,
    ],
)
def test_an_overshoot_is_not_blamed_on_noise(hess):
    problem = lambda x: np.hypot(2, x - 3), 6, lambda x: (x - 3) / np.hypot(2, x - 3), hess
    for result in every_form("lm-newton", *problem):
        assert "overshoot" in result.message
        assert "line search" in result.message
        assert "noise" not in result.message


def test_a_zero_slope_is_not_a_saddle():
    saddle = {"jac": lambda x: x * [2, -2], "hess": lambda x: np.diag([2, -2])}
    result = minimize(
        lambda x: x @ (x * [1, -1]), [1, 1], (), "pure-newton", stop="slope", **saddle
    )
    assert (result.nit, result.kind, result.success) == (0, "unknown", False)


def test_warm_start_must_be_a_flag():
    with pytest.raises(ValueError, match="warm_start"):
        on_bowl("steepest-bisection", warm_start="no")
    with pytest.raises(ValueError, match="warm_start"):
        hand_in(*BOWL.values(), [1, 1], "Bisection", warm_start="no")

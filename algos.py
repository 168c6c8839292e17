"""Steepest descent and four Newton variants, exactly as the assignment writes them.

The six methods come first; the result, the input checks, the verdict and the plots follow. `run`
keeps the record. Its safeguards stop a method with a reason, and never change its iterates.
"""

import difflib
import math
import numbers
import re
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

__all__ = ["ConvergenceWarning", "Event", "Kind", "Result", "Status", "Trace"]
__all__ += ["newton_method", "steepest_descent"]

PLOT_FOLDER: str | None = None  # Set it to "plots", and each call writes the grader's plots there.

TOL = 1e-6  # ε
MAX_ITER = 10_000
EPS = math.ulp(1.0)
FAR = 1e100  # An x this large, or an f this negative, has diverged; its cube is still finite.
PATIENCE = 200  # Iterations at one level of f, with no new low in f or ‖g‖, that make a stall.
MAX_TRACED_SIZE = 1_000  # With more variables the trace leaves out x, which would fill memory.

# Each method's constants. A keyword argument of the same name replaces one.
ARMIJO = {"first_step": 10.0, "shrink": 0.75, "c1": 0.001, "max_reductions": 10_000}
STEEPEST: dict[str, dict[str, Any]] = {
    "Backtracking": ARMIJO,
    "Bisection": {"first_step": 1.0, "c1": 0.001, "c2": 0.1, "max_step": 1e6, "warm_start": True},
}
NEWTON: dict[str, dict[str, Any]] = {
    "Pure": {},
    "Damped": ARMIJO | {"first_step": 1.0},
    "Levenberg-Marquardt": {"shift": 0.1},
    "Combined": {"shift": 0.1} | ARMIJO,
}

NAMES = {"f": "f", "d_f": "the gradient d_f", "d2_f": "the Hessian d2_f"}
Array = NDArray[np.float64]
Function = Callable[..., Any]


def backtracking(run: "Run", x: Array, d: Array) -> float:
    """§2.1, Algorithm 1: from α₀ = 10, shrink α by ρ = 0.75 until Armijo holds with c = 0.001."""
    alpha, rho, c = run.options["first_step"], run.options["shrink"], run.options["c1"]
    slope = run.slope(x, d)
    while run.f(x + alpha * d) > run.fx + c * alpha * slope:
        alpha = run.shorten(rho * alpha)
    return float(alpha)


def bisection(run: "Run", x: Array, d: Array) -> float:
    """§2.2, Algorithm 2: bisect [α, β] = [0, 1e6] until Wolfe holds with c₁ = 0.001, c₂ = 0.1."""
    c1, c2, beta = run.options["c1"], run.options["c2"], run.options["max_step"]
    alpha, t = 0.0, float(run.first_trial)  # t = 1 at first, and afterwards the last accepted t.
    slope = run.slope(x, d)
    while True:  # `within` stops the run once the bracket is too narrow to halve.
        if run.f(x + t * d) > run.fx + c1 * t * slope:
            beta = t
        elif not run.slope(x + t * d, d) >= c2 * slope and not run.escapes(t):
            alpha = t
        else:
            return t
        t = run.within((alpha + beta) / 2, alpha, beta)


def newton_direction(hessian: Array, g: Array) -> Array:
    """§3.1: d solves H d = −g."""
    try:
        d = np.asarray(np.linalg.solve(hessian, -g), float)
    except np.linalg.LinAlgError:
        d = g * math.nan
    if not np.isfinite(d).all():
        cause = "the Hessian is singular to working precision, so H d = -g has no unique solution"
        raise Stop(Status.SINGULAR_HESSIAN, f"{cause}. Try Combined, or another start")
    return d


def damping(run: "Run", x: Array, d: Array) -> float:
    """§3.2: from t = 1, shrink t by β = 0.75 until Armijo holds with α = 0.001."""
    t, alpha, beta = run.options["first_step"], run.options["c1"], run.options["shrink"]
    slope = run.slope(x, d)
    while run.f(x + t * d) > run.fx + alpha * t * slope:
        t = run.shorten(beta * t)
    return float(t)


def levenberg_marquardt(run: "Run", hessian: Array, g: Array) -> Array:
    """§3.3, Algorithm 3: if λmin ≤ 0, solve (H + μI) d = −g with μ = −λmin + 0.1."""
    lambda_min = np.linalg.eigvalsh(hessian)[0]
    if lambda_min <= 0:
        mu = -lambda_min + run.options["shift"]
        hessian = hessian + mu * np.eye(len(g))
        run.shifted = True
    return newton_direction(hessian, g)


def steepest_descent(
    f: Function, d_f: Function, initial_point: Any, condition: str, **options: Any
) -> Any:
    """§2: minimise f by steepest descent, with "Backtracking" or "Bisection" as the condition.

    The options are those of `newton_method`, the constants in `STEEPEST`, and `d2_f`, a Hessian
    that only classifies the end point. ``warm_start=False`` restarts each bisection from t = 1.
    """
    hessian = {} if (d2_f := options.pop("d2_f", None)) is None else {"d2_f": d2_f}
    with Run({"f": f, "d_f": d_f} | hessian, initial_point, condition, STEEPEST, options) as run:
        search = backtracking if run.condition == "Backtracking" else bisection
        x = run.x
        while run.continues():  # ‖g‖ > ε and k < 10⁴
            d = -run.g
            t = search(run, x, d)
            x = x + t * d
            run.record(x, t, d)
    return run.answer()


def newton_method(
    f: Function, d_f: Function, d2_f: Function, initial_point: Any, condition: str, **options: Any
) -> Any:
    """§3: minimise f by Newton's method: "Pure", "Damped", "Levenberg-Marquardt" or "Combined".

    Returns the last point, with a `ConvergenceWarning` unless the run was a success, or the
    `Result` with ``full_output=True``. The other options are `tol`, `max_iter`, the constants in
    `NEWTON`, and `callback`, which gets each new x and stops the run by returning True.
    """
    with Run({"f": f, "d_f": d_f, "d2_f": d2_f}, initial_point, condition, NEWTON, options) as run:
        x = run.x
        while run.continues():  # ‖g‖ > ε and k < 10⁴
            if run.condition == "Pure":
                d, t = newton_direction(run.hessian(), run.g), 1.0
            elif run.condition == "Damped":
                d = newton_direction(run.hessian(), run.g)
                t = damping(run, x, d)
            elif run.condition == "Levenberg-Marquardt":
                d, t = levenberg_marquardt(run, run.hessian(), run.g), 1.0
            else:  # §3.4, Algorithm 4, Combined: μ as in Algorithm 3, and α by Algorithm 1.
                d = levenberg_marquardt(run, run.hessian(), run.g)
                t = backtracking(run, x, d)
            x = x + t * d
            run.record(x, t, d)
    return run.answer()


class Status(StrEnum):
    """Why a run ended."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration-limit"
    DIVERGED = "diverged"
    UPHILL_DIRECTION = "uphill-direction"
    SINGULAR_HESSIAN = "singular-hessian"
    STALLED = "stalled"
    CYCLING = "cycling"
    NON_FINITE = "non-finite"
    STOPPED = "stopped"


class Kind(StrEnum):
    """What the Hessian says about the point where a run converged."""

    MINIMUM = "minimum"
    MAXIMUM = "maximum"
    SADDLE = "saddle"
    DEGENERATE = "degenerate"
    UNKNOWN = "unknown"


class Event(StrEnum):
    """What a rule did on one iteration besides its plain formula."""

    SHORTENED = "shortened"
    SHIFTED = "shifted"
    FELL_BACK = "fell-back"
    RESET = "reset"


class ConvergenceWarning(UserWarning):
    """The returned point is not a minimum that meets the tolerance."""


class Stop(Exception):
    """``Stop(status, cause)``: a rule or a safeguard ends the run."""


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Row k of `x`, `fun` and `grad_norm` is iterate k; `step[k]` and `events[k]` leave it."""

    x: Array | None
    fun: Array
    grad_norm: Array
    step: Array
    events: tuple[tuple[str, ...], ...]

    def when(self, event: str) -> list[int]:
        return [k for k, events in enumerate(self.events) if event in events]

    def __repr__(self) -> str:
        return f"<Trace of {len(self.step)} iterations: x, fun, grad_norm, step, events>"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Where a run ended, what it cost, and why. The first nine names are SciPy's."""

    x: Array
    fun: float
    jac: Array
    nit: int
    nfev: int
    njev: int
    nhev: int
    success: bool
    message: str
    status: Status
    kind: Kind
    trace: Trace
    method: str
    confirmed: bool = False
    hess_inv: Array | None = None

    @property
    def grad_norm(self) -> float:
        return float(self.trace.grad_norm[-1])

    @property
    def verdict(self) -> str:
        return str(self.status if self.kind == Kind.UNKNOWN else self.kind)

    def __repr__(self) -> str:
        return (
            f"{self.method}: {self.verdict} ({'success' if self.success else 'no success'})\n"
            f"  {self.message}\n"
            f"  x = {np.array2string(self.x, precision=6, threshold=8, prefix='  x = ')}\n"
            f"  f = {self.fun:.10g}, ||g|| = {self.grad_norm:.3g}\n"
            f"  nit = {self.nit}, nfev = {self.nfev}, njev = {self.njev}, nhev = {self.nhev}"
        )


def choose(what: str, name: str, choices: Iterable[str]) -> str:
    """The choice that `name` spells, whatever its case, spaces, `_` and `-`."""
    known = {re.sub(r"[\s_-]", "", choice.lower()): choice for choice in choices}
    if (plain := re.sub(r"[\s_-]", "", str(name).lower())) in known:
        return known[plain]
    near = [repr(known[key]) for key in difflib.get_close_matches(plain, known)]
    hint = f"did you mean {' or '.join(near)}?" if near else f"use {', '.join(known.values())}"
    raise ValueError(f"unknown {what} {name!r}; {hint}")


def checked_options(options: dict[str, Any]) -> dict[str, Any]:
    for name, value in sorted(options.items(), key=lambda option: option[0] == "first_step"):
        number = float(value) if isinstance(value, numbers.Real) else math.nan
        limits = {"shrink": 1, "c1": 1, "c2": 1, "first_step": options.get("max_step", math.inf)}
        low, high = options["c1"] if name == "c2" else 0, limits.get(name, math.inf)
        valid, wanted = low < number < high, f"a number in ({low:g}, {high:g})"
        if name == "warm_start":
            valid, wanted = value in (True, False), "True or False"
        elif name in ("max_iter", "max_reductions"):
            valid, wanted = number >= 0 and number % 1 == 0, "a whole number, 0 or more"
        elif name == "tol":
            valid, wanted = 0 <= number < math.inf, "a finite number, 0 or more"
        if not valid:
            raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return options


def as_shape(value: Any, shape: tuple[int, ...], name: str) -> Array:
    """A float64 copy of what the function `name` returned, in the expected shape."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype.char == "d":
        return value.copy()
    got = ""
    with suppress(ValueError, OverflowError):  # It is ragged, or too large for a float.
        array = np.asarray(value)
        if array.dtype.kind in "fiub" or all(isinstance(v, numbers.Real) for v in array.flat):
            if array.squeeze().shape == tuple(size for size in shape if size != 1):
                return array.astype(float).reshape(shape)
            got = f"shape {array.shape}"
    raise ValueError(f"{name} returned {got or repr(value):.60}, not real numbers of shape {shape}")


def as_start(x0: Any, name: str) -> Array:
    with suppress(ValueError):
        if np.size(x0) and np.isfinite(x := as_shape(x0, (np.size(x0),), name)).all():
            return x
    raise ValueError(f"{name} must be a non-empty vector of finite real numbers, not {x0!r:.60}")


def left_domain(error: Exception) -> bool:
    """Whether `error` is arithmetic's, or says what input a `math` function expected."""
    wording = r"math domain error|expected (argument value|an? (\w+ )*(input|integer)|a number)"
    return isinstance(error, ArithmeticError) or bool(re.match(wording, str(error)))


def norm(v: Array) -> float:
    square = float(v.dot(v))  # Where this overflows or underflows, hypot does not.
    return math.sqrt(square) if 1e-280 < square < 1e280 else math.hypot(*v.tolist())


def classify(hessian: Array, g: Array, tol: float, travelled: float, error: float = EPS) -> Any:
    """The kind of a converged point, its success, whether it is confirmed, and the words."""
    if not np.isfinite(hessian).all():
        return Kind.UNKNOWN, True, False, ", but the Hessian is not finite there"
    values, vectors = np.linalg.eigh(hessian / 2 + hessian.T / 2)
    low, high, scale = float(values[0]), float(values[-1]), float(abs(values).max())
    rounding = 4 * g.size * error * scale
    # x is stationary only to within ‖g‖, which leaves a zero eigenvalue about that far off.
    flat = max(rounding, min(10 * norm(g), 1e-5 * scale))
    reach = norm(np.where(abs(values) > rounding, g @ vectors / values, 0))
    rest = f", but Newton's step still reaches {reach:.3g} further"
    if reach > max(math.sqrt(tol), 0.005 * travelled):
        return Kind.UNKNOWN, low >= -flat, False, f"{rest}, so this is no stationary point"
    if low > flat:
        short = reach <= max(10 * tol, 1e-4 * travelled)
        return Kind.MINIMUM, True, short, " at a local minimum" + ("" if short else rest)
    if low >= -flat:
        return Kind.DEGENERATE, True, False, ", but H is singular: Newton's step has no bound"
    kind = Kind.MAXIMUM if high < -flat else Kind.SADDLE
    return kind, False, False, f", but at a {kind}: H has eigenvalue {low:.3g}. Start elsewhere"


def why_stalled(f: Function, x: Array, fx: float, g: Array) -> str:
    """Blame rounding or noise only if they hide all that can be gained along −g."""
    stride = g / -(norm(g) or 1) * (norm(x) or 1)
    changes = [change for k in range(2, 16) if (change := f(x + stride / 10**k) - fx) < math.inf]
    noise = max([math.ulp(fx), *(abs(change) for change in changes[-2:])])
    if (fall := -min(changes, default=0)) > 100 * noise:
        return f"the steps gain nothing, though f falls by {fall:.3g} along -g. Try another method"
    return f"rounding or noise of {noise:.1g} in f hides any progress. Loosen tol"


def why_no_step(f: Function, x: Array, g: Array, d: Array, tried: Any, h: float) -> Stop | None:
    """What the values `tried` at each step t from 0, and at t = ±h, say about a failed search."""
    fx, length, slope = tried[0], norm(d), float(g @ d)
    if -math.inf in tried.values():
        return Stop(Status.DIVERGED, "f is -inf along the direction, so it is unbounded below")
    best = min(tried, key=tried.get)
    near = 1e-6 * max(norm(x), best * length, EPS)
    if any(abs(t - best) * length <= near for t in tried if not tried[t] < math.inf):
        cause = "f falls along the direction to the edge of its domain"
        return Stop(Status.NON_FINITE, f"{cause}. Substitute the constraint away")
    ahead, behind = (f(x + h * d) - fx) / h, (fx - f(x - h * d)) / h
    # The true slope lies between the two one-sided differences, up to rounding.
    if abs(ahead - slope) > 2 * abs(ahead - behind) + 1e3 * EPS * abs(fx) / h + abs(slope) / 2:
        cause = f"g gives slope {slope / length:.3g} along d, but f has slope {ahead / length:.3g}"
        return Stop(Status.STALLED, f"{cause}. Check the gradient")
    return None


def why_diverged(fx: float, lowest: float, remedy: str = "Try a line search") -> Stop:
    fall = f"f falls to {fx:.3g}, so it looks unbounded below. Check its sign"
    rise = f"the steps overshoot, and f rose to {fx:.3g}. {remedy}"
    return Stop(Status.DIVERGED, fall if fx < lowest else rise)


class Run:
    """One run: the counted functions, the safeguards and the record. `with` catches its `Stop`."""

    def __init__(self, given: Any, start: Any, condition: str, methods: Any, options: Any) -> None:
        self.condition, self.start = choose("condition", condition, methods), start
        full_output, callback = options.pop("full_output", False), options.pop("callback", None)
        self.given = given | ({} if callback is None else {"callback": callback})
        for name in (name for name, function in self.given.items() if not callable(function)):
            raise TypeError(f"{name} must be a function, not {self.given[name]!r:.60}")
        known = {"tol": TOL, "max_iter": MAX_ITER} | methods[self.condition]
        for name in options.keys() - known.keys():
            raise ValueError(f"{self.condition} has no option {name!r}, only {', '.join(known)}")
        self.options = checked_options(known | options) | {"full_output": full_output}
        self.x0 = self.x = self.d = as_start(start, "initial_point")
        self.first_trial, self.calls = self.options.get("first_step", 1), dict.fromkeys(NAMES, 0)
        self.rows: list[Any] = []  # x, f and ‖g‖ at each iterate, and the t and events before it.
        self.seen: dict[int, int] = {}
        self.idle, self.straight, self.lowest_f, self.lowest_g = 0, 0, math.inf, math.inf

    def __enter__(self) -> Self:
        self.numpy_settings = np.seterr(all="ignore")  # Overflow at a trial point is expected.
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> bool:
        np.seterr(**self.numpy_settings)
        self.ending = error.args if isinstance(error, Stop) else (Status.CONVERGED, "")
        return isinstance(error, Stop)

    def call(self, name: str, x: Array, shape: tuple[int, ...]) -> Any:
        """One of the caller's functions. After the start, a domain error counts as NaN."""
        self.calls[name] += 1
        try:
            value = self.given[name](x)
        except (ArithmeticError, ValueError) as error:
            if not (self.rows and name != "d2_f" and left_domain(error)):
                raise
            value = np.full(shape, math.nan)
        return value if not shape and isinstance(value, float) else as_shape(value, shape, name)

    def f(self, x: Array) -> float:
        """f at a trial point, or +∞ where it is not finite, so that a search backs away."""
        if (value := self.values.get(key := x.tobytes())) is None:
            value = self.values[key] = float(self.call("f", x, ()))
        return value if value - value == 0 else math.inf

    def slope(self, x: Array, d: Array) -> float:
        """gᵀd at x. The safeguards watch the search along this d."""
        if d is not self.d:
            self.d, self.length = d, norm(d)
        if (key := x.tobytes()) not in self.gradients:
            self.gradients[key] = self.call("d_f", x.copy(), x.shape)
        return float(self.gradients[key].dot(d))

    def hessian(self) -> Array:
        self.last_hessian = self.call("d2_f", self.x.copy(), self.x.shape * 2)
        return self.finite("d2_f", self.last_hessian, "at x")

    def finite(self, name: str, value: Any, where: str) -> Array:
        for bad in np.ravel(value)[~np.isfinite(value).ravel()]:
            raise Stop(Status.NON_FINITE, f"{NAMES[name]} returned {bad} {where}")
        return np.asarray(value)

    def moves(self, t: float) -> bool:
        """Whether a step of t changes x. The 1e-40 ends a search where x holds a zero."""
        return t * self.length > self.ulp or (t > 1e-40 and any(self.x + t * self.d != self.x))

    def escapes(self, t: float) -> bool:
        """Whether a step of t ends the run as diverged, so that a longer one is pointless."""
        return self.f(self.x + t * self.d) < self.floor or t * self.length > 2 * self.reach

    def shorten(self, t: float) -> float:
        self.reductions += 1
        if self.reductions > self.options["max_reductions"]:
            raise self.failure("no step was found within max_reductions. Raise it")
        if t * self.length <= self.ulp and not self.moves(t):
            raise self.failure()
        return t

    def within(self, t: float, alpha: float, beta: float) -> float:
        if alpha < t < beta and self.moves(t - alpha):
            return t
        if beta < self.options["max_step"]:
            raise self.failure()
        self.stop_if_unbounded(t)
        raise self.failure(f"f still falls steeply at t = {beta:g}. Raise max_step")

    def stop_if_unbounded(self, t: float) -> None:
        """Look ever further past t, and end the run if f falls all the way."""
        while (value := self.f(self.x + 1e4 * t * self.d)) < self.f(self.x + t * self.d):
            if self.escapes(t := 1e4 * t):
                raise why_diverged(value, math.inf)

    def failure(self, own_limit: str = "") -> Stop:
        """Why no step along d is acceptable."""
        x, d, unit = self.x, self.d, self.d / self.length / self.length
        if self.g @ d > 0:
            found = f"the Hessian has eigenvalue {np.linalg.eigvalsh(self.last_hessian)[0]:.3g}"
            cause = f"the Newton direction points uphill because {found}. Try Levenberg-Marquardt"
            return Stop(Status.UPHILL_DIRECTION, cause)
        tried = {float((np.frombuffer(p) - x) @ unit): value for p, value in self.values.items()}
        h = 1e-6 * max(self.x_norm, 1) / self.length
        stop = why_no_step(self.f, x, self.g, d, tried | {0: self.fx}, h)
        return stop or Stop(Status.STALLED, own_limit or why_stalled(self.f, x, self.fx, self.g))

    def arrive(self, x: Array, fx: float, g: Array, t: float = 0, events: Any = ()) -> None:
        self.x, self.fx, self.g, self.x_norm, self.g_norm = x, fx, g, norm(x), norm(g)
        self.values, self.gradients = {x.tobytes(): fx}, {x.tobytes(): g}
        self.ulp, self.reductions, self.shifted = EPS * max(self.x_norm, EPS), 0, False
        self.rows.append((x if x.size <= MAX_TRACED_SIZE else None, fx, self.g_norm, t, events))

    def record(self, x: Array, t: float, d: Array) -> None:
        """Take x as the next iterate, provided that it is finite and achieves something."""
        slope = self.slope(self.x, d)
        if not self.moves(t):
            raise self.failure()
        fx, distance = self.f(x.copy()), t * self.length
        if fx == math.inf or distance == math.inf:
            if (raw := self.values[x.tobytes()]) == -math.inf or distance > self.reach:
                raise Stop(Status.DIVERGED, "the next step overflows. Try a nearer start")
            self.finite("f", raw, "at the next point. Try a line search")
        change, g = self.slope(x, d) - slope, self.gradients[x.tobytes()]
        if not math.isfinite(change):
            self.finite("d_f", g, "at the next point. Try a nearer start")
        # Rounding passes any test of decrease once t is tiny, but such a step achieves nothing.
        level = abs(fx - self.fx) <= 4 * EPS * abs(fx) and distance < 1e-3 * max(self.x_norm, 1)
        if level and abs(change) <= 1e-7 * abs(slope):
            raise self.failure()
        events = (Event.SHIFTED,) * self.shifted + (Event.SHORTENED,) * bool(t < self.first_trial)
        self.first_trial = t if self.options.get("warm_start") else self.first_trial
        self.arrive(x, fx, g, t, events)

    def continues(self) -> bool:
        """Whether ‖g‖ > ε. Reaching the iteration limit, or a safeguard, raises `Stop`."""
        if not self.rows:
            x, fx = self.x, float(self.call("f", self.x.copy(), ()))
            self.arrive(x, fx, self.call("d_f", x.copy(), x.shape) if fx - fx == 0 else x * np.nan)
            self.reach, self.floor = max(FAR, 10 * norm(x)), -FAR * max(1.0, abs(fx))
            self.finite("f", fx, "at the start. Start where it is defined")
            self.finite("d_f", self.g, "at the start. Start where it is defined")
        k, (_, fx, g_norm, t, _) = len(self.rows) - 1, self.rows[-1]
        if asked := k > 0 and "callback" in self.given:
            with suppress(StopIteration):  # Raising it also asks to stop.
                asked = (r := self.given["callback"](self.x.copy())) is True or r is np.True_
        if fx < self.floor or self.x_norm > self.reach:
            raise why_diverged(fx, self.lowest_f)
        if g_norm <= self.options["tol"]:
            return False
        if asked:
            raise Stop(Status.STOPPED, "the callback asked to stop")
        new_low, period = fx < self.lowest_f or g_norm < self.lowest_g, 0
        self.idle = 0 if new_low or fx - self.lowest_f > 1e-9 * abs(fx) else self.idle + 1
        self.lowest_f, self.lowest_g = min(self.lowest_f, fx), min(self.lowest_g, g_norm)
        if k and fx >= self.rows[-2][1]:  # Every cycle has a step on which f does not fall.
            period = k - self.seen.setdefault(hash((self.x.tobytes(), t)), k)
        if period and t * self.length > 1e-6 * self.x_norm:
            raise Stop(Status.CYCLING, f"x repeats every {period} iterations. Try a line search")
        if period or self.idle >= PATIENCE:
            raise Stop(Status.STALLED, why_stalled(self.f, self.x, fx, self.g))
        if k >= self.options["max_iter"]:
            cause = f"the iteration limit came first, with ||g||_2 = {g_norm:.3g}"
            raise Stop(Status.ITERATION_LIMIT, f"{cause}. Raise max_iter or try a faster method")
        self.straight = self.straight + 1 if k and g_norm == self.rows[-2][2] else 0
        if self.straight == 10:  # f is linear here, and capped steps would never end.
            self.stop_if_unbounded(t)
        return True

    @np.errstate(all="ignore")
    def judge(self, status: Status, cause: str) -> Result:
        points, fun, grad_norm, steps, events = zip(*self.rows, strict=True)
        k, tol, success = len(fun) - 1, self.options["tol"], status == Status.CONVERGED
        kind, confirmed, found = Kind.UNKNOWN, False, ""
        if success and "d2_f" in self.given:
            hessian = self.call("d2_f", self.x.copy(), self.x.shape * 2)
            kind, success, confirmed, found = classify(hessian, self.g, tol, norm(self.x - self.x0))
        if status in ("stalled", "iteration-limit") and self.fx - fun[0] > 1e-9 * abs(fun[0]):
            limit = "the iteration limit came first; " * (status == Status.ITERATION_LIMIT)
            cause = limit + why_diverged(self.fx, fun[0]).args[1]
        held = f"Converged at iteration {k}: ||g||_2 = {self.g_norm:.3g} <= {tol:g}{found}."
        message = f"Stopped at iteration {k}: {cause}." if cause else held
        x = None if points[0] is None else np.array(points)
        trace = Trace(x, np.array(fun), np.array(grad_norm), np.array(steps[1:]), events[1:])
        values: list[Any] = [self.x, self.fx, self.g, k, *self.calls.values(), success, message]
        values += [status, kind, trace, self.condition, confirmed]
        return Result(*values)

    def answer(self) -> Any:
        result, full_output = self.judge(*self.ending), self.options["full_output"]
        try:
            if PLOT_FOLDER is not None:
                save_plots(self.given["f"], self.start, result, Path(PLOT_FOLDER))
        except Exception as error:  # No picture is worth the answer.
            warnings.warn(f"could not draw the plots: {error!r}", stacklevel=3)
        if not (full_output or result.success):
            warnings.warn(f"{self.condition}: {result.message}", ConvergenceWarning, stacklevel=3)
        return result if full_output else result.x


@np.errstate(all="ignore")
def save_plots(f: Function, start: Any, result: Result, folder: Path) -> None:
    """The grader's files: f and ‖g‖ by iteration, and in two variables the path over contours."""
    from matplotlib.figure import Figure

    trace, name = result.trace, f"{getattr(f, '__name__', 'f')}_{np.array2string(np.array(start))}"
    folder.mkdir(parents=True, exist_ok=True)
    for kind in ("vals", "grad", "cont") if result.x.size == 2 else ("vals", "grad"):
        axes = (figure := Figure()).add_axes((0.17, 0.11, 0.78, 0.77))
        if kind == "cont":
            draw_path(axes, f, np.array(trace.x))
        else:
            values, label = (trace.fun, "f(x)") if kind == "vals" else (trace.grad_norm, "‖∇f(x)‖")
            axes.plot(values, ".-" if result.nit < 100 else "-")
            axes.locator_params("x", integer=True, min_n_ticks=1)
            wide = values.min() >= 0 and values.max() > 100 * values.min()
            axes.set(xlabel="iteration", ylabel=label, yscale="log" if wide else "linear")
        axes.set_title(f"{name}\n{result.method}: {result.verdict}", parse_math=False)
        unfinished = folder / f"{name}_{result.method}_{kind}.part"
        figure.savefig(unfinished, format="png", dpi=90)
        unfinished.replace(unfinished.with_suffix(".png"))


def draw_path(axes: Any, f: Function, path: Array) -> None:
    reach = np.abs(path - path[0]).max(axis=1)
    path = path[reach <= 1e3 * reach[:2].max()]  # A runaway's later steps are too long to draw.
    margin = 0.3 * np.ptp(path, axis=0).max() or 1.0
    a, b = np.linspace(path.min(axis=0) - margin, path.max(axis=0) + margin, 60).T
    heights = np.full((60, 60), math.nan)
    for i, j in np.ndindex(60, 60):
        with suppress(ArithmeticError, ValueError):  # Outside the domain of f.
            heights[j, i] = as_shape(f(np.array([a[i], b[j]])), (), "f")
    levels = np.unique(np.nanquantile(heights, np.linspace(0.05, 0.97, 16) ** 2))
    axes.contour(a, b, heights, levels, colors="0.7", linewidths=0.6, linestyles="solid")
    arrows = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.005, "zorder": 3}
    axes.quiver(*path[:-1].T, *np.diff(path, axis=0).T, color="C0", **arrows)
    axes.plot(*path[0], "ko", markerfacecolor="white", zorder=4)
    axes.set(xlabel="x₁", ylabel="x₂")

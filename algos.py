"""Steepest descent and four Newton variants, exactly as the assignment writes them.

A method is a direction rule plus a step rule, and `Run` has the one loop that runs
any such pair and records what happened. Safeguards stop a method with a reason; they never
change its iterates. This file needs NumPy and nothing else.

Notation: g is the gradient, H the Hessian, d the direction, t the step, φ(t) = f(x + t·d).
"""

import difflib
import math
import numbers
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass, replace
from enum import StrEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["ConvergenceWarning", "Event", "Kind", "Result", "Status", "Trace",
           "newton_method", "steepest_descent"]

Array = NDArray[np.float64]
Function = Callable[..., Any]

_FLOAT64 = np.dtype(float)

TOL = 1e-6
MAX_ITER = 10_000
EPS = math.ulp(1.0)
FAR = 1e100  # An x this large, or an f this negative, has diverged; its cube is still finite.
PATIENCE = 200  # Iterations at one level of f, with no new low in f or ‖g‖, that make a stall.
MAX_TRIALS = 10_000  # Bounds a search; with the default constants, rounding ends it sooner.
MAX_TRACED_SIZE = 1_000  # With more variables the trace leaves out x, which would fill memory.


# ---------------------------------------------------------------- What a run returns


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


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Row k of `x`, `fun` and `grad_norm` is iterate k; `step[k]` and `events[k]` leave it."""

    x: Array | None
    fun: Array
    grad_norm: Array
    step: Array
    events: tuple[tuple[str, ...], ...]

    def when(self, event: str) -> list[int]:
        """The iterations on which `event` happened."""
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

    @property
    def grad_norm(self) -> float:
        """‖g‖₂ at `x`."""
        return float(self.trace.grad_norm[-1])

    @property
    def verdict(self) -> str:
        """The kind of point where the run converged, if known, or else its status."""
        return str(self.status if self.kind == Kind.UNKNOWN else self.kind)

    def __repr__(self) -> str:
        return (
            f"{self.method}: {self.verdict} ({'success' if self.success else 'no success'})\n"
            f"  {self.message}\n"
            f"  x = {np.array2string(self.x, precision=6, threshold=8, prefix='  x = ')}\n"
            f"  f = {self.fun:.10g}, ||g|| = {self.grad_norm:.3g}\n"
            f"  nit = {self.nit}, nfev = {self.nfev}, njev = {self.njev}, nhev = {self.nhev}"
        )


class Stop(Exception):
    """Raised by a rule or a safeguard to end the run with a status and its cause."""

    def __init__(self, status: Status, cause: str) -> None:
        super().__init__(status, cause)
        self.status, self.cause = Status(status), cause


# ---------------------------------------------------------------- The caller's input


def choose(what: str, name: str, choices: Iterable[str]) -> str:
    """The choice that `name` spells, whatever its case, spaces, `_` and `-`."""

    def plain(text: str) -> str:
        return "".join(text.lower().replace("_", " ").replace("-", " ").split())

    known = {plain(choice): choice for choice in choices}
    if isinstance(name, str) and plain(name) in known:
        return known[plain(name)]
    near = [repr(known[key]) for key in difflib.get_close_matches(plain(str(name)), known)]
    hint = f"did you mean {' or '.join(near)}?" if near else f"use {', '.join(known.values())}"
    raise ValueError(f"unknown {what} {name!r}; {hint}")


def require_between(name: str, value: Any, low: float, high: float = math.inf) -> None:
    if not (isinstance(value, numbers.Real) and low < float(value) < high):
        raise ValueError(f"{name} must be a number in ({low:g}, {high:g}), not {value!r}")


def require_count(name: str, value: Any, least: int = 0) -> None:
    if not (isinstance(value, numbers.Real) and float(value) >= least and value % 1 == 0):
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}")


def _real_array(value: Any) -> Array | None:
    """A float64 copy of `value`, or None if it is ragged or holds anything but real numbers."""
    try:
        array = np.asarray(value)
        real = array.dtype.kind in "fiub" or all(isinstance(v, numbers.Real) for v in array.flat)
        return array.astype(float) if real else None
    except (ValueError, OverflowError):
        return None


def as_start(x0: ArrayLike, name: str) -> Array:
    """The start as a new float64 vector."""
    x = _real_array(x0)
    if x is None:
        raise ValueError(f"{name} must be a vector of real numbers, not {x0!r:.60}")
    if x.size == 0 or x.size != max(x.shape, default=1):
        raise ValueError(f"{name} must be a non-empty vector, but has shape {x.shape}")
    if not np.isfinite(x).all():
        raise ValueError(f"{name} must be finite, but holds {x[~np.isfinite(x)][0]}")
    return x.ravel()


def as_shape(value: Any, shape: tuple[int, ...], name: str) -> Array:
    """A float64 copy of what the function `name` returned, in the expected shape."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype is _FLOAT64:
        return value.copy()
    array = _real_array(value)
    if array is None or array.squeeze().shape != tuple(size for size in shape if size != 1):
        got = f"{value!r:.60}" if array is None else f"shape {array.shape}"
        wanted = "real numbers" if shape else "one real number"
        raise ValueError(f"{name} returned {got}, but must return {wanted} with shape {shape}")
    return array.reshape(shape)


def left_domain(error: Exception) -> bool:
    """Whether `error` is an overflow or a domain error from `math`, in any Python's words."""
    domain = ("math domain error", "expected a positive input", "expected a nonnegative input",
              "expected a number in range", "expected a finite input")
    return isinstance(error, OverflowError) or str(error).startswith(domain)


def norm(v: Array) -> float:
    """‖v‖₂, also where its square would overflow or underflow."""
    square = float(v.dot(v))
    if 1e-280 < square < 1e280:
        return math.sqrt(square)
    largest = float(np.abs(v).max())
    return largest * float(np.linalg.norm(v / largest)) if 0 < largest < math.inf else largest


class Objective:
    """The user's functions, counted and checked. Each may overwrite the x that it is given."""

    hessian_error = EPS  # Relative to the largest eigenvalue.
    gradient_remedy = "Check the gradient"

    def __init__(self, fun: Function, jac: Any, hess: Any, names: tuple[str, str, str]) -> None:
        self.fun, self.jac, self.hess = fun, jac, hess
        self.names = names[0], f"the gradient {names[1]}", f"the Hessian {names[2]}"
        self.has_hessian = hess is not None
        self.nfev = self.njev = self.nhev = 0

    def value(self, x: Array) -> float:
        self.nfev += 1
        value = self.fun(x)
        return float(value if isinstance(value, float) else as_shape(value, (), self.names[0]))

    def gradient(self, x: Array) -> Array:
        self.njev += 1
        return as_shape(self.jac(x), x.shape, self.names[1])

    def hessian(self, x: Array) -> Array:
        self.nhev += 1
        return as_shape(self.hess(x), (x.size, x.size), self.names[2])


# ---------------------------------------------------------------- What the rules see


class Iterate:
    """What a direction rule sees: `x`, `fun`, `grad`, `hess`, and the `previous` iterate.

    `previous` is None at the start; afterwards it also holds the `direction`, `slope` and
    `step` that led here. `memory` is a dict that lasts for one run.
    """

    def __init__(self, run: "Run", x: Array, fun: float, grad: Array) -> None:
        self.run, self.memory, self.x, self.fun, self.grad = run, run.memory, x, fun, grad
        self.x_norm, self.grad_norm = norm(x), norm(grad)
        self.previous: Iterate | None = None
        self.known_hess: Array | None = None
        self.known_direction: Array | None = None
        self.slope = self.step = math.nan
        self.events: tuple[str, ...] = ()

    @property
    def hess(self) -> Array:
        if self.known_hess is None:
            hess = self.run.objective.hessian(self.x.copy())
            if not np.isfinite(hess).all():
                raise self.run.non_finite(2, hess, "at x")
            self.known_hess = hess
        return self.known_hess

    @property
    def direction(self) -> Array:
        if self.known_direction is None:
            d = self.run.method.direction(self)
            self.known_direction = as_shape(d, self.x.shape, "the direction rule")
        return self.known_direction

    def note(self, event: str) -> None:
        """Record `event` in the trace, for this iteration."""
        if event not in self.events:
            self.events += (event,)

    def classify(self) -> tuple[Kind, float]:
        """The kind of stationary point that the Hessian shows, and its lowest eigenvalue."""
        low, high = np.linalg.eigvalsh(self.hess / 2 + self.hess.T / 2)[[0, -1]].tolist()
        scale = max(-low, high)
        # x is stationary only to within ‖g‖, which leaves a zero eigenvalue about that far off.
        rounding = 4 * self.x.size * self.run.objective.hessian_error * scale
        flat = max(rounding, min(10 * self.grad_norm, 1e-5 * scale))
        if low < -flat:
            return (Kind.MAXIMUM if high < -flat else Kind.SADDLE), low
        return (Kind.MINIMUM if low > flat else Kind.DEGENERATE), low


class Line:
    """What a step rule sees: φ(t) as `value(t)` and φ′(t) as `slope(t)`, each computed once.

    Where f overflows or is undefined, `value` is +∞, so any search backs away from there.
    """

    def __init__(self, here: Iterate) -> None:
        self.here, self.note, self._objective = here, here.note, here.run.objective
        self._x, self._d = here.x, here.direction
        self.length = norm(self._d)
        if not self.length < math.inf:
            raise Stop(Status.NON_FINITE, "the direction is not finite. Rescale the problem")
        self.last_step = here.previous.step if here.previous else None
        here.slope = float(here.grad.dot(self._d))
        self._values, self._slopes = {0.0: here.fun}, {0.0: here.slope}
        self._visits: dict[float, tuple[Array, Array]] = {}
        self._unusable: dict[float, float] = {}
        self._scale, self._resolution = max(here.x_norm, 1.0), EPS * max(here.x_norm, EPS)

    def value(self, t: float) -> float:
        value = self._values.get(t)
        if value is None:
            try:
                value = self._objective.value(self._x + (self._d if t == 1 else t * self._d))
            except (OverflowError, ValueError) as error:
                if not left_domain(error):
                    raise
                value = math.nan
            if not math.isfinite(value):
                self._unusable[t], value = value, math.inf
            self._values[t] = value
        return value

    def slope(self, t: float) -> float:
        if t not in self._slopes:
            self._slopes[t] = float(self.visit(t)[1].dot(self._d))
        return self._slopes[t]

    def visit(self, t: float) -> tuple[Array, Array]:
        """The point x + t·d and the gradient there."""
        if t not in self._visits:
            if len(self._visits) > 3:  # Searches accept a recent trial; this bounds memory.
                del self._visits[next(iter(self._visits))]
            x = self._x + (self._d if t == 1 else t * self._d)
            try:
                self._visits[t] = x, self._objective.gradient(x.copy())
            except (OverflowError, ValueError) as error:
                if not left_domain(error):
                    raise
                self._visits[t] = x, x * math.nan
        return self._visits[t]

    def moves(self, t: float) -> bool:
        """Whether a step of t changes x. The 1e-40 ends a search where x holds a zero."""
        if abs(t) * self.length > self._resolution:
            return True
        return abs(t) > 1e-40 and bool((self._x + t * self._d != self._x).any())

    def escapes(self, t: float) -> bool:
        """Whether a step of t ends the run as diverged, so that a longer one is pointless."""
        return self.value(t) < self.here.run.floor or t * self.length > 2 * self.here.run.reach

    def stop_if_unbounded(self, t: float) -> None:
        """Look ever further past t, and end the run if f falls all the way."""
        for _ in range(100):
            if not self.value(1e4 * t) < self.value(t):
                return
            t *= 1e4
            if self.escapes(t):
                fall = f"f falls to {self.value(t):.3g} along the direction"
                raise Stop(Status.DIVERGED, f"{fall}, so it looks unbounded below. Check its sign")

    def arrive(self, t: float) -> Iterate:
        """The iterate that a step of t reaches, provided that it is finite and new."""
        here, run = self.here, self.here.run
        if not self.moves(t):
            raise self.failure()
        fun = self.value(t)
        where = "at the next point. Try a nearer start, or a method that shortens its steps"
        if fun == math.inf:
            if self._unusable[t] == -math.inf or t * self.length > run.reach:
                raise Stop(Status.DIVERGED, "the next step makes f overflow. Try a nearer start")
            raise run.non_finite(0, self._unusable[t], where)
        x, grad = self.visit(t)
        there = Iterate(run, x, fun, grad)
        if not there.x_norm < math.inf:
            raise Stop(Status.DIVERGED, "the next step makes x overflow. Try a nearer start")
        if not there.grad_norm < math.inf:
            raise run.non_finite(1, grad, where)
        # Rounding passes any test of decrease once t is tiny, but such a step achieves nothing.
        idle = abs(fun - here.fun) <= 4 * EPS * abs(fun) and t * self.length < 1e-3 * self._scale
        if idle and abs(self.slope(t) - here.slope) <= 1e-7 * abs(here.slope):
            raise self.failure()
        here.step, here.previous, there.previous = t, None, here
        return there

    def failure(self, own_limit: str = "") -> Stop:
        """Why no acceptable step exists, for a search to raise; `own_limit` is its last resort."""
        here = self.here
        if here.slope > 0:
            cause = "the direction points uphill. Use one with g'd < 0"
            if here.known_hess is not None and (low := here.classify()[1]) < 0:
                cause = ("the Newton direction points uphill because the Hessian has "
                         f"eigenvalue {low:.3g}. Try Levenberg-Marquardt")
            return Stop(Status.UPHILL_DIRECTION, cause)
        if -math.inf in self._unusable.values():
            return Stop(Status.DIVERGED, "f is -inf along the direction, so it is unbounded below")
        best = min(self._values, key=self._values.__getitem__)
        near = 1e-6 * max(here.x_norm, best * self.length, EPS)
        if any(abs(t - best) * self.length <= near for t in self._unusable):
            cause = "f falls along the direction to the edge of its domain"
            return Stop(Status.NON_FINITE, f"{cause}. Substitute the constraint away")
        if self.length > 0:
            h = 1e-6 * self._scale / self.length
            ahead, behind = (self.value(h) - here.fun) / h, (here.fun - self.value(-h)) / h
            # The true slope lies between the two one-sided differences, up to rounding.
            margin = 2 * abs(ahead - behind) + 1e3 * EPS * abs(here.fun) / h
            if abs(ahead - here.slope) > margin + abs(here.slope) / 2:
                cause = (f"the gradient gives slope {here.slope / self.length:.3g} along the "
                         f"direction, but f has slope {ahead / self.length:.3g}")
                return Stop(Status.STALLED, f"{cause}. {self._objective.gradient_remedy}")
        return Stop(Status.STALLED, own_limit) if own_limit else here.run.stalled(here)


# ---------------------------------------------------------------- The one loop


@dataclass(frozen=True)
class Method:
    """A direction rule, ``direction(iterate) -> d``, and a step rule, ``step(line) -> t``."""

    direction: Callable[[Iterate], ArrayLike]
    step: Callable[[Line], float]
    name: str = "custom"

    def advance(self, here: Iterate) -> Iterate:
        line = Line(here)
        t = self.step(line)
        return line.arrive(t if type(t) is float else float(as_shape(t, (), "the step rule")))

    def constants(self) -> list[str]:
        """The names that `with_constants` accepts: the fields of rules that are dataclasses."""
        return _field_names(self.direction) + _field_names(self.step)

    def with_constants(self, **constants: Any) -> Self:
        """This method with some constants of its two rules replaced."""
        if unknown := sorted(constants.keys() - self.constants()):
            known = ", ".join(self.constants()) or "none"
            raise ValueError(f"{self.name} has no option {unknown[0]!r}; its constants: {known}")

        def adjusted(rule: Any) -> Any:
            own = {name: constants[name] for name in _field_names(rule) if name in constants}
            return replace(rule, **own) if own else rule

        return replace(self, direction=adjusted(self.direction), step=adjusted(self.step))


def _field_names(rule: Any) -> list[str]:
    return [field.name for field in fields(rule)] if is_dataclass(rule) else []


class Stopping:
    """The assignment's stopping rule, ‖g‖₂ ≤ tol."""

    label = "||g||_2"

    def __init__(self, tol: float) -> None:
        if not (isinstance(tol, numbers.Real) and 0 <= float(tol) < math.inf):
            raise ValueError(f"tol must be a finite number, 0 or more, not {tol!r}")
        self.tol: float = float(tol)

    def measure(self, here: Iterate) -> float:
        return here.grad_norm

    def reached(self, here: Iterate) -> bool:
        return self.measure(here) <= self.tol


class Run:
    """One run of one method: the loop, its safeguards and its record."""

    def __init__(self, objective: Objective, method: Method, stopping: Stopping,
                 max_iter: int, keep_x: bool) -> None:
        require_count("max_iter", max_iter)
        self.objective, self.method, self.stopping = objective, method, stopping
        self.max_iter, self.keep_x = max_iter, keep_x
        self.memory: dict[Any, Any] = {}
        self._points: list[Array] = []
        self._levels: list[tuple[float, float]] = []
        self._steps: list[float] = []
        self._events: list[tuple[str, ...]] = []
        self._visited: dict[int, int] = {}
        self._lowest_fun = self._lowest_grad = math.inf
        self._idle = self._straight = 0

    def finish(self, x: Array, notify: Callable[[Iterate], Any] | None = None) -> Result:
        """Iterate from x until the stopping rule holds or something raises `Stop`."""
        with np.errstate(all="ignore"):  # Overflow at a trial point is expected, and handled.
            return self._loop(x, notify)

    def _loop(self, x: Array, notify: Callable[[Iterate], Any] | None) -> Result:
        fun = self.objective.value(x.copy())
        grad = self.objective.gradient(x.copy()) if math.isfinite(fun) else x * math.nan
        here, asked_to_stop = Iterate(self, x, fun, grad), False
        self.reach, self.floor = max(FAR, 10 * here.x_norm), -FAR * max(1.0, abs(fun))
        self._record(here)
        try:
            if not math.isfinite(here.grad_norm):
                order, value = (1, grad) if math.isfinite(fun) else (0, fun)
                raise self.non_finite(order, value, "at the start. Start where it is defined")
            while not self.stopping.reached(here):
                if asked_to_stop:
                    raise Stop(Status.STOPPED, "the callback asked to stop")
                self._watch_progress(here)
                here = self.method.advance(here)
                self._record(here)
                asked_to_stop = notify is not None and _asks_to_stop(notify, here)
                self._watch_divergence(here)
            return self._result(here, Status.CONVERGED, "")
        except Stop as stop:
            return self._result(here, stop.status, stop.cause)

    @property
    def nit(self) -> int:
        return len(self._steps)

    def non_finite(self, order: int, value: Array | float, where: str) -> Stop:
        """For an inf or NaN from f (order 0), its gradient (1) or its Hessian (2)."""
        worst = np.ravel(value)[np.abs(value).argmax()]
        return Stop(Status.NON_FINITE, f"{self.objective.names[order]} returned {worst} {where}")

    def stalled(self, here: Iterate) -> Stop:
        cause = f"rounding or noise in f hides any progress, with ||g||_2 = {here.grad_norm:.3g}"
        return Stop(Status.STALLED, f"{cause}. Loosen tol, or check that f is smooth here")

    def _record(self, here: Iterate) -> None:
        self._levels.append((here.fun, here.grad_norm))
        if self.keep_x:
            self._points.append(here.x)
        if here.previous:
            self._steps.append(here.previous.step)
            self._events.append(here.previous.events)

    def _watch_divergence(self, here: Iterate) -> None:
        if here.fun < self.floor or (here.x_norm > self.reach and here.fun < self._lowest_fun):
            fall = f"f fell to {here.fun:.3g}, so it looks unbounded below"
            raise Stop(Status.DIVERGED, f"{fall}. Check its sign, or start nearer a minimum")
        if here.x_norm > self.reach:
            growth = f"the steps overshoot, and ||x|| grew to {here.x_norm:.3g}"
            raise Stop(Status.DIVERGED, f"{growth}. Try a line search, as in Damped or Combined")

    def _watch_progress(self, here: Iterate) -> None:
        nit, before = self.nit, here.previous
        level = here.fun - self._lowest_fun <= 1e-9 * abs(here.fun)
        new_low = here.fun < self._lowest_fun or here.grad_norm < self._lowest_grad
        self._idle = self._idle + 1 if level and not new_low else 0
        if new_low:
            self._lowest_fun = min(self._lowest_fun, here.fun)
            self._lowest_grad = min(self._lowest_grad, here.grad_norm)
        if before and here.fun >= before.fun:  # Every cycle has a step on which f does not fall.
            period = nit - self._visited.setdefault(hash((here.x.tobytes(), before.step)), nit)
            if period and norm(here.x - before.x) <= 1e-6 * here.x_norm:
                raise self.stalled(here)
            if period:
                cause = f"the iterates repeat every {period} iterations"
                raise Stop(Status.CYCLING, f"{cause}. Try a line search, or another start")
        if self._idle >= PATIENCE:
            raise self.stalled(here)
        if nit >= self.max_iter:
            cause = f"the iteration limit came first, with ||g||_2 = {here.grad_norm:.3g}"
            raise Stop(Status.ITERATION_LIMIT, f"{cause}. Raise max_iter or try a faster method")
        self._straight = self._straight + 1 if before and here.grad_norm == before.grad_norm else 0
        if before and self._straight == 10:  # f is linear here, and capped steps would never end.
            Line(here).stop_if_unbounded(before.step)

    def _result(self, here: Iterate, status: Status, cause: str) -> Result:
        nit, kind, objective = self.nit, Kind.UNKNOWN, self.objective
        message = f"Stopped at iteration {nit}: {cause}."
        if status == Status.CONVERGED:
            kind, finding = self._classify(here)
            held = f"{self.stopping.label} = {self.stopping.measure(here):.3g}"
            message = f"Converged at iteration {nit}: {held} <= {self.stopping.tol:g}{finding}."
        success = status == Status.CONVERGED and kind not in (Kind.MAXIMUM, Kind.SADDLE)
        fun, grad_norm = np.array(self._levels).T
        points = np.array(self._points) if self.keep_x else None
        trace = Trace(points, fun, grad_norm, np.array(self._steps), tuple(self._events))
        return Result(here.x, here.fun, here.grad, nit, objective.nfev, objective.njev,
                      objective.nhev, success, message, status, kind, trace, self.method.name)

    def _classify(self, here: Iterate) -> tuple[Kind, str]:
        if not self.objective.has_hessian:
            return Kind.UNKNOWN, ""
        try:
            kind, low = here.classify()
        except Stop as stop:
            return Kind.UNKNOWN, f", but {stop.cause}"
        if kind == Kind.MINIMUM:
            return kind, " at a local minimum"
        if kind == Kind.DEGENERATE:
            return kind, ", where the Hessian is singular and cannot confirm a minimum"
        remedy = "Start elsewhere" + (", or try Combined" if self._steps else "")
        return kind, f", but at a {kind}, where the Hessian has eigenvalue {low:.3g}. {remedy}"


def _asks_to_stop(notify: Callable[[Iterate], Any], here: Iterate) -> bool:
    try:
        answer = notify(here)
    except StopIteration:
        return True
    return answer is True or answer is np.True_


# ---------------------------------------------------------------- Direction rules


def steepest(here: Iterate) -> Array:
    """d = −g."""
    return -here.grad


def solve_newton(hess: Array, grad: Array) -> Array:
    """Solve H d = −g."""
    try:
        d = np.linalg.solve(hess, -grad)
        if np.isfinite(d).all():
            return np.asarray(d, float)
    except np.linalg.LinAlgError:
        pass
    cause = "the Hessian is singular to working precision, so H d = -g has no unique solution"
    raise Stop(Status.SINGULAR_HESSIAN, f"{cause}. Try Combined, or another start")


@dataclass(frozen=True)
class Newton:
    """Solve H d = −g."""

    needs_hessian = True

    def __call__(self, here: Iterate) -> Array:
        return solve_newton(here.hess, here.grad)


@dataclass(frozen=True)
class LevenbergMarquardt(Newton):
    """Newton, but if λmin(H) ≤ 0, first add (shift − λmin)·I."""

    shift: float = 0.1

    def __post_init__(self) -> None:
        require_between("shift", self.shift, 0)

    def __call__(self, here: Iterate) -> Array:
        hess = here.hess
        lowest = np.linalg.eigvalsh(hess)[0]
        if lowest <= 0:
            here.note(Event.SHIFTED)
            hess = hess + (self.shift - lowest) * np.eye(len(hess))
        return solve_newton(hess, here.grad)


# ---------------------------------------------------------------- Step rules


def unit_step(line: Line) -> float:
    """t = 1."""
    return 1.0


@dataclass(frozen=True)
class Backtracking:
    """Armijo's rule: multiply t by `shrink` while φ(t) > φ(0) + c1·t·φ′(0)."""

    first_step: float = 10.0
    shrink: float = 0.75
    c1: float = 0.001
    max_reductions: int = MAX_TRIALS

    def __post_init__(self) -> None:
        require_between("first_step", self.first_step, 0)
        require_between("shrink", self.shrink, 0, 1)
        require_between("c1", self.c1, 0, 1)
        require_count("max_reductions", self.max_reductions)

    def __call__(self, line: Line) -> float:
        value, slope, t = line.value(0), line.slope(0), self.first_step
        for reductions in range(int(self.max_reductions) + 1):
            if not line.moves(t):
                raise line.failure()
            if line.value(t) <= value + self.c1 * t * slope:
                if reductions:
                    line.note(Event.SHORTENED)
                return t
            t *= self.shrink
        raise line.failure(f"{self.max_reductions} reductions found no step. Raise max_reductions")


@dataclass(frozen=True)
class Bisection:
    """Bisect [0, max_step] until the weak Wolfe conditions hold.

    With `warm_start`, each search after the first starts from the last accepted t.
    """

    first_step: float = 1.0
    c1: float = 0.001
    c2: float = 0.1
    max_step: float = 1e6
    warm_start: bool = True

    def __post_init__(self) -> None:
        require_between("c1", self.c1, 0, 1)
        require_between("c2", self.c2, self.c1, 1)
        require_between("max_step", self.max_step, 0)
        require_between("first_step", self.first_step, 0, self.max_step)

    def __call__(self, line: Line) -> float:
        value, slope, lower, upper = line.value(0), line.slope(0), 0.0, self.max_step
        first = t = line.last_step if self.warm_start and line.last_step else self.first_step
        for _ in range(MAX_TRIALS):
            if line.value(t) > value + self.c1 * t * slope:
                upper = t
            elif not line.slope(t) >= self.c2 * slope and not line.escapes(t):
                lower = t
            else:
                if t < first:
                    line.note(Event.SHORTENED)
                return t
            t = (lower + upper) / 2
            if t in (lower, upper) or not line.moves(t - lower):
                break
        if upper < self.max_step:
            raise line.failure()
        line.stop_if_unbounded(t)
        raise line.failure(f"f still falls steeply at t = {upper:g}. Raise max_step")


# ---------------------------------------------------------------- The six methods

STEEPEST_METHODS = (
    Method(steepest, Backtracking(), "Backtracking"),
    Method(steepest, Bisection(), "Bisection"),
)
NEWTON_METHODS = (
    Method(Newton(), unit_step, "Pure"),
    Method(Newton(), Backtracking(first_step=1.0), "Damped"),
    Method(LevenbergMarquardt(), unit_step, "Levenberg-Marquardt"),
    Method(LevenbergMarquardt(), Backtracking(), "Combined"),
)


def steepest_descent(
    f: Function, d_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = TOL, max_iter: int = MAX_ITER, full_output: bool = False,
    d2_f: Function | None = None, callback: Function | None = None, **constants: Any,
) -> Any:
    """Minimise f by steepest descent. The arguments are those of `newton_method`, except:

    Parameters
    ----------
    condition : {"Backtracking", "Bisection"}
    d2_f : callable, optional
        The Hessian, used only to classify the end point.
    **constants
        Backtracking: ``first_step=10, shrink=0.75, c1=0.001``.
        Bisection: ``first_step=1, c1=0.001, c2=0.1, max_step=1e6, warm_start=True``;
        ``warm_start=False`` is the other reading, which restarts every search from t = 1.
    """
    given = {"f": f, "d_f": d_f} | ({} if d2_f is None else {"d2_f": d2_f})
    return _run(STEEPEST_METHODS, given, initial_point, condition,
                tol, max_iter, full_output, callback, constants)


def newton_method(
    f: Function, d_f: Function, d2_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = TOL, max_iter: int = MAX_ITER, full_output: bool = False,
    callback: Function | None = None, **constants: Any,
) -> Any:
    """Minimise f by Newton's method.

    Parameters
    ----------
    f, d_f, d2_f : callable
        The objective, its gradient and its Hessian, each taking one 1-D array.
    initial_point : array_like
        The start, which is left unchanged.
    condition : {"Pure", "Damped", "Levenberg-Marquardt", "Combined"}
    tol, max_iter
        Stop when ‖g‖₂ ≤ tol, or after max_iter iterations.
    full_output : bool
        Return the `Result` in place of the last point.
    callback : callable, optional
        Gets a copy of each new x, and stops the run by returning True.
    **constants
        Damped and Combined: ``first_step`` (1 and 10), ``shrink=0.75, c1=0.001``;
        Combined with ``first_step=1`` is the other reading of the assignment.
        Levenberg-Marquardt and Combined: ``shift=0.1``.

    Returns
    -------
    numpy.ndarray or Result
        The last point, with a `ConvergenceWarning` unless it is a success; or the `Result`.
    """
    return _run(NEWTON_METHODS, {"f": f, "d_f": d_f, "d2_f": d2_f}, initial_point, condition,
                tol, max_iter, full_output, callback, constants)


def require_callables(functions: dict[str, Any]) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise TypeError(f"{name} must be a function, not {function!r:.60}")


def _run(
    methods: tuple[Method, ...], given: dict[str, Function], start: ArrayLike, condition: str,
    tol: float, max_iter: int, full_output: bool, callback: Function | None,
    constants: dict[str, Any],
) -> Array | Result:
    require_callables(given | ({} if callback is None else {"callback": callback}))
    by_name = {method.name: method for method in methods}
    method = by_name[choose("condition", condition, by_name)].with_constants(**constants)
    x = as_start(start, "initial_point")
    objective = Objective(given["f"], given["d_f"], given.get("d2_f"), ("f", "d_f", "d2_f"))
    run = Run(objective, method, Stopping(tol), max_iter, x.size <= MAX_TRACED_SIZE)
    result = run.finish(x, None if callback is None else lambda here: callback(here.x.copy()))
    if not (full_output or result.success):
        warnings.warn(f"{method.name}: {result.message}", ConvergenceWarning, stacklevel=3)
    return result if full_output else result.x

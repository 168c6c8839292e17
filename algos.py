"""Steepest descent and four Newton variants, exactly as the assignment writes them.

The file has five parts, in this order: the six methods, the result, the input checks, the
safeguards, and the plots. A safeguard may stop a method with a reason, but never changes its
iterates.
"""

from __future__ import annotations

import difflib
import math
import numbers
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ConvergenceWarning", "Event", "Kind", "Result", "Status", "Trace"]
__all__ += ["newton_method", "steepest_descent"]

PLOT_FOLDER: str | None = None  # Set it to "plots", and each call writes the grader's plots there.

TOL = 1e-6  # ε
MAX_ITER = 10_000

# Each method's constants. A keyword argument of the same name replaces one.
ARMIJO = {"first_step": 10.0, "shrink": 0.75, "c1": 0.001, "max_reductions": 10_000}
STEEPEST: dict[str, dict[str, float]] = {
    "Backtracking": ARMIJO,
    "Bisection": {"first_step": 1.0, "c1": 0.001, "c2": 0.1, "max_step": 1e6, "warm_start": True},
}
NEWTON: dict[str, dict[str, float]] = {
    "Pure": {},
    "Damped": ARMIJO | {"first_step": 1.0},
    "Levenberg-Marquardt": {"shift": 0.1},
    "Combined": {"shift": 0.1} | ARMIJO,
}

Array = NDArray[np.float64]
Function = Callable[..., Any]


# 1. The six methods


def backtracking(line: Line, x: Array, d: Array, options: Options) -> float:
    """§2.1, Algorithm 1: from α₀ = 10, shrink α by ρ = 0.75 until Armijo holds with c = 0.001."""
    alpha, rho, c = options.first_step, options.shrink, options.c1
    while line.f(x + alpha * d) > line.fx + c * alpha * line.slope:
        alpha = line.shorten(rho * alpha)
    return alpha


def bisection(line: Line, x: Array, d: Array, options: Options) -> float:
    """§2.2, Algorithm 2: bisect [α, β] = [0, 1e6] until Wolfe holds with c₁ = 0.001, c₂ = 0.1."""
    c1, c2 = options.c1, options.c2
    alpha, beta = 0.0, options.max_step
    t = line.first_trial  # 1 at first, and afterwards the last accepted t.
    while True:  # `within` stops the run once the bracket is too narrow to halve.
        if line.f(x + t * d) > line.fx + c1 * t * line.slope:
            beta = t
        elif not line.slope_at(x + t * d) >= c2 * line.slope and not line.escapes(t):
            alpha = t
        else:
            return t
        t = line.within((alpha + beta) / 2, alpha, beta)


def newton_direction(hessian: Array, g: Array) -> Array:
    """§3.1: d solves H d = −g."""
    with suppress(np.linalg.LinAlgError):
        d = np.asarray(np.linalg.solve(hessian, -g), float)
        if np.isfinite(d).all():
            return d
    cause = "the Hessian is singular to working precision, so H d = -g has no unique solution"
    raise Stop(Status.SINGULAR_HESSIAN, f"{cause}. Try Combined, or another start")


def damping(line: Line, x: Array, d: Array, options: Options) -> float:
    """§3.2: from t = 1, shrink t by β = 0.75 until Armijo holds with α = 0.001."""
    t, alpha, beta = options.first_step, options.c1, options.shrink
    while line.f(x + t * d) > line.fx + alpha * t * line.slope:
        t = line.shorten(beta * t)
    return t


def levenberg_marquardt(run: Run, hessian: Array, g: Array) -> Array:
    """§3.3, Algorithm 3: if λmin ≤ 0, solve (H + μI) d = −g with μ = −λmin + 0.1."""
    lambda_min = np.linalg.eigvalsh(hessian)[0]
    if lambda_min <= 0:
        mu = -lambda_min + run.options.shift
        hessian = hessian + mu * np.eye(len(g))
        run.note(Event.SHIFTED)
    return newton_direction(hessian, g)


def iterate_steepest(run: Run) -> None:
    """§2: step along −g, by Algorithm 1 or Algorithm 2."""
    search = backtracking if run.condition == "Backtracking" else bisection
    while run.continues():  # ‖g‖ > ε and k < 10⁴
        x, g = run.point.x, run.point.g
        d = -g
        line = run.line(d)
        t = search(line, x, d, run.options)
        x = x + t * d
        run.move_to(x, t, line)


def iterate_newton(run: Run) -> None:
    """§3.1 to §3.4. Combined, Algorithm 4, has μ as in Algorithm 3, and α by Algorithm 1."""
    while run.continues():  # ‖g‖ > ε and k < 10⁴
        x, g = run.point.x, run.point.g
        if run.condition in ("Levenberg-Marquardt", "Combined"):
            d = levenberg_marquardt(run, run.hessian(), g)
        else:
            d = newton_direction(run.hessian(), g)
        line = run.line(d)
        if run.condition == "Damped":
            t = damping(line, x, d, run.options)
        elif run.condition == "Combined":
            t = backtracking(line, x, d, run.options)
        else:
            t = 1.0
        x = x + t * d
        run.move_to(x, t, line)


# The overloads tell an editor that `full_output` decides the type of the answer.
# fmt: off
@overload
def steepest_descent(
    f: Function, d_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = ..., max_iter: int = ..., full_output: Literal[False] = ...,
    callback: Function | None = ..., d2_f: Function | None = ..., **constants: float,
) -> Array: ...
@overload
def steepest_descent(
    f: Function, d_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = ..., max_iter: int = ..., full_output: Literal[True],
    callback: Function | None = ..., d2_f: Function | None = ..., **constants: float,
) -> Result: ...
@overload
def steepest_descent(
    f: Function, d_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = ..., max_iter: int = ..., full_output: bool,
    callback: Function | None = ..., d2_f: Function | None = ..., **constants: float,
) -> Array | Result: ...
# fmt: on
def steepest_descent(
    f: Function,
    d_f: Function,
    initial_point: ArrayLike,
    condition: str,
    *,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    full_output: bool = False,
    callback: Function | None = None,
    d2_f: Function | None = None,
    **constants: float,
) -> Array | Result:
    """Minimise f by steepest descent (§2).

    Parameters
    ----------
    f, d_f : callable
        The function and its gradient. Each takes one point, a 1-D array.
    initial_point : array_like
        The start, which is left unchanged.
    condition : {"Backtracking", "Bisection"}
        Which method to run.
    tol : float
        ε: the run has converged once ‖g‖₂ is at most this.
    max_iter : int
        The most iterations.
    full_output : bool
        Return the whole `Result`, and not only the last point.
    callback : callable, optional
        Gets a copy of each new x, and stops the run by returning True.
    d2_f : callable, optional
        The Hessian. It only classifies the end point.
    **constants
        Replace those in `STEEPEST`. ``warm_start=False`` restarts each bisection from t = 1.

    Returns
    -------
    numpy.ndarray or Result
        The last point, with a `ConvergenceWarning` unless the run was a success; or, with
        `full_output`, the `Result`.

    Examples
    --------
    >>> steepest_descent(lambda x: (x[0] - 3) ** 2, lambda x: 2 * (x - 3), [0], "Bisection")
    array([3.])
    """
    condition = choose("condition", condition, STEEPEST)
    functions = CountedFunctions({"f": f, "d_f": d_f} | ({} if d2_f is None else {"d2_f": d2_f}))
    options = checked_options(condition, STEEPEST[condition], tol, max_iter, constants)
    with Run(functions, initial_point, condition, options, callback) as run:
        iterate_steepest(run)
    return answer(run.result(), f, initial_point, full_output)


# fmt: off
@overload
def newton_method(
    f: Function, d_f: Function, d2_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = ..., max_iter: int = ..., full_output: Literal[False] = ...,
    callback: Function | None = ..., **constants: float,
) -> Array: ...
@overload
def newton_method(
    f: Function, d_f: Function, d2_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = ..., max_iter: int = ..., full_output: Literal[True],
    callback: Function | None = ..., **constants: float,
) -> Result: ...
@overload
def newton_method(
    f: Function, d_f: Function, d2_f: Function, initial_point: ArrayLike, condition: str, *,
    tol: float = ..., max_iter: int = ..., full_output: bool,
    callback: Function | None = ..., **constants: float,
) -> Array | Result: ...
# fmt: on
def newton_method(
    f: Function,
    d_f: Function,
    d2_f: Function,
    initial_point: ArrayLike,
    condition: str,
    *,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    full_output: bool = False,
    callback: Function | None = None,
    **constants: float,
) -> Array | Result:
    """Minimise f by one of four variants of Newton's method (§3).

    Parameters
    ----------
    f, d_f, d2_f : callable
        The function, its gradient and its Hessian. Each takes one point, a 1-D array.
    initial_point : array_like
        The start, which is left unchanged.
    condition : {"Pure", "Damped", "Levenberg-Marquardt", "Combined"}
        Which method to run.
    tol : float
        ε: the run has converged once ‖g‖₂ is at most this.
    max_iter : int
        The most iterations.
    full_output : bool
        Return the whole `Result`, and not only the last point.
    callback : callable, optional
        Gets a copy of each new x, and stops the run by returning True.
    **constants
        Replace those in `NEWTON`, such as `shift` or `first_step`.

    Returns
    -------
    numpy.ndarray or Result
        The last point, with a `ConvergenceWarning` unless the run was a success; or, with
        `full_output`, the `Result`.

    Examples
    --------
    >>> f, d_f, d2_f = (lambda x: x @ x), (lambda x: 2 * x), (lambda x: 2 * np.eye(2))
    >>> result = newton_method(f, d_f, d2_f, [3, 4], "Pure", full_output=True)
    >>> print(result.verdict, result.nit, result.x)
    minimum 1 [0. 0.]
    """
    condition = choose("condition", condition, NEWTON)
    functions = CountedFunctions({"f": f, "d_f": d_f, "d2_f": d2_f})
    options = checked_options(condition, NEWTON[condition], tol, max_iter, constants)
    with Run(functions, initial_point, condition, options, callback) as run:
        iterate_newton(run)
    return answer(run.result(), f, initial_point, full_output)


def answer(result: Result, f: Function, start: ArrayLike, full_output: bool) -> Array | Result:
    """What the caller gets, once the plots are written."""
    if PLOT_FOLDER is not None:
        try:
            save_plots(f, start, result, Path(PLOT_FOLDER))
        except Exception as error:  # No picture is worth the answer.
            warnings.warn(f"could not draw the plots: {error!r}", stacklevel=3)
    if full_output:
        return result
    if not result.success:
        warnings.warn(f"{result.method}: {result.message}", ConvergenceWarning, stacklevel=3)
    return result.x


# 2. The result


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
    """A rule or a safeguard ends the run. `cause` says why, and what to try."""

    def __init__(self, status: Status, cause: str) -> None:
        super().__init__(status, cause)
        self.status = status
        self.cause = cause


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


# 3. The input checks

# How Python and NumPy say that an argument lay outside a function's domain.
DOMAIN_ERRORS = {
    np.linalg.LinAlgError: r"(?i)positive definite|singular|potrf|converge",
    ValueError: r"^(math domain error|expected (argument value|an? (\w+ )*(input|integer|number)))",
    TypeError: r"\bcomplex\b",  # A negative float to a fractional power went on into `math`.
    ArithmeticError: r"",
}


class NotReal(ValueError):
    """A function returned a complex number."""


@dataclass(frozen=True)
class Options:
    """One run's constants, checked. Those that its method lacks keep these neutral values."""

    tol: float
    max_iter: float
    first_step: float = 1.0
    shrink: float = 0.0
    c1: float = 0.0
    c2: float = 1.0
    max_step: float = math.inf
    max_reductions: float = 0.0
    shift: float = 0.0
    warm_start: float = False


def checked_options(
    condition: str,
    defaults: Mapping[str, float],
    tol: float,
    max_iter: int,
    constants: Mapping[str, float],
) -> Options:
    """The method's `defaults` with the caller's `constants` in their place, as plain floats."""
    given = {"tol": tol, "max_iter": max_iter, **defaults}
    for name, value in constants.items():
        if name not in given:
            raise ValueError(f"{condition} has no option {name!r}, only {', '.join(given)}")
        given[name] = value
    if "first_step" in given:  # Check it last, because max_step bounds it.
        given["first_step"] = given.pop("first_step")
    for name, value in given.items():
        check_option(name, value, given)
    return Options(**{name: float(value) for name, value in given.items()})


def check_option(name: str, value: object, others: Mapping[str, float]) -> None:
    number = float(value) if isinstance(value, numbers.Real) else math.nan
    if name == "warm_start":
        valid, wanted = value in (True, False), "True or False"
    elif name in ("max_iter", "max_reductions"):
        valid, wanted = number >= 0 and number % 1 == 0, "a whole number, 0 or more"
    elif name == "tol":
        valid, wanted = 0 <= number < math.inf, "a finite number, 0 or more"
    else:
        low = others["c1"] if name == "c2" else 0
        high = 1.0 if name in ("shrink", "c1", "c2") else math.inf
        if name == "first_step":
            high = others.get("max_step", math.inf)
        valid, wanted = low < number < high, f"a number in ({low:g}, {high:g})"
    if not valid:
        raise ValueError(f"{name} must be {wanted}, not {value!r}")


def choose(what: str, name: str, choices: Iterable[str]) -> str:
    """The choice that `name` spells, whatever its case, spaces, `_` and `-`."""
    known = {re.sub(r"[\s_-]", "", choice.lower()): choice for choice in choices}
    plain = re.sub(r"[\s_-]", "", str(name).lower())
    if plain in known:
        return known[plain]
    near = [repr(known[key]) for key in difflib.get_close_matches(plain, known)]
    hint = f"did you mean {' or '.join(near)}?" if near else f"use {', '.join(known.values())}"
    raise ValueError(f"unknown {what} {name!r}; {hint}")


def require_function(name: str, function: object) -> None:
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {function!r:.60}")


def real_array(value: object) -> Array | None:
    """A float64 copy of `value`, with NaN for a masked entry; None if it is not real numbers."""
    with suppress(ValueError, OverflowError):  # It is ragged, or too large for a float.
        array = np.asarray(value)
        if array.dtype.kind in "fiub" or all(isinstance(v, numbers.Real) for v in array.flat):
            floats = array.astype(float)
            if isinstance(value, np.ndarray) and hasattr(value, "mask"):
                return np.where(value.mask, math.nan, floats)
            return floats
    return None


def as_shape(value: object, shape: tuple[int, ...], name: str) -> Array:
    """A float64 copy of what the function `name` returned, in the expected shape."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype.char == "d":
        return value.copy()
    array = real_array(value)
    if array is not None and array.squeeze().shape == tuple(size for size in shape if size != 1):
        return array.reshape(shape)
    found = f"{value!r:.60}" if array is None else f"shape {array.shape}"
    error = ValueError
    with suppress(ValueError):  # It is ragged.
        error = NotReal if np.iscomplexobj(np.asarray(value)) else ValueError
    raise error(f"{name} returned {found}, not real numbers of shape {shape}")


def as_start(x0: object, name: str) -> Array:
    """A float64 vector from a list, a scalar, a row or a column."""
    array = real_array(x0)
    if array is not None and array.size and array.squeeze().ndim <= 1 and np.isfinite(array).all():
        return array.ravel()
    found = f"{x0!r:.60}"
    if array is not None and array.squeeze().ndim > 1:
        found = f"an array of shape {array.shape}"
    raise ValueError(f"{name} must be a non-empty vector of finite real numbers, not {found}")


def left_domain(error: Exception) -> bool:
    """Whether `error` means only that the point lies outside the function's domain."""
    for kind, wording in DOMAIN_ERRORS.items():
        if isinstance(error, kind) and re.search(wording, str(error)):
            return True
    return isinstance(error, NotReal)


class CountedFunctions:
    """The caller's functions, counted and shape-checked. Each may overwrite the x that it gets."""

    def __init__(self, given: Mapping[str, Function]) -> None:
        for name, function in given.items():
            require_function(name, function)
        self.f = given["f"]
        self.d_f = given["d_f"]
        self.d2_f = given.get("d2_f")
        self.nfev = 0
        self.njev = 0
        self.nhev = 0

    def value(self, x: Array) -> float:
        self.nfev += 1
        return float(as_shape(self.f(x.copy()), (), "f"))

    def gradient(self, x: Array) -> Array:
        self.njev += 1
        return as_shape(self.d_f(x.copy()), x.shape, "d_f")

    def hessian(self, x: Array) -> Array:
        assert self.d2_f is not None
        self.nhev += 1
        return as_shape(self.d2_f(x.copy()), (x.size, x.size), "d2_f")


# 4. The safeguards

EPS = math.ulp(1.0)
FAR = 1e100  # An x this large, or an f this negative, has diverged; its cube is still finite.
PATIENCE = 200  # Iterations at one level of f, with no new low in f or ‖g‖, that make a stall.
LEVEL = 1e-9  # Values of f this close, relatively, are at one level.
NEARBY = 1e-6  # A distance of this share of ‖x‖ is small, yet far above rounding.
SHORTEST_STEP = 1e-40  # Ends a search where x holds a zero, which any step changes.
STRAIGHT_STEPS = 10  # With ‖g‖ unchanged this often f is linear, and capped steps never end.
LOOK_AHEAD = 1e4  # Each look for a bottom is this much further than the last.
CLEARLY = 100  # A change of this many times the noise in f is real.
MAX_TRACED_SIZE = 1_000  # With more variables the trace leaves out x, which would fill memory.


def norm(v: Array) -> float:
    square = float(v.dot(v))  # Where this overflows or underflows, hypot does not.
    return math.sqrt(square) if 1e-280 < square < 1e280 else math.hypot(*v.tolist())


def require_finite(name: str, value: Array | float, where: str) -> None:
    bad = np.ravel(value)[~np.isfinite(value).ravel()]
    if bad.size:
        raise Stop(Status.NON_FINITE, f"{name} returned {bad[0]} {where}")


def unbounded(fx: float) -> Stop:
    cause = f"f falls to {fx:.3g}, so it looks unbounded below"
    return Stop(Status.DIVERGED, f"{cause}. Check its sign")


def overshoot(fx: float) -> str:
    return f"the steps overshoot, and f rose to {fx:.3g}. Try a line search"


class Point(NamedTuple):
    """An iterate, with f and the gradient there."""

    x: Array
    fx: float
    g: Array
    x_norm: float
    g_norm: float


class Bounds(NamedTuple):
    """A run has diverged once f is below `floor`, or ‖x‖ is above `reach`."""

    floor: float
    reach: float


class Line:
    """One search from a point along d: its trials, each evaluated once, and why it failed."""

    def __init__(self, run: Run, d: Array) -> None:
        start = run.point
        self.run = run
        self.functions = run.functions
        self.start = start
        self.d = d
        self.length = norm(d)
        self.fx = start.fx
        self.slope = float(start.g.dot(d))
        self.first_trial = run.first_trial
        self.reductions_left = run.options.max_reductions
        self.rounding = EPS * max(start.x_norm, EPS)  # Any longer step changes x.
        self.values = {start.x.tobytes(): start.fx}
        self.gradients = {start.x.tobytes(): start.g}

    def f(self, x: Array) -> float:
        """f at a trial point, or +∞ where it is not finite, so that a search backs away."""
        key = x.tobytes()
        value = self.values.get(key)
        if value is None:
            # This runs a million times on Rosenbrock, so it calls the caller's f directly.
            self.functions.nfev += 1
            try:
                value = self.functions.f(x)
                if type(value) is not float:
                    value = float(value if isinstance(value, float) else as_shape(value, (), "f"))
            except Exception as error:
                if not left_domain(error):
                    raise
                value = math.nan
            self.values[key] = value
        return value if math.isfinite(value) else math.inf

    def gradient(self, x: Array) -> Array:
        """g at a trial point, or NaN outside its domain."""
        key = x.tobytes()
        if key not in self.gradients:
            try:
                self.gradients[key] = self.functions.gradient(x)
            except Exception as error:
                if not left_domain(error):
                    raise
                self.gradients[key] = np.full(x.size, math.nan)
        return self.gradients[key]

    def slope_at(self, x: Array) -> float:
        """gᵀd at a trial point."""
        return float(self.gradient(x).dot(self.d))

    def at(self, t: float) -> Array:
        return self.start.x + t * self.d

    def moves(self, t: float) -> bool:
        """Whether a step of t changes x."""
        if t * self.length > self.rounding:
            return True
        return t > SHORTEST_STEP and bool((self.at(t) != self.start.x).any())

    def escapes(self, t: float) -> bool:
        """Whether a step of t ends the run as diverged, so that a longer one is pointless."""
        bounds = self.run.bounds
        return self.f(self.at(t)) < bounds.floor or t * self.length > 2 * bounds.reach

    def shorten(self, t: float) -> float:
        """t, unless the search has run out of reductions, or of steps that change x."""
        self.reductions_left -= 1
        if self.reductions_left < 0:
            raise self.failure("no step was found within max_reductions. Raise it")
        if t * self.length <= self.rounding and not self.moves(t):
            raise self.failure()
        return t

    def within(self, t: float, alpha: float, beta: float) -> float:
        """t, unless the bracket [α, β] is too narrow to hold a new point."""
        if alpha < t < beta and (
            (t - alpha) * self.length > self.rounding or self.moves(t - alpha)
        ):
            return t
        if beta < self.run.options.max_step:
            raise self.failure()
        self.stop_if_unbounded(t)
        raise self.failure(f"f still falls steeply at t = {beta:g}. Raise max_step")

    def stop_if_unbounded(self, t: float) -> None:
        """Look ever further past x + t·d, and end the run if f falls all the way."""
        nearer = self.f(self.at(t))
        while t < math.inf:
            t *= LOOK_AHEAD
            further = self.f(self.at(t))
            if not further < nearer:
                return
            if self.escapes(t):
                raise unbounded(further)
            nearer = further

    def arrive(self, x: Array, t: float) -> Point:
        """The point x, a step of t away, provided that it is finite and achieves something."""
        if not self.moves(t):
            raise self.failure()
        fx, distance = self.f(x.copy()), t * self.length
        if fx == math.inf or distance == math.inf:
            returned = self.values[x.tobytes()]
            if returned == -math.inf or distance > self.run.bounds.reach:
                raise Stop(Status.DIVERGED, "the next step overflows. Try a nearer start")
            require_finite("f", returned, "at the next point. Try a line search")
        g = self.gradient(x)
        point = Point(x, fx, g, norm(x), norm(g))
        if not math.isfinite(point.g_norm):
            require_finite("the gradient d_f", g, "at the next point. Try a nearer start")
        if self.gains_nothing(point, distance):
            raise self.failure()
        return point

    def gains_nothing(self, point: Point, distance: float) -> bool:
        """Rounding passes any test of decrease once t is tiny, with f and the slope unchanged."""
        if abs(point.fx - self.fx) > 4 * EPS * abs(point.fx):
            return False
        short = distance < 1e-3 * max(self.start.x_norm, 1)
        return short and abs(point.g.dot(self.d) - self.slope) <= 1e-7 * abs(self.slope)

    def failure(self, own_limit: str = "") -> Stop:
        """Why no step along d is acceptable. The search's `own_limit` is blamed only last."""
        if self.slope > 0:
            lowest = np.linalg.eigvalsh(self.run.last_hessian)[0]
            found = f"the Hessian has eigenvalue {lowest:.3g}"
            cause = f"the Newton direction points uphill because {found}"
            return Stop(Status.UPHILL_DIRECTION, f"{cause}. Try Levenberg-Marquardt")
        if -math.inf in self.values.values():
            return Stop(Status.DIVERGED, "f is -inf along the direction, so it is unbounded below")
        if self.ends_at_an_edge():
            cause = "f falls along the direction to the edge of its domain"
            return Stop(Status.NON_FINITE, f"{cause}. Substitute the constraint away")
        return Stop(Status.STALLED, self.wrong_gradient() or own_limit or self.why_stalled())

    def ends_at_an_edge(self) -> bool:
        """Whether f is undefined right beside the lowest trial."""
        trials = [(np.frombuffer(key), value) for key, value in self.values.items()]
        lowest, _ = min(trials, key=lambda trial: trial[1])
        beside = NEARBY * max(self.start.x_norm, norm(lowest - self.start.x), EPS)
        return any(norm(x - lowest) <= beside for x, value in trials if not math.isfinite(value))

    def wrong_gradient(self) -> str:
        """The words for a slope gᵀd that differences of f contradict, or "" if they agree."""
        h = NEARBY * max(self.start.x_norm, 1) / self.length
        ahead = (self.f(self.at(h)) - self.fx) / h
        behind = (self.fx - self.f(self.at(-h))) / h
        # The true slope lies between the two one-sided differences, up to rounding.
        doubt = 2 * abs(ahead - behind) + 1e3 * EPS * abs(self.fx) / h
        if not abs(ahead - self.slope) > doubt + abs(self.slope) / 2:
            return ""
        given, measured = self.slope / self.length, ahead / self.length
        return (
            f"g gives slope {given:.3g} along d, but f has slope {measured:.3g}. Check the gradient"
        )

    def why_stalled(self) -> str:
        """Blame rounding or noise only if they hide all that can be gained along −g."""
        point = self.start
        stride = point.g / -(point.g_norm or 1) * (point.x_norm or 1)
        changes = [self.f(point.x + stride / 10**k) - point.fx for k in range(2, 16)]
        changes = [change for change in changes if math.isfinite(change)]
        noise = max([math.ulp(point.fx), *(abs(change) for change in changes[-2:])])
        fall = -min(changes, default=0)
        if fall > CLEARLY * noise:
            return (
                f"the steps gain nothing, though f falls by {fall:.3g} along -g. Try another method"
            )
        return f"rounding or noise of {noise:.1g} in f hides any progress. Loosen tol"


class ProgressMonitor:
    """Watches the iterates for a run that will never converge."""

    def __init__(self) -> None:
        self.lowest_f = math.inf
        self.lowest_g = math.inf
        self.idle_steps = 0
        self.straight_steps = 0
        self.first_visit: dict[int, int] = {}

    def observe(self, point: Point, before: Point | None) -> None:
        if point.fx < self.lowest_f or point.g_norm < self.lowest_g:
            self.lowest_f = min(self.lowest_f, point.fx)
            self.lowest_g = min(self.lowest_g, point.g_norm)
            self.idle_steps = 0
        elif point.fx - self.lowest_f > LEVEL * abs(point.fx):
            self.idle_steps = 0
        else:
            self.idle_steps += 1
        if before is not None and point.g_norm == before.g_norm:
            self.straight_steps += 1
        else:
            self.straight_steps = 0

    def period(self, point: Point, t: float, k: int) -> int:
        """How many iterations ago a step of t last led to this x, or 0 if none did."""
        return k - self.first_visit.setdefault(hash((point.x.tobytes(), t)), k)

    def stalled(self) -> bool:
        return self.idle_steps >= PATIENCE

    def runs_straight(self) -> bool:
        return self.straight_steps == STRAIGHT_STEPS


class Move(NamedTuple):
    """The iteration that led to the present point."""

    origin: Point
    t: float
    d: Array
    distance: float


class History:
    """The columns of the `Trace`, as they grow."""

    def __init__(self) -> None:
        self.x: list[Array] = []
        self.fun: list[float] = []
        self.grad_norm: list[float] = []
        self.step: list[float] = []
        self.events: list[tuple[str, ...]] = []

    def add_point(self, point: Point) -> None:
        if point.x.size <= MAX_TRACED_SIZE:
            self.x.append(point.x)
        self.fun.append(point.fx)
        self.grad_norm.append(point.g_norm)

    def add_step(self, t: float, events: tuple[str, ...]) -> None:
        self.step.append(t)
        self.events.append(events)

    def trace(self) -> Trace:
        return Trace(
            x=np.array(self.x) if self.x else None,
            fun=np.array(self.fun),
            grad_norm=np.array(self.grad_norm),
            step=np.array(self.step),
            events=tuple(self.events),
        )


class Run:
    """One run: where it stands, and whether it may go on. `with` catches its `Stop`."""

    def __init__(
        self,
        functions: CountedFunctions,
        initial_point: ArrayLike,
        condition: str,
        options: Options,
        callback: Function | None,
    ) -> None:
        if callback is not None:
            require_function("callback", callback)
        self.functions = functions
        self.condition = condition
        self.options = options
        self.callback = callback
        self.start = first_point(functions, as_start(initial_point, "initial_point"))
        self.point = self.start
        self.bounds = Bounds(-FAR * max(1.0, abs(self.start.fx)), max(FAR, 10 * self.start.x_norm))
        self.monitor = ProgressMonitor()
        self.history = History()
        self.history.add_point(self.start)
        self.first_trial = options.first_step
        self.last_move: Move | None = None
        self.last_hessian = np.empty((0, 0))
        self.events: tuple[str, ...] = ()
        self.stop: Stop | None = None
        self.quiet = np.errstate(all="ignore")  # Overflow at a trial point is expected.

    def __enter__(self) -> Self:
        self.quiet.__enter__()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> bool:
        self.quiet.__exit__(None, None, None)
        if isinstance(error, Stop):
            self.stop = error
        return isinstance(error, Stop)

    def hessian(self) -> Array:
        self.last_hessian = self.functions.hessian(self.point.x)
        require_finite("the Hessian d2_f", self.last_hessian, "at x")
        return self.last_hessian

    def line(self, d: Array) -> Line:
        return Line(self, d)

    def note(self, event: Event) -> None:
        self.events += (event,)

    def move_to(self, x: Array, t: float, line: Line) -> None:
        """Take x, a step of t along the line, as the next iterate."""
        point = line.arrive(x, t)
        if t < self.first_trial:
            self.note(Event.SHORTENED)
        if self.options.warm_start:
            self.first_trial = t
        self.history.add_step(t, self.events)
        self.history.add_point(point)
        self.last_move = Move(self.point, t, line.d, t * line.length)
        self.point = point
        self.events = ()

    def continues(self) -> bool:
        """Whether ‖g‖ > ε. Reaching the iteration limit, or a safeguard, raises `Stop`."""
        point, move, k = self.point, self.last_move, len(self.history.step)
        if move is None:
            require_finite("f", point.fx, "at the start. Start where it is defined")
            require_finite("the gradient d_f", point.g, "at the start. Start where it is defined")
        asked_to_stop = move is not None and self.callback_asks_to_stop()
        if point.fx < self.bounds.floor or point.x_norm > self.bounds.reach:
            if point.fx < self.monitor.lowest_f:
                raise unbounded(point.fx)
            raise Stop(Status.DIVERGED, overshoot(point.fx))
        if point.g_norm <= self.options.tol:
            return False
        if asked_to_stop:
            raise Stop(Status.STOPPED, "the callback asked to stop")
        self.monitor.observe(point, move.origin if move else None)
        if move is not None and point.fx >= move.origin.fx:  # Every cycle has such a step.
            self.stop_if_cycling(move, k)
        if self.monitor.stalled():
            raise self.stall()
        if k >= self.options.max_iter:
            cause = f"the iteration limit came first, with ||g||_2 = {point.g_norm:.3g}"
            raise Stop(Status.ITERATION_LIMIT, f"{cause}. Raise max_iter or try a faster method")
        if move is not None and self.monitor.runs_straight():
            self.line(move.d).stop_if_unbounded(move.t)
        return True

    def callback_asks_to_stop(self) -> bool:
        if self.callback is None:
            return False
        try:
            reply = self.callback(self.point.x.copy())
        except StopIteration:
            return True
        return reply is True or reply is np.True_

    def stop_if_cycling(self, move: Move, k: int) -> None:
        period = self.monitor.period(self.point, move.t, k)
        if period and move.distance > NEARBY * self.point.x_norm:
            raise Stop(Status.CYCLING, f"x repeats every {period} iterations. Try a line search")
        if period:  # So short a cycle is rounding.
            raise self.stall()

    def stall(self) -> Stop:
        return Stop(Status.STALLED, self.line(-self.point.g).why_stalled())

    def result(self) -> Result:
        point, nit = self.point, len(self.history.step)
        if self.stop is None:
            status, verdict = Status.CONVERGED, self.judge()
            held = f"||g||_2 = {point.g_norm:.3g} <= {self.options.tol:g}"
            message = f"Converged at iteration {nit}: {held}{verdict.words()}."
        else:
            status, verdict = self.stop.status, Verdict(success=False)
            message = f"Stopped at iteration {nit}: {self.cause_of(self.stop)}."
        return Result(
            x=point.x,
            fun=point.fx,
            jac=point.g,
            nit=nit,
            nfev=self.functions.nfev,
            njev=self.functions.njev,
            nhev=self.functions.nhev,
            success=verdict.success,
            message=message,
            status=status,
            kind=verdict.kind,
            trace=self.history.trace(),
            method=self.condition,
            confirmed=verdict.confirmed,
        )

    def judge(self) -> Verdict:
        if self.functions.d2_f is None:
            return Verdict(success=True)
        with np.errstate(all="ignore"):
            travelled = norm(self.point.x - self.start.x)
            hessian = self.functions.hessian(self.point.x)
            return classify(hessian, self.point.g, self.options.tol, travelled)

    def cause_of(self, stop: Stop) -> str:
        """If the steps carried f upwards, say that, and not what it led to."""
        rose = self.point.fx - self.start.fx > LEVEL * abs(self.start.fx)
        if rose and stop.status == Status.STALLED:
            return overshoot(self.point.fx)
        if rose and stop.status == Status.ITERATION_LIMIT:
            return f"the iteration limit came first; {overshoot(self.point.fx)}"
        return stop.cause


def first_point(functions: CountedFunctions, x: Array) -> Point:
    with np.errstate(all="ignore"):
        fx = functions.value(x)
        g = functions.gradient(x) if math.isfinite(fx) else np.full(x.size, math.nan)
        return Point(x, fx, g, norm(x), norm(g))


# A small gradient need not mean a near minimum. Newton's step says how much is left, and these
# are shares of the distance that the run has travelled.
STILL_FAR = 0.005
ARRIVED = 1e-4
FLAT = 1e-5  # An eigenvalue below this share of the largest may be a zero one.


class Verdict(NamedTuple):
    """What the Hessian says about a point where the gradient is small."""

    success: bool
    kind: Kind = Kind.UNKNOWN
    confirmed: bool = False
    lowest: float | None = None  # The least eigenvalue; NaN if H is not finite, None with no H.
    reach: float = 0.0  # The length of Newton's step.

    def words(self) -> str:
        further = f", but Newton's step still reaches {self.reach:.3g} further"
        if self.lowest is None:
            return ""
        if math.isnan(self.lowest):
            return ", but the Hessian is not finite there"
        if self.kind == Kind.UNKNOWN:
            return f"{further}, so this is no stationary point"
        if self.kind == Kind.MINIMUM:
            return " at a local minimum" + ("" if self.confirmed else further)
        if self.kind == Kind.DEGENERATE:
            return ", but H is singular: Newton's step has no bound"
        return f", but at a {self.kind}: H has eigenvalue {self.lowest:.3g}. Start elsewhere"


def classify(hessian: Array, g: Array, tol: float, travelled: float, error: float = EPS) -> Verdict:
    """The second-order test. `error` is that of H, as a share of its largest eigenvalue."""
    if not np.isfinite(hessian).all():
        return Verdict(success=True, lowest=math.nan)
    values, vectors = np.linalg.eigh(hessian / 2 + hessian.T / 2)
    lowest, highest = float(values[0]), float(values[-1])
    scale = max(abs(lowest), abs(highest))
    rounding = 4 * g.size * error * scale
    # x is stationary only to within ‖g‖, which leaves a zero eigenvalue about that far off.
    zero = max(rounding, min(10 * norm(g), FLAT * scale))
    reach = norm(np.where(abs(values) > rounding, g @ vectors / values, 0))
    if reach > max(math.sqrt(tol), STILL_FAR * travelled):
        kind = Kind.UNKNOWN
    elif lowest > zero:
        kind = Kind.MINIMUM
    elif lowest >= -zero:
        kind = Kind.DEGENERATE
    elif highest < -zero:
        kind = Kind.MAXIMUM
    else:
        kind = Kind.SADDLE
    confirmed = kind == Kind.MINIMUM and reach <= max(10 * tol, ARRIVED * travelled)
    return Verdict(
        success=lowest >= -zero, kind=kind, confirmed=confirmed, lowest=lowest, reach=reach
    )


# 5. The plots

CONTOUR_GRID = 60  # Values of f along each side of a contour plot.
TICKS = 6  # At most, on an axis. They take half the time of drawing.
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def save_plots(f: Function, start: ArrayLike, result: Result, folder: Path) -> None:
    """The grader's files: f and ‖g‖ by iteration, and in two variables the path over contours."""
    from matplotlib.figure import Figure

    name = f"{getattr(f, '__name__', 'f')}_{np.array2string(np.array(start))}"
    folder.mkdir(parents=True, exist_ok=True)
    for kind in ("vals", "grad", "cont") if result.x.size == 2 else ("vals", "grad"):
        figure = Figure()
        axes = figure.add_axes((0.17, 0.11, 0.78, 0.77))
        # Left to place these itself, Matplotlib would lay out every tick several times over.
        axes.set_title(f"{name}\n{result.method}: {result.verdict}", y=1.0, parse_math=False)
        axes.xaxis.set_label_coords(0.5, -0.08)
        axes.yaxis.set_label_coords(-0.16, 0.5)
        axes.locator_params(nbins=TICKS, steps=[1, 2, 5, 10])
        unfinished = folder / f"{name}_{result.method}_{kind}.part"
        with np.errstate(all="ignore"):
            if kind == "vals":
                draw_curve(axes, result.trace.fun, "f(x)")
            elif kind == "grad":
                draw_curve(axes, result.trace.grad_norm, "‖∇f(x)‖")
            else:
                draw_path(axes, f, np.array(result.trace.x))
            figure.savefig(unfinished, format="png", dpi=90, pil_kwargs={"compress_level": 1})
        unfinished.replace(unfinished.with_suffix(".png"))


def draw_curve(axes: Axes, values: Array, label: str) -> None:
    """One value per iteration, on a log axis if they are positive and span a wide range."""
    axes.plot(values, ".-" if len(values) <= 100 else "-")
    axes.locator_params("x", integer=True, min_n_ticks=1)
    axes.set(xlabel="iteration", ylabel=label)
    if values.min() >= 0 and values.max() > 100 * values.min():
        axes.set_yscale("log")
        axes.minorticks_off()
        axes.locator_params("y", numticks=TICKS)
        axes.yaxis.set_major_formatter(power_of_ten)


def power_of_ten(value: float, _position: float) -> str:
    """A tick's label in plain text, which is far quicker to draw than typeset mathematics."""
    if not 0 < value < math.inf:
        return ""
    exponent = round(math.log10(value))
    if not math.isclose(value, 10.0**exponent):
        return f"{value:g}"
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def draw_path(axes: Axes, f: Function, path: Array) -> None:
    """The contours of f, with an arrow for each update."""
    reach = np.abs(path - path[0]).max(axis=1)
    path = path[reach <= 1e3 * reach[:2].max()]  # A runaway's later steps are too long to draw.
    margin = 0.3 * np.ptp(path, axis=0).max() or 1.0
    x1, x2 = np.linspace(path.min(axis=0) - margin, path.max(axis=0) + margin, CONTOUR_GRID).T
    heights = np.array([[height(f, np.array([a, b])) for a in x1] for b in x2])
    levels = np.unique(np.nanquantile(heights, np.linspace(0.05, 0.97, 16) ** 2))
    axes.contour(x1, x2, heights, levels, colors="0.7", linewidths=0.6, linestyles="solid")
    tails, arrows = path[:-1].T, np.diff(path, axis=0).T
    axes.quiver(
        *tails, *arrows, color="C0", angles="xy", scale_units="xy", scale=1, width=0.005, zorder=3
    )
    axes.plot(*path[0], "ko", markerfacecolor="white", zorder=4)
    axes.set(xlabel="x₁", ylabel="x₂")


def height(f: Function, x: Array) -> float:
    """f(x), or NaN outside its domain."""
    try:
        value = f(x)
        return value if isinstance(value, float) else float(as_shape(value, (), "f"))
    except (ArithmeticError, ValueError):
        return math.nan

"""`curve_fit`: a model and its data, as SciPy takes them."""

import inspect
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import require_callables
from ..core.problem import Squares
from ..core.vocabulary import Array, Function, as_start, real_array
from ..derivatives.supplied import is_given
from ..wording import counted
from .least_squares import Caller, chosen_method, fit
from .plan import signature

_FOR_MINPACK = ("epsfcn", "factor", "diag")  # They steer SciPy's `leastsq`.
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_OMIT_HINT = "Remove that point, or pass nan_policy='omit'"

Weigh = Callable[[Any], Any]


def curve_fit(
    f: Function,
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = None,
    method: str | None = None,
    jac: Any = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    **options: Any,
) -> tuple[Any, ...]:
    """Fit ``ydata = f(xdata, *p)`` by least squares.

    Parameters
    ----------
    f : callable
        The model. Each parameter is an argument of its own.
    xdata, ydata : array_like
        Lists, arrays or pandas columns. `xdata` may be anything that `f` can use.
    p0 : array_like, optional
        The start. By default every parameter of `f` starts at 1.
    sigma : array_like, optional
        The standard deviation of all the `ydata` or of each, or their covariance matrix.
    absolute_sigma : bool
        Whether `sigma` is in the units of `ydata`. If not, only its ratios count, and the scatter
        is estimated from the residuals.
    jac : callable, optional
        ``jac(xdata, *p)`` gives the model's derivatives, a column for each parameter.
    full_output : bool
        Also return a dict of ``nfev`` and ``fvec``, the message, and the number 1.
    nan_policy : {"raise", "omit"}, optional
        "omit" leaves out the points that hold a NaN, which are otherwise refused.
    check_finite, bounds, method, **options
        As in `least_squares`. ``maxfev`` is the most calls of `f`.

    Returns
    -------
    popt, pcov : array
        The estimates and their covariance. If the data do not determine that, it is filled
        with ∞, and a warning says why.

    Raises
    ------
    RuntimeError
        If the fit fails. Its `result` is the `Fit`.
    """
    require_callables({"f": f} | ({"jac": jac} if is_given(jac) else {}))
    if nan_policy not in (None, "raise", "omit"):
        raise ValueError(f"nan_policy must be 'raise', 'omit' or None, not {nan_policy!r}")
    start = np.ones(_parameter_count(f)) if p0 is None else as_start(p0, "p0")
    x, y = _as_predictors(xdata), _numbers("ydata", ydata)
    spread = None if sigma is None else _as_sigma(sigma, y)
    if nan_policy == "omit":
        x, y, spread = _without_nan(x, y, spread)
    if not y.size:
        raise ValueError("ydata has no points")
    _require_finite("ydata", y)
    if check_finite is not False and (numbers := real_array(x)) is not None:
        _require_finite("xdata", numbers)
    weigh = _weigher(spread)
    by_rows = not options.pop("col_deriv", False)

    def residuals(p: Array) -> Any:
        return weigh(_predicted(f(x, *p), x, y) - y.ravel())

    def jacobian(p: Array) -> Any:
        matrix = np.asarray(jac(x, *p))
        return weigh(matrix if by_rows else matrix.T)

    budget = "max_nfev" if options.get("max_nfev") else "maxfev"
    ignored = {*_FOR_MINPACK, "max_nfev", "maxfev"} - set(chosen_method(method).constants())
    given = {name: value for name, value in options.items() if name not in ignored}
    given |= {budget: options.get(budget) or None, "bounds": bounds, "method": method}
    squares = Squares(residuals, jacobian if is_given(jac) else None)
    found = fit(squares, start, given, Caller("curve_fit", budget, bool(absolute_sigma)))
    if not found.success:
        error = RuntimeError(f"Optimal parameters not found: {found.message}")
        error.result = found  # type: ignore[attr-defined]
        raise error
    covariance = found.covariance
    if covariance is None:
        covariance = np.full((start.size, start.size), np.inf)
        # A program that filters SciPy's warning has imported it.
        kind = getattr(sys.modules.get("scipy.optimize"), "OptimizeWarning", UserWarning)
        cause = f"Covariance of the parameters could not be estimated. {found.message}"
        warnings.warn(cause, kind, stacklevel=2)
    if full_output:
        return found.x, covariance, {"nfev": found.nfev, "fvec": found.fun}, found.message, 1
    return found.x, covariance


def _parameter_count(f: Function) -> int:
    count = 0
    with suppress(TypeError, ValueError):  # Some built-ins have no signature.
        count = sum(given.kind in _POSITIONAL for given in signature(f).parameters.values())
    if count < 2:
        raise ValueError("f does not name its parameters, as f(x, a, b) does, so give p0")
    return count - 1


def _numbers(name: str, data: Any) -> Array:
    array = real_array(data)
    if array is None and hasattr(data, "to_numpy"):  # pandas may mark a gap with its own NA.
        with suppress(TypeError, ValueError):
            array = data.to_numpy(float, na_value=np.nan)
    if array is not None:
        return array
    entries = np.asarray(data, object).ravel()
    for position, entry in enumerate(entries):
        if real_array(entry) is None:
            raise ValueError(f"{name}[{position}] is {entry!r:.40}, not a real number")
    raise ValueError(f"{name} has rows of different lengths")


def _as_predictors(xdata: Any) -> Any:
    """In double precision. A pandas table stays one, so that f can use its names."""
    if isinstance(xdata, list | tuple | range | np.ndarray):
        return _numbers("xdata", xdata)
    if hasattr(xdata, "to_numpy") and all(kind in "fiu" for kind in _kinds(xdata)):
        return xdata.astype(float)
    return xdata


def _kinds(table: Any) -> list[str]:
    dtypes = table.dtypes if np.ndim(table) == 2 else [table.dtype]
    return [dtype.kind for dtype in dtypes]


def _require_finite(name: str, data: Array) -> None:
    data = np.atleast_1d(data)
    if len(places := np.argwhere(~np.isfinite(data))):
        value, place = data[tuple(places[0])], ", ".join(map(str, places[0]))
        others = f", and so are {len(places) - 1:,} more not finite" if len(places) > 1 else ""
        hint = f". {_OMIT_HINT}" if np.isnan(value) and name != "sigma" else ""
        raise ValueError(f"{name}[{place}] is {value}{others}{hint}")


def _as_sigma(sigma: ArrayLike, y: Array) -> Array:
    """A standard deviation for each point, or their covariance matrix."""
    spread = _numbers("sigma", sigma)
    if spread.size in (1, y.size):
        return np.broadcast_to(spread.ravel(), y.size)
    if spread.shape != (y.size, y.size):
        raise ValueError(
            f"sigma has shape {spread.shape}, but ydata has {counted(y.size, 'point')}: give one "
            "number, one for each point, or their covariance matrix"
        )
    return spread


def _without_nan(x: Any, y: Array, spread: Array | None) -> tuple[Any, Array, Array | None]:
    """The points are the rows of a pandas table, and else lie along the last axis."""
    numbers, y = _numbers("xdata", x), y.ravel()
    is_table = hasattr(x, "iloc")
    by_point = numbers.T if is_table else numbers
    if by_point.shape[-1:] != y.shape:
        raise ValueError(
            f"xdata has shape {numbers.shape}, but ydata has {counted(y.size, 'point')}"
        )
    kept = ~(np.isnan(y) | np.isnan(by_point).reshape(-1, y.size).any(axis=0))
    if spread is not None:
        spread = spread[kept] if spread.ndim == 1 else spread[np.ix_(kept, kept)]
    return x.iloc[kept] if is_table else numbers[..., kept], y[kept], spread


def _weigher(spread: Array | None) -> Weigh:
    """What turns residuals, or rows of the Jacobian, into units of their standard deviations."""
    if spread is None:
        return lambda rows: rows
    _require_finite("sigma", spread)
    if spread.ndim == 1:
        if not spread.all():
            raise ValueError(f"sigma[{np.abs(spread).argmin()}] is 0, but no point can be exact")
        return lambda rows: (rows.T / spread).T if len(rows) == spread.size else rows
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(spread))
    except np.linalg.LinAlgError:
        raise ValueError("sigma, as a covariance matrix, must be positive definite") from None
    return lambda rows: inverse @ rows if len(rows) == len(spread) else rows


def _predicted(returned: Any, x: Any, y: Array) -> Any:
    """The model's value at each point. A constant model may give just one."""
    values = np.asanyarray(returned)
    is_constant = values.size == 1 and (values.ndim == 0 or np.size(x) != 1)
    if values.shape == y.shape or values.squeeze().shape == y.squeeze().shape or is_constant:
        return values.ravel()
    found = counted(values.size, "value") if values.ndim == 1 else f"shape {values.shape}"
    expected = counted(y.size, "point") if y.ndim == 1 else f"shape {y.shape}"
    cause = f"f returned {found}, but ydata has {expected}"
    if np.shape(x)[-1:] == values.shape != (y.size,):
        cause = f"xdata has {counted(values.size, 'point')}, but ydata has {expected}"
    raise ValueError(cause)

"""What `least_squares` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.vocabulary import Array, Result, Status, Trace
from ..wording import counted, estimate

# SciPy's `status` is a number, which is positive for a success.
_STATUS_CODES = {Status.ITERATION_LIMIT: 0, Status.STOPPED: -2}
_OTHER_FAILURE = -1
_MAX_SHOWN = 30  # Estimates.


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A finished fit. The names up to `njev` are SciPy's, and each is also a key.

    Attributes
    ----------
    x : array
        The estimates.
    cost : float
        Half the sum of the squared residuals.
    fun, jac, grad : array
        The residuals r, their Jacobian J, and Jᵀr.
    success, message
        Whether x is a minimum of the cost, and why the run ended.
    nfev, njev : int
        Every call of `fun`, differences included, and every call of `jac`.
    confirmed : bool
        Whether the measured curvature shows a strict local minimum.
    covariance, standard_errors : array or None
        s²(JᵀJ)⁻¹, and the roots of its diagonal. If they are None, the message says why.
    run : Result
        The same run as `minimize` would report it, with the cost as f.
    """

    x: Array
    cost: float
    fun: Array
    jac: Array
    grad: Array
    success: bool
    message: str
    nfev: int
    njev: int
    confirmed: bool
    covariance: Array | None
    standard_errors: Array | None
    run: Result = field(kw_only=True)

    @property
    def nit(self) -> int:
        return self.run.nit

    @property
    def trace(self) -> Trace:
        """Its `fun` is the cost."""
        return self.run.trace

    @property
    def reason(self) -> Status:
        return self.run.status

    @property
    def status(self) -> int:
        return 1 if self.success else _STATUS_CODES.get(self.reason, _OTHER_FAILURE)

    @property
    def optimality(self) -> float:
        return float(np.abs(self.grad).max())

    @property
    def active_mask(self) -> Array:
        """There are no bounds, so none is active."""
        return np.zeros(self.x.size)

    def __getitem__(self, name: str) -> Any:
        try:
            return getattr(self, name)
        except (AttributeError, TypeError):
            raise KeyError(name) from None

    def __repr__(self) -> str:
        errors = self.standard_errors
        lines = [
            f"{self.run.method}: {self.reason} ({'success' if self.success else 'no success'})"
        ]
        lines.append(f"  {self.message}")
        for k, value in enumerate(self.x[:_MAX_SHOWN]):
            shown = f"{value:z.8g}"
            if errors is not None:
                shown = f"{estimate(value, errors[k])} +/- {errors[k]:.4g}"
            lines.append(f"  x[{k}] = {shown}")
        if self.x.size > _MAX_SHOWN:
            lines.append(f"  and {self.x.size - _MAX_SHOWN:,} more")
        lines.append(f"  cost = {self.cost:.10g}, from {counted(self.fun.size, 'residual')}")
        lines.append(f"  nit = {self.nit}, nfev = {self.nfev}, njev = {self.njev}")
        return "\n".join(lines)

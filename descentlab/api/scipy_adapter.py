"""Our methods as a `method=` for `scipy.optimize.minimize`."""

import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from ..core.solver import Method
from ..core.vocabulary import MAX_ITER, Function, Status
from ..methods.table import find_method
from .minimize import minimize
from .plan import wants_result

# SciPy's `status` is a number, and these are the ones that its BFGS and CG use.
_STATUS_CODES = {Status.ITERATION_LIMIT: 1, Status.NON_FINITE: 3, Status.STOPPED: 99}
_OTHER_FAILURE = 2
_STOP_BY_NORM = {2: "grad-2", float("inf"): "grad-inf"}


def scipy_method(name: str | Method) -> Callable[..., Any]:
    """A callable for ``scipy.optimize.minimize(..., method=scipy_method("bfgs"))``.

    It honours `args`, `jac`, `hess`, `tol` and `callback`, the options `maxiter`, `gtol`
    (which overrides `tol`), `norm`, `disp` and `return_all`, and the method's own constants.
    Other options get SciPy's usual warning. Bounds and constraints are refused.

    The `OptimizeResult` has SciPy's numeric `status`; ours is under `reason`, beside `kind`
    and `trace`.
    """
    method = find_method(name)
    own_options = {"stop", "keep_x", *method.constants()}

    def solve(
        fun: Function,
        x0: Any,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Function | None = None,
        **options: Any,
    ) -> Any:
        from scipy.optimize import OptimizeResult

        for what, given in (("bounds", bounds is not None), ("constraints", constraints)):
            if given:
                raise ValueError(
                    f"descentlab's {method.name} is unconstrained and cannot honour {what}; "
                    "use SciPy's L-BFGS-B or SLSQP"
                )
        settings = {key: options.pop(key) for key in own_options & options.keys()}
        settings |= _translate(options)
        disp, return_all = options.pop("disp", False), options.pop("return_all", False)
        if return_all:
            settings["keep_x"] = True
        _warn_of_unused([*options, *(["hessp"] if hessp is not None else [])])
        if callback is not None and wants_result(callback):
            callback = _with_optimize_result(callback)
        result = minimize(fun, x0, args, method, jac, hess, callback=callback, **settings)
        if disp:
            print(result)
        answer = OptimizeResult({f.name: getattr(result, f.name) for f in fields(result)})
        answer.reason = result.status
        answer.status = 0 if result.success else _STATUS_CODES.get(result.status, _OTHER_FAILURE)
        if return_all:
            answer.allvecs = list(answer.trace.x)
        return answer

    return solve


def _translate(options: dict[str, Any]) -> dict[str, Any]:
    """Take SciPy's stopping options out of `options` and give them our names."""
    tol, gtol, maxiter = (options.pop(key, None) for key in ("tol", "gtol", "maxiter"))
    settings: dict[str, Any] = {
        "tol": tol if gtol is None else gtol,
        "max_iter": MAX_ITER if maxiter is None else maxiter,
    }
    if "norm" in options:
        order = options.pop("norm")
        if order not in _STOP_BY_NORM:
            raise ValueError(f"norm must be 2 or inf, not {order!r}")
        settings["stop"] = _STOP_BY_NORM[order]
    return settings


def _warn_of_unused(names: list[str]) -> None:
    from scipy.optimize import OptimizeWarning

    if names:
        warnings.warn(f"Unknown solver options: {', '.join(names)}", OptimizeWarning, stacklevel=4)


def _with_optimize_result(callback: Function) -> Function:
    from scipy.optimize import OptimizeResult

    def forward(intermediate_result: Any) -> Any:
        return callback(intermediate_result=OptimizeResult(vars(intermediate_result)))

    return forward

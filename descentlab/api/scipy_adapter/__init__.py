"""Our methods as a `method=` for `scipy.optimize.minimize`. SciPy is imported on the first call."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core.solver import Method
from ...core.verdict import MAX_DENSE_SIZE
from ...core.vocabulary import Function, as_start
from ...derivatives.supplied import is_given
from ...methods.table import METHODS, find_method
from ..plan import Plan, wants_result
from .options import translate


def scipy_method(name: str | Method) -> Callable[..., Any]:
    """A callable for ``scipy.optimize.minimize(..., method=scipy_method("bfgs"))``.

    It honours SciPy's arguments and its gradient methods' options, as docs/scipy.md lists them,
    and the method's own constants. Other options get SciPy's usual warning. Bounds that bound
    anything, and constraints, are refused. It can be pickled.

    The `OptimizeResult` has SciPy's numeric `status`; ours is under `reason`, beside `kind`,
    `confirmed` and `trace`.
    """
    find_method(name)
    return ScipyMethod(name)


@dataclass(frozen=True)
class ScipyMethod:
    name: str | Method

    def __call__(
        self,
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
        from scipy.optimize import HessianUpdateStrategy, OptimizeWarning

        from .results import as_optimize_result, forward_progress

        method, x0 = find_method(self.name), as_start(x0, "x0")
        for what, given in (("bounds", _bounds_anything(bounds)), ("constraints", constraints)):
            if given:
                raise ValueError(
                    f"descentlab's {method.name} is unconstrained and cannot honour {what}; "
                    "use SciPy's L-BFGS-B or SLSQP"
                )
        if type(fun).__name__ == "MemoizeJac":  # SciPy split a pair, which hides the real calls.
            fun, jac = fun.fun, True  # type: ignore[attr-defined]
        if isinstance(hess, HessianUpdateStrategy):  # It stands for "I have no Hessian".
            hess = None
        products_only = is_given(hessp) and not is_given(hess)
        if method is METHODS["newton"] and (products_only or x0.size > MAX_DENSE_SIZE):
            method = METHODS["newton-cg"]
        if callback is not None and wants_result(callback):
            callback = partial(forward_progress, callback)

        disp, return_all = options.pop("disp", False), options.pop("return_all", False)
        settings, extras, unused = translate(options, method, x0, is_given(jac))
        if unused:
            warnings.warn(f"Unknown solver options: {', '.join(unused)}", OptimizeWarning, 3)
        settings |= {"keep_x": True} if return_all else {}
        functions = {"args": args, "jac": jac, "hess": hess, "hessp": hessp, "callback": callback}
        plan = Plan(fun, x0, {"method": method, **functions, **settings}, extras)
        result = plan.execute()
        if disp:
            print(result)
            if not result.success:
                warnings.warn(result.message, OptimizeWarning, 3)
        return as_optimize_result(result, plan, return_all)


def _bounds_anything(bounds: Any) -> bool:
    if bounds is None:
        return False
    if hasattr(bounds, "lb"):
        lower, upper = np.ravel(bounds.lb), np.ravel(bounds.ub)
    else:
        lower, upper = (np.array([pair[side] for pair in bounds], object) for side in (0, 1))
    return any(v is not None and v != -np.inf for v in lower) or any(
        v is not None and v != np.inf for v in upper
    )

"""The functions and constants that a formula may name, and their values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

CONSTANTS = {"pi": math.pi, "e": math.e}

_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_DIRECT = ("exp", "log", "log2", "log10", "sqrt", *_TRIGONOMETRIC)
_IN_BOTH = ("log1p", "expm1", "copysign")  # `math` and NumPy have these too.
_INVERSE = tuple(f"a{name}" for name in _TRIGONOMETRIC)
_RECIPROCAL = dict(zip(("csc", "sec", "cot", "csch", "sech", "coth"), _TRIGONOMETRIC, strict=True))

# From each lower-case spelling to the name used inside.
FUNCTIONS = {name: name for name in (*_DIRECT, *_INVERSE, *_RECIPROCAL)}
FUNCTIONS |= {"ln": "log", "cosec": "csc"} | {f"arc{name}": f"a{name}" for name in _TRIGONOMETRIC}

# These are functions only before an argument, so a variable may still have such a name.
MORE_FUNCTIONS = ("erf", "sigmoid", "softplus", "log1p", "expm1")

NOT_SMOOTH = ("abs", "max", "min", "sign", "sgn", "floor", "ceil", "round")

GREEK = {"alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"}
GREEK |= {"lambda", "mu", "nu", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"}


def internal_name(function: str) -> str:
    return FUNCTIONS.get(function, function)


def _softplus(u: float) -> float:
    return max(u, 0.0) + math.log1p(math.exp(-abs(u)))


def _sigmoid(u: float) -> float:
    return math.exp(min(u, 0.0)) / (1 + math.exp(-abs(u)))


def _table(functions: dict[str, Any], number: type) -> dict[str, Any]:
    def reciprocal(function: Callable[..., Any]) -> Callable[[float], Any]:
        return lambda u: 1 / function(u)

    def odd_root(u: Any, degree: float) -> Any:
        return functions["copysign"](abs(u) ** (1 / degree), u)

    reciprocals = {name: reciprocal(functions[other]) for name, other in _RECIPROCAL.items()}
    constants = {name: number(value) for name, value in (CONSTANTS | {"inf": math.inf}).items()}
    others = {"number": number, "OddRoot": odd_root, "hypot": math.hypot}
    return functions | reciprocals | constants | others


def _erf_of_array(u: Any) -> Any:
    return np.vectorize(math.erf, otypes=[float])(u)[()]


def _sigmoid_of_array(u: Any) -> Any:
    return np.exp(np.minimum(u, 0)) / (1 + np.exp(-abs(u)))


# Python's floats are fast but raise outside a domain, where NumPy's give NaN or a signed ∞.
WITH_MATH = _table(
    {
        **{name: getattr(math, name) for name in (*_DIRECT, *_INVERSE, *_IN_BOTH, "pow", "erf")},
        "sigmoid": _sigmoid,
        "softplus": _softplus,
    },
    float,
)
WITH_NUMPY = _table(
    {
        **{name: getattr(np, name) for name in (*_DIRECT, *_IN_BOTH)},
        **{f"a{name}": getattr(np, f"arc{name}") for name in _TRIGONOMETRIC},
        "pow": np.power,
        "erf": _erf_of_array,
        "sigmoid": _sigmoid_of_array,
        "softplus": lambda u: np.logaddexp(0, u),
    },
    np.float64,
)

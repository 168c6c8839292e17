"""The functions and constants that a formula may name, and their values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

CONSTANTS = {"pi": math.pi, "e": math.e}

_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_DIRECT = ("exp", "log", "log2", "log10", "sqrt", *_TRIGONOMETRIC)
_INVERSE = tuple(f"a{name}" for name in _TRIGONOMETRIC)
_RECIPROCAL = dict(zip(("csc", "sec", "cot", "csch", "sech", "coth"), _TRIGONOMETRIC, strict=True))

# From each lower-case spelling to the name used inside.
FUNCTIONS = {name: name for name in (*_DIRECT, *_INVERSE, *_RECIPROCAL)}
FUNCTIONS |= {"ln": "log", "cosec": "csc"} | {f"arc{name}": f"a{name}" for name in _TRIGONOMETRIC}

# These are functions only before an argument, so a variable may still have such a name.
MORE_FUNCTIONS = ("erf", "sigmoid", "softplus")

NOT_SMOOTH = ("abs", "max", "min", "sign", "sgn", "floor", "ceil", "round")

GREEK = {"alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"}
GREEK |= {"lambda", "mu", "nu", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"}


def internal_name(function: str) -> str:
    return FUNCTIONS.get(function, function)


def _softplus(u: float) -> float:
    return max(u, 0.0) + math.log1p(math.exp(-abs(u)))


def _sigmoid(u: float) -> float:
    return math.exp(min(u, 0.0)) / (1 + math.exp(-abs(u)))


def _odd_root(u: Any, degree: float) -> Any:
    return abs(u) ** (1 / degree) * (1 - 2 * (u < 0))


def _values(functions: dict[str, Any], number: type) -> dict[str, Any]:
    def reciprocal(function: Callable[..., Any]) -> Callable[[float], Any]:
        return lambda u: 1 / function(u)

    reciprocals = {name: reciprocal(functions[other]) for name, other in _RECIPROCAL.items()}
    constants = {name: number(value) for name, value in (CONSTANTS | {"inf": math.inf}).items()}
    return functions | reciprocals | constants | {"OddRoot": _odd_root, "hypot": math.hypot}


# Python's floats are fast but raise outside a domain, where NumPy's give NaN or a signed ∞.
WITH_MATH = _values(
    {name: getattr(math, name) for name in (*_DIRECT, *_INVERSE, "pow", "erf")}
    | {"sigmoid": _sigmoid, "softplus": _softplus},
    float,
)
WITH_NUMPY = _values(
    {name: getattr(np, name) for name in _DIRECT}
    | {f"a{name}": getattr(np, f"arc{name}") for name in _TRIGONOMETRIC}
    | {"pow": np.power, "erf": lambda u: np.vectorize(math.erf, otypes=[float])(u)[()]}
    | {"sigmoid": lambda u: np.exp(np.minimum(u, 0)) / (1 + np.exp(-abs(u)))}
    | {"softplus": lambda u: np.logaddexp(0, u)},
    np.float64,
)

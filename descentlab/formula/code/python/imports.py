"""Which function a name stands for. One name can mean different things in different modules."""

import ast
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...vocabulary import FUNCTIONS, MORE_FUNCTIONS
from .numpy_calls import (
    NAMES,
    Value,
    log_to_base,
    numpy_function,
    polyval_lowest_first,
    product_of_rows,
)

# What these mean in a text that leaves its imports out.
USUAL_MODULES = {
    "np": "numpy",
    "numpy": "numpy",
    "jnp": "numpy",
    "math": "math",
    "scipy": "scipy",
    "special": "scipy.special",
}
NOT_IMPORTED = ""  # The module of a bare name that the text does not explain.

_LIKE_NUMPY = ("jax.numpy", "autograd.numpy", "matplotlib.pylab", "pylab")
_ELEMENTARY = {*FUNCTIONS, *MORE_FUNCTIONS, "abs", "pow", "cbrt"}
_LINEAR_ALGEBRA = {"norm", "inv", "solve", "matrix_power"}
_POLYNOMIALS = "numpy.polynomial.polynomial"

# The names that we know in each module, which are those that `import *` brings in.
_MEMBERS = {
    "numpy": {name for name in NAMES if name in vars(np)} | {"pi", "e", "newaxis", "linalg"},
    "math": {name for name in NAMES if hasattr(math, name)} | {"pi", "e"},
    "numpy.linalg": _LINEAR_ALGEBRA,
    "scipy.linalg": _LINEAR_ALGEBRA,
    "scipy.special": {"erf", "expit", "softplus", "logsumexp", "log1p", "expm1", "cbrt"},
    "scipy.constants": {"pi", "e"},
    _POLYNOMIALS: {"polyval"},
    **{module: {*_ELEMENTARY, "pi"} for module in ("sympy", "torch")},
    **{module: {*_ELEMENTARY, "pi", "e"} for module in ("mpmath", "cmath")},
}
# A text may put any of NumPy's functions after these, and is still understood.
_LENIENT = (NOT_IMPORTED, "numpy", "math", "scipy", "scipy.special")
# Where a function is not NumPy's of that name.
_DIFFERENT: dict[tuple[str, str], Callable[..., Value]] = {
    ("math", "prod"): product_of_rows,
    (_POLYNOMIALS, "polyval"): polyval_lowest_first,
    **{(module, "log"): log_to_base for module in (NOT_IMPORTED, "math", "cmath")},
    **{(module, "log"): log_to_base for module in ("sympy", "mpmath")},
}


@dataclass(frozen=True)
class Imported:
    """A module, or something in one."""

    path: str

    @property
    def module(self) -> str:
        module = self.path.rpartition(".")[0]
        for alike in _LIKE_NUMPY:
            if module == alike or module.startswith(f"{alike}."):
                return "numpy" + module.removeprefix(alike)
        return module

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def is_known(self) -> bool:
        if self.path == "scipy.constants.e":  # The charge of an electron.
            return False
        return self.module in _LENIENT or self.name in _MEMBERS.get(self.module, ())

    def function(self, column: int) -> Callable[..., Value] | None:
        if different := _DIFFERENT.get((self.module, self.name)):
            return partial(different, column)
        return numpy_function(self.name, column) if self.is_known() else None


def bindings(statement: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Imported]]:
    """Each name that the statement gives a meaning."""
    for alias in statement.names:
        if isinstance(statement, ast.Import):
            top = alias.name.partition(".")[0]
            yield alias.asname or top, Imported(alias.name if alias.asname else top)
            continue
        module = "." * statement.level + (statement.module or "")
        if alias.name == "*":
            yield from _everything_in(module)
        else:
            yield alias.asname or alias.name, Imported(f"{module}.{alias.name}")


def _everything_in(module: str) -> Iterator[tuple[str, Imported]]:
    """From a module that we do not know, * stands for whatever else it brings in."""
    members = _MEMBERS.get("numpy" if module in _LIKE_NUMPY else module)
    if members is None:
        yield "*", Imported(module)
    for name in members or ():
        yield name, Imported(f"{module}.{name}")
    if module.endswith("pylab"):
        yield from _everything_in("numpy.linalg")


def unexplained(name: str, unknown_module: Imported | None) -> Imported:
    """A bare name that nothing in the text binds. Only the elementary ones mean one thing."""
    if unknown_module is None or name in _ELEMENTARY or name == "float":
        return Imported(name)
    return Imported(f"{unknown_module.path}.{name}")

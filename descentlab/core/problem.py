"""A function bundled with its derivatives and a start."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..wording import plural
from .batch import Batch
from .objective import Linearised
from .vocabulary import Function, as_start

ExactFunctions = Callable[[Any], tuple[Any, Any, Any]]


class Squares(NamedTuple):
    """A function as weight·‖r‖²."""

    residuals: Function
    jacobian: Function | None
    weight: float = 0.5
    is_over_data: bool = False  # Each residual is one point of the data, and there are no others.


class NoSumOfSquares(ValueError):
    """Its text is the reason."""


@dataclass(frozen=True, eq=False)
class Problem:
    """What `compare` runs; `minimize` takes one in place of `fun` and uses its derivatives.

    Attributes
    ----------
    fun, x0, jac, hess
        As in `minimize`.
    name : str
        For tables and plots. The default is the function's name.
    minima : tuple of points
        Known minima, which contour plots mark.
    variables : tuple of str
        Names for the coordinates, which label axes and fix the length of a start.
    maximise : bool
        Seek a maximum. The functions, and every result, stay in terms of f itself.
    """

    fun: Function
    x0: Any = None
    jac: Any = None
    hess: Any = None
    name: str = ""
    minima: tuple[Any, ...] = ()
    variables: tuple[str, ...] = ()
    maximise: bool = False

    is_formula: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not self.name:
            object.__setattr__(self, "name", getattr(self.fun, "__name__", "f").strip("<>"))
        if self.x0 is not None:
            object.__setattr__(self, "x0", as_start(self.x0, "x0"))
            count, given = len(self.variables), self.x0.size
            if count and given != count:
                raise ValueError(
                    f"the start has {given} {plural('number', given)}, but the function has "
                    f"{count} {plural('variable', count)}: {', '.join(self.variables)}"
                )

    def __call__(self, x: ArrayLike, *args: Any) -> Any:
        return self.fun(x, *args)

    def starting_at(self, x0: ArrayLike) -> Self:
        """The same problem from another start."""
        return replace(self, x0=x0)

    def value(self, x: ArrayLike, *args: Any) -> Any:
        """f(x) alone, also when `fun` returns its gradient too."""
        return self.fun(x, *args)[0] if self.jac is True else self.fun(x, *args)

    def batch(self) -> Batch | None:
        """The functions in a form that takes many points at once, if there is one."""
        return None

    def exact(self) -> ExactFunctions | None:
        """f, g and H at a point of fractions, if they are rational."""
        return None

    def squares(self) -> Squares:
        """f as a sum of squares, or `NoSumOfSquares`."""
        raise NoSumOfSquares(
            "a function gives only its sum. Pass the residuals to descentlab.least_squares"
        )

    def exact_squares(self) -> Callable[[Any], Linearised] | None:
        """r and J at a point of fractions, for a sum of squares that is `exact`."""
        return None

    def functions(self, jac: Any = None, hess: Any = None) -> tuple[Function, Any, Any]:
        """`fun`, `jac` and `hess` for a run, where a derivative that is passed replaces our own."""
        fun = self.fun if jac is None or jac is True else self.value
        return fun, self.jac if jac is None else jac, self.hess if hess is None else hess

    @property
    def sign(self) -> int:
        """What turns a value of the minimised function into one of f."""
        return -1 if self.maximise else 1

    def minimised(self, jac: Any = None, hess: Any = None) -> tuple[Function, Any, Any]:
        """As `functions`, but those of −f if the problem is to maximise f."""
        fun, jac, hess = self.functions(jac, hess)
        if not self.maximise:
            return fun, jac, hess
        return (
            partial(_negative_pair if jac is True else _negative, fun),
            negated(jac),
            negated(hess),
        )


def negated(derivative: Any) -> Any:
    """−derivative. Anything that only asks for differences is left alone."""
    return partial(_negative, derivative) if callable(derivative) else derivative


def _negative(function: Function, *arguments: Any) -> Any:
    value = function(*arguments)
    return -value if hasattr(value, "__neg__") else np.negative(value)


def _negative_pair(function: Function, *arguments: Any) -> Any:
    return tuple(np.negative(part) for part in function(*arguments))

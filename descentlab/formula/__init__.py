"""Functions typed as formulas. The text is parsed against a fixed grammar and never executed."""

from collections.abc import Callable
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ..core.problem import Problem
from ..extras import import_extra
from .limits import FormulaError
from .parser import parse
from .tree import render

__all__ = ["Formula", "FormulaError", "from_formula"]


@dataclass(frozen=True, eq=False, repr=False)
class Formula(Problem):
    """A `Problem` whose `name` is the formula as it was understood."""

    derivatives: Callable[[int], dict[tuple[str, ...], str] | None] = field(kw_only=True)

    def __repr__(self) -> str:
        return f"f({', '.join(self.variables)}) = {self.name}"


def from_formula(text: str, x0: ArrayLike | None = None) -> Formula:
    """The problem that a formula describes, with its exact gradient and Hessian.

    Pass it to `minimize` in place of the function, or to `compare`. Its `variables` give the
    order of the coordinates. Raises `FormulaError`, a ValueError, if the text is not a formula,
    is ambiguous, or is past a limit. Needs the ``formula`` extra.
    """
    if not isinstance(text, str):
        raise TypeError(f"the formula must be text, not {text!r:.60}")
    try:
        root, variables = parse(text)
        import_extra("sympy", "formula", "Differentiating a formula")
        from .calculus import Calculus

        calculus = Calculus(root, variables)
    except FormulaError as error:
        raise FormulaError(error.cause, error.column, text) from None
    except RecursionError:
        raise FormulaError("the formula is nested too deeply to differentiate") from None
    return Formula(
        calculus.value,
        x0,
        calculus.gradient,
        calculus.hessian,
        name=render(root),
        variables=variables,
        derivatives=calculus.as_text,
    )

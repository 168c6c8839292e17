"""Functions typed as formulas. The text is parsed against a fixed grammar and never executed.

Named signs choose the text's language, once. Code is read by its own grammar, and mathematics by
ours. Code that its own language would not run gets one more reading, as mathematics that has
borrowed a header or brackets. Either way we get one tree of scalar operations, in which a long sum
over data stays folded. SymPy differentiates that tree, and plain Python or NumPy code is generated
to evaluate it.

read.py           the way in: from a text to its tree
languages.py      the signs that tell the languages apart
comments.py       the comments that nest, in which no sign counts
reading/          mathematics
code/             Python, MATLAB and the Wolfram Language
expanding/        vectors, matrices and sums, as blocks of scalar trees
differentiating/  exact derivatives
evaluating/       the generated code, and its fallback in high precision
tree.py           the tree, and how it reads back
rows.py           folded sums over data
squares.py        the residuals of a formula that is written as a sum of squares
constants.py      the value of a tree that has no variable
exact.py          numbers as they were meant, such as 1/3
for_proofs.py     what `analyse` reads beside the formula
vocabulary.py     the functions and constants
limits.py         how large a formula may be, and its errors
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, NoReturn

from numpy.typing import ArrayLike

from ..core.batch import Batch
from ..core.objective import Linearised
from ..core.problem import ExactFunctions, Problem, Squares
from ..core.vocabulary import as_start
from ..extras import import_extra
from .limits import MAX_VARIABLES, FormulaError, FormulaWarning
from .read import Reading, read
from .read import constant as read_number
from .reading import arrays
from .reading.inequalities import Inequality
from .rows import has_totals
from .squares import WrittenSquares, as_squares, as_text
from .tree import Node
from .vocabulary import internal_name

if TYPE_CHECKING:
    from .differentiating.residuals import ResidualCalculus

__all__ = [
    "MAX_VARIABLES",
    "Formula",
    "FormulaError",
    "FormulaWarning",
    "Inequality",
    "Node",
    "formula_of_size",
    "from_formula",
    "internal_name",
    "read_matrix",
    "read_number",
    "read_vector",
]

_MAX_SHOWN_RESIDUALS = 12
_LONGEST_RESIDUAL = 200  # Characters.


@dataclass(frozen=True, eq=False, repr=False)
class Formula(Problem):
    """A `Problem` whose `name` is the formula as it was understood."""

    derivatives: Callable[[int], dict[tuple[str, ...], str] | None] = field(kw_only=True)

    reading: Reading = field(kw_only=True)
    compile_batch: Callable[[], Batch] = field(kw_only=True)

    is_formula = True

    def __repr__(self) -> str:
        definition = f"f({', '.join(self.variables)}) = {self.name}"
        return f"max {definition}" if self.maximise else definition

    def batch(self) -> Batch | None:
        return self.compile_batch()

    def _written_squares(self) -> WrittenSquares:
        return as_squares(self.reading.tree, self.maximise)

    def residuals_as_text(self) -> list[str] | None:
        """None if they are too long to read. Raises `NoSumOfSquares`."""
        residuals = self._written_squares().residuals
        if len(residuals) > _MAX_SHOWN_RESIDUALS or has_totals(self.reading.tree):
            return None
        texts = list(map(as_text, residuals))
        return texts if max(map(len, texts)) <= _LONGEST_RESIDUAL else None

    def squares(self) -> Squares:
        written = self._written_squares()

        @cache  # Until a run needs them, it is enough to know that there are residuals.
        def calculus() -> "ResidualCalculus":
            from .differentiating.residuals import ResidualCalculus

            return ResidualCalculus(written.residuals, self.variables)

        return Squares(
            residuals=lambda x: calculus().values(x),
            jacobian=lambda x: calculus().jacobian(x),
            weight=written.weight,
            is_over_data=written.is_over_data,
        )

    def exact(self) -> ExactFunctions | None:
        from .evaluating.rational import compile_exact

        tree = self.reading.tree
        return None if has_totals(tree) else compile_exact(tree, self.variables)

    def exact_squares(self) -> Callable[[Any], Linearised] | None:
        from .evaluating.rational import compile_exact_squares

        return compile_exact_squares(self._written_squares(), self.variables)


class _WithoutValue:
    """In place of the calculus of a formula that has a free parameter."""

    def __init__(self, parameter: str) -> None:
        self.parameter = parameter

    def refuse(self, *_: object) -> NoReturn:
        raise ValueError(f"{self.parameter} is left free, so the formula has no value")

    value = gradient = hessian = as_text = batch = refuse


def _calculus(reading: Reading) -> Any:
    import_extra("sympy", "formula", "Differentiating a formula")
    from .differentiating.calculus import Calculus
    from .differentiating.over_rows import CalculusOverRows

    if reading.free:
        return _WithoutValue(reading.free)
    kind = CalculusOverRows if has_totals(reading.tree) else Calculus
    return kind(reading.tree, reading.variables)


def from_formula(
    text: str, x0: ArrayLike | None = None, *, let: Mapping[str, Any] | None = None
) -> Formula:
    """The problem that a formula describes, with its exact gradient and Hessian.

    The text may be plain or LaTeX, with sums, matrix forms, and min or max in front. `let` gives
    parameters their values: numbers, vectors or matrices. A d or n that it does not set is the
    length of `x0`.

    Pass the problem to `minimize` in place of the function, or to `compare`. Its `variables` give
    the order of the coordinates. Raises `FormulaError`, a ValueError, if the text is not a
    formula, is ambiguous, or is past a limit. Needs the ``formula`` extra.
    """
    if not isinstance(text, str):
        raise TypeError(f"the formula must be text, not {text!r:.60}")
    size = None if x0 is None else as_start(x0, "x0").size
    try:
        reading = read(text, let, size)
        calculus = _calculus(reading)
    except FormulaError as error:
        raise FormulaError(error.cause, error.column, text) from None
    except RecursionError:
        raise FormulaError("the formula is nested too deeply to differentiate") from None
    for doubt in reading.doubts:
        warnings.warn(doubt, FormulaWarning, stacklevel=2)
    formula = Formula(
        calculus.value,
        None,
        calculus.gradient,
        calculus.hessian,
        name=reading.understood,
        variables=reading.variables,
        maximise=reading.maximise,
        derivatives=calculus.as_text,
        reading=reading,
        compile_batch=calculus.batch,
    )
    try:
        return formula if x0 is None else formula.starting_at(x0)
    except ValueError as error:
        cause = str(error)
        if len(reading.variables) > (size or 0):
            cause += ". If one is a parameter, give it a value with --let (let= in Python)"
        raise FormulaError(cause) from None


def formula_of_size(text: str, let: Mapping[str, Any] | None, usual_size: int) -> Formula:
    """With no start to give its size, a sum or a matrix form has the usual one."""
    try:
        return from_formula(text, let=let)
    except FormulaError as error:
        with suppress(ValueError):
            return from_formula(text, [0.0] * usual_size, let=let)
        raise error from None


def read_vector(text: str) -> list[float]:
    """A row or a column as people type it. Each entry may be a constant formula."""
    return arrays.vector(text, read_number)


def read_matrix(text: str) -> float | tuple[tuple[float, ...], ...]:
    """A number or the rows, as `let` takes them. They may be ragged."""
    with suppress(ValueError):
        return read_number(text)
    return tuple(map(tuple, arrays.rows(text, read_number)))

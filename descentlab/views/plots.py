"""The public plot functions. Matplotlib is imported when one is first called."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass, replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..core.checks import require_callables
from ..core.problem import Problem
from ..core.vocabulary import Function, Result
from ..fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Results = Result | Fit | Iterable[Result | Fit] | Mapping[str, Result | Fit]


def plot_convergence(results: Results, *, title: str = "") -> "Figure":
    """f and ‖∇f‖ against iterations, for one result, several, or a dict from label to result.

    The figure is not registered with pyplot: a notebook shows it, and `savefig` saves it.
    """
    from .drawing.figures import sheet

    return sheet(_as_list(results), title=title)


def plot_paths(
    results: Results, fun: Function, *, minima: Sequence[ArrayLike] = (), title: str = ""
) -> "Figure":
    """A panel per result: arrows over the contours of `fun`, or over its curve in one variable.

    `fun` is the objective or its `Problem`, and `minima` are points to mark with a star.
    """
    from .drawing.figures import sheet

    require_callables({"fun": fun})
    problem = fun if isinstance(fun, Problem) else Problem(fun)
    if len(minima):
        problem = replace(problem, minima=tuple(minima))
    return sheet(_as_list(results), problem, title, curves=False)


def _as_list(results: Results) -> list[Result]:
    if isinstance(results, Mapping):
        labelled = zip(results, _as_list(results.values()), strict=True)
        return [replace(result, method=str(label)) for label, result in labelled]
    given = list(results) if isinstance(results, Iterable) else [results]
    found = [result.run if isinstance(result, Fit) else result for result in given]
    # Known by its fields, because a copy of algos.py has a Result class of its own.
    if not found or not all(is_dataclass(r) and hasattr(r, "trace") for r in found):
        raise TypeError(
            "results must be one or more Results; algos gives one with full_output=True"
        )
    return found

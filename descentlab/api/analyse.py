"""`analyse`: every stationary point of a formula, classified, with proof."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.findings import Curve, Findings, StationaryPoint
from ..core.checks import require_between, require_count
from ..core.vocabulary import as_start
from ..core.window import as_window
from ..formula import MAX_VARIABLES, Formula, formula_of_size, from_formula
from ..views import analysis_text
from ..views.notebook import data_uri

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIME_LIMIT = 10.0


class Analysis:
    """Prints as a student would hand it in, and is typeset in a notebook.

    Each of `convex`, `coercive`, `bounded_below` and `has_global_minimum` is True if proved, False
    if refuted and None if undecided. `complete` is "everywhere", "window" or None.
    """

    def __init__(self, formula: Formula, findings: Findings, has_window: bool) -> None:
        self.formula, self.findings, self._has_window = formula, findings, has_window
        shape = findings.of_f
        self.points: list[StationaryPoint] = findings.points
        self.curves: list[Curve] = findings.curves
        self.complete, self.at = findings.complete, findings.at
        self.convex, self.coercive = shape.convex.holds, shape.coercive.holds
        self.bounded_below = shape.bounded.holds
        self.has_global_minimum, self.global_minimum = (
            shape.optimum.exists.holds,
            shape.optimum.value,
        )

    def text(self, width: int = 80) -> str:
        return analysis_text.plain(self.formula, self.findings, max(width, 40))

    def record(self) -> dict[str, Any]:
        """As `analyse --json` prints it."""
        return analysis_text.record(self.formula, self.findings)

    def figure(self) -> "Figure":
        """The curve, or contours beside a surface, for one or two variables."""
        from ..views.drawing.landscape import landscape

        return landscape(self.formula, self.findings, self._has_window)

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        picture = (
            f"\n\n![the function]({data_uri(self.figure())})"
            if len(self.formula.variables) <= 2
            else ""
        )
        return analysis_text.typeset(self.formula, self.findings) + picture


def analyse(
    text: str,
    *,
    let: Mapping[str, Any] | None = None,
    size: int | None = None,
    window: ArrayLike | None = None,
    at: ArrayLike | None = None,
    direction: ArrayLike | None = None,
    time_limit: float = TIME_LIMIT,
) -> Analysis:
    """Find and classify a formula's stationary points, and decide its shape, with proofs.

    Parameters
    ----------
    text, let
        As in `from_formula`.
    size : int, optional
        The number of variables of a sum or a matrix form. By default that of `at`, or else 2.
    window : array_like, optional
        ``(low, high)``, or such a pair for each variable: the points that are listed.
    at, direction : array_like, optional
        A point at which to give f and its derivatives, and a direction from it.
    time_limit : float
        Seconds. Whatever is not settled by then is undecided.
    """
    from ..analysis.worker import analysed

    require_between("time_limit", time_limit, 0)
    point = None if at is None else as_start(at, "at")
    if size is not None:
        require_count("size", size, 1)
        if size > MAX_VARIABLES:
            raise ValueError(f"size must be at most {MAX_VARIABLES}, not {size}")
    if size is None:
        formula = formula_of_size(text, let, 2 if point is None else point.size)
    else:
        formula = from_formula(text, np.zeros(int(size)), let=let)
    count = len(formula.variables)
    way = None if direction is None else as_start(direction, "direction")
    if way is not None and (point is None or not way.any()):
        raise ValueError(
            "a direction needs a point, --at" if point is None else "the direction is zero"
        )
    names = ", ".join(formula.variables)
    for name, vector in (("the point", point), ("the direction", way)):
        if vector is not None and vector.size != count:
            raise ValueError(f"{name} needs a number for each of {names}, but has {vector.size}")
    reading = formula.reading
    request = {
        "tree": reading.tree,
        "variables": reading.variables,
        "sources": reading.sources,
        "typed": text,
        "maximise": reading.maximise,
        "window": None if window is None else as_window(window, count),
        "at": None if point is None else point.tolist(),
        "direction": None if way is None else way.tolist(),
        "seconds": float(time_limit),
    }
    return Analysis(formula, analysed(request), window is not None)

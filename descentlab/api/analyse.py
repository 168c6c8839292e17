"""`analyse`: every stationary point of a formula, classified, with proof."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.findings import Curve, Findings, StationaryPoint
from ..core.checks import require_between, require_count
from ..core.vocabulary import as_start
from ..core.window import as_window
from ..formula import MAX_VARIABLES, Formula, Node, formula_of_size, from_formula
from ..formula.exact import exact_number
from ..formula.for_proofs import exact_vector, free_parameter, stated_domain, tree_for_proofs
from ..formula.reading.inequalities import split_domain
from ..views import analysis_json, analysis_text
from ..views.notebook import data_uri

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIME_LIMIT = 10.0


class Analysis:
    """Prints as a student would hand it in, and is typeset in a notebook.

    Each of `convex`, `strictly_convex`, `concave`, `coercive`, `bounded_below` and
    `has_global_minimum` is True if proved, False if refuted and None if undecided. `complete` is
    "everywhere", "window" or None. `strong_convexity`, `lipschitz` and `cases` are as in the JSON.
    """

    def __init__(self, formula: Formula, findings: Findings, asked: analysis_text.Asked) -> None:
        self.formula, self.findings, self._asked = formula, findings, asked
        shape, record = findings.of_f, self.record()
        self.points: list[StationaryPoint] = findings.points
        self.curves: list[Curve] = findings.curves
        self.complete, self.at = findings.complete, findings.at
        self.convex, self.coercive = shape.convex.holds, shape.coercive.holds
        self.bounded_below = shape.bounded.holds
        self.has_global_minimum, self.global_minimum = (
            shape.optimum.exists.holds,
            shape.optimum.value,
        )
        self.global_maximum = findings.of_minus_f.optimum.value
        self.strictly_convex, self.concave = record["strictly_convex"], record["concave"]
        self.strong_convexity, self.lipschitz = record["strong_convexity"], record["lipschitz"]
        self.cases = record.get("cases")

    def text(self, width: int = 80) -> str:
        return analysis_text.plain(self.formula, self.findings, self._asked, max(width, 40))

    def record(self) -> dict[str, Any]:
        """As `analyse --json` prints it."""
        return analysis_json.record(self.findings, self._asked)

    @property
    def has_figure(self) -> bool:
        size = len(self.formula.variables)
        return size == 1 and bool(self.findings.cases) if self._asked.parameter else size <= 2

    def figure(self) -> "Figure":
        """The curve, or contours beside a surface, for one or two variables. With a parameter and
        one variable, the stationary points against the parameter."""
        from ..views.drawing.branches import branches
        from ..views.drawing.landscape import landscape

        if self._asked.parameter:
            return branches(self.formula, self.findings, self._asked)
        return landscape(self.formula, self.findings, self._asked)

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        picture = f"\n\n![the function]({data_uri(self.figure())})" if self.has_figure else ""
        return analysis_text.typeset(self.formula, self.findings, self._asked) + picture


def analyse(
    text: str,
    *,
    let: Mapping[str, Any] | None = None,
    size: int | None = None,
    window: ArrayLike | None = None,
    at: Any = None,
    direction: ArrayLike | None = None,
    time_limit: float = TIME_LIMIT,
    domain: str | None = None,
    parameter: str | None = None,
) -> Analysis:
    """Find and classify a formula's stationary points, and decide its shape, with proofs.

    Parameters
    ----------
    text, let
        As in `from_formula`. Inequalities may follow, as in ``"x + 4/x, x > 0"``.
    size : int, optional
        The number of variables of a sum or a matrix form. By default that of `at`, or else 2.
    window : array_like, optional
        ``(low, high)``, or such a pair for each variable: the points that are listed.
    at, direction : array_like or str, optional
        A point at which to give f, its derivatives and its Taylor polynomials, and a direction
        from it. Text such as ``"pi/2, 1/3"`` is exact, and a list of texts is several points.
    time_limit : float
        Seconds. Whatever is not settled by then is undecided.
    domain : str, optional
        Strict inequalities, such as ``"x > 0, y > 0"``; in one variable also ``"-3 <= x <= 1"``.
    parameter : str, optional
        A name that enters as a polynomial. The answers are then given case by case.
    """
    from ..analysis.audit import audit_all
    from ..analysis.worker import analysed

    options = {"let": let, "size": size, "window": window, "at": at, "direction": direction}
    formula, request, asked = prepared(text, time_limit, domain, parameter, **options)
    findings = analysed(request)
    audit_all(findings, request["tree"], formula.variables, request["domain"], asked.parameter)
    return Analysis(formula, findings, asked)


def prepared(
    text: str,
    time_limit: float = TIME_LIMIT,
    domain: str | None = None,
    parameter: str | None = None,
    *,
    let: Mapping[str, Any] | None = None,
    size: int | None = None,
    window: Any = None,
    at: Any = None,
    direction: Any = None,
) -> tuple[Formula, dict[str, Any], analysis_text.Asked]:
    """The checked arguments: the formula, the worker's request, and what a view needs to know."""
    require_between("time_limit", time_limit, 0)
    if not isinstance(text, str) or not isinstance(domain or "", str):
        raise TypeError(
            f"the formula and its domain must be text, not {text!r:.60} and {domain!r:.60}"
        )
    is_several = (
        isinstance(at, list | tuple) and bool(at) and all(isinstance(own, str) for own in at)
    )
    points = [_vector(own, "at") for own in (at if is_several else [] if at is None else [at])]
    text, trailing = split_domain(text)
    stated = ", ".join(filter(None, (trailing.strip(), domain)))
    name, values = free_parameter(parameter, let) if parameter is not None else (None, let)
    formula = _formula(text, values, size, len(points[0]) if points else 2)
    way = None if direction is None else _vector(direction, "direction")
    _check_points(formula.variables, points, way, name)
    inequalities = stated_domain(stated, let, formula.variables)
    request: dict[str, Any] = {
        "tree": tree_for_proofs(formula.reading, text, name),
        "variables": formula.variables,
        "maximise": formula.maximise,
        "window": None if window is None else as_window(window, len(formula.variables)),
        "at": points,
        "direction": way,
        "domain": inequalities,
        "parameter": name,
        "seconds": float(time_limit),
    }
    is_closed = any(not own.is_strict for own in inequalities)
    asked = analysis_text.Asked(
        formula.maximise, window is not None, is_closed, stated, name, request["tree"], inequalities
    )
    return formula, request, asked


def _formula(text: str, let: Mapping[str, Any] | None, size: int | None, usual: int) -> Formula:
    if size is None:
        return formula_of_size(text, let, usual)
    require_count("size", size, 1)
    if size > MAX_VARIABLES:
        raise ValueError(f"size must be at most {MAX_VARIABLES}, not {size}")
    return from_formula(text, np.zeros(int(size)), let=let)


def _vector(given: Any, name: str) -> list[Node]:
    if isinstance(given, str):
        return exact_vector(given)
    return [exact_number(value) for value in as_start(given, name).tolist()]


def _check_points(
    variables: Sequence[str],
    points: list[list[Node]],
    way: list[Node] | None,
    parameter: str | None,
) -> None:
    if points and parameter:
        raise ValueError(f"--at needs a value for {parameter}: use --let {parameter}=VALUE")
    if way is not None and not points:
        raise ValueError("a direction needs a point, --at")
    if way is not None and all(own.kind == "number" and not float(own.text) for own in way):
        raise ValueError("the direction is zero")
    for name, vector in (*(("the point", point) for point in points), ("the direction", way)):
        if vector is not None and len(vector) != len(variables):
            names = ", ".join(variables)
            raise ValueError(f"{name} needs a number for each of {names}, but has {len(vector)}")

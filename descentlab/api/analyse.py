"""`analyse`: every stationary point of a formula, classified, with proof."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.findings import Curve, Findings, StationaryPoint
from ..analysis.request import Request
from ..core.checks import require_between, require_count
from ..core.vocabulary import as_start
from ..core.window import as_window
from ..formula import MAX_VARIABLES, Formula, Node, formula_of_size, from_formula
from ..formula.exact import exact_number, first_rounded
from ..formula.for_proofs import exact_vector, free_parameter, stated_domain, tree_for_proofs
from ..formula.reading.inequalities import split_domain
from ..views.analysis import page, record
from ..views.analysis.asked import Asked
from ..views.notebook import data_uri

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIME_LIMIT = 10.0


class Analysis:
    """Prints as a student would hand it in, and is typeset in a notebook.

    Each of `convex`, `strictly_convex`, `concave`, `coercive`, `bounded_below` and
    `has_global_minimum` is True if proved, False if refuted and None if undecided. `complete` is
    "everywhere", "window" or None. `strong_convexity`, `lipschitz` and `cases` are as in the JSON.
    `timed_out` says whether the time limit came before the last question.
    """

    def __init__(self, formula: Formula, findings: Findings, asked: Asked) -> None:
        self.formula = formula
        self.findings = findings
        self._asked = asked
        self.points: list[StationaryPoint] = findings.points
        self.curves: list[Curve] = findings.curves
        self.complete = findings.complete
        self.at = findings.at
        self.timed_out = findings.timed_out
        self.global_maximum = findings.of_minus_f.optimum.value
        self.global_minimum = findings.of_f.optimum.value
        fields = self.record()
        self.convex = fields["convex"]
        self.concave = fields["concave"]
        self.strictly_convex = fields["strictly_convex"]
        self.coercive = fields["coercive"]
        self.bounded_below = fields["bounded_below"]
        self.has_global_minimum = fields["has_global_minimum"]
        self.strong_convexity = fields["strong_convexity"]
        self.lipschitz = fields["lipschitz"]
        self.cases = fields.get("cases")

    def text(self, width: int = 80) -> str:
        return page.plain(self.formula, self.findings, self._asked, max(width, 40))

    def record(self) -> dict[str, Any]:
        """As `analyse --json` prints it."""
        return record.of(self.findings, self._asked)

    @property
    def has_figure(self) -> bool:
        size = len(self.formula.variables)
        if self._asked.request.parameter:
            return size == 1 and bool(self.findings.cases)
        return size <= 2

    def figure(self) -> "Figure":
        """The curve, or contours beside a surface, for one or two variables. With a parameter and
        one variable, the stationary points against the parameter."""
        from ..views.drawing.branches import branches
        from ..views.drawing.landscape import landscape

        if self._asked.request.parameter:
            return branches(self.formula, self.findings, self._asked.request)
        return landscape(self.formula, self.findings, self._asked.request)

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        picture = f"\n\n![the function]({data_uri(self.figure())})" if self.has_figure else ""
        return page.typeset(self.formula, self.findings, self._asked) + picture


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
        Seconds. The questions that are not reached by then are named, and stay undecided.
    domain : str, optional
        Strict inequalities, such as ``"x > 0, y > 0"``; in one variable also ``"-3 <= x <= 1"``.
    parameter : str, optional
        A name that enters as a polynomial. The answers are then given case by case.
    """
    from ..analysis.audit import audit_all
    from .analysis_worker import analysed

    require_between("time_limit", time_limit, 0)
    options = {"let": let, "size": size, "window": window, "at": at, "direction": direction}
    formula, asked = prepared(text, domain=domain, parameter=parameter, **options)
    findings = analysed(asked.request, float(time_limit))
    audit_all(findings, asked.request)
    if asked.rounded:
        findings.points = [p._replace(exact=None, exact_fun=None) for p in findings.points]
    return Analysis(formula, findings, asked)


def prepared(
    text: str,
    *,
    domain: str | None = None,
    parameter: str | None = None,
    let: Mapping[str, Any] | None = None,
    size: int | None = None,
    window: Any = None,
    at: Any = None,
    direction: Any = None,
) -> tuple[Formula, Asked]:
    """The checked arguments."""
    if not isinstance(text, str) or not isinstance(domain or "", str):
        raise TypeError(
            f"the formula and its domain must be text, not {text!r:.60} and {domain!r:.60}"
        )
    points = [_vector(point, "at") for point in _each_point(at)]
    text, trailing = split_domain(text)
    stated = ", ".join(filter(None, (trailing.strip(), domain)))
    name, values = free_parameter(parameter, let) if parameter is not None else (None, let)
    formula = _formula(text, values, size, len(points[0]) if points else 2)
    way = None if direction is None else _vector(direction, "direction")
    _check_points(formula.variables, points, way, name)
    request = Request(
        tree=tree_for_proofs(formula.reading, text),
        variables=formula.variables,
        maximise=formula.maximise,
        window=None if window is None else as_window(window, len(formula.variables)),
        at=points,
        direction=way,
        domain=stated_domain(stated, let, formula.variables),
        parameter=name,
    )
    return formula, Asked(request, stated, first_rounded(request.tree, text))


def _each_point(at: Any) -> Sequence[Any]:
    if at is None:
        return []
    is_several = isinstance(at, list | tuple) and at and all(isinstance(x, str) for x in at)
    return list(at) if is_several else [at]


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
    if way is not None and all(entry.kind == "number" and not float(entry.text) for entry in way):
        raise ValueError("the direction is zero")
    for name, vector in (*(("the point", point) for point in points), ("the direction", way)):
        if vector is not None and len(vector) != len(variables):
            names = ", ".join(variables)
            raise ValueError(f"{name} needs a number for each of {names}, but has {len(vector)}")

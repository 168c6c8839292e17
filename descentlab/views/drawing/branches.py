"""The stationary points of a function of one variable, against a parameter."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.audit.evaluation import Evaluator
from ...analysis.findings import Findings
from ...analysis.request import Request
from ...core.problem import Problem
from .canvas import LITERAL, add_legend, new_figure, tidy
from .landscape import COLOURS, mark

_FINE = 500
_STYLES = {"minimum": "-", "maximum": "--"}


def branches(problem: Problem, findings: Findings, request: Request) -> Figure:
    """The curves are where f′ changes sign on a grid. The marks are the proved points."""
    if len(problem.variables) > 1 or not findings.cases:
        raise ValueError("with a parameter, the picture needs one variable and decided cases")
    marks = [
        (case.sample.value, found.x[0], found.kind)
        for case in findings.cases
        for found in case.findings.points
    ]
    values = [case.sample.value for case in findings.cases]
    a, x = np.meshgrid(_range(values), _range([place for _, place, _ in marks] or [0.0]))
    f = Evaluator(request.tree, (*problem.variables, str(request.parameter)), request.domain)
    with np.errstate(all="ignore"):
        _, gradient, hessian = f.derivatives(np.c_[x.ravel(), a.ravel()])
    slope = gradient[:, 0].reshape(x.shape)
    curvature = hessian[:, 0, 0].reshape(x.shape)
    figure = new_figure(7.5, 4.8, repr(problem))
    axes = figure.add_subplot()
    for (kind, style), side in zip(_STYLES.items(), (1, -1), strict=True):
        on_branch = np.ma.masked_where(~(side * curvature > 0), slope)
        if on_branch.count() and on_branch.min() < 0 < on_branch.max():
            axes.contour(a, x, on_branch, [0], colors=COLOURS[kind], linestyles=style, linewidths=2)
    for case in findings.cases:
        if case.is_wall:
            axes.axvline(case.sample.value, color="grey", lw=0.8, ls=":")
    for value, place, kind in marks:
        axes.plot(value, place, zorder=10, **mark(kind))
    axes.set(xlim=(a.min(), a.max()), ylim=(x.min(), x.max()))
    axes.set_xlabel(tidy(str(request.parameter), 20), **LITERAL)
    axes.set_ylabel(f"stationary {tidy(problem.variables[0], 20)}", **LITERAL)
    marked = {kind for _, _, kind in marks}
    kinds = [kind for kind in COLOURS if kind in marked]
    handles = [Line2D([], [], color=COLOURS[kind], **mark(kind)) for kind in kinds]
    for handle, kind in zip(handles, kinds, strict=True):
        handle.set(linestyle=_STYLES.get(kind, ""))
    handles.append(Line2D([], [], color="grey", lw=0.8, ls=":"))
    add_legend(
        figure, handles, [*kinds, "where the cases change"], loc="outside lower center", ncols=5
    )
    return figure


def _range(values: list[float]) -> np.ndarray:
    margin = max(np.ptp(values), 1.0)
    return np.linspace(min(values) - margin, max(values) + margin, _FINE)

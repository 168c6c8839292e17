"""Whole figures, put together from convergence axes, path panels and profiles."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from ...core.problem import Problem
from ...core.vocabulary import Array, Result
from ...core.working import Working
from . import convergence, paths, worked
from .canvas import Style, add_legend, new_figure, styles_for
from .page import SCREEN_WIDTH, Page

_PANELS_PER_ROW = 3
_PANEL_HEIGHTS = {1: 0.4, 2: 0.32, 3: 0.24}  # Of the sheet's width, by the panels in a row.

# Room for labels, in inches: left, right, above and below.
_CURVE_MARGINS = 0.82, 0.2, 0.24, 0.5
_PATH_MARGINS = 0.66, 0.12, 0.46, 0.46
_LEGEND_LINE = 0.32


def sheet(
    results: Sequence[Result],
    problem: Problem | None = None,
    title: str = "",
    curves: bool = True,
    width: float = SCREEN_WIDTH,
    panels: Sequence[str] = (),
) -> Figure:
    """Convergence curves, unless turned off, above a path panel per result, given a problem.

    Results with the same name in `panels` share a panel.
    """
    groups: dict[Any, list[int]] = {}
    for k, name in enumerate(panels or range(len(results))):
        groups.setdefault(name, []).append(k)
    columns = min(len(groups), _PANELS_PER_ROW)
    rows = math.ceil(len(groups) / columns)
    handles, labels = convergence.legend_entries(results)
    entry_width = 0.5 + 0.064 * min(max(map(len, labels)), 70)
    legend_columns = max(1, min(len(results), _PANELS_PER_ROW, int(width / entry_width)))
    legend_height = 0.2 * math.ceil(len(handles) / legend_columns) + 0.15
    curves_height = 0.29 * width + 0.1
    panel_share = _PANEL_HEIGHTS[columns]
    if not curves and columns < _PANELS_PER_ROW:  # A few panels alone need a narrower sheet.
        width *= 0.2 + 0.28 * columns
        panel_share = 0.65 / columns
    panel = width * panel_share + 0.85
    height = curves_height + legend_height if curves else 0.0
    if problem is not None:
        height += rows * panel + _LEGEND_LINE
    page = Page(width, height, title)
    if curves:
        left, right = page.row(curves_height, 2, _CURVE_MARGINS)
        convergence.draw_values(left, results)
        convergence.draw_gradient_norms(right, results)
        page.legend(legend_height, (handles, labels), legend_columns)
    if problem is not None:
        places = []
        for row in range(rows):
            count = min(columns, len(groups) - row * columns)
            places += page.row(panel, columns, _PATH_MARGINS, count)
        paths.draw_paths(places, problem, results, groups)
        page.legend(_LEGEND_LINE, paths.legend_entries(problem), 4)
    return page.finished()


def single_plot(kind: str, result: Result, problem: Problem, title: str) -> Figure:
    """One of the grader's three plots of one run: "vals", "grad" or "cont"."""
    page = Page(6.4, 4.1 + _LEGEND_LINE, title)
    (axes,) = page.row(4.1, 1, _PATH_MARGINS if kind == "cont" else _CURVE_MARGINS)
    if kind == "cont":
        paths.draw_paths([axes], problem, [result], {result.method: [0]})
        page.legend(_LEGEND_LINE, paths.legend_entries(problem), 4)
    else:
        draw = convergence.draw_values if kind == "vals" else convergence.draw_gradient_norms
        draw(axes, [result])
        page.legend(_LEGEND_LINE, convergence.legend_entries([result]), 1)
    return page.finished()


def worked_step(problem: Problem, working: Working, title: str) -> Figure:
    """The picture that goes with an explained iteration."""
    region = "rho" in working.columns and "radius" in working.columns and working.x.size == 2
    figure = new_figure(7.5, 6.2 if region or working.parts else 5, title)
    axes = figure.subplots()
    if region:
        worked.draw_region(axes, problem, working)
    elif working.parts:
        worked.draw_parts(axes, problem, working)
    else:
        worked.draw_search(axes, problem, working)
    add_legend(figure, *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def profile(
    ratios: Mapping[str, Array], title: str, styles: Sequence[Style] | None = None
) -> Figure:
    """For each factor τ, the share of problems that a method solves within τ times the best."""
    figure = new_figure(8, 4.6, title)
    axes = figure.subplots()
    everything = np.concatenate(list(ratios.values()))
    end = 1.5 * everything[np.isfinite(everything)].max(initial=1.5)
    handles = []
    for values, style in zip(ratios.values(), styles or styles_for(list(ratios)), strict=True):
        taus = np.unique(np.r_[1.0, values[np.isfinite(values)], end])
        shares = (values <= taus[:, None]).mean(axis=1)
        look: dict[str, Any] = {"markersize": 4, "markevery": max(1, taus.size // 8)}
        handles += axes.step(taus, shares, where="post", clip_on=False, **look, **style._asdict())
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02), ylabel="share of problems solved")
    axes.set_xlabel("τ: cost as a multiple of the best method's (log scale)")
    axes.grid(color="0.9", linewidth=0.6)
    add_legend(axes, handles, list(ratios), loc="center left", bbox_to_anchor=(1, 0.5))
    return figure

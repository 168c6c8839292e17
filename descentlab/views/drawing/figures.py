"""Whole figures, put together from convergence axes, path panels and profiles."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from algos import Array, Result

from ...methods.problem import Problem
from . import convergence, paths
from .canvas import Style, add_legend, new_figure, styles_for

SCREEN_WIDTH = 11.0  # Inches. Heights below are fractions of the width.
_PANELS_PER_ROW = 3


def sheet(
    results: Sequence[Result],
    problem: Problem | None = None,
    title: str = "",
    curves: bool = True,
    width: float = SCREEN_WIDTH,
) -> Figure:
    """Convergence curves, unless turned off, above a path panel per result, given a problem."""
    columns = min(len(results), _PANELS_PER_ROW)
    rows = -(-len(results) // columns)
    handles, labels = convergence.legend_entries(results)
    entry_width = 0.5 + 0.064 * min(max(map(len, labels)), 70)
    legend_columns = max(1, min(columns, int(width / entry_width)))
    heights = []
    if curves:
        heights.append(0.29 * width + 0.2 * -(-len(handles) // legend_columns) + 0.2)
    elif columns < _PANELS_PER_ROW:
        width *= 0.2 + 0.28 * columns
    if problem is not None:
        panel = width * (0.24 if curves or columns == _PANELS_PER_ROW else 0.65 / columns)
        heights.append(rows * (panel + 0.85) + 0.3)
    figure = new_figure(width, sum(heights) + 0.35 * bool(title), title)
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    if curves:
        left, right = parts[0].subplots(1, 2)
        convergence.draw_values(left, results)
        convergence.draw_gradient_norms(right, results)
        _legend_below(parts[0], (handles, labels), legend_columns)
    if problem is not None:
        panels = parts[-1].subplots(rows, columns, squeeze=False).ravel()
        for unused in panels[len(results) :]:
            unused.remove()
        paths.draw_paths(list(panels[: len(results)]), problem, results)
        _legend_below(parts[-1], paths.legend_entries(problem), 3)
    return figure


def single_plot(kind: str, result: Result, problem: Problem, title: str) -> Figure:
    """One of the grader's three plots of one run: "vals", "grad" or "cont"."""
    figure = new_figure(6.4, 4.8, title)
    axes = figure.subplots()
    if kind == "cont":
        paths.draw_paths([axes], problem, [result])
        _legend_below(figure, paths.legend_entries(problem), 3)
    else:
        draw = convergence.draw_values if kind == "vals" else convergence.draw_gradient_norms
        draw(axes, [result])
        _legend_below(figure, convergence.legend_entries([result]), 1)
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


def _legend_below(part: Any, entries: tuple[Sequence[Any], Sequence[str]], columns: int) -> None:
    add_legend(part, *entries, loc="outside lower center", ncols=columns, columnspacing=1.2)

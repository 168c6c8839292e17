"""A search on one line: the curve, its shrinking brackets or iterates, and the acceptable steps."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...core.mirror import worded
from ...derivatives.supplied import line_through
from ...one_line.record import Acceptable, Range, Search
from ..search_text import CONDITION_NAMES
from .backdrops import MINIMUM
from .canvas import LARGEST, LITERAL, add_legend, new_figure, tidy

_POINTS = 600
_MAX_ROWS = 10  # Later brackets are too short to see.
_FARTHEST_RANGE = 6.0  # Of the bracket's far end: more would leave the bracket a speck.
_BLUE, _RED = "#0072B2", "#D55E00"
_SHADES = ("#56B4E9", "#009E73", "#E69F00", "#CC79A7")


def line_search(found: Search) -> Figure:
    ranged = bool(found.acceptable and found.acceptable.searched_to)
    figure = new_figure(8, 7 if ranged else 6, f"{found.problem!r}: {found.method}")
    heights = (3, 1.8, 1) if ranged else (3, 1.8)
    curve, steps, *ranges = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_curve(curve, found, _window(found))
    _draw_iterations(steps, found)
    if found.acceptable and ranged:
        _draw_ranges(ranges[0], curve, found.acceptable)
    figure.axes[-1].set_xlabel(tidy(found.variable, 20), **LITERAL)
    add_legend(figure, *curve.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _iterates(found: Search) -> list[float]:
    if found.trials:
        return [trial.t for trial in found.trials]
    return found.iterates


def _window(found: Search) -> Range:
    start = [] if found.along_line or found.problem.x0 is None else found.problem.x0.tolist()
    points = [*(found.first_bracket or start), *_iterates(found)[: _MAX_ROWS + 1]]
    points += [t for t, _ in found.walk]
    if found.acceptable:
        points = points or [1.0]
        furthest = _FARTHEST_RANGE * max(map(abs, points))
        points.append(0.0)
        if armijo := found.acceptable.ranges["armijo"]:
            _, first_end = armijo[0]
            points.append(min(first_end, furthest))
    low, high = min(points), max(points)
    share = 0.06 if found.first_bracket else 0.6
    margin = share * (high - low) or abs(low) / 2 or 1.0
    return low - margin, high + margin


def _draw_curve(axes: Axes, found: Search, window: Range) -> None:
    sign = found.problem.sign
    with np.errstate(all="ignore"):
        line = line_through(found.problem, found.origin, found.direction)

        def heights(ts: list[float]) -> list[float]:
            values = map(line.value, ts)
            return [sign * value if abs(value) < LARGEST else math.nan for value in values]

        ts = np.linspace(*window, _POINTS).tolist()
        axes.plot(ts, heights(ts), color=_BLUE, label="φ(t)" if found.along_line else "f")
        inner = [t for cut in (found.cuts or ())[:_MAX_ROWS] for t in cut.points]
        for points, marker, label in (
            ([t for t, _ in found.walk], "x", "tried while bracketing"),
            (inner or _iterates(found), "o", "inner points" if inner else "iterates"),
        ):
            if points:
                axes.plot(points, heights(points), marker, color="black", ms=4.5, label=label)
    if found.minimiser is not None and found.value is not None:
        label = worded("estimate of the {minimiser}", found.problem.maximise)
        axes.plot(found.minimiser, sign * found.value, zorder=1.5, label=label, **MINIMUM)
    axes.set(
        xlim=window, ylim=axes.get_ylim(), ylabel="φ(t) = f(x + t·d)" if found.along_line else "f"
    )
    if found.acceptable and found.slope < 0:
        ends = np.array([0, window[1]])
        bound = sign * (line.here.fun + found.acceptable.c1 * ends * found.slope)
        axes.plot(ends, bound, "--", color=_RED, linewidth=1.2, label="Armijo line")
    axes.grid(color="0.92", linewidth=0.6)


def _draw_iterations(axes: Axes, found: Search) -> None:
    if found.cuts is not None and found.first_bracket:
        brackets = [found.first_bracket, *(cut.kept for cut in found.cuts)]
        for k, bracket in enumerate(brackets[: _MAX_ROWS + 1]):
            axes.plot(bracket, [k, k], "|-", color=_BLUE, linewidth=2, ms=8)
        for k, cut in enumerate(found.cuts[:_MAX_ROWS]):
            axes.plot(cut.points, [k] * len(cut.points), "o", color="black", ms=3.5)
        count = len(found.cuts)
    else:
        points = _iterates(found)[: _MAX_ROWS + 1]
        count = max(len(_iterates(found)) - 1, 0)
        axes.plot(points, range(len(points)), "o-", color=_BLUE, ms=4, linewidth=1)
    label = f"iteration\n(first {_MAX_ROWS} of {count})" if count > _MAX_ROWS else "iteration"
    axes.set(ylim=(min(count, _MAX_ROWS) + 0.6, -0.6), ylabel=label)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.grid(axis="x", color="0.92", linewidth=0.6)


def _draw_ranges(axes: Axes, curve: Axes, acceptable: Acceptable) -> None:
    for row, (ranges, colour) in enumerate(zip(acceptable.ranges.values(), _SHADES, strict=True)):
        bars = [(low, high - low) for low, high in ranges]
        axes.broken_barh(bars, (row - 0.35, 0.7), color=colour)
    for k, (low, high) in enumerate(acceptable.ranges["wolfe"]):
        label = None if k else "Wolfe steps"
        curve.axvspan(low, high, color=_SHADES[1], alpha=0.12, linewidth=0, label=label)
    axes.set_yticks(range(len(_SHADES)), list(CONDITION_NAMES.values()))
    axes.set_ylim(len(_SHADES) - 0.4, -0.6)
    title = f"acceptable steps, with c₁ = {acceptable.c1:g} and c₂ = {acceptable.c2:g}"
    axes.set_title(title, fontsize="small")
    axes.grid(axis="x", color="0.92", linewidth=0.6)

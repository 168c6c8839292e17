"""A map of where each start ends: a panel per method, and one colour per end."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...core.vocabulary import Array
from ...maps.record import Atlas, MethodMap
from ...wording import counted
from ..map_tables import grouped_ends
from .backdrops import KIND_MARKERS, Contours, Curve
from .canvas import LITERAL, tidy
from .page import SCREEN_WIDTH, Page, TicksInView

# From the colour-blind-safe sets of Okabe and Ito and of Paul Tol. Points that were not sought
# are striped as well, and failures are grey, so that no kind is told by its hue alone.
_SOUGHT = ("#0072B2", "#F0E442", "#009E73", "#CC79A7", "#56B4E9", "#332288", "#999933", "#AA4499")
_UNSOUGHT = ("#D55E00", "#E69F00", "#882255", "#CC6677")
_FAILURES = {
    "diverged": 0.2,
    "singular-hessian": 0.05,
    "cycling": 0.36,
    "uphill-direction": 0.52,
    "stalled": 0.68,
    "iteration-limit": 0.82,
    "non-finite": 0.96,
}
_LIGHTEST, _DARKEST = 0.5, 0.2  # The shares of white and of black at the two ends of the shading.
_PIXELS = 400  # A coarser map is enlarged, to have room for stripes.
_STRIPE = 9
_MAX_LEGEND_POINTS = 9
_MAX_MARKERS = 500
_MARGINS = 0.55, 0.15, 0.3, 0.5
_COLUMNS = 3


def basin_map(
    atlas: Atlas, marked: Sequence[Array] = (), width: float = SCREEN_WIDTH, titled: bool = True
) -> Figure:
    """`marked` are starts to point out."""
    colours = _colours(atlas)
    groups = grouped_ends(atlas, _MAX_LEGEND_POINTS)
    count = len(atlas.maps)
    is_plane = len(atlas.window) == 2
    if is_plane:
        columns = 2 if count == 4 else min(count, _COLUMNS)
        width *= max(columns / _COLUMNS, 0.65)
        panel = _panel_height(atlas, width / columns)
        height = math.ceil(count / columns) * panel
    else:
        width *= 0.8
        height = 2.8 + 0.42 * count
    handles, labels = _legend(atlas, colours, groups, has_marks=len(marked) > 0)
    legend_columns = max(int(width / (0.6 + 0.062 * max(map(len, labels)))), 1)
    legend_height = 0.2 * math.ceil(len(labels) / legend_columns) + 0.1
    page = Page(width, height + legend_height + 0.6, atlas.problem.name if titled else "")
    most = max(2, *(int(np.quantile(method_map.iterations, 0.99)) for method_map in atlas.maps))
    images = [_image(atlas, method_map, colours, most) for method_map in atlas.maps]
    if is_plane:
        backdrop = Contours(atlas.problem, *atlas.window.T)
        panels = [
            axes
            for k in range(0, count, columns)
            for axes in page.row(panel, columns, _MARGINS, min(columns, count - k))
        ]
        for axes, method_map, image in zip(panels, atlas.maps, images, strict=True):
            _draw_panel(axes, atlas, method_map, image, backdrop)
            _draw_ends(axes, atlas, list(method_map.shares()), colours)
            axes.plot(*np.reshape(marked, (-1, 2)).T, "P", ms=8, mfc="white", mec="black", zorder=5)
    else:
        _draw_strips(page, atlas, images, colours)
    page.legend(legend_height, (handles, labels), legend_columns)
    (bar,) = page.row(0.6, 1, (0.3 * width, 0.3 * width, 0.04, 0.44))
    _draw_shading(bar, most, atlas.max_iter)
    return page.finished()


def _panel_height(atlas: Atlas, width: float) -> float:
    left, right, above, below = _MARGINS
    sides = np.ptp(atlas.window, axis=1)
    return (width - left - right) * float(np.clip(sides[-1] / sides[0], 0.25, 1.5)) + above + below


def _is_sought(atlas: Atlas, verdict: str) -> bool:
    return verdict not in ("saddle", "minimum" if atlas.problem.maximise else "maximum")


def _colours(atlas: Atlas) -> Array:
    """When the colours run out, an end takes the one whose nearest use is furthest away."""
    colours = []
    used: dict[str, list[Any]] = {}
    for k, end in enumerate(atlas.ends):
        if end.x is None:
            colours.append((_FAILURES.get(end.verdict, 0.5),) * 3)
            continue
        palette = _SOUGHT if _is_sought(atlas, end.verdict) else _UNSOUGHT
        colour = palette[k % len(palette)]
        if k < _MAX_MARKERS:
            gaps = [
                min((math.dist(end.x, x) for x in used.get(c, ())), default=math.inf)
                for c in palette
            ]
            colour = palette[int(np.argmax(gaps))]
            used.setdefault(colour, []).append(end.x)
        colours.append(to_rgb(colour))
    return np.array(colours)


def _shaded(colours: Array, depth: Array) -> Array:
    """Light for a depth of 0, and dark for 1."""
    white = (_LIGHTEST - (_LIGHTEST + _DARKEST) * depth)[..., None]
    return np.where(white > 0, colours + white * (1 - colours), colours * (1 + white))


def _image(atlas: Atlas, method_map: MethodMap, colours: Array, most: int) -> Array:
    grid = method_map.grid
    size = min(grid * max(_PIXELS // grid, 1), 2 * _PIXELS)
    across = np.arange(size) * grid // size
    is_strip = len(method_map.labels) == 1
    chosen = np.ix_(np.zeros(2 * _STRIPE, int) if is_strip else across, across)
    labels = method_map.labels[chosen]
    depth = np.minimum(np.log1p(method_map.iterations[chosen]) / np.log1p(most), 1)
    failed = np.array([end.x is None for end in atlas.ends])[labels]
    image = np.where(failed[..., None], colours[labels], _shaded(colours[labels], depth))
    unsought = np.array([not _is_sought(atlas, end.verdict) for end in atlas.ends])[labels]
    image[unsought & (np.indices(labels.shape).sum(axis=0) % _STRIPE < 2)] = 0.1
    return image


def _edges(ends: Array, grid: int) -> Array:
    """Each start is the centre of its pixel."""
    return np.asarray(ends + np.array([-0.5, 0.5]) * np.ptp(ends) / (grid - 1))


def _draw_panel(
    axes: Axes, atlas: Atlas, method_map: MethodMap, image: Array, backdrop: Contours
) -> None:
    extent: Any = np.ravel([_edges(ends, method_map.grid) for ends in atlas.window])
    sides = np.ptp(atlas.window, axis=1)
    aspect: Any = "equal" if 0.1 < sides[0] / sides[1] < 10 else "auto"
    axes.imshow(image, origin="lower", extent=extent, interpolation="nearest", aspect=aspect)
    backdrop.draw_lines(axes, colors="black", alpha=0.18, linewidths=0.5)
    axes.set(xlim=atlas.window[0], ylim=atlas.window[1])
    axes.set_title(tidy(method_map.method, 34), fontsize="medium", y=1, **LITERAL)
    for axis, name in zip(
        (axes.xaxis, axes.yaxis), atlas.problem.variables or ("x₁", "x₂"), strict=True
    ):
        axis.set_major_locator(TicksInView(5, steps=[1, 2, 5, 10]))
        axis.set_label_text(tidy(name, 20), **LITERAL)


def _draw_ends(
    axes: Axes, atlas: Atlas, reached: Sequence[int], colours: Array, curve: Curve | None = None
) -> None:
    low, high = atlas.window.T

    def is_inside(x: Any) -> bool:
        return x is not None and bool(((low <= x) & (x <= high)).all())

    inside = [k for k in reached if is_inside(atlas.ends[k].x)]
    size = 60 if len(inside) <= 15 else 22
    for verdict, marker in KIND_MARKERS.items():
        if alike := [k for k in inside[:_MAX_MARKERS] if atlas.ends[k].verdict == verdict]:
            x = np.array([atlas.ends[k].x for k in alike]).T
            y = x[1] if curve is None else np.interp(x[0], curve.x, curve.values)
            axes.scatter(
                x[0],
                y,
                size,
                colours[alike],
                marker=marker,
                edgecolors="black",
                linewidths=0.9,
                zorder=4,
            )


def _draw_strips(page: Page, atlas: Atlas, images: Sequence[Array], colours: Array) -> None:
    (window,) = atlas.window
    curve = Curve(atlas.problem, *atlas.window.T)
    (top,) = page.row(2.3, 1, (2.3, 0.2, 0.1, 0.05))
    curve.draw(top)
    _draw_ends(top, atlas, range(len(atlas.ends)), colours, curve)
    top.set(xticks=[], ylabel="f")
    (strips,) = page.row(0.42 * len(images) + 0.5, 1, (2.3, 0.2, 0, 0.5))
    for k, (method_map, image) in enumerate(zip(atlas.maps, images, strict=True)):
        extent: Any = (*_edges(window, method_map.grid), k + 0.42, k - 0.42)
        strips.imshow(image, extent=extent, interpolation="nearest", aspect="auto")
    strips.set(xlim=window, ylim=(len(images) - 0.5, -0.5))
    strips.set_yticks(
        range(len(images)), [tidy(method_map.method, 20) for method_map in atlas.maps], **LITERAL
    )
    strips.set_xlabel(f"the start, {tidy((atlas.problem.variables or ('x',))[0], 20)}", **LITERAL)


def _legend(
    atlas: Atlas, colours: Array, groups: Sequence[tuple[str, list[int]]], *, has_marks: bool
) -> tuple[list[Any], list[str]]:
    handles: list[Any] = []
    labels = []
    for name, group in groups:
        end = atlas.ends[group[0]]
        colour = colours[group[0]] if len(group) == 1 else "white"
        if end.x is None:
            handles.append(Patch(facecolor=colour, edgecolor="0.4"))
        else:
            handles.append(
                Line2D(
                    [], [], ls="", marker=KIND_MARKERS[end.verdict], mfc=colour, mec="black", ms=8
                )
            )
        labels.append(f"local {name}" if end.verdict in ("minimum", "maximum") else name)
    if not all(_is_sought(atlas, end.verdict) for end in atlas.ends):
        handles.append(Patch(facecolor="white", edgecolor="0.2", hatch="\\\\\\\\"))
        labels.append(f"striped: no {'maximum' if atlas.problem.maximise else 'minimum'}")
    if has_marks:
        handles.append(Line2D([], [], ls="", marker="P", mfc="white", mec="black", ms=8))
        labels.append("the assignment's starts")
    return handles, labels


def _draw_shading(axes: Axes, most: int, max_iter: int) -> None:
    ramp = _shaded(np.array(to_rgb(_SOUGHT[0])), np.linspace(0, 1, 64)[None])
    axes.imshow(ramp, extent=(0, 1, 0, 1), aspect="auto")
    ticks = [tick for tick in (0, 1, 3, 10, 30, 100, 300, 1000, 10_000) if tick <= most]
    axes.set_xticks(
        np.log1p(ticks) / np.log1p(most), [f"{tick:,}" for tick in ticks], fontsize="small"
    )
    axes.set_yticks([])
    axes.set_xlabel(
        f"shade: iterations. The limit is {counted(max_iter, 'iteration')}", fontsize="small"
    )

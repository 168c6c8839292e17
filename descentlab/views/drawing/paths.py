"""The iterates over the function: contours with arrows in two variables, a curve in one."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...core.mirror import worded
from ...core.problem import Problem
from ...core.vocabulary import MAX_TRACED_SIZE, Array, Result, Status
from .backdrops import LOCAL_MINIMUM, MINIMUM, Contours, Curve, sample, split_minima
from .canvas import LARGEST, LITERAL, Style, outcome, styles_for, tidy
from .page import TicksInView

_SHORTEST_ARROW = 0.045  # Of the panel's side; about the length of an arrow's head.
_MAX_ARROWS = 200
_ZOOM_BELOW = 0.2  # Of the common window.
_WIDEST_PANEL = 1.5  # Of its height.
_THIN = 0.02  # A path this narrow, beside its length, is a line on equal axes.
_MATTERS = 0.05  # Of the change in f along a path: so much across it must be shown.

_START: dict[str, Any] = {"marker": "o", "mfc": "white", "mec": "black", "ms": 6.5, "ls": ""}
_END: dict[str, Any] = {"marker": "s", "mec": "black", "ms": 4.5, "mew": 0.7, "ls": ""}


def iterates(result: Result) -> Array:
    if result.trace.x is None:
        raise ValueError(
            "this plot needs every x, which the trace leaves out by default above "
            f"{MAX_TRACED_SIZE:,} variables; run with keep_x=True"
        )
    if result.x.size > 2:
        raise ValueError(f"paths are drawn for one or two variables, not {result.x.size}")
    return np.clip(result.trace.x, -LARGEST, LARGEST)


def draw_paths(
    panels: Sequence[Axes],
    problem: Problem,
    results: Sequence[Result],
    groups: Mapping[Any, Sequence[int]],
) -> None:
    """A group of results on each panel, over a common window unless they would be a speck there."""
    shape = _narrowed(panels) if results[0].x.size == 2 else None
    common = _window(problem, results, shape)

    @cache  # Sampling f is the costly part, and runs with equal iterates zoom to the same box.
    def backdrop(low: tuple[float, ...], high: tuple[float, ...]) -> Curve | Contours:
        return (Curve if len(low) == 1 else Contours)(problem, np.array(low), np.array(high))

    styles = styles_for([result.method for result in results])
    names = problem.variables or ("x₁", "x₂")[: results[0].x.size]
    for axes, (name, group) in zip(panels, groups.items(), strict=True):
        points = np.concatenate([iterates(results[k]) for k in group])
        low, high = common
        if 1e-6 < (np.ptp(points, axis=0) / (high - low)).max() < _ZOOM_BELOW:
            low, high = _box_around(problem, points, shape)
            note = " (zoomed)"
        else:
            note = _note_on_view(points, low, high)
        background = backdrop(tuple(low), tuple(high))
        background.draw(axes)
        for k in group:
            _draw_path(axes, background.place(iterates(results[k]), results[k]), styles[k])
        if shape is not None and math.isclose(*(high - low) / shape, rel_tol=1e-3):
            axes.set_aspect("equal")
        elif shape is not None:
            note += " (unequal axes)"
        first = results[group[0]]
        label = name if len(group) > 1 else first.method
        fate = f"{len(group)} runs" if len(group) > 1 else outcome(first)
        axes.set_title(f"{tidy(label, 40)}\n{fate}{note}", fontsize="medium", y=1, **LITERAL)
        axes.set_xlabel(tidy(names[0], 20), **LITERAL)
        axes.set_ylabel(tidy(names[1], 20) if len(names) > 1 else "f", **LITERAL)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(TicksInView(5, steps=[1, 2, 5, 10]))


def _note_on_view(points: Array, low: Array, high: Array) -> str:
    outside = np.asarray(((points < low) | (points > high)).any(axis=1))
    if outside[-1]:
        return " (ends off view)"
    return " (leaves view)" if outside.any() else ""


def _narrowed(panels: Sequence[Axes]) -> Array:
    """The panels' width and height, after any that is very wide has been made less so."""
    inches = np.array(panels[0].figure.bbox.size) / panels[0].figure.dpi
    for axes in panels:
        left, bottom, across, up = axes.get_position().bounds
        kept = min(across, _WIDEST_PANEL * up * inches[1] / inches[0])
        axes.set_position((left + (across - kept) / 2, bottom, kept, up))
    return np.array([kept * inches[0], up * inches[1]])


def legend_entries(problem: Problem) -> tuple[list[Line2D], list[str]]:
    marks = {"start": _START, "end": _END | {"mfc": "0.6"}}
    best, others = split_minima(problem)
    if len(best):
        label = "{lowest} {minimum}" if len(others) else "true {minimum}"
        marks[label] = MINIMUM | {"ms": 11, "mew": 0.6}
    if len(others):
        marks["local {minimum}"] = LOCAL_MINIMUM | {"ms": 9, "mew": 0.6}
    labels = [worded(label, problem.maximise) for label in marks]
    return [Line2D([], [], **mark) for mark in marks.values()], labels


def _window(
    problem: Problem, results: Sequence[Result], shape: Array | None
) -> tuple[Array, Array]:
    """A box around starts, settled ends and minima, widened for excursions that stay near."""
    paths = [iterates(result) for result in results]
    anchors = [path[0] for path in paths] + [np.ravel(point) for point in problem.minima]
    ends = [path[-1] for path, r in zip(paths, results, strict=True) if r.status != Status.DIVERGED]
    converged = [path[-1] for path, r in zip(paths, results, strict=True) if r.success]
    core = np.array(anchors + (converged or ends), float)
    span = float(np.ptp(core, axis=0).max()) or max(1.0, float(np.abs(core).max()))
    points = np.concatenate(paths)
    near = points[(np.abs(points - core.mean(axis=0)) <= 1.5 * span).all(axis=1)]
    return _box_around(problem, np.concatenate((core, near)), shape, least=span)


def _box_around(
    problem: Problem, points: Array, shape: Array | None, least: float = 0.0
) -> tuple[Array, Array]:
    """A box with a margin, of the panel's `shape` unless equal axes would hide a variable."""
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    sides = np.ptp(points, axis=0)
    if not _hides_a_variable(problem, points[0], centre, sides):
        sides = np.maximum(sides, max(0.6 * least, 1e-9 * np.abs(centre).max()))
        sides = sides if shape is None else shape * (sides / shape).max()
    return centre - 0.62 * sides, centre + 0.62 * sides


def _hides_a_variable(problem: Problem, start: Array, centre: Array, sides: Array) -> bool:
    """Whether one variable moves far less than the other, and yet changes f about as much."""
    if not (sides.min() < _THIN * sides.max() and (sides > 1e-9 * np.abs(centre)).all()):
        return False
    values = sample(problem, np.array([start, *(start + np.diag(centre - start))]))
    changes = np.abs(values[1:] - values[0])
    return bool(changes[sides.argmin()] > _MATTERS * changes[sides.argmax()])


def _draw_path(axes: Axes, path: Array, style: Style) -> None:
    corner, far_corner = np.transpose([axes.get_xlim(), axes.get_ylim()])
    size = far_corner - corner
    tails, heads = _visible_parts(np.clip((path - corner) / size, -LARGEST, LARGEST))
    gaps = np.full_like(tails, math.nan)
    segments = np.stack((tails, heads, gaps), axis=1).reshape(-1, 2) * size + corner
    axes.plot(*segments.T, color=style.color, linewidth=0.8, zorder=3)
    tips, moves = _arrows(tails, heads)
    if tips.size:
        axes.quiver(
            *((tips - moves) * size + corner).T,
            *(moves * size).T,
            color=style.color,
            angles="xy",
            scale_units="xy",
            scale=1,
            units="inches",
            width=0.016,
            headwidth=6,
            headlength=7.5,
            headaxislength=6.5,
            zorder=3,
        )
    for place, mark in ((path[0], _START), (path[-1], _END | {"mfc": style.color})):
        if ((corner <= place) & (place <= far_corner)).all():
            axes.plot(*place, zorder=4, **mark)


def _visible_parts(path: Array) -> tuple[Array, Array]:
    """The part of each step inside the unit square. Steps far too long to place are left out."""
    tails = path[:-1]
    moves = np.diff(path, axis=0)
    with np.errstate(all="ignore"):
        crossings = np.array([(0 - tails) / moves, (1 - tails) / moves])
        enter = np.maximum(np.fmax.reduce(crossings.min(axis=0), axis=1), 0)
        leave = np.minimum(np.fmin.reduce(crossings.max(axis=0), axis=1), 1)
    kept = (enter < leave) & (np.abs(tails).max(axis=1) < 1e9)
    tails = tails[kept]
    moves = moves[kept]
    return tails + enter[kept, None] * moves, tails + leave[kept, None] * moves


def _arrows(tails: Array, heads: Array) -> tuple[Array, Array]:
    """Tips and vectors: each long step, and now and then the drift of steps too short to see."""
    tips = []
    moves = []
    last = None
    for tail, head in zip(tails, heads, strict=True):
        last = tail if last is None else last
        if math.dist(tail, head) > _SHORTEST_ARROW:
            moves.append(head - tail)
        elif (drift := math.dist(last, head)) > 2 * _SHORTEST_ARROW:
            moves.append((head - last) * _SHORTEST_ARROW / drift)
        else:
            continue
        tips.append(head)
        last = head
    return np.array(tips[:_MAX_ARROWS]), np.array(moves[:_MAX_ARROWS])

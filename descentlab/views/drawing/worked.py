"""The picture of one iteration: φ(t) with the trials, or its vectors over the contours."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import ScalarFormatter

from ...core.line import Line
from ...core.problem import Problem
from ...core.vocabulary import Array, norm
from ...core.working import Working
from ...derivatives.supplied import line_through
from ...searches.conditions import Armijo, GoldsteinFloor
from .backdrops import Contours, Curve
from .canvas import LARGEST, LITERAL, tidy

_POINTS = 400
_SHOWN_STEPS = 4.0  # The axis runs to this many times the step taken, at most.
_BLUE, _GREEN, _RED = "#0072B2", "#009E73", "#D55E00"


class _Negated(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(-x, pos)


def draw_search(axes: Axes, problem: Problem, working: Working) -> None:
    with np.errstate(all="ignore"):
        line = line_through(problem, working.x, np.asarray(working.direction))
    taken = working.step or 1.0
    trials = [attempt.t for attempt in working.attempts.values()]
    end = 1.1 * max(2 * taken, *(t for t in [*trials, 0] if t <= _SHOWN_STEPS * taken))
    ts = np.linspace(0, end, _POINTS)
    with np.errstate(all="ignore"):
        values = np.array([line.value(t) for t in ts.tolist()])
        passes = [all(line.meets(c, t) for c in working.conditions) for t in ts.tolist()]
        heights = [line.value(t) for t in trials]
    values = np.where(np.abs(values) < LARGEST, values, math.nan)
    low = float(np.nanmin(values))
    depth = working.fun - low or abs(line.slope(0)) * end or 1.0
    top = min(float(np.nanmax(values)), working.fun + 2 * depth)
    top = max(top, min(line.value(taken), LARGEST)) + 0.15 * depth
    limits = low - 0.15 * (top - low), top
    if problem.maximise:  # The run minimised −f. Turned upside down, the picture is that of f.
        limits = limits[::-1]
        axes.yaxis.set_major_formatter(_Negated(useOffset=False))
    axes.set_ylim(limits)
    limits = min(limits), max(limits)
    axes.plot(ts, values, color=_BLUE, label="φ(t)")
    _draw_bounds(axes, line, working, ts)
    if working.conditions:
        shade: dict[str, Any] = {"color": _GREEN, "alpha": 0.15, "linewidth": 0}
        axes.fill_between(ts, *limits, where=passes, label="acceptable steps", **shade)
    _number_trials(axes, trials, heights, end, limits)
    if working.accepted:
        axes.plot(taken, line.value(taken), "*", color=_GREEN, ms=16, mec="0.2", label="step taken")
    axes.set(xlim=(0, end), xlabel="t", ylabel="φ(t) = f(x + t·d)")
    axes.grid(color="0.92", linewidth=0.6)


def _draw_bounds(axes: Axes, line: Line, working: Working, ts: Array) -> None:
    axes.plot(ts, working.fun + ts * line.slope(0), ":", color="0.5", label="tangent at 0")
    ends = [0.0, float(ts[-1])]
    look: dict[str, Any] = {"color": _RED, "linewidth": 1.2}
    for condition in working.conditions:
        if isinstance(condition, Armijo):
            _, ceiling = zip(*(condition.sides(line, t) for t in ends), strict=True)
            axes.plot(ends, ceiling, "--", label="Armijo line", **look)
        elif isinstance(condition, GoldsteinFloor):
            floor, _ = zip(*(condition.sides(line, t) for t in ends), strict=True)
            axes.plot(ends, floor, "-.", label="Goldstein's lower line", **look)


def _number_trials(
    axes: Axes, trials: list[float], heights: list[float], end: float, limits: tuple[float, float]
) -> None:
    """Number each trial, but for one that would land on an earlier number."""
    shown = [
        (k, t, h) for k, (t, h) in enumerate(zip(trials, heights, strict=True), 1) if 0 < t <= end
    ]
    places: list[tuple[float, float]] = []
    upright = not axes.yaxis_inverted()
    marker, note = ("^", "▲ above the scale") if upright else ("v", "▼ below the scale")
    for number, t, height in shown:
        above = height > limits[1]
        y = min(height, limits[1])
        axes.plot(t, y, marker if above else "o", color="black", ms=4.5, zorder=4, clip_on=False)
        place = t / end, (y - limits[0]) / (limits[1] - limits[0])
        if all(math.dist(place, other) > 0.035 for other in places):
            places.append(place)
            offset = (0, -15) if place[1] > 0.93 and upright else (0, 9)
            axes.annotate(str(number), (t, y), offset, textcoords="offset points", ha="center")
    if trials:
        axes.plot([], [], "o", color="black", ms=4.5, label="trials, in order")
    notes = [note] if any(height > limits[1] for _, _, height in shown) else []
    if hidden := len(trials) - len(shown):
        notes.append(f"{hidden} of {len(trials)} trials lie beyond the axis")
    axes.set_title("   ".join(notes), loc="right", fontsize="small", color="0.3")


def draw_region(axes: Axes, problem: Problem, working: Working) -> None:
    assert working.direction is not None and working.hess is not None
    x = working.x
    d = working.direction
    radius = working.columns["radius"]
    # A region far larger than the step would leave the step too small to see.
    half = max(min(1.5 * radius, 20 * norm(d)), 1e-9 * norm(x))
    backdrop = Contours(problem, x - half, x + half)
    backdrop.draw(axes)
    moves = np.stack(np.meshgrid(backdrop.x, backdrop.y), axis=-1) - x
    model = moves @ working.grad + ((moves @ working.hess) * moves).sum(axis=-1) / 2
    levels = np.unique(np.quantile(model, [0.02, 0.1, 0.25, 0.5]))
    look: dict[str, Any] = {"colors": _BLUE, "linewidths": 0.7, "linestyles": "dashed"}
    axes.contour(backdrop.x, backdrop.y, model, levels, **look)
    axes.plot([], [], color="0.72", label="contours of f")
    axes.plot([], [], "--", color=_BLUE, linewidth=0.7, label="contours of the model")
    region = f"trust region, radius {radius:.4g}"
    if radius > 1.4 * half:
        region += " (fills the view)"
    axes.add_patch(Circle((x[0], x[1]), radius, fc=(0, 0.62, 0.45, 0.1), ec=_GREEN, label=region))
    colour, fate = (_GREEN, "accepted") if working.accepted else (_RED, "rejected")
    _arrow(axes, x, x + d, colour, f"step, {fate}: ρ = {working.columns['rho']:.3g}")
    _finish(axes, x, problem.variables or ("x₁", "x₂"))
    axes.set_aspect("equal")


def _arrow(axes: Axes, tail: Array, head: Array, colour: str, label: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    if (tail != head).any():
        axes.annotate("", tuple(head), tuple(tail), arrowprops=look)
    else:
        label += " (zero)"
    axes.plot([], [], color=colour, lw=2, label=label)


def _finish(axes: Axes, place: Array, names: Sequence[str]) -> None:
    axes.plot(*place, "o", mfc="white", mec="black", label="the point", zorder=5)
    axes.set_xlabel(tidy(names[0], 30), **LITERAL)
    axes.set_ylabel(tidy(names[1], 30), **LITERAL)


def draw_parts(axes: Axes, problem: Problem, working: Working) -> None:
    """The momentum and the gradient step, tip to tail, and the step that they add up to."""
    x = working.x
    parts = np.array(list(working.parts.values()))
    names = problem.variables or ("x₁", "x₂")[: x.size]
    if x.size > 2:  # Drawn in the plane that the two span.
        basis = np.linalg.qr(parts[::-1].T)[0]
        whole = problem
        basis *= np.copysign(1, parts[-1] @ basis[:, 0])
        problem = Problem(lambda z: whole.value(working.x + basis @ z), maximise=whole.maximise)
        x = np.zeros(2)
        parts = parts @ basis
        names = ("along the gradient step", "across it")
    corners = np.vstack((x, x + np.cumsum(parts, axis=0)))
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    half = max(0.9 * np.ptp(corners, axis=0).max(), 1e-9 * norm(x)) or 1.0
    (Curve if x.size == 1 else Contours)(problem, centre - half, centre + half).draw(axes)
    arrows = [*pairwise(corners), (x, corners[-1])]
    if x.size == 1:  # Side by side, since on one line they would hide each other.
        height = problem.value(x)
        gap = 0.05 * np.ptp(axes.get_ylim())
        arrows = [np.c_[arrow, [height - k * gap] * 2] for k, arrow in enumerate(arrows)]
        x = np.r_[x, height]
        names = (names[0], "f")
    else:
        axes.set_aspect("equal")
    labels = [*working.parts, "their sum, the step"]
    for (tail, head), colour, label in zip(arrows, (_RED, _BLUE, _GREEN), labels, strict=True):
        _arrow(axes, tail, head, colour, label)
    _finish(axes, x, names)

"""The picture of one iteration: φ(t) with the trials, or a trust region over the contours."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import ScalarFormatter

from ...core.iterate import Iterate, Setting
from ...core.line import Line
from ...core.problem import Problem
from ...core.vocabulary import Array, norm
from ...core.working import Working
from ...derivatives.supplied import wrap
from ...searches.conditions import Armijo, GoldsteinFloor
from .backdrops import Contours
from .canvas import LARGEST, LITERAL, tidy

_POINTS = 400
_SHOWN_STEPS = 4.0  # The axis runs to this many times the step taken, at most.
_BLUE, _GREEN, _RED = "#0072B2", "#009E73", "#D55E00"


class _Negated(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(-x, pos)


def _line_of(problem: Problem, working: Working) -> Line:
    """The run's line again, on the same functions, with calls that the run does not count."""
    fun, jac, _ = problem.minimised()
    setting = Setting(wrap(fun, (), jac, None, tol=0.0), lambda here: np.asarray(working.direction))
    return Line(Iterate(setting, working.x, working.fun, working.grad))


def draw_search(axes: Axes, problem: Problem, working: Working) -> None:
    line, taken = _line_of(problem, working), working.step or 1.0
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
    for condition in working.conditions:
        for kind, side, label, look in (
            (Armijo, 1, "Armijo line", "--"),
            (GoldsteinFloor, 0, "Goldstein's lower line", "-."),
        ):
            if isinstance(condition, kind):
                ends = [condition.sides(line, t)[side] for t in (0.0, float(ts[-1]))]
                axes.plot(ts[[0, -1]], ends, look, color=_RED, linewidth=1.2, label=label)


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
    axes.plot([], [], "o", color="black", ms=4.5, label="trials, in order")
    notes = [note] * any(height > limits[1] for _, _, height in shown)
    if hidden := len(trials) - len(shown):
        notes.append(f"{hidden} of {len(trials)} trials lie beyond the axis")
    axes.set_title("   ".join(notes), loc="right", fontsize="small", color="0.3")


def draw_region(axes: Axes, problem: Problem, working: Working) -> None:
    assert working.direction is not None and working.hess is not None
    x, d, radius = working.x, working.direction, working.columns["radius"]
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
    region = f"trust region, radius {radius:.4g}" + " (fills the view)" * bool(radius > 1.4 * half)
    axes.add_patch(Circle((x[0], x[1]), radius, fc=(0, 0.62, 0.45, 0.1), ec=_GREEN, label=region))
    colour, fate = (_GREEN, "accepted") if working.accepted else (_RED, "rejected")
    arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(x + d), tuple(x), arrowprops=arrow)
    axes.plot([], [], color=colour, lw=2, label=f"step, {fate}: ρ = {working.columns['rho']:.3g}")
    axes.plot(*x, "o", mfc="white", mec="black", label="the point", zorder=5)
    names = problem.variables or ("x₁", "x₂")
    axes.set_xlabel(tidy(names[0], 20), **LITERAL)
    axes.set_ylabel(tidy(names[1], 20), **LITERAL)
    axes.set_aspect("equal")

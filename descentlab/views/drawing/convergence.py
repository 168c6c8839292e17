"""f and ‖∇f‖ against iterations, on scales that hold short, long and runaway runs together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from ...core.vocabulary import Array, Result, Status
from ...wording import counted
from .canvas import LARGEST, Style, outcome, styles_for

_DECADES = (0, *(10**k for k in range(10)))
_WIDE = 1000  # A range of f that calls for a logarithmic axis.
_FALLEN = 0.1  # Of the highest f.
_DEEPEST = 1e-20  # Below this, rounding is all that is left to see.
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_values(axes: Axes, results: Sequence[Result]) -> None:
    series = [result.trace.fun for result in results]
    values = _values_in_view(results, series)
    low, high = float(values.min()), float(values.max())
    # A slow tail shows only on a log axis, but that would flatten runs that end near their start.
    most_fall = np.median([run_values.min() for run_values in series]) < _FALLEN * high
    if low >= 0 and high > _WIDE * low and high > 0 and most_fall:
        low = max(float(values[values > 0].min()), _DEEPEST * min(high, 1.0))
        axes.set_yscale("log")
        _label_decades(axes)
        limits = low / 10, high * 10
    elif high - low > _WIDE and high - low > 0.1 * max(abs(low), abs(high)):
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_yticks(_signed_decades(low, high))
        _label_decades(axes)
        limits = low - max(0.3, abs(low) / 2), high + max(0.3, abs(high))
    else:
        margin = 0.06 * (high - low) or 0.06 * abs(high) or 1.0
        limits = low - margin, high + margin
    _draw(axes, results, series, limits, "f(x)")


def draw_gradient_norms(axes: Axes, results: Sequence[Result]) -> None:
    series = [result.trace.grad_norm for result in results]
    values = _values_in_view(results, series)
    positive = values[values > 0] if values.max() > 0 else np.ones(1)
    high = float(positive.max())
    low = max(float(positive.min()), _DEEPEST * min(high, 1.0))
    axes.set_yscale("log")
    _label_decades(axes)
    _draw(axes, results, series, (low / 10, high * 10), "‖∇f(x)‖")


def _signed_decades(low: float, high: float) -> list[float]:
    """0, and powers of ten of both signs, few enough and far enough from 0 not to collide."""
    below, above = (int(np.log10(max(2 * end, 1))) for end in (-low, high))
    stride = (below + above) // 7 + 1
    negative = [-(10.0**k) for k in range(stride, below + 1, stride)]
    positive = [10.0**k for k in range(stride, above + 1, stride)]
    return [tick for tick in (*negative, 0.0, *positive) if low - abs(low) <= tick]


def _label_decades(axes: Axes) -> None:
    """In plain characters, because typesetting each power as mathtext is slow."""
    axes.yaxis.set_major_formatter(_decade)
    axes.yaxis.set_minor_locator(NullLocator())


def _decade(value: float, position: float) -> str:
    if value == 0:
        return "0"
    power = f"{np.log10(abs(value)):z.0f}".translate(_SUPERSCRIPTS)
    return f"−10{power}" if value < 0 else f"10{power}"


def legend_entries(results: Sequence[Result]) -> tuple[list[Line2D], list[str]]:
    styles = styles_for([result.method for result in results])
    handles = [Line2D([], [], markersize=5, **style._asdict()) for style in styles]
    return handles, [f"{r.method}: {outcome(r)}, {counted(r.nit, 'iteration')}" for r in results]


def _values_in_view(results: Sequence[Result], series: Sequence[Array]) -> Array:
    """All values, except that a diverged run gives only its start if any run stays put."""
    diverged = [result.status == Status.DIVERGED for result in results]
    if not all(diverged):
        pairs = zip(series, diverged, strict=True)
        series = [values[:1] if is_diverged else values for values, is_diverged in pairs]
    values = np.concatenate(series)
    values = values[np.isfinite(values)]
    return np.clip(values, -LARGEST, LARGEST) if values.size else np.ones(1)


def _draw(
    axes: Axes,
    results: Sequence[Result],
    series: Sequence[Array],
    limits: tuple[float, float],
    label: str,
) -> None:
    axes.set(ylim=limits, ylabel=label, xlabel="iteration")
    _scale_iterations(axes, max(result.nit for result in results))
    axes.grid(color="0.9", linewidth=0.6)
    styles = styles_for([result.method for result in results])
    for k, (values, style) in enumerate(zip(series, styles, strict=True)):
        # Later curves are thinner, so that runs with equal iterates all stay visible.
        weight = 2.0 - k / max(len(series) - 1, 1)
        _draw_curve(axes, values, style, weight, limits)
    values = np.concatenate(series)
    notes = []
    if (values > limits[1]).any():
        notes.append("▲ above the scale")
    if (values < limits[0]).any():
        notes.append("▼ below the scale")
    # A fixed y spares Matplotlib from measuring every tick label to place the title.
    axes.set_title("   ".join(notes), loc="right", fontsize="small", color="0.3", y=1)


def _draw_curve(
    axes: Axes, values: Array, style: Style, weight: float, limits: tuple[float, float]
) -> None:
    """A curve that runs along the frame where it is off the scale, with triangles there."""
    shown = np.clip(values, *limits)
    line: dict[str, Any] = style._asdict() | {"markersize": 1.5 + 2 * weight, "clip_on": False}
    inside = shown == values
    marked = inside & (np.arange(values.size) < 10)
    marked[-1] = inside[-1]
    axes.plot(shown, linewidth=weight, markevery=marked.tolist(), **line)
    for beyond, marker in ((values > limits[1], "^"), (values < limits[0], "v")):
        if beyond.any():
            line |= {"marker": marker, "linestyle": "", "markersize": 3 + 2.5 * weight}
            axes.plot(np.flatnonzero(beyond), shown[beyond], **line)


def _scale_iterations(axes: Axes, longest: int) -> None:
    if longest > 30:
        axes.set_xscale("symlog", linthresh=1, linscale=0.35)
        ticks = (0, 1, 3, 10, 30, 100, 300) if longest < 750 else _DECADES
        axes.set_xticks([tick for tick in ticks if tick <= 1.3 * longest])
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.set(xlim=(-0.2, 1.3 * longest), xlabel="iteration (log scale from 1)")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlim(-0.04 * max(longest, 1), 1.04 * max(longest, 1))

"""A figure laid out by hand, since Matplotlib's own layout takes as long as all the drawing."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from .canvas import add_legend, heading, new_figure

SCREEN_WIDTH = 11.0  # Inches.
_NARROW = ".⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


def _width_in_ems(label: str) -> float:
    return sum(0.42 if char in _NARROW else 0.68 for char in label)


class TicksInView(MaxNLocator):
    """Matplotlib builds a tick beyond each end too, and ticks are most of the drawing time."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [tick for tick in super().tick_values(vmin, vmax) if vmin <= tick <= vmax]


class Page:
    """A figure that is filled from the top, with heights in inches."""

    def __init__(self, width: float, height: float, title: str) -> None:
        self._used = 0.08 + 0.21 * len(heading(title, width).splitlines())
        self._width = width
        self._height = height + self._used
        self.figure = new_figure(width, self._height, title, layout="none")
        self._left_margins: dict[Axes, float] = {}

    def row(
        self, height: float, columns: int, margins: Sequence[float], count: int | None = None
    ) -> list[Axes]:
        left, right, above, below = (m * rcParams["font.size"] / 10 for m in margins)
        self._used += height
        cell = self._width / columns
        bottom = 1 - (self._used - below) / self._height
        size = (cell - left - right) / self._width, (height - above - below) / self._height
        corners = ((k * cell + left) / self._width for k in range(count or columns))
        row = [self.figure.add_axes((corner, bottom, *size)) for corner in corners]
        self._left_margins |= dict.fromkeys(row, left)
        return row

    def finished(self) -> Figure:
        """With the axis labels placed, or Matplotlib would lay out each tick label to do it."""
        size = rcParams["font.size"]
        for axes, margin in self._left_margins.items():
            low, high = sorted(axes.get_ylim())
            ticks = [tick for tick in axes.yaxis.get_major_locator()() if low <= tick <= high]
            labels = axes.yaxis.get_major_formatter().format_ticks(ticks)
            width = max(map(_width_in_ems, labels), default=0)
            lacking = max((10 + size * (width + 1.3)) / 72 - margin, 0) / self._width
            left, bottom, across, up = axes.get_position().bounds
            axes.set_position((left + lacking, bottom, across - lacking, up))
            shifted = partial(offset_copy, axes.transAxes, self.figure, units="points")
            axes.yaxis.set_label_coords(0, 0.5, shifted(x=-10 - size * width))
            axes.xaxis.set_label_coords(0.5, 0, shifted(y=-10 - size))
        return self.figure

    def legend(self, height: float, entries: tuple[Any, Sequence[str]], columns: int) -> None:
        middle = 0.5, 1 - (self._used + height / 2) / self._height
        self._used += height
        place: dict[str, Any] = {"loc": "center", "bbox_to_anchor": middle, "columnspacing": 1.2}
        add_legend(self.figure, *entries, ncols=columns, **place)

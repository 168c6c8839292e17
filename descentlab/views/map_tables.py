"""A map as a table of shares, and as plain records."""

import math
from typing import Any

import numpy as np

from ..maps.ends import End
from ..maps.record import Atlas, MethodMap
from ..wording import counted, point
from .layout import table

_MAX_POINTS = 12  # The rest of each kind share a row.
_MAX_FLAT_POINTS = 4  # More are likely a curve of them, and none is named.


def end_name(atlas: Atlas, end: End) -> str:
    if end.x is None:
        return end.verdict
    decimals = 4 - math.ceil(math.log10(np.ptp(atlas.window, axis=1).min()))
    return f"{end.verdict} at {point(np.round(end.x, decimals), 9)}"


def window_text(atlas: Atlas) -> str:
    return " x ".join(f"[{low:g}, {high:g}]" for low, high in atlas.window)


def grouped_ends(atlas: Atlas, most: int = _MAX_POINTS) -> list[tuple[str, list[int]]]:
    """A name for each of the most visited points, each other kind of point, and each failure."""
    ends = atlas.ends
    points = [k for k, end in enumerate(ends) if end.x is not None]
    flat = {k for k in points if ends[k].verdict in ("degenerate", "converged")}
    lie_on_curve = flat if len(flat) > _MAX_FLAT_POINTS else set()
    named = [k for k in points if k not in lie_on_curve][:most]
    goal = "maximum" if atlas.problem.maximise else "minimum"
    named.sort(key=lambda k: (ends[k].verdict != goal, ends[k].verdict, ends[k].x))
    groups = [(end_name(atlas, ends[k]), [k]) for k in named]
    others: dict[str, list[int]] = {}
    for k in sorted(set(points) - set(named)):
        others.setdefault(ends[k].verdict, []).append(k)
    for verdict, group in others.items():
        noun = "other point" if any(ends[k].verdict == verdict for k in named) else "point"
        groups.append((f"{verdict} at {counted(len(group), noun)}", group))
    return groups + [(end.verdict, [k]) for k, end in enumerate(ends) if end.x is None]


def shares(atlas: Atlas, width: int) -> str:
    maps = atlas.maps
    by_method = [method_map.shares() for method_map in maps]
    rows = []
    for name, group in grouped_ends(atlas):
        totals = (sum(by_end.get(k, 0.0) for k in group) for by_end in by_method)
        rows.append([name, *map(_percent, totals)])
    medians = (np.median(method_map.iterations) for method_map in maps)
    rows.append(["median iterations", *(f"{median:g}" for median in medians)])
    rows.append(["starts", *(f"{method_map.labels.size:,}" for method_map in maps)])
    title = (
        f"{atlas.problem.name} on {window_text(atlas)}: the share of starts for each end, "
        f"within {counted(atlas.max_iter, 'iteration')}"
    )
    headers = ["end", *(method_map.method for method_map in maps)]
    return table(title, headers, rows, width, left=("end",))


def _percent(share: float) -> str:
    if not share:
        return ""
    return "<0.1%" if share < 0.0005 else f"{share:.1%}"


def records(atlas: Atlas) -> list[dict[str, Any]]:
    return [_record(atlas, method_map) for method_map in atlas.maps]


def _record(atlas: Atlas, method_map: MethodMap) -> dict[str, Any]:
    found = method_map.shares()
    ends = [(atlas.ends[k], share) for k, share in found.items()]
    return {
        "method": method_map.method,
        "window": atlas.window.tolist(),
        "grid": method_map.grid,
        "ends": [
            {"verdict": end.verdict, "x": end.x and list(end.x), "share": share}
            for end, share in ends
        ],
        "labels": np.searchsorted(list(found), method_map.labels).tolist(),
    }

"""A map as a table of shares, and as plain records."""

import math
from typing import Any

import numpy as np

from ..maps.ends import End
from ..maps.record import Atlas, MethodMap
from ..wording import counted, point
from .layout import table

_MAX_POINTS = 12  # The rest of each kind share a row.


def end_name(atlas: Atlas, end: End) -> str:
    if end.x is None:
        return end.verdict
    decimals = 4 - math.ceil(math.log10(np.ptp(atlas.window, axis=1).min()))
    return f"{end.verdict} at {point(np.round(end.x, decimals), 9)}"


def window_text(atlas: Atlas) -> str:
    return " x ".join(f"[{low:g}, {high:g}]" for low, high in atlas.window)


def grouped_ends(atlas: Atlas, most: int = _MAX_POINTS) -> list[tuple[str, list[int]]]:
    """A name for each of the most visited points, each other kind of point, and each failure."""
    points = [k for k, end in enumerate(atlas.ends) if end.x is not None]
    flat = [k for k in points if atlas.ends[k].verdict in ("degenerate", "converged")]
    own = [k for k in points if k not in set(flat) or len(flat) <= 4][:most]
    own.sort(key=lambda k: (atlas.ends[k].verdict, atlas.ends[k].x))
    goal = "maximum" if atlas.problem.maximise else "minimum"
    own.sort(key=lambda k: atlas.ends[k].verdict != goal)
    groups = [(end_name(atlas, atlas.ends[k]), [k]) for k in own]
    others: dict[str, list[int]] = {}
    for k in sorted(set(points) - set(own)):
        others.setdefault(atlas.ends[k].verdict, []).append(k)
    for verdict, group in others.items():
        more = "other " * any(atlas.ends[k].verdict == verdict for k in own)
        groups.append((f"{verdict} at {counted(len(group), f'{more}point')}", group))
    return groups + [(end.verdict, [k]) for k, end in enumerate(atlas.ends) if end.x is None]


def shares(atlas: Atlas, width: int) -> str:
    by_method = [own.shares() for own in atlas.maps]
    rows = [
        [name, *(_percent(sum(own.get(k, 0.0) for k in group)) for own in by_method)]
        for name, group in grouped_ends(atlas)
    ]
    rows.append(["median iterations", *(f"{np.median(own.iterations):g}" for own in atlas.maps)])
    rows.append(["starts", *(f"{own.labels.size:,}" for own in atlas.maps)])
    title = (
        f"{atlas.problem.name} on {window_text(atlas)}: the share of starts for each end, "
        f"within {counted(atlas.max_iter, 'iteration')}"
    )
    return table(title, ["end", *(own.method for own in atlas.maps)], rows, width, left=("end",))


def _percent(share: float) -> str:
    return "" if not share else "<0.1%" if share < 0.0005 else f"{share:.1%}"


def records(atlas: Atlas) -> list[dict[str, Any]]:
    return [_record(atlas, own) for own in atlas.maps]


def _record(atlas: Atlas, own: MethodMap) -> dict[str, Any]:
    found = own.shares()
    ends = [(atlas.ends[k], share) for k, share in found.items()]
    return {
        "method": own.method,
        "window": atlas.window.tolist(),
        "grid": own.grid,
        "ends": [
            {"verdict": end.verdict, "x": end.x and list(end.x), "share": share}
            for end, share in ends
        ],
        "labels": np.searchsorted(list(found), own.labels).tolist(),
    }

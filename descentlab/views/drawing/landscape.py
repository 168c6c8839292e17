"""A function with its stationary points, shaded where its Hessian is not positive definite."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.audit.evaluation import Evaluator
from ...analysis.findings import Findings
from ...analysis.request import Request
from ...core.problem import Problem
from ...core.vocabulary import Array
from ...formula import from_formula
from ...maps.algebra import eigenvalues
from ...maps.lines import stacked
from .backdrops import KIND_MARKERS, Contours, Curve
from .canvas import LITERAL, add_legend, new_figure, tidy

COLOURS = {"minimum": "#0072B2", "saddle": "#E69F00", "maximum": "#CC3311", "undecided": "white"}
_SHADE = "#EFD9E8"
_OUTSIDE = "#D8D8D8"
_CURVES = "#009E73"
_FINE = 240  # Points along each side, for the shading.
_SURFACE_TOP = 0.8  # The quantile of f at which the surface is cut off, to keep its dips in view.


def landscape(problem: Problem, findings: Findings, request: Request) -> Figure:
    size = len(problem.variables)
    if size > 2:
        raise ValueError(f"the picture is for one or two variables, not {size}")
    if request.window is not None and findings.window:
        low, high = np.array(findings.window).T
    else:
        low, high = _around(findings, size)
    width, height = (7.5, 4.8) if size == 1 else (11, 5.6)
    figure = new_figure(width, height, repr(problem))
    axes = figure.add_subplot(1, size, 1)
    if size == 1:
        _draw_curve(axes, problem, findings, low, high)
    else:
        _draw_plane(axes, problem, findings, request, low, high)
    _grey_outside(axes, problem, request, low, high)
    entries = _legend_of_points(findings)
    if findings.curves and size == 2:
        entries["curve of stationary points"] = Line2D([], [], color=_CURVES, lw=3)
    if findings.at:
        places = np.transpose([(*given.found.x, given.found.fun)[:2] for given in findings.given])
        (entries["the given point"],) = axes.plot(
            *places, "P", mfc="white", mec="black", ms=9, zorder=5
        )
    definite = "negative definite" if problem.maximise else "positive definite"
    entries[f"H is not {definite}"] = Patch(color=_SHADE)
    add_legend(figure, list(entries.values()), list(entries), loc="outside lower center", ncols=5)
    return figure


def _legend_of_points(findings: Findings) -> dict[str, Any]:
    entries = {}
    for kind in COLOURS:
        if any(point.kind == kind for point in findings.points):
            label = f"local {kind}" if kind in ("minimum", "maximum") else kind
            entries[label] = Line2D([], [], **mark(kind))
    return entries


def _is_outside(problem: Problem, request: Request, x: Array) -> Any:
    if not request.domain:
        return False
    with np.errstate(all="ignore"):
        return np.isnan(Evaluator(request.tree, problem.variables, request.domain)(x))


def _grey_outside(axes: Axes, problem: Problem, request: Request, low: Array, high: Array) -> None:
    """Greys out what lies outside a stated domain."""
    if not request.domain:
        return
    x = np.stack(np.meshgrid(*np.linspace(low, high, _FINE).T), axis=-1)
    outside = _is_outside(problem, request, x)
    if len(low) == 1:
        where = {"where": outside, "transform": axes.get_xaxis_transform()}
        axes.fill_between(x[:, 0], 0, 1, color=_OUTSIDE, alpha=0.85, lw=0, zorder=4, **where)
    else:
        axes.contourf(
            *np.moveaxis(x, -1, 0),
            outside.astype(float),
            [0.5, 1.5],
            colors=[_OUTSIDE],
            alpha=0.85,
            zorder=4,
        )


def _around(findings: Findings, size: int) -> tuple[Array, Array]:
    optima = findings.of_f.optimum.places + findings.of_minus_f.optimum.places
    known = [point.x for point in findings.points]
    known += [given.found.x for given in findings.given]
    known += [tuple(number.value for number in place) for place in optima]
    places = np.reshape(known, (-1, size))
    if not places.size:
        places = np.zeros((1, size))
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    half = 0.75 * np.ptp(places, axis=0).max() or 2.0
    least = 2.0 if findings.curves else 0.0
    half = max(half, least, 1e-6 * np.abs(centre).max())
    return centre - half, centre + half


def mark(kind: str, count: int = 1) -> dict[str, Any]:
    look = {
        "mfc": COLOURS[kind],
        "mec": "black",
        "ms": 9 if count < 40 else 3.5,
        "mew": 0.8 if count < 40 else 0.3,
    }
    return {"marker": KIND_MARKERS.get(kind, "s"), "ls": "", **look}


def _is_not_definite(problem: Problem, x: Array) -> Any:
    batch = problem.batch()
    assert batch
    with np.errstate(all="ignore"):
        lowest, highest = eigenvalues(stacked(batch.hessian(*x), x.shape[1:]))
        return (highest >= 0 if problem.maximise else lowest <= 0) & np.isfinite(batch.value(*x))


def _draw_points(axes: Any, findings: Findings, columns: int, low: Array, high: Array) -> None:
    inside = [point for point in findings.points if ((low <= point.x) & (point.x <= high)).all()]
    for kind in COLOURS:
        if places := [(*point.x, point.fun)[:columns] for point in inside if point.kind == kind]:
            axes.plot(*np.array(places).T, zorder=10, **mark(kind, len(inside)))


def _draw_curve(axes: Axes, problem: Problem, findings: Findings, low: Array, high: Array) -> None:
    curve = Curve(problem, low, high)
    curve.draw(axes)
    if (finite := curve.values[np.isfinite(curve.values)]).size:  # A pole would flatten the rest.
        bottom, top = np.quantile(
            [*finite, *(point.fun for point in findings.points)], [0.03, 0.97]
        )
        margin = 0.25 * (top - bottom) or 1.0
        axes.set_ylim(
            max(bottom - margin, finite.min() - margin / 3),
            min(top + margin, finite.max() + margin / 3),
        )
    where = _is_not_definite(problem, curve.x[None])
    axes.fill_between(
        curve.x, 0, 1, where=where, color=_SHADE, zorder=0, transform=axes.get_xaxis_transform()
    )
    _draw_points(axes, findings, 2, low, high)
    axes.set_xlabel(tidy(problem.variables[0], 20), **LITERAL)
    axes.set_ylabel("f")


def _draw_plane(
    axes: Axes, problem: Problem, findings: Findings, request: Request, low: Array, high: Array
) -> None:
    backdrop = Contours(problem, low, high)
    x = np.array(np.meshgrid(*np.linspace(low, high, _FINE).T))
    shaded = _is_not_definite(problem, x.reshape(2, -1)).reshape(_FINE, _FINE)
    axes.contourf(*x, shaded.astype(float), [0.5, 1.5], colors=[_SHADE], zorder=0)
    backdrop.draw(axes)
    for curve in findings.curves:
        if len(curve.equations) == 1:
            with suppress(ValueError), np.errstate(all="ignore"):  # It is past a formula's limits.
                side = from_formula(
                    f"f({', '.join(problem.variables)}) = {curve.equations[0].text}"
                )
                values = side.compile_batch().value(*x)
                axes.contour(*x, values, [0], colors=_CURVES, linewidths=3, zorder=3)
    _draw_points(axes, findings, 2, low, high)
    sides = high - low
    axes.set_aspect("equal" if 0.2 < sides[0] / sides[1] < 5 else "auto")
    surface: Any = axes.figure.add_subplot(1, 2, 2, projection="3d", computed_zorder=False)
    grid = np.meshgrid(backdrop.x, backdrop.y)
    outside = _is_outside(problem, request, np.stack(grid, axis=-1))
    values = np.where(outside, np.nan, backdrop.values)
    if np.isfinite(values).any():
        heights = _without_extremes(values, problem.sign, findings)
        look = {"cmap": "viridis", "rcount": 90, "ccount": 90, "alpha": 0.85, "linewidth": 0}
        surface.plot_surface(*grid, heights, **look)
        _draw_points(surface, findings, 3, low, high)
    surface.set_zlabel("f")
    for panel in (axes, surface):
        panel.set_xlabel(tidy(problem.variables[0], 20), **LITERAL)
        panel.set_ylabel(tidy(problem.variables[1], 20), **LITERAL)


def _without_extremes(values: Array, sign: float, findings: Findings) -> Array:
    """NaN where f lies far beyond its dips and its stationary points."""
    minimised = sign * values
    finite = minimised[np.isfinite(minimised)]
    bottom, top = np.quantile(finite, [0.01, _SURFACE_TOP])
    levels = [sign * point.fun for point in findings.points]
    top = max([top, *(level for level in levels if level <= finite.max())])
    span = top - bottom
    is_shown = (bottom - span <= minimised) & (minimised <= top + 0.1 * span)
    return np.where(is_shown, values, np.nan)

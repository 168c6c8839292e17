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
    low, high = (
        np.array(findings.window).T
        if request.window is not None and findings.window
        else _around(findings, size)
    )
    width, height = (7.5, 4.8) if size == 1 else (11, 5.6)
    figure = new_figure(width, height, repr(problem))
    axes = figure.add_subplot(1, size, 1)
    if size == 1:
        _draw_curve(axes, problem, findings, low, high)
    else:
        _draw_plane(axes, problem, findings, request, low, high)
    _grey_outside(axes, problem, request, low, high)
    kinds = [kind for kind in COLOURS if any(own.kind == kind for own in findings.points)]
    handles: list[Any] = [Line2D([], [], **mark(kind)) for kind in kinds]
    labels = [f"local {kind}" if kind.endswith("mum") else kind for kind in kinds]
    if findings.curves and size == 2:
        handles, labels = (
            [*handles, Line2D([], [], color=_CURVES, lw=3)],
            [*labels, "curve of stationary points"],
        )
    if findings.at:
        place = np.transpose([(*own.found.x, own.found.fun)[:2] for own in findings.given])
        handles, labels = (
            [*handles, *axes.plot(*place, "P", mfc="white", mec="black", ms=9, zorder=5)],
            [*labels, "the given point"],
        )
    shaded = f"H is not {'negative' if problem.maximise else 'positive'} definite"
    add_legend(
        figure,
        [*handles, Patch(color=_SHADE)],
        [*labels, shaded],
        loc="outside lower center",
        ncols=5,
    )
    return figure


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
            outside * 1.0,
            [0.5, 1.5],
            colors=[_OUTSIDE],
            alpha=0.85,
            zorder=4,
        )


def _around(findings: Findings, size: int) -> tuple[Array, Array]:
    optima = findings.of_f.optimum.places + findings.of_minus_f.optimum.places
    known = [own.x for own in findings.points] + [own.found.x for own in findings.given]
    places = np.reshape(known + [tuple(own.value for own in place) for place in optima], (-1, size))
    if not places.size:
        places = np.zeros((1, size))
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    half = 0.75 * np.ptp(places, axis=0).max() or 2.0
    half = max(half, 2.0 * bool(findings.curves), 1e-6 * np.abs(centre).max())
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


def _draw_points(
    axes: Any, findings: Findings, columns: int, low: Array, high: Array, top: float = np.inf
) -> None:
    inside = [
        own
        for own in findings.points
        if ((low <= own.x) & (own.x <= high)).all() and own.fun <= top
    ]
    for kind in COLOURS:
        if places := [(*own.x, own.fun)[:columns] for own in inside if own.kind == kind]:
            axes.plot(*np.array(places).T, zorder=10, **mark(kind, len(inside)))


def _draw_curve(axes: Axes, problem: Problem, findings: Findings, low: Array, high: Array) -> None:
    curve = Curve(problem, low, high)
    curve.draw(axes)
    if (finite := curve.values[np.isfinite(curve.values)]).size:  # A pole would flatten the rest.
        bottom, top = np.quantile([*finite, *(own.fun for own in findings.points)], [0.03, 0.97])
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
    backdrop, x = (
        Contours(problem, low, high),
        np.array(np.meshgrid(*np.linspace(low, high, _FINE).T)),
    )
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
    sign = problem.sign
    outside = _is_outside(problem, request, np.stack(np.meshgrid(backdrop.x, backdrop.y), axis=-1))
    inside = np.where(outside, np.nan, backdrop.values)
    if (finite := sign * inside[np.isfinite(inside)]).size:
        bottom, top = np.quantile(finite, [0.01, _SURFACE_TOP])
        top = max(
            [top, *(sign * own.fun for own in findings.points if sign * own.fun <= finite.max())]
        )
        heights = np.where(
            (sign * inside <= top + 0.1 * (top - bottom))
            & (sign * inside >= bottom - (top - bottom)),
            inside,
            np.nan,
        )
        surface.plot_surface(
            *np.meshgrid(backdrop.x, backdrop.y),
            heights,
            cmap="viridis",
            rcount=90,
            ccount=90,
            alpha=0.85,
            linewidth=0,
        )
        _draw_points(surface, findings, 3, low, high)
    surface.set_zlabel("f")
    for panel in (axes, surface):
        panel.set_xlabel(tidy(problem.variables[0], 20), **LITERAL)
        panel.set_ylabel(tidy(problem.variables[1], 20), **LITERAL)

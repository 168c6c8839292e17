import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.quiver import Quiver
from matplotlib.text import Text
from support import ROOT, python

from descentlab import METHODS, minimize, plot_convergence, plot_paths
from descentlab.course.cases import CASES
from descentlab.views.drawing import canvas

pytestmark = pytest.mark.filterwarnings("error")


def test_plotting_leaves_matplotlib_as_it_was():
    script = (
        "import sys, matplotlib, descentlab as dl\n"
        "matplotlib.use('svg'); before = dict(matplotlib.rcParams)\n"
        "f = lambda x: x @ x; result = dl.minimize(f, [1, 2])\n"
        "images = dl.plot_convergence(result)._repr_png_(), dl.plot_paths(result, f)._repr_png_()\n"
        "same = dict(matplotlib.rcParams) == before\n"
        "print(same, 'matplotlib.pyplot' in sys.modules, all(images))"
    )
    assert python("-c", script, cwd=ROOT).stdout == "True False True\n"


def test_short_long_and_runaway_runs_share_readable_axes(course_runs):
    runs = [course_runs[key] for key in ((0, "Damped"), (6, "Backtracking"), (14, "Pure"))]
    figure = plot_convergence(run.result for run in runs)
    values, gradients = figure.axes
    assert canvas.render(figure).startswith(b"\x89PNG")
    assert -10 < values.get_ylim()[0] < -2
    assert runs[1].result.trace.fun[0] < values.get_ylim()[1] < 1e5
    assert (gradients.get_yscale(), values.get_xscale()) == ("log", "symlog")
    assert "above the scale" in values.get_title("right")


def test_arrows_follow_the_updates(course_runs):
    result = course_runs[15, "Pure"].result
    (axes,) = plot_paths(result, CASES[15]).axes
    (arrows,) = (artist for artist in axes.collections if isinstance(artist, Quiver))
    np.testing.assert_allclose([arrows.X[0], arrows.Y[0]], result.trace.x[0])
    np.testing.assert_allclose([arrows.U[0], arrows.V[0]], result.trace.x[1] - result.trace.x[0])
    marks = {line.get_marker(): line.get_xydata().tolist() for line in axes.lines}
    assert (marks["o"], marks["s"], marks["*"]) == ([[-0.5, 0.5]], [result.x.tolist()], [[0, 0]])


def test_each_method_has_one_colour_of_its_own():
    assert len({canvas.STYLES[name].color for name in METHODS}) == len(METHODS)
    assert canvas.styles_for(["Pure"]) == canvas.styles_for(["bfgs", "pure-newton"])[1:]


@pytest.mark.parametrize("text", [r"$\frac{$ 100% #1", "_hidden", "温度"])
def test_users_text_stays_text(text, course_runs):
    results = {text: course_runs[0, "Pure"].result}
    problem = replace(CASES[0], variables=(text, "y"))
    for figure in plot_convergence(results, title=text), plot_paths(results, problem, title=text):
        assert canvas.render(figure)
        assert sum(text in label.get_text() for label in figure.findobj(Text)) >= 2


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: math.nan, [1, 2]),
        (lambda x: 5.0, [0, 0]),
        (lambda x: 10 * x[0] - math.log(x[0]), 1),
        (lambda x: -np.exp(x[0]), 2),
        (lambda x: x[0] + x[1], [1e300, 1e300]),
    ],
    ids=["nan", "constant", "domain", "unbounded", "huge"],
)
def test_awkward_runs_can_be_drawn(fun, x0):
    result = minimize(fun, x0)
    for figure in plot_convergence(result), plot_paths(result, fun):
        assert canvas.render(figure)
        assert np.isfinite([axes.axis() for axes in figure.axes]).all()


def test_what_cannot_be_plotted_is_explained(course_runs):
    with pytest.raises(TypeError, match="full_output=True"):
        plot_convergence(np.zeros(2))
    with pytest.raises(ValueError, match="one or two variables, not 4"):
        plot_paths(course_runs[6, "Pure"].result, CASES[6])


@pytest.mark.parametrize("height", [1, -0.0012345, -654321])
def test_long_tick_labels_leave_room_for_the_axis_label(height):
    def bowl(x):
        return x[0] ** 2 + (x[1] - height) ** 2 + height

    result = minimize(bowl, [0.01, 1.01 * height])
    for figure in (plot_paths(result, bowl), plot_convergence(result)):
        figure.draw_without_rendering()
        assert figure.axes[0].yaxis.label.get_window_extent().x0 >= 0


def test_a_positive_f_that_falls_far_gets_a_log_axis(course_runs):
    values, _ = plot_convergence(course_runs[6, "Backtracking"].result).axes
    assert (values.get_yscale(), values.get_ylim()[0] < 1e-3) == ("log", True)

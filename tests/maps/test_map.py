"""`map` and `basins`."""

import math
import os

import numpy as np
import pytest
from matplotlib.text import Text
from support import hand_in, strict_json

from descentlab import Problem, basins, from_formula, minimize
from descentlab.course.cases import FUNCTIONS, course_problem
from descentlab.methods.choice import CONDITIONS
from descentlab.views.drawing.canvas import render

pytestmark = pytest.mark.filterwarnings("error")
QUIET = "--no-plots", "--jobs", "1"


def agreement(problem, window, grid, count, fun=None, **options):
    """The share of sampled pixels whose verdict and end point are those of a single run."""
    rng, agreed = np.random.default_rng(0), []
    atlas = basins(problem, window=window, grid=grid, **options)
    axes = [np.linspace(*ends, grid) for ends in atlas.window]
    for record in atlas.records():
        for place in rng.integers(0, grid, (count, len(axes))):
            start = [axis[k] for axis, k in zip(axes, place, strict=True)]
            own = fun or problem.fun, problem.jac, problem.hess, start, record["method"]
            result = hand_in(*own, max_iter=atlas.max_iter)
            end = record["ends"][record["labels"][place[1:].sum()][place[0]]]
            near = end["x"] is None or np.allclose(end["x"], result.x, atol=0.01)
            agreed.append(end["verdict"] == result.verdict and near)
    return np.mean(agreed)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_array_form_agrees_with_the_hand_in_on_the_course(name):
    problem = course_problem(name, [0, 0])
    assert agreement(problem, FUNCTIONS[name].window, 30, 20, max_iter=150) >= 0.99


@pytest.mark.parametrize(
    "text",
    [
        "(x^2 + y - 11)^2 + (x + y^2 - 7)^2",
        "sqrt(1 + x^2) + sqrt(1 + y^2)",
        "x - ln(x) + y^2",
        "x^2 - y^2",
        "x + 2y",
        "x^4/4 - x^2 + 2x",
    ],
)
def test_the_array_form_agrees_with_the_hand_in_on_formulas(text):
    assert agreement(from_formula(text), (-3.1, 3.3), 10, 17, max_iter=60) >= 0.99


def test_the_array_form_agrees_where_searches_run_into_the_edge_of_the_domain():
    def fun(x):  # The formula's own would try each NaN again in high precision.
        return x[0] + x[0] ** 1.5 + x[1] ** 2 if x[0] >= 0 else np.nan

    problem = from_formula("x + sqrt(x)^3 + y^2")
    assert agreement(problem, (-3.1, 3.3), 10, 17, fun, max_iter=60) >= 0.99


def test_pure_newton_converges_exactly_inside_the_unit_square(command):
    words = "map --function root-of-square --window -2,2 --grid 100 --method pure --json"
    (record,) = strict_json(command(*words.split(), *QUIET).out)
    assert list(record) == ["method", "window", "grid", "ends", "labels"]
    assert (record["window"], record["grid"]) == ([[-2, 2], [-2, 2]], 100)
    inside = np.abs(np.linspace(-2, 2, 100)) < 1
    verdicts = np.array([end["verdict"] for end in record["ends"]])[record["labels"]]
    np.testing.assert_array_equal(verdicts == "minimum", np.outer(inside, inside))
    ends = {end["verdict"]: (end["x"], end["share"]) for end in record["ends"]}
    assert ends == {"minimum": (pytest.approx([0, 0], abs=1e-6), 0.25), "diverged": (None, 0.75)}


def test_rows_are_y_and_columns_are_x():
    problem = from_formula("(x^2 - 1)^2 + (y - 5)^2")
    (record,) = basins(problem, "pure", window=[(-1.2, 1.2), (0, 1)], grid=2).records()
    assert [[round(record["ends"][k]["x"][0]) for k in row] for row in record["labels"]] == [
        [-1, 1]
    ] * 2


def test_a_plain_function_goes_start_by_start():
    def f(x):
        return x[0] - math.log(x[0]) + x[1] ** 2

    atlas = basins(f, ["bfgs", "Combined"], window=(-1, 3.5), grid=4)
    for record in atlas.records():
        assert {end["verdict"]: end["share"] for end in record["ends"]}["non-finite"] == 0.25
    assert "at (1, 0)" in repr(atlas)
    assert "<img" in atlas._repr_html_()


def test_a_maximum_is_sought_in_its_own_terms():
    problem = from_formula("max 4 - x^2 - y^2")
    verdicts = {end.verdict for end in basins(problem, ["pure", "bfgs"], grid=3).ends}
    assert verdicts == {minimize(problem, [1, 1]).verdict} == {"maximum"}


def test_constants_reach_the_methods_that_have_them():
    problem = course_problem("three-hump-camel", [0, 0])
    plain, quick = (
        basins(problem, "Combined", grid=9, **own).maps[0] for own in ({}, {"first_step": 1})
    )
    assert np.median(quick.iterations) < np.median(plain.iterations) / 2


@pytest.mark.parametrize(
    "text", ["cos(3x) + cos(3y)", "(x^2 + y^2 - 1)^2", "x^3 - x", "ln(-1 - x^2) + y"]
)
def test_many_ends_a_curve_of_them_or_none_make_a_short_table_and_a_figure(text):
    atlas = basins(from_formula(text), ["pure", "Combined"], window=(-4, 4), grid=40, max_iter=50)
    lines = atlas.table(80).splitlines()
    assert (len(lines) < 32, max(map(len, lines)) <= 80) == (True, True)
    figure = atlas.figure()
    assert render(figure).startswith(b"\x89PNG")
    assert any("50 iterations" in text.get_text() for text in figure.findobj(Text))


def test_the_command_writes_one_figure(command, tmp_path):
    done = command("map", "--function", "three-hump-camel", "--grid", "20")
    assert all(
        name in done.out for name in (*CONDITIONS, "saddle at", "uphill-direction", "median")
    )
    assert os.listdir(tmp_path / "plots") == ["map-three-hump-camel.png"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("x+y+z", "one or two variables"),
        ("x*y --window 1,1", "empty"),
        ("x*y --window 2,-2", "reversed"),
        ("x*y --window 1,2,3", "LOW,HIGH"),
        ("x*y --grid 2001", "from 2 to 2000"),
        ("x*y --set c1=0.1 --set c1=0.2", "two values"),
        ("x*y --set c1=7", "c1 must be"),
        ("x*y --function trid", "either"),
        ("", "either"),
    ],
)
def test_bad_input_gets_one_line(command, tmp_path, words, cause):
    done = command("map", *words.split())
    assert (done.code, cause in done.err, os.listdir(tmp_path)) == (2, True, [])


@pytest.mark.slow
def test_a_map_spreads_over_dask(tmp_path):
    from dask.distributed import Client, LocalCluster

    problems = from_formula("x^4 - x^2 + y^2"), Problem(lambda x: x @ x)
    options = {"methods": "Damped", "window": (-2, 2), "grid": 9}
    place = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **place) as cluster,
        Client(cluster) as client,
    ):
        there = [basins(p, executor=client.get_executor(), **options).records() for p in problems]
    assert there == [basins(problem, **options).records() for problem in problems]

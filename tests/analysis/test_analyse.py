"""`analyse` makes no false statement, and decides what a textbook asks."""

import base64
import json
import math
import os

import matplotlib
import mpmath
import numpy as np
import pytest
import sympy
from support import ROOT, strict_json

from descentlab import analyse, from_formula
from descentlab.analysis.exact import cells
from descentlab.analysis.exact.function import Function
from descentlab.analysis.exact.intervals import box_of
from descentlab.analysis.solving import exact_route, interval_route
from descentlab.course.cases import FUNCTIONS
from descentlab.course.report.facts import stationary_facts

KNOWN = json.loads((ROOT / "tests/data/stationary-points.json").read_text())
QUESTIONS = "convex", "coercive", "bounded_below", "has_global_minimum"
PATIENT = 60  # Seconds, so that even a slow and busy machine reaches every question.
X, Y = sympy.symbols("x y")


def answers(analysis):
    return "".join({True: "y", False: "n", None: "?"}[getattr(analysis, q)] for q in QUESTIONS)


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["formula"][:30])
def test_the_fifty(known):
    found = analyse(known["formula"], window=known["window"], time_limit=PATIENT)
    assert found.complete in (("window", "everywhere") if known["window"] else ("everywhere",))
    assert (len(found.points), not found.curves) == (len(known["points"]), known["finite"])
    places = np.array([own.x for own in found.points])
    for point in known["points"]:
        own = found.points[np.abs(places - point["x"]).max(axis=1).argmin()]
        assert (*own.x, own.fun) == pytest.approx((*point["x"], point["f"]), rel=1e-9, abs=1e-9)
        assert own.kind == point["kind"]
    assert [getattr(found, q) for q in QUESTIONS[:3]] == [known[q] for q in QUESTIONS[:3]]
    assert found.has_global_minimum == (known["global_minimum"] is not None)
    assert found.global_minimum == pytest.approx(known["global_minimum"])


@pytest.mark.parametrize(
    ("text", "count", "expected", "least"),
    [
        ("-ln(x) - ln(y) - ln(1 - x - y)", 1, "yyyy", 3 * math.log(3)),
        ("x^2 + 1/x^2", 2, "nyyy", 2),
        ("x + 1/x", 2, "nnnn", None),
        ("x/(1 + x^2)", 2, "nnyy", -0.5),
        ("x^2 + sin(3x)", 3, "nyyy", -0.7759736),
        ("x^4 + y^4 + z^4 - 4x*y*z", 5, "nyyy", -1),
        ("exp(-x^2) + y^2", 1, "nnyn", None),
        ("ln(x) - ln(x) + x^2", 0, "yyyn", None),  # Its domain lacks 0.
        ("x^2 + ln(x) + y^2 - ln(y)", 0, "n?nn", None),
        ("(x^2 - 1)^2 + 1e-20*x", 3, "nyyy", -1e-20),
        ("f(x, y) = x^2", 0, "ynyy", 0),
    ],
)
def test_other_functions(text, count, expected, least):
    found = analyse(text, time_limit=PATIENT)
    assert (found.complete, len(found.points)) == ("everywhere", count)
    assert all(wanted in (got, "?") for got, wanted in zip(answers(found), expected, strict=True))
    assert found.global_minimum == (least and pytest.approx(least, rel=1e-6, abs=0))


@pytest.mark.parametrize("third", ["1/3", 1 / 3, "sqrt(1/9)"])
def test_a_parameter_stays_exact(third):
    (point,) = analyse("(x-a)^2*(3*x-1)", let={"a": third}).points
    assert (point.kind, point.exact[0].text) == ("saddle", "1/3")


def test_a_term_that_shows_only_far_away_fools_nothing():
    found = analyse("x^2 + 1e-30*x^3")
    assert (len(found.points), answers(found)[0] + answers(found)[2:]) == (2, "nnn")
    assert not found.coercive


def test_an_irrational_parameter_stays_exact():
    (point,) = analyse("(x - a)^2 (x - pi/2)", let={"a": "pi/2"}).points
    assert (point.kind, point.exact[0].text) == ("saddle", "pi/2")


def random_polynomial(rng):
    terms = [int(rng.integers(-5, 6)) * X**i * Y**j for i in range(4) for j in range(4 - i)]
    return sum(terms) + int(rng.integers(0, 3)) * (X**4 + Y**4)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_route_agrees_with_the_interval_route(seed):
    rng = np.random.default_rng(seed)
    expression = random_polynomial(rng)
    if seed % 3 == 1:
        expression = (expression - expression.coeff(X, 4) * (X**4 + Y**4)).subs(Y, sympy.exp(Y))
    function = Function(expression.expand(), (X, Y))
    exact = [p.coordinates((X, Y)) for p in exact_route.stationary(function).points]
    search = interval_route.stationary_in(function, np.tile([-6.0, 6.0], (2, 1)))
    inside = sorted(x for x in exact if np.abs(x).max() < 6)
    found = sorted(x for p in search.points if np.abs(x := p.coordinates((X, Y))).max() < 6)
    assert search.complete
    assert np.ravel(found) == pytest.approx(np.ravel(inside), abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_no_claim_about_a_random_polynomial_is_contradicted(seed):
    rng = np.random.default_rng(seed)
    text = str(random_polynomial(rng))
    found, problem = analyse(text, time_limit=PATIENT), from_formula(text)
    samples = rng.normal(size=(300, 2)) * 10 ** rng.uniform(-1, 2, (300, 1))
    assert (found.complete, "?" in answers(found)) == ("everywhere", False)
    assert found.has_global_minimum == ("x**4" in text)
    for own in found.points:
        changes = np.array(
            [problem.fun(own.x + 1e-3 * v) - own.fun for v in rng.normal(size=(60, 2))]
        )
        assert own.kind == (
            "minimum" if min(changes) > 0 else "maximum" if max(changes) < 0 else "saddle"
        )
    assert not found.has_global_minimum or min(map(problem.fun, samples)) >= found.global_minimum
    assert not found.convex or min(np.linalg.eigvalsh(problem.hess(x))[0] for x in samples) >= 0
    assert found.coercive == found.bounded_below == ("x**4" in text)


def test_an_enclosure_holds_the_true_values():
    rng = np.random.default_rng(0)
    expression = (
        sympy.sin(X * Y) / (2 + sympy.cos(Y)) + sympy.exp(-(X**2)) * sympy.sqrt(1 + Y**4) - X**3
    )
    low = rng.normal(0, 3, (200, 2))
    high = low + 10 ** rng.uniform(-16, 1, (200, 2))
    ends, exactly = (
        box_of((X, Y), low, high).enclose(expression),
        sympy.lambdify((X, Y), expression, "mpmath"),
    )
    with mpmath.workdps(40):
        for k, x in enumerate(np.clip(low + rng.random((200, 2)) * (high - low), low, high)):
            assert ends.low[k] <= exactly(*map(mpmath.mpf, x)) <= ends.high[k]


def test_the_sign_of_a_polynomial_is_decided_in_thin_regions_too():
    motzkin = X**4 * Y**2 + X**2 * Y**4 - 3 * X**2 * Y**2 + 1
    assert cells.is_nowhere_negative(motzkin)
    assert not cells.is_nowhere_negative(motzkin - sympy.Rational(1, 10**30))


@pytest.mark.parametrize("name", ["trid", "three-hump-camel", "root-of-square", "styblinski-tang"])
def test_the_course_comes_out_as_the_report_has_it(command, name):
    size = "4" if name == "styblinski-tang" else "2"
    found = strict_json(
        command("analyse", "--function", name, "--size", size, "--json", "--no-plots").out
    )
    stated = stationary_facts()[name]
    assert len(found["points"]) == sum(point.get("count", 1) for point in stated)
    for point in stated:
        (own,) = [p for p in found["points"] if np.allclose(p["x"], point["x"])]
        assert (own["kind"], own["eigenvalues"]) == (
            point["kind"],
            pytest.approx(point["eigenvalues"]),
        )


def test_rosenbrock_in_four_variables_has_a_second_minimum():
    found = analyse(FUNCTIONS["rosenbrock"].formula, size=4, time_limit=PATIENT)
    assert sorted(own.kind for own in found.points) == ["minimum", "minimum", "saddle"]


def test_at_a_point(command, tmp_path):
    words = "analyze", "5e^(x^3*y) + 1/(x*y^2)", "--at", "1,1", "--direction", "-3,4"
    out = command(*words).out
    assert all(
        text in out for text in ("(39.774227, 11.591409)", "-14.591409 per unit", "indefinite")
    )
    assert len(os.listdir(tmp_path / "plots")) == 1


def test_the_json_keys(command):
    found = strict_json(command("analyse", "x^4 + y^4 - 4*x*y", "--json", "--no-plots").out)
    assert list(found)[:8] == ["points", "curves", "complete", *QUESTIONS, "global_minimum"]
    assert list(found)[8:] == ["concave", "strictly_convex", "strong_convexity", "lipschitz"]
    assert found["points"][0] == {
        "x": [-1, -1],
        "exact": ["-1", "-1"],
        "fun": -2,
        "eigenvalues": pytest.approx([8, 16]),
        "kind": "minimum",
    }


def test_a_maximum_is_the_mirror_image():
    found = analyse("max 4x - x^2")
    assert (found.points[0].kind, found.record()["global_maximum"], found.bounded_below) == (
        "maximum",
        4,
        False,
    )
    assert ("Concave: yes" in repr(found), "Global maximum: 4" in repr(found)) == (True, True)


@pytest.mark.parametrize(
    "text", ["x^3 - x", "(x^2 + y^2 - 1)^2", "x*ln(x) + y^2", "max x*y*exp(-x^2 - y^2)"]
)
def test_the_picture_and_the_typeset_form(text):
    found = analyse(text)
    typeset, _, picture = found._repr_markdown_().partition("data:image/png;base64,")
    assert base64.b64decode(picture[:8]).startswith(b"\x89PNG")
    assert r"\nabla f" in typeset
    assert max(map(len, found.text(80).splitlines())) <= 80


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("x*y --at 1", "each of x, y"),
        ("x*y --direction 1,1", "needs a point"),
        ("x*y --at 1,1 --direction 0,0", "zero"),
        ("ln(x) --at -1", "x > 0"),
        ("x*y --window 3,1", "reversed"),
        ("x*y --time-limit 0", "time_limit"),
        ("--function three-hump-camel --size 3", "exactly 2"),
    ],
)
def test_bad_input_gets_one_line(command, tmp_path, words, cause):
    done = command("analyse", *words.split())
    assert (done.code, cause in done.err, os.listdir(tmp_path)) == (2, True, [])


def test_the_commands_picture_ignores_the_users_matplotlib_settings(command, tmp_path):
    command("analyse", "x^2", "--out", "plain")
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        command("analyse", "x^2", "--out", "styled")
    plain, styled = (next((tmp_path / name).iterdir()).read_bytes() for name in ("plain", "styled"))
    assert plain == styled

"""Parameters, stated domains, strong convexity and Taylor polynomials."""

import math

import pytest
from support import strict_json
from test_proofs import found

from benchmarks import proofs
from descentlab import from_formula
from descentlab.views.drawing.canvas import render


def cases(text):
    return [
        (
            case["low"],
            case["high"],
            [p["kind"] for p in case["points"]],
            case["convex"],
            case["has_global_minimum"],
        )
        for case in found(text, parameter="a").cases
    ]


def test_a_quadratic_with_a_parameter():
    assert cases("x^2+y^2+a x y+2x-y") == [
        (None, -2, ["saddle"], False, False),
        (-2, -2, [], True, False),
        (-2, 2, ["minimum"], True, True),
        (2, 2, [], True, False),
        (2, None, ["saddle"], False, False),
    ]
    assert "(a + 4)/((a - 2)*(a + 2))" in found("x^2+y^2+a x y+2x-y", parameter="a").text()


def test_a_pitchfork_and_its_picture():
    analysis = found("x^4 - a x^2", parameter="a")
    assert all(
        words in analysis.text() for words in ("For a <= 0", "For a > 0", "at -sqrt(a/2)")
    )
    assert render(analysis.figure()).startswith(b"\x89PNG")


def test_a_parameter_beside_an_exponential():
    assert [case[:3] for case in cases("e^x - a x")] == [
        (None, 0, []),
        (0, 0, []),
        (0, None, ["minimum"]),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_cases_agree_with_let(seed):
    outcome = proofs.parameter_trial(seed, seconds=60)
    assert (outcome.false, outcome.contradicted) == ([], [])


@pytest.mark.parametrize(
    ("text", "domain", "least", "place"),
    [
        ("x + 4/x", "x>0", 4, (2,)),
        ("x + 4/x, x > 0", None, 4, (2,)),
        ("x y + 2/x + 4/y", "x>0, y>0", 6, (1, 2)),
        ("x y + 2/x + 4/y for x, y > 0", None, 6, (1, 2)),
        ("x^3 - 3x", r"0 < x < \infty", -2, (1,)),
    ],
)
def test_a_stated_domain(text, domain, least, place):
    analysis = found(text, domain=domain)
    assert (analysis.global_minimum, [own.x for own in analysis.points]) == (least, [place])


def test_convex_only_on_its_domain():
    assert (found("x + 4/x").convex, found("x + 4/x, x > 0").convex) == (False, True)


def test_a_closed_interval(command):
    done = command("analyse", "x^3 - 3x", "--domain", "-3<=x<=3/2", "--json", "--no-plots")
    assert [strict_json(done.out)[f"global_{name}"] for name in ("minimum", "maximum")] == [-18, 2]
    assert found("x^3 - 3x", domain="-3<x<3/2").has_global_minimum is False


@pytest.mark.parametrize(
    ("text", "strictly", "concave", "m", "L"),
    [
        ("x^4", True, False, 0, False),
        ("ln(1+e^x)", True, False, 0, 0.25),
        ("x^2+x y+2y^2", True, False, 3 - 2**0.5, 3 + 2**0.5),
        ("3x+1", False, True, 0, 0.0),
        ("(x + y)^2", False, False, 0, 4),
        ("x^2 + cos x", True, False, 1, 3),
        ("-x^2", False, True, 0, 2),
    ],
)
def test_strong_convexity_and_the_lipschitz_constant(text, strictly, concave, m, L):
    analysis = found(text)
    assert (analysis.strictly_convex, analysis.concave) == (strictly, concave)
    assert analysis.strong_convexity == pytest.approx(m)
    assert analysis.lipschitz is False if L is False else analysis.lipschitz == pytest.approx(L)


def test_the_best_fixed_step_and_a_mere_bound():
    assert "2/(m + L) = 1/3" in " ".join(found("x^2+x y+2y^2").text().split())
    bounded = found("2x^2 + 2y^2 + cos(x - y) + sin(x)")
    assert (bounded.lipschitz, "a bound" in " ".join(bounded.text().split())) == (None, True)


def test_taylor_polynomials_read_back(command):
    words = "analyse", "e^x cos y", "--at", "0,0", "--at", "1,pi", "--json", "--no-plots"
    origin, other = strict_json(command(*words).out)["at"]
    assert origin["taylor"] == ["1 + x", "1 + x + x^2/2 - y^2/2"]
    model = from_formula(f"f(x, y) = {other['taylor'][1]}")
    assert model.fun([2, math.pi + 1]) == pytest.approx(-math.e * (1 + 1 + 1 / 2 - 1 / 2))


def test_exact_input_gives_exact_output():
    shown = found("x^2 + y^2", at="pi, 1", direction=[-1, 0]).text(200)
    assert ("g = (2*pi, 2)" in shown, "so it is downhill" in shown) == (True, True)


def test_points_that_repeat_are_given_with_their_integer():
    families = found("x^2 + 2x sin y").record()["families"]
    assert sorted((own["kind"], own["x"]) for own in families) == [
        ("minimum", ["-(-1)^k", "k*pi + pi/2"]),
        ("saddle", ["0", "k*pi"]),
    ]


def test_a_minimiser_is_printed_whole():
    assert "at (1, -8/3, 2)" in found("(x - 1)^2 + (3y + 8)^2 + (z - 2)^2").text(200)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a*x^2+b*x --parameter a --parameter b", "--let"),
        ("exp(a*x) --parameter a", "as a polynomial"),
        ("x^2 --parameter a", "does not depend"),
        ("a*x^2 --parameter a --let a=1", "both"),
        ("x*y --domain x>=0", "constraints are not supported"),
        ("x^2 --domain z>0", "names z"),
        ("x^2 --domain x=1", "no inequality"),
        ("x^2 --domain x>1 --at 0", "outside the domain"),
    ],
)
def test_bad_input_names_its_cause(command, words, cause):
    done = command("analyse", *words.split())
    assert (done.code, cause in done.err) == (2, True)


def test_solve_still_refuses_a_domain(command):
    assert "constraints" in command("solve", "x + 4/x, x > 0", "--x0", "1").err


def test_the_reason_for_a_constant_names_the_part_that_it_holds_for():
    text = " ".join(repr(found("y^2 - cos x")).split())
    assert "L = 2 (H is block diagonal" in text and "part in y alone, H is constant" in text

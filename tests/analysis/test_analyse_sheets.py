"""Parameters, stated domains, strong convexity and Taylor polynomials."""

import math

import pytest
from support import strict_json
from test_proofs import found

from benchmarks import best_constants, proofs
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
    assert all(words in analysis.text() for words in ("For a <= 0", "For a > 0", "at -sqrt(a/2)"))
    assert render(analysis.figure()).startswith(b"\x89PNG")


def test_a_parameter_beside_an_exponential():
    assert [case[:3] for case in cases("e^x - a x")] == [
        (None, 0, []),
        (0, 0, []),
        (0, None, ["minimum"]),
    ]
    assert (
        found("e^x - a x", parameter="a")
        .text()
        .endswith(
            "For a <= 0\n  no stationary point\n  convex: yes; global minimum: no\n\n"
            "For a > 0\n  minimum at ln(a)\n  convex: yes; global minimum: yes"
        )
    )


@pytest.mark.parametrize(
    "text",
    [
        "x^4 + a x^2",
        "lambda x: x**4 + a*x**2",
        "lambda x, a: x**4 + np.array([a, 1]) @ np.array([x**2, 0])",
        "@(x) x.^4 + cumsum([a 0])*[0; x^2]",
        "Minimize[x^4 + a x^2, x]",
    ],
)
def test_the_parameter_is_a_symbol_in_every_language(text):
    analysis = found(text, parameter="a")
    assert "For a < 0\n  minimum at -sqrt(-a/2)\n  maximum at 0" in analysis.text()
    assert "a" in repr(analysis.formula)
    with pytest.raises(ValueError, match="a is left free"):
        analysis.formula.fun([1.0])


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        ("abs(a)", "not smooth"),
        ("(a % 2)", "depends on"),
        ("np.linspace(0, a, 3)[1]", "depends on"),
        ("np.sqrt(a)", "as a polynomial"),
    ],
)
def test_code_that_needs_the_parameters_value_is_refused(factor, cause):
    with pytest.raises(ValueError, match=cause):
        found(f"lambda x: x**4 + {factor}*x**2", parameter="a")


@pytest.mark.parametrize("seed", range(3))
def test_the_cases_agree_with_let(seed):
    outcome = proofs.parameter_trial(seed, seconds=60)
    assert (outcome.false, outcome.contradicted, outcome.is_decided) == ([], [], True)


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


def test_a_geometric_mean_is_convex_on_a_quadrant_though_not_on_both():
    both = found("-sqrt(x y)")
    assert (found("-sqrt(x y), x > 0, y > 0").convex, both.convex) == (True, False)
    assert "convex on each convex region" in both.text(300)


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
        ("x^2 + cos(70x)/10000", True, False, 1.51, 2.49),
        ("ln(e^x + e^y)", False, False, 0, 0.5),
        ("x^2 + y^2 + ln(1 + e^(x + y))", True, False, 2, 2.5),
    ],
)
def test_strong_convexity_and_the_lipschitz_constant(text, strictly, concave, m, L):
    analysis = found(text)
    assert (analysis.strictly_convex, analysis.concave) == (strictly, concave)
    assert analysis.strong_convexity == pytest.approx(m)
    assert analysis.lipschitz is False if L is False else analysis.lipschitz == pytest.approx(L)


@pytest.mark.parametrize("name", best_constants.FUNCTIONS)
def test_the_best_l_of_a_courses_function_shifted_and_scaled(name):
    text, lipschitz = best_constants.draw(name, seed=0)
    assert found(text).lipschitz == pytest.approx(lipschitz)


def test_a_closed_form_is_given_only_if_it_is_exact():
    assert "L = 4*sqrt(3)/9 = 0.76980036" in found("tanh(x)").text(200)
    # The two wells are mirror images, but each is known only by its digits.
    optimum = found("x^2/10 + cos(x)").findings.of_f.optimum
    assert (optimum.exact, optimum.is_tied, len(optimum.places)) == (None, False, 2)
    rounded = found("(x - a)^2", let={"a": math.sqrt(2)})
    assert (rounded.points[0].exact, "came from a float" in rounded.text()) == (None, True)


def test_a_wave_that_is_too_quick_to_list_still_gets_its_families():
    analysis = found("cos(70x)")
    assert (analysis.complete, analysis.global_minimum) == (None, -1)
    assert "maxima at k*pi/35; minima at k*pi/35 + pi/70" in analysis.text(200)


def test_a_reason_inside_another_is_a_clause():
    text = found("exp(x^2 + y^4)").text(400)
    assert "function of x^2 + y^4, which settles it, since it is a sum of parts" in text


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


def test_each_part_that_repeats_has_an_integer_of_its_own():
    families = found("cos(x + 1) + cos(y + 2)").record()["families"]
    assert {tuple(family["integers"]) for family in families} == {("k", "m")}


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

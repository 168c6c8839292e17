"""The `search` command on published exercises, and on brackets that mislead."""

import math

import numpy as np
import pytest
from support import strict_json

QUARTIC = "x^4 - 14x^3 + 60x^2 - 70x"
BOWL = "2x^2 + x*y + 3y^2", "--x0", "0.8,-0.25"
METHODS = "golden", "fibonacci", "bisection", "newton", "secant"


@pytest.fixture
def searched(command):
    def search(formula, flags="", *more, code=0):
        done = command("search", formula, *flags.split(), *more, "--json", "--no-plots")
        assert (done.code, done.err) == (code, "")
        return strict_json(done.out)

    return search


@pytest.mark.parametrize(
    ("method", "brackets"),
    [
        (
            "golden",
            [[0, 1.236068], [0.472136, 1.236068], [0.472136, 0.944272], [0.652476, 0.944272]],
        ),
        ("fibonacci", [[0, 1.25], [0.5, 1.25], [0.5, 1], [0.725, 1]]),
        ("bisection", [[0, 1], [0.5, 1], [0.75, 1]]),
    ],
)
@pytest.mark.parametrize("formula", [QUARTIC, f"max -({QUARTIC})"])
def test_brackets_after_chong_and_zak(searched, formula, method, brackets):
    found = searched(formula, f"--bracket 0,2 --method {method} --iterations {len(brackets)}")
    np.testing.assert_allclose(found["brackets"], brackets, atol=1e-6)
    assert found["first_bracket"] == [0, 2]
    assert found["minimiser"] == pytest.approx(np.mean(brackets[-1]), abs=1e-6)


def test_iterates_after_chong_and_zak(searched):
    secant = searched(QUARTIC, "--bracket 0,1 --method secant --iterations 3")
    assert secant["iterates"] == pytest.approx([0.853659, 0.771324, 0.781262], abs=1e-6)
    newton = searched("x^2/2 - sin x", "--x0 0.5 --method newton --iterations 3")
    assert newton["iterates"] == pytest.approx([0.755222, 0.739142, 0.739085], abs=1e-6)


def test_bracketing_along_a_line_after_purdue(searched):
    found = searched(BOWL[0], "--method fibonacci --iterations 4 --set first_step=0.075", *BOWL[1:])
    assert found["first_bracket"] == pytest.approx([0.075, 0.525])
    expected = [[0.075, 0.35625], [0.1875, 0.35625], [0.24375, 0.35625], [0.24375, 0.305625]]
    np.testing.assert_allclose(found["brackets"], expected)


def test_wolfe_steps_after_ntnu(searched):
    found = searched("x^2/2 + x cos y", "--x0 1,pi/4 --direction -1,0 --set c1=0.1 --set c2=0.8")
    np.testing.assert_allclose(found["acceptable"]["wolfe"], [[0.341421, 3.072792]], atol=1e-6)
    assert found["slope"] == pytest.approx(-1 - math.sqrt(0.5))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e3)])
def test_every_range_on_a_parabola_of_any_size(searched, scale, offset):
    flags = f"--x0 0 --direction {1 / scale} --set c1=0.25 --set c2=1e-5"
    found = searched(f"(x - 1)^2 + {offset}", flags)["acceptable"]
    expected = {
        "armijo": [0, 1.5],
        "wolfe": [1 - 1e-5, 1.5],
        "strong_wolfe": [1 - 1e-5, 1 + 1e-5],
        "goldstein": [0.5, 1.5],
    }
    for name, ends in expected.items():
        np.testing.assert_allclose(np.array(found[name]) / scale, [ends], rtol=1e-9)


def test_a_wavy_line_has_several_ranges_and_an_uphill_one_has_none(searched):
    wavy = searched("sin(5x) + x^2/10", "--x0 0 --direction -1 --bracket 0,3")
    assert len(wavy["acceptable"]["armijo"]) == 3
    assert "more than one dip" in wavy["notes"][0]
    uphill = searched("(x - 1)^2", "--x0 0 --direction -1")
    assert (uphill["slope"], uphill["acceptable"]["armijo"]) == (2, [])
    assert uphill["x"] == pytest.approx([1], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("centre", [0, 1e-7, -3, 2.5e6])
def test_with_no_bracket_the_minimum_is_found_wherever_it_is(searched, method, centre):
    found = searched(f"(x - {centre})^2", f"--method {method}")
    assert found["minimiser"] == pytest.approx(centre, rel=1e-5, abs=1e-6 * (centre == 0))
    assert found["notes"] == []


@pytest.mark.parametrize(("width", "count"), [(0.3, 4), (0.27, 5), (1.1, 1), (2, 0)])
def test_a_width_chooses_the_least_fibonacci_count(searched, width, count):
    found = searched(QUARTIC, f"--bracket 0,2 --method fibonacci --tol {width}")
    assert len(found["brackets"]) == count
    assert np.ptp([[0, 2], *found["brackets"]][-1]) <= width * (1 + 1e-12)


@pytest.mark.parametrize(
    ("formula", "flags", "code", "note"),
    [
        ("cos x", "--x0 0.3 --method newton", 1, "no minimum: f''"),
        ("x^3", "--x0 1 --method newton", 1, "still falls on one side"),
        ("x^4 - x^2", "--bracket -2,2 --method bisection", 1, "no minimum: f''(0) = -2"),
        ("sqrt(1 + x^2)", "--x0 2 --method newton", 1, "Try golden"),
        ("x^4 + x", "--x0 0 --method newton", 1, "divides by zero"),
        ("(x - 3)^2", "--bracket 0,1", 0, "may lie outside the bracket"),
        ("1e15 + (x - 1)^2", "--bracket 0,3", 0, "agree to rounding"),
        ("x - ln x", "--bracket -9,2", 1, "not finite where the search went"),
        ("(x - 1)^2", "--bracket 0,3 --tol 0", 0, "Rounding lets the bracket shrink no further"),
    ],
)
def test_what_a_search_cannot_show_is_said(searched, formula, flags, code, note):
    found = searched(formula, flags, code=code)
    assert note in " ".join(found["notes"])
    assert (found["minimiser"] is None) == bool(code)


@pytest.mark.parametrize(
    ("formula", "flags", "cause"),
    [
        ("x^2", "--bracket 2,0", "reversed: write 0,2"),
        ("x^2", "--bracket 1,2,3", "two numbers"),
        ("x^2", "--bracket 1,2 --method bisection", "same sign at both ends"),
        ("-x^2", "--bracket -1,2 --method bisection", "enclose a maximum"),
        ("x^2 + y^2", "--x0 1,1 --direction 0,0", "the direction is zero"),
        ("x^2 + y^2", "--x0 0,0", "the gradient is zero there"),
        ("x^2 + y^2", "--x0 1,1 --direction 1", "the direction has 1 number"),
        ("x^2 + y^2", "--bracket 0,1", "a line needs --x0"),
        ("x^3 - x^2 + x", "", "never rises"),
        ("exp(-x)", "", "never rises"),
        ("max x + y", "--x0 0,0", "never falls"),
        ("x - ln x", "", "give --bracket"),
        ("ln x", "--bracket -2,-1", "not finite anywhere"),
        ("x^2", "--set c3=1", "unknown constant"),
        ("x^2", "--bracket 0,1 --bracket 0,2", "two values"),
    ],
)
def test_bad_input_gets_one_line(command, tmp_path, formula, flags, cause):
    done = command("search", formula, *flags.split())
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["golden", "secant"])
def test_the_tables_fit_80_columns_and_the_picture_is_written(
    command, monkeypatch, tmp_path, method
):
    monkeypatch.setenv("COLUMNS", "80")
    text = command("search", *BOWL, "--method", method).out
    assert max(map(len, text.partition("Wrote")[0].splitlines())) <= 80
    assert "so d is downhill" in text and "searched up to t = " in text
    assert len(list(tmp_path.glob("plots/search-*.png"))) == 1


@pytest.mark.parametrize("method", METHODS)
def test_solve_points_to_search_in_one_variable(command, method):
    done = command("solve", QUARTIC, "--x0", "1", "--method", method, "--no-plots")
    assert f"search FORMULA --method {method}" in " ".join((done.out + done.err).split())
    assert "search FORMULA" not in command("solve", *BOWL, "--method", method, "--no-plots").out

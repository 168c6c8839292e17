"""What a student copies from `solve` and `search` is the textbook's, with the digits it earned."""

import pytest
from support import strict_json

BOWL = "x^2 + 2y^2", "--x0", "2,1"


@pytest.mark.parametrize(
    ("tuned", "textbook"), [("newton", "pure-newton"), ("bfgs", "qn-bfgs"), ("cg", "cg-fr")]
)
def test_a_tuned_method_says_so(command, tuned, textbook):
    def said(method):
        return " ".join(command("solve", *BOWL, "--method", method, "--no-plots").out.split())

    assert f"{tuned} is tuned" in said(tuned) and f"--method {textbook}" in said(tuned)
    assert "tuned" not in said(textbook) and f"| {textbook} |" in said(textbook)


def test_a_tolerance_earns_digits_where_the_minimum_is_sharp(command):
    flags = "--x0", "1", "--method", "pure-newton", "--tol", "1e-8", "--no-plots"
    assert "[0.69314718]" in command("solve", "e^x - 2x", *flags).out
    assert "[0.001]" in command("solve", "x^4", *flags).out


def test_an_exact_zero_is_printed_as_zero(command):
    flags = "--x0", "1,2", "--method", "cg-fr+exact", "--explain", "1", "--no-plots"
    assert "x + t d = [0 0]\n  f there = 0\n" in command("solve", "x^2+3y^2+xy", *flags).out


@pytest.mark.parametrize(("method", "order"), [("newton", 2), ("secant", 1.6)])
def test_the_errors_show_the_order(command, method, order):
    flags = "--bracket", "0,2", "--method", method, "--no-plots"
    found = strict_json(command("search", "e^x - 2x", *flags, "--json").out)
    assert found["order"] == pytest.approx(order, abs=0.15)
    assert found["errors"] == pytest.approx(
        [abs(t - 0.6931471805599453) for t in found["iterates"]]
    )
    assert "observed order" in command("search", "e^x - 2x", *flags).out


def test_backtracking_shows_its_trials(command):
    flags = "--method", "armijo", "--set", "first_step=2", "--set", "c1=0.25"
    found = strict_json(command("search", *BOWL, *flags, "--json").out)
    assert (found["trials"], found["step"], found["x"]) == ([2, 1, 0.5], 0.5, [0, -1])
    assert "The step is t = 0.5" in command("search", *BOWL, *flags).out


@pytest.mark.parametrize(("method", "ranges"), [("wolfe", "strong_wolfe"), ("goldstein",) * 2])
def test_a_search_ends_at_a_step_that_its_conditions_accept(command, method, ranges):
    found = strict_json(command("search", *BOWL, "--method", method, "--json").out)
    assert any(low <= found["step"] <= high for low, high in found["acceptable"][ranges])


def test_an_uphill_direction_gets_no_step(command):
    done = command("search", *BOWL, "--direction", "1,0", "--method", "armijo")
    assert done.code == 1 and "needs a d that is downhill" in done.out


def test_a_symbolic_matrix_is_refused_as_such(command):
    done = command("analyse", "x^T Q x")
    assert done.code == 2 and "symbolic matrices" in " ".join(done.err.split())

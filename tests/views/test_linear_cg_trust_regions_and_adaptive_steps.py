"""The steps of these methods are those of published exercises."""

import numpy as np
import pytest
from support import ROSENBROCK

from descentlab import (
    compare,
    from_formula,
    minimize,
    step_table,
)
from descentlab.methods.trust_region import ExactSubproblem

VALLEY = "10(y - x^2)^2 + (1 - x)^2"


@pytest.mark.parametrize(("n", "steps", "fun"), [(5, 6, -12.5), (8, 19, -32), (12, 38, -56)])
def test_linear_cg_on_hilberts_matrix(runs, n, steps, fun):
    formula = r"\frac12 \sum_{i=1}^n \sum_{j=1}^n x_i x_j/(i + j - 1) - \sum_{i=1}^n x_i"
    (run,) = runs(formula, f"--x0 {','.join('0' * n)} --method linear-cg")
    assert run["nit"] == pytest.approx(steps, rel=0.25)  # The count depends on rounding.
    assert run["fun"] == pytest.approx(fun, rel=0.02 if n == 12 else 1e-6)
    assert ("still reaches" in run["message"]) == (n == 12)


@pytest.mark.parametrize("given", [("jac", "hess"), ("jac", "hessp"), ("jac",), ()])
def test_linear_cg_with_whatever_derivatives_it_has(given):
    weights = np.arange(1.0, 6)
    known = {
        "jac": lambda x: weights * x - 1,
        "hess": lambda x: np.diag(weights),
        "hessp": lambda x, v: weights * v,
    }
    derivatives = {name: known[name] for name in given}
    result = minimize(
        lambda x: weights @ x**2 / 2 - x.sum(), [0] * 5, (), "linear-cg", **derivatives
    )
    assert result.success and result.nit <= (5 if given[1:] else 12)
    assert result.x == pytest.approx(1 / weights, abs=1e-6)


@pytest.mark.parametrize("formula", ["x^2 + y^4", "x^2 + y^2 + 1e-4 sin(x y)", "x^2 - ln(1 + y)"])
def test_linear_cg_refuses_any_other_f(command, formula):
    done = command("solve", formula, "--x0", "1,0", "--method", "linear-cg", "--no-plots")
    assert (done.code, "needs a quadratic f" in done.err) == (2, True)
    refused, other = compare(from_formula(formula, [1, 0]), ["linear-cg", "cg-fr"], max_iter=1)
    assert (refused.result.success, refused.result.nit, other.result.nit) == (False, 0, 1)


def test_linear_cg_on_a_quadratic_with_no_minimum():
    result = minimize(from_formula("x^2 - 3y^2"), [1, 1], method="linear-cg")
    assert (result.status, "unbounded" in result.message) == ("diverged", True)


def test_the_exact_trust_region_step(runs):
    flags = "--method trust-region --iterations 1 --steps"
    found = runs(VALLEY, f"--x0 0,-1 {flags} --set radius=0.5 --set radius=1 --set radius=2")
    expected = [(0.032215, 0.498961), (0.047593, 0.998867), (0.047619, 1)]
    np.testing.assert_allclose([run["steps"][0]["direction"] for run in found], expected, atol=1e-6)
    first = runs(VALLEY, f"--x0 0,0.5 {flags}")[0]["steps"][0]
    assert [*first["direction"], first["lambda"]] == pytest.approx(
        [0.968351, -0.249592, 20.065367], abs=1e-6
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_subproblem_meets_its_optimality_conditions_also_in_the_hard_case(seed):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.integers(-2, 4, 4)) * 10.0 ** rng.integers(-6, 7)
    axes = np.linalg.qr(rng.normal(size=(4, 4)))[0] if seed % 2 else np.eye(4)
    hess = (axes * values) @ axes.T
    g = axes @ (rng.normal(size=4) * [rng.choice([0, 1e-14, 1]), seed % 3, 1, 1])
    size = np.abs(values).max() or 1.0
    radius = 10.0 ** rng.uniform(-2, 2) / size
    found = ExactSubproblem().solve(hess, g, radius)
    d, shift = found.step, found.multiplier
    np.testing.assert_allclose(hess @ d + shift * d, -g, atol=1e-9)
    assert shift >= max(-values[0] - 1e-12 * size, 0)
    assert np.linalg.norm(d) == pytest.approx(radius) if shift else np.linalg.norm(d) <= radius


def test_the_hard_case_leaves_the_line_to_a_saddle():
    result = minimize(from_formula("x^2 - y^2 + y^4/4"), [1, 0], method="trust-region")
    assert (result.kind, result.fun) == ("minimum", pytest.approx(-1))


def test_pr_plus_never_has_a_negative_beta():
    def betas(method):
        rows = step_table(x0=[-1.2, 1], method=method, **ROSENBROCK).rows
        return [row["beta"] for row in rows if row["beta"] is not None]

    assert min(betas("cg-pr")) < 0 == min(betas("cg-pr-plus"))


@pytest.mark.parametrize(
    ("method", "step_size", "end"),
    [("adagrad", 0.4, [-2.382562, -0.158591]), ("adam", 0.3, [0.092472, 0.278867])],
)
def test_adaptive_steps(runs, method, step_size, end):
    flags = f"--x0 -5,-2 --method {method} --set step_size={step_size} --iterations 20"
    assert runs("0.1x^2 + 2y^2", flags)[0]["x"] == pytest.approx(end, abs=1e-6)

"""The options and the working that sheets on quasi-Newton steps and trust regions ask for."""

import numpy as np
import pytest
from support import ROSENBROCK, TUNED, strict_json

from descentlab import METHODS, explain, from_formula, minimize, step_table

SKEW = "x^2 + x*y + 3y^2 - x"
DENSE = "qn-sr1", "qn-dfp", "qn-bfgs"


def squeezed(shown):
    return " ".join(str(shown).split())


def random_bowl(seed, size=4):
    """Convex, and not quadratic."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(size, size))
    Q = A @ A.T + np.eye(size)
    problem = {
        "fun": lambda x: x @ Q @ x / 2 + np.sum(x**4),
        "jac": lambda x: Q @ x + 4 * x**3,
        "hess": lambda x: Q + np.diag(12 * x**2),
        "x0": 2 * rng.normal(size=size),
    }
    return problem, rng


@pytest.mark.parametrize("search", ["", "+exact", "+armijo"])
@pytest.mark.parametrize("seed", range(5))
def test_lbfgs_with_enough_memory_and_gamma_held_at_1_follows_bfgs(seed, search):
    problem, _ = random_bowl(seed)
    limited = minimize(method=f"qn-lbfgs{search}", memory=8, gamma=1, max_iter=8, **problem)
    dense = minimize(method=f"qn-bfgs{search}", max_iter=8, **problem)
    np.testing.assert_allclose(limited.trace.x, dense.trace.x, atol=1e-7)


@pytest.mark.parametrize("memory", [1, 2, 3])
def test_the_two_loops_equal_dense_updates_of_gamma_i(memory):
    problem, _ = random_bowl(memory)
    rows = step_table(method="qn-lbfgs", memory=memory, iterations=6, **problem).rows
    steps = np.diff([row["x"] for row in rows], axis=0)
    changes = np.diff([row["grad"] for row in rows], axis=0)
    for k, row in enumerate(rows[1:-1], 1):
        gamma = steps[k - 1] @ changes[k - 1] / (changes[k - 1] @ changes[k - 1])
        M = gamma * np.eye(4)
        for s, y in list(zip(steps[:k], changes[:k], strict=True))[-memory:]:
            V = np.eye(4) - np.outer(s, y) / (s @ y)
            M = V @ M @ V.T + np.outer(s, s) / (s @ y)
        np.testing.assert_allclose(row["direction"], -M @ row["grad"], rtol=1e-7)
        assert (row["gamma"], len(row["alpha"])) == (pytest.approx(gamma), min(k, memory))


def test_lbfgs_leaves_out_a_pair_whose_curvature_is_not_positive():
    text = squeezed(explain(from_formula("cos x"), [0.5], "qn-lbfgs+fixed", iteration=1))
    assert "s0'y0, which is not positive, so the pair is left out" in text
    assert "gamma, with no pair = 1" in text


@pytest.mark.parametrize("method", DENSE)
@pytest.mark.parametrize("seed", range(3))
def test_b_is_the_inverse_of_m_from_either_first_matrix(method, seed):
    problem, rng = random_bowl(seed)
    A = rng.normal(size=(4, 4))
    B0 = A @ A.T + np.eye(4)
    rows = step_table(method=method, B0=B0, iterations=4, **problem).rows
    np.testing.assert_allclose(rows[0]["direction"], np.linalg.solve(B0, -rows[0]["grad"]))
    for row in rows:
        np.testing.assert_allclose(row["B"] @ row["M"], np.eye(4), atol=1e-8)
    inverse = minimize(method=method, M0=np.linalg.inv(B0), max_iter=4, **problem)
    np.testing.assert_allclose(inverse.x, rows[-1]["x"], atol=1e-8)


def test_a_singular_m_has_no_b():
    # s = (−2, −2) and y = (−4, 0), so that v = y − s is at right angles to s.
    options = {"step_size": 1, "iteration": 1, "max_iter": 1}
    text = squeezed(explain(from_formula("x^2 + 2y"), [1, 0], "sr1+fixed", **options))
    assert "B = none, as M is singular" in text


@pytest.mark.parametrize("iteration", ["0", "1"])
def test_the_update_after_the_last_step_is_worked_out(command, tmp_path, iteration):
    flags = "--method", "qn-bfgs+exact", "--iterations", "1", "--explain", iteration
    done = command("solve", SKEW, "--x0", "2,1", *flags)
    phrases = "[-2/3 -4/3]", "[-8/3 -26/3]", "[35/36 -2/9]", "[4/3 35/6]", "write H for our M"
    assert [phrase for phrase in phrases if phrase not in squeezed(done.out)] == []
    assert len(list(tmp_path.rglob("*iteration*.png"))) == 1 - int(iteration)


def test_the_last_iterate_has_no_picture():
    last = explain(from_formula(SKEW), [2, 1], "qn-bfgs", iteration=1, max_iter=1)
    assert last._repr_html_() is None
    with pytest.raises(ValueError, match="no step to draw"):
        last.figure()


@pytest.mark.parametrize(
    "setting",
    ["M0=[1/3 0; 0 1/3]", "m0=1/3", "B0=3", r"B_0=\begin{pmatrix}3 & 0 \\ 0 & 3\end{pmatrix}"],
)
def test_a_first_matrix_is_typed_as_for_let(command, setting):
    flags = "--method", "dfp", "--set", setting, "--explain", "0", "--no-plots"
    assert "= [-4/3 -8/3]" in command("solve", SKEW, "--x0", "2,1", *flags).out


def test_two_first_matrices_are_compared(command, tmp_path):
    matrices = "--set", "B0=[2 1; 1 6]", "--set", "B0=[1 0; 0 1]"
    done = command("solve", SKEW, "--x0", "2,1", "--method", "qn-bfgs", *matrices, "--explain", "0")
    assert "qn-bfgs, B0=[2 1; 1 6]" in done.out
    assert len(list(tmp_path.rglob("*iteration-0.png"))) == 2


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        ("qn-bfgs", ["M0=[1 0 0; 0 1 0; 0 0 1]"], "M0 is 3 x 3, but the function has 2 variables"),
        ("qn-bfgs", ["M0=[1 2; 2 1]"], "positive definite, but it has the eigenvalue -1"),
        ("qn-sr1", ["B0=[1 1; 1 1]"], "B0 must be positive definite, but it is singular"),
        ("qn-dfp", ["B0=[2 1; 0 2]"], "symmetric"),
        ("qn-dfp", ["M0=1,2"], "square matrix"),
        ("qn-dfp", ["M0=[1 2; 3]"], "rows of one length"),
        ("qn-dfp", ["M0=true"], "matrix of finite numbers"),
        ("qn-dfp", ["M0=2", "B0=2"], "not both"),
        ("qn-dfp", ["H0=[1 0; 0 1]"], "write B0 for an estimate of the Hessian"),
        ("qn-lbfgs", ["memory=0"], "memory must be"),
        ("qn-lbfgs", ["gamma=-1"], "gamma must be"),
        ("dogleg", ["eta=0.3"], "eta must be at most poor"),
        ("dogleg", ["poor=0.8"], "poor must be at most good"),
        ("dogleg", ["shrink=1"], "shrink must be"),
        ("dogleg", ["grow=0.5"], "grow must be"),
        ("steihaug", ["inner_tol=1"], "inner_tol must be"),
    ],
)
def test_a_bad_option_gets_one_clear_line(command, tmp_path, method, settings, cause):
    flags = [word for setting in settings for word in ("--set", setting)]
    done = command("solve", SKEW, "--x0", "2,1", "--method", method, *flags)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(12))
def test_cauchy_steps_under_any_radius_rule_follow_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    eta, poor, good = np.sort(rng.uniform(0, 1, 3))
    rule = {"eta": eta, "poor": poor, "good": good, "shrink": rng.uniform(0.1, 0.9), "grow": 3}
    f, x, radius = from_formula("sin(2x) + cos(x y) + x^2/9"), rng.normal(size=2), 3 * rng.random()
    for row in step_table(f, x, "trust-cauchy", radius=radius, iterations=5, **rule).rows[:-1]:
        np.testing.assert_allclose([*row["x"], row["radius"]], [*x, radius], rtol=1e-7)
        g, H = f.jac(x), f.hess(x)
        tau = min(1, np.linalg.norm(g) ** 3 / (radius * g @ H @ g)) if g @ H @ g > 0 else 1
        d = -tau * radius * g / np.linalg.norm(g)
        rho = (f(x) - f(x + d)) / -(g @ d + d @ H @ d / 2)
        x = x + d if rho > eta else x
        if rho < poor:
            radius *= rule["shrink"]
        elif rho > good and tau == 1:
            radius *= 3


def test_a_step_that_is_rejected_just_at_the_threshold_shrinks_the_region():
    # The model is −x, and f(1) = −1/4 exactly.
    options = {"eta": 0.25, "shrink": 0.5, "iterations": 2}
    rows = step_table(from_formula("3x^4/4 - x"), [0], "trust-cauchy", **options).rows
    assert (rows[0]["rho"], rows[0]["accepted"], rows[1]["radius"]) == (0.25, False, 0.5)


@pytest.mark.parametrize("seed", range(5))
def test_inner_steps_run_to_the_end_reach_newtons_step(seed):
    problem, _ = random_bowl(seed)
    options = {"radius": 100, "inner_tol": 0, "iterations": 1}
    row = step_table(method="trust-steihaug", **options, **problem).rows[0]
    newton = np.linalg.solve(problem["hess"](row["x"]), -row["grad"])
    np.testing.assert_allclose(row["direction"], newton, rtol=1e-8)


def test_each_inner_step_is_worked_out_and_many_are_cut_short():
    text = squeezed(explain(from_formula(SKEW), [2, 1], "steihaug", radius=1.6, inner_tol=0))
    phrases = "= 1/6 z1 = z0 + alpha0 p0", "= 1/36 p1", "= 6/11", "tau, from ||z1 + tau p1||"
    assert [phrase for phrase in phrases if phrase not in text] == []
    problem, _ = random_bowl(0, 40)
    long = squeezed(explain(method="steihaug", radius=100, inner_tol=0, **problem))
    assert "alpha11 " in long and "alpha12 " not in long and "(left out)" in long


@pytest.mark.parametrize("name", TUNED)
def test_the_working_of_a_tuned_method_names_the_textbook_one(name):
    options = {"x0": [-1.2, 1], "method": name, "max_iter": 2, **ROSENBROCK}
    for shown in (step_table(**options), explain(**options)):
        assert f"{name} is tuned" in squeezed(shown)
        textbook = squeezed(shown).split("--method ")[1].split(".")[0]
        assert not METHODS[textbook].traits.tuned


def test_every_way_to_the_working_says_that_a_method_is_tuned(command):
    def said(*words):
        return squeezed(command(*words, "--no-plots").out)

    solve = "solve", "x^2 + (y - x^2)^2", "--x0", "2,1", "--method"
    assert said(*solve, "lbfgs+exact", "--explain", "1").count("--method qn-lbfgs+exact") == 1
    assert "least-squares is tuned" in said(*solve, "least-squares", "--steps")
    assert "cg is tuned" in said("--case", "0", "--method", "cg", "--steps")
    (run,) = strict_json(said(*solve, "newton-cg", "--steps", "--json"))
    assert "--method trust-steihaug" in run["notice"]
    assert "is tuned" in str(step_table(lambda x: x @ x, [1, 2]))
    assert "tuned" not in said(*solve, "qn-lbfgs", "--steps")

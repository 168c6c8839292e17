import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
import scipy.optimize
from support import ROSENBROCK, TUNED, Counted

from descentlab import minimize, scipy_method

pytestmark = pytest.mark.filterwarnings("error")
F, JAC, HESS = ROSENBROCK.values()


def through_scipy(name="bfgs", fun=F, **arguments):
    return scipy.optimize.minimize(fun, [-1.2, 1], method=scipy_method(name), **arguments)


@pytest.mark.parametrize("name", TUNED)
def test_scipy_runs_our_methods(name):
    theirs = through_scipy(name, jac=JAC, hess=HESS)
    ours = minimize(x0=[-1.2, 1], method=name, **ROSENBROCK)
    assert isinstance(theirs, scipy.optimize.OptimizeResult)
    assert (theirs.success, theirs.status, theirs.reason) == (True, 0, "converged")
    assert (theirs.x.tolist(), theirs.nfev, theirs.nhev) == (ours.x.tolist(), ours.nfev, ours.nhev)
    assert "Converged" in repr(theirs)


def test_scipy_arguments_are_honoured():
    shifted = through_scipy(fun=lambda x, c: (F(x - c), JAC(x - c)), args=(2,), jac=True)
    assert shifted.x == pytest.approx([3, 3])
    assert through_scipy(jac="3-point").success
    assert "<= 0.1" in through_scipy(tol=0.1).message
    assert "<= 0.01" in through_scipy(tol=0.1, options={"gtol": 0.01}).message
    assert "inf" in through_scipy(options={"norm": np.inf, "c2": 0.5}).message
    limited = through_scipy(options={"maxiter": 3, "return_all": True})
    assert (limited.nit, limited.status, len(limited.allvecs)) == (3, 1, 4)


def test_scipy_callbacks_of_both_kinds():
    points = []
    assert through_scipy(callback=points.append).nit == len(points)

    def stop_below_one(intermediate_result):
        if intermediate_result["fun"] < 1:
            raise StopIteration

    stopped = through_scipy(callback=stop_below_one)
    assert (stopped.status, stopped.fun < 1) == (99, True)


def test_scipy_features_that_we_lack():
    with pytest.raises(ValueError, match="cannot honour bounds"):
        through_scipy(bounds=[(0, 1), (0, 1)])
    with pytest.raises(ValueError, match="cannot honour constraints"):
        through_scipy(constraints={"type": "eq", "fun": np.sum})
    with pytest.warns(scipy.optimize.OptimizeWarning, match="ftol"):
        through_scipy(options={"ftol": 0})
    with pytest.raises(ValueError, match="did you mean"):
        scipy_method("lbfsg")


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": [(None, None), (-np.inf, np.inf)]},
        {"bounds": scipy.optimize.Bounds(), "constraints": []},
        {"options": {"maxiter": np.inf, "maxfun": 1e4, "iprint": -1}},
        {"options": {"maxiter": 500.0, "norm": 1}},
        {"jac": JAC, "options": {"norm": -np.inf, "gtol": 1e-12, "maxls": 20}},
        {"jac": "cs"},
        {"jac": JAC, "hess": "cs"},
        {"jac": JAC, "hess": scipy.optimize.SR1()},
        {"options": {"eps": 1e-8}},
    ],
)
@pytest.mark.parametrize("name", TUNED)
def test_ordinary_calls_just_work(name, arguments):
    result = through_scipy(name, **arguments)
    assert (result.success, result.x) == (True, pytest.approx([1, 1], abs=1e-4))


@pytest.mark.parametrize("name", TUNED)
@pytest.mark.parametrize("jac", [None, JAC, True])
@pytest.mark.parametrize("budget", [1, 10, 35])
def test_a_budget_is_a_promise(name, jac, budget):
    fun = Counted((lambda x: (F(x), JAC(x))) if jac is True else F)
    result = through_scipy(name, fun, jac=jac, options={"maxfun": budget})
    assert result.nfev == len(fun.points) <= budget
    assert (result.status, result.fun) == (1, F(result.x))


@pytest.mark.parametrize(
    ("option", "measure"),
    [
        ("ftol", lambda old, new: (F(old) - F(new)) / max(F(old), 1)),
        ("xtol", lambda old, new: np.abs(new - old).mean()),
        ("xrtol", lambda old, new: np.linalg.norm(new - old) / (1e-3 + np.linalg.norm(new))),
    ],
)
def test_the_first_small_step_ends_the_run(option, measure):
    result = through_scipy("lbfgs", jac=JAC, options={option: 1e-3, "return_all": True})
    small = [size <= 1e-3 for size in map(measure, result.allvecs, result.allvecs[1:])]
    assert small == [False] * (result.nit - 1) + [True]
    assert (result.status, result.confirmed, option in result.message) == (0, False, True)


def test_maxcor_eps_and_hess_inv0():
    short = through_scipy("lbfgs", jac=JAC, options={"maxcor": 1})
    assert short.nit == minimize(F, [-1.2, 1], (), "lbfgs", JAC, memory=1).nit
    fun = Counted(F)
    through_scipy(fun=fun, options={"eps": 1e-3, "maxiter": 0})
    assert fun.points[1] == pytest.approx((-1.199, 1), abs=1e-12)
    scales = np.array([1.0, 1e4])
    options = {"hess_inv0": np.diag(0.5 / scales), "gtol": 1e-9}
    assert (
        through_scipy(
            fun=lambda x: scales @ x**2, jac=lambda x: 2 * scales * x, options=options
        ).nit
        == 1
    )
    with pytest.raises(ValueError, match="positive definite"):
        through_scipy(options={"hess_inv0": -np.eye(2)})


@pytest.mark.parametrize(("tol", "closeness"), [(None, 0.01), (1e-8, 0.3)])
def test_curvature_comes_back_in_scipys_types(tol, closeness):
    hess = HESS(np.ones(2))
    dense, limited = (through_scipy(name, jac=JAC, tol=tol).hess_inv for name in ("bfgs", "lbfgs"))
    assert type(dense) is np.ndarray
    for inverse in (dense, pickle.loads(pickle.dumps(limited)).todense()):
        np.testing.assert_allclose(inverse, np.linalg.inv(hess), rtol=closeness)
    np.testing.assert_allclose(limited @ [1, 2], limited.todense() @ [1, 2])
    np.testing.assert_allclose(through_scipy("newton", jac=JAC, tol=tol).hess, hess, rtol=0.01)


def test_newton_with_products_alone_is_newton_cg():
    result = through_scipy("newton", jac=JAC, hessp=lambda x, v: HESS(x) @ v)
    assert (result.success, result.method) == (True, "newton-cg")


def test_a_multistart_in_a_process_pool():
    solve = partial(scipy.optimize.minimize, F, jac=JAC, method=scipy_method("lbfgs"), tol=1e-8)
    with ProcessPoolExecutor(1) as pool:
        ends = [result.x for result in pool.map(solve, [[-1.2, 1], [2, 2]])]
    np.testing.assert_allclose(ends, np.ones((2, 2)), atol=1e-6)

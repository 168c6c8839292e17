"""`curve_fit` gives what SciPy's gives, and names bad data."""

import numpy as np
import pytest
import scipy.optimize

from descentlab import curve_fit

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0, 4, 12)
Y = 2.5 * np.exp(-1.3 * T) + 0.03 * np.random.default_rng(0).normal(size=T.size)
SIGMA = np.linspace(0.02, 0.05, T.size)
CORRELATED = np.outer(SIGMA, SIGMA) * 0.5 ** np.abs(np.subtract.outer(T, T) / T[1])


def decay(t, a, b):
    return a * np.exp(-b * t)


def decay_jac(t, a, b):
    return np.c_[np.exp(-b * t), -a * t * np.exp(-b * t)]


def with_nan(values, place, value=np.nan):
    return np.where(np.arange(len(values)) == place, value, values)


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ((decay, T, Y), {}),
        ((decay, T.tolist(), tuple(Y), [2, 2]), {"method": "trf", "x_scale": [1, 2]}),
        ((decay, T, Y, None, SIGMA), {"maxfev": 5000, "epsfcn": 1e-10}),
        ((decay, T, Y, None, SIGMA, True), {"jac": decay_jac}),
        ((decay, T, Y), {"sigma": CORRELATED, "absolute_sigma": True}),
        ((decay, T, Y), {"sigma": CORRELATED, "jac": decay_jac}),
        ((decay, T, Y), {"jac": lambda *p: decay_jac(*p).T, "col_deriv": True}),
        ((decay, T[:2], Y[:2]), {"sigma": SIGMA[:2], "absolute_sigma": True}),
        ((decay, with_nan(T, 2), with_nan(Y, 5)), {"nan_policy": "omit"}),
        ((decay, T.astype(np.float32), Y.astype(np.float32)), {"bounds": (-np.inf, np.inf)}),
        ((lambda x, a, b: a * x[0] + b * x[1], (T, T**2), Y), {}),
        ((lambda x, a: a * x["t"], {"t": T}, Y), {}),
        ((lambda t, level: level, T, Y), {}),
        ((lambda t, *p: np.polyval(p, t), T, Y, [0, 0, 0]), {}),
    ],
)
def test_it_agrees_with_scipy(arguments, options):
    x, covariance = scipy.optimize.curve_fit(*arguments, **options)
    ours = curve_fit(*arguments, **options)
    assert len(ours) == 2
    assert ours[0] == pytest.approx(x, rel=1e-5)
    assert ours[1] == pytest.approx(covariance, rel=2e-3)


def test_full_output():
    x, _, information, message, flag = curve_fit(decay, T, Y, sigma=0.5, full_output=True)
    assert information["fvec"] == pytest.approx((decay(T, *x) - Y) / 0.5)
    assert (information["nfev"] > 0, message.startswith("Converged"), flag) == (True, True, 1)


def test_pandas_columns_and_tables():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"t": T, "y": Y}, index=np.arange(T.size)[::-1] + 100)
    expected = curve_fit(decay, T, Y)[0]
    assert curve_fit(decay, table.t, table.y)[0] == pytest.approx(expected)
    by_name = curve_fit(lambda rows, a, b: decay(rows["t"], a, b), table, table.y)
    assert by_name[0] == pytest.approx(expected)
    gappy = table.astype("Float64")
    gappy.iloc[3, 1] = pandas.NA
    with pytest.raises(ValueError, match=r"ydata\[3\] is nan"):
        curve_fit(decay, gappy.t, gappy.y)
    without = curve_fit(decay, np.delete(T, 3), np.delete(Y, 3))[0]
    assert curve_fit(decay, gappy.t, gappy.y, nan_policy="omit")[0] == pytest.approx(without)


def test_a_covariance_that_is_not_determined_is_infinite_with_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="do not determine"):
        x, covariance = curve_fit(lambda t, a, b: a * b * t, T, 3 * T)
    assert (x.prod(), np.isinf(covariance).all()) == (pytest.approx(3), True)


def test_a_failure_raises_with_our_message():
    with pytest.raises(
        RuntimeError, match=r"Optimal parameters not found: .* Raise maxfev"
    ) as seen:
        curve_fit(decay, T, Y, maxfev=5)
    assert seen.value.result.nfev == 5


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((decay, T, with_nan(Y, 4)), {}, r"ydata\[4\] is nan"),
        ((decay, with_nan(T, 1, np.inf), Y), {}, r"xdata\[1\] is inf"),
        ((decay, np.array([T, with_nan(T, 6)]), Y), {}, r"xdata\[1, 6\] is nan"),
        ((decay, T, np.ma.masked_greater(Y, 2)), {}, r"ydata\[0\] is nan"),
        ((decay, [0, 1, 2], [1, "n/a", 3]), {}, r"ydata\[1\] is 'n/a'"),
        ((decay, T, Y[:-1]), {}, "xdata has 12 points, but ydata has 11 points"),
        ((decay, T[:1], Y), {}, "xdata has 1 point, but ydata has 12 points"),
        ((decay, [], []), {}, "no points"),
        ((decay, T, Y), {"sigma": SIGMA[:5]}, r"sigma has shape \(5,\)"),
        ((decay, T, Y), {"sigma": with_nan(SIGMA, 2, 0)}, r"sigma\[2\] is 0"),
        ((decay, T, Y), {"sigma": with_nan(SIGMA, 2)}, r"sigma\[2\] is nan"),
        ((decay, T, Y), {"sigma": -CORRELATED}, "positive definite"),
        ((decay, T, Y), {"bounds": (0, 5)}, "bounds"),
        ((decay, T, Y), {"method": "trf", "loss": "soft_l1"}, "loss"),
        ((decay, T, Y), {"nan_policy": "propagate"}, "nan_policy"),
        ((lambda t, *p: t, T, Y), {}, "give p0"),
    ],
)
def test_bad_input_is_named(arguments, options, words):
    with pytest.raises(ValueError, match=words):
        curve_fit(*arguments, **options)

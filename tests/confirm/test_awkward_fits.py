"""Fits in single precision, with a slip, or with an f that does not repeat itself."""

import numpy as np
import pytest

from descentlab import least_squares, minimize


def narrow_peak(seed, centre, width):
    """The residuals in single precision, those in double, and a start."""
    t = np.linspace(centre - 6 * width, centre + 6 * width, 81).astype(np.float32)
    noise = 0.02 * np.random.default_rng(seed).normal(size=81)
    y = (np.exp(-(((t.astype(float) - centre) / width) ** 2) / 2) + noise).astype(np.float32)

    def single(p, t=t):
        height, middle, spread = map(float, p)
        return height * np.exp(-(((t - middle) / spread) ** 2) / 2) - y

    return single, lambda p: single(p, t.astype(float)), [0.8, centre + width / 2, 1.3 * width]


@pytest.mark.parametrize(("centre", "width"), [(632.8, 0.045), (1550, 0.3)])
@pytest.mark.parametrize("seed", range(5))
def test_a_centre_that_is_rounded_to_single_precision(seed, centre, width):
    single, double, x0 = narrow_peak(seed, centre, width)
    truth = minimize(lambda p: np.sum(double(p) ** 2), x0)
    result, fit = minimize(lambda p: np.sum(single(p) ** 2), x0), least_squares(single, x0)
    for found in (result, fit):
        assert found.success, found.message
        assert found.x[1:] == pytest.approx(truth.x[1:], rel=0, abs=width / 100)
    if result.hess_inv is not None:
        assert result.hess_inv.diagonal() == pytest.approx(truth.hess_inv.diagonal(), rel=0.01)
    if fit.standard_errors is not None:
        errors = least_squares(double, x0).standard_errors
        assert fit.standard_errors == pytest.approx(errors, rel=0.01)


def test_a_likelihood_with_the_wrong_sign_falls_without_end():
    z = np.array([1.2, 0.3, 2.2, 1.7, 0.8, 1.1])
    result = minimize(
        lambda p: np.log(np.exp(-(((z - p[0]) / p[1]) ** 2) / 2) / p[1]).sum(), [0, 1]
    )
    assert result.status == "diverged"
    assert "-inf" in result.message
    assert "Check its sign" in result.message


@pytest.mark.parametrize("factors", [1, 4, 2.2, [2, 2, 1]])
@pytest.mark.parametrize("method", ["bfgs", "newton"])
def test_a_gradient_that_lacks_a_factor_gives_no_inverse(method, factors):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20, 3)), rng.normal(size=20)

    def jac(b):
        return factors * (X.T @ (X @ b - y))

    result = minimize(lambda b: np.sum((X @ b - y) ** 2), np.zeros(3), method=method, jac=jac)
    assert (result.confirmed, result.hess_inv) == (False, None)
    assert "jac disagrees with f" in result.message


def test_in_fresh_noise_a_success_is_within_a_few_times_that_noise():
    def smooth(p):
        return np.sin(p[0]) + 0.6 * np.cos(p[1])

    excesses = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        result = minimize(lambda p, rng=rng: smooth(p) + 0.01 * rng.normal(), [0.3, 0.8])
        if result.success:
            excesses.append(smooth(result.x) + 1.6)
    assert len(excesses) >= 5
    assert max(excesses) < 0.07


def test_a_model_that_starts_from_its_last_answer_ends_soon():
    t = np.linspace(0.2, 3, 15)
    state = [np.zeros(15)]

    def residuals(p):
        for _ in range(200):
            old, state[0] = state[0], np.nan_to_num((state[0] + p[0] * np.exp(-p[1] * t)) / 2)
            if np.abs(state[0] - old).max() < 1e-4:
                break
        return state[0] - 2 * np.exp(-t) - 0.03 * np.sin(9 * t)

    answer = least_squares(
        lambda p: p[0] * np.exp(-p[1] * t) - 2 * np.exp(-t) - 0.03 * np.sin(9 * t), [1, 0.5]
    )
    for found in (
        minimize(lambda p: np.sum(residuals(p) ** 2), [1, 0.5]),
        least_squares(residuals, [1, 0.5]),
    ):
        assert found.nfev < 2000
        assert not found.success or found.x == pytest.approx(answer.x, abs=0.05)

import numpy as np
import pytest

import functions
from descentlab.course import stationary

SIZES = {
    "trid_function": (1, 2, 7),
    "three_hump_camel_function": (2,),
    "styblinski_tang_function": (1, 4),
    "rosenbrock_function": (2, 4, 24, 25),
    "func_1": (1, 2, 5),
}


def derivatives(name):
    return [getattr(functions, name + end) for end in ("", "_derivative", "_hessian")]


def central(function, x, h=1e-5):
    return np.array([(function(x + h * e) - function(x - h * e)) / (2 * h) for e in np.eye(x.size)])


@pytest.mark.parametrize(("name", "size"), [(name, n) for name in SIZES for n in SIZES[name]])
def test_derivatives_match_central_differences(name, size):
    f, gradient, hessian = derivatives(name)
    for x in np.random.default_rng(size).uniform(-3, 3, (5, size)):
        np.testing.assert_allclose(gradient(x), central(f, x), rtol=1e-6, atol=1e-5)
        np.testing.assert_allclose(hessian(x), central(gradient, x), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("trid_function", [1, 2, 4], 0),
        ("three_hump_camel_function", [2, 1], 8 - 16.8 + 64 / 6 + 3),
        ("styblinski_tang_function", [1, 2], -24),
        ("styblinski_tang_function", [0.5, 0], -0.71875),
        ("rosenbrock_function", [-1.2, 1], 24.2),
        ("rosenbrock_function", [0] * 30, 29),
        ("func_1", [0.75, 0], 2.25),
    ],
)
def test_values_worked_by_hand(name, x, value):
    assert getattr(functions, name)(x) == pytest.approx(value)


@pytest.mark.parametrize("d", [1, 2, 6, 10])
def test_trid_minimum(d):
    x = stationary.trid_minimum(d)
    assert x.tolist() == [i * (d + 1 - i) for i in range(1, d + 1)]
    assert functions.trid_function(x) == -d * (d + 4) * (d - 1) / 6
    assert not functions.trid_function_derivative(x).any()


def test_closed_forms_match_the_published_values():
    camel = [x[0] for x in stationary.camel_points()]
    assert camel == pytest.approx([-1.7476, -1.0705, 0, 1.0705, 1.7476], abs=1e-4)
    roots = stationary.styblinski_tang_roots()
    assert roots == pytest.approx([-2.903534, 0.156731, 2.746803], abs=1e-6)
    assert functions.func_1([0, 0]) == 2


@pytest.mark.parametrize(
    ("name", "x", "cause"),
    [
        ("three_hump_camel_function", [1, 2, 3], "exactly 2 variables, but got 3"),
        ("rosenbrock_function", [1], "at least 2 variables, but got 1"),
        ("trid_function", [], "at least 1 variable, but got 0"),
        ("func_1", [[1, 2], [3, 4]], r"shape \(2, 2\)"),
    ],
)
def test_wrong_dimension_is_named(name, x, cause):
    for function in derivatives(name):
        with pytest.raises(ValueError, match=cause):
            function(x)


def test_styblinski_tang_keeps_its_precision_near_the_origin():
    assert functions.styblinski_tang_function([1e-20]) / 1e-20 == pytest.approx(2.5)


def test_root_of_square_does_not_overflow():
    x = np.array([1e300, -1e200])
    assert functions.func_1(x) == 1e300
    assert functions.func_1_derivative(x).tolist() == [1, -1]
    assert np.isfinite(functions.func_1_hessian(x)).all()

"""The checks that stand between a positive Hessian and `confirmed`."""

import numpy as np
import pytest

from descentlab.derivatives import hessian
from descentlab.derivatives.samples import gradient_stencil
from descentlab.derivatives.supplied import wrap


def checked(jac, errors, covered, slope):
    """An estimate that says H = 1 at 0, after `checked_further_out`."""
    objective, one, x = wrap(np.sum, (), jac, None), np.ones(1), np.zeros(1)
    found = hessian.HessianEstimate(
        None, np.eye(1), one, slope * one, errors * one, covered * one, (), covered
    )
    return hessian.checked_further_out(gradient_stencil(objective, x, jac(x)), found, False)


@pytest.mark.parametrize(("quartic", "holds"), [(0, True), (0.01, False)])
def test_the_model_must_hold_well_beyond_newtons_step(quartic, holds):
    # Newton's step is 1 long, and f is quadratic to 1% that far, but not ten times as far.
    found = checked(lambda x: 1 + x + quartic * x**3, errors=0, covered=1e-6, slope=1)
    assert found.is_positive_definite == holds


@pytest.mark.parametrize(("ripple", "holds"), [(0, True), (0.2, False)])
def test_two_steps_that_agree_by_chance_get_a_third(ripple, holds):
    # The ripple vanishes at the steps 1 and -2, over which the two Hessians were taken.
    found = checked(lambda x: x + ripple * np.sin(np.pi * x), errors=0.005, covered=1, slope=0)
    assert found.is_positive_definite == holds

"""Newton's steps with a confirmed Hessian, for as long as they gain anything."""

import math

import numpy as np

from ..core.iterate import Iterate
from ..core.line import Line
from ..core.step import Step, take
from ..core.vocabulary import TOL, Array, norm
from ..derivatives import stencils
from ..derivatives.gauge import Gauge
from ..derivatives.survey import Survey


class Polish:
    """From a point whose survey confirms a minimum, the rest of the way to it."""

    def __init__(self, gauge: Gauge, found: Survey) -> None:
        self.gauge, self.found = gauge, found
        self.inverse: Array = found.axes @ found.axes.T
        # The decrement that noise in f alone would give a differenced gradient.
        by_values = not gauge.objective.gradient_given
        self.blur = by_values * found.slopes.size * gauge.noise * (gauge.noise / found.bend)

    def decrement(self, grad: Array) -> float:
        return norm(grad.dot(self.found.axes)) ** 2

    def is_done(self, here: Iterate) -> bool:
        decrement, fall = self.decrement(here.grad), self.gauge.fall(here.fun)
        # Eight digits of the distance over which f doubles, or, as f goes to 0, of the way come.
        negligible = max(1e-16 * min(abs(here.fun), fall), 1e-26 * fall)
        return decrement <= self.blur or (decrement <= negligible and here.grad_norm <= TOL)

    def step(self, here: Iterate) -> Step | None:
        """Newton's step, or None once rounding or noise keeps it from shrinking the gradient."""
        axes, gauge = self.found.axes, self.gauge
        line = Line(here, -axes.dot(here.grad.dot(axes)))
        if (line.point(1.0) == here.x).all():
            return None
        if not line.value(1.0) <= here.fun + 10 * max(gauge.noise, gauge.noise_at(here.fun)):
            return None
        if not gauge.objective.gradient_given:
            x = line.point(1.0)
            line.adopt_gradient(1.0, stencils.gradient(gauge, x, line.value(1.0), precise=True))
        grad = line.visit(1.0)[1]
        if not self.decrement(grad) < self.decrement(here.grad) / 4:
            smaller = here.grad_norm > TOL and norm(grad) < here.grad_norm / 2
            if not smaller:
                return None
        here.show("H d = -g, with the H that confirmed the minimum")
        return take(line, 1.0, must_gain=False)

    def accuracy(self, here: Iterate) -> float:
        """How far the worst variable may be from the minimum."""
        spread = np.sqrt(self.inverse.diagonal()) * math.sqrt(self.blur)
        return float((np.abs(self.inverse @ here.grad) + spread + np.spacing(abs(here.x))).max())

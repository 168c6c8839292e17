"""A textbook run's first steps again, by the same rules in exact arithmetic.

A fraction is shown only if this replay gives it: 0.333333 may as well be on its way to 1/3.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .. import methods
from ..core.endings import Stop
from ..core.iterate import Iterate, Setting
from ..core.objective import Linearised, Objective, Operator
from ..core.problem import ExactFunctions, Problem
from ..core.solver import Method, declared
from ..core.vocabulary import Array, norm
from ..core.working import Working
from ..methods.linear_cg import ResidualStep
from ..methods.ratio import RatioRule
from ..searches.backtracking import Backtracking
from ..searches.bisection import Bisection
from ..searches.exact import Exact, quadratic_ingredients
from ..searches.fixed import Fixed, UnitStep
from ..searches.goldstein import Goldstein
from ..wording import as_fraction

_MAX_STEPS = 30
_LONGEST = 10**30  # Past such a denominator, no later fraction is likely to be short.
_AGREEMENT = 1e-9  # Of the run's numbers with the exact ones, as a share of their size.
_STEPS_FROM_CONSTANTS = (UnitStep, Fixed, Backtracking, Bisection, Goldstein)


class _Inexact(ArithmeticError):
    """The step holds a root, a rounded number, or a choice that the run did not make."""


class _ExactObjective(Objective):
    def __init__(self, at: ExactFunctions, problem: Problem) -> None:
        super().__init__(at, at, at, None, np.inf)
        self._at, self._problem = at, problem

    def at(self, x: Array) -> tuple[Any, ...]:
        return tuple(self._problem.sign * part for part in self._at(x))

    @cached_property
    def _squares(self) -> Callable[[Array], Linearised] | None:
        return self._problem.exact_squares()

    def linearised(self, x: Array) -> Linearised:
        if self._squares is None:
            raise _Inexact
        return self._squares(x)

    def trial_gradient(self, x: Array, fun: float | None = None) -> Array:
        return np.asarray(self.at(_rational(x))[1])

    def hessian_operator(self, x: Array, fun: float, grad: Array) -> Operator:
        return Operator(self.at(x)[2].dot)


def _exact(value: float) -> Fraction:
    if (found := as_fraction(value)) is None:
        raise _Inexact
    return found


def _rational(values: Array) -> Array:
    return np.array([v if isinstance(v, Fraction) else _exact(v) for v in values.tolist()])


def _with_exact_constants(rule: Any) -> Any:
    constants = (
        {f.name: getattr(rule, f.name) for f in fields(rule)} if hasattr(rule, "check") else {}
    )
    exact = {
        name: _exact(value) for name, value in constants.items() if type(value) in (int, float)
    }
    return replace(rule, **exact) if exact else rule


def _is_textbook(method: Method) -> bool:
    """A user's rule is never called again, since it may count or print."""
    rules = [method.direction, getattr(method.direction, "beta", method.direction)]
    return all(
        getattr(rule, "__module__", "").rpartition(".")[0] == methods.__name__ for rule in rules
    )


def add_fractions(problem: Problem, method: Method, working: Sequence[Working]) -> None:
    """Give each `Working` its `exact` twin, for as long as the replay agrees with the run."""
    if not (_is_textbook(method) and (functions := problem.exact())):
        return
    objective = _ExactObjective(functions, problem)
    # NumPy refuses most fractions.
    with suppress(ArithmeticError, TypeError, ValueError, Stop), np.errstate(all="ignore"):
        setting = Setting(objective, _with_exact_constants(method.direction))
        x, before = _rational(working[0].x), None
        for rounded in working[:_MAX_STEPS]:
            fun, grad, hess = objective.at(x)
            here = Iterate(setting, x, fun, grad)
            here.known_hess, here.previous = hess, before
            rounded.exact = here.working = Working(x, fun, grad, hess=hess)
            if rounded.direction is None:
                declared(setting.direction_rule).show_end(here)
                return
            x, before = _replayed_step(method, objective, here, rounded), here


def _replayed_step(
    method: Method, objective: _ExactObjective, here: Iterate, rounded: Working
) -> Array:
    twin = here.working
    assert twin is not None and rounded.direction is not None
    try:
        d = np.asarray(here.setting.direction_rule(here))
        if not _agrees(d, rounded.direction):
            raise _Inexact
    except Exception:
        twin.terms, twin.columns = {}, {}
        raise
    if not all(isinstance(v, Fraction) and v.denominator < _LONGEST for v in d):
        raise _Inexact  # The terms that led up to it may still be fractions.
    twin.direction = here.known_direction = d
    if isinstance(method.step, RatioRule):
        t = _judged_step(method.step, objective, here, rounded)
    elif isinstance(method.step, _STEPS_FROM_CONSTANTS):
        t = _exact(rounded.step)
    else:
        t = _stationary_step(method, objective, here, rounded.step)
    twin.step = here.step = t
    return np.asarray(here.x + t * d)


def _agrees(exact: Any, rounded: Any) -> bool:
    exact, rounded = np.array(exact, float, ndmin=1), np.array(rounded, float, ndmin=1)
    return norm(exact - rounded) <= _AGREEMENT * norm(rounded)


def _judged_step(
    rule: RatioRule, objective: _ExactObjective, here: Iterate, rounded: Working
) -> Any:
    """1 or 0. Where ρ is just at a threshold, rounding may have taken the run the other way."""
    twin, d = here.working, here.direction
    assert twin is not None
    rule = _with_exact_constants(rule)
    actual = here.fun - objective.at(here.x + d)[0]
    accepted = rule.judge(here, *rule.prediction(here, d), actual)
    same = map(_agrees, twin.outcome.values(), rounded.outcome.values())
    if accepted != rounded.accepted or not all(same):
        twin.outcome = {}
        del twin.columns["rho"]
        raise _Inexact
    return Fraction(accepted)


def _stationary_step(method: Method, objective: _ExactObjective, here: Iterate, step: float) -> Any:
    """The t of a search, which counts only if it lands on the zero of φ′."""
    twin, d = here.working, here.direction
    assert twin is not None
    slope, curvature = here.grad @ d, d @ here.hess @ d
    t: Any = -slope / curvature if curvature else 0
    if objective.at(here.x + t * d)[1] @ d != 0:
        t = Fraction(step).limit_denominator(10**4)
    is_stationary = objective.at(here.x + t * d)[1] @ d == 0
    if not is_stationary or abs(t - step) > _AGREEMENT * step:
        raise _Inexact
    if isinstance(method.step, ResidualStep):
        twin.outcome = method.step.ingredients(here)
    elif isinstance(method.step, Exact):
        twin.outcome = quadratic_ingredients(slope, curvature)
    return t

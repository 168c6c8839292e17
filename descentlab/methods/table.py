"""The one table of named methods. A method listed here is offered, documented and tested."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from algos import NEWTON_METHODS, STEEPEST_METHODS, Backtracking, Method, choose, steepest

from . import conjugate
from .newton import GlobalizedNewton, ShiftedNewton
from .secant import Secant
from .tuned import TUNED_BFGS, TUNED_CG, TUNED_LBFGS, TUNED_NEWTON
from .wolfe import StrongWolfe


class Listing(NamedTuple):
    method: Method
    summary: str


def _conjugate(name: str, beta: conjugate.Beta, author: str) -> Listing:
    search = StrongWolfe(c2=0.1, first_step=None)
    method = Method(conjugate.ConjugateGradient(beta), search, name)
    return Listing(method, f"conjugate gradients, {author}; strong Wolfe")


_COURSE = {method.name: method for method in STEEPEST_METHODS + NEWTON_METHODS}

# The assignment's name for each of its six methods, their names here, and what they do.
_COURSE_ROWS = (
    ("Backtracking", "steepest-armijo", "-g; Armijo steps from t = 10"),
    ("Bisection", "steepest-bisection", "-g; weak Wolfe steps by bisection"),
    ("Pure", "pure-newton", "Newton; t = 1"),
    ("Damped", "damped-newton", "Newton; Armijo steps from t = 1"),
    ("Levenberg-Marquardt", "lm-newton", "Newton, shifted if needed; t = 1"),
    ("Combined", "damped-lm-newton", "shifted Newton; Armijo steps from t = 10"),
)
COURSE_NAMES = {name: condition for condition, name, _ in _COURSE_ROWS}

LISTINGS = (
    *(
        Listing(replace(_COURSE[condition], name=name), f"{condition}: {summary}")
        for condition, name, summary in _COURSE_ROWS
    ),
    Listing(Method(steepest, StrongWolfe(first_step=None), "steepest-wolfe"), "-g; strong Wolfe"),
    Listing(Method(steepest, Secant(), "steepest-secant"), "-g; near-exact secant search"),
    Listing(
        Method(ShiftedNewton(), StrongWolfe(), "shifted-newton"),
        "Newton, shifted by 1.5 |lowest eigenvalue|; strong Wolfe",
    ),
    _conjugate("cg-fr", conjugate.fletcher_reeves, "Fletcher-Reeves"),
    _conjugate("cg-pr", conjugate.polak_ribiere, "Polak-Ribiere"),
    _conjugate("cg-dy", conjugate.dai_yuan, "Dai-Yuan"),
    _conjugate("cg-hs", conjugate.hestenes_stiefel, "Hestenes-Stiefel"),
    _conjugate("cg-hybrid", conjugate.hybrid, "the lesser of DY and HS"),
    Listing(
        Method(GlobalizedNewton(), Backtracking(1.0, 0.5, 0.01, 30), "globalized-newton"),
        "Newton or -g, and BFGS without a Hessian; Armijo",
    ),
    Listing(TUNED_BFGS, "tuned BFGS: the default with no Hessian"),
    Listing(TUNED_LBFGS, "tuned limited-memory BFGS: the default for large n"),
    Listing(TUNED_CG, "tuned conjugate gradients: the least memory"),
    Listing(TUNED_NEWTON, "tuned Newton, leaves saddles: the default with a Hessian"),
)
METHODS: Mapping[str, Method] = MappingProxyType({row.method.name: row.method for row in LISTINGS})
_SPELLINGS = {**METHODS, **{condition: METHODS[name] for name, condition in COURSE_NAMES.items()}}


def find_method(method: str | Method) -> Method:
    """The method that a name, one of the assignment's conditions, or a `Method` stands for."""
    if isinstance(method, tuple) and len(method) == 2:
        method = Method(*method)
    if isinstance(method, Method):
        if not (callable(method.direction) and callable(method.step)):
            raise TypeError("method must pair a direction rule and a step rule, both callable")
        return method
    exact = isinstance(method, str) and method in _SPELLINGS
    return _SPELLINGS[method if exact else choose("method", method, _SPELLINGS)]

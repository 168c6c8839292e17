"""The one table of named methods. A method listed here is offered, documented and tested."""

import unicodedata
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from ..core.line import Line
from ..core.solver import Method
from ..core.vocabulary import choose
from ..searches.backtracking import Backtracking
from ..searches.bisection import Bisection
from ..searches.exact import Exact
from ..searches.fixed import Fixed, unit_step
from ..searches.golden import GoldenSection
from ..searches.goldstein import Goldstein
from ..searches.secant import Secant
from ..searches.wolfe import StrongWolfe
from . import adaptive, conjugate, linear_cg, momentum, newton, quasi_newton, trust_region, tuned
from .gauss_newton import GainRatio, GaussNewton, Marquardt
from .limited_memory import LimitedMemoryBFGS
from .steepest import steepest
from .tuned.least_squares import LEAST_SQUARES

SEARCHES: Mapping[str, Callable[[Line], float]] = {
    "armijo": Backtracking(first_step=1.0, shrink=0.5, c1=1e-4),
    "bisection": Bisection(),
    "wolfe": StrongWolfe(),
    "secant": Secant(),
    "exact": Exact(),
    "fixed": Fixed(),
    "goldstein": Goldstein(),
    "golden": GoldenSection(),
}

# The assignment's own name for each of its six methods.
COURSE_NAMES = {
    "steepest-armijo": "Backtracking",
    "steepest-bisection": "Bisection",
    "pure-newton": "Pure",
    "damped-newton": "Damped",
    "lm-newton": "Levenberg-Marquardt",
    "damped-lm-newton": "Combined",
}
ALIASES = {
    "gradient-descent": "steepest-armijo",
    "steepest-descent": "steepest-armijo",
    "steepest": "steepest-armijo",
    "fletcher-reeves": "cg-fr",
    "polak-ribiere": "cg-pr",
    "dai-yuan": "cg-dy",
    "hestenes-stiefel": "cg-hs",
    "sr1": "qn-sr1",
    "dfp": "qn-dfp",
    "momentum": "heavy-ball",
    "dogleg": "trust-dogleg",
    "steihaug": "trust-steihaug",
}


class Listing(NamedTuple):
    method: Method
    summary: str


def _row(name: str, direction: Any, step: Any, summary: str) -> Listing:
    return Listing(Method(direction, SEARCHES.get(step, step), name), summary)


def _conjugate(name: str, beta: conjugate.Beta, summary: str) -> Listing:
    search = StrongWolfe(c2=0.1, first_step=None)
    return _row(name, conjugate.ConjugateGradient(beta), search, summary)


FAMILIES: Mapping[str, tuple[Listing, ...]] = {
    "Steepest descent, d = -g": (
        _row("steepest-armijo", steepest, Backtracking(), "Armijo steps from t = 10"),
        _row("steepest-bisection", steepest, "bisection", "weak Wolfe steps by bisection"),
        _row("steepest-wolfe", steepest, StrongWolfe(first_step=None), "strong Wolfe steps"),
        _row("steepest-secant", steepest, "secant", "near-exact steps by secants"),
        _row("steepest-exact", steepest, "exact", "exact steps"),
        _row("steepest-fixed", steepest, "fixed", "always the same t"),
        _row("steepest-goldstein", steepest, "goldstein", "Goldstein steps"),
    ),
    "Momentum": (
        _row("heavy-ball", momentum.HeavyBall(), unit_step, "Polyak's heavy ball"),
        _row("nesterov", momentum.Nesterov(), unit_step, "the gradient is taken a step ahead"),
    ),
    "Adaptive steps": (
        _row("adagrad", adaptive.AdaGrad(), unit_step, "steps shrink with the sum of g^2"),
        _row("adam", adaptive.Adam(), unit_step, "running means of g and g^2"),
    ),
    "Newton, H d = -g": (
        _row("pure-newton", newton.Newton(), unit_step, "t = 1"),
        _row("damped-newton", newton.Newton(), Backtracking(1.0), "Armijo steps from t = 1"),
        _row("lm-newton", newton.LevenbergMarquardt(), unit_step, "H shifted if need be; t = 1"),
        _row(
            "damped-lm-newton",
            newton.LevenbergMarquardt(),
            Backtracking(),
            "H shifted if need be; Armijo steps from t = 10",
        ),
        _row("shifted-newton", newton.ShiftedNewton(), "wolfe", "H shifted in proportion; Wolfe"),
        _row("hybrid-newton", newton.HybridNewton(), "armijo", "-g if H is not positive; Armijo"),
        _row(
            "globalized-newton",
            newton.GlobalizedNewton(),
            Backtracking(1.0, 0.5, 0.01, 30),
            "Newton or -g, and BFGS without a Hessian; Armijo",
        ),
    ),
    "Conjugate gradients, with strong Wolfe steps": (
        _conjugate("cg-fr", conjugate.fletcher_reeves, "Fletcher-Reeves"),
        _conjugate("cg-pr", conjugate.polak_ribiere, "Polak-Ribiere"),
        _conjugate("cg-pr-plus", conjugate.polak_ribiere_plus, "Polak-Ribiere, never below 0"),
        _conjugate("cg-dy", conjugate.dai_yuan, "Dai-Yuan"),
        _conjugate("cg-hs", conjugate.hestenes_stiefel, "Hestenes-Stiefel"),
        _conjugate("cg-hybrid", conjugate.hybrid, "the lesser of Dai-Yuan and Hestenes-Stiefel"),
    ),
    "Conjugate gradients for a quadratic": (
        _row("linear-cg", linear_cg.LinearCG(), linear_cg.ResidualStep(), "t = r'r/d'Hd"),
    ),
    "Quasi-Newton, d = -M g, with strong Wolfe steps": (
        _row("qn-sr1", quasi_newton.SR1(), "wolfe", "the symmetric rank-one update"),
        _row("qn-dfp", quasi_newton.DFP(), "wolfe", "the Davidon-Fletcher-Powell update"),
        _row("qn-bfgs", quasi_newton.BFGS(), "wolfe", "the BFGS update, as in the textbook"),
        _row("qn-lbfgs", LimitedMemoryBFGS(), "wolfe", "the two loops of L-BFGS"),
    ),
    "Trust regions": (
        _row("trust-cauchy", trust_region.Cauchy(), trust_region.RatioTest(), "the Cauchy point"),
        _row("trust-dogleg", trust_region.Dogleg(), trust_region.RatioTest(), "the dogleg step"),
        _row("trust-steihaug", trust_region.Steihaug(), trust_region.RatioTest(), "Steihaug's CG"),
        _row(
            "trust-region",
            trust_region.ExactSubproblem(),
            trust_region.RatioTest(),
            "the subproblem solved exactly",
        ),
    ),
    "Tuned": (
        Listing(tuned.BFGS, "the default with no Hessian"),
        Listing(tuned.LBFGS, "limited memory: the default for large n"),
        Listing(tuned.CG, "conjugate gradients: the least memory"),
        Listing(tuned.NEWTON, "leaves saddles: the default with a Hessian"),
        Listing(tuned.NEWTON_CG, "truncated Newton: for sparse Hessians and products"),
    ),
}
METHODS: Mapping[str, Method] = MappingProxyType(
    {row.method.name: row.method for rows in FAMILIES.values() for row in rows}
)
# These need the residuals, so they stay out of `METHODS`, whose every name takes a plain f.
FOR_SQUARES = (
    _row("gauss-newton", GaussNewton(), unit_step, "J'J d = -J'r; t = 1, or add a search"),
    _row("marquardt", Marquardt(), GainRatio(), "(J'J + mu I) d = -J'r"),
    Listing(LEAST_SQUARES, "tuned Levenberg-Marquardt, with steps that bend"),
)
_SPELLINGS = {
    **METHODS,
    **{row.method.name: row.method for row in FOR_SQUARES},
    **{condition: METHODS[name] for name, condition in COURSE_NAMES.items()},
    **{alias: METHODS[name] for alias, name in ALIASES.items()},
}


def find_method(method: str | Method) -> Method:
    """The method that a name, a METHOD+SEARCH pair or a `Method` stands for."""
    if isinstance(method, tuple) and len(method) == 2:
        method = Method(*method)
    if isinstance(method, Method):
        if not (callable(method.direction) and callable(method.step)):
            raise TypeError("method must pair a direction rule and a step rule, both callable")
        return method
    if isinstance(method, str):
        if method in _SPELLINGS:
            return _SPELLINGS[method]
        if "+" in method:
            name, _, search = method.partition("+")
            return _with_search(find_method(name), choose("search", search, SEARCHES))
        method = _without_accents(method).replace("–", "-")
    return _SPELLINGS[choose("method", method, _SPELLINGS)]


def _with_search(method: Method, search: str) -> Method:
    name = f"{method.name}+{search}"
    if method.traits.whole_step:
        raise ValueError(f"{name} makes no sense: {method.name} has no line search to replace")
    # Conjugate gradients need the stricter Wolfe constants that they already have.
    keeps_own = search == "wolfe" and isinstance(method.step, StrongWolfe)
    return Method(method.direction, method.step if keeps_own else SEARCHES[search], name)


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))

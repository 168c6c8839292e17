"""How f behaves far away: whether it is coercive, bounded below, and sure to reach its infimum."""

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy
from sympy import oo

from ..exact import algebra, bounds, inequalities, signs
from ..exact.algebra import Expr
from ..exact.function import Function
from ..exact.limits import Path
from ..exact.polynomials import degree, terms_of
from ..exact.undecided import Undecided
from ..exact.writing import written
from ..reasons import Proof, Rule
from . import confinement, ends, forms, witnesses


@dataclass(frozen=True)
class Growth:
    """Each proof is None where nothing is proved."""

    coercive: Proof | None = None
    bounded: Proof | None = None
    attained: Proof | None = None  # Why the infimum is a value of f at a point where it is smooth.
    floor: Expr = -oo  # f is at least this,
    far_value: Expr | None = None  # and away from every compact set, at least about this.
    unbounded_along: Path | None = None
    level_along: Path | None = None

    @property
    def is_settled(self) -> bool:
        knows_infimum = self.unbounded_along or (self.bounded and self.attained)
        return bool(knows_infimum and (self.coercive or self.level_along))

    def joined(self, later: "Growth") -> "Growth":
        """All that either knows. Where both have a proof, this one's stands."""
        return Growth(
            coercive=self.coercive or later.coercive,
            bounded=self.bounded or later.bounded,
            attained=self.attained or later.attained,
            floor=later.floor if signs.is_below(self.floor, later.floor) else self.floor,
            far_value=later.far_value if self.far_value is None else self.far_value,
            unbounded_along=self.unbounded_along or later.unbounded_along,
            level_along=self.level_along or later.level_along,
        )


def growth_of(function: Function) -> Growth:
    if not function.variables:
        constant = function.proof(Rule.CONSTANT)
        return Growth(constant, constant, constant, floor=function.expression)
    rules = (
        _by_bounds,
        _by_leading_terms,
        _by_witnesses,
        _by_limits_at_infinity,
        _by_ends,
        _by_periods,
        _by_decay,
        _by_squares,
        _by_confinement,
    )
    growth = Growth()
    for rule in rules:
        with suppress(Undecided):
            growth = growth.joined(rule(function))
        if growth.coercive and not function.domain:  # Weierstrass's theorem.
            proof = function.proof(Rule.CONTINUOUS_COERCIVE)
            growth = replace(growth, bounded=growth.bounded or proof, attained=proof)
        if growth.is_settled:
            break
    return growth


def _by_bounds(function: Function) -> Growth:
    low = bounds.bounds(function.expression, function.domain).low
    if low == -oo:
        return Growth()
    return Growth(bounded=function.proof(Rule.TERM_BY_TERM, bound=function.shown(low)), floor=low)


def _by_witnesses(function: Function) -> Growth:
    """A curve refutes a bound or coercivity if it stays in the domain, and f's limit is exact."""
    found = witnesses.search(function)
    return Growth(unbounded_along=found.unbounded, level_along=found.level)


def _by_leading_terms(function: Function) -> Growth:
    """A coercive polynomial stays so when anything that is bounded below is added."""
    terms = terms_of(function.expression)
    powers, others = sympy.sift(terms, lambda t: bool(t.is_polynomial(*function.variables)), True)
    rest = sympy.Add(*others)
    bound = bounds.bounds(rest, function.domain).low
    if bound == -oo:
        return Growth()
    leading = forms.dominant_terms(sympy.Add(*powers), function.variables)
    if leading is None:
        return Growth()
    proof = function.proof(
        Rule.LEADING_AND_BOUNDED if others else Rule.LEADING_TERMS,
        leading=function.shown(leading),
        rest=function.shown(rest),
        bound=function.shown(bound),
    )
    return Growth(coercive=proof)


def _by_limits_at_infinity(function: Function) -> Growth:
    if function.size > 1 or any(end.lowest != oo for end in ends.at_infinity(function)):
        return Growth()
    return Growth(coercive=function.proof(Rule.RISES_AT_INFINITY, variable=function.names))


def _by_ends(function: Function) -> Growth:
    """In one variable, a continuous f is bounded below if it is so towards infinity and towards
    each edge of its domain."""
    if function.size > 1:
        return Growth()
    every = ends.all_of(function)
    lowest = signs.least(oo, *(end.lowest for end in every))
    if lowest == -oo:
        return Growth(unbounded_along=next((end.path for end in every if end.limit == -oo), None))
    bounded = function.proof(Rule.BOUNDED_AT_ENDS)
    if not function.is_open:
        return Growth(bounded=bounded)
    attained = function.proof(Rule.RISES_AT_ENDS) if lowest == oo else None
    return Growth(bounded=bounded, attained=attained, far_value=lowest)


def _is_periodic(expression: Expr, v: Expr) -> bool:
    waves = [call for call in expression.atoms(sympy.sin, sympy.cos) if call.has(v)]
    rates = [call.args[0].diff(v) for call in waves]
    if any(rate.free_symbols or rate == 0 for rate in rates):
        return False
    if not all((rate / rates[0]).is_Rational for rate in rates):
        return False
    return not expression.xreplace({call: sympy.Dummy() for call in waves}).has(v)


def _by_periods(function: Function) -> Growth:
    """A continuous f that is periodic in each variable takes all its values on a compact box."""
    if function.domain or not all(_is_periodic(function.expression, v) for v in function.variables):
        return Growth()
    proof = function.proof(Rule.PERIODIC)
    return Growth(bounded=proof, attained=proof)


def _by_decay(function: Function) -> Growth:
    """f must be continuous everywhere."""
    constant, rest = function.expression.as_independent(*function.variables, as_Add=True)
    if function.domain or not all(forms.decays(t, function.variables) for t in terms_of(rest)):
        return Growth()
    proof = function.proof(Rule.DECAYS, limit=function.shown(constant))
    return Growth(bounded=proof, far_value=constant)


def _by_squares(function: Function) -> Growth:
    """If f = a·(v − q)² + r, with a > 0 and q and r free of v, then r settles every question.

    The domain must leave v free.
    """
    expression = function.expression
    for v in function.variables[::-1]:
        is_free = not any(condition.expression.has(v) for condition in function.domain)
        if not (is_free and expression.is_polynomial(v) and degree(expression, [v]) == 2):
            continue
        factors = algebra.coefficient_list(expression, v)
        if len(factors) == 3 and inequalities.is_positive(factors[0]):
            return _with_square_completed(function, v, *factors)
    return Growth()


def _with_square_completed(function: Function, v: Expr, a: Expr, b: Expr, c: Expr) -> Growth:
    """For f = a·v² + b·v + c. Coercivity needs a and b to be continuous everywhere."""
    centre = algebra.factor(-b / (2 * a))
    rest = algebra.factor(c - b**2 / (4 * a))
    if rest.is_polynomial() or rest.has(sympy.Function):
        rest = algebra.expand(rest)
    others = tuple(u for u in function.variables if u != v)
    inner = growth_of(replace(function, expression=rest, variables=others))

    def lifted(reason: Proof | None) -> Proof | None:
        shown = function.shown(rest)
        return reason and function.proof(Rule.SQUARE, variable=v.name, rest=shown, reason=reason)

    def in_the_valley(path: Path | None) -> Path | None:
        return path and path | {v: algebra.substituted(centre, path)}

    return Growth(
        coercive=None if function.domain else lifted(inner.coercive),
        bounded=lifted(inner.bounded),
        attained=lifted(inner.attained),
        floor=inner.floor,
        unbounded_along=in_the_valley(inner.unbounded_along),
        level_along=in_the_valley(inner.level_along),
    )


def _by_confinement(function: Function) -> Growth:
    """f must be continuous everywhere."""
    if function.domain or witnesses.search(function).level:
        return Growth()
    confined = confinement.confined_by(function.expression)
    if not confinement.bounds_every_variable(confined, function.variables):
        return Growth()
    return Growth(coercive=function.proof(Rule.CONFINED, forms=list(map(written, confined))))

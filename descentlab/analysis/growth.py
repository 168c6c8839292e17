"""How f behaves far away: whether it is coercive, bounded below, and sure to reach its infimum."""

import itertools
from dataclasses import dataclass, replace

import sympy
from sympy import oo

from . import bounds, ends, signs, witnesses
from .budget import attempt
from .convexity import principal_minors
from .function import Expr, Function, terms_of, written
from .reasons import Proof, Rule
from .witnesses import Path

_SECONDS = 0.7
_MARGIN = sympy.Rational(1, 10**6)


@dataclass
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
        return bool((self.unbounded_along or self.bounded) and (self.coercive or self.level_along))


def growth_of(function: Function) -> Growth:
    growth = Growth()
    if not function.variables:
        constant = function.proof(Rule.CONSTANT)
        return Growth(constant, constant, constant, function.expression)
    with attempt(_SECONDS):
        if (low := bounds.bounds(function.expression, function.domain).low) != -oo:
            growth.floor = low
            growth.bounded = function.proof(Rule.TERM_BY_TERM, bound=function.shown(low))
    rules = _by_leading_terms, _by_witnesses, _by_ends, _by_periods, _by_decay, _by_squares
    for rule in (*rules, _by_bounded_terms):
        if growth.is_settled and (growth.unbounded_along or growth.attained):
            break
        with attempt(_SECONDS):
            rule(function, growth)
        if growth.coercive and not function.domain:  # Weierstrass's theorem.
            growth.attained = function.proof(Rule.CONTINUOUS_COERCIVE)
            growth.bounded = growth.bounded or growth.attained
    return growth


def _by_witnesses(function: Function, growth: Growth) -> None:
    """A curve refutes a bound or coercivity if it stays in the domain, and f's limit is exact."""
    growth.unbounded_along, growth.level_along = witnesses.search(function)


def _by_leading_terms(function: Function, growth: Growth) -> None:
    """Weigh each variable so that its highest pure power has weight 1. A polynomial is coercive
    if no term is heavier, and those of that weight are positive definite. It stays so when
    anything that is bounded below is added."""
    variables, terms = function.variables, terms_of(function.expression)
    others = sympy.Add(*(t for t in terms if not t.is_polynomial(*variables)))
    if (bound := bounds.bounds(others, function.domain).low) == -oo:
        return
    monomials = signs.terms(function.expression - others, variables)
    degrees = [
        max((m[k] for m in monomials if m[k] == sum(m)), default=0) for k in range(len(variables))
    ]
    if any(degree % 2 or not degree for degree in degrees):
        return
    weights = {m: sum(map(sympy.Rational, m, degrees)) for m in monomials}
    heaviest = (
        c * sympy.Mul(*map(pow, variables, m)) for m, c in monomials.items() if weights[m] == 1
    )
    leading, floor = sympy.Add(*heaviest), _MARGIN * sum(map(pow, variables, degrees))
    if max(weights.values()) == 1 and _is_at_least(leading, floor, variables):
        rule = Rule.LEADING_TERMS if others == 0 else Rule.LEADING_AND_BOUNDED
        shown = {"leading": leading, "rest": others, "bound": bound}
        growth.coercive = function.proof(
            rule, **{name: function.shown(e) for name, e in shown.items()}
        )


def _is_at_least(larger: Expr, smaller: Expr, variables: tuple[Expr, ...]) -> bool:
    """For forms with no terms of degree 0 or 1."""
    gap = (larger - smaller).expand()
    if sympy.total_degree(gap, *variables) != 2:
        return bounds.is_nonnegative(gap)
    hessian = sympy.hessian(gap, variables)
    if all(entry.is_Rational for entry in hessian):
        return bool(hessian.is_positive_semidefinite)
    return all(signs.at_most(0, minor) for minor in principal_minors(hessian))


def _by_ends(function: Function, growth: Growth) -> None:
    """In one variable, a continuous f is bounded below if it is so towards infinity and towards
    each edge of its domain."""
    if len(function.variables) > 1:
        return
    far = [end.lowest for end in ends.at_infinity(function)]
    if all(value == oo for value in far):
        growth.coercive = growth.coercive or function.proof(
            Rule.RISES_AT_INFINITY, variable=function.names
        )
    every = ends.all_of(function)
    for end in every:
        if end.limit == -oo:
            growth.unbounded_along = growth.unbounded_along or end.path
    if (least := signs.least(oo, *(end.lowest for end in every))) != -oo:
        growth.bounded = growth.bounded or function.proof(Rule.BOUNDED_AT_ENDS)
        if function.is_open:
            growth.far_value = least
            growth.attained = function.proof(Rule.RISES_AT_ENDS) if least == oo else None


def is_periodic(expression: Expr, v: Expr) -> bool:
    waves = [call for call in expression.atoms(sympy.sin, sympy.cos) if call.has(v)]
    rates = [call.args[0].diff(v) for call in waves]
    if any(rate.free_symbols or rate == 0 or not (rate / rates[0]).is_Rational for rate in rates):
        return False
    return not expression.xreplace(dict.fromkeys(waves, sympy.Dummy())).has(v)


def _by_periods(function: Function, growth: Growth) -> None:
    """A continuous f that is periodic in each variable takes all its values on a compact box."""
    if not function.domain and all(is_periodic(function.expression, v) for v in function.variables):
        growth.attained = function.proof(Rule.PERIODIC)
        growth.bounded = growth.bounded or growth.attained


def _by_decay(function: Function, growth: Growth) -> None:
    """A polynomial tends to 0 beside e^(−p), or over a p of higher degree, if the top form of the
    polynomial p is positive definite. f must be continuous everywhere."""
    constant, rest = function.expression.as_independent(*function.variables, as_Add=True)
    if not function.domain and all(_decays(term, function.variables) for term in terms_of(rest)):
        growth.far_value = constant
        growth.bounded = function.proof(Rule.DECAYS, limit=function.shown(constant))


def _decays(term: Expr, variables: tuple[Expr, ...]) -> bool:
    def has_definite_top(polynomial: Expr, above: int) -> bool:
        if not polynomial.is_polynomial(*variables):
            return False
        monomials = signs.terms(polynomial, variables)
        degree = max(map(sum, monomials), default=0)
        top = sympy.Add(
            *(
                c * sympy.Mul(*map(pow, variables, m))
                for m, c in monomials.items()
                if sum(m) == degree
            )
        )
        floor = _MARGIN * sum(v**degree for v in variables)
        return degree > above and degree % 2 == 0 and _is_at_least(top, floor, variables)

    term = term.xreplace(
        dict.fromkeys(
            (f for f in sympy.Mul.make_args(term) if f.func in (sympy.sin, sympy.cos)),
            sympy.Integer(1),
        )
    )
    factors = sympy.Mul.make_args(term)
    exponent = sympy.Add(*(factor.args[0] for factor in factors if factor.func is sympy.exp))
    top, bottom = sympy.fraction(
        sympy.Mul(*(factor for factor in factors if factor.func is not sympy.exp))
    )
    if not top.is_polynomial(*variables):
        return False
    if exponent.free_symbols:
        return not bottom.free_symbols and has_definite_top(-exponent, 0)
    return has_definite_top(bottom, sympy.total_degree(top, *variables))


def _by_squares(function: Function, growth: Growth) -> None:
    """If f = a·(v − q)² + r, with a > 0 and q and r free of v, then r settles every question.

    The domain must leave v free. For coercivity a and q must be continuous everywhere.
    """
    expression = function.expression
    for v in function.variables[::-1]:
        if any(c.expression.has(v) for c in function.domain) or not expression.is_polynomial(v):
            continue
        if sympy.degree(expression, v) != 2:
            continue
        a, b, c = sympy.Poly(expression, v).all_coeffs()
        if bounds.is_positive(a):
            break
    else:
        return
    centre, rest = sympy.cancel(-b / (2 * a)), sympy.cancel(c - b**2 / (4 * a))
    rest = rest.expand() if rest.is_polynomial() or rest.has(sympy.Function) else rest
    others = tuple(u for u in function.variables if u != v)
    inner = growth_of(replace(function, expression=rest, variables=others))

    def lifted(reason: Proof | None) -> Proof | None:
        shown = function.shown(rest)
        return reason and function.proof(Rule.SQUARE, variable=v.name, rest=shown, reason=reason)

    for name in ("unbounded_along", "level_along"):
        if (curve := getattr(inner, name)) and not getattr(growth, name):
            setattr(growth, name, curve | {v: sympy.sympify(centre.xreplace(curve))})
    if not function.domain:
        growth.coercive = growth.coercive or lifted(inner.coercive)
    if signs.is_below(growth.floor, inner.floor):
        growth.floor = inner.floor
    growth.bounded = growth.bounded or lifted(inner.bounded)
    growth.attained = growth.attained or lifted(inner.attained)


def _by_bounded_terms(function: Function, growth: Growth) -> None:
    """Where f is below some level, so is each of its terms, and that may confine every variable.

    f must be continuous everywhere. A bounded polynomial with a constant leading coefficient then
    bounds its one free variable, and bounded linear forms of full rank bound all of theirs.
    """
    if function.domain or growth.level_along:
        return
    confined, free = _confined_by(function.expression), list(function.variables)
    for _, u in itertools.product(function.variables, confined):
        own = [v for v in free if u.has(v)]
        if len(own) == 1 and u.is_polynomial(*own):
            polynomial = sympy.Poly(u, *own)
            if polynomial.degree() > 0 and signs.sign(polynomial.LC()):
                free.remove(own[0])
    rows = [row for u in confined if not (row := sympy.Matrix([[*map(u.diff, free)]])).free_symbols]
    if not free or (rows and signs.rank(sympy.Matrix.vstack(*rows)) == len(free)):
        growth.coercive = function.proof(Rule.CONFINED, forms=list(map(written, confined)))


def _confined_by(expression: Expr) -> list[Expr]:
    """Expressions that stay bounded wherever this one stays below a bound."""
    if not expression.free_symbols:
        return []
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if not signs.is_below(0, factor):
        return []
    if (form := _single_form(rest)) is not None:
        return [form]
    if rest.is_Add and all(bounds.bounds(term).low != -oo for term in rest.args):
        return [u for term in rest.args for u in _confined_by(term)]
    if rest.is_Mul and all(bounds.is_nonnegative(part - _MARGIN) for part in rest.args):
        return [u for part in rest.args for u in _confined_by(part)]
    if rest.func is sympy.cosh or (
        rest.is_Pow and rest.exp.is_Integer and rest.exp.is_even and rest.exp > 0
    ):
        return [rest.args[0]]
    is_rising = rest.func in (sympy.exp, sympy.log) or (rest.is_Pow and signs.is_below(0, rest.exp))
    return _confined_by(rest.args[0]) if is_rising else []


def _single_form(expression: Expr) -> Expr | None:
    """The linear form u, if this is a polynomial in u alone that rises on both sides."""
    if not expression.is_polynomial(*expression.free_symbols):
        return None
    first, *others = sorted(expression.free_symbols, key=str)
    polynomial = sympy.Poly(expression, first)
    if polynomial.degree() < 2 or polynomial.degree() % 2 or not signs.is_below(0, polynomial.LC()):
        return None
    ratios = [sympy.cancel(expression.diff(v) / expression.diff(first)) for v in others]
    if any(ratio.free_symbols for ratio in ratios):
        return None
    return first + sum(ratio * v for ratio, v in zip(ratios, others, strict=True))

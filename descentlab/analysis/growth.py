"""How f behaves far away: whether it is coercive, bounded below, and sure to reach its infimum."""

from dataclasses import dataclass

import sympy
from sympy import oo

from . import signs, witnesses
from .budget import attempt
from .findings import Answer
from .function import Expr, Function, terms_of, written
from .witnesses import Curve, T, described

_SECONDS = 1.5
_MARGIN = sympy.Rational(1, 10**6)


@dataclass
class Growth:
    """Reasons are "" where nothing is proved."""

    coercive: str = ""
    bounded: str = ""
    attained: str = ""  # Why the infimum is a value of f.
    floor: Expr = -oo  # f is at least this,
    floor_reason: str = ""
    far_value: Expr | None = None  # and away from every compact set, at least about this.
    unbounded_along: Curve | None = None
    level_along: Curve | None = None

    def coercive_answer(self) -> Answer:
        if self.level_along:
            return Answer(False, f"it stays below a fixed bound {described(self.level_along)}")
        return Answer(True, self.coercive) if self.coercive else Answer()

    def bounded_answer(self) -> Answer:
        if self.unbounded_along:
            return Answer(False, f"it goes to -inf {described(self.unbounded_along)}")
        reason = self.floor_reason or self.bounded
        return Answer(True, reason) if reason else Answer()


def growth_of(function: Function) -> Growth:
    growth = Growth()
    if (low := signs.bounds(function.expression, function.domain).low) > -oo:
        growth.floor, growth.floor_reason = low, f"term by term, it is at least {written(low).text}"
    if not function.variables:
        growth.coercive = growth.attained = "what is left is constant"
        return growth
    with attempt(2 * _SECONDS):
        growth.unbounded_along, growth.level_along = witnesses.search(function)
    rules = (_by_leading_terms, _by_ends, _by_periods, _by_decay, _by_squares, _by_bounded_terms)
    for rule in rules:
        is_settled = growth.unbounded_along or growth.attained
        if is_settled and (growth.coercive or growth.level_along):
            break
        with attempt(_SECONDS):
            rule(function, growth)
        if growth.coercive and not function.domain:
            growth.attained = growth.bounded = "it is continuous and coercive"
    return growth


def _by_leading_terms(function: Function, growth: Growth) -> None:
    """Weigh each variable so that its highest pure power has degree 1. If no term is heavier, and
    those of that weight are positive definite, they outgrow the rest."""
    variables, terms = function.variables, terms_of(function.expression)
    others = sympy.Add(*(t for t in terms if not t.is_polynomial(*variables)))
    if signs.bounds(others, function.domain).low == -oo:
        return
    monomials = sympy.Poly(function.expression - others, *variables).terms()
    degrees = [
        max((m[k] for m, _ in monomials if m[k] == sum(m)), default=0)
        for k in range(len(variables))
    ]
    if any(degree % 2 or not degree for degree in degrees):
        return
    weights = [sum(map(sympy.Rational, m, degrees)) for m, _ in monomials]
    leading = sympy.Add(
        *(
            c * sympy.Mul(*map(pow, variables, m))
            for (m, c), w in zip(monomials, weights, strict=True)
            if w == 1
        )
    )
    if max(weights) == 1 and _is_at_least(
        leading, _MARGIN * sum(map(pow, variables, degrees)), variables
    ):
        terms_text = f"its leading terms, {written(leading).text},"
        growth.coercive = f"{terms_text} are positive definite and outgrow the rest"


def _is_at_least(larger: Expr, smaller: Expr, variables: tuple[Expr, ...]) -> bool:
    gap = (larger - smaller).expand()
    if sympy.total_degree(gap, *variables) == 2 and not gap.atoms(
        sympy.NumberSymbol, sympy.Function
    ):
        return bool(sympy.hessian(gap, variables).is_positive_semidefinite)
    return signs.is_nonnegative(gap)


def _by_ends(function: Function, growth: Growth) -> None:
    """In one variable, the limits at infinity and at each edge of the domain tell all."""
    if len(function.variables) > 1:
        return
    (v,) = function.variables

    def lowest(move: Expr) -> Expr:
        inside = witnesses.stays_in_domain(function, {v: move})
        if inside is False:
            return oo
        ceiling = (
            witnesses.upper_limit(-function.expression.xreplace({v: move})) if inside else None
        )
        return -oo if ceiling is None else -ceiling

    far = min(lowest(T), lowest(-T))
    if far == oo:
        growth.coercive = f"it goes to inf wherever {v} can go to infinity"
    if all(c.expression.is_rational_function(v) for c in function.domain):
        walls = (p for c in function.domain for p in sympy.fraction(sympy.together(c.expression)))
        edges = {root for wall in walls if wall.has(v) for root in sympy.real_roots(wall)}
        least = min([far, *(lowest(edge + side / T) for edge in edges for side in (1, -1))])
        if least > -oo and not any(c.closed for c in function.domain):
            growth.far_value = least
            growth.bounded = "it is continuous, and bounded below towards each end of its domain"
            if least == oo:
                growth.attained = "it is continuous, and goes to inf towards each end of its domain"


def is_periodic(expression: Expr, v: Expr) -> bool:
    waves = [call for call in expression.atoms(sympy.sin, sympy.cos) if call.has(v)]
    rates = [call.args[0].diff(v) for call in waves]
    if any(rate.free_symbols or rate == 0 or not (rate / rates[0]).is_Rational for rate in rates):
        return False
    return not expression.xreplace(dict.fromkeys(waves, sympy.Dummy())).has(v)


def _by_periods(function: Function, growth: Growth) -> None:
    if not function.domain and all(is_periodic(function.expression, v) for v in function.variables):
        growth.attained = growth.bounded = "it is continuous and periodic"


def _by_decay(function: Function, growth: Growth) -> None:
    """Each term is a polynomial beside a Gaussian, or over a polynomial of higher degree."""
    constant, rest = function.expression.as_independent(*function.variables, as_Add=True)
    if not function.domain and all(_decays(term, function.variables) for term in terms_of(rest)):
        growth.far_value = constant
        growth.bounded = f"it is continuous, and tends to {written(constant).text} far away"


def _decays(term: Expr, variables: tuple[Expr, ...]) -> bool:
    def has_definite_top(polynomial: Expr, above: int) -> bool:
        if not polynomial.is_polynomial(*variables):
            return False
        degree = sympy.total_degree(polynomial, *variables)
        monomials = sympy.Poly(polynomial, *variables).terms()
        top = sympy.Add(
            *(c * sympy.Mul(*map(pow, variables, m)) for m, c in monomials if sum(m) == degree)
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
    """If f = a·(v − q)² + r, with a > 0 and q and r free of v, then r settles every question."""
    expression = function.expression
    for v in function.variables[::-1]:
        if any(c.expression.has(v) for c in function.domain) or not expression.is_polynomial(v):
            continue
        if sympy.degree(expression, v) != 2:
            continue
        a, b, c = sympy.Poly(expression, v).all_coeffs()
        if signs.is_positive(a) if a.free_symbols else a > 0:
            break
    else:
        return
    centre, rest = sympy.cancel(-b / (2 * a)), sympy.cancel(c - b**2 / (4 * a))
    rest = rest.expand() if rest.is_polynomial() or rest.has(sympy.Function) else rest
    inner = growth_of(
        Function(rest, tuple(u for u in function.variables if u != v), function.domain)
    )
    square = f"completing the square in {v} leaves {written(rest).text:.70}"
    for name in ("unbounded_along", "level_along"):
        if (curve := getattr(inner, name)) and not getattr(growth, name):
            lifted = curve | {v: sympy.sympify(centre.xreplace(curve))}
            setattr(growth, name, {u: lifted[u] for u in function.variables})
    if len(function.variables) == 1 or (inner.coercive and not function.domain):
        growth.coercive = growth.coercive or f"{square}, which is coercive in the other variables"
    if inner.floor > growth.floor:
        growth.floor, growth.floor_reason = (
            inner.floor,
            f"{square}, which is at least {written(inner.floor).text}",
        )
    if inner.bounded:
        growth.bounded = growth.bounded or f"{square}, which is bounded below"
    if inner.attained:
        growth.attained = growth.attained or f"{square}, which reaches its least value"


def _by_bounded_terms(function: Function, growth: Growth) -> None:
    """Where f is below some level, so is each of its terms, and that may confine every variable."""
    if function.domain or growth.level_along:
        return
    confined, fixed = _confined_by(function.expression), set[Expr]()
    for _ in function.variables:
        rows = []
        for u in confined:
            free = [v for v in function.variables if v not in fixed and u.has(v)]
            if (
                len(free) == 1
                and u.is_polynomial(*free)
                and not sympy.Poly(u, *free).LC().free_symbols
            ):
                fixed |= set(free) if sympy.degree(u, *free) > 0 else set()
            row = [0 if v in fixed else u.diff(v) for v in function.variables]
            rows += [row] if not sympy.Matrix(row).free_symbols else []
        if rows and sympy.Matrix(rows).rank() == len(function.variables) - len(fixed):
            fixed |= set(function.variables)
    if len(fixed) == len(function.variables):
        named = ", ".join(written(u).text for u in confined)
        growth.coercive = f"below any level, {named:.80} are bounded, and so are all the variables"


def _confined_by(expression: Expr) -> list[Expr]:
    """Expressions that stay bounded wherever this one stays below a bound."""
    if not expression.free_symbols:
        return []
    factor, rest = expression.as_independent(*expression.free_symbols, as_Add=False)
    if factor < 0:
        return []
    if (form := _single_form(rest)) is not None:
        return [form]
    if rest.is_Add and all(signs.bounds(term).low > -oo for term in rest.args):
        return [u for term in rest.args for u in _confined_by(term)]
    if rest.is_Mul and all(
        signs.is_positive(part) and signs.is_nonnegative(part - _MARGIN) for part in rest.args
    ):
        return [u for part in rest.args for u in _confined_by(part)]
    if rest.func is sympy.cosh or (rest.is_Pow and rest.exp.is_even and rest.exp > 0):
        return [rest.args[0]]
    is_rising = rest.func in (sympy.exp, sympy.log) or (rest.is_Pow and rest.exp.is_positive)
    return _confined_by(rest.args[0]) if is_rising else []


def _single_form(expression: Expr) -> Expr | None:
    """The linear form u, if this is a polynomial in u alone that rises on both sides."""
    if not expression.is_polynomial():
        return None
    first, *others = sorted(expression.free_symbols, key=str)
    polynomial = sympy.Poly(expression, first)
    if polynomial.degree() < 2 or polynomial.degree() % 2 or not polynomial.LC().is_positive:
        return None
    ratios = [sympy.cancel(expression.diff(v) / expression.diff(first)) for v in others]
    if any(ratio.free_symbols for ratio in ratios):
        return None
    return first + sum(ratio * v for ratio, v in zip(ratios, others, strict=True))

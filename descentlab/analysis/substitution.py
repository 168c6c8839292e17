"""Makes equations polynomial, by new unknowns for the functions and roots in them.

A variable that occurs only in exp, only in ln or only in sin and cos is replaced by that function.
"""

import math
from collections.abc import Sequence

import sympy

from . import signs
from .algebraic import Solution
from .function import is_affine
from .signs import Expr, Undecided


class Substitution:
    """New unknowns for the functions in one case's equations."""

    def __init__(self, equations: Sequence[Expr], variables: Sequence[Expr]) -> None:
        self.variables, self.relations, self.positive = variables, list[Expr](), list[Expr]()
        self.nonnegative: list[Expr] = []
        self.stands_for: dict[Expr, Expr] = {}
        self.ways_back: dict[Expr, tuple[type, Expr, tuple[Expr, ...]]] = {}
        self.equations = list(equations)
        for v in variables:
            self._replace_functions_of(v)
        self._replace_roots()
        self.equations = [
            sympy.numer(sympy.together(e)).expand() for e in (*self.equations, *self.relations)
        ]
        self.unknowns = [*(v for v in variables if v not in self.ways_back), *self.stands_for]
        for equation in self.equations:
            if not (
                equation.is_polynomial(*self.unknowns)
                and sympy.Poly(equation, *self.unknowns).domain in (sympy.ZZ, sympy.QQ)
            ):
                raise Undecided

    def _new(self, meaning: Expr) -> Expr:
        self.stands_for[unknown := sympy.Dummy("u")] = meaning
        return unknown

    def _replace_functions_of(self, v: Expr) -> None:
        calls = {c for e in self.equations for c in e.atoms(sympy.Function) if c.has(v)}
        if not calls:
            return
        kinds, rates = {call.func for call in calls}, [call.args[0] / v for call in calls]
        if any(rate.free_symbols or not (rate / rates[0]).is_Rational for rate in rates):
            raise Undecided
        unit = (
            signs.known_sign(rates[0])
            * rates[0]
            / math.lcm(*((rate / rates[0]).q for rate in rates))
        )
        if calls == {sympy.log(v)}:
            new = (self._new(sympy.log(v)),)
            self.ways_back[v], table = (sympy.log, unit, new), {sympy.log(v): new[0]}
        elif kinds == {sympy.exp}:
            new = (self._new(sympy.exp(unit * v)),)
            self.positive += new
            self.ways_back[v] = sympy.exp, unit, new
            table = {call: new[0] ** (call.args[0] / v / unit) for call in calls}
        elif kinds <= {sympy.sin, sympy.cos}:
            angle, (s, c) = sympy.Dummy(), (self._new(f(unit * v)) for f in (sympy.sin, sympy.cos))
            self.relations.append(s**2 + c**2 - 1)
            self.ways_back[v] = sympy.cos, unit, (s, c)
            both = {sympy.sin(angle): s, sympy.cos(angle): c}
            table = {
                call: sympy.expand_trig(call.subs(v, angle / unit)).xreplace(both) for call in calls
            }
        else:
            raise Undecided
        self.equations = [e.xreplace(table) for e in self.equations]
        if any(e.has(v) for e in self.equations):
            raise Undecided

    def _replace_roots(self) -> None:
        powers = {
            p
            for e in self.equations
            for p in e.atoms(sympy.Pow)
            if p.exp.is_Rational and not p.exp.is_Integer
        }
        table: dict[Expr, Expr] = {}
        for base in sorted({p.base for p in powers}, key=str):
            degree = math.lcm(*(p.exp.q for p in powers if p.base == base))
            root = self._new(base ** sympy.Rational(1, degree))
            self.nonnegative.append(root)
            self.relations.append(root**degree - base)
            table |= {p: root ** (p.exp * degree) for p in powers if p.base == base}
        self.relations = [e.xreplace(table) for e in self.relations]
        self.equations = [e.xreplace(table) for e in self.equations]

    @property
    def periods(self) -> dict[Expr, Expr]:
        """Each solution stands for one in every period of these variables."""
        waves = {v: unit for v, (kind, unit, _) in self.ways_back.items() if kind is sympy.cos}
        return {v: 2 * sympy.pi / unit for v, unit in waves.items()}

    def values(self, solution: Solution) -> Solution | None:
        """Of the variables. None if no real ones give these values of the unknowns."""
        if any(signs.known_sign(solution[u]) <= 0 for u in self.positive):
            return None
        if any(signs.known_sign(solution[u]) < 0 for u in self.nonnegative):
            return None
        return {v: self._way_back(v, solution) for v in self.variables}

    def _way_back(self, v: Expr, solution: Solution) -> Expr:
        if v not in self.ways_back:
            return solution[v]
        function, unit, new = self.ways_back[v]
        first = solution[new[0]]
        if function is not sympy.cos:
            return sympy.log(first) / unit if function is sympy.exp else sympy.exp(first)
        return (-1 if signs.known_sign(first) < 0 else 1) * sympy.acos(solution[new[1]]) / unit


def split_up(expression: Expr) -> Expr:
    """With e^(x + y) as eˣeʸ and sin(x + y) in sines and cosines of x and of y."""
    expression = expression.rewrite(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp)
    expression = expression.replace(
        lambda part: part.func in (sympy.sin, sympy.cos) and is_affine(part.args[0]),
        lambda call: (
            sympy.expand_trig(call.func(u)) if (u := call.args[0].expand()).is_Add else call
        ),
    )
    return expression.replace(
        lambda part: part.func is sympy.exp and is_affine(part.args[0]),
        lambda call: sympy.expand_power_exp(sympy.exp(call.args[0].expand())),
    )

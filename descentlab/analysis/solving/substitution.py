"""Makes equations polynomial, by new unknowns for the functions and roots in them.

A variable that occurs only in exp, only in ln or only in sin and cos is replaced by that function.
"""

import math
from collections.abc import Callable, Sequence

import sympy

from ..exact import algebra, signs
from ..exact.algebra import Expr
from ..exact.undecided import Undecided
from .ideals import Solution

Table = dict[Expr, Expr]  # From a part of the equations to what replaces it.


def _common_rate(calls: Sequence[Expr], v: Expr) -> Expr:
    """The largest r for which each argument is a whole multiple of r·v."""
    rates = [call.args[0] / v for call in calls]
    ratios = [rate / rates[0] for rate in rates]
    if rates[0].free_symbols or not all(ratio.is_Rational for ratio in ratios):
        raise Undecided
    size = signs.known_sign(rates[0]) * rates[0]
    return size / math.lcm(*(ratio.q for ratio in ratios))


def _angle(sine: Expr, cosine: Expr) -> Expr:
    return -sympy.acos(cosine) if signs.known_sign(sine) < 0 else sympy.acos(cosine)


class Substitution:
    """New unknowns for the functions in one case's equations."""

    def __init__(self, equations: Sequence[Expr], variables: Sequence[Expr]) -> None:
        self.variables = variables
        self.equations = list(equations)
        self.new_unknowns: list[Expr] = []
        self.periods: dict[Expr, Expr] = {}  # A solution stands for one in each of these.
        self._positive: list[Expr] = []
        self._nonnegative: list[Expr] = []
        self._ways_back: dict[Expr, Callable[[Solution], Expr]] = {}
        for v in variables:
            self._replace_functions_of(v)
        self._replace_roots()
        self.equations = [algebra.numerator(equation) for equation in self.equations]
        kept = [v for v in variables if v not in self._ways_back]
        self.unknowns = kept + self.new_unknowns

    def values(self, solution: Solution) -> Solution | None:
        """Of the variables. None if no real ones give these values of the unknowns."""
        if any(signs.known_sign(solution[u]) <= 0 for u in self._positive):
            return None
        if any(signs.known_sign(solution[u]) < 0 for u in self._nonnegative):
            return None
        found = solution | {v: way_back(solution) for v, way_back in self._ways_back.items()}
        return {v: found[v] for v in self.variables}

    def _new_unknown(self) -> Expr:
        self.new_unknowns.append(sympy.Dummy("u"))
        return self.new_unknowns[-1]

    def _atoms(self, kind: type) -> list[Expr]:
        return algebra.in_order({atom for e in self.equations for atom in e.atoms(kind)})

    def _replace(self, table: Table) -> None:
        self.equations = [algebra.substituted(equation, table) for equation in self.equations]

    def _replace_functions_of(self, v: Expr) -> None:
        calls = [call for call in self._atoms(sympy.Function) if call.has(v)]
        if not calls:
            return
        kinds = {call.func for call in calls}
        if calls == [sympy.log(v)]:
            self._replace(self._for_logarithm(v))
        elif kinds == {sympy.exp}:
            self._replace(self._for_exponentials(v, calls))
        elif kinds <= {sympy.sin, sympy.cos}:
            self._replace(self._for_waves(v, calls))
        if any(equation.has(v) for equation in self.equations):
            raise Undecided

    def _for_logarithm(self, v: Expr) -> Table:
        u = self._new_unknown()
        self._ways_back[v] = lambda solution: sympy.exp(solution[u])
        return {sympy.log(v): u}

    def _for_exponentials(self, v: Expr, calls: Sequence[Expr]) -> Table:
        rate = _common_rate(calls, v)
        u = self._new_unknown()
        self._positive.append(u)
        self._ways_back[v] = lambda solution: sympy.log(solution[u]) / rate
        return {call: u ** (call.exp / v / rate) for call in calls}

    def _for_waves(self, v: Expr, calls: Sequence[Expr]) -> Table:
        rate = _common_rate(calls, v)
        sine = self._new_unknown()
        cosine = self._new_unknown()
        self.equations.append(sine**2 + cosine**2 - 1)
        self.periods[v] = 2 * sympy.pi / rate
        self._ways_back[v] = lambda solution: _angle(solution[sine], solution[cosine]) / rate
        angle = sympy.Dummy()
        unknowns = {sympy.sin(angle): sine, sympy.cos(angle): cosine}
        in_angle = {call: call.func(call.args[0] / v / rate * angle) for call in calls}
        return {call: algebra.expand_angles(e).xreplace(unknowns) for call, e in in_angle.items()}

    def _replace_roots(self) -> None:
        radicals = [power for power in self._atoms(sympy.Pow) if algebra.is_radical(power)]
        table: Table = {}
        for base in dict.fromkeys(radical.base for radical in radicals):
            powers = [radical for radical in radicals if radical.base == base]
            index = math.lcm(*(power.exp.q for power in powers))
            root = self._new_unknown()
            self._nonnegative.append(root)
            self.equations.append(root**index - base)
            table |= {power: root ** (power.exp * index) for power in powers}
        self._replace(table)

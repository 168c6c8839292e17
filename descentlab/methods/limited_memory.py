"""Textbook L-BFGS: the two loops of algorithm 7.4 in Nocedal and Wright's book."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import require_between, require_count
from ..core.iterate import Iterate
from ..core.solver import Rule
from ..core.vocabulary import Array, Event

_ORDER = "The pair (sk, yk) is that of step k. Each pair has an alpha and a beta, the oldest first."


class Pair(NamedTuple):
    k: int  # The iteration that made it.
    s: Array
    y: Array
    curvature: Any  # sᵀy.


@dataclass
class Pairs:
    """A run's memory, and the iterate that it was last brought up to."""

    kept: list[Pair] = field(default_factory=list)
    iterate: Iterate | None = None
    steps: int = 0
    skipped: Pair | None = None  # The last step's, if its sᵀy was not positive.


@dataclass(frozen=True)
class LimitedMemoryBFGS(Rule):
    """d = −M g, where M is γI after the BFGS updates of the last `memory` pairs (s, y).

    γ is sᵀy/yᵀy of the newest pair, unless `gamma` holds it fixed.
    """

    memory: int = 5
    gamma: float | None = None

    def check(self) -> None:
        require_count("memory", self.memory, 1)
        if self.gamma is not None:
            require_between("gamma", self.gamma, 0)

    def __call__(self, here: Iterate) -> Array:
        known = self._brought_up_to(here)
        terms = _pair_terms(known)
        columns, d = self._two_loops(known.kept, here.grad, terms)
        formula = "d = -z, from the two loops"
        if not here.grad @ d < 0:
            here.note(Event.RESET)
            known.kept = []
            columns, d = {}, -here.grad
            formula = "restart with d = {down} and no pairs, as -z is not {downhill}"
        here.show(formula, terms, **columns)
        if here.working:
            here.working.remark = _ORDER
        return d

    def show_end(self, here: Iterate) -> None:
        known = self._brought_up_to(here)
        if here.working and here.previous:
            name, gamma = self._scale(known.kept)
            here.working.update = _pair_terms(known) | {name: gamma}
            here.show("", gamma=gamma)

    def _brought_up_to(self, here: Iterate) -> Pairs:
        known, before = here.state(Pairs), here.previous
        if before is not None and known.iterate is not here:
            s, y = here.x - before.x, here.grad - before.grad
            pair = Pair(known.steps, s, y, s @ y)
            known.steps += 1
            known.skipped = None if pair.curvature > 0 else pair
            if known.skipped is None:
                known.kept = [*known.kept, pair][-int(self.memory) :]
        known.iterate = here
        return known

    def _scale(self, pairs: list[Pair]) -> tuple[str, Any]:
        """γ, after its formula."""
        if self.gamma is not None:
            return "gamma, as it was set", self.gamma
        if not pairs:
            return "gamma, with no pair", 1
        k, _, y, curvature = pairs[-1]
        return f"gamma = s{k}'y{k}/y{k}'y{k}", curvature / (y @ y)

    def _two_loops(
        self, pairs: list[Pair], g: Array, terms: dict[str, Any]
    ) -> tuple[dict[str, Any], Array]:
        """The step table's columns, and d. Each line of the loops is added to `terms`."""
        alphas: list[Any] = []
        q = terms["q = {flipped}g"] = g
        for k, s, y, curvature in reversed(pairs):
            alpha = terms[f"alpha{k} = s{k}'q/s{k}'y{k}"] = s @ q / curvature
            q = terms[f"new q = q - alpha{k} y{k}"] = q - alpha * y
            alphas.insert(0, alpha)
        name, gamma = self._scale(pairs)
        terms[name] = gamma
        betas = []
        z = terms["z = gamma q"] = gamma * q
        for (k, s, y, curvature), alpha in zip(pairs, alphas, strict=True):
            beta = terms[f"beta{k} = y{k}'z/s{k}'y{k}"] = y @ z / curvature
            z = terms[f"new z = z + (alpha{k} - beta{k}) s{k}"] = z + (alpha - beta) * s
            betas.append(beta)
        weights = {"alpha": np.array(alphas), "beta": np.array(betas)} if pairs else {}
        return {"gamma": gamma, **weights}, -z


def _pair_terms(known: Pairs) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    for pair in filter(None, [*known.kept, known.skipped]):
        k = pair.k
        fate = ", which is not positive, so the pair is left out" if pair is known.skipped else ""
        terms[f"s{k} = x{k + 1} - x{k}"] = pair.s
        terms[f"y{k} = {{flipped}}(g{k + 1} - g{k})"] = pair.y
        terms[f"s{k}'y{k}{fate}"] = pair.curvature
    return terms

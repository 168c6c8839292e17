"""Strict and strong convexity, and the Lipschitz constant of the gradient.

On a convex domain the best m is the infimum of H's least eigenvalue, and the best L is the
supremum of its norm. For a sum of separate parts they are the parts' least and greatest.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import oo

from ..exact import closed_forms, signs
from ..exact.algebra import ZERO, Expr
from ..findings import Answer, Constant, Curvature
from ..reasons import Proof, Rule
from ..reducing.direct import Direct
from ..rules.strictness import is_strictly_convex
from . import eigenvalues
from .eigenvalues import Extreme


class _Sought(NamedTuple):
    of_part: Callable[[Direct], Extreme | None]
    of_blocks: Callable[..., Expr]
    if_none: Expr  # The extreme which says that there is no such constant.


_M = _Sought(eigenvalues.least, signs.least, ZERO)
_L = _Sought(eigenvalues.largest, signs.greatest, oo)


def curvature_of(analysis: Direct, convex: Answer) -> Curvature:
    largest = _extreme(analysis.parts, _L)
    lipschitz = _constant(largest, _L)
    if convex.holds is None:
        return Curvature(lipschitz=lipschitz)
    if not convex.holds:
        no = Answer(False, Proof(Rule.NOT_CONVEX))
        return Curvature(no, Constant(no), lipschitz)
    least = _extreme(analysis.parts, _M)
    strong = _constant(least, _M)
    strictly = Answer(True, Proof(Rule.STRONGLY)) if strong.value else _strictly(analysis.parts)
    best_step = None
    if least and largest and strong.value and lipschitz.value:
        best_step = closed_forms.number(2 / (least.value + largest.value))
    return Curvature(strictly, strong, lipschitz, best_step)


def _of_part(part: Direct, reason: Proof) -> Proof:
    return Proof(Rule.OF_PART, {"variables": part.function.names, "reason": reason})


def _extreme(parts: Sequence[Direct], sought: _Sought) -> Extreme | None:
    """H has a block for each part. One block is enough to show that there is no constant."""
    if len(parts) == 1:
        return sought.of_part(parts[0])
    blocks = []
    for part in parts:
        if found := sought.of_part(part):
            blocks.append(found._replace(proof=_of_part(part, found.proof)))
            if found.value == sought.if_none and found.is_best:
                return blocks[-1]
    if len(blocks) < len(parts):
        return None
    value = sought.of_blocks(*(block.value for block in blocks))
    is_best = all(block.is_best for block in blocks)
    is_best |= any(block.is_best and block.value == value for block in blocks)
    lines = [
        Proof(Rule.BLOCK, {"value": closed_forms.shown(block.value), "reason": block.proof})
        for block in blocks
    ]
    return Extreme(value, Proof(Rule.BY_BLOCKS, {"blocks": lines}), is_best)


def _constant(extreme: Extreme | None, sought: _Sought) -> Constant:
    if extreme is None:
        return Constant()
    if extreme.value == sought.if_none:
        return Constant(Answer(False, extreme.proof)) if extreme.is_best else Constant()
    value = closed_forms.number(extreme.value)
    return Constant(Answer(True, extreme.proof), value, extreme.is_best)


def _strictly(parts: Sequence[Direct]) -> Answer:
    answers = [is_strictly_convex(part.function) for part in parts]
    if len(parts) == 1:
        return answers[0]
    for part, answer in zip(parts, answers, strict=True):
        if answer.holds is False and answer.proof:
            return answer._replace(proof=_of_part(part, answer.proof))
    if all(answer.holds for answer in answers):
        return Answer(True, Proof(Rule.STRICT_PARTS))
    return Answer()

"""Conditions on the parameters after the function, as in "…, where μ > 0". Each is checked."""

import re
from collections.abc import Callable, Iterable

from ..constants import check_constants, values_of
from ..limits import FormulaError
from ..tree import Node
from .definitions import clauses
from .goal import INNER_PRODUCT, RELATION
from .inequalities import Inequality, inequalities
from .source import Source

_IN_BRACKETS = r"\s\(\s*([^()]*[<>≤≥][^()]*)\)\s*\.?\s*$"  # … (μ > 0)


def without_conditions(source: Source, read: Callable[[str], Node]) -> Source:
    """`read` gives a side's tree. A condition on a variable is a constraint, and stays."""
    if not re.search(RELATION, source.text):
        return source
    unbracketed = source.replace(_IN_BRACKETS, ", ", 1)
    for clause in clauses(unbracketed.text):
        function = unbracketed.part(0, clause.separator)
        if re.search(RELATION, re.sub(INNER_PRODUCT, " ", function.text)):
            continue
        conditions = unbracketed.text[clause.start :].rstrip(" .")
        try:
            stated = inequalities(conditions, read)
        except FormulaError:
            continue
        if stated and all(map(is_condition, stated)):
            require_met(stated, conditions, unbracketed.column_at(clause.start))
            return function
    return source


def is_condition(inequality: Inequality) -> bool:
    """Whether both its sides are constant."""
    return None not in (check_constants(inequality.larger), check_constants(inequality.smaller))


def require_met(conditions: Iterable[Inequality], text: str, column: int | None = None) -> None:
    for condition in conditions:
        margin = values_of(condition.larger) - values_of(condition.smaller)
        if margin < 0 or (margin == 0 and condition.is_strict):
            cause = f"the values that are given break the condition {' '.join(text.split())}"
            raise FormulaError(cause, column)

"""From MATLAB's statements to a `Program`: its arguments, and which of them is a vector."""

import re
from collections.abc import Mapping

from ...comments import without_block_comments
from ...expanding.blocks import Block, Shape
from ...reading.names import canonical, kind_of, natural_order
from ...reading.parameters import Parameters
from ..program import Program, likeliest_first
from ..tokens import Names
from .statements import Function, StatementParser

_REDUCTIONS = {"sum", "prod", "mean", "dot", "norm", "sumsq", "numel", "length"}


def _as_column(length: int) -> Shape:
    return length, 1


def _as_row(length: int) -> Shape:
    return 1, length


def program_of(text: str, parameters: Parameters) -> Program:
    text = without_block_comments(text)
    parser = StatementParser(text.replace("−", "-").replace("’", "'"), parameters)
    function = parser.whole_text()
    declared = function.declared
    if declared is None:
        declared = _implied_arguments(parser, function)
    arguments = [name for name in declared if canonical(name) not in parameters]

    def evaluate(values: Mapping[str, Block]) -> Block:
        names: Names = {}
        for step in function.setup:
            names[step.name] = step.value(names)
        names |= values
        for step in function.steps:
            names[step.name] = step.value(names)
        return function.result(names)

    indexed = parser.called.intersection(arguments)
    return Program(
        arguments=arguments,
        evaluate=evaluate,
        names={*map(canonical, parser.names)},
        body=_without_comments(text[function.column - 1 :]),
        vectors=[] if function.is_symbolic else likeliest_first(arguments, indexed),
        must_be_vector=bool(indexed) or _sums_its_argument(parser, arguments, text),
        layouts=(_as_column, _as_row),
        scalar_shape=(1, 1),
        lengths=parser.lengths,
    )


def _without_comments(body: str) -> str:
    return re.sub(r"%[^\n]*|\.\.\.|\bend\s*$", " ", body).strip(" ;\n")


def _implied_arguments(parser: StatementParser, function: Function) -> list[str]:
    """An expression alone is a function of the names that are not set, and of an indexed x."""
    unset = parser.plain - {assignment.name for assignment in function.setup}
    free = {name for name in unset if kind_of(name) == "variable"}
    return sorted(free | (parser.called & {"x"}), key=natural_order)


def _sums_its_argument(parser: StatementParser, arguments: list[str], text: str) -> bool:
    """Whether there is a reduction, and nothing but the one argument that it could reduce."""
    has_other_names = bool(parser.plain - {*arguments, "pi"})
    has_range_or_literal = ":" in text or "[" in text
    if len(arguments) != 1 or has_other_names or has_range_or_literal:
        return False
    return bool(parser.names & _REDUCTIONS)

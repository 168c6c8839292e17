"""Python's values that are no arrays, and what the operators do with each kind."""

import ast
from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...expanding import blocks
from ...expanding.blocks import Block, NotByRows
from ..operations import Operations, unsupported
from ..program import WouldNotRun
from .numpy_calls import Value, as_block

Names = MutableMapping[str, Value]
Definition = ast.FunctionDef | ast.Lambda

_OPERATORS = {
    ast.Add: Operations.add,
    ast.Sub: Operations.subtract,
    ast.Mult: Operations.multiply,
    ast.Div: Operations.divide,
    ast.Pow: Operations.power,
    ast.MatMult: Operations.matmul,
}
_COST_OF_LIST_ENTRY = 100  # Beside that of an array's, which can stay folded.


@dataclass(frozen=True)
class Closure:
    definition: Definition
    names: Names  # Its body looks them up when it is called,
    names_at_definition: Names  # but its defaults took theirs then.


def closure_of(definition: Definition, names: Names) -> Closure:
    return Closure(definition, names, dict(names))


@dataclass(frozen=True)
class LongList:
    """A list or a range that is kept as a block, since it may be long."""

    block: Block


@dataclass(frozen=True)
class Zipped:
    parts: Sequence[Value]


def arguments_of(function: Definition) -> dict[str, ast.expr | None]:
    """Each with its default, if it has one."""
    given = function.args
    positional = [argument.arg for argument in (*given.posonlyargs, *given.args)]
    arguments: dict[str, ast.expr | None] = dict.fromkeys(positional)
    arguments.update(zip(reversed(positional), reversed(given.defaults), strict=False))
    for argument, default in zip(given.kwonlyargs, given.kw_defaults, strict=True):
        arguments[argument.arg] = default
    return arguments


def unwrapped(value: Value) -> Value:
    return value.block if isinstance(value, LongList) else value


def as_array(value: Value, column: int) -> Block:
    return as_block(unwrapped(value), column)


def length_of(value: Value, column: int) -> int:
    value = unwrapped(value)
    if isinstance(value, Zipped):
        return min(length_of(part, column) for part in value.parts)
    if isinstance(value, Block) and value.shape:
        return value.shape[0]
    if isinstance(value, list | tuple):
        return len(value)
    raise WouldNotRun("a sequence is needed here", column)


def item_of(value: Value, place: Any) -> Value:
    """At one place or, given an array of them, in every row of a loop at once."""
    value = unwrapped(value)
    is_every_row = np.ndim(place) > 0
    if isinstance(value, Zipped):
        return tuple(item_of(part, place) for part in value.parts)
    if isinstance(value, Block) and is_every_row:
        return blocks.taken_in_loop(value, 0, place)
    if isinstance(value, Block):
        return blocks.taken(value, 0, place)
    if is_every_row:
        raise NotByRows
    return value[place]


def binary(operator: ast.operator, left: Value, right: Value, do: Operations) -> Value:
    has_array = any(isinstance(side, Block) and side.shape for side in (left, right))
    has_list = not (isinstance(left, Block) and isinstance(right, Block))
    if has_list and not has_array:
        return _on_lists(operator, left, right, do)
    left = as_array(left, do.column)
    right = as_array(right, do.column)
    if isinstance(operator, ast.FloorDiv | ast.Mod):
        divide = np.floor_divide if isinstance(operator, ast.FloorDiv) else np.mod
        dividend = do.values(left, "a remainder")
        divisor = do.values(right, "a remainder")
        with np.errstate(all="ignore"):
            return do.constant(divide(dividend, divisor))
    if type(operator) not in _OPERATORS:
        raise unsupported("this operator", do.column)
    return _OPERATORS[type(operator)](do, left, right)


def _on_lists(operator: ast.operator, left: Value, right: Value, do: Operations) -> Value:
    """A list is no array: + joins lists, and * repeats one."""
    are_alike = type(left) is type(right) and isinstance(left, list | tuple)
    if isinstance(operator, ast.Add) and are_alike:
        do.require_few(_COST_OF_LIST_ENTRY * (len(left) + len(right)))
        return left + right
    entries, count = (right, left) if isinstance(left, Block) else (left, right)
    if isinstance(operator, ast.Mult) and isinstance(entries, list) and isinstance(count, Block):
        times = do.whole(count)
        do.require_few(_COST_OF_LIST_ENTRY * times * len(entries))
        return entries * times
    lists = [side for side in (left, right) if not isinstance(side, Block)]
    if all(len(side) == 1 for side in lists):  # As mathematics, it is a bracket.
        raise WouldNotRun("a list is no number", do.column)
    raise unsupported("arithmetic on a list, which is no array,", do.column)

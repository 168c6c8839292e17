"""From a program to the one tree: which argument is a vector, how long it is, and its entries."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ..constants import check_constants
from ..expanding import blocks
from ..expanding.blocks import Block
from ..limits import MAX_VARIABLES, NOT_SMOOTH_CAUSE, FormulaError, require_few_variables
from ..reading.names import canonical
from ..reading.parameters import Parameters
from ..rows import has_totals
from ..tree import Node, Understood, render, walk
from ..vocabulary import CONSTANTS
from .program import Layout, Program, TooShort, WouldNotRun

_LONGEST_SHOWN = 200  # Characters. A formula that is longer when written out is shown as typed.


class _Vector(NamedTuple):
    """A guess at the argument that is a vector."""

    name: str
    length: int
    layout: Layout


class _Evaluated(NamedTuple):
    tree: Node
    variables: tuple[str, ...]


def resolved(program: Program, parameters: Parameters, start: int | None) -> Understood:
    """The first guess that runs. If none does, the first error is raised."""
    if constants := [name for name in program.arguments if name in CONSTANTS]:
        raise FormulaError(f"{constants[0]} is a constant, not a variable")
    errors: list[WouldNotRun] = []
    for guess in _guesses(program, parameters, start):
        try:
            tree, variables = guess()
        except WouldNotRun as error:
            errors.append(error)
            continue
        tree = _finished(tree)
        check_constants(tree)
        return Understood(tree, variables, _shown(tree, program), program.maximise, program.names)
    raise errors[0]


def _shown(tree: Node, program: Program) -> str:
    is_small = not has_totals(tree) and sum(1 for _ in walk(tree)) < _LONGEST_SHOWN
    if is_small and len(written_out := render(tree)) <= _LONGEST_SHOWN:
        return written_out
    return re.sub(r"\s+", " ", program.body).strip()


def _guesses(
    program: Program, parameters: Parameters, start: int | None
) -> Iterator[Callable[[], _Evaluated]]:
    """That every argument is a number, and then that each in turn is the vector."""
    numbers_fit = start in (None, len(program.arguments)) and not program.must_be_vector
    if numbers_fit or not program.vectors:
        yield partial(_evaluated, program, None)
    length = _stated_length(program, parameters, start)
    for name in program.vectors:
        for layout in program.layouts:
            if length is None:
                yield partial(_of_needed_length, program, parameters, name, layout)
            else:
                yield partial(_evaluated, program, _Vector(name, max(length, 1), layout))


def _stated_length(program: Program, parameters: Parameters, start: int | None) -> int | None:
    """Of the vector: from the start, or from a value for n that the code itself does not use."""
    if start:
        other_arguments = len(program.arguments) - 1
        return start - other_arguments
    if "n" in parameters and "n" not in program.names and parameters["n"].size == 1:
        return int(parameters["n"].item())
    return None


def _evaluated(program: Program, vector: _Vector | None) -> _Evaluated:
    if vector:
        require_few_variables(vector.length)
    spelled = _spellings(program)
    values = {}
    variables = []
    for name in program.arguments:
        if vector and name == vector.name:
            entries = _entry_names(program, vector, spelled)
            shape = vector.layout(vector.length)
        else:
            entries = [spelled[name]]
            shape = program.scalar_shape
        nodes = (Node("variable", 1, entry) for entry in entries)
        values[name] = Block(blocks.filled(shape, nodes))
        variables += entries
    if len(set(variables)) < len(variables) or CONSTANTS.keys() & variables:
        raise FormulaError(f"the variables would be {', '.join(variables)}; rename one of them")
    value = program.evaluate(values)
    if not value.is_number:
        raise WouldNotRun(f"the function must return a number, but its value is {value.described}")
    return _Evaluated(value.node, tuple(variables))


def _spellings(program: Program) -> dict[str, str]:
    """x_1 is spelled x1, unless the code has both."""
    spelled = {name: canonical(name) for name in (*program.arguments, *program.entry_names)}
    if len(set(spelled.values())) < len(spelled):
        return {name: name for name in spelled}
    return spelled


def _entry_names(program: Program, vector: _Vector, spelled: dict[str, str]) -> list[str]:
    if len(program.entry_names) == vector.length:
        return [spelled[entry] for entry in program.entry_names]
    is_indexed = program.first_index == 0 or program.must_be_vector
    if vector.length == 1 and not is_indexed:
        return [spelled[vector.name]]
    stem = f"{vector.name}_" if vector.name[-1].isdigit() else vector.name
    return [f"{stem}{program.first_index + k}" for k in range(vector.length)]


def _of_needed_length(
    program: Program, parameters: Parameters, name: str, layout: Layout
) -> _Evaluated:
    """With no start: the length that the code needs, unless a longer one would change it."""
    data_lengths = _data_lengths(program, parameters)
    likely = dict.fromkeys([len(program.entry_names), 1, *data_lengths, *program.lengths])
    lengths = [length for length in likely if 0 < length <= MAX_VARIABLES]
    last_error = None
    for position, length in enumerate(lengths):  # It grows, but holds no length twice.
        try:
            found = _evaluated(program, _Vector(name, length, layout))
        except TooShort as error:
            if error.needed not in lengths and 0 < error.needed <= MAX_VARIABLES:
                lengths.insert(position + 1, error.needed)
            last_error = None
            continue
        except WouldNotRun as error:
            last_error = error
            continue
        longer = _tree_if_it_runs(program, _Vector(name, length + 1, layout))
        if longer is not None and longer != found.tree:  # It takes any length.
            last_error = None
            continue
        only_broadcasts = longer is None and length == 1 and set(data_lengths) - {1}
        if not only_broadcasts:
            return _counted_from_one(found, name, program)
    raise last_error or FormulaError(
        f"the length of {name} is the length of the start; give a start, or --let n=VALUE"
    )


def _data_lengths(program: Program, parameters: Parameters) -> list[int]:
    """Columns before rows, since a matrix usually stands on the vector's left."""
    used = [parameters[name] for name in sorted(program.names) if name in parameters]
    return [length for value in used for length in reversed(value.shape)]


def _tree_if_it_runs(program: Program, vector: _Vector) -> Node | None:
    try:
        return _evaluated(program, vector).tree
    except WouldNotRun:
        return None


def _counted_from_one(found: _Evaluated, vector: str, program: Program) -> _Evaluated:
    """Code that never uses entry 0 is mathematics, which has none."""
    used = {node.text for node in walk(found.tree)}
    first = f"{vector}0"
    if first in used or first not in found.variables:
        return found
    kept = set(found.variables) - {first} if program.has_header else used
    return found._replace(variables=tuple(name for name in found.variables if name in kept))


def _finished(node: Node) -> Node:
    """A norm or an absolute value was kept apart in case it is squared."""
    if node.kind == "abs":
        raise FormulaError(NOT_SMOOTH_CAUSE.format("abs"), node.column)
    if node.children:
        node = node._replace(children=tuple(map(_finished, node.children)))
    if node.kind == "length":
        return node._replace(kind="call", text="sqrt")
    return node

"""From a function in some language to the one tree: which argument is a vector, and how long."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ..expanding import blocks
from ..expanding.blocks import Block
from ..limits import MAX_VARIABLES, NOT_SMOOTH_CAUSE, FormulaError
from ..reading.names import canonical
from ..reading.parameters import Parameters
from ..rows import has_totals
from ..tree import Node, render, walk

_LONGEST_NAME = (
    200  # Characters. A formula that is longer when written out is shown as it was typed.
)


class WouldNotRun(FormulaError):
    """The language itself would raise an error here."""

    is_syntax = False


class NotItsSyntax(WouldNotRun):
    is_syntax = True


class TooShort(WouldNotRun):
    """An index lies past the end. `needed` is a length that would do."""

    needed = 0


@dataclass
class Program:
    arguments: list[str]  # Those that have no value.
    evaluate: Callable[[Mapping[str, Block]], Block]
    names: set[str]  # Every name in the text.
    body: str
    vectors: list[str]  # The arguments that may be the vector, the likeliest first.
    must_be_vector: bool  # The first of those is used as only a vector can be.
    first_index: int = 1  # In the names of the vector's entries.
    entry_names: Sequence[str] = ()  # If the code names them itself.
    shapes: Sequence[Callable[[int], tuple[int, ...]]] = (lambda length: (length,),)
    scalar_shape: tuple[int, ...] = ()
    lengths: list[int] = field(default_factory=list)  # Of the literals, which the vector may share.
    maximise: bool = False
    has_header: bool = True


class Code(NamedTuple):
    tree: Node
    variables: tuple[str, ...]
    understood: str
    maximise: bool
    names: set[str]


def resolved(program: Program, parameters: Parameters, start: int | None) -> Code:
    """The first reading that runs. If none does, the first error is raised."""
    if constants := [name for name in program.arguments if name in ("e", "pi")]:
        raise FormulaError(f"{constants[0]} is a constant, not a variable")
    errors: list[WouldNotRun] = []
    for attempt in _readings(program, parameters, start):
        try:
            tree, variables = attempt()
        except WouldNotRun as error:
            errors.append(error)
            continue
        tree = _finished(tree)
        is_short = not has_totals(tree) and sum(1 for _ in walk(tree)) < _LONGEST_NAME
        shown = render(tree) if is_short else ""
        shown = (
            shown if 0 < len(shown) <= _LONGEST_NAME else re.sub(r"\s+", " ", program.body).strip()
        )
        return Code(tree, variables, shown, program.maximise, program.names)
    raise errors[0]


Reading = tuple[Node, tuple[str, ...]]


def _readings(
    program: Program, parameters: Parameters, start: int | None
) -> Iterator[Callable[[], Reading]]:
    others = len(program.arguments) - 1
    if not program.vectors or (not program.must_be_vector and start in (None, others + 1)):
        yield lambda: _evaluated(program, None, 0, None)
    stated = parameters.get("n") if "n" not in program.names else None
    length = (
        start - others
        if start
        else int(stated.item())
        if stated is not None and stated.size == 1
        else None
    )
    for vector in program.vectors:
        for shape in program.shapes:
            if length is None:
                yield partial(_of_found_length, program, parameters, vector, shape)
            else:
                yield partial(_evaluated, program, vector, max(length, 1), shape)


def _evaluated(
    program: Program,
    vector: str | None,
    length: int,
    shape: Callable[[int], tuple[int, ...]] | None,
) -> Reading:
    if length > MAX_VARIABLES:
        raise FormulaError(f"{length} variables are more than the limit of {MAX_VARIABLES}")
    spelled = {name: canonical(name) for name in (*program.arguments, *program.entry_names)}
    if len(set(spelled.values())) < len(spelled):  # As x_1 and x1 are two names in code.
        spelled = {name: name for name in spelled}
    values, variables = {}, []
    for name in program.arguments:
        own = [spelled[name]]
        if name == vector and len(program.entry_names) == length:
            own = [spelled[entry] for entry in program.entry_names]
        elif name == vector and (length > 1 or program.first_index == 0 or program.must_be_vector):
            joint = "_" * name[-1].isdigit()
            own = [f"{name}{joint}{program.first_index + k}" for k in range(length)]
        nodes = (Node("variable", 1, entry) for entry in own)
        values[name] = Block(
            blocks.filled(
                shape(length) if shape and name == vector else program.scalar_shape, nodes
            )
        )
        variables += own
    if len(set(variables)) < len(variables) or {"e", "pi"} & set(variables):
        raise FormulaError(f"the variables would be {', '.join(variables)}; rename one of them")
    found = program.evaluate(values)
    if not found.is_number:
        raise WouldNotRun(f"the function must return a number, but its value is {found.described}")
    return found.node, tuple(variables)


def _of_found_length(
    program: Program, parameters: Parameters, vector: str, shape: Callable[[int], tuple[int, ...]]
) -> Reading:
    """With no start: the length that the code needs, unless a longer one would change it."""
    sizes = [
        n
        for name in sorted(program.names)
        if name in parameters
        for n in parameters[name].shape[::-1]
    ]
    pending = [
        n
        for n in dict.fromkeys([len(program.entry_names), 1, *sizes, *program.lengths])
        if 0 < n <= MAX_VARIABLES
    ]
    errors: list[WouldNotRun] = []
    for length in pending:
        try:
            tree, variables = _evaluated(program, vector, length, shape)
        except WouldNotRun as error:
            if (
                isinstance(error, TooShort)
                and error.needed not in pending
                and 0 < error.needed <= MAX_VARIABLES
            ):
                pending.insert(pending.index(length) + 1, error.needed)
            errors.append(error)
            continue
        try:
            if _evaluated(program, vector, length + 1, shape)[0] != tree:
                errors = []
                continue
        except WouldNotRun:
            if length == 1 and set(sizes) - {1}:  # It fitted only by broadcasting.
                continue
        used = {node.text for node in walk(tree)}
        if f"{vector}0" in set(variables) - used:  # It is mathematics, which counts from 1.
            kept = set(variables) - {f"{vector}0"} if program.has_header else used
            variables = tuple(name for name in variables if name in kept)
        return tree, variables
    if errors and not isinstance(errors[-1], TooShort):
        raise errors[-1]
    raise FormulaError(
        f"the length of {vector} is the length of the start; give a start, or --let n=VALUE"
    )


def _finished(node: Node) -> Node:
    """A norm or an absolute value was kept apart in case it is squared."""
    if node.kind == "abs":
        raise FormulaError(NOT_SMOOTH_CAUSE.format("abs"), node.column)
    node = node._replace(children=tuple(map(_finished, node.children))) if node.children else node
    return node._replace(kind="call", text="sqrt") if node.kind == "length" else node

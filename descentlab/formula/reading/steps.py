"""From the text to a scalar tree within the limits. The grammar is in docs/formulas.md."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from ..expanding.variables import Roles
from ..limits import MAX_HESSIAN_SIZE, MAX_LENGTH, FormulaError, over_limit
from ..tree import Node, check_constants, hessian_size, render, walk
from .definitions import without_definitions
from .dots import without_dots
from .doubts import called_variables, lost_superscripts, with_lost_powers
from .goal import split_goal
from .header import split_header, vector_of
from .latex import without_latex
from .matlab import without_matlab
from .names import canonical, resolve, stem_of
from .notation import (
    SIZES,
    with_named_subscripts,
    with_plain_functions,
    with_plain_sums,
    with_plain_transposes,
)
from .parameters import Parameters
from .parser import parse
from .programs import with_plain_calls
from .python import without_python
from .source import Source, plain_characters
from .tokens import tokenize
from .wolfram import without_wolfram


class Reading(NamedTuple):
    tree: Node
    variables: tuple[str, ...]
    understood: str
    maximise: bool
    doubts: list[str]
    sources: Mapping[float, Node]  # What each parameter's number was rounded from.


def read(text: str, let: Mapping[str, Any] | None, start: int | None) -> Reading:
    """`start` is the length of the start, if there is one."""
    sources: dict[float, Node] = {}
    reading = _read(text, Parameters(let, partial(constant, sources=sources)), start)
    if not reading.variables:
        raise FormulaError("the formula has no variable, such as x; pi and e are constants")
    if hessian_size(reading.tree) > MAX_HESSIAN_SIZE:
        raise over_limit("the operations in the formula's Hessian", MAX_HESSIAN_SIZE)
    return reading._replace(sources=sources)


def read_part(text: str, let: Mapping[str, Any] | None) -> Reading:
    """One side of an inequality, which need have no variable."""
    sources: dict[float, Node] = {}
    parameters = Parameters(let, partial(constant, sources=sources))
    return _read(text, parameters, None, as_constant=True)._replace(sources=sources)


def constant(text: str, sources: dict[float, Node] | None = None) -> float:
    """The value of a number, or of a formula with no variable, such as pi/3 or 10^-5."""
    try:
        tree = Node("number", 1, repr(float(text.replace("−", "-"))))
    except ValueError:
        try:
            tree = _read(text, Parameters(None, constant), None, as_constant=True).tree
        except FormulaError:
            tree = Node("variable", 1)
    if tree.kind == "number" and not math.isfinite(float(tree.text)):
        tree = Node("variable", 1)
    if (value := check_constants(tree)) is None:
        raise ValueError(f"{text!r:.60} is not a finite number")
    if sources is not None:
        sources[value] = tree
    return value


def _read(
    text: str, parameters: Parameters, start: int | None, as_constant: bool = False
) -> Reading:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"{len(text):,} characters are more than the limit of {MAX_LENGTH:,}")
    if not text.strip():
        raise FormulaError("the formula is empty")
    source = _in_plain_notation(plain_characters(text), parameters)
    if not as_constant:
        source = without_definitions(source, parameters)
    source, indices = with_plain_sums(with_plain_functions(source, parameters), parameters)
    goal, source = split_goal(source.replace(r"[·*]{2}", "**"))
    given = {*parameters, *indices, *(SIZES if indices else ())}
    source = with_named_subscripts(source, given if indices else ())
    source = with_plain_transposes(source, parameters, parameters.has_arrays)
    tokens = [
        token._replace(text=canonical(token.text)) if token.kind == "word" else token
        for token in tokenize(source, text)
    ]
    declared, tokens = split_header(tokens)
    declared = declared or list(dict.fromkeys(map(canonical, goal.over)))
    by_letter = (
        "\\" in text or parameters.has_arrays or indices or re.search("['‖⟨∑∏]", source.text)
    )
    listed, size = declared, goal.size
    if (
        by_letter and (vector := vector_of(declared)) and vector not in parameters
    ):  # f(x1, x2) may go on to use x or x_i.
        declared, size, start = [vector], len(listed), None
    doubts: list[str] = []
    tokens = resolve(tokens, declared, given, bool(by_letter), doubts)
    if declared is listed and not (indices or parameters.has_arrays):
        tokens = with_lost_powers(text, tokens, declared, start, parameters, doubts)
    root = without_dots(parse(tokens, doubts), given)
    tree, variables = Roles(root, declared, parameters).written_out(start, size)
    if declared is not listed:
        for stray in (name for name in variables if name not in (*listed, *declared)):
            raise FormulaError(f"{stray} is not among the header's variables: {', '.join(listed)}")
        variables = tuple(listed)
    check_constants(tree)
    settled = {*listed, *given}
    doubts += lost_superscripts(text, tokens, settled) + called_variables(tokens, settled)
    doubts += _unused(parameters, root)
    return Reading(tree, variables, render(root), goal.maximise, list(dict.fromkeys(doubts)), {})


def _in_plain_notation(source: Source, parameters: Parameters) -> Source:
    """Each language's translation leaves a text in any other as it is."""
    source = without_wolfram(without_matlab(without_python(source)), parameters)
    return with_plain_calls(without_latex(source.replace("@", "*")))


def _unused(parameters: Parameters, root: Node) -> list[str]:
    used = {name for node in walk(root) for name in (node.text, stem_of(node.text))} | set(SIZES)
    unused = [name for name, spellings in parameters.spellings.items() if not spellings & used]
    return [f"{name} is given a value, but the formula does not use it" for name in unused]

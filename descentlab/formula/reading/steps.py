"""From the text to a scalar tree within the limits. The grammar is in docs/formulas.md."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from ..code import WouldNotRun, read_code
from ..expanding.variables import Roles
from ..limits import MAX_HESSIAN_SIZE, MAX_LENGTH, FormulaError, over_limit
from ..tree import Node, check_constants, hessian_size, render, walk
from .accents import without_accents
from .borrowed import with_plain_calls, without_code_marks
from .definitions import without_definitions
from .dots import without_dots
from .doubts import called_variables, lost_superscripts, with_lost_powers
from .goal import split_goal
from .header import split_header, vector_of
from .latex import without_latex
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
from .source import plain_characters
from .tokens import Token, tokenize


class Reading(NamedTuple):
    tree: Node
    variables: tuple[str, ...]
    understood: str
    maximise: bool
    doubts: list[str]
    sources: Mapping[float, Node]  # What each parameter's number was rounded from.
    free: str | None = None  # A parameter that stands in the tree as a variable does.


def read(text: str, let: Mapping[str, Any] | None, start: int | None) -> Reading:
    """`start` is the length of the start, if there is one."""
    sources: dict[float, Node] = {}
    parameters = Parameters(let, partial(constant, sources=sources))
    reading = _in_its_language(text, parameters, start)
    if not reading.variables:
        raise FormulaError("the formula has no variable, such as x; pi and e are constants")
    if hessian_size(reading.tree) > MAX_HESSIAN_SIZE:
        raise over_limit("the operations in the formula's Hessian", MAX_HESSIAN_SIZE)
    return reading._replace(sources=sources, free=parameters.free)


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


def _require_text(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"{len(text):,} characters are more than the limit of {MAX_LENGTH:,}")
    if not text.strip():
        raise FormulaError("the formula is empty")


def _in_its_language(text: str, parameters: Parameters, start: int | None) -> Reading:
    """Code means what it means in its language. If it would not run there, it may still be
    mathematics with a borrowed header or brackets."""
    _require_text(text)
    try:
        code = read_code(text, parameters, start)
    except WouldNotRun as failure:
        try:
            return _read(text, parameters, start)
        except FormulaError as other:
            raise (other if failure.is_syntax else failure) from None
    if code is None:
        return _read(text, parameters, start)
    check_constants(code.tree)
    doubts = _unused(parameters, code.names)
    return Reading(code.tree, code.variables, code.understood, code.maximise, doubts, {})


def _read(
    text: str, parameters: Parameters, start: int | None, as_constant: bool = False
) -> Reading:
    _require_text(text)
    source, accented = without_accents(
        without_code_marks(plain_characters(text), parameters), parameters
    )
    source = with_plain_calls(without_latex(source))
    if not as_constant:
        source = without_definitions(source, parameters)
    source, indices = with_plain_sums(with_plain_functions(source, parameters), parameters)
    goal, source = split_goal(source.replace(r"[·*]{2}", "**"))
    given = {*parameters, *indices, *(SIZES if indices else ())}
    given |= {chr(code) for code, name in accented.items() if name in parameters}
    source = with_named_subscripts(source, given if indices else ())
    source = with_plain_transposes(source, parameters, parameters.has_arrays)
    tokens = [
        token._replace(text=canonical(token.text)) if token.kind == "word" else token
        for token in tokenize(source, text)
    ]
    declared, tokens = split_header(tokens)
    declared = _with_its_letter(declared, tokens)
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
    if accented:
        tokens = [token._replace(text=token.text.translate(accented)) for token in tokens]
        is_listed, listed = declared is listed, [name.translate(accented) for name in listed]
        declared = listed if is_listed else [name.translate(accented) for name in declared]
    root = without_dots(parse(tokens, doubts), given)
    tree, variables = Roles(root, declared, parameters).written_out(start, size)
    if declared is not listed:
        for stray in (name for name in variables if name not in (*listed, *declared)):
            raise FormulaError(f"{stray} is not among the header's variables: {', '.join(listed)}")
        variables = tuple(listed)
    check_constants(tree)
    settled = {*listed, *given}
    doubts += lost_superscripts(text, tokens, settled) + called_variables(tokens, settled)
    doubts += _unused(parameters, {node.text for node in walk(root)})
    return Reading(tree, variables, render(root), goal.maximise, list(dict.fromkeys(doubts)), {})


def _with_its_letter(declared: list[str], tokens: list[Token]) -> list[str]:
    """In f(X) = x_1^2 + x_2^2, the capital names the vector of those entries."""
    words = {token.text for token in tokens if token.kind == "word"}
    if (
        len(declared) != 1
        or not declared[0].isupper()
        or any(declared[0] in word for word in words)
    ):
        return declared
    return (
        [declared[0].lower()]
        if f"{declared[0].lower()}1" in "".join(words) or declared[0].lower() in words
        else declared
    )


def _unused(parameters: Parameters, names: set[str]) -> list[str]:
    used = {*names, *map(stem_of, names), *SIZES}
    unused = [name for name, spellings in parameters.spellings.items() if not spellings & used]
    return [f"{name} is given a value, but the formula does not use it" for name in unused]

"""Mathematics, through each step from its text to a scalar tree. docs/formulas.md has the rules."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ..constants import check_constants
from ..expanding.variables import Roles
from ..limits import FormulaError
from ..tree import Node, Understood, render, walk
from .accents import StandIns, without_accents
from .borrowed import with_plain_calls, without_code_marks
from .conditions import without_conditions
from .data_sums import with_limits_from_data
from .definitions import without_definitions
from .dots import without_dots
from .doubts import called_variables, lost_superscripts, with_lost_powers
from .goal import Goal, split_goal
from .header import split_header, vector_of
from .latex import without_latex
from .names import canonical, resolve
from .notation import (
    with_named_subscripts,
    with_plain_functions,
    with_plain_sums,
    with_plain_transposes,
)
from .parameters import SIZES, Parameters
from .parser import parse
from .source import Source, plain_characters
from .tokens import Token, tokenize

_VECTORS_OR_SUMS = "['‖⟨∑∏]"


class _Plain(NamedTuple):
    """The text in one notation, and what was learnt on the way."""

    source: Source
    goal: Goal
    given: set[str]  # The names that are no variables: parameters, indices and sizes.
    has_sums: bool
    stand_ins: StandIns


def read_formula(text: str, parameters: Parameters, start: int | None) -> Understood:
    """`start` is the length of the start, if there is one."""
    source, stand_ins = _without_markup(text, parameters)
    source = without_definitions(source, parameters)
    source = without_conditions(source, lambda side: read_expression(side, parameters).tree)
    return _understood(text, _in_one_notation(source, stand_ins, parameters), parameters, start)


def read_expression(text: str, parameters: Parameters) -> Understood:
    """A part that defines no parameter, such as a parameter's own value."""
    source, stand_ins = _without_markup(text, parameters)
    return _understood(text, _in_one_notation(source, stand_ins, parameters), parameters, None)


def _without_markup(text: str, parameters: Parameters) -> tuple[Source, StandIns]:
    source = without_code_marks(plain_characters(text), parameters)
    source, stand_ins = without_accents(source, parameters)
    return with_plain_calls(without_latex(source)), stand_ins


def _in_one_notation(source: Source, stand_ins: StandIns, parameters: Parameters) -> _Plain:
    source = with_plain_functions(source, parameters)
    source, indices = with_plain_sums(source, parameters)
    goal, source = split_goal(source.replace(r"[·*]{2}", "**"))
    given = set(parameters)
    given |= {chr(code) for code, name in stand_ins.items() if name in parameters}
    if indices:
        given |= {*indices, *SIZES}
    source = with_named_subscripts(source, given if indices else ())
    source = with_plain_transposes(source, parameters)
    return _Plain(source, goal, given, bool(indices), stand_ins)


def _understood(text: str, plain: _Plain, parameters: Parameters, start: int | None) -> Understood:
    header, tokens = _header_and_body(text, plain)
    header = _with_listed_entries(header, plain.goal)
    has_arrays_or_sums = parameters.has_arrays or plain.has_sums
    has_marks = "\\" in text or bool(re.search(_VECTORS_OR_SUMS, plain.source.text))
    by_letter = has_arrays_or_sums or has_marks
    vector = vector_of(header, parameters) if by_letter else ""  # f(x1, x2) may go on to use x_i.

    doubts: list[str] = []
    tokens = resolve(
        tokens, [vector] if vector else header, plain.given, doubts, by_letter=by_letter
    )
    if not (vector or has_arrays_or_sums):
        tokens = with_lost_powers(text, tokens, header, start, parameters, doubts)
    tokens = [token._replace(text=token.text.translate(plain.stand_ins)) for token in tokens]
    header = [name.translate(plain.stand_ins) for name in header]
    root = without_dots(parse(tokens, text, doubts), plain.given)
    root = with_limits_from_data(root, parameters)

    if vector:
        tree = _in_listed_entries(root, vector.translate(plain.stand_ins), header, parameters)
        variables = tuple(header)
    else:
        tree, variables = Roles(root, header, parameters).written_out(start, plain.goal.size)
    check_constants(tree)
    settled = {*header, *plain.given}
    doubts += lost_superscripts(text, tokens, settled) + called_variables(tokens, settled)
    names = {node.text for node in walk(root)}
    distinct_doubts = list(dict.fromkeys(doubts))
    return Understood(tree, variables, render(root), plain.goal.maximise, names, distinct_doubts)


def _header_and_body(text: str, plain: _Plain) -> tuple[list[str], list[Token]]:
    """The variables that a header names, or else those under min or max."""
    tokens = list(map(_in_canonical_spelling, tokenize(plain.source, text)))
    header, body = split_header(tokens)
    if not header:
        return list(dict.fromkeys(map(canonical, plain.goal.over))), body
    if len(header) == 1 and _names_vector_in_capitals(header[0], body):
        return [header[0].lower()], body
    return header, body


def _with_listed_entries(header: list[str], goal: Goal) -> list[str]:
    """f(x), where x = [u, v], is f(u, v)."""
    names = [entry for name in header or goal.entries for entry in goal.entries.get(name, [name])]
    for vector, entries in goal.entries.items():
        if not set(entries) <= set(names):
            raise FormulaError(f"{vector} is not among the header's variables: {', '.join(header)}")
    return list(dict.fromkeys(names))


def _in_canonical_spelling(token: Token) -> Token:
    return token._replace(text=canonical(token.text)) if token.kind == "word" else token


def _names_vector_in_capitals(name: str, body: list[Token]) -> bool:
    """As X does in f(X) = x_1^2 + x_2^2."""
    words = [token.text for token in body if token.kind == "word"]
    if not name.isupper() or any(name in word for word in words):
        return False
    small = name.lower()
    return any(word == small or f"{small}1" in word for word in words)


def _in_listed_entries(
    root: Node, vector: str, entries: Collection[str], parameters: Parameters
) -> Node:
    """The scalar tree, where the header lists the vector's entries."""
    tree, variables = Roles(root, [vector], parameters).written_out(None, len(entries))
    if strays := [name for name in variables if name not in (*entries, vector)]:
        raise FormulaError(f"{strays[0]} is not among the header's variables: {', '.join(entries)}")
    return tree

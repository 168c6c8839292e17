"""From the text to a scalar tree within the limits. The grammar is in docs/formulas.md."""

import math
import re
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from ..expanding.variables import Roles
from ..limits import MAX_HESSIAN_SIZE, MAX_LENGTH, FormulaError, over_limit
from ..tree import Node, check_constants, hessian_size, render, walk
from .goal import split_goal
from .header import split_header, vector_of
from .latex import without_latex
from .names import canonical, resolve, stem_of
from .notation import SIZES, with_named_subscripts, with_plain_sums, with_plain_transposes
from .parameters import Parameters
from .parser import parse
from .source import plain_characters
from .tokens import Token, tokenize

# Any closing bracket but that of a lone symbol, since nobody prints (x)².
_RAISED_BRACKET = r"(?:(?<!\(\w)[)\]]|[^\W\d]\(\w\))$"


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
        raise FormulaError("the formula has no variable; pi and e are constants")
    if hessian_size(reading.tree) > MAX_HESSIAN_SIZE:
        raise over_limit("the operations in the formula's Hessian", MAX_HESSIAN_SIZE)
    return reading._replace(sources=sources)


def constant(text: str, sources: dict[float, Node] | None = None) -> float:
    """The value of a number, or of a formula with no variable, such as pi/3 or 10^-5."""
    try:
        tree = Node("number", 1, repr(float(text.replace("−", "-"))))
    except ValueError:
        try:
            tree = _read(text, Parameters(None, constant), None).tree
        except FormulaError:
            tree = Node("variable", 1)
    if tree.kind == "number" and not math.isfinite(float(tree.text)):
        tree = Node("variable", 1)
    if (value := check_constants(tree)) is None:
        raise ValueError(f"{text!r:.60} is not a finite number")
    if sources is not None:
        sources[value] = tree
    return value


def _read(text: str, parameters: Parameters, start: int | None) -> Reading:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"{len(text):,} characters are more than the limit of {MAX_LENGTH:,}")
    if not text.strip():
        raise FormulaError("the formula is empty")
    source, indices = with_plain_sums(without_latex(plain_characters(text)), parameters)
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
    by_letter = "\\" in text or parameters.has_arrays or re.search("['‖⟨∑∏]", source.text)
    listed, size = declared, goal.size
    if (
        by_letter and (vector := vector_of(declared)) and vector not in parameters
    ):  # f(x1, x2) may go on to use x or x_i.
        declared, size, start = [vector], len(listed), None
    root = parse(resolve(tokens, declared, given, bool(by_letter)))
    tree, variables = Roles(root, declared, parameters).written_out(start, size)
    if declared is not listed:
        for stray in (name for name in variables if name not in (*listed, *declared)):
            raise FormulaError(f"{stray} is not among the header's variables: {', '.join(listed)}")
        variables = tuple(listed)
    check_constants(tree)
    doubts = _lost_superscripts(text, tokens) + _unused(parameters, root)
    return Reading(tree, variables, render(root), goal.maximise, doubts, {})


def _lost_superscripts(text: str, tokens: list[Token]) -> list[str]:
    """Copying from a PDF turns (x − 3)² into (x − 3)2."""
    places = [
        token
        for before, token in pairwise(tokens)
        if before.kind in (")", "]") and not token.spaced and re.fullmatch("[2-9]", token.text)
        if re.search(_RAISED_BRACKET, text[: token.column - 1])
    ]
    # After a run of brackets, as in (x + 1)(y − 1)3, a number other than 2 is one more factor.
    if all(p.text != "2" and re.search(r"\)\([^()]*\)$", text[: p.column - 1]) for p in places):
        return []
    columns = {place.column for place in places}
    mended = "".join("^" * (column in columns) + char for column, char in enumerate(text, 1))
    found = f"the {places[0].text} in column {places[0].column} is read as a factor"
    return [f"{found}. If superscripts were lost in copying, write {mended}"]


def _unused(parameters: Parameters, root: Node) -> list[str]:
    used = {name for node in walk(root) for name in (node.text, stem_of(node.text))} | set(SIZES)
    unused = [name for name, spellings in parameters.spellings.items() if not spellings & used]
    return [f"{name} is given a value, but the formula does not use it" for name in unused]

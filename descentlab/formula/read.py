"""From a text in any language to a scalar tree within the limits."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from .code import NotItsSyntax, WouldNotRun, read_code
from .constants import check_constants
from .languages import MATLAB_FILE, PYTHON_IMPORT, WOLFRAM_LIMITS, Language, language_of, shows
from .limits import MAX_HESSIAN_SIZE, MAX_LENGTH, FormulaError, over_limit
from .reading import steps
from .reading.parameters import Parameters
from .tree import Node, Understood, hessian_size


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
    _require_text(text)
    found = _in_its_language(text, parameters, start)
    if not found.variables:
        raise FormulaError("the formula has no variable, such as x; pi and e are constants")
    if hessian_size(found.tree) > MAX_HESSIAN_SIZE:
        raise over_limit("the operations in the formula's Hessian", MAX_HESSIAN_SIZE)
    return _reading(found, parameters, sources)


def read_part(text: str, let: Mapping[str, Any] | None) -> Reading:
    """One side of an inequality, which need have no variable."""
    sources: dict[float, Node] = {}
    parameters = Parameters(let, partial(constant, sources=sources))
    _require_text(text)
    return _reading(steps.read_expression(text, parameters), parameters, sources)


def constant(text: str, sources: dict[float, Node] | None = None) -> float:
    """The value of a number, or of a formula with no variable, such as pi/3 or 10^-5."""
    tree = _constant_tree(text)
    value = None if tree is None else check_constants(tree)
    if tree is None or value is None:
        raise ValueError(f"{text!r:.60} is not a finite number")
    if sources is not None:
        sources[value] = tree
    return value


def _constant_tree(text: str) -> Node | None:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        return _tree_if_readable(text)
    return Node("number", 1, repr(value)) if math.isfinite(value) else None


def _tree_if_readable(text: str) -> Node | None:
    try:
        _require_text(text)
        return steps.read_expression(text, Parameters(None, constant)).tree
    except FormulaError:
        return None


def _require_text(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"{len(text):,} characters are more than the limit of {MAX_LENGTH:,}")
    if not text.strip():
        raise FormulaError("the formula is empty")


def _in_its_language(text: str, parameters: Parameters, start: int | None) -> Understood:
    language = language_of(text, parameters)
    if language is Language.MATHEMATICS:
        return steps.read_formula(text, parameters, start)
    try:
        return read_code(text, language, parameters, start)
    except WouldNotRun as failure:
        if shows(text, [PYTHON_IMPORT]):  # As mathematics, its words would be factors.
            raise
        return _as_borrowed_notation(text, parameters, start, failure)


def _as_borrowed_notation(
    text: str, parameters: Parameters, start: int | None, failure: WouldNotRun
) -> Understood:
    """Code that would not run may be mathematics with a borrowed header or brackets."""
    try:
        return steps.read_formula(text, parameters, start)
    except FormulaError:
        if isinstance(failure, NotItsSyntax) and not shows(text, [MATLAB_FILE, WOLFRAM_LIMITS]):
            raise
        raise failure from None


def _reading(found: Understood, parameters: Parameters, sources: Mapping[float, Node]) -> Reading:
    unused = parameters.unused(found.names)
    doubts = [f"{name} is given a value, but the formula does not use it" for name in unused]
    return Reading(
        found.tree,
        found.variables,
        found.text,
        found.maximise,
        [*found.doubts, *doubts],
        sources,
        parameters.free,
    )

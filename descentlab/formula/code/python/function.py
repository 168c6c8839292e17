"""Finds the function and its arguments, and what the code shows about which is a vector."""

import ast
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from ...expanding.blocks import Block
from ...languages import PYTHON_HEADERS, shows
from ...limits import FormulaError
from ...reading.names import canonical, kind_of, natural_order
from ...reading.parameters import Parameters
from ...vocabulary import CONSTANTS
from ..program import NotItsSyntax, Program, WouldNotRun, likeliest_first
from .imports import USUAL_MODULES, bindings
from .interpreter import Interpreter
from .source import Source, mended
from .values import Definition, arguments_of

_REDUCTIONS = ("sum", "prod", "mean", "dot", "norm", "len")
_SEVERAL_LINES = r"(?m)^\s*(?:def|import)\s.*\n.*\n"
_NO_FUNCTION = "the text must end with the function to minimise"


def program_of(text: str, parameters: Parameters) -> Program:
    source = mended(text)
    has_header = shows(text, PYTHON_HEADERS)
    *setup, last = _statements(source, text)
    function = _definition(last)
    if function is None:
        if has_header:
            raise FormulaError(_NO_FUNCTION)
        if not isinstance(last, ast.Expr):
            raise NotItsSyntax(_NO_FUNCTION)
        function = _implied_lambda(last.value, setup, parameters)
    _drop_unused_self(function)
    arguments = _unset_arguments(function, setup, parameters)

    def evaluate(values: Mapping[str, Block]) -> Block:
        return Interpreter(source, parameters).run(setup, function, values)

    nodes = _nodes([*setup, function])
    sure_vectors = _sure_vectors(function, arguments)
    return Program(
        arguments=arguments,
        evaluate=evaluate,
        names={canonical(node.id) for node in nodes if isinstance(node, ast.Name)},
        body=_shown(function),
        vectors=likeliest_first(arguments, sure_vectors),
        must_be_vector=bool(sure_vectors),
        has_header=has_header,
        first_index=0 if _takes_entries(function, arguments) else 1,
        entry_names=_unpacked_names(function, arguments),
        lengths=[len(node.elts) for node in nodes if isinstance(node, ast.List | ast.Tuple)],
    )


def _statements(source: Source, text: str) -> list[ast.stmt]:
    try:
        return source.parsed().body or [ast.Pass()]
    except NotItsSyntax as error:
        if re.search(_SEVERAL_LINES, text):  # No formula looks so, and none is tried.
            raise FormulaError(error.cause, error.column) from None
        raise


def _nodes(roots: Iterable[ast.AST]) -> list[ast.AST]:
    return [node for root in roots for node in ast.walk(root)]


def _definition(statement: ast.stmt) -> Definition | None:
    """A def, or a lambda that stands alone or is given a name."""
    if isinstance(statement, ast.FunctionDef):
        return statement
    value = getattr(statement, "value", None)
    return value if isinstance(value, ast.Lambda) else None


def _drop_unused_self(function: Definition) -> None:
    """A method that is pasted without its class."""
    arguments = function.args.args
    if len(arguments) > 1 and arguments[0].arg in ("self", "cls"):
        is_used = any(_name(node) == arguments[0].arg for node in ast.walk(function))
        if not is_used:
            del arguments[0]


def _unset_arguments(
    function: Definition, setup: Sequence[ast.stmt], parameters: Parameters
) -> list[str]:
    """The first is a variable even if the text sets it, as it often does to give a start."""
    unset = [
        name
        for name, default in arguments_of(function).items()
        if default is None and canonical(name) not in parameters
    ]
    assignments = [statement for statement in setup if isinstance(statement, ast.Assign)]
    assigned = {_name(target) for statement in assignments for target in statement.targets}
    return unset[:1] + [name for name in unset[1:] if name not in assigned]


def _name(node: ast.AST) -> str:
    return node.id if isinstance(node, ast.Name) else ""


def _shown(function: Definition) -> str:
    if isinstance(function, ast.Lambda):
        return ast.unparse(function.body)
    steps = (ast.unparse(step) for step in function.body if not isinstance(step, ast.Expr))
    return "; ".join(textwrap.shorten(step, 400).removeprefix("return ") for step in steps)


def _uncalled_names(nodes: Sequence[ast.AST]) -> list[ast.Name]:
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return [node for node in nodes if isinstance(node, ast.Name) and node not in called]


def _implied_lambda(
    body: ast.expr, setup: Sequence[ast.stmt], parameters: Parameters
) -> ast.Lambda:
    """An expression alone is a function of the names that nothing else explains."""
    uses = _uncalled_names(_nodes([*setup, body]))
    bound = {use.id for use in uses if isinstance(use.ctx, ast.Store)}
    for statement in setup:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            bound |= {name for name, _ in bindings(statement)}
    unexplained = {use.id for use in uses} - bound - {"float", *USUAL_MODULES}
    free = [
        name
        for name in sorted(unexplained, key=natural_order)
        if canonical(name) not in parameters and kind_of(name) == "variable"
    ]
    has_longer_name = any(len(name.rstrip("0123456789_")) > 1 for name in free)
    if has_longer_name and len(free) > 1:
        raise WouldNotRun("with several longer names, start with a header, such as lambda a, b:")
    arguments = ast.arguments(
        posonlyargs=[], args=list(map(ast.arg, free)), kwonlyargs=[], kw_defaults=[], defaults=[]
    )
    return ast.Lambda(arguments, body)


def _sequence_in(node: ast.AST) -> str:
    """The name that this node subscripts or loops over, if any."""
    if isinstance(node, ast.Subscript):
        return _name(node.value)
    if isinstance(node, ast.comprehension):
        return _name(node.iter)
    return ""


def _called_name(node: ast.AST) -> str:
    """The last part of it, such as sum in np.sum(x)."""
    if not isinstance(node, ast.Call):
        return ""
    return node.func.attr if isinstance(node.func, ast.Attribute) else _name(node.func)


def _takes_entries(function: Definition, arguments: Sequence[str]) -> bool:
    """If so, they are named from 0, as the code counts them."""
    return any(
        _sequence_in(node) in arguments or _called_name(node) in ("sum", "prod")
        for node in ast.walk(function)
    )


def _sure_vectors(function: Definition, arguments: Sequence[str]) -> set[str]:
    """The arguments that are subscripted, looped over, unpacked, or alone under a reduction."""
    names = set()
    for node in ast.walk(function):
        names.add(_sequence_in(node))
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple | ast.List):
            names.add(_name(node.value))
        is_reduction = _called_name(node) in _REDUCTIONS
        if is_reduction and len(arguments) == 1 and not _holds_data(node, arguments):
            names.update(map(_name, ast.walk(node)))
    return names.intersection(arguments)


def _holds_data(call: ast.AST, arguments: Sequence[str]) -> bool:
    """Whether something other than the argument could be what the call sums over."""
    nodes = _nodes([call])
    if any(isinstance(node, ast.List | ast.comprehension) for node in nodes):
        return True
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    other_names = {use.id for use in _uncalled_names(nodes)} - {
        *arguments,
        *USUAL_MODULES,
        *CONSTANTS,
    }
    return bool(attributes & {"arange", "linspace"} or other_names)


def _unpacked_names(function: Definition, arguments: Sequence[str]) -> list[str]:
    """a and b, if the only use of an argument is a, b = v."""
    uses = [node for node in ast.walk(function) if _name(node) in arguments]
    if isinstance(function, ast.Lambda) or len(uses) != 1:
        return []
    for statement in function.body:
        if isinstance(statement, ast.Assign) and statement.value is uses[0]:
            return _distinct_names(statement.targets[0])
    return []


def _distinct_names(target: ast.expr) -> list[str]:
    """All of them, if each can name a variable."""
    if not isinstance(target, ast.Tuple | ast.List):
        return []
    names = list(map(_name, target.elts))
    is_usable = len(set(names)) == len(names) and not {"", "_", *CONSTANTS} & set(names)
    return names if is_usable else []

"""Python, from `ast.parse` and a short list of allowed nodes. Nothing is run or imported."""

import ast
import itertools
import re
import textwrap
import warnings
from collections.abc import Mapping, Sequence

from ..expanding.blocks import Block
from ..limits import MAX_NESTING, FormulaError
from ..reading.names import canonical, kind_of, natural_order
from ..reading.parameters import Parameters
from .program import NotItsSyntax, Program, WouldNotRun
from .python_values import MODULES, Definition, Interpreter, Source, arguments_of

_HEADER = r"(?m)^[ \t]*(?:def\s+\w+\s*\(|(?:\w+\s*=\s*)?lambda(?:\s+[^\W\d][^:\n]*|\s*):(?!=))"
# With no header, only what mathematics would not write, or would mean otherwise, makes it code.
_ONLY_CODE = (
    r"\b(?:np|numpy|math)\.\w.*(?:\[|@|sum|dot|norm|mean)|\b(?:np|numpy)\.(?:sum|dot|linalg|mean|prod)"
    r"|[\w)\]]\s*@\s*[\w(]|\bfor\s+\w.*\sin\s|\w\[[^\]]*:|\w\[-\d|\.(?:dot|sum|mean)\(|\bdot\(|\b[^\W\d]\w*\[0\].*\[|\[.*\w\[0\]"
)


def _mended(text: str) -> Source:
    """Without its indentation, and with what a lecturer would read where Python could not:
    ^ for a power, 2x for a product, and a bare return."""
    margin, edits = re.findall(r"^[ \t]*", text.lstrip("\n"))[0], dict[int, str]()
    for found in re.finditer(rf"(?m)^{margin}" if margin else "(?!)", text):
        edits |= dict.fromkeys(range(*found.span()), "")
    if bare := re.match(r"\s*return\s+", text):
        edits |= dict.fromkeys(range(*bare.span()), "")
    edits |= {
        k: {"^": "**", "−": "-", "\r": "", "\u00a0": " "}[char]
        for k, char in enumerate(text)
        if char in "^−\r\u00a0"
    }
    for found in re.finditer(
        r"(?<![\w.])\d+\.?\d*(?=[a-df-ik-zA-DF-Z(])(?!for\b|if\b)|\)(?=\()", text
    ):
        edits[found.end() - 1] = found[0][-1] + "*"
    pieces = [edits.get(k, char) for k, char in enumerate(text)]
    columns = [k for k, piece in enumerate(pieces, 1) for _ in piece]
    return Source("".join(pieces), [*columns, len(text) + 1])


def _parsed(source: Source) -> ast.Module:
    depths = itertools.accumulate((char in "([{") - (char in ")]}") for char in source.text)
    for column, depth in zip(source.columns, depths, strict=False):
        if depth > MAX_NESTING:
            raise FormulaError(f"nesting is over the limit of {MAX_NESTING}", column)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source.text)
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        raise NotItsSyntax(f"this is not Python: {error}") from None


def has_header(text: str) -> bool:
    return bool(re.search(_HEADER, text))


def program_of(text: str, parameters: Parameters) -> Program | None:
    if not has_header(text) and ("\\" in text or not re.search(_ONLY_CODE, text, re.DOTALL)):
        return None
    if re.match(r"\s*(?:min|max)\s", text):
        return None
    source = _mended(text)
    try:
        *setup, last = _parsed(source).body or [ast.Pass()]
    except NotItsSyntax as error:
        if re.search(r"(?m)^\s*(?:def|import)\s.*\n.*\n", text):  # No formula has so many lines.
            raise FormulaError(error.cause) from None
        raise
    function = last if isinstance(last, ast.FunctionDef) else getattr(last, "value", None)
    if not isinstance(function, Definition):
        if has_header(text) or not isinstance(last, ast.Expr):
            kind = FormulaError if has_header(text) else NotItsSyntax
            raise kind("the text must end with the function to minimise")
        function = _implied_lambda(last.value, setup, parameters)
    names = {
        node.id
        for own in (*setup, function)
        for node in ast.walk(own)
        if isinstance(node, ast.Name)
    }
    arguments = [
        name
        for name, default in arguments_of(function)
        if default is None and canonical(name) not in parameters
    ]
    assigned = {
        target.id
        for own in setup
        if isinstance(own, ast.Assign)
        for target in own.targets
        if isinstance(target, ast.Name)
    }
    arguments = arguments[:1] + [name for name in arguments[1:] if name not in assigned]

    def evaluate(values: Mapping[str, Block]) -> Block:
        return Interpreter(source, parameters).run(setup, function, values)

    indexed, certain = _indexed(function, arguments)
    body = function.body if isinstance(function, ast.Lambda) else function
    return Program(
        arguments,
        evaluate,
        {*map(canonical, names)},
        _shown(body),
        vectors=sorted(arguments, key=lambda name: name not in certain),
        must_be_vector=bool(certain),
        has_header=has_header(text),
        first_index=0 if indexed else 1,
        entry_names=_unpacked(function, arguments),
        lengths=[
            len(n.elts)
            for own in (*setup, function)
            for n in ast.walk(own)
            if isinstance(n, ast.List | ast.Tuple)
        ],
    )


def _shown(body: ast.AST) -> str:
    if not isinstance(body, ast.FunctionDef):
        return ast.unparse(body)
    steps = (own for own in body.body if not isinstance(own, ast.Expr))
    return "; ".join(
        textwrap.shorten(ast.unparse(own), 400).removeprefix("return ") for own in steps
    )


def _implied_lambda(
    body: ast.expr, setup: Sequence[ast.stmt], parameters: Parameters
) -> ast.Lambda:
    """An expression alone is a function of the names that nothing else explains."""
    nodes = [node for own in (*setup, body) for node in ast.walk(own)]
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    found = [node for node in nodes if isinstance(node, ast.Name) and id(node) not in called]
    bound = {node.id for node in found if isinstance(node.ctx, ast.Store)} | {"float", *MODULES}
    free = {
        node.id
        for node in found
        if canonical(node.id) not in parameters and kind_of(node.id) == "variable"
    } - bound
    if any(len(name.rstrip("0123456789_")) > 1 for name in free) and len(free) > 1:
        raise WouldNotRun("with several longer names, start with a header, such as lambda a, b:")
    names = [ast.arg(name) for name in sorted(free, key=natural_order)]
    return ast.Lambda(ast.arguments([], names, None, [], [], None, []), body)


def _indexed(function: Definition, arguments: Sequence[str]) -> tuple[bool, set[str]]:
    """Whether the code takes entries one by one, and the arguments that can only be vectors."""
    parts: list[ast.expr] = []
    takes_entries = False
    for node in ast.walk(function):
        if isinstance(node, ast.Subscript | ast.comprehension):
            parts.append(node.value if isinstance(node, ast.Subscript) else node.iter)
            takes_entries |= getattr(parts[-1], "id", "") in arguments
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple | ast.List):
            parts.append(node.value)
        elif isinstance(node, ast.Call):
            name = getattr(node.func, "attr", getattr(node.func, "id", ""))
            takes_entries |= name in ("sum", "prod")
            if name in ("sum", "prod", "mean", "dot", "norm", "len") and len(arguments) == 1:
                parts += [own for own in ast.walk(node) if isinstance(own, ast.Name)] * (
                    not _holds_data(node, arguments)
                )
    return takes_entries, {
        part.id for part in parts if isinstance(part, ast.Name) and part.id in arguments
    }


def _holds_data(call: ast.Call, arguments: Sequence[str]) -> bool:
    """Whether something other than the argument could be what the call sums over."""
    called = {id(node.func) for node in ast.walk(call) if isinstance(node, ast.Call)}
    names = {n.id for n in ast.walk(call) if isinstance(n, ast.Name) and id(n) not in called}
    has_literal = any(
        isinstance(n, ast.List | ast.comprehension)
        or getattr(n, "attr", "") in ("arange", "linspace")
        for n in ast.walk(call)
    )
    return has_literal or bool(names - {*arguments, *MODULES, "pi", "e"})


def _unpacked(function: Definition, arguments: Sequence[str]) -> list[str]:
    """a and b, if the only use of an argument is a, b = v."""
    uses = [n.id for n in ast.walk(function) if isinstance(n, ast.Name) and n.id in arguments]
    for node in function.body if isinstance(function, ast.FunctionDef) and len(uses) == 1 else ():
        if isinstance(node, ast.Assign) and getattr(node.value, "id", "") in arguments:
            names = [getattr(own, "id", "_") for own in getattr(node.targets[0], "elts", ())]
            is_usable = len(set(names)) == len(names) and not {"_", "e", "pi"} & set(names)
            return names if is_usable else []
    return []

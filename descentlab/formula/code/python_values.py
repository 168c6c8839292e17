"""What Python's statements and expressions mean, as blocks of trees."""

import ast
from collections import ChainMap
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .. import rows
from ..expanding import blocks
from ..expanding.blocks import Block, NotByRows
from ..limits import MAX_NESTING, MAX_TERMS, MAX_UNFOLDED, FormulaError, how_to_set, over_limit
from ..reading.names import canonical
from ..reading.parameters import Parameters
from ..tree import Node
from .numpy_calls import Value, as_block, numpy_function
from .operations import Operations, unknown_function, unsupported
from .program import TooShort, WouldNotRun

Names = MutableMapping[str, Value]
Definition = ast.FunctionDef | ast.Lambda

MODULES = ("np", "numpy", "math", "jnp", "scipy.special", "special", "scipy")
_BUILT_INS = ("sum", "len", "range", "zip", "enumerate", "list", "tuple", "reversed")
_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
    ast.MatMult: "matmul",
}
_REFUSED = {
    ast.For: "a loop",
    ast.While: "a loop",
    ast.If: "a branch",
    ast.IfExp: "a branch",
    ast.Compare: "a comparison",
}
_MAX_CALLS = 2_000  # Of the text's own functions.


class Source(NamedTuple):
    """Code that has been mended to parse, with the column that each character came from."""

    text: str
    columns: Sequence[int]

    def column_of(self, node: Any) -> int:
        lines = self.text.split("\n")
        before = lines[node.lineno - 1].encode()[: node.col_offset].decode(errors="ignore")
        return self.columns[sum(len(line) + 1 for line in lines[: node.lineno - 1]) + len(before)]


def arguments_of(function: Definition) -> list[tuple[str, ast.expr | None]]:
    given = function.args
    plain = [*given.posonlyargs, *given.args]
    defaults = [*[None] * (len(plain) - len(given.defaults)), *given.defaults, *given.kw_defaults]
    return [
        (own.arg, default)
        for own, default in zip([*plain, *given.kwonlyargs], defaults, strict=True)
    ]


class _Closure(NamedTuple):
    definition: Definition
    names: Names


class Interpreter:
    def __init__(self, source: Source, parameters: Parameters) -> None:
        self.source, self.parameters = source, parameters
        self.room, self.calls, self.depth, self.in_loop = MAX_TERMS, 0, 0, False
        self.data: dict[str, Block] = {}

    def run(
        self, setup: Sequence[ast.stmt], function: Definition, values: Mapping[str, Block]
    ) -> Block:
        names: Names = {}
        for statement in setup:
            self.execute(statement, names, is_setup=True)
        given = {
            name: self.given(name, 1)
            for name, _ in arguments_of(function)
            if canonical(name) in self.parameters
        }
        known = {
            name: names[name]
            for name, default in arguments_of(function)
            if default is None and name in names
        }
        value = self.called(_Closure(function, names), [], known | given | dict(values), 1)
        try:
            return as_block(value, 1)
        except ValueError as error:
            raise WouldNotRun(f"the function must return a number: {error}") from None

    def given(self, name: str, column: int) -> Block:
        if name not in self.data:
            self.data[name] = self.parameters.block(canonical(name), column, as_given=True)
        return self.data[name]

    def called(
        self, closure: _Closure, values: Sequence[Value], keywords: Mapping[str, Value], column: int
    ) -> Value:
        self.calls += 1
        if self.calls > _MAX_CALLS or self.depth > MAX_NESTING:
            raise unsupported("a function that is called this often", column)
        definition, arguments = closure.definition, arguments_of(closure.definition)
        own = dict(zip((name for name, _ in arguments), values, strict=False)) | dict(keywords)
        if len(own) != len(values) + len(keywords) or own.keys() - dict(arguments).keys():
            raise WouldNotRun("these arguments do not fit the function", column)
        for name, default in arguments:
            if name not in own and default is None:
                raise WouldNotRun(f"the call lacks the argument {name}", column)
            if name not in own and default:
                own[name] = self.value(default, closure.names)
        names, self.depth = ChainMap(own, closure.names), self.depth + 1
        try:
            if isinstance(definition, ast.Lambda):
                return self.value(definition.body, names)
            if definition.decorator_list:
                raise unsupported(
                    "a decorator", self.source.column_of(definition.decorator_list[0])
                )
            for statement in definition.body:
                if isinstance(statement, ast.Return) and statement.value:
                    return self.value(statement.value, names)
                self.execute(statement, names)
            raise FormulaError("the function returns nothing", self.source.column_of(definition))
        finally:
            self.depth -= 1

    def execute(self, node: ast.stmt, names: Names, is_setup: bool = False) -> None:
        column = self.source.column_of(node)
        match node:
            case ast.Import(aliases) | ast.ImportFrom(_, aliases):
                for alias in aliases:  # A name must mean what it is read as.
                    if alias.asname and (alias.name.rpartition(".")[2], alias.asname) not in (
                        ("numpy", "np"),
                        ("numpy", "jnp"),
                        ("pyplot", "plt"),
                    ):
                        raise unsupported(f"the name {alias.asname} for {alias.name}", column)
                if isinstance(node, ast.ImportFrom) and node.module in ("numpy", "pylab"):
                    imported = {alias.name for alias in aliases}
                    names.update({"sum": "numpy"} if imported & {"*", "sum"} else {})
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.FunctionDef(name):
                names[name] = _Closure(node, names)
            case ast.Assign([ast.Name(name)]) if is_setup and canonical(name) in self.parameters:
                names[name] = self.given(name, column)  # A value from `let` overrides the text's.
            case ast.Assign(targets, value):
                found = self.value(value, names)
                for target in targets:
                    self.bind(target, found, names)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self.bind(target, self.value(value, names), names)
            case ast.AugAssign(ast.Name(name) as target, operator, value):
                old = self.value(target, names)
                if not isinstance(old, Block) or old.shape:  # It would change every name for it.
                    raise unsupported("changing an array in place", column)
                names[name] = self.value(
                    ast.copy_location(ast.BinOp(target, operator, value), node), names
                )
            case _:
                raise unsupported(_REFUSED.get(type(node), "this statement"), column)

    def bind(self, target: ast.expr, value: Value, names: Names) -> None:
        column = self.source.column_of(target)
        if isinstance(target, ast.Name):
            names[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            entries = self.items(value, column)
            if len(entries) != len(target.elts):
                error = TooShort(
                    f"{len(entries)} values cannot be unpacked into {len(target.elts)} names",
                    column,
                )
                error.needed = len(target.elts)
                raise error
            for own, entry in zip(target.elts, entries, strict=True):
                self.bind(own, entry, names)
        else:
            raise unsupported("changing part of an array", column)

    def items(self, value: Value, column: int) -> list[Value]:
        """What a loop over the value would give."""
        count = self.length(value, column)
        self.room -= count
        if self.room < 0:
            raise over_limit("the terms of the sums and products", MAX_TERMS, column)
        return [self.item(value, k) for k in range(count)]

    def length(self, value: Value, column: int) -> int:
        if isinstance(value, _Zipped):
            return min(self.length(part, column) for part in value.parts)
        if isinstance(value, _Folded | Block):
            block = value.block if isinstance(value, _Folded) else value
            if block.shape:
                return block.shape[0]
        elif isinstance(value, list | tuple) and not isinstance(value, _Closure):
            return len(value)
        raise WouldNotRun("a sequence is needed here", column)

    def item(self, value: Value, place: Any) -> Value:
        """At one place or, given an array of them, in every row of a loop at once."""
        if isinstance(value, _Zipped):
            return tuple(self.item(part, place) for part in value.parts)
        if isinstance(value, _Folded | Block):
            return blocks.taken(
                value.block if isinstance(value, _Folded) else value, 0, place, bool(np.ndim(place))
            )
        if np.ndim(place):
            raise NotByRows
        return value[place]

    def value(self, node: ast.expr, names: Names) -> Value:
        column = self.source.column_of(node)
        try:
            return self._value(node, names, Operations(column))
        except FormulaError:
            raise
        except (ValueError, TypeError, ZeroDivisionError, IndexError, AttributeError) as error:
            if isinstance(error, TypeError | AttributeError):  # Perhaps an argument that we lack.
                raise unsupported("this use of a function or an operator", column) from None
            raise WouldNotRun(str(error), column) from None

    def block(self, node: ast.expr, names: Names) -> Block:
        return _as_array(self.value(node, names), self.source.column_of(node))

    def _value(self, node: ast.expr, names: Names, do: Operations) -> Value:
        match node:
            case ast.Constant(str() | None as constant):
                return constant
            case ast.Constant(int() | float() as constant) if abs(constant) < 1.8e308:
                return do.constant(float(constant))
            case ast.Name(name):
                return self.named(name, names, do.column)
            case ast.List(entries) | ast.Tuple(entries):
                return (list if isinstance(node, ast.List) else tuple)(
                    self.value(e, names) for e in entries
                )
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return (do.negative if isinstance(sign, ast.USub) else lambda a: a)(
                    self.block(operand, names)
                )
            case ast.BinOp():
                return self.chain(node, names)
            case ast.Lambda():
                return _Closure(node, names)
            case ast.ListComp(term, loops) | ast.GeneratorExp(term, loops):
                return self.by_rows(term, loops, names) or list(
                    self.comprehension(term, loops, names)
                )
            case ast.Subscript(value, key):
                return self.subscripted(self.value(value, names), key, names, do)
            case ast.Attribute(value, name):
                return self.attribute(value, name, names, do.column)
            case ast.Call():
                return self.call(node, names, do)
            case ast.Set([_]):  # As in e^{x}.
                raise WouldNotRun("a set is no number", do.column)
        raise unsupported(_REFUSED.get(type(node), "this expression"), do.column)

    def named(self, name: str, names: Names, column: int) -> Value:
        if name in names:
            return names[name]
        if canonical(name) in self.parameters:
            return self.given(name, column)
        if name in ("pi", "e"):
            return blocks.single(Node("constant", column, name))
        if name == "float":
            return name
        raise WouldNotRun(f"{name} is not an argument, and is not set; {how_to_set(name)}", column)

    def chain(self, node: ast.BinOp, names: Names) -> Value:
        """a + b + c + … leans left, and is followed by a loop so that it may be long."""
        steps: list[ast.BinOp] = []
        first: ast.expr = node
        while isinstance(first, ast.BinOp):
            steps.append(first)
            first = first.left
        found = self.value(first, names)
        for step in reversed(steps):
            found = _binary(
                step.op,
                found,
                self.value(step.right, names),
                Operations(self.source.column_of(step.right)),
            )
        return found

    def comprehension(
        self, term: ast.expr, loops: Sequence[ast.comprehension], names: Names
    ) -> Iterator[Value]:
        if not loops:
            yield self.value(term, names)
            return
        if loops[0].ifs:
            raise unsupported("a branch", self.source.column_of(loops[0].ifs[0]))
        for entry in self.items(
            self.value(loops[0].iter, names), self.source.column_of(loops[0].iter)
        ):
            self.bind(loops[0].target, entry, own := ChainMap({}, names))
            yield from self.comprehension(term, loops[1:], own)

    def by_rows(
        self, term: ast.expr, loops: Sequence[ast.comprehension], names: Names
    ) -> "_Folded | None":
        """A long loop over data, for all its rows at once."""
        if len(loops) > 1 or loops[0].ifs or self.in_loop:
            return None
        over = self.value(loops[0].iter, names)
        if (count := self.length(over, self.source.column_of(loops[0].iter))) <= MAX_UNFOLDED:
            return None
        room, self.in_loop = self.room, True
        try:
            with suppress(NotByRows):
                self.bind(
                    loops[0].target, self.item(over, np.arange(count)), own := ChainMap({}, names)
                )
                if isinstance(found := self.value(term, own), Block):
                    return _Folded(blocks.over_loop(found, count))
        finally:
            self.in_loop = False
        self.room = room
        return None

    def subscripted(self, value: Value, key: ast.expr, names: Names, do: Operations) -> Value:
        if isinstance(value, _Folded):
            value = self.items(value, do.column)
        if not isinstance(value, Block):
            return value[
                self.sliced(key, names, do)
                if isinstance(key, ast.Slice)
                else do.whole(self.block(key, names))
            ]
        axis, arrays = 0, 0
        for part in key.elts if isinstance(key, ast.Tuple) else [key]:
            if isinstance(part, ast.Slice):
                places = np.arange(value.shape[axis])[self.sliced(part, names, do)]
                value = (
                    value
                    if np.array_equal(places, range(value.shape[axis]))
                    else do.taken(value, axis, places)
                )
                axis += 1
            elif (index := self.value(part, names)) is None:
                value, axis = value.with_axis(axis), axis + 1
            elif (
                (block := _as_array(index, do.column)).is_number
                and not block.shape
                and any(rows.free_columns(block.node))
            ):
                if (
                    rows.has_variables(block.node)
                    or ((places := rows.values_of(block.node)) % 1).any()
                ):
                    raise NotByRows
                value = do.taken(value, axis, places.astype(int), of_loop=True)
            else:
                value = do.taken(value, axis, places := do.wholes(block))
                axis, arrays = axis + places.ndim, arrays + places.ndim
        if arrays > 1 or len(value.shape) > 2:
            raise unsupported("this way of indexing", do.column)
        return value

    def sliced(self, key: ast.Slice, names: Names, do: Operations) -> slice:
        return slice(
            *(end and do.whole(self.block(end, names)) for end in (key.lower, key.upper, key.step))
        )

    def attribute(self, owner: ast.expr, name: str, names: Names, column: int) -> Value:
        if _dotted(owner) in MODULES and _dotted(owner) not in names:
            if name in ("pi", "e"):
                return blocks.single(Node("constant", column, name))
            if name in ("newaxis", "float64"):
                return None if name == "newaxis" else "float"
        elif name in ("T", "size", "shape") and (
            function := numpy_function(name.replace("T", "transpose"), column)
        ):
            return function(self.block(owner, names))
        raise unknown_function(f"{_dotted(owner)}.{name}", column)

    def call(self, node: ast.Call, names: Names, do: Operations) -> Value:
        name, column = _dotted(node.func), do.column
        module = next(
            (own for own in MODULES if name.startswith(f"{own}.") and own not in names), ""
        )
        own = names.get(name)
        if isinstance(node.func, ast.Attribute) and not module:
            root = name.partition(".")[0]
            if root.isidentifier() and root not in names and canonical(root) not in self.parameters:
                raise unknown_function(name, column)
            name, values = node.func.attr, [self.block(node.func.value, names)]
        elif (own not in (None, "numpy") and not isinstance(own, _Closure)) or (
            canonical(name) in self.parameters and own is None
        ):
            raise WouldNotRun(f"{name} is not a function; an entry is {name}[0]", column)
        else:
            name, values = name.removeprefix(f"{module}."), []
        is_plain = isinstance(node.func, ast.Name)
        function = numpy_function(name, column)
        if not (function or isinstance(own, _Closure) or (is_plain and name in _BUILT_INS)):
            error = unknown_function(_dotted(node.func), column)
            raise WouldNotRun(error.cause, column) if is_plain and len(name) < 3 else error
        values += [self.value(argument, names) for argument in node.args]
        keywords = {str(keyword.arg): self.value(keyword.value, names) for keyword in node.keywords}
        if isinstance(own, _Closure):
            return self.called(own, values, keywords, column)
        if is_plain and name in _BUILT_INS and own is None:
            return self.built_in(name, do, *values, **keywords)
        if name == "log" and len(values) == 2 and module in ("", "math"):
            return do.logarithm(*(_as_array(value, column) for value in values))
        if keywords.get("dtype", "float") != "float" or (
            name in ("astype", "array", "asarray")
            and any(str(kind) != "float" for kind in values[1:])
        ):
            raise unsupported("a type other than float", column)
        assert function
        return function(
            *(value.block if isinstance(value, _Folded) else value for value in values), **keywords
        )

    def built_in(self, name: str, do: Operations, *values: Value, start: Value = None) -> Value:
        first, rest = values[0], [*values[1:], *[start] * (start is not None)]
        if name == "range":
            span = range(*(do.whole(_as_array(value, do.column)) for value in values))
            do.require_few((span.stop - span.start) / span.step)
            return _Folded(do.constant(np.arange(span.start, span.stop, span.step)))
        if name == "zip":
            return _Zipped(values)
        count = self.length(first, do.column)
        if name == "enumerate":
            return _Zipped((do.constant(np.arange(count) + sum(map(do.whole, rest))), first))
        if name == "sum" and isinstance(first, Block | _Folded):
            return reduce(do.add, rest, do.sum(_as_array(first, do.column), 0))
        if name == "sum":
            terms = [_as_array(term, do.column) for term in (*rest, *first)]
            return blocks.entrywise(Node("sum", do.column), terms) if terms else do.constant(0)
        if rest:
            raise TypeError
        if name == "len":
            return do.constant(count)
        entries = self.items(first, do.column)
        return (
            tuple(entries) if name == "tuple" else entries[::-1] if name == "reversed" else entries
        )


class _Folded:
    """A list or a range that is kept as a block, since it may be long."""

    def __init__(self, block: Block) -> None:
        self.block = block


class _Zipped:
    def __init__(self, parts: Sequence[Value]) -> None:
        self.parts = parts


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else "(...)"


def _as_array(value: Value, column: int) -> Block:
    return value.block if isinstance(value, _Folded) else as_block(value, column)


def _binary(operator: ast.operator, left: Value, right: Value, do: Operations) -> Value:
    arrays = [side for side in (left, right) if isinstance(side, Block) and side.shape]
    sequences = [side for side in (left, right) if not isinstance(side, Block)]
    if sequences and not arrays:  # A list is no array: + joins lists, and * repeats one.
        if isinstance(operator, ast.Add) and type(left) is type(right) in (list, tuple):
            do.require_few(100 * (len(left) + len(right)))
            return left + right
        if (
            isinstance(operator, ast.Mult)
            and isinstance(sequences[0], list)
            and len(sequences) == 1
        ):
            times = do.whole(right if left is sequences[0] else left)
            do.require_few(100 * times * len(sequences[0]))
            return sequences[0] * times
        if all(len(own) == 1 for own in sequences):  # As mathematics, it is a bracket.
            raise WouldNotRun("a list is no number", do.column)
        raise unsupported("arithmetic on a list, which is no array,", do.column)
    left, right = _as_array(left, do.column), _as_array(right, do.column)
    if isinstance(operator, ast.FloorDiv | ast.Mod):
        divide = np.floor_divide if isinstance(operator, ast.FloorDiv) else np.mod
        with np.errstate(all="ignore"):
            return do.constant(divide(*(do.values(side, "a remainder") for side in (left, right))))
    if type(operator) not in _OPERATORS:
        raise unsupported("this operator", do.column)
    return getattr(do, _OPERATORS[type(operator)])(left, right)

"""What Python's statements and expressions mean, as blocks of trees."""

import ast
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce

import numpy as np

from ...expanding import blocks
from ...expanding.blocks import Block, NotByRows
from ...limits import MAX_NESTING, MAX_UNFOLDED, FormulaError, TermBudget
from ...reading.names import canonical
from ...reading.parameters import Parameters
from ...tree import Node
from ...vocabulary import CONSTANTS
from ..operations import Operations, could_be_a_product, unknown_function, unsupported
from ..program import TooShort, WouldNotRun, not_set
from .imports import USUAL_MODULES, Imported, bindings, unexplained
from .indexing import Index, indexed
from .numpy_calls import NumPy, Value, as_block
from .source import Source
from .values import (
    Closure,
    Definition,
    LongList,
    Names,
    Zipped,
    arguments_of,
    as_array,
    binary,
    closure_of,
    item_of,
    length_of,
    unwrapped,
)

_BUILT_INS = ("sum", "len", "range", "zip", "enumerate", "list", "tuple", "reversed")
_ATTRIBUTES = {"T": NumPy.transpose, "size": NumPy.size, "shape": NumPy.shape}
_REFUSED = {
    ast.For: "a loop",
    ast.While: "a loop",
    ast.If: "a branch",
    ast.IfExp: "a branch",
    ast.Compare: "a comparison",
}
_MAX_CALLS = 2_000  # Of the text's own functions.


class Interpreter:
    def __init__(self, source: Source, parameters: Parameters) -> None:
        self._column = source.column_of
        self._parameters = parameters
        self._data: dict[str, Block] = {}  # The parameters that have been used.
        self._budget = TermBudget()
        self._calls = 0
        self._depth = 0  # Of calls.
        self._in_long_loop = False
        self._has_met_booleans = False

    def run(
        self, setup: Sequence[ast.stmt], function: Definition, variables: Mapping[str, Block]
    ) -> Block:
        names: Names = {}
        for statement in setup:
            self._set_up(statement, names)
        arguments = {}
        for name, default in arguments_of(function).items():
            if name in variables:
                arguments[name] = variables[name]
            elif self._is_given(name):
                arguments[name] = self._given(name, 1)
            elif default is None and name in names:
                arguments[name] = names[name]
        value = self._called(closure_of(function, names), [], arguments, 1)
        try:
            return as_block(value, 1)
        except ValueError as error:
            raise WouldNotRun(f"the function must return a number: {error}") from None

    def _is_given(self, name: str) -> bool:
        return canonical(name) in self._parameters

    def _given(self, name: str, column: int) -> Block:
        if canonical(name) in self._parameters.masks:
            self._has_met_booleans = True
        if name not in self._data:
            self._data[name] = self._parameters.block(canonical(name), column, as_given=True)
        return self._data[name]

    # Statements

    def _set_up(self, statement: ast.stmt, names: Names) -> None:
        """Outside the function, a value from `let` overrides the text's."""
        match statement:
            case ast.Assign([ast.Name(name)]) if self._is_given(name):
                names[name] = self._given(name, self._column(statement))
            case _:
                self._execute(statement, names)

    def _execute(self, statement: ast.stmt, names: Names) -> None:
        match statement:
            case ast.Import() | ast.ImportFrom():
                self._import(statement, names)
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.FunctionDef(name):
                names[name] = closure_of(statement, names)
            case ast.Assign(targets, expression):
                value = self._value(expression, names)
                for target in targets:
                    self._bind(target, value, names)
            case ast.AnnAssign(target, _, ast.expr() as expression):
                self._bind(target, self._value(expression, names), names)
            case ast.AugAssign(ast.Name(name) as target, operator, expression):
                old = self._value(target, names)
                if not isinstance(old, Block) or old.shape:  # It would change every name for it.
                    raise unsupported("changing an array in place", self._column(statement))
                new = ast.copy_location(ast.BinOp(target, operator, expression), statement)
                names[name] = self._value(new, names)
            case _:
                what = _REFUSED.get(type(statement), "this statement")
                raise unsupported(what, self._column(statement))

    def _import(self, statement: ast.Import | ast.ImportFrom, names: Names) -> None:
        for name, imported in bindings(statement):
            if not self._is_given(name):  # As in `from data import A`, with A from `let`.
                names[name] = imported

    def _bind(self, target: ast.expr, value: Value, names: Names) -> None:
        column = self._column(target)
        if isinstance(target, ast.Name):
            names[target.id] = value
            return
        if not isinstance(target, ast.Tuple | ast.List):
            raise unsupported("changing part of an array", column)
        entries = self._items(value, column)
        needed = len(target.elts)
        if len(entries) != needed:
            cause = f"{len(entries)} values cannot be unpacked into {needed} names"
            raise TooShort(cause, column, needed)
        for part, entry in zip(target.elts, entries, strict=True):
            self._bind(part, entry, names)

    # Expressions

    def _value(self, node: ast.expr, names: Names) -> Value:
        """With its errors placed in the text."""
        column = self._column(node)
        try:
            return self._meaning(node, names, Operations(column))
        except FormulaError:
            raise
        except (ValueError, ZeroDivisionError, IndexError) as error:
            raise WouldNotRun(str(error), column) from None
        except (TypeError, AttributeError):  # Perhaps an argument that we lack.
            raise unsupported("this use of a function or an operator", column) from None

    def _array(self, node: ast.expr, names: Names) -> Block:
        return as_array(self._value(node, names), self._column(node))

    def _meaning(self, node: ast.expr, names: Names, do: Operations) -> Value:
        match node:
            case ast.Constant(str() | None as constant):
                return constant
            case ast.Constant(int() | float() as constant) if abs(constant) < 1.8e308:
                if isinstance(constant, bool):
                    self._has_met_booleans = True
                return do.constant(float(constant))
            case ast.Name(name):
                return self._named(name, names, do.column)
            case ast.List(entries):
                return [self._value(entry, names) for entry in entries]
            case ast.Tuple(entries):
                return tuple(self._value(entry, names) for entry in entries)
            case ast.UnaryOp(ast.USub(), operand):
                return do.negative(self._array(operand, names))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._array(operand, names)
            case ast.BinOp():
                return self._chain(node, names)
            case ast.Lambda():
                return closure_of(node, names)
            case ast.ListComp(term, loops) | ast.GeneratorExp(term, loops):
                return self._comprehension(term, loops, names)
            case ast.Subscript(sequence, key):
                return self._subscripted(self._value(sequence, names), key, names, do)
            case ast.Attribute():
                return self._attribute(node, names, do.column)
            case ast.Call():
                return self._call(node, names, do)
            case ast.Set([_]):  # As in e^{x}.
                raise WouldNotRun("a set is no number", do.column)
        raise unsupported(_REFUSED.get(type(node), "this expression"), do.column)

    def _named(self, name: str, names: Names, column: int) -> Value:
        if isinstance(names.get(name), Imported):
            return _imported_value(names[name], name, column)
        if name in names:
            return names[name]
        if self._is_given(name):
            return self._given(name, column)
        if name in CONSTANTS:
            return blocks.single(Node("constant", column, name))
        if name == "float":
            return name
        raise not_set(name, column)

    def _chain(self, node: ast.BinOp, names: Names) -> Value:
        """a + b + c + … leans left, and is followed by a loop so that it may be long."""
        steps: list[ast.BinOp] = []
        first: ast.expr = node
        while isinstance(first, ast.BinOp):
            steps.append(first)
            first = first.left
        left = self._value(first, names)
        for step in reversed(steps):
            right = self._value(step.right, names)
            left = binary(step.op, left, right, Operations(self._column(step.right)))
        return left

    def _subscripted(self, value: Value, key: ast.expr, names: Names, do: Operations) -> Value:
        if isinstance(value, Block):
            parts = key.elts if isinstance(key, ast.Tuple) else [key]
            return indexed(value, (self._index(part, names, do) for part in parts), do)
        if isinstance(value, LongList):
            value = self._items(value, do.column)
        if isinstance(key, ast.Slice):
            return value[self._slice(key, names, do)]
        return value[do.whole(self._array(key, names))]

    def _index(self, node: ast.expr, names: Names, do: Operations) -> Index:
        if isinstance(node, ast.Slice):
            return self._slice(node, names, do)
        value = self._value(node, names)
        if value is None:
            return None
        index = as_array(value, do.column)
        # A block does not know its type, so zeros and ones may have been booleans.
        if self._has_met_booleans and index.shape and np.isin(do.wholes(index), (0, 1)).all():
            raise unsupported("indexing by a mask", do.column)
        return index

    def _slice(self, key: ast.Slice, names: Names, do: Operations) -> slice:
        def whole(end: ast.expr | None) -> int | None:
            return None if end is None else do.whole(self._array(end, names))

        return slice(whole(key.lower), whole(key.upper), whole(key.step))

    def _attribute(self, node: ast.Attribute, names: Names, column: int) -> Value:
        if imported := self._imported(node, names):
            return _imported_value(imported, _dotted(node), column)
        if node.attr in _ATTRIBUTES:
            return _ATTRIBUTES[node.attr](NumPy(column), self._array(node.value, names))
        raise unknown_function(_dotted(node), column)

    def _imported(self, node: ast.expr, names: Names) -> Imported | None:
        """What a name such as np.linalg.norm stands for, if it starts from an import."""
        root, dot, rest = _dotted(node).partition(".")
        if isinstance(names.get(root), Imported):
            return Imported(names[root].path + dot + rest)
        if dot and root in USUAL_MODULES and root not in names:
            return Imported(f"{USUAL_MODULES[root]}.{rest}")
        return None

    # Loops

    def _items(self, value: Value, column: int) -> list[Value]:
        """What a loop over the value would give."""
        count = length_of(value, column)
        self._budget.spend(count, column)
        return [item_of(value, k) for k in range(count)]

    def _comprehension(
        self, term: ast.expr, loops: Sequence[ast.comprehension], names: Names
    ) -> Value:
        is_simple = len(loops) == 1 and not loops[0].ifs
        if is_simple and not self._in_long_loop:
            terms_left = self._budget.left
            try:
                return self._all_rows_at_once(term, loops[0], names)
            except NotByRows:
                self._budget.left = terms_left
        return list(self._row_by_row(term, loops, names))

    def _all_rows_at_once(self, term: ast.expr, loop: ast.comprehension, names: Names) -> LongList:
        """For a long loop over data."""
        sequence = self._value(loop.iter, names)
        count = length_of(sequence, self._column(loop.iter))
        if count <= MAX_UNFOLDED:
            raise NotByRows
        scope = ChainMap({}, names)
        self._in_long_loop = True
        try:
            self._bind(loop.target, item_of(sequence, np.arange(count)), scope)
            value = self._value(term, scope)
        finally:
            self._in_long_loop = False
        if not isinstance(value, Block):
            raise NotByRows
        return LongList(blocks.over_loop(value, count))

    def _row_by_row(
        self, term: ast.expr, loops: Sequence[ast.comprehension], names: Names
    ) -> Iterator[Value]:
        if not loops:
            yield self._value(term, names)
            return
        loop, *inner_loops = loops
        if loop.ifs:
            raise unsupported("a branch", self._column(loop.ifs[0]))
        # One scope for all the rows, so a lambda sees the last, as in Python.
        scope = ChainMap({}, names)
        for entry in self._items(self._value(loop.iter, names), self._column(loop.iter)):
            self._bind(loop.target, entry, scope)
            yield from self._row_by_row(term, inner_loops, scope)

    # Calls

    def _call(self, node: ast.Call, names: Names, do: Operations) -> Value:
        if self._is_numpy_sum_of_generator(node, names):  # NumPy hands that to Python's own.
            function: Callable[..., Value] = partial(self._built_in, "sum", do)
        else:
            function = self._callee(node.func, names, do)
        values = [self._value(argument, names) for argument in node.args]
        keywords = {str(word.arg): self._value(word.value, names) for word in node.keywords}
        return function(*values, **keywords)

    def _is_numpy_sum_of_generator(self, node: ast.Call, names: Names) -> bool:
        has_generator = any(isinstance(argument, ast.GeneratorExp) for argument in node.args)
        return has_generator and self._imported(node.func, names) == Imported("numpy.sum")

    def _callee(self, node: ast.expr, names: Names, do: Operations) -> Callable[..., Value]:
        name = _dotted(node)
        if imported := self._imported(node, names):
            return _library_function(imported, name, do)
        if isinstance(node, ast.Attribute):
            return self._method(node, names, do)
        value = names.get(name)
        if isinstance(value, Closure):
            return lambda *values, **keywords: self._called(value, values, keywords, do.column)
        if value is not None or self._is_given(name):
            raise WouldNotRun(f"{name} is not a function; an entry is {name}[0]", do.column)
        if name in _BUILT_INS:
            return partial(self._built_in, name, do)
        return _library_function(unexplained(name, names.get("*")), name, do)

    def _method(self, node: ast.Attribute, names: Names, do: Operations) -> Callable[..., Value]:
        """x.sum() is np.sum(x)."""
        written = _dotted(node)
        root = written.partition(".")[0]
        if root.isidentifier() and root not in names and not self._is_given(root):
            raise unknown_function(written, do.column)
        array = self._array(node.value, names)
        return partial(_library_function(Imported(f"numpy.{node.attr}"), written, do), array)

    def _called(
        self, closure: Closure, values: Sequence[Value], keywords: Mapping[str, Value], column: int
    ) -> Value:
        self._calls += 1
        if self._calls > _MAX_CALLS or self._depth > MAX_NESTING:
            raise unsupported("a function that is called this often", column)
        scope = ChainMap(self._bound_arguments(closure, values, keywords, column), closure.names)
        self._depth += 1
        try:
            return self._returned(closure.definition, scope)
        finally:
            self._depth -= 1

    def _bound_arguments(
        self, closure: Closure, values: Sequence[Value], keywords: Mapping[str, Value], column: int
    ) -> Names:
        defaults = arguments_of(closure.definition)
        bound = dict(zip(defaults, values, strict=False)) | dict(keywords)
        if len(bound) != len(values) + len(keywords) or bound.keys() - defaults.keys():
            raise WouldNotRun("these arguments do not fit the function", column)
        for name, default in defaults.items():
            if name in bound:
                continue
            if default is None:
                raise WouldNotRun(f"the call lacks the argument {name}", column)
            bound[name] = self._value(default, closure.names_at_definition)
        return bound

    def _returned(self, definition: Definition, names: Names) -> Value:
        if isinstance(definition, ast.Lambda):
            return self._value(definition.body, names)
        if definition.decorator_list:
            raise unsupported("a decorator", self._column(definition.decorator_list[0]))
        for statement in definition.body:
            if isinstance(statement, ast.Return) and statement.value:
                return self._value(statement.value, names)
            self._execute(statement, names)
        raise FormulaError("the function returns nothing", self._column(definition))

    def _built_in(self, name: str, do: Operations, *values: Value, start: Value = None) -> Value:
        if name == "range":
            return _range(values, do)
        if name == "zip":
            return Zipped(values)
        sequence, *starts = values
        if start is not None:
            starts.append(start)
        count = length_of(sequence, do.column)
        if name == "enumerate":
            first = sum(map(do.whole, starts))
            return Zipped((do.constant(first + np.arange(count)), sequence))
        if name == "sum":
            return _sum(sequence, starts, do)
        if starts:
            raise TypeError(f"{name} takes one argument")
        if name == "len":
            return do.constant(count)
        entries = self._items(sequence, do.column)
        if name == "reversed":
            return entries[::-1]
        return tuple(entries) if name == "tuple" else entries


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else "(...)"


def _range(limits: Sequence[Value], do: Operations) -> LongList:
    span = range(*(do.whole(as_array(limit, do.column)) for limit in limits))
    do.require_few((span.stop - span.start) / span.step)
    return LongList(do.constant(np.arange(span.start, span.stop, span.step)))


def _sum(sequence: Value, starts: Sequence[Value], do: Operations) -> Block:
    """Python's own, which adds up the rows of a matrix."""
    if isinstance(sequence, Block | LongList):
        return reduce(do.add, starts, do.sum(unwrapped(sequence), 0))
    return do.combined("sum", [as_array(term, do.column) for term in (*starts, *sequence)])


def _imported_value(imported: Imported, written: str, column: int) -> Value:
    if imported.is_known():
        if imported.name in CONSTANTS:
            return blocks.single(Node("constant", column, imported.name))
        if imported.name == "newaxis":
            return None
        if imported.name == "float64":
            return "float"
    raise unknown_function(written, column)


def _library_function(imported: Imported, written: str, do: Operations) -> Callable[..., Value]:
    function = imported.function(do.column)
    if function is None:
        if imported.module and "." not in written:  # The text says where it is from.
            raise unsupported(imported.path, do.column)
        error = unknown_function(written, do.column)
        raise WouldNotRun(error.cause, do.column) if could_be_a_product(written) else error

    def call(*values: Value, **keywords: Value) -> Value:
        types = [keywords.get("dtype", "float")]
        if imported.name in ("astype", "array", "asarray"):
            types += values[1:]
        if any(kind != "float" for kind in types):
            raise unsupported("a type other than float", do.column)
        return function(*map(unwrapped, values), **keywords)

    return call

"""Which names of a parsed formula are its variables, and which of those is a vector."""

from collections.abc import Iterable, Iterator, Sequence

from ..limits import FormulaError, ambiguous, how_to_set, require_few_variables
from ..reading.names import natural_order, stem_of
from ..reading.parameters import SIZES, Parameters
from ..tree import SERIES, Node, walk, with_children
from .expansion import Expansion

_MAX_GUESSED_LENGTHS = 4


class Roles:
    """The part that each name plays. `declared` are the header's names, if it has any."""

    def __init__(self, root: Node, declared: Sequence[str], parameters: Parameters) -> None:
        self._root = root
        self._nodes = list(walk(root))
        self._parameters = parameters
        self._declared = [name for name in declared if name not in parameters]
        self._sizes = self._size_names()  # They stand for the vector's length.
        indices = {series.text for series in self._of_kind(*SERIES)}
        self._taken = indices | self._sizes | parameters.keys()
        self._vector = self._subscripted_name()  # Or "", if there is none.
        self._is_matrix_form = False  # The vector is used whole.
        if any(map(self._needs_vectors, self._nodes)):
            self._choose_vector()

    def _of_kind(self, *kinds: str) -> list[Node]:
        return [node for node in self._nodes if node.kind in kinds]

    def _size_names(self) -> set[str]:
        """d and n beside any sum; N and D too in a limit or in the degree of a root."""
        series = self._of_kind(*SERIES)
        counts = [limit for node in series for limit in node.children[1:]]
        counts += [root.children[1] for root in self._of_kind("root")]
        names = {node.text for count in counts for node in walk(count)}
        if series:
            names |= {"d", "n"}
        return names.intersection(SIZES).difference(self._declared, self._parameters)

    def _unset(self, nodes: Iterable[Node], kind: str = "variable") -> list[Node]:
        """Those of that kind which are no index, size, parameter or entry of one."""
        return [
            node
            for node in nodes
            if node.kind == kind
            and node.text not in self._taken
            and not self._parameters.is_array(stem_of(node.text))
        ]

    def _subscripted_name(self) -> str:
        """The name whose entries the formula uses: the header's, or else x, or else the first."""
        indexed = [node.text for node in self._unset(self._nodes, "entry")]
        undeclared = {node.text for node in self._unset(self._nodes)} - set(self._declared)
        numbered = [stem_of(name) for name in undeclared if name[-1].isdigit()]
        if in_header := [name for name in self._declared if name in (*indexed, *numbered)]:
            return in_header[0]
        if "x" in indexed:
            return "x"
        return indexed[0] if indexed else ""

    def _needs_vectors(self, node: Node) -> bool:
        if node.kind == "variable":
            return self._parameters.is_array(node.text)
        return node.kind in ("transpose", "norm", "matrix")

    def _choose_vector(self) -> None:
        outside = self._unset(_outside_matrices(self._root))
        whole = [node for node in outside if node.text.isalpha()]
        self._vector = self._vector or self._likeliest_vector(whole)
        self._is_matrix_form = any(node.text == self._vector for node in whole)
        others = [node for node in whole if node.text != self._vector]
        if others and self._is_matrix_form and not self._declared:
            name = others[0].text
            raise FormulaError(
                f"{name} is not set; {how_to_set(name)}, or name it as a variable in a header. "
                "Derivations with symbolic matrices are not supported",
                others[0].column,
            )

    def _likeliest_vector(self, whole: list[Node]) -> str:
        """x before others; then one that is transposed or in a norm; then one beside an array."""
        numbers = {node.text for node in self._unset(self._nodes) if node not in whole}
        marked = [node.children[0] for node in self._of_kind("transpose", "norm")]
        within_marked = {part.text for node in marked for part in walk(node)}
        beside_arrays = self._factors_beside_arrays()

        def evidence(node: Node) -> tuple[bool, bool, bool]:
            return node in marked, node.text in within_marked, node in beside_arrays

        candidates = [node for node in whole if node.text not in numbers and any(evidence(node))]
        if not candidates:
            return ""
        return max(candidates, key=lambda node: (node.text == "x", evidence(node))).text

    def _factors_beside_arrays(self) -> list[Node]:
        factors: list[Node] = []
        for product in self._of_kind("product"):
            if any(map(self._needs_vectors, walk(product))):
                factors += product.children
        return factors + [factor.children[0] for factor in factors if factor.kind == "dotted"]

    def written_out(self, start: int | None, space: int | None) -> tuple[Node, tuple[str, ...]]:
        """The scalar tree and its variables, given the lengths of the start and of any Rᵏ."""
        errors = []
        for length in self._likely_lengths(start, space):
            try:
                if self._vector and length:
                    require_few_variables(length)
                expansion = Expansion(self._parameters, self._vector, length, self._sizes)
                tree = expansion.formula(self._root)
                self._refuse_two_lengths(expansion)
                return self._with_variables(tree, expansion, start, space)
            except FormulaError as error:
                errors.append(error)
        raise errors[0]

    def _likely_lengths(self, start: int | None, space: int | None) -> Sequence[int | None]:
        """Of the vector. In a matrix form with a start, a value for n is not about that."""
        stated = self._parameters.stated_size()
        if stated and not (start and self._is_matrix_form):
            return [stated]
        if start:
            others = set(self._declared) - {self._vector} if self._vector else set()
            return [max(start - len(others), 1)]
        if space or not self._is_matrix_form:
            return [space]
        return self._lengths_of_arrays() or [None]

    def _lengths_of_arrays(self) -> list[int]:
        """The shapes that the vector meets may settle its length. Last, it may be a number."""
        shapes = [value.shape for value in self._parameters.values()]
        for matrix in self._of_kind("matrix"):
            shapes.append((len(matrix.children), len(matrix.children[0].children)))
        lengths = [length for shape in shapes for length in reversed(shape) if length > 1]
        distinct = list(dict.fromkeys(lengths))[:_MAX_GUESSED_LENGTHS]
        return [*distinct, 1] if distinct else []

    def _refuse_two_lengths(self, expansion: Expansion) -> None:
        """In a fit to data, a sum to n means the data's length, and not the start's."""
        sizes = [node.text for node in self._nodes if node.text in self._sizes]
        limits = [part for node in self._of_kind(*SERIES) for part in walk(node.children[2])]
        is_in_limit = any(part.kind == "size" or part.text in sizes for part in limits)
        is_open_ended = is_in_limit or sizes
        has_indexed_variable = bool(self._unset(self._nodes, "entry"))
        if has_indexed_variable or not (expansion.uses_length and is_open_ended):
            return
        for entry in self._of_kind("entry"):
            data = self._parameters.get(entry.text)
            if data is not None and len(data) != expansion.length:
                of_start = f"{expansion.length}, the start's length"
                of_data = f"{len(data)}, {entry.text}'s"
                what = "the upper limit"
                remedy = "write the limit, or give it with --let"
                if sizes and not is_in_limit:
                    what = sizes[0]
                    remedy = f"{how_to_set(what)}, or name it as a variable in a header"
                raise ambiguous(what, of_start, of_data, entry.column, remedy)

    def _with_variables(
        self, tree: Node, expansion: Expansion, start: int | None, space: int | None
    ) -> tuple[Node, tuple[str, ...]]:
        used = {node.text for node in walk(tree) if node.kind == "variable"}
        used -= {self._parameters.free}
        require_few_variables(len(used))
        vector = self._vector
        is_one_number = expansion.uses_whole_vector and expansion.length == 1
        if is_one_number and not self._subscripted_name():
            return _renamed(tree, f"{vector}1", vector), tuple(self._declared or [vector])
        if not used and self._of_kind(*SERIES):
            raise FormulaError("the sum has no terms that hold a variable; check its limits")
        whole_length = expansion.length if expansion.uses_length or space else None
        variables = self._header_and_vector(used, whole_length, start)
        if self._declared:
            self._refuse_strays(used.difference(variables), tree)
        else:
            variables = sorted(used.union(variables), key=natural_order)
        require_few_variables(len(variables))
        return tree, tuple(variables)

    def _header_and_vector(
        self, used: set[str], whole_length: int | None, start: int | None
    ) -> list[str]:
        """The header's names in order, with each vector among them as its entries."""
        stems = list(self._declared)
        if self._vector and self._vector not in stems:
            stems.append(self._vector)
        variables = []
        for stem in stems:
            entries = [name for name in used - set(stems) if stem_of(name) == stem]
            numbers = sorted(int(name.removeprefix(stem)) for name in entries)
            if not numbers:
                if stem in self._declared:
                    variables.append(stem)
                continue
            if start != len(used | (set(self._declared) - {stem})):
                numbers = _without_gaps(numbers, whole_length if stem == self._vector else None)
            variables += [f"{stem}{number}" for number in numbers]
        return variables

    def _refuse_strays(self, strays: set[str], tree: Node) -> None:
        if strays:
            stray = min(strays)
            column = next(node.column for node in walk(tree) if node.text == stray)
            cause = f"{stray} is not among the header's variables: {', '.join(self._declared)}"
            raise FormulaError(f"{cause}. Add it there, or {how_to_set(stem_of(stray))}", column)


def _without_gaps(subscripts: list[int], length: int | None) -> list[int]:
    """From 1, or from 0 if that is used, to the last that is used or to the vector's length."""
    first = min(subscripts[0], 1)
    count = max(subscripts[-1] - first + 1, length or 0)
    require_few_variables(count)
    return list(range(first, first + count))


def _outside_matrices(node: Node) -> Iterator[Node]:
    if node.kind != "matrix":
        yield node
        for child in node.children:
            yield from _outside_matrices(child)


def _renamed(node: Node, old: str, new: str) -> Node:
    if node.kind == "variable" and node.text == old:
        return node._replace(text=new)
    return with_children(node, (_renamed(child, old, new) for child in node.children))

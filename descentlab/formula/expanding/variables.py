"""Which names of a parsed formula are its variables, and which of those is a vector."""

from collections.abc import Collection, Iterator, Sequence

from ..limits import MAX_VARIABLES, FormulaError, ambiguous, how_to_set
from ..reading.names import natural_order, stem_of
from ..reading.notation import SIZES
from ..reading.parameters import Parameters
from ..tree import Node, walk
from .expansion import Expansion


class Roles:
    """The part that each name plays. `declared` are the header's names, if it has any."""

    def __init__(self, root: Node, declared: Sequence[str], parameters: Parameters) -> None:
        self.root, self.parameters = root, parameters
        self.declared = [name for name in declared if name not in parameters]
        self.nodes = list(walk(root))
        series = [node for node in self.nodes if node.kind in ("∑", "∏")]
        in_limits = {n.text for s in series for limit in s.children[1:] for n in walk(limit)}
        in_limits |= {"d", "n"} if series else set()
        roots = (node for node in self.nodes if node.kind == "root")
        in_limits |= {part.text for root in roots for part in walk(root.children[1])}
        self.sizes = in_limits & set(SIZES) - set(self.declared) - parameters.keys()
        self._taken = {node.text for node in series} | self.sizes | parameters.keys()
        self.vector, self._in_matrix_form = self._subscripted(), False
        if any(map(self._needs_vectors, self.nodes)):
            self._choose_vector()

    def _unset(
        self, nodes: Collection[Node] | Iterator[Node], kind: str = "variable"
    ) -> list[Node]:
        arrays = {name for name, value in self.parameters.items() if value.size > 1}
        return [
            node
            for node in nodes
            if node.kind == kind
            and node.text not in self._taken
            and stem_of(node.text) not in arrays
        ]

    def _subscripted(self) -> str:
        """The name whose entries the formula uses, preferring the header's."""
        indexed = [node.text for node in self._unset(self.nodes, "entry")]
        plain = {node.text for node in self._unset(self.nodes)} - set(self.declared)
        stems = {*indexed, *(stem_of(name) for name in plain if name[-1].isdigit())}
        named = [name for name in self.declared if name in stems]
        return next(iter(named or sorted(indexed, key=lambda name: name != "x")), "")

    def _needs_vectors(self, node: Node) -> bool:
        if node.kind == "variable" and node.text in self.parameters:
            return self.parameters[node.text].size > 1
        return node.kind in ("transpose", "norm", "matrix")

    def _choose_vector(self) -> None:
        whole = [node for node in self._unset(_outside_matrices(self.root)) if node.text.isalpha()]
        in_matrices = {node.text for node in self._unset(self.nodes) if node not in whole}
        marked = [node.children[0] for node in self.nodes if node.kind in ("transpose", "norm")]
        inside = {part.text for node in marked for part in walk(node)}

        products = (node for node in self.nodes if node.kind == "product")
        beside = [f for p in products if any(map(self._needs_vectors, walk(p))) for f in p.children]
        beside += [factor.children[0] for factor in beside if factor.kind == "dotted"]

        def rank(node: Node) -> tuple[bool, ...]:
            return node.text == "x", node in marked, node.text in inside, node in beside

        candidates = [n for n in whole if n.text not in in_matrices and any(rank(n)[1:])]
        if candidates and not self.vector:
            self.vector = max(candidates, key=rank).text
        self._in_matrix_form = any(node.text == self.vector for node in whole)
        for node in whole if self._in_matrix_form and not self.declared else ():
            if node.text != self.vector:
                remedy = f"{how_to_set(node.text)}, or name it as a variable in a header"
                remedy += ". Derivations with symbolic matrices are not supported"
                raise FormulaError(f"{node.text} is not set; {remedy}", node.column)

    def written_out(self, start: int | None, space: int | None) -> tuple[Node, tuple[str, ...]]:
        """The scalar tree and its variables, given the lengths of the start and of any Rᵏ."""
        others = len(set(self.declared) - {self.vector}) if self.vector else 0
        given = [int(self.parameters[n].item()) for n in SIZES if self._is_count(n)]
        lengths: list[int | None] = [max(start - others, 1) if start else space]
        if given and (not start or not self._in_matrix_form):
            lengths = [given[0]]
        elif not lengths[0] and self._in_matrix_form:  # The shapes that it meets may settle it.
            shapes = [value.shape for value in self.parameters.values() if value.size > 1]
            matrices = (node for node in self.nodes if node.kind == "matrix")
            shapes += [(len(node.children), len(node.children[0].children)) for node in matrices]
            lengths = [*dict.fromkeys(n for shape in shapes for n in shape[::-1] if n > 1)][:4]
            lengths = [*lengths, 1] if lengths else [None]
        errors = []
        for length in lengths:
            try:
                _require_few(length if self.vector and length else 0)
                expansion = Expansion(self.parameters, self.vector, length, self.sizes)
                tree = expansion.formula(self.root)
                self._refuse_two_lengths(expansion)
                return self._with_variables(tree, expansion, start, space)
            except FormulaError as error:
                errors.append(error)
        raise errors[0]

    def _is_count(self, name: str) -> bool:
        value = self.parameters.get(name)
        return value is not None and value.size == 1 and value.item() >= 1 and not value.item() % 1

    def _refuse_two_lengths(self, expansion: Expansion) -> None:
        """In a fit to data, a sum to n means the data's length, and not the start's."""
        if not expansion.uses_length or self._unset(self.nodes, "entry"):
            return
        for node in self.nodes:
            data = self.parameters.get(node.text) if node.kind == "entry" else None
            if data is not None and self._is_open_ended() and len(data) != expansion.length:
                readings = f"{expansion.length}, the start's length", f"{len(data)}, {node.text}'s"
                remedy = "write the limit, or give it with --let"
                raise ambiguous("the upper limit", *readings, node.column, remedy)

    def _is_open_ended(self) -> bool:
        return any(node.kind == "size" or node.text in self.sizes for node in self.nodes)

    def _with_variables(
        self, tree: Node, expansion: Expansion, start: int | None, space: int | None
    ) -> tuple[Node, tuple[str, ...]]:
        used = {node.text for node in walk(tree) if node.kind == "variable"}
        used.discard(self.parameters.free or "")
        _require_few(len(used))
        vector, length = self.vector, expansion.length
        if expansion.uses_whole_vector and length == 1 and not self._subscripted():
            return _renamed(tree, f"{vector}1", vector), tuple(self.declared or [vector])
        if not used and any(node.kind in ("∑", "∏") for node in self.nodes):
            raise FormulaError("the sum has no terms that hold a variable; check its limits")
        groups = {name: [name] for name in self.declared}
        for stem in filter(None, dict.fromkeys([*self.declared, vector])):
            entries = {name for name in used - groups.keys() if stem_of(name) == stem != name}
            if entries:
                whole = stem == vector and (expansion.uses_length or space)
                fits = start == len(used | set(self.declared) - {stem})
                groups[stem] = _entries(stem, entries, length if whole else 0, fits)
        names = [name for group in groups.values() for name in group]
        for stray in sorted(used - set(names)) if self.declared else ():
            column = next(node.column for node in walk(tree) if node.text == stray)
            cause = f"{stray} is not among the header's variables: {', '.join(self.declared)}"
            raise FormulaError(f"{cause}. Add it there, or {how_to_set(stem_of(stray))}", column)
        variables = names if self.declared else sorted({*names, *used}, key=natural_order)
        _require_few(len(variables))
        return tree, tuple(variables)


def _entries(stem: str, used: set[str], length: int | None, exactly: bool) -> list[str]:
    """A vector's variables: from x1, or x0 if that is used, with none left out."""
    numbers = sorted(int(name.removeprefix(stem)) for name in used)
    if not exactly:
        first = min(numbers[0], 1)
        last = max(numbers[-1], first + (length or 0) - 1)
        _require_few(last - first + 1)
        numbers = list(range(first, last + 1))
    return [f"{stem}{number}" for number in numbers]


def _require_few(count: int) -> None:
    if count > MAX_VARIABLES:
        raise FormulaError(f"{count} variables are more than the limit of {MAX_VARIABLES}")


def _outside_matrices(node: Node) -> Iterator[Node]:
    if node.kind != "matrix":
        yield node
        for child in node.children:
            yield from _outside_matrices(child)


def _renamed(node: Node, old: str, new: str) -> Node:
    if node.kind == "variable" and node.text == old:
        return node._replace(text=new)
    return node._replace(children=tuple(_renamed(child, old, new) for child in node.children))

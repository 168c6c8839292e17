"""What `analyse` reads beside a formula: exact points, a domain, and one free parameter."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .exact import exact_tree
from .limits import FormulaError
from .read import Reading, constant, read_part
from .reading.arrays import vector
from .reading.conditions import is_condition, require_met
from .reading.inequalities import Inequality, inequalities
from .reading.parameters import FREE, checked_name
from .rows import written_out
from .tree import Node, number, walk, with_children


def exact_vector(text: str) -> list[Node]:
    sources: dict[float, Node] = {}
    return [sources[value] for value in vector(text, lambda entry: constant(entry, sources))]


def free_parameter(name: str, let: Mapping[str, Any] | None) -> tuple[str, dict[str, Any]]:
    """Its plain name, and the values to read the formula with."""
    if not isinstance(name, str) or len(re.split(r"[\s,;]+", name.strip())) > 1:
        raise ValueError("only one parameter can be left free; give the others values with --let")
    if (name := checked_name(name)) in map(checked_name, let or {}):
        raise ValueError(f"{name} cannot both be free and have a value from --let")
    return name, {**(let or {}), name: FREE}


def _for_proofs(tree: Node, reading: Reading, typed: str) -> Node:
    return _in_logs_and_exponentials(exact_tree(tree, reading.sources, typed))


def _in_logs_and_exponentials(node: Node) -> Node:
    """log1p and expm1 only save digits, which a proof does not lose."""
    node = with_children(node, map(_in_logs_and_exponentials, node.children))
    if node.kind == "call" and node.text == "log1p":
        argument = Node("sum", node.column, "", (number(1, node.column), *node.children))
        return Node("call", node.column, "log", (argument,))
    if node.kind == "call" and node.text == "expm1":
        return Node("sum", node.column, "", (node._replace(text="exp"), number(-1, node.column)))
    return node


def tree_for_proofs(reading: Reading, typed: str) -> Node:
    tree = _for_proofs(written_out(reading.tree, "analyse"), reading, typed)
    if reading.free and all(node.text != reading.free for node in walk(tree)):
        raise ValueError(f"the formula does not depend on a parameter {reading.free}")
    return tree


def stated_domain(
    text: str, let: Mapping[str, Any] | None, variables: Sequence[str]
) -> list[Inequality]:
    def side(part: str) -> Node:
        try:
            reading = read_part(part, let)
        except FormulaError as error:
            raise ValueError(f"in the domain, {part.strip()!r:.40}: {error.cause}") from None
        if strays := set(reading.variables) - set(variables):
            raise ValueError(
                f"the domain names {min(strays)}, but the variables are {', '.join(variables)}"
            )
        return _for_proofs(reading.tree, reading, part)

    stated = inequalities(text, side)
    require_met(filter(is_condition, stated), text)
    found = [inequality for inequality in stated if not is_condition(inequality)]
    if len(variables) > 1 and not all(inequality.is_strict for inequality in found):
        raise ValueError(
            "constraints are not supported: with several variables a domain takes only < and >"
        )
    return found

"""Idioms that have to be decoded, and for which ruff has no rule, stay out of the source.

Each front door that lists its folder's files lists exactly those.
"""

import ast
import re

import pytest
from support import ROOT

SOURCES = [*ROOT.glob("*.py"), *(ROOT / "descentlab").rglob("*.py")]


def is_named_own(node):
    return "own" in (getattr(node, "id", ""), getattr(node, "arg", ""))


def is_condition(node):
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    name = ast.unparse(node).rpartition(".")[2]
    looks_boolean = name.startswith(("is_", "has_", "bool(", "any(", "all("))
    return is_negation or looks_boolean or isinstance(node, ast.Compare)


def multiplies_text_by_a_condition(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_string = isinstance(getattr(node.left, "value", None), str)
    is_text = is_string or isinstance(node.left, ast.JoinedStr | ast.List)
    return is_text and is_condition(node.right)


def is_a_loop_for_an_if(node):
    if not isinstance(node, ast.For):
        return False
    can_go_on = any(isinstance(part, ast.Continue) for part in ast.walk(node))
    runs_once = isinstance(node.body[-1], ast.Raise | ast.Return | ast.Break) and not can_go_on
    choices = (node.iter.body, node.iter.orelse) if isinstance(node.iter, ast.IfExp) else ()
    return runs_once or "()" in map(ast.unparse, choices)


IDIOMS = {
    is_named_own: "names = [own.name for own in points]",
    multiplies_text_by_a_condition: "text = 'H is singular, but ' * is_singular",
    is_a_loop_for_an_if: "for name in strays:\n    raise ValueError(name)",
}


@pytest.mark.parametrize("idiom", IDIOMS, ids=lambda idiom: idiom.__name__)
def test_each_idiom_is_recognised(idiom):
    assert any(map(idiom, ast.walk(ast.parse(IDIOMS[idiom]))))


def test_the_source_has_none():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno} {idiom.__name__}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_bytes()))
        for idiom in IDIOMS
        if idiom(node)
    ]
    assert found == []


@pytest.mark.parametrize("top", ["formula", "course/checking", "one_line", "views"])
def test_each_front_door_has_a_line_for_each_file(top):
    for door in (ROOT / "descentlab" / top).rglob("__init__.py"):
        sketch = ast.get_docstring(ast.parse(door.read_bytes()))
        files = {path.name for path in door.parent.glob("*.py")} - {door.name}
        folders = {f"{path.parent.name}/" for path in door.parent.glob("*/__init__.py")}
        assert set(re.findall(r"(?m)^(\w+(?:\.py|/))  ", sketch)) == files | folders, door

"""The assignment's other rules. Each gives a fact, and none changes a method's verdict."""

import ast
import hashlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath
from typing import NamedTuple

from ...wording import listed
from .notebooks import parsed
from .submissions import LAYOUT, Unpacked

_ALLOWED = {"numpy", "matplotlib", "mpl_toolkits", "pylab", "prettytable", "functions"}
_MOST_NAMED = 8


class Facts(NamedTuple):
    """Each field is a column of the sheet, and a key of the JSON."""

    other_imports: tuple[str, ...] = ()
    other_files: tuple[str, ...] = ()
    changed_files: tuple[str, ...] = ()
    same_code_as: tuple[str, ...] = ()

    def notes(self) -> list[str]:
        sentences = (
            "It imports {}; section 4.1 allows only NumPy, Matplotlib, PrettyTable and the "
            "standard library.",
            "It comes with {}; section 4.2 allows no other file.",
            "It has its own version of {}; section 4.2 asks for the course's, unchanged.",
            "Its code is the same as that of {}, apart from comments and layout (instruction 6).",
        )
        return [text.format(_some(own)) for text, own in zip(sentences, self, strict=True) if own]


def _some(names: tuple[str, ...]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 0 else names)


def facts_of(unpacked: Unpacked, boilerplate: Mapping[str, bytes]) -> Facts:
    code, beside = unpacked
    changed = [
        name
        for name, original in boilerplate.items()
        if name in code and code[name].rstrip().splitlines() != original.rstrip().splitlines()
    ]
    others = sorted(name for name in beside if name.lower() not in map(str.lower, LAYOUT))
    return Facts(tuple(sorted(_used(code)[1])), tuple(others), tuple(changed))


def _used(code: Mapping[str, bytes]) -> tuple[list[ast.Module], set[str]]:
    """algos.py and the student's modules that it reaches; and what else they import unallowed."""
    trees, foreign, pending = [], set(), ["algos.py"]
    for name in pending:
        if (tree := parsed(code[name])) is None:
            continue
        trees.append(tree)
        for package in sorted(_imports(tree) - _ALLOWED):
            own = [
                path for path in code if PurePosixPath(path).parts[0] in (package, f"{package}.py")
            ]
            pending += [path for path in sorted(own) if path not in pending]
            if not own and package not in sys.stdlib_module_names:
                foreign.add(package)
    return trees, foreign


def _imports(tree: ast.Module) -> set[str]:
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return {name.partition(".")[0] for name in names}


def fingerprint(unpacked: Unpacked) -> str:
    """The same for code that differs only in comments and layout. Empty if there is none."""
    trees = _used(unpacked.code)[0]
    for node in [node for tree in trees for node in ast.walk(tree)]:
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_comment(line)]
    with suppress(RecursionError, ValueError):
        if any(tree.body for tree in trees):
            return hashlib.sha256("".join(map(ast.dump, trees)).encode()).hexdigest()
    return ""


def _is_comment(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)

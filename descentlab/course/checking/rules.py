"""The assignment's other rules. Each gives a fact, and none changes a method's verdict."""

import ast
import hashlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath
from typing import NamedTuple

from ...wording import first_few
from .notebooks import parsed
from .submissions import LAYOUT, Unpacked

_ALLOWED = {"numpy", "matplotlib", "mpl_toolkits", "pylab", "prettytable", "functions"}
_NOTES = {
    "other_imports": (
        "It imports {}; section 4.1 allows only NumPy, Matplotlib, PrettyTable and the standard "
        "library."
    ),
    "other_files": "It comes with {}; section 4.2 allows no other file.",
    "changed_files": "It has its own version of {}; section 4.2 asks for the course's, unchanged.",
    "same_code_as": (
        "Its code is the same as that of {}, apart from comments and layout (instruction 6)."
    ),
}


class Facts(NamedTuple):
    """Each field is a column of the sheet, and a key of the JSON."""

    other_imports: tuple[str, ...] = ()
    other_files: tuple[str, ...] = ()
    changed_files: tuple[str, ...] = ()
    same_code_as: tuple[str, ...] = ()

    def notes(self) -> list[str]:
        return [
            _NOTES[fact].format(first_few(names)) for fact, names in self._asdict().items() if names
        ]


def facts_of(unpacked: Unpacked, boilerplate: Mapping[str, bytes]) -> Facts:
    code = unpacked.code
    changed = [
        name
        for name, original in boilerplate.items()
        if name in code and code[name].rstrip().splitlines() != original.rstrip().splitlines()
    ]
    asked_for = {name.lower() for name in LAYOUT}
    others = [name for name in unpacked.beside if name.lower() not in asked_for]
    packages = {package for tree in _reached(code) for package in _imports(tree)}
    foreign = packages - _ALLOWED - sys.stdlib_module_names
    not_their_own = [package for package in foreign if not _files_of(package, code)]
    return Facts(tuple(sorted(not_their_own)), tuple(sorted(others)), tuple(changed))


def _reached(code: Mapping[str, bytes]) -> list[ast.Module]:
    """algos.py, and the student's modules that it imports, directly or not."""
    trees = []
    paths = ["algos.py"]
    for path in paths:  # It grows, but holds no path twice.
        tree = parsed(code[path])
        if tree is None:
            continue
        trees.append(tree)
        for package in sorted(_imports(tree) - _ALLOWED):
            paths += [file for file in _files_of(package, code) if file not in paths]
    return trees


def _files_of(package: str, code: Mapping[str, bytes]) -> list[str]:
    tops = (package, f"{package}.py")
    return sorted(path for path in code if PurePosixPath(path).parts[0] in tops)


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
    trees = _reached(unpacked.code)
    for node in [node for tree in trees for node in ast.walk(tree)]:
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_comment(line)]
    with suppress(RecursionError, ValueError):
        if any(tree.body for tree in trees):
            return hashlib.sha256("".join(map(ast.dump, trees)).encode()).hexdigest()
    return ""


def _is_comment(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)

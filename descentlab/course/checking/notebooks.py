"""The functions and settings in a notebook's code cells, without the cells' own runs and plots."""

import ast
import json
import re
import textwrap
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from ...wording import first_few, plural
from .cells import as_python

METHODS = ("steepest_descent", "newton_method")
SOLUTION = re.compile(rb"def\s+(?:%b)\b" % "|".join(METHODS).encode())

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_IPYTHONS_OWN = ("display", "clear_output")  # They only show things.
_INTRODUCTION = (
    "It is a notebook, where the assignment asks for algos.py. The functions and settings in its "
    "code cells were checked, and line numbers count those alone."
)


class Notebook(NamedTuple):
    code: bytes
    note: str  # What was left out.
    unset_names: frozenset[str]  # Those that only what was left out would set.


def parsed(source: str | bytes) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        return None


def read_notebook(content: bytes) -> Notebook:
    """Raises ValueError if it is no notebook."""
    try:
        return _from_cells(_code_cells(content))
    except (KeyError, TypeError, RecursionError, ValueError):
        raise ValueError("it is not a notebook that Jupyter could open") from None


def _code_cells(content: bytes) -> dict[int, str]:
    """By their place among the code cells, from 1."""
    try:
        notebook = json.loads(content)
    except UnicodeDecodeError:  # An editor has saved it in a Windows code page.
        notebook = json.loads(content.decode("cp1252", "replace"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return {number: "".join(cell["source"]) for number, cell in enumerate(cells, 1)}


def _from_cells(cells: dict[int, str]) -> Notebook:
    imported = re.findall(r"(?m)^\s*(?:import|from|%run)\s+(\w+)", "\n".join(cells.values()))
    sources = {number: as_python(cell, {"algos", *imported}) for number, cell in cells.items()}
    running = {number: source for number, source in sources.items() if source is not None}
    trees = {number: tree for number, source in running.items() if (tree := parsed(source))}
    unreadable = [number for number in running if number not in trees]

    statements = [statement for tree in trees.values() for statement in tree.body]
    left_out = _runs_among(statements)
    kept = [statement for statement in statements if statement not in left_out]
    defined = _names_set_by(kept)
    # If a method is only in a cell that cannot be read, that cell's error is the method's.
    undefined = [f"def {name}" for name in METHODS if name not in defined]
    broken = [running[n] for n in unreadable if any(start in running[n] for start in undefined)]

    with_runs = [number for number, tree in trees.items() if left_out.intersection(tree.body)]
    omissions = {
        "the runs in": with_runs,
        "what is not valid Python in": [n for n in unreadable if running[n] not in broken],
        "what a %% magic keeps from running in": [n for n in cells if n not in running],
    }
    code = "\n\n".join([*_as_module(kept), *broken]).encode(errors="replace")
    return Notebook(code, _note(omissions), frozenset(_names_set_by(left_out) - defined))


def _called_by(statement: ast.stmt) -> set[str]:
    """Also as a module's, as in algos.newton_method(…)."""
    callees = [node.func for node in ast.walk(statement) if isinstance(node, ast.Call)]
    attributes = {callee.attr for callee in callees if isinstance(callee, ast.Attribute)}
    names = {callee.id for callee in callees if isinstance(callee, ast.Name)}
    return names | attributes.intersection(METHODS)


def _runs_among(statements: list[ast.stmt]) -> set[ast.stmt]:
    """Those that use the notebook's own functions, but for a setting that only needs a helper."""
    functions = [statement for statement in statements if isinstance(statement, ast.FunctionDef)]
    calls = {function: _called_by(function) for function in functions}
    starts_a_run = {"input", *METHODS}
    for _ in functions:  # Each pass follows the calls one level further.
        callers = {function.name for function in functions if calls[function] & starts_a_run}
        if callers <= starts_a_run:
            break
        starts_a_run |= callers
    any_of_its_own = starts_a_run | {function.name for function in functions}

    def is_run(statement: ast.stmt) -> bool:
        if isinstance(statement, _DEFINITIONS):
            return False
        is_setting = isinstance(statement, ast.Assign | ast.AnnAssign)
        barred = starts_a_run if is_setting else any_of_its_own
        return bool(_called_by(statement) & barred) or not _can_stand_in_a_module(statement)

    return set(filter(is_run, statements))


def _can_stand_in_a_module(statement: ast.stmt) -> bool:
    """`await` cannot, though it can in a cell."""
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(ast.Module([statement], []), "<cell>", "exec", dont_inherit=True)
    except SyntaxError:
        return False
    return True


def _names_set_by(statements: Iterable[ast.stmt]) -> set[str]:
    names = set()
    for statement in statements:
        if isinstance(statement, _DEFINITIONS):
            names.add(statement.name)
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                names.add(node.id)
    return names


def _is_future_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.ImportFrom) and statement.module == "__future__"


def _as_module(statements: list[ast.stmt]) -> list[str]:
    first = [ast.unparse(statement) for statement in statements if _is_future_import(statement)]
    rest = [_guarded(statement) for statement in statements if not _is_future_import(statement)]
    used = [name for name in _IPYTHONS_OWN if any(f"{name}(" in part for part in rest)]
    return [*first, *(f"def {name}(*_, **__): ..." for name in used), *rest]


def _guarded(statement: ast.stmt) -> str:
    """An import or a setting may rest on a run that is left out, or on Colab."""
    if isinstance(statement, _DEFINITIONS):
        return ast.unparse(statement)
    body = textwrap.indent(ast.unparse(statement), "    ")
    return f"try:\n{body}\nexcept Exception:\n    pass"


def _note(omissions: dict[str, list[int]]) -> str:
    parts = [f"{what} {_cells(numbers)}" for what, numbers in omissions.items() if numbers]
    return f"{_INTRODUCTION} Left out: {'; '.join(parts)}." if parts else _INTRODUCTION


def _cells(numbers: list[int]) -> str:
    return f"code {plural('cell', len(numbers))} {first_few(numbers)}"

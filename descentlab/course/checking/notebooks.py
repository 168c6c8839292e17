"""The functions in a notebook's code cells, without the cells' own runs and plots."""

import ast
import json
import re
import textwrap
import warnings

SOLUTION = re.compile(rb"def\s+(?:steepest_descent|newton_method)\b")
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)


def parsed(source: str | bytes) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        return None


def code_of(notebook: bytes) -> bytes:
    """Raises ValueError if it is no notebook."""
    try:
        cells = json.loads(notebook)["cells"]
        sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        functions = {"input", *re.findall(r"(?m)^def\s+(\w+)", "\n".join(sources))}
        kept = [part for source in sources for part in _kept(source, functions)]
        return "\n\n".join(kept).encode()
    except (KeyError, TypeError, RecursionError, ValueError):
        raise ValueError("it is not a notebook that Jupyter could open") from None


def _kept(cell: str, functions: set[str]) -> list[str]:
    tree = parsed(cell) or parsed(re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", cell))
    if tree is None:  # If the methods are in it, its error is theirs.
        return [cell] if SOLUTION.search(cell.encode()) else []
    kept = []
    for statement in tree.body:
        calls = [node.func for node in ast.walk(statement) if isinstance(node, ast.Call)]
        if isinstance(statement, _DEFINITIONS):
            kept.append(ast.unparse(statement))
        elif not any(getattr(called, "id", "") in functions for called in calls):
            # Imports and settings. They may rest on a run that is left out, or on Colab.
            body = textwrap.indent(ast.unparse(statement), "    ")
            kept.append(f"try:\n{body}\nexcept Exception:\n    pass")
    return kept

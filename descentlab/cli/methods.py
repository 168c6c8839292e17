"""The `methods` command."""

from argparse import Namespace

from ..core.solver import Method
from ..methods.steepest import steepest
from ..methods.table import ALIASES, COURSE_NAMES, FAMILIES, FOR_SQUARES, SEARCHES, Listing
from ..views.layout import paragraph
from . import arguments, console

DESCRIPTION = "List every method that --method and descentlab.minimize accept, with its constants."
EXAMPLES = ("methods",)

_INDENT = " " * 22
_WIDTH = 80


def add_arguments(parser: arguments.Parser) -> None:
    """This command has no flags of its own."""


def run(flags: Namespace) -> int:
    families = ["\n".join([family, *map(_entry, rows)]) for family, rows in FAMILIES.items()]
    families.append("\n".join(["Only for a sum of squares", *map(_for_squares, FOR_SQUARES)]))
    searches = [_lines(name, _constants(Method(steepest, step))) for name, step in SEARCHES.items()]
    heading = "Searches, for METHOD+SEARCH such as cg-fr+exact"
    console.show(
        *families, "\n".join([heading, *searches]), "Set a constant with --set NAME=VALUE."
    )
    return 0


def _entry(row: Listing) -> str:
    name = row.method.name
    others = [COURSE_NAMES[name]] if name in COURSE_NAMES else []
    others += [alias for alias, target in ALIASES.items() if target == name]
    aliases = f"also {', '.join(others)}" if others else ""
    return _lines(name, row.summary, _constants(row.method), aliases)


def _for_squares(row: Listing) -> str:
    """Set apart from the others, since `minimize` cannot run it on a plain function."""
    return _entry(row).replace("  ", "* ", 1)


def _constants(method: Method) -> str:
    return " ".join(
        f"{name}={f'{value:g}' if isinstance(value, float) else str(value).lower()}"
        for name, value in method.numeric_constants().items()
    )


def _lines(name: str, first: str, *others: str) -> str:
    lines = [f"  {name:20}{first}".rstrip(), *(_INDENT + text for text in others if text)]
    return "\n".join(paragraph(line, _WIDTH, _INDENT) for line in lines)

"""The `methods` command."""

from argparse import Namespace

from ..methods.table import LISTINGS
from . import arguments, console

DESCRIPTION = "List every method that --method and descentlab.minimize accept."
EXAMPLES = ("methods",)


def add_arguments(parser: arguments.Parser) -> None:
    """This command has no flags of its own."""


def run(flags: Namespace) -> int:
    console.show("\n".join(f"{method.name:20}{summary}" for method, summary in LISTINGS))
    return 0

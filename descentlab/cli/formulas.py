"""What the commands that take a formula share."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from ..formula import FormulaWarning
from . import arguments, console


def add_formula_flags(parser: arguments.Parser, optional: bool = False) -> None:
    about = "in quotes; see docs/formulas.md"
    parser.add_argument("formula", metavar="FORMULA", nargs="?" if optional else None, help=about)
    about = "a parameter's number, vector or matrix; repeatable"
    parser.add_argument(
        "--let",
        action="append",
        type=arguments.assignment,
        default=[],
        metavar="NAME=VALUE",
        help=about,
    )


def parameters(flags: Namespace) -> dict[str, str]:
    names = [name for name, _ in flags.let]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"--let gives {repeated[0]} two values")
    return dict(flags.let)


def require_one_function(flags: Namespace) -> None:
    if (flags.formula is None) == (flags.function is None):
        raise ValueError("give either a formula or --function NAME")
    if flags.function and flags.let:
        raise ValueError("--let is for a formula, and the course's functions have no parameters")


@contextmanager
def doubts_reported() -> Iterator[None]:
    """Each warning about how a formula was read becomes one line on stderr."""
    with warnings.catch_warnings(record=True, action="always", category=FormulaWarning) as doubts:
        try:
            yield
        finally:  # A doubt may be the very cause of an error.
            for doubt in doubts or ():
                console.complain(f"warning: {doubt.message}")

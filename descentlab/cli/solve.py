"""The `solve` command."""

from argparse import Namespace
from collections.abc import Sequence

from ..core.record import Record
from ..formula import Formula, from_formula
from ..views import plot_files, tables
from ..views.layout import paragraph
from . import arguments, console, formulas
from .pipeline import run_grid

DESCRIPTION = """\
Minimise or maximise a formula from a start, with its exact gradient and Hessian.
Exit 0 if any method succeeded, 1 if none did, 2 for bad input."""
EXAMPLES = (
    'solve "100(y - x^2)^2 + (1 - x)^2" --x0 -1.2,1',
    'solve "10x - ln x" --x0 1 --method damped --steps',
    'solve "x^2 + 2y^2" --x0 2,1 --method steepest-exact --iterations 3 --steps',
    'solve "x^2 + 2y^2" --x0 2,1 --method cg-fr+armijo --set c1=0.25 --explain 0',
    'solve "0.5 x^T Q x - b^T x" --let Q="[2 1; 1 3]" --let b=1,0 --x0 0,0',
    'solve "max 4x - x^2" --x0 0',
    'solve "f(v, u) = (u - 1)^2 + cosh v" --x0 "[2 3]" --json',
)

_MAX_SHOWN_VARIABLES = 6


def add_arguments(parser: arguments.Parser) -> None:
    formulas.add_formula_flags(parser)
    parser.add_argument("--x0", type=arguments.start, help="the start, such as -1.2,1 (required)")
    arguments.add_run_flags(parser)
    arguments.add_output_flags(parser)


def run(flags: Namespace) -> int:
    with formulas.doubts_reported():
        formula = from_formula(flags.formula, flags.x0, let=formulas.parameters(flags))
    if flags.x0 is None:
        raise ValueError(f"--x0 is required: give a start for {', '.join(formula.variables)}")

    def describe(records: Sequence[Record], width: int) -> list[str]:
        return [tables.details(records, width)]

    heading = _derivation(formula, console.width())
    records = run_grid([(None, formula)], describe, plot_files.sheets, flags, 1, heading)
    return 1 if all(run.failed for run in records) else 0


def _derivation(formula: Formula, width: int) -> str:
    names = formula.variables
    lines = [repr(formula), f"Variables, in order: {', '.join(names)}"]
    for order, title in ((1, "Gradient"), (2, "Hessian (symmetric)")):
        entries = formula.derivatives(order) if len(names) <= _MAX_SHOWN_VARIABLES else None
        if entries is None:
            lines.append(f"{title}: exact, but too long to print")
            continue
        lines.append(f"{title}:")
        for variables, text in entries.items():
            top = "df" if order == 1 else "d2f"
            lines.append(f"  {top}/{' '.join(f'd{name}' for name in variables)} = {text}")
    return "\n".join(paragraph(line, width, " " * 6) for line in lines)

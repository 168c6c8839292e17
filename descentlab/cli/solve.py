"""The `solve` command."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ..core.endings import Stop, Voice
from ..core.problem import NoSumOfSquares, Problem
from ..core.record import Record
from ..derivatives.supplied import line_through
from ..formula import Formula, from_formula
from ..methods.choice import course_label
from ..methods.gauss_newton import GaussNewton
from ..methods.linear_cg import LinearCG, require_quadratic
from ..methods.notices import marquardt_notice, tuned_notice
from ..methods.table import find_method
from ..one_line.options import METHODS as ONE_LINE_METHODS
from ..views import plot_files, tables
from ..views.estimates import estimate_tables
from ..views.layout import paragraph
from ..views.rates import earned_decimals
from ..wording import times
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
    'solve "x^4 - 4xy + y^4" --x0 1,2 --x0 -1,0 --method damped',
    'solve "sum((y - a e^(b t))^2)" --let t=0,1,2,3 --let y=2,1.1,0.7,0.3 --x0 1,0 '
    "--method least-squares",
    'solve "(x^2 - y)^2 + (x - 1)^2" --x0 2,1 --method gauss-newton --explain 0',
    'solve "max 4x - x^2" --x0 0',
    'solve "f(v, u) = (u - 1)^2 + cosh v" --x0 "[2 3]" --json',
)

_MAX_SHOWN_VARIABLES = 6


def add_arguments(parser: arguments.Parser) -> None:
    formulas.add_formula_flags(parser)
    about = "the start, such as -1.2,1; required, and repeatable"
    parser.add_argument("--x0", action="append", type=arguments.start, default=[], help=about)
    arguments.add_run_flags(parser)
    arguments.add_output_flags(parser)


def run(flags: Namespace) -> int:
    starts = list(dict.fromkeys(map(tuple, flags.x0)))
    with formulas.doubts_reported():
        formula = from_formula(flags.formula, *starts[:1], let=formulas.parameters(flags))
    hint = _search_hint(flags.method or ()) if len(formula.variables) == 1 else ""
    if not starts:
        cause = f"--x0 is required: give a start for {', '.join(formula.variables)}"
        raise ValueError(f"{cause}. {hint}" if hint else cause)
    together = len(starts) > 1

    def describe(records: Sequence[Record], width: int) -> list[str]:
        notices = _notices(flags, formula)
        if hint:
            notices.append(f"{hint}.")
        title = formula.name if together else tables.problem_title(records[0])
        details = tables.detail_table(
            title, records, width, partial(earned_decimals, tol=flags.tol)
        )
        paragraphs = [paragraph(notice, width) for notice in notices]
        return [details, *estimate_tables(records, width), *paragraphs]

    heading = _derivation(formula, console.width())
    if any(isinstance(find_method(name).direction, GaussNewton) for name in flags.method or ()):
        with suppress(NoSumOfSquares):  # The run refuses it, with the reason.
            heading += f"\n{_residuals(formula, console.width())}"
    cases = [(None, formula.starting_at(start)) for start in starts]
    if any(isinstance(find_method(name).direction, LinearCG) for name in flags.method or ()):
        _require_quadratic(cases[0][1])
    sheets = plot_files.shared_sheet if together else plot_files.sheets
    typed = {
        course_label(name): name for name in flags.method or () if name == find_method(name).name
    }
    records = run_grid(cases, describe, sheets, flags, 1, heading, together=together, names=typed)
    return 1 if all(run.failed for run in records) else 0


def _notices(flags: Namespace, formula: Formula) -> list[str]:
    """A student who asks for one of these names may hand in its steps as the textbook's."""
    chosen = [find_method(name) for name in flags.method or ()]
    notices = [marquardt_notice(method, formula) for method in chosen]
    if not flags.steps and flags.explain is None:  # The working has its own.
        notices += map(tuned_notice, chosen)
    return list(filter(None, dict.fromkeys(notices)))


def _require_quadratic(problem: Problem) -> None:
    """On the command line, a method that does not apply is bad input."""
    try:
        with np.errstate(all="ignore"):
            require_quadratic(line_through(problem, problem.x0, 0 * problem.x0).here)
    except Stop as stop:
        raise ValueError(Voice().words(stop.ending)) from None


def _search_hint(methods: Sequence[str]) -> str:
    """For a name that a problem sheet gives to a search on one variable. It may be no method."""
    for name in (name.lower().strip().removesuffix("-section") for name in methods):
        if name in ONE_LINE_METHODS:
            hint = f"For {name} on one variable, use: search FORMULA --method {name} --bracket A,B"
            try:
                method = find_method(name)
            except ValueError:
                raise ValueError(f"solve has no method {name!r}. {hint}") from None
            return (
                f"Here {name} is the method {method.name}. {hint}" if method.name != name else hint
            )
    return ""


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


def _residuals(formula: Formula, width: int) -> str:
    texts = formula.residuals_as_text()
    total = times(formula.squares().weight, "||r||^2")
    title = f"Residuals, with f = -{total}" if formula.maximise else f"Residuals, with f = {total}"
    if texts is None:
        return f"{title}: too long to print"
    lines = [f"{title}:", *(f"  r{k} = {text}" for k, text in enumerate(texts, 1))]
    return "\n".join(paragraph(line, width, " " * 6) for line in lines)

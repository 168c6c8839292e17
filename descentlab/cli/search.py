"""The `search` command."""

from argparse import Namespace

from ..core.vocabulary import choose
from ..formula import formula_of_size, from_formula
from ..one_line.options import METHODS, WIDTH, Options
from ..one_line.search import search
from ..one_line.trials import INEXACT
from ..views import search_text
from ..views.plot_files import png, safe_stem
from . import arguments, console, formulas

DESCRIPTION = """\
Search for a minimum in one variable, or along the line x0 + t d, and show the table.
Along a line it also gives the steps that Armijo's, Wolfe's and Goldstein's conditions accept.
Exit 0 if it found a minimiser or a step, 1 if not, 2 for bad input."""
EXAMPLES = (
    'search "x^4 - 14x^3 + 60x^2 - 70x" --bracket 0,2 --iterations 4',
    'search "x^2/2 - sin x" --x0 0.5 --method newton',
    'search "2x^2 + xy + 3y^2" --x0 0.8,-0.25 --method fibonacci --tol 0.01',
    'search "x^2/2 + x cos y" --x0 1,pi/4 --direction -1,0 --set c1=0.1',
    'search "x^2 + 2y^2" --x0 2,1 --method armijo --set c1=0.25',
)

_CONSTANTS = ("first_step", "epsilon", "c1", "c2", "shrink")
_SPELLINGS = {name: name for name in (*METHODS, *INEXACT)} | {"golden-section": "golden"}
_MAX_ITERATIONS = 10_000


def add_arguments(parser: arguments.Parser) -> None:
    formulas.add_formula_flags(parser)
    add = parser.add_argument
    about = "where the minimum lies; without it, one is found"
    arguments.add_vector_flag(parser, "--bracket", "A,B", about)
    about = "search a line from here; with one variable, newton starts here"
    add("--x0", action=arguments.Once, type=arguments.start, help=about)
    arguments.add_vector_flag(parser, "--direction", "D", "the line's direction (-g)")
    about = f"{', '.join((*METHODS, *INEXACT))} (golden)"
    add("--method", action=arguments.Once, metavar="NAME", help=about)
    add("--iterations", type=arguments.number(0, _MAX_ITERATIONS), metavar="N", help="do N")
    about = f"stop when the bracket, or the last move, is this short ({WIDTH:g})"
    add("--tol", type=arguments.number(0, whole=False), metavar="WIDTH", help=about)
    arguments.add_set_flag(parser, ", ".join(_CONSTANTS))
    arguments.add_output_flags(parser, "one JSON object")


def run(flags: Namespace) -> int:
    constants = arguments.single_constants(flags.set)
    constants = {choose("constant", name, _CONSTANTS): value for name, value in constants.items()}
    method = _SPELLINGS[choose("method", flags.method or METHODS[0], _SPELLINGS)]
    options = Options(method, flags.iterations, flags.tol, **constants)
    with formulas.doubts_reported():
        if flags.x0 is None:
            formula = formula_of_size(flags.formula, formulas.parameters(flags), 1)
        else:
            formula = from_formula(flags.formula, flags.x0, let=formulas.parameters(flags))
    found = search(formula, flags.bracket, flags.direction, options)
    if flags.json:
        console.show(search_text.as_json(found))
    else:
        console.show(*search_text.as_text(found, console.width()))
    if not flags.no_plots:
        path = flags.out / f"search-{safe_stem(formula.name)}-{method}.png"
        console.save_plot(path, png("line_search", found), flags.json)
    return int(found.minimiser is None and found.step is None)

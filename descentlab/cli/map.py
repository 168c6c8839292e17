"""The `map` command."""

from argparse import Namespace

from ..api.basins import MAP_MAX_ITER, MAX_GRID, basins
from ..api.workers import worker_pool
from ..core.problem import Problem
from ..course import cases as course
from ..files import prepare_folder
from ..formula import formula_of_size
from ..methods.choice import CONDITIONS
from ..views.numbers import json_list
from ..views.plot_files import png, safe_stem
from . import arguments, console, formulas

DESCRIPTION = "Run methods from every start of a grid, and colour each start by where it ends."
EXAMPLES = (
    "map --function three-hump-camel",
    'map "(x^2 + y - 11)^2 + (x + y^2 - 7)^2" --window -5,5 --method pure-newton --method bfgs',
    'map "x^4/4 - x^2 + 2x" --window -3,3 --method pure',
)


def add_arguments(parser: arguments.Parser) -> None:
    formulas.add_formula_flags(parser, optional=True)
    add = parser.add_argument
    add("--function", metavar="NAME", help=", ".join(course.FUNCTIONS))
    arguments.add_window_flag(parser)
    about = "starts along each axis, the ends included (200, or 30 start by start)"
    add("--grid", type=arguments.number(2, MAX_GRID), metavar="N", help=about)
    arguments.add_method_flags(parser, MAP_MAX_ITER)
    arguments.add_output_flags(parser, "a JSON list with a record for each method")
    arguments.add_jobs_flag(parser)


def run(flags: Namespace) -> int:
    formulas.require_one_function(flags)
    window = flags.window
    if flags.function:
        name = course.find_function(flags.function)
        problem: Problem = course.course_problem(name, [0, 0])
        window = window or course.FUNCTIONS[name].window
    else:
        with formulas.doubts_reported():
            problem = formula_of_size(flags.formula, formulas.parameters(flags), usual_size=2)
    options = arguments.single_constants(flags.set)
    options["max_iter"] = MAP_MAX_ITER if flags.max_iter is None else flags.max_iter
    if flags.out.exists() and not flags.no_plots:  # Else bad input would leave a folder behind.
        prepare_folder(flags.out)
    with worker_pool(flags.jobs) as pool, console.progress("Running") as progress:
        methods = flags.method or CONDITIONS
        atlas = basins(
            problem,
            methods,
            window=window,
            grid=flags.grid,
            executor=pool,
            tol=flags.tol,
            progress=progress,
            **options,
        )
    if flags.json:
        console.show(json_list(atlas.records()))
    else:
        console.show(atlas.table(console.width()))
    if not flags.no_plots:
        console.save_plot(
            flags.out / f"map-{safe_stem(problem.name)}.png", png("basin_map", atlas), flags.json
        )
    return 0

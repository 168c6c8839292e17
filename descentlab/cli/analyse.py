"""The `analyse` command."""

import json
from argparse import Namespace

from ..api.analyse import TIME_LIMIT, analyse
from ..course import cases as course
from ..formula import MAX_VARIABLES
from ..views.plot_files import safe_stem
from . import arguments, console, formulas

DESCRIPTION = """\
Find and classify a formula's stationary points, and say whether it is convex, coercive and
bounded below. Each answer is proved, refuted with a witness, or undecided."""
EXAMPLES = (
    'analyse "x^4 + y^4 - 4*x*y"',
    'analyse "x^2/2 + x*cos(y)" --window -3,3,-5,5',
    'analyse "5e^(x^3*y) + 1/(x*y^2)" --at 1,1 --direction -3,4',
    'analyse "x + 4/x" --domain "x>0"',
    'analyse "x^4 - a x^2" --parameter a',
    "analyse --function styblinski-tang --size 4",
)


def add_arguments(parser: arguments.Parser) -> None:
    formulas.add_formula_flags(parser, optional=True)
    add = parser.add_argument
    add("--function", metavar="NAME", help=", ".join(course.FUNCTIONS))
    about = "the number of variables of a sum or a --function (2)"
    add("--size", type=arguments.number(1, MAX_VARIABLES), metavar="N", help=about)
    arguments.add_window_flag(parser)
    add(
        "--domain", metavar="INEQUALITIES", help='such as "x>0, y>0", or "-3<=x<=1" in one variable'
    )
    add("--parameter", action="append", metavar="NAME", help="answer for every value of this")
    about = "give f, g, H and the Taylor polynomials at this point; repeatable"
    add("--at", action="append", type=_exact_numbers, metavar="X", help=about)
    about = "and the derivative along this"
    add("--direction", action=arguments.Once, type=_exact_numbers, metavar="D", help=about)
    about = f"the questions that are not reached by then stay undecided ({TIME_LIMIT:g})"
    add(
        "--time-limit",
        type=arguments.number(0, whole=False),
        default=TIME_LIMIT,
        metavar="SECONDS",
        help=about,
    )
    arguments.add_output_flags(parser, "one JSON object")


def _exact_numbers(text: str) -> str:
    """Checked now, but kept as text, so that pi/2 is not rounded."""
    arguments.numbers(text)
    return text


def run(flags: Namespace) -> int:
    formulas.require_one_function(flags)
    text = flags.formula
    if flags.function:
        name = course.find_function(flags.function)
        course.course_problem(name, [0.0] * (flags.size or 2))  # Refuses a wrong size.
        text = course.FUNCTIONS[name].formula
    given = {
        name: getattr(flags, name)
        for name in ("size", "window", "at", "direction", "time_limit", "domain")
    }
    given["parameter"] = flags.parameter and ",".join(dict.fromkeys(flags.parameter))
    with formulas.doubts_reported():
        analysis = analyse(text, let=formulas.parameters(flags), **given)
    console.show(json.dumps(analysis.record()) if flags.json else analysis.text(console.width()))
    formula = analysis.formula
    if not flags.no_plots and analysis.has_figure:
        from ..views.drawing.canvas import default_settings, render

        with default_settings():
            image = render(analysis.figure())
        console.save_plot(
            flags.out / f"analyse-{safe_stem(flags.function or formula.name)}.png",
            image,
            flags.json,
        )
    return 0

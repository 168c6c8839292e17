"""One inexact line search, by the step rule that `solve` uses under the same name."""

from ..core.endings import Stop, Voice
from ..core.line import Line
from ..core.working import Attempt, Test
from ..searches.backtracking import Backtracking
from ..searches.goldstein import Goldstein
from ..searches.wolfe import StrongWolfe
from .options import Options
from .record import Search

INEXACT = ("armijo", "wolfe", "goldstein")


def try_steps(found: Search, line: Line, options: Options) -> None:
    if not found.slope < 0:
        found.remarks.append("The search needs a d that is {downhill}.")
        return
    rule, found.rule = _rule(options)
    try:
        found.step = rule(line)
        found.value = line.value(found.step)
    except Stop as stop:
        found.remarks.append(Voice(maximises=found.problem.maximise).words(stop.ending))
    # The table has every test of every trial, also those that the search had no need to make.
    for t in [t for t in line.tried if t != 0]:
        tests = [Test(test.inequality, *test.sides(line, t)) for test in rule.conditions()]
        found.trials.append(Attempt(t, line.value(t), tests=tests))


def _rule(options: Options) -> tuple[Backtracking | StrongWolfe | Goldstein, str]:
    """The rule, and the same in words."""
    first = options.first_step or 1.0
    c1 = options.c1
    c2 = options.c2
    if options.method == "armijo":
        words = (
            f"Backtracking from t = {first:g} by the factor {options.shrink:g}, with c1 = {c1:g}"
        )
        return Backtracking(first_step=first, shrink=options.shrink, c1=c1), words
    if options.method == "wolfe":
        words = f"The strong Wolfe search from t = {first:g}, with c1 = {c1:g}, c2 = {c2:g}"
        return StrongWolfe(c1, c2, first), words
    return Goldstein(c1, first), f"Goldstein's search from t = {first:g}, with c1 = {c1:g}"

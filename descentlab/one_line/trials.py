"""One inexact line search, by the step rule that `solve` uses under the same name."""

from ..core.endings import Stop, Voice
from ..core.line import Condition, Line
from ..searches.backtracking import Backtracking
from ..searches.conditions import Armijo, GoldsteinFloor, StrongCurvature
from ..searches.goldstein import Goldstein
from ..searches.wolfe import StrongWolfe
from .record import Search, Trial

INEXACT = ("armijo", "wolfe", "goldstein")


def try_steps(found: Search, line: Line, first: float, shrink: float, c1: float, c2: float) -> None:
    if not found.slope < 0:
        found.remarks.append("The search needs a d that is {downhill}.")
        return
    tests: dict[str, Condition] = {"Armijo": Armijo(c1)}
    rule: Backtracking | StrongWolfe | Goldstein
    if found.method == "armijo":
        rule = Backtracking(first_step=first, shrink=shrink, c1=c1)
        found.rule = f"Backtracking from t = {first:g} by the factor {shrink:g}, with c1 = {c1:g}"
    elif found.method == "wolfe":
        rule, tests["strong curvature"] = StrongWolfe(c1, c2, first), StrongCurvature(c2)
        found.rule = f"The strong Wolfe search from t = {first:g}, with c1 = {c1:g}, c2 = {c2:g}"
    else:
        rule, tests["not too short"] = Goldstein(c1, first), GoldsteinFloor(c1)
        found.rule = f"Goldstein's search from t = {first:g}, with c1 = {c1:g}"
    try:
        found.step = rule(line)
        found.value = line.value(found.step)
    except Stop as stop:
        found.remarks.append(Voice(maximises=found.problem.maximise).words(stop.ending))
    for t in [t for t in line.tried if t]:
        passed = {name: line.meets(test, t) for name, test in tests.items()}
        found.trials.append(Trial(t, line.value(t), line.value(0) + c1 * t * found.slope, passed))

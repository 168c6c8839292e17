"""Cases of the assignment, with the real Matplotlib: what the course's main.py would meet."""

import functools
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .clock import RUN_SECONDS
from .course_functions import FUNCTIONS, Function
from .examination import TOLERANCE, Examination
from .script import Array, Cut
from .stops import is_same_point, wrong_result
from .subject import Outcome, call

_MOST_CALLS = 3_000_000  # Of f: enough for the iteration limit, and for a fine grid of contours.
_CALLS_OF_F_A_GRADIENT = 50
_STUCK_AFTER = 100  # Calls of the gradient,
_STUCK_BEYOND = 1e100  # so far out.
_KINDS = ("vals", "grad", "cont")


class Case(NamedTuple):
    number: int
    name: str
    x0: tuple[float, ...]
    methods: tuple[str, ...] = ()  # Those that it is run for, if not all.
    answer: float | None = None  # Each entry of it, where every reading gives the same.
    near_enough: float = 0.0  # A gradient so small is given as zero.


_DIVERGING = 14
CASES = (
    Case(0, "trid_function", (-2, -2), answer=2.0),
    Case(2, "three_hump_camel_function", (-2, 1), ("Damped",)),
    Case(9, "rosenbrock_function", (3, 3, 3, 3), ("Damped",)),
    # Rounding makes a right Backtracking crawl over the last digits.
    Case(12, "styblinski_tang_function", (-3, -3, -3, -3), answer=-2.9035, near_enough=1e-4),
    Case(_DIVERGING, "func_1", (3, 3), ("Pure", "Levenberg-Marquardt")),
)


class _Run:
    """A case as a script. It is cut after `most` calls of f, or far fewer of g or H."""

    def __init__(self, case: Case, most: int) -> None:
        self.x0 = np.array(case.x0, float)
        self.is_cut = False
        self.arrivals: list[Array] = []  # The points that it has seen at which it may stop.
        self._case = case
        self._most = most

    def functions(self) -> tuple[Function, ...]:
        f, gradient, hessian = FUNCTIONS[self._case.name]
        fewer = self._most // _CALLS_OF_F_A_GRADIENT
        eased = self._eased(gradient)
        return (
            self._counted(f, self._most),
            self._counted(eased, fewer),
            self._counted(hessian, fewer),
        )

    def _counted(self, function: Function, most: int) -> Function:
        calls = itertools.count(1)

        @functools.wraps(function)
        def counted(point: Any) -> Any:
            if next(calls) > most:
                self.is_cut = True
                raise Cut
            return function(point)

        return counted

    def _eased(self, gradient: Function) -> Function:
        """Zero where a run would only crawl, or is stuck, to spare 10,000 equal steps."""
        calls = itertools.count(1)

        @functools.wraps(gradient)
        def eased(point: Any) -> Array:
            g: Array = gradient(point)
            largest = np.abs(g).max()
            if largest <= max(TOLERANCE, self._case.near_enough):
                self.arrivals.append(np.array(point))
            is_stuck = next(calls) > _STUCK_AFTER and np.abs(point).max() > _STUCK_BEYOND
            return 0 * g if is_stuck or largest <= self._case.near_enough else g

        return eased


def run(exam: Examination) -> None:
    """After the probes, whose findings may explain a wrong answer. Any exception counts."""
    cases = [case for case in CASES if exam.spec.condition in case.methods or not case.methods]
    for k, case in enumerate(cases):
        if exam.has("crash"):
            return
        script = _Run(case, _MOST_CALLS // 10 if exam.has_departed else _MOST_CALLS)
        outcome = call(exam.function, exam.spec, exam.name, script, RUN_SECONDS, quickly=False)
        if outcome.how == "late":
            exam.leaves_unchecked([f"case {later.number}" for later in cases[k:]], outcome.error)
            return
        if outcome.how == "crashed":
            _note_error(exam, case, outcome)
        elif not exam.has_departed:
            _check_answer(exam, case, outcome, script)


def _where(case: Case) -> str:
    return f"on case {case.number}, {case.name} from {case.x0}"


def _note_error(exam: Examination, case: Case, outcome: Outcome) -> None:
    is_singular = isinstance(outcome.value, np.linalg.LinAlgError)
    if is_singular and case.number == _DIVERGING:
        found = f"It raises {_where(case)}, where H is singular"
        allowed = f"{found} and the pseudo-code has no step either. That is allowed."
        exam.note("reading", "no step exists", allowed)
    elif not (is_singular and exam.has_departed):  # Then that departure has led it astray.
        exam.crashes(f"{outcome.error} ({_where(case)}).", [case.number])


def _check_answer(exam: Examination, case: Case, outcome: Outcome, script: _Run) -> None:
    value = outcome.value
    where = _where(case)
    if outcome.how == "cut" and script.arrivals:
        why = "it reached a stationary point, but then made more calls than we wait for"
        exam.leaves_unchecked([f"what it returns on case {case.number}"], why)
    elif outcome.how == "cut":
        if case.answer is not None:  # The others may rightly be long.
            exam.unexplained(f"it does not return {where}, which needs under 100 iterations")
    elif type(value) is not np.ndarray:
        found = f"It returns {type(value).__name__} {where}"
        exam.departs("result type", f"{found}; the grader requires a numpy.ndarray.")
    elif case.answer is not None and not _is_near(value, case):
        exam.unexplained(f"it returns {value!s:.60} {where}; each entry should be {case.answer}")
    elif case.near_enough and script.arrivals and not _is_among(value, script.arrivals):
        # The gradient was exactly 0, so no last step was left. A probe may not have seen a result.
        wrong_result(exam, where)


def _is_among(value: Array, points: list[Array]) -> bool:
    return any(point.shape == value.shape and is_same_point(value, point) for point in points)


def _is_near(value: Any, case: Case) -> bool:
    is_vector = value.shape == (len(case.x0),) and value.dtype.kind in "fic"
    return bool(is_vector and np.abs(value - case.answer).max() < 1e-3)


def plot_note(names: Mapping[str, str]) -> str:
    """Which of the assignment's files case 0 has made. `names` has each method's spelling."""
    absent: dict[tuple[str, ...], list[str]] = {}  # The methods that lack those kinds of plot.
    for condition, name in names.items():
        stem = f"plots/trid_function_[-2. -2.]_{name}"
        if kinds := tuple(kind for kind in _KINDS if not Path(f"{stem}_{kind}.png").is_file()):
            absent.setdefault(kinds, []).append(condition)
    lacking = sum(len(kinds) * len(methods) for kinds, methods in absent.items())
    total = len(_KINDS) * len(names)
    note = f"Plots: case 0 writes {total - lacking} of the assignment's {total} files"
    if lacking == total and any(Path().rglob("*.png")):
        note += ", but there are some under other names"
    if 0 < lacking < total:
        note += "; it lacks " + "; ".join(
            f"{', '.join(kinds)} for {', '.join(methods)}" for kinds, methods in absent.items()
        )
    return f"{note}."

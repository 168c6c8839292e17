"""Cases of the assignment, with the real Matplotlib: what the course's main.py would meet."""

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .clock import RUN_SECONDS
from .examination import Examination
from .script import Array, Cut, State
from .stops import TOLERANCE
from .subject import call

_MOST_CALLS = 3_000_000  # Enough for the iteration limit, and for a fine grid of contours.
_KINDS = ("vals", "grad", "cont")


class Case(NamedTuple):
    number: int
    name: str
    x0: tuple[float, ...]
    formulas: tuple[Callable[[Any], Any], ...]  # f, the gradient and the Hessian.
    methods: tuple[str, ...] = ()  # Those that it is run for, if not all.
    answer: float | None = None  # Each entry of it, where every reading gives the same.


class _Run:
    """A case as a script. It is cut after `most` calls of f, or a fiftieth as many of g or H."""

    def __init__(self, case: Case, most: int) -> None:
        self.case, self.most, self.is_cut = case, most, False
        self.has_arrived = False  # At a point where it may stop.
        self.start = State(np.array(case.x0, float), 0.0, np.zeros(0), np.zeros(0))

    def _named(self, formula: Callable[[Any], Any], end: str) -> Callable[[Any], Any]:
        calls, most = itertools.count(1), self.most // 50 if end else self.most

        def function(point: Any) -> Any:
            if (count := next(calls)) > most:
                self.is_cut = True
                raise Cut
            value = formula(np.asarray(point))
            if end == "_derivative" and np.abs(value).max() <= TOLERANCE:
                self.has_arrived = True
            # A run that is stuck out there is let go, to spare the drawing of 10,000 equal steps.
            is_stuck = end == "_derivative" and count > 100 and np.abs(point).max() > 1e100
            return 0 * value if is_stuck else value

        function.__name__ = function.__qualname__ = self.case.name + end
        return function

    def functions(self) -> list[Callable[[Any], Any]]:
        return [*map(self._named, self.case.formulas, ("", "_derivative", "_hessian"))]


def _styblinski_gradient(x: Array) -> Array:
    # Zero a little early, since rounding makes a right Backtracking crawl over the last digits.
    g = 2 * x**3 - 16 * x + 2.5
    return np.where(np.abs(g).max() > 1e-4, g, 0)


def _rosenbrock_gradient(x: Array) -> Array:
    gap = 200 * (x[1:] - x[:-1] ** 2)
    return np.asarray(np.append(2 * (x[:-1] - 1 - x[:-1] * gap), 0) + np.append(0, gap))


def _rosenbrock_hessian(x: Array) -> Array:
    diagonal = np.append(1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0) + np.array([0, 200, 200, 200])
    beside = np.diag(-400 * x[:-1], 1)
    return np.asarray(np.diag(diagonal) + beside + beside.T)


_TRID = (
    lambda x: (x[0] - 1) ** 2 + (x[1] - 1) ** 2 - x[0] * x[1],
    lambda x: np.array([2 * (x[0] - 1) - x[1], 2 * (x[1] - 1) - x[0]]),
    lambda x: np.array([[2.0, -1.0], [-1.0, 2.0]]),
)
_CAMEL = (
    lambda x: 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 + x[0] * x[1] + x[1] ** 2,
    lambda x: np.array([4 * x[0] - 4.2 * x[0] ** 3 + x[0] ** 5 + x[1], x[0] + 2 * x[1]]),
    lambda x: np.array([[4 - 12.6 * x[0] ** 2 + 5 * x[0] ** 4, 1], [1, 2]]),
)
_ROSENBROCK = (
    lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2, axis=0),
    _rosenbrock_gradient,
    _rosenbrock_hessian,
)
_STYBLINSKI = (
    lambda x: (x**4 - 16 * x**2 + 5 * x).sum(axis=0) / 2,
    _styblinski_gradient,
    lambda x: np.diag(6 * x**2 - 16),
)
_ROOTS = (
    lambda x: np.hypot(1, x[0]) + np.hypot(1, x[1]),
    lambda x: x / np.hypot(1, x),
    lambda x: np.diag(np.hypot(1, x) ** -3),
)
_DIVERGING = 14
CASES = (
    Case(0, "trid_function", (-2, -2), _TRID, answer=2.0),
    Case(2, "three_hump_camel_function", (-2, 1), _CAMEL, ("Damped",)),
    Case(9, "rosenbrock_function", (3, 3, 3, 3), _ROSENBROCK, ("Damped",)),
    Case(12, "styblinski_tang_function", (-3, -3, -3, -3), _STYBLINSKI, answer=-2.9035),
    Case(_DIVERGING, "func_1", (3, 3), _ROOTS, ("Pure", "Levenberg-Marquardt")),
)


def run(exam: Examination) -> None:
    """After the probes, whose findings may explain a wrong answer. Any exception counts."""
    cases = [case for case in CASES if exam.spec.condition in case.methods or not case.methods]
    for k, case in enumerate(cases):
        if exam.has("crash"):
            return
        is_faulty = any(finding.kind == "departure" for finding in exam.findings)
        script = _Run(case, _MOST_CALLS // 10 if is_faulty else _MOST_CALLS)
        outcome = call(exam.function, exam.spec, exam.name, script, RUN_SECONDS, quickly=False)
        value, where = outcome.value, f"on case {case.number}, {case.name} from {case.x0}"
        if outcome.how == "late":
            exam.leaves_unchecked([f"case {later.number}" for later in cases[k:]], outcome.error)
            return
        if case.number == _DIVERGING and isinstance(value, np.linalg.LinAlgError):
            found = f"It raises {where}, where H is singular and the pseudo-code has no step either"
            exam.note("reading", "no step exists", f"{found}. That is allowed.")
        elif is_faulty and isinstance(value, np.linalg.LinAlgError):
            continue  # The departure that is named already has led it astray.
        elif outcome.how == "crashed":
            exam.note("crash", "crash", f"{outcome.error} ({where}).")
        elif is_faulty:
            continue
        elif outcome.how == "cut" and script.has_arrived:
            why = "it reached a stationary point, but then made more calls than we wait for"
            exam.leaves_unchecked([f"what it returns on case {case.number}"], why)
        elif outcome.how == "cut":
            if case.answer is not None:  # The others may rightly be long.
                exam.unexplained(f"it does not return {where}, which needs under 100 iterations")
        elif type(value) is not np.ndarray:
            found = f"It returns {type(value).__name__} {where}"
            exam.departs("result type", f"{found}; the grader requires a numpy.ndarray.")
        elif case.answer is not None and not _is_near(value, case):
            exam.unexplained(
                f"it returns {value!s:.60} {where}; each entry should be {case.answer}"
            )


def _is_near(value: Any, case: Case) -> bool:
    is_vector = value.shape == (len(case.x0),) and value.dtype.kind in "fic"
    return bool(is_vector and np.abs(value - case.answer).max() < 1e-3)


def plot_note(names: Mapping[str, str]) -> str:
    """Which of the assignment's files case 0 has made. `names` has each method's spelling."""
    absent: dict[str, list[str]] = {}
    for condition, name in names.items():
        stem = f"plots/trid_function_[-2. -2.]_{name}"
        if kinds := [kind for kind in _KINDS if not Path(f"{stem}_{kind}.png").is_file()]:
            absent.setdefault(", ".join(kinds), []).append(condition)
    lacking = sum(len(kinds.split()) * len(methods) for kinds, methods in absent.items())
    total = len(_KINDS) * len(names)
    note = f"Plots: case 0 writes {total - lacking} of the assignment's {total} files"
    if lacking == total and any(Path().rglob("*.png")):
        note += ", but there are some under other names"
    if 0 < lacking < total:
        note += "; it lacks " + "; ".join(
            f"{kinds} for {', '.join(methods)}" for kinds, methods in absent.items()
        )
    return f"{note}."

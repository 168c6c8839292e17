"""One iteration worked out as on paper, from what the run itself recorded."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.record import Record
from ..core.working import Attempt
from ..wording import counted
from .layout import NARROWEST, paragraph, table
from .notebook import text_and_picture
from .numbers import quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_TRIALS, _HEAD, _TAIL = 16, 6, 6
_MAX_SHOWN_HESSIAN = 6


def lacks_iteration(run: Record, k: int) -> str:
    """Why iteration k cannot be explained, or "" if it can."""
    nit = run.result.nit
    if k < nit:
        return ""
    span = f", numbered {' to '.join(map(str, dict.fromkeys((0, nit - 1))))}" if nit else ""
    return f"there is no iteration {k}: {run.method} made {counted(nit, 'iteration')}{span}"


class Explanation:
    """Prints as text. A notebook shows the picture too, and `figure()` gives it."""

    def __init__(self, run: Record, k: int) -> None:
        if cause := lacks_iteration(run, k):
            raise ValueError(cause)
        self.problem, self.iteration = run.problem, k
        self._working, self._next = run.working[k : k + 2]
        case = "" if run.case is None else f" in case {run.case}"
        self.title = f"{run.method}{case}, iteration {k}"

    def text(self, width: int = NARROWEST) -> str:
        blocks = [self._point(), self._direction(width), self._search(width), self._arrival()]
        k = self.iteration
        heading = f"{self.title}: from iterate {k} to iterate {k + 1}"
        if self.problem.maximise:
            heading += ". Maximising f is minimising -f, so g, H and phi below are those of -f"
        folded = [
            "\n".join(paragraph(line, width, "      ") for line in block.splitlines())
            for block in blocks
        ]
        return "\n\n".join([paragraph(heading, width), *folded])

    def figure(self) -> "Figure":
        """φ(t) with the trials, or a trust region over the contours of f."""
        from .drawing.figures import worked_step

        return worked_step(self.problem, self._working, self.title)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return text_and_picture(self.text(), self.figure())

    def _users_value(self, fun: float) -> str:
        return quantity(-fun if self.problem.maximise else fun, 8)

    def _point(self) -> str:
        working, problem = self._working, self.problem
        shown: dict[str, Any] = {"x": working.x, "f(x)": self._users_value(working.fun)}
        if problem.maximise:
            shown["gradient of f"] = 0.0 - working.grad
        shown["g"] = working.grad
        hess = working.hess
        if hess is None and callable(problem.hess) and working.x.size <= _MAX_SHOWN_HESSIAN:
            with np.errstate(all="ignore"):
                given = problem.hess(working.x.copy()) @ np.eye(working.x.size)
            hess = np.atleast_2d(given) * (-1 if problem.maximise else 1)
        return _lines("1. At the point", shown | ({} if hess is None else {"H": hess}))

    def _direction(self, width: int) -> str:
        working = self._working
        assert working.direction is not None
        shown = working.terms | {"d": working.direction}
        shown["phi'(0) = g'd"] = float(working.grad @ working.direction)
        return _lines(
            f"2. The direction: {working.formula or 'd is from the direction rule'}", shown
        )

    def _search(self, width: int) -> str:
        working = self._working
        heading = f"3. The step: {working.search or 't is from the step rule'}"
        if working.outcome:
            return _lines(heading, working.outcome)
        attempts = list(working.attempts.values())
        if len(attempts) == 1 and not attempts[0].tests:
            return heading
        tests = dict.fromkeys(test.inequality for attempt in attempts for test in attempt.tests)
        sign = "-" * self.problem.maximise
        lines = [heading, f"  phi(t) = {sign}f(x + t d), so phi(0) = {quantity(working.fun, 8)}"]
        lines += [f"  {test.name}: {test.left} <= {test.right}" for test in tests]
        numbered, note = list(enumerate(attempts, 1)), ""
        rows = [row for number, attempt in numbered for row in _trial_rows(number, attempt)]
        if len(attempts) > _MAX_TRIALS:
            head, tail = (
                [row for number, attempt in part for row in _trial_rows(number, attempt)]
                for part in (numbered[:_HEAD], numbered[-_TAIL:])
            )
            rows = [*head, ["..."] * 6, *tail]
            note = f"  Trials {_HEAD + 1} to {len(attempts) - _TAIL} are left out."
        headers = ["trial", "t", "test", "left", "right", "result"]
        return "\n".join(
            [*lines, table(note, headers, rows, width, left=("test", "result")).strip("\n")]
        )

    def _arrival(self) -> str:
        working, there = self._working, self._next
        if not working.accepted:
            return _lines("4. The step is rejected, so x stays", {"x": there.x})
        shown = {"t": working.step, "x + t d": there.x, "f there": self._users_value(there.fun)}
        return _lines("4. The step is accepted, and gives the new x", shown)


def _lines(heading: str, quantities: dict[str, Any]) -> str:
    lines = [heading]
    for name, value in quantities.items():
        first, *others = (value if isinstance(value, str) else quantity(value)).splitlines()
        lines += [f"  {name} = {first}", *(" " * (len(name) + 5) + line for line in others)]
    return "\n".join(lines)


def _trial_rows(number: int, attempt: Attempt) -> list[list[str]]:
    rows = []
    for test in attempt.tests:
        # Enough digits to show which side is the larger.
        digits = next((d for d in (6, 9, 12) if f"{test.left:.{d}g}" != f"{test.right:.{d}g}"), 6)
        sides = quantity(test.left, digits), quantity(test.right, digits)
        rows.append(["", "", test.inequality.name, *sides, "passes" if test.passed else "fails"])
    if not rows:
        known = (
            ("phi(t)", attempt.value) if attempt.value is not None else ("phi'(t)", attempt.slope)
        )
        rows = [["", "", known[0], quantity(known[1]), "", ""]]
    rows[0][:2] = str(number), quantity(attempt.t)
    return rows

"""One iteration worked out as on paper, from what the run itself recorded."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.mirror import Signed, for_f, worded
from ..core.record import Record
from ..core.vocabulary import LEVEL
from ..core.working import Attempt, Working
from ..wording import counted
from .layout import NARROWEST, paragraph, table
from .notebook import text_and_picture
from .numbers import fractions, quantity, zeroed
from .search_text import cut_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_TRIALS = 16  # Of more, only so many at each end are shown:
_HEAD, _TAIL = 6, 6
_MAX_SHOWN_HESSIAN = 6
_VALUES = ("f(x)", "f there")  # These get two more digits.


def lacks_iteration(run: Record, k: int) -> str:
    """Why iteration k cannot be explained, or "" if it can.

    No step leaves the last iterate, but a method may have something to show there.
    """
    nit = run.result.nit
    last = run.working[-1]
    if k < nit or (k == nit and (last.update or last.terms)):
        return ""
    cause = f"there is no iteration {k}: {run.method} made {counted(nit, 'iteration')}"
    if nit == 0:
        return cause
    return f"{cause}, numbered 0" if nit == 1 else f"{cause}, numbered 0 to {nit - 1}"


def _quantity_lines(name: str, value: Any, exact: Any) -> list[str]:
    """name = value = fractions, where a matrix takes a line for each row."""
    digits = 8 if name in _VALUES else 6
    rows = (value if isinstance(value, str) else quantity(value, digits)).splitlines()
    if beside := fractions(exact, value).splitlines():
        signs = [" = "] + ["   "] * (len(rows) - 1)
        rows = list(map("".join, zip(rows, signs, beside, strict=True)))
    if not rows:
        return []
    lead = f"  {name} = "
    if len(rows) > 1 and len(lead + rows[0]) > NARROWEST:  # A folded matrix cannot be read.
        return [lead.rstrip(), *(f"      {row}" for row in rows)]
    return [lead + rows[0], *(" " * len(lead) + row for row in rows[1:])]


class Explanation:
    """Prints as text. A notebook shows the picture too, and `figure()` gives it."""

    def __init__(self, run: Record, k: int) -> None:
        if cause := lacks_iteration(run, k):
            raise ValueError(cause)
        self.problem = run.problem
        self.iteration = k
        self._working = run.working[k]
        self._next = run.working[k + 1] if k < run.result.nit else None
        self._notice = run.notice
        case = "" if run.case is None else f" in case {run.case}"
        self.title = f"{run.method}{case}, iteration {k}"

    def text(self, width: int = NARROWEST) -> str:
        k = self.iteration
        if self._next is None:
            heading = f"{self.title}: at iterate {k}, where the run ends"
            blocks = [self._point(), self._at_end()]
        else:
            heading = f"{self.title}: from iterate {k} to iterate {k + 1}"
            blocks = [self._point(), self._direction(), self._search(width)]
            blocks += [self._arrival(self._next), self._update(5, self._next)]
        folded = [
            "\n".join(paragraph(line, width, "      ") for line in self._worded(block).splitlines())
            for block in blocks
        ]
        remark = paragraph(self._worded(self._working.remark), width)
        parts = [paragraph(heading, width), paragraph(self._notice, width), *folded, remark]
        return "\n\n".join(filter(None, parts))

    def figure(self) -> "Figure":
        """φ(t) with the trials, or a trust region or momentum over the contours of f."""
        from .drawing.figures import worked_step

        if self._next is None:
            raise ValueError(f"the run ends at iterate {self.iteration}, so it has no step to draw")
        return worked_step(self.problem, self._working, self.title)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str | None:
        """With None, a notebook shows the text alone."""
        return None if self._next is None else text_and_picture(self.text(), self.figure())

    def _worded(self, template: str) -> str:
        return worded(template, self.problem.maximise)

    def _lines(self, heading: str, shown: dict[str, Any], exact: dict[str, Any]) -> str:
        """Each quantity in the terms of f, and then as fractions if `exact` has them."""
        lines = [heading]
        for template, given in shown.items():
            in_fractions = for_f(exact.get(template), self.problem.maximise)
            value = zeroed(in_fractions, for_f(given, self.problem.maximise))
            lines += _quantity_lines(self._worded(template), value, in_fractions)
        return "\n".join(lines)

    def _point(self) -> str:
        working = self._working
        problem = self.problem
        hess = working.hess
        if hess is None and callable(problem.hess) and working.x.size <= _MAX_SHOWN_HESSIAN:
            with np.errstate(all="ignore"):
                given = problem.hess(working.x.copy()) @ np.eye(working.x.size)
            hess = np.atleast_2d(given) * problem.sign

        def at_point(iterate: Working, hess: Any) -> dict[str, Any]:
            shown = {"x": iterate.x, "f(x)": Signed(iterate.fun), "g": Signed(iterate.grad)}
            return shown | ({} if hess is None else {"H": Signed(hess)})

        exact = at_point(working.exact, working.exact.hess) if working.exact else {}
        return self._lines("1. At the point", at_point(working, hess), exact)

    def _direction(self) -> str:
        def with_d(iterate: Working | None) -> dict[str, Any]:
            if iterate is None:
                return {}
            if iterate.direction is None:
                return iterate.terms
            slope = Signed(iterate.grad @ iterate.direction)
            return iterate.terms | {"d": iterate.direction, "phi'(0) = g'd": slope}

        working = self._working
        heading = f"2. The direction: {working.formula or 'd is from the direction rule'}"
        return self._lines(heading, with_d(working), with_d(working.exact))

    def _at_end(self) -> str:
        working = self._working
        if working.update:
            return self._update(2, working)
        exact = working.exact.terms if working.exact else {}
        return self._lines("2. What a next direction would come from", working.terms, exact)

    def _update(self, number: int, last: Working) -> str:
        """Or "" if the run goes on, since the next iteration then begins with it."""
        if not last.update:
            return ""
        exact = last.exact.update if last.exact else {}
        return self._lines(f"{number}. The update after the last step", last.update, exact)

    def _search(self, width: int) -> str:
        working = self._working
        maximises = self.problem.maximise
        heading = f"3. The step: {working.search or 't is from the step rule'}"
        if working.outcome:
            return self._lines(heading, working.outcome, (working.exact or working).outcome)
        attempts = list(working.attempts.values())
        if len(attempts) <= 1 and not any(attempt.tests for attempt in attempts):
            return heading
        start = quantity(for_f(Signed(working.fun), maximises), 8)
        lines = [heading, f"  phi(t) = f(x + t d), so phi(0) = {start}"]
        if working.cuts:
            return "\n".join(
                [*lines, cut_table(working.cuts, "phi", maximises, width, _MAX_TRIALS)]
            )
        tests = dict.fromkeys(test.inequality for attempt in attempts for test in attempt.tests)
        for test in tests:
            relation = "{at_most}" if test.signed else "<="
            lines.append(f"  {test.name}: {test.left} {relation} {test.right}")
        trials = [self._trial_rows(k, attempt) for k, attempt in enumerate(attempts, 1)]
        note = ""
        if len(trials) > _MAX_TRIALS:
            trials[_HEAD:-_TAIL] = [[["..."] * 6]]
            note = f"  Trials {_HEAD + 1} to {len(attempts) - _TAIL} are left out."
        headers = ["trial", "t", "test", "left", "right", "result"]
        rows = [row for trial in trials for row in trial]
        return "\n".join(
            [*lines, table(note, headers, rows, width, left=("test", "result")).strip("\n")]
        )

    def _trial_rows(self, number: int, attempt: Attempt) -> list[list[str]]:
        rows = []
        sign = self.problem.sign
        for test in attempt.tests:
            turn = sign if test.inequality.signed else 1
            left, right = turn * test.left, turn * test.right
            # Enough digits to show which side is the larger.
            digits = next((d for d in (6, 9, 12) if f"{left:.{d}g}" != f"{right:.{d}g}"), 6)
            name = self._worded(test.inequality.name)
            result = "passes" if test.passed else "fails"
            rows.append(["", "", name, quantity(left, digits), quantity(right, digits), result])
        if not rows and attempt.value is not None:
            rows = [["", "", "phi(t)", quantity(sign * attempt.value), "", ""]]
        elif not rows:
            rows = [["", "", "phi'(t)", quantity(sign * (attempt.slope or 0.0)), "", ""]]
        rows[0][:2] = str(number), quantity(attempt.t)
        return rows

    def _arrival(self, there: Working) -> str:
        def arrived(iterate: Working | None, there: Working | None) -> dict[str, Any]:
            if iterate is None or there is None:
                return {}
            return {"t": iterate.step, "x + t d": there.x, "f there": Signed(there.fun)}

        working = self._working
        if not working.accepted:
            return self._lines("4. The step is rejected, so x stays", {"x": there.x}, {})
        shown = arrived(working, there)
        exact = arrived(working.exact, there.exact)
        if not there.fun - working.fun > LEVEL * abs(working.fun):
            return self._lines("4. The step is accepted, and gives the new x", shown, exact)
        sign = self.problem.sign
        change = f"f {{rose}} from {sign * working.fun:.6g} to {sign * there.fun:.6g}."
        why = "This method allows that: it takes its step without testing f there."
        if any(attempt.tests for attempt in working.attempts.values()):
            why = "The search allows that, as the step passes its tests above."
        text = self._lines("4. The step is taken, and gives the new x", shown, exact)
        return f"{text}\n  {change} {why}"

"""The table of iterations that exercises ask for."""

from typing import Any

import numpy as np

from ..core.mirror import worded
from ..core.record import Record
from ..core.vocabulary import Event
from .layout import NARROWEST, paragraph, table
from .numbers import fractions, quantity, vector, zeroed
from .rates import rate_of_convergence

_MAX_ROWS = 200  # Of more, only so many at each end are shown:
_HEAD, _TAIL = 50, 5
_HEADERS = {"fun": "f", "grad": "g", "grad_norm": "||g||", "direction": "d", "step": "t"}
_HEADERS |= {"JtJ": "J'J", "Jtr": "J'r"}


class StepTable:
    """Row k is iterate k with the step that leaves it, so the last row has no d or t."""

    def __init__(self, run: Record) -> None:
        self._run = run
        self.result = run.result

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dict per iterate. Every row has the same keys, with None for what it lacks."""
        trace = self.result.trace
        working = self._run.working
        sign = self._run.problem.sign
        extra_columns = dict.fromkeys(name for iterate in working for name in iterate.columns)
        return [
            {
                "k": k,
                "x": iterate.x,
                "fun": float(trace.fun[k]),
                "grad": sign * iterate.grad + 0.0,
                "grad_norm": float(trace.grad_norm[k]),
                "direction": iterate.direction,
                "step": None if iterate.direction is None else iterate.step,
                **extra_columns,
                **iterate.columns,
            }
            for k, iterate in enumerate(working)
        ]

    def text(self, width: int = NARROWEST) -> str:
        """The table, split by columns to fit `width`. A long run keeps its two ends."""
        rows = self.rows
        nit = self.result.nit
        title = f"Steps of {self._run.method}"
        if self._run.case is not None:
            title += f" in case {self._run.case}"
        names = [name for name in rows[0] if not (name == "step" and "accepted" in rows[0])]
        if nit > _MAX_ROWS:
            rows[_HEAD : nit - _TAIL + 1] = [{}]
            title += f" (rows {_HEAD} to {nit - _TAIL} are left out)"
        if any(self._note(row["k"]) for row in rows if row):
            names.append("note")
        cells = [self._cells(row, names) if row else ["..."] * len(names) for row in rows]
        text = table(title, [_HEADERS.get(name, name) for name in names], cells, width)
        remark = worded(self._run.working[0].remark, self._run.problem.maximise)
        sentences = [remark, rate_of_convergence(self._run), self._run.notice]
        return "\n".join(
            [text, *(paragraph(sentence, width) for sentence in sentences if sentence)]
        )

    def _note(self, k: int) -> str:
        if k >= len(self.result.trace.events):  # The last iterate has no step.
            return ""
        events = self.result.trace.events[k]
        iterate = self._run.working[k]
        if Event.RESET in events:
            return "restart"
        if Event.FELL_BACK not in events:
            return ""
        if np.array_equal(np.asarray(iterate.direction), -iterate.grad):
            return worded("fell back to {down}", self._run.problem.maximise)
        return "fallback"

    def _cells(self, row: dict[str, Any], names: list[str]) -> list[str]:
        row = row | {"note": self._note(row["k"])}
        exact = {}
        if twin := self._run.working[row["k"]].exact:
            sign = self._run.problem.sign
            exact = {"x": twin.x, "fun": sign * twin.fun, "grad": sign * twin.grad}
            exact["grad_norm"] = None if any(twin.grad) else 0
            exact |= {"direction": twin.direction, "step": twin.step, **twin.columns}
        cells = []
        for name in names:
            value = zeroed(exact.get(name), row[name])
            beside = "" if value is None else fractions(exact.get(name), value)
            cell = self._cell(name, value)
            cells.append(f"{cell}\n= {beside}" if beside else cell)
        return cells

    def _cell(self, name: str, value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if name == "x":
            return vector(value, 6, self._run.problem.x0)
        if name == "grad_norm":
            return f"{value:.3e}"
        return quantity(value, 8 if name == "fun" else 6)

    def __repr__(self) -> str:
        return self.text()

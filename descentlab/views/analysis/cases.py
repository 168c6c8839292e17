"""The cases of a parameter. Neighbours with the same answers are shown as one."""

import itertools
from collections.abc import Iterator, Sequence

from ...analysis.findings import Case, PointWorking
from ...analysis.reasons import Written
from ...analysis.request import Request
from . import points
from .notation import VERDICTS, Line, Notation, Section, sentence


class Cases:
    def __init__(self, request: Request, notation: Notation) -> None:
        self.request = request
        self.notation = notation
        self.name = notation.text(str(request.parameter))

    def sections(self, cases: Sequence[Case]) -> Iterator[Section]:
        if not cases:
            remedy = f"Try values of it with --let {self.name}=VALUE"
            yield sentence(f"The cases of {self.name}: undecided. {remedy}.")
        for _, group in itertools.groupby(cases, self._summary):
            alike = list(group)
            shown = next((case for case in alike if not case.is_wall), alike[0])
            lines = self._points(shown) + self._remarks(shown)
            yield Section(f"For {self._span(alike[0], alike[-1])}", list(map(Line, lines)))

    def _span(self, first: Case, last: Case) -> str:
        short = self.notation.short
        if first is last and first.is_wall:
            return f"{self.name} = {short(first.sample)}"
        if first.low and not last.high:
            above = ">=" if first.is_wall else ">"
            return f"{self.name} {self.notation.text(above)} {short(first.low)}"
        if not last.high:
            return f"every {self.name}"
        from_low = f"{short(first.low)} {self._below(first)} " if first.low else ""
        return f"{from_low}{self.name} {self._below(last)} {short(last.high)}"

    def _below(self, end: Case) -> str:
        return self.notation.text("<=" if end.is_wall else "<")

    def _sample(self, case: Case) -> str:
        return f"{self.name} = {self.notation.short(case.sample)}"

    def _summary(self, case: Case) -> list[object]:
        """Equal only for cases which can be shown as one."""
        places: list[object] = []
        for working, formula in zip(case.findings.working, case.formulas, strict=True):
            if formula:
                places.append(list(formula))
            elif case.is_wall:
                places.append(self.notation.closed_forms(working.place) or working.place)
            else:
                places.append(case.sample)
        return [[found.kind for found in case.findings.points], places, self._remarks(case)]

    def _place(self, case: Case, working: PointWorking, formula: Sequence[Written] | None) -> str:
        if formula:
            return self.notation.forms(formula)
        place = self.notation.place(working.place)
        return place if case.is_wall else f"{place} when {self._sample(case)}"

    def _points(self, case: Case) -> list[str]:
        found = case.findings
        if found.complete == "everywhere" and not (found.points or found.curves):
            return ["no stationary point"]
        rows = zip(found.points, found.working, case.formulas, strict=True)
        return [
            f"{p.kind} at {self._place(case, working, formula)}" for p, working, formula in rows
        ]

    def _remarks(self, case: Case) -> list[str]:
        """All that follows the isolated points."""
        found = case.findings
        lines = points.curves(found, self.notation)
        if not case.is_wall:
            lines = [f"{line} (when {self._sample(case)})" for line in lines]
        if found.complete != "everywhere":
            lines.append(self.notation.text(points.completeness(found)))
        return [*lines, self._verdicts(case)]

    def _verdicts(self, case: Case) -> str:
        maximise = self.request.maximise
        shape = case.findings.shape(-1 if maximise else 1)
        convex = f"{'concave' if maximise else 'convex'}: {VERDICTS[shape.convex.holds]}"
        optimum = "global maximum" if maximise else "global minimum"
        verdicts = f"{convex}; {optimum}: {VERDICTS[shape.optimum.exists.holds]}"
        return verdicts if case.is_uniform else f"{verdicts} (shown only for {self._sample(case)})"

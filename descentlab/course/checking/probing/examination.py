"""The probes of one method so far: what they have found, and what later ones must allow for."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .clock import PROBE_SECONDS
from .script import Answer, Line, Script, Stage
from .subject import Outcome, Spec, call

TOLERANCE = 1e-6
_BISECTIONS = 24


class Finding(NamedTuple):
    kind: str  # departure, reading, safeguard, crash, missing or unchecked.
    cause: str
    message: str
    cases: list[int] | None = None  # The course's own on which a crash was seen.


class Abandoned(Exception):
    """Nothing more can be learnt: whatever else differs may follow from the last finding."""


class OutOfTime(Exception):
    """A short probe did not end, so the later ones would not either."""


def unchecked(subjects: Sequence[str], why: str) -> Finding:
    what = "; ".join(subjects)
    return Finding("unchecked", what, f"Not checked: {what} ({why}).")


class Probe(NamedTuple):
    lines: list[Line]
    outcome: Outcome

    def reached(self, k: int) -> bool:
        """Whether iteration k began. A point in no known direction is taken for a plot's."""
        return len(self.lines) > k and self.lines[k].rule != "unknown"

    def steps(self, k: int = 0) -> list[float]:
        return self.lines[k].steps if len(self.lines) > k else []


def agrees(measured: float, expected: float, tolerance: float = 1e-4) -> bool:
    return math.isclose(measured, expected, rel_tol=tolerance, abs_tol=1e-14)


def boundary(
    passes: Callable[[float], bool], good: float, bad: float, geometric: bool = False
) -> float:
    """Where between the two `passes` stops holding."""
    for _ in range(_BISECTIONS):
        middle = math.copysign(math.sqrt(good * bad), good) if geometric else (good + bad) / 2
        if passes(middle):
            good = middle
        else:
            bad = middle
    return (good + bad) / 2


def _place(error: str) -> list[str]:
    """The file and line, and the type."""
    return error.split(": ")[:2]


class Examination:
    def __init__(self, function: Callable[..., Any], spec: Spec, name: str, quickly: bool) -> None:
        self.function = function
        self.spec = spec
        self.name = name
        self.quickly = quickly
        # What it raises after a probe has converged. A probe has three variables, which no case
        # of the course has, so only the real cases can show that to be a fault.
        self.closing_error = ""
        self.findings: list[Finding] = []
        self.accepted = Answer()  # An answer that this code's search accepts.
        self.first_step = spec.first_step
        self.tolerance = TOLERANCE
        self._early_stops: dict[str, list[str]] = {}

    def note(self, kind: str, cause: str, message: str) -> None:
        """A cause is reported once."""
        if not self.has(cause):
            self.findings.append(Finding(kind, cause, message))

    def departs(self, cause: str, message: str) -> None:
        self.note("departure", cause, message)

    def crashes(self, message: str, cases: list[int] | None = None) -> None:
        if not self.has("crash"):
            self.findings.append(Finding("crash", "crash", message, cases))

    def stops_early(self, cause: str, where: str) -> None:
        """One finding names every place at which that cause shows."""
        places = self._early_stops.setdefault(cause, [])
        if places:
            self.findings = [finding for finding in self.findings if finding.cause != cause]
        if where not in places:
            places.append(where)
        expected = f"{self.spec.section} goes on until ||g|| <= {TOLERANCE:g}"
        self.departs(cause, f"An extra stop: it stops {', and '.join(places)}; {expected}.")

    def leaves_unchecked(self, subjects: Sequence[str], why: str) -> None:
        self.findings.append(unchecked(subjects, why))

    def has(self, *causes: str) -> bool:
        return any(finding.cause in causes for finding in self.findings)

    @property
    def has_departed(self) -> bool:
        return any(finding.kind == "departure" for finding in self.findings)

    def is_usual(self, line: Line) -> bool:
        """Whether its direction is right, or wrong in a way that is known already."""
        return line.rule == "right" or (line.rule == "shift" and self.has("rule for mu"))

    def compare(self, cause: str, what: str, measured: float, expected: float, source: str) -> None:
        """`what` and `source` each have a {} for their number."""
        if not agrees(measured, expected):
            found = what.format(f"{measured:.4g}")
            wanted = source.format(f"{expected:g}")
            self.departs(cause, f"{found}; {wanted}.")

    def unexplained(self, what: str) -> None:
        if not self.has_departed:
            self.departs("unexplained", f"Unexplained: {what}.")

    def run(self, script: Any, seconds: float = PROBE_SECONDS) -> Outcome:
        outcome = call(self.function, self.spec, self.name, script, seconds, self.quickly)
        has_ended = outcome.how == "crashed" and _place(outcome.error) == _place(self.closing_error)
        return outcome._replace(how="ended") if has_ended else outcome

    def probe(
        self,
        *stages: Stage,
        geometry: int = 0,
        last_trial: int = 0,
        may_crash: bool = False,
        accepted: Answer | None = None,
    ) -> Probe:
        """The stages, and then the first trial of one more unless `last_trial` is given."""
        script = Script(self.spec.family, stages, accepted or self.accepted, geometry, last_trial)
        outcome = self.run(script)
        if outcome.how == "late":
            raise OutOfTime(outcome.error)
        if outcome.how == "crashed" and not may_crash:
            self.crashes(f"{outcome.error}.")
            raise Abandoned
        return Probe(script.lines, outcome)

    def trials(self, answers: Sequence[Answer], geometry: int = 0) -> Probe:
        """These answers to the first search, and the one point that follows."""
        return self.probe(Stage(answers), geometry=geometry, last_trial=len(answers))

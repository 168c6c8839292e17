"""Convexity, growth, the global minimum and the constants m and L, each with its reason."""

from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.findings import Answer, Constant, Findings, Optimum
from ...analysis.request import Request
from ...wording import listed
from .notation import VERDICTS, Notation, Section, sentence


class _Headings(NamedTuple):
    convex: str
    coercive: str
    bounded: str
    optimum: str


_HEADINGS = {
    1: _Headings("Convex", "Coercive", "Bounded below", "Global minimum"),
    -1: _Headings("Concave", "-f coercive", "Bounded above", "Global maximum"),
}


class Answers:
    def __init__(self, findings: Findings, request: Request, notation: Notation) -> None:
        self.findings = findings
        self.request = request
        self.notation = notation

    def sections(self) -> Iterator[Section]:
        sign = -1 if self.request.maximise else 1
        shape = self.findings.shape(sign)
        headings = _HEADINGS[sign]
        if self.request.window is not None:
            yield sentence("These answers are about the whole domain, and not only the window.")
        yield self._answer(headings.convex, shape.convex)
        if self.request.is_closed:
            yield self._optimum(sign)
            yield self._optimum(-sign)
        else:
            yield self._answer(headings.coercive, shape.coercive)
            yield self._answer(headings.bounded, shape.bounded)
            yield self._optimum(sign)
        if not self.request.maximise:
            yield from self._curvature()

    def _answer(self, question: str, answer: Answer, verdict: str = "") -> Section:
        if answer.holds is None or answer.proof is None:
            hint = f" Hint, and no proof: {answer.hint}." if answer.hint else ""
            return sentence(f"{question}: undecided.{hint}")
        lines = self.notation.under(answer.proof)
        because = self.notation.words(answer.proof) + (":" if lines else ".")
        return sentence(
            f"{question}: {verdict or VERDICTS[answer.holds]}, because {because}", lines
        )

    def _optimum(self, sign: int) -> Section:
        optimum = self.findings.shape(sign).optimum
        return self._answer(
            _HEADINGS[sign].optimum, optimum.exists, self._value_and_places(optimum)
        )

    def _value_and_places(self, optimum: Optimum) -> str:
        if optimum.number is None:
            return "none"
        value = self.notation.number(optimum.number)
        if not optimum.places:
            return value
        places = listed(map(self.notation.place, optimum.places))
        if not optimum.is_tied:
            places = f"one or more of {places}"
        if optimum.is_among_others:
            places += " and elsewhere"
        return f"{value}, at {places}"

    def _curvature(self) -> Iterator[Section]:
        curvature = self.findings.curvature
        if curvature.strong.value:
            m = self._constant("m", curvature.strong)
            yield sentence(f"Strictly and strongly convex, with {m}.")
        elif self.findings.of_f.convex.holds:
            strictly = curvature.strictly_convex
            why = f" ({self.notation.words(strictly.proof)})" if strictly.proof else ""
            strongly = VERDICTS[curvature.strong.exists.holds]
            yield sentence(
                f"Strictly convex: {VERDICTS[strictly.holds]}{why}. Strongly: {strongly}."
            )
        if self.findings.of_minus_f.convex.holds:
            yield self._answer("Concave", self.findings.of_minus_f.convex)
        if curvature.lipschitz.value:
            L = self._constant("L", curvature.lipschitz)
            yield sentence(f"Lipschitz gradient: yes, with {L}.{self._steps()}")
        else:
            yield self._answer("Lipschitz gradient", curvature.lipschitz.exists)

    def _constant(self, name: str, constant: Constant) -> str:
        assert constant.value and constant.exists.proof
        value = self.notation.number(constant.value)
        if not constant.is_best:
            value += ", a bound that may not be the best"
        return f"{name} = {value} ({self.notation.words(constant.exists.proof)})"

    def _steps(self) -> str:
        """What L says of fixed steps, where none can leave the domain."""
        curvature = self.findings.curvature
        L = curvature.lipschitz.value
        if not (L and L.value) or self.findings.domain:
            return ""
        steps = self.notation.text(f" A fixed step t lowers f if 0 < t < 2/L = {2 / L.value:.8g}")
        if curvature.best_step is None:
            return f"{steps}."
        are_best = curvature.strong.is_best and curvature.lipschitz.is_best
        best = "best" if are_best else "best for these bounds"
        return f"{steps}, and 2/(m + L) = {self.notation.number(curvature.best_step)} is {best}."

"""The sections of an analysis that follow its derivatives, in order."""

from collections.abc import Iterator

from ...analysis.findings import Findings, GivenPoint, Question
from ...analysis.reasons import Proof, Rule
from ...wording import point
from . import points
from .answers import Answers
from .asked import Asked
from .cases import Cases
from .notation import Line, Notation, Section, eigenvalues

_MAX_STEPS = 24  # Lines of solving that are shown.
_DOWNHILL = {True: "so it is downhill", False: "so it is not downhill", None: "of undecided sign"}


def about_the_function(findings: Findings, asked: Asked, notation: Notation) -> list[Line]:
    lines = []
    if asked.domain:
        lines.append(f"on the domain {notation.text(asked.domain)}")
    elif findings.domain:
        lines.append(f"smooth where {' and '.join(map(notation.form, findings.domain))}")
    if asked.rounded:
        lines.append(
            f"{asked.rounded} came from a float. The answers are for that rounded value, so they "
            "are given as decimals."
        )
    return list(map(Line, lines))


def results(findings: Findings, asked: Asked, notation: Notation) -> Iterator[Section]:
    for given in findings.given:
        yield _given(given, notation)
    if asked.request.parameter:
        yield from Cases(asked.request, notation).sections(findings.cases)
    else:
        if findings.steps:
            whole = Proof(Rule.EQUATIONS, parts=tuple(findings.steps))
            yield Section("Solving g = 0", notation.under(whole, most=_MAX_STEPS))
        yield points.section(findings, notation)
        yield from Answers(findings, asked.request, notation).sections()
    if findings.not_reached:
        yield Section(f"The time limit came first. Not reached: {_named(findings.not_reached)}.")
    if findings.lost:
        lost = _named(list(findings.lost))
        yield Section(f"Lost to a fault in descentlab, which we ask you to report: {lost}.")


def _named(questions: list[Question]) -> str:
    return "; ".join(question.value for question in questions)


def _given(given: GivenPoint, notation: Notation) -> Section:
    at = given.found
    lines = [
        f"f = {notation.number(given.fun)}",
        f"g = {notation.place(given.gradient)}",
        notation.hessian(given.hessian, given.minors),
        f"eigenvalues {eigenvalues(at.eigenvalues)}: H is {at.definiteness}",
    ]
    if at.definiteness != "zero":
        lines.append(f"condition number {at.condition:.6g}")
    for degree, polynomial in enumerate(at.taylor, 1):
        lines.append(f"Taylor polynomial of degree {degree}: {notation.text(polynomial)}")
    if at.direction and given.derivative:
        lines.append(
            f"along {point(at.direction, 8)}: g'd = {notation.number(given.derivative)}, "
            f"or {at.rate:z.8g} per unit length, {_DOWNHILL[at.downhill]}"
        )
    return Section(f"At {notation.place(given.x)}", list(map(Line, lines)))

"""The stationary points, with the curves and the families of them."""

from collections import Counter

from ...analysis.findings import Findings, PointWorking, Question, StationaryPoint
from ...wording import counted, listed, point
from .notation import Line, Notation, Section, eigenvalues

HEADERS = ["point", "f", "eigenvalues", "kind", "reason"]

_MAX_LISTED = 40
_MAX_WORKED = 12  # More points than this get a row each in a table,
_MAX_WORKED_REPEATS = 4  # and so do more than this, if they repeat.
_MAX_SIDES = 4  # Of the window, that are named.
_PLURALS = {"minimum": "minima", "maximum": "maxima", "saddle": "saddles", "undecided": "undecided"}


def section(findings: Findings, notation: Notation) -> Section:
    if Question.POINTS in findings.not_reached or Question.POINTS in findings.lost:
        return Section("Stationary points: undecided")
    sentences = [notation.text(completeness(findings))]
    sentences += [f"{curve}." for curve in curves(findings, notation)]
    if findings.families:
        sentences.append(_families(findings, notation))
    lines = list(map(Line, sentences))
    heading = _heading(findings)
    points = findings.points
    if len(points) <= (_MAX_WORKED_REPEATS if findings.families else _MAX_WORKED):
        for pair in zip(points, findings.working, strict=True):
            lines += _worked(*pair, notation)
        return Section(heading, lines)
    if len(points) > _MAX_LISTED:
        heading += f". The {_MAX_LISTED} lowest follow, and --json has all"
        points = sorted(points, key=lambda found: found.fun)[:_MAX_LISTED]
    return Section(heading, lines, [_row(found) for found in points])


def _heading(findings: Findings) -> str:
    count = len(findings.points)
    if findings.complete is None and not count:
        return "Stationary points: none found"
    heading = f"Stationary points: {count or 'none'}"
    if findings.curves:
        heading += " isolated"
    if count <= 1:
        return heading
    kinds = sorted(Counter(found.kind for found in findings.points).items())
    counts = (f"{times} {_PLURALS[kind] if times > 1 else kind}" for kind, times in kinds)
    return f"{heading} ({', '.join(counts)})"


def completeness(findings: Findings) -> str:
    if findings.complete is None:
        return "The list may not be complete."
    if findings.complete == "everywhere":
        return "The list is complete everywhere."
    sides = [f"[{low:g}, {high:g}]" for low, high in findings.window[:_MAX_SIDES]]
    if len(findings.window) > _MAX_SIDES:
        sides.append("...")
    return f"The list is complete in the window {' x '.join(sides)}."


def curves(findings: Findings, notation: Notation) -> list[str]:
    """A sentence for each, without its full stop."""
    sentences = []
    for curve in findings.curves[:_MAX_LISTED]:
        equations = " and ".join(f"{notation.form(left)} = 0" for left in curve.equations)
        where = f"with {equations}" if equations else "of the domain"
        remark = f"; {notation.text(curve.remark)}" if curve.remark else ""
        sentences.append(f"Every point {where} is stationary{remark}")
    if len(findings.curves) > _MAX_LISTED:
        sentences.append(f"And {counted(len(findings.curves) - _MAX_LISTED, 'more curve')}")
    return sentences


def _families(findings: Findings, notation: Notation) -> str:
    families = findings.families
    each = (f"{_PLURALS.get(f.kind, 'points')} at {notation.forms(f.place)}" for f in families)
    integers = listed(dict.fromkeys(name for family in families for name in family.integers))
    return f"Everywhere, for all whole numbers {integers}, there are {'; '.join(each)}."


def _row(found: StationaryPoint) -> list[str]:
    values = eigenvalues(found.eigenvalues)
    return [point(found.x), f"{found.fun:z.6g}", values, found.kind, found.reason]


def _worked(found: StationaryPoint, working: PointWorking, notation: Notation) -> list[Line]:
    place = notation.place(working.place)
    lines = [Line(f"{place}: {found.kind}, f = {notation.number(working.fun)}")]
    if working.hessian:
        lines.append(Line(notation.hessian(working.hessian, working.minors), 1))
    reason = notation.words(working.proof)
    if len(working.hessian) != 1:  # A lone entry is its own eigenvalue.
        reason = f"eigenvalues {eigenvalues(found.eigenvalues)}: {reason}"
    return [*lines, Line(reason, 1), *notation.under(working.proof, depth=2)]

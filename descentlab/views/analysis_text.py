"""An analysis as a student would hand it in: in plain text, typeset, or as a record."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analysis.findings import Answer, AtPoint, Findings, Optimum, StationaryPoint, Written
from ..core.problem import Problem
from ..wording import counted, point
from .layout import paragraph, table
from .numbers import quantity, strict

_MAX_LISTED = 40
_MAX_WORKED = 12  # More points than this get a row each in a table.
_LONGEST_ENTRY = 400
_PLURALS = {"minimum": "minima", "maximum": "maxima", "saddle": "saddles", "undecided": "undecided"}
_VERDICTS = {True: "yes", False: "no", None: "undecided"}


def _number(value: float, exact: Written | None, typeset: bool = False) -> str:
    decimal = f"{value:z.8g}"
    if exact is None or exact.text == decimal:
        return decimal
    return f"${exact.latex}$ = {decimal}" if typeset else f"{exact.text} = {decimal}"


def _place(own: StationaryPoint, typeset: bool = False) -> str:
    decimal = point(own.x, 8)
    if own.exact is None:
        return decimal
    closed = ", ".join(form.latex if typeset else form.text for form in own.exact)
    closed = f"({closed})" if len(own.x) > 1 else closed
    if all(re.fullmatch(r"-?\d+", form.text) for form in own.exact):
        return decimal
    return f"${closed}$ = {decimal}" if typeset else f"{closed} = {decimal}"


def _completeness(findings: Findings) -> str:
    window = " x ".join(f"[{low:g}, {high:g}]" for low, high in findings.window[:4]) + " x ..." * (
        len(findings.window) > 4
    )
    if findings.complete is None:
        return "The list may not be complete."
    where = "everywhere" if findings.complete == "everywhere" else f"in the window {window}"
    return f"The list is complete {where}: {findings.completeness}."


def _answer(question: str, answer: Answer, value: str = "") -> str:
    if answer.holds is None:
        return f"{question}: undecided." + (
            f" Hint, and no proof: {answer.hint}." if answer.hint else ""
        )
    return f"{question}: {value or _VERDICTS[answer.holds]}, because {answer.reason}."


def _negated(optimum: Optimum) -> Optimum:
    if optimum.value is None:
        return optimum
    exact = None
    if optimum.exact and re.fullmatch(r"-?[^-+ ]+", optimum.exact.text) and optimum.value:
        exact = Written(
            *(form[1:].lstrip() if optimum.value < 0 else f"-{form}" for form in optimum.exact)
        )
    return Optimum(optimum.exists, 0.0 - optimum.value, exact)


def _shape_lines(problem: Problem, findings: Findings, typeset: bool = False) -> list[str]:
    shape, questions = findings.of_f, ["Convex", "Coercive", "Bounded below", "Global minimum"]
    optimum, lines = shape.optimum, []
    if problem.maximise:
        shape, questions = (
            findings.of_minus_f,
            ["Concave", "-f coercive", "Bounded above", "Global maximum"],
        )
        optimum, lines = (
            _negated(shape.optimum),
            ['Maximising f is minimising -f, so in these reasons "it" is -f.'],
        )
    value = "none" if optimum.value is None else _number(optimum.value, optimum.exact, typeset)
    return [
        *lines,
        *map(_answer, questions[:3], shape[:3]),
        _answer(questions[3], optimum.exists, value),
    ]


def _at_lines(at: AtPoint) -> list[str]:
    first, *rows = quantity(at.hessian, 8).splitlines()
    lines = [
        f"f = {at.fun:z.8g}",
        f"g = {point(at.gradient, 8)}",
        f"H = {first}",
        *(f"    {row}" for row in rows),
    ]
    lines.append(f"eigenvalues {_eigenvalues(at.eigenvalues)}: H is {at.definiteness}")
    lines.append(f"condition number {at.condition:.6g}")
    if at.direction is not None:
        lines.append(
            f"along {point(at.direction, 8)}: g'd = {at.derivative:z.8g}, "
            f"or {at.rate:z.8g} per unit length"
        )
    return lines


def _eigenvalues(values: Sequence[float]) -> str:
    return ", ".join(f"{value:z.6g}" for value in values)


def _listed(findings: Findings) -> tuple[list[StationaryPoint], str]:
    """The points to show, and the heading. Of very many, the lowest are shown."""
    points = findings.points
    kinds = Counter(own.kind for own in points)
    counts = ", ".join(
        f"{count} {_PLURALS[kind] if count > 1 else kind}" for kind, count in sorted(kinds.items())
    )
    heading = f"Stationary points: {len(points) or 'none'}" + " isolated" * bool(findings.curves)
    heading += f" ({counts})" * (len(points) > 1)
    if findings.complete is None and not points:
        heading = "Stationary points: none found"
    if len(points) <= _MAX_LISTED:
        return points, heading
    lowest = sorted(points, key=lambda own: own.fun)[:_MAX_LISTED]
    return lowest, f"{heading}. The {_MAX_LISTED} lowest follow, and --json has all"


def _entry(form: Written) -> str:
    return form.text if len(form.text) <= _LONGEST_ENTRY else "(too long to print)"


def _curve_lines(findings: Findings, typeset: bool = False) -> list[str]:
    lines = []
    for curve in findings.curves[:_MAX_LISTED]:
        equations = " and ".join(
            f"${e.latex} = 0$" if typeset else f"{e.text} = 0" for e in curve.equations
        )
        where = f"Every point with {equations}" if equations else "Every point of the domain"
        lines.append(f"{where} is stationary{f'; {curve.remark}' * bool(curve.remark)}.")
    return lines + [f"And {counted(len(findings.curves) - _MAX_LISTED, 'more curve')}."] * (
        len(findings.curves) > _MAX_LISTED
    )


_OUT_OF_TIME = "The time limit came first, so this is what was settled by then."


def plain(problem: Problem, findings: Findings, width: int) -> str:
    names = problem.variables

    def block(heading: str, lines: Sequence[str]) -> str:
        folded = (
            line if line.startswith("    [") else paragraph(line, width - 2, "    ")
            for line in lines
        )
        return "\n".join(
            [
                paragraph(heading, width, "    "),
                *("  " + line.replace("\n", "\n  ") for line in folded),
            ]
        )

    blocks = [
        block(
            repr(problem),
            [f"smooth where {' and '.join(c.text for c in findings.domain)}"]
            * bool(findings.domain),
        )
    ]
    if findings.gradient:
        blocks.append(
            block(
                "Gradient",
                [f"df/d{v} = {_entry(e)}" for v, e in zip(names, findings.gradient, strict=True)],
            )
        )
        upper = zip(*np.triu_indices(len(names)), strict=True)
        blocks.append(
            block(
                "Hessian (symmetric)",
                [
                    f"d2f/d{names[i]} d{names[j]} = {_entry(findings.hessian[i][j])}"
                    for i, j in upper
                ],
            )
        )
    if findings.at:
        blocks.append(block(f"At {point(findings.at.x, 8)}", _at_lines(findings.at)))
    points, heading = _listed(findings)
    lines = [_completeness(findings), *_curve_lines(findings)]
    if len(points) <= _MAX_WORKED:
        for own in points:
            lines.append(f"{_place(own)}: {own.kind}, f = {_number(own.fun, own.exact_fun)}")
            lines.append(f"  eigenvalues {_eigenvalues(own.eigenvalues)}: {own.reason}")
        blocks.append(block(heading, lines))
    else:
        rows = [
            [point(p.x), f"{p.fun:z.6g}", _eigenvalues(p.eigenvalues), p.kind, p.reason]
            for p in points
        ]
        headers = ["point", "f", "eigenvalues", "kind", "reason"]
        blocks.append(block(heading, lines) + table("", headers, rows, width, left=headers[3:]))
    blocks.append(
        "\n".join(paragraph(line, width, "    ") for line in _shape_lines(problem, findings))
    )
    return "\n\n".join(blocks + [_OUT_OF_TIME] * findings.timed_out)


def _as_text(line: str) -> str:
    """Markdown's marks stay text, outside the mathematics."""
    pieces = line.split("$")
    pieces[::2] = [re.sub(r"([*_<>\[\]`|\\])", r"\\\1", piece) for piece in pieces[::2]]
    return "$".join(pieces)


def typeset(problem: Problem, findings: Findings) -> str:
    """Markdown with LaTeX."""

    def matrix(rows: Sequence[Sequence[Written]]) -> str:
        return (
            r"\begin{pmatrix}"
            + r" \\ ".join(" & ".join(e.latex for e in row) for row in rows)
            + r"\end{pmatrix}"
        )

    blocks = [
        f"`{problem!r}`"
        + f", smooth where ${', '.join(c.latex for c in findings.domain)}$" * bool(findings.domain)
    ]
    if findings.gradient:
        gradient = matrix([[entry] for entry in findings.gradient])
        blocks.append(rf"$$\nabla f = {gradient}, \quad H = {matrix(findings.hessian)}$$")
    if findings.at:
        blocks.append(
            "\n".join(["```", f"At {point(findings.at.x, 8)}", *_at_lines(findings.at), "```"])
        )
    points, heading = _listed(findings)
    blocks += map(
        _as_text, [f"{heading}. {_completeness(findings)}", *_curve_lines(findings, True)]
    )
    rows = [
        [
            _place(p, True),
            _number(p.fun, p.exact_fun, True),
            _eigenvalues(p.eigenvalues),
            p.kind,
            p.reason,
        ]
        for p in points
    ]
    if rows:
        header = [["point", "f", "eigenvalues", "kind", "reason"], ["---"] * 5]
        blocks.append("\n".join(f"| {' | '.join(map(_as_text, row))} |" for row in header + rows))
    blocks.append(
        "\n".join(f"- {_as_text(line)}" for line in _shape_lines(problem, findings, True))
    )
    return "\n\n".join(blocks + [_OUT_OF_TIME] * findings.timed_out)


def record(problem: Problem, findings: Findings) -> dict[str, Any]:
    shape, mirror = findings.of_f, findings.of_minus_f
    fields = {
        "points": [
            {
                "x": list(own.x),
                "exact": own.exact and [form.text for form in own.exact],
                "fun": own.fun,
                "eigenvalues": list(own.eigenvalues),
                "kind": own.kind,
            }
            for own in findings.points
        ],
        "curves": [
            " and ".join(f"{e.text} = 0" for e in curve.equations) or "0 = 0"
            for curve in findings.curves
        ],
        "complete": findings.complete,
        "convex": shape.convex.holds,
        "coercive": shape.coercive.holds,
        "bounded_below": shape.bounded.holds,
        "has_global_minimum": shape.optimum.exists.holds,
        "global_minimum": shape.optimum.value,
    }
    if problem.maximise:
        fields["concave"], fields["bounded_above"] = mirror.convex.holds, mirror.bounded.holds
        fields["has_global_maximum"] = mirror.optimum.exists.holds
        fields["global_maximum"] = _negated(mirror.optimum).value
    if findings.at:
        fields["at"] = findings.at._asdict()
    return dict(strict(fields))

"""Lays an analysis out: in plain text for a terminal, or in Markdown with LaTeX for a notebook."""

import itertools
import re
from collections.abc import Sequence

from ...analysis.findings import Findings
from ...analysis.reasons import TOO_LONG, Style, Written
from ...core.problem import Problem
from ..layout import paragraph, table
from . import sections
from .asked import Asked
from .notation import GLUE, Line, Notation, Section
from .points import HEADERS

_LONGEST_FORM = 400  # Characters.
_MAX_SIZE_WITH_ZEROS = 3  # Variables, up to which every entry of H is listed.
_ZERO = Written("0", "0")


def _if_short(form: Written) -> str:
    return form.text if len(form.text) <= _LONGEST_FORM else TOO_LONG.text


def _escaped(text: str) -> str:
    """Markdown's marks stay text."""
    return re.sub(r"([*_<>\[\]`|\\$])", r"\\\1", text)


_IN_TERMINAL = Style(text=str, mathematics=_if_short)
_IN_MARKDOWN = Style(text=_escaped, mathematics=lambda form: f"${form.latex}$")


def _listed_derivatives(names: Sequence[str], findings: Findings) -> list[Section]:
    if not findings.gradient:
        return []
    slopes = zip(names, findings.gradient, strict=True)
    gradient = [Line(f"df/d{name} = {_if_short(slope)}") for name, slope in slopes]
    upper = list(itertools.combinations_with_replacement(range(len(names)), 2))
    hessian = []
    for i, j in upper:
        entry = findings.hessian[i][j]
        if entry != _ZERO or len(names) <= _MAX_SIZE_WITH_ZEROS:
            hessian.append(Line(f"d2f/d{names[i]} d{names[j]} = {_if_short(entry)}"))
    if len(hessian) < len(upper):
        hessian.append(Line("the other entries are 0"))
    return [Section("Gradient", gradient), Section("Hessian (symmetric)", hessian)]


def _folded(section: Section, width: int) -> str:
    lines = [paragraph(section.heading, width, "    ")]
    for text, depth in section.lines:
        indent = "  " * (depth + 1)
        folded = paragraph(text, width - len(indent), "    ")
        lines += [indent + line for line in folded.split("\n")]
    rows = table("", HEADERS, section.rows, width, left=["kind", "reason"]) if section.rows else ""
    return "\n".join(lines).replace(GLUE, " ") + rows


def plain(problem: Problem, findings: Findings, asked: Asked, width: int) -> str:
    notation = Notation(_IN_TERMINAL, shows_closed_forms=not asked.rounded)
    every = [
        Section(repr(problem), sections.about_the_function(findings, asked, notation)),
        *_listed_derivatives(problem.variables, findings),
        *sections.results(findings, asked, notation),
    ]
    text = _folded(every[0], width)
    for before, section in itertools.pairwise(every):
        gap = "\n" if before.is_sentence and section.is_sentence else "\n\n"
        text += gap + _folded(section, width)
    return text


def _latex_matrix(rows: Sequence[Sequence[Written]]) -> str:
    body = r" \\ ".join(" & ".join(entry.latex for entry in row) for row in rows)
    return rf"\begin{{pmatrix}}{body}\end{{pmatrix}}"


def _typeset_derivatives(findings: Findings) -> list[Section]:
    if not findings.gradient:
        return []
    column = _latex_matrix([[entry] for entry in findings.gradient])
    return [Section(rf"$\nabla f = {column}, \quad H = {_latex_matrix(findings.hessian)}$")]


def _as_markdown(section: Section) -> str:
    blocks = [section.heading]
    if section.lines:
        blocks.append("\n".join(f"{'  ' * depth}- {text}" for text, depth in section.lines))
    if section.rows:
        cells = [HEADERS, ["---"] * len(HEADERS), *section.rows]
        blocks.append("\n".join(f"| {' | '.join(map(_escaped, row))} |" for row in cells))
    return "\n\n".join(blocks).replace(GLUE, " ")


def typeset(problem: Problem, findings: Findings, asked: Asked) -> str:
    notation = Notation(_IN_MARKDOWN, shows_closed_forms=not asked.rounded)
    every = [
        Section(f"`{problem!r}`", sections.about_the_function(findings, asked, notation)),
        *_typeset_derivatives(findings),
        *sections.results(findings, asked, notation),
    ]
    return "\n\n".join(map(_as_markdown, every))

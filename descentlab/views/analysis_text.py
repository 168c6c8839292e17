"""An analysis as a student would hand it in: in plain text, or typeset."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.findings import (
    Answer,
    Case,
    Constant,
    Findings,
    GivenPoint,
    Number,
    Optimum,
    PointWorking,
    StationaryPoint,
)
from ..analysis.reasons import Proof, Rule, Written, lines_under, words
from ..core.problem import Problem
from ..formula import Inequality, Node
from ..wording import counted, listed, point
from .layout import paragraph, table

_MAX_LISTED = 40
_MAX_WORKED = 12  # More points than this get a row each in a table.
_MAX_STEPS = 24  # Lines of solving that are shown.
_MAX_REASONS = 6  # Lines under one answer.
_LONGEST_ENTRY = 400
_PLURALS = {"minimum": "minima", "maximum": "maxima", "saddle": "saddles", "undecided": "undecided"}
_VERDICTS = {True: "yes", False: "no", None: "undecided"}
_OUT_OF_TIME = "The time limit came first, so this is what was settled by then."
_GLUE = "\0"  # A space at which a line is not folded.

Line = tuple[int, str]  # Its depth, and its text.


class Asked(NamedTuple):
    """What the caller asked for, as far as it changes what is shown."""

    maximise: bool
    has_window: bool
    is_closed: bool  # The domain is an interval with an end, so both extremes are wanted.
    domain: str
    parameter: str | None
    tree: Node
    inequalities: Sequence[Inequality]


class Section(NamedTuple):
    heading: str
    lines: list[Line]
    rows: Sequence[Sequence[str]] = ()  # A table of points.


_HEADERS = ["point", "f", "eigenvalues", "kind", "reason"]


class _Writer:
    def __init__(self, problem: Problem, findings: Findings, asked: Asked, typeset: bool) -> None:
        self.problem, self.findings, self.asked, self.typeset = problem, findings, asked, typeset

    def form(self, form: Written) -> str:
        if self.typeset:
            return f"${form.latex}$"
        return form.text if len(form.text) <= _LONGEST_ENTRY else "(too long to print)"

    def short(self, number: Number) -> str:
        return self.form(number.exact) if number.exact else f"{number.value:z.8g}"

    def number(self, number: Number) -> str:
        return self.place([number])

    def place(self, numbers: Sequence[Number]) -> str:
        """In closed form, and also in decimals where that says more."""
        decimal, forms = (
            point([own.value for own in numbers], 8),
            [own.exact for own in numbers if own.exact],
        )
        if len(forms) < len(numbers) or all(re.fullmatch(r"-?\d{1,8}", f.text) for f in forms):
            return (
                decimal
                if len(numbers) <= 10
                else f"({', '.join(f'{own.value:z.8g}' for own in numbers)})"
            )
        return f"{self.forms(forms)} = {decimal}"

    def forms(self, forms: Sequence[Written]) -> str:
        joined = ", ".join(map(self.form, forms))
        return f"({joined})" if len(forms) > 1 else joined

    def matrix(self, rows: Sequence[Sequence[Number]]) -> str:
        if len(rows) == 1:
            return self.number(rows[0][0])
        return "[" + "; ".join(f",{_GLUE}".join(map(self.short, row)) for row in rows) + "]"

    def under(self, proof: Proof, depth: int, most: int) -> list[Line]:
        lines = [(depth + extra, line) for extra, line in lines_under(proof, self.typeset)]
        return (
            lines
            if len(lines) <= most
            else [
                *lines[: most - 1],
                (depth, f"({len(lines) - most + 1} more lines of this kind are left out)"),
            ]
        )

    def sections(self) -> Iterator[Section]:
        findings, names = self.findings, self.problem.variables
        stated = [(0, f"on the domain {self.asked.domain}")] * bool(self.asked.domain)
        smooth = f"smooth where {' and '.join(map(self.form, findings.domain))}"
        title = f"`{self.problem!r}`" if self.typeset else repr(self.problem)
        yield Section(title, stated or [(0, smooth)] * bool(findings.domain))
        if findings.gradient and self.typeset:
            column = _latex_matrix([[entry] for entry in findings.gradient])
            yield Section(
                rf"$\nabla f = {column}, \quad H = {_latex_matrix(findings.hessian)}$", []
            )
        elif findings.gradient:
            pairs = zip(names, findings.gradient, strict=True)
            yield Section("Gradient", [(0, f"df/d{v} = {self.form(e)}") for v, e in pairs])
            upper = [
                (i, j, findings.hessian[i][j])
                for i, j in zip(*np.triu_indices(len(names)), strict=True)
            ]
            shown = [own for own in upper if len(names) <= 3 or own[2].text != "0"]
            lines = [(0, f"d2f/d{names[i]} d{names[j]} = {self.form(e)}") for i, j, e in shown]
            yield Section(
                "Hessian (symmetric)",
                lines + [(0, "the other entries are 0")] * (len(shown) < len(upper)),
            )
        yield from map(self.given, findings.given)
        if self.asked.parameter:
            yield from self.cases()
            return
        if findings.steps:
            whole = Proof(Rule.EQUATIONS, parts=tuple(findings.steps))
            yield Section("Solving g = 0", self.under(whole, 0, _MAX_STEPS))
        yield self.points()
        yield from self.answers()

    def given(self, given: GivenPoint) -> Section:
        at = given.found
        lines = [f"f = {self.number(given.fun)}", f"g = {self.place(given.gradient)}"]
        lines += [self.hessian(given.hessian, given.minors)]
        lines += [f"eigenvalues {_eigenvalues(at.eigenvalues)}: H is {at.definiteness}"]
        lines += [f"condition number {at.condition:.6g}"] * (at.definiteness != "zero")
        lines += [f"Taylor polynomial of degree {k}: {text}" for k, text in enumerate(at.taylor, 1)]
        if at.direction and given.derivative:
            way = {
                True: "so it is downhill",
                False: "so it is not downhill",
                None: "of undecided sign",
            }
            lines.append(
                f"along {point(at.direction, 8)}: g'd = {self.number(given.derivative)}, "
                f"or {at.rate:z.8g} per unit length, {way[at.downhill]}"
            )
        return Section(f"At {self.place(given.x)}", [(0, line) for line in lines])

    def hessian(self, rows: Sequence[Sequence[Number]], minors: Sequence[Number]) -> str:
        shown = f", with leading minors {', '.join(map(self.short, minors))}" * (len(minors) > 1)
        return f"H = {self.matrix(rows)}{shown}"

    def points(self) -> Section:
        findings = self.findings
        lines = [(0, line) for line in (_completeness(findings), *self.curves(), *self.families())]
        pairs = list(zip(findings.points, findings.working, strict=True))
        if len(pairs) <= _MAX_WORKED and not (findings.families and len(pairs) > 4):
            return Section(
                _heading(findings), lines + [line for pair in pairs for line in self.point(*pair)]
            )
        lowest = sorted(findings.points, key=lambda own: own.fun)[:_MAX_LISTED]
        shown = findings.points if len(pairs) <= _MAX_LISTED else lowest
        rows = [
            [point(p.x), f"{p.fun:z.6g}", _eigenvalues(p.eigenvalues), p.kind, p.reason]
            for p in shown
        ]
        more = f". The {_MAX_LISTED} lowest follow, and --json has all" * (len(pairs) > _MAX_LISTED)
        return Section(_heading(findings) + more, lines, rows)

    def where(self, own: StationaryPoint) -> str:
        return self.place([*map(Number, own.x, own.exact or [None] * len(own.x))])

    def point(self, own: StationaryPoint, working: PointWorking) -> list[Line]:
        lines = [
            (0, f"{self.where(own)}: {own.kind}, f = {self.number(Number(own.fun, own.exact_fun))}")
        ]
        if working.hessian:
            lines.append((1, self.hessian(working.hessian, working.minors)))
        reason = "H is singular, but " * working.is_singular + words(working.proof, self.typeset)
        spectrum = f"eigenvalues {_eigenvalues(own.eigenvalues)}: " * (
            len(own.x) > 1 or not working.hessian
        )
        return [*lines, (1, spectrum + reason), *self.under(working.proof, 2, _MAX_REASONS)]

    def curves(self) -> Iterator[str]:
        curves = self.findings.curves
        for curve in curves[:_MAX_LISTED]:
            equations = " and ".join(f"{self.form(e)} = 0" for e in curve.equations)
            where = f"Every point with {equations}" if equations else "Every point of the domain"
            yield f"{where} is stationary{f'; {curve.remark}' * bool(curve.remark)}."
        if len(curves) > _MAX_LISTED:
            yield f"And {counted(len(curves) - _MAX_LISTED, 'more curve')}."

    def families(self) -> Iterator[str]:
        if families := self.findings.families:
            each = (
                f"{_PLURALS.get(own.kind, 'points')} at {self.forms(own.place)}" for own in families
            )
            integers = listed(dict.fromkeys(name for own in families for name in own.integers))
            yield f"Everywhere, for all whole numbers {integers}, there are {'; '.join(each)}."

    def answer(self, question: str, answer: Answer, verdict: str = "") -> Section:
        if answer.holds is None or answer.proof is None:
            hint = f" Hint, and no proof: {answer.hint}." * bool(answer.hint)
            return Section(f"{question}: undecided.{hint}", [])
        lines = self.under(answer.proof, 0, _MAX_REASONS)
        because = words(answer.proof, self.typeset) + (":" if lines else ".")
        return Section(
            f"{question}: {verdict or _VERDICTS[answer.holds]}, because {because}", lines
        )

    def optimum(self, optimum: Optimum) -> str:
        if optimum.value is None:
            return "none"
        places = listed(map(self.place, optimum.places[:4])) if optimum.places else ""
        at = f", at {'one or more of ' * (not optimum.is_tied)}{places}" * bool(places)
        return (
            self.number(Number(optimum.value, optimum.exact))
            + at
            + " and elsewhere" * optimum.is_among_others
        )

    def answers(self) -> Iterator[Section]:
        findings, maximise = self.findings, self.asked.maximise
        shape, questions = findings.of_f, ["Convex", "Coercive", "Bounded below", "Global minimum"]
        if maximise:
            shape, questions = (
                findings.of_minus_f,
                ["Concave", "-f coercive", "Bounded above", "Global maximum"],
            )
        if self.asked.has_window:
            yield Section("These answers are about the whole domain, and not only the window.", [])
        for question, answer in zip(
            questions[:1] if self.asked.is_closed else questions[:3], shape[:3], strict=False
        ):
            yield self.answer(question, answer)
        yield self.answer(questions[3], shape.optimum.exists, self.optimum(shape.optimum))
        if self.asked.is_closed:
            other = (findings.of_f if maximise else findings.of_minus_f).optimum
            yield self.answer(
                "Global minimum" if maximise else "Global maximum",
                other.exists,
                self.optimum(other),
            )
        if not maximise:
            yield from (Section(line, []) for line in self.curvature())

    def constant(self, name: str, constant: Constant) -> str:
        assert constant.value and constant.exists.proof
        best = "" if constant.is_best else ", a bound that may not be the best"
        reason = words(constant.exists.proof, self.typeset)
        return f"{name} = {self.number(constant.value)}{best} ({reason})"

    def curvature(self) -> Iterator[str]:
        strictly, strong, lipschitz, best_step = self.findings.curvature
        if strong.value:
            yield f"Strictly and strongly convex, with {self.constant('m', strong)}."
        elif self.findings.of_f.convex.holds:
            why = f" ({words(strictly.proof, self.typeset)})" if strictly.proof else ""
            strongly = _VERDICTS[strong.exists.holds]
            yield f"Strictly convex: {_VERDICTS[strictly.holds]}{why}. Strongly: {strongly}."
        if (concave := self.findings.of_minus_f.convex).holds:
            yield self.answer("Concave", concave).heading.rstrip(":.") + "."
        if not lipschitz.value:
            yield self.answer("Lipschitz gradient", lipschitz.exists).heading
            return
        steps = ""
        if lipschitz.value.value and not self.findings.domain:
            longest = 2 / lipschitz.value.value
            steps = f" A fixed step t lowers f if 0 < t < 2/L = {longest:.8g}"
            bound = "" if strong.is_best and lipschitz.is_best else " for these bounds"
            steps += (
                f", and 2/(m + L) = {self.number(best_step)} is best{bound}." if best_step else "."
            )
        yield f"Lipschitz gradient: yes, with {self.constant('L', lipschitz)}.{steps}"

    def cases(self) -> Iterator[Section]:
        name, cases = self.asked.parameter, self.findings.cases
        if not cases:
            yield Section(
                f"The cases of {name}: undecided. Try values of it with --let {name}=VALUE.", []
            )
        for _, group in itertools.groupby(cases, lambda case: self.case(case, is_key=True)):
            own = list(group)
            shown = next((case for case in own if case.low != case.high or not case.low), own[0])
            yield Section(f"For {self.span(own[0], own[-1])}", self.case(shown))

    def span(self, first: Case, last: Case) -> str:
        name, low, high = self.asked.parameter, first.low, last.high
        if low and low == high:
            return f"{name} = {self.short(low)}"
        above, below = ("<=" if own.low and own.low == own.high else "<" for own in (first, last))
        if low and not high:
            return f"{name} {above.replace('<', '>')} {self.short(low)}"
        left = f"{self.short(low)} {above} " if low else ""
        return f"{left}{name} {below} {self.short(high)}" if high else f"every {name}"

    def case(self, case: Case, is_key: bool = False) -> list[Line]:
        """With `is_key`, as lines that are equal only for cases which can be shown as one."""
        found, sample = case.findings, f"{self.asked.parameter} = {self.short(case.sample)}"
        is_wall = case.low is not None and case.low == case.high
        lines = []
        for own, formula in zip(found.points, case.formulas, strict=True):
            only = f" when {sample}" * (not (formula or is_wall))
            forms = formula or (own.exact if is_key else None)
            place = self.forms(forms) if forms else self.where(own)
            lines.append(f"{own.kind} at {place}{only}")
        curves = list(_Writer(self.problem, found, self.asked, self.typeset).curves())
        lines += [line.rstrip(".") + f" (when {sample})" * (not is_wall) for line in curves]
        if found.complete != "everywhere":
            lines.append(_completeness(found))
        shape = found.of_minus_f if self.asked.maximise else found.of_f
        convex, extreme = ("concave", "maximum") if self.asked.maximise else ("convex", "minimum")
        only = "" if case.is_uniform else f" (shown only for {sample})"
        is_convex, has_extreme = (
            _VERDICTS[shape.convex.holds],
            _VERDICTS[shape.optimum.exists.holds],
        )
        verdicts = f"{convex}: {is_convex}; global {extreme}: {has_extreme}{only}"
        return [(0, line) for line in (*(lines or ["no stationary point"]), verdicts)]


def _latex_matrix(rows: Sequence[Sequence[Written]]) -> str:
    body = r" \\ ".join(" & ".join(entry.latex for entry in row) for row in rows)
    return rf"\begin{{pmatrix}}{body}\end{{pmatrix}}"


def _eigenvalues(values: Sequence[float]) -> str:
    return ", ".join(f"{value:z.6g}" for value in values)


def _heading(findings: Findings) -> str:
    points, kinds = findings.points, Counter(own.kind for own in findings.points)
    if findings.complete is None and not points:
        return "Stationary points: none found"
    counts = ", ".join(
        f"{count} {_PLURALS[kind] if count > 1 else kind}" for kind, count in sorted(kinds.items())
    )
    heading = f"Stationary points: {len(points) or 'none'}" + " isolated" * bool(findings.curves)
    return heading + f" ({counts})" * (len(points) > 1)


def _completeness(findings: Findings) -> str:
    if findings.complete is None:
        return "The list may not be complete."
    if findings.complete == "everywhere":
        return "The list is complete everywhere."
    sides = [f"[{low:g}, {high:g}]" for low, high in findings.window[:4]]
    sides += ["..."] * (len(findings.window) > 4)
    return f"The list is complete in the window {' x '.join(sides)}."


def plain(problem: Problem, findings: Findings, asked: Asked, width: int) -> str:
    text, is_answer = "", False
    for heading, lines, rows in _Writer(problem, findings, asked, typeset=False).sections():
        folded = [paragraph(heading, width, "    ")]
        for depth, line in lines:
            indent = "  " * (depth + 1)
            folded += [
                indent + part for part in paragraph(line, width - len(indent), "    ").split("\n")
            ]
        follows, is_answer = is_answer, heading.endswith((".", ":"))
        text += ("\n" if follows and is_answer else "\n\n") + "\n".join(folded)
        text += table("", _HEADERS, rows, width, left=_HEADERS[3:]) if rows else ""
    return text.lstrip("\n").replace(_GLUE, " ") + f"\n\n{_OUT_OF_TIME}" * findings.timed_out


def _as_text(line: str) -> str:
    """Markdown's marks stay text, outside the mathematics."""
    pieces = line.replace(_GLUE, " ").split("$")
    pieces[::2] = [re.sub(r"([*_<>\[\]`|\\])", r"\\\1", piece) for piece in pieces[::2]]
    return "$".join(pieces)


def typeset(problem: Problem, findings: Findings, asked: Asked) -> str:
    """Markdown with LaTeX."""
    blocks = []
    for heading, lines, rows in _Writer(problem, findings, asked, typeset=True).sections():
        blocks.append(heading if heading.startswith("`") else _as_text(heading))
        blocks.append("\n".join(f"{'  ' * depth}- {_as_text(line)}" for depth, line in lines))
        cells = [_HEADERS, ["---"] * len(_HEADERS), *rows] if rows else []
        blocks.append("\n".join(f"| {' | '.join(map(_as_text, row))} |" for row in cells))
    return "\n\n".join(filter(None, [*blocks, _OUT_OF_TIME * findings.timed_out]))

"""The stages of one analysis, in their fixed order."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
import sympy

from ..exact.function import Function
from ..exact.memory import forget_all
from ..exact.undecided import Undecided
from ..exact.writing import tidy, written
from ..findings import BadInput, Findings, Question
from ..reducing.choice import reduced
from ..reducing.direct import Direct
from ..request import Request
from . import shape
from .at_point import at_point
from .building import Builder, with_binding_conditions
from .curvature import curvature_of
from .listing import list_points
from .parameter import cases_of

USUAL_HALF_WIDTH = 10.0
_MAX_SHOWN_SIZE = 8  # Variables, up to which the derivatives are printed.


def run(request: Request, report: Callable[[Findings], None]) -> None:
    """`report` gets the findings so far, after each stage. A bug costs only its own stage."""
    forget_all()
    sympy.core.random.seed(0)  # SymPy draws random numbers when it factors.
    stages = _Stages(request)
    findings = stages.findings
    findings.not_reached = request.questions()
    for question in request.questions():
        try:
            stages.answer(question)
        except BadInput:
            raise
        except Exception:
            findings.lost[question] = traceback.format_exc()
        findings.not_reached.remove(question)
        report(findings)


class _Stages:
    """`function` replaces the request's own, as it does for one value of a parameter."""

    def __init__(self, request: Request, function: Function | None = None) -> None:
        self.request = request
        self.builder = Builder()
        if function is not None:
            self.function = function
        usual = np.tile([-USUAL_HALF_WIDTH, USUAL_HALF_WIDTH], (len(request.variables), 1))
        self.window = usual if request.window is None else request.window
        self.findings = Findings(window=[(low, high) for low, high in self.window.tolist()])

    @cached_property
    def typed(self) -> Function:
        return self.builder.function(self.request.tree, self.request.variables, self.request.domain)

    @cached_property
    def function(self) -> Function:
        return with_binding_conditions(self.typed)

    @cached_property
    def analysis(self) -> Direct:
        return reduced(self.function, self.window)

    def answer(self, question: Question) -> None:
        stages: dict[Question, Callable[[], None]] = {
            Question.DERIVATIVES: self._derivatives,
            Question.DOMAIN: self._domain,
            Question.GIVEN: self._given,
            Question.CONVEXITY: partial(self._convexity, 1),
            Question.CONCAVITY: partial(self._convexity, -1),
            Question.POINTS: self._points,
            Question.LEAST: partial(self._least, 1),
            Question.GREATEST: partial(self._least, -1),
            Question.CURVATURE: self._curvature,
            Question.CASES: self._cases,
        }
        with suppress(Undecided):
            stages[question]()

    def _derivatives(self) -> None:
        if self.typed.size <= _MAX_SHOWN_SIZE:
            gradient = [written(tidy(entry)) for entry in self.typed.gradient]
            hessian = [[written(tidy(e)) for e in row] for row in self.typed.hessian.tolist()]
            self.findings.gradient = gradient
            self.findings.hessian = hessian

    def _domain(self) -> None:
        self.findings.domain = [condition.written() for condition in self.function.domain]

    def _given(self) -> None:
        direction = [self.builder.build(entry) for entry in self.request.direction or ()]
        for point in self.request.at:
            x = [self.builder.build(entry) for entry in point]
            with suppress(Undecided):
                self.findings.given.append(at_point(self.function, x, direction))

    def _points(self) -> None:
        list_points(self.findings, self.analysis, has_window=self.request.window is not None)

    @property
    def _may_be_nowhere_defined(self) -> bool:
        """Nothing can then be said of its shape."""
        return self.analysis.sample is None

    def _convexity(self, sign: int) -> None:
        if not self._may_be_nowhere_defined:
            self.findings.shape(sign).convex = shape.convexity(self.analysis, sign)

    def _least(self, sign: int) -> None:
        if self._may_be_nowhere_defined:
            return
        function = self.analysis.signed(sign)
        lower = self.analysis.lower(sign)
        found = self.findings.shape(sign)
        found.coercive = shape.coercivity(function, lower)
        found.bounded = shape.boundedness(function, lower)
        found.optimum = shape.optimum(function, lower)

    def _curvature(self) -> None:
        if not self._may_be_nowhere_defined:
            self.findings.curvature = curvature_of(self.analysis, self.findings.of_f.convex)

    def _cases(self) -> None:
        a = sympy.Symbol(self.request.parameter)
        self.findings.cases = cases_of(self.function, a, self._of_one_case, self.request.maximise)

    def _of_one_case(self, function: Function) -> Findings:
        stages = _Stages(self.request, function)
        for question in self.request.questions_of_a_case():
            stages.answer(question)
        return stages.findings

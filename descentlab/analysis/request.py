"""What is asked of one analysis, and the order in which it is answered."""

from collections.abc import Sequence
from typing import NamedTuple

from ..core.vocabulary import Array
from ..formula import Inequality, Node
from .findings import Question


class Request(NamedTuple):
    tree: Node  # With exact numbers.
    variables: tuple[str, ...]
    maximise: bool = False
    window: Array | None = None
    at: Sequence[Sequence[Node]] = ()
    direction: Sequence[Node] | None = None
    domain: Sequence[Inequality] = ()
    parameter: str | None = None

    @property
    def is_closed(self) -> bool:
        """Whether the domain is an interval with an end, so that both extremes are wanted."""
        return any(not inequality.is_strict for inequality in self.domain)

    def questions(self) -> list[Question]:
        """The cheap ones first, and each after those that it needs."""
        first = [Question.DERIVATIVES, Question.DOMAIN]
        if self.parameter:
            return [*first, Question.CASES]
        if self.at:
            first.append(Question.GIVEN)
        return [*first, *self.questions_of_a_case(), Question.CURVATURE]

    def questions_of_a_case(self) -> list[Question]:
        """Those that are asked at each value of a parameter."""
        questions = [Question.CONVEXITY, Question.CONCAVITY, Question.POINTS, Question.LEAST]
        if self.maximise or self.is_closed:
            questions.append(Question.GREATEST)
        return questions

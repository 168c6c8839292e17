"""The contract between the loop and a method, and `Method`, the solver that searches a line."""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from .endings import Stop
from .iterate import Iterate
from .line import Condition, Line, WorkedLine
from .objective import OverBudget
from .step import Step, reject, take
from .vocabulary import Event, Status, as_shape


class Traits(NamedTuple):
    """What a rule needs or promises. A plain function has none of these."""

    needs_hessian: bool = False
    dense: bool = False  # It holds an n×n matrix.
    may_climb: bool = False  # f may rise for a long time on the way to a minimum.
    may_reject: bool = False  # t = 0 is an iteration that keeps x, and no failure.
    leaves_saddles: bool = False
    tuned: bool = False  # It works in scales measured from f, and has a stopping rule to match.
    whole_step: bool = False  # d is the step itself, so a line search along it makes no sense.
    needs_residuals: bool = False  # It runs only on a sum of squares.


class Rule:
    """A direction rule or a step rule that declares more about itself than a function can."""

    traits: ClassVar[Traits] = Traits()

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.number):  # A float32 would make every test single precision.
                object.__setattr__(self, name, value.item())
        self.check()

    def check(self) -> None:
        """Raise if a constant is out of its range."""

    def check_size(self, size: int) -> None:
        """Raise if a constant does not suit that many variables."""

    @property
    def needs_hessian(self) -> bool:
        return self.traits.needs_hessian

    def restart(self, here: Iterate) -> bool:
        """After a failed search, drop what was learnt. True if another search may do better."""
        return False

    def show_end(self, here: Iterate) -> None:
        """Add to the working of the last iterate, from which no step is taken."""

    def describe(self) -> str:
        """How a step rule finds t, in a sentence."""
        return ""

    def conditions(self) -> tuple[Condition, ...]:
        """The tests that a step rule's acceptable steps pass."""
        return ()

    def fixed_step(self) -> float | None:
        """The `step_size`, if that constant alone decides how long the steps are."""
        return None


_PLAIN = Rule()


def declared(rule: Any) -> Rule:
    """The rule if it declares anything, and else one that declares nothing."""
    return rule if isinstance(rule, Rule) else _PLAIN


class Solver(Protocol):
    """All that the loop knows of a method."""

    @property
    def name(self) -> str: ...

    @property
    def traits(self) -> Traits: ...

    @property
    def fixed_step(self) -> float | None: ...

    @property
    def direction(self) -> Callable[[Iterate], ArrayLike]: ...

    def advance(self, here: Iterate) -> Step:
        """One iteration, or `Stop`. What a run learns is kept in `here.state`."""

    def show_end(self, here: Iterate) -> None: ...


@dataclass(frozen=True)
class Method:
    """A direction rule, ``direction(iterate) -> d``, and a step rule, ``step(line) -> t``.

    All that a method does follows from its two rules, so they behave the same in any pair.
    """

    direction: Callable[[Iterate], ArrayLike]
    step: Callable[[Line], float]
    name: str = "custom"

    @cached_property
    def traits(self) -> Traits:
        pairs = zip(declared(self.direction).traits, declared(self.step).traits, strict=True)
        return Traits(*map(any, pairs))

    @property
    def fixed_step(self) -> float | None:
        return declared(self.direction).fixed_step() or declared(self.step).fixed_step()

    def advance(self, here: Iterate) -> Step:
        line = self._line(here)  # Outside the try: a restart cannot mend a bad Hessian.
        try:
            return self._search(line)
        except Stop as stop:
            final = isinstance(stop, OverBudget) or stop.ending.status == Status.DIVERGED
            if final or not declared(self.direction).restart(here):
                raise
        here.known_direction = None
        here.note(Event.RESET)
        declared(self.step).restart(here)
        return self._search(self._line(here))

    def show_end(self, here: Iterate) -> None:
        declared(self.direction).show_end(here)

    def _line(self, here: Iterate) -> Line:
        if here.working is None or not here.working.keeps_trials:
            return Line(here)
        rule = declared(self.step)
        here.working.search, here.working.conditions = rule.describe(), rule.conditions()
        return WorkedLine(here, here.working)

    def _search(self, line: Line) -> Step:
        t, traits = self.step(line), self.traits
        if type(t) is not float:
            t = float(as_shape(t, (), "the step rule"))
        if t == 0 and traits.may_reject:
            return reject(line)
        return take(line, t, not traits.may_climb)

    def constants(self) -> list[str]:
        """The names that `with_constants` accepts: the fields of rules that are dataclasses."""
        return _field_names(self.direction) + _field_names(self.step)

    def numeric_constants(self) -> dict[str, Any]:
        """Those constants that are not functions, with their values."""
        rules = self.direction, self.step
        values = {name: getattr(rule, name) for rule in rules for name in _field_names(rule)}
        return {name: value for name, value in values.items() if not callable(value)}

    def with_constants(self, **constants: Any) -> Self:
        """This method with some constants of its two rules replaced."""
        if unknown := sorted(constants.keys() - self.constants()):
            known = ", ".join(self.constants()) or "none"
            raise ValueError(f"{self.name} has no option {unknown[0]!r}; its constants: {known}")

        def adjusted(rule: Any) -> Any:
            accepted = {name: constants[name] for name in _field_names(rule) if name in constants}
            return replace(rule, **accepted) if accepted else rule

        return replace(self, direction=adjusted(self.direction), step=adjusted(self.step))


def _field_names(rule: Any) -> list[str]:
    return [field.name for field in fields(rule)] if is_dataclass(rule) else []

"""`compare`: several methods on several problems, with their table and plots."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..core.problem import Problem
from ..core.record import Record, by_problem
from ..core.solver import Method
from ..core.vocabulary import Array
from ..methods.table import find_method
from ..views import plots
from ..views.profiles import performance_ratios
from .runner import Task, run_tasks
from .workers import InlineExecutor

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Sequence[Record]):
    """The runs, problem by problem. Each has `problem`, `method`, `result` and `seconds`."""

    def __init__(self, runs: Iterable[Record]) -> None:
        self.runs = list(runs)

    def __getitem__(self, index: Any) -> Any:
        return self.runs[index]

    def __len__(self) -> int:
        return len(self.runs)

    def __repr__(self) -> str:
        return self.table()

    def table(self, width: int = 120) -> str:
        """A table per problem: end point, f, ‖g‖, iterations, calls and verdict."""
        from ..views.tables import details

        return details(self.runs, max(width, 40))

    def profile(self, cost: str = "iterations") -> dict[str, Array]:
        """Each method's "iterations", "evaluations" or "time" over the best, per problem."""
        return performance_ratios(self.runs, cost)

    def plot_profile(self, cost: str = "iterations") -> "Figure":
        """The Dolan-Moré performance profile of that cost. A failed run costs ∞."""
        from ..views.drawing.figures import profile

        return profile(self.profile(cost), f"Performance profile: {cost}")

    def plot_convergence(self, problem: int | str = 0) -> "Figure":
        """f and ‖∇f‖ against iterations on one problem, given by position or by name."""
        runs, title = self._runs_on(problem)
        return plots.plot_convergence([run.drawn for run in runs], title=title)

    def plot_paths(self, problem: int | str = 0) -> "Figure":
        """Each method's path on one problem of one or two variables."""
        runs, title = self._runs_on(problem)
        return plots.plot_paths([run.drawn for run in runs], runs[0].problem, title=title)

    def _runs_on(self, wanted: int | str) -> tuple[list[Record], str]:
        from ..views.tables import problem_title

        groups = by_problem(self.runs)
        for position, (problem, runs) in enumerate(groups.items()):
            if wanted in (position, position - len(groups), problem.name):
                return runs, problem_title(runs[0])
        known = ", ".join(f"{k} ({problem.name})" for k, problem in enumerate(groups))
        raise ValueError(f"unknown problem {wanted!r}; use {known}")


def compare(
    problems: Problem | Iterable[Problem],
    methods: str | Method | Iterable[str | Method],
    *,
    x0: ArrayLike | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> Comparison:
    """Run every method on every problem.

    Parameters
    ----------
    problems : Problem or iterable of Problem
        A tuple ``(fun, x0, jac, hess)``, the last two optional, also serves as a problem.
    methods : iterable of str or Method
    x0 : array_like, optional
        One start for all the problems, in place of their own.
    executor : concurrent.futures.Executor, optional
        Where to run. By default the runs take turns in this process, which suits lambdas and
        keeps their times comparable.
    **options
        For `minimize`, such as `tol`, `max_iter` and `stop`. All are checked before any run.
    """
    if "args" in options:
        raise ValueError("compare takes no args; bind them in each Problem's functions")
    # Said outright, None withholds a problem's own derivative, as False does in `minimize`.
    options |= {name: False for name in ("jac", "hess") if options.get(name, True) is None}
    several = [problems] if callable(problems) else problems
    started = [_started(problem, x0) for problem in several]
    chosen = [find_method(m) for m in ([methods] if isinstance(methods, str | Method) else methods)]
    if not (started and chosen):
        raise ValueError("compare needs at least one problem and one method")
    labels = _distinct([method.name for method in chosen])
    tasks = [
        Task(problem, method, label, options)
        for problem in started
        for method, label in zip(chosen, labels, strict=True)
    ]
    return Comparison(run_tasks(tasks, executor or InlineExecutor()))


def _started(problem: Any, x0: ArrayLike | None) -> Problem:
    if isinstance(problem, tuple) and problem and callable(problem[0]):
        problem = Problem(*problem)
    elif callable(problem) and not isinstance(problem, Problem):
        problem = Problem(problem)
    if not isinstance(problem, Problem):
        raise TypeError(f"problems must hold Problem(fun, x0, jac, hess), not {problem!r:.60}")
    if x0 is None and problem.x0 is None:
        raise ValueError(f"the problem {problem.name!r} has no start; pass x0")
    return problem.starting_at(problem.x0 if x0 is None else x0)


def _distinct(names: list[str]) -> list[str]:
    repeats = [names[:k].count(name) for k, name in enumerate(names)]
    return [f"{name} ({n + 1})" if n else name for name, n in zip(names, repeats, strict=True)]

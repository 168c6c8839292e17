"""`explain` and `step_table`: a run that shows its working."""

from typing import Any

from numpy.typing import ArrayLike

from ..core.checks import require_count
from ..core.problem import Problem
from ..core.record import Record
from ..core.vocabulary import Function
from ..derivatives.supplied import bind, is_given
from ..views.explanation import Explanation
from ..views.steps import StepTable
from .plan import Extras
from .runner import Task, run_one


def step_table(
    fun: Function,
    x0: ArrayLike,
    method: Any = None,
    *,
    iterations: int | None = None,
    **options: Any,
) -> StepTable:
    """Run a method, and give its table of x, f, g, d, t and the method's own quantities.

    `iterations` ends the run after that many. The other arguments are those of `minimize`. The
    table prints as text; its `rows` are dicts, and its `result` is the run's.
    """
    if iterations is not None:
        require_count("iterations", iterations)
        options["max_iter"] = iterations
    return StepTable(_worked_run(fun, x0, method, options, Extras(keep_working=True)))


def explain(
    fun: Function, x0: ArrayLike, method: Any = None, *, iteration: int = 0, **options: Any
) -> Explanation:
    """Run a method, and work one iteration out as on paper: from x_k to x_(k+1), for k from 0.

    The other arguments are those of `minimize`. The explanation prints as text, shows its
    picture too in a notebook, and has a `figure()`.
    """
    require_count("iteration", iteration)
    options.setdefault("max_iter", iteration + 1)
    extras = Extras(keep_working=True, trials_of=int(iteration))
    return Explanation(_worked_run(fun, x0, method, options, extras), int(iteration))


def _worked_run(
    fun: Function, x0: ArrayLike, method: Any, options: dict[str, Any], extras: Extras
) -> Record:
    problem = (fun if isinstance(fun, Problem) else Problem(fun)).starting_at(x0)
    args, given = options.pop("args", ()), [options.pop(name, None) for name in ("jac", "hess")]
    functions = [*problem.functions(*given), options.pop("hessp", None)]
    value, jac, hess, hessp = (
        bind(f, args) if callable(f) and is_given(f) else f for f in functions
    )
    if args or given != [None, None] or not problem.is_formula:
        problem = Problem(
            value, x0, jac, hess, problem.name, (), problem.variables, problem.maximise
        )
    return run_one(Task(problem, method, "", options | {"hessp": hessp}, extras=extras))

"""`basins`: a run from every start of a grid, and where each of them ends."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike

from ..core.batch import Batch
from ..core.checks import require_callables, require_count
from ..core.problem import Problem
from ..core.solver import Method
from ..core.vocabulary import TOL, Array, Function, Kind, Options, Status, algos, left_domain
from ..core.window import as_window
from ..maps.algebra import CODES, VERDICTS
from ..maps.ends import Tally, gathered, tallied
from ..maps.lockstep import Lockstep, Outcomes
from ..maps.record import Atlas, MethodMap
from ..methods.choice import CONDITIONS, course_label, own_constants
from ..methods.table import find_method
from ..views import map_tables
from ..views.notebook import text_and_picture
from .runner import Task
from .sending import sendable
from .workers import InlineExecutor, Progress, as_finished

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAP_MAX_ITER = 1_000
MAX_GRID = 2_000
# Starts along each axis, for one variable and for two: in lockstep, and start by start.
_GRID_TOGETHER, _GRID_IN_TURN = {1: 1_000, 2: 200}, {1: 200, 2: 30}
_BLOCK_TOGETHER, _BLOCK_IN_TURN = 20_000, 60  # Starts in one task. The first fits a CPU's cache.
_USUAL_HALF_WIDTH = 5.0
_PILOT_GRID = 12
_MIRROR = np.array(
    [CODES[{Kind.MINIMUM: Kind.MAXIMUM, Kind.MAXIMUM: Kind.MINIMUM}.get(v, v)] for v in VERDICTS]  # type: ignore[call-overload]
)


class Basins(Atlas):
    """Prints its table. A notebook shows the figure too, and `figure()` gives it."""

    def table(self, width: int = 120) -> str:
        return map_tables.shares(self, max(width, 40))

    def records(self) -> list[dict[str, Any]]:
        """A dict for each method, as `map --json` prints them."""
        return map_tables.records(self)

    def figure(self) -> "Figure":
        from ..views.drawing.basins import basin_map

        return basin_map(self)

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return text_and_picture(self.table(), self.figure())


def basins(
    problem: Problem | Function,
    methods: str | Method | Iterable[str | Method] = CONDITIONS,
    *,
    window: ArrayLike | None = None,
    grid: int | None = None,
    executor: Executor | None = None,
    tol: float | None = None,
    max_iter: int = MAP_MAX_ITER,
    progress: Progress | None = None,
    **constants: Any,
) -> Basins:
    """Run each method from every start of a grid, and gather the runs by where they end.

    Parameters
    ----------
    problem : Problem or callable
        Of one or two variables. A plain function has two, unless the window is ``[(low, high)]``.
    methods : iterable of str or Method
        The assignment's six by default. On a formula those advance all starts together. Anything
        else goes start by start, on a coarser default grid.
    window : array_like, optional
        ``(low, high)``, or such a pair for each variable.
    grid : int, optional
        Starts along each axis, the ends included.
    executor : concurrent.futures.Executor, optional
        Where to run the blocks of starts. By default they take turns in this process.
    tol, max_iter, **constants
        As in `minimize`. Each method takes those constants that it has.
    progress : callable, optional
        Gets the number of blocks that are done, and their total.
    """
    require_callables({"problem": problem})
    problem = problem if isinstance(problem, Problem) else Problem(problem)
    size = _variables(problem, window)
    listed = [methods] if isinstance(methods, str | Method) else list(methods)
    if not listed:
        raise ValueError("a map needs at least one method")
    if grid is not None:
        require_count("grid", grid, 2)
        if grid > MAX_GRID:
            raise ValueError(f"grid must be at most {MAX_GRID:,}, not {grid:,}")
    labels = [course_label(method) for method in listed]
    chosen = dict(zip(labels, map(find_method, listed), strict=True))
    if len(chosen) < len({id(m) if isinstance(m, Method) else course_label(m) for m in listed}):
        raise ValueError("two of the methods have one name; give each Method its own")
    options = {"tol": tol, "max_iter": max_iter, "keep_x": False}
    tasks = [
        Task(problem.starting_at(np.zeros(size)), chosen[label], label, options | settings)
        for label, settings in own_constants(chosen, constants).items()
    ]
    for task in tasks:  # A bad option fails here, before any run starts.
        task.plan()
    box = _default_window(problem, size) if window is None else as_window(window, size)
    plans = [_blocks(task, box, grid and int(grid)) for task in tasks]
    calls, executor = sendable(
        [call for _, calls in plans for call in calls], executor or InlineExecutor()
    )
    tallies = [
        tally
        for _, tally in sorted(as_finished(executor, calls, progress), key=lambda done: done[0])
    ]
    ends, cell_labels = gathered(tallies, box[:, 1] - box[:, 0])
    blocks, maps = iter(zip(tallies, cell_labels, strict=True)), []
    for task, (count, its_calls) in zip(tasks, plans, strict=True):
        parts = [next(blocks) for _ in its_calls]
        found = np.concatenate([ends_of.astype(np.int32)[tally.cells] for tally, ends_of in parts])
        iterations = np.concatenate([tally.iterations for tally, _ in parts])
        maps.append(MethodMap(task.label, found.reshape(-1, count), iterations.reshape(-1, count)))
    return Basins(problem, box, int(max_iter), ends, maps)


def _variables(problem: Problem, window: ArrayLike | None) -> int:
    size = len(problem.variables) or (0 if problem.x0 is None else problem.x0.size)
    if not size:
        pairs = np.shape(np.asarray(window, object))
        size = pairs[0] if len(pairs) == 2 else max(math.prod(pairs) // 2, 2)
    if size > 2:
        names = f": {', '.join(problem.variables)}" if problem.variables else ""
        raise ValueError(
            f"a map is of one or two variables, but this function has {size}{names:.80}"
        )
    return size


def _batch(problem: Problem) -> Batch | None:
    batch = problem.batch()
    return batch.negated() if batch and problem.maximise else batch


def _default_window(problem: Problem, size: int) -> Array:
    """A square round the stationary points that a few quick runs find."""
    usual = as_window((-_USUAL_HALF_WIDTH, _USUAL_HALF_WIDTH), size)
    if (batch := _batch(problem)) is None:
        return usual
    starts = Block(usual * 0.97, _PILOT_GRID, range(_PILOT_GRID**size)).starts()
    pilots = [
        Lockstep(batch, c, _options(c, {"max_iter": 100}), starts).run()
        for c in ("Pure", "Combined")
    ]
    found = np.hstack([x[:, verdicts <= CODES[Kind.DEGENERATE]] for verdicts, _, x in pilots])
    if not found.size:
        return usual
    distances = np.abs(found).max(axis=0)
    near = found[:, distances <= max(_USUAL_HALF_WIDTH, 1.5 * distances.min())]
    half = max(0.7 * float(np.ptp(near, axis=1).max()), 2.0, 0.1 * float(distances.min()))
    unit = 10 ** math.floor(math.log10(half)) / 2
    centre = np.round((near.min(axis=1) + near.max(axis=1)) / 2 / unit) * unit
    return np.asarray(centre[:, None] + np.array([-1, 1]) * math.ceil(half / unit) * unit)


class Block(NamedTuple):
    """Some of a grid's starts, numbered row by row."""

    window: Array
    grid: int
    numbers: range
    ticket: str = ""  # Makes the call unique, since Dask answers an equal one from memory.

    def starts(self) -> Array:
        places = np.divmod(np.arange(self.numbers.start, self.numbers.stop), self.grid)[::-1]
        return np.array(
            [
                np.linspace(ends[0], ends[1], self.grid)[k]
                for ends, k in zip(self.window, places, strict=False)
            ]
        )

    def tally(self, outcomes: Outcomes) -> Tally:
        return tallied(outcomes, self.window[:, 1] - self.window[:, 0])


def _blocks(
    task: Task, window: Array, grid: int | None
) -> tuple[int, Sequence[Callable[[], Tally]]]:
    together = task.label in CONDITIONS and task.problem.batch() is not None
    grid = grid or (_GRID_TOGETHER if together else _GRID_IN_TURN)[len(window)]
    numbers, size = range(grid ** len(window)), _BLOCK_TOGETHER if together else _BLOCK_IN_TURN
    blocks = [Block(window, grid, numbers[k : k + size], uuid4().hex) for k in numbers[::size]]
    return grid, [partial(_together if together else _in_turn, task, block) for block in blocks]


def _options(condition: str, given: dict[str, Any]) -> Options:
    constants = {
        name: value for name, value in given.items() if name not in ("tol", "max_iter", "keep_x")
    }
    tol = TOL if given.get("tol") is None else given["tol"]
    defaults = (algos.STEEPEST | algos.NEWTON)[condition]
    return algos.checked_options(condition, defaults, tol, given["max_iter"], constants)


def _together(task: Task, block: Block) -> Tally:
    batch = _batch(task.problem)
    assert batch
    outcomes = Lockstep(
        batch, task.label, _options(task.label, dict(task.options)), block.starts()
    ).run()
    if task.problem.maximise:
        outcomes = outcomes._replace(verdicts=_MIRROR[outcomes.verdicts])
    return block.tally(outcomes)


def _in_turn(task: Task, block: Block) -> Tally:
    x = block.starts()
    verdicts, iterations = (
        np.full(x.shape[1], CODES[Status.NON_FINITE]),
        np.zeros(x.shape[1], np.intp),
    )
    for k, start in enumerate(x.T):
        try:
            result = replace(task, problem=task.problem.starting_at(start)).run()
        except Exception as error:
            if not left_domain(error):  # A start outside the domain is a verdict, and no error.
                raise
        else:
            verdicts[k], iterations[k], x[:, k] = CODES[result.verdict], result.nit, result.x
    return block.tally(Outcomes(verdicts, iterations, x))

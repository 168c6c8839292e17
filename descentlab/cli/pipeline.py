"""What the commands that make runs all do: run, print, draw."""

from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from ..api.estimates import with_estimates
from ..api.plan import Extras
from ..api.runner import Task, run_tasks
from ..api.workers import as_finished, worker_pool
from ..core.problem import Problem
from ..core.record import PlannedResult, Record, from_each_start
from ..core.vocabulary import MAX_ITER, Status
from ..course.grid import grid, require_few_runs
from ..files import prepare_folder, write_atomically
from ..methods.choice import CONDITIONS
from ..views.explanation import Explanation, lacks_iteration
from ..views.json_runs import as_json
from ..views.layout import paragraph
from ..views.outcomes import misses
from ..views.plot_files import PlotFiles, worked_steps
from ..views.steps import StepTable
from ..wording import counted
from . import console

Describe = Callable[[Sequence[Record], int], list[str]]
Plots = Callable[[Sequence[Record]], PlotFiles]


def make_runs(tasks: Sequence[Task], flags: Namespace, pool: Executor) -> list[Record]:
    for task in tasks:  # Before the folder is made, so that bad input leaves nothing behind.
        task.plan()
    if not flags.no_plots:
        prepare_folder(flags.out)
    with console.progress("Running") as progress:
        return run_tasks(tasks, pool, progress)


def present(
    records: Sequence[Record],
    describe: Describe,
    plots: Plots,
    flags: Namespace,
    pool: Executor,
    to_json: Callable[[Sequence[Record]], str] = as_json,
) -> None:
    """Print `describe`'s blocks or the JSON, and write the plots."""
    console.show(*([to_json(records)] if flags.json else describe(records, console.width())))
    if flags.no_plots:
        return
    files = plots(records)
    names = list(files)
    with console.progress("Drawing") as progress:
        for position, image in as_finished(pool, list(files.values()), progress):
            write_atomically(flags.out / names[position], image)
    if not flags.json:
        place = flags.out / names[0] if len(names) == 1 else flags.out
        console.show(f"\nWrote {counted(len(names), 'plot')} to {place}")


def run_grid(
    cases: Sequence[tuple[int | None, Problem]],
    summarise: Describe,
    sheets: Plots,
    flags: Namespace,
    jobs: int | None,
    heading: str = "",
    *,
    together: bool = False,
    names: Mapping[str, str] | None = None,
) -> list[Record]:
    """The main job or `solve`: the chosen methods on these cases, under the flags for runs.

    With `together`, the cases are starts of one function, which share a table and a figure.
    `names` has what the tables call a method, if not its own name.
    """
    k, limits = flags.explain, [n for n in (flags.max_iter, flags.iterations) if n is not None]
    options = {"max_iter": min(limits, default=MAX_ITER)}
    options |= {} if flags.tol is None else {"tol": flags.tol}
    extras = Extras(keep_working=flags.steps or k is not None, trials_of=k)
    tasks = grid(cases, flags.method or CONDITIONS, flags.set, extras, **options)

    if together:
        require_few_runs(len(tasks))

    def describe(records: Sequence[Record], width: int) -> list[str]:
        blocks = [heading] if heading else []
        records = [run.called((names or {}).get(run.family, run.family)) for run in records]
        records = from_each_start(records) if together else records
        if flags.steps:
            blocks += [StepTable(run).text(width) for run in records]
        if k is not None:
            blocks += [_explained(run, k, width) for run in records]
        missed = misses(records, width, names_problems=not together)
        return [*blocks, *summarise(records, width), missed]

    def plots(records: Sequence[Record]) -> PlotFiles:
        return sheets(records) | ({} if k is None else worked_steps(records, k))

    with worker_pool(jobs) as pool:
        records = [_as_planned(run, flags.iterations) for run in make_runs(tasks, flags, pool)]
        records = list(map(with_estimates, records))
        if k is not None and all(lacks_iteration(run, k) for run in records):
            longest = max(records, key=lambda run: run.result.nit)
            raise ValueError(f"--explain: {lacks_iteration(longest, k)}")
        present(records, describe, plots, flags, pool, lambda runs: as_json(runs, flags.steps, k))
    return records


def _explained(run: Record, k: int, width: int) -> str:
    if cause := lacks_iteration(run, k):
        return paragraph(f"{cause[0].upper()}{cause[1:]}.", width)
    return Explanation(run, k).text(width)


def _as_planned(run: Record, iterations: int | None) -> Record:
    result = run.result
    if result.status != Status.ITERATION_LIMIT or result.nit != iterations:
        return run
    done = f"Did the {counted(result.nit, 'iteration')} asked for"
    message = f"{done}, ending with ||g||_2 = {result.grad_norm:.3g}."
    return replace(run, result=PlannedResult(**vars(replace(result, message=message))))

"""What the commands that make runs all do: run, print, draw."""

from argparse import Namespace
from collections.abc import Callable, Sequence

from ..experiments.runner import Record, Task, run_tasks
from ..experiments.workers import as_finished, worker_pool
from ..files import prepare_folder, write_atomically
from ..views.plot_files import PlotFiles
from ..views.tables import as_json
from ..wording import counted
from . import console


def run_and_present(
    tasks: Sequence[Task],
    describe: Callable[[Sequence[Record], int], list[str]],
    plots: Callable[[Sequence[Record]], PlotFiles],
    flags: Namespace,
    jobs: int | None,
) -> list[Record]:
    """Make the runs, print `describe`'s blocks or the JSON, and write the plots."""
    if not flags.no_plots:
        prepare_folder(flags.out)
    with worker_pool(jobs) as pool:
        with console.progress("Running") as progress:
            records = run_tasks(tasks, pool, progress)
        console.show(*([as_json(records)] if flags.json else describe(records, console.width())))
        if flags.no_plots:
            return records
        files = plots(records)
        names = list(files)
        with console.progress("Drawing") as progress:
            for position, image in as_finished(pool, list(files.values()), progress):
                write_atomically(flags.out / names[position], image)
    if not flags.json:
        place = flags.out / names[0] if len(names) == 1 else flags.out
        console.show(f"\nWrote {counted(len(names), 'plot')} to {place}")
    return records

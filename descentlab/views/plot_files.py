"""Which PNG files a set of runs makes. Workers draw them, and only the caller writes them."""

import hashlib
import importlib
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..core.record import Record, by_problem, from_each_start
from ..wording import listed, point
from .tables import problem_title

PlotFiles = dict[str, Callable[[], bytes]]

_MAX_STEM = 120
_MAX_PANELS = 9
_HOMES = {"basin_map": "basins", "line_search": "brackets"}


def image(file_format: str, figure_name: str, *arguments: Any, **options: Any) -> bytes:
    """Draw a figure from `drawing`. It goes by name to keep Matplotlib out of the caller."""
    from .drawing import canvas

    module = importlib.import_module(f"{__package__}.drawing.{_HOMES.get(figure_name, 'figures')}")
    with canvas.default_settings():
        return canvas.render(getattr(module, figure_name)(*arguments, **options), file_format)


png = partial(image, "png")


def sheet_of(runs: Sequence[Record], title: str, panels: Sequence[str] = ()) -> Callable[[], bytes]:
    """Runs with the same name in `panels` share a panel. By default each has its own."""
    problem = runs[0].problem
    panels = panels or [run.method for run in runs]
    if len(set(panels)) > _MAX_PANELS:  # The values of a method's constants then share one.
        panels = [run.family or run.method for run in runs]
    results = [run.drawn for run in runs]
    drawn = problem if problem.x0.size <= 2 else None
    return partial(png, "sheet", results, drawn, title, panels=panels)


def sheets(records: Sequence[Record], prefix: str = "") -> PlotFiles:
    """One sheet per distinct problem."""
    files = {}
    for problem, runs in by_problem(records).items():
        title = problem_title(runs[0])
        cases = dict.fromkeys(run.case for run in records if run.problem is problem)
        if len(cases) > 1:
            title = f"Cases {listed(cases)}: {problem.name} from {point(problem.x0)}"
        files[f"{prefix}{_stem(runs[0])}.png"] = sheet_of(runs, title)
    return files


def shared_sheet(records: Sequence[Record]) -> PlotFiles:
    """One sheet for several starts of one function, with a panel per method."""
    problem = records[0].problem
    starts = [started.x0.tolist() for started in by_problem(records)]
    name = f"{safe_stem(problem.name)}-from-{len(starts)}-starts-{_digest(repr(starts))}.png"
    title = f"{problem.name} from {len(starts)} starts"
    return {name: sheet_of(from_each_start(records), title, [run.method for run in records])}


def worked_steps(records: Sequence[Record], k: int) -> PlotFiles:
    """The picture of iteration k, for each run that made it."""
    files: PlotFiles = {}
    for runs in by_problem(records).values():
        for run in runs:
            if k < run.result.nit:
                method = run.method.lower().replace(", ", "-")
                if "[" in method:  # A matrix tells this run from the others.
                    method = safe_stem(method)
                name = f"{_stem(run)}-{method}-iteration-{k}.png"
                title = f"{problem_title(run)}: {run.method}, iteration {k}"
                files[name] = partial(png, "worked_step", run.problem, run.working[k], title)
    return files


def _stem(run: Record) -> str:
    problem = run.problem
    if run.case is not None:
        return f"case-{run.case:02}-{problem.name}"
    return safe_stem(problem.name, f"-from-{'_'.join(f'{v:z.15g}' for v in problem.x0)}")


def per_run(records: Sequence[Record]) -> PlotFiles:
    """The grader's files, under the grader's names."""
    files: PlotFiles = {}
    for problem, runs in by_problem(records).items():
        start = np.array2string(problem.x0)
        if "\n" in start or len(start) > _MAX_STEM:
            start = _digest(repr(problem.x0.tolist()))
        kinds = ["vals", "grad"]
        if problem.x0.size == 2:
            kinds.append("cont")
        for run in runs:
            for kind in kinds:
                name = f"{problem.fun.__name__}_{start}_{run.method}_{kind}.png"
                title = problem_title(run)
                files[name] = partial(png, "single_plot", kind, run.drawn, problem, title)
    return files


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def safe_stem(name: str, start: str = "") -> str:
    """A portable file name. Where characters are lost, a digest keeps different names apart."""
    stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    if stem == name.replace(" ", "-").strip("-") and len(stem + start) <= _MAX_STEM:
        return stem + start
    return f"{stem[:40].strip('-') or 'f'}-{_digest(name + start)}"

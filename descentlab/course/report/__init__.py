"""Report.pdf: the runs' figures and facts, typeset by Typst from the template beside this file."""

import json
import tempfile
import unicodedata
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from importlib import resources
from pathlib import Path
from types import ModuleType

from ...api.workers import Progress, as_finished
from ...core.problem import Problem
from ...core.record import by_problem
from ...core.vocabulary import Result
from ...extras import import_extra
from ...views.plot_files import image
from .facts import report_facts
from .maps import MAPPED, map_facts, map_of, starts_in_plane
from .runs import run_for_report

MAX_AUTHOR_LENGTH = 200
_FIGURE_WIDTH = 8.0  # Inches. On the 17 cm page, 10-point labels print at 8.4 points.


def require_typst() -> ModuleType:
    return import_extra("typst", "report", "Building the report")


def check_author(author: str) -> str:
    """The author's text on one line, if it can be printed."""
    line = " ".join(author.split())
    if len(line) > MAX_AUTHOR_LENGTH:
        raise ValueError(f"--author has {len(line)} characters; the limit is {MAX_AUTHOR_LENGTH}")
    if any(unicodedata.category(char) in ("Cc", "Cs") for char in line):
        raise ValueError("--author holds a control character, or bytes in another encoding")
    return unicodedata.normalize("NFC", line)


def _figure(results: list[Result], problem: Problem) -> bytes:
    contours = problem if problem.x0.size == 2 else None
    return image("pdf", "sheet", results, contours, width=_FIGURE_WIDTH)


def build_report(
    author: str,
    executor: Executor,
    progress: Callable[[str], AbstractContextManager[Progress | None]],
) -> bytes:
    """Make every run, draw every figure, and return the PDF."""
    with progress("Running") as count:
        runs = run_for_report(executor, count)
    with progress("Mapping") as count:
        atlases = {name: map_of(name, executor, count) for name in MAPPED}
    groups = list(by_problem(runs.course).values())
    drawings = [partial(_figure, [run.drawn for run in g], g[0].problem) for g in groups]
    drawings += [
        partial(image, "pdf", "basin_map", a, starts_in_plane(name), _FIGURE_WIDTH, titled=False)
        for name, a in atlases.items()
    ]
    names = [*(f"case-{group[0].case}" for group in groups), *(f"map-{name}" for name in atlases)]
    # The template reads the author as a JSON string, so it can never act as markup.
    facts = report_facts(runs) | {
        "author": author,
        "maps": {name: map_facts(a) for name, a in atlases.items()},
    }
    files = {"facts.json": json.dumps(facts).encode()}
    with progress("Drawing") as count:
        for position, figure in as_finished(executor, drawings, count):
            files[f"{names[position]}.pdf"] = figure
    with progress("Typesetting"):
        return typeset(files)


def typeset(files: dict[str, bytes]) -> bytes:
    """Compile the template beside these files."""
    import matplotlib

    typst = require_typst()
    template = resources.files(__name__) / "template"
    sources = {entry.name: entry.read_bytes() for entry in template.iterdir()}
    fallback_fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (sources | files).items():
            Path(folder, name).write_bytes(content)
        try:
            return bytes(typst.compile(Path(folder, "report.typ"), font_paths=[fallback_fonts]))
        except typst.TypstError as error:
            raise ValueError(f"Typst could not build the report: {error}") from error

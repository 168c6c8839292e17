"""The `check` command."""

from argparse import Namespace
from pathlib import Path

from ..api.workers import default_jobs
from ..course.checking import marks, running, submissions
from ..files import prepare_target, write_atomically
from ..methods.choice import CONDITIONS
from . import arguments, console

DESCRIPTION = """\
Say where an algos.py leaves the assignment's pseudo-code, for one student or a class.
This RUNS their code, with your rights. It is no sandbox: check only files that you would run.
Exit 0 if every method is right, 1 if not, 2 for bad input."""
EXAMPLES = ("check path/to/algos.py", "check submissions/ --csv marks.csv")


def add_arguments(parser: arguments.Parser) -> None:
    add = parser.add_argument
    add("path", type=Path, metavar="PATH", help="a file, a folder, a zip, or a folder of these")
    add("--csv", type=Path, metavar="FILE", help="also write a sheet for marking")
    add("--json", action="store_true", help="print only a JSON list of the submissions")
    add("--no-plots", action="store_true", help="leave out the pass that looks at their plots")
    arguments.add_jobs_flag(parser)


def run(flags: Namespace) -> int:
    found = submissions.find(flags.path)
    if flags.csv:
        if flags.csv.suffix.lower() in (".py", ".zip"):
            raise ValueError(f"--csv would overwrite {str(flags.csv)!r}; name a .csv file")
        prepare_target(flags.csv)
    with console.progress("Checking") as progress:
        everyone = running.check(found, flags.jobs or default_jobs(), not flags.no_plots, progress)
    console.show(
        *([marks.as_json(everyone)] if flags.json else marks.as_text(everyone, console.width()))
    )
    if flags.csv:
        written = write_atomically(flags.csv, marks.as_csv(everyone), spare_if_locked=True)
        (console.complain if flags.json else console.show)(f"Wrote {written}")
    return 0 if all(own.right == len(CONDITIONS) for own in everyone) else 1

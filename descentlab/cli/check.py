"""The `check` command."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from ..api.workers import default_jobs
from ..course.checking import marks, running, students
from ..course.checking.download import is_archive, is_code, is_notebook
from ..course.submission import read_boilerplate
from ..files import free_name, is_standard_output, prepare_target, write_atomically
from ..methods.choice import CONDITIONS
from . import arguments, console

DESCRIPTION = """\
Say where an algos.py leaves the assignment's pseudo-code, for one student or a class.
This RUNS their code, with your rights. It is no sandbox: check only files that you would run.
Exit 0 if every method is shown to be right, 1 if not, 2 for bad input."""
EXAMPLES = ("check path/to/algos.py", "check submissions/ --csv marks.csv")


def add_arguments(parser: arguments.Parser) -> None:
    add = parser.add_argument
    add("path", type=Path, metavar="PATH", help="a file, a folder or an archive")
    add("--csv", type=Path, metavar="FILE", help="also write a sheet for marking")
    add("--json", action="store_true", help="print only a JSON list of the submissions")
    add("--no-plots", action="store_true", help="leave out the note on their plot files")
    about = "the folder with the course's own main.py and functions.py, to compare theirs with"
    add("--boilerplate", type=Path, metavar="DIR", help=about)
    arguments.add_jobs_flag(parser)


def run(flags: Namespace) -> int:
    boilerplate = read_boilerplate(flags.boilerplate) if flags.boilerplate else {}
    download = students.find(flags.path)
    if flags.csv:
        if any(is_theirs(flags.csv.name) for is_theirs in (is_code, is_archive, is_notebook)):
            raise ValueError(f"--csv would overwrite {str(flags.csv)!r}; name a .csv file")
        prepare_target(flags.csv)
    finished: dict[int, marks.Marks] = {}
    jobs, plots = flags.jobs or default_jobs(), not flags.no_plots
    with console.progress("Checking") as progress, suppress(KeyboardInterrupt):
        finished.update(running.check(download.submissions, jobs, plots, boilerplate, progress))
    everyone = marks.with_same_code_named([finished[k] for k in sorted(finished)])
    if everyone:
        _show_and_save(everyone, download, flags)
    if len(everyone) < len(download.submissions):
        raise KeyboardInterrupt
    return 0 if all(student.right == len(CONDITIONS) for student in everyone) else 1


def _show_and_save(
    everyone: list[marks.Marks], download: students.Download, flags: Namespace
) -> None:
    count, width, sheet = len(download.submissions), console.width(), flags.csv
    prints_sheet = sheet and is_standard_output(sheet)
    if sheet:
        if len(everyone) < count and sheet.is_file() and not prints_sheet:
            sheet = free_name(sheet)  # A part of the class does not replace an earlier whole.
        sheet = write_atomically(sheet, marks.as_csv(everyone), spare_if_locked=True)
    account = marks.account(len(everyone), count, download.unread, width)
    if not (flags.json or prints_sheet):
        written = [f"Wrote {sheet}"] if sheet else []
        console.show(*marks.as_text(everyone, width), account, *written)
        return
    if flags.json:
        console.show(marks.as_json(everyone))
    if count > 1 or download.unread:
        console.complain(account)
    if sheet and not prints_sheet:
        console.complain(f"Wrote {sheet}")

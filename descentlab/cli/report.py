"""The `report` command."""

from argparse import Namespace
from pathlib import Path

from ..api.workers import worker_pool
from ..course.report import build_report, check_author, require_typst
from ..files import prepare_target, write_atomically
from . import arguments, console

DESCRIPTION = "Make the assignment's runs and typeset Report.pdf from them."
EXAMPLES = ("report", 'report --author "Your Name, 2021101001" --out hand-in')


def add_report_flags(parser: arguments.Parser) -> None:
    parser.add_argument("--author", default="", metavar="TEXT", help="printed under the title")
    arguments.add_jobs_flag(parser)


def add_arguments(parser: arguments.Parser) -> None:
    add_report_flags(parser)
    about = "folder for Report.pdf (report)"
    parser.add_argument("--out", type=Path, default=Path("report"), metavar="DIR", help=about)


def build_for(target: Path, author: str, jobs: int | None) -> bytes:
    """The PDF, once everything that could refuse it has had its say."""
    require_typst()
    author = check_author(author)
    prepare_target(target)
    with worker_pool(jobs) as pool:
        return build_report(author, pool, console.progress)


def save(target: Path, content: bytes) -> None:
    written = write_atomically(target, content, spare_if_locked=True)
    if written != target:
        console.complain(f"{target} could not be replaced; is it open in another program?")
    console.show(f"Wrote {written}")


def run(flags: Namespace) -> int:
    target = flags.out / "Report.pdf"
    save(target, build_for(target, flags.author, flags.jobs))
    return 0

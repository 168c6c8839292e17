"""The `report` command."""

from argparse import Namespace
from pathlib import Path

from ..experiments.workers import worker_pool
from ..files import prepare_target, write_atomically
from ..views.report import build_report, check_author, require_typst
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


def run(flags: Namespace) -> int:
    target = flags.out / "Report.pdf"
    write_atomically(target, build_for(target, flags.author, flags.jobs))
    console.show(f"Wrote {target}")
    return 0

"""The `study` command."""

from argparse import Namespace
from collections.abc import Sequence

from ..api.workers import worker_pool
from ..core.record import Record
from ..core.vocabulary import choose
from ..course.studies.presentation import STUDIES
from ..views.layout import paragraph
from . import arguments
from .pipeline import make_runs, present

DESCRIPTION = "Make a study's runs, print its tables, answer its questions and draw its plots."
EXAMPLES = ("study conjugate-gradients", "study secant --json --no-plots")


def add_arguments(parser: arguments.Parser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help=", ".join(STUDIES))
    arguments.add_output_flags(parser)
    arguments.add_jobs_flag(parser)


def run(flags: Namespace) -> int:
    if flags.name is None:
        raise ValueError(f"name a study: {', '.join(STUDIES)}")
    study = STUDIES[choose("study", flags.name, STUDIES)]

    def describe(records: Sequence[Record], width: int) -> list[str]:
        findings = [paragraph(f"- {finding}", width, "  ") for finding in study.findings(records)]
        return [*study.tables(records, width), "\n".join(["Findings", *findings])]

    with worker_pool(flags.jobs) as pool:
        present(make_runs(study.tasks(), flags, pool), describe, study.plots, flags, pool)
    return 0

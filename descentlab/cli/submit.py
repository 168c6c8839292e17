"""The `submit` command."""

import os
from argparse import Namespace
from pathlib import Path

from ..core.hand_in import HOME
from ..course.submission import (
    check_no_edit_is_left_out,
    check_roll_number,
    read_boilerplate,
    submission_zip,
)
from . import arguments, console
from .report import add_report_flags, build_for, save

DESCRIPTION = "Write ROLLNO.zip with algos.py, functions.py, main.py and a fresh Report.pdf."
EXAMPLES = (
    "submit 2021101001 --boilerplate course-files",
    'submit 2021101001 --author "Your Name" --force',
)


def add_arguments(parser: arguments.Parser) -> None:
    about = "names the zip and its folder, and is the default author"
    parser.add_argument("roll_number", metavar="ROLLNO", help=about)
    parser.add_argument("--force", action="store_true", help="replace an existing zip")
    about = "the folder with the course's own main.py and functions.py, to pack in place of ours"
    parser.add_argument("--boilerplate", type=Path, metavar="DIR", help=about)
    add_report_flags(parser)


def run(flags: Namespace) -> int:
    check_roll_number(flags.roll_number)
    boilerplate = read_boilerplate(flags.boilerplate) if flags.boilerplate else {}
    check_no_edit_is_left_out(flags.roll_number, boilerplate)
    target = Path(f"{flags.roll_number}.zip")

    def refuse_to_replace() -> None:
        if os.path.lexists(target) and not flags.force:
            raise FileExistsError(f"{target} exists; add --force to replace it")

    refuse_to_replace()
    report = build_for(target, flags.author or flags.roll_number, flags.jobs)
    refuse_to_replace()  # It may have appeared during the build.
    save(target, submission_zip(flags.roll_number, report, boilerplate))
    packed = {
        "algos.py": f"from {HOME / 'algos.py'}, with PLOT_FOLDER switched on",
        "functions.py": f"from {HOME / 'functions.py'}",
        "main.py": "the 17 cases and their table",
        "Report.pdf": "built just now",
    }
    packed |= {name: f"from {flags.boilerplate / name}, unchanged" for name in boilerplate}
    console.show("\n".join(f"  {name:14}{source}" for name, source in packed.items()))
    if not boilerplate:
        console.show("main.py and functions.py are ours; --boilerplate DIR packs the course's own.")
    return 0

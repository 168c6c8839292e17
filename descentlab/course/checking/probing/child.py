"""The program that puts a submission through the probes."""

import os
import re
from pathlib import Path
from typing import NoReturn

from . import clock, stand_in
from .process import Report, described, import_algos, place_of
from .real_cases import plot_note
from .subject import SPECS
from .verdicts import examine


def main(report: Report, conditions: list[str], with_stand_ins: bool) -> None:
    def give_up(late: clock.Late) -> NoReturn:
        report(unfinished=str(late))
        os._exit(0)

    clock.watch(give_up)
    if with_stand_ins and _mentions(rb"matplotlib|pylab|seaborn"):
        stand_in.install(animates=_mentions(rb"[Aa]nimation"))
    try:
        with clock.within(clock.IMPORT_SECONDS):
            module = import_algos()
    except clock.Late as late:
        report(unfinished=f"on import, {place_of(late)}{late}")
        return
    except BaseException as error:
        report(failure=described(error))
        return
    fully_run = {}  # The spelling of each such method.
    for spec in SPECS:
        if spec.condition in conditions:
            verdict, spelling, findings = examine(module, spec)
            records = [finding._asdict() for finding in findings]
            report(condition=spec.condition, spelling=spelling, findings=records)
            is_whole = all(finding.kind != "unchecked" for finding in findings)
            if verdict in ("right", "departs") and is_whole:
                fully_run[spec.condition] = spelling
    if fully_run:
        report(plots=plot_note(fully_run))


def _mentions(pattern: bytes) -> bool:
    sources = (path.read_bytes() for path in Path().rglob("*.py") if path.is_file())
    return any(re.search(pattern, source) for source in sources)

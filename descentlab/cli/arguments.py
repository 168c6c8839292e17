"""The parser, and the flags and value formats that commands share."""

import argparse
import math
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from algos import MAX_ITER, TOL

from .. import __version__
from . import console

COMMANDS = {
    "solve": "minimise a formula, with exact derivatives",
    "study": "run one of the three studies",
    "methods": "list every method",
    "report": "build Report.pdf",
    "submit": "build the zip to hand in",
}
MAX_JOBS = 61  # The most that a process pool accepts on Windows.

_FLAG = re.compile(r"-h|--[A-Za-z][\w-]*(=.*)?", re.DOTALL)
_PART_OF_START = re.compile(r"(?:[\s\d.,;+\-−/()\[\]{}]|(?<=[\d.])[eE])+")
_BRACKETS = ("()", "[]", "{}")


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and reads words like -1.2,1 or -x^2 as values."""

    def __init__(self, command: str, description: str, examples: Sequence[str]) -> None:
        program = "python main.py" if Path(sys.argv[0]).name == "main.py" else "descentlab"
        epilog = ["examples:", *(f"  {program} {example}".rstrip() for example in examples)]
        if not command:
            epilog += ["", "commands, each with its own --help:"]
            epilog += [f"  {name:9}{summary}" for name, summary in COMMANDS.items()]
        super().__init__(
            prog=f"{program} {command}".rstrip(),
            description=description,
            epilog="\n".join(epilog),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # An abbreviation would break when a later flag shares it.
        )
        self.add_argument("--version", action="version", version=f"descentlab {__version__}")

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)

    def _parse_optional(self, arg_string: str) -> Any:
        return super()._parse_optional(arg_string) if _FLAG.fullmatch(arg_string) else None

    def _print_message(self, message: str, file: Any = None) -> None:
        console.show(message.rstrip())


def join_starts(words: Sequence[str]) -> list[str]:
    """Rejoin a start that the shell split at its spaces, as in --x0 -1.2 1."""
    joined: list[str] = []
    for word in words:
        if joined[-2:-1] == ["--x0"] and _PART_OF_START.fullmatch(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def start(text: str) -> list[float]:
    """Numbers or fractions split by commas, spaces or semicolons, in optional brackets."""
    inner = text.replace("−", "-").strip()
    while inner[:1] + inner[-1:] in _BRACKETS:
        inner = inner[1:-1].strip()
    if ";" in inner and "," in inner:
        raise argparse.ArgumentTypeError(
            f"{text!r} mixes commas and semicolons; write decimals with a point, as in 1.5; 2"
        )
    if re.search(r"\d,\d+\s+[-+]?\d+,\d", inner):
        raise argparse.ArgumentTypeError(
            f"the commas in {text!r} could be decimal marks or separators; write 1.5 2.5 or 1,5,2,5"
        )
    entries = re.split(r"\s*[,;]\s*|\s+", inner.removesuffix(",").removesuffix(";").strip())
    return [_coordinate(entry, text) for entry in entries]


def _coordinate(entry: str, text: str) -> float:
    top, slash, bottom = entry.partition("/")
    try:
        value = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value):
        what = f"{entry!r} is not a finite number" if entry else f"{text!r} lacks a number"
        raise argparse.ArgumentTypeError(f"{what}; write a start like -1.2,1")
    return value


def number(least: int, most: float = math.inf, whole: bool = True) -> Callable[[str], float]:
    """An argument type for a number in a range. A whole one may be written as 1e4."""

    def convert(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (least <= value <= most and math.isfinite(value)) or (whole and value % 1):
            limits = f"from {least} to {most}" if most < math.inf else f"of {least} or more"
            kind = "a whole number" if whole else "a number"
            raise argparse.ArgumentTypeError(f"must be {kind} {limits}, not {text!r}")
        return int(value) if whole else value

    return convert


def add_run_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("--method", action="append", metavar="NAME", help="repeatable; default: the course's six")
    add("--tol", type=number(0, whole=False), default=TOL, help="stop at this ||g|| (1e-6)")
    add("--max-iter", type=number(0), default=MAX_ITER, metavar="N", help="iteration limit (10000)")


def add_output_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=Path("plots"), metavar="DIR", help="folder for plots (plots)")
    add("--no-plots", action="store_true", help="write no files")
    add("--json", action="store_true", help="print only a JSON list of the runs")


def add_jobs_flag(parser: Parser) -> None:
    about = "worker processes (one per core, up to 8)"
    parser.add_argument("--jobs", type=number(1, MAX_JOBS), metavar="N", help=about)

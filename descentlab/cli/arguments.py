"""The parser, and the flags and value formats that commands share."""

import argparse
import math
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..core.vocabulary import MAX_ITER
from ..formula import read_matrix, read_number, read_vector
from . import console

COMMANDS = {
    "solve": "minimise a formula, with exact derivatives",
    "search": "search one variable or one line: golden section, Fibonacci and others",
    "analyse": "find and classify a formula's stationary points, with proofs",
    "map": "colour every start of a grid by where it ends",
    "study": "run one of the three studies",
    "methods": "list every method",
    "check": "say where an algos.py leaves the pseudo-code; this runs its code",
    "report": "build Report.pdf",
    "submit": "build the zip to hand in",
}
MAX_JOBS = 61  # The most that a process pool accepts on Windows.

_VECTOR_FLAGS = (["--x0"], ["--window"], ["--at"], ["--direction"], ["--bracket"])
_MATRICES = {"m0": "M0", "b0": "B0", "m_0": "M0", "b_0": "B0"}
_FLAG = re.compile(r"-h|--[A-Za-z][\w-]*(=.*)?", re.DOTALL)
_PART_OF_START = re.compile(r"(?:[\s\d.,;+\-−/()\[\]{}]|(?<=[\d.])[eE])+(?:\^T|')?")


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


class Once(argparse.Action):
    """A flag that would otherwise drop all its values but the last."""

    def __call__(self, parser: Any, flags: Any, value: Any, name: str | None = None) -> None:
        if getattr(flags, self.dest) not in (None, value):
            raise ValueError(f"{name} is given two values, but this command takes one")
        setattr(flags, self.dest, value)


def join_starts(words: Sequence[str]) -> list[str]:
    """Rejoin a start that the shell split at its spaces, as in --x0 -1.2 1."""
    joined: list[str] = []
    for word in words:
        if joined[-2:-1] in _VECTOR_FLAGS and _continues(joined[-1], word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _continues(vector: str, word: str) -> bool:
    unfinished = vector.endswith((",", ";")) and not _FLAG.fullmatch(word)
    return bool(_PART_OF_START.fullmatch(word)) or (unfinished and _is_numeric(word))


def _is_numeric(word: str) -> bool:
    try:
        return bool(read_vector(word.rstrip("]")))
    except ValueError:
        return False


def start(text: str) -> list[float]:
    try:
        return read_vector(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{error}; write a start like -1.2,1") from None


def number(least: int, most: float = math.inf, whole: bool = True) -> Callable[[str], float]:
    """An argument type for a number in a range. A whole one may be written as 1e4."""

    def convert(text: str) -> float:
        try:
            value = read_number(text)
        except ValueError:
            value = math.nan
        if not (least <= value <= most and math.isfinite(value)) or (whole and value % 1):
            limits = f"from {least} to {most}" if most < math.inf else f"of {least} or more"
            kind = "a whole number" if whole else "a number"
            raise argparse.ArgumentTypeError(f"must be {kind} {limits}, not {text!r}")
        return int(value) if whole else value

    return convert


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name, value


def constant(text: str) -> tuple[str, Any]:
    """NAME=VALUE, where the value is a number, a fraction, true, false or none, or a matrix."""
    typed, value = assignment(text)
    name = typed.lower().replace("-", "_")
    if name in ("h0", "h_0"):
        raise argparse.ArgumentTypeError(
            f"books use {typed} for two matrices: write B0 for an estimate of the Hessian, or M0 "
            "for one of its inverse"
        )
    words = {"true": True, "false": False, "none": None}
    read = read_matrix if name in _MATRICES else read_number
    try:
        found = words[value.lower()] if value.lower() in words else read(value)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{typed}: {error}") from None
    return _MATRICES.get(name, name), found


def single_constants(given: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    """For a command that takes one value of each."""
    for name, value in given:
        if value != dict(given)[name]:
            raise ValueError(f"--set gives {name} two values, but this command takes one")
    return dict(given)


def numbers(text: str) -> list[float]:
    try:
        return read_vector(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_vector_flag(parser: Parser, flag: str, metavar: str, about: str) -> None:
    parser.add_argument(flag, action=Once, type=numbers, metavar=metavar, help=about)


def add_window_flag(parser: Parser) -> None:
    about = "for every variable, or a pair for each: -3,3,-5,5"
    parser.add_argument("--window", type=numbers, metavar="LOW,HIGH", help=about)


def add_set_flag(parser: Parser, about: str) -> None:
    parser.add_argument(
        "--set", action="append", type=constant, default=[], metavar="NAME=VALUE", help=about
    )


def add_method_flags(parser: Parser, max_iter: int = MAX_ITER) -> None:
    add = parser.add_argument
    about = "or NAME+SEARCH; repeatable; default: the course's six"
    add("--method", action="append", metavar="NAME", help=about)
    add_set_flag(parser, "a constant, for each method that has it; repeatable")
    about = "stop at this ||g|| (1e-6; without it, a tuned method confirms a minimum)"
    add("--tol", type=number(0, whole=False), help=about)
    add("--max-iter", type=number(0), metavar="N", help=f"iteration limit ({max_iter})")


def add_run_flags(parser: Parser) -> None:
    add_method_flags(parser)
    add = parser.add_argument
    add("--iterations", type=number(0), metavar="N", help="do N iterations, as an exercise asks")
    add("--steps", action="store_true", help="print each run's iteration table")
    about = "work iteration K out and draw it; the first is 0"
    add("--explain", type=number(0), metavar="K", help=about)


def add_output_flags(parser: Parser, json: str = "a JSON list of the runs") -> None:
    add = parser.add_argument
    add("--out", type=Path, default=Path("plots"), metavar="DIR", help="folder for plots (plots)")
    add("--no-plots", action="store_true", help="write no files")
    add("--json", action="store_true", help=f"print only {json}")


def add_jobs_flag(parser: Parser) -> None:
    about = "worker processes (one per core, up to 8)"
    parser.add_argument("--jobs", type=number(1, MAX_JOBS), metavar="N", help=about)

"""The command line. A first word names a command; with none, the assignment runs."""

import importlib
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from ..core.vocabulary import choose
from . import console
from .arguments import COMMANDS, Parser, join_starts

SPELLINGS = {"analyze": "analyse"}
EXIT_CRASHED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = join_starts(sys.argv[1:] if argv is None else argv)
    console.set_up()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # To clean up as for Ctrl-C.
    try:
        name = ""
        if words and not words[0].startswith("-"):
            word = words.pop(0)
            name = choose("command", SPELLINGS.get(word.lower(), word), COMMANDS)
        command = importlib.import_module(f"{__name__}.{name or 'assignment'}")
        parser = Parser(name, command.DESCRIPTION, command.EXAMPLES)
        command.add_arguments(parser)
        return int(command.run(parser.parse_args(words)))
    except (ValueError, OSError, ImportError) as error:
        console.complain(f"error: {error}")
        return EXIT_BAD_INPUT
    except (BrokenExecutor, MemoryError):
        console.complain("error: a process was killed or ran out of memory; try fewer --jobs")
        return EXIT_CRASHED
    except KeyboardInterrupt:
        console.complain("interrupted")
        return EXIT_INTERRUPTED

"""One cell of a notebook as plain Python, read as IPython reads it."""

import re
import textwrap
from collections.abc import Collection, Iterator

_RUNS_ITS_CELL = ("time", "capture", "prun", "debug")  # Other %% magics run no Python that lasts.
_CELL_MAGIC = re.compile(r"%%(?P<magic>\S+)(?P<arguments>.*)\n?")
_PROMPT = r">>>( |$)|In \[\d+\]: "
_CONTINUATION_PROMPT = r"\.\.\.( |$)|\s*\.{3,}: ?"

_TARGET = r"[\w.,*\s()\[\]]+"
_ESCAPES = (
    r"[%!?].*",  # %matplotlib inline, !pip install numpy, ?np.dot
    rf"{_TARGET}=\s*(?:!|%[A-Za-z]).*",  # files = !ls
    r"[\w.*%\[\]]+\?\??",  # np.dot?
)
_PYLAB = "; ".join(
    [
        "import matplotlib, numpy, numpy as np",
        "from matplotlib import mlab, pylab, pyplot, pyplot as plt",
    ]
)
_PYLAB_NAMES = "from matplotlib.pylab import *; from numpy import *"

# What can hold a line's end without ending the statement.
_PIECE = re.compile(
    r"""(?P<quotes>'''|\"\"\") (?:\\.|[^\\])*? (?P=quotes)
      | (?P<quote>['"]) (?:\\.|[^\\\n])*? (?P=quote)
      | \#[^\n]* | \\\n | [()\[\]{}\n]""",
    re.VERBOSE | re.DOTALL,
)
_COMMAND_LINE = re.compile(r"(?:.*\\\n)*.*\n?")  # It goes on only after a backslash.


def as_python(cell: str, modules: Collection[str]) -> str | None:
    """None if a cell magic keeps it from running.

    A cell that writes one of `modules` to its file counts as run.
    """
    cell = _without_prompts(_without_margin(cell.replace("\r\n", "\n")))
    while magic := _CELL_MAGIC.match(cell):
        written = magic["arguments"].split()[-1:] if magic["magic"] in ("writefile", "file") else []
        is_module = any(f"{module}.py" in written for module in modules)
        if not (is_module or magic["magic"] in _RUNS_ITS_CELL):
            return None
        cell = _without_margin(cell[magic.end() :])
    return "".join(_statements(cell))


def _without_margin(cell: str) -> str:
    """Every line loses the first one's indentation, if it has that."""
    cell = re.sub(r"\A\s*\n", "", cell)
    margin = re.findall(r"^[ \t]*", cell)[0]
    return re.sub(rf"(?m)^{margin}", "", cell)


def _without_prompts(cell: str) -> str:
    if not re.match(_PROMPT, cell):
        return cell
    return textwrap.dedent(re.sub(rf"(?m)^(?:{_PROMPT}|{_CONTINUATION_PROMPT})", "", cell))


def _statements(cell: str) -> Iterator[str]:
    start = 0
    while start < len(cell):
        line = _COMMAND_LINE.match(cell, start)
        assert line
        command = line[0].replace("\\\n", " ").strip()
        if any(re.fullmatch(escape, command) for escape in _ESCAPES):
            indent = re.findall(r"^[ \t]*", line[0])[0]
            yield f"{indent}{_in_place_of(command)}\n"
            start = line.end()
        else:
            end = _end_of_statement(cell, start)
            yield cell[start:end]
            start = end


def _end_of_statement(cell: str, start: int) -> int:
    depth = 0
    for piece in _PIECE.finditer(cell, start):
        if piece[0] in ("(", "[", "{"):
            depth += 1
        elif piece[0] in (")", "]", "}"):
            depth -= 1
        elif piece[0] == "\n" and depth <= 0:
            return piece.end()
    return len(cell)


def _in_place_of(command: str) -> str:
    """The Python that a magic amounts to. Nothing is given to a shell."""
    magic, _, rest = command.partition(" ")
    if magic == "%pylab":
        return _PYLAB if "--no-import-all" in rest else f"{_PYLAB}; {_PYLAB_NAMES}"
    if magic == "%time" and rest.strip():
        return rest.strip()
    if magic == "%run" and (script := re.fullmatch(r"(?:-i\s+)?(\w+)(?:\.py)?", rest.strip())):
        return f"from {script[1]} import *"
    return "pass"

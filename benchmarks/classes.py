"""Generated classes for `check`: right solutions × harmless habits × one mistake × ways of packing.

Each student's truth is known by construction. Time and memory are for the whole class, and
`--peer` checks the same class with another checkout of this project.
"""

import argparse
import io
import json
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .measure import Usage, print_machine, print_table, python_usage

ROOT = Path(__file__).parent.parent
PLAIN = (ROOT / "tests/data/solutions/plain.py.txt").read_text()
B, W, P, D, L, C = "Backtracking", "Bisection", "Pure", "Damped", "Levenberg-Marquardt", "Combined"
NEWTON = (P, D, L, C)
TOP, DRAW, LOOP = "import numpy as np\n", "    stem = ", "    path, t, k = [x], 1, 0\n"
NAMES = ("trid", "three_hump_camel", "rosenbrock", "styblinski_tang")
TITLES = dict.fromkeys([*(f"{name}_function" for name in NAMES), "func_1"], "")


def before(text: str, line: str) -> tuple[str, str]:
    return text, f"{line}\n{text}"


HABITS = {
    "annotation": before("def draw", "def unused(ax: plt.Axes | None = None): ...\n"),
    "colour cycle": before("def draw", "COUNT = len(plt.rcParams['axes.prop_cycle'])\n"),
    "star import": before(TOP, "from matplotlib.pyplot import *"),
    "live line": before(LOOP, "    line, = plt.plot([], [])"),
    "axes' line": before(LOOP, "    line, = plt.subplots()[1].plot([], []); plt.close()"),
    "limits": before(DRAW, "    width = plt.xlim()[1] - plt.xlim()[0]"),
    "buffer": before(LOOP, "    __import__('sys').stdout.buffer.write(b'go')"),
    "descriptor": before(TOP, "import sys; sys.stdout.fileno(); sys.stdout.reconfigure()"),
    "titles": before(DRAW, f"    title = {TITLES}[f.__name__]"),
    "style": before(TOP, "import json\nwith open('style.json') as file: STYLE = json.load(file)"),
    "only 2-D and 4-D": before(DRAW, "    if len(start) != 4: xs, ys = np.array(path).T"),
    "bare except": (
        "            step = backtrack(f, x, g, d, 10)\n",
        "            try: step = backtrack(f, x, g, d, 10)\n            except: step = 1e-3\n",
    ),
    "later name": (
        '        if condition == "Backtracking":\n',
        '        if condition not in ("Backtracking-Armijo", "Bisection"):\n'
        "            step = 0.01\n"
        '        elif condition == "Backtracking-Armijo":\n',
    ),
    "UTF-8 output": before(TOP, "import sys; sys.stdout.reconfigure(encoding='utf-8')"),
    "capital format": ('_cont.png", dpi=20', '_cont.png", format="PNG", dpi=20'),
    "PDF pages": before(
        DRAW,
        "    if f.__name__ == 'trid_function' and condition == 'Pure':\n"
        "        from matplotlib.backends.backend_pdf import PdfPages\n"
        "        with PdfPages('plots/all.pdf') as pages: pages.savefig(plt.figure())",
    ),
    "animation": before(
        DRAW,
        "    if f.__name__ == 'trid_function' and condition == 'Damped':\n"
        "        from matplotlib.animation import FuncAnimation\n"
        "        film = FuncAnimation(plt.figure(dpi=10), lambda k: None, frames=len(path))\n"
        "        film.save('plots/path.gif', writer='pillow')",
    ),
    "Combined from 1": ("g, d, 10.0)", "g, d, 1.0)"),
}


class Mistake(NamedTuple):
    old: str
    new: str
    methods: tuple[str, ...]
    words: tuple[str, ...]  # Each finding has one of these.


STEP, CURVATURE = "        x = x + size * d\n", "d_f(x + t * d) @ d < 0.1 * (g @ d)"
MISTAKES = {
    "none": Mistake("", "", (), ()),
    "no such name": Mistake("return x  # newton", "return y", NEWTON, ("NameError",)),
    "4-D plot": Mistake(*before(DRAW, "    a, b = np.array(path).T"), (B, W, *NEWTON), ("case",)),
    "bad TeX": Mistake(
        "plt.plot(values)", "plt.plot(values); plt.title('$a_b_c$')", (B, W, *NEWTON), ("case 0",)
    ),
    "huge path": Mistake(
        *before(DRAW, "    assert np.abs(path).max() < 1e99 or len(start) == 3"), (L,), ("case 14",)
    ),
    "20 rises": Mistake(
        STEP,
        f"        rises = (rises if k else 0) + (f(x + size * d) > f(x))\n{STEP}"
        "        if rises == 20: break\n",
        (P, L),
        ("stops after 20 rises",),
    ),
    "allclose": Mistake(
        *before(STEP, "        if np.allclose(x + size * d, x): break"), NEWTON, ("An extra stop",)
    ),
    "any entry": Mistake(
        CURVATURE,
        "np.any(d_f(x + t * d) * d < 0.1 * g * d)",
        (W,),
        ("Unexplained", "at one step and"),
    ),
    "all entries": Mistake(
        CURVATURE,
        "np.all(d_f(x + t * d) * d < 0.1 * g * d)",
        (W,),
        ("Unexplained", "at one step and", "has hardly changed"),
    ),
    "factor": Mistake("alpha * 0.75", "alpha * 0.5", (B, D, C), ("shrinks by 0.5",)),
    "c2": Mistake("0.1 * (g @ d)", "0.9 * (g @ d)", (W,), ("constant is 0.9",)),
    "shift": Mistake("-smallest + 0.1", "-smallest + 0.01", (L, C), ("lambda_min + 0.01",)),
    "tolerance": Mistake("> 1e-6", "> 1e-5", (B, W), ("tolerance is 1e-05",)),
    "negative factor": Mistake("alpha * 0.75", "alpha * -0.75", (B, D, C), ("by -0.75",)),
    "slow progress": Mistake(
        *before(STEP, "        if k > 50 and abs(f(path[-50]) - f(x)) < 1e-9: break"),
        NEWTON,
        ("barely change",),
    ),
    "determinant": Mistake(
        *before("        size = 1\n", "        if np.linalg.det(H) <= 1e-6: return x"),
        NEWTON,
        ("An extra stop",),
    ),
    "rounded": Mistake("return x  # newton", "return x.round(4)", NEWTON, ("not its last point",)),
    "list": Mistake("return x  # steepest", "return list(x)", (B, W), ("returns list",)),
}

Files = Mapping[str, bytes]


def solution(habits: list[str], mistake: str) -> bytes:
    source = PLAIN
    for old, new in (MISTAKES[mistake][:2], *(HABITS[name] for name in habits)):
        assert old in source
        source = source.replace(old, new, 1)
    return source.encode()


def zipped(files: Files, compression: int = zipfile.ZIP_DEFLATED) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files: Files) -> bytes:
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            (info := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


def under(prefix: str, files: Files) -> dict[str, bytes]:
    return {prefix + name: content for name, content in files.items()}


def notebook(source: bytes) -> bytes:
    cells = [
        "from __future__ import annotations\n%matplotlib inline",
        "!pip install numpy \\\n  matplotlib\nfiles = !ls\nprint?\n" + source.decode(),
        "%%script false\ndef newton_method(*_): ...",
        "display(steepest_descent(None, None, None, None))",
    ]
    return json.dumps({"cells": [{"cell_type": "code", "source": c} for c in cells]}).encode()


# From a student's number and files, to what the download holds.
WAYS: dict[str, Callable[[int, Files], Files]] = {
    "folder": lambda n, files: under(f"Name_{n}_assignsubmission_file/", files),
    "zip": lambda n, files: {f"name_11_901_{n}.zip": zipped(under(f"{n}/", files))},
    "bzip2": lambda n, files: {f"{n}.zip": zipped(files, zipfile.ZIP_BZIP2)},
    "lzma": lambda n, files: {f"{n}.zip": zipped(files, zipfile.ZIP_LZMA)},
    "tar": lambda n, files: {f"{n}.tar.gz": tarred(under("./code/", files))},
    "copies": lambda n, files: {f"s{n}/{name}.zip": zipped(files) for name in ("1", "1 (1)")},
    "zip in a zip": lambda n, files: {f"{n}.zip": zipped({"inner.zip": zipped(files)})},
    "notebook": lambda n, files: under(
        f"{n}/", {"work.ipynb": notebook(files["algos.py"]), "style.json": b"{}"}
    ),
    "numbered files": lambda n, files: {
        f"kim_{n}_{900 + k}_{name}": files.get(name, b"")
        for k, name in enumerate(("algos.py", "main.py", "Report.pdf"))
    },
    "attempts": lambda n, files: {
        f"Task 1_s{n}_attempt_2026-01-0{day}-10-00-00_{name}": files["algos.py"] if day > 1 else b""
        for day in (1, 2)
        for name in ("algos.py", "Report.pdf")
    },
}
_NO_OTHER_FILE = ("numbered files", "attempts")
PACKINGS: dict[str, Callable[[Files], Files]] = {
    "class": lambda files: under("class/", files),
    "class.zip": lambda files: {"class.zip": zipped(files)},
    "wrapped.zip": lambda files: {"wrapped.zip": zipped(under("Task 1/", files))},
    "class.tgz": lambda files: {"class.tgz": tarred(files)},
    "downloads": lambda files: {"downloads/class.zip": zipped(files)},
}


def write(files: Files, folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def drawn_class(
    seed: int, size: int, without: Collection[str] = ()
) -> tuple[dict[str, bytes], dict[int, str]]:
    """The files, and each student's mistake by number. `without` names what no student has."""
    rng = np.random.default_rng(seed)
    ways = [name for name in WAYS if name not in without]
    mistakes = [name for name in MISTAKES if name not in without]
    files: dict[str, bytes] = {}
    truth = {}
    for number in range(2021000, 2021000 + size):
        way = str(rng.choice(ways))
        truth[number] = str(rng.choice(mistakes))
        habits = [name for name in HABITS if rng.random() < 0.3 and name not in without]
        habits = [name for name in habits if name != "style" or way not in _NO_OTHER_FILE]
        files |= WAYS[way](
            number, {"algos.py": solution(habits, truth[number]), "style.json": b"{}"}
        )
    return files, truth


def faults(records: list[dict[str, Any]], truth: Mapping[int, str]) -> Iterator[str]:
    if len(records) != len(truth):
        yield f"{len(records)} rows for {len(truth)} students"
    for number, name in truth.items():
        rows = [record for record in records if str(number) in record["name"]]
        mistake = MISTAKES[name]
        if len(rows) != 1:
            yield f"{number} has {len(rows)} rows"
            continue
        for method, marks in rows[0]["methods"].items():
            said = [f["message"] for f in marks["findings"] if f["class"] in ("departure", "crash")]
            is_true = all(any(word in text for word in mistake.words) for text in said)
            is_accused = marks["verdict"] not in ("right", "unknown")
            is_whole = all(finding["class"] != "unchecked" for finding in marks["findings"])
            if is_accused != (method in mistake.methods) or not (is_true and is_whole):
                yield f"{number}, {name}, {method}: {marks['verdict']} {said}"


def checked(checkout: Path, download: Path) -> tuple[list[dict[str, Any]], Usage]:
    with tempfile.TemporaryFile() as output:
        words = checkout / "main.py", "check", download, "--json"
        usage = python_usage(*words, output=output, exit_codes=(0, 1))
        output.seek(0)
        return json.load(output), usage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--classes", type=int, default=len(PACKINGS), help="each packed its own way"
    )
    parser.add_argument("--peer", type=Path, metavar="CHECKOUT")
    names = [*HABITS, *MISTAKES, *WAYS]
    about = "habits, mistakes or ways to leave out, such as those that the peer cannot check"
    parser.add_argument(
        "--without", nargs="+", choices=names, default=[], metavar="NAME", help=about
    )
    flags = parser.parse_args()
    checkouts = {"this": ROOT} | ({"peer": flags.peer.resolve()} if flags.peer else {})
    rows = []
    for seed, packing in enumerate(list(PACKINGS)[: flags.classes], flags.first_seed):
        files, truth = drawn_class(seed, flags.size, flags.without)
        with tempfile.TemporaryDirectory() as folder:
            write(PACKINGS[packing](files), Path(folder))
            for name, checkout in checkouts.items():
                records, (seconds, megabytes) = checked(checkout, Path(folder) / packing)
                found = list(faults(records, truth))
                if name == "this":
                    print(*(f"{fault}\n" for fault in found), end="", flush=True)
                rows.append([packing, name, len(found), f"{seconds:.0f}", f"{megabytes:.0f}"])
    print_machine("matplotlib")
    print_table([f"{flags.size} students", "checkout", "false marks", "seconds", "MB"], rows)


if __name__ == "__main__":
    main()

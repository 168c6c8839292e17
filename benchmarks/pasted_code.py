"""Generated programs, read by `from_formula` and judged by their own language.

Python judges itself. MATLAB's values were made by GNU Octave, and Wolfram's by Mathics3, which are
free programs for those languages. They are kept in tests/data; `--octave` and `--mathics` make them
again.
"""

import argparse
import json
import math
import re
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from descentlab import FormulaError, from_formula

from .code_programs import (
    DATA,
    POINT,
    damaged,
    matlab_program,
    python_program,
    risky_python_program,
    wolfram_program,
)
from .measure import print_table

MATLAB_VALUES = Path(__file__).parent.parent / "tests" / "data" / "matlab_values.json"
WOLFRAM_VALUES = MATLAB_VALUES.with_name("wolfram_values.json")


def values_by_octave(texts: list[str]) -> list[float]:
    # Octave's diagonal matrices do not broadcast, where MATLAB's do.
    shared = f"global {' '.join(DATA)};"
    lines = [shared]
    for name in ("eye", "diag"):
        lines.append(f"function b = {name}(a)\nb = full(builtin('{name}', a));\nend")
    for name, value in {**DATA, "x": POINT}.items():
        rows = (" ".join(map(repr, row)) for row in value.reshape(len(value), -1).tolist())
        lines.append(f"{name} = [{'; '.join(rows)}];")
    lines.append("point = x;")
    for text in texts:
        if text.startswith("syms"):  # Octave has none, so the symbols get the point's values.
            text = re.sub("syms p q r t", "p = x(1); q = x(2); r = x(3); t = x(4);", text)
            lines.append(f"x = point; {text}\nprintf('%.17g\\n', s);")
        else:
            seeing_data = re.sub(r"^function .*?\(x\)", rf"\g<0>\n{shared}", text)
            lines.append(f"clear f\n{seeing_data}\nprintf('%.17g\\n', f(point));")
    return _printed_by(["octave-cli", "--quiet", "--no-init-file"], lines, len(texts))


def values_by_mathics(texts: list[str]) -> list[float]:
    lines = []
    for name, value in {"M": DATA["M"], "c": DATA["c"], "x": POINT}.items():
        lines.append(f"{name} = {str(value.tolist()).replace('[', '{').replace(']', '}')};")
    for text in texts:
        value_of = f"{text}; value = f[x]" if text.startswith("f[") else f"value = {text}"
        lines.append(f"Clear[f]; {value_of}; Print[ToString[N[value], InputForm]];")
    return _printed_by(["mathics3", "--quiet", "--file"], lines, len(texts))


def _printed_by(command: list[str], lines: list[str], count: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "programs.m"
        script.write_text("\n".join(lines) + "\n")
        done = subprocess.run([*command, str(script)], capture_output=True, text=True)
    printed = done.stdout.split()
    if len(printed) != count:
        raise RuntimeError(f"{command[0]} printed:\n{done.stdout[-1_000:]}{done.stderr[-1_000:]}")
    return [float(number.replace("*^", "e").replace("`", "")) for number in printed]


def store(path: Path, texts: list[str], values: list[float]) -> None:
    pairs = map(json.dumps, zip(texts, values, strict=True))
    path.write_text("[\n" + ",\n".join(pairs) + "\n]\n")


def by_python(text: str) -> Callable[[Any], float]:
    names: dict[str, Any] = {"np": np, "numpy": np, "math": math, **DATA}
    exec(text, names)
    function: Callable[..., float] = names["f"]
    return partial(function, None) if "(self, " in text else function


def judged(text: str, value: float, slope: float | None = None) -> str:
    """`slope` is along (1, 1, 1, 1)."""
    try:
        with warnings.catch_warnings(action="ignore"):
            formula = from_formula(text, POINT, let=DATA)
    except FormulaError:
        return "refused"
    is_right = math.isclose(formula.fun(POINT), value, rel_tol=1e-8, abs_tol=1e-8)
    if slope is not None:
        slack = 1e-4 * (1 + abs(value) + abs(slope))
        is_right = is_right and abs(formula.jac(POINT).sum() - slope) < slack
    return "right" if is_right else "misread"


def python_trial(seed: int, program: Callable[[int], str] = python_program) -> str:
    text = program(seed)
    f = by_python(text)
    fine, coarse = ((f(POINT + h) - f(POINT - h)) / (2 * h) for h in (1e-7, 2e-7))
    is_settled = math.isclose(fine, coarse, rel_tol=1e-5, abs_tol=1e-5)  # Not if f swings wildly.
    return judged(text, f(POINT), fine if is_settled else None)


def damage_trial(program: Callable[[int], str], seed: int) -> float:
    """The seconds taken. Anything but a formula or a FormulaError escapes."""
    start = time.perf_counter()
    judged(damaged(program, seed), 0.0)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5_200, help="of Python programs")
    parser.add_argument("--octave", action="store_true")
    parser.add_argument("--mathics", action="store_true")
    flags = parser.parse_args()
    if flags.octave:
        texts = [matlab_program(seed) for seed in range(1_050)]
        store(MATLAB_VALUES, texts, values_by_octave(texts))
    if flags.mathics:
        texts = [wolfram_program(seed) for seed in range(600)]
        store(WOLFRAM_VALUES, texts, values_by_mathics(texts))
    outcomes = {
        "Python": {python_program(seed): python_trial(seed) for seed in range(flags.count)},
        "Python beyond the reader": {
            risky_python_program(seed): python_trial(seed, risky_python_program)
            for seed in range(flags.count // 10)
        },
        "MATLAB": {pair[0]: judged(*pair) for pair in json.loads(MATLAB_VALUES.read_text())},
        "Wolfram": {pair[0]: judged(*pair) for pair in json.loads(WOLFRAM_VALUES.read_text())},
    }
    rows = []
    for language, by_text in outcomes.items():
        print(*(f"misread: {text}\n" for text in by_text if by_text[text] == "misread"), end="")
        counts = Counter(by_text.values())
        rows.append([language, counts["right"], counts["refused"], counts["misread"]])
    print_table(["distinct programs", "right", "refused", "misread"], rows)
    seeds, programs = range(flags.count // 5), (python_program, matlab_program, wolfram_program)
    slowest = max(damage_trial(program, seed) for program in programs for seed in seeds)
    print(f"{len(programs) * len(seeds):,} damaged texts: the slowest took {slowest:.2f} s")


if __name__ == "__main__":
    main()

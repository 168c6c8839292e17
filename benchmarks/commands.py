"""The commands' wall time and memory beside the plain transcription of the grid."""

import argparse
import statistics
from pathlib import Path

from .measure import ROOT, Usage, print_machine, print_table, python_usage

ROUNDS = 3
PEER = "the transcription"
GRADER = "the grader's run"
MAIN_JOB = ("main.py --no-plots", "main.py")
COMMANDS = (
    "--no-plots",
    "",
    "study conjugate-gradients",
    "study globalized-newton",
    "study secant",
    "report",
    "solve 100(y-x^2)^2+(1-x)^2 --x0 -1.2,1 --method newton --no-plots",
)
ROSENBROCK_SUM = r"\sum_{i=1}^{d-1} [100(x_{i+1} - x_i^2)^2 + (x_i - 1)^2]"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--main-job", action="store_true", help="only it and the grader's run")
    about = "a folder with another algos.py, to time the grader's run with it too"
    parser.add_argument("--against", type=Path, metavar="DIR", help=about)
    chosen = parser.parse_args()
    print_machine("matplotlib", "sympy", "typst")
    jobs: dict[str, list[str]] = {PEER: [str(ROOT / "benchmarks/transcription.py")]}
    jobs |= {
        f"main.py {words}".strip(): [str(ROOT / "main.py"), *words.split()] for words in COMMANDS
    }
    flags = ["--x0", ",".join(["-1.2,1"] * 50), "--method", "newton", "--no-plots"]
    name = "main.py solve, Rosenbrock as a sum in 100 variables, newton"
    jobs[name] = [str(ROOT / "main.py"), "solve", ROSENBROCK_SUM, *flags]
    jobs[GRADER] = [str(ROOT / "benchmarks/grader.py"), str(ROOT)]
    if other := chosen.against:
        jobs[f"{GRADER}, with that algos.py"] = [
            str(ROOT / "benchmarks/grader.py"),
            str(other.resolve()),
        ]
    if chosen.main_job:
        jobs = {
            name: job
            for name, job in jobs.items()
            if name.startswith((PEER, GRADER)) or name in MAIN_JOB
        }
    usages: dict[str, list[Usage]] = {name: [] for name in jobs}
    for _ in range(ROUNDS):
        for name, arguments in jobs.items():
            usages[name].append(python_usage(*arguments))
    seconds = {name: statistics.median(run.seconds for run in usages[name]) for name in jobs}
    rows = [
        [
            name,
            f"{seconds[name]:.1f}",
            f"{seconds[name] / seconds[PEER]:.2f}",
            f"{max(run.megabytes for run in usages[name]):.0f}",
        ]
        for name in jobs
    ]
    print_table(["command", "seconds", "ratio to the transcription", "peak MB"], rows)


if __name__ == "__main__":
    main()

import errno
import io
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import COURSE_ROWS, ROOT, environment, python, strict_json

from descentlab import METHODS, __version__
from descentlab.cli import arguments
from descentlab.methods.table import SEARCHES
from descentlab.views import tables
from descentlab.views.json_runs import as_json
from descentlab.views.outcomes import misses

MAIN = ROOT / "main.py"
JSON_KEYS = (
    "case function start method x fun grad_norm nit nfev njev nhev status kind success message"
)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def started(*words, cwd, **options):
    if os.name == "posix":  # A background job inherits an ignored SIGINT.
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen([sys.executable, MAIN, *words], cwd=cwd, env=environment(), **options)


@pytest.mark.slow
def test_the_main_job_on_an_awkward_machine(tmp_path):
    # The whole grid is run once, by `report_runs`; here three iterations of each run will do.
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nsavefig.bbox: tight\n")
    hostile = {"PYTHONIOENCODING": "ascii", "DISPLAY": "", "MPLBACKEND": "TkAgg"}
    done = python(MAIN, "--max-iter", "3", cwd=tmp_path, **hostile)
    assert (done.returncode, done.stderr) == (0, "")
    assert max(map(len, done.stdout.splitlines())) <= 120
    plots = list((tmp_path / "plots").iterdir())
    assert len(plots) == 16
    assert all(plot.read_bytes().startswith(b"\x89PNG") for plot in plots)


def test_the_main_jobs_tables(command, report_runs, monkeypatch):
    monkeypatch.setattr("descentlab.cli.pipeline.run_tasks", lambda *_: report_runs.course)
    out = command("--no-plots", "--jobs", "1").out
    assert "14 of 102 runs did not reach a minimum" in out
    assert "+ [-1.748 0.874]" in out
    assert "+ [0.000 0.000]" not in out
    assert "-0.000" not in out
    assert "Backtracking and Bisection in cases 6-9" in out
    assert " ".join(out.split()).count("the iteration limit came first") == 1


def test_the_verdict_stays_beside_its_end_point(report_runs):
    lines = tables.details(report_runs.course[78:84], 80).splitlines()
    rows = [line for line in lines if "[" in line]
    assert len(rows) == 6
    assert all("minimum (only local)" in row for row in rows)


def test_an_old_python_gets_one_line(tmp_path):
    run_main = f"runpy.run_path({str(MAIN)!r}, None, '__main__')"
    script = f"import sys, runpy; sys.version_info = (3, 9); {run_main}"
    done = python("-c", script, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n"), "3.11 or later" in done.stderr) == (
        1,
        1,
        True,
    )


def test_a_pipe_closed_on_windows(command, tmp_path, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("sys.stdout", Closed())
    assert command("--case", "10", "--method", "Pure", "--jobs", "1").code == 0
    assert os.listdir(tmp_path / "plots") == ["case-10-styblinski-tang.png"]


@posix_only
def test_workers_end_when_their_parent_is_killed(tmp_path):
    script = (
        "import os, time\n"
        "from descentlab.api.workers import worker_pool\n"
        "with worker_pool(2) as pool:\n"
        "    busy = [pool.submit(time.sleep, 100) for _ in range(2)]\n"
        "    time.sleep(0.3); os.kill(os.getpid(), 9)"
    )
    # The workers share the pipes, so this returns only when they have all gone.
    assert (
        subprocess.run(
            [sys.executable, "-c", script], cwd=ROOT, capture_output=True, timeout=30
        ).returncode
        == -9
    )


@pytest.mark.parametrize("width", [80, 97, 120])
@pytest.mark.parametrize("view", [tables.end_points, tables.iterations, misses, tables.details])
def test_tables_fit_the_width_without_folding_a_point(view, width, report_runs):
    lines = view(report_runs.course, width).splitlines()
    assert max(map(len, lines)) <= width
    assert all(line.count("[") == line.count("]") for line in lines)


def test_json_of_the_whole_grid(report_runs):
    runs = strict_json(as_json(report_runs.course))
    assert all(list(run) == JSON_KEYS.split() for run in runs)
    assert [(str(run["case"]), run["function"], run["method"]) for run in runs] == [
        (row["case"], row["function"], row["method"]) for row in COURSE_ROWS
    ]


def test_json_is_strict_when_f_overflows(command):
    done = command("--function", "rosenbrock", "--x0", "1e200,1", "--json", "--no-plots")
    assert {(run["fun"], run["status"]) for run in strict_json(done.out)} == {(None, "non-finite")}
    assert done.code == 0


def test_choosing_shows_the_detail(command, tmp_path):
    done = command("--case", "10", "--function", "TRID", "--method", "pure-newton", "--no-plots")
    assert re.findall(r"Case (\d+)", done.out) == ["0", "1", "10"]
    assert re.search(r"Pure +\| \[0.157 .*0.782449.* 2 \| +3/3/3 \| maximum", done.out)
    assert not list(tmp_path.iterdir())


def test_every_method_is_listed_and_accepted(command):
    lines = command("methods").out.splitlines()
    assert [line.split()[0] for line in lines if re.match(r"  \S", line)] == [*METHODS, *SEARCHES]
    assert {"Momentum", "Trust regions", "Tuned"} < set(lines)
    assert "step_size=0.01 momentum=0.9" in map(str.strip, lines)
    assert max(map(len, lines)) <= 80
    flags = [word for name in METHODS for word in ("--method", name)]
    runs = strict_json(command("--case", "0", "--json", "--no-plots", "--jobs", "1", *flags).out)
    assert [run["success"] for run in runs] == [True] * len(METHODS)


@pytest.mark.parametrize(
    "words",
    [["-1.2,1"], ["-1.2", "1"], ["-1.2,", "1"], ["[-1.2,", "1]"], ["(−1.2; 1)"], ["-6/5 1e0"]],
)
def test_ways_to_write_a_start(command, words):
    flags = "--max-iter", "0", "--json", "--no-plots", "--jobs", "1"
    (run, *_) = strict_json(command("--function", "rosenbrock", "--x0", *words, *flags).out)
    assert (run["start"], run["case"], run["nit"]) == ([-1.2, 1], None, 0)


def test_tol_reaches_the_runs(command):
    runs = strict_json(command("--case", "2", "--tol", "0.5", "--json", "--no-plots").out)
    assert all("<= 0.5" in run["message"] for run in runs)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--case 17", "from 0 to 16"),
        ("--case -1", "from 0 to 16"),
        ("--method Combnied", "did you mean 'Combined'"),
        ("--function rosenbrok", "did you mean 'rosenbrock'"),
        ("--x0 1,2", "needs --function"),
        ("--function three-hump-camel --x0 1,2,3", "exactly 2 variables"),
        ("--function trid --x0 1,nan", "'nan' is not a finite number"),
        ("--function trid --x0 1,,2", "lacks a number"),
        ("--function trid --x0 1,5;2,5", "mixes commas and semicolons"),
        ("--function trid --x0 1,5 2,5", "decimal marks"),
        ("--tol -1e-3", "--tol"),
        ("--max-iter 1.5", "whole number"),
        ("--jobs 0", "--jobs"),
        ("--plots all", "--plots"),
        ("--colour", "--colour"),
        ("stdy", "did you mean 'study'"),
        ("study", "name a study"),
        ("study secnt", "did you mean 'secant'"),
    ],
)
def test_bad_arguments_get_one_line(command, tmp_path, words, cause):
    done = command(*words.split())
    assert (done.code, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert cause in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("folder", ["taken", "taken/below"])
def test_an_unwritable_folder_is_refused_before_the_runs(tmp_path, folder):
    (tmp_path / "taken").write_text("mine")
    done = python(MAIN, "--out", folder, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert folder in done.stderr
    assert (tmp_path / "taken").read_text() == "mine"


def test_the_graders_plot_files(command, tmp_path):
    command("--case", "14", "--case", "10", "--method", "Pure", "--plots", "each", "--out", "a/b")
    stems = [f"func_1_{np.array2string(np.full(2, 3.0))}", "styblinski_tang_function_[0. 0. 0. 0.]"]
    expected = {f"{stem}_Pure_{kind}.png" for stem in stems for kind in ("vals", "grad")}
    assert set(os.listdir(tmp_path / "a/b")) == expected | {f"{stems[0]}_Pure_cont.png"}


@pytest.mark.parametrize("name", ["", *arguments.COMMANDS])
def test_help_has_examples(command, capsys, name):
    with pytest.raises(SystemExit) as stopped:
        command(*name.split(), "--help")
    assert (stopped.value.code, "examples:" in capsys.readouterr().out) == (0, True)


def test_version(tmp_path):
    assert python(MAIN, "--version", cwd=tmp_path).stdout == f"descentlab {__version__}\n"


def test_a_closed_pipe_does_not_stop_the_plots(tmp_path):
    words = "--case", "10", "--method", "Pure"
    with started(*words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)
    assert os.listdir(tmp_path / "plots") == ["case-10-styblinski-tang.png"]


@posix_only
def test_progress_appears_on_a_terminal(tmp_path):
    reader, terminal = os.openpty()
    words = "--case", "0", "--no-plots"
    with started(*words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal) as process:
        assert b"Running" not in process.communicate(timeout=60)[0]
    assert b"Running 6/6" in os.read(reader, 10_000)
    os.close(reader)
    os.close(terminal)


@posix_only
def test_ctrl_c_stops_the_workers_and_leaves_whole_files(tmp_path):
    words = "--max-iter", "5", "--plots", "each", "--jobs", "2"
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with started(*words, cwd=tmp_path, start_new_session=True, **pipes) as process:
        for _ in range(1200):
            if list(tmp_path.glob("plots/*.png")):
                break
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # Workers share stderr, so it closes only once they have all gone.
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"interrupted\n", 130)
    files = list((tmp_path / "plots").iterdir())
    assert 0 < len(files) < 200
    assert all(file.read_bytes()[-8:-4] == b"IEND" for file in files)


def test_grouped_failures_are_a_sentence(report_runs):
    text = " ".join(misses(report_runs.course, 120).split())
    assert re.search(
        r"These 8 runs ended after 10,000 iterations, with \S+ between \S+ and \S+\.", text
    )

"""The report and the zip. One real build serves every test, from the suite's one grid."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import unicodedata
import zipfile

import numpy as np
import pytest
from pypdf import PdfReader
from support import COURSE_ROWS, ROOT, environment, numbers, python

from descentlab.api.workers import worker_pool
from descentlab.cli import console
from descentlab.course import report
from descentlab.course.cases import course_problem
from descentlab.course.report.facts import stationary_facts
from descentlab.course.submission import submission_zip
from descentlab.views import tables

AUTHOR = 'Zoë Åé #read("x") $x$ *b* _c_ <d> @e \\ `f` ]'
FILES = ["Report.pdf", "algos.py", "functions.py", "main.py"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the `descentlab` command of a wheel, in a folder outside the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    shutil.copytree(
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info")
    )
    built = python("-m", "build", "--wheel", "--no-isolation", "-o", ".", "source", cwd=folder)
    assert built.returncode == 0, built.stderr
    (wheel,) = folder.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", wheel, cwd=folder)
    program = shutil.which("descentlab", path=folder / "site/bin")
    settings = {"env": environment(PYTHONPATH=str(folder / "site")), "encoding": "utf-8"}

    def run(*words, cwd):
        return subprocess.run(
            [program, *words], cwd=cwd, capture_output=True, timeout=110, **settings
        )

    run.site = folder / "site"
    return run


@pytest.fixture(scope="module")
def archive(report_runs):
    with pytest.MonkeyPatch.context() as patch, worker_pool() as pool:
        patch.setattr(report, "run_for_report", lambda *_: report_runs)
        patch.setattr(sys.modules["descentlab.api.basins"], "_GRID_TOGETHER", {2: 40})
        pdf = report.build_report(AUTHOR, pool, console.progress)
    with zipfile.ZipFile(io.BytesIO(submission_zip("2021101001", pdf))) as opened:
        yield opened


@pytest.fixture(scope="module")
def pages(archive):
    content = archive.read("2021101001/Report.pdf")
    assert len(content) < 3e6
    texts = (page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    return [" ".join(unicodedata.normalize("NFKC", text).split()) for text in texts]


@pytest.fixture
def quick_build(monkeypatch):
    monkeypatch.setattr("descentlab.cli.report.build_report", lambda author, *rest: author.encode())


def test_the_installed_command_runs_a_case(installed, tmp_path):
    done = installed("--case", "2", cwd=tmp_path)
    assert "Case 2: three-hump-camel from (-2, 1)" in done.stdout
    assert os.listdir(tmp_path / "plots") == ["case-02-three-hump-camel.png"]


def test_the_wheel_holds_all_that_submit_needs(installed):
    folders = "course/report/template/*.typ", "course/*.py"
    for pattern in folders:
        packed = {path.name for path in (installed.site / "descentlab").glob(pattern)}
        assert packed == {path.name for path in (ROOT / "descentlab").glob(pattern)} != set()


@pytest.mark.parametrize("name", ["algos.py", "functions.py"])
def test_the_installed_command_refuses_to_leave_an_edit_out(installed, tmp_path, name):
    (tmp_path / name).write_bytes((ROOT / name).read_bytes() + b"# mine\n")
    done = installed("submit", "7", cwd=tmp_path)
    assert (done.returncode, os.listdir(tmp_path), done.stderr.count("\n")) == (2, [name], 1)
    assert f"the {name} in this folder differs" in done.stderr
    assert "python main.py submit 7" in done.stderr


def test_the_zip_holds_exactly_the_four_files(archive):
    assert sorted(archive.namelist()) == [f"2021101001/{name}" for name in FILES]
    packed, ours = archive.read("2021101001/algos.py"), (ROOT / "algos.py").read_bytes()
    pairs = zip(packed.splitlines(), ours.splitlines(), strict=True)
    (changed,) = [line for line, original in pairs if line != original]
    assert changed.startswith(b'PLOT_FOLDER: str | None = "plots"')


def test_the_unzipped_folder_runs_alone_and_agrees_with_the_main_job(
    archive, report_runs, tmp_path
):
    archive.extractall(tmp_path)
    for absent in ("descentlab", "scipy", "sympy", "typst"):
        (tmp_path / f"{absent}.py").write_text("raise ImportError")
    script = (
        "import main\n"
        "print([x0 for starts in main.STARTS.values() for x0 in starts])\n"
        "main.STARTS = {n: main.STARTS[n][:1] for n in ('styblinski_tang_function', 'func_1')}\n"
        "main.main()"
    )
    done = python("-c", script, cwd=tmp_path / "2021101001", PYTHONPATH=str(tmp_path))
    assert (done.returncode, done.stderr.count("\n")) == (0, 1), done.stderr
    starts, table = done.stdout.split("\n", 1)
    assert json.loads(starts) == [numbers(row["start"]).tolist() for row in COURSE_ROWS[::6]]
    cell, same = r"\*? ?\[[^\]]+\]", [run for run in report_runs.course if run.case in (10, 14)]
    expected = re.findall(cell, tables.end_points(same, 120))
    assert (re.findall(cell, table), len(expected)) == (expected, 12)
    plots = os.listdir(tmp_path / "2021101001/plots")
    assert (len(plots), "func_1_[3. 3.]_Pure_cont.png" in plots) == (6 * 2 + 6 * 3, True)


def test_the_first_page(pages):
    assert len(pages) <= 24
    assert AUTHOR in pages[0]
    assert "Of the 102 runs, 88 reached a minimum and 14 did not" in pages[0]
    assert "Table 1: End points" in pages[0]
    assert "0.157, 0.157" in pages[0]


def test_the_report_covers_every_case_and_both_readings(pages, report_runs):
    text = " ".join(pages)
    assert len(re.findall(r"Figure \d+:", text)) == 19
    assert f"after {report_runs.unhurried[0].result.nit:,} iterations" in text
    assert "The shift fired 0 times" in text
    assert "where the run ends in case 11." in text
    assert "where the run ends in cases 2 and 3." in text


def test_every_stated_stationary_point_is_stationary():
    for name, points in stationary_facts().items():
        for point in points:
            problem = course_problem(name.removesuffix("-roots"), point["x"])
            np.testing.assert_allclose(problem.jac(problem.x0), 0, atol=1e-12)


def test_the_report_prints_the_known_stationary_points(pages):
    # The course's own values, which owe nothing to the code that fills the report.
    text = " ".join(pages)
    for known in ("1.7476", "1.0705", "0.2986", "−2.9035", "2.7468", "0.1567", "−156.665"):
        assert known in text
    assert "16 minima, 64 saddles and 1 maximum" in text
    camel = [(round(p["x"][0], 4), p["kind"]) for p in stationary_facts()["three-hump-camel"]]
    kinds = ["minimum", "saddle", "minimum", "saddle", "minimum"]
    assert camel == list(zip([-1.7476, -1.0705, 0, 1.0705, 1.7476], kinds, strict=True))


def test_the_committed_report_is_whole():
    path = ROOT / "report/Report.pdf"
    assert (path.stat().st_size < 3e6, 15 < len(PdfReader(path).pages) <= 25) == (True, True)


def test_the_template_fetches_no_package():
    sources = [path.read_text("utf-8") for path in ROOT.glob("descentlab/course/report/template/*")]
    assert sources
    assert not any('"@' in source for source in sources)


def test_report_writes_where_it_is_told(command, tmp_path, quick_build):
    assert (
        command("report", "--author", "-A  B-").code == command("report", "--out", "a/b").code == 0
    )
    assert (tmp_path / "report/Report.pdf").read_bytes() == b"-A B-"
    assert (tmp_path / "a/b/Report.pdf").exists()


def test_a_failed_build_leaves_the_previous_pdf(command, tmp_path, monkeypatch):
    monkeypatch.setattr("descentlab.cli.report.build_report", lambda *_: report.typeset({}))
    (tmp_path / "Report.pdf").write_bytes(b"previous")
    done = command("report", "--out", ".")
    assert (done.code, "Typst could not build" in done.err) == (2, True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"previous"]


@pytest.mark.parametrize("words", [["report"], ["submit", "1"]])
def test_without_typst_one_line_says_what_to_install(command, tmp_path, monkeypatch, words):
    monkeypatch.setitem(sys.modules, "typst", None)
    done = command(*words)
    assert (done.code, len(done.err.splitlines()), os.listdir(tmp_path)) == (2, 1, [])
    assert "pip install typst" in done.err


@pytest.mark.parametrize(
    "author", ["x" * 201, "bell\a", "\udce9"], ids=["long", "control", "bytes"]
)
def test_an_unprintable_author_is_refused(command, author):
    done = command("report", "--author", author)
    assert (done.code, "--author" in done.err) == (2, True)


@pytest.mark.parametrize("name", ["", ".", "..", "../up", "a/b", "a\\b", "a b", "-x", "1\n", "NUL"])
def test_a_roll_number_must_be_a_plain_name(command, tmp_path, name):
    done = command("submit", name)
    assert (done.code, "not a plain name" in done.err, os.listdir(tmp_path)) == (2, True, [])


def test_an_existing_zip_is_replaced_only_with_force(command, tmp_path, quick_build):
    (tmp_path / "7.zip").write_bytes(b"previous")
    refused = command("submit", "7")
    assert (refused.code, "--force" in refused.err) == (2, True)
    assert (tmp_path / "7.zip").read_bytes() == b"previous"
    assert command("submit", "7", "--force").code == 0
    assert zipfile.is_zipfile(tmp_path / "7.zip")


def test_submit_says_what_it_packed(command, quick_build):
    out = command("submit", "7").out
    assert all(name in out for name in FILES)
    assert str(ROOT / "algos.py") in out


def test_a_locked_report_does_not_cost_the_build(command, tmp_path, quick_build, monkeypatch):
    def locked(source, target):
        raise PermissionError(13, "The process cannot access the file")

    (tmp_path / "Report.pdf").write_bytes(b"open in a viewer")
    monkeypatch.setattr("pathlib.Path.replace", locked)
    done = command("report", "--out", ".", "--author", "new")
    assert (done.code, "Report-2.pdf" in done.out, "another program" in done.err) == (0, True, True)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files == {"Report.pdf": b"open in a viewer", "Report-2.pdf": b"new"}


def test_the_courses_own_files_are_packed_byte_for_byte(command, tmp_path, quick_build):
    theirs = {"main.py": b"\xef\xbb\xbfimport algos\r\n", "functions.py": b"# caf\xe9\n"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    done = command("submit", "7", "--boilerplate", ".")
    with zipfile.ZipFile(tmp_path / "7.zip") as packed:
        assert {name: packed.read(f"7/{name}") for name in theirs} == theirs
        assert sorted(packed.namelist()) == [f"7/{name}" for name in FILES]
    assert "are ours" not in done.out


def test_a_missing_course_file_is_named(command, tmp_path, quick_build):
    (tmp_path / "course").mkdir()
    (tmp_path / "course/main.py").touch()
    done = command("submit", "7", "--boilerplate", "course")
    assert (done.code, "lacks the course's functions.py" in done.err) == (2, True)
    assert "--boilerplate DIR" in command("submit", "7").out.splitlines()[-1]

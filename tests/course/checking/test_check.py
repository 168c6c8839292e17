"""The `check` command on files, folders and zips as a class hands them in."""

import csv
import zipfile

import pytest
from support import ROOT, strict_json

from descentlab.course.checking import processes, running, submissions

RIGHT = (ROOT / "tests/data/solutions/plain.py.txt").read_text()
# With Backtracking's and Bisection's only, which is quicker, and with one mistake.
FAULTY = RIGHT.partition("def newton_method")[0].replace("alpha * 0.75", "alpha * 0.5")
FAULTY = FAULTY.replace("k < 10000", "k < 50")


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def zipped(path, files):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def set_in_child(monkeypatch, module, **constants):
    """Changes constants of one module of `probing`, in each process that checks a submission."""
    start = "from _probing.process import start"
    change = f"from _probing import {module}\nvars({module}).update({constants})\n"
    bootstrap = processes._BOOTSTRAP.replace(start, change + start)
    monkeypatch.setattr(processes, "_BOOTSTRAP", bootstrap)


def checked(command, path, *flags):
    done = command("check", str(path), "--json", "--no-plots", *flags)
    return done.code, {record["name"]: record for record in strict_json(done.out)}


def said(record, method="Backtracking"):
    own = record["methods"][method]
    return own["verdict"], " ".join(finding["message"] for finding in own["findings"])


def test_a_right_file_passes_with_its_plots_and_its_folder_is_untouched(command, tmp_path):
    path = write(tmp_path / "2201" / "algos.py", RIGHT)
    done = command("check", str(path))
    assert (done.code, done.out.count(" right"), done.err) == (0, 6, "")
    assert "case 0 writes 18 of the assignment's 18 files" in done.out
    assert list(tmp_path.rglob("*")) == [path.parent, path]


def test_a_class_gets_a_row_each_whatever_its_files_do(command, tmp_path):
    room = tmp_path / "class"
    write(room / "folder/code/algos.py", "from helper import *")
    write(room / "folder/code/helper.py", FAULTY)
    write(room / "notepad.py", FAULTY.replace("\n", "  # α\r\n", 1), "utf-16")
    write(room / "syntax.py", "import numpy\ndef steepest_descent(:\n")
    write(room / "exits.py", "import sys\nprint('\\x1b[2Jbye')\nsys.exit(3)")
    write(room / "dies.py", "import os\nos._exit(7)")
    write(room / "prompts.py", "name = input('Name? ')")
    write(room / "empty/readme.txt", "")
    write(room / "damaged.zip", "not a zip")
    zipped(room / "2202.zip", {"algos.py": FAULTY, "__MACOSX/._algos.py": "\0"})
    zipped(room / "escapes.zip", {"../algos.py": FAULTY})
    code, found = checked(command, room)
    assert code == 1
    for name in ("folder", "notepad", "2202"):
        verdict, text = said(found[name])
        assert verdict == "departs" and "The step shrinks by 0.5" in text
        assert said(found[name], "Pure") == ("missing", "There is no function newton_method.")
    for name, verdict, words in (
        ("syntax", "crashes", "algos.py, line 2: SyntaxError"),
        ("exits", "crashes", "line 3: SystemExit: 3. It printed:  [2Jbye"),
        ("dies", "crashes", "ended with code 7"),
        ("prompts", "crashes", "line 1: it asks for input"),
        ("empty", "missing", "There is no algos.py"),
        ("damaged", "missing", "The zip cannot be read"),
        ("escapes", "missing", "would leave its folder"),
    ):
        assert said(found[name])[0] == verdict and words in said(found[name])[1]
    assert "The zip lacks 2202/algos.py" in found["2202"]["notes"][0]
    assert not (tmp_path / "algos.py").exists()


def test_a_loop_at_import_is_ended(command, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "PROBING_SECONDS", 1.0)
    _, found = checked(command, write(tmp_path / "loops.py", "while True: print('x' * 999)"))
    assert said(found["loops"]) == (
        "unknown",
        "Not checked: all of it (it was still running after 1 s).",
    )


def test_a_history_that_overflows_only_at_the_limit_is_a_crash(command, tmp_path):
    source = FAULTY.replace("k += 1", "k += 1; np.zeros(50)[k]")
    _, found = checked(command, write(tmp_path / "history.py", source))
    verdict, text = said(found["history"], "Bisection")
    assert verdict == "crashes" and "algos.py, line 50: IndexError" in text


def test_a_zip_that_unpacks_beyond_the_limit_is_refused(command, tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "MAX_CODE_BYTES", 2**20)
    _, found = checked(command, zipped(tmp_path / "big.zip", {"big/algos.py": "#" * 2**21}))
    assert said(found["big"]) == ("missing", "Its Python files hold more than 1 MB.")


def test_names_stay_text_in_the_sheet_and_the_table_fits(command, tmp_path, monkeypatch):
    for name in ("=SUM(1,2)", "007"):
        write(tmp_path / "class" / name / "algos.py", "")
    monkeypatch.setenv("COLUMNS", "80")
    done = command("check", "class", "--csv", "marks.csv")
    assert done.code == 1 and max(map(len, done.out.splitlines())) <= 80
    with open("marks.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["name"], row["Pure"], row["right"]) for row in rows] == [
        ("007", "missing", "0"),
        ("'=SUM(1,2)", "missing", "0"),
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere"], "there is no file or folder"),
        (["notes.txt"], "is not a .py file"),
        (["own.py", "--csv", "own.py"], "would overwrite"),
    ],
)
def test_bad_input_gets_a_clear_error(command, tmp_path, words, cause):
    write(tmp_path / "notes.txt", "")
    write(tmp_path / "own.py", "")
    done = command("check", *words)
    assert done.code == 2 and cause in done.err


def test_the_help_says_that_it_is_no_sandbox(command, capsys):
    with pytest.raises(SystemExit):
        command("check", "--help")
    assert "no sandbox" in capsys.readouterr().out

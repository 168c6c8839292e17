"""Marks rest on the real Matplotlib, real streams and real cases, and are not lost."""

import csv
import io
import os
import stat
import subprocess
import sys

import pytest
from support import ROOT, strict_json
from test_check import set_in_child

from benchmarks.classes import HABITS, faults, solution, under, write
from descentlab.course.checking import running
from descentlab.course.checking.marks import Marks, MethodMarks, Remark, as_csv
from descentlab.course.checking.rules import Facts
from descentlab.files import write_atomically

EMPTY_CLASS = {f"class/{name}/algos.py": b"x = 1" for name in ("ann", "bo", "cy")}


@pytest.mark.parametrize(
    ("habits", "mistake"),
    [(list(HABITS), "20 rises"), ([], "no such name"), ([], "4-D plot"), ([], "any entry")],
)
def test_no_habit_is_accused_and_no_mistake_passes(command, tmp_path, monkeypatch, habits, mistake):
    # With a limit of 200 on both sides. test_check.py follows a solution to the real one.
    set_in_child(monkeypatch, "stops", LIMIT=200, _BEYOND_LIMIT=250)
    source = solution(habits, mistake).replace(b"k < 10000", b"k < 200").replace(b"10**4", b"200")
    write(under("2021/", {"algos.py": source, "style.json": b"{}"}), tmp_path)
    records = strict_json(command("check", "2021", "--json").out)
    assert list(faults(records, {2021: mistake})) == []
    assert records[0]["other_files"] == ["style.json"]


def test_an_interrupted_class_keeps_its_rows_and_the_earlier_sheet(command, tmp_path, monkeypatch):
    def interrupted(*arguments):
        yield next(check(*arguments))
        raise KeyboardInterrupt

    write({**EMPTY_CLASS, "marks.csv": b"whole"}, tmp_path)
    check = running.check
    monkeypatch.setattr(running, "check", interrupted)
    done = command("check", "class", "--csv", "marks.csv")
    assert done.code == 130 and "Checked only 1 of 3 submissions" in done.out
    assert (tmp_path / "marks.csv").read_text() == "whole"
    assert len(list(csv.DictReader(io.StringIO((tmp_path / "marks-2.csv").read_text())))) == 1


def test_long_names_do_not_split_the_table(command, tmp_path, monkeypatch):
    write({f"class/{'Long name ' * 9}{k}/notes.txt": b"" for k in range(2)}, tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    lines = command("check", "class").out.splitlines()
    assert sum("+-" in line for line in lines) == 3 and max(map(len, lines)) <= 80


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such files")
def test_the_sheet_goes_to_standard_output(tmp_path):
    write(EMPTY_CLASS, tmp_path)
    words = [sys.executable, ROOT / "main.py", "check", "class", "--csv", "/dev/stdout"]
    output = subprocess.run(words, cwd=tmp_path, capture_output=True, check=False).stdout
    rows = list(csv.DictReader(io.StringIO(output.decode("utf-8-sig"))))
    assert [row["same_code_as"] for row in rows] == ["bo\ncy", "ann\ncy", "ann\nbo"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such files")
def test_a_named_pipe_is_written_into(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, b"rows")
    assert os.read(reader, 9) == b"rows" and stat.S_ISFIFO(pipe.stat().st_mode)
    os.close(reader)


def test_the_sheet_keeps_faults_apart_from_what_is_allowed():
    remarks = [
        Remark("reading", "Fine."),
        Remark("departure", "Wrong."),
        Remark("unchecked", "Slow."),
    ]
    name = "=Jo_771200_assignsubmission_file"
    one = Marks(name, [], {"Pure": MethodMarks.of(remarks)}, Facts(), "", "=Jo", "007")
    (row,) = csv.DictReader(io.StringIO(as_csv([one]).decode("utf-8-sig")))
    assert list(row.items())[-5:] == [
        ("student", "'=Jo"),
        ("roll_number", "007"),
        ("faults", "Pure: Wrong."),
        ("allowed", "Pure: Fine."),
        ("not_checked", "Pure: Slow."),
    ]
    assert (row["Pure"], row["findings"].count("Pure: ")) == ("departs", 3)

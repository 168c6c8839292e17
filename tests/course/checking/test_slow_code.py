"""A probe that runs out of time has shown nothing, and the row says so.

No test waits for a limit that working code could reach. Either the code raises what the clock would
raise, or it blocks until it is ended.
"""

import csv
from types import ModuleType

import pytest
from support import strict_json
from test_check import RIGHT, said, set_in_child, write
from test_probes import quickly  # noqa: F401

from descentlab.course.checking.probing.clock import Late
from descentlab.course.checking.probing.subject import SPECS
from descentlab.course.checking.probing.verdicts import examine

LAST_LINE = "        k += 1\n"


def examined(line, limit=100):
    """Backtracking, with that line at the end of each iteration."""
    source = RIGHT.replace("k < 10000", f"k < {limit}").replace(
        LAST_LINE, f"{LAST_LINE}        {line}\n"
    )
    module = ModuleType("algos")
    module.Late = Late
    exec(source, vars(module))
    verdict, _, findings = examine(module, SPECS[0])
    return verdict, [finding.message for finding in findings]


@pytest.mark.parametrize("limit", [80, 100])
def test_a_limit_that_is_not_reached_in_time_is_neither_right_nor_wrong(limit):
    verdict, (message,) = examined("if k == 70 and 'rosen' in f.__name__: raise Late(30)", limit)
    assert verdict == "unknown"
    assert message.startswith("Not checked: the iteration limit (")
    assert message.endswith("it was still running after 30 s).")


def test_a_fault_that_was_measured_still_counts():
    verdict, (fault, rest) = examined("if len(x) == 4: raise Late(30)", limit=80)
    assert (verdict, "The iteration limit is 80" in fault) == ("departs", True)
    assert rest.startswith("Not checked: case 12 ")


def test_a_short_probe_that_does_not_end_leaves_the_later_ones_unchecked():
    verdict, (message,) = examined("if step < 10: raise Late(10)")
    assert verdict == "unknown"
    assert message.startswith("Not checked: its search; when it stops; what it returns; the")


def test_a_loop_that_keeps_calling_f_is_ended_by_its_count():
    verdict, (message,) = examined("while k == 70 and 'rosen' in f.__name__: f(x)")
    assert (verdict, "calls of f and its gradient" in message) == ("unknown", True)


def test_a_fine_plot_after_the_answer_is_no_fault():
    plot = "while len(x) == 2 and np.linalg.norm(g) <= 1e-6: f(x)"
    verdict, (message,) = examined(plot)
    assert (verdict, message.startswith("Not checked: what it returns on case 0")) == (
        "unknown",
        True,
    )


BLOCKING = {
    "sleeps": "import time\ntime.sleep(9999)",
    "catches": "import time\ntry: time.sleep(9999)\nexcept BaseException: pass",
    "refuses": "import time\nwhile True:\n  try: time.sleep(9999)\n  except BaseException: pass",
}


def test_code_that_blocks_on_import_is_ended_and_every_form_of_its_row_says_so(
    command, tmp_path, monkeypatch
):
    set_in_child(monkeypatch, "clock", IMPORT_SECONDS=0.2)
    for name, source in BLOCKING.items():
        write(tmp_path / "class" / name / "algos.py", source)
    done = command("check", "class", "--json", "--csv", "marks.csv", "--jobs", "3")
    with open("marks.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (done.code, len(rows)) == (1, len(BLOCKING))
    for record, row in zip(strict_json(done.out), rows, strict=True):
        verdict, message = said(record)
        assert (verdict, row["Pure"], row["right"]) == ("unknown", "unknown", "0")
        assert message.startswith("Not checked: all of it") and "after 0.2 s" in message
        assert message in row["findings"]
    assert "All six              unknown  Not checked" in command("check", "class/sleeps").out

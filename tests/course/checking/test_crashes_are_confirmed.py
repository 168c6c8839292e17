"""A crash counts only if the file also crashes when it is run as the course would run it."""

import json

import pytest
from test_check import RIGHT, checked, said, set_in_child, write

from descentlab.course.checking import crashes

# Pure Newton alone, with a limit of 100 and no plots.
NEWTON = "def newton_method" + RIGHT.partition("def newton_method")[2].replace("10**4", "100")
PURE = "import numpy as np\n" + NEWTON.replace(
    "    x = np.array(inital_point)\n",
    "    if condition != 'Pure': raise NotImplementedError\n    x = np.array(inital_point)\n",
)
DRAW = "draw(f, d_f, inital_point, condition, path)"


@pytest.fixture
def marks_of(command, tmp_path, monkeypatch):
    set_in_child(monkeypatch, "stops", LIMIT=100, _BEYOND_LIMIT=150)

    def marks(name, text):
        _, found = checked(command, write(tmp_path / "ann" / name, text).parent)
        (record,) = found.values()
        return said(record, "Pure")

    return marks


def test_a_fault_of_our_stand_ins_is_no_crash(marks_of):
    reads_its_picture = (
        "if f.__name__ == 'trid_function':\n"
        "        import matplotlib.pyplot as plt\n"
        "        plt.figure(figsize=(1, 1)).savefig('a.png', dpi=20)\n"
        "        plt.imread('a.png')[19, 19]"
    )
    assert marks_of("algos.py", PURE.replace(DRAW, reads_its_picture))[0] == "right"


def test_an_error_that_only_the_probes_meet_is_neither_a_crash_nor_a_pass(marks_of, monkeypatch):
    monkeypatch.setattr(crashes, "_ORDER", [0, 12])
    source = PURE.replace(DRAW, "").replace("size = 1\n", "size = {2: 1, 4: 1}[len(x)]\n")
    verdict, message = marks_of("algos.py", source)
    assert verdict == "unknown"
    assert "run as the course would, it did not fail" in message and "KeyError: 3" in message


def test_a_name_that_a_notebooks_run_would_have_set_is_no_crash(marks_of):
    source = PURE.replace(DRAW, "len(path) > 1 and print(first)")
    cells = [source, "first = newton_method(abs, abs, abs, [0], 'Pure')"]
    notebook = json.dumps({"cells": [{"cell_type": "code", "source": cell} for cell in cells]})
    assert marks_of("work.ipynb", notebook) == (
        "unknown",
        "Not checked: the rest of it (it needs first, which was left out of our copy).",
    )


def test_a_method_that_kills_its_process_takes_no_other_with_it(command, tmp_path, monkeypatch):
    set_in_child(monkeypatch, "stops", LIMIT=100, _BEYOND_LIMIT=150)
    monkeypatch.setattr(crashes, "_ORDER", [0])
    source = NEWTON.replace(DRAW, "if condition == 'Pure': os._exit(9)")
    search = RIGHT[RIGHT.index("def backtrack") : RIGHT.index("def steepest")]
    source = f"import os, numpy as np\n{search}{source}"
    _, found = checked(command, write(tmp_path / "dies.py", source))
    assert [method["verdict"] for method in found["dies"]["methods"].values()][2:] == [
        "crashes",
        "right",
        "right",
        "right",
    ]

"""A notebook sets what IPython would set, and its note says what was left out."""

import json

import pytest
from IPython.core.inputtransformer2 import TransformerManager

from descentlab.course.checking.notebooks import read_notebook


def read(*cells):
    cells = [{"cell_type": "code", "source": cell.splitlines(keepends=True)} for cell in cells]
    return read_notebook(json.dumps({"cells": cells}).encode())


def names_of(notebook):
    names = {}
    exec(notebook.code, names)
    return names


class NoShell:
    def __getattr__(self, name):
        return lambda *_: None


@pytest.mark.parametrize(
    "cell",
    [
        "files = !ls\nA = 7",
        "a, b = 1, 2\nb.real?\n?b\nb??\nA = 7",
        "!pip install numpy \\\n   matplotlib\nA = 7",
        " import math\n A = 7",
        "\n\n  A = 3\n  A += 4",
        "!echo it's (open\nA = 7",
        "where = %pwd\nif True:\n    %matplotlib inline\n    A = 7",
        "A = (17\n% 10)\n%cd .",
        "A = len('''\n!ls\n%a''')\n!ls",
        "A = 7 * (1\n!= 2)  # why?\n!ls",
        ">>> def f():\n...     return 7\n>>> A = f.__name__ and 7",
    ],
)
def test_a_cell_sets_what_ipython_sets(cell):
    by_ipython = {"get_ipython": NoShell}
    exec(TransformerManager().transform_cell(cell), by_ipython)
    assert names_of(read(cell))["A"] == by_ipython["A"] == 7


@pytest.mark.parametrize(
    "cells",
    [
        ["A = 7", "%%script false\nA = 0", "%%timeit\nA = 0", "%%writefile old.py\nA = 0"],
        ["%%time\nA = 3", "%%capture out\n%time A += 4"],
        ["%%writefile helper.py\nA = 7", "from helper import *"],
        ["%pylab inline", "A = int(np.sum(linspace(3, 4, 2))) if plt and plot else 0"],
        ["B = 1", "from __future__ import annotations\ndef f(x: Unknown): ...", "A = 7"],
        ["def seven():\n    display(1)\n    return 7", "A = seven()"],
        ["await thing()\nA = 7"],
    ],
)
def test_magics_and_what_ipython_provides(cells):
    assert names_of(read(*cells))["A"] == 7


def test_the_note_names_each_cell_that_was_left_out():
    notebook = read(
        "def newton_method(:",
        "def newton_method(): raise SystemExit\ndef main(): return newton_method()",
        "result = main()",
        "pip install numpy",
        "%%bash\nls",
    )
    assert notebook.note.endswith(
        "Left out: the runs in code cell 3; what is not valid Python in code cells 1 and 4; "
        "what a %% magic keeps from running in code cell 5."
    )
    assert "main" in names_of(notebook) and notebook.unset_names == {"result"}


def test_a_method_that_is_only_in_a_broken_cell_has_that_cells_error():
    with pytest.raises(SyntaxError):
        names_of(read("def steepest_descent(): ...", "def newton_method(:"))

"""Exercises on least squares, quasi-Newton steps and trust regions, each done by one command.

They are model-written, and a plain NumPy program that shares no code with ours answered them.
"""

import json
import re

import numpy as np
import pytest
from support import ROOT

EXERCISES = json.loads((ROOT / "tests/data/sheet-exercises.json").read_text())
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"


def printed_vectors(text):
    """Each bracketed row of decimals, and each number that stands alone."""
    rows = re.findall(rf"\[((?: *{NUMBER})+)\]", text)
    alone = re.findall(rf"(?:= |\| +)({NUMBER})(?= [=|]|$)", text, re.MULTILINE)
    return [np.array(row.split(), float) for row in [*rows, *alone]]


@pytest.mark.parametrize("exercise", EXERCISES, ids=lambda exercise: exercise["text"][:50])
def test_one_command_prints_every_answer(command, exercise):
    done = command("solve", *exercise["command"], "--no-plots")
    printed = printed_vectors(done.out)

    def is_printed(row):
        alike = (found for found in printed if found.shape == row.shape)
        return any(np.allclose(found, row, rtol=1e-5, atol=6e-7) for found in alike)

    answers = exercise["answers"].items()
    missing = [name for name, value in answers if not all(map(is_printed, np.atleast_2d(value)))]
    assert (missing, done.err) == ([], ""), done.out
    assert all(word in done.out for word in exercise.get("words", ()))

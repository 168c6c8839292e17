"""Random trees in each notation read back to their values, and damaged ones fail cleanly."""

import math
import operator
import random
import re

import pytest

from descentlab import FormulaError, from_formula
from descentlab.formula.read import read

POINT = 0.7, -0.4
MEANINGS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / (2 + b * b),
    "square": lambda a: a**2,
    "half": lambda a: a / 2,
    "sin": math.sin,
    "exp": lambda a: math.exp(math.cos(a)),
    "root": lambda a: math.sqrt(1 + a * a),
    "log": lambda a: math.log(1 + a * a, 5),
    "atan": math.atan,
}
# Each has a header, the two variables and π, and then a spelling for each of MEANINGS.
NOTATIONS = {
    "typed": [
        *("f(x, y) = A", "x", "y", "pi", "A + B", "A - (B)", "(A)(B)", "(A)/(2 + (B)^2)"),
        *("(A)²", "1/2 (A)", "sin(A)", "e^(cos(A))", "√(1 + (A)^2)", "log_5(1 + (A)^2)"),
        "tan^-1(A)",
    ],
    "latex": [
        *(r"$(x_1, x_2) \mapsto A$", "x_1", "x_{2}", r"\pi ", "A + B", r"A - \left(B\right)"),
        *(r"(A) \cdot (B)", r"\frac{A}{2 + (B)^2}", r"\bigl(A\bigr)^{2}", r"\tfrac12 (A)"),
        *(r"\sin(A)", r"\mathrm{e}^{\cos(A)}", r"\sqrt{1 + (A)^2}", r"\log_{5}(1 + (A)^2)"),
        r"\tan^{-1}(A)",
    ],
    "python": [
        *("lambda p: A", "p[0]", "p[1]", "np.pi", "A + B", "A - (B)", "(A)*(B)"),
        "(A)/(2 + (B)**2)",
        *("pow(A, 2)", "0.5*(A)", "math.sin(A)", "np.exp(np.cos(A))", "numpy.hypot(1, A)"),
        *("math.log(1 + abs(A)**2, 5)", "np.arctan(A)"),
    ],
    "matlab": [
        *("g = @(v) A;", "v(1)", "v(2)", "pi", "A + B", "A - (B)", "(A).*(B)", "(A)./(2 + (B).^2)"),
        *("power(A, 2)", "(A)/2", "sin(A)", "exp(cos(A))", "sqrt(1 + (A).^2)"),
        *("log(1 + (A)^2)/log(5)", "atan(A)"),
    ],
    "wolfram": [
        *("g[u_, v_] := A", "u", "v", "Pi", "A + B", "A - (B)", "(A) (B)", "(A)/(2 + (B)^2)"),
        *("Power[A, 2]", "1/2 (A)", "Sin[A]", "E^Cos[A]", "Sqrt[1 + (A)^2]"),
        *("Log[5, 1 + Abs[A]^2]", "ArcTan[A]"),
    ],
}  # fmt: skip


def filled(spelling, *parts):
    pieces = re.split(r"(?<![A-Za-z])([AB])(?![A-Za-z])", spelling)
    return "".join(parts["AB".index(p)] if p in ("A", "B") else p for p in pieces)


def random_tree(rng, notation, depth):
    """Its text and its value."""
    if not depth:
        return rng.choice([*zip(notation[1:4], (*POINT, math.pi), strict=True), ("2.5", 2.5)])
    k, (name, meaning) = rng.choice(list(enumerate(MEANINGS.items())))
    parts = [random_tree(rng, notation, rng.randrange(depth)) for _ in range(1 + (len(name) == 1))]
    texts, values = zip(*parts, strict=True)
    return filled(notation[4 + k], *texts), meaning(*values)


def random_formula(rng, notation):
    text, value = random_tree(rng, notation, 4)
    return filled(notation[0], f"{notation[1]} + {notation[2]} + {text}"), sum(POINT) + value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NOTATIONS)
def test_random_trees_read_back(name):
    rng = random.Random(name)
    for _ in range(40):
        text, value = random_formula(rng, NOTATIONS[name])
        assert from_formula(text, POINT)(POINT) == pytest.approx(value, abs=1e-12), text


@pytest.mark.parametrize("name", NOTATIONS)
def test_a_damaged_formula_is_read_or_refused_and_nothing_else(name):
    rng, read_anyway = random.Random(name), 0
    debris = [*"()[]{}|,;=^_.@\\'*/-0 xE", "...", " + ... + ", " where k = ", "sum(", "log_", ":="]
    for _ in range(300):
        text = random_formula(rng, NOTATIONS[name])[0]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", rng.choice(debris)]) + text[at + rng.randint(0, 2) :]
        try:
            read_anyway += bool(read(text, None, len(POINT)))
        except FormulaError as error:
            assert error.column is None or 1 <= error.column <= len(text) + 1, text
    assert 10 < read_anyway < 290

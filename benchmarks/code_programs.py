"""Random objectives in Python and MATLAB, valid by construction. No part of the reader is used.

Each is built from values of known shape. Brackets are left out at random where the shapes allow,
so that each language's own precedence decides the meaning.
"""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")

POINT = np.array([0.7, -1.3, 2.1, 0.4])
DATA = {
    "M": np.array([[2, 1, 0, 3], [0, 3, -1, 1], [1, 0, 4, -2], [5, 1, 1, 2]]) / 4,
    "N": np.array([[1, 2, 3, 0], [0, 1, 0, 2], [2, 0, 1, 1], [-1, 3, 0, 1]]) / 4,
    "c": np.array([1.0, 0.5, -2.0, 3.0]),
    # Tall enough for a sum over it to be evaluated on arrays.
    "X": np.sin(np.arange(160.0) ** 2).reshape(40, 4),
    "y": np.cos(np.arange(40.0)),
}

# In a pattern, S is a number, V a vector of 4, W one of 3, D one of 40, A a matrix, K an index and
# F a function. Any of them in «» may be a compound; «(S)» has brackets if it is one.
Grammar = dict[str, tuple[Sequence[str], Sequence[str]]]

PYTHON: Grammar = {
    "S": (
        ["x[«K»]", "x[«K»]", "c[«K»]", "2", "0.5", "3.", "1e-1", "M[«K», «K»]", "N[«K»][«K»]",
         "np.pi", "len(x)"],
        ["«S» + «S»", "«S» - «S»", "«S»*«S»", "«S»/(2 + «(S)»**2)", "-«S»", "«(S)»**2", "«(S)»**3",
         "«S»**2", "2.0**-«(S)»**2", "«F»(«S»)", "math.cos(«S»)", "np.sum(«V»)", "sum(«W»)",
         "«(V)».sum()", "np.mean(«V»)", "«(W)».mean()", "np.dot(«V», «V»)", "«(V)».dot(«V»)",
         "(«(V)» @ «(V)»)", "(«(V)».T @ «(A)» @ «(V)»)", "(0.5*x @ «(A)» @ x)", "np.prod(«W»)",
         "np.linalg.norm(«V»)**2", "np.linalg.norm(1 + «(W)»**2)", "«(V)»[«K»]", "np.sum(«A»)",
         "np.trace(«A»)", "np.logaddexp(«S», «S»)", "np.sum(«D»)", "np.mean(«D»)",
         "(«(D)» @ «(D)»)", "sum(i*x[i]**2 - c[i - 1]*«(S)» for i in range(1, 4))",
         "sum([«F»(v) - «S» for v in «V»])", "sum(a*b for a, b in zip(«V», «W»))",
         "sum((i + 1)*v for i, v in enumerate(«W»))", "np.log(1 + «(S)»**2)",
         "sum((X[i] @ x - y[i])**2 for i in range(len(y)))"],
    ),
    "V": (
        ["x", "x", "c", "x[::-1]", "M[«K»]", "N[:, «K»]", "np.arange(1, 5)", "x.T"],
        ["«V» + «V»", "«V» - «(S)»", "«(V)»*«(V)»", "«(S)»*«V»", "«(V)»**2", "-«V»", "«F»(«V»)",
         "«(V)»/(1 + «(V)»**2)", "«(A)» @ «(V)»", "«(V)» @ «(A)»", "np.dot(«A», «V»)",
         "np.dot(«V», «A»)", "«(A)».dot(«V»)", "np.cumsum(«V»)", "np.sum(«A», axis=0)",
         "«(A)».sum(axis=1)", "np.array([«S», «S», x[0], 1])", "X.T @ «(D)»", "np.roll(«V», 1)",
         "np.append(«W», «S»)", "np.diag(«A»)"],
    ),
    "W": (
        ["x[1:]", "x[:-1]", "x[:3]", "c[-3:]", "x[3:0:-1]"],
        ["«W» - «W»", "«(W)»*«(W)»", "np.diff(«V»)", "«(V)»[1:]", "«(W)»**2", "«F»(«W»)"],
    ),
    "D": (
        ["y", "(X @ x)", "X.dot(x)", "X[:, «K»]", "y[::-1]"],
        ["«D» - «D»", "«(D)»*«(D)»", "«(S)»*«D»", "«(D)»**2", "«F»(«D»)", "X @ «(V)»",
         "np.logaddexp(0, «D»)", "«D» - np.mean(«D»)"],
    ),
    "A": (
        ["M", "N", "M.T", "np.eye(4)"],
        ["«A» + «A»", "«(A)»*«(A)»", "«(A)» @ «(A)»", "«(A)»**2", "«(A)».T", "np.outer(«V», «V»)",
         "«(A)»*«(V)»", "«(A)» - «(V)»[:, None]", "np.diag(«V»)"],
    ),
    "K": (["0", "1", "2", "3", "-1", "-2"], []),
    "F": (["np.sin", "np.cos", "np.tanh", "np.arctan", "np.square", "numpy.sin"], []),
}  # fmt: skip

MATLAB: Grammar = {
    "S": (
        ["x(«K»)", "x(«K»)", "c(«K»)", "2", "0.5", "1e-1", "M(«K», «K»)", "N(7)", "pi", "numel(x)"],
        ["«S» + «S»", "«S» - «S»", "«S»*«S»", "«S».*«S»", "«S»/(2 + «(S)»^2)", "-«S»", "«S»^2",
         "«(S)»^2^2", "«(S)».^3", "2^-x(1)^2", "«F»(«S»)", "sum(«V»)", "sum(«W»)", "mean(«V»)",
         "dot(«V», «V»)", "(«(V)»'*«(V)»)", "(«(V)».'*«(A)»*«(V)»)", "(x'*M.^2*«(V)»)",
         "prod(«W»)", "norm(«V»)^2", "norm([x(1) -x(2) «(S)»])^2", "sum([x(1) - x(2), «S» 1])",
         "sum(sum(«A»))", "trace(«A»)", "log(1 + «(S)»^2)", "sum(«D»)", "mean(«D»)",
         "(«(D)»'*«(D)»)", "((1:4)*«(V)»)", "sum(«(V)».^2./norm(x))"],
    ),
    "V": (
        ["x", "x", "c", "x(end:-1:1)", "M(:, «K»)", "N(«K», :)'", "(1:4)'", "x(:)"],
        ["«V» + «V»", "«V» - «(S)»", "«(V)».*«(V)»", "«(S)»*«V»", "«(V)».^2", "-«V»", "«F»(«V»)",
         "«(V)»./(1 + «(V)».^2)", "«(A)»*«(V)»", "«(A)»'*«(V)»", "cumsum(«V»)", "sum(«A»)'",
         "sum(«A», 2)", "[«S»; «S»; x(1); 1]", "X'*«(D)»", "[«W»; «S»]", "diag(«A»)", "M\\«(V)»"],
    ),
    "W": (
        ["x(2:end)", "x(1:end-1)", "x(1:3)", "c(2:4)", "x([4 1 2])"],
        ["«W» - «W»", "«(W)».*«(W)»", "diff(«V»)", "«(W)».^2", "«F»(«W»)"],
    ),
    "D": (
        ["y", "(X*x)", "X(:, «K»)"],
        ["«D» - «D»", "«(D)».*«(D)»", "«(S)»*«D»", "«(D)».^2", "«F»(«D»)", "X*«(V)»",
         "«D» - mean(«D»)"],
    ),
    "A": (
        ["M", "N", "M'", "eye(4)"],
        ["«A» + «A»", "«(A)».*«(A)»", "«(A)»*«(A)»", "«(A)».^2", "M^2", "«(A)»'", "«(V)»*«(V)»'",
         "«(A)».*«(V)»", "«(A)» - «(V)»'", "diag(«V»)"],
    ),
    "K": (["1", "2", "3", "4", "end", "end-1"], []),
    "F": (["sin", "cos", "tanh", "atan"], []),
}  # fmt: skip


def _pick(rng: np.random.Generator, options: Sequence[T]) -> T:
    return options[int(rng.integers(len(options)))]


def _filled(pattern: str, grammar: Grammar, rng: np.random.Generator, depth: int) -> str:
    text, *holes = pattern.split("«")
    for hole in holes:
        kind, rest = hole.split("»")
        simple, compound = grammar[kind.strip("()")]
        is_compound = bool(compound) and depth > 0 and rng.random() < 0.75
        part = _filled(_pick(rng, compound if is_compound else simple), grammar, rng, depth - 1)
        needs_brackets = kind.startswith("(") and (is_compound or part[0].isdigit())
        text += (f"({part})" if needs_brackets else part) + rest
    return text


def python_program(seed: int) -> str:
    rng = np.random.default_rng(seed)
    forms = [
        "f = lambda x: «S» + x[3]*«S» - «S»",
        "f = lambda x, k=3: k*«S» - x @ «(V)» + «S»",
        "def f(x):\n    r = «V»\n    s = «S»\n    return r @ x + s",
        "def f(x):\n    a, b, _, d = «V»\n    a = a - «S»\n    a *= b\n    return a + d*x[0]",
    ]
    return _filled(_pick(rng, forms), PYTHON, rng, 3)


def matlab_program(seed: int) -> str:
    text = _filled("@(x) «S» + x(4)*«S» - «S»", MATLAB, np.random.default_rng(seed), 3)
    return re.sub("-(?=-)", "- ", text)  # Octave has a -- operator.


def damaged(program: Callable[[int], str], seed: int) -> str:
    """With a few characters dropped, doubled or replaced."""
    rng, text = np.random.default_rng(seed), program(seed)
    for _ in range(rng.integers(1, 4)):
        place = rng.integers(len(text))
        new = _pick(rng, ["", text[place] * 2, *"()[]{}:;,.'@*^\\ \n0x-=#%\""])
        text = text[:place] + new + text[place + 1 :]
    return text

"""Random objectives in Python, MATLAB and Wolfram. No part of the reader is used.

Each is built from values of known shape, so it is valid. Brackets are left out at random where the
shapes allow, so that each language's own precedence decides the meaning. Round the function stand
imports, further outputs, and comments that look like code.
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

# In a pattern, S is a number, V a vector of 4, W one of 3, D one of 40, A a matrix, K an index, R a
# range with fractions and F a function. Any of them in «» may be a compound; «(S)» has brackets
# if it is one.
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
         "sum((X[i] @ x - y[i])**2 for i in range(len(y)))",
         "np.sum(«R»)", "len(«R»)", "1e20*np.log1p(1e-20*«(S)»**2)", "1e18*np.expm1(1e-18*«(S)»)",
         "np.polyval([1, «K», 2], np.cos(«S»))", "math.log(2 + «(S)»**2, 3)",
         "np.polynomial.polynomial.polyval(np.cos(«S»), [1, «K», 2])", "math.prod(«W»)",
         "np.concatenate([«A», «A»], axis=None)[«K»]", "np.concatenate((«W», «V»))[«K»]"],
    ),
    "V": (
        ["x", "x", "c", "x[::-1]", "M[«K»]", "N[:, «K»]", "np.arange(1, 5)", "x.T"],
        ["«V» + «V»", "«V» - «(S)»", "«(V)»*«(V)»", "«(S)»*«V»", "«(V)»**2", "-«V»", "«F»(«V»)",
         "«(V)»/(1 + «(V)»**2)", "«(A)» @ «(V)»", "«(V)» @ «(A)»", "np.dot(«A», «V»)",
         "np.dot(«V», «A»)", "«(A)».dot(«V»)", "np.cumsum(«V»)", "np.sum(«A», axis=0)",
         "«(A)».sum(axis=1)", "np.array([«S», «S», x[0], 1])", "X.T @ «(D)»", "np.roll(«V», 1)",
         "np.append(«W», «S»)", "np.diag(«A»)", "math.prod(«A»)", "sum(«A»)"],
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
    "R": (
        ["np.arange(«L», «L» + «N»*0.1, 0.1)", "np.arange(0, «N»/10, 0.1)",
         "np.arange(«N», 0, -1/3)", "np.linspace(«L», 5, «N»)"],
        [],
    ),
    "L": (["0", "1", "10", "0.3", "-2.5", "1000.1"], []),
    "N": (["1", "2", "3", "6", "7"], []),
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
         "(«(D)»'*«(D)»)", "((1:4)*«(V)»)", "sum(«(V)».^2./norm(x))", "sum(«R»)",
         "numel(«R»)", "1e20*log1p(1e-20*«(S)»^2)", "1e18*expm1(1e-18*«(S)»)",
         "polyval([1 -2 3], cos(«S»))"],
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
    "R": (
        ["10:0.1:10.«N»", "0:0.1:0.«N»", "1000.«N»:-0.1:1000", "0:1/3:«N»", "1:«N»/2", "0.5:«N»",
         "-0.«N»:0.05:0.1", "linspace(2, 5, «N»)"],
        [],
    ),
    "N": (["1", "2", "3", "6", "7"], []),
    "K": (["1", "2", "3", "4", "end", "end-1"], []),
    "F": (["sin", "cos", "tanh", "atan"], []),
}  # fmt: skip

WOLFRAM: Grammar = {
    "S": (
        ["x[[«K»]]", "x[[«K»]]", "c[[«K»]]", "2", "1/2", "2.", "1.5*^-1", "M[[«K», «K»]]", "Pi",
         "E", "Length[x]", "30 Degree", "GoldenRatio", "Cos[0]", "Sin[3]", "Log[2]"],
        ["«S» + «S»", "«S» - «S»", "«S»*«S»", "«S» «(S)»", "«S»/(2 + «(S)»^2)", "-«S»", "«(S)»^2",
         "«(S)»^2^2", "2^-Cos[«S»]^2", "«F»[«S»]", "Exp[-2 Cos[«S»]]", "Total[«V»]", "Mean[«V»]",
         "(«(V)».«(V)»)", "(«(V)».«(A)».«(V)»)", "Norm[«V»]^2", "Log[3, 2 + «(S)»^2]",
         "Sum[i x[[i]]^2, {i, «N»}]", "Sum[«(S)»^k, {k, 2, «N»}]", "Sum[«(S)»^j, {j, {«N»}}]",
         "Product[«S» + t, {t, {1/2, «N»}}]", "Sum[u^2, {u, «V»}]", "Total[Total[«A»]]",
         "Power[«S», 3]", "(«S» (* «C» *))"],
    ),
    "V": (
        ["x", "x", "c", "M[[«K»]]", "{1, 2, 3, 4}"],
        ["«V» + «V»", "«V» - «(S)»", "«(V)» «(V)»", "«(S)»*«V»", "«(V)»^2", "«F»[«V»]",
         "«(A)».«(V)»", "«(V)».«(A)»", "Total[«A»]", "{«S», «S», x[[1]], 1}"],
    ),
    "A": (["M", "Transpose[M]"], ["«A» + «A»", "«(A)»*«(A)»", "«(A)».«(A)»", "«(A)»*«(V)»"]),
    "K": (["1", "2", "3", "4", "-1", "-2"], []),
    "N": (["1", "2", "3", "4"], []),
    "F": (["Sin", "Cos", "Tanh", "ArcTan"], []),
    "C": (["x[-1] + x[0]", "for a in b", "sum(x.^2)", "(* inner *) + 1", "f = @(x)\n x"], []),
}  # fmt: skip

# Each would change the value, or the language, if it were read.
_DECOYS = ("s = s + 1;", "f = 0", "Sin[x[[1]]]", "lambda x: 1", "g = @(x) x.^2", "it's 5%", "end")
# These run in Python, and may be refused. They must not be misread.
_BEYOND_THE_READER = (
    "np.sum(x[[True, False, True, True]])", "np.sum(x[c > 0])", "np.sum(x[None][:, 0])",
    "np.linalg.norm(M, 2)", "np.linalg.norm(x, 1)", "np.sum(M, axis=0, keepdims=True)[0, 1]",
    "np.array(c, int)[1]", "np.roll(M, 1, axis=0)[0, 1]", "np.linspace(0, 1, 4, False)[1]",
    "M.ravel('F')[1]", "np.append(M, N, 1)[0, 5]", "np.diag(M, 1)[0]", "np.eye(4, k=1)[0, 1]",
    "np.polynomial.chebyshev.chebval(x[0], c)", "np.arctan2(x[0], x[1])", "x[..., 1]", "(7 & 3)",
    "np.sum(x, where=c > 0)", "np.sum([1, 2] * 2)", "np.trace(M, 1)", "np.var(x, ddof=1)",
    "np.diff(x, prepend=0)[0]", "math.hypot(x[0], x[1], x[2])", "np.cumsum(M)[5]", "7 // 2",
)  # fmt: skip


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
    text = _filled(_pick(rng, forms), PYTHON, rng, 3)
    if rng.random() < 0.1:
        text = text.replace("def f(x)", "def f(self, x)")
    return _with_comments(_with_imports(text, rng), rng, _python_comment)


def risky_python_program(seed: int) -> str:
    rng = np.random.default_rng(seed)
    return _filled(f"f = lambda x: «S» + x[3]*{_pick(rng, _BEYOND_THE_READER)}", PYTHON, rng, 2)


def _with_imports(text: str, rng: np.random.Generator) -> str:
    """With one dotted name, or a whole module, under another name."""
    paths = sorted(set(re.findall(r"\b(?:np|math)(?:\.\w+)+", text)))
    if not paths:
        return text
    path = _pick(rng, paths)
    prefix, _, name = path.rpartition(".")
    module = re.sub("^np", "numpy", prefix)
    ways = [
        ("", path),
        (f"import {module} as lib", f"lib.{name}"),
        (f"from {module} import {name} as imported", "imported"),
        (f"import os\nfrom {module} import {name}", name),
        (f"from {module} import *", name),
    ]
    if re.search(r"(?<![.\w])sum\(", text):  # NumPy's would give another shape in its place.
        ways = ways[:3]
    statement, new_name = _pick(rng, ways)
    return f"{statement}\n" + re.sub(rf"\b{re.escape(path)}\b", new_name, text)


def _python_comment(rng: np.random.Generator) -> str:
    return _pick(rng, ["  # {}", "\n# {}", "\n"]).format(_pick(rng, _DECOYS))


def _matlab_comment(rng: np.random.Generator) -> str:
    forms = [" % D", "\n%{\nD\n%}", "\n  %{\n%{\n%}\nD\n  %}", "\n%{ D", "\n%% D"]
    return _pick(rng, forms).replace("D", _pick(rng, _DECOYS))


def _with_comments(
    text: str, rng: np.random.Generator, comment: Callable[[np.random.Generator], str]
) -> str:
    lines = text.split("\n")
    return "\n".join(line + comment(rng) if rng.random() < 0.3 else line for line in lines)


def matlab_program(seed: int) -> str:
    rng = np.random.default_rng(seed)
    forms = [
        "f = @(x) «S» + x(4)*«S» - «S»;",
        "w = «R»;\nf = @(x) sum(w)*x(4) + «S»;",
        "function s = f(x)\nr = «V»;\ns = «S» + ... «S»\n  x'*r;\nend",
        "function [s, g] = f(x)\ns = «S» + x(4);\ng = «V»;\ng(end) = s;\nend",
        "function [s, g, H] = f(x)\nr = «V»;\nif nargout > 1\nr = x(end);\nif nargout > 2\n"
        "H = «A»;\nend\nend\ns = r'*x + «S»;\nend",
        "syms p q r t\nx = [p; q; r; t];\ns = «S» + x(4)*«S»;",
    ]
    text = _filled(_pick(rng, forms), MATLAB, rng, 3)
    text = re.sub("-(?=-)", "- ", text)  # Octave has a -- operator.
    if "..." in text:  # No comment may part the lines that it joins.
        return text + _matlab_comment(rng)
    return _with_comments(text, rng, _matlab_comment)


def wolfram_program(seed: int) -> str:
    rng = np.random.default_rng(seed)
    text = _filled(_pick(rng, ["f[x_] := ", ""]) + "«S» + x[[4]] «(S)» - «S»", WOLFRAM, rng, 3)
    return re.sub("-(?=-)", "- ", text)  # So has Wolfram.


def damaged(program: Callable[[int], str], seed: int) -> str:
    """With a few characters dropped, doubled or replaced."""
    rng, text = np.random.default_rng(seed), program(seed)
    for _ in range(rng.integers(1, 4)):
        place = rng.integers(len(text))
        new = _pick(rng, ["", text[place] * 2, *"()[]{}:;,.'@*^\\ \n0x-=#%\""])
        text = text[:place] + new + text[place + 1 :]
    return text

"""What looks like a construct that the reader knows, but means something else."""

import math
import re

import numpy as np
import pytest

from descentlab import FormulaError, analyse, check_derivatives, from_formula

pytestmark = pytest.mark.filterwarnings("error")

X = [0.5, 2.0]
M = np.array([[2.0, 1], [1, 3]])


def value_of(text, x=X, **let):
    formula = from_formula(text, x, let=let)
    assert check_derivatives(formula.fun, formula.jac, formula.hess, formula.x0)
    return formula(x)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Exp[-2 x[[1]]] + x[[2]]^2", math.exp(-1) + 4),
        ("Minimize[Exp[-2 x] + y^2, {x, y}]", math.exp(-1) + 4),
        ("Cos[0] x[[1]] + x[[-1]]", 2.5),
        ("2.*x[[1]] + x[[2]]^2", 5),
        ("Sin[60 x Degree] + y", 2.5),
        ("Sin[60 x °] + GoldenRatio y", 1.5 + math.sqrt(5)),
        ("Sum[x^i, {i, {3}}] + y", 2.125),
        ("Product[x + c, {c, {1/2, y}}]", 2.5),
        ("f[x_, y_] := x (* + 1 (* for a in b *)\n + 2 *) + y", 2.5),
        ("Sin[3]*x^2 + cos(y)", math.sin(3) / 4 + math.cos(2)),
        ("Log[2] x + cos(y)", math.log(2) / 2 + math.cos(2)),
        ("Sin[60 x Degree] + cos(y)", 0.5 + math.cos(2)),
        ("x[[1]]**2 + cos(x[[2]])", 0.25 + math.cos(2)),
    ],
)
def test_wolfram(text, value):
    assert value_of(text) == pytest.approx(value)


GRADIENT = "g = [2*x(1); x(end)];"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("function y = f(x)\ny = x(2)^2;\n%{\ny = x(2)^4;\n%}\nend", 4),
        ("function y = f(x)\r\ny = x(2);\r\n %{ \r\n%{\r\n%}\r\ny = 0;\r\n%}\r\nend", 2),
        ("function y = f(x)\n%{ is no block\ny = x(2)^4;\n%}\nend", 16),
        ("@(x) x(2)*numel(10:0.1:10.2)", 6),
        ("@(x) x(2)*numel(10:0.1:10.19) + numel(1000.3:-0.1:1000)", 8),
        ("@(x) x(2)*linspace(2, 5, 1)", 10),
        (f"function [f, g] = q(x)\nf = x'*x;\n{GRADIENT}\nend", 4.25),
        (f"function [f g] = q(x)\nf = x'*x;\nif nargout > 1\n{GRADIENT}\nend", 4.25),
        (f"function [f, g] = q(x)\nif (nargout >= 2), {GRADIENT} end\nf = x'*x;", 4.25),
        ("function [f, g] = q(x)\nf = x'*x;\nfor i = 1:2\ng(i) = f/x(i);\nend\nend", 4.25),
        (f"function [f, g] = q(x)\nf = 1;\n{GRADIENT}\nf = f + sum(g);", 4),
        ("function [f, g] = q(x)\nf = x(2);\nif nargout > 1\ndisp('Also g, 100%!')\nend", 2),
        ("syms u v\ng = u^2 + 3*v^2;", 12.25),
        ("clear; clc\nsyms v w u real\nr = v - 1;\ng = r^2 + u", 2.25),
        ("syms a b; h(b, a) = a^b^2", 2),
    ],
)
def test_matlab(text, value):
    assert value_of(text) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "from numpy.polynomial.polynomial import polyval\nf = lambda x: polyval(x[1], [1, 2, 3])",
        "from numpy.polynomial import polynomial as P\nf = lambda x: sum(P.polyval(x, [1, 2, 3]))",
        "from numpy import *\nfrom numpy.polynomial.polynomial import *\n"
        "f = lambda x: polyval(x[0], [1, 2, 3])",
        "from numpy import polyval\nf = lambda x: polyval([1, 2, 3], x[0])",
        "import numpy as xp, math as m\nf = lambda x: xp.sum(x) * m.log(x[1], 3) + m.pi",
        "from math import sin as cos\nf = lambda x: cos(x[0])",
        "from numpy import *\nf = lambda x: sum(sum(outer(x, x)) * x)",
        "from math import *\nf = lambda x: sum(sum(np.outer(x, x)) * x)",
        "f = lambda x: np.concatenate([np.outer(x, x), np.eye(2)], axis=None)[1]",
        "f = lambda x: math.prod(np.outer(x, x) + 1) @ x",
        "f = lambda x: np.log1p(1e-20*x[0])*1e20 + np.expm1(1e-20*x[1])*1e20",
        "f = lambda x: np.logaddexp(-100*x[0], 0)*1e22",
        "f = lambda x: x[0]*len(np.arange(0, 3/10, 0.1))",
        "f = lambda x: 0x10*x[0]",
        "k = 1\ng = lambda v, a=k: a*v\nk = 2\nf = lambda x: g(x[0]) + k",
        "f = lambda x: sum(g(x[0]) for g in [lambda v: v**i for i in range(3)])",
        "f = lambda x: x @ np.linalg.solve(np.diag([2, 1])/np.linalg.norm([2, 1]), x)",
    ],
)
def test_python_has_the_value_that_python_gives(text):
    names = {"np": np, "math": math}
    exec(text, names)
    assert value_of(text) == pytest.approx(names["f"](np.array(X)))


@pytest.mark.parametrize(
    "imports", ["import numpy as np\n", "from math import *\n", "import math; "]
)
def test_an_import_before_a_bare_expression_is_no_product_of_words(imports):
    assert value_of(f"{imports}x**2 + sin(y)") == pytest.approx(0.25 + math.sin(2))


def test_numpy_sums_the_rows_of_a_generator_as_python_does():
    assert value_of("lambda x: np.sum(row*x for row in np.eye(2)) @ x") == 4.25


def test_a_method_that_never_uses_self():
    assert from_formula("def f(self, x):\n    return x[0]*x[1]").variables == ("x0", "x1")


def test_data_that_is_imported_comes_from_let():
    assert value_of("from data import M\nf = lambda x: x @ M @ x", M=M) == X @ M @ X


def test_small_arguments_keep_their_digits_in_mathematics_and_in_proofs():
    assert from_formula("1e20 log1p(1e-20 x)")([3]) == pytest.approx(3)
    assert analyse("lambda x: np.expm1(x) - np.log1p(x)").record()["global_minimum"] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from scipy.stats import norm\nf = lambda x: norm(x)", "scipy.stats.norm cannot be read"),
        ("from mine import sin\nf = lambda x: sin(x[0])", "mine.sin cannot be read"),
        ("from mine import *\nf = lambda x: norm(x)", "mine.norm cannot be read"),
        ("from scipy.constants import e\nf = lambda x: e*x[0]", "e is not known"),
        ("lambda x: np.sum(x[[True, False]])", "a mask"),
        ("lambda x: np.sum(x[keep])", "a mask"),
        ("@(x) sum(x(keep))", "a mask"),
        ("@(x) sum(x(1, keep))", "a mask"),
        ("x[:, 0]**2 + 3*x[:, 1]**2", "write x[0] for x[:, 0]"),
        ("Sin[x] + I y", "I is one of Wolfram's constants"),
        ("EulerGamma Sin[x] + y", "EulerGamma is one of Wolfram's constants"),
        ("x[[1]]**2 + x[[-1]]", "not Wolfram's"),
        ("function [f, g] = q(x)\nf = 1;\nif x(1) > 0\nf = x(1);\nend", "a branch"),
        ("function [f, g] = q(x)\nf = 1;\nif nargout > 1\ng = x;\nelse\nf = 2;\nend", "a branch"),
        ("function [f, g] = q(x)\nf = 1;\n[g, f] = deal(x, 2);", "this statement"),
        ("syms u v positive\ng = u*v", "the assumption positive"),
        ("syms u v\ng = sum(diff([u^2 v]))", "a symbolic derivative"),
        ("import numpy as np\nx y", "this is not Python"),
        ("function f = q(x)\nf = x(1);\nreturn\nf = 0;", "found 'return'"),
        ("Sum[x^i, {i, 1, 5, 2}] + y", "a step"),
        ("NMinimize[{x^2 + y^2, x > 1}, {x, y}]", "constraints are not supported"),
        ("sqrt[3] x + y", "with brackets"),
        ("(Qx, x)/2", "write an inner product (Qx, x) as x^T Q x"),
        ("(1,5x + y)^2", "decimals take a point"),
        ("...", "fit no one pattern"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(text, cause):
    let = {"keep": [True, True]} if "keep" in text else None
    with pytest.raises(FormulaError, match=re.escape(cause)):
        from_formula(text, X, let=let)

"""The hand-in's runs that a change to `algos.py` must leave as they are.

`python tests/recorded.py` records them afresh. The digests hang on every last bit, so they are
compared only on a machine whose arithmetic gives the recorded `probe`.
"""

import hashlib
import json
import math
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from support import ROOT, hand_in

from descentlab.course.cases import CASES
from descentlab.methods.choice import CONDITIONS

FILE = ROOT / "tests/data/recorded-runs.json"
AWKWARD = [
    (lambda x: 10 * x[0] - math.log(x[0]), 1, lambda x: 10 - 1 / x, lambda x: x**-2),
    (lambda x: -np.exp(x[0]), 2, lambda x: -np.exp(x), lambda x: -np.exp(x)),
    (lambda x: x[0], 10, lambda x: 1, lambda x: 0),
    (lambda x: x**4 / 4 - x**2 + 2 * x, 0, lambda x: x**3 - 2 * x + 2, lambda x: 3 * x**2 - 2),
    (lambda x: 1 + (x**2 - 2) ** 2, 1, lambda x: 4 * x * (x**2 - 2), lambda x: 12 * x**2 - 8),
    (lambda x: x @ x, [1, 2], lambda x: -2 * x, lambda x: 2 * np.eye(2)),
    (lambda x: np.cos(x).sum(), [0, 0], lambda x: -np.sin(x), lambda x: np.diag(-np.cos(x))),
    (lambda x: x + np.sqrt(x - 1) ** 3, 2, lambda x: 1 + 1.5 * np.sqrt(x - 1), lambda x: 1),
    (lambda x: math.nan, 1, lambda x: 1, lambda x: 1),
    (lambda x: x @ x, 1, lambda x: 2 * x, lambda x: math.inf),
]


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(a, float).tobytes() for a in arrays)).hexdigest()[:12]


def probe():
    """A digest of the operations that may round differently on another CPU."""
    v = np.sin(np.arange(1.0, 201))
    matrices = [v[k : k + n * n].reshape(n, n) + np.eye(n) for n in (1, 2, 3, 4) for k in range(40)]
    algebra = [
        np.r_[m[0].dot(m[-1]), np.linalg.solve(m, m[0] + 1), np.linalg.eigvalsh(m)]
        for m in matrices
    ]
    return digest(*algebra, np.exp(v), v**3, (v + 2) ** -2, np.hypot(1, v), np.cos(v))


def summary(result):
    counts = f"{result.nit} {result.nfev} {result.njev} {result.nhev}"
    trace = result.trace
    return f"{result.status} {result.kind} {counts} {digest(trace.x, trace.fun, trace.step)}"


def awkward_runs():
    return {
        f"awkward {k} {condition} {tol}": hand_in(
            f, d_f, d2_f, x0, condition, tol=tol, max_iter=500
        )
        for k, (f, x0, d_f, d2_f) in enumerate(AWKWARD)
        for condition in CONDITIONS
        for tol in (1e-6, 0)
    }


if __name__ == "__main__":
    runs = awkward_runs()
    for k, case in enumerate(CASES):
        for condition in CONDITIONS:
            runs[f"case {k} {condition}"] = hand_in(
                case.fun, case.jac, case.hess, case.x0, condition
            )
    record = {"probe": probe(), "runs": {name: summary(result) for name, result in runs.items()}}
    FILE.write_text(json.dumps(record, indent=0) + "\n")

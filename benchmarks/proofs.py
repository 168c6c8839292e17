"""How often `analyse` is false or undecided, on functions whose truth is known by construction.

The findings are judged before the auditor sees them, and the auditor must then find nothing.
"""

import argparse
import statistics
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy

from descentlab import analyse
from descentlab.analysis.audit import audit_all
from descentlab.analysis.findings import Findings
from descentlab.api.analyse import TIME_LIMIT, prepared
from descentlab.api.analysis_worker import analysed

from .measure import print_machine, print_table
from .proof_problems import WINDOW, Problem, draw, with_a_parameter

_TURNED = {"minimum": "maximum", "maximum": "minimum"}


class Outcome(NamedTuple):
    text: str
    false: list[str]
    contradicted: list[str]
    is_decided: bool
    seconds: float


def false_points(problem: Problem, findings: Findings) -> Iterator[str]:
    truth = problem.truth
    places = np.reshape([x for x, _ in truth.points], (-1, len(problem.variables)))
    unlisted = set(range(len(places)))
    for own in findings.points:
        near = np.flatnonzero(np.isclose(places, own.x, rtol=1e-9, atol=1e-9).all(axis=1))
        if not near.size or near[0] not in unlisted:
            yield f"{own.x} is not stationary, or is listed twice"
            continue
        unlisted.discard(near[0])
        kind = truth.points[near[0]][1]
        if own.kind not in ("undecided", _TURNED.get(kind, kind) if problem.maximise else kind):
            yield f"{own.x} is no {own.kind}"
    reach = {"everywhere": np.inf, "window": WINDOW - 1e-9, None: -1}[findings.complete]
    if any(np.abs(places[k]).max() <= reach for k in unlisted):
        yield "the list is not complete"
    if findings.curves:
        yield "there is no curve"


def spectra(problem: Problem) -> Any:
    """The eigenvalues of H at seeded points, many of them near the stationary ones."""
    rng, size = np.random.default_rng(0), len(problem.variables)
    f = sympy.lambdify(problem.variables, problem.expression.doit(), "mpmath")
    centres = [x for x, _ in problem.truth.points[:10]] or [(0.0,) * size]
    orders, found = np.eye(size, dtype=int), []
    arguments = [own.args[0].doit() for own in problem.expression.atoms(sympy.log)]
    logged = sympy.lambdify(problem.variables, arguments, "mpmath")  # Also those that cancel.
    with mpmath.workdps(30):
        for _ in range(12):
            x = centres[rng.integers(len(centres))] + rng.normal(size=size) * 10 ** rng.uniform(
                -1.5, 0.5
            )
            hessian = np.array(
                [[complex(mpmath.diff(f, list(x), list(a + b))) for a in orders] for b in orders]
            )
            is_inside = all(complex(own).real > 0 for own in logged(*x))
            if is_inside and not hessian.imag.any() and np.isfinite(hessian).all():
                found.append(np.linalg.eigvalsh(hessian.real))
    return np.reshape(found, (-1, size))


def false_shape(problem: Problem, findings: Findings) -> Iterator[str]:
    truth, sign = problem.truth, -1 if problem.maximise else 1
    shape = findings.shape(sign)
    convex = shape.convex
    optimum = shape.optimum
    pairs = {
        "coercive": (shape.coercive, truth.coercive),
        "bounded": (shape.bounded, truth.bounded),
    }
    pairs["has a least value"] = optimum.exists, truth.least is not None
    for name, (answer, holds) in pairs.items():
        if None not in (answer.holds, holds) and answer.holds != holds:
            yield f"{name} is not {answer.holds}"
    if optimum.value is not None and not np.isclose(
        sign * optimum.value, truth.least or 0, 1e-8, 1e-9
    ):
        yield f"the least value is not {optimum.value}"
    strong, lipschitz = findings.curvature.strong.value, findings.curvature.lipschitz.value
    if convex.holds and [kind for _, kind in truth.points] not in ([], ["minimum"]):
        yield "it is not convex"
    if convex.holds or strong or lipschitz:
        values = spectra(problem)
        slack = 1e-8 * np.abs(values).max(initial=1)
        if convex.holds and values.min(initial=0) < -slack:
            yield "it is not convex"
        if strong and (sign * values).min(initial=np.inf) < strong.value - slack:
            yield "m is too large"
        if lipschitz and np.abs(values).max(initial=0) > lipschitz.value + slack:
            yield "L is too small"
    if convex.holds is False and convex.witness and not _curves_down(problem, convex.witness[0]):
        yield "the witness against convexity is none"


def _curves_down(problem: Problem, witness: tuple[str, ...]) -> bool:
    f = sympy.lambdify(problem.variables, problem.expression.doit(), "mpmath")
    orders = np.eye(len(witness), dtype=int)
    with mpmath.workdps(120):
        x = list(map(mpmath.mpf, witness))
        hessian = mpmath.matrix([[mpmath.diff(f, x, list(a + b)) for a in orders] for b in orders])
        return bool(min(mpmath.eigsy(hessian, eigvals_only=True)) < 0)


def trial(seed: int, seconds: float = TIME_LIMIT) -> Outcome:
    problem = draw(seed)
    with warnings.catch_warnings(action="ignore"):
        _, asked = prepared(problem.text)
    start = time.perf_counter()
    findings = analysed(asked.request, seconds)
    taken = time.perf_counter() - start
    is_decided = findings.is_decided(-1 if problem.maximise else 1)
    false = [*false_points(problem, findings), *false_shape(problem, findings)]
    false += [f"a bug lost {question.value}" for question in findings.lost]
    audit_all(findings, asked.request)
    return Outcome(problem.text, false, findings.contradictions, is_decided, taken)


def summary(record: dict[str, Any]) -> list[Any]:
    kinds = sorted(point["kind"] for point in record["points"])
    return [kinds, bool(record["curves"]), record["convex"], record["has_global_minimum"]]


def parameter_trial(seed: int, seconds: float = TIME_LIMIT) -> Outcome:
    """Each case against `let`, at its wall or at values spread over its interval."""
    text, start = with_a_parameter(seed), time.perf_counter()
    found = analyse(text, parameter="a", time_limit=seconds)
    taken, false = time.perf_counter() - start, []
    for case, record in zip(found.findings.cases, found.cases or (), strict=True):
        low = case.low.value if case.low else min(case.sample.value, 0) - 50
        high = case.high.value if case.high else max(case.sample.value, 0) + 50
        values = [f"{low + share * (high - low):.6g}" for share in (0.01, 0.6, 0.99)]
        if low == high:
            values = [case.sample.exact.text] if case.sample.exact else []
        for value in values:
            own = analyse(text, let={"a": value}, time_limit=seconds).record()
            pairs = list(zip(summary(record), summary(own), strict=True))[: 3 + case.is_uniform]
            if own["complete"] and any(a != b and None not in (a, b) for a, b in pairs):
                false.append(f"a = {value} is not as its case says")
    return Outcome(text, false, found.findings.contradictions, bool(found.cases), taken)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100_000, help="tuning used lower ones")
    parser.add_argument("--count", type=int, default=1_000)
    parser.add_argument("--jobs", type=int, default=2)
    flags = parser.parse_args()
    print_machine("sympy")
    rows = []
    for name, job, count in (
        ("functions", trial, flags.count),
        ("with a parameter", parameter_trial, flags.count // 20),
    ):
        seeds = range(flags.first_seed, flags.first_seed + count)
        with ProcessPoolExecutor(flags.jobs) as pool:
            outcomes = list(pool.map(job, seeds))
        for seed, own in zip(seeds, outcomes, strict=True):
            if own.false or own.contradicted or not own.is_decided:
                print(
                    seed,
                    f"{own.seconds:.1f} s",
                    own.false + own.contradicted or "undecided",
                    own.text[:150],
                )
        counts = (sum(bool(own[k]) for own in outcomes) for k in (1, 2, 3))
        median = statistics.median([own.seconds for own in outcomes] or [0])
        rows.append([f"{count:,} {name}", *counts, f"{median:.2f}"])
    print_table(["", "false", "the auditor fired", "fully decided", "median seconds"], rows)


if __name__ == "__main__":
    main()

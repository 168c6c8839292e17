"""The probes accuse no right solution, and name each mistake that is made in one."""

import itertools
import sys
from functools import partial
from types import ModuleType, SimpleNamespace

import pytest
from support import ROOT

import algos
from descentlab.course.checking.probing import real_cases, stand_in, stops
from descentlab.course.checking.probing.subject import SPECS
from descentlab.course.checking.probing.verdicts import examine

SOLUTIONS = {p.name.split(".")[0]: p.read_text() for p in (ROOT / "tests/data/solutions").iterdir()}
B, W, P, D, L, C = (spec.condition for spec in SPECS)
NEWTON_STEP = "        size = 1\n"
ARMIJO = "0.001 * alpha * np.dot(g, d)"


def guard(code):
    return NEWTON_STEP, f"        {code}\n{NEWTON_STEP}"


def after_step(method, code):
    return f"  # {method}\n        path.append(x)\n", f"\n        path.append(x)\n        {code}\n"


def old_midpoint():
    right = SOLUTIONS["plain"].partition("high = t\n")[2].partition("else:")[0]
    wrong = right.replace("t = (low + high) / 2", "high, t = t, (low + high) / 2")
    wrong = wrong.replace("low = t", "pass").replace("t = (high + low)", "low, t = t, (high + low)")
    return f"high = t\n{right}", f"pass\n{wrong}"


# In a solution: the text, its replacement, the methods that it touches, and the cause.
MISTAKES = [
    ("plain", "g, d, 10)", "g, d, 1)", [B], "first step"),
    ("plain", "g, d, 10.0)", "g, d, 5.0)", [C], "first step"),
    ("plain", "[x], 1, 0", "[x], 0.5, 0", [W], "first step"),
    ("plain", "alpha * 0.75", "alpha * 0.5", [B, D, C], "factor"),
    ("plain", "0.001 * alpha", "0.0001 * alpha", [B, D, C], "armijo constant"),
    ("plain", "0.001 * t", "0.01 * t", [W], "armijo constant"),
    ("plain", "0.1 * (g @ d)", "0.9 * (g @ d)", [W], "c2"),
    ("plain", "0, 1000000", "0, 1000", [W], "bracket"),
    ("plain", "-smallest + 0.1", "-smallest + 0.01", [L, C], "shift"),
    ("plain", "> 1e-6", "> 1e-5", [B, W], "tolerance"),
    ("plain", "norm(g) <= 0.000001", "norm(g, np.inf) <= 0.000001", [P, D, L, C], "tolerance"),
    ("plain", "k < 10000", "k < 1000", [B, W], "iteration limit"),
    ("plain", "range(10**4)", "range(10**5)", [P, C], "iteration limit"),
    ("plain", "g, d, 10)", "g, d, step)", [B], "step not reset"),
    ("plain", "            low, high = 0, 1000000\n", "", [W], "bracket not reset"),
    ("plain", "low, high = 0, 1000000", "high = 1000000", [W], "bracket not reset"),
    ("plain", *old_midpoint(), [W], "midpoint"),
    (
        "plain",
        f"f(x + alpha * d) > f(x) + {ARMIJO}",
        "np.any(f(x + alpha * d) > f(x) + 0.001 * alpha * g * d)",
        [B, D, C],
        "armijo form",
    ),
    (
        "plain",
        f"f(x + alpha * d) > f(x) + {ARMIJO}",
        "np.all(f(x + alpha * d) > f(x) + 0.001 * alpha * g * d)",
        [B, D],
        "armijo form",
    ),
    ("plain", "np.dot(g, d)", "-np.dot(d, d)", [D, C], "armijo form"),
    ("plain", "0.001 * alpha * np", "0.001 * np", [B, D, C], "armijo form"),
    ("plain", "0.001 * t * (g", "0.001 * (g", [W], "armijo form"),
    ("plain", "f(x) + 0.001 * alpha", "f(x) - 0.001 * alpha", [B, D], "armijo sign"),
    ("plain", "@ d < 0.1", "@ d > 0.1", [W], "curvature sign"),
    ("plain", "< 0.1 * (g @ d)", "< -0.1 * (g @ d)", [W], "curvature sign"),
    ("plain", *guard("d = np.clip(d, -1, 1)"), [P, D, L, C], "clipped step"),
    ("plain", *guard("d = d / max(1, np.linalg.norm(d) / 100)"), [P, C], "clipped step"),
    ("plain", "-smallest + 0.1", "-1.1 * smallest", [L, C], "rule for mu"),
    ("plain", "if smallest <= 0", "if True", [L, C], "rule for mu"),
    ("plain", "if smallest <= 0", "if smallest < 0", [L], "rule for mu"),
    ("plain", "min(np.linalg.eigvals(H).real)", "min(np.diag(H))", [L], "rule for mu"),
    ("plain", "g = d_f(x)  # steepest", "", [B, W], "old gradient"),
    ("plain", "g = d_f(x)  # newton", "d_f(x)", [P, D, L, C], "old gradient"),
    ("plain", *guard("if abs(np.linalg.det(H)) < 1e-10: break"), [P, D, L, C], "determinant"),
    ("plain", *guard("if np.linalg.det(H) < 0: break"), [P, D], "determinant"),
    ("plain", *after_step("newton", "if f(x) > f(path[-2]): break"), [P, L], "f rising"),
    (
        "plain",
        *after_step("newton", "if np.linalg.norm(x - path[-2]) < 1e-8: break"),
        [P, D, C],
        "x barely moving",
    ),
    (
        "plain",
        *after_step("steepest", "if np.linalg.norm(x - path[-2]) < 1e-6: break"),
        [B, W],
        "x barely moving",
    ),
    (
        "plain",
        *after_step("steepest", "if abs(f(x) - f(path[-2])) < 1e-9: break"),
        [B, W],
        "f barely changing",
    ),
    ("guarded", "x0.astype(float)", "x0", [B, W, P, C], "start modified"),
    ("plain", "return x  # steepest", "return list(x)", [B, W], "result type"),
    ("plain", "return x  # newton", "return x, path", [P, C], "result type"),
    ("guarded", "range(60)", "range(10)", [B, D], "cap"),
    ("guarded", "1e-3, 0.1, 0.75", "1e-3, 0.1, 0.8", [B, D, C], "factor"),
    ("guarded", "0.0, 1e6, 1.0", "0.1, 1e6, 1.0", [W], "bracket"),
    ("guarded", "-C1 * t *", "-0.3 * t *", [B, W, D, C], "armijo constant"),
    ("generators", "min() + 0.1", "min() + 1", [L, C], "shift"),
    ("generators", "EPS = 1e-6", "EPS = 1e-8", [B, W, P], "tolerance"),
    (
        "generators",
        "np.sqrt(np.sum((g := d_f(x)) ** 2))",
        "np.sum((g := d_f(x)) ** 2)",
        [B, P],
        "tolerance",
    ),
    ("generators", "return path[-1]", "return path[-2]", [B, P], "result"),
]


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    """With no real plots, and with a limit of 100 in the solutions and the probes alike."""
    pyplot = stand_in.Anything()
    monkeypatch.setitem(sys.modules, "matplotlib", pyplot)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", pyplot)
    monkeypatch.setattr(stops, "LIMIT", 100)
    monkeypatch.setattr(stops, "_BEYOND_LIMIT", 150)
    monkeypatch.setattr(real_cases, "_MOST_CALLS", 100_000)


def departures(source, condition):
    for long, short in (
        ("10000", "100"),
        ("10_000", "100"),
        ("10**4", "100"),
        ("< 1000 ", "< 10 "),
    ):
        source = source.replace("1000000", "1e6").replace(long, short)
    module = ModuleType("algos")
    exec(source, vars(module))
    _, _, findings = examine(module, next(spec for spec in SPECS if spec.condition == condition))
    return {f.cause: f.message for f in findings if f.kind not in ("reading", "safeguard")}


@pytest.mark.parametrize("name", SOLUTIONS)
def test_no_right_solution_is_accused(name):
    assert [departures(SOLUTIONS[name], spec.condition) for spec in SPECS] == [{}] * 6


def test_nor_is_our_own():
    names = "steepest_descent", "newton_method"
    own = SimpleNamespace(**{name: partial(getattr(algos, name), max_iter=100) for name in names})
    assert [examine(own, spec)[0] for spec in SPECS] == ["right"] * 6


@pytest.mark.parametrize(
    ("name", "old", "new", "methods", "cause"),
    MISTAKES,
    ids=[f"{m[4]}: {m[2][:25]}" for m in MISTAKES],
)
def test_a_single_mistake_gets_its_one_cause(name, old, new, methods, cause):
    assert old in SOLUTIONS[name]
    source = SOLUTIONS[name].replace(old, new)
    found = {method: departures(source, method) for method in methods}
    assert [list(own) for own in found.values()] == [[cause]] * len(methods), found


def pairs():
    for first, second in itertools.combinations(MISTAKES, 2):
        source = SOLUTIONS[first[0]].replace(first[1], first[2])
        shared = [method for method in first[3] if method in second[3]]
        if first[0] == second[0] and first[4] != second[4] and second[1] in source and shared:
            yield source.replace(second[1], second[2]), shared[0], {first[4], second[4]}


def test_two_mistakes_get_both_causes_and_no_other():
    found = [
        (set(departures(source, method)), causes) for source, method, causes in list(pairs())[::9]
    ]
    assert [(got, causes) for got, causes in found if not (got and got <= causes)] == []
    # A mistake can hide another, as a gradient that is never updated hides the iteration limit.
    assert sum(got == causes for got, causes in found) >= 0.9 * len(found) > 30


def test_a_finding_has_the_measured_value_the_expected_one_and_the_section():
    source = (
        SOLUTIONS["plain"]
        .replace("alpha * 0.75", "alpha * 0.5")
        .replace("g, d, 10)", "g, d, step)")
    )
    assert departures(source, D) == {
        "factor": "The step shrinks by 0.5; section 3.2 has beta = 0.75."
    }
    assert "starts from 2.5, the last accepted step" in departures(source, B)["step not reset"]


def test_a_step_that_no_cause_fits_is_unexplained():
    source = SOLUTIONS["plain"].replace("d = -g\n", "d = -g * [1, 2, 3]\n")
    assert departures(source, B)["unexplained"].startswith("Unexplained: iteration 0 first tries")


@pytest.mark.parametrize("factor", ["-0.75", "1.5"])
def test_a_factor_that_does_not_shrink_departs_only_where_there_is_a_search(factor):
    source = SOLUTIONS["plain"].replace("alpha * 0.75", f"alpha * {factor}")
    found = {spec.condition: departures(source, spec.condition) for spec in SPECS}
    assert [method for method in found if found[method]] == [B, D, C]
    assert found[D] == {
        "factor": f"The step is multiplied by {factor}; section 3.2 has beta = 0.75."
    }


@pytest.mark.parametrize("change", ["abs(f(x) - f(path[-50]))", "np.ptp(path[-50:], 0).max()/1e7"])
@pytest.mark.parametrize(("loop", "method"), [("steepest", B), ("steepest", W), ("newton", P)])
def test_a_stop_for_slow_progress_over_many_iterations_is_an_extra_stop(change, loop, method):
    stop = after_step(loop, f"if len(path) > 50 and {change} < 1e-9: break")
    (message,) = departures(SOLUTIONS["plain"].replace(*stop), method).values()
    assert message.startswith("An extra stop: it stops after 50 iterations")


@pytest.mark.parametrize("asks_about_the_last_point", [True, False])
def test_a_rounded_result_is_no_sign_of_another_limit(asks_about_the_last_point):
    source = SOLUTIONS["plain"].replace("return x  # newton", "return x.round(4)")
    if not asks_about_the_last_point:
        source = source.replace("g = d_f(x)  # newton", "g = d_f(x) if k < 99 else g")
        source = source.replace("    draw(f, d_f, inital_point, condition, path)", "")
    assert list(departures(source, P)) == ["result"]


def test_a_result_that_no_probe_gets_to_see_is_checked_on_a_real_case():
    source = SOLUTIONS["plain"].replace("return x  # newton", "return x.round(4)")
    source = source.replace("    grid = ", "    assert len(start) != 3\n    grid = ")
    assert departures(source, P)["result"].startswith("What it returns on case 12")


def test_a_stop_at_any_low_determinant_is_named_whole_and_is_no_safeguard():
    source = SOLUTIONS["plain"].replace(
        "H = d2_f(x)", "if np.linalg.det(H := d2_f(x)) <= 1e-6: break"
    )
    module = ModuleType("algos")
    exec(source.replace("10**4", "100"), vars(module))
    for spec in SPECS[2:]:
        (finding,) = examine(module, spec)[2]
        assert "small determinant" in finding.message and "negative determinant" in finding.message

"""No answer depends on the clock, on hash order or on what was asked before; no bug is hidden."""

import ast
import itertools
from types import SimpleNamespace

import pytest
from support import ROOT, python, strict_json
from test_proofs import found

from descentlab import analyse
from descentlab.analysis.findings import Findings, Question
from descentlab.analysis.rules import growth
from descentlab.analysis.stages import whole
from descentlab.api import analysis_worker
from descentlab.api.analyse import Analysis, prepared

PACKAGE = ROOT / "descentlab/analysis"
PARTS = [
    "reasons",
    "findings",
    "request",
    "exact",
    "solving",
    "rules",
    "reducing",
    "stages",
    "audit",
]
HARD = "(x*y*z - sin(x*y) + z^5 - 1)^9 + (x^7 - y*z^3 + 2)^8"


def imports(path):
    """Of a file, each as the names along its way from the top of the project."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


def test_the_analysis_has_no_clock_and_its_imports_point_one_way():
    paths = list(PACKAGE.rglob("*.py"))
    assert len(paths) > len(PARTS)
    for path in paths:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for names in imports(path):
            assert names[0] not in ("time", "datetime", "signal", "threading", "_thread"), path
            if names[:2] == ["descentlab", "analysis"]:
                allowed = PARTS[:3] if part == "audit" else PARTS[: PARTS.index(part)]
                assert names[2] in (*allowed, part), (path, names)


def test_each_front_door_names_what_its_folder_holds():
    for door in PACKAGE.rglob("__init__.py"):
        names = {path.name for path in door.parent.iterdir()} - {"__init__.py", "__pycache__"}
        assert [name for name in names if name not in door.read_text("utf-8")] == []


IN_THIS_PROCESS = """
import sys
from descentlab.analysis.stages import whole
from descentlab.api.analyse import Analysis, prepared

texts = {}
for text in sys.argv[1:]:
    formula, asked = prepared(text)
    reports = []
    whole.run(asked.request, reports.append)
    texts[text] = Analysis(formula, reports[-1], asked).text()
print(*(texts[text] for text in sorted(texts)))
"""


def test_neither_hash_order_nor_an_earlier_question_changes_the_text():
    texts = [
        "x^4 - 3x^2 + x + y^4 - 3y^2 + y",
        "e^(x + y) + e^(x - y) + sin(z) cos(z)",
        "x^4 - 3x^2 + x",
    ]
    one = python("-c", IN_THIS_PROCESS, *texts, cwd=ROOT, PYTHONHASHSEED="1")
    other = python("-c", IN_THIS_PROCESS, *texts[::-1], cwd=ROOT, PYTHONHASHSEED="2")
    assert one.stdout == other.stdout
    assert one.stdout.count("Global minimum: -") == 2


def test_a_run_within_its_limit_says_nothing_of_time():
    analysis = found("x^2")
    assert (analysis.timed_out, "time limit" in analysis.text()) == (False, False)


def test_the_time_limit_is_hard_and_is_said(command):
    analysis = analyse(HARD, time_limit=1e-9)
    assert (analysis.timed_out, analysis.complete, analysis.has_global_minimum) == (
        True,
        None,
        None,
    )
    assert "Stationary points: undecided" in analysis.text()
    record = strict_json(command("analyse", "x^2", "--json", "--no-plots").out)
    assert (record["global_minimum"], "timed_out" in record) == (0, False)


def after_two_stages(signal):
    """What the caller has if the worker's third report never comes."""
    formula, asked = prepared("x^2")
    questions = asked.request.questions()
    reports = (Findings(domain=[], complete="window", not_reached=questions[k:]) for k in (1, 2))
    messages = itertools.chain(reports, [signal])
    worker = SimpleNamespace(send=id, kill=list, receive=lambda _: next(messages))
    return Analysis(formula, analysis_worker._findings_from(worker, asked.request, 1), asked)


def test_the_stages_that_finished_are_kept_and_the_others_are_named():
    analysis = after_two_stages(analysis_worker._Signal.LATE)
    assert (analysis.timed_out, analysis.complete) == (True, "window")
    assert "Not reached: convexity; concavity; the stationary points;" in analysis.text(300)
    assert analysis.record()["not_reached"][0] == "convexity"


def test_a_worker_that_dies_has_not_run_out_of_time():
    analysis = after_two_stages(analysis_worker._Signal.GONE)
    assert (analysis.timed_out, analysis.record()["lost"][0]) == (False, "convexity")


def test_a_bug_costs_its_question_and_one_line(monkeypatch):
    monkeypatch.setattr(growth, "_by_bounds", lambda function: function.no_such_field)
    formula, asked = prepared("x^2 + x y + y^2")
    reports = []
    whole.run(asked.request, reports.append)
    analysis = Analysis(formula, reports[-1], asked)
    assert list(analysis.findings.lost) == [Question.LEAST]
    assert (analysis.convex, analysis.coercive, analysis.lipschitz) == (True, None, 3)
    assert analysis.text(300).splitlines()[-1] == (
        "Lost to a fault in descentlab, which we ask you to report: coercivity, a bound below and "
        "the global minimum."
    )


def test_such_a_bug_fails_any_test_that_meets_it(monkeypatch):
    lost = Findings(lost={Question.LEAST: "AttributeError"})
    monkeypatch.setattr(analysis_worker, "_findings_from", lambda *_: lost)
    with pytest.raises(pytest.fail.Exception, match="AttributeError"):
        analyse("x^2")

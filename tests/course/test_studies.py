import math
import os
import re
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from support import strict_json

from descentlab.api.runner import run_tasks
from descentlab.core.record import Record
from descentlab.course.studies import conjugate_gradients, globalized_newton
from descentlab.course.studies.presentation import STUDIES


@pytest.fixture(scope="module")
def studied():
    return {name: run_tasks(study.tasks()) for name, study in STUDIES.items()}


def results(records, method):
    return [run.result for run in records if run.method == method]


def test_local_newton_on_the_cosine(studied):
    *settled, restless = results(studied["globalized-newton"], "pure-newton")
    assert [r.x[0] for r in settled] == pytest.approx([0, math.pi, 4 * math.pi], abs=1e-5)
    assert [(r.nit, r.kind) for r in settled] == [(8, "minimum"), (9, "maximum"), (5, "minimum")]
    path = restless.trace.x.ravel()
    assert path[1] == pytest.approx(1.879, abs=1e-3)
    assert np.diff(path[1:8]) == pytest.approx([math.pi] * 6)


def test_globalized_newton_and_bfgs(studied):
    records = studied["globalized-newton"]
    newton = results(records, globalized_newton.WITH_HESSIAN)
    bfgs = results(records, globalized_newton.WITH_BFGS)
    assert [r.x[0] for r in newton[:4] + bfgs[:4]] == pytest.approx([0] * 8, abs=1e-5)
    assert [r.trace.when("fell-back") for r in newton] == [[], [], [0], [], [], []]
    assert [r.nit for r in newton[4:]] == [1, 22]
    assert [r.nit for r in bfgs[4:]] == pytest.approx([40, 24], abs=2)
    assert all(r.success and r.nhev == 0 and not r.trace.when("reset") for r in bfgs)
    for result in newton + bfgs:
        assert result.trace.when("shortened") == np.flatnonzero(result.trace.step < 1).tolist()


def test_secant(studied):
    quartic, rosenbrock = (run.result for run in studied["secant"])
    assert (quartic.success, quartic.nit) == (True, pytest.approx(200, abs=20))
    assert quartic.x == pytest.approx([4, 3, -5], abs=0.01)
    assert (rosenbrock.status, rosenbrock.nit) == ("iteration-limit", 5000)
    assert rosenbrock.x == pytest.approx([0.9997, 0.9994], abs=2e-4)


def test_conjugate_gradients(studied):
    records = studied["conjugate-gradients"]
    assert len(records) == 42
    for run in records:
        if run.result.success:
            assert ("||g||_inf" if run.method.startswith("cg") else "|d'g|") in run.result.message
    large = conjugate_gradients.of_size(records, 10)
    solved = Counter(run.method for run in large if run.result.success)
    assert [solved[name] for name in ("shifted-newton", "cg-pr", "cg-hybrid")] == [6, 6, 6]
    assert max(solved["cg-fr"], solved["cg-dy"]) <= 2
    comparison = conjugate_gradients.findings(records)[2]
    assert "cg-pr best, cg-dy and steepest-wolfe worst" in comparison
    assert "shifted-newton best overall" in comparison
    assert re.search(r"(cg-fr and cg-dy|cg-dy and cg-fr) worst \(differs\)", comparison)


def test_the_ranking_counts_failures_before_cost():
    costs = {"fails": [1, None], "slow": [40, 90], "quick": [20, 10]}
    records = [
        Record(problem, name, SimpleNamespace(nit=nit or 1, success=nit is not None), 0.0)
        for k, problem in enumerate(["first", "second"])
        for name, nits in costs.items()
        for nit in [nits[k]]
    ]
    assert conjugate_gradients.ranking(records, "iterations") == ["quick", "slow", "fails"]


@pytest.mark.parametrize("name", STUDIES)
def test_tables_and_plots_of_each_study(name, studied):
    study, records = STUDIES[name], studied[name]
    for width in (80, 120):
        assert max(map(len, "\n".join(study.tables(records, width)).splitlines())) <= width
    plots = study.plots(records)
    assert all(file.startswith(name) for file in plots)
    assert next(iter(plots.values()))().startswith(b"\x89PNG")


def test_answers_come_from_the_traces(command):
    text = " ".join(command("study", "globalized-newton", "--no-plots").out.split())
    assert "When was d replaced by -g? Newton on -cos x from 1.9 at k = 0." in text
    assert "When was B reset? Never." in text
    assert "ends at pi (maximum) after 9 iterations" in text


def test_a_study_shares_the_output_flags(command, tmp_path):
    done = command("study", "secant", "--json", "--out", "here")
    assert [run["function"] for run in strict_json(done.out)] == ["quartic", "rosenbrock"]
    assert len(os.listdir(tmp_path / "here")) == 2

import gc
import logging
import os
import signal
from types import SimpleNamespace

# The tests already run on every core, where BLAS's own threads would only fight for them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from support import TUNED, exact_gradient, strict_json

from descentlab import cli, minimize
from descentlab.api.workers import worker_pool
from descentlab.course.report.runs import run_for_report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a worker, and so do all that need the whole grid, which is made once."""
    for item in items:
        group = "grid" if "report_runs" in item.fixturenames else item.path.name
        item.add_marker(pytest.mark.xdist_group(group))
        if {"report_runs", "studied", "installed"} & set(item.fixturenames):
            item.add_marker("slow")


def pytest_collection_finish():
    gc.freeze()  # Or every search for cycles would go through all the collected tests and SymPy.
    gc.set_threshold(50_000)


class FailsTheTest(logging.Handler):
    def emit(self, record):
        pytest.fail(record.getMessage())


@pytest.fixture(scope="session", autouse=True)
def no_hidden_bug():
    """A bug in `analyse` costs a user one answer and is logged. It costs us the test."""
    logging.getLogger("descentlab").addHandler(FailsTheTest(logging.ERROR))


@pytest.fixture(scope="session")
def report_runs():
    """The course's 102 runs and the other readings, made once."""
    with worker_pool() as pool:
        return run_for_report(pool)


@pytest.fixture(scope="session")
def course_runs(report_runs):
    return {(run.case, run.method): run for run in report_runs.course}


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    handler = signal.getsignal(signal.SIGTERM)

    def run(*words):
        code = cli.main(words)
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def runs(command):
    """The records that `solve` prints as JSON."""

    def solve(formula, flags):
        done = command("solve", formula, *flags.split(), "--json", "--no-plots")
        assert done.err == ""
        return strict_json(done.out)

    return solve


@pytest.fixture(params=[(name, jac) for name in TUNED for jac in (False, True)], ids=str)
def solve(request):
    """The plain call of each tuned method, with the gradient and without."""
    method, with_jac = request.param

    def run(fun, x0, jac=None, **options):
        jac = (jac or exact_gradient(fun)) if with_jac else None
        return minimize(fun, x0, method=method, jac=jac, **options)

    return run

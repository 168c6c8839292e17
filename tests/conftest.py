import signal
from types import SimpleNamespace

import pytest

from descentlab import cli
from descentlab.api.workers import worker_pool
from descentlab.course.report.runs import run_for_report


def pytest_collection_modifyitems(items):
    for item in items:
        if {"report_runs", "studied", "installed"} & set(item.fixturenames):
            item.add_marker("slow")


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

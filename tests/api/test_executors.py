"""`compare` on other people's executors."""

import uuid
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import ROOT, ROSENBROCK, python

from descentlab import Problem, compare


@pytest.mark.slow
def test_every_task_really_runs_on_dask(tmp_path):
    from dask.distributed import Client, LocalCluster

    folder = str(tmp_path)

    def leaves_a_mark(x):
        if x[0] == 3:
            open(f"{folder}/{uuid.uuid4()}.mark", "x").close()
        return (x[0] - 1) ** 2

    problems = [Problem(leaves_a_mark, [3]), Problem(x0=[-1.2, 1], **ROSENBROCK)]
    place = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **place) as cluster,
        Client(cluster) as client,
    ):
        rounds = [
            compare(problems, "steepest-wolfe", executor=client.get_executor(), max_iter=5)
            for _ in range(3)
        ]
    assert len(list(tmp_path.glob("*.mark"))) == 3
    local = compare(problems, "steepest-wolfe", max_iter=5)
    assert all([r.result.fun for r in runs] == [r.result.fun for r in local] for runs in rounds)


def test_a_lambda_in_a_process_pool_says_where_it_ran():
    with ProcessPoolExecutor(1) as pool, pytest.warns(UserWarning, match="in this process.*lambda"):
        (run,) = compare(Problem(lambda x: (x[0] - 2) ** 2, [0]), "bfgs", executor=pool)
    assert run.result.x == pytest.approx([2])


NOTEBOOK = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from descentlab import Problem, compare

with ProcessPoolExecutor(1, multiprocessing.get_context({method!r})) as pool:
    for centre in (2, 5):
        exec(f"def f(x): return (x[0] - {{centre}}) ** 2")
        print(round(compare(Problem(f, [0]), "bfgs", executor=pool)[0].result.x[0]))
"""


@pytest.mark.parametrize("method", ["spawn", "fork"])
@pytest.mark.parametrize("by_value", [False, True])
def test_a_notebooks_function_breaks_no_pool_and_is_never_stale(method, by_value):
    script = "import sys; sys.modules['cloudpickle'] = None" * (not by_value)
    done = python(
        "-W", "always::UserWarning", "-c", script + NOTEBOOK.format(method=method), cwd=ROOT
    )
    assert done.stdout.split() == ["2", "5"]
    assert done.stderr.count("the workers lack f") == (0 if by_value else 2)


CHANGED_GLOBAL = """
from concurrent.futures import ProcessPoolExecutor
from descentlab import Problem, compare

class Model:
    offset = 0

def f(x):
    return (x[0] - centre - Model.offset) ** 2

with ProcessPoolExecutor(1) as pool:
    for centre, Model.offset in ((2, 0), (5, 0), (5, 3)):
        print(round(compare(Problem(f, [0]), "bfgs", executor=pool)[0].result.x[0]))
"""


def test_a_global_or_a_class_that_has_changed_is_sent_as_it_is_now():
    assert python("-c", CHANGED_GLOBAL, cwd=ROOT).stdout.split() == ["2", "5", "8"]


def test_an_exception_cancels_the_queued_tasks():
    class RunsOnlyTheFirst(Executor):
        def submit(self, call):
            futures.append(Future() if futures else pool.submit(call))
            return futures[-1]

    def failing(x):
        raise KeyError("mine")

    futures = []
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyError):
        compare([Problem(failing, [k]) for k in range(20)], "bfgs", executor=RunsOnlyTheFirst())
    assert [future.cancelled() for future in futures] == [False] + [True] * 19

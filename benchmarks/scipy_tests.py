"""The installed SciPy's own tests of `minimize`, run with our methods in place of its own.

No test is copied. Each failure must fall under one of the differences in docs/scipy.md.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import wraps
from pathlib import Path
from typing import Any

import pytest
import scipy.optimize

from descentlab import scipy_method

from .measure import print_machine, print_table

OURS = {
    "bfgs": "bfgs",
    "l-bfgs-b": "lbfgs",
    "cg": "cg",
    "newton-cg": "newton-cg",
    "trust-ncg": "newton-cg",
    "trust-krylov": "newton-cg",
    "trust-exact": "newton",
    "dogleg": "newton",
}
FILES = ("test_optimize", "test_lbfgsb_hessinv", "test_trustregion", "test_regression")

# From each deliberate difference to the tests that it fails, each matched with its complaint.
DIFFERENCES = {
    "bounds and constraints are refused": r"cannot honour",
    "messages and warnings are our own": (
        r"Regex pattern did not match|callback_stopiteration.* method startswith"
        r"|l_bfgs_b_maxiter .*ACTUAL: 'Stopped|dogleg_user_warning|warnings_gh1953"
    ),
    "the steps and the counts of calls are our own": (
        r"test_(cg|bfgs|ncg|ncg_hess|ncg_hessp) (AssertionError: \d+\s+)assert \d+ [=<]= \d+"
        r"|test_bfgs_c2 assert \d+ > \d+|respect_maxiter.* assert 0 >= 1"
        r"|test_initial_step_scaling .*success: True|^test_3 .* no attribute 'sk'"
    ),
    "a failed run returns its last finite point": r"test_bfgs_infinite|test_bfgs_nan_return",
    "a missing Hessian is differenced": r"finite_differences_hess Failed: DID NOT RAISE",
}
UNEXPLAINED = "unexplained"


class Swap:
    """A pytest plugin that sends SciPy's gradient methods to ours, and sorts the outcomes."""

    def __init__(self) -> None:
        self.outcomes: dict[str, list[str]] = defaultdict(list)
        self._swapped = False

    @pytest.fixture(autouse=True)
    def swap(self, request: Any, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
        theirs, self._swapped = scipy.optimize.minimize, False

        @wraps(theirs)
        def minimize(
            fun: Any, x0: Any, args: Any = (), method: Any = None, *rest: Any, **named: Any
        ) -> Any:
            constrained = named.get("constraints") or named.get("bounds") is not None
            name = str(method or ("" if constrained else "bfgs")).lower()
            if name in OURS:
                method, self._swapped = scipy_method(OURS[name]), True
            return theirs(fun, x0, args, method, *rest, **named)

        for module in (scipy.optimize, request.module):
            if getattr(module, "minimize", None) is theirs:
                monkeypatch.setattr(module, "minimize", minimize)
        yield

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when != "call" or report.skipped or not self._swapped:
            return
        name = report.nodeid.partition("::")[2]
        if report.passed:
            self.outcomes["passed"].append(name)
            return
        crash = " ".join(report.longrepr.reprcrash.message.split())
        found = (what for what, tests in DIFFERENCES.items() if re.search(tests, f"{name} {crash}"))
        self.outcomes[next(found, UNEXPLAINED)].append(f"{name}: {crash:.150}")


def main() -> int:
    folder, swap = Path(scipy.optimize.__file__).parent / "tests", Swap()
    files = [str(folder / f"{name}.py") for name in FILES]
    pytest.main([*files, "-qq", "--tb=no", "--no-summary", "-p", "no:cacheprovider"], [swap])
    print_machine("scipy")
    kinds = ["passed", *DIFFERENCES, UNEXPLAINED]
    print_table(["outcome", "tests"], [[kind, len(swap.outcomes[kind])] for kind in kinds])
    print(*swap.outcomes[UNEXPLAINED], sep="\n")
    return int(bool(swap.outcomes[UNEXPLAINED]) or not swap.outcomes["passed"])


if __name__ == "__main__":
    sys.exit(main())

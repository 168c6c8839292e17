"""The report's maps of where every start ends."""

from collections import Counter
from concurrent.futures import Executor

import numpy as np

from ...api.basins import Basins, basins
from ...api.workers import Progress
from ...core.vocabulary import Array
from ..cases import CASES, FUNCTIONS, course_problem

MAPPED = ("three-hump-camel", "root-of-square", "styblinski-tang")


def map_of(name: str, executor: Executor, progress: Progress | None) -> Basins:
    problem = course_problem(name, [0, 0])
    return basins(problem, window=FUNCTIONS[name].window, executor=executor, progress=progress)


def starts_in_plane(name: str) -> list[Array]:
    """The first two coordinates of the assignment's starts."""
    return [np.asarray(case.x0[:2]) for case in CASES if case.name == name]


def map_facts(atlas: Basins) -> dict[str, dict[str, float]]:
    """For each method, the share of the starts that got each verdict."""
    facts = {}
    for method_map in atlas.maps:
        counts = Counter(atlas.ends[k].verdict for k in method_map.labels.ravel().tolist())
        facts[method_map.method] = {
            verdict: count / method_map.labels.size for verdict, count in counts.items()
        }
    return facts

"""Gathering the last points of many runs into the few ends that they share."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.vocabulary import Array, Kind, Status
from .algebra import CODES, VERDICTS, Indices
from .lockstep import Outcomes

# Last points within these shares of the window's sides are one end. A flat minimum is found less
# exactly than a strict one, and a curve of them falls into pieces of this size.
_STRICT, _FLAT = 2e-3, 3e-2
_STRICT_KINDS = (Kind.MINIMUM, Kind.MAXIMUM, Kind.SADDLE)
_WITH_A_POINT = [CODES[verdict] for verdict in (*_STRICT_KINDS, Kind.DEGENERATE, Status.CONVERGED)]
_FURTHEST_CELL = 2**24


class End(NamedTuple):
    """Where runs ended, or how they failed."""

    verdict: str
    x: tuple[float, ...] | None  # None for a failure.


class Tally(NamedTuple):
    """A block of runs, by the small cell in which each ended. It is light enough to send."""

    cells: Indices  # For each run,
    iterations: Indices
    verdicts: Indices  # and for each cell.
    centres: Array
    counts: Indices


def tallied(outcomes: Outcomes, sides: Array) -> Tally:
    x = np.where(np.isin(outcomes.verdicts, _WITH_A_POINT), outcomes.x, 0.0)
    keys = outcomes.verdicts.astype(np.int64)
    for row, side in zip(x, sides, strict=True):
        places = np.round(row / (side * _STRICT / 2)) % _FURTHEST_CELL
        keys = keys * _FURTHEST_CELL + places.astype(np.int64)
    _, first, cells, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    centres = np.array([np.bincount(cells, row) for row in x]) / counts
    small = cells.astype(np.int32), outcomes.iterations.astype(np.int32)
    return Tally(*small, outcomes.verdicts[first], centres, counts)


def gathered(tallies: Sequence[Tally], sides: Array) -> tuple[list[End], list[Indices]]:
    """The ends, the most visited first, and for each tally the end of each of its cells."""
    verdicts = np.concatenate([tally.verdicts for tally in tallies])
    centres = np.concatenate([tally.centres for tally in tallies], axis=1).T
    counts = np.concatenate([tally.counts for tally in tallies])
    ends: list[End] = []
    labels, nearby = np.zeros(counts.size, np.intp), dict[tuple[float, ...], int]()
    neighbours = list(product((0, -1, 1), repeat=sides.size))
    for k in np.argsort(-counts, kind="stable"):
        verdict = VERDICTS[verdicts[k]]
        radius = sides * (_STRICT if verdict in _STRICT_KINDS else _FLAT)
        square = np.floor(centres[k] / radius)
        for offset in neighbours:
            label = nearby.get((verdicts[k], *(square + offset)))
            x = None if label is None else ends[label].x
            if label is not None and (x is None or (np.abs(centres[k] - x) <= radius).all()):
                break
        else:
            label = nearby[(verdicts[k], *square)] = len(ends)
            ends.append(
                End(verdict, tuple(centres[k].tolist()) if verdicts[k] in _WITH_A_POINT else None)
            )
        labels[k] = label
    order = np.argsort(-np.bincount(labels, counts), kind="stable")
    cuts = np.cumsum([tally.counts.size for tally in tallies])[:-1]
    return [ends[k] for k in order], np.split(np.argsort(order)[labels], cuts)

"""What is known about the point where a run ended."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .iterate import Iterate
from .objective import WrongShape
from .vocabulary import Array, Kind, Status, Stop, classify, norm

MAX_DENSE_SIZE = 5_000  # One n×n matrix is 200 MB here, and a dense method holds a few.
MAX_EXPANDED_SIZE = 1_000  # A sparse or matrix-free Hessian is made dense, to judge, up to here.


class Ending(NamedTuple):
    """`words` follow "Converged at iteration k: " or "Stopped at iteration k: "."""

    status: Status
    words: str
    success: bool = False
    kind: Kind = Kind.UNKNOWN
    confirmed: bool = False
    hess_inv: Array | None = None
    error: Exception | None = None  # Bad input that judging found, to be raised with the result.


def stopped_by(stop: Stop) -> Ending:
    return Ending(Status(stop.args[0]), stop.args[1])


def expects_kind(here: Iterate, needs_hessian: bool) -> bool:
    """Whether the run has a Hessian, given or differenced for its method, to name a `Kind`."""
    objective = here.setting.objective
    return objective.hessian_given or needs_hessian or objective.hessians_differenced > 0


def judged(here: Iterate, held: str, tol: float, start: Array, needs_hessian: bool) -> Ending:
    """The ending of a run whose stopping rule holds, with what the Hessian says of the point."""
    ending = Ending(Status.CONVERGED, held, success=True)
    if not expects_kind(here, needs_hessian) or here.x.size > MAX_DENSE_SIZE:
        return ending
    objective = here.setting.objective
    try:
        if here.known_hess is None:
            hess = objective.hessian(here.x, here.fun, here.grad, MAX_EXPANDED_SIZE)
        else:
            hess = here.known_hess
        if hess is None:
            return ending
        kind, success, confirmed, found = classify(
            hess, here.grad, tol, norm(here.x - start), objective.hessian_error
        )
    except WrongShape as error:
        return ending._replace(error=error)
    except Exception as error:  # The run is finished, and no mishap here may lose it.
        return ending._replace(words=f"{held}, but {mishap(error)}")
    if np.isfinite(hess).all():
        here.known_hess = hess
    inverse = None
    if confirmed and objective.hessian_given:
        with suppress(np.linalg.LinAlgError, MemoryError):
            inverse = np.asarray(np.linalg.inv(hess / 2 + hess.T / 2), float)
    return Ending(Status.CONVERGED, held + found, success, kind, confirmed, inverse)


def cause_of(error: Exception) -> str:
    return str(error.args[1]) if isinstance(error, Stop) else f"{error!r:.100}"


def mishap(error: Exception) -> str:
    return f"the end point could not be checked: {cause_of(error)}"

"""Standard errors for any run that has confirmed the minimum of one sum of squares over data."""

from dataclasses import replace

import numpy as np

from ..core.endings import Voice
from ..core.problem import NoSumOfSquares
from ..core.record import Estimates, Record
from ..fitting.errors import errors_at
from ..fitting.verdict import weakest_direction


def with_estimates(run: Record) -> Record:
    try:
        squares = run.problem.squares()
    except NoSumOfSquares:
        return run
    if not squares.is_over_data:
        return run
    if not run.result.confirmed:
        return replace(run, estimates=Estimates())
    with np.errstate(all="ignore"):
        linear, errors = errors_at(squares, run.result.x)
    if errors.reason is None:
        return replace(run, estimates=Estimates(errors.standard_errors))
    reason = Voice().sentence(errors.reason, along=weakest_direction(linear))
    return replace(run, estimates=Estimates(reason=reason))

"""The tuned methods' own stopping rule, which has no units and checks before it claims.

Two principles hold throughout. A verdict belongs to the point: the way there may say when and
where to look, but only measurements at and around x decide. And success is earned: it needs
evidence that x is stationary, that no direction curves down, and that no valley goes on falling.

Read `decision.py` first. `tolerances.py` holds the thresholds that decide an outcome.
"""

from ..core.solver import Traits
from ..core.stopping import Stopping
from ..derivatives.supplied import CompletedObjective
from .large import EstimatedDistance
from .measured import MeasuredDistance

# A Hessian estimate takes about 2n gradients, or 2n² values of f, and a few n×n matrices.
MAX_MEASURED_SIZE = 200
MAX_MEASURED_SIZE_FROM_VALUES = 100


def negligible_distance(objective: CompletedObjective, size: int, traits: Traits) -> Stopping:
    limit = MAX_MEASURED_SIZE if objective.gradient_given else MAX_MEASURED_SIZE_FROM_VALUES
    if size <= limit:
        return MeasuredDistance(objective, traits)
    return EstimatedDistance(objective, traits, limit)

"""The tuned methods' own stopping rule, which has no units and checks before it claims."""

from ..core.solver import Traits
from ..core.stopping import Stopping
from ..derivatives.supplied import CompletedObjective
from .estimated import EstimatedDistance
from .surveyed import SurveyedDistance

# A survey takes about 2n gradients, or 2n² values of f, and a few n×n matrices.
MAX_SURVEYED_SIZE = 200
MAX_SURVEYED_SIZE_FROM_VALUES = 100


def negligible_distance(objective: CompletedObjective, size: int, traits: Traits) -> Stopping:
    limit = MAX_SURVEYED_SIZE if objective.gradient_given else MAX_SURVEYED_SIZE_FROM_VALUES
    if size <= limit:
        return SurveyedDistance(objective, traits)
    return EstimatedDistance(objective, traits, limit)

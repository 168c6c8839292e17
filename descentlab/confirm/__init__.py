"""The tuned methods' own stopping rule, which has no units and checks before it claims.

Two principles hold throughout. A verdict belongs to the point: the way there may say when and
where to look, but only measurements at and around x decide. And success is earned: it needs
evidence that x is stationary, that no direction curves down, and that no valley goes on falling.

When the method expects no more gain, the noise in f and a Hessian are measured. If the Hessian is
positive and can be believed, Newton's steps finish the run. If not, f is sampled along each
doubtful direction, within a reach and at a bounded price. What could not be seen is unknown, and
no success rests on it.

measured.py    when to measure, and the phases of a run
decision.py    what a measurement means; read this first
refinement.py  Newton's steps to a confirmed minimum
scan.py        which look each doubtful direction gets, and the failure that it shows
profile.py     samples f along one ray, following the valley's floor
sides.py       reads those samples, without calling f
retreat.py     notices a run that has gone on into the rounding of f
gradient.py    holds a given gradient against f, at a confirmed minimum
history.py     what a fit knows, when it asks for a verdict
large.py       the rule for problems too large for a Hessian
tolerances.py  the thresholds that decide an outcome
"""

from ..core.solver import Traits
from ..derivatives.supplied import CompletedObjective
from .large import EstimatedDistance
from .measured import MeasuredDistance

# A Hessian estimate takes about 2n gradients, or 2n² values of f, and a few n×n matrices.
MAX_MEASURED_SIZE = 200
MAX_MEASURED_SIZE_FROM_VALUES = 100

Confirmer = MeasuredDistance | EstimatedDistance


def negligible_distance(objective: CompletedObjective, size: int, traits: Traits) -> Confirmer:
    limit = MAX_MEASURED_SIZE if objective.gradient_given else MAX_MEASURED_SIZE_FROM_VALUES
    if size <= limit:
        return MeasuredDistance(objective, traits)
    return EstimatedDistance(objective, traits, limit)

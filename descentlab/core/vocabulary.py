"""All that the library takes from `algos.py`: the result's types, and helpers the six need too."""

from typing import TYPE_CHECKING

from .hand_in import load

if TYPE_CHECKING:
    import algos as algos
else:
    algos = load("algos")

Array = algos.Array
Function = algos.Function

ConvergenceWarning = algos.ConvergenceWarning
Event = algos.Event
Kind = algos.Kind
NotReal = algos.NotReal
Options = algos.Options
Result = algos.Result
Status = algos.Status
Trace = algos.Trace
Verdict = algos.Verdict

CLEARLY = algos.CLEARLY
EPS = algos.EPS
FAR = algos.FAR
FLAT = algos.FLAT
LEVEL = algos.LEVEL
LOOK_AHEAD = algos.LOOK_AHEAD
MAX_TRACED_SIZE = algos.MAX_TRACED_SIZE
NEARBY = algos.NEARBY
PATIENCE = algos.PATIENCE
SHORTEST_STEP = algos.SHORTEST_STEP
STILL_FAR = algos.STILL_FAR
STRAIGHT_STEPS = algos.STRAIGHT_STEPS

as_shape = algos.as_shape
as_start = algos.as_start
choose = algos.choose
classify = algos.classify
left_domain = algos.left_domain
norm = algos.norm
real_array = algos.real_array
require_function = algos.require_function

# The library's defaults are the assignment's, and stay so when a student edits the hand-in.
TOL = 1e-6
MAX_ITER = 10_000

"""Our best engineering on the same loop: `bfgs`, `lbfgs`, `cg`, `newton` and `newton-cg`."""

from ...core.solver import Method
from ...searches.approximate_wolfe import ApproximateWolfe
from .conjugate import DaiKou
from .newton import SaddleFreeNewton
from .newton_cg import TruncatedNewton
from .quasi_newton import LimitedMemoryBFGS, ScaledBFGS

BFGS = Method(ScaledBFGS(), ApproximateWolfe(c2=0.7), "bfgs")
LBFGS = Method(LimitedMemoryBFGS(), ApproximateWolfe(stretch=2.0), "lbfgs")
CG = Method(DaiKou(), ApproximateWolfe(c2=0.35, near_exact=True), "cg")
NEWTON = Method(SaddleFreeNewton(), ApproximateWolfe(stretch=1.6), "newton")
NEWTON_CG = Method(TruncatedNewton(), ApproximateWolfe(), "newton-cg")

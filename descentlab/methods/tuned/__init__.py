"""Our best engineering on the same loop: `bfgs`, `lbfgs`, `cg` and `newton`."""

from .conjugate import DaiKou
from .method import RestartingMethod
from .newton import SaddleFreeMethod, TrustRegionNewton
from .quasi_newton import LimitedMemoryBFGS, ScaledBFGS
from .search import ApproximateWolfe

TUNED_BFGS = RestartingMethod(ScaledBFGS(), ApproximateWolfe(), "bfgs")
TUNED_LBFGS = RestartingMethod(LimitedMemoryBFGS(), ApproximateWolfe(), "lbfgs")
TUNED_CG = RestartingMethod(DaiKou(), ApproximateWolfe(c2=0.2, near_exact=True), "cg")
TUNED_NEWTON = SaddleFreeMethod(TrustRegionNewton(), ApproximateWolfe(), "newton")

"""Smooth unconstrained optimisation that shows its work."""

from .api.analyse import analyse
from .api.basins import basins
from .api.compare import Comparison, compare
from .api.curve_fit import curve_fit
from .api.explain import explain, step_table
from .api.least_squares import least_squares
from .api.minimize import minimize
from .api.scipy_adapter import scipy_method
from .core.iterate import Iterate
from .core.line import Line
from .core.problem import Problem
from .core.solver import Method
from .core.vocabulary import ConvergenceWarning, Event, Kind, Result, Status, Trace
from .derivatives.check import check_derivatives
from .formula import FormulaError, from_formula
from .methods.table import METHODS
from .searches.backtracking import Backtracking
from .searches.bisection import Bisection
from .searches.secant import Secant
from .searches.wolfe import StrongWolfe
from .views.plots import plot_convergence, plot_paths

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Backtracking",
    "Bisection",
    "Comparison",
    "ConvergenceWarning",
    "Event",
    "FormulaError",
    "Iterate",
    "Kind",
    "Line",
    "Method",
    "Problem",
    "Result",
    "Secant",
    "Status",
    "StrongWolfe",
    "Trace",
    "analyse",
    "basins",
    "check_derivatives",
    "compare",
    "curve_fit",
    "explain",
    "from_formula",
    "least_squares",
    "minimize",
    "plot_convergence",
    "plot_paths",
    "scipy_method",
    "step_table",
]

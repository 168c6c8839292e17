"""Smooth unconstrained optimisation that shows its work."""

from algos import (
    Backtracking,
    Bisection,
    ConvergenceWarning,
    Event,
    Iterate,
    Kind,
    Line,
    Method,
    Result,
    Status,
    Trace,
)

from .formula import FormulaError, from_formula
from .methods.derivative_check import check_derivatives
from .methods.minimize import minimize
from .methods.problem import Problem
from .methods.scipy_adapter import scipy_method
from .methods.secant import Secant
from .methods.table import METHODS
from .methods.wolfe import StrongWolfe
from .views.comparison import Comparison, compare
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
    "check_derivatives",
    "compare",
    "from_formula",
    "minimize",
    "plot_convergence",
    "plot_paths",
    "scipy_method",
]

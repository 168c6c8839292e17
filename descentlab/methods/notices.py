"""What to tell a student whose choice of method may not be the one that the sheet means."""

from ..core.problem import NoSumOfSquares, Problem
from ..core.solver import Method
from .table import find_method

# Each tuned method, and the textbook's nearest to it.
_TEXTBOOK = {
    "bfgs": "qn-bfgs",
    "lbfgs": "qn-lbfgs",
    "cg": "cg-fr",
    "newton": "pure-newton",
    "newton-cg": "trust-steihaug",
    "least-squares": "marquardt",
}

NOT_MARQUARDT = (
    "levenberg-marquardt and lm-newton are the assignment's shifted Newton, which uses H. For "
    "(J'J + mu I) d = -J'r on a sum of squares, the method is marquardt."
)


def tuned_notice(method: Method) -> str:
    """Or "" if it is not tuned."""
    kind = type(method.direction)
    tuned = next((name for name in _TEXTBOOK if type(find_method(name).direction) is kind), None)
    if tuned is None:
        return ""
    textbook = _TEXTBOOK[tuned]
    _, plus, search = method.name.partition("+")
    if not find_method(textbook).traits.whole_step:
        textbook += plus + search
    return f"{tuned} is tuned, so its steps are not the textbook's. That is --method {textbook}."


def is_shifted_newton(method: Method) -> bool:
    """Whether it is the method that the assignment calls Levenberg-Marquardt."""
    return method.name.partition("+")[0] == "lm-newton"


def marquardt_notice(method: Method, problem: Problem) -> str:
    """Or "" if the name cannot have been meant for `marquardt`."""
    if not is_shifted_newton(method):
        return ""
    try:
        problem.squares()
    except NoSumOfSquares:
        return ""
    return NOT_MARQUARDT

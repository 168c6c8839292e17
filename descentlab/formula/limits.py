"""How large a formula may be, and the error for one that cannot be used."""

from ..wording import printable

MAX_LENGTH = 4_000
MAX_NESTING = 30
MAX_VARIABLES = 100
MAX_EXPONENT = 1_000
MAX_TERMS = 10_000  # Of all the sums and products that are written out.
MAX_EXPANDED_SIZE = 100_000  # Operations, once sums and matrix products are written out.
MAX_ENTRIES = 20_000_000  # Of one vector or matrix.
MAX_ROWS = 1_000_000  # Of a sum over data, which is evaluated on arrays,
MAX_UNFOLDED = 32  # if it has more than this many.
MAX_ROW_OPERATIONS = 2_000_000_000
MAX_HESSIAN_SIZE = 500_000  # Operations, as `tree.hessian_size` estimates them.

NOT_SMOOTH_CAUSE = (
    "{} is not smooth, and the methods need derivatives; |x|^2 and sqrt(x^2 + 1e-8) are smooth"
)

_CONTEXT = 35


class FormulaError(ValueError):
    """A formula that cannot be used. `column` counts from 1, or is None for the whole text."""

    def __init__(self, cause: str, column: int | None = None, text: str = "") -> None:
        super().__init__(cause, column, text)
        self.cause, self.column, self.text = cause, column, text

    def __str__(self) -> str:
        if self.column is None:
            return self.cause
        first = max(0, self.column - 1 - _CONTEXT)
        shown = printable(self.text[first : self.column + _CONTEXT])
        return f"column {self.column}: {self.cause}\n  {shown}\n  {'^':>{self.column - first}}"


def ambiguous(what: str, first: str, second: str, column: int, remedy: str = "") -> FormulaError:
    remedy = remedy or "write the one you mean"
    return FormulaError(f"{what} is ambiguous: it could be {first} or {second}; {remedy}", column)


class FormulaWarning(UserWarning):
    """A formula that was accepted, but may not be what was meant."""


def how_to_set(name: str) -> str:
    return f"give it a value with --let {name}=VALUE (let= in Python)"


def over_limit(what: str, limit: int, column: int | None = None) -> FormulaError:
    remedy = "write the function in Python for descentlab.minimize"
    return FormulaError(f"{what} would be over the limit of {limit:,}; {remedy}", column)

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

_CONTEXT = 35  # Characters that are shown on each side of an error.


class FormulaError(ValueError):
    """A formula that cannot be used.

    `column` counts characters from 1, through all the lines, or is None for the whole text.
    """

    def __init__(self, cause: str, column: int | None = None, text: str = "") -> None:
        super().__init__(cause, column, text)
        self.cause = cause
        self.column = column
        self.text = text

    def __str__(self) -> str:
        if self.column is None:
            return self.cause
        _, line, column = _located(self.text, self.column)
        first = max(0, column - 1 - _CONTEXT)
        shown = printable(line[first : column + _CONTEXT])
        caret = f"{'^':>{column - first}}"
        return f"{place_in(self.text, self.column)}: {self.cause}\n  {shown}\n  {caret}"


def _located(text: str, position: int) -> tuple[int, str, int]:
    """The number of the line that holds a position, that line, and the column in it."""
    before = text.rstrip()[: position - 1]  # The end is on the last line that holds anything.
    number = before.count("\n") + 1
    line_start = before.rfind("\n") + 1
    line = text[line_start:].partition("\n")[0].removesuffix("\r")
    return number, line, min(position - line_start, len(line) + 1) if text else position


def place_in(text: str, position: int) -> str:
    number, _, column = _located(text, position)
    return f"line {number}, column {column}" if "\n" in text.rstrip() else f"column {column}"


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


def unnamed_index(column: int) -> FormulaError:
    return FormulaError("name the index and its limits, as in \\sum_{i=1}^{n}", column)


def nested_too_deeply(column: int) -> FormulaError:
    return FormulaError(f"nesting is over the limit of {MAX_NESTING}", column)


def require_few_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise FormulaError(f"{count} variables are more than the limit of {MAX_VARIABLES}")


def require_root_degree(degree: int, column: int) -> None:
    if not 1 <= degree <= MAX_EXPONENT:
        raise FormulaError(f"the degree of a root must be from 1 to {MAX_EXPONENT:,}", column)


def too_many_terms(column: int) -> FormulaError:
    return over_limit("the terms of the sums and products", MAX_TERMS, column)


class TermBudget:
    """How many more terms of sums and products may be written out."""

    def __init__(self) -> None:
        self.left = MAX_TERMS

    def spend(self, terms: int, column: int) -> None:
        self.left -= terms
        if self.left < 0:
            raise too_many_terms(column)

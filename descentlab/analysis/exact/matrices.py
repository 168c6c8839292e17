"""Minors, rank and definiteness, exactly."""

import itertools

import sympy

from . import algebra, signs, sizes
from .algebra import Expr
from .undecided import TooLarge

_MAX_SYMBOLIC_SIZE = 6  # Rows of a matrix that holds more than fractions.
_MAX_SIZE = 100
_MAX_NODES = 20_000  # Of an entry during elimination.


def is_rational(matrix: Expr) -> bool:
    return all(entry.is_Rational for entry in matrix)


def require_small(matrix: Expr) -> None:
    most = _MAX_SIZE if is_rational(matrix) else _MAX_SYMBOLIC_SIZE
    if matrix.rows > most:
        raise TooLarge


def determinant(matrix: Expr) -> Expr:
    """By expansion along the rows, with nothing multiplied out."""
    require_small(matrix)
    if is_rational(matrix):
        return matrix.to_DM().to_field().det() * algebra.ONE
    if matrix.rows == 1:
        return matrix[0]
    terms = []
    for k, entry in enumerate(matrix.row(0)):
        if entry != 0:
            terms.append((-1) ** k * entry * determinant(matrix.minor_submatrix(0, k)))
    return sympy.Add(*terms)


def adjugate(matrix: Expr) -> Expr:
    if matrix.rows == 1:
        return sympy.eye(1)

    def entry(i: int, j: int) -> Expr:
        return (-1) ** (i + j) * determinant(matrix.minor_submatrix(j, i))

    return sympy.Matrix(matrix.rows, matrix.rows, entry)


def leading_minors(matrix: Expr) -> list[Expr]:
    return [determinant(matrix[:k, :k]) for k in range(1, matrix.rows + 1)]


def _principal_minors_of_size(matrix: Expr, size: int) -> list[Expr]:
    choices = itertools.combinations(range(matrix.rows), size)
    return [determinant(matrix.extract(rows, rows)) for rows in choices]


def principal_minors(matrix: Expr) -> list[Expr]:
    if matrix.rows > _MAX_SYMBOLIC_SIZE:
        raise TooLarge
    minors = []
    for size in range(1, matrix.rows + 1):
        minors += _principal_minors_of_size(matrix, size)
    return minors


def characteristic_coefficients(matrix: Expr) -> list[Expr]:
    """Of det(λI − A), with the highest power first."""
    require_small(matrix)
    if is_rational(matrix):
        return [factor * algebra.ONE for factor in matrix.to_DM().to_field().charpoly()]
    found = [algebra.ONE]
    for size in range(1, matrix.rows + 1):
        minors = _principal_minors_of_size(matrix, size)
        found.append((-1) ** size * sympy.Add(*minors))
    return found


def is_semidefinite(matrix: Expr) -> bool:
    """True if a symmetric matrix of constants is proved to have no negative eigenvalue. That is so
    if the signs of its characteristic polynomial alternate."""
    factors = enumerate(characteristic_coefficients(matrix))
    return all(signs.at_most(0, (-1) ** k * factor) for k, factor in factors)


def rank(matrix: Expr) -> int:
    """By elimination, with each pivot proved not to be zero."""
    rows = matrix.tolist()
    for k in range(matrix.cols):
        pivot = next((row for row in rows if signs.known_sign(row[k])), None)
        if pivot is not None:
            rows.remove(pivot)
            rows = [_eliminated(row, pivot, k) for row in rows]
    return int(matrix.rows - len(rows))


def _eliminated(row: list[Expr], pivot: list[Expr], column: int) -> list[Expr]:
    share = row[column] / pivot[column]
    sizes.require_few_nodes(share, _MAX_NODES)
    return [entry - share * above for entry, above in zip(row, pivot, strict=True)]

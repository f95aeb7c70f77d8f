"""Linear algebra over rational functions, for small matrices."""

from collections.abc import Sequence
from functools import cache

from wabah._base.networks import blocks
from wabah._expressions.expression import ZERO, Expr
from wabah._symbolic.ratios import Field, OverBudget, Ratio
from wabah._symbolic.tidying import written

Matrix = Sequence[Sequence[Ratio]]


def determinant(field: Field, matrix: Matrix) -> Ratio:
    """By minors, which needs no division and suits sparse matrices."""

    @cache
    def minor(columns: tuple[int, ...]) -> Ratio:
        total = field.constant(0 if columns else 1)
        for place, column in enumerate(columns):
            if entry := matrix[len(matrix) - len(columns)][column]:
                term = entry * minor(columns[:place] + columns[place + 1 :])
                total = total - term if place % 2 else total + term
        return total

    return minor(tuple(range(len(matrix))))


def inverse(field: Field, matrix: Matrix) -> list[list[Ratio]]:
    """Gauss–Jordan with no exchange of rows, which an M-matrix never needs."""
    size = len(matrix)
    rows = [[*row, *(field.constant(int(i == j)) for j in range(size))] for i, row in enumerate(matrix)]
    for i in range(size):
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for j in range(size):
            if j != i and (multiple := rows[j][i]):
                rows[j] = [a - multiple * b for a, b in zip(rows[j], rows[i], strict=True)]
    return [row[size:] for row in rows]


def row_over(row: Sequence[Ratio], matrix: Matrix) -> list[Ratio]:
    """The row times the inverse of an M-matrix, one diagonal block after another."""
    field, found = row[0].field, dict[int, Ratio]()
    for block in reversed(blocks([[bool(entry) for entry in line] for line in matrix])):
        left = [row[j] - field.sum(x * matrix[i][j] for i, x in found.items() if matrix[i][j]) for j in block]
        inverted = inverse(field, [[matrix[i][j] for j in block] for i in block])
        for place, j in enumerate(block):
            found[j] = field.sum(x * line[place] for x, line in zip(left, inverted, strict=True))
    return [found[j] for j in range(len(row))]


def hurwitz_indices(degree: int, order: int) -> list[list[int | None]]:
    """Which coefficient stands where in the leading block of the Hurwitz matrix; None for a zero."""
    places = [[2 * column - row + 1 for column in range(order)] for row in range(order)]
    return [[index if 0 <= index <= degree else None for index in row] for row in places]


def hurwitz_determinant(field: Field, coefficients: Sequence[Ratio], order: int) -> Ratio:
    """`coefficients` run from the highest power down."""
    indices = hurwitz_indices(len(coefficients) - 1, order)
    return determinant(field, [[field.constant(0) if i is None else coefficients[i] for i in row] for row in indices])


def leading_minors(rows: Sequence[Sequence[Expr]]) -> list[Expr] | None:
    """Of each diagonal block. A Z-matrix is an M-matrix exactly when they are positive. None if they are too long."""
    found = []
    for block in blocks([[entry is not ZERO for entry in row] for row in rows]):
        part = [[rows[i][j] for j in block] for i in block]
        found.append(part[0][0])
        field = Field([entry for row in part for entry in row], budget=200_000)
        try:
            for size in range(2, len(block) + 1):
                found.append(written(determinant(field, [[field.of(e) for e in row[:size]] for row in part[:size]])))
        except (OverBudget, ZeroDivisionError):
            return None
    return found

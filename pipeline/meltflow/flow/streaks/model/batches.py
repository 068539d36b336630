"""Cholesky's method for many small matrices side by side, one in each lane.

Entry i, j of the lower triangle lies in row i of the array, from column j × LANES. Three spare rows must follow.
"""

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.machine_code.lanes import LANES, Lanes, load, store


@inner
def eliminate(matrix: Floats, column: int, rows: int) -> None:
    """Take from a column, on and below the diagonal, what the finished columns before it account for."""
    at = LANES * column
    for row in range(column, rows, 4):  # four sums, so that none waits for another
        a, b = load(matrix, row, at), load(matrix, row + 1, at)
        c, d = load(matrix, row + 2, at), load(matrix, row + 3, at)
        for before in range(0, at, LANES):
            factor = load(matrix, column, before)
            a, b = a - factor * load(matrix, row, before), b - factor * load(matrix, row + 1, before)
            c, d = c - factor * load(matrix, row + 2, before), d - factor * load(matrix, row + 3, before)
        store(matrix, row, at, a)
        store(matrix, row + 1, at, b)
        store(matrix, row + 2, at, c)
        store(matrix, row + 3, at, d)


@inner
def scale_column(matrix: Floats, column: int, rows: int, factor: Lanes) -> None:
    """Finish a column: `factor` is the inverse root of its pivot, and is kept in the pivot's place."""
    store(matrix, column, LANES * column, factor)
    for row in range(column + 1, rows):
        store(matrix, row, LANES * column, factor * load(matrix, row, LANES * column))

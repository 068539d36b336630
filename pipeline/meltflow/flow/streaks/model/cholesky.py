"""The solution of the normal equations, by Cholesky's method without roots (LDLᵀ; Golub and Van Loan, section 4.2)."""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.scene import DIAGONAL, GRADIENT, INVERSE_PIVOT, LONGEST_PX, SCRATCH, STEP
from meltflow.machine_code.lanes import LANES, Lanes, if_positive, lesser, load, spread, store, total

_LEAST_PIVOT = 1e-5  # of its diagonal entry: below this, others can stand in for an unknown to within rounding
_EXPONENT = 0x7F800000
_COLUMNS = np.arange(LANES, dtype=np.float32)[None]


@inner
def _right_of_diagonal(system: Floats, line: int, column: int, size: int) -> Lanes:
    columns = load(_COLUMNS, 0, 0)
    return if_positive(lesser(columns - (line - column), (size - column) - columns), load(system, line, column), 0)


@inner
def factorise(system: Floats, vectors: Floats, size: int, damping: float) -> None:
    """In place. An unknown that others can stand in for is held still."""
    for line in range(size):
        vectors[DIAGONAL, line] = system[line, line]
    for line in range(0, size, 2):  # two lines in one pass over the rest, which halves the loads and stores
        first = _invert_pivot(system, vectors, line, damping)
        if line + 1 == size:
            break
        following, share = line + 1, system[line, line + 1] * first
        for column in range(following & -LANES, size, LANES):
            rest = load(system, following, column) - share * _right_of_diagonal(system, line, column, size)
            store(system, following, column, rest)
        second = _invert_pivot(system, vectors, following, damping)
        for column in range((line + 2) & -LANES, size, LANES):
            ours = first * _right_of_diagonal(system, line, column, size)
            theirs = second * _right_of_diagonal(system, following, column, size)
            for below in range(np.uint64(line + 2), np.uint64(min(column + LANES, size))):
                rest = load(system, below, column) - system[line, below] * ours - system[following, below] * theirs
                store(system, below, column, rest)


@inner
def _invert_pivot(system: Floats, vectors: Floats, line: int, damping: float) -> np.float32:
    pivot, diagonal = system[line, line], vectors[DIAGONAL, line]
    inverse = np.float32(pivot > _LEAST_PIVOT * diagonal) / (abs(pivot) + np.float32(damping) * diagonal)
    vectors[INVERSE_PIVOT, line] = inverse
    return inverse


@inner
def _forward(system: Floats, vectors: Floats, row: int, first: int, size: int) -> float:
    """Forward substitution in a row of `vectors` that is 0 before `first`. Returns its square under the inverse."""
    square = 0.0
    for line in range(first, size):
        scaled = vectors[row, line] * vectors[INVERSE_PIVOT, line]
        square += vectors[row, line] * scaled
        for column in range((line + 1) & -LANES, size, LANES):
            rest = load(vectors, row, column) - scaled * _right_of_diagonal(system, line, column, size)
            store(vectors, row, column, rest)
    return square


@inner
def promised_fall(system: Floats, vectors: Floats, size: int) -> float:
    """By which the step would lower the cost. This is the first half of the solution."""
    return _forward(system, vectors, GRADIENT, 0, size)


@inner
def find_step(system: Floats, vectors: Floats, size: int) -> bool:
    """The second half. Returns False if rounding has run away, as it can where streaks lie on each other."""
    for column in range(0, size, LANES):
        store(vectors, STEP, column, 0)
    for line in range(size - 1, -1, -1):
        known = spread(0.0)
        for column in range((line + 1) & -LANES, size, LANES):
            known += load(vectors, STEP, column) * _right_of_diagonal(system, line, column, size)
        vectors[STEP, line] = (vectors[GRADIENT, line] - total(known)) * vectors[INVERSE_PIVOT, line]
    return _is_finite(vectors[STEP], size)


@inner
def _is_finite(values: Floats, size: int) -> bool:
    """By the exponent's bits: the compiler takes any comparison of floats to be of finite ones."""
    bits, finite = values.view(np.uint32), True
    for at in range(size):
        finite &= bits[at] & _EXPONENT != _EXPONENT
    return finite


@inner
def standard_deviation(system: Floats, vectors: Floats, size: int, unknown: int) -> float:
    if not vectors[INVERSE_PIVOT, unknown]:
        return LONGEST_PX
    for column in range(0, size, LANES):
        store(vectors, SCRATCH, column, 0)
    vectors[SCRATCH, unknown] = 1
    variance = _forward(system, vectors, SCRATCH, unknown, size)
    return min(math.sqrt(variance), LONGEST_PX) if _is_finite(vectors[SCRATCH], size) else LONGEST_PX

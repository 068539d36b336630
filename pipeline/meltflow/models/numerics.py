"""Pieces of numerical method that the ice and tube models share."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import solve_banded

from meltflow.arrays import Floats


def chebyshev_grid(count: int) -> tuple[Floats, Floats]:
    """Chebyshev points rising from 0 to 1, and the matrix that differentiates values given there."""
    x = chebyshev.chebpts2(count)
    coefficients = np.linalg.inv(chebyshev.chebvander(x, count - 1))
    return (x + 1) / 2, chebyshev.chebval(x, chebyshev.chebder(coefficients, scl=2)).T


def solve_block_tridiagonal(blocks: Floats, right: Floats) -> Floats:
    """Solve for x (rows, size), where blocks (3, rows, size, size) multiply x[i - 1], x[i] and x[i + 1]."""
    _, rows, size, _ = blocks.shape
    reach = 2 * size - 1
    side, row, equation, unknown = np.ogrid[:3, :rows, :size, :size]
    # One spare block of columns at each end takes the neighbours that the first and last rows do not have.
    band = np.zeros((2 * reach + 1, (rows + 2) * size))
    band[reach + equation - unknown + (1 - side) * size, (row + side) * size + unknown] = blocks
    return solve_banded((reach, reach), band[:, size:-size], right.ravel(), check_finite=False).reshape(rows, size)

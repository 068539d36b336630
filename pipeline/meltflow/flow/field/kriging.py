"""The velocity at a point from the nearest streaks: local kriging, with no sources where the flow is plane."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.ice.body import Body

_NEIGHBOURS = 10
_RANGE = 2.0  # of the covariance, in distances to the farthest neighbour
_ROUGHNESS = 0.002  # share of the variance that no neighbour explains
_WALL_POINTS = 40


@dataclass(frozen=True)
class Stencil:
    """Each point's velocity as a weighted sum of its neighbours'."""

    neighbours: Ints  # (M, k)
    weights: Floats  # (M, k, 2, 2)
    variance: Floats  # (M, 2): of u and v, up to a factor that leaving streaks out in turn reveals

    def apply(self, velocities: Floats) -> Floats:
        return np.einsum("mkab,mkb->ma", self.weights, velocities[self.neighbours])


class Kriging:
    """Needs only speeds, not directions, so one stencil serves every trial of the streaks' signs."""

    def __init__(self, points_mm: Floats, speed: Floats, speed_sd: Floats, body: Body | None, plane: bool) -> None:
        self._count, self._plane = len(points_mm), plane
        # Water rests on the ice, which is as good as a ring of streaks of no length.
        wall = np.zeros((0, 2)) if body is None else body.outline_mm[:: max(1, len(body.outline_mm) // _WALL_POINTS)]
        self._points = np.vstack([points_mm, wall])
        self._speed, self._sd = (np.pad(values, (0, len(wall))) for values in (speed, np.nan_to_num(speed_sd)))
        self._tree = cKDTree(self._points)

    def at(self, points_mm: Floats) -> Stencil:
        return self._stencil(points_mm, skip=0)

    def leaving_each_out(self) -> Stencil:
        """Each streak's velocity as the others predict it."""
        return self._stencil(self._points[: self._count], skip=1)

    def _stencil(self, points: Floats, skip: int) -> Stencil:
        count = min(_NEIGHBOURS, len(self._points) - skip)
        distance, near = self._tree.query(points, k=list(range(1 + skip, 1 + skip + count)))
        scale = np.maximum(_RANGE * distance[:, -1], 1e-9)
        energy = np.mean(self._speed[near] ** 2 + self._sd[near] ** 2, axis=1) + 1e-18
        offsets = (self._points[near] - points[:, None]) / scale[:, None, None]
        nugget = _ROUGHNESS + self._sd[near] ** 2 / energy[:, None]
        weights, unexplained = np.empty((len(points), count, 2, 2)), np.empty((len(points), 2))
        _solve(offsets, nugget, float(self._plane), weights, unexplained, np.empty((2 * count + 2, 2 * count)))
        weights[near >= self._count] = 0
        variance = energy[:, None] * (unexplained + _ROUGHNESS)
        return Stencil(np.minimum(near, self._count - 1), weights, variance)


@inner
def _covariance(x: float, y: float, plane: float, matrix: Floats, row: int, column: int) -> None:
    """Matérn 3/2 along the offset; for plane flow, across it what a stream function then implies."""
    distance = math.sqrt(x * x + y * y)
    decay = math.exp(-distance)
    matrix[row, column] = decay * (1 + distance - plane * y * y)
    matrix[row + 1, column + 1] = decay * (1 + distance - plane * x * x)
    matrix[row + 1, column] = matrix[row, column + 1] = decay * plane * x * y


@kernel
def _solve(offsets: Floats, nugget: Floats, plane: float, weights: Floats, unexplained: Floats, work: Floats) -> None:
    """Thousands of small Cholesky solves, five times as quick as NumPy's. `work` ends with the point's two rows."""
    count = nugget.shape[1]
    size = 2 * count
    for point in range(len(nugget)):
        for i in range(count):
            x, y = offsets[point, i, 0], offsets[point, i, 1]
            for j in range(i + 1):
                _covariance(x - offsets[point, j, 0], y - offsets[point, j, 1], plane, work, 2 * i, 2 * j)
            _covariance(x, y, plane, work, size, 2 * i)
        for column in range(size):
            inverse = 0.0
            for row in range(column, size + 2):
                rest = work[row, column]
                for k in range(column):
                    rest -= work[row, k] * work[column, k]
                if row == column:
                    inverse = work[row, row] = 1 / math.sqrt(rest + nugget[point, row // 2])
                else:
                    work[row, column] = rest * inverse
        for axis in range(2):
            unexplained[point, axis] = 1.0
            for row in range(size - 1, -1, -1):
                rest = work[size + axis, row]
                unexplained[point, axis] -= rest * rest
                for k in range(row + 1, size):
                    rest -= work[k, row] * work[size + axis, k]
                weights[point, row // 2, axis, row % 2] = work[size + axis, row] = rest * work[row, row]

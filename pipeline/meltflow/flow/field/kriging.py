"""The velocity at a point from the nearest streaks: local kriging, with no sources where the flow is plane."""

import math
from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.ice.body import Body
from meltflow.flow.nearest import nearest

_NEIGHBOURS = 10
_RANGE = 2.0  # of the covariance, in distances to the farthest neighbour
_ROUGHNESS = 0.002  # share of the variance that no neighbour explains
_WALL_POINTS = 40
_BATCH = 64  # points solved side by side, in the processor's vector registers


@dataclass(frozen=True)
class Stencil:
    """Each point's velocity as a weighted sum of its neighbours'."""

    neighbours: Ints  # (M, k)
    weights: Floats  # (M, k, 2, 2)
    variance: Floats  # (M, 2): of u and v, up to a factor that leaving streaks out in turn reveals

    def apply(self, velocities: Floats) -> Floats:
        return self.terms(velocities).sum(axis=1)

    def terms(self, velocities: Floats) -> Floats:
        """(M, k, 2): what each neighbour adds."""
        terms = np.empty((*self.neighbours.shape, 2))
        _weigh(self.weights, self.neighbours, np.ascontiguousarray(velocities, float), terms)
        return terms


def wall_points(body: Body | None) -> Floats:
    """Water rests on the ice, which is as good as a ring of streaks of no length."""
    return np.zeros((0, 2)) if body is None else body.outline_mm[:: max(1, len(body.outline_mm) // _WALL_POINTS)]


class Kriging:
    """Needs only speeds, not directions, so one stencil serves every trial of the streaks' signs."""

    def __init__(self, points_mm: Floats, speed: Floats, speed_sd: Floats, body: Body | None, plane: bool) -> None:
        self._count, self._plane = len(points_mm), plane
        wall = wall_points(body)
        self._points = np.vstack([points_mm, wall])
        self._speed, self._sd = (np.pad(values, (0, len(wall))) for values in (speed, np.nan_to_num(speed_sd)))

    def at(self, points_mm: Floats) -> Stencil:
        return self._stencil(points_mm, skip=0)

    def leaving_each_out(self) -> Stencil:
        """Each streak's velocity as the others predict it."""
        return self._stencil(self._points[: self._count], skip=1)

    def _stencil(self, points: Floats, skip: int) -> Stencil:
        count = min(_NEIGHBOURS, len(self._points) - skip)
        distance, near = nearest(self._points, points, skip + count)
        scale = np.maximum(_RANGE * distance[:, -1], 1e-9)
        near = np.ascontiguousarray(near[:, skip:])
        energy = np.mean((self._speed**2 + self._sd**2)[near], axis=1) + 1e-18
        offsets = (self._points.take(near, axis=0) - points[:, None]) / scale[:, None, None]
        nugget = _ROUGHNESS + self._sd[near] ** 2 / energy[:, None]
        weights, unexplained = np.empty((len(points), count, 2, 2)), np.empty((len(points), 2))
        work = np.zeros((2 * count + 2, 2 * count, _BATCH), np.float32)
        _solve(offsets, nugget, float(self._plane), weights, unexplained, work)
        weights[near >= self._count] = 0
        variance = energy[:, None] * (unexplained + _ROUGHNESS)
        return Stencil(np.minimum(near, self._count - 1), weights, variance)


@kernel
def _weigh(weights: Floats, neighbours: Ints, velocities: Floats, terms: Floats) -> None:
    for point in range(len(terms)):
        for rank in range(terms.shape[1]):
            u, v = velocities[neighbours[point, rank], 0], velocities[neighbours[point, rank], 1]
            for axis in range(2):
                terms[point, rank, axis] = weights[point, rank, axis, 0] * u + weights[point, rank, axis, 1] * v


@inner
def _covariance(x: float, y: float, plane: float, matrix: Floats, row: int, column: int, lane: int) -> None:
    """Matérn 3/2 along the offset; for plane flow, across it what a stream function then implies."""
    distance = math.sqrt(x * x + y * y)
    decay = math.exp(np.float32(-distance))
    matrix[row, column, lane] = decay * (1 + distance - plane * y * y)
    matrix[row + 1, column + 1, lane] = decay * (1 + distance - plane * x * x)
    matrix[row + 1, column, lane] = matrix[row, column + 1, lane] = decay * plane * x * y


@inner
def _less_product(target: Floats, first: Floats, second: Floats) -> None:
    for lane in range(_BATCH):
        target[lane] -= first[lane] * second[lane]


@inner
def _times(target: Floats, factor: Floats) -> None:
    for lane in range(_BATCH):
        target[lane] *= factor[lane]


@kernel
def _solve(offsets: Floats, nugget: Floats, plane: float, weights: Floats, unexplained: Floats, work: Floats) -> None:
    """Thousands of small Cholesky solves. `work` ends with the point's two rows, and has a lane for each of a batch."""
    count = nugget.shape[1]
    size = 2 * count
    for first in range(0, len(nugget), _BATCH):
        for lane in range(_BATCH):
            point = min(first + lane, len(nugget) - 1)
            for i in range(count):
                x, y = offsets[point, i, 0], offsets[point, i, 1]
                for j in range(i):
                    _covariance(x - offsets[point, j, 0], y - offsets[point, j, 1], plane, work, 2 * i, 2 * j, lane)
                work[2 * i, 2 * i, lane] = work[2 * i + 1, 2 * i + 1, lane] = 1 + nugget[point, i]
                work[2 * i + 1, 2 * i, lane] = 0
                _covariance(x, y, plane, work, size, 2 * i, lane)
        for column in range(size):
            for row in range(column, size + 2):
                for k in range(column):
                    _less_product(work[row, column], work[row, k], work[column, k])
                if row > column:
                    _times(work[row, column], work[column, column])
                for lane in range(_BATCH if row == column else 0):
                    work[row, row, lane] = np.float32(1) / math.sqrt(work[row, row, lane])
        lanes = min(_BATCH, len(nugget) - first)
        for axis in range(2):
            for lane in range(lanes):
                unexplained[first + lane, axis] = 1.0
            for row in range(size - 1, -1, -1):
                solved = work[size + axis, row]
                for lane in range(lanes):
                    unexplained[first + lane, axis] -= solved[lane] ** 2
                for k in range(row + 1, size):
                    _less_product(solved, work[k, row], work[size + axis, k])
                _times(solved, work[row, row])
                for lane in range(lanes):
                    weights[first + lane, row // 2, axis, row % 2] = solved[lane]

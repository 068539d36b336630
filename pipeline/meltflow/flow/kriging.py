"""The velocity at a point from the nearest streaks: local kriging, with no sources where the flow is plane."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.flow.body import Body

_NEIGHBOURS = 10
_RANGE = 2.0  # of the covariance, in distances to the farthest neighbour
_ROUGHNESS = 0.002  # share of the variance that no neighbour explains
_WALL_POINTS = 40
_BLOCK = 2000  # points solved at once, which bounds the memory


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
        weights, unexplained = np.empty((len(points), count, 2, 2)), np.empty((len(points), 2, 2))
        for start in range(0, len(points), _BLOCK):
            rows = slice(start, start + _BLOCK)
            offsets = (self._points[near[rows]] - points[rows, None]) / scale[rows, None, None]
            nugget = _ROUGHNESS + self._sd[near[rows]] ** 2 / energy[rows, None]
            weights[rows], unexplained[rows] = self._solve(offsets, nugget)
        weights[near >= self._count] = 0
        variance = energy[:, None] * (np.diagonal(unexplained, axis1=1, axis2=2) + _ROUGHNESS)
        return Stencil(np.minimum(near, self._count - 1), weights, variance)

    def _solve(self, offsets: Floats, nugget: Floats) -> tuple[Floats, Floats]:
        points, count = nugget.shape
        among = self._covariance(offsets[:, :, None] - offsets[:, None]).transpose(0, 1, 3, 2, 4)
        among = among.reshape(points, 2 * count, 2 * count)
        among[:, range(2 * count), range(2 * count)] += np.repeat(nugget, 2, axis=1)
        with_point = self._covariance(offsets).reshape(points, 2 * count, 2)
        solved = np.linalg.solve(among, with_point)
        unexplained = np.eye(2) - with_point.transpose(0, 2, 1) @ solved
        return solved.reshape(points, count, 2, 2).transpose(0, 1, 3, 2), unexplained

    def _covariance(self, offsets: Floats) -> Floats:
        """Matérn 3/2 along the offset; for plane flow, across it what a stream function then implies."""
        x, y = offsets[..., 0], offsets[..., 1]
        distance = np.sqrt(x * x + y * y)
        decay = np.exp(-distance)
        blocks = np.zeros((*distance.shape, 2, 2))
        blocks[..., 0, 0] = decay * (1 + distance - self._plane * y * y)
        blocks[..., 1, 1] = decay * (1 + distance - self._plane * x * x)
        if self._plane:
            blocks[..., 0, 1] = blocks[..., 1, 0] = decay * x * y
        return blocks

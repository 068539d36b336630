"""Control volumes on a triangle mesh of the liquid core's right half.

The mesh is made once, on the unit half disc, and stretched along its rays to fit the front. Its rings crowd towards
the front, and hold fewer nodes towards the centre, where a polar grid's tiny cells would force tiny time steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from meltflow.arrays import Floats, Ints

Points = NDArray[np.complex128]  # x + iy

_FRONT_GAP, _GAP_GROWTH, _CORE_GAP = 0.004, 0.12, 0.035


class HalfDisc:
    """The mesh's fixed layout. Nodes run ring by ring from the centre, each ring from the top to the bottom."""

    def __init__(self, sectors: int, refinement: float) -> None:
        rings = _ring_radii(refinement)
        counts = np.clip(np.round(np.pi * rings[1:] / np.diff(rings)), 3, sectors).astype(int)
        directions = [np.zeros(1), *(np.linspace(0, np.pi, count + 1) for count in counts)]
        self.direction = np.concatenate(directions)
        self.radius = np.repeat(rings, [len(ring) for ring in directions])
        self.size = len(self.radius)
        self.front_start = self.size - sectors - 1
        self.on_axis = (self.direction == 0) | (self.direction == np.pi)
        self.triangles = _stitch(directions)
        # Side k of a triangle faces its corner k, and runs anticlockwise.
        tails, heads = np.roll(self.triangles, -1, axis=1).ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        edges, self.side_edge = np.unique(np.sort([tails, heads], axis=0), axis=1, return_inverse=True)
        self.tail, self.head = edges
        self.side_sign = np.where(tails < heads, 1.0, -1.0)
        points = self.points(0.0, np.ones(sectors + 1))
        self.hub = _hub_weights(points[self.triangles])
        self.stream_to_flux = self._stream_to_flux()
        self.beyond, self.beyond_scale = self._nodes_beyond(points)

    def points(self, centre: float, core_radius: Floats) -> Points:
        """Node positions x + iy, for a front given by its radii about the point `centre` above the tube's axis."""
        reach = np.interp(self.direction, self.direction[self.front_start :], core_radius)
        return 1j * centre + self.radius * reach * 1j * np.exp(-1j * self.direction)

    def _stream_to_flux(self) -> sparse.csr_array:
        """The flow from tail to head is ψ at the hub on the left less ψ at the one on the right: it has no sources."""
        weights = self.side_sign[:, None] * np.repeat(self.hub, 3, axis=0)
        cells = np.repeat(self.side_edge, 3), np.repeat(self.triangles, 3, axis=0).ravel()
        return sparse.csr_array((weights.ravel(), cells), shape=(len(self.tail), self.size))

    def _nodes_beyond(self, points: Points) -> tuple[Ints, Floats]:
        """For each end of each edge, the neighbour that best continues it, and the edge's length over that step."""
        ends, others = np.append(self.tail, self.head), np.append(self.head, self.tail)
        neighbours = sparse.csr_array((np.ones(len(ends)), (ends, others)))
        degree = np.diff(neighbours.indptr)[ends, None]
        options = neighbours.indices[neighbours.indptr[ends, None] + np.arange(degree.max()) % degree]
        ratio = (points[ends] - points[others])[:, None] / (points[options] - points[ends, None])
        best = np.arange(len(ends)), np.abs(np.angle(ratio)).argmin(axis=1)
        scale = np.where(np.abs(np.angle(ratio[best])) < np.pi / 3, np.abs(ratio[best]), 0)
        return options[best].reshape(2, -1), scale.reshape(2, -1)

    def swept(self, before: Points, after: Points) -> Floats:
        """The area that each face sweeps from its edge's tail towards its head as the nodes move."""
        (hub_0, mid_0), (hub_1, mid_1) = self._faces(before), self._faces(after)
        area = _cross(hub_1 - mid_0, hub_0 - mid_1).ravel() / 2
        return sum_at(self.side_edge, self.side_sign * area)

    def _faces(self, points: Points) -> tuple[Points, Points]:
        corners = points[self.triangles]
        return (self.hub * corners).sum(axis=1, keepdims=True), (corners.sum(axis=1, keepdims=True) - corners) / 2

    def areas(self, points: Points) -> Floats:
        """The nodes' control volumes."""
        corners = points[self.triangles]
        area = _cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None] / 2
        return sum_at(self.triangles.ravel(), (area * (1 - self.hub) / 2).ravel())

    def operators(self, points: Points) -> "Operators":
        corners = points[self.triangles]
        sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        twice_area = _cross(sides[:, 0], sides[:, 1])[:, None]
        gradients = 1j * sides / twice_area
        cells = np.repeat(self.triangles, 3, axis=1).ravel(), np.tile(self.triangles, 3).ravel()
        stiffness = (gradients[:, :, None] * gradients[:, None].conj()).real * twice_area[:, None] / 2
        x_slope = (twice_area * (1 - self.hub) / 4)[:, :, None] * gradients[:, None].real
        return Operators(
            self.areas(points),
            sparse.csr_array((stiffness.ravel(), cells)),
            sparse.csr_array((x_slope.ravel(), cells)),
            gradients,
        )


@dataclass(frozen=True)
class Operators:
    """The integrals, over each control volume, of 1, of minus the Laplacian and of d/dx."""

    area: Floats
    stiffness: sparse.csr_array
    x_slope: sparse.csr_array
    gradients: Points  # (triangle, corner): d/dx + i d/dy of each corner's linear shape function


def sum_at(places: Ints, values: Floats, size: int = 0) -> Floats:
    return np.bincount(places, values, size).astype(float, copy=False)


def _cross(a: Points, b: Points) -> Floats:
    return (a.conj() * b).imag


def _ring_radii(refinement: float) -> Floats:
    depths = [0.0]
    while depths[-1] < 1:
        depths.append(depths[-1] + min(_FRONT_GAP + _GAP_GROWTH * depths[-1], _CORE_GAP) / refinement)
    return 1 - np.array(depths[::-1]) / depths[-1]


def _stitch(directions: Sequence[Floats]) -> Ints:
    """Anticlockwise triangles between each ring and the next."""
    triangles, first = [], 0
    for inner, outer in pairwise(directions):
        i, o = first, first + len(inner)
        first = o
        steps = [(middle, False) for middle in inner[1:] + inner[:-1]]
        steps += [(middle, True) for middle in outer[1:] + outer[:-1]]
        for _, along_outer in sorted(steps):
            triangles.append((i, o + 1 if along_outer else i + 1, o))
            i, o = (i, o + 1) if along_outer else (i + 1, o)
    return np.array(triangles)


def _hub_weights(corners: Points) -> Floats:
    """Where a triangle's three faces meet: its circumcentre, held inside it.

    In the thin cells by the front, the faces then follow the rings and rays, and nothing leaks along the diagonals.
    """
    squares = np.abs(np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)) ** 2
    weights = np.maximum(squares * (squares.sum(axis=1, keepdims=True) - 2 * squares), 0)
    return weights / weights.sum(axis=1, keepdims=True)

"""The ice in millimetres, and where a point lies with respect to its surface."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats

View = Literal["front", "side"]


@dataclass(frozen=True)
class Body:
    """The ice's outline about the origin, x right and y up. `front` looks along the axis, `side` across it."""

    outline_mm: Floats
    view: View
    sharp: bool = True  # the outline is good enough to tell how a layer lies on it

    @cached_property
    def radius_mm(self) -> float:
        """Of the circle of equal area from the front; half the height from the side."""
        area = abs(_signed_area(self.outline_mm))
        return float(np.sqrt(area / np.pi) if self.view == "front" else area / np.ptp(self.outline_mm[:, 0]) / 2)

    @cached_property
    def centre_mm(self) -> Floats:
        """The centroid, which on unevenly melted ice is not the axis."""
        return centroid(self.outline_mm)

    def locate(self, points_mm: Floats) -> tuple[Floats, Floats]:
        """Each point's distance from the surface, negative inside, and the outward normal there."""
        normals = self._normals
        away, nearest = self._tree.query(points_mm)
        along_normal = np.sum((points_mm - self.outline_mm[nearest]) * normals[nearest], axis=-1)
        # Close in, the vertices' spacing would show in the distance; far out, the normal's noise would.
        return np.where(away < 0.1 * self.radius_mm, along_normal, np.copysign(away, along_normal)), normals[nearest]

    def height_mm(self, points_mm: Floats, upward: bool) -> Floats:
        """How far each point lies above the top of the ice, or below its bottom."""
        sign = 1 if upward else -1
        return sign * points_mm[..., 1] - np.max(sign * self.outline_mm[:, 1])

    def aside_mm(self, points_mm: Floats) -> Floats:
        """How far each point lies to the side of where a plume starts: the centre line, or the ice's span."""
        low, high = self.outline_mm[:, 0].min(), self.outline_mm[:, 0].max()
        half_span = 0.0 if self.view == "front" else 0.4 * (high - low)
        return np.maximum(np.abs(points_mm[..., 0] - (low + high) / 2) - half_span, 0)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.outline_mm)

    @cached_property
    def _normals(self) -> Floats:
        reach = max(1, len(self.outline_mm) // 60)  # long enough to pass over a tracer stuck to the rim
        tangent = np.roll(self.outline_mm, -reach, axis=0) - np.roll(self.outline_mm, reach, axis=0)
        normals = tangent[:, ::-1] * [1, -1] / np.maximum(np.hypot(*tangent.T), 1e-12)[:, None]
        return normals * np.sign(_signed_area(self.outline_mm))


def phi_deg(points_mm: Floats) -> Floats:
    """0 at the top, clockwise."""
    return np.degrees(np.arctan2(points_mm[..., 0], points_mm[..., 1])) % 360


def centroid(outline: Floats) -> Floats:
    following = np.roll(outline, -1, axis=0)
    return _cross(outline, following) @ (outline + following) / (6 * _signed_area(outline))


def _signed_area(outline: Floats) -> float:
    return float(_cross(outline, np.roll(outline, -1, axis=0)).sum() / 2)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]

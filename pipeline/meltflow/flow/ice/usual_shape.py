"""What melting usually leaves of a cylinder: a circle, with a point toward the plume. It guides the outline in gaps."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from meltflow.arrays import Floats
from meltflow.stats.robust import robust_sd

_POINT_WIDTHS_RAD = (0.2, 0.32, 0.5)  # over which a point's flanks fall by a factor of e
_USUAL_POINT_RADII = 0.05  # the sd of the prior on its height
_LEAST_MISFIT_RADII = 0.003  # even ice that looks round where it shows is no rounder than this elsewhere


@dataclass(frozen=True)
class UsualShape:
    """With a row for each station of a curve."""

    offset_px: Floats  # outward from the curve
    point_px: Floats  # the part of that which is the point's
    misfit_px: float  # of the edge, where that was measured; large if the ice has some other shape


def usual_shape(curve: Floats, edge_px: Floats, weight: Floats) -> UsualShape:
    """Fitted to the edge's positions at the curve's evenly spaced stations. `weight` is their inverse variance."""
    count, measured = len(curve), weight > 0
    if np.count_nonzero(measured) < count / 4:
        return UsualShape(np.zeros(count), np.zeros(count), np.inf)
    middle, share = curve.mean(axis=0), weight
    design, squares = np.column_stack([2 * (edge_px - middle), np.ones(count)]), np.sum((edge_px - middle) ** 2, axis=1)
    for _ in range(2):  # Kåsa's circle, with Cauchy weights
        *centre, rest = np.linalg.lstsq((design.T * share) @ design, (design.T * share) @ squares)[0]
        radius = float(np.sqrt(max(rest + np.dot(centre, centre), 1)))
        off = np.hypot(*(edge_px - middle - centre).T) - radius
        share = weight / (1 + (off / (2 * _misfit(off[measured], radius))) ** 2)

    # Each possible point is tried by a matched filter, while the circle is free to shift and grow.
    (points, squared), circle = _points(count), design / [2 * radius, 2 * radius, 1]
    inverse, cross = np.linalg.pinv((circle.T * weight) @ circle, hermitian=True), points @ (circle * weight[:, None])
    overlap = points @ (weight * off) - cross @ inverse @ (circle.T @ (weight * off))
    energy = squared @ weight - np.sum(cross @ inverse * cross, axis=1) + (_USUAL_POINT_RADII * radius) ** -2
    heights = np.maximum(overlap, 0) / energy
    best = int(np.argmax(heights * overlap))
    point = heights[best] * points[best]
    fitted = point + circle @ (inverse @ (circle.T @ (weight * (off - point))))
    offset = radius + fitted - np.hypot(*(curve - middle - centre).T)
    return UsualShape(offset, point, _misfit((off - fitted)[measured], radius))


def _misfit(residuals: Floats, radius: float) -> float:
    return max(robust_sd(residuals, 0), _LEAST_MISFIT_RADII * radius)


@cache
def _points(count: int) -> tuple[Floats, Floats]:
    """A row for a point of unit height at each station, with each width; and the same squared."""
    apart = np.abs((np.arange(count) - np.arange(count)[:, None] + count / 2) % count - count / 2) * 2 * np.pi / count
    points = np.vstack([np.exp(-np.hypot(apart, np.pi / count) / width) for width in _POINT_WIDTHS_RAD])
    return points, points**2

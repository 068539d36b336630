"""Circles through points, some of which may be strays."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats

_TRIALS = 200


@dataclass(frozen=True)
class Circle:
    """In the units of the points. `centre_sd` is along the worst direction, taking the points as independent."""

    centre: Floats
    radius: float
    centre_sd: float
    rms: float
    inliers: Bools


def fit_circle(points: Floats, tolerance: float) -> Circle | None:
    """The circle that most of the (N, 2) points lie within `tolerance` of; None if fewer than six do."""
    if len(points) < 6:
        return None
    centre, size = _most_agreed(points, tolerance)
    for _ in range(6):
        distance = np.linalg.norm(points - centre, axis=1) + 1e-12
        inliers = np.abs(distance - size) <= tolerance
        if inliers.sum() < 6:
            return None
        slopes = np.column_stack([(points - centre) / distance[:, None], np.ones(len(points))])[inliers]
        residual = distance[inliers] - size
        inverse = np.linalg.pinv(slopes.T @ slopes)
        change = inverse @ slopes.T @ residual
        centre, size = centre + change[:2], size + change[2]
    rms = float(np.sqrt(np.sum(residual**2) / (len(residual) - 3)))
    return Circle(centre, float(size), rms * float(np.sqrt(np.linalg.eigvalsh(inverse[:2, :2])[-1])), rms, inliers)


def _most_agreed(points: Floats, tolerance: float) -> tuple[Floats, float]:
    """Of circles through three points each, the one that the others agree with best."""
    place = points @ [1, 1j]
    a, b, c = place[np.random.default_rng(0).integers(len(place), size=(3, _TRIALS))]
    b, c = b - a, c - a
    twice_area = (b.conj() * c).imag
    centres = a + (c * np.abs(b) ** 2 - b * np.abs(c) ** 2) / (2j * np.where(twice_area == 0, 1e-12, twice_area))
    radii = np.abs(centres - a)
    misses = np.minimum(np.abs(np.abs(place - centres[:, None]) - radii[:, None]), tolerance)
    best = int(np.argmin(np.sum(misses**2, axis=1)))
    return np.array([centres[best].real, centres[best].imag]), float(radii[best])

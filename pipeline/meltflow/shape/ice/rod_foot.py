"""The foot of a rod that stands out of the ice.

The rod's end is nearer the camera than the face, so it is seen enlarged about the place that the camera looks
straight at. Its foot, which is the axis, is the same disc shrunk back towards there. The side shows between them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr

from meltflow.arrays import Floats, Ints

LARGEST_MAGNIFICATION = 1.35
_DIAMETER_TOLERANCE = 0.005
# The side counts as seen if it explains this share of what a flat disc leaves unexplained. With no stated diameter to
# check the magnification against, a bubble beside the rod could pass for it, so more is asked.
_LEAST_GAIN, _LEAST_GAIN_UNSTATED = 0.25, 0.6
_PIXELS_SHARING_TEXTURE = 25


@dataclass(frozen=True)
class Foot:
    centre: Floats
    radius: float
    centre_sd: float


@dataclass(frozen=True)
class Surroundings:
    """Pixels round the rod. Places are x + iy in mm, from where the camera looks straight at."""

    places: Floats
    light: Floats
    blur_mm: float

    def residuals(self, shape: Floats, near: Ints | slice = slice(None)) -> Floats:
        """What is left after fitting the light of ice, side and end. `shape` is the foot's x, y, radius, and m."""
        foot, radius, magnification = complex(*shape[:2]), shape[2], shape[3]
        places = self.places[near]
        end = ndtr((magnification * radius - np.abs(places - magnification * foot)) / self.blur_mm)
        whole = np.maximum(end, ndtr(_depth_in_cone(places, foot, radius, magnification) / self.blur_mm))
        offset = (places - foot) / radius
        x, y = offset.real, offset.imag
        basis = np.column_stack(
            [(1 - whole) * term for term in (1, x, y, x * x, x * y, y * y)]
            + [end * term for term in (1, x, y)]
            + [whole - end]
        )
        gram = basis.T @ basis + 1e-6 * np.eye(basis.shape[1])
        return self.light[near] - basis @ np.linalg.solve(gram, basis.T @ self.light[near])


def _depth_in_cone(places: Floats, foot: complex, radius: float, magnification: float) -> Floats:
    """How far inside the outline of all the rod's cross-sections, from foot to end, each place lies."""
    distance = max(abs(foot), 1.001 * radius)
    local = places * np.exp(-1j * np.angle(foot))
    nearest = (local.real + np.abs(local.imag) * radius / np.sqrt(distance**2 - radius**2)) / distance
    scale = np.clip(nearest, 1, max(magnification, 1))
    return scale * radius - np.abs(places - scale * foot)


def find_foot(around: Surroundings, centre: complex, radius: float, stated_radius: float | None) -> Foot | None:
    """Fit a protruding rod to the pixels round a disc that was found. None if a flat disc does about as well."""
    flat = np.array([centre.real, centre.imag, radius, 1.0])
    # The disc that was found may be the end or the foot.
    trials = [
        np.array([*(flat[:3] / shrink), magnification])
        for magnification in 1 + np.geomspace(0.01, LARGEST_MAGNIFICATION - 1, 16)
        for shrink in (magnification, 1)
    ]
    start = min(trials, key=lambda shape: float(np.sum(around.residuals(shape) ** 2)))
    # Judge only where the two readings could differ, so that distant bubbles and cracks have no say.
    depth = _depth_in_cone(around.places, complex(*start[:2]), start[2], start[3])
    outside_end = np.abs(around.places - start[3] * complex(*start[:2])) - start[3] * start[2]
    near = np.flatnonzero((depth > -4 * around.blur_mm) & (outside_end > -4 * around.blur_mm))
    if len(near) < 50:
        return None
    disc = least_squares(lambda shape: around.residuals(np.append(shape, 1), near), flat[:3], max_nfev=8)
    noise = float(np.sqrt(np.mean(around.residuals(start, near) ** 2) * _PIXELS_SHARING_TEXTURE)) + 1e-9

    def misfit(shape: Floats) -> Floats:
        off_size = (shape[2] / stated_radius - 1) / _DIAMETER_TOLERANCE if stated_radius else 0.0
        return np.append(around.residuals(shape, near) / noise, off_size)

    fit = least_squares(misfit, start, x_scale=[1, 1, 1, 1 / (abs(centre) + radius)], max_nfev=20)
    gain = _LEAST_GAIN if stated_radius else _LEAST_GAIN_UNSTATED
    if fit.x[3] <= 1 or fit.cost * noise**2 > (1 - gain) * disc.cost:
        return None
    covariance = np.linalg.pinv(fit.jac.T @ fit.jac)[:2, :2]
    return Foot(fit.x[:2], float(fit.x[2]), float(np.sqrt(np.linalg.eigvalsh(covariance)[-1])))

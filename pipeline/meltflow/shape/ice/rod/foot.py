"""The foot of a rod that stands out of the ice.

The rod's end is nearer the camera than the face, so it is seen enlarged about the place that the camera looks
straight at. Its foot, which is the axis, is the same disc shrunk back towards there. The side shows between them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr

from meltflow.arrays import Floats, Ints
from meltflow.shape.ice.edge.channel import mixed
from meltflow.shape.ice.rod.end import End, View, largest_sd

LARGEST_MAGNIFICATION = 1.35
_DIAMETER_TOLERANCE = 0.005
_MISSTATED_SHARE, _MISSTATED_SD = 0.1, 0.03  # now and then the diameter or the scale is further off
# The side counts as seen if it explains this share of what a flat disc leaves unexplained. With no stated diameter to
# check the magnification against, a bubble beside the rod could pass for it, so more is asked.
_LEAST_GAIN, _LEAST_GAIN_UNSTATED = 0.5, 0.6
_PIXELS_SHARING_TEXTURE = 25
_LEAST_SIDE_BLURS = 3.0  # a narrower side is hard to tell from a chamfer or a shadow
_SIDE_SD_BLURS = 0.2
# What is expected before the rod is measured: half of rods are flush, and the others stand out by a few centimetres.
_FLUSH_SHARE, _USUAL_ENLARGEMENT = 0.5, 0.04
_AIM_SD = 0.015  # of the photo's diagonal: how far from its middle the camera may look straight at, a degree or so


@dataclass(frozen=True)
class Foot:
    centre_mm: Floats
    radius_mm: float  # as measured: of the foot if it shows, and else of the end
    centre_sd_mm: float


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


def _facing_mm(view: View) -> Floats:
    return view.calibration.to_mm((np.array(view.light.shape[1::-1]) - 1) / 2)


def _aim_sd_mm(view: View) -> float:
    return float(_AIM_SD * np.hypot(*view.light.shape[:2]) * view.pixel_mm)


def foot_from_size(view: View, end: End, stated_radius_mm: float | None) -> Foot:
    """Shrink the end back by the magnification that its size shows: the posterior mean, with its sd."""
    if stated_radius_mm is None:
        return Foot(end.centre_mm, end.radius_mm, end.centre_sd_mm)
    enlarged = np.linspace(0, LARGEST_MAGNIFICATION - 1, 351)
    prior = np.exp(-enlarged / _USUAL_ENLARGEMENT)
    prior *= (1 - _FLUSH_SHARE) / prior.sum()
    prior[0] += _FLUSH_SHARE
    radii_mm, of_circle = np.unique(end.radii_mm, return_inverse=True)
    size_sd = math.hypot(_DIAMETER_TOLERANCE, view.calibration.scale_relative_sd, end.radius_sd_mm / stated_radius_mm)
    misfit = radii_mm[:, None] / stated_radius_mm - 1 - enlarged
    joint = prior * (_density(misfit, size_sd) + _MISSTATED_SHARE * _density(misfit, _MISSTATED_SD) + 1e-30)
    shrink = enlarged / (1 + enlarged)
    mean, square = ((joint @ shrink**power / joint.sum(axis=1))[of_circle] for power in (1, 2))
    weights = end.likelihoods * joint.sum(axis=1)[of_circle]
    weights /= weights.sum()
    place = end.centre_mm - _facing_mm(view)
    feet_mm = end.centres_mm - mean[:, None] * place
    # A wrong scale or diameter makes the rod look large too, so the shift is itself in doubt.
    variance = weights @ ((square - 0.95 * mean**2) * (place @ place) + square * _aim_sd_mm(view) ** 2)
    sd_mm = np.sqrt(largest_sd(feet_mm, weights) ** 2 + variance)
    return Foot(weights @ feet_mm, float(weights @ end.radii_mm), float(sd_mm))


def _density(misfit: Floats, sd: float) -> Floats:
    return np.exp(-((misfit / sd) ** 2) / 2) / sd


def foot_from_side(view: View, end: End, stated_radius_mm: float | None) -> Foot | None:
    """Fit the rod's side, if the camera is far enough off the axis to see it."""
    facing_mm, blur_mm = _facing_mm(view), view.blur_px * view.pixel_mm
    place = complex(*(end.centre_mm - facing_mm))
    if (LARGEST_MAGNIFICATION - 1) * (abs(place) - end.radius_mm) < 2 * _LEAST_SIDE_BLURS * blur_mm:
        return None
    fit = _fit_cone(_surroundings(view, end, facing_mm), place, end.radius_mm, stated_radius_mm)
    if fit is None:
        return None
    (x, y, radius, magnification), sd_mm = fit
    if (magnification - 1) * (np.hypot(x, y) - radius) < _LEAST_SIDE_BLURS * blur_mm:
        return None
    # The side shows which way the camera looks only roughly, and a chamfer adds the error that the end has.
    sds = [sd_mm, _SIDE_SD_BLURS * blur_mm, end.centre_sd_mm, 0.5 * (magnification - 1) * _aim_sd_mm(view)]
    return Foot(facing_mm + np.array([x, y]), float(radius), float(np.linalg.norm(sds)))


def _surroundings(view: View, end: End, facing_mm: Floats) -> Surroundings:
    centre_px, radius_px = view.calibration.to_px(end.centre_mm), end.radius_mm / view.pixel_mm
    reach = 2.2 * radius_px + 4 * view.blur_px
    offsets = np.arange(-reach, reach, max(1, reach / 50))
    pixels = np.rint(centre_px + np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2)).astype(int)
    pixels = pixels[np.linalg.norm(pixels - centre_px, axis=1) < reach]
    pixels = pixels[np.all((pixels >= 0) & (pixels < view.light.shape[1::-1]), axis=1)]
    if view.usable is not None:
        pixels = pixels[view.usable[pixels[:, 1], pixels[:, 0]]]
    places = (view.calibration.to_mm(pixels) - facing_mm) @ [1, 1j]
    light = mixed(np.asarray(view.light[pixels[:, 1], pixels[:, 0]][None], np.float32))[0]
    return Surroundings(places, light.astype(float), view.blur_px * view.pixel_mm)


def _fit_cone(
    around: Surroundings, centre: complex, radius: float, stated_radius: float | None
) -> tuple[Floats, float] | None:
    """The shape of a protruding rod, and the sd of its foot. None if a flat disc fits the pixels about as well."""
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
    return fit.x, float(np.sqrt(np.linalg.eigvalsh(covariance)[-1]))

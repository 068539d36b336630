"""The end of the rod in a front photo: a small sharp disc near the middle of the ice, darker or brighter than it."""

import cv2
import numpy as np
from skimage.measure import CircleModel, ransac

from meltflow.arrays import Floats
from meltflow.flow.ice.outline import sample

_RADII = np.geomspace(0.03, 0.2, 10)  # of the ice's
_FARTHEST_RADII = 0.3  # from the outline's middle
_RAYS = 60
_LEAST_CONTRAST = 1.5  # between the disc and the ice about it; a bubble is a ring, and has none
_LEAST_ROUND = 0.65  # share of the rays whose edges lie on one circle; a hanger hides a quarter
_ROUND_PX = 0.6
_LEAST_SHARPNESS = 1.5  # radius over the edge's width; a speck, being a Gaussian, has about 1


def find_rod(light: Floats, outline_px: Floats) -> Floats | None:
    """The rod's centre, or None if no such disc shows."""
    middle = outline_px.mean(axis=0)
    ice_px = float(np.hypot(*(outline_px - middle).T).mean())
    half = round(ice_px * (_FARTHEST_RADII + 1.5 * _RADII[-1]))
    corner = np.rint(middle).astype(int) - half
    if corner.min() < 0 or np.any(corner + 2 * half >= light.shape[::-1]) or half < 8:
        return None
    crop = cv2.GaussianBlur(np.nan_to_num(light[corner[1] :, corner[0] :][: 2 * half, : 2 * half]), (0, 0), 1)
    centre, radius, sign = _best_disc(np.log(np.maximum(crop, 0) + 0.05 * abs(np.median(crop)) + 1e-12), ice_px)
    if not sign:
        return None
    angles, reach = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False), np.arange(0.3 * radius, 1.7 * radius, 0.25)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    profiles = sample(crop, centre + rays[:, None] * reach[:, None], cv2.INTER_CUBIC)
    slope = sign * np.gradient(profiles, reach, axis=1)
    edge_at = reach[slope.argmax(axis=1)]
    if np.median(edge_at * slope.max(axis=1) / (np.ptp(profiles, axis=1) + 1e-20)) < _LEAST_SHARPNESS:
        return None
    edges = centre + rays * edge_at[:, None]
    circle, on_it = ransac(edges, CircleModel, 3, _ROUND_PX * max(1, radius / 20), max_trials=60, rng=0)
    if not circle or on_it.mean() < _LEAST_ROUND:
        return None
    x, y = edges[on_it].T
    return corner + np.linalg.lstsq(np.column_stack([2 * x, 2 * y, np.ones(len(x))]), x**2 + y**2)[0][:2]


def _best_disc(level: Floats, ice_px: float) -> tuple[Floats, float, int]:
    """The centre and radius of the disc most unlike its surround; 1 if it is darker, -1 if brighter, 0 for none."""
    y, x = np.indices(level.shape) - len(level) / 2
    allowed = np.hypot(x, y) < _FARTHEST_RADII * ice_px
    best, found = np.log(_LEAST_CONTRAST), (np.zeros(2), 0.0, 0)
    for radius in _RADII[_RADII * ice_px > 3] * ice_px:
        away = np.hypot(*(np.indices((2 * int(1.4 * radius) + 1,) * 2) - int(1.4 * radius)))
        disc, surround = away < radius, (away >= radius) & (away < 1.4 * radius)
        response = cv2.filter2D(level, -1, surround / surround.sum() - disc / disc.sum()) * allowed
        _, contrast, _, (column, row) = cv2.minMaxLoc(np.abs(response))
        if contrast > best:
            best, found = contrast, (np.array([column, row], float), radius, int(np.sign(response[row, column])))
    return found

"""The bore's edge, to a fraction of a pixel: where the wax meets the wall, or where a bare slice ends.

Translucent wax fades towards the wall, often to the wall's own brightness, so a step fitted there lies about a pixel
inside the bore. Two estimates avoid that, and are combined by their variances. One fits the brightness all the way
round with a model that includes the fading. The other takes the step in the part of the colour that wax does not have.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import log_ndtr, ndtr

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.ellipses import Ellipse, directions, fit_ellipse
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.geometry.pyramid import LUMINANCE, contrast_weights
from meltflow.shape.tube.first_edge import first_edge
from meltflow.shape.tube.rims import AROUND, Rims, sample_rings
from meltflow.stats.robust import robust_sd

_SECTORS = 72
_INDEPENDENT_ARCS = 12  # mottling and shine shift the edge alike over an arc
_WIDEST_SIDE = 0.1  # of the radius: a bare slice's side, seen at a slant
_CROWDING = 0.2  # a wall thinner than five blurs shifts the bore's edge by this share of the shortfall
_CHROMA_PX = 5.0  # cameras store colour at half the resolution, which spreads its step this far each way
_CHROMA_SD_PX = 0.3  # the tone curve skews so wide a step
_TONE_BLURS = 0.1  # how far a tone curve and sharpening move a step in brightness
_FADING_BLURS = 0.4  # how far the fading's unknown shape moves it, where the fading is all the contrast there is


@dataclass(frozen=True)
class Bore:
    """In the binned photo's pixels."""

    ellipse: Ellipse
    reach: Floats  # at each of the angles AROUND, where the ellipse is 1: the slow waves that a lens or a die leaves
    sd_px: float  # of the mean radius
    blur_px: float


def locate_bore(rgb: Floats, usable: Bools, rims: Rims, binning: int) -> Bore:
    """Only the edge beside solid wax counts: above the void, a thin shell's inner edge can pass for the bore."""
    ellipse, blur_px = rims.bore.ellipse.zoomed(1 / binning), rims.bore.blur_px / binning
    points: Floats = (rims.bore.points_px + 0.5) / binning - 0.5
    inward = -ellipse.normals(ellipse.to_unit(points)) * blur_px
    points = points[_is_wax(read_at(rgb, points + inward * np.array([3, 5])[:, None, None]).mean(axis=(0, 2)))]
    ellipse = fit_ellipse(points) or ellipse
    if rims.outer is None:
        found, bias_sd_px = _slices_edge(rgb, usable, ellipse, blur_px)
    else:
        wall_px = rims.outer.ellipse.radius / binning - ellipse.radius
        blur_px = min(blur_px, 1.2 * rims.outer.blur_px / binning)
        found, bias_sd_px = _wall_edge(rgb, usable, ellipse, blur_px, wall_px, binning)
        bias_sd_px = float(np.hypot(bias_sd_px, _CROWDING * max(5 * blur_px - wall_px, 0)))
    points = points if found is None else found
    ellipse = fit_ellipse(points) or ellipse
    unit = ellipse.to_unit(points)
    basis, beyond = _harmonics(unit, 5), np.linalg.norm(unit, axis=1) - 1
    damping = 0.1 * len(unit) * np.eye(basis.shape[1])  # keeps the waves small across a gap
    sizes = np.linalg.solve(basis.T @ basis + damping, basis.T @ beyond)
    scatter_px = np.std(beyond - basis @ sizes) * ellipse.radius
    sd_px = np.hypot(bias_sd_px, scatter_px / np.sqrt(_INDEPENDENT_ARCS))
    return Bore(ellipse, 1 + _harmonics(AROUND, 5) @ sizes, float(sd_px), blur_px)


def _is_wax(lining: Floats) -> Bools:
    off = np.abs(lining - np.median(lining))
    return off <= max(4 * np.median(off), 0.1 * np.median(lining))


def _harmonics(points: Floats, order: int) -> Floats:
    phase = np.arctan2(points[:, 1:], points[:, :1]) * np.arange(order + 1)
    return np.hstack([np.cos(phase), np.sin(phase[:, 1:])])


def _slices_edge(rgb: Floats, usable: Bools, ellipse: Ellipse, blur_px: float) -> tuple[Floats | None, float]:
    around = directions(round(2 * ellipse.radius))
    start, normals = ellipse.from_unit(around), ellipse.normals(around)
    inside, outside = read_at(rgb, start + 4 * blur_px * normals * np.array([-1, 1])[:, None, None])
    step = np.median(inside - outside, axis=0)
    weights = contrast_weights(step)
    light = rgb @ (weights * np.sign(step @ weights)).astype(np.float32)
    back_px = 0.3 * _WIDEST_SIDE * ellipse.radius
    edge = first_edge(light, start, normals, back_px=back_px, ahead_px=2 * blur_px, blur_px=blur_px)
    points = edge.points[edge.found & (read_at(usable.astype(np.float32), edge.points[None])[0, :, 0] > 0.99)]
    kept = np.ones(len(points), bool)
    for _ in range(6):  # the void's floor is an edge too
        off = np.abs(ellipse.reach(points) - 1)
        kept = off <= max(4 * np.median(off), 0.3 / ellipse.radius) if len(off) else kept
        ellipse = fit_ellipse(points[kept]) or ellipse
    return (points[kept], edge.bias_sd_px) if kept.sum() > 0.4 * len(around) else (None, blur_px)


def _wall_edge(
    rgb: Floats, usable: Bools, ellipse: Ellipse, blur_px: float, wall_px: float, binning: int
) -> tuple[Floats | None, float]:
    chroma_px = max(_CHROMA_PX / binning, 3 * blur_px)
    out_px = min(chroma_px + 1.5, max(wall_px - 2.5 * blur_px, wall_px / 2))
    along = np.arange(-max(7 * blur_px, chroma_px + 2), out_px, 0.5)
    rings = sample_rings(np.where(usable[..., None], rgb, np.nan), ellipse, 1 + along / ellipse.radius)
    profiles, around = (a.reshape(_SECTORS, -1, *a.shape[1:]).mean(axis=1) for a in (rings, AROUND))
    lined = np.isfinite(profiles).all(axis=(1, 2))
    for depth in (0, np.argmin(np.abs(along + 3 * blur_px))):
        if lined.any():
            lined[lined] = _is_wax(profiles[lined, depth].mean(axis=1))
    if lined.sum() < _SECTORS / 3 or out_px < 1.5 * blur_px:
        return None, 0.5 * blur_px
    profiles, around = profiles[lined].astype(float), around[lined] / np.linalg.norm(around[lined], axis=1)[:, None]
    estimates = [_by_brightness(profiles @ LUMINANCE, along, around, blur_px)]
    if out_px > 0.8 * chroma_px:
        estimates.append(_by_colour(profiles, along, around, chroma_px, binning))
    offsets_px, sds_px = map(np.array, zip(*estimates, strict=True))
    weights = sds_px**-2 / np.sum(sds_px**-2)
    offset_px = weights @ offsets_px
    disagreement_px = np.sqrt(weights @ (offsets_px - offset_px).mean(axis=1) ** 2)
    sd_px = np.hypot(np.sum(sds_px**-2) ** -0.5, disagreement_px)
    return ellipse.from_unit(around * (1 + offset_px[:, None] / ellipse.radius)), float(sd_px)


def _by_brightness(profiles: Floats, along: Floats, around: Floats, blur_px: float) -> tuple[Floats, float]:
    """Each sector has its own levels of wax and wall. They share the blur, and the fading as two exponentials."""
    shape, lamp = _harmonics(around, 3), _harmonics(around, 1)
    profiles = profiles / (np.median(profiles[:, 0]) + 1e-9)

    def fit(terms: Floats) -> tuple[Floats, Floats, Floats]:
        blur, length, near_share = terms[:3]
        x, loss = along - (shape @ terms[6:])[:, None], (lamp @ terms[3:6])[:, None]
        near, far = (
            np.exp(x / n + blur**2 / (2 * n**2) + log_ndtr(-x / blur - blur / n)) for n in (length, 4 * length)
        )
        basis = np.stack([ndtr(-x / blur) - loss * (near_share * near + (1 - near_share) * far), ndtr(x / blur)], 1)
        levels = np.linalg.solve(basis @ basis.transpose(0, 2, 1), basis @ profiles[..., None])
        return (profiles - np.sum(levels * basis, axis=1)).ravel(), levels[..., 0], loss[:, 0]

    def residuals(terms: Floats) -> Floats:
        # Weak priors: the blur is the outer edge's, and a tube is nearly round.
        return np.r_[fit(terms)[0], 0.3 * (terms[0] / blur_px - 1), 0.1 * terms[4:6], 0.02 * terms[7:]]

    low = np.r_[0.5 * blur_px, blur_px, 0, 0, [-0.3] * 2, [-3 * blur_px] * 7]
    high = np.r_[1.5 * blur_px, 6 * blur_px, 1, 0.7, [0.3] * 2, [3 * blur_px] * 7]
    start = np.r_[blur_px, 2 * blur_px, 0.5, 0.2, np.zeros(9)]
    result = least_squares(residuals, start, bounds=(low, high), loss="soft_l1", f_scale=0.02, ftol=1e-4, max_nfev=25)
    misses, levels, loss = fit(result.x)
    fading, step = np.mean(np.abs(loss) * levels[:, 0]), np.mean(np.abs(levels[:, 0] * (1 - loss) - levels[:, 1]))
    noise = 2.5 * robust_sd(misses, 0) / np.sqrt(_INDEPENDENT_ARCS) / (step + fading + 1e-9)
    in_blurs = np.linalg.norm([_TONE_BLURS, _FADING_BLURS * fading / (fading + step + 1e-9), noise])
    return shape @ result.x[6:], float(in_blurs * blur_px)


def _by_colour(profiles: Floats, along: Floats, around: Floats, reach_px: float, binning: int) -> tuple[Floats, float]:
    """The centroid of the step in the colour at right angles to the wax's, which no shading of the wax changes."""
    wax, wall = profiles[:, along < 1 - reach_px].mean(axis=1), profiles[:, -3:].mean(axis=1)
    unlike = wall - wax * (np.sum(wall * wax, axis=1) / (np.sum(wax**2, axis=1) + 1e-12))[:, None]
    size = np.sum(unlike**2, axis=1)
    if np.median(size) < 0.02**2 * np.median(np.sum(wax**2, axis=1)):
        return np.zeros(len(profiles)), 1e3
    within = np.abs(along) <= reach_px
    share_of_wall = np.sum(profiles * unlike[:, None], axis=2)[:, within] / (size[:, None] + 1e-12)
    offset_px = along[within][-1] - np.trapezoid(share_of_wall, along[within], axis=1)
    offset_px = np.clip(offset_px, *(np.median(offset_px) + 3 * robust_sd(offset_px) * np.array([-1, 1])))
    shape = _harmonics(around, 3)
    smooth_px = shape @ np.linalg.solve(shape.T @ shape + np.diag([0, *[0.5] * 6]), shape.T @ offset_px)
    return smooth_px, float(np.hypot(_CHROMA_SD_PX / binning, robust_sd(offset_px - smooth_px, 0)))

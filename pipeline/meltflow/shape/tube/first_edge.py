"""The edge of the wax's face: the first one met on the way from the wax into a hollow.

Past it the camera sees the hollow's side, and then the bench, whose edge is often the stronger. Edges are maxima of the
gradient (Canny 1986), joined by a Viterbi path. A maximum hardly moves for what lies beside it, where a fitted step or
a half height would.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import filled_round, shrunk_round, smoothed
from meltflow.shape.geometry.loops import read_at
from meltflow.stats.robust import robust_sd
from meltflow.stats.viterbi import best_path

_STEP_PX = 0.5
_SIGNIFICANT_SD = 3.5  # of the wax's own texture
_FAINTEST_STEP = 0.2  # of the usual strongest one: sharpening, JPEG and the wax's fading give half as much
_SURROUND = 2.0  # the width of the gradient's local mean, in blurs; taking it off removes the wax's fading
_SLOPE_COST = 0.06  # for a sample that the path moves between points, where a clear edge scores 1
# Errors that all of an edge's points share, in blurs. The camera's tone curve, its sharpening and a side too narrow to
# resolve leave no trace in the profile. The second is for each share of the light that the wax loses towards its edge.
_UNSEEN_BLURS, _FADING_BLURS = 0.1, 0.25
_SIDE_SHARE = 0.3  # of the blur that an unresolved side adds: how far it also moves the edge
_FLANK_BLURS = 0.9  # from the edge back to the isophote that checks it: as high as the flank is still steep
_FLANK_SLACK_BLURS = 0.1  # how much that distance varies by itself
_CLEANEST = 0.15  # the share of a core's edge whose side is taken to be too dark or narrow to move it
_WHOLE_STEP = 0.85  # of the steepest edges' gradient: lighting varies it by less
_OVERSHOOT_SHARE = 0.7  # the sd that a disagreement with that isophote adds, over its size
_STRETCH = 9  # points over which an edge's width is taken


@dataclass(frozen=True)
class FaceEdge:
    """A closed outline. Where `found` is false, the point only continues its neighbours."""

    points: Floats
    sd_px: Floats  # from noise and texture
    found: Bools
    blur_px: float
    bias_sd_px: float


def first_edge(
    light: Floats,
    start: Floats,
    normals: Floats,
    *,
    back_px: Floats | float,
    ahead_px: float,
    blur_px: float,
    is_core: bool = False,
) -> FaceEdge:
    """`light` falls from the wax along `normals`. The edge is sought from `back_px` behind each point of `start`.

    A camera near the axis looks onto a core's sides, but hardly onto a void's floor or a slice's outside. So only with
    `is_core` do the faintest first edges count.
    """
    along = np.arange(-np.max(back_px) - 6 * blur_px, ahead_px + 6 * blur_px, _STEP_PX)
    profiles = gaussian_filter1d(_profiles(light, start, normals, along), 0.7, axis=0, mode="wrap")
    ridge = _ridges(profiles, blur_px)
    allowed = (along >= -np.reshape(back_px, (-1, 1))) & (along <= ahead_px) & np.ones(ridge.shape, bool)
    on_wax = allowed & (along < -3 * blur_px - ahead_px)
    strongest = float(np.median(np.max(ridge * allowed, axis=1)))
    # The rougher stretches count, because part of a void's outline lies along the painted wall.
    texture = np.quantile(np.sqrt(np.sum(ridge**2 * on_wax, axis=1) / np.maximum(on_wax.sum(axis=1), 1)), 0.7)
    least = (
        np.clip(_SIGNIFICANT_SD * texture, _FAINTEST_STEP * (1 if is_core else 2) * strongest, 0.8 * strongest) + 1e-9
    )
    clear = np.clip(2 * ridge / least - 1, 0, 1) * allowed
    lag = round(2.5 * blur_px / _STEP_PX)
    # Past a saw mark the light comes back. Past the face's edge it does not, but for a pale line on the bench.
    brightest_beyond = np.maximum.accumulate(np.where(along <= 0, profiles, -np.inf)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.roll(profiles, lag, axis=1), np.roll(profiles, -lag, axis=1)
    is_deep = is_core & (after < 0.5 * before) & (ridge > 0.5 * strongest)
    clear *= is_deep | (np.roll(brightest_beyond, -lag, axis=1) < (before + after) / 2)
    passed = np.pad(np.maximum.accumulate(clear, axis=1), ((0, 0), (lag, 0)))[:, :-lag]
    score = clear - 0.7 * passed + 0.15 * np.clip(ridge / (strongest + 1e-9), 0, 1) * allowed - ~allowed
    path = best_path(score, _SLOPE_COST * np.abs(np.arange(-8, 9)) ** 1.3, closed=True)
    return _at_maxima(
        light, smoothed(start + along[path, None] * normals, 1.0), normals, blur_px, float(least), is_core
    )


def _profiles(light: Floats, points: Floats, normals: Floats, along: Floats) -> Floats:
    """Averaged over the stretch of edge that each point stands for."""
    aside = (np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)) / 6
    lines = points[:, None] + normals[:, None] * along[:, None]
    return np.mean([read_at(light, lines + side * aside[:, None])[..., 0] for side in (-1, 0, 1)], axis=0)


def _fall(profiles: Floats, smoothing_px: float) -> Floats:
    return -gaussian_filter1d(profiles, smoothing_px / _STEP_PX, axis=1, order=1, mode="nearest") / _STEP_PX


def _smoothing_px(blur_px: float) -> float:
    return max(0.5, 0.5 * blur_px)


def _ridges(profiles: Floats, blur_px: float) -> Floats:
    return _fall(profiles, _smoothing_px(blur_px)) - _fall(profiles, _SURROUND * blur_px)


def _overshoot_px(profiles: Floats, found: Bools, blur_px: float) -> Floats:
    """How much farther than on the cleanest stretch each maximum lies past where the light began to fall.

    A side nearly as bright as the face leaves no maximum of its own, but the isophote high on the edge's flank stays
    with the face. `profiles` are centred on the maxima.
    """
    behind = profiles[:, profiles.shape[1] // 2 :: -1]
    low = np.median(profiles[:, -1])
    share = (behind - low) / np.maximum(behind[:, behind.shape[1] // 2 :].max(axis=1, keepdims=True) - low, 1e-9)
    level = np.quantile(share[found, round(_FLANK_BLURS * blur_px / _STEP_PX)], 1 - _CLEANEST)
    rows, after = np.arange(len(share)), np.maximum((share >= level).argmax(axis=1), 1)
    part = (share[rows, after] - level) / np.maximum(share[rows, after] - share[rows, after - 1], 1e-9)
    back_px = _STEP_PX * (after - np.clip(part, 0, 1))
    back_px = median_filter(filled_round(back_px, found), _STRETCH, mode="wrap")
    excess_px = np.maximum(back_px - np.quantile(back_px[found], _CLEANEST) - _FLANK_SLACK_BLURS * blur_px, 0)
    return excess_px * found


def _at_maxima(light: Floats, rough: Floats, normals: Floats, blur_px: float, least: float, is_core: bool) -> FaceEdge:
    half = round(10 * blur_px / _STEP_PX)
    along, rows = _STEP_PX * np.arange(-half, half + 1), np.arange(len(rough))
    profiles = _profiles(light, rough, normals, along)
    ridge, fall = _ridges(profiles, blur_px), _fall(profiles, _smoothing_px(blur_px))
    peak = np.where(np.abs(along) <= blur_px + _STEP_PX, ridge, -np.inf).argmax(axis=1)
    before, top, after = (ridge[rows, peak + step] for step in (-1, 0, 1))
    found = (top >= np.maximum(before, after)) & (top > least / 2)
    if found.sum() < 3:
        return FaceEdge(rough, np.full(len(rough), blur_px), found & False, blur_px, blur_px)
    offset = found * (along[peak] + _STEP_PX * (after - before) / 2 / np.maximum(2 * top - before - after, 1e-12))
    overshoot_px: Floats = np.zeros(len(rough))
    shared = np.zeros(len(rough))
    if is_core:
        # Only an edge that shares its contrast with another can have been passed.
        steepness = median_filter(fall[rows, peak], 5, mode="wrap")
        shared = np.clip((_WHOLE_STEP - steepness / np.quantile(steepness[found], 0.8)) / 0.2, 0, 1)
        centred = _profiles(light, rough + offset[:, None] * normals, normals, along)
        overshoot_px = _overshoot_px(centred, found, blur_px)
    points = rough + (offset - shared * np.maximum(overshoot_px - np.median(overshoot_px[found]), 0))[:, None] * normals
    bend = 2 * fall[rows, peak] - fall[rows, peak - 1] - fall[rows, peak + 1]
    widths_px2 = np.clip(_STEP_PX**2 * fall[rows, peak] / np.maximum(bend, 1e-12), 0, 9 * blur_px**2 + 1)
    widths_px2 = median_filter(filled_round(widths_px2, found), _STRETCH, mode="wrap")
    width_px2 = float(np.median(widths_px2[found]))
    own_blur_px = float(np.sqrt(max(width_px2 - _smoothing_px(blur_px) ** 2, 0.2)))
    # A side too narrow to resolve shows only as a wider edge.
    sharpest_px2 = min(np.quantile(widths_px2[found], 0.1), 1.2 * blur_px**2 + _smoothing_px(blur_px) ** 2 + 0.2)
    side_sd_px = _SIDE_SHARE * np.sqrt(np.maximum(widths_px2 - sharpest_px2, 0))
    # Beside a whole step, the isophote mostly follows the wax's fading, which moves no edge.
    alike_sd_px = np.hypot(side_sd_px, _OVERSHOOT_SHARE * overshoot_px * (1 + shared) / 2)
    side_sd_px = np.hypot(side_sd_px, _OVERSHOOT_SHARE * overshoot_px)
    # Twice-smoothing leaves in the residual about two thirds of each point's own error.
    residual_px = np.sum((points - smoothed(points, 3.0)) * normals, axis=1)
    scatter_px = 1.5 * robust_sd(residual_px[found], 0)
    noise_px = scatter_px * np.maximum(np.median(top[found]) / np.maximum(top, 1e-12), 0.7)
    step = np.median(fall[rows, peak][found]) * np.sqrt(2 * np.pi * max(width_px2, 0.1))
    fading = abs(np.median((profiles[:, 0] - profiles[:, half - round(2.5 * blur_px / _STEP_PX)])[found]) / step)
    in_blurs = np.hypot(_UNSEEN_BLURS, _FADING_BLURS * min(fading, 1))
    bias_sd_px = float(np.hypot(own_blur_px * in_blurs, alike_sd_px[found].mean()))
    found &= ~maximum_filter1d(
        np.abs(residual_px) > np.clip(3 * scatter_px, 0.4 * blur_px, 2 * blur_px), 3, mode="wrap"
    )
    found = maximum_filter1d(shrunk_round(found, 2), 5, mode="wrap")  # a few points between gaps may be anything
    sd_px = np.where(found, np.hypot(noise_px, side_sd_px), blur_px)
    return FaceEdge(points, np.minimum(sd_px, blur_px), found, own_blur_px, bias_sd_px)

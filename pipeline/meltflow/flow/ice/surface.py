"""The ice's surface to a fraction of a pixel, from a rough outline.

A Viterbi path finds the edge near the rough outline. The edge model then places it at each station, a smoother joins
the stations, and corners that the smoother cut are put back.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, grey_opening, median_filter, uniform_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.edge_model import ACROSS, best_step_width, best_width, explained, locate
from meltflow.flow.ice.loops import best_loop, light_across
from meltflow.flow.ice.outline import BOX_SHARE, POINTS, evenly_round, in_frame, outward_normals, sample
from meltflow.flow.ice.smoothing import innermost_offsets, smooth_offsets
from meltflow.stats.robust import robust_sd

_LEAST_BLUR_PX = 0.7  # the pixels' own, with that of interpolation
_POOLED_STATIONS = 3  # are averaged into each profile, so that an edge near the noise shows
_COARSE_POINTS = POINTS // _POOLED_STATIONS
_MOST_RAYS = 1080  # round the whole outline
_LEAST_EXPLAINED = 0.75  # of a profile's variance, for an edge to show; noise seldom reaches it
_MOST_FLICKER = 2.5  # of the rim's height over its level nearby
_LONGEST_STREAK = 45  # in stations, of one that touches the rim, where the water is slow
_USUAL_STREAK = 27
_INNER_SAMPLES = 8  # of ice, further in than the edge model reaches
_TEXTURE_RANGES = 1.5  # the ice's own light seldom varies by more than this many times its median range
_INNER_GLARE = 0.03  # of a rim's height, spills that far into the ice
_MOST_LIGHT_BESIDE = 0.15  # of the edge's height, in the water 3 blurs out
_MOST_TIP_EXCESS = 0.6  # of the usual edge's height; a brighter stretch that stands proud is a streak
_SIDESTEP_COST = 0.2  # for each half blur that the path moves across, where a perfect fit earns 1 a point
_MODEL_SD_BLURS = 0.08  # for a rim and step that are not quite Gaussian, and an unknown tone curve
_STEP_SD_BLURS = 0.35  # where the step outweighs the rim: the ice's own shading then passes for a rim, or hides one
_CORNER_STATIONS = 12  # either side, that smoothing rounds off


@dataclass(frozen=True)
class Surface:
    """A row for each of the outline's points."""

    outline_px: Floats
    sd_px: Floats
    seen: Bools  # the position was measured here
    shows: Bools  # an edge shows here, if not always clear of streaks
    glare_px: Floats
    rim_share: float  # of the outline, along which a rim outweighs the step


@dataclass(frozen=True)
class _Edge:
    """A photo, with what is known of how its edge looks."""

    light: Floats
    polarity: int
    blur_px: float
    step_width: float = 0.7

    def profiles(self, outline: Floats, across: Floats = ACROSS) -> Floats:
        """The light along each point's outward normal, at `across` blurs, as the mean over the point's stretch."""
        count, spacing_px = len(outline), np.hypot(*(outline[1] - outline[0]))
        rays = min(max(round(spacing_px / self.blur_px), 1), _MOST_RAYS // max(count, _COARSE_POINTS))
        normals = outward_normals(outline, 1 + count // POINTS)
        return self.polarity * light_across(self.light, outline, normals, self.blur_px * across, rays)

    def pooled(self, outline: Floats) -> Floats:
        return uniform_filter1d(self.profiles(outline), _POOLED_STATIONS, axis=0, mode="wrap")

    def with_width(self, outline: Floats) -> "_Edge":
        blur_px = max(self.blur_px * best_width(self.profiles(outline), self.step_width), _LEAST_BLUR_PX)
        return replace(self, blur_px=blur_px)


def fit_surface(light: Floats, usable: Bools | None, rough_px: Floats, doubt_px: float, polarity: int) -> Surface:
    """`rough_px` is good to about `doubt_px`. The rim is bright if `polarity` is 1, and dark if it is -1."""
    coarse = _rounded(rough_px, 1)
    coarse += doubt_px * outward_normals(coarse, 1)  # the rough outline keeps to the inner flank of a rim
    for reach_px in (3 * doubt_px, 2 * doubt_px):
        # The width is judged in a wide window, in which the flank of a broad rim cannot pass for a step.
        edge = _Edge(light, polarity, max(3.0, doubt_px)).with_width(coarse)
        coarse = _follow_edge(edge, coarse, max(reach_px, 3 * edge.blur_px))
    edge = replace(edge, step_width=best_step_width(edge.profiles(coarse))).with_width(coarse)
    outline = evenly_round(gaussian_filter1d(evenly_round(coarse), 1.5, axis=0, mode="wrap"))

    profiles, blur_px = edge.pooled(outline), edge.blur_px
    shift, variance, share = locate(profiles, edge.step_width)
    shift_px, variance_px2 = blur_px * shift, _POOLED_STATIONS * blur_px**2 * variance
    height = np.ptp(profiles, axis=1)
    shows = (share > _LEAST_EXPLAINED) & ~_passing_light(height) & in_frame(outline, light.shape, blur_px * ACROSS[-1])
    if usable is not None:
        shows &= sample(usable, outline[:, None])[:, 0] > 0.99
    clean = _clean_stations(outline, profiles, shows, shift_px, variance_px2, blur_px)
    corners_px = _box_corners(outline)
    # Across a gap, round ice is best bridged by its own curvature; a box by the path that was followed.
    doubt_px = blur_px * (1 if len(corners_px) else 10)
    offset, variance_px2 = smooth_offsets(outline, shift_px, np.where(clean, variance_px2, np.inf), doubt_px)
    outline = outline + outward_normals(outline) * offset[:, None]
    for corner_px in corners_px:
        outline = _with_corner(edge, outline, corner_px)

    shows &= np.abs(shift_px - offset) < blur_px / 2
    step_share = median_filter(np.abs(profiles[:, 0] - profiles[:, -1]) / (height + 1e-20), 15, mode="wrap")
    sd_px = np.sqrt(variance_px2 + blur_px**2 * (_MODEL_SD_BLURS**2 + (_STEP_SD_BLURS * step_share) ** 2))
    seen, glare_px = shows & clean, blur_px * _glare_blurs(profiles, height)
    return Surface(outline, sd_px, seen, shows, glare_px, float(np.mean(shows & (step_share < 0.5))))


def _clean_stations(
    outline: Floats, profiles: Floats, shows: Bools, shift_px: Floats, variance_px2: Floats, blur_px: float
) -> Bools:
    """Without the stations that have a streak just outside, and short runs that lie on one and not on the surface."""
    outside = profiles[:, -3:].mean(axis=1)
    excess = outside - median_filter(outside, 2 * _LONGEST_STREAK, mode="wrap")
    clean = shows & (excess <= _MOST_LIGHT_BESIDE * np.ptp(profiles, axis=1))
    first = int(clean.argmin())
    run = np.roll(np.cumsum(~np.roll(clean, -first)), first) * clean
    size = np.bincount(run)[run]
    clean &= size > _POOLED_STATIONS
    stiff = innermost_offsets(outline, shift_px, np.where(clean, variance_px2, np.inf), blur_px)
    proud = clean & (size < _LONGEST_STREAK) & (np.bincount(run, shift_px - stiff)[run] > size * blur_px / 2)
    for label in np.unique(run[proud]):  # a pointed tip stands proud too, but looks like the edge on either side
        own = np.flatnonzero(run == label)
        usual = np.median(
            profiles[(own[len(own) // 2] + np.arange(-_LONGEST_STREAK, _LONGEST_STREAK)) % POINTS], axis=0
        )
        if (profiles[own] - usual)[:, len(ACROSS) // 2 :].max(axis=1).mean() > _MOST_TIP_EXCESS * np.ptp(usual):
            clean[own] = False
    return clean


def _rounded(outline: Floats, stations: float) -> Floats:
    smooth = gaussian_filter1d(evenly_round(outline, _COARSE_POINTS), stations, axis=0, mode="wrap")
    return evenly_round(smooth, _COARSE_POINTS)


def _follow_edge(edge: _Edge, outline: Floats, reach_px: float) -> Floats:
    """The nearby closed path along which the model fits best, whatever the contrast.

    It is sought twice as far inward as outward, since it is streaks that lead an outline astray.
    """
    spacing, half = ACROSS[1] - ACROSS[0], len(ACROSS) // 2
    count = int(np.ceil(reach_px / edge.blur_px / spacing))
    across = spacing * np.arange(-2 * count - half - _INNER_SAMPLES, count + half + 1)
    wide = edge.profiles(outline, across)
    profiles, across = wide[:, _INNER_SAMPLES:], across[_INNER_SAMPLES:]
    _, share = explained(sliding_window_view(profiles, len(ACROSS), axis=1), ACROSS, edge.step_width)
    height, within = _ranges(profiles, len(ACROSS)), _ranges(wide, _INNER_SAMPLES + 1)[:, : 3 * count + 1]
    fit = share**4  # the flank of a rim fits a step fairly well, but only the right place fits closely
    score = np.where(_passing_light(height), (2 + fit) / 5, fit)  # under a streak the surface is as likely as not
    # A streak beside the surface fits as well as the rim does, but has the surface inside it, where ice is even.
    texture = _TEXTURE_RANGES * median_filter(within[:, 0], _LONGEST_STREAK // _POOLED_STATIONS, mode="wrap")[:, None]
    score -= np.clip(within / (texture + _INNER_GLARE * height + 1e-20) - 1, 0, 1)
    # The inner flank of a broad or clipped rim is a good step too, but what lies outside it is no water.
    water = median_filter(profiles[:, -len(ACROSS) :].min(axis=1), _LONGEST_STREAK // _POOLED_STATIONS, mode="wrap")
    on_flank = (profiles[:, len(ACROSS) - 1 :] - water[:, None]) / (height + 1e-20)
    score -= fit * np.clip(2 * on_flank - 1, 0, 1)
    score *= in_frame(outline, edge.light.shape, reach_px)[:, None]
    path = best_loop(score, _SIDESTEP_COST * np.abs(np.arange(-6, 7)))
    return _rounded(outline + outward_normals(outline, 1) * edge.blur_px * across[path + half, None], 0.5)


def _ranges(profiles: Floats, samples: int) -> Floats:
    """The highest less the lowest in each run of so many samples."""
    run = np.ones((1, samples), np.uint8)
    return np.asarray(cv2.morphologyEx(profiles, cv2.MORPH_GRADIENT, run, anchor=(0, 0)), np.float32)[:, : 1 - samples]


def _passing_light(height: Floats) -> Bools:
    """Where the edge is much higher than at the stations about it, as it is under a streak or a speck."""
    window = (_USUAL_STREAK * len(height) // POINTS,) + (1,) * (height.ndim - 1)
    return height > _MOST_FLICKER * grey_opening(height, window, mode="wrap")


def _glare_blurs(profiles: Floats, height: Floats) -> Floats:
    """How far out a Gaussian rim sinks into the noise. The slow glow beyond is background to the streaks."""
    outermost = profiles[::_POOLED_STATIONS, -1]
    noise = max(robust_sd(np.diff(outermost)) * _POOLED_STATIONS / np.sqrt(2), 1e-3 * float(height.max()), 1e-20)
    return np.sqrt(2 * np.log(np.maximum(median_filter(height, 9, mode="wrap") / noise, np.e**2)))


def _box_corners(outline: Floats) -> Floats:
    """The corners of the least rectangle round an outline that nearly fills it, as from the side; else none."""
    box = cv2.minAreaRect(outline.astype(np.float32))
    fills = cv2.contourArea(outline.astype(np.float32)) > BOX_SHARE * box[1][0] * box[1][1]
    return np.asarray(cv2.boxPoints(box), float) if fills else np.zeros((0, 2))


def _with_corner(edge: _Edge, outline: Floats, near_px: Floats) -> Floats:
    """The two sides are carried on until they meet, if the photo shows an edge there better than on the curve."""
    gap = (np.hypot(*(outline - near_px).T).argmin() + np.arange(-_CORNER_STATIONS, _CORNER_STATIONS + 1)) % POINTS
    start, end = outline[gap[0]], outline[gap[-1]]
    onward, backward = start - outline[gap[0] - 8], end - outline[(gap[-1] + 8) % POINTS]
    ahead = np.linalg.lstsq(np.column_stack([onward, -backward]), end - start)[0]
    if ahead.min() <= 0 or ahead.max() > _CORNER_STATIONS:
        return outline
    corner, cornered = start + ahead[0] * onward, outline.copy()
    cornered[gap[: _CORNER_STATIONS + 1]] = np.linspace(start, corner, _CORNER_STATIONS + 1)
    cornered[gap[_CORNER_STATIONS:]] = np.linspace(corner, end, _CORNER_STATIONS + 1)
    before, after = (locate(edge.profiles(one[gap]), edge.step_width)[2][2:-2].mean() for one in (outline, cornered))
    return cornered if after > before else outline

"""The ice's surface to a fraction of a pixel, from a rough outline.

A Viterbi path finds the edge near the rough outline. The edge model then places it at each station, a smoother joins
the stations, and corners that the smoother cut are put back.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, grey_opening, median_filter, uniform_filter1d

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.ice.edge_model import ACROSS, best_step_width, best_width, explained, locate
from meltflow.flow.ice.outline import POINTS, evenly_round, in_frame, outward_normals, sample
from meltflow.flow.ice.smoothing import innermost_offsets, smooth_offsets
from meltflow.stats.robust import robust_sd
from meltflow.stats.viterbi import best_path

_LEAST_BLUR_PX = 0.7  # the pixels' own, with that of interpolation
_POOLED_STATIONS = 3  # are averaged into each profile, so that an edge near the noise shows
_LEAST_EXPLAINED = 0.75  # of a profile's variance, for an edge to show; noise seldom reaches it
_MOST_FLICKER = 2.5  # of the rim's height over its level nearby
_LONGEST_STREAK = 45  # in stations, of one that touches the rim, where the water is slow
_INNER_SAMPLES = 8  # of ice, further in than the edge model reaches
_TEXTURE_RANGES = 1.5  # the ice's own light seldom varies by more than this many times its median range
_INNER_GLARE = 0.03  # of a rim's height, spills that far into the ice
_MOST_LIGHT_BESIDE = 0.15  # of the edge's height, in the water 3 blurs out
_SIDESTEP_COST = 0.6  # for each half blur that the path moves across, where a perfect fit earns 1 a station
_MODEL_SD_BLURS = 0.08  # for a rim and step that are not quite Gaussian, and an unknown tone curve
_STEP_SD_BLURS = 0.35  # where the step outweighs the rim: the ice's own shading then passes for a rim, or hides one
_CORNER_DEG = (60, 135)
_MOST_SIDE_TURN_DEG = 8  # of the two sides together, over the 5 stations in which a circle would turn by 10°


@dataclass(frozen=True)
class Surface:
    """A row for each of the outline's points."""

    outline_px: Floats
    sd_px: Floats
    seen: Bools  # the position was measured here
    shows: Bools  # an edge shows here, if not always clear of streaks
    glare_px: Floats


@dataclass(frozen=True)
class _Edge:
    """A photo, with what is known of how its edge looks."""

    light: Floats
    polarity: int
    blur_px: float
    step_width: float = 0.7

    def profiles(self, outline: Floats, across: Floats = ACROSS) -> Floats:
        """The light along each outward normal, at `across` blurs, averaged along the surface."""
        spacing = float(np.hypot(*np.diff(outline, axis=0).T).mean())
        rays = int(np.clip(round(spacing / self.blur_px), 1, 5))
        fine = (np.arange(POINTS * rays) - (rays - 1) / 2) / rays
        x, y, normal_x, normal_y = (
            np.interp(fine, np.arange(POINTS), values, period=POINTS).astype(np.float32)[:, None]
            for values in (*outline.T, *outward_normals(outline).T)
        )
        offsets = (self.blur_px * across).astype(np.float32)
        points = np.moveaxis(np.array([x + normal_x * offsets, y + normal_y * offsets]), 0, -1)
        values = np.nan_to_num(sample(self.light, points)).reshape(POINTS, rays, -1).mean(axis=1)
        return self.polarity * uniform_filter1d(values, _POOLED_STATIONS, axis=0, mode="wrap")

    def with_width(self, outline: Floats) -> "_Edge":
        blur_px = max(self.blur_px * best_width(self.profiles(outline), self.step_width), _LEAST_BLUR_PX)
        return _Edge(self.light, self.polarity, blur_px, self.step_width)


def fit_surface(light: Floats, usable: Bools | None, rough_px: Floats, doubt_px: float, polarity: int) -> Surface:
    """`rough_px` is good to about `doubt_px`. The rim is bright if `polarity` is 1, and dark if it is -1."""
    outline = _rounded(rough_px, 3)
    outline += doubt_px * outward_normals(outline)  # the rough outline keeps to the inner flank of a rim
    for reach_px in (3 * doubt_px, 2 * doubt_px):
        # The width is judged in a wide window, in which the flank of a broad rim cannot pass for a step.
        edge = _Edge(light, polarity, max(3.0, doubt_px)).with_width(outline)
        outline = _follow_edge(edge, outline, max(reach_px, 3 * edge.blur_px))
    edge = edge.with_width(outline)
    edge = _Edge(light, polarity, edge.blur_px, best_step_width(edge.profiles(outline))).with_width(outline)
    blur_px = edge.blur_px
    for _ in range(2):
        outline = evenly_round(outline)
        profiles = edge.profiles(outline)
        shift, variance, share = locate(profiles, edge.step_width)
        height = np.ptp(profiles, axis=1)
        shows = (share > _LEAST_EXPLAINED) & ~_passing_light(height)
        shows &= in_frame(outline, light.shape, blur_px * ACROSS[-1])
        if usable is not None:
            shows &= sample(usable, outline[:, None])[:, 0] > 0.99
        shift_px, variance_px2 = blur_px * shift, _POOLED_STATIONS * blur_px**2 * variance
        clean = _clean_stations(outline, profiles, shows, shift_px, variance_px2, blur_px)
        offset, variance_px2 = smooth_offsets(outline, shift_px, np.where(clean, variance_px2, np.inf), 10 * blur_px)
        outline = outline + outward_normals(outline) * offset[:, None]
    on_it = shows & (np.abs(shift_px - offset) < blur_px / 2)
    step_share = median_filter(np.abs(profiles[:, 0] - profiles[:, -1]) / (height + 1e-20), 15, mode="wrap")
    sd_px = np.sqrt(variance_px2 + blur_px**2 * (_MODEL_SD_BLURS**2 + (_STEP_SD_BLURS * step_share) ** 2))
    seen, glare_px = on_it & clean, blur_px * _glare_blurs(profiles, height)
    return Surface(_with_corners(edge, outline, seen), sd_px, seen, on_it, glare_px)


def _clean_stations(
    outline: Floats, profiles: Floats, shows: Bools, shift_px: Floats, variance_px2: Floats, blur_px: float
) -> Bools:
    """Without the stations that have a streak just outside, and short runs that lie on one and not on the surface."""
    outside = profiles[:, -3:].mean(axis=1)
    beside = outside - median_filter(outside, 2 * _LONGEST_STREAK, mode="wrap") > _MOST_LIGHT_BESIDE * np.ptp(profiles, axis=1)
    clean = shows & ~beside
    first = int(clean.argmin())
    run = np.roll(np.cumsum(~np.roll(clean, -first)), first) * clean
    size = np.bincount(run)[run]
    clean &= size > _POOLED_STATIONS
    stiff = innermost_offsets(outline, shift_px, np.where(clean, variance_px2, np.inf), blur_px)
    proud = np.bincount(run, shift_px - stiff)[run] / size > blur_px / 2
    # A pointed tip stands proud too, but its edge looks like that on either side of it.
    smooth = median_filter(profiles, (2 * _LONGEST_STREAK, 1), mode="wrap")
    unlike = np.bincount(run, (profiles - smooth)[:, len(ACROSS) // 2 :].max(axis=1) / (np.ptp(smooth, axis=1) + 1e-20))
    return clean & ~(proud & (size < _LONGEST_STREAK) & (unlike[run] / size > _MOST_LIGHT_BESIDE * 4))


def _rounded(outline: Floats, stations: float) -> Floats:
    return evenly_round(gaussian_filter1d(evenly_round(outline), stations, axis=0, mode="wrap"))


def _follow_edge(edge: _Edge, outline: Floats, reach_px: float) -> Floats:
    """The nearby closed path along which the model fits best, whatever the contrast."""
    spacing, half = ACROSS[1] - ACROSS[0], len(ACROSS) // 2
    count = int(np.ceil(reach_px / edge.blur_px / spacing))
    across = spacing * np.arange(-count - half - _INNER_SAMPLES, count + half + 1)
    wide = edge.profiles(outline, across)
    profiles, across = wide[:, _INNER_SAMPLES:], across[_INNER_SAMPLES:]
    _, share = explained(sliding_window_view(profiles, len(ACROSS), axis=1), ACROSS, edge.step_width)
    height, within = _ranges(profiles, len(ACROSS)), _ranges(wide, _INNER_SAMPLES + 1)[:, : 2 * count + 1]
    fit = share**4  # the flank of a rim fits a step fairly well, but only the right place fits closely
    score = np.where(_passing_light(height), (2 + fit) / 5, fit)  # under a streak the surface is as likely as not
    # A streak beside the surface fits as well as the rim does, but has the surface inside it, where ice is even.
    texture = _TEXTURE_RANGES * median_filter(within[:, 0], _LONGEST_STREAK, mode="wrap")[:, None]
    score -= np.clip(within / (texture + _INNER_GLARE * height + 1e-20) - 1, 0, 1)
    score *= in_frame(outline, edge.light.shape, reach_px)[:, None]
    path = best_path(score, _SIDESTEP_COST * np.abs(np.arange(-3, 4)), closed=True)
    return _rounded(outline + outward_normals(outline) * edge.blur_px * across[path + half, None], 1.5)


def _ranges(profiles: Floats, samples: int) -> Floats:
    """The highest less the lowest in each run of so many samples."""
    run = np.ones((1, samples), np.uint8)
    return np.asarray(cv2.morphologyEx(profiles, cv2.MORPH_GRADIENT, run, anchor=(0, 0)))[:, : 1 - samples]


def _passing_light(height: Floats) -> Bools:
    """Where the edge is much higher than at the stations about it, as it is under a streak or a speck."""
    return height > _MOST_FLICKER * grey_opening(height, (_LONGEST_STREAK,) + (1,) * (height.ndim - 1), mode="wrap")


def _glare_blurs(profiles: Floats, height: Floats) -> Floats:
    """How far out a Gaussian rim sinks into the noise. The slow glow beyond is background to the streaks."""
    outermost = profiles[::_POOLED_STATIONS, -1]
    noise = max(robust_sd(np.diff(outermost)) * _POOLED_STATIONS / np.sqrt(2), 1e-3 * float(height.max()), 1e-20)
    return np.sqrt(2 * np.log(np.maximum(median_filter(height, 9, mode="wrap") / noise, np.e**2)))


def _with_corners(edge: _Edge, outline: Floats, seen: Bools) -> Floats:
    """Across each gap, the tangents on either side are carried on until they meet, if the photo shows an edge there."""
    for gap in _gaps(seen):
        start, end = outline[gap[0]], outline[gap[-1]]
        onward, backward = start - outline[gap[0] - 5], end - outline[(gap[-1] + 5) % POINTS]
        further = outline[gap[0] - 5] - outline[gap[0] - 10], outline[(gap[-1] + 5) % POINTS] - outline[(gap[-1] + 10) % POINTS]
        side_turn_deg = _angle_deg(onward, further[0]) + _angle_deg(backward, further[1])
        if not _CORNER_DEG[0] < _angle_deg(onward, -backward) < _CORNER_DEG[1] or side_turn_deg > _MOST_SIDE_TURN_DEG:
            continue
        ahead = np.linalg.solve(np.column_stack([onward, -backward]), end - start)
        if ahead.min() <= 0:
            continue
        corner, cornered = start + ahead[0] * onward, outline.copy()
        legs = np.hypot(*(corner - [start, end]).T)
        turn_at = int(np.clip(round((len(gap) - 1) * legs[0] / legs.sum()), 1, len(gap) - 2))
        cornered[gap[: turn_at + 1]] = np.linspace(start, corner, turn_at + 1)
        cornered[gap[turn_at:]] = np.linspace(corner, end, len(gap) - turn_at)
        before, after = (locate(edge.profiles(one), edge.step_width)[2][gap].mean() for one in (outline, cornered))
        outline = cornered if after > max(before, _LEAST_EXPLAINED) else outline
    return outline


def _angle_deg(first: Floats, second: Floats) -> float:
    return abs(float(np.angle((first @ [1, 1j]) * (second @ [1, -1j]), deg=True)))


def _gaps(seen: Bools, margin: int = 4) -> Iterator[Ints]:
    """The stations of each unseen stretch, with a margin in which the smoother has already begun to turn."""
    unseen = uniform_filter1d((~seen).astype(float), 2 * margin + 1, mode="wrap") > 1e-6
    first = int(unseen.argmin())
    bounds = np.flatnonzero(np.diff(np.roll(unseen, -first), append=False)) + 1
    for start, end in bounds.reshape(-1, 2) if not unseen.all() else ():
        yield (first + np.arange(start, end)) % POINTS

"""Whether the streaks are strings of beads, as a pulsed laser draws them, and how far apart the beads lie."""

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from meltflow.arrays import Floats

_MOST_TESTED = 500
_LEAST_SHARE = 0.12  # of the peaks; scattered dots form such strings by chance a few times in a hundred
_GAP_OVER_SIDE = 2.5  # 2 in linear light; a contrast curve raises it
_MOST_FILL = 0.1  # of a bead's height, that a gap may hold beyond that


def bead_spacing(light: Floats, weight: Floats, peaks_px: Floats) -> float:
    """The spacing that nine in ten strings of beads stay under, or 0 if the peaks form too few of them.

    A peak is a bead if, with its nearest neighbour, it is one of four evenly spaced and equally bright ones.
    """
    if len(peaks_px) < 8:
        return 0.0
    tested = peaks_px[:: 1 + len(peaks_px) // _MOST_TESTED]
    nearest = peaks_px[cKDTree(peaks_px, balanced_tree=False).query(tested, 2)[1][:, 1]]
    noise = np.abs(weight[tested[:, 1].astype(int), tested[:, 0].astype(int)]) ** -0.5
    tested, nearest = _centroids(light, tested), _centroids(light, nearest)
    step = nearest - tested
    places = tested[:, None] + np.arange(-1, 2.5, 0.5)[:, None] * step[:, None]
    values = map_coordinates(light, [places[..., 1], places[..., 0]], order=1, mode="nearest")
    beads, gaps = values[:, ::2], values[:, 1::2]
    alike = beads.min(axis=1) > 0.5 * beads.max(axis=1)
    # A thin slanting line ripples a little as it crosses the pixels, so the gaps must be deep.
    parted = (gaps < 0.7 * (beads[:, 1:] + beads[:, :-1]) / 2).all(axis=1)
    parted &= beads.mean(axis=1) - gaps.mean(axis=1) > 2.5 * noise
    # A flash leaves a round spot, so a gap holds twice the light found as far aside. A spinning flake's holds more.
    aside = places[:, ::2] + np.array([-0.5, 0.5])[:, None, None, None] * (step[:, ::-1] * [-1, 1])[:, None]
    sides = map_coordinates(light, [aside[..., 1], aside[..., 0]], order=1, mode="nearest").mean(axis=(0, 2))
    round_ = gaps.mean(axis=1) < _GAP_OVER_SIDE * np.maximum(sides, 0) + _MOST_FILL * beads.mean(axis=1) + noise
    strung = alike & parted & round_
    if strung.sum() < max(_LEAST_SHARE * len(tested), 3):
        return 0.0
    return float(np.quantile(np.hypot(*step[strung].T), 0.9))


def _centroids(light: Floats, peaks_px: Floats) -> Floats:
    """Whole-pixel peaks, none on the border, moved to the top of a parabola through their neighbours."""
    x, y = peaks_px.astype(int).T
    before, after = np.array([light[y, x - 1], light[y - 1, x]]), np.array([light[y, x + 1], light[y + 1, x]])
    bend = np.maximum(2 * light[y, x] - before - after, 1e-12)
    return peaks_px + np.clip((after - before) / (2 * bend), -0.6, 0.6).T

"""Which paths are to be trusted, in the words that streaks have."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.result import LINE_POINTS, OK
from meltflow.flow.tracking.paths import Paths
from meltflow.flow.tracking.spots import CLEAR_SNR

# Past this, too much of the path is guessed.
_LEAST_SEEN_SHARE = 0.75
# A larger error than both of these comes from a wrong link or a blend, and is not itself well known.
_MOST_SD_BLURS, _MOST_RELATIVE_SD = 0.4, 0.05
_NEIGHBOURS = 8
# The normalised median test (Westerweel and Scarano 2005) has 2, on a grid. Scattered tracers differ more.
_MOST_NORMALISED_RESIDUAL = 3.0
_COMPANY_SOUGHT_AMONG, _SURE_LENGTH_SDS, _MOST_TURN_DEG, _MOST_SPEED_RATIO = 32, 20, 40, 2.5


def judge_paths(paths: Paths, blur_px: float, size_px: tuple[int, int], usable: Bools | None) -> NDArray[np.str_]:
    """A status for each path."""
    status = np.full(len(paths.length_px), OK, "U16")
    status[paths.length_sd_px > np.maximum(_MOST_SD_BLURS * blur_px, _MOST_RELATIVE_SD * paths.length_px)] = "ambiguous"
    status[paths.peak < CLEAR_SNR] = "faint"
    status[paths.seen_share < _LEAST_SEEN_SHARE] = "fading"
    # A spot that is partly hidden lags behind its tracer.
    ends = paths.lines_px[:, [0, -1], None] + 1.5 * blur_px * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    inside = np.clip(np.rint(ends).astype(int), 0, np.array(size_px) - 1)
    if usable is not None:
        status[~usable[inside[..., 1], inside[..., 0]].all(axis=(1, 2))] = "cut_by_mask"
    status[(np.abs(inside - ends) > 0.5).any(axis=(1, 2, 3))] = "cut_by_frame"
    rows = np.flatnonzero(paths.peak >= CLEAR_SNR)
    stuck = rows[_are_stuck(paths.lines_px[rows], paths.length_px[rows], blur_px)]
    status[stuck[status[stuck] == OK]] = "outlier"
    rows = np.flatnonzero(status == OK)
    lines_px, sd_px = paths.lines_px[rows], paths.length_sd_px[rows]
    status[rows[_are_outliers(lines_px, sd_px) & ~_have_company(lines_px, sd_px)]] = "outlier"
    return status


def _are_stuck(lines_px: Floats, length_px: Floats, blur_px: float) -> Bools:
    """True for a spot at rest among passing tracers: a speck on the window, or a hot pixel."""
    stuck, middles = length_px < blur_px, lines_px[:, LINE_POINTS // 2]
    if len(length_px) <= 2 * _NEIGHBOURS or not stuck.any():
        return np.zeros(len(length_px), bool)
    near = cKDTree(middles).query(middles[stuck], 2 * _NEIGHBOURS + 1)[1][:, 1:]
    passing = length_px[near] > np.maximum(4 * length_px[stuck, None], 2 * blur_px)
    # They surround it if no half of the compass is free of them.
    bearings = np.angle((middles[near] - middles[stuck, None]) @ np.array([1, 1j]))
    bearings = np.sort(np.where(passing, bearings, np.where(passing, bearings, np.pi).min(axis=1, keepdims=True)))
    surrounded = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi).max(axis=1) < np.pi
    stuck[stuck] = surrounded | (passing.mean(axis=1) >= 0.5)
    return stuck


def _are_outliers(lines_px: Floats, sd_px: Floats) -> Bools:
    """True where a path's chord is far from its neighbours' median, for how much they differ among themselves."""
    if len(lines_px) <= _NEIGHBOURS:
        return np.zeros(len(lines_px), bool)
    middles, chords = lines_px[:, LINE_POINTS // 2], lines_px[:, -1] - lines_px[:, 0]
    around = chords[cKDTree(middles).query(middles, _NEIGHBOURS + 1)[1][:, 1:]]
    usual = np.median(around, axis=1)
    spread = np.median(np.linalg.norm(around - usual[:, None], axis=2), axis=1)
    return np.linalg.norm(chords - usual, axis=1) > _MOST_NORMALISED_RESIDUAL * (spread + sd_px)


def _have_company(lines_px: Floats, sd_px: Floats) -> Bools:
    """True for a clear path that another nearby resembles. A boundary layer or a plume is outvoted by still water."""
    middles, chords = lines_px[:, LINE_POINTS // 2], (lines_px[:, -1] - lines_px[:, 0]) @ np.array([1, 1j])
    if len(chords) < 2:
        return np.zeros(len(chords), bool)
    near = cKDTree(middles).query(middles, min(_COMPANY_SOUGHT_AMONG + 1, len(chords)))[1][:, 1:]
    own, other = chords[:, None], chords[near]
    parallel = np.abs(np.angle(other * own.conj(), deg=True)) < _MOST_TURN_DEG
    as_fast = np.maximum(abs(own), abs(other)) < _MOST_SPEED_RATIO * np.minimum(abs(own), abs(other))
    return np.any(parallel & as_fast, axis=1) & (abs(chords) > _SURE_LENGTH_SDS * sd_px)

"""What a streak's neighbours say that its length, heading and curvature should be.

A plane is fitted to each by iteratively reweighted least squares (Holland and Welsch 1977). Where that fails,
as in a plume, the length is kriged along the streamlines.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.curve import half_turn
from meltflow.flow.streaks.model.glint import total_light
from meltflow.flow.streaks.model.scene import (
    HEADING,
    LENGTH,
    LENGTH_SD,
    MISFIT,
    PRIOR_CURVATURE,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_PRECISION,
    PRIOR_SLOPE,
    SNR_SQUARED,
    Scene,
    X,
    Y,
)
from meltflow.flow.streaks.search.ends import Ends
from meltflow.flow.streaks.search.streamline_kriging import NEIGHBOURS, StreamlineKriging

_NEIGHBOURS = 18
_FEWEST = 8
_STRETCH = 2.5  # speed changes this much more slowly along a flow than across it
_APART = 2.8  # blurs from an end to another streak, beyond which they share no light to speak of
_PIECE_LIGHT = 0.25  # of the median streak's light
_CLEAR_SNR, _POOR_MISFIT, _LEAST_TRUST = 10.0, 60.0, 0.02
_DIRECTED, _LONG = 6.0, 14.0  # blurs of length that give a sure heading, and that are worth kriging
_PLANE_ERROR = 0.08  # share of the length, up to which the plane is good enough
_SWEEPS, _SEED_SWEEPS = 12, 6
_ALONG, _ACROSS, _NEARNESS, _VALUE, _ERROR, _WEIGHT = range(6)


def own_lengths(rows: Floats) -> tuple[Floats, Floats]:
    """Each streak's length and its standard deviation with its neighbours' prior taken out."""
    share = np.clip(rows[:, PRIOR_PRECISION] * rows[:, LENGTH_SD] ** 2, 0, 0.75)
    length = (rows[:, LENGTH] - share * rows[:, PRIOR_LENGTH]) / (1 - share)
    return np.maximum(length, 0), rows[:, LENGTH_SD] / np.sqrt(1 - share)


class LocalFlow:
    """The streaks that are sure enough to speak for the flow round them."""

    def __init__(self, scene: Scene, ends: Ends) -> None:
        rows, self.blur_px = scene.used, scene.blur_px
        uncut, light = scene.alive & ~ends.at_frame & ~ends.at_mask, total_light(rows)
        light /= np.median(light[uncut]) if uncut.any() else 1.0
        trust, (length, length_sd) = uncut * _trust(rows, ends, light), own_lengths(rows)
        self.ids = np.flatnonzero(trust > _LEAST_TRUST)
        self.table = np.column_stack([rows[:, X], rows[:, Y], rows[:, HEADING], length, length_sd, trust])[self.ids]
        self.tree = cKDTree(self.table[:, :2], balanced_tree=False)
        directed, whole = np.minimum(length / (_DIRECTED * self.blur_px), 1), uncut * _chance_whole(ends, light)
        self.kriging = StreamlineKriging(rows[:, : Y + 1], rows[:, HEADING], directed, length, length_sd, whole)

    def tell_streaks(self, scene: Scene) -> None:
        """Write into each of the scene's rows what is usual where it lies. No streak predicts itself."""
        rows = scene.used
        spacing = self._fit_planes(rows, np.arange(len(rows)))
        self.kriging.weigh_against(rows[:, PRIOR_LENGTH], rows[:, PRIOR_LENGTH_SD])
        doubt = np.maximum(rows[:, PRIOR_LENGTH_SD], np.abs(rows[:, LENGTH] - rows[:, PRIOR_LENGTH]))
        if len(at := np.flatnonzero(scene.alive & self._too_thin(rows, doubt))):
            rows[at, PRIOR_LENGTH], rows[at, PRIOR_LENGTH_SD] = self.kriging.learn(at, spacing[at], _SWEEPS)

    def tell_seeds(self, seeds: Floats) -> None:
        """The same, for places where a streak may be started."""
        spacing = self._fit_planes(seeds, np.full(len(seeds), -1))
        if len(at := np.flatnonzero(self._too_thin(seeds, seeds[:, PRIOR_LENGTH_SD]))):
            found = self.kriging.forecast(seeds[at, : Y + 1], seeds[at, PRIOR_HEADING], spacing[at], _SEED_SWEEPS)
            seeds[at, PRIOR_LENGTH], seeds[at, PRIOR_LENGTH_SD] = found

    def _fit_planes(self, rows: Floats, ids: Ints) -> Floats:
        """Returns the distance from each row to its twelfth nearest streak."""
        if len(self.ids) <= _FEWEST or not len(rows):
            return np.zeros(len(rows))
        distance, nearest = self.tree.query(rows[:, : Y + 1], min(_NEIGHBOURS, len(self.ids)))
        nearest[self.ids[nearest] == ids[:, None]] = -1
        _predict(rows, self.table, nearest, self.blur_px, np.zeros((6, _NEIGHBOURS)))
        return distance[:, :13].max(axis=1)

    def _too_thin(self, rows: Floats, doubt: Floats) -> Bools:
        """Where the streaks are long and a plane does not describe them."""
        length = np.maximum(rows[:, LENGTH], rows[:, PRIOR_LENGTH])
        return (length > _LONG * self.blur_px) & (doubt > _PLANE_ERROR * length) & (len(self.ids) > NEIGHBOURS)


def predict_from_neighbours(scene: Scene, ends: Ends) -> LocalFlow:
    flow = LocalFlow(scene, ends)
    flow.tell_streaks(scene)
    return flow


def _trust(rows: Floats, ends: Ends, light: Floats) -> Floats:
    """A weight in the planes. Clear, well fitted streaks that stand alone count most; a piece holds little light."""
    clear = np.minimum(rows[:, SNR_SQUARED] / _CLEAR_SNR**2, 1) / (1 + np.maximum(rows[:, MISFIT], 0) / _POOR_MISFIT)
    alone = np.clip(ends.to_other_line / _APART, 0.2, 1) ** 2 * np.clip(ends.to_other_end / _APART, 0.4, 1)
    return clear * alone * np.minimum(light / _PIECE_LIGHT, 1) ** 2


def _chance_whole(ends: Ends, light: Floats) -> Floats:
    """In simulated plumes, nine in ten streaks with free ends are whole, and three in ten that end on another."""
    free = np.interp(ends.to_other_line, [0, _APART], [0.3, 0.9]) * np.interp(ends.to_other_end, [0, _APART], [0.55, 1])
    return free * np.minimum(light / (2 * _PIECE_LIGHT), 1)


@kernel
def _predict(rows: Floats, table: Floats, nearest: Ints, blur: float, work: Floats) -> None:
    count = nearest.shape[1]
    for at in range(len(rows)):
        row, near = rows[at], nearest[at]
        heading = _mean_heading(row, table, near, blur)
        reach = _place_neighbours(row, table, near, heading, work)
        for k in range(count):
            work[_VALUE, k], work[_ERROR, k] = table[near[k], 3], table[near[k], 4]
        length, slope, length_sd = _robust_plane(work, count, 0.03, 0.15 * blur)
        for k in range(count):
            work[_VALUE, k] = half_turn(table[near[k], 2] - heading)
            work[_ERROR, k] = min(table[near[k], 4] * 2 * blur / (table[near[k], 3] + 0.1) ** 2, 1.0)
        turn, bend, heading_sd = _robust_plane(work, count, 0.0, 0.02)
        row[PRIOR_LENGTH], row[PRIOR_LENGTH_SD] = max(length, 0.0), length_sd
        row[PRIOR_HEADING], row[PRIOR_HEADING_SD] = heading + turn, heading_sd if length > 2 * blur else 0.0
        row[PRIOR_SLOPE] = slope / reach
        row[PRIOR_CURVATURE] = bend / reach if length > 2 * blur and heading_sd < 0.3 else 0.0


@inner
def _mean_heading(row: Floats, table: Floats, near: Ints, blur: float) -> float:
    cosine, sine = 0.0, 0.0
    for k in range(_FEWEST):
        if near[k] >= 0:
            neighbour = table[near[k]]
            weight = neighbour[5] * min(neighbour[3] / (4 * blur), 1.0) ** 2 / (k + 2)
            cosine, sine = cosine + weight * math.cos(2 * neighbour[2]), sine + weight * math.sin(2 * neighbour[2])
    return math.atan2(sine, cosine) / 2


@inner
def _place_neighbours(row: Floats, table: Floats, near: Ints, heading: float, work: Floats) -> float:
    """Set out the neighbours along and across the flow, in units of the reach returned, and weigh them by nearness."""
    middle = table[near[len(near) // 2]]
    reach = math.sqrt((middle[0] - row[X]) ** 2 + (middle[1] - row[Y]) ** 2) + 1
    cosine, sine = math.cos(heading) / reach, math.sin(heading) / reach
    for k in range(len(near)):
        dx, dy = table[near[k], 0] - row[X], table[near[k], 1] - row[Y]
        along, across = dx * cosine + dy * sine, dy * cosine - dx * sine
        work[_ALONG, k], work[_ACROSS, k] = along, across
        work[_NEARNESS, k] = (near[k] >= 0) * table[near[k], 5] / (1 + 5 * ((along / _STRETCH) ** 2 + across**2)) ** 2
    return reach


@inner
def _robust_plane(work: Floats, count: int, relative_floor: float, floor: float) -> tuple[float, float, float]:
    """A plane through the values, little moved by strays: its height here, slope along, and error as a forecast."""
    level, scatter = _weighted_medoid(work, count)
    slope_along = slope_across = leverage = 0.0
    for _ in range(4):
        scale = max(scatter, floor + relative_floor * abs(level))
        total = mean_a = mean_c = mean_v = 0.0
        for k in range(count):
            miss = work[_VALUE, k] - level - slope_along * work[_ALONG, k] - slope_across * work[_ACROSS, k]
            weight = work[_NEARNESS, k] / (scale**2 + work[_ERROR, k] ** 2 + miss**2 / 3)
            work[_WEIGHT, k] = weight
            total, mean_v = total + weight, mean_v + weight * work[_VALUE, k]
            mean_a, mean_c = mean_a + weight * work[_ALONG, k], mean_c + weight * work[_ACROSS, k]
        mean_a, mean_c, mean_v = mean_a / total, mean_c / total, mean_v / total
        aa, cc, ac, av, cv, squares = 0.03, 0.01, 0.0, 0.0, 0.0, 0.0
        for k in range(count):
            weight, a, c = work[_WEIGHT, k] / total, work[_ALONG, k] - mean_a, work[_ACROSS, k] - mean_c
            aa, cc, ac, squares = aa + weight * a * a, cc + weight * c * c, ac + weight * a * c, squares + weight**2
            av, cv = av + weight * a * (work[_VALUE, k] - mean_v), cv + weight * c * (work[_VALUE, k] - mean_v)
        determinant = aa * cc - ac * ac
        slope_along, slope_across = (cc * av - ac * cv) / determinant, (aa * cv - ac * av) / determinant
        level = mean_v - slope_along * mean_a - slope_across * mean_c
        leverage = squares * (1 + (cc * mean_a**2 - 2 * ac * mean_a * mean_c + aa * mean_c**2) / determinant)
        misses = errors = 0.0
        for k in range(count):
            miss = work[_VALUE, k] - level - slope_along * work[_ALONG, k] - slope_across * work[_ACROSS, k]
            misses += work[_WEIGHT, k] / total * miss**2
            errors += work[_WEIGHT, k] / total * work[_ERROR, k] ** 2
        misses /= max(1 - 2 * squares, 0.3)
        scatter = math.sqrt(max(misses - errors, 0.2 * misses))
    least = floor + relative_floor * abs(level)
    return level, slope_along, math.sqrt(scatter**2 + misses * leverage + least**2)


@inner
def _weighted_medoid(work: Floats, count: int) -> tuple[float, float]:
    """The weighted median of the values, and their mean distance from it."""
    best, least, total = 0.0, 1e30, 0.0
    for k in range(count):
        total += work[_NEARNESS, k]
        distance = 0.0
        for other in range(count):
            distance += work[_NEARNESS, other] * abs(work[_VALUE, other] - work[_VALUE, k])
        if distance < least:
            best, least = work[_VALUE, k], distance
    return best, least / total

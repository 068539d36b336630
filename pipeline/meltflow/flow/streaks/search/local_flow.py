"""What a streak's neighbours say that its length, heading and curvature should be.

A plane is fitted to each by iteratively reweighted least squares (Holland and Welsch 1977).
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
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

_NEIGHBOURS = 18
_FEWEST = 8
_STRETCH = 2.5  # speed changes this much more slowly along a flow than across it
_ALONG, _ACROSS, _NEARNESS, _VALUE, _ERROR, _WEIGHT = range(6)


def own_lengths(rows: Floats) -> tuple[Floats, Floats]:
    """Each streak's length and its standard deviation with its neighbours' prior taken out."""
    share = np.clip(rows[:, PRIOR_PRECISION] * rows[:, LENGTH_SD] ** 2, 0, 0.75)
    length = (rows[:, LENGTH] - share * rows[:, PRIOR_LENGTH]) / (1 - share)
    return np.maximum(length, 0), rows[:, LENGTH_SD] / np.sqrt(1 - share)


class LocalFlow:
    """The streaks that are sure enough to speak for the flow round them."""

    def __init__(self, rows: Floats, trust: Floats, blur_px: float) -> None:
        self.ids = np.flatnonzero(trust > 0)
        sure = rows[self.ids]
        self.table = np.column_stack([sure[:, X], sure[:, Y], sure[:, HEADING], *own_lengths(sure), trust[self.ids]])
        self.tree = cKDTree(self.table[:, :2], balanced_tree=False)
        self.blur_px = blur_px

    def predict(self, rows: Floats, ids: Ints) -> None:
        """Write into each row what is usual where it lies. No streak predicts itself; `ids` names them."""
        if len(self.ids) <= _FEWEST or not len(rows):
            return
        nearest = self.tree.query(rows[:, : Y + 1], min(_NEIGHBOURS, len(self.ids)))[1]
        nearest[self.ids[nearest] == ids[:, None]] = -1
        _predict(rows, self.table, nearest, self.blur_px, np.zeros((6, _NEIGHBOURS)))


def predict_from_neighbours(scene: Scene, ends: Ends) -> LocalFlow:
    """Tell every streak what is usual where it lies. Whole, clear, well fitted streaks that stand alone count most."""
    rows = scene.used
    trust = np.where(scene.alive & ~ends.at_frame & ~ends.at_mask, np.minimum(rows[:, SNR_SQUARED] / 100, 1), 0.0)
    trust *= np.clip(ends.to_other_line / 2.5, 0.2, 1) ** 2 * np.clip(ends.to_other_end / 3, 0.4, 1)
    trust /= 1 + np.maximum(rows[:, MISFIT], 0) / 60
    if trust.any():  # a piece of a streak holds little light
        light = total_light(rows)
        trust *= np.minimum(4 * light / np.median(light[trust > 0]), 1) ** 2
    neighbours = LocalFlow(rows, trust * (trust > 0.02), scene.blur_px)
    neighbours.predict(rows, np.arange(len(rows)))
    return neighbours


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

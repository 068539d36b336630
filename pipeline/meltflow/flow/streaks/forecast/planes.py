"""A plane through the lengths of a streak's neighbours, and one through their headings.

Each is fitted by iteratively reweighted least squares (Holland and Welsch 1977), for a batch of streaks at a time.
"""

import math

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.curve import direction, half_turn
from meltflow.flow.streaks.model.scene import (
    PRIOR_CURVATURE,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_SLOPE,
    X,
    Y,
)
from meltflow.machine_code.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    greater,
    if_positive,
    lesser,
    load,
    root,
    spread,
    store,
)

NEIGHBOURS, FEWEST = 18, 8
_STRETCH = 2.5  # speed changes this much more slowly along a flow than across it
_LEAST_LENGTH_SHARE, _LEAST_LENGTH_BLURS, _LEAST_TURN_RAD = 0.03, 0.15, 0.02  # no plane is surer: flows are rough
# Columns of the neighbours' table, after X and Y.
_HEADING, _LENGTH, _LENGTH_SD, _TRUST = range(2, 6)
# The work array has a row for each neighbour, with these in lanes. Its last row takes the two planes.
_ALONG, _ACROSS, _NEARNESS, _LENGTHS, _LENGTH_ERRORS, _TURNS, _TURN_ERRORS, _WEIGHT = range(0, 8 * LANES, LANES)


def fit_planes(rows: Floats, table: Floats, nearest: Ints, blur_px: float) -> None:
    """Write the priors into `rows`. The `nearest` are rows of `table`, or -1 for one that must not count.

    The table's columns are x, y, heading, length, its sd, and how far the streak is trusted.
    """
    _fit_planes(rows, table, nearest, blur_px, aligned_zeros(NEIGHBOURS + 1, _WEIGHT + LANES))


@kernel
def _fit_planes(rows: Floats, table: Floats, nearest: Ints, blur: float, work: Floats) -> None:
    count = nearest.shape[1]
    for first in range(0, len(rows), LANES):
        for lane in range(LANES):
            at = min(first + lane, len(rows) - 1)
            _place_neighbours(rows[at], table, nearest[at], blur, work, lane)
        _weigh_neighbours(work, count, blur)
        lengths = _robust_plane(work, count, _LENGTHS, _LEAST_LENGTH_SHARE, _LEAST_LENGTH_BLURS * blur)
        for column, found in enumerate(lengths + _robust_plane(work, count, _TURNS, 0.0, _LEAST_TURN_RAD)):
            store(work, NEIGHBOURS, LANES * column, found)
        for lane in range(min(LANES, len(rows) - first)):
            row, plane = rows[first + lane], work[NEIGHBOURS, lane::LANES]
            length, slope, length_sd = plane[0], plane[1], plane[2]
            turn, bend, heading_sd = plane[3], plane[4], plane[5]
            row[PRIOR_LENGTH], row[PRIOR_LENGTH_SD] = max(length, 0.0), length_sd
            row[PRIOR_HEADING] += turn
            row[PRIOR_HEADING_SD] = heading_sd if length > 2 * blur else 0.0
            row[PRIOR_SLOPE] *= slope
            row[PRIOR_CURVATURE] *= bend if length > 2 * blur and heading_sd < 0.3 else 0.0


@inner
def _mean_heading(table: Floats, near: Ints, blur: float) -> float:
    cosines, sines = 0.0, 0.0
    for k in range(FEWEST):
        neighbour = table[near[k]]
        weight = (near[k] >= 0) * neighbour[_TRUST] * min(neighbour[_LENGTH] / (4 * blur), 1.0) ** 2 / (k + 2)
        cosine, sine = direction(2 * neighbour[_HEADING])
        cosines, sines = cosines + weight * cosine, sines + weight * sine
    return math.atan2(sines, cosines) / 2


@inner
def _place_neighbours(row: Floats, table: Floats, near: Ints, blur: float, work: Floats, lane: int) -> None:
    """Set them out along and across the flow. The row's priors take that heading, and the inverse of the unit used."""
    heading, middle = _mean_heading(table, near, blur), table[near[len(near) // 2]]
    per_reach = 1 / (math.sqrt((middle[X] - row[X]) ** 2 + (middle[Y] - row[Y]) ** 2) + 1)
    row[PRIOR_HEADING], row[PRIOR_SLOPE], row[PRIOR_CURVATURE] = heading, per_reach, per_reach
    cosine, sine = direction(heading)
    for k in range(len(near)):
        neighbour, out = table[near[k]], work[k, lane:]
        dx, dy = (neighbour[X] - row[X]) * per_reach, (neighbour[Y] - row[Y]) * per_reach
        out[_ALONG], out[_ACROSS] = dx * cosine + dy * sine, dy * cosine - dx * sine
        out[_NEARNESS] = (near[k] >= 0) * neighbour[_TRUST]
        out[_LENGTHS], out[_LENGTH_ERRORS] = neighbour[_LENGTH], neighbour[_LENGTH_SD]
        out[_TURNS] = half_turn(neighbour[_HEADING] - heading)


@inner
def _weigh_neighbours(work: Floats, count: int, blur: float) -> None:
    for k in range(count):
        along, across, length = load(work, k, _ALONG) * (1 / _STRETCH), load(work, k, _ACROSS), load(work, k, _LENGTHS)
        farness = 1 + 5 * (along * along + across * across)
        store(work, k, _NEARNESS, load(work, k, _NEARNESS) / (farness * farness))
        turn_error = load(work, k, _LENGTH_ERRORS) * 2 * blur / ((length + 0.1) * (length + 0.1))
        store(work, k, _TURN_ERRORS, lesser(turn_error, 1))


@inner
def _miss(work: Floats, k: int, values: int, level: Lanes, slope_along: Lanes, slope_across: Lanes) -> Lanes:
    return load(work, k, values) - level - slope_along * load(work, k, _ALONG) - slope_across * load(work, k, _ACROSS)


@inner
def _robust_plane(
    work: Floats, count: int, values: int, relative_floor: float, floor: float
) -> tuple[Lanes, Lanes, Lanes]:
    """A plane through the values, little moved by strays: its height here, slope along, and error as a forecast."""
    level, scatter = _weighted_medoid(work, count, values)
    slope_along = slope_across = leverage = misses = spread(0.0)
    for _ in range(4):
        scale = greater(scatter, floor + relative_floor * abs(level))
        total = mean_a = mean_c = mean_v = spread(0.0)
        for k in range(count):
            miss, error = _miss(work, k, values, level, slope_along, slope_across), load(work, k, values + LANES)
            weight = load(work, k, _NEARNESS) / (scale * scale + error * error + miss * miss * (1 / 3))
            store(work, k, _WEIGHT, weight)
            total, mean_v = total + weight, mean_v + weight * load(work, k, values)
            mean_a, mean_c = mean_a + weight * load(work, k, _ALONG), mean_c + weight * load(work, k, _ACROSS)
        share = 1 / total
        mean_a, mean_c, mean_v = mean_a * share, mean_c * share, mean_v * share
        aa, cc = spread(0.03), spread(0.01)
        ac = av = cv = squares = spread(0.0)
        for k in range(count):
            weight, v = load(work, k, _WEIGHT) * share, load(work, k, values) - mean_v
            a, c = load(work, k, _ALONG) - mean_a, load(work, k, _ACROSS) - mean_c
            aa, cc, ac = aa + weight * a * a, cc + weight * c * c, ac + weight * a * c
            av, cv, squares = av + weight * a * v, cv + weight * c * v, squares + weight * weight
        determinant = aa * cc - ac * ac
        slope_along, slope_across = (cc * av - ac * cv) / determinant, (aa * cv - ac * av) / determinant
        level = mean_v - slope_along * mean_a - slope_across * mean_c
        leverage = squares * (
            1 + (cc * mean_a * mean_a - 2 * ac * mean_a * mean_c + aa * mean_c * mean_c) / determinant
        )
        misses = errors = spread(0.0)
        for k in range(count):
            miss, error = _miss(work, k, values, level, slope_along, slope_across), load(work, k, values + LANES)
            weight = load(work, k, _WEIGHT) * share
            misses, errors = misses + weight * miss * miss, errors + weight * error * error
        misses /= greater(1 - 2 * squares, 0.3)
        scatter = root(greater(misses - errors, 0.2 * misses))
    least = floor + relative_floor * abs(level)
    return level, slope_along, root(scatter * scatter + misses * leverage + least * least)


@inner
def _weighted_medoid(work: Floats, count: int, values: int) -> tuple[Lanes, Lanes]:
    """The weighted median of the values, and their mean distance from it."""
    best, least, total = spread(0.0), spread(1e30), spread(0.0)
    for k in range(count):
        value, distance = load(work, k, values), spread(0.0)
        for other in range(count):
            distance += load(work, other, _NEARNESS) * abs(load(work, other, values) - value)
        best, least = if_positive(least - distance, value, best), lesser(least, distance)
        total += load(work, k, _NEARNESS)
    return best, least / total

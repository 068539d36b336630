"""A local polynomial stream function through the displacements of a streak's neighbours.

It is fitted by iteratively reweighted least squares, for a batch of streaks at a time, and learns on the way how much
of the flow the polynomial leaves out.
"""

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.batches import eliminate, scale_column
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

FREEDOM = 4.0  # of the Student distribution that errors are taken to have
# Of x and y in each term. The last is the displacement along the streak at its own middle.
_POWERS = np.array([(i, n - i) for n in (1, 2, 3, 4) for i in range(n + 1)][::-1])
_TERMS = len(_POWERS)
_NEAR_ROUGHNESS = 0.2  # the variance that the polynomial leaves out at no distance, over that at the median distance
_ITERATIONS = 6
_LEAST_PIVOT = 1e-6  # of its diagonal entry: rounding leaves no less
# A neighbour gives two equations, along it and across it. Each is a row: the terms, and then these.
_SEEN, _NOISE, _GROWTH, _COUNTED, _WEIGHT, _MISS = range(_TERMS * LANES, (_TERMS + 6) * LANES, LANES)
_X, _Y, _COSINE, _SINE, _LENGTH, _LENGTH_SD, _ACROSS_SD = range(7)


def forecast_lengths(streaks: Floats, targets: Ints, near: Ints) -> tuple[Floats, Floats]:
    """The length at each target and its sd, from the streaks `near` it, nearest first. It does not count itself.

    The columns of `streaks` are x, y, the heading's cosine and sine, the length, its sd, and the sd across.
    """
    found = np.empty((2, len(targets) + LANES), np.float32)
    equations, matrix = aligned_zeros(2 * near.shape[1], _MISS + LANES), aligned_zeros(_TERMS + 7, (_TERMS + 4) * LANES)
    _forecast(streaks, targets, near, equations, matrix, found)
    return found[0, : len(targets)].astype(float), found[1, : len(targets)].astype(float)


@kernel
def _forecast(streaks: Floats, targets: Ints, near: Ints, equations: Floats, matrix: Floats, out: Floats) -> None:
    count = near.shape[1]
    for first in range(0, len(targets), LANES):
        for lane in range(LANES):
            at = min(first + lane, len(targets) - 1)
            _place_neighbours(streaks, targets[at], near[at], equations[:, lane:])
        _write_terms(equations, count, matrix)
        usual = _median_length(equations, count)
        for k in range(2 * count):
            store(equations, k, _MISS, (load(equations, k, _SEEN) - usual) * (0.5 * (k < count)))
        along = across = 0.01 * usual * usual + 1e-4
        for _ in range(_ITERATIONS):
            _weigh(equations, 0, count, along)
            _weigh(equations, count, count, across)
            _solve(equations, matrix, 1 / ((3 * usual + 3) * (3 * usual + 3)))
            across = _roughness(equations, count, count, across)
            along = greater(_roughness(equations, 0, count, along), across)  # shear shows along the streaks alone
        # Noise in the headings shrinks the fit (regression dilution), so its scale is taken from the lengths alone.
        precision, product = spread(1e-12), spread(0.0)
        for k in range(count):
            weight, seen = load(equations, k, _WEIGHT), load(equations, k, _SEEN)
            fitted = seen - load(equations, k, _MISS)
            precision, product = precision + weight * fitted * fitted, product + weight * fitted * seen
        last = LANES * (_TERMS - 1)
        length, sd = abs(load(matrix, _TERMS, last) * product / precision), load(matrix, _TERMS - 1, last)
        store(out, 0, first, length)
        store(out, 1, first, root(greater(sd * sd, length * length / precision) + _NEAR_ROUGHNESS * along))


@inner
def _place_neighbours(streaks: Floats, target: int, near: Ints, equations: Floats) -> None:
    """In the target's own frame, with x along it. Their places and headings wait in the first terms' columns."""
    ours, middle, count = streaks[target], streaks[near[len(near) // 2]], len(near)
    per_reach = 1 / (np.sqrt((middle[_X] - ours[_X]) ** 2 + (middle[_Y] - ours[_Y]) ** 2) + 1e-6)
    for k in range(count):
        theirs, along, across = streaks[near[k]], equations[k], equations[count + k]
        dx, dy = (theirs[_X] - ours[_X]) * per_reach, (theirs[_Y] - ours[_Y]) * per_reach
        along[LANES * _X] = dx * ours[_COSINE] + dy * ours[_SINE]
        along[LANES * _Y] = dy * ours[_COSINE] - dx * ours[_SINE]
        along[LANES * _COSINE] = theirs[_COSINE] * ours[_COSINE] + theirs[_SINE] * ours[_SINE]
        along[LANES * _SINE] = theirs[_SINE] * ours[_COSINE] - theirs[_COSINE] * ours[_SINE]
        along[_SEEN], along[_NOISE], across[_NOISE] = theirs[_LENGTH], theirs[_LENGTH_SD] ** 2, theirs[_ACROSS_SD] ** 2
        along[_COUNTED] = across[_COUNTED] = near[k] != target


@inner
def _write_terms(equations: Floats, count: int, powers: Floats) -> None:
    """Each term's displacement along and across each neighbour, and how the terms left out grow with distance."""
    for k in range(count):
        x, y = load(equations, k, LANES * _X), load(equations, k, LANES * _Y)
        cosine, sine = load(equations, k, LANES * _COSINE), load(equations, k, LANES * _SINE)
        cosine, sine = abs(cosine), if_positive(cosine, sine, 0 - sine)
        power_of_x = power_of_y = spread(1.0)
        for power in range(5):
            store(powers, power, 0, power_of_x)
            store(powers, power, LANES, power_of_y)
            power_of_x, power_of_y = power_of_x * x, power_of_y * y
        for term in range(_TERMS):
            i, j = _POWERS[term, 0], _POWERS[term, 1]
            u = j * load(powers, i, 0) * load(powers, max(j - 1, 0), LANES)
            v = -i * load(powers, max(i - 1, 0), 0) * load(powers, j, LANES)
            store(equations, k, LANES * term, u * cosine + v * sine)
            store(equations, count + k, LANES * term, v * cosine - u * sine)
        farness = 0.5 * x * x + 2 * y * y  # a flow changes faster across itself than along
        store(equations, k, _GROWTH, _NEAR_ROUGHNESS + farness * farness)
        store(equations, count + k, _GROWTH, _NEAR_ROUGHNESS + farness * farness)


@inner
def _median_length(equations: Floats, count: int) -> Lanes:
    """The longest that no more than half are shorter than."""
    median = spread(0.0)
    for k in range(count):
        length, room = load(equations, k, _SEEN), spread(count // 2 + 1)
        for other in range(count):
            room -= if_positive(length - load(equations, other, _SEEN), 1, 0)
        median = greater(median, if_positive(room, length, 0))
    return median


@inner
def _weigh(equations: Floats, first: int, count: int, roughness: Lanes) -> None:
    for k in range(first, first + count):
        variance, miss = load(equations, k, _NOISE) + roughness * load(equations, k, _GROWTH), load(equations, k, _MISS)
        store(equations, k, _WEIGHT, load(equations, k, _COUNTED) * (FREEDOM + 1) / (FREEDOM * variance + miss * miss))


@inner
def _solve(equations: Floats, matrix: Floats, ridge: Lanes) -> None:
    """The coefficients are left in the matrix's row after the terms, and the misses in the equations."""
    for line in range(_TERMS + 1):
        for at in range(0, LANES * min(line + 1, _TERMS), 4 * LANES):
            a = b = c = d = spread(0.0)
            for k in range(len(equations)):
                ours = load(equations, k, _WEIGHT) * load(equations, k, LANES * line)
                a, b = a + ours * load(equations, k, at), b + ours * load(equations, k, at + LANES)
                c, d = c + ours * load(equations, k, at + 2 * LANES), d + ours * load(equations, k, at + 3 * LANES)
            for step, sums in enumerate((a, b, c, d)):
                store(matrix, line, at + LANES * step, sums)
    for term in range(_TERMS):
        least = _LEAST_PIVOT * load(matrix, term, LANES * term)
        eliminate(matrix, term, _TERMS + 1)
        scale_column(matrix, term, _TERMS + 1, 1 / root(greater(load(matrix, term, LANES * term), least) + ridge))
    for term in range(_TERMS - 1, -1, -1):
        rest = load(matrix, _TERMS, LANES * term)
        for later in range(term + 1, _TERMS):
            rest -= load(matrix, later, LANES * term) * load(matrix, _TERMS, LANES * later)
        store(matrix, _TERMS, LANES * term, rest * load(matrix, term, LANES * term))
    for k in range(len(equations)):
        miss = load(equations, k, _SEEN)
        for term in range(_TERMS):
            miss -= load(equations, k, LANES * term) * load(matrix, _TERMS, LANES * term)
        store(equations, k, _MISS, miss)


@inner
def _roughness(equations: Floats, first: int, count: int, roughness: Lanes) -> Lanes:
    """A better estimate of the variance left out, from the misses of the equations in which it counts most."""
    misses = shares = spread(0.0)
    for k in range(first, first + count):
        left_out, miss = roughness * load(equations, k, _GROWTH), load(equations, k, _MISS)
        share = load(equations, k, _COUNTED) * left_out / (load(equations, k, _NOISE) + left_out)
        misses, shares = misses + share * load(equations, k, _WEIGHT) * miss * miss, shares + share
    ratio = lesser(greater(misses / shares * (2 * count / (2 * count - _TERMS)), 0.05), 10)
    return greater(roughness * ratio * root(root(ratio)), 1e-8)  # the power hastens it

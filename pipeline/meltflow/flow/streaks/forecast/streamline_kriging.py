"""The length to expect of a streak in a jet or a boundary layer, which is too thin for a plane through its neighbours.

The log of the length is kriged with a Matérn 5/2 covariance that reaches much further along the streamlines than across
them (Rasmussen and Williams 2006, chapters 2 and 4). Where streaks overlap, half of them may be pieces or two run
together, so each counts by the probability that it is whole: a mixture, fitted by expectation-maximisation.
"""

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.nearest import NUMBER, RANK, SQUARE, rank_least
from meltflow.flow.streaks.forecast.mixture import mixture_variance
from meltflow.flow.streaks.model.batches import eliminate, scale_column
from meltflow.flow.streaks.model.footprint import fast_exp
from meltflow.machine_code.lanes import (
    LANES,
    aligned_empty,
    aligned_zeros,
    greater,
    if_positive,
    lesser,
    load,
    root,
    spread,
    store,
)

NEIGHBOURS = 26
# The covariance's ranges: along and across the flow, in distances to the twelfth nearest streak, and in turning.
_ALONG, _ACROSS, _TURN_RAD = 4.5, 0.7, 1.5
_SEARCHED = 3.0  # such distances
_TREND = 0.5  # the variance of a slope over one range, as a share of the covariance's own
_FIRST_SD, _LEAST_SD, _MOST_SD = 0.6, 0.05, 1.4  # of the log of the length; each place learns its own
_NUGGET_SD = 0.03  # no flow is quite steady, or quite in the plane
_FIRST_MISS = 0.2  # the forecast's error that a streak is weighed against at first

_X, _Y, _COSINE, _SINE, _DIRECTED = range(5)


class StreamlineKriging:
    """The streaks that may be whole, and how much each counts. All lengths are in pixels of one size."""

    def __init__(
        self, middle: Floats, heading: Floats, directed: Floats, length: Floats, length_sd: Floats, whole: Floats
    ) -> None:
        """`directed` falls from 1 to 0 for a dot, whose heading means nothing. `whole` is a prior probability."""
        self.places = np.column_stack([middle, np.cos(heading), np.sin(heading), directed])
        length = np.maximum(length, 0.5)
        self.logs, self.noise, self.whole = np.log(length), _NUGGET_SD**2 + (length_sd / length) ** 2, whole
        self.variance: Floats = self.noise.copy()
        sources = np.flatnonzero(whole > 0)
        self.sources = sources[np.argsort(middle[sources, 1], kind="stable")]

    def weigh_against(self, usual: Floats, usual_sd: Floats) -> None:
        """Let every streak count by how well it agrees with a forecast made otherwise."""
        usual = np.maximum(usual, 0.1)
        self.variance = mixture_variance(self.logs - np.log(usual), (usual_sd / usual) ** 2, self.noise, self.whole)

    def learn(self, ids: Ints, spacing: Floats, sweeps: int) -> tuple[Floats, Floats]:
        """Forecast these streaks, each without itself, and weigh them anew by the result."""
        whole, noise = self.whole[ids], self.noise[ids]
        self.variance[ids] = noise + _FIRST_MISS**2 * (1 - whole) / (whole + 1e-3)
        systems = _Systems(self, self.places[ids], ids, spacing)
        for _ in range(sweeps):
            usual, unknown = systems.solve(self.variance)
            # The geometric mean keeps two streaks that belie each other from taking turns.
            renewed = mixture_variance(self.logs[ids] - usual, unknown, noise, whole)
            self.variance[ids] = np.sqrt(self.variance[ids] * renewed)
        return _as_length(usual, unknown)

    def forecast(self, points: Floats, heading: Floats, spacing: Floats, sweeps: int) -> tuple[Floats, Floats]:
        """The length and its standard deviation at other places."""
        places = np.column_stack([points, np.cos(heading), np.sin(heading), np.ones(len(points))])
        systems = _Systems(self, places, np.full(len(points), -1), spacing)
        for _ in range(sweeps):
            usual, unknown = systems.solve(self.variance)
        return _as_length(usual, unknown)


def _as_length(log: Floats, variance: Floats) -> tuple[Floats, Floats]:
    return np.exp(log), np.exp(log) * np.sqrt(variance + _NUGGET_SD**2)


class _Systems:
    """Each target's neighbours and their correlations. Targets are worked on in batches, one in each lane."""

    def __init__(self, streaks: StreamlineKriging, targets: Floats, ids: Ints, spacing: Floats) -> None:
        self.count, batches, size = len(ids), -(-len(ids) // LANES), NEIGHBOURS + 1
        self.near = np.full((batches, NEIGHBOURS, LANES), -1)
        offsets = aligned_zeros(batches, 3, size, LANES)  # the target itself comes last
        columns = np.zeros((_DIRECTED + 1, len(streaks.sources) + LANES), np.float32)
        columns[:, :-LANES] = streaks.places[streaks.sources].T
        strips = np.searchsorted(columns[_Y, :-LANES], targets[:, [_Y]] + _SEARCHED * spacing[:, None] * [-1, 1])
        work = np.zeros((RANK + 4, columns.shape[1] + LANES), np.float32)
        _choose_neighbours(columns, streaks.sources, strips, targets, ids, spacing, work, self.near, offsets)
        self.correlations = aligned_empty(batches, size * (size + 1) // 2, LANES)
        _correlate(offsets, self.correlations)
        self.values = np.append(streaks.logs, 0).astype(np.float32)[self.near]
        self.sill = np.full((batches, LANES), _FIRST_SD**2, np.float32)
        self.work = aligned_zeros(NEIGHBOURS + 5, size * LANES)

    def solve(self, variance: Floats) -> tuple[Floats, Floats]:
        """The forecast and its variance. Each call also improves the targets' sills."""
        noise, found = np.append(variance, 1e6).astype(np.float32)[self.near], np.empty((2, self.sill.size), np.float32)
        _krige(self.correlations, self.values, noise, self.sill, self.work, found)
        return found[0, : self.count].astype(float), found[1, : self.count].astype(float)


@kernel
def _choose_neighbours(
    columns: Floats,
    sources: Ints,
    strips: Ints,
    targets: Floats,
    ids: Ints,
    spacing: Floats,
    work: Floats,
    near: Ints,
    offsets: Floats,
) -> None:
    """The sources nearest to each target, in ranges of the covariance. They are in order of y."""
    for at in range(len(targets)):
        low, high = strips[at, 0], strips[at, 1]
        for first in range(low, high, LANES):
            _flow_offsets(columns, first, targets[at], 1 / spacing[at], work)
        count = 0
        for source in range(np.uint64(low), np.uint64(high)):
            work[SQUARE, np.uint64(count)], work[NUMBER, np.uint64(count)] = work[RANK, source], source
            count += (work[RANK, source] >= 0) & (sources[source] != ids[at])
        rank_least(work, count)
        for candidate in range(count):
            rank = int(work[RANK, candidate])
            if rank < NEIGHBOURS:
                source = int(work[NUMBER, candidate])
                near[at // LANES, rank, at % LANES] = sources[source]
                for axis in range(3):
                    offsets[at // LANES, axis, rank, at % LANES] = work[RANK + 1 + axis, source]


@inner
def _flow_offsets(columns: Floats, first: int, target: Floats, per_spacing: float, out: Floats) -> None:
    """Measured along the bisector of the two headings, so that streaks on one circular arc lie 0 apart across it.

    Their squared sum, or -1 if they are out of reach, is written to the row of ranks, and the three below it.
    """
    dx = (load(columns, _X, first) - target[_X]) * per_spacing
    dy = (load(columns, _Y, first) - target[_Y]) * per_spacing
    cosine, sine = target[_COSINE], target[_SINE]
    dot = cosine * load(columns, _COSINE, first) + sine * load(columns, _SINE, first)
    cross = cosine * load(columns, _SINE, first) - sine * load(columns, _COSINE, first)
    half_turn = load(columns, _DIRECTED, first) * if_positive(dot, cross, 0 - cross) / (1 + abs(dot))  # its tangent
    along, across, norm = dx * cosine + dy * sine, dy * cosine - dx * sine, 1 / root(1 + half_turn * half_turn)
    along, across = (along + half_turn * across) * norm / _ALONG, (across - half_turn * along) * norm / _ACROSS
    turn, within_reach = half_turn * norm * (2 / _TURN_RAD), _SEARCHED**2 - dx * dx - dy * dy
    store(out, RANK, first, if_positive(within_reach, along * along + across * across + turn * turn, -1))
    store(out, RANK + 1, first, along)
    store(out, RANK + 2, first, across)
    store(out, RANK + 3, first, turn)


@kernel
def _correlate(offsets: Floats, out: Floats) -> None:
    """The lower triangle, row by row."""
    for batch in range(len(offsets)):
        entry = 0
        for i in range(NEIGHBOURS + 1):
            for j in range(i + 1):
                squared = trend = spread(0.0)
                for axis in range(3):
                    ours, theirs = load(offsets[batch, axis], i, 0), load(offsets[batch, axis], j, 0)
                    squared, trend = squared + (ours - theirs) * (ours - theirs), trend + ours * theirs
                r = root(5 * squared)
                store(out[batch], entry, 0, (1 + r + r * r * (1 / 3)) * fast_exp(0 - r) + _TREND * trend)
                entry += 1


@kernel
def _krige(correlations: Floats, values: Floats, noise: Floats, sills: Floats, work: Floats, out: Floats) -> None:
    """Cholesky's method, with the target and then the values as two more rows of the matrix."""
    target, whitened = NEIGHBOURS, NEIGHBOURS + 1
    for batch in range(len(sills)):
        sill, level, precision = load(sills, batch, 0), spread(0.0), spread(0.0)
        for i in range(NEIGHBOURS):
            weight = 1 / load(noise[batch], i, 0)
            level, precision = level + weight * load(values[batch], i, 0), precision + weight
        level /= precision
        for i in range(whitened):
            for j in range(i + 1):  # the 1 leaves the mean free
                store(work, i, LANES * j, 1 + sill * load(correlations[batch], i * (i + 1) // 2 + j, 0))
            store(work, whitened, LANES * i, load(values[batch], i, 0) - level if i < target else spread(0.0))
        surprise = signals = spread(1.0)
        for j in range(target):
            eliminate(work, j, whitened + 1)
            own = load(noise[batch], j, 0)
            inverse = 1 / (greater(load(work, j, LANES * j), 0) + own)
            if j:  # each neighbour's surprise, given those before it, speaks of the sill as far as it is not noise
                signal, miss = 1 - own * inverse, load(work, whitened, LANES * j)
                surprise, signals = surprise + signal * miss * miss * inverse, signals + signal
            scale_column(work, j, whitened + 1, root(inverse))
        eliminate(work, target, whitened + 1)
        store(out, 0, LANES * batch, level - load(work, whitened, LANES * target))
        store(out, 1, LANES * batch, greater(load(work, target, LANES * target), 0))
        store(sills, batch, 0, lesser(greater(sill * surprise / signals, _LEAST_SD**2), _MOST_SD**2))

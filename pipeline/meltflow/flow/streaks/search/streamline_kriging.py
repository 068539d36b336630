"""The length to expect of a streak in a jet or a boundary layer, which is too thin for a plane through its neighbours.

The log of the length is kriged with a Matérn 5/2 covariance that reaches much further along the streamlines than across
them (Rasmussen and Williams 2006, chapters 2 and 4). Where streaks overlap, half of them may be pieces or two run
together, so each counts by the probability that it is whole: a mixture, fitted by expectation-maximisation.
"""

import math

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.model.footprint import f32, fast_exp

NEIGHBOURS = 26
# The covariance's ranges: along and across the flow, in distances to the twelfth nearest streak, and in turning.
_ALONG, _ACROSS, _TURN_RAD = 4.5, 0.7, 1.5
_SEARCHED = 3.0  # such distances
_TREND = 0.5  # the variance of a slope over one range, as a share of the covariance's own
_FIRST_SD, _LEAST_SD, _MOST_SD = 0.6, 0.05, 1.4  # of the log of the length; each place learns its own
_NUGGET_SD = 0.03  # no flow is quite steady, or quite in the plane
# A false length is more often a piece than two in one. The mean size of its log's error, on either side.
_PIECE_SHARE, _PIECE_ERROR, _JOINED_ERROR = 0.6, 0.8, 0.4
_FIRST_MISS = 0.2  # the forecast's error that a streak is weighed against at first
_BATCH = 64  # targets worked on side by side, for the processor's vector units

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
        self.variance = _mixture_variance(self.logs - np.log(usual), (usual_sd / usual) ** 2, self.noise, self.whole)

    def learn(self, ids: Ints, spacing: Floats, sweeps: int) -> tuple[Floats, Floats]:
        """Forecast these streaks, each without itself, and weigh them anew by the result."""
        whole, noise = self.whole[ids], self.noise[ids]
        self.variance[ids] = noise + _FIRST_MISS**2 * (1 - whole) / (whole + 1e-3)
        systems = _Systems(self, self.places[ids], ids, spacing)
        for _ in range(sweeps):
            usual, unknown = systems.solve(self.logs, self.variance)
            # The geometric mean keeps two streaks that belie each other from taking turns.
            renewed = _mixture_variance(self.logs[ids] - usual, unknown, noise, whole)
            self.variance[ids] = np.sqrt(self.variance[ids] * renewed)
        return _as_length(usual, unknown)

    def forecast(self, points: Floats, heading: Floats, spacing: Floats, sweeps: int) -> tuple[Floats, Floats]:
        """The length and its standard deviation at other places."""
        places = np.column_stack([points, np.cos(heading), np.sin(heading), np.ones(len(points))])
        systems = _Systems(self, places, np.full(len(points), -1), spacing)
        for _ in range(sweeps):
            usual, unknown = systems.solve(self.logs, self.variance)
        return _as_length(usual, unknown)


def _as_length(log: Floats, variance: Floats) -> tuple[Floats, Floats]:
    return np.exp(log), np.exp(log) * np.sqrt(variance + _NUGGET_SD**2)


def _mixture_variance(miss: Floats, unknown: Floats, noise: Floats, whole: Floats) -> Floats:
    """The variance with which a streak moves a forecast as far as it would if whole, times the chance that it is."""
    expected = unknown + noise
    if_whole = np.exp(-0.5 * miss**2 / expected) / np.sqrt(2 * np.pi * expected)
    share, error = np.where(miss < 0, _PIECE_SHARE, 1 - _PIECE_SHARE), np.where(miss < 0, _PIECE_ERROR, _JOINED_ERROR)
    if_false = share / error * np.exp(-np.abs(miss) / error)
    return noise + expected * np.minimum((1 - whole) * if_false / (whole * if_whole + 1e-30), 1e3)


class _Systems:
    """Each target's neighbours and their correlations. The last index of each array runs through a batch."""

    def __init__(self, streaks: StreamlineKriging, targets: Floats, ids: Ints, spacing: Floats) -> None:
        self.count, batches, size = len(ids), -(-len(ids) // _BATCH), NEIGHBOURS + 1
        self.near = np.full((batches, NEIGHBOURS, _BATCH), -1)
        offsets = np.zeros((batches, 3, size, _BATCH), np.float32)  # the target itself comes last
        sources, chosen = streaks.sources, np.empty((NEIGHBOURS + 1, 5))
        _choose_neighbours(streaks.places[sources], sources, targets, ids, spacing, chosen, self.near, offsets)
        self.correlations = np.empty((batches, size * (size + 1) // 2, _BATCH), np.float32)
        _correlate(offsets, self.correlations)
        self.sill = np.full((batches, _BATCH), _FIRST_SD**2, np.float32)

    def solve(self, logs: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The forecast and its variance. Each call also improves the targets' sills."""
        values, noise = (
            np.append(each, none).astype(np.float32)[self.near] for each, none in ((logs, 0), (variance, 1e6))
        )
        level = (values / noise).sum(axis=1) / (1 / noise).sum(axis=1)
        found = np.empty((2, *self.sill.shape), np.float32)
        work = np.empty((NEIGHBOURS + 3, NEIGHBOURS + 1, _BATCH), np.float32)
        _krige(self.correlations, values - level[:, None], noise, self.sill, work, found)
        return (found[0] + level).ravel()[: self.count].astype(float), found[1].ravel()[: self.count].astype(float)


@kernel
def _choose_neighbours(
    places: Floats,
    sources: Ints,
    targets: Floats,
    ids: Ints,
    spacing: Floats,
    chosen: Floats,
    near: Ints,
    offsets: Floats,
) -> None:
    """The sources nearest to each target, in ranges of the covariance. `places` is in order of y."""
    for at in range(len(targets)):
        x, y, reach, count = targets[at, _X], targets[at, _Y], _SEARCHED * spacing[at], 0
        for source in range(_first_below(places, y - reach), _first_below(places, y + reach)):
            dx, dy = places[source, _X] - x, places[source, _Y] - y
            if dx * dx + dy * dy > reach * reach or sources[source] == ids[at]:
                continue
            along, across, turn = _flow_offset(dx / spacing[at], dy / spacing[at], targets, at, places, source)
            distance, slot = along * along + across * across + turn * turn, count
            while slot > 0 and chosen[slot - 1, 0] > distance:
                for column in range(5):
                    chosen[slot, column] = chosen[slot - 1, column]
                slot -= 1
            chosen[slot, 0], chosen[slot, 1], chosen[slot, 2], chosen[slot, 3] = distance, along, across, turn
            chosen[slot, 4], count = sources[source], min(count + 1, NEIGHBOURS)
        for slot in range(count):
            near[at // _BATCH, slot, at % _BATCH] = int(chosen[slot, 4])
            for axis in range(3):
                offsets[at // _BATCH, axis, slot, at % _BATCH] = chosen[slot, 1 + axis]


@inner
def _first_below(places: Floats, y: float) -> int:
    low, high = 0, len(places)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if places[middle, _Y] < y else (low, middle)
    return low


@inner
def _flow_offset(
    dx: float, dy: float, targets: Floats, at: int, places: Floats, source: int
) -> tuple[float, float, float]:
    """Measured along the bisector of the two headings, so that streaks on one circular arc lie 0 apart across it."""
    cosine, sine = targets[at, _COSINE], targets[at, _SINE]
    dot = cosine * places[source, _COSINE] + sine * places[source, _SINE]
    cross = cosine * places[source, _SINE] - sine * places[source, _COSINE]
    half_turn = places[source, _DIRECTED] * (cross if dot > 0 else -cross) / (1 + abs(dot))  # its tangent
    along, across, norm = dx * cosine + dy * sine, dy * cosine - dx * sine, 1 / math.sqrt(1 + half_turn**2)
    return (
        (along + half_turn * across) * norm / _ALONG,
        (across - half_turn * along) * norm / _ACROSS,
        2 * half_turn * norm / _TURN_RAD,
    )


@kernel
def _correlate(offsets: Floats, out: Floats) -> None:
    """The lower triangle, row by row."""
    for batch in range(len(offsets)):
        a, b, c, entry = offsets[batch, 0], offsets[batch, 1], offsets[batch, 2], 0
        for i in range(NEIGHBOURS + 1):
            for j in range(i + 1):
                for k in range(_BATCH):
                    da, db, dc = a[i, k] - a[j, k], b[i, k] - b[j, k], c[i, k] - c[j, k]
                    r = np.sqrt(f32(5) * (da * da + db * db + dc * dc))
                    trend = f32(_TREND) * (a[i, k] * a[j, k] + b[i, k] * b[j, k] + c[i, k] * c[j, k])
                    out[batch, entry, k] = (f32(1) + r + r * r * f32(1 / 3)) * fast_exp(-r) + trend
                entry += 1


@kernel
def _krige(correlations: Floats, values: Floats, noise: Floats, sill: Floats, work: Floats, out: Floats) -> None:
    """Cholesky's method, with the target and then the values as two more rows of the matrix."""
    target, whitened, sums = NEIGHBOURS, NEIGHBOURS + 1, work[NEIGHBOURS + 2]
    for batch in range(len(sill)):
        for i in range(whitened):
            for j in range(i + 1):
                for k in range(_BATCH):  # the 1 leaves the mean free
                    work[i, j, k] = f32(1) + sill[batch, k] * correlations[batch, i * (i + 1) // 2 + j, k]
            for k in range(_BATCH):
                work[i, i, k] += noise[batch, i, k] if i < target else f32(0)
                work[whitened, i, k] = values[batch, i, k] if i < target else f32(0)
        for k in range(_BATCH):
            sums[0, k] = sums[1, k] = 1
        for j in range(whitened):
            for i in range(j, whitened + 1):
                _eliminate(work[i], work[j], j)
            for k in range(_BATCH if j < target else 0):
                work[j, j, k] = max(work[j, j, k], noise[batch, j, k])
                # Each neighbour's surprise, given those before it, speaks of the sill as far as it is not noise.
                signal = f32(j > 0) * (f32(1) - noise[batch, j, k] / work[j, j, k])
                sums[0, k] += signal * work[whitened, j, k] ** 2 / work[j, j, k]
                sums[1, k] += signal
                sums[2, k] = f32(1) / np.sqrt(work[j, j, k])
            for i in range(j + 1, whitened + 1 if j < target else 0):
                for k in range(_BATCH):
                    work[i, j, k] *= sums[2, k]
        for k in range(_BATCH):
            out[0, batch, k], out[1, batch, k] = -work[whitened, target, k], max(work[target, target, k], f32(0))
            sill[batch, k] = min(max(sill[batch, k] * sums[0, k] / sums[1, k], _LEAST_SD**2), _MOST_SD**2)


@inner
def _eliminate(row: Floats, pivot_row: Floats, column: int) -> None:
    entry = row[column]
    for before in range(column):
        ours, theirs = row[before], pivot_row[before]
        for k in range(len(entry)):
            entry[k] -= ours[k] * theirs[k]

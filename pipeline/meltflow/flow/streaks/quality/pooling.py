"""What the flow round a streak says of its length, and what that shows of the lengths' true errors.

A local stream function is fitted to each streak's neighbours. Roughness of the flow scatters displacements along and
across the streaks alike, and errors of length only along them, so the two can be told apart. Own and forecast lengths
are then weighed together (empirical Bayes).
"""

from dataclasses import dataclass, replace

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.nearest import nearest
from meltflow.flow.streaks.quality.stream_function import FREEDOM, forecast_lengths

# Noisy lengths call for more neighbours: in proportion, from an sd of this share of the length.
_NEIGHBOURS, _MOST_NEIGHBOURS, _NOISY = 34, 72, 0.05
_TESTED = (400, 800, 800)  # streaks from which the errors' scale is learnt, in each turn
_INFLATIONS = np.geomspace(1, 10, 13)
_SCATTERS = np.append(0, np.geomspace(0.03, 0.6, 14))
_LEEWAY = 2.0  # noise alone makes two forecasts differ, and so hides some of a true inflation
_SIGNIFICANT = 12.0  # twice the log of the likelihood ratio that a wider error must gain


@dataclass(frozen=True)
class Displacements:
    """A row for each streak. All are in pixels of one size."""

    middle: Floats
    heading: Floats
    length: Floats
    length_sd: Floats
    across_sd: Floats  # of one end's place beside the other

    def inflated(self, factor: float) -> "Displacements":
        return replace(self, length_sd=factor * self.length_sd, across_sd=factor * self.across_sd)


@dataclass(frozen=True)
class Excess:
    """How much more the lengths scatter about their forecasts than their fits allow."""

    inflation: float = 1.0  # a factor on each fit's standard deviation
    scatter: float = 0.0  # a share of the length, whatever the streak's brightness


def can_pool(trusted: Bools) -> bool:
    return bool(np.count_nonzero(trusted) > _NEIGHBOURS)


def learn_excess(streaks: Displacements, trusted: Bools, long: Bools, second_opinion: Floats) -> Excess:
    """The likeliest excess among the trusted, long streaks, each forecast without itself.

    Where a forecast made otherwise disagrees, as at a thin jet's edge, a miss is not held against the fits.
    """
    sources, candidates, excess = np.flatnonzero(trusted), np.flatnonzero(trusted & long), Excess()
    for most in _TESTED if len(candidates) >= _NEIGHBOURS / 2 else ():
        tested = candidates[:: 1 + len(candidates) // most]
        length, sd = forecast(streaks.inflated(excess.inflation), sources, tested)
        doubtful_sd = np.maximum(sd, np.abs(length - second_opinion[tested]) - sd)
        supported = _INFLATIONS[_costs(streaks, tested, length, doubtful_sd).min(axis=1).argmin()]
        costs = _costs(streaks, tested, length, sd)[_LEEWAY * supported >= _INFLATIONS]
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        before, excess = excess, Excess(float(_INFLATIONS[row]), float(_SCATTERS[column]))
        if excess == before:  # so no excess rests on the first, small sample, which confuses its two kinds
            break
    return excess


def _costs(streaks: Displacements, tested: Ints, length: Floats, sd: Floats) -> Floats:
    """Minus twice the log of the likelihood, for each inflation and scatter."""
    own_variance = (_INFLATIONS[:, None, None] * streaks.length_sd[tested]) ** 2
    variance = sd**2 + own_variance + (_SCATTERS[:, None] * length) ** 2
    misses = (streaks.length[tested] - length) ** 2 / variance
    costs = (np.log(variance) + (FREEDOM + 1) * np.log1p(misses / FREEDOM)).sum(axis=-1)
    return costs + _SIGNIFICANT * ((_INFLATIONS[:, None] > 1) * 1.0 + (_SCATTERS > 0))


def pooled(length: Floats, sd: Floats, usual: Floats, usual_sd: Floats) -> tuple[Floats, Floats]:
    """The posterior length and its standard deviation. A forecast that the streak belies counts for less."""
    expected = sd**2 + usual_sd**2
    share = sd**2 / (expected * np.maximum((FREEDOM + (length - usual) ** 2 / expected) / (FREEDOM + 1), 1))
    # Where the two disagree, the answer may lie with either.
    return length + share * (usual - length), np.sqrt(
        sd**2 * (1 - share) + share * (1 - share) * np.maximum((length - usual) ** 2 - expected, 0) / FREEDOM
    )


def forecast(streaks: Displacements, sources: Ints, targets: Ints) -> tuple[Floats, Floats]:
    """The length at each target, and its standard deviation, from the nearest sources other than itself."""
    noise = np.median(streaks.length_sd[targets]) / (np.median(streaks.length[targets]) + 1e-9)
    count = min(int(np.clip(_NEIGHBOURS * noise / _NOISY, _NEIGHBOURS, _MOST_NEIGHBOURS)) + 1, len(sources))
    near = sources[nearest(streaks.middle[sources], streaks.middle[targets], count)[1]]
    headings = np.cos(streaks.heading), np.sin(streaks.heading)
    table = np.column_stack([streaks.middle, *headings, streaks.length, streaks.length_sd, streaks.across_sd])
    return forecast_lengths(table, targets, near)

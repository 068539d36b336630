"""Turn streaks so that neighbours agree. This leaves one choice open in each group: all one way, or all the other."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.compiled import kernel
from meltflow.flow.direction.sign_search import join_groups, turn_patches
from meltflow.flow.field.kriging import Kriging
from meltflow.flow.ice.body import Body
from meltflow.flow.nearest import nearest
from meltflow.flow.tracks import Tracks

_NEIGHBOURS = 8
_LEAST_MARGIN = 3.0  # a vortex that fits about as well turning either way stays unknown
_LEAST_LOG_ODDS = 1.2  # log of how much better the neighbours fit a streak one way round than the other
_LEAST_LOG_ODDS_IN_PATCH = 0.5  # for a sign, which the streak's patch vouches for too
_KRIGING_FLOOR = 0.03  # share of the kriging variance below which a better fit earns nothing
# How much two neighbours' velocities differ in a smooth flow, as shares of their squared speeds: at no distance, and
# for each squared spacing of the streaks between them, in any direction and across the flow.
_VARIOGRAM = (0.01, 0.05, 0.5)


@dataclass(frozen=True)
class Agreement:
    sign: Floats  # +1 or -1, to multiply each chord by
    group: Ints  # streaks of one group are turned consistently
    clear: Bools  # the neighbours leave no doubt of this streak's sign within its group
    fits: Bools  # it runs with its nearest neighbours, even if the sign of their whole patch is in doubt


def agree(tracks: Tracks, body: Body | None, plane: bool) -> Agreement:
    """Join the surest neighbours first, then check each streak against the flow that the others imply."""
    count = len(tracks)
    if count < 3:
        return Agreement(np.ones(count), np.arange(count), np.ones(count, bool), np.ones(count, bool))
    sign, groupings = join_groups(count, *_neighbour_pairs(tracks))
    stencil = Kriging(tracks.middle_mm, tracks.speed_mm_s, tracks.speed_sd_mm_s, body, plane).leaving_each_out()
    floor = _KRIGING_FLOOR * stencil.variance.sum(axis=1) + np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    margin = turn_patches(stencil, tracks.chord_mm_s, floor, sign, groupings)
    velocity = sign[:, None] * tracks.chord_mm_s
    log_odds = _log_odds(_complex(velocity), _complex(stencil.apply(velocity)), floor)
    clear = (log_odds > _LEAST_LOG_ODDS_IN_PATCH) & (margin > _LEAST_MARGIN) & tracks.moving
    return Agreement(sign, groupings[-1], clear, log_odds > _LEAST_LOG_ODDS)


def _log_odds(first: np.ndarray, second: np.ndarray, floor: Floats) -> Floats:
    """Positive if two velocities, as u + iv, are more alike as they are than with one reversed.

    It is the log-odds under Cauchy errors, whose squared scale is `floor`.
    """
    return np.log((_squared(first + second) + floor) / (_squared(first - second) + floor))


def _squared(vectors: np.ndarray) -> Floats:
    return vectors.real**2 + vectors.imag**2


def _complex(vectors: Floats) -> np.ndarray:
    return np.ascontiguousarray(vectors, float).view(complex)[..., 0]


def _neighbour_pairs(tracks: Tracks) -> tuple[Ints, Ints, Floats]:
    """Pairs of moving neighbours, each with the evidence that their lines run the same way.

    Two streaks are compared where they come closest, since in a vortex their chords may point far apart.
    """
    points, speed = tracks.middle_mm, tracks.speed_mm_s
    distance, near = nearest(points, points, min(_NEIGHBOURS + 1, len(points)))
    near = near[:, 1:]
    first, column = np.nonzero(tracks.moving[:, None] & tracks.moving[near])
    first, second = np.ascontiguousarray(first), near[first, column]
    eighths = _complex(tracks.lines_mm[:, :: (tracks.lines_mm.shape[1] - 1) // 8])
    knots, heading = eighths[:, [1, 4, 7]], eighths[:, [2, 5, 8]] - eighths[:, [0, 3, 6]]
    heading /= np.maximum(np.abs(heading), 1e-12)
    cosine, reach, spacing = np.empty(len(first)), np.empty(len(first)), max(float(np.median(distance[:, -1])), 1e-9)
    places, headings = np.ascontiguousarray(knots / spacing), np.ascontiguousarray(heading)
    _compare(places, headings, first, second, cosine, reach)
    noise = np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    squares, product = speed[first] ** 2 + speed[second] ** 2, 2 * speed[first] * speed[second] * cosine
    level = (1 + reach) * squares + 2**2 * (noise[first] + noise[second]) + 1e-18
    return first, second, np.log((level + product) / (level - product))  # as in `_log_odds`


@kernel
def _compare(knots: np.ndarray, heading: np.ndarray, first: Ints, second: Ints, cosine: Floats, reach: Floats) -> None:
    """At each pair's closest knots: the cosine between their headings, and the variogram there."""
    for pair in range(len(first)):
        one, other, least, closest = first[pair], second[pair], 1e300, 0
        for index in range(9):
            offset = knots[other, index % 3] - knots[one, index // 3]
            if offset.real**2 + offset.imag**2 < least:
                least, closest = offset.real**2 + offset.imag**2, index
        offset = knots[other, closest % 3] - knots[one, closest // 3]
        own, others = heading[one, closest // 3].conjugate(), heading[other, closest % 3].conjugate()
        # Water may run opposite ways side by side, but hardly head to head: distance across the flow counts for more.
        across = ((offset * own).imag ** 2 + (offset * others).imag ** 2) / 2
        reach[pair] = _VARIOGRAM[0] + _VARIOGRAM[1] * least + _VARIOGRAM[2] * across
        cosine[pair] = own.real * others.real + own.imag * others.imag

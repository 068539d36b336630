"""Turn streaks so that neighbours agree. This leaves one choice open in each group: all one way, or all the other."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.direction.sign_search import join_groups, turn_patches
from meltflow.flow.field.kriging import Kriging
from meltflow.flow.ice.body import Body
from meltflow.flow.tracks import Tracks

_NEIGHBOURS = 8
_LEAST_MARGIN = 4.0  # a vortex that fits about as well turning either way stays unknown
_LEAST_LOG_ODDS = 1.2  # log of how much better the neighbours fit a streak one way round than the other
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
    fits = _log_odds(_complex(velocity), _complex(stencil.apply(velocity)), floor) > _LEAST_LOG_ODDS
    return Agreement(sign, groupings[-1], fits & (margin > _LEAST_MARGIN) & tracks.moving, fits)


def _log_odds(first: np.ndarray, second: np.ndarray, floor: Floats) -> Floats:
    """Positive if two velocities, as u + iv, are more alike as they are than with one reversed.

    It is the log-odds under Cauchy errors, whose squared scale is `floor`.
    """
    return np.log((_squared(first + second) + floor) / (_squared(first - second) + floor))


def _squared(vectors: np.ndarray) -> Floats:
    return vectors.real**2 + vectors.imag**2


def _complex(vectors: Floats) -> np.ndarray:
    return vectors[..., 0] + 1j * vectors[..., 1]


def _neighbour_pairs(tracks: Tracks) -> tuple[Ints, Ints, Floats]:
    """Pairs of moving neighbours, each with the evidence that their lines run the same way.

    Two streaks are compared where they come closest, since in a vortex their chords may point far apart.
    """
    points, speed = tracks.middle_mm, tracks.speed_mm_s
    distance, near = cKDTree(points).query(points, k=list(range(2, 2 + min(_NEIGHBOURS, len(points) - 1))))
    first, column = np.nonzero(tracks.moving[:, None] & tracks.moving[near])
    second = near[first, column]
    eighths = _complex(tracks.lines_mm[:, :: (tracks.lines_mm.shape[1] - 1) // 8])
    knots, heading = eighths[:, [1, 4, 7]], eighths[:, [2, 5, 8]] - eighths[:, [0, 3, 6]]
    heading /= np.maximum(np.abs(heading), 1e-12)
    apart = (knots[second][:, None] - knots[first][:, :, None]).reshape(-1, 9)
    closest = _squared(apart).argmin(axis=1)
    offset = apart[np.arange(len(apart)), closest] / max(float(np.median(distance[:, -1])), 1e-9)
    headings = heading[first, closest // 3], heading[second, closest % 3]
    # Water may run opposite ways side by side, but hardly head to head: distance across the flow counts for more.
    across = sum((offset * one.conj()).imag ** 2 for one in headings) / 2
    reach = _VARIOGRAM[0] + _VARIOGRAM[1] * _squared(offset) + _VARIOGRAM[2] * across
    noise = np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    floor = reach * (speed[first] ** 2 + speed[second] ** 2) + 2**2 * (noise[first] + noise[second]) + 1e-18
    return first, second, _log_odds(headings[0] * speed[first], headings[1] * speed[second], floor)

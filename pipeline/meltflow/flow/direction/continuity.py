"""Turn streaks so that neighbours agree. This leaves one choice open in each group: all one way, or all the other."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.direction.patches import turn_patches
from meltflow.flow.field.kriging import Kriging
from meltflow.flow.ice.body import Body
from meltflow.flow.signs import as_complex, link_signs
from meltflow.flow.tracks import Tracks

_LEAST_MARGIN = 3.0  # a vortex that fits about as well turning either way stays unknown
_LEAST_LOG_ODDS = 1.2  # log of how much better the neighbours fit a streak one way round than the other
_LEAST_LOG_ODDS_IN_PATCH = 0.5  # for a sign, which the streak's patch vouches for too
_KRIGING_FLOOR = 0.03  # share of the kriging variance below which a better fit earns nothing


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
    sign, groupings = link_signs(tracks.lines_mm, tracks.speed_mm_s, tracks.speed_sd_mm_s, tracks.moving)
    stencil = Kriging(tracks.middle_mm, tracks.speed_mm_s, tracks.speed_sd_mm_s, body, plane).leaving_each_out()
    floor = _KRIGING_FLOOR * stencil.variance.sum(axis=1) + np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    margin = turn_patches(stencil, tracks.chord_mm_s, floor, sign, groupings)
    velocity = sign[:, None] * tracks.chord_mm_s
    log_odds = _log_odds(as_complex(velocity), as_complex(stencil.apply(velocity)), floor)
    clear = (log_odds > _LEAST_LOG_ODDS_IN_PATCH) & (margin > _LEAST_MARGIN) & tracks.moving
    return Agreement(sign, groupings[-1], clear, log_odds > _LEAST_LOG_ODDS)


def _log_odds(first: np.ndarray, second: np.ndarray, floor: Floats) -> Floats:
    """Positive if two velocities, as u + iv, are more alike as they are than with one reversed.

    It is the log-odds under Cauchy errors, whose squared scale is `floor`.
    """
    return np.log((_squared(first + second) + floor) / (_squared(first - second) + floor))


def _squared(vectors: np.ndarray) -> Floats:
    return vectors.real**2 + vectors.imag**2

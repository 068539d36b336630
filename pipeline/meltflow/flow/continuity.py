"""Turn streaks so that neighbours agree. This leaves one choice open in each group: all one way, or all the other."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.body import Body
from meltflow.flow.kriging import Kriging
from meltflow.flow.sign_search import join_groups, turn_patches
from meltflow.flow.tracks import Tracks

_NEIGHBOURS = 8
_LEAST_CLARITY = 1.2  # log of how much better the neighbours fit a streak one way round than the other


@dataclass(frozen=True)
class Agreement:
    sign: Floats  # +1 or -1, to multiply each chord by
    group: Ints  # streaks of one group are turned consistently
    clear: Bools  # the neighbours leave no doubt of this streak's sign within its group


def agree(tracks: Tracks, body: Body | None, plane: bool) -> Agreement:
    """Join the surest neighbours first, then check each streak against the flow that the others imply."""
    count = len(tracks)
    if count < 3:
        return Agreement(np.ones(count), np.arange(count), np.ones(count, bool))
    sign, groupings = join_groups(count, *_bonds(tracks))
    stencil = Kriging(tracks.middle_mm, tracks.speed_mm_s, tracks.speed_sd_mm_s, body, plane).leaving_each_out()
    floor = 0.03 * stencil.variance.sum(axis=1) + np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    turn_patches(stencil, tracks.chord_mm_s, floor, sign, [*groupings[-2::-1], *groupings[1:-1], groupings[0]])
    velocity = sign[:, None] * tracks.chord_mm_s
    clarity = _clarity(velocity, stencil.apply(velocity), floor)
    return Agreement(sign, groupings[-1], (clarity > _LEAST_CLARITY) & tracks.moving)


def _clarity(first: Floats, second: Floats, floor: Floats) -> Floats:
    """Positive if two velocities are more alike as they are than with one reversed."""
    (u, v), (other_u, other_v) = first.T, second.T
    return np.log(((u + other_u) ** 2 + (v + other_v) ** 2 + floor) / ((u - other_u) ** 2 + (v - other_v) ** 2 + floor))


def _bonds(tracks: Tracks) -> tuple[Ints, Ints, Floats]:
    """Pairs of neighbours, each with the evidence that their chords point the same way."""
    points, chords, speed = tracks.middle_mm, tracks.chord_mm_s, tracks.speed_mm_s
    distance, near = cKDTree(points).query(points, k=list(range(2, 2 + min(_NEIGHBOURS, len(points) - 1))))
    first, second = np.repeat(np.arange(len(points)), near.shape[1]), near.ravel()
    offset = (points[second] - points[first]) / max(float(np.median(distance[:, -1])), 1e-9)
    # Water may run opposite ways side by side, but hardly head to head: distance across the flow counts for more.
    heading = chords / np.maximum(np.hypot(*chords.T), 1e-12)[:, None]
    across = sum((offset[:, 0] * heading[end, 1] - offset[:, 1] * heading[end, 0]) ** 2 for end in (first, second)) / 2
    reach = 0.01 + 0.05 * (offset[:, 0] ** 2 + offset[:, 1] ** 2) + 0.5 * across
    noise = np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    floor = reach * (speed[first] ** 2 + speed[second] ** 2) + 4 * (noise[first] + noise[second]) + 1e-18
    evidence = _clarity(chords[first], chords[second], floor)
    both_move = tracks.moving[first] & tracks.moving[second]
    return first[both_move], second[both_move], evidence[both_move]

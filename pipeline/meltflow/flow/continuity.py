"""Turn streaks so that neighbours agree. This leaves one choice open in each group: all one way, or all the other."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.body import Body
from meltflow.flow.kriging import Kriging, Stencil
from meltflow.flow.tracks import Tracks

_NEIGHBOURS = 8
_BOND_LEVELS = (5, 5, 5, 4, 4, 4, 3, 3, 3, 2, 2, 2, 1, 1, 1)  # the evidence that a join needs, round by round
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
    sign, groupings = _join(count, *_bonds(tracks))
    stencil = Kriging(tracks.middle_mm, tracks.speed_mm_s, tracks.speed_sd_mm_s, body, plane).leaving_each_out()
    floor = 0.03 * stencil.variance.sum(axis=1) + np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    misfit = _misfit_matrix(stencil, tracks.chord_mm_s)
    for patch in [*groupings[-2::-1], *groupings[:-1], groupings[0], groupings[0]]:
        sign = _turn_patches(misfit, floor, sign, patch)
    velocity = sign[:, None] * tracks.chord_mm_s
    clarity = _clarity(velocity, stencil.apply(velocity), floor)
    return Agreement(sign, groupings[-1], (clarity > _LEAST_CLARITY) & tracks.moving)


def _misfit_matrix(stencil: Stencil, chords: Floats) -> csr_array:
    """Takes the signs to each streak's velocity less its neighbours' prediction, as complex numbers u + iv."""
    count, width = stencil.neighbours.shape
    parts = np.concatenate(
        [chords[:, None], -np.einsum("mkab,mkb->mka", stencil.weights, chords[stencil.neighbours])], 1
    )
    columns = np.column_stack([np.arange(count), stencil.neighbours])
    rows = np.repeat(np.arange(count), width + 1)
    return coo_array(((parts @ [1, 1j]).ravel(), (rows, columns.ravel())), shape=(count, count)).tocsr()


def _turn_patches(misfit: csr_array, floor: Floats, sign: Floats, patch: Ints) -> Floats:
    """Reverse whole patches that then fit their surroundings better, as does a counterflow along the ice."""
    shares = (misfit @ csr_array((sign, patch, np.arange(len(sign) + 1)))).tocoo()
    now = (misfit @ sign)[shares.row]
    before, after = (np.log(floor[shares.row] + np.abs(value) ** 2) for value in (now, now - 2 * shares.data))
    gain = np.bincount(shares.col, before - after, minlength=patch.max() + 1)
    # Neighbours turned at the same moment would only trade places, so the best in each place goes alone.
    rival = np.zeros(len(gain))
    np.maximum.at(rival, shares.col, gain[patch[shares.row]])
    np.maximum.at(rival, patch[shares.row], gain[shares.col])
    return np.where(((gain > 1e-6) & (gain >= rival))[patch], -sign, sign)


def _clarity(first: Floats, second: Floats, floor: Floats) -> Floats:
    """Positive if two velocities are more alike as they are than with one reversed."""
    return np.log((np.sum((first + second) ** 2, axis=-1) + floor) / (np.sum((first - second) ** 2, axis=-1) + floor))


def _bonds(tracks: Tracks) -> tuple[Ints, Ints, Floats]:
    """Pairs of neighbours, each with the evidence that their chords point the same way."""
    points, chords, speed = tracks.middle_mm, tracks.chord_mm_s, tracks.speed_mm_s
    distance, near = cKDTree(points).query(points, k=list(range(2, 2 + min(_NEIGHBOURS, len(points) - 1))))
    first, second = np.repeat(np.arange(len(points)), near.shape[1]), near.ravel()
    offset = (points[second] - points[first]) / max(float(np.median(distance[:, -1])), 1e-9)
    # Water may run opposite ways side by side, but hardly head to head: distance across the flow counts for more.
    heading = chords / np.maximum(np.hypot(*chords.T), 1e-12)[:, None]
    across = sum((offset[:, 0] * heading[end, 1] - offset[:, 1] * heading[end, 0]) ** 2 for end in (first, second)) / 2
    reach = 0.01 + 0.05 * np.sum(offset**2, axis=1) + 0.5 * across
    noise = np.nan_to_num(tracks.speed_sd_mm_s) ** 2
    floor = reach * (speed[first] ** 2 + speed[second] ** 2) + 4 * (noise[first] + noise[second]) + 1e-18
    evidence = _clarity(chords[first], chords[second], floor)
    both_move = tracks.moving[first] & tracks.moving[second]
    return first[both_move], second[both_move], evidence[both_move]


def _join(count: int, first: Ints, second: Ints, evidence: Floats) -> tuple[Floats, list[Ints]]:
    """Borůvka's merging: in each round every group joins the neighbour with which its summed bond is strongest.

    Returns the signs, and each streak's group before the first round and after each.
    """
    sign, group, groups = np.ones(count), np.arange(count), count
    groupings: list[Ints] = [group]
    for level in _BOND_LEVELS:
        apart = group[first] != group[second]
        first, second, evidence = first[apart], second[apart], evidence[apart]
        ends = (np.r_[group[first], group[second]], np.r_[group[second], group[first]])
        summed = (
            coo_array((np.tile(evidence * sign[first] * sign[second], 2), ends), shape=(groups, groups)).tocsr().tocoo()
        )
        strong = np.flatnonzero(np.abs(summed.data) > level)
        if not len(strong):
            continue
        strong = strong[np.argsort(-np.abs(summed.data[strong]), kind="stable")]
        best = strong[np.unique(summed.row[strong], return_index=True)[1]]
        # Each group is two nodes, as it is and reversed, so that connected components carry the signs along.
        source, target, opposed = summed.row[best], summed.col[best], summed.data[best] < 0
        edges = (np.r_[source, source + groups], np.r_[target + groups * opposed, target + groups * ~opposed])
        _, labels = connected_components(
            coo_array((np.ones(2 * len(best)), edges), shape=(2 * groups,) * 2), directed=False
        )
        kept, reversed_ = labels[:groups], labels[groups:]
        sign *= np.where(kept <= reversed_, 1, -1)[group]
        names, merged = np.unique(np.minimum(kept, reversed_), return_inverse=True)
        group, groups = merged[group], len(names)
        groupings.append(group)
    return sign, groupings

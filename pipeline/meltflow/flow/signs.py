"""Which way round neighbouring streaks run together: the search for the ground state of an Ising model.

Groups are joined along a maximum spanning forest of their couplings (bonds), by Borůvka's algorithm.
"""

import math

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.nearest import nearest

_NEIGHBOURS = 8
_BOND_LEVELS = (5, 5, 5, 4, 4, 4, 3, 3, 3, 2, 2, 2, 1, 1, 1)  # the evidence that a join needs, round by round
# How much two neighbours' velocities differ in a smooth flow, as shares of their squared speeds: at no distance, and
# for each squared spacing of the streaks between them, in any direction and across the flow.
_VARIOGRAM = (0.01, 0.05, 0.5)


def link_signs(lines: Floats, speed: Floats, speed_sd: Floats, moving: Bools) -> tuple[Floats, list[Ints]]:
    """The sign to give each line, and each streak's group before the first round and after each that changed any.

    Signs agree only within a group. `moving` is False for a streak too short to have an orientation.
    """
    return _join_groups(len(lines), *_neighbour_pairs(lines, speed, speed_sd, moving))


def as_complex(vectors: Floats) -> np.ndarray:
    return np.ascontiguousarray(vectors, float).view(complex)[..., 0]


def _neighbour_pairs(lines: Floats, speed: Floats, speed_sd: Floats, moving: Bools) -> tuple[Ints, Ints, Floats]:
    """Pairs of moving neighbours, each with the evidence that their lines run the same way.

    Two streaks are compared where they come closest, since in a vortex their chords may point far apart.
    """
    points = lines[:, lines.shape[1] // 2]
    distance, near = nearest(points, points, min(_NEIGHBOURS + 1, len(points)))
    near = near[:, 1:]
    first, column = np.nonzero(moving[:, None] & moving[near])
    first, second = np.ascontiguousarray(first), near[first, column]
    eighths = as_complex(lines[:, :: (lines.shape[1] - 1) // 8])
    knots, heading = eighths[:, [1, 4, 7]], eighths[:, [2, 5, 8]] - eighths[:, [0, 3, 6]]
    heading /= np.maximum(np.abs(heading), 1e-12)
    cosine, reach, spacing = np.empty(len(first)), np.empty(len(first)), max(float(np.median(distance[:, -1])), 1e-9)
    places, headings = np.ascontiguousarray(knots / spacing), np.ascontiguousarray(heading)
    _compare(places, headings, first, second, cosine, reach)
    noise = np.nan_to_num(speed_sd) ** 2
    squares, product = speed[first] ** 2 + speed[second] ** 2, 2 * speed[first] * speed[second] * cosine
    level = (1 + reach) * squares + 2**2 * (noise[first] + noise[second]) + 1e-18
    return first, second, np.log((level + product) / (level - product))  # the log-odds under Cauchy errors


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


def _join_groups(count: int, first: Ints, second: Ints, evidence: Floats) -> tuple[Floats, list[Ints]]:
    """Borůvka's merging: in each round every group joins the neighbour with which its summed bond is strongest.

    `evidence` is positive where two chords point the same way.
    """
    sign, groups = np.ones(count), count
    groupings: list[Ints] = [np.arange(count)]
    first, second, evidence = np.r_[first, second], np.r_[second, first], np.tile(evidence, 2)
    for level in _BOND_LEVELS:
        group = groupings[-1]
        apart = group[first] != group[second]
        first, second, evidence = first[apart], second[apart], evidence[apart]
        root, turn = np.arange(groups), np.ones(groups)
        bonds = (*linked_lists(group[first], groups), group[second], evidence * sign[first] * sign[second])
        _join_strongest(*bonds, float(level), root, turn, np.zeros(groups))
        is_root = root == np.arange(groups)
        if not is_root.all():
            sign *= turn[group]
            groupings.append((np.cumsum(is_root) - 1)[root[group]])
            groups = int(is_root.sum())
    return sign, groupings


def linked_lists(owner: Ints, owners: int) -> tuple[Ints, Ints]:
    """Linked lists of the items of each owner: its first item, and each item's next; -1 ends a list."""
    head, following = np.full(owners, -1), np.empty(len(owner), np.int64)
    _link(np.ascontiguousarray(owner, np.int64), head, following)
    return head, following


@kernel
def _link(owner: Ints, head: Ints, following: Ints) -> None:
    for item in range(len(owner)):
        following[item], head[owner[item]] = head[owner[item]], item


@inner
def _find(root: Ints, turn: Floats, group: int) -> tuple[int, float]:
    """The root of a group's tree, and the group's sign relative to it."""
    sign = 1.0
    while root[group] != group:
        sign *= turn[group]
        group = root[group]
    return group, sign


@kernel
def _join_strongest(
    head: Ints, following: Ints, other: Ints, evidence: Floats, level: float, root: Ints, turn: Floats, summed: Floats
) -> None:
    for group in range(len(head)):
        bond = head[group]
        while bond >= 0:
            summed[other[bond]] += evidence[bond]
            bond = following[bond]
        best, strongest, bond = 0, 0.0, head[group]
        while bond >= 0:
            if abs(summed[other[bond]]) > abs(strongest):
                best, strongest = other[bond], summed[other[bond]]
            summed[other[bond]] = 0
            bond = following[bond]
        own_root, own_sign = _find(root, turn, group)
        best_root, best_sign = _find(root, turn, best)
        if abs(strongest) > level and own_root != best_root:
            root[own_root], turn[own_root] = best_root, math.copysign(1, strongest) * own_sign * best_sign
    for group in range(len(head)):
        root[group], turn[group] = _find(root, turn, group)

"""The search for the streaks' signs, which is that for the ground state of an Ising model.

Groups are joined along a maximum spanning forest of their couplings (bonds), by Borůvka's algorithm. Iterated
conditional modes (Besag 1986, J. R. Stat. Soc. B 48, 259) then reverses whole patches that fit better so.
"""

import math

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.flow.field.kriging import Stencil

_BOND_LEVELS = (5, 5, 5, 4, 4, 4, 3, 3, 3, 2, 2, 2, 1, 1, 1)  # the evidence that a join needs, round by round


def join_groups(count: int, first: Ints, second: Ints, evidence: Floats) -> tuple[Floats, list[Ints]]:
    """Borůvka's merging: in each round every group joins the neighbour with which its summed bond is strongest.

    `evidence` is positive where two chords point the same way. Returns the signs, and each streak's group before the
    first round and after each that changed any.
    """
    sign, groups = np.ones(count), count
    groupings: list[Ints] = [np.arange(count)]
    first, second, evidence = np.r_[first, second], np.r_[second, first], np.tile(evidence, 2)
    for level in _BOND_LEVELS:
        group = groupings[-1]
        apart = group[first] != group[second]
        first, second, evidence = first[apart], second[apart], evidence[apart]
        root, turn = np.arange(groups), np.ones(groups)
        bonds = (*_lists(group[first], groups), group[second], evidence * sign[first] * sign[second])
        _join_strongest(*bonds, float(level), root, turn, np.zeros(groups))
        is_root = root == np.arange(groups)
        if not is_root.all():
            sign *= turn[group]
            groupings.append((np.cumsum(is_root) - 1)[root[group]])
            groups = int(is_root.sum())
    return sign, groupings


def turn_patches(stencil: Stencil, chords: Floats, floor: Floats, sign: Floats, groupings: list[Ints]) -> Floats:
    """Reverse, in `sign`, each patch that then fits its surroundings better, as does a counterflow along the ice.

    The misfit is the log of `floor` plus the square of each streak's velocity less its neighbours' prediction.
    Returns each streak's margin: the least that the misfit would rise if a patch that holds it were reversed.
    """
    count, width = stencil.neighbours.shape
    parts = np.concatenate([chords[:, None], -stencil.terms(chords)], axis=1).view(complex)[..., 0]  # as u + iv
    streaks = np.column_stack([np.arange(count), stencil.neighbours])
    misfit, change = np.sum(parts * sign[streaks], axis=1), np.zeros(count, complex)
    uses, touched = _lists(streaks.ravel(), count), np.empty(count * (width + 1), np.int64)
    margin, group_size = np.full(count, np.inf), np.bincount(groupings[-1])[groupings[-1]]
    for step, patch in enumerate([*groupings[-2::-1], *groupings[1:-1], groupings[0]]):  # coarse to fine, and back
        sizes = np.bincount(patch)
        gains = np.empty(len(sizes))
        _turn(*_lists(patch, len(sizes)), *uses, parts.ravel(), width + 1, floor, sign, misfit, change, touched, gains)
        if step >= len(groupings) - 1:
            # Of two parts that hold together weakly, it is the smaller that is in doubt.
            margin = np.where(2 * sizes[patch] < group_size, np.minimum(margin, np.abs(gains)[patch]), margin)
    return margin


def _lists(owner: Ints, owners: int) -> tuple[Ints, Ints]:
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


@kernel
def _turn(
    first_member: Ints,
    next_member: Ints,
    first_use: Ints,
    next_use: Ints,
    parts: np.ndarray,
    parts_per_row: int,
    floor: Floats,
    sign: Floats,
    misfit: np.ndarray,
    change: np.ndarray,
    touched: Ints,
    gains: Floats,
) -> None:
    for patch in range(len(first_member)):
        count, streak = 0, first_member[patch]
        while streak >= 0:
            use = first_use[streak]
            while use >= 0:
                row = use // parts_per_row
                if change[row] == 0 and parts[use] != 0:
                    touched[count] = row
                    count += 1
                change[row] -= 2 * sign[streak] * parts[use]
                use = next_use[use]
            streak = next_member[streak]
        gain, ratio = 0.0, 1.0
        for index in range(count):
            row = touched[index]
            now, then = misfit[row], misfit[row] + change[row]
            ratio *= (floor[row] + now.real**2 + now.imag**2) / (floor[row] + then.real**2 + then.imag**2)
            if index % 8 == 7 or index == count - 1:  # logarithms are dear, and eight ratios cannot overflow
                gain, ratio = gain + math.log(ratio), 1.0
        for index in range(count):
            misfit[touched[index]] += change[touched[index]] * (gain > 1e-6)
            change[touched[index]] = 0
        gains[patch] = gain
        streak = first_member[patch] if gain > 1e-6 else -1
        while streak >= 0:
            sign[streak] = -sign[streak]
            streak = next_member[streak]

"""Reverses whole patches of streaks that fit the flow better so, by iterated conditional modes.

The method is Besag's (1986, J. R. Stat. Soc. B 48, 259).
"""

import math

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import kernel
from meltflow.flow.field.kriging import Stencil
from meltflow.flow.signs import as_complex, linked_lists


def turn_patches(stencil: Stencil, chords: Floats, floor: Floats, sign: Floats, groupings: list[Ints]) -> Floats:
    """Reverse, in `sign`, each patch that then fits its surroundings better, as does a counterflow along the ice.

    The misfit is the log of `floor` plus the square of each streak's velocity less its neighbours' prediction.
    Returns each streak's margin: the least that the misfit would rise if a patch that holds it were reversed.
    """
    count, width = stencil.neighbours.shape
    parts = as_complex(np.concatenate([chords[:, None], -stencil.terms(chords)], axis=1))  # as u + iv
    streaks = np.column_stack([np.arange(count), stencil.neighbours])
    misfit, change = np.sum(parts * sign[streaks], axis=1), np.zeros(count, complex)
    uses, touched = linked_lists(streaks.ravel(), count), np.empty(count * (width + 1), np.int64)
    margin, group_size = np.full(count, np.inf), np.bincount(groupings[-1])[groupings[-1]]
    for step, patch in enumerate([*groupings[-2::-1], *groupings[1:-1], groupings[0]]):  # coarse to fine, and back
        sizes = np.bincount(patch)
        gains = np.empty(len(sizes))
        _turn(
            *linked_lists(patch, len(sizes)),
            *uses,
            parts.ravel(),
            width + 1,
            floor,
            sign,
            misfit,
            change,
            touched,
            gains,
        )
        if step >= len(groupings) - 1:
            # Of two parts that hold together weakly, it is the smaller that is in doubt.
            margin = np.where(2 * sizes[patch] < group_size, np.minimum(margin, np.abs(gains)[patch]), margin)
    return margin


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

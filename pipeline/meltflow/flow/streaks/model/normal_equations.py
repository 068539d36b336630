"""The normal equations of the streaks in the slots.

The matrix is made in squares of 4 × 4 entries. Those at a block's edge spill past it, so the blocks are made in an
order in which every spill is written over, or lies outside the upper triangle.
"""

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner
from meltflow.flow.streaks.model.footprint import linearise
from meltflow.flow.streaks.model.scene import (
    BLUR,
    COUNT,
    D_GAIN,
    D_HEADING,
    D_LENGTH,
    FIRST,
    GRADIENT,
    LENGTH,
    PRIOR_PRECISION,
    SHORTEST,
    SNR_SQUARED,
    TILES,
    Scene,
)
from meltflow.machine_code.lanes import LANES, SIDE, Lanes, load, spread, store_square, totals

Four = tuple[Lanes, Lanes, Lanes, Lanes]
# Precisions that hold still what the pixels cannot tell, such as a dot's heading.
_STEADYING, _STEADYING_HEADING = 0.01, 4.0


@inner
def normal_equations(scene: Scene, members: int) -> None:
    """Fill the upper triangle and the gradient. The slots are shaded and painted, and their priors weighed."""
    for slot in range(members):
        linearise(scene, slot)
    for slot in range(members):
        jacobian, tiles = scene.jacobians[slot], scene.sizes[slot, TILES]
        count, first = scene.sizes[slot, COUNT], scene.sizes[slot, FIRST]
        for line in range(0, count, SIDE):
            for column in range(line, count + 1, SIDE):
                store_square(scene.system, first + line, first + column, _products(jacobian, line, column, tiles))
        scene.draft[slot, SNR_SQUARED] = scene.system[first + D_GAIN, first + D_GAIN]
        _add_priors(scene, slot)
        for other in range(slot + 1, members):
            _shared_block(scene, slot, other)


@inner
def _four_lines(jacobian: Floats, tile: int, line: int) -> Four:
    at = LANES * line
    return (
        load(jacobian, tile, at),
        load(jacobian, tile, at + LANES),
        load(jacobian, tile, at + 2 * LANES),
        load(jacobian, tile, at + 3 * LANES),
    )


@inner
def _add_products(sums: Four, ours: Lanes, theirs: Four) -> Four:
    a, b, c, d = sums
    return a + ours * theirs[0], b + ours * theirs[1], c + ours * theirs[2], d + ours * theirs[3]


@inner
def _products(jacobian: Floats, line: int, column: int, tiles: int) -> Lanes:
    """Of four lines of a Jacobian with four others."""
    a = b = c = d = (spread(0.0), spread(0.0), spread(0.0), spread(0.0))
    for tile in range(tiles):
        ours, theirs = _four_lines(jacobian, tile, line), _four_lines(jacobian, tile, column)
        a, b = _add_products(a, ours[0], theirs), _add_products(b, ours[1], theirs)
        c, d = _add_products(c, ours[2], theirs), _add_products(d, ours[3], theirs)
    return totals(a, b, c, d)


@inner
def _shared_products(first: Floats, line: int, second: Floats, column: int, pairs: Ints, shared: int) -> Lanes:
    """The same for two Jacobians, over the tiles that they share."""
    a = b = c = d = (spread(0.0), spread(0.0), spread(0.0), spread(0.0))
    for at in range(shared):
        ours, theirs = _four_lines(first, pairs[0, at], line), _four_lines(second, pairs[1, at], column)
        a, b = _add_products(a, ours[0], theirs), _add_products(b, ours[1], theirs)
        c, d = _add_products(c, ours[2], theirs), _add_products(d, ours[3], theirs)
    return totals(a, b, c, d)


@inner
def _shared_block(scene: Scene, slot: int, other: int) -> None:
    """The terms that couple two streaks."""
    ours, theirs, pairs, shared = scene.corners[slot], scene.corners[other], scene.pairs, 0
    for tile in range(scene.sizes[slot, TILES]):
        scene.marks[_square(ours[tile, 1]), _square(ours[tile, 0])] = tile
    for tile in range(scene.sizes[other, TILES]):
        x, y = theirs[tile, 0], theirs[tile, 1]
        mark = scene.marks[_square(y), _square(x)]
        pairs[0, shared], pairs[1, shared] = mark, tile
        shared += (mark < scene.sizes[slot, TILES]) & (ours[mark, 0] == x) & (ours[mark, 1] == y)
    for line in range(0, scene.sizes[slot, COUNT], SIDE):
        for column in range(0, scene.sizes[other, COUNT], SIDE):
            square = spread(0.0)
            if shared:
                square = _shared_products(scene.jacobians[slot], line, scene.jacobians[other], column, pairs, shared)
            store_square(scene.system, scene.sizes[slot, FIRST] + line, scene.sizes[other, FIRST] + column, square)


@inner
def _square(corner: int) -> np.uint64:
    """Rounded up, since a tile at the frame's edge has been moved inwards."""
    return np.uint64((corner + SIDE - 1) // SIDE)


@inner
def _add_priors(scene: Scene, slot: int) -> None:
    """Also moves the gradient out of the column after the slot's block, where the residual's products lie."""
    row, system, priors, gradient = scene.draft[slot], scene.system, scene.priors[slot], scene.vectors[GRADIENT]
    count, first = scene.sizes[slot, COUNT], scene.sizes[slot, FIRST]
    for unknown in range(count):
        at = np.uint64(first + unknown)
        gradient[at] = system[at, np.uint64(first + count)] - priors[0, unknown]
        system[at, at] += priors[1, unknown] + (_STEADYING_HEADING if unknown == D_HEADING else _STEADYING)
    row[PRIOR_PRECISION] = priors[1, D_LENGTH]
    if row[LENGTH] < 1.01 * SHORTEST * scene.common[BLUR]:
        gradient[first + D_LENGTH] = max(gradient[first + D_LENGTH], 0)

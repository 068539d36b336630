"""The normal equations of the streaks in the slots, and their solution."""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.footprint import shade_series, weight_at
from meltflow.flow.streaks.model.priors import prior
from meltflow.flow.streaks.model.scene import (
    BLUR,
    D_GAIN,
    D_HEADING,
    D_LENGTH,
    GROUP,
    LENGTH,
    LONGEST_PX,
    PRIOR_PRECISION,
    SHORTEST,
    SNR_SQUARED,
    SPARE,
    UNKNOWNS,
    WEIGHT,
    WEIGHTED,
    Scene,
)

_GRADIENT, STEP, _SCRATCH = GROUP * UNKNOWNS, GROUP * UNKNOWNS + 1, GROUP * UNKNOWNS + 2
_RIGID = 1e15


@inner
def unknown_count(scene: Scene, slot: int) -> int:
    return D_HEADING + scene.sizes[slot, 1] + scene.sizes[slot, 2] - 1


@inner
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = np.float32(0)
    for at in range(count):
        total += first[at] * second[at]
    return float(total)


@inner
def _four_dots(first: Floats, table: Floats, line: int, count: int, out: Floats) -> None:
    """The products with four lines of a table, in one pass."""
    a, b, c, d = table[line], table[line + 1], table[line + 2], table[line + 3]
    with_a = with_b = with_c = with_d = np.float32(0)
    for at in range(count):
        with_a += first[at] * a[at]
        with_b += first[at] * b[at]
        with_c += first[at] * c[at]
        with_d += first[at] * d[at]
    out[0], out[1], out[2], out[3] = with_a, with_b, with_c, with_d


@inner
def normal_equations(scene: Scene, members: int, total: int) -> None:
    """Fill the lower triangle and the gradient."""
    for line in range(total):
        for column in range(line + 1):
            scene.system[line, column] = 0
    for slot in range(members):
        shade_series(scene, slot)
        _own_block(scene, slot)
        _add_priors(scene, slot)
    for slot in range(members - 1):
        for at in range(scene.sizes[slot, 0]):
            scene.marks[scene.pixels[slot, at]] = at
        for other in range(slot + 1, members):
            _shared_block(scene, slot, other)


@inner
def _own_block(scene: Scene, slot: int) -> None:
    channels, count, first = scene.channels[slot], scene.sizes[slot, 0], scene.sizes[slot, 3]
    weights, weighted, spare = channels[WEIGHT], channels[WEIGHTED], channels[SPARE]
    for at in range(count):
        pixel = scene.pixels[slot, at]
        weights[at] = weight_at(scene, pixel)
        weighted[at] = weights[at] * scene.residual[pixel]
    for line in range(unknown_count(scene, slot)):
        derivative = channels[line]
        for at in range(count):
            spare[at] = weights[at] * derivative[at]
        scene.system[_GRADIENT, first + line] = _dot(derivative, weighted, count)
        for column in range(0, line + 1, 4):  # what spills past the diagonal is never read
            _four_dots(spare, channels, column, count, scene.system[first + line, first + column :])
    scene.draft[slot, SNR_SQUARED] = scene.system[first + D_GAIN, first + D_GAIN]


@inner
def _shared_block(scene: Scene, slot: int, other: int) -> None:
    """The terms that couple two streaks. The first one's pixels are marked."""
    ours, theirs = scene.channels[slot], scene.channels[other]
    packed, places, shared = scene.packed, scene.places, 0
    for at in range(scene.sizes[other, 0]):
        pixel = scene.pixels[other, at]
        mark = scene.marks[pixel]
        if mark < scene.sizes[slot, 0] and scene.pixels[slot, mark] == pixel:
            places[0, shared], places[1, shared] = mark, at
            shared += 1
    for column in range(unknown_count(scene, slot)):
        for at in range(shared):
            packed[column, at] = ours[column, places[0, at]]
    spare, products = theirs[SPARE], scene.system[_SCRATCH]
    for line in range(unknown_count(scene, other)):
        for at in range(shared):
            spare[at] = theirs[line, places[1, at]] * theirs[WEIGHT, places[1, at]]
        for column in range(0, unknown_count(scene, slot), 4):
            _four_dots(spare, packed, column, shared, products[column:])
        for column in range(unknown_count(scene, slot)):
            scene.system[scene.sizes[other, 3] + line, scene.sizes[slot, 3] + column] = products[column]


@inner
def _add_priors(scene: Scene, slot: int) -> None:
    row, system, first = scene.draft[slot], scene.system, scene.sizes[slot, 3]
    for unknown in range(unknown_count(scene, slot)):
        offset, _, precision = prior(row, scene.common, unknown, scene.sizes[slot, 1])
        at = first + unknown
        system[_GRADIENT, at] -= precision * offset
        # A little more holds still what the pixels cannot tell, such as a dot's heading.
        system[at, at] += precision + (4.0 if unknown == D_HEADING else 0.01)
        if unknown == D_LENGTH:
            row[PRIOR_PRECISION] = precision
            if row[LENGTH] < 1.01 * SHORTEST * scene.common[BLUR] and system[_GRADIENT, at] < 0:
                system[_GRADIENT, at] = 0


@inner
def solve(system: Floats, total: int, damping: float) -> float:
    """Cholesky's method, in place. Returns the fall in cost that the step promises."""
    step, promised = system[STEP], 0.0
    for line in range(total):
        for column in range(line + 1):
            rest = system[line, column]
            for at in range(column):
                rest -= system[line, at] * system[column, at]
            if column < line:
                system[line, column] = rest / system[column, column]
            elif rest > 1e-5 * system[line, line]:
                system[line, line] = math.sqrt(rest + damping * system[line, line])
            else:  # others can stand in for this unknown, to within rounding: hold it still
                system[line, line] = _RIGID
                for at in range(line):
                    system[line, at] = 0
        rest = system[_GRADIENT, line]
        for at in range(line):
            rest -= system[line, at] * step[at]
        step[line] = rest / system[line, line]
        promised += step[line] ** 2
    for line in range(total - 1, -1, -1):
        step[line] /= system[line, line]
        for at in range(line):
            step[at] -= system[line, at] * step[line]
    return promised


@inner
def standard_deviation(factor: Floats, total: int, unknown: int) -> float:
    if factor[unknown, unknown] == _RIGID:
        return LONGEST_PX
    column, variance = factor[_SCRATCH], 0.0
    for line in range(unknown, total):
        rest = 1.0 if line == unknown else 0.0
        for at in range(unknown, line):
            rest -= factor[line, at] * column[at]
        column[line] = rest / factor[line, line]
        variance += column[line] ** 2
    return math.sqrt(variance)

"""Levenberg-Marquardt fit of the few streaks in the scene's slots, with all others held fixed."""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.flow.streaks.compiled import inner
from meltflow.flow.streaks.curve import copy_row, half_span, respan, shift_sideways
from meltflow.flow.streaks.footprint import paint, shade, shade_series, weight_at
from meltflow.flow.streaks.priors import prior
from meltflow.flow.streaks.scene import (
    BLUR,
    D_GAIN,
    D_HEADING,
    D_LENGTH,
    D_SHIFT,
    D_SLIDE,
    D_WIDTH,
    EVIDENCE,
    GAIN,
    GAIN_TERMS,
    GROUP,
    HEADING,
    HEADING_TERMS,
    LENGTH,
    LENGTH_SD,
    LONGEST_PX,
    PULL,
    SPARE,
    UNKNOWNS,
    WEIGHT,
    WEIGHTED,
    WIDTH,
    Scene,
)

SHORTEST = 0.25  # in blurs; the model divides by the length
_GRADIENT, _STEP, _SCRATCH = GROUP * UNKNOWNS, GROUP * UNKNOWNS + 1, GROUP * UNKNOWNS + 2
_SPARE_ROW = 2 * GROUP
_RIGID = 1e15
_TOLERANCE, _RELATIVE_TOLERANCE = 0.5, 1e-4  # the fall in cost not worth another step; the second of the evidence


@inner
def load(scene: Scene, slot: int) -> None:
    """Prepare the slot for the row just put in it: the longer the streak, the more terms describe it."""
    row = scene.draft[slot]
    blurs = row[LENGTH] / scene.rules[BLUR]
    headings = 1 + (blurs > 6) + (blurs > 18) + (blurs > 28) + (blurs > 40) + (blurs > 56)
    gains = 1 + (blurs > 6) + (blurs > 11) + (blurs > 28)
    scene.sizes[slot, 1], scene.sizes[slot, 2] = headings, gains
    scene.sizes[slot, 3] = 0 if slot == 0 else scene.sizes[slot - 1, 3] + _unknowns(scene, slot - 1)


@inner
def trim(scene: Scene, slot: int) -> None:
    """Drop the terms that a loaded streak is too short for."""
    for term in range(scene.sizes[slot, 1], HEADING_TERMS):
        scene.draft[slot, HEADING + term] = 0
    for term in range(scene.sizes[slot, 2], GAIN_TERMS):
        scene.draft[slot, GAIN + term] = 0


@inner
def _unknowns(scene: Scene, slot: int) -> int:
    return D_HEADING + scene.sizes[slot, 1] + scene.sizes[slot, 2] - 1


@inner
def prior_cost(scene: Scene, slot: int) -> float:
    cost = 0.0
    for unknown in range(_unknowns(scene, slot)):
        cost += prior(scene.draft[slot], scene.rules, unknown, scene.sizes[slot, 1])[1]
    return cost


@inner
def fit(scene: Scene, members: int, rounds: int, needed: float) -> float:
    """Improve the loaded, painted slots. Returns the fall in cost; gives up early if it will not reach `needed`."""
    total = scene.sizes[members - 1, 3] + _unknowns(scene, members - 1)
    fallen, damping = 0.0, 1e-4
    for attempt in range(rounds + 1):
        _normal_equations(scene, members, total)
        promised = _solve(scene.system, total, damping)
        tolerance = _TOLERANCE + _RELATIVE_TOLERANCE * scene.draft[0, EVIDENCE]
        hopeless = fallen + (3.0 if attempt else 4.0) * promised < needed and (attempt >= 2 or needed > 100)
        if promised < tolerance or hopeless or attempt == rounds:
            break
        change = 0.0
        for slot in range(members):
            change += paint(scene, slot, -1.0) - prior_cost(scene, slot)
            copy_row(scene.draft[slot], scene.draft[GROUP + slot])
            _step(scene, slot)
            shade(scene, slot)
            change += paint(scene, slot, 1.0) + prior_cost(scene, slot)
        if change < 0:
            fallen -= change
            damping *= 0.2
            continue
        for slot in range(members):
            paint(scene, slot, -1.0)
            copy_row(scene.draft[GROUP + slot], scene.draft[slot])
            shade(scene, slot)
            paint(scene, slot, 1.0)
        if promised < 5 * tolerance:
            break
        damping = max(10 * damping, 0.05)
    for slot in range(members):
        scene.draft[slot, LENGTH_SD] = _standard_deviation(scene.system, total, scene.sizes[slot, 3] + D_LENGTH)
    return fallen


@inner
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = np.float32(0)
    for at in range(count):
        total += first[at] * second[at]
    return float(total)


@inner
def _normal_equations(scene: Scene, members: int, total: int) -> None:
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
    for line in range(_unknowns(scene, slot)):
        derivative = channels[line]
        for at in range(count):
            spare[at] = weights[at] * derivative[at]
        scene.system[_GRADIENT, first + line] = _dot(derivative, weighted, count)
        for column in range(line + 1):
            scene.system[first + line, first + column] = _dot(spare, channels[column], count)
    scene.draft[slot, EVIDENCE] = scene.system[first + D_GAIN, first + D_GAIN]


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
    for column in range(_unknowns(scene, slot)):
        for at in range(shared):
            packed[column, at] = ours[column, places[0, at]]
    spare = theirs[SPARE]
    for line in range(_unknowns(scene, other)):
        for at in range(shared):
            spare[at] = theirs[line, places[1, at]] * theirs[WEIGHT, places[1, at]]
        for column in range(_unknowns(scene, slot)):
            product = _dot(spare, packed[column], shared)
            scene.system[scene.sizes[other, 3] + line, scene.sizes[slot, 3] + column] = product


@inner
def _add_priors(scene: Scene, slot: int) -> None:
    row, system, first = scene.draft[slot], scene.system, scene.sizes[slot, 3]
    for unknown in range(_unknowns(scene, slot)):
        offset, _, pull = prior(row, scene.rules, unknown, scene.sizes[slot, 1])
        at = first + unknown
        system[_GRADIENT, at] -= pull * offset
        # A little more holds still what the pixels cannot tell, such as a dot's heading.
        system[at, at] += pull + (4.0 if unknown == D_HEADING else 0.01)
        if unknown == D_LENGTH:
            row[PULL] = pull
            if row[LENGTH] < 1.01 * SHORTEST * scene.rules[BLUR] and system[_GRADIENT, at] < 0:
                system[_GRADIENT, at] = 0


@inner
def _solve(system: Floats, total: int, damping: float) -> float:
    """Cholesky's method, in place. Returns the fall in cost that the step promises."""
    step, promised = system[_STEP], 0.0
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
def _standard_deviation(factor: Floats, total: int, unknown: int) -> float:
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


@inner
def _limit(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@inner
def _step(scene: Scene, slot: int) -> None:
    """Move the slot's streak by the solution, no further than its derivatives can be trusted."""
    row, moved, blur = scene.draft[slot], scene.draft[_SPARE_ROW], scene.rules[BLUR]
    step, headings = scene.system[_STEP, scene.sizes[slot, 3] :], scene.sizes[slot, 1]
    copy_row(row, moved)
    shift = _limit(step[D_SHIFT], 1.5 * blur)
    shift_sideways(moved, shift)
    for term in range(headings):
        moved[HEADING + term] += _limit(step[D_HEADING + term], min(0.7, (2 + term) * blur / half_span(row)))
        if term:  # no turn tighter than the streak is wide
            moved[HEADING + term] = _limit(moved[HEADING + term], min(3.0, half_span(row) / (3 * blur)) / term)
    for term in range(1, scene.sizes[slot, 2]):
        moved[GAIN + term] = _limit(row[GAIN + term] + _limit(step[D_HEADING + headings + term - 1], 0.4), 2.0 / term)
    length = row[LENGTH]
    if length < 4 * blur:  # a short streak's picture is linear in the square of its length
        slide = _limit(step[D_SLIDE], 2 * blur)
        length = min(math.sqrt(max(length * (length + 2 * step[D_LENGTH]), length**2 / 9)), length + 3 * blur)
    else:
        start = _limit(step[D_SLIDE] - step[D_LENGTH] / 2, min(3 * blur, 0.4 * length))
        stop = _limit(step[D_SLIDE] + step[D_LENGTH] / 2, min(3 * blur, 0.4 * length))
        slide, length = (start + stop) / 2, length + stop - start
    length = min(max(length, SHORTEST * blur), LONGEST_PX)
    width = min(max(row[WIDTH] * math.exp(_limit(step[D_WIDTH], 0.3)), 0.6 * blur, 0.5), 2.5 * blur)
    brightening = math.log(min(max(1 + step[D_GAIN], 0.3), 3.0))
    if row[LENGTH] < 4 * blur:
        moved[GAIN] += brightening - math.log(length * width / (row[LENGTH] * row[WIDTH]))
    else:
        moved[GAIN] += math.log(min(max(1 + step[D_GAIN] - step[D_LENGTH] / row[LENGTH] - step[D_WIDTH], 0.3), 3.0))
    moved[WIDTH] = width
    respan(moved, slide - length / 2, slide + length / 2, row)
    trim(scene, slot)

"""Levenberg-Marquardt fit of the few streaks in the scene's slots, with all others held fixed."""

import math

from meltflow.compiled import inner
from meltflow.flow.streaks.model.cholesky import factorise, find_step, promised_fall, standard_deviation
from meltflow.flow.streaks.model.curve import copy_row, gain_at, half_span, respan, shift_sideways
from meltflow.flow.streaks.model.footprint import shade
from meltflow.flow.streaks.model.glint import NODES, glint_at, needs_new_series, set_series
from meltflow.flow.streaks.model.normal_equations import normal_equations
from meltflow.flow.streaks.model.priors import weigh_priors
from meltflow.flow.streaks.model.scene import (
    ALONG,
    BLUR,
    COUNT,
    D_GAIN,
    D_HEADING,
    D_LENGTH,
    D_SHIFT,
    D_SLIDE,
    D_WIDTH,
    FIRST,
    GAIN,
    GAIN_TERMS,
    GLINT,
    GLINT_COUNT,
    GROUP,
    HEADING,
    HEADING_TERMS,
    HEADINGS,
    LENGTH,
    LENGTH_SD,
    LONGEST_PX,
    SHORTEST,
    SNR_SQUARED,
    STEP,
    TILES,
    VALUE,
    WIDEST,
    WIDTH,
    Scene,
)
from meltflow.flow.streaks.model.tiles import paint, pixels_of
from meltflow.machine_code.lanes import LANES, add_at, greater, if_positive, lesser, load, store

_SPARE_ROW = 2 * GROUP
_STEADYING = 6.0  # squared signal-to-noise ratio at which a node follows the photo half way
_TOLERANCE, _RELATIVE_TOLERANCE = 0.5, 1e-4  # the fall in cost not worth another step; the second of the snr_squared


@inner
def choose_terms(scene: Scene, slot: int) -> None:
    """Prepare the slot for the row just put in it: the longer the streak, the more terms describe it."""
    row = scene.draft[slot]
    blurs = row[LENGTH] / max(scene.common[BLUR], 0.6 * row[WIDTH])
    headings = 1 + (blurs > 6) + (blurs > 18) + (blurs > 28) + (blurs > 40) + (blurs > 56)
    gains = int(row[GLINT_COUNT]) or (blurs > 6) + (blurs > 11) + (blurs > 28)
    scene.sizes[slot, HEADINGS], scene.sizes[slot, COUNT] = headings, D_HEADING + headings + gains
    scene.sizes[slot, FIRST] = 0 if slot == 0 else scene.sizes[slot - 1, FIRST] + scene.sizes[slot - 1, COUNT]


@inner
def _gain_terms(scene: Scene, slot: int) -> int:
    return 1 + scene.sizes[slot, COUNT] - D_HEADING - scene.sizes[slot, HEADINGS]


@inner
def trim(scene: Scene, slot: int) -> None:
    """Drop the terms that the slot's streak is too short for."""
    for term in range(scene.sizes[slot, HEADINGS], HEADING_TERMS):
        scene.draft[slot, HEADING + term] = 0
    for term in range(_gain_terms(scene, slot), GAIN_TERMS):
        scene.draft[slot, GAIN + term] = 0


@inner
def renew_glints(scene: Scene, members: int) -> float:
    """Read new glints off the photo for the painted slots that need them. Returns the change in chi-squared."""
    change = 0.0
    for slot in range(members):
        row, channels = scene.draft[slot], scene.channels[slot]
        if needs_new_series(row, scene.common):
            lights, norms, per_node = scene.profile[0], scene.profile[1], NODES / row[LENGTH]
            for node in range(0, NODES + 2, LANES):
                store(scene.profile, 0, node, 0)
                store(scene.profile, 1, node, 0)
            for tile in range(scene.sizes[slot, TILES]):
                residual, weight = pixels_of(scene, slot, tile)
                places, value = load(channels, tile, ALONG) * per_node + NODES / 2, load(channels, tile, VALUE)
                weight = if_positive(lesser(places, NODES - places), weight * value, 0)
                nodes = lesser(greater(places, 0), NODES) + 1
                add_at(scene.profile, 0, nodes, weight * residual)
                add_at(scene.profile, 1, nodes, weight * value)
            for node in range(NODES):
                light = lights[node] + 2 * lights[node + 1] + lights[node + 2]
                norm = norms[node] + 2 * norms[node + 1] + norms[node + 2] + _STEADYING
                place = (node + 0.5) / per_node - row[LENGTH] / 2
                lights[node] = gain_at(row, place) + glint_at(row, place) + math.log(max(1 + light / norm, 0.15))
            change += paint(scene, slot, -1.0)
            set_series(row, scene.common, scene.profile)
            shade(scene, slot)
            change += paint(scene, slot, 1.0)
        choose_terms(scene, slot)
    return change


@inner
def fit(scene: Scene, members: int, rounds: int, needed: float) -> float:
    """Improve the painted slots. Returns the fall in cost; gives up early if it will not reach `needed`."""
    system, vectors = scene.system, scene.vectors
    size = scene.sizes[members - 1, FIRST] + scene.sizes[members - 1, COUNT]
    fallen, damping, prior_cost = 0.0, 1e-4, 0.0
    for slot in range(members):
        prior_cost += weigh_priors(scene, slot)
    for attempt in range(rounds + 1):
        normal_equations(scene, members)
        factorise(system, vectors, size, damping)
        promised = promised_fall(system, vectors, size)
        tolerance = _TOLERANCE + _RELATIVE_TOLERANCE * scene.draft[0, SNR_SQUARED]
        hopeless = fallen + (3.0 if attempt else 4.0) * promised < needed and (attempt >= 2 or needed > 100)
        if promised < tolerance or hopeless or attempt == rounds or not find_step(system, vectors, size):
            break
        change, new_prior_cost = 0.0, 0.0
        for slot in range(members):
            change += paint(scene, slot, -1.0)
            copy_row(scene.draft[slot], scene.draft[GROUP + slot])
            _step(scene, slot)
            shade(scene, slot)
            change += paint(scene, slot, 1.0)
            new_prior_cost += weigh_priors(scene, slot)
        if change + new_prior_cost < prior_cost:
            fallen, prior_cost = fallen + prior_cost - new_prior_cost - change, new_prior_cost
            damping *= 0.2
            continue
        for slot in range(members):
            paint(scene, slot, -1.0)
            copy_row(scene.draft[GROUP + slot], scene.draft[slot])
            shade(scene, slot)
            paint(scene, slot, 1.0)
            weigh_priors(scene, slot)
        if promised < 5 * tolerance:
            break
        damping = max(10 * damping, 0.05)
    for slot in range(members):
        scene.draft[slot, LENGTH_SD] = standard_deviation(system, vectors, size, scene.sizes[slot, FIRST] + D_LENGTH)
    return fallen


@inner
def _limit(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@inner
def _step(scene: Scene, slot: int) -> None:
    """Move the slot's streak by the solution, no further than its derivatives can be trusted."""
    row, moved, blur = scene.draft[slot], scene.draft[_SPARE_ROW], scene.common[BLUR]
    step, headings = scene.vectors[STEP, scene.sizes[slot, FIRST] :], scene.sizes[slot, HEADINGS]
    copy_row(row, moved)
    shift = _limit(step[D_SHIFT], 1.5 * blur)
    shift_sideways(moved, shift)
    for term in range(headings):
        moved[HEADING + term] += _limit(step[D_HEADING + term], min(0.7, (2 + term) * blur / half_span(row)))
        if term:  # no turn tighter than the streak is wide
            moved[HEADING + term] = _limit(moved[HEADING + term], min(3.0, half_span(row) / (3 * blur)) / term)
    for term in range(int(row[GLINT_COUNT])):
        moved[GLINT + term] += _limit(step[D_HEADING + headings + term], 0.4)
    for term in range(1, 1 if row[GLINT_COUNT] else _gain_terms(scene, slot)):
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
    width = min(max(row[WIDTH] * math.exp(_limit(step[D_WIDTH], 0.4)), 0.6 * blur, 0.5), WIDEST * blur)
    brightening = math.log(min(max(1 + step[D_GAIN], 0.3), 3.0))
    if row[LENGTH] < 4 * blur:
        moved[GAIN] += brightening - math.log(length * width / (row[LENGTH] * row[WIDTH]))
    else:
        moved[GAIN] += math.log(min(max(1 + step[D_GAIN] - step[D_LENGTH] / row[LENGTH] - step[D_WIDTH], 0.3), 3.0))
    moved[WIDTH] = width
    respan(moved, slide - length / 2, slide + length / 2, row)
    trim(scene, slot)

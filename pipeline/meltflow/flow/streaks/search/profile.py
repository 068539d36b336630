"""The unexplained light along a curve, and what it says of where a streak begins and ends."""

import math

from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import gain_at
from meltflow.flow.streaks.model.footprint import fast_exp
from meltflow.flow.streaks.model.glint import glint_at
from meltflow.flow.streaks.model.priors import length_cost
from meltflow.flow.streaks.model.scene import (
    ACROSS,
    ALONG,
    BLUR,
    GAIN,
    GLINT_SD,
    LENGTH,
    LONGEST_PX,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    TILES,
    VALUE,
    WIDTH,
    Scene,
)
from meltflow.flow.streaks.model.tiles import cover, pixels_of
from meltflow.machine_code.lanes import LANES, add_at, greater, if_positive, lesser, load, store

_GLINT_RANGE_SD = 2.3  # a glinting tracer is dimmer than this for a hundredth of the time
LIGHT, NORM = 0, 1  # lines of scene.profile; the first over the second is a ridge's height


@inner
def take_profile(scene: Scene, start: float, bins: int, step: float) -> None:
    """Sum the residual across slot 0's curve, in bins from `start`. Sums run on: bins a to b hold [b] - [a]."""
    width, channels, profile = scene.draft[0, WIDTH], scene.channels[0], scene.profile
    reach = 1.8 * width + 0.3
    cover(scene, 0, max(bins * step / 2 - reach / 2, 0.0), start + bins * step / 2, reach)
    for at in range(0, bins + 2, LANES):
        store(profile, LIGHT, at, 0)
        store(profile, NORM, at, 0)
    for tile in range(scene.sizes[0, TILES]):
        residual, weight = pixels_of(scene, 0, tile)
        across, places = load(channels, tile, ACROSS), (load(channels, tile, ALONG) - start) * (1 / step)
        shape = fast_exp(-0.5 / width**2 * across * across)
        weight = if_positive(lesser(lesser(places, bins - places), reach - abs(across)), weight * shape, 0)
        index = lesser(greater(places, 0), bins) + 1
        add_at(profile, LIGHT, index, weight * residual)
        add_at(profile, NORM, index, weight * shape)
    for at in range(bins):
        profile[LIGHT, at + 1] += profile[LIGHT, at]
        profile[NORM, at + 1] += profile[NORM, at]


@inner
def sums(scene: Scene, first: int, last: int) -> tuple[float, float]:
    profile = scene.profile
    return profile[LIGHT, last] - profile[LIGHT, first], profile[NORM, last] - profile[NORM, first] + 1e-9


@inner
def first_span(scene: Scene) -> tuple[float, float, float, float]:
    """For a seed in slot 0: the likeliest start and stop along its curve, the height between them, and its worth."""
    row, blur = scene.draft[0], scene.common[BLUR]
    guided = row[PRIOR_LENGTH_SD] > 0
    reach = min(max(8 * blur, row[PRIOR_LENGTH] if guided else 0.0), 50 * blur)
    half = min(int(reach / blur), 20)
    step = reach / half
    take_profile(scene, -reach, 2 * half, step)
    light, norm = sums(scene, half - 1, half + 1)
    # The streak cannot reach past a place that is clearly much darker than the seed.
    low, high, dark = half - 1, half + 1, 0.4 * light / norm
    while low > 0 and not _darker(scene, low - 1, dark):
        low -= 1
    while high < 2 * half and not _darker(scene, high, dark):
        high += 1
    best, start, stop, height = -1e30, 0.0, 0.0, 0.0
    for bins in range(2, high - low + 1):
        # A streak longer than the profile is found in part, and grown later.
        cost = length_cost(row, max(bins * step, row[PRIOR_LENGTH]) if bins >= half else bins * step)
        for first in range(max(low, half - bins), min(half, high - bins) + 1):
            light, norm = sums(scene, first, first + bins)
            if light > 0 and light * light / norm - cost > best:
                best, height = light * light / norm - cost, light / norm
                start, stop = (first - half) * step, (first + bins - half) * step
    if scene.common[GLINT_SD] and best > 0:
        first, last = round(start / step) + half, round(stop / step) + half
        start -= step * _glinting_run(scene, -1, first, first, 0.7 * height, height)[0]
        stop += step * _glinting_run(scene, 1, last, 2 * half - last, 0.7 * height, height)[0]
    return start, stop, height, best


@inner
def _glinting_run(scene: Scene, side: int, end: int, room: int, typical: float, at_end: float) -> tuple[float, float]:
    """How many bins past an end the light goes on at heights that glints could have, and the chi-squared in it."""
    least = typical * math.exp(-_GLINT_RANGE_SD * scene.common[GLINT_SD])
    gain, best, bins, heights = 0.0, 0.0, 0, scene.profile[2]
    heights[0] = at_end
    for moved in range(1, room + 1):
        index = end + side * moved - (side > 0)
        light, norm = sums(scene, index, index + 1)
        heights[moved] = max(light / norm, 0.0)
        height = min(max(light / norm, least), typical * typical / least)
        gain += 2 * height * light - height * height * norm - 1
        if gain > best:
            best, bins = gain, moved
        elif gain < best - 12 - least * least * norm:
            break
    # The last bins hold the blur's tail: they count for the share that they have of the light before them.
    full, tail = bins, 0.0
    while full > max(bins - 3, 0) and heights[full] < 0.7 * heights[full - 1]:
        full, tail = full - 1, tail + heights[full]
    return full + tail / (heights[full] + 1e-20), best


@inner
def _glinting_end(scene: Scene, side: int, end: int, outside: int, inside: int, step: float) -> tuple[float, float]:
    """As `_better_end`. Glints can dim an end that reaches too far, so it is the dimness that gives it away."""
    row = scene.draft[0]
    bins, gain = _glinting_run(scene, side, end, outside, math.exp(row[GAIN]), 0.0)
    gain += length_cost(row, row[LENGTH]) - length_cost(row, row[LENGTH] + bins * step)
    if bins > 1.5 and gain > 8:
        return bins * step, gain
    dim = 0
    while (
        dim < inside // 2
        and glint_at(row, side * (row[LENGTH] / 2 - dim * step)) < -_GLINT_RANGE_SD * scene.common[GLINT_SD]
    ):
        dim += 1
    return (-dim * step, 8.0) if dim else (0.0, 0.0)


@inner
def _darker(scene: Scene, index: int, level: float) -> bool:
    light, norm = sums(scene, index, index + 1)
    return light / norm + 1.5 / math.sqrt(norm) < level


@inner
def better_ends(scene: Scene) -> tuple[float, float, float]:
    """For the painted streak in slot 0: the likeliest start and stop, and what moving there would gain."""
    row, step = scene.draft[0], scene.common[BLUR]
    length = row[LENGTH]
    inside = max(round(length / step), 1)
    outside = int(min(max(0.5 * length, row[PRIOR_LENGTH] - length), 40 * step, (LONGEST_PX - length) / 2) / step) + 4
    if inside > 2:
        step = length / inside
    take_profile(scene, -length / 2 - outside * step, inside + 2 * outside, step)
    if scene.common[GLINT_SD]:
        start, start_gain = _glinting_end(scene, -1, outside, outside, inside, step)
        stop, stop_gain = _glinting_end(scene, 1, outside + inside, outside, inside, step)
    else:
        start, start_gain = _better_end(scene, -1, outside, outside, inside, step)
        stop, stop_gain = _better_end(scene, 1, outside + inside, outside, inside, step)
    return -length / 2 - start, length / 2 + stop, start_gain + stop_gain


@inner
def _better_end(scene: Scene, side: int, end: int, outside: int, inside: int, step: float) -> tuple[float, float]:
    row = scene.draft[0]
    length, blur = row[LENGTH], row[WIDTH]
    height = math.exp(gain_at(row, side * length / 2)) * min(1.0, length / (2.5 * blur))
    present, best, move = length_cost(row, length), 0.0, 0.0
    for way in range(-1, 2, 2):
        gain, peak = 0.0, 0.0
        for moved in range(1, (outside if way > 0 else (inside - 1) // 2) + 1):
            index = end + side * way * moved - (side * way > 0)
            light, norm = sums(scene, index, index + 1)
            gain += 2 * way * height * light - height * height * norm * (0.5 if moved == 1 else 1.0)
            peak = max(peak, gain)
            if gain < peak - 25 - 1.5 * height * height * norm:
                break
            if moved > 1 and gain > best - present:
                total = gain + present - length_cost(row, length + way * moved * step)
                if total > best:
                    best, move = total, way * moved * step
    return move, best


@inner
def misfit(scene: Scene, slot: int) -> float:
    """How much chi-squared a freer shape might gain on the slot's painted streak.

    Pieces of the streak are each tested for a change of height, position and width; what noise would gain is taken off.
    """
    row, channels, profile = scene.draft[slot], scene.channels[slot], scene.profile
    span = row[LENGTH] + 4 * row[WIDTH]
    pieces = min(max(int(span / (2.5 * row[WIDTH])), 3), 6 + int(span / (12 * row[WIDTH])))
    for line in range(6):
        for piece in range(pieces):
            profile[line, piece] = 0
    per_width, per_piece = 1 / row[WIDTH], pieces / span
    for tile in range(scene.sizes[slot, TILES]):
        residual, weight = pixels_of(scene, slot, tile)
        value, t = load(channels, tile, VALUE), load(channels, tile, ACROSS) * per_width
        index = lesser(greater((load(channels, tile, ALONG) + span / 2) * per_piece, 0), pieces - 1)
        light, norm, bulge = weight * value * residual, weight * value * value, t * t - 0.7
        add_at(profile, 0, index, light)
        add_at(profile, 1, index, norm)
        add_at(profile, 2, index, light * t)
        add_at(profile, 3, index, norm * t * t)
        add_at(profile, 4, index, light * bulge)
        add_at(profile, 5, index, norm * bulge * bulge)
    total = 0.0
    for piece in range(pieces):
        for line in range(0, 6, 2):
            total += profile[line, piece] ** 2 / (profile[line + 1, piece] + 1e-9) - 1
    return total


@inner
def steps_in_height(scene: Scene) -> tuple[float, float, float, float, float]:
    """The three levels that best describe the painted streak in slot 0: the two places between them, then each."""
    row, profile = scene.draft[0], scene.profile
    length = row[LENGTH]
    bins = min(max(int(length / row[WIDTH]), 3), 40)
    step = length / bins
    take_profile(scene, -length / 2, bins, step)
    own = 0.0
    for at in range(bins):  # put the streak's own light back
        place = (at + 0.5) * step - length / 2
        own += math.exp(gain_at(row, place) + glint_at(row, place)) * (profile[NORM, at + 1] - profile[NORM, at])
        profile[LIGHT, at + 1] += own
    best, found = -1.0, (0.0, 0.0, 0.0, 0.0, 0.0)
    for first in range(1, bins - 1):
        light0, norm0 = sums(scene, 0, first)
        for last in range(first + 1, bins):
            light1, norm1 = sums(scene, first, last)
            light2, norm2 = sums(scene, last, bins)
            score = light0**2 / norm0 + light1**2 / norm1 + light2**2 / norm2
            if score > best:
                best = score
                start, stop = first * step - length / 2, last * step - length / 2
                found = (start, stop, light0 / norm0, light1 / norm1, light2 / norm2)
    return found

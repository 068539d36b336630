"""Other ways to explain the light round a streak: new ends, two for one, one for two, or none.

Every limit here only spares a trial that would seldom succeed. Whether a move is kept is decided by the fit alone.
"""

import math

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import (
    copy_row,
    gain_at,
    half_turn,
    heading_at,
    respan,
    reverse,
    shift_sideways,
    splice,
)
from meltflow.flow.streaks.model.priors import length_cost
from meltflow.flow.streaks.model.proximity import locate
from meltflow.flow.streaks.model.scene import (
    BLUR,
    GAIN,
    GAIN_TERMS,
    GLINT_COUNT,
    GROUP,
    HEADING,
    LENGTH,
    LONGEST_PX,
    MISFIT,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    SHORTEST,
    SNR_SQUARED,
    WIDTH,
    Scene,
    X,
    Y,
)
from meltflow.flow.streaks.search.profile import better_ends, steps_in_height

_OTHER = 2 * GROUP + 1  # a spare draft row
# Gaps to another streak, in blurs, under which the two lie on each other, share some light, or may share a little.
_OVERLAID, _CLOSE, _NEAR = 2.2, 3.0, 4.0
_ASIDE_IF_OVERLAPPING, _ASIDE_IF_END_TO_END = 2.0, 2.8  # blurs by which two parts of one streak may be out of line
_MOST_TURN_RAD = 0.6  # between two streaks that could trade parts
# Lengths in blurs: with a heading, with two distinct ends, and the least change that the fit would not make by itself.
_HEADED, _TWO_ENDED, _LEAST_CHANGE = 2.0, 3.0, 3.0
# In penalties: the misfit from which a streak may be two, and the chi-squared that it explains if sure or weak.
_POOR, _SURE, _WEAK, _DROPPABLE_ALONE, _DROPPABLE_IF_CLOSE = 0.3, 30.0, 2.0, 1.5, 4.0
# Costs of a length under its prior, which are about the square of its distance in standard deviations.
_DOUBTFUL_COST, _UNUSUAL_COST, _STRANGE_COST, _MOST_MERGING_COST = 1.5, 3.0, 4.0, 8.0
_LEAST_GAIN = 2.0  # chi-squared that a proposal must promise
_WIDE_IF_POOR, _WIDE, _OUT_OF_FOCUS = 1.05, 1.3, 2.3  # widths in blurs; between them, two may lie side by side
_KINK_RAD = 0.06  # a streak so kinked may have turned from one tracer's path into another's
_LEAST_HEIGHT = 0.1  # of the old streak's, for each of the new
_SHARED_PLACES = 24

NEW_ENDS, DROP = 0, 1
MERGE, SWAP_STOPS, SWAP_STARTS, RUN_THROUGH = 2, 3, 4, 5
SPLIT_AT_STEPS, SPLIT_AS_USUAL, SPLIT_SIDEWAYS = 6, 7, 8
STOP_AS_USUAL, START_AS_USUAL = 9, 10
MOVES = 11


@inner
def propose(scene: Scene, move: int, gap: float, penalty: float) -> int:
    """Write the proposal for a move of the first streak in scene.replaced, with the second if the move is of a pair.

    `gap` is the distance to that partner, or else to the nearest streak. Returns the number of rows proposed, or -1 if
    the move is not worth a trial.
    """
    streak, partner, blur = scene.replaced[0], scene.replaced[1], scene.common[BLUR]
    row = scene.rows[streak]
    if move == NEW_ENDS:
        sure = (
            gap > _NEAR * blur
            and row[MISFIT] < 0
            and row[SNR_SQUARED] > _SURE * penalty
            and length_cost(row, row[LENGTH]) < _STRANGE_COST
        )
        return -1 if sure or row[LENGTH] < _TWO_ENDED * blur else propose_ends(scene, streak)
    if move == DROP:
        return (
            0 if row[SNR_SQUARED] < (_DROPPABLE_IF_CLOSE if gap < _CLOSE * blur else _DROPPABLE_ALONE) * penalty else -1
        )
    if move >= STOP_AS_USUAL:
        half, usual = row[LENGTH] / 2, row[PRIOR_LENGTH]
        if gap > _NEAR * blur or length_cost(row, 2 * half) < _UNUSUAL_COST:
            return -1
        if abs(usual - 2 * half) < _LEAST_CHANGE * blur or usual < 2 * _HEADED * blur:
            return -1
        start, stop = (-half, usual - half) if move == STOP_AS_USUAL else (half - usual, half)
        respan(row, start, min(stop, start + LONGEST_PX), scene.proposal[0])
        return 1
    if move > RUN_THROUGH:
        return _propose_split(scene, streak, move, penalty)
    if scene.rows[partner, LENGTH] > row[LENGTH] or (move != MERGE and gap > _OVERLAID * blur):
        return -1
    if gap > _NEAR * blur and scene.gaps[0] > _CLOSE * blur:  # only another streak's light could hide so wide a gap
        return -1
    return _propose_pair(scene, streak, partner, move, gap, penalty)


@inner
def propose_ends(scene: Scene, streak: int) -> int:
    row = scene.rows[streak]
    copy_row(row, scene.draft[0])
    start, stop, gain = better_ends(scene)
    if (
        gain < _LEAST_GAIN or stop - start < SHORTEST * scene.common[BLUR]
    ):  # both ends may have been drawn back to the middle
        return -1
    respan(row, start, stop, scene.proposal[0])
    scene.proposal[0, GAIN] += math.log(min(1.0, row[LENGTH] / (2.5 * row[WIDTH])))
    return 1


@inner
def _level(row: Floats, height: float, blur: float) -> None:
    """Make a proposed streak even and of the usual width."""
    row[GAIN], row[WIDTH], row[GLINT_COUNT] = math.log(height), blur, 0
    for term in range(1, GAIN_TERMS):
        row[GAIN + term] = 0


@inner
def _propose_split(scene: Scene, streak: int, move: int, penalty: float) -> int:
    row, first, second, blur = scene.rows[streak], scene.proposal[0], scene.proposal[1], scene.common[BLUR]
    half, height, usual = row[LENGTH] / 2, math.exp(row[GAIN]), row[PRIOR_LENGTH]
    poor = row[MISFIT] > _POOR * penalty
    if move == SPLIT_SIDEWAYS:
        if (not (poor and row[WIDTH] > _WIDE_IF_POOR * blur) and row[WIDTH] < _WIDE * blur) or row[
            WIDTH
        ] > _OUT_OF_FOCUS * blur:
            return -1
        apart = math.sqrt(max(row[WIDTH] ** 2 - blur**2, 0.25 * blur**2))
        for at in range(2):
            copy_row(row, scene.proposal[at])
            shift_sideways(scene.proposal[at], (2 * at - 1) * apart)
            _level(scene.proposal[at], height * row[WIDTH] / blur / 2, blur)
        return 2
    too_long = row[PRIOR_LENGTH_SD] > 0 and 2 * half > usual and length_cost(row, 2 * half) > _DOUBTFUL_COST
    if half < 0.75 * blur or not (poor or too_long):
        return -1
    if move == SPLIT_AS_USUAL:
        if row[PRIOR_LENGTH_SD] <= 0 or not usual + blur < 2 * half or length_cost(row, 2 * half) < _DOUBTFUL_COST:
            return -1
        usual = max(usual, blur / 2)
        stop, start = usual - half, half - usual
        if half > usual + 2 * blur and half > 1.2 * usual:  # room for more than two
            start = stop
        first_height = second_height = height * min(half / usual, 1.0 if start == stop else 10.0)
        tilt = math.exp(row[GAIN + 1] / 2)
        first_height, second_height = first_height / tilt, second_height * tilt
    else:
        copy_row(row, scene.draft[0])
        start, stop, first_height, middle_height, second_height = steps_in_height(scene)
        if middle_height < min(first_height, second_height):
            start, stop = stop, start
        elif middle_height < max(first_height, second_height):
            start = stop = start if abs(middle_height - first_height) > abs(middle_height - second_height) else stop
    respan(row, -half, stop, first)
    respan(row, start, half, second)
    _level(first, max(first_height, _LEAST_HEIGHT * height), blur)
    _level(second, max(second_height, _LEAST_HEIGHT * height), blur)
    return 2


@inner
def _kink(row: Floats) -> float:
    """How far, in radians, a streak's heading departs from an even turn."""
    return abs(row[HEADING + 2]) + abs(row[HEADING + 3]) + abs(row[HEADING + 4]) + abs(row[HEADING + 5])


@inner
def _propose_pair(scene: Scene, streak: int, partner: int, move: int, gap: float, penalty: float) -> int:
    """Rearrange a streak and a shorter one that lies along it."""
    row, other, blur = scene.rows[streak], scene.draft[_OTHER], scene.common[BLUR]
    first, second = scene.proposal[0], scene.proposal[1]
    copy_row(scene.rows[partner], other)
    half, other_half = row[LENGTH] / 2, other[LENGTH] / 2
    offset = locate(scene.lines[streak], row[LENGTH], other[X], other[Y])[1]
    meeting = min(max(offset, -half), half)
    turn = heading_at(other, min(max(meeting - offset, -other_half), other_half)) - heading_at(row, meeting)
    if math.cos(turn) < 0:
        reverse(other)
    if abs(half_turn(turn)) > _MOST_TURN_RAD and other_half > _HEADED * blur:
        return -1
    start, stop = offset - other_half, offset + other_half
    low, high = min(-half, start), max(half, stop)
    present = length_cost(row, 2 * half) + length_cost(other, 2 * other_half)
    poor = max(row[MISFIT], other[MISFIT]) > _POOR * penalty or max(_kink(row), _kink(other)) > _KINK_RAD
    if move == MERGE:
        light = math.exp(row[GAIN]) * half + math.exp(other[GAIN]) * other_half
        weak = min(row[SNR_SQUARED], other[SNR_SQUARED]) < _WEAK * penalty
        gain = present - length_cost(row, high - low)
        if high - low > LONGEST_PX or not (weak or gain > -_MOST_MERGING_COST):
            return -1
        overlap = min(half, stop) - max(-half, start)
        aside = _ASIDE_IF_OVERLAPPING if overlap > _TWO_ENDED * blur else _ASIDE_IF_END_TO_END
        if gap**2 - min(overlap, 0.0) ** 2 > (aside * blur) ** 2:
            return -1
        splice(row, other, offset, low, high, first)
        first[GAIN] = math.log(2 * light / (high - low))
        if other_half > 0.3 * half:  # the shape of so small a part says little of the whole
            first[GAIN + 1], first[GAIN + 2], first[GAIN + 3] = 0.5 * first[GAIN + 1], 0.0, 0.0
        return 1
    if move == RUN_THROUGH:  # the dimmer goes on under the brighter
        if gain_at(row, meeting) < gain_at(other, meeting - offset):
            spans = (low, high, start, stop)
        else:
            spans = (-half, half, low, high)
    else:
        spans = (-half, stop, start, half) if move == SWAP_STOPS else (start, half, -half, stop)
    new_length, other_length = spans[1] - spans[0], spans[3] - spans[2]
    if min(new_length, other_length) < _HEADED * blur or max(new_length, other_length) > LONGEST_PX:
        return -1
    if (
        abs(spans[0] + half) + abs(spans[1] - half) + abs(spans[2] - start) + abs(spans[3] - stop)
        < _LEAST_CHANGE * blur
    ):
        return -1
    if present - length_cost(row, new_length) - length_cost(other, other_length) < (-1.0 if poor else _LEAST_GAIN):
        return -1
    splice(row, other, offset, spans[0], spans[1], first)
    splice(other, row, -offset, spans[2] - offset, spans[3] - offset, second)
    _share_light(row, other, offset, spans, first, second, blur)
    return 2


@inner
def _share_light(
    row: Floats, other: Floats, offset: float, spans: tuple[float, ...], first: Floats, second: Floats, blur: float
) -> None:
    """Give two proposed streaks the even heights whose sum best matches the two they replace."""
    low, high = min(spans[0], spans[2]), max(spans[1], spans[3])
    a, b, both, light_a, light_b = 0.01, 0.01, 0.0, 0.0, 0.0
    for at in range(_SHARED_PLACES):
        place = low + (high - low) * (at + 0.5) / _SHARED_PLACES
        light = math.exp(gain_at(row, place)) * row[WIDTH] * (abs(place) < row[LENGTH] / 2)
        light += math.exp(gain_at(other, place - offset)) * other[WIDTH] * (abs(place - offset) < other[LENGTH] / 2)
        in_a, in_b = spans[0] < place < spans[1], spans[2] < place < spans[3]
        a, b, both = a + in_a, b + in_b, both + (in_a and in_b)
        light_a, light_b = light_a + in_a * light / blur, light_b + in_b * light / blur
    floor, determinant = _LEAST_HEIGHT * (light_a + light_b) / (a + b) + 1e-12, a * b - both * both
    _level(first, max((b * light_a - both * light_b) / determinant, floor), blur)
    _level(second, max((a * light_b - both * light_a) / determinant, floor), blur)

"""Finds the readings of a thermocouple log that cannot be temperatures, and the stretches with no readings."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from meltflow.arrays import Bools, Floats
from meltflow.stats.readings import reading_noise, rounding_sd

# Loggers write codes such as -9999, 9999 or 1e37 for an open circuit.
_POSSIBLE_C = (-90.0, 990.0)
_SMALLEST_JUMP_K = 2.0
_SHORTEST_STRETCH = 3
_FROZEN_WHILE_MOVING_K = 0.5
_SHORTEST_FROZEN = 10


def find_open(time_s: Floats, temperature_c: Floats) -> Bools:
    """Readings that are impossible, or that a jump parts from the channel's smooth course. NaN is not marked."""
    impossible = (temperature_c < _POSSIBLE_C[0]) | (temperature_c > _POSSIBLE_C[1])
    return impossible | find_off_course(time_s, np.where(impossible, np.nan, temperature_c), _SMALLEST_JUMP_K)


def find_frozen(temperature_c: Floats, partner_c: Floats) -> Bools:
    """Readings that repeat to the last digit while the other side of the wall moves on."""
    frozen = np.zeros(len(temperature_c), bool)
    smallest_move_k = max(_FROZEN_WHILE_MOVING_K, 10 * rounding_sd(temperature_c))
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(temperature_c) != 0) + 1, len(frozen)]):
        other = partner_c[start:stop][np.isfinite(partner_c[start:stop])]
        if len(other) >= _SHORTEST_FROZEN and np.ptp(np.quantile(other, [0.05, 0.95])) > smallest_move_k:
            frozen[start:stop] = True
    return frozen


def find_off_course(time_s: Floats, values: Floats, smallest_jump: float) -> Bools:
    """Spikes and steps. After one, values are trusted again only on a course that continues the earlier one."""
    known = np.isfinite(values)
    off_course = np.zeros(len(values), bool)
    if known.sum() > 2 * _SHORTEST_STRETCH:
        off_course[known] = ~_on_course(time_s[known], values[known], smallest_jump)
    return off_course


def _on_course(time_s: Floats, values: Floats, smallest_jump: float) -> Bools:
    step_s, change = np.diff(time_s), np.diff(values)
    expected = median_filter(change / step_s, 7, mode="reflect") * step_s
    # The noise of the quieter half, because an open channel can be noisy for much of a log.
    margin = max(smallest_jump, 10 * min(map(reading_noise, np.array_split(values, 2))))
    jumps = np.flatnonzero(np.abs(change - expected) > margin + np.abs(expected)) + 1
    trusted = np.zeros(len(values), bool)
    for start, stop in pairwise([0, *jumps, len(values)]):
        stretch = values[start:stop]
        if len(stretch) < _SHORTEST_STRETCH or reading_noise(stretch) > margin / 2:
            continue
        if trusted.any():
            before, *_, last = np.flatnonzero(trusted)[-_SHORTEST_STRETCH:]
            drift = (values[last] - values[before]) * (time_s[start] - time_s[last]) / (time_s[last] - time_s[before])
            trusted[start:stop] = min(drift, 0) - margin <= stretch[0] - values[last] <= max(drift, 0) + margin
        else:  # with no earlier course to go by, a burnt-out channel shows by being pinned at one value
            trusted[start:stop] = np.ptp(stretch) > 0 or stop == len(values)
    return trusted


def find_pauses(time_s: Floats) -> list[tuple[float, float]]:
    """The times on either side of each stretch in which rows are missing."""
    step_s = np.diff(time_s)
    usual_s = median_filter(step_s, 9, mode="reflect")
    return [(float(time_s[i]), float(time_s[i + 1])) for i in np.flatnonzero(step_s > 1.75 * usual_s)]

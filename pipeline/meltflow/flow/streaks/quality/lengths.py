"""Each streak's best length and its standard deviation, in working pixels."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.forecast.local_flow import own_lengths
from meltflow.flow.streaks.model.scene import (
    HEADING,
    LENGTH,
    LENGTH_SD,
    MISFIT,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    SNR_SQUARED,
    WIDTH,
    Y,
)
from meltflow.flow.streaks.quality.pooling import Displacements, Excess, can_pool, forecast, learn_excess, pooled

_GLINT_ERROR = 0.4  # widths of length for each unit of the glints' standard deviation: glints finer than the blur
_ROUGHNESS_ERROR = 3.0  # blurs of length for each unit of the share of its light by which a streak misfits
_ABSORBED_NOISE = 5.0  # a perfect fit's misfit lies this far below 0, and strays as far above
_ACROSS_ERROR = 5.0  # widths by which one end strays beside the other, at a signal-to-noise ratio of 1
_LEAST_ACROSS_PX = 0.03
_WORTH_POOLING = 0.01  # steady streaks known to a smaller share than this gain little from their neighbours


@dataclass(frozen=True)
class Lengths:
    best: Floats
    sd: Floats
    own: Floats  # by the streak's pixels alone
    own_sd: Floats
    usual: Floats  # by its neighbours alone
    usual_sd: Floats  # infinite where they were not asked
    excess: Excess


def best_lengths(rows: Floats, trusted: Bools, blur: float, glint_sd: float) -> Lengths:
    """Where the `trusted` streaks are many and their lengths noisy, each length is pooled with its neighbours'."""
    unseen = np.hypot(_roughness(rows) * _ROUGHNESS_ERROR * blur, _GLINT_ERROR * glint_sd * rows[:, WIDTH])
    best, sd = rows[:, LENGTH].copy(), np.hypot(rows[:, LENGTH_SD], unseen)
    own, own_sd = own_lengths(rows)
    own_sd, usual, usual_sd = np.hypot(own_sd, unseen), own.copy(), np.full(len(rows), np.inf)
    if not can_pool(trusted):
        return Lengths(best, sd, own, own_sd, usual, usual_sd, Excess())
    across = np.hypot(_LEAST_ACROSS_PX, _ACROSS_ERROR * rows[:, WIDTH] / np.sqrt(rows[:, SNR_SQUARED] + 1))
    across *= np.maximum(1, 3 * rows[:, WIDTH] / best)  # a dot has no heading
    streaks, long = Displacements(rows[:, : Y + 1], rows[:, HEADING], own, own_sd, across), best > 2 * blur
    excess = learn_excess(streaks, trusted, long, rows[:, PRIOR_LENGTH])
    streaks, sd = streaks.inflated(excess.inflation), sd * excess.inflation
    own_sd = streaks.length_sd
    at = np.flatnonzero(best > 2 * blur)
    if len(at) and (
        excess != Excess() or np.median(own_sd[at] / np.maximum(best[at], 12 * blur)) > _WORTH_POOLING or glint_sd
    ):
        usual[at], usual_sd[at] = forecast(streaks, np.flatnonzero(trusted), at)
        usual_sd[at] = np.hypot(usual_sd[at], excess.scatter * usual[at])
        best[at], sd[at] = pooled(own[at], own_sd[at], usual[at], usual_sd[at])
    return Lengths(best, sd, own, own_sd, usual, usual_sd, excess)


def without_noise_bias(length: Floats, sd: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Noise stretches a dot some way or other, so a length that noise could have made is taken as none,
    unless its neighbours show that the water there moves.

    What is measured of a very short streak is the square of its length, whose error is 2 L sd.
    """
    moving = (rows[:, PRIOR_LENGTH] - 2 * rows[:, PRIOR_LENGTH_SD] > 0.5) & (rows[:, PRIOR_LENGTH_SD] > 0)
    resting = (length < 4 * sd) & (length < 2) & ~moving
    return np.where(resting, 0.0, length), np.where(resting, np.maximum(np.sqrt(2 * length * sd), length / 2), sd)


def _roughness(rows: Floats) -> Floats:
    """The share of its light by which each streak misfits. One that is uneven along its length is so at its ends."""
    snr_squared = rows[:, SNR_SQUARED] + 1
    clearer = snr_squared >= np.median(snr_squared)
    usual = float(np.median(((rows[:, MISFIT] + _ABSORBED_NOISE) / snr_squared)[clearer]))
    return np.sqrt(np.maximum((rows[:, MISFIT] - _ABSORBED_NOISE) / snr_squared, max(usual, 0)))

"""The word for why a streak is not to be believed."""

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats
from meltflow.flow.nearest import nearest
from meltflow.flow.streaks.model.scene import (
    HEADING,
    LENGTH,
    LONGEST_PX,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    WIDTH,
    Y,
)
from meltflow.flow.streaks.quality.evidence import Evidence
from meltflow.flow.streaks.result import OK

_OUT_OF_FOCUS = 2.2  # blurs of width
# Neighbours that agree this well, in share of length and in radians, refute a streak so much longer or so far askew.
_UNANIMOUS, _TOO_LONG, _TOO_ASKEW_RAD = 0.05, 1.5, 0.5
_HEADED = 8.0  # blurs of length, from which both can be told
_GHOST, _NEIGHBOURS = np.log(0.1), 13  # of the median light of so many
_FADED_AWAY = np.log(20.0)  # of the brightest part over an end, which may then lie anywhere beyond
_GLINT_RANGE_SD = 3.0
# The rest only choose the word for a streak that is already refused.
_FADED = np.log(3.0)  # of the brightest part over an end
_TOUCHING = 2.5  # blurs from an end to another streak
_CLEAR_SNR = 12.0
_CUT_SHARE, _DIM = 0.8, np.log(0.8)  # of the usual length and light
_UNUSUAL_SHARE, _ASKEW_RAD = 0.1, 0.3


def unmeasurable(evidence: Evidence) -> Bools:
    """Whatever else is known of them."""
    return (
        evidence.at_frame | evidence.at_mask | _out_of_focus(evidence) | (evidence.rows[:, LENGTH] > 0.99 * LONGEST_PX)
    )


def statuses(evidence: Evidence, believed: Bools) -> NDArray[np.str_]:
    signs, length, usual = evidence.signs, evidence.rows[:, LENGTH], evidence.rows[:, PRIOR_LENGTH]
    alone = signs["end to another streak"] > _TOUCHING
    unusual = (np.abs(length - usual) > _UNUSUAL_SHARE * evidence.measure) & (signs["has neighbours"] > 0)
    # A tracer lit for part of the exposure leaves a streak both short and dim; a slower one is as bright as any.
    cut_short = unusual & (length < _CUT_SHARE * usual) & (signs["light"] < _DIM)
    ghost, dimming = _ghosts(evidence), signs["dimming"] - _GLINT_RANGE_SD * evidence.glint_sd
    reasons = {
        "cut_by_frame": evidence.at_frame,
        "cut_by_mask": evidence.at_mask,
        "out_of_focus": _out_of_focus(evidence),
        OK: believed & ~unmeasurable(evidence) & ~_refuted(evidence) & ~ghost & (dimming < _FADED_AWAY),
        "fading": (cut_short & alone) | (dimming > _FADED),
        "ambiguous": ~alone,
        "outlier": (unusual | (_turn_rad(evidence) > _ASKEW_RAD)) & (signs["snr"] > np.log(_CLEAR_SNR)),
        "faint": (signs["snr"] < np.log(_CLEAR_SNR)) | (signs["light"] < _DIM),
    }
    return np.select(list(reasons.values()), list(reasons), "ambiguous")


def _refuted(evidence: Evidence) -> Bools:
    """However clear it is, such a streak is a bubble's, a fibre or a scratch."""
    rows, usual, heading_sd = evidence.rows, evidence.rows[:, PRIOR_LENGTH], evidence.rows[:, PRIOR_HEADING_SD]
    too_long = (rows[:, PRIOR_LENGTH_SD] < _UNANIMOUS * usual) & (rows[:, LENGTH] > _TOO_LONG * usual)
    askew = (heading_sd < _UNANIMOUS) & (_turn_rad(evidence) > _TOO_ASKEW_RAD)
    return (too_long | askew) & (rows[:, LENGTH] > _HEADED * evidence.blur)


def _ghosts(evidence: Evidence) -> Bools:
    """So dim beside its neighbours, a streak is a speck's remnant, or a tracer that only grazed the sheet."""
    middles, light = evidence.rows[:, : Y + 1], evidence.signs["light"]
    near = nearest(middles, middles, min(_NEIGHBOURS, len(middles)))[1]
    return light < np.median(light[near], axis=1) + _GHOST


def _turn_rad(evidence: Evidence) -> Floats:
    """From the neighbours' heading, or 0 if they have none."""
    rows = evidence.rows
    return np.abs(np.arcsin(np.sin(rows[:, HEADING] - rows[:, PRIOR_HEADING]))) * (rows[:, PRIOR_HEADING_SD] > 0)


def _out_of_focus(evidence: Evidence) -> Bools:
    return evidence.rows[:, WIDTH] > _OUT_OF_FOCUS * evidence.blur

"""The reasons not to believe a streak."""

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.model.glint import log_heights, total_light
from meltflow.flow.streaks.model.scene import (
    BLUR,
    GLINT_SD,
    HEADING,
    LENGTH,
    LENGTH_SD,
    LONGEST_PX,
    MISFIT,
    NOISE,
    PENALTY,
    PRIOR_HEADING,
    PRIOR_HEADING_SD,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_SLOPE,
    SNR_SQUARED,
    WIDTH,
)
from meltflow.flow.streaks.quality.lengths import Lengths
from meltflow.flow.streaks.result import OK
from meltflow.flow.streaks.search.ends import Ends

_PLACES = np.linspace(-1, 1, 9)
_SHORT_BLURS = 12.0  # shares of a length are reckoned on at least this: no more can be asked of a shorter streak

# Disagreements with the neighbours, as shares of the length and in standard deviations. Each needs both.
_WRONG_SHARE, _TANGLED_SHARE, _FAINT_SHARE, _STUB_SHARE = 0.1, 0.14, 0.16, 0.25
_OUTLIER_SD, _STUB_SD, _DOUBT_SD = 4.0, 2.0, 1.0
_STUB = 0.4  # of the usual length
_CUT_SHARE, _CUT_LIGHT = 0.2, 0.8  # of the usual length, that is missing; of the median light, that is left
_ASKEW_RAD = 0.3
# Distances from an end to another streak, in blurs.
_ON_LINE, _END_TO_END, _NEAR_END = 1.5, 0.8, 3.9
# Total light, as a share of the median: a piece of a streak, a doubtful one, and a blemish.
_PIECE_LIGHT, _DOUBTFUL_LIGHT, _BLEMISH_LIGHT = 0.3, 0.2, 0.04
_WEAK_SNR = 0.3  # of the median; so weak a streak may be what a neighbour's fit left over
_NARROW, _OUT_OF_FOCUS = 0.83, 2.2  # widths, in blurs
_MOST_MISFIT = 0.05  # share of the chi-squared that the streak explains
# A length is always good enough if its standard deviation is under the first share, and never over the second.
_GOOD_SD, _WORST_SD = 0.04, 0.09
# Between the two, it must be near the photo's median, and the nearer if the lengths scatter more than the fits allow.
_SD_OVER_USUAL, _SD_OVER_USUAL_IF_CONFUSED = 1.8, 1.3
_FADED, _FADED_IF_CLEAR = 5.0, 20.0  # the brightest part over an end
_CLEAR_END_SNR = 5.0
_GLINT_RANGE_SD = 3.0
_UNEVEN_SD = 0.3  # of the log of the height: what one streak lying half over another adds


def statuses(rows: Floats, ends: Ends, common: Floats) -> NDArray[np.str_]:
    """By each streak's own fit, and by the neighbours' prior that it was fitted under."""
    blur, length, predicted = common[BLUR], rows[:, LENGTH], rows[:, PRIOR_LENGTH_SD] > 0
    measure = np.maximum(length, _SHORT_BLURS * blur)
    surprise = np.abs(length - rows[:, PRIOR_LENGTH]) * predicted
    unusual, surprise_sds = surprise / measure, surprise / np.hypot(rows[:, PRIOR_LENGTH_SD], rows[:, LENGTH_SD])
    light, snr = total_light(rows), np.sqrt(rows[:, SNR_SQUARED])
    light, weak = light / np.median(light), snr < _WEAK_SNR * np.median(snr)
    belied = np.where(predicted, (unusual > _TANGLED_SHARE) & (surprise_sds > _DOUBT_SD), light < _PIECE_LIGHT)
    tangled = (ends.to_other_line < _ON_LINE) & belied
    # Two that meet end to end may be one, unless the neighbours are sure of the length.
    tangled |= (ends.to_other_end < _END_TO_END) & (~predicted | (rows[:, PRIOR_LENGTH_SD] > _TANGLED_SHARE * measure))
    tangled |= (ends.to_other_end < _NEAR_END) & (weak | (rows[:, WIDTH] < _NARROW * blur)) & (common[GLINT_SD] > 0)
    shapeless = rows[:, MISFIT] > 3 * common[PENALTY] + _MOST_MISFIT * rows[:, SNR_SQUARED]
    stub = (length < _STUB * rows[:, PRIOR_LENGTH]) & (unusual > _STUB_SHARE)
    strange = (surprise_sds > np.where(stub, _STUB_SD, _OUTLIER_SD)) & (unusual > _WRONG_SHARE)
    # A tracer lit for part of the exposure leaves a streak both short and dim; a slower one is as bright as any.
    shortfall = rows[:, PRIOR_LENGTH] - length
    cut_short = (shortfall > np.maximum(blur, _CUT_SHARE * rows[:, PRIOR_LENGTH])) & (surprise_sds > _STUB_SD)
    reasons = {
        "cut_by_frame": ends.at_frame,
        "cut_by_mask": ends.at_mask,
        "out_of_focus": rows[:, WIDTH] > _OUT_OF_FOCUS * blur,
        "fading": _fading(rows, common[NOISE], common[GLINT_SD]),
        "ambiguous": tangled | shapeless | (length > 0.99 * LONGEST_PX),
        "faint": light < np.where(unusual > _FAINT_SHARE, _DOUBTFUL_LIGHT, _BLEMISH_LIGHT),
        "outlier": strange | _askew(rows, blur),
    }
    status = np.select(list(reasons.values()), list(reasons), OK)
    return np.where((status == OK) & cut_short & (light < _CUT_LIGHT), "fading", status)


def after_pooling(status: NDArray[np.str_], rows: Floats, lengths: Lengths, common: Floats) -> NDArray[np.str_]:
    """The statuses, once the lengths' true errors and the flow round each streak are known."""
    ok, measure = status == OK, np.maximum(rows[:, LENGTH], _SHORT_BLURS * common[BLUR])
    if not ok.any():
        return status
    share = lengths.sd / measure
    factor = _SD_OVER_USUAL_IF_CONFUSED if lengths.excess.inflation > 1.5 else _SD_OVER_USUAL
    vague = share > np.clip(factor * np.median(share[ok]), _GOOD_SD, _WORST_SD)
    surprise = np.abs(lengths.own - lengths.usual)
    surprise_sds, unusual = surprise / np.hypot(lengths.own_sd, lengths.usual_sd), surprise > _WRONG_SHARE * measure
    # Glints can hide the join of two tracers, but it then takes stronger glints than usual to describe them.
    uneven = (common[GLINT_SD] > 0) & (log_heights(rows, _PLACES).std(axis=1) > max(common[GLINT_SD], _UNEVEN_SD))
    reasons = {
        "faint": vague,
        "ambiguous": unusual & uneven & (surprise_sds > _DOUBT_SD),
        "outlier": (unusual & (surprise_sds > _OUTLIER_SD) & (lengths.usual_sd < _GOOD_SD * measure))
        | (np.abs(lengths.own - lengths.best) > _STUB_SHARE * measure),
    }
    return np.where(ok, np.select(list(reasons.values()), list(reasons), OK), status)


def _fading(rows: Floats, noise: float, glint_sd: float) -> Bools:
    """An end far dimmer than the brightest part, and not because the tracer glints or sped up as its neighbours did.

    A dim end that still stands well clear of the noise is the shutter's, and is kept.
    """
    along = log_heights(rows, _PLACES)
    speeding = np.clip(rows[:, PRIOR_SLOPE] / 2 * np.cos(rows[:, HEADING] - rows[:, PRIOR_HEADING]), -1.2, 1.2)
    dimming = [gain.max(axis=1) - gain[:, [0, -1]].min(axis=1) for gain in (along, along + speeding[:, None] * _PLACES)]
    clear = np.exp(along[:, [0, -1]].min(axis=1)) > _CLEAR_END_SNR * noise
    return np.minimum(*dimming) > np.log(np.where(clear, _FADED_IF_CLEAR, _FADED)) + _GLINT_RANGE_SD * glint_sd


def _askew(rows: Floats, blur: float) -> Bools:
    turn = np.abs(np.arcsin(np.sin(rows[:, HEADING] - rows[:, PRIOR_HEADING])))
    known = (rows[:, PRIOR_HEADING_SD] > 0) & (rows[:, LENGTH] > 4 * blur)
    return known & (turn > _ASKEW_RAD + _OUTLIER_SD * rows[:, PRIOR_HEADING_SD])

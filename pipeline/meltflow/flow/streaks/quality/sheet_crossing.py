"""Whether tracers cross the light sheet so often that the streaks' lengths are not their speeds times the exposure.

A tracer lit for part of the exposure leaves a short streak that may look whole. Many of them show in two ways. Lengths
scatter among neighbours, with light in proportion, whereas a tracer that is only slower gives the same light in a
shorter streak. Or, in a sheet with soft edges, most streaks are dim at both ends.
"""

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.model.glint import log_heights, total_light
from meltflow.flow.streaks.model.scene import LENGTH
from meltflow.flow.streaks.quality.lengths import Lengths
from meltflow.flow.streaks.quality.pooling import Excess

_FEWEST_STREAKS = 15
# The median log of a streak's height at its middle over that at its ends. Glints hide some of it.
_MOST_SAG, _MOST_SAG_IF_CUT = 0.4, 0.25
# Slopes of log light against log length: 1 for streaks cut short, 0 for slower tracers, between for tangled ones.
_CUT_SLOPE, _SURE_SLOPE = 0.5, 0.75
# The scatter, as a share of the length, beyond which whole streaks no longer stand out from cut ones. More is borne at
# the lower slopes, where the light leaves the cause in doubt.
_SLOPES, _MOST_SCATTERS = (0.55, 0.65, _SURE_SLOPE), (1 / 3, 0.12, 0.07)
_MOST_STRAY, _MOST_STRAY_IF_SURE = 1 / 3, 0.12  # the same for the median miss

WARNING = (
    "Most tracers seem to enter or leave the light sheet during the exposure, so streaks are shorter than their speeds "
    "would make them, and none is ok. Shorten the exposure, thicken the sheet, or align it with the flow. "
    "If the streaks cover the photo, use fewer tracers."
)


def crossing_error(rows: Floats, lengths: Lengths, trusted: Bools, blur: float) -> float:
    """The share of a length that crossing leaves in doubt: 0 without a sign of it, infinite if none can be kept."""
    long = trusted & (rows[:, LENGTH] > 4 * blur)
    if long.sum() < _FEWEST_STREAKS:
        return 0.0
    start, middle, stop = log_heights(rows[long], np.array([-1.0, 0.0, 1.0])).T
    if (sag := np.median(middle - (start + stop) / 2)) > _MOST_SAG:
        return np.inf
    long &= np.isfinite(lengths.usual_sd) & (lengths.usual > blur) & (lengths.own > blur)
    if long.sum() < _FEWEST_STREAKS:
        return 0.0
    own, usual = lengths.own[long], lengths.usual[long]
    # The forecast is a regressor of its own: in a ratio, its noise would flatten the slope (regression dilution).
    design = np.column_stack([np.log(own), np.log(usual), np.ones(len(own))])
    slope = np.linalg.lstsq(design, np.log(total_light(rows[long])))[0][0]
    if slope > _SURE_SLOPE and sag > _MOST_SAG_IF_CUT:
        return np.inf
    if slope <= _CUT_SLOPE or lengths.excess == Excess():
        return 0.0
    # Among glints the excess is often put down to the fits' own errors, so the misses themselves are asked too.
    scatter, stray = lengths.excess.scatter, float(np.median(np.abs(own / usual - 1)))
    most_stray = _MOST_STRAY_IF_SURE if slope > _SURE_SLOPE else _MOST_STRAY
    hopeless = scatter > np.interp(slope, _SLOPES, _MOST_SCATTERS) or stray > most_stray
    return np.inf if hopeless else scatter

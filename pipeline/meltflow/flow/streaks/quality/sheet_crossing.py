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
_MOST_SCATTER = 0.12  # share of the length; beyond it, whole streaks no longer stand out from cut ones
_MOST_STRAY = 1 / 3  # median share by which lengths miss their neighbours', whatever their noise
_MOST_SAG = 0.4  # median log of a streak's height at its middle over that at its ends
_CUT_SLOPE = 0.5  # of log light against log length: 1 for streaks cut short, 0 for slower tracers

WARNING = (
    "Most tracers seem to enter or leave the light sheet during the exposure, so streaks are shorter than their speeds "
    "would make them, and none is ok. Shorten the exposure, thicken the sheet, or align it with the flow."
)


def crossing_error(rows: Floats, lengths: Lengths, trusted: Bools, blur: float) -> float:
    """The share of a length that crossing leaves in doubt: 0 without a sign of it, infinite if none can be kept."""
    long = trusted & (rows[:, LENGTH] > 4 * blur)
    if long.sum() < _FEWEST_STREAKS:
        return 0.0
    start, middle, stop = log_heights(rows[long], np.array([-1.0, 0.0, 1.0])).T
    if np.median(middle - (start + stop) / 2) > _MOST_SAG:
        return np.inf
    long &= np.isfinite(lengths.usual_sd) & (lengths.usual > blur) & (lengths.own > blur)
    if long.sum() < _FEWEST_STREAKS:
        return 0.0
    ratio, light = lengths.own[long] / lengths.usual[long], np.log(total_light(rows[long]))
    covariance = np.cov(np.log(ratio), light)
    if covariance[0, 1] <= _CUT_SLOPE * covariance[0, 0]:
        return 0.0
    scatter = lengths.excess.scatter
    return (
        np.inf
        if scatter > _MOST_SCATTER or (np.median(np.abs(ratio - 1)) > _MOST_STRAY and lengths.excess != Excess())
        else scatter
    )

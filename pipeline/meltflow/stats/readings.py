"""What can be learnt of an instrument from a series of its readings."""

import numpy as np
from scipy.special import ndtri

from meltflow.arrays import Floats


def reading_noise(values: Floats) -> float:
    """The standard deviation of single readings about a smooth curve. NaN is passed over, and so are rare spikes."""
    bends = np.abs(np.diff(values[np.isfinite(values)], 2))
    if len(bends) == 0:
        return 0.0
    # A high quantile, because most differences of a coarsely rounded reading are exactly 0.
    return float(np.quantile(bends, 0.75) / ndtri(0.875) / np.sqrt(6))


def rounding_sd(values: Floats) -> float:
    """The standard deviation of rounding to the smallest step that the readings show."""
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return float(steps.min() / np.sqrt(12)) if len(steps) else 0.0

"""A wall's temperature from its log."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from meltflow.arrays import Floats
from meltflow.campaign.readers.temperature_log import TemperatureLog


def mean_wall_c(log: TemperatureLog, time_s: Floats) -> Floats:
    """The mean from time 0 until each time. The log's first and last temperatures hold beyond it.

    >>> mean_wall_c(((0, 10), (100, 20)), np.array([0, 50, 200])).tolist()
    [10.0, 12.5, 17.5]
    """
    logged_s, logged_c = np.array(log).T
    at_s = np.unique(np.maximum(np.concatenate([[0], logged_s, time_s]), 0))
    wall_c = np.interp(at_s, logged_s, logged_c)
    means = np.concatenate([wall_c[:1], cumulative_trapezoid(wall_c, at_s) / at_s[1:]])
    return np.interp(time_s, at_s, means)

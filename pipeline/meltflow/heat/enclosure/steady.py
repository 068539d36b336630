"""When a logged quantity has settled."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from meltflow.arrays import Floats
from meltflow.stats.readings import reading_noise

_FEWEST_READINGS = 10
_FINAL_SHARE = 0.2
_SHORTEST_STEADY_SHARE = 1 / 3


def steady_onset_s(time_s: Floats, values: Floats, tolerance: float) -> float | None:
    """The time from which the values stay within `tolerance` (relative) of their final mean, noise aside.

    None unless that holds for the last third of the time: any slow drift looks level over a short enough end.
    """
    time_s, values = time_s[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) < _FEWEST_READINGS:
        return None
    final = values[time_s >= time_s[-1] - _FINAL_SHARE * np.ptp(time_s)]
    band, noise = tolerance * abs(final.mean()), reading_noise(values[len(values) // 2 :])
    window = int(np.clip(np.ceil((4 * noise / band) ** 2), 1, len(values) // 8))
    smooth = uniform_filter1d(values, window, mode="reflect")
    blur = 4 * noise * np.sqrt(1 / window + 1 / len(final))
    outside = np.flatnonzero(np.abs(smooth - final.mean()) > np.hypot(band, blur))
    first = outside[-1] + 1 if len(outside) else 0
    if len(values) - first < _FEWEST_READINGS or time_s[-1] - time_s[first] < _SHORTEST_STEADY_SHARE * time_s[-1]:
        return None
    return float(time_s[first])

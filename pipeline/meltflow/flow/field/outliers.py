"""Lone wrong streaks, by the normalised median test on each streak's nearest neighbours.

Westerweel and Scarano (2005), Universal outlier detection for PIV data, Exp. Fluids 39, 1096-1100.

A piece of a streak is too slow, and a chain of streaks too fast. About ice the test is one-sided: there a lone fast
streak is often all that shows of a thin plume or layer.
"""

import numpy as np

from meltflow.arrays import Bools
from meltflow.flow.field.kriging import wall_points
from meltflow.flow.ice.body import Body
from meltflow.flow.nearest import nearest
from meltflow.flow.tracks import Tracks

_NEIGHBOURS, _MOST_RESIDUAL = 8, 2.0  # the paper's
_SMOOTH_SHARE = 0.1  # of the median: with the streak's own sd, it stands for the paper's noise level
_MOST_ALIKE = 1  # a broken streak leaves two pieces; three that agree are the flow


def lone_outliers(tracks: Tracks, body: Body | None) -> Bools:
    """The water at rest on the ice counts among the neighbours, which spares the inside of a boundary layer."""
    if len(tracks) <= _NEIGHBOURS:
        return np.zeros(len(tracks), bool)
    wall, own = wall_points(body), tracks.speed_mm_s
    near = nearest(np.vstack([tracks.middle_mm, wall]), tracks.middle_mm, 1 + _NEIGHBOURS)[1][:, 1:]
    around = np.pad(own, (0, len(wall)))[near]
    median = np.median(around, axis=1)
    noise = np.hypot(np.nan_to_num(tracks.speed_sd_mm_s), _SMOOTH_SHARE * median)
    spread = np.median(np.abs(around - median[:, None]), axis=1) + noise
    alike = np.sum(np.abs(around - own[:, None]) < np.abs(around - median[:, None]), axis=1)
    residual = np.abs(median - own) if body is None else median - own
    return (residual > _MOST_RESIDUAL * spread) & (alike <= _MOST_ALIKE)

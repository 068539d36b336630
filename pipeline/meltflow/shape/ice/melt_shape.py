"""The name of a melted shape."""

import numpy as np

from meltflow.arrays import Floats

POINTED_TOP, POINTED_BOTTOM, CONCENTRIC, IRREGULAR = "pointed_top", "pointed_bottom", "concentric", "irregular"

# The plume leaves from the tip, where the layer is thickest and the ice melts least.
SHAPES_OF_REGIME = {"upflow": (POINTED_TOP,), "downflow": (POINTED_BOTTOM,), "unsteady": (CONCENTRIC, IRREGULAR)}

_TIP_WITHIN_DEG = 30
_TIP_MELT = 0.7  # a tip has melted less than this share of the mean
_EVEN_SCATTER = 0.2
_WIDEST_GAP_DEG = 46
_MOST_UNSEEN = 0.25  # of the way round
_NEAR_DEG = 8  # an angle counts as seen this near a reading: gauge readings are commonly 15° apart


def name_shape(phi_deg: Floats, delta_r_mm: Floats, sd_mm: float) -> str | None:
    """`pointed_top`, `pointed_bottom`, `concentric` or `irregular`, from the melted depth at each angle.

    None where too little has melted, against the typical `sd_mm` of a depth, where over a quarter of
    the edge is unseen, or where a gap could hide a tip.
    """
    known = np.isfinite(delta_r_mm)
    if known.sum() < 8:
        return None
    every = np.arange(360.0)
    depth = np.interp(every, phi_deg[known], delta_r_mm[known], period=360)
    if depth.mean() <= 5 * sd_mm:
        return None
    from_known = np.abs((every[:, None] - phi_deg[known] + 180) % 360 - 180).min(axis=1)
    angles = np.unique(phi_deg[known] % 360)
    steps = np.diff(angles, append=angles[0] + 360)
    usual_step = min(float(np.median(steps)), _WIDEST_GAP_DEG)
    if np.sum(steps[steps > 1.5 * usual_step] - usual_step) > 360 * _MOST_UNSEEN:
        return None
    depth /= depth.mean()
    for pole, shape in ((0, POINTED_TOP), (180, POINTED_BOTTOM)):
        away = np.abs((every - pole + 180) % 360 - 180)
        tip = depth[away <= _TIP_WITHIN_DEG].min()
        if tip < _TIP_MELT and tip < 0.8 * depth[away >= 2 * _TIP_WITHIN_DEG].min():
            return shape
    if from_known.max() > _WIDEST_GAP_DEG / 2 or from_known[[0, 180]].max() > _NEAR_DEG:
        return None
    return CONCENTRIC if depth.std() < _EVEN_SCATTER else IRREGULAR

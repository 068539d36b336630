"""The name of a melted shape."""

import numpy as np

from meltflow.arrays import Floats

POINTED_TOP, POINTED_BOTTOM, CONCENTRIC, IRREGULAR = "pointed_top", "pointed_bottom", "concentric", "irregular"

# The plume leaves from the tip, where the layer is thickest and the ice melts least.
SHAPES_OF_REGIME = {"upflow": (POINTED_TOP,), "downflow": (POINTED_BOTTOM,), "unsteady": (CONCENTRIC, IRREGULAR)}

MOST_UNSEEN_DEG = 90.0

_TIP_WITHIN_DEG = 30
_TIP_MELT = 0.7  # a tip has melted less than this share of the mean
_EVEN_SCATTER = 0.2
_WIDEST_GAP_DEG = 46
_WIDEST_STEP_DEG = 45.0  # between gauge readings that still count as going all the way round
_NEAR_DEG = 8  # an angle counts as seen this near a reading: gauge readings are commonly 15° apart


def gaps_deg(angles_deg: Floats) -> Floats:
    """The arcs that rising angles leave unseen, beyond their usual step."""
    steps = np.diff(angles_deg, append=angles_deg[0] + 360)
    usual_step = min(float(np.median(steps)), _WIDEST_STEP_DEG)
    return steps[steps > 1.5 * usual_step] - usual_step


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
    if gaps_deg(np.unique(phi_deg[known] % 360)).sum() > MOST_UNSEEN_DEG:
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

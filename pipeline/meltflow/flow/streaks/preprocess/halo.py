"""How the lens and the camera depart from a Gaussian blur, learnt from what the fitted streaks leave unexplained."""

import numpy as np

from meltflow.arrays import Floats
from meltflow.flow.streaks.preprocess.grid import smooth

_WIDTHS = (1.0, 2.5)  # in blurs


def halo_shares(model: Floats, residual: Floats, weight: Floats, blur_px: float) -> Floats | None:
    """How much of the streaks' light, and of two blurred copies of it, the residual holds. None if next to none."""
    copies = _copies(model, blur_px)
    root = np.sqrt(np.maximum(weight[::2, ::2], 0))
    near = copies[-1][::2, ::2] * root > 0.5
    if near.sum() < 100:
        return None
    design = np.array([(copy[::2, ::2] * root)[near] for copy in copies], float)
    miss = rest = (residual[::2, ::2] * root)[near].astype(float)
    for _ in range(3):  # reweighted, so that streaks not yet found count little
        weighted = design / (1 + (miss / (2 * np.median(np.abs(miss)) + 1e-9)) ** 2)
        shares = np.linalg.lstsq(weighted @ design.T, weighted @ rest, rcond=None)[0]
        miss = rest - shares @ design
    return shares if np.median(np.abs(miss)) < 0.9 * np.median(np.abs(rest)) else None


def draw_halo(model: Floats, shares: Floats, blur_px: float) -> Floats:
    halo = np.zeros_like(model)
    for share, copy in zip(shares, _copies(model, blur_px), strict=True):
        halo += np.float32(share) * copy
    return halo


def _copies(model: Floats, blur_px: float) -> list[Floats]:
    return [model, *(smooth(model, width * blur_px) for width in _WIDTHS)]

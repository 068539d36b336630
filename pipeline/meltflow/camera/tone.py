"""Light from stored values and back, through a file's tone curve. 1 is full scale on both sides."""

import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.srgb import linear_to_srgb, srgb_to_linear
from meltflow.campaign.headers.tone import ToneCurve

# ITU-R BT.2100, table 5.
_HLG_A, _HLG_B, _HLG_C = 0.17883277, 0.28466892, 0.55991073
_VALUES = np.linspace(0, 1, 4097)


def to_light(curve: ToneCurve, values: Floats) -> Floats:
    """Video curves are undone as the camera applied them, not as a screen shows them."""
    if curve.name == "linear":
        return values
    if curve.name == "srgb":
        return srgb_to_linear(values)
    values = np.maximum(values, 0)
    if curve.name == "bt709":
        return np.where(values < 0.081, values / 4.5, ((values + 0.099) / 1.099) ** (1 / 0.45))
    if curve.name == "hlg":
        return np.where(values <= 0.5, values**2 / 3, (np.exp((np.minimum(values, 1) - _HLG_C) / _HLG_A) + _HLG_B) / 12)
    if curve.name == "power":
        return values**curve.exponent
    return np.interp(values, np.linspace(0, 1, len(curve.table)), curve.table)


def to_values(curve: ToneCurve, light: Floats) -> Floats:
    """Stored values from light, clipped to full scale."""
    if curve.name == "srgb":
        return linear_to_srgb(light)
    return np.asarray(np.interp(light, to_light(curve, _VALUES), _VALUES))

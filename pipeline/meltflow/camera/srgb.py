"""The sRGB transfer curve (IEC 61966-2-1), with 1 as full scale on both sides."""

import numpy as np

from meltflow.arrays import Floats


def srgb_to_linear(encoded: Floats) -> Floats:
    """Light from stored values."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(light: Floats) -> Floats:
    """Stored values from light, clipped to full scale."""
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)

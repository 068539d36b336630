"""Reflections too broad and bright to be tracers, under which nothing can be measured."""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats

_BROAD = np.ones((5, 5), np.uint8)  # in samples, so about ten blurs
_NEXT = np.ones((3, 3), np.uint8)
_SKIRT_SAMPLES = 8


def find_glare(excess: Floats, known: Floats, clipped: Floats, least_noise: float) -> Bools:
    """Where the light above the background stays as bright as the brighter tracers' peaks over a broad patch."""
    excess = excess * known
    broad = _broad_part(excess)
    usual = max(float(np.median(np.abs(excess[::4, ::4]))), least_noise)
    peaks = excess[(excess == cv2.dilate(excess, _BROAD)) & (excess > 5 * usual + 3 * broad)]
    bright = max(float(np.quantile(peaks, 0.75)) if len(peaks) else 0.0, 8 * usual)
    core = ((broad > 1.5 * bright) | (_broad_part(clipped * known) > 0)).view(np.uint8)
    if core.any():
        skirt = (excess > max(0.1 * bright, 2 * usual)).view(np.uint8)
        for _ in range(_SKIRT_SAMPLES):
            core |= np.asarray(cv2.dilate(core, _NEXT), np.uint8) & skirt
        core = np.asarray(cv2.dilate(core, _NEXT))
    return core.view(bool)


def _broad_part(image: Floats) -> Floats:
    return np.asarray(cv2.morphologyEx(image, cv2.MORPH_OPEN, _BROAD, borderType=cv2.BORDER_CONSTANT, borderValue=(0,)))

"""Whether the tracers are brighter than their ground, as in a light sheet, or darker, as against a back light."""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats

_SAMPLE_PIXELS = 250_000
_GROUND_PX = 5  # the ground is a median over this many pixels, at a quarter of the size
_TAIL = 0.003  # share of the pixels taken as the tracers' cores
_LOPSIDED = 1.5  # noise and edges reach as far below the ground as above it; tracers reach further one way


def has_dark_tracers(light: Floats, usable: Bools | None = None) -> bool:
    """Whether small details reach further below the local median than above it."""
    step = max(1, round(np.sqrt(light.size / _SAMPLE_PIXELS)))
    sample = np.nan_to_num(np.ascontiguousarray(light[::step, ::step], np.float32))
    if min(sample.shape) < 4 * _GROUND_PX:
        return False
    ground = cv2.medianBlur(np.ascontiguousarray(cv2.medianBlur(sample, 3)[2::4, 2::4]), _GROUND_PX)
    ground = cv2.resize(ground, sample.shape[::-1])
    # Beside a step the median is unsure by the step's height, so only what passes its whole range counts.
    window = np.ones((_GROUND_PX, _GROUND_PX), np.uint8)
    above, below = sample - cv2.dilate(ground, window), cv2.erode(ground, window) - sample
    known = np.ones(sample.shape, bool) if usable is None else usable[::step, ::step]
    if not known.any():
        return False
    count = max(int(_TAIL * known.sum()), 1)
    bright, dark = (np.partition(side[known], -count)[-count:].mean() for side in (above, below))
    return bool(dark > _LOPSIDED * max(bright, 0))


def optical_depth(light: Floats) -> Floats:
    """Shadows multiply where lights add, so the negative logarithm shows dark tracers as bright ones (Beer's law)."""
    brightest = max(float(np.quantile(light[::4, ::4], 0.99)), 1e-12)
    return -np.log(np.maximum(light / np.float32(brightest), np.float32(0.02)))

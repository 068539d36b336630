"""The working image: the photo resampled so that a streak's blur is about one pixel.

Finer pixels would add time and no information. Coarser ones would not show a streak as a Gaussian.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats

_LEAST_BLUR_PX = 0.76
_THIN_PX, _THIN_SOFTENED_PX = 0.62, 0.95  # a thinner line ripples as it crosses the pixels, and is softened more
_LEAST_SOFTENING_PX = 0.2
_LEAST_SIDE_PX = 8


@dataclass(frozen=True)
class WorkingImage:
    light: Floats
    usable: Bools
    clipped: Bools
    blur_px: float  # in working pixels
    scale: float  # photo pixels to a working pixel
    added_variance_px2: float  # blur that the resampling has added, in photo pixels

    def to_photo(self, points_px: Floats) -> Floats:
        return (points_px + 0.5) * self.scale - 0.5

    def photo_blur_px(self, blur_px: float) -> float:
        return math.sqrt(max((blur_px * self.scale) ** 2 - self.added_variance_px2, 0.01))


def resample(light: Floats, usable: Bools, clipped: Bools, blur_px: float, least_blur_px: float = 0.0) -> WorkingImage:
    """The coarsest image that resolves this blur, after softening it to `least_blur_px`."""
    wanted = max(blur_px, least_blur_px, _THIN_SOFTENED_PX * (blur_px < _THIN_PX))
    room = min(math.hypot(wanted, 0.55) / _LEAST_BLUR_PX, min(light.shape) / _LEAST_SIDE_PX)
    scale = float(int(room)) if room >= 2 else 1.5 if room >= 1.65 else 1.0
    # At 1.5 each new pixel is 3/4 of one old pixel and 1/4 of the next; a softening lets every old pixel count.
    binning = 3 / 16 if scale == 1.5 else (scale**2 - 1) / 12
    softening = max(wanted**2 - blur_px**2, (_LEAST_BLUR_PX * scale) ** 2 - blur_px**2 - binning, 0.15 * (scale == 1.5))
    if softening > _LEAST_SOFTENING_PX**2:
        light = _soften(light, softening)
        if softening > 0.2:  # enough to carry a clipped pixel's shortfall to its neighbours
            clipped = cv2.dilate(clipped.view(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))).view(bool)
    else:
        softening = 0.0
    return WorkingImage(
        light=_shrink(light, scale),
        usable=~_any_within(~usable, scale),
        clipped=_any_within(clipped, scale),
        blur_px=math.sqrt(blur_px**2 + softening + binning) / scale,
        scale=scale,
        added_variance_px2=softening + binning,
    )


def _soften(light: Floats, variance_px2: float) -> Floats:
    if variance_px2 > 0.45:
        return np.asarray(cv2.GaussianBlur(light, (0, 0), math.sqrt(variance_px2)))
    taps = np.array([variance_px2 / 2, 1 - variance_px2, variance_px2 / 2], np.float32)
    return np.asarray(cv2.sepFilter2D(light, -1, taps, taps))


def _any_within(mask: Bools, scale: float) -> Bools:
    return _shrink(cv2.threshold(mask.view(np.uint8), 0, 255, cv2.THRESH_BINARY)[1], scale) > 0


def _shrink(image: np.ndarray, scale: float) -> np.ndarray:
    """Always a new array. The odd pixels at the right and the bottom are left out."""
    period = 3 if scale == 1.5 else int(scale)
    height, width = (side - side % period for side in image.shape)
    method = cv2.INTER_LINEAR if scale == 1.5 else cv2.INTER_AREA
    return cv2.resize(image[:height, :width], (round(width / scale), round(height / scale)), interpolation=method)

"""A photo at full, half, quarter... size, so that work need not grow with the number of pixels."""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats

LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)


class Pyramid:
    """Linear RGB and its usable pixels, binned on demand. Binning linear light moves no edge."""

    def __init__(self, rgb: Floats, usable: Bools | None = None) -> None:
        if rgb.ndim == 2:
            rgb = np.repeat(rgb[..., None], 3, axis=2)
        self._levels = {1: (np.asarray(rgb, np.float32), np.ones(rgb.shape[:2], bool) if usable is None else usable)}

    def binned(self, factor: int) -> tuple[Floats, Bools]:
        """`factor` is a power of two. A bin is usable if all its pixels are."""
        if factor not in self._levels:
            rgb, usable = self.binned(factor // 2)
            height, width = usable.shape[0] // 2, usable.shape[1] // 2
            half = cv2.resize(rgb[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
            rows = usable[: 2 * height : 2] & usable[1 : 2 * height : 2]
            self._levels[factor] = (
                half.astype(np.float32, copy=False),
                rows[:, : 2 * width : 2] & rows[:, 1 : 2 * width : 2],
            )
        return self._levels[factor]


def binning_for(length_px: float, at_most_px: float) -> int:
    """The least power of two that brings a length down to `at_most_px`."""
    return 2 ** max(0, int(np.ceil(np.log2(max(length_px, 1) / at_most_px))))


def contrast_weights(step: Floats) -> Floats:
    """The mix of channels in which to locate an edge whose two sides differ by the colour `step`.

    Luminance where it carries the edge, because cameras store colour at half the resolution.
    """
    size = np.linalg.norm(step) + 1e-12
    return LUMINANCE if abs(step @ LUMINANCE) > 0.35 * size else (step / size).astype(np.float32)

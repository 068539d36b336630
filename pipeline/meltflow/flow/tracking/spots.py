"""Where the tracers are in one frame: a band-pass filter, then centroids (Crocker and Grier 1996).

A spot is the patch that stands above half of the nearby peak, so a tracer smeared by a slow shutter is still one spot.
The work is done on stored values, in which a camera's noise and a codec's loss are about the same at every level.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.stats.robust import robust_sd

# Noise passes this about once in 30,000 independent places. Such a spot costs only time: it makes no track.
_LEAST_SNR = 4.0
# A track must be well clear of that, or noise that a codec holds still would pass for a resting tracer.
CLEAR_SNR = 6.0
# A codec wipes out the noise of flat areas, but leaves blocks and ripples of a level or two.
_LEAST_NOISE_LEVELS = 0.15
_BLURS_PX = 0.7 * np.sqrt(2) ** np.arange(6)
_CORE_BLURS, _SURROUND_CORES = 0.5, 3.5
_LEAST_CORE_PX = 0.7  # a narrower spot sticks to the pixel that it is in
# A codec smooths the grain but not its own ripples, which grow with the tracers' brightness.
_MOST_CONTRAST = 30
_CURVATURE = np.array([1, -2, 1], np.float32) / np.sqrt(6, dtype=np.float32)
_SAMPLE_PIXELS, _SCALE_SIDE_PX, _SCALE_SPOTS = 50_000, 768, 100


@dataclass(frozen=True)
class Spots:
    xy_px: Floats  # (N, 2)
    peak: Floats  # in units of the noise
    size_px: Floats  # rms radius of the patch

    def __len__(self) -> int:
        return len(self.peak)


@dataclass(frozen=True)
class SpotFinder:
    """`blur_px` is the Gaussian sd of a tracer's image, and `noise` that of the filtered frame, in stored levels."""

    blur_px: float
    noise: float
    usable: Bools | None = None

    @classmethod
    def suited_to(cls, levels: Ints, usable: Bools | None) -> "SpotFinder":
        blur_px = _blur_px(levels, usable)
        step = 1 + int(np.sqrt(levels.size / _SAMPLE_PIXELS))
        where = np.s_[:, :] if usable is None else usable[::step, ::step]
        filtered = _band_pass(levels, blur_px)
        sample = filtered[::step, ::step][where]
        if not sample.size:
            return cls(blur_px, _LEAST_NOISE_LEVELS, usable)
        # Dense tracers fill the filtered frame, so that its scatter is theirs. The pixels' own grain then tells more.
        grain = robust_sd(cv2.sepFilter2D(levels, cv2.CV_32F, _CURVATURE, _CURVATURE)[::step, ::step][where], 0)
        noise = max(min(robust_sd(sample), grain / (2 * np.sqrt(np.pi) * _core_px(blur_px))), _LEAST_NOISE_LEVELS)
        ripple = _usual_peak(filtered if usable is None else filtered * usable, CLEAR_SNR * noise) / _MOST_CONTRAST
        return cls(blur_px, float(max(noise, ripple)), usable)

    def find(self, levels: Ints) -> tuple[Spots, Ints]:
        """The spots of a frame of bright tracers, and an 8-bit picture of them alone, for optical flow."""
        filtered = _band_pass(levels, self.blur_px)
        if self.usable is not None:
            filtered *= self.usable
        side = 2 * round(1.5 * self.blur_px) + 1
        nearby_peak = cv2.dilate(filtered, np.ones((side, side), np.uint8))
        above_half = cv2.scaleAdd(nearby_peak, -0.5, filtered)
        patches = (above_half > 0) & (filtered > self.noise * _LEAST_SNR / 2)
        count, labels = cv2.connectedComponents(patches.view(np.uint8), connectivity=4)
        at = np.flatnonzero(patches)
        label, weight = labels.ravel()[at].astype(int) - 1, above_half.ravel()[at].astype(float)
        y, x = np.divmod(at, levels.shape[1])
        total = np.bincount(label, weight, count - 1)
        mean_x, mean_y, mean_square = (
            np.bincount(label, weight * one, count - 1) / total for one in (x, y, x**2 + y**2)
        )
        peak = np.zeros(count - 1, np.float32)
        np.maximum.at(peak, label, filtered.ravel()[at] / np.float32(self.noise))
        size_px = np.sqrt(np.maximum(mean_square - mean_x**2 - mean_y**2, 0))
        kept = peak >= _LEAST_SNR
        picture = cv2.convertScaleAbs(cv2.sqrt(cv2.max(filtered, self.noise)), alpha=20 / np.sqrt(self.noise))
        return Spots(np.column_stack([mean_x, mean_y])[kept], peak[kept], size_px[kept]), np.asarray(picture, np.uint8)


def _band_pass(levels: Ints, blur_px: float) -> Floats:
    """A difference of Gaussians. The narrow one is under the matched filter's width, to part close tracers."""
    light = levels.astype(np.float32)
    return cv2.GaussianBlur(light, (0, 0), _core_px(blur_px)) - cv2.GaussianBlur(
        light, (0, 0), _SURROUND_CORES * _core_px(blur_px)
    )


def _usual_peak(filtered: Floats, least: float) -> float:
    """The peak above which the spots hold half of all their light."""
    peaks = np.sort(filtered[(filtered > least) & (filtered == cv2.dilate(filtered, np.ones((3, 3), np.uint8)))])
    return float(peaks[np.searchsorted(peaks.cumsum(), peaks.sum() / 2)]) if len(peaks) else 0.0


def _core_px(blur_px: float) -> float:
    return max(_CORE_BLURS * blur_px, _LEAST_CORE_PX)


def _blur_px(levels: Ints, usable: Bools | None) -> float:
    """The scale at which the brightest spots answer most to a normalised Laplacian (Lindeberg 1998)."""
    part = _most_usable_part(levels.shape, usable)
    light = levels[part].astype(np.float32)
    answers = np.array([-(sd**2) * cv2.Laplacian(cv2.GaussianBlur(light, (0, 0), sd), -1) for sd in _BLURS_PX])
    best = answers.max(axis=0) * (True if usable is None else usable[part])
    y, x = np.nonzero((best > 0) & (best == cv2.dilate(best, np.ones((7, 7), np.uint8))))
    if not len(y):
        return 1.0
    strength = best[y, x]
    brightest = np.argsort(-strength)[:_SCALE_SPOTS]
    brightest = brightest[strength[brightest] >= strength[brightest[len(brightest) // 20]] / 2]
    scales = _BLURS_PX[answers[:, y[brightest], x[brightest]].argmax(axis=0)]
    # The lower half: pairs and smeared tracers only ever look wider.
    return float(np.mean(np.sort(scales)[: (len(scales) + 1) // 2]))


def _most_usable_part(shape: tuple[int, ...], usable: Bools | None) -> tuple[slice, ...]:
    starts = [[round(share * max(side - _SCALE_SIDE_PX, 0)) for share in (0.5, 0, 1)] for side in shape]
    parts = [(slice(y, y + _SCALE_SIDE_PX), slice(x, x + _SCALE_SIDE_PX)) for y in starts[0] for x in starts[1]]
    return parts[0] if usable is None else max(parts, key=lambda part: np.count_nonzero(usable[part][::8, ::8]))

"""The sensor's own marks: hot pixels, offsets that run along whole rows and columns, and the steps of its values."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.machine_code.lanes import LANES, Lanes, greater, load, total

_HOT_SD = 4.5


@dataclass(frozen=True)
class Grain:
    """What single pixels say of the noise. A dark, compressed or crowded background misleads by its scatter."""

    sd: float  # from the differences between neighbouring pixels
    step: float  # between stored values near the background
    speck: float  # the usual height of a lone lit pixel, where most of the noise is cut off at black

    def least_smoothed_sd(self, scale: float) -> float:
        """Specks average away as pixels are binned. JPEG's steps come in patches, and do not."""
        return max(0.35 * self.step, 0.45 * self.speck / scale)


def measure_grain(light: Floats, usable: Bools) -> Grain:
    stride = max(1, int(np.sqrt(light.size / 10_000)))
    ordered = np.sort(light[::stride, ::stride], axis=None)
    values, counts = np.unique(ordered, return_counts=True)
    values = values[counts >= 5]
    at = int(np.searchsorted(values, ordered[len(ordered) // 2]))
    steps = np.diff(values[max(at - 2, 0) : at + 3])
    steps = steps[(steps < 0.02) | (len(steps) > 2)]  # a drawing in a few tones has no steps
    cut_off = ordered[len(ordered) // 5] == ordered[0]
    step, speck = float(np.median(steps)) if len(steps) else 0.0, _speck(light, ordered[0]) if cut_off else 0.0
    return Grain(max(_pixel_noise(light, usable), step / 2, speck), step, speck)


def _speck(light: Floats, black: float) -> float:
    lit = (light > black).view(np.uint8)
    lone = (cv2.boxFilter(lit, -1, (3, 3), normalize=False) <= 3) & lit.view(bool)
    # Fewer than this are hot pixels.
    return 1.4 * float(np.median(light[lone] - black)) if np.count_nonzero(lone) > 0.002 * light.size else 0.0


def without_faults(light: Floats, usable: Bools, grain: Grain) -> Floats:
    """The photo with its stripes and hot pixels levelled: a copy if it has any."""
    noise, given = grain.sd, light
    if min(light.shape) >= 64:
        if (offsets := _column_offsets(light, usable, noise)) is not None:
            light = light - offsets
        if (offsets := _column_offsets(light.T, usable.T, noise)) is not None:
            light = light - offsets[:, None]
    found = np.empty((light.size // 20, 2), np.int32)
    y, x = found[: _find_hot_pixels(light, np.float32(_HOT_SD * noise), found)].T
    if len(x):
        light = light.copy() if light is given else light
        light[y, x] = (light[y - 1, x] + light[y + 1, x] + light[y, x - 1] + light[y, x + 1]) / 4
    return light


def _pixel_noise(light: Floats, usable: Bools) -> float:
    stride = max(1, int(np.sqrt(light.size / 10_000)))
    differences = (light[1::stride, 1::stride] - light[:-1:stride, :-1:stride])[usable[1::stride, 1::stride]]
    return float(1.05 * np.median(np.abs(differences))) if differences.size else 0.0


@kernel
def _find_hot_pixels(light: Floats, least: np.float32, out: Ints) -> int:
    """List the pixels that stand above their neighbours more sharply than a lens can draw."""
    count, (height, width) = 0, light.shape
    for y in range(1, height - 1):
        top, bottom = max(y - 2, 0), min(y + 2, height - 1)
        for first in range(1, width - 1, LANES):
            if 2 <= first < width - LANES - 2:  # most pixels are cleared many at a time
                sides = load(light, y, first - 1) + load(light, y, first + 1)
                sides = sides + load(light, y - 1, first) + load(light, y + 1, first)
                around = load(light, top, first - 2) + load(light, top, first + 2)
                around = around + load(light, bottom, first - 2) + load(light, bottom, first + 2)
                if total(greater(_excess(load(light, y, first), sides, around) - least, 0)) == 0:
                    continue
            for x in range(first, min(first + LANES, width - 1)):
                left, right = max(x - 2, 0), min(x + 2, width - 1)
                beside = light[y, x - 1] + light[y, x + 1] + light[y - 1, x] + light[y + 1, x]
                corners = light[top, left] + light[top, right] + light[bottom, left] + light[bottom, right]
                if _excess(light[y, x], beside, corners) > least and count < len(out):
                    out[count, 0], out[count, 1] = y, x
                    count += 1
    return count


@inner
def _excess(value: Lanes, sides: Lanes, corners: Lanes) -> Lanes:
    """Over the four pixels beside it, less what the slope down to four further ones would explain."""
    return value - 0.25 * sides - abs(sides - corners)


def _column_offsets(light: Floats, usable: Bools, noise: float) -> Floats | None:
    """Each column's offset from its neighbours, or None if the offsets are lost in the noise."""
    middle = slice(max(light.shape[1] // 2 - 200, 0), light.shape[1] // 2 + 200)
    if not _offsets_in(light[:, middle], usable[:, middle], noise, rows=60)[1]:
        return None
    offsets, real_share = _offsets_in(light, usable, noise, rows=600)
    return (real_share * offsets).astype(np.float32) if real_share else None


def _offsets_in(light: Floats, usable: Bools, noise: float, rows: int) -> tuple[Floats, float]:
    """The offsets as a sample of rows shows them, and the share of their variance that is not noise."""
    stride = max(1, len(light) // rows)
    sample = np.ascontiguousarray(light[::stride])
    detail = sample - cv2.blur(cv2.medianBlur(sample, 5), (9, 1))
    # A streak may run down a column too, so an offset must show in every third of it.
    thirds = [
        _clipped_mean(part, known, noise)
        for part, known in zip(np.array_split(detail, 3), np.array_split(usable[::stride], 3), strict=True)
    ]
    shared = min(float(np.mean(thirds[at - 1] * thirds[at])) for at in range(3))
    offsets = np.median(thirds, axis=0)
    variance = float(np.mean(offsets**2))
    return offsets, min(shared / variance, 1.0) if shared > max(0.15 * variance, (0.05 * noise) ** 2) else 0.0


def _clipped_mean(detail: Floats, known: Bools, noise: float) -> Floats:
    centre = np.sort(detail, axis=0)[len(detail) // 2]
    counted = known & (np.abs(detail - centre) <= 2.5 * noise)
    means = (detail * counted).sum(axis=0) / np.maximum(counted.sum(axis=0), 1)
    return means - np.median(means)

"""A first estimate of the blur, from the narrowest cut through each of the brightest spots."""

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.streaks.preprocess.grid import bands, smooth

_BLOCK_PX = 24
_SPOTS = 100
_RADII_PX = np.concatenate([np.arange(0, 4, 0.5), np.geomspace(4, 40, 18)]).astype(np.float32)
_USUAL_BLUR_PX = 1.2


def estimate_blur(light: Floats, usable: Bools, clipped: Bools) -> float:
    """The standard deviation of a streak's cross-section, good to some 20 %."""
    rows = bands(len(light), 800_000 // light.shape[1])
    blur_px, clear_spots = _from_spots(light[rows], usable[rows], clipped[rows])
    if clear_spots < 30 and len(rows) < len(light):
        blur_px, _ = _from_spots(light, usable, clipped)
    return blur_px


def _from_spots(light: Floats, usable: Bools, clipped: Bools) -> tuple[float, int]:
    softened = smooth(light, 1.0)
    x, y = _brightest_spots(softened, usable)
    if not len(x):
        return _USUAL_BLUR_PX, 0
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False, dtype=np.float32)[:, None]
    map_x = x[:, None].astype(np.float32) + (np.cos(angles) * _RADII_PX).ravel()
    map_y = y[:, None].astype(np.float32) + (np.sin(angles) * _RADII_PX).ravel()
    rays = map_coordinates(softened, [map_y, map_x], order=1, mode="mirror").reshape(len(x), 2, 6, -1)
    rays -= np.quantile(rays[..., -6:].mean(axis=1), 0.3, axis=(1, 2))[:, None, None, None]
    cuts = rays.mean(axis=1)
    heights = cuts[:, 0, 0]
    below = cuts < heights[:, None, None] / 2
    after = np.maximum(below.argmax(axis=2), 1)[..., None]
    outer, inner = np.take_along_axis(cuts, after, 2), np.take_along_axis(cuts, after - 1, 2)
    share = (inner - heights[:, None, None] / 2) / np.maximum(inner - outer, 1e-12)
    radii = (_RADII_PX[after - 1] + share * (_RADII_PX[after] - _RADII_PX[after - 1]))[..., 0]
    half_widths = np.where(below.any(axis=2), radii, np.inf).min(axis=1)
    # An edge falls away on one side only.
    peaked = (rays.max(axis=1)[..., :-6].min(axis=(1, 2)) < heights / 2) & (heights > 0)
    good = np.isfinite(half_widths) & peaked
    if (good & ~clipped[y, x]).sum() >= 0.1 * good.sum():
        good &= ~clipped[y, x]
    if not good.any():
        return _USUAL_BLUR_PX, 0
    # Where there are few streaks, most spots are noise.
    noise = np.median(np.abs(np.diff(rays[..., -6:].mean(axis=1), axis=2)))
    clear = good & (heights > 12 * noise)
    good = clear if clear.any() else good & (heights >= np.quantile(heights[good], 0.7))
    variance = (np.quantile(half_widths[good], 0.3) / 1.177) ** 2 - 1.1  # less the softening and the interpolation
    return float(np.sqrt(max(variance, 0.6**2))), int(clear.sum())


def _brightest_spots(image: Floats, usable: Bools) -> tuple[Ints, Ints]:
    """The brightest pixel of each of the blocks with most contrast, if it is a peak."""
    rows, columns = image.shape[0] // _BLOCK_PX, image.shape[1] // _BLOCK_PX
    blocks = image[: rows * _BLOCK_PX, : columns * _BLOCK_PX].reshape(rows, _BLOCK_PX, columns, _BLOCK_PX)
    if not blocks.size:
        return np.empty(0, int), np.empty(0, int)
    tops = blocks.max(axis=1).max(axis=2)
    contrast = tops - blocks[:, ::4].min(axis=1).min(axis=2)
    contrast[contrast < cv2.dilate(contrast, np.ones((3, 3), np.uint8))] = 0
    contrast[~usable[_BLOCK_PX // 2 :: _BLOCK_PX, _BLOCK_PX // 2 :: _BLOCK_PX][:rows, :columns]] = 0
    chosen = np.argsort(-contrast, axis=None, kind="stable")[: min(_SPOTS, np.count_nonzero(contrast))]
    row, column = np.divmod(chosen, columns)
    dy, dx = np.divmod(blocks[row, :, column].reshape(len(row), _BLOCK_PX**2).argmax(axis=1), _BLOCK_PX)
    x, y = column * _BLOCK_PX + dx, row * _BLOCK_PX + dy
    return x[usable[y, x]], y[usable[y, x]]

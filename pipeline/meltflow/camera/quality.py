"""Warnings about a photo's exposure and focus, with advice.

A streak photo is rightly dark, with clipped dots, and a back-lit section rightly bright. So the photo is judged where
its detail is: in the tiles of highest contrast.
"""

import math
from typing import Literal

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.decode import Values
from meltflow.camera.photo import Photo
from meltflow.stats.robust import robust_sd

Subject = Literal["streaks", "section"]

_TILE_PX = 64
_TILES = 16
# A larger photo is judged at about this size: its pixels are finer than its lens, and than the measurement needs.
_JUDGED_PX = 2000

# Resting tracers rightly clip, but are a small part of the frame and of all that is lit.
_MOST_CLIPPED_OF_FRAME, _MOST_CLIPPED_OF_LIT = 0.015, 0.2
_MOST_CLIPPED_OF_SECTION = 0.25
# Detail must stand this many times above the noise, unless it is so bright that more light would clip it.
_LEAST_CONTRAST, _BRIGHT_ENOUGH = 12, 0.25
# Of the stored range, below which 8 bits are too coarse.
_DARKEST = 0.25
_MOST_BLUR_PX = 3.0

_OVER = {
    "streaks": "The photo is over-exposed: most streaks are clipped, which blunts their ends. "
    "Close the aperture, or lower the ISO or the laser's power, until only resting tracers clip.",
    "section": "The photo is over-exposed: the bright side of its edges is clipped, which shifts them. "
    "Shorten the exposure until the brightest part is just short of white.",
}
_UNDER = {
    "streaks": "The photo is under-exposed: its brightest streaks barely stand out from the noise. "
    "Open the aperture, or raise the laser's power or the ISO, until resting tracers just clip.",
    "section": "The photo is under-exposed: its edges are dark or barely stand out from the noise. "
    "Lengthen the exposure or add light, and choose a background that contrasts.",
}


def quality_warnings(photo: Photo, subject: Subject, usable: Bools | None = None) -> tuple[str, ...]:
    """Say if the `usable` part of a photo is over-exposed, under-exposed or blurred."""
    shrink = max(1, round(max(photo.size_px) / _JUDGED_PX))
    sample, tiles = _tiles(photo.levels, _TILE_PX * shrink, usable)
    if not len(tiles):
        return ()
    if _streaks_clip(photo, sample) if subject == "streaks" else _section_clips(photo, tiles, usable):
        return (_OVER[subject],)
    size = (_TILE_PX, _TILE_PX)
    small = [cv2.resize(tile.astype(np.float32), size, interpolation=cv2.INTER_AREA) for tile in tiles]
    if _is_under_exposed(photo, small):
        return (_UNDER[subject],)
    blur_px = np.quantile([_blur_px(tile, subject) for tile in small], 0.25)
    if blur_px > _MOST_BLUR_PX:
        return (
            f"The photo is blurred: even its sharpest detail is spread over about {2.4 * blur_px * shrink:.0f} pixels. "
            "Focus by hand on the measuring plane, and use a tripod and a remote release.",
        )
    return ()


def _tiles(levels: Values, side: int, usable: Bools | None) -> tuple[Values, Values]:
    """A thin sample of all usable values, and the usable tiles of highest contrast."""
    rows, columns = (length // side for length in levels.shape)
    step = side // 16

    def by_tile(image: Values) -> Values:
        thinned = image[step // 2 : rows * side : step, step // 2 : columns * side : step]
        return thinned.reshape(rows, 16, columns, 16).swapaxes(1, 2).reshape(rows * columns, 256)

    samples = by_tile(levels)
    whole = np.arange(rows * columns) if usable is None else np.flatnonzero(by_tile(usable).all(axis=1))
    chosen = whole[np.argsort(-samples[whole].std(axis=1, dtype=np.float32), kind="stable")[:_TILES]]
    corners = [(index // columns * side, index % columns * side) for index in chosen]
    return samples[whole].ravel(), np.array([levels[y : y + side, x : x + side] for y, x in corners])


def _streaks_clip(photo: Photo, sample: Values) -> bool:
    ground, top = float(np.median(sample[::7])), photo.clipped_level
    clipped, lit = np.mean(sample >= top), np.mean(sample > ground + 0.3 * (top - ground))
    return bool(clipped > max(_MOST_CLIPPED_OF_FRAME, _MOST_CLIPPED_OF_LIT * lit))


def _section_clips(photo: Photo, tiles: Values, usable: Bools | None) -> bool:
    """Judged at the edges and in the frame's middle. A lamp or a bright corner elsewhere does no harm."""
    middle = tuple(slice(side // 4, 3 * side // 4, 8) for side in photo.levels.shape)
    in_middle = np.mean((photo.levels[middle] >= photo.clipped_level) & (True if usable is None else usable[middle]))
    at_edges = np.median(np.mean(tiles >= photo.clipped_level, axis=(1, 2)))
    return bool(max(in_middle, at_edges) > _MOST_CLIPPED_OF_SECTION)


def _is_under_exposed(photo: Photo, tiles: list[Floats]) -> bool:
    smooth = [cv2.blur(tile, (2, 2)) for tile in tiles]
    top = np.quantile([tile.max() for tile in smooth], 0.75) / photo.clipped_level
    contrast = np.quantile([np.ptp(tile) for tile in smooth], 0.75)
    # The step between stored values is a floor to the noise.
    noise = max(np.median([_noise(tile) for tile in tiles]), 1 if photo.full_scale > 1 else 0)
    noisy = contrast < _LEAST_CONTRAST * noise and top < _BRIGHT_ENOUGH
    return bool(noisy or (photo.full_scale == 255 and top < _DARKEST))


def _noise(tile: Floats) -> float:
    """The sd of one pixel, from second differences two pixels apart, which JPEG has smoothed less than neighbours."""
    return robust_sd(tile[4:] - 2 * tile[2:-2] + tile[:-4], 0) / math.sqrt(6)


def _blur_px(tile: Floats, subject: Subject) -> float:
    """The Gaussian sd of the steepest detail, from how much more blur flattens it.

    With a variance of v, an edge's slope falls as the root of v, and a line's flank as v itself.
    """
    fine, coarse = 1.0, 3.0
    slopes = []
    for sd in (fine, coarse):
        smooth = cv2.GaussianBlur(tile, (0, 0), sd)
        slopes.append(float(np.hypot(*np.gradient(smooth))[4:-4, 4:-4].max()))
    ratio = max(slopes[0] / max(slopes[1], 1e-9), 1.01) ** (1 if subject == "streaks" else 2)
    return math.sqrt(max((coarse**2 - ratio * fine**2) / (ratio - 1), 0))

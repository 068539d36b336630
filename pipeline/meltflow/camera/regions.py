"""The part of a photo that may be measured: a region of interest, less masks."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from meltflow.arrays import Bools
from meltflow.camera.photo import Photo
from meltflow.errors import MeltflowError

Polygon = Sequence[Sequence[float]]

# A mask image counts as white from this share of its brightest value, so that masks of 0 and 1 work too.
_WHITE_FROM = 0.5


def region_mask(
    size_px: tuple[int, int], region: Polygon | None = None, masks: Iterable[Polygon | Photo | np.ndarray] = ()
) -> Bools:
    """True where a photo of (width, height) may be measured: inside `region`, and under none of `masks`.

    A polygon is [[x, y], ...] in pixels; two points are opposite corners of a rectangle. A mask may also be an image
    of the photo's size, as a Photo or an array, that is white where it hides.
    """
    usable = np.ones(size_px[::-1], bool) if region is None or not len(region) else _inside(size_px, region)
    for mask in masks:
        usable &= ~_hidden(size_px, mask)
    if not usable.any():
        raise MeltflowError(
            "The region and masks leave nothing of the photo's {} × {} pixels to measure".format(*size_px),
            "Give them in pixels of the upright photo; `meltflow mark PHOTO` lets you click them",
        )
    return usable


def _hidden(size_px: tuple[int, int], mask: Polygon | Photo | np.ndarray) -> Bools:
    if isinstance(mask, Photo):
        image = mask.pixels
    elif isinstance(mask, np.ndarray) and (mask.ndim == 3 or mask.shape[1] != 2):
        image = mask
    else:
        return _inside(size_px, mask)
    if image.shape[:2] != size_px[::-1]:
        raise MeltflowError(
            "The mask image has {1} × {0} pixels, but the photo has {2} × {3}".format(*image.shape[:2], *size_px),
            "Paint the mask on a copy of the upright photo, white where it hides",
        )
    level = image.max(axis=2) if image.ndim == 3 else image
    return level > _WHITE_FROM * level.max()


def _inside(size_px: tuple[int, int], polygon: Polygon | np.ndarray) -> Bools:
    points = np.asarray(polygon, float)
    if len(points) == 2:
        (x0, y0), (x1, y1) = points
        points = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
    canvas = np.zeros(size_px[::-1], np.uint8)
    cv2.fillPoly(canvas, [np.rint(np.clip(points, -1e6, 1e6)).astype(np.int32)], 1)
    return canvas.view(bool)

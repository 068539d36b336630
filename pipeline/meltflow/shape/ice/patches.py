"""Patches that differ in colour from the ground. They suggest outlines of any shape."""

import cv2
import numpy as np
from scipy.ndimage import binary_erosion

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import holds, signed_area
from meltflow.shape.geometry.loops import Reduced

_LEAST_AREA_PX = 200
_SAME_SHARE = 0.02  # patches that differ by less, in area and extent, lead to the same loop
_LEVELS = np.linspace(0.15, 0.65, 5)  # of the greatest difference in the picture


def patch_outlines(picture: Reduced, inside: Floats | None) -> list[Floats]:
    """The ground is taken once as the usual colour of the searched area's border, and once as any of its corners'."""
    tone = np.atleast_3d(cv2.GaussianBlur(np.sqrt(np.maximum(picture.light, 0)), (0, 0), 1.5))
    rows, columns = np.nonzero(picture.usable & ~binary_erosion(picture.usable, iterations=3))
    if not len(rows):
        return []
    border = tone[rows, columns]
    by_corner = [np.argsort(down * rows + right * columns, kind="stable") for down in (1, -1) for right in (1, -1)]
    corners = [np.median(border[order[: len(rows) // 20 + 1]], axis=0) for order in by_corner]
    outlines = []
    for grounds in ([np.median(border, axis=0)], corners):
        unlike = np.sqrt(np.min([np.einsum("ijk,ijk->ij", *[tone - ground] * 2) for ground in grounds], axis=0))
        unlike *= picture.usable
        outlines += [_solid_patch(unlike > level, inside) for level in _LEVELS * np.percentile(unlike, 99)]
    distinct: list[Floats] = []
    for outline in outlines:
        if outline is not None and not any(_same(outline, other) for other in distinct):
            distinct.append(outline)
    return distinct


def _same(one: Floats, other: Floats) -> bool:
    area, other_area = signed_area(one), signed_area(other)
    apart = np.abs(np.subtract(cv2.boundingRect(one.astype(np.int32)), cv2.boundingRect(other.astype(np.int32))))
    return bool(abs(area - other_area) < _SAME_SHARE * area and apart.max() < _SAME_SHARE * np.sqrt(area))


def _solid_patch(mask: Bools, inside: Floats | None) -> Floats | None:
    """The outline of the largest patch (that holds `inside`), with holes filled and thin arms cut off."""
    solid = mask.astype(np.uint8)
    cv2.drawContours(solid, cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], -1, 1, cv2.FILLED)
    depth = cv2.distanceTransform(np.pad(solid, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    arm = 0.45 * depth.max()
    body = cv2.distanceTransform((depth <= arm).astype(np.uint8), cv2.DIST_L2, 3) <= arm
    contours = cv2.findContours(body.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    loops = [contour.reshape(-1, 2)[::-1].astype(float) for contour in contours]
    loops = [loop for loop in loops if signed_area(loop) > _LEAST_AREA_PX and (inside is None or holds(loop, inside))]
    return max(loops, key=signed_area, default=None)

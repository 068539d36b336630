"""A scratch along the ice's rim, which the outline would follow.

What stands still cannot just be subtracted first: where the ice melts slowly, its rim stands still too. So a stretch of
the outline that lies on lasting light is cleared of it and outlined again, and the smoother outline is kept.
"""

from dataclasses import replace

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.outline import Ice
from meltflow.flow.ice.overview import box_mean
from meltflow.flow.ice.usual_shape import usual_shape
from meltflow.flow.still.specks import Specks

_LEAST_LASTING = 0.4  # of the light under the outline
_SHORTEST_POINTS = 9  # of the outline's 360: it passes over a shorter mark anyway
_MOST_STILL_SHARE = 0.4  # of the outline; more is the rim itself
_CLEARED_RADII = 0.2  # about the stretch, so that the scratch's ends go too
_OVERSUBTRACTION = 1.5
_SMOOTH_POINTS = 15  # a bump is shorter than this
_APART_SDS = 3
_FAR_SMOOTHER = 2.0  # a ratio of roughness


def without_scratch(light: Floats, ice: Ice, lasting: Specks) -> Floats | None:
    """A copy of the photo less the `lasting` light that the outline follows; None if it follows none."""
    x, y = np.clip(np.rint(ice.outline_px).astype(int), 0, np.array(light.shape[::-1]) - 1).T
    on_mark = np.isin(y * light.shape[1] + x, lasting.rows * light.shape[1] + lasting.columns)
    if ice.sd_px is None or not _stretches(on_mark).any() or np.all(_bumps_px(ice) < np.median(ice.sd_px)):
        return None
    reach = round(_CLEARED_RADII * float(np.ptp(x) + np.ptp(y)) / 4) + 1
    box = np.s_[max(y.min() - reach, 0) : y.max() + reach, max(x.min() - reach, 0) : x.max() + reach]
    x, y, polarity = x - box[1].start, y - box[0].start, 1 if lasting.light.sum() > 0 else -1
    cleared = np.zeros(light.shape, np.float32)
    np.maximum.at(cleared, (lasting.rows, lasting.columns), polarity * lasting.light)
    always, now = cleared[box].copy(), polarity * np.nan_to_num(light[box]).astype(np.float32)
    # An opening takes off every line, and keeps the step at the ice's edge.
    ground = cv2.morphologyEx(box_mean(now, 3), cv2.MORPH_OPEN, np.ones((reach // 2 | 1,) * 2, np.uint8))
    on_mark &= always[y, x] > _LEAST_LASTING * (now - ground)[y, x]
    if not (stretch := _stretches(on_mark)).any() or on_mark.mean() > _MOST_STILL_SHARE:
        return None
    near = np.zeros(now.shape, np.uint8)
    for centre in np.column_stack([x, y])[stretch].tolist():
        cv2.circle(near, centre, reach, (1,), cv2.FILLED)
    # The least of several photos is too low, and what it left would still be a line.
    scratch = near * _OVERSUBTRACTION * cv2.dilate(always, np.ones((3, 3), np.uint8))
    cleared[:] = light
    cleared[box] -= polarity * np.minimum(scratch, np.maximum(now - ground, 0))
    return cleared


def _stretches(flags: Bools) -> Bools:
    return minimum_filter1d(flags, _SHORTEST_POINTS, mode="wrap")


def likelier(first: Ice, cleared: Ice | None) -> Ice:
    """Where the two outlines part, the smoother is kept. Unless it is far smoother, that stretch counts as unseen."""
    if cleared is None or cleared.sd_px is None or first.sd_px is None:
        return first
    least_px = _APART_SDS * float(np.median(first.sd_px))
    if not _stretches(_apart_px(first, cleared) > least_px).any():
        return first
    kept, other = sorted((first, cleared), key=_roughness_px)
    if _roughness_px(other) > _FAR_SMOOTHER * _roughness_px(kept):
        return kept
    assert kept.sd_px is not None and kept.seen is not None
    apart_px = maximum_filter1d(_apart_px(kept, other), _SHORTEST_POINTS, mode="wrap")
    return replace(kept, sd_px=np.hypot(kept.sd_px, apart_px / 2), seen=kept.seen & (apart_px < least_px))


def _apart_px(ice: Ice, other: Ice) -> Floats:
    polygon = other.outline_px.astype(np.float32)
    return np.abs([cv2.pointPolygonTest(polygon, point, True) for point in ice.outline_px.tolist()])


def _roughness_px(ice: Ice) -> float:
    return float(_bumps_px(ice).mean())


def _bumps_px(ice: Ice) -> Floats:
    """Short departures from the usual shape. Its point melts slowest, and must not pass for a scratch."""
    outline = ice.outline_px[::2]
    off_px = np.repeat(usual_shape(outline, outline, np.ones(len(outline))).offset_px, 2)
    return np.abs(off_px - gaussian_filter1d(off_px, _SMOOTH_POINTS, mode="wrap"))

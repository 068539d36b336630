"""A small copy of a streak photo, split into tracers and ground, and the places in it where ice may be."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats

_SIDE_PX = 640  # enough for ice of a twentieth of the frame to keep its shape
_TRACER_PX = 7  # in the small copy, whatever is narrower is a tracer or a rim
_MARK_SPREADS = 7  # times the distance from the 10th to the 40th centile: 7.2 sd of normal noise
_FAINTEST_MARK = 0.12  # of the bright tracers, in the root of the light; the texture of cloudy ice stays below it
_BLOB_CELL_PX = 10
LEAST_RADIUS_SHARE = 0.025  # of the photo's longer side


@dataclass(frozen=True)
class Overview:
    """Images of one size, each pixel the mean of `step` × `step` of the photo's."""

    root: Floats  # the light after Anscombe's transform, a square root that evens out its noise
    ground: Floats  # the same without tracers
    marks: Bools  # tracers, specks and rims
    usable: Bools
    step: int
    polarity: int  # 1 for bright tracers, -1 for dark ones

    def to_photo(self, points: Floats) -> Floats:
        return (points + 0.5) * self.step - 0.5

    def from_photo(self, points_px: Floats) -> Floats:
        return (points_px + 0.5) / self.step - 0.5


@dataclass(frozen=True)
class Seed:
    """A point of an overview that may lie in the ice, and the distances from it at which to seek the surface."""

    centre: Floats
    nearest: float
    farthest: float
    radius: float | None = None  # of the circle about it that the surface is thought to follow


def make_overview(light: Floats, usable: Bools | None) -> Overview | None:
    """None for a photo too small to show ice."""
    step = math.ceil(max(light.shape) / _SIDE_PX)
    if min(light.shape) < 32 * step:
        return None
    small = np.fmax(shrink(light.astype(np.float32, copy=False), step), 0)
    root = np.sqrt(small + np.median(small[::8, ::8]))  # the pedestal stands for read noise
    detail = (root - box_mean(root, _TRACER_PX))[::2, ::2]
    polarity = 1 if np.sum(detail * detail * detail) >= 0 else -1
    operation = cv2.MORPH_OPEN if polarity > 0 else cv2.MORPH_CLOSE
    ground = box_mean(cv2.morphologyEx(root, operation, np.ones((_TRACER_PX, _TRACER_PX), np.uint8)), 3)
    top_hat = polarity * (root - ground)
    ranked = np.sort(top_hat[::3, ::3], axis=None)
    low, middle, bright = (ranked[int(share * len(ranked))] for share in (0.1, 0.4, 0.995))
    marks = top_hat > middle + max(_MARK_SPREADS * (middle - low), _FAINTEST_MARK * (bright - middle))
    allowed = np.ones(root.shape, bool) if usable is None else shrink(usable.view(np.uint8), step) > 0
    return Overview(root, ground, marks & allowed, allowed, step, polarity)


def shrink(image: np.ndarray, step: int) -> np.ndarray:
    """The mean of each `step` × `step` pixels."""
    height, width = image.shape[0] // step, image.shape[1] // step
    whole = image[: height * step, : width * step]
    if image.dtype != np.float32 or step < 3:
        return cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA)
    mean = np.full(step, 1 / step, np.float32)
    with np.errstate(invalid="ignore"):
        return ((mean @ whole.reshape(height, step, -1)).reshape(-1, step) @ mean).reshape(height, width)


def box_mean(image: np.ndarray, side: int) -> Floats:
    """As `cv2.blur`, which sums in double precision and takes several times as long."""
    mean = np.full(side, 1 / side, np.float32)
    return np.asarray(cv2.sepFilter2D(image, -1, mean, mean), np.float32)


def blob_seeds(view: Overview) -> list[Seed]:
    """The patches that are emptiest of tracers, darkest and brightest against their surroundings, best first."""
    cell = min(_BLOB_CELL_PX, min(view.root.shape) // 16)
    ground, marks = shrink(view.ground, cell), shrink(view.marks.astype(np.float32), cell)
    level = np.log(ground + 0.1 * ground.mean() + 1e-9)
    # Capped, so that a crowded plume does not make the water beside it look empty.
    crowding = np.minimum(marks / max(float(marks.mean()), 1e-9), 1)
    blobs = sorted((_best_hollow(image) for image in (crowding, level, -level)), key=lambda blob: -blob[0])
    least = LEAST_RADIUS_SHARE * max(view.root.shape)
    return [
        Seed((centre + 0.5) * cell - 0.5, max(least, 0.1 * reach * cell), 2 * reach * cell)
        for depth, centre, reach in blobs
        if depth > 0 and 2 * reach * cell > 1.5 * least
    ]


def _best_hollow(image: Floats) -> tuple[float, Floats, int]:
    """The depth, centre and reach of the best centre-surround response over scales.

    A box is compared with the four boxes `reach` away. Only opposite pairs and three sides together count, so that an
    unlit margin or corner, which is open on two neighbouring sides, gives nothing.
    """
    best = (0.0, np.zeros(2), 0)
    for reach in np.unique(np.geomspace(3, max(0.45 * max(image.shape), 3), 7).astype(int)).tolist():
        mean = cv2.blur(image, (reach | 1, reach | 1))
        wide = cv2.copyMakeBorder(mean, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
        inner, before, after = np.s_[reach:-reach], np.s_[: -2 * reach], np.s_[2 * reach :]
        sides = [wide[before, inner], wide[after, inner], wide[inner, before], wide[inner, after]]
        up, down, left, right = np.maximum(np.array(sides) - mean, 0)
        upright, level = np.minimum(up, down), np.minimum(left, right)
        three = np.minimum(np.maximum(upright, level), np.minimum(np.maximum(up, down), np.maximum(left, right)))
        # A larger box averages more cells, so the same contrast is less likely to be chance.
        _, depth, _, centre = cv2.minMaxLoc((upright + level + three) * reach**0.5)
        if depth > best[0]:
            best = (depth, np.array(centre, float), reach)
    return best

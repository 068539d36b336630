"""Find the ice in a streak photo: the one large patch without tracers, edged by a step or a glaring rim."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError
from meltflow.flow.ice_edge import evenly_round, refine_edge, trace_edge

_WORKING_SIDE_PX = 600
_STATED_POINTS = 480
# Among N tracers scattered at random the widest gap is about 1.5 times the tenth widest, whatever the seeding.
_GAP_RATIO = 2.5
_LEAST_RADIUS_SHARE = 0.025  # of the photo's longer side
_LEAST_SHARE_IN_FRAME = 0.55  # of the outline; an unlit corner or margin has less


@dataclass(frozen=True)
class Ice:
    """The ice's surface as a closed polygon, and how far its glare reaches into the water at each vertex."""

    outline_px: Floats
    glare_px: Floats
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_polygon(cls, polygon_px: Sequence[Sequence[float]]) -> "Ice":
        """Ice that the user has outlined. Two points are a rectangle's opposite corners."""
        corners = np.array(polygon_px, float)
        if len(corners) == 2:
            corners = corners[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]]
        if cv2.contourArea(corners.astype(np.float32)) < 1:
            raise MeltflowError("The outline of the ice encloses nothing", "Give points that go once round the ice")
        return cls(evenly_round(corners, _STATED_POINTS), np.zeros(_STATED_POINTS))

    def mask(self, size_px: tuple[int, int]) -> Bools:
        """True on the ice and its glare."""
        hidden = np.zeros(size_px[::-1], np.uint8)
        vertices = np.round(self.outline_px).astype(np.int32)
        cv2.fillPoly(hidden, [vertices], (1,))
        sixteenths = np.round(16 * self.outline_px).astype(int).tolist()
        for start, end, reach in zip(sixteenths, sixteenths[1:] + sixteenths[:1], self.glare_px, strict=True):
            cv2.line(hidden, start, end, (1,), max(1, round(2 * reach)), cv2.LINE_8, 4)
        return hidden.view(bool)


def find_ice(light: Floats, usable: Bools | None = None) -> Ice | None:
    """The ice in a photo of linear light, whatever its shape, or None if the photo shows none."""
    step = max(1, round(max(light.shape) / _WORKING_SIDE_PX))
    if min(light.shape) < 32 * step:
        return None
    # The square root evens out photon noise, so that one threshold serves dark and bright parts.
    small = np.sqrt(np.maximum(_shrink(light.astype(np.float32, copy=False), step), 0))
    allowed = np.ones(small.shape, bool) if usable is None else _shrink(usable.view(np.uint8), step) > 0
    background = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_OPEN, np.ones((7, 7), np.uint8)), (3, 3))
    marks = _marks(small - background)
    patch = _empty_patch(marks, background, allowed)
    if patch is None:
        return None
    rough = trace_edge(small, marks, patch)
    inside = np.all((rough > 2) & (rough < np.array(small.shape[::-1]) - 3), axis=1)
    if inside.mean() < _LEAST_SHARE_IN_FRAME:
        return None
    return Ice(*refine_edge(light, (rough + 0.5) * step - 0.5, step))


def _shrink(image: np.ndarray, step: int) -> np.ndarray:
    height, width = image.shape[0] // step, image.shape[1] // step
    return cv2.resize(image[: height * step, : width * step], (width, height), interpolation=cv2.INTER_AREA)


def _marks(detail: Floats) -> Bools:
    """Tracers and rims: whatever stands clear of the noise and is not far fainter than the tracers are."""
    low, middle, bright = np.quantile(detail[::2, ::2], [0.1, 0.4, 0.995])
    return detail > middle + max(7 * (middle - low), 0.12 * (bright - middle))


def _empty_patch(marks: Bools, background: Floats, allowed: Bools) -> Floats | None:
    """The convex hull of the widest gap among the tracers, if it is far wider than chance would leave."""
    gap = _clearance(~marks)
    for _ in range(4):  # unlit margins may be wider than the ice
        _, radius, _, centre = cv2.minMaxLoc(gap, allowed.view(np.uint8))
        if radius < _LEAST_RADIUS_SHARE * max(marks.shape):
            return None
        patch = _patch_about(centre, radius, ~marks & _as_dark_as(centre, radius, background))
        if _share_on_frame(patch) < 1 - _LEAST_SHARE_IN_FRAME:
            others = allowed & ~cv2.dilate(patch.view(np.uint8), np.ones((9, 9), np.uint8)).view(bool)
            darker = others.any() and np.median(background[patch]) < 0.75 * np.median(background[others][::7])
            if radius > (1.0 if darker else _GAP_RATIO) * _usual_wide_gap(gap, others):
                return cv2.convexHull(cv2.findNonZero(patch.view(np.uint8))).reshape(-1, 2).astype(float)
        allowed = allowed & ~patch
    return None


def _clearance(free: Bools) -> Floats:
    """Each pixel's distance from the nearest that is not free, or from the frame."""
    bordered = cv2.copyMakeBorder(free.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=(0,))
    return np.ascontiguousarray(cv2.distanceTransform(bordered, cv2.DIST_L2, 5)[1:-1, 1:-1], np.float32)


def _as_dark_as(centre: tuple[int, ...], radius: float, background: Floats) -> Bools:
    """Where the background is nearer the gap's level than the water's; everywhere if the two are alike."""
    x, y, half = centre[0], centre[1], max(1, int(radius / 2))
    level = np.median(background[max(y - half, 0) : y + half, max(x - half, 0) : x + half])
    water = np.median(background[::5, ::5])
    dark = background < (level + water) / 2
    return dark if level < 0.75 * water and dark[y, x] else np.ones(background.shape, bool)


def _patch_about(centre: tuple[int, ...], radius: float, free: Bools) -> Bools:
    """All that a ball can reach from the centre, when it is too large to slip between the tracers."""
    clearance = _clearance(free)
    ball = 0.4 * min(radius, float(clearance[centre[1], centre[0]]))
    _, labels = cv2.connectedComponents((clearance > ball).view(np.uint8))
    core = labels == labels[centre[1], centre[0]]
    return cv2.distanceTransform((~core).view(np.uint8), cv2.DIST_L2, 5) <= ball


def _share_on_frame(patch: Bools) -> float:
    contours, _ = cv2.findContours(patch.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    points = max(contours, key=len).reshape(-1, 2)
    return float(np.any((points <= 2) | (points >= np.array(patch.shape[::-1]) - 3), axis=1).mean())


def _usual_wide_gap(gap: Floats, where: Bools) -> float:
    """The clearance that only 2 % of the water exceeds: the reach of chance at this seeding."""
    sample = gap[::3, ::3][where[::3, ::3]]
    return float(np.quantile(sample, 0.98)) if sample.size else np.inf

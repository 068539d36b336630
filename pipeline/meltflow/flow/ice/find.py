"""Find the ice in a streak photo: the one large patch without tracers, edged by a step or a glaring rim."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError
from meltflow.flow.ice.edge import evenly_round, is_smooth, refine_edge, trace_edge

_WORKING_SIDE_PX = 600
_POLYGON_POINTS = 480
# Among tracers scattered at random, the widest gap is under twice the clearance that 2 % of the water exceeds.
_GAP_RATIO = 2.5
_DARKER = 0.8  # in the root of the light
_LEAST_RADIUS_SHARE = 0.025  # of the photo's longer side
_LEAST_SHARE_IN_FRAME = 0.55  # of the outline; an unlit corner or margin has less
_LEAVES_FRAME = "The ice leaves the frame, so its centre and radius are those of the part in view. Set axis_px."
_NO_EDGE = (
    "The ice shows no edge, so it is taken to end where the tracers begin, and distances from it are rough. "
    "Outline it with ice_px."
)


@dataclass(frozen=True)
class Ice:
    """The ice's surface as a closed polygon, and how far its glare reaches into the water at each vertex."""

    outline_px: Floats
    glare_px: Floats
    edge_seen: bool = True  # if not, the outline is only where the tracers end
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_polygon(cls, polygon_px: Sequence[Sequence[float]]) -> "Ice":
        """Ice that the user has outlined. Two points are a rectangle's opposite corners."""
        corners = np.array(polygon_px, float)
        if len(corners) == 2:
            corners = corners[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]]
        if cv2.contourArea(corners.astype(np.float32)) < 1:
            raise MeltflowError("The outline of the ice encloses nothing", "Give points that go once round the ice")
        return cls(evenly_round(corners, _POLYGON_POINTS), np.zeros(_POLYGON_POINTS))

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
    opened = cv2.morphologyEx(small, cv2.MORPH_OPEN, np.ones((7, 7), np.uint8))
    background = np.asarray(cv2.blur(opened, (3, 3)), np.float32)
    marks = _marks(small - background)
    if (patch := _dark_patch(background, allowed)) is not None:
        # Marks well inside a dark patch are cracks, bubbles or the rod.
        ice = _outline(
            light, small, marks & (cv2.erode(patch.view(np.uint8), np.ones((7, 7), np.uint8)) == 0), patch, step
        )
        if ice.edge_seen:
            return ice
    patch = _empty_patch(marks, background, allowed)
    return None if patch is None else _outline(light, small, marks, patch, step)


def _outline(light: Floats, small: Floats, marks: Bools, patch: Bools, step: int) -> Ice:
    hull, warnings = _hull(patch), (_LEAVES_FRAME,) * (_share_on_frame(patch) > 0)
    if (rough := trace_edge(small, marks, hull)) is not None:
        outline_px, glare_px = refine_edge(light, (rough + 0.5) * step - 0.5, step)
        if is_smooth(outline_px):
            return Ice(outline_px, glare_px, True, warnings)
    hull_px = evenly_round((hull + 0.5) * step - 0.5, _POLYGON_POINTS)
    return Ice(hull_px, np.zeros(len(hull_px)), False, (*warnings, _NO_EDGE))


def _shrink(image: np.ndarray, step: int) -> np.ndarray:
    height, width = image.shape[0] // step, image.shape[1] // step
    return cv2.resize(image[: height * step, : width * step], (width, height), interpolation=cv2.INTER_AREA)


def _marks(detail: Floats) -> Bools:
    """Tracers and rims: whatever stands clear of the noise and is not far fainter than the tracers are."""
    low, middle, bright = np.quantile(detail[::2, ::2], [0.1, 0.4, 0.995])
    return detail > middle + max(7 * (middle - low), 0.12 * (bright - middle))


def _dark_patch(background: Floats, allowed: Bools) -> Bools | None:
    """The widest patch that is much darker than the water, if it is convex and clear of the frame."""
    dark = background < _DARKER * np.median(background[::5, ::5])
    clearance = _clearance(dark)
    _, radius, _, centre = cv2.minMaxLoc(clearance, allowed.view(np.uint8))
    if radius < _LEAST_RADIUS_SHARE * max(dark.shape):
        return None
    level = _core(background, centre, radius).mean()
    patch = _patch_about(centre, background < (level + np.median(background[::5, ::5])) / 2, reach=1.5)
    convex = patch.sum() > 0.9 * cv2.contourArea(_hull(patch).astype(np.float32))
    return patch if convex and _share_on_frame(patch) == 0 else None


def _empty_patch(marks: Bools, background: Floats, allowed: Bools) -> Bools | None:
    """The widest gap among the tracers, if it is dark or far wider than chance would leave."""
    gap, water = _clearance(~marks), np.median(background[::5, ::5])
    for _ in range(4):  # unlit margins may be wider than the ice
        _, radius, _, centre = cv2.minMaxLoc(gap, allowed.view(np.uint8))
        if radius < _LEAST_RADIUS_SHARE * max(marks.shape):
            return None
        core = _core(background, centre, radius)
        darker = core.mean() + 4 * core.std() < _DARKER * water
        patch = _patch_about(centre, ~marks & (background < (core.mean() + water) / 2) if darker else ~marks)
        others = allowed & ~cv2.dilate(patch.view(np.uint8), np.ones((9, 9), np.uint8)).view(bool)
        wide = radius > (1.0 if darker else _GAP_RATIO) * _usual_wide_gap(gap, others)
        if wide and _share_on_frame(patch) < 1 - _LEAST_SHARE_IN_FRAME:
            return patch
        allowed = others
    return None


def _clearance(free: Bools, framed: bool = True) -> Floats:
    """Each pixel's distance from the nearest that is not free, or from the frame."""
    bordered = cv2.copyMakeBorder(free.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=(int(not framed),))
    return np.ascontiguousarray(cv2.distanceTransform(bordered, cv2.DIST_L2, 3)[1:-1, 1:-1], np.float32)


def _core(image: Floats, centre: Sequence[int], radius: float) -> Floats:
    (x, y), half = centre, max(1, int(radius / 2))
    return image[max(y - half, 0) : y + half, max(x - half, 0) : x + half]


def _patch_about(centre: Sequence[int], free: Bools, reach: float = 1.0) -> Bools:
    """What a ball too large to slip between the tracers covers. A `reach` above 1 takes in corners and points."""
    x, y = centre
    clearance = _clearance(free, framed=False)
    ball = 0.4 * min(float(clearance[y, x]), max(free.shape))
    _, labels = cv2.connectedComponents((clearance > ball).view(np.uint8))
    return free & (_clearance(labels != labels[y, x], framed=False) <= reach * ball)


def _hull(patch: Bools) -> Floats:
    return cv2.convexHull(_border(patch)).reshape(-1, 2).astype(float)


def _border(patch: Bools) -> np.ndarray:
    contours, _ = cv2.findContours(patch.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    return max(contours, key=len).reshape(-1, 2)


def _share_on_frame(patch: Bools) -> float:
    points = _border(patch)
    return float(np.any((points <= 2) | (points >= np.array(patch.shape[::-1]) - 3), axis=1).mean())


def _usual_wide_gap(gap: Floats, where: Bools) -> float:
    """The clearance that only 2 % of the water exceeds: the reach of chance at this seeding."""
    sample = gap[::3, ::3][where[::3, ::3]]
    return float(np.quantile(sample, 0.98)) if sample.size else np.inf

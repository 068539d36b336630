"""Where the ice may be looked at, and the lines at which it is cut off: a waterline, or the floor that it stands on."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import runs_round


@dataclass(frozen=True)
class Cut:
    """The line y = `y0_px` + `slope` x. What lies above it does not count, or below it for a `floor`."""

    y0_px: float
    slope: float = 0.0
    floor: bool = False

    @classmethod
    def through(cls, line: float | tuple[tuple[float, float], tuple[float, float]]) -> "Cut":
        """From a y, or from two points."""
        if not isinstance(line, tuple):
            return cls(line)
        (x0, y0), (x1, y1) = line
        slope = (y1 - y0) / (x1 - x0) if x1 != x0 else 0.0
        return cls(y0 - slope * x0, slope)

    def beyond_px(self, points_px: Floats) -> Floats:
        """How far points lie on the side that does not count."""
        return (self.y0_px + self.slope * points_px[..., 0] - points_px[..., 1]) * (-1 if self.floor else 1)

    def at(self, points_px: Floats, beyond_px: Floats | float) -> Floats:
        """The points, moved up or down until they lie so far beyond the line."""
        x = points_px[..., 0]
        return np.stack([x, self.y0_px + self.slope * x + (beyond_px if self.floor else -beyond_px)], axis=-1)


@dataclass(frozen=True)
class Bounds:
    """`usable` is the first frame's region less its masks."""

    usable: Bools
    cuts: tuple[Cut, ...] = ()

    @cached_property
    def corners_px(self) -> Floats:
        """The top left and bottom right of the usable pixels."""
        left, top, width, height = cv2.boundingRect(self.usable.view(np.uint8))
        return np.array([[left, top], [left + width - 1, top + height - 1]], float)

    def wetted(self, points_px: Floats, clearance_px: float = 0.0) -> Bools:
        wetted = np.ones(points_px.shape[:-1], bool)
        for cut in self.cuts:
            wetted &= cut.beyond_px(points_px) < -clearance_px
        return wetted

    def shows(self, points_px: Floats) -> Bools:
        x, y = (np.rint(points_px[..., axis]).astype(int) for axis in (0, 1))
        height, width = self.usable.shape
        within = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        return within & self.usable[y * within, x * within] & self.wetted(points_px)

    def capped(self, curve: Floats, depth_px: float) -> Floats:
        """The curve, led straight on for `depth_px` beyond each cut and closed there, with its corners unseen."""
        for cut in self.cuts:
            beyond = cut.beyond_px(curve)
            near = beyond > min(beyond.max(), 0) - depth_px / 8
            if near.all():
                continue
            kept = curve[max(runs_round(~near), key=len)]
            curve = np.vstack([kept, cut.at(kept[[-1, 0]], depth_px)])
        return curve

    def clipped(self, curve: Floats) -> Floats:
        """The curve, with what lies beyond a cut laid on it."""
        for cut in self.cuts:
            curve = cut.at(curve, np.minimum(cut.beyond_px(curve), 0))
        return curve

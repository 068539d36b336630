"""The strip of a frame along a closed curve, unrolled, and the Viterbi path that follows an edge through it."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, perimeter, smoothed
from meltflow.shape.timelapse.picture import Picture, evened
from meltflow.stats.viterbi import best_path

# A path that leaves its guide at 45° pays this much a station, where a clear edge earns 1.
_SLANT_COST = 1.2
_SCALES = ((1.0, 1.0), (3.0, 0.7))  # the sd of each Gaussian in samples, and its weight


@dataclass(frozen=True)
class Band:
    """Stations along a `guide`, each with samples at `offsets_px` along its outward normal."""

    guide: Floats
    normals: Floats
    offsets_px: Floats

    @classmethod
    def along(cls, curve: Floats, stations: int, inward_px: float, outward_px: float, step_px: float) -> "Band":
        guide = smoothed(evenly_spaced(curve, stations), 1.0)
        offsets = step_px * np.arange(-np.ceil(inward_px / step_px), np.ceil(outward_px / step_px) + 1)
        # Normals fan out gently round a corner, so that a wide band has no gap there.
        fan = max(1.0, 0.25 * inward_px * stations / perimeter(guide))
        return cls(guide, outward_normals(smoothed(guide, fan)), offsets)

    @cached_property
    def nodes(self) -> Floats:
        """(stations, offsets, 2)."""
        return (self.guide[:, None] + self.normals[:, None] * self.offsets_px[:, None]).astype(np.float32)

    @property
    def step_px(self) -> float:
        return float(self.offsets_px[1] - self.offsets_px[0])

    @cached_property
    def spacing_px(self) -> float:
        return perimeter(self.guide) / len(self.guide)

    def light(self, picture: Picture) -> Floats:
        """(stations, offsets, channels): the light, averaged over each station's own stretch of the curve."""
        count = int(np.clip(round(self.spacing_px / picture.factor / 1.5), 1, 4))
        tangents = (self.normals[:, ::-1] * [-1, 1])[:, None].astype(np.float32)
        shifts = ((np.arange(count) + 0.5) / count - 0.5) * self.spacing_px
        return np.mean([picture.at(self.nodes + float(shift) * tangents) for shift in shifts], axis=0)

    def path(self, score: Floats) -> Ints:
        """The offset's index at each station, on the closed path that gathers the most `score`."""
        reach = int(np.clip(np.ceil(self.spacing_px / self.step_px), 1, 8))
        slant = np.abs(np.arange(-reach, reach + 1)) * self.step_px / max(self.spacing_px, 2 * self.step_px)
        return best_path(score, _SLANT_COST * slant**1.5, closed=True)

    def curve(self, offsets_px: Floats) -> Floats:
        """The curve at one offset a station, less the swallowtails that a deep offset makes at the guide's corners."""
        points = self.guide + self.normals * offsets_px[:, None]
        clear = cKDTree(self.guide).query(points)[0] >= 0.85 * np.abs(offsets_px) - self.step_px
        return points[clear] if clear.sum() > 8 else points


def slopes(light: Floats) -> Floats:
    """The outward slope of a band's evened light, by derivatives of Gaussians. A sharp step gives its height.

    There are twice the channels: the fine scale's place the edge, and the coarse one's tell a step from a line.
    """
    tones, scales = evened(light), []
    for sd_steps, weight in _SCALES:
        along = np.arange(-np.ceil(2.5 * sd_steps), np.ceil(2.5 * sd_steps) + 1)
        kernel = along * np.exp(-((along / sd_steps) ** 2) / 2)
        kernel = (weight * kernel / kernel[along > 0].sum()).astype(np.float32)
        scales.append(cv2.filter2D(tones, -1, kernel[None], borderType=cv2.BORDER_REPLICATE))
    return np.atleast_3d(cv2.merge(scales))


def dot(one: Floats, other: Floats) -> Floats:
    """Over the channels."""
    return np.einsum("...c,...c->...", one, other)


def size(slope: Floats) -> Floats:
    return np.sqrt(dot(slope, slope))


def stillness(slope: Floats, other: Floats) -> Floats:
    """From 0 to 1: how fully each edge of a band is also in the same band of a frame from another time."""
    shared, mine, theirs = dot(slope, other), dot(slope, slope) + 1e-9, dot(other, other) + 1e-9
    # The other frame may be brighter, but a far higher edge there is another thing's.
    return np.clip(1.15 * shared / np.maximum(mine, theirs / 3), 0, 1) ** 2

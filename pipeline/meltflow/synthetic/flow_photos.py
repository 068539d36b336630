"""One exposure of tracers in a flow about ice: as a photo, or as the streaks that a faultless finder would give."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.campaign.headers.metadata import Metadata
from meltflow.flow.detection import Detection
from meltflow.flow.ice.body import Body
from meltflow.flow.ice.outline import Ice, evenly_round, outward_normals
from meltflow.flow.streaks.result import LINE_POINTS, OK, Streaks
from meltflow.synthetic.flows import Flow
from meltflow.synthetic.streaks import Look, advect, path_lengths_px, render_streaks, seed_tracers

_LENGTH_SD_PX = 0.3
_GLARE_PX = 5
_RIM_PX = 0.6
_EXACT_WITHIN_PX = 8


@dataclass(frozen=True)
class FlowExposure:
    size_px: tuple[int, int]
    paths_px: Floats  # every tracer's path, from the shutter's opening to its closing
    outline_px: Floats

    def light(
        self, rng: np.random.Generator, look: Look | None = None, *, rim: float = 0.25, ice_level: float = 0.25
    ) -> Floats:
        """Linear, before the sensor. `rim` is the glare at its brightest; `ice_level` is over the water's light."""
        look = look or Look()
        outside = surface_distance_px(self.outline_px, self.size_px)
        cover = cv2.GaussianBlur(np.clip(0.5 - outside, 0, 1), (0, 0), look.blur_px)
        glare = np.exp(-0.5 * (outside / np.hypot(look.blur_px, _RIM_PX)) ** 2)
        heights = self.outline_px[:, 1]
        lit = np.interp(np.arange(self.size_px[1]), [heights.min(), heights.max()], [rim, 0.15 * rim])[:, None]
        light = render_streaks(self.size_px, self.paths_px, rng, look) - (1 - ice_level) * look.background * cover
        return (light + lit * glare).astype(np.float32)

    def detection(self, rng: np.random.Generator) -> tuple[Detection, Floats]:
        """The streaks clear of the frame and the glare, with a little noise and half of them reversed.

        Also returns the sign that turns each back to its true direction.
        """
        clear = _distance_px(self.outline_px, self.paths_px[:, LINE_POINTS // 2]) > _GLARE_PX
        lines = self.paths_px[clear & np.all((self.paths_px > 0) & (self.paths_px < self.size_px), axis=(1, 2))]
        lines = lines + np.linspace(-0.5, 0.5, LINE_POINTS)[:, None] * rng.normal(0, _LENGTH_SD_PX, (len(lines), 1, 2))
        sign = rng.choice([-1.0, 1.0], len(lines))
        lines = np.where(sign[:, None, None] > 0, lines, lines[:, ::-1])
        sd = np.full(len(lines), _LENGTH_SD_PX)
        streaks = Streaks(lines, path_lengths_px(lines), sd, np.ones(len(lines)), np.full(len(lines), OK), 1.3, 0.002)
        return Detection(streaks, Ice.from_polygon(self.outline_px.tolist()), Metadata(self.size_px)), sign


def expose_flow(
    flow: Flow,
    calibration: Calibration,
    size_px: tuple[int, int],
    rng: np.random.Generator,
    *,
    exposure_s: float = 8.0,
    tracers: int = 1300,
    starts_px: Floats | None = None,
) -> FlowExposure:
    """Tracers start at random, or at `starts_px`: the last exposure's ends make this one follow back to back."""
    outline_px = calibration.to_px(flow.outline_mm())
    if starts_px is None:
        starts_px = seed_tracers(size_px, tracers, rng)
        starts_px = starts_px[_distance_px(outline_px, starts_px) > 0]
    starts_mm = calibration.to_mm(starts_px)
    paths_mm = advect(starts_mm, lambda points, _: exposure_s * flow.velocity_mm_s(points), LINE_POINTS - 1)
    return FlowExposure(size_px, calibration.to_px(paths_mm), outline_px)


def centred_camera(size_px: tuple[int, int], mm_per_px: float) -> Calibration:
    """A square-on camera with the origin in the middle of the frame."""
    x, y = (np.array(size_px) - 1) / 2 * mm_per_px
    return Calibration((mm_per_px, 0.0, -float(x), 0.0, -mm_per_px, float(y), 0.0, 0.0, 1.0))


def surface_distance_px(outline_px: Floats, size_px: tuple[int, int]) -> Floats:
    """Each pixel's distance from the outline, positive outside. Near it, it is good to a hundredth of a pixel."""
    solid = cv2.fillPoly(np.zeros(size_px[::-1], np.uint8), [np.rint(outline_px).astype(np.int32)], (1,))
    outward, inward = (cv2.distanceTransform(one, cv2.DIST_L2, 5) for one in (1 - solid, solid))
    distance = np.asarray(np.minimum(outward, 1e4) - np.minimum(inward, 1e4), np.float32)
    rows, columns = np.nonzero(np.abs(distance) < _EXACT_WITHIN_PX)
    dense, points = evenly_round(outline_px, 8000), np.column_stack([columns, rows])
    away, nearest = cKDTree(dense).query(points)
    along_normal = np.sum((points - dense[nearest]) * outward_normals(dense)[nearest], axis=1)
    distance[rows, columns] = np.where(away < 1, along_normal, np.copysign(away, along_normal))
    return distance


def _distance_px(outline_px: Floats, points_px: Floats) -> Floats:
    """Positive outside the outline."""
    return Body(Ice.from_polygon(outline_px.tolist()).outline_px, "front").locate(points_px)[0]

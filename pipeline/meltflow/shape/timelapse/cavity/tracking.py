"""The liquid in each frame of a cavity: the pixels that look more liquid than solid, less wires and bubbles."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo
from meltflow.shape.timelapse.cavity.phases import changed_pixels, colour_mix, gain_between, learn_looks, levelled
from meltflow.shape.timelapse.cavity.surround import Surround
from meltflow.shape.timelapse.cavity.wall import Interior, find_bore, stations_of
from meltflow.shape.timelapse.picture import Picture, carried, shrinking
from meltflow.shape.timelapse.sampling import Survey
from meltflow.shape.timelapse.steadying import Steadier

_SURVEY_FRAMES = 10
_WORKING_PIXELS = 450_000  # a larger cavity is shrunk: half a pixel of this is 0.3 % of its area
_THIN_SHARE = 0.02  # of the cavity's width: anything thinner, unless it lies along the wall, is a wire or a bubble
_UNLIKE = 0.35  # of the step between the phases: a pixel so far from both looks is like neither
_ODD_MISMATCH = 3.0  # times the usual one
_MOST_UNLIKE = 0.08  # of the cavity
# The front lies where the light is halfway. A tone curve or a glow moves that by about so much, in pixels.
_FRONT_SD_PX = 0.3


@dataclass(frozen=True)
class Melt:
    """One frame's result. `liquid` is on the tracker's grid, and carries on beyond the wall."""

    status: str
    pose: Floats
    liquid: np.ndarray
    fraction: float
    fraction_sd: float


class CavityTracker:
    """`wall_px` is the cavity's polygon, or None to find a round one, whose `bore_mm` may be known."""

    def __init__(
        self,
        survey: Survey,
        usable: Bools,
        wall_px: Floats | None,
        calibration: Calibration | None = None,
        bore_mm: float | None = None,
    ) -> None:
        self.is_round = wall_px is None
        middle_px = np.array(usable.shape[::-1]) / 2
        radius_px = bore_mm / 2 / float(calibration.mm_per_px_at(middle_px)) if calibration and bore_mm else None
        rough = _rough_bore(survey, usable, radius_px) if wall_px is None else wall_px
        low, high = rough.min(axis=0), rough.max(axis=0)
        factor = self._factor = max(1, math.ceil(math.sqrt(np.prod(high - low) / _WORKING_PIXELS)))
        margin = 0.06 * float(max(high - low))
        corner = np.clip(np.floor(low - margin), 0, np.subtract(usable.shape[::-1], 1))
        width, height = np.maximum((np.minimum(high + margin, usable.shape[::-1]) - corner) // factor, 2).astype(int)
        self._size, self._to_grid = (int(width), int(height)), shrinking(factor, corner)
        self._to_scene = np.linalg.inv(self._to_grid)
        shown = cv2.warpAffine(usable.view(np.uint8), self._to_grid[:2], self._size, flags=cv2.INTER_NEAREST) > 0
        gap_px = 3 * factor + (margin / 5 if wall_px is None else 0)

        frames: list[Floats] = []
        mismatches = []
        for _, photo in survey(_SURVEY_FRAMES):
            if not frames:
                scout, self._surround = (Surround(photo, rough, gap_px, factor) for _ in range(2))
            frames.append(scout.follow(photo)[0].on_grid(self._to_grid, self._size))
            mismatches.append(scout.mismatch)
        # A frame whose surround is unlike the others' has a hand in it, or no light.
        most = _ODD_MISMATCH * float(np.median(mismatches[1:] or 0)) + 0.01
        colours = levelled([frame for frame, one in zip(frames, mismatches, strict=True) if one <= most], shown)
        del frames
        self._interior = Interior.of(carried(self._to_grid, rough), shown)
        self._mix = colour_mix(colours, self._interior.core)
        stack = colours @ self._mix
        self.wall_px = rough
        if wall_px is None:
            near = shown & (self._interior.depth_px > -margin / factor / 2)
            bore = find_bore(
                np.ptp(stack, axis=0), changed_pixels(stack, near)[0], colours[-1], radius_px and radius_px / factor
            )
            self.wall_px, self._interior = carried(self._to_scene, bore), Interior.of(bore, shown)
        self.looks = learn_looks(stack, self._interior)

        self._weights = self._interior.cover * self._pixel_areas(calibration)
        self._weights /= self._weights.sum()
        thin = max(3, 2 * round(_THIN_SHARE * math.sqrt(self._interior.cover.sum()) / 2) + 1)
        self._thin = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (thin, thin))
        self._by_wall = np.flatnonzero((np.abs(self._interior.depth_px - 1.5) < 3) & (self._interior.cover > 0))
        self._sample = np.flatnonzero(shown)[:: max(1, int(shown.sum()) // 5000)]
        self._core_sample = np.flatnonzero(self._interior.core)[:: max(1, int(self._interior.core.sum()) // 8000)]
        self._liquid: np.ndarray = self.looks.liquid_at_first.astype(np.uint8)

    def follow(self, photo: Photo) -> Melt:
        """The liquid in the next frame."""
        picture, pose = self._surround.follow(photo)
        mixed = Picture(
            np.asarray(cv2.transform(picture.light, self._mix[None]), np.float32), picture.from_scene, picture.factor
        )
        light = mixed.on_grid(self._to_grid, self._size)[..., 0]
        share = self._levelled_share(light)
        smooth = cv2.GaussianBlur(share, (3, 3), 0.6)
        raw = self._interior.extended((smooth > 0.5).view(np.uint8))
        liquid = cv2.morphologyEx(cv2.morphologyEx(raw, cv2.MORPH_CLOSE, self._thin), cv2.MORPH_OPEN, self._thin)

        # A film at the wall may be thinner than a pixel, so there a pixel counts by its share.
        at_wall, counted = self._interior.extended(share).ravel()[self._by_wall], liquid.ravel()[self._by_wall]
        film = np.where(np.abs(at_wall - 0.5) < _UNLIKE, at_wall - counted, 0) @ self._weights.ravel()[self._by_wall]
        fraction = float(np.clip(np.vdot(self._weights, liquid.astype(np.float32)) + film, 0, 1))

        here = self._core_sample
        off = np.abs(smooth.ravel()[here] - raw.ravel()[here])
        unlike = float(np.mean(off > _UNLIKE))
        tidied = float(np.mean(raw.ravel()[here] != liquid.ravel()[here]))
        front = cv2.morphologyEx(liquid, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
        front_share = float(np.vdot(self._weights, front.astype(np.float32)))
        sd = float(np.linalg.norm([_FRONT_SD_PX * front_share, unlike / 4, tidied / 10]))
        low, high = (carried(pose, self.wall_px).min(axis=0), carried(pose, self.wall_px).max(axis=0))
        left = not np.allclose(pose, np.eye(3)) and (low.min() < -2 or np.any(high > np.add(photo.size_px, 1)))
        status = "out_of_frame" if left else "unclear" if unlike + tidied > _MOST_UNLIKE else "ok"
        if status == "ok":
            self._liquid = liquid
        return Melt(status, pose, liquid, fraction, sd)

    def front_px(self, melt: Melt) -> Floats:
        """The front in the scene, with a row of NaN after each piece."""
        pieces = [np.zeros((0, 2))]
        for contour in cv2.findContours(melt.liquid, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
            x, y = np.vstack([contour[::3, 0], contour[:1, 0]]).T
            points = np.where(self._interior.cover[y, x, None] > 0.5, np.column_stack([x, y]), np.nan)
            shown = np.isfinite(points[:, 0])
            pieces += [points[shown | np.roll(shown, 1)], np.full((int(shown.any()), 2), np.nan)]
        return carried(self._to_scene, np.vstack(pieces))

    def depths_px(self, melt: Melt) -> Floats:
        """From each station of the wall, along its normal, to the first solid. NaN where the liquid reaches across."""
        points, normals = stations_of(carried(self._to_grid, self.wall_px))
        along = np.arange(0.25, math.hypot(*self._size), 0.5)
        rays = (points[:, None] + normals[:, None] * along[:, None]).astype(np.float32)
        liquid = cv2.remap(melt.liquid * 255, rays, None, cv2.INTER_LINEAR) > 127
        inside = cv2.remap(self._interior.depth_px.astype(np.float32), rays, None, cv2.INTER_NEAREST) > 0
        end = np.argmin(liquid & (inside | (along < 3)), axis=1)
        return np.where(
            liquid[np.arange(len(end)), end] | (~inside[np.arange(len(end)), end] & (along[end] > 3)),
            np.nan,
            0.5 * end * self._factor,
        )

    def _levelled_share(self, light: Floats) -> Floats:
        looks, at = self.looks, self._sample
        here, solid, step = (image.ravel()[at] for image in (light, looks.solid, looks.step))
        inside, melted = self._interior.cover.ravel()[at] > 0, self._liquid.ravel()[at] > 0
        for _ in range(2):  # The light's level is judged by the phases, and the phases by the level.
            gain = gain_between(here, solid + melted * inside * step)
            melted = (here / gain - solid) / step > 0.5
        share = looks.liquid_share(light / np.float32(gain))
        # A camera's tone curve does not scale both phases alike.
        shares = share.ravel()[self._core_sample]
        low, high = (
            float(np.median(shares[phase])) if phase.mean() > 0.05 else usual
            for phase, usual in ((shares < 0.5, 0.0), (shares >= 0.5, 1.0))
        )
        low, high = np.clip(low, -_UNLIKE, _UNLIKE / 2), np.clip(high, 1 - _UNLIKE / 2, 1 + _UNLIKE)
        return (share - np.float32(low)) / np.float32(high - low)

    def _pixel_areas(self, calibration: Calibration | None) -> Floats:
        if calibration is None:
            return np.ones(self._size[::-1], np.float32)
        x, y = ((np.arange(32) + 0.5) * side / 32 for side in self._size)
        areas = calibration.mm_per_px_at(carried(self._to_scene, np.dstack(np.meshgrid(x, y)))) ** 2
        return np.asarray(cv2.resize(areas.astype(np.float32), self._size))


def _rough_bore(survey: Survey, usable: Bools, radius_px: float | None) -> Floats:
    left, top, width, height = cv2.boundingRect(usable.view(np.uint8))
    factor = math.ceil(math.sqrt(width * height / _WORKING_PIXELS))
    to_grid, size = shrinking(factor, (left, top)), (max(width // factor, 2), max(height // factor, 2))
    corners = np.array([[left, top], [left + width, top + height]], float)
    frames: list[Floats] = []
    for _, photo in survey(_SURVEY_FRAMES // 2):
        if not frames:
            steadier = Steadier(photo)
        frames.append(Picture.of(photo, steadier.follow(photo), corners, 0, factor).on_grid(to_grid, size))
    shown = cv2.warpAffine(usable.view(np.uint8), to_grid[:2], size, flags=cv2.INTER_NEAREST) > 0
    colours = levelled(frames, shown)[[0, -1]]
    stack = colours @ colour_mix(colours, shown)
    bore = find_bore(
        np.ptp(stack, axis=0), changed_pixels(stack, shown)[0], colours[-1], radius_px and radius_px / factor
    )
    return carried(np.linalg.inv(to_grid), bore)

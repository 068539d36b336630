"""Holds a cavity still by the ring round it, whose edges show a knock even where the scene has no corners."""

from dataclasses import replace

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals
from meltflow.shape.timelapse.picture import UNMOVED, Picture, evened
from meltflow.shape.timelapse.steadying import Steadier

_RING_SHARE = 0.1  # of the cavity's size: the ring's width, and the longest knock that it can find
_NO_SHIFT = np.zeros((1, 2))
_WORSE = 1.4  # a mismatch so many times the usual one is looked into
_LEAST_MISMATCH = 0.004  # in evened light: about one step of an 8-bit photo


class Surround:
    """Give it the frames in order. The ring begins `gap_px` outside the wall."""

    def __init__(self, first: Photo, wall_px: Floats, gap_px: float, factor: int) -> None:
        self._wall, self._gap_px, self._factor = evenly_spaced(wall_px, 360), gap_px, factor
        self.width_px = _RING_SHARE * float(np.ptp(wall_px, axis=0).max())
        across = gap_px + np.linspace(0, self.width_px, 36) * np.linspace(0.5, 1, 36)
        stagger = (np.arange(120) % 4 / 4)[:, None] * np.gradient(across)
        ring = self._wall[::3, None] + outward_normals(self._wall)[::3, None] * (across + stagger)[..., None]
        self._ring = ring[np.all((ring > 0) & (ring < np.subtract(first.size_px, 1)), axis=-1)].astype(np.float32)
        self._steadier = Steadier(first)
        self._pose = self._shift = UNMOVED
        self._usual = _LEAST_MISMATCH
        self.mismatch = 0.0  # of the latest frame's ring with the first's
        self._first = self._tones(self._picture(first, 1), _NO_SHIFT)[0] if len(self._ring) else np.zeros(0)

    def follow(self, photo: Photo) -> tuple[Picture, Floats]:
        """The frame round the cavity, and its pose."""
        picture = self._picture(photo, 1)
        if not len(self._ring):
            return picture, self._pose
        self.mismatch = float(self._mismatch(picture, _NO_SHIFT)[0])
        if self.mismatch > _WORSE * self._usual:
            self._pose = self._steadier.follow(photo, self._wall, filled=True) @ self._shift
            picture = self._picture(photo, 2)
            self.mismatch = float(self._mismatch(picture, _NO_SHIFT)[0])
            shift, least = self._best_shift(picture)
            if self.mismatch > _WORSE * least:
                further = np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1]])
                self._shift, self._pose, self.mismatch = self._shift @ further, self._pose @ further, least
                picture = self._picture(photo, 1)
            # It rises by steps, so that a hand in one frame does not hide a knock in the next.
            self._usual = min(self.mismatch, _WORSE * self._usual)
        self._usual = max(min(self._usual, _WORSE * self.mismatch), _LEAST_MISMATCH)
        return picture, self._pose

    def _picture(self, photo: Photo, rings: int) -> Picture:
        return Picture.of(photo, self._pose, self._wall, self._gap_px + rings * self.width_px + 4, self._factor)

    def _tones(self, picture: Picture, shifts: Floats) -> Floats:
        channels = picture.light.shape[2]
        grey = np.asarray(
            cv2.blur(cv2.transform(picture.light, np.full((1, channels), 1 / channels)), (3, 3)), np.float32
        )
        return evened(replace(picture, light=grey).at(self._ring + shifts[:, None].astype(np.float32))[..., 0])

    def _mismatch(self, picture: Picture, shifts: Floats) -> Floats:
        tones = self._tones(picture, shifts)
        gain = np.median(tones[:, ::8] / self._first[::8], axis=1, keepdims=True)
        return np.sqrt(np.mean((tones / gain - self._first) ** 2, axis=1))

    def _best_shift(self, picture: Picture) -> tuple[Floats, float]:
        best, step, reach = np.zeros(2), self.width_px / 12, 10
        while step > 0.05 * self._factor:
            shifts = best + step * np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
            # Of shifts that fit alike, the least is the likeliest.
            costs = self._mismatch(picture, shifts) * (1 + 0.05 * np.hypot(*shifts.T) / self.width_px)
            best, step, reach = shifts[costs.argmin()], step / 2.5, 2
        return best, float(costs.min())

"""Holds a cavity still by the ring round it, whose edges show a knock even where the scene has no corners."""

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals
from meltflow.shape.timelapse.picture import Picture, evened
from meltflow.shape.timelapse.steadying import Steadier

_RING_SHARE = 0.1  # of the cavity's size: the ring's width, and the longest knock that it can find
_WORSE = 1.4  # a mismatch so many times the usual one is looked into
_LEAST_MISMATCH = 0.004  # in evened light: about one step of an 8-bit photo


class Surround:
    """Give it the frames in order. The ring begins `gap_px` outside the wall."""

    def __init__(self, first: Photo, wall_px: Floats, gap_px: float, factor: int) -> None:
        self._wall, self._factor = evenly_spaced(wall_px, 360), factor
        self.width_px = _RING_SHARE * float(np.ptp(wall_px, axis=0).max())
        across = gap_px + np.linspace(0, self.width_px, 36) * np.linspace(0.5, 1, 36)
        stagger = (np.arange(120) % 4 / 4)[:, None] * np.gradient(across)
        ring = self._wall[::3, None] + outward_normals(self._wall)[::3, None] * (across + stagger)[..., None]
        self._ring = ring[np.all((ring > 0) & (ring < np.subtract(first.size_px, 1)), axis=-1)].astype(np.float32)
        self._steadier = Steadier(first)
        self._shift = np.eye(3)
        self._usual = np.inf
        self.mismatch = 0.0  # of the latest frame's ring with the first's
        self._first = (
            self._tones(self._grey(self.picture(first, np.eye(3))), np.zeros((1, 2)))[0] if len(self._ring) else None
        )

    def picture(self, photo: Photo, pose: Floats) -> Picture:
        return Picture.of(photo, pose, self._wall, 2 * self.width_px, self._factor)

    def follow(self, photo: Photo) -> tuple[Picture, Floats]:
        """The frame round the cavity, and its pose."""
        corners_pose = self._steadier.follow(photo, self._wall, filled=True)
        pose = corners_pose @ self._shift
        picture = self.picture(photo, pose)
        if self._first is None:
            return picture, pose
        grey = self._grey(picture)
        mismatch = float(self._mismatch(grey, np.zeros((1, 2)))[0])
        if mismatch > _WORSE * max(min(self._usual, mismatch), _LEAST_MISMATCH) or (np.isinf(self._usual) and mismatch):
            shift, least = self._best_shift(grey)
            if mismatch > _WORSE * least:
                self._shift = self._shift @ np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1]])
                pose, mismatch = corners_pose @ self._shift, least
                picture = self.picture(photo, pose)
        self.mismatch = mismatch
        if mismatch:
            # It rises slowly, so that a hand in one frame does not hide a knock in the next.
            self._usual = min(mismatch, 1.1 * max(self._usual, _LEAST_MISMATCH))
        return picture, pose

    @staticmethod
    def _grey(picture: Picture) -> Picture:
        channels = picture.light.shape[2]
        grey = cv2.transform(picture.light, np.full((1, channels), 1 / channels))
        return Picture(cv2.blur(grey, (3, 3)), picture.from_scene, picture.factor)

    def _tones(self, grey: Picture, shifts: Floats) -> Floats:
        return evened(grey.at(self._ring + shifts[:, None].astype(np.float32))[..., 0])

    def _mismatch(self, grey: Picture, shifts: Floats) -> Floats:
        assert self._first is not None
        tones = self._tones(grey, shifts)
        gain = np.median(tones[:, ::8] / self._first[::8], axis=1, keepdims=True)
        return np.sqrt(np.mean((tones / gain - self._first) ** 2, axis=1))

    def _best_shift(self, grey: Picture) -> tuple[Floats, float]:
        best, step, reach = np.zeros(2), self.width_px / 12, 10
        while step > 0.05 * self._factor:
            shifts = best + step * np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
            # Of shifts that fit alike, the least is the likeliest.
            costs = self._mismatch(grey, shifts) * (1 + 0.05 * np.hypot(*shifts.T) / self.width_px)
            best, step, reach = shifts[costs.argmin()], step / 2.5, 2
        return best, float(costs.min())

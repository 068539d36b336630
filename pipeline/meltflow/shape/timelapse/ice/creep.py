"""Frames in which the edge has hardly moved, as most of a video's are: each point is shifted from a key frame's edge.

The shift is that of the steepest slope on the point's normal. It costs a fifth of finding the edge anew.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo
from meltflow.shape.geometry.curves import filled_round, outward_normals
from meltflow.shape.timelapse.ice.band import Band, dot, slopes
from meltflow.shape.timelapse.ice.edge import Edge, sample_step_px
from meltflow.shape.timelapse.picture import Picture, peak_offset

_MOST_FRAMES = 15  # from one key frame
# In samples across the edge.
_FURTHEST, _SEARCH, _MARGIN, _MOST_SURPRISE = 6.0, 3, 3, 1.2
_LEAST_AGREEING = 0.9  # of the points that the key frame shows
_HEIGHTS = (0.6, 1.6)  # of a point's step, over the key frame's


class Creep:
    def __init__(self, photo: Photo, pose: Floats, key: Edge, factor: int) -> None:
        self.pose, self._key, self._factor = pose, key, factor
        self._step_px = sample_step_px(factor, key.blur_px)
        self._normals = outward_normals(key.points_px)
        self._photo: Photo | None = photo
        self._count = 0

    def follow(self, photo: Photo, expected_px: Floats) -> Edge | None:
        """The edge, if it lies about `expected_px` inside the key's and looks the same. None calls for a new key."""
        key, self._count = self._key, self._count + 1
        if self._count > _MOST_FRAMES or expected_px.max() > _FURTHEST * self._step_px:
            return None
        if self._photo is not None:
            self._places, self._heights = self._steepest(self._photo, np.zeros(len(expected_px)))
            self._photo = None
        places, heights = self._steepest(photo, expected_px)
        surprise, ratio = places - self._places, heights / (self._heights + 1e-9)
        agreeing = key.seen & (np.abs(surprise) < _MOST_SURPRISE) & (ratio > _HEIGHTS[0]) & (ratio < _HEIGHTS[1])
        if agreeing.sum() < _LEAST_AGREEING * key.seen.sum():
            return None
        outward_px = self._step_px * median_filter(filled_round(surprise, agreeing), 5, mode="wrap") - expected_px
        return replace(key, points_px=key.points_px + self._normals * outward_px[:, None], seen=agreeing)

    def _steepest(self, photo: Photo, inward_px: Floats) -> tuple[Floats, Floats]:
        """On each normal, the slope's peak in samples from `inward_px`, and its height."""
        reach = _SEARCH + _MARGIN
        guide = self._key.points_px - self._normals * inward_px[:, None]
        band = Band(guide, self._normals, self._step_px * np.arange(-reach, reach + 1))
        light = band.light(Picture.of(photo, self.pose, guide, 2 * reach * self._step_px, self._factor))
        fine = np.s_[..., : light.shape[2]]
        slope = dot(slopes(light)[fine], self._key.step[fine][:, None])
        peak = _MARGIN + slope[:, _MARGIN:-_MARGIN].argmax(axis=1)
        before, at, after = (slope[np.arange(len(peak)), peak + step] for step in (-1, 0, 1))
        return peak - reach + peak_offset(before, at, after), at

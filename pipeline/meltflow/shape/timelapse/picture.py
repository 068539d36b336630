"""A frame's light, read in the scene's coordinates: the pixels of the first frame, wherever the camera has gone."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo

UNMOVED = np.eye(3)
# Added before a square root, so that the noise of black is not magnified.
_BLACK = 0.003


def carried(matrix: Floats, points: Floats) -> Floats:
    """Points (..., 2) under an affine 3×3 matrix."""
    return points @ matrix[:2, :2].T + matrix[:2, 2]


def shrinking(factor: float, corner: Floats | tuple[float, float] = (0.0, 0.0)) -> Floats:
    """From a picture's pixels to those of its part from `corner` on, `factor` times smaller."""
    left, top = (0.5 - np.asarray(corner, float)) / factor - 0.5
    return np.array([[1 / factor, 0, left], [0, 1 / factor, top], [0, 0, 1]])


def shrunk(image: np.ndarray, factor: int) -> np.ndarray:
    """Each new pixel is the mean of `factor` × `factor` old ones."""
    if factor == 1:
        return image
    height, width = (max(1, side // factor) for side in image.shape[:2])
    return cv2.resize(image[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA)


def evened(light: Floats) -> Floats:
    """The square root of the light, in which shot noise is alike in the dark and the bright parts."""
    return np.sqrt(np.maximum(light, 0) + np.float32(_BLACK))


def peak_offset(before: Any, at: Any, after: Any) -> Any:
    """Where the parabola through three evenly spaced values peaks, from the middle one: -1 to 1."""
    return np.clip((before - after) / (2 * np.minimum(before - 2 * at + after, -1e-12)), -1, 1)


@dataclass(frozen=True)
class Picture:
    """Part of a frame. `light` is (H, W, channels), and each of its pixels spans `factor` of the frame's."""

    light: Floats
    from_scene: Floats
    factor: int

    @classmethod
    def of(cls, photo: Photo, pose: Floats, around_px: Floats, margin_px: float, factor: int) -> "Picture":
        """The part that holds some points of the scene. `pose` carries the scene to the frame."""
        points, size = carried(pose, around_px), np.array(photo.size_px)
        low = np.clip(np.floor(points.min(axis=0) - margin_px), 0, size - factor).astype(int)
        high = np.clip(np.ceil(points.max(axis=0) + margin_px) + 1, low + factor, size).astype(int)
        light = photo.light(photo.pixels[low[1] : high[1], low[0] : high[0]])
        return cls(np.atleast_3d(shrunk(light, factor)), shrinking(factor, low) @ pose, factor)

    def at(self, points_px: Floats) -> Floats:
        """The light (rows, columns, channels) at (rows, columns, 2) points. The border's light continues outside."""
        where = carried(self.from_scene.astype(np.float32), points_px.astype(np.float32))
        return np.atleast_3d(cv2.remap(self.light, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))

    def on_grid(self, from_scene: Floats, size: tuple[int, int]) -> Floats:
        """The light on another grid, of about this one's fineness, whose (width, height) is `size`."""
        matrix = (from_scene @ np.linalg.inv(self.from_scene))[:2]
        return np.atleast_3d(cv2.warpAffine(self.light, matrix, size, borderMode=cv2.BORDER_REPLICATE))

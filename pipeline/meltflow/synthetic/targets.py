"""Calibration targets seen by a camera whose geometry is known.

A pattern gives the reflectance at points (x, y) of the target, in mm from its middle, with a Gaussian blur.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates
from scipy.special import ndtr

from meltflow.arrays import Floats
from meltflow.camera.calibration import project

Pattern = Callable[[Floats, Floats, float], Floats]

INK, PAPER = 0.04, 0.7


@dataclass(frozen=True)
class Camera:
    """A pinhole aimed at the origin of a plane, with x right and y up. `mm_per_px` holds there before any tilt.

    `tilt_deg` turns the plane about its x and then its y axis. `barrel` is the share by which the lens pulls a
    corner in. It follows a polynomial, on purpose not the model that the calibration fits.
    """

    size_px: tuple[int, int]
    mm_per_px: float
    tilt_deg: tuple[float, float] = (0.0, 0.0)
    barrel: float = 0.0
    focal_length_of_width: float = 1.5

    @property
    def homography(self) -> Floats:
        """From undistorted pixels to millimetres."""
        focal_px, (x, y) = self.focal_length_of_width * self.size_px[0], self._middle
        about_x, about_y = (
            cv2.Rodrigues(axis * np.radians(deg))[0] for axis, deg in zip(np.eye(3)[:2], self.tilt_deg, strict=True)
        )
        pose = np.column_stack([(about_y @ about_x)[:, :2], [0, 0, focal_px * self.mm_per_px]])
        return np.linalg.inv(np.array([[focal_px, 0, x], [0, -focal_px, y], [0, 0, 1]]) @ pose)

    @property
    def _middle(self) -> Floats:
        return (np.array(self.size_px) - 1) / 2

    def to_mm(self, points_px: ArrayLike) -> Floats:
        offsets = np.asarray(points_px, float).reshape(-1, 2) - self._middle
        squared = np.sum(offsets**2, axis=1, keepdims=True) / np.sum(self._middle**2)
        return project(self.homography, self._middle + offsets * (1 + self.barrel * squared))


def render_target(
    pattern: Pattern, camera: Camera, *, turn_deg: float = 0, at_mm: Sequence[float] = (0, 0), blur_px: float = 0.8
) -> Floats:
    """Linear light from a target lying in the camera's plane, with its middle `at_mm` and turned anticlockwise."""
    width, height = camera.size_px
    x, y = (camera.to_mm(np.indices((height, width))[::-1].reshape(2, -1).T) - at_mm).T.astype(np.float32)
    cos, sin = float(np.cos(np.radians(turn_deg))), float(np.sin(np.radians(turn_deg)))
    return pattern(cos * x + sin * y, cos * y - sin * x, blur_px * camera.mm_per_px).reshape(height, width)


def _within(offset: Floats, width: float | Floats, blur_mm: float) -> Floats:
    return ndtr((width / 2 - offset) / blur_mm) - ndtr((-width / 2 - offset) / blur_mm)


def _printed(ink: Floats) -> Floats:
    return PAPER + (INK - PAPER) * ink


def chessboard(columns: int, rows: int, pitch_mm: float) -> Pattern:
    """A board with `columns` × `rows` inner corners."""

    def pattern(x: Floats, y: Floats, blur_mm: float) -> Floats:
        waves, inside = [], []
        for along, squares in ((x, columns + 1), (y, rows + 1)):
            phase = np.pi * (along / pitch_mm + squares / 2)
            waves.append(2 * ndtr(np.arcsin(np.sin(phase)) * pitch_mm / np.pi / blur_mm) - 1)
            inside.append(_within(along, squares * pitch_mm, blur_mm))
        return _printed(inside[0] * inside[1] * (1 + waves[0] * waves[1]) / 2)

    return pattern


def dot_grid(pitch_mm: float, diameter_mm: float, *, count: int = 10_001, hexagonal: bool = False) -> Pattern:
    """Dark dots, an odd `count` of them each way."""
    row_pitch_mm = pitch_mm * (np.sqrt(3) / 2 if hexagonal else 1)

    def pattern(x: Floats, y: Floats, blur_mm: float) -> Floats:
        row = np.rint(y / row_pitch_mm)
        x = x + hexagonal * (row % 2) * pitch_mm / 2
        column = np.rint(x / pitch_mm)
        away = np.hypot(x - column * pitch_mm, y - row * row_pitch_mm)
        return _printed(ndtr((diameter_mm / 2 - away) / blur_mm) * (np.maximum(abs(row), abs(column)) < count / 2))

    return pattern


def charuco(
    columns: int, rows: int, pitch_mm: float, marker_mm: float, dictionary: int, legacy: bool = False
) -> Pattern:
    """A board of `columns` × `rows` squares, as OpenCV draws it from one of its dictionaries."""
    square = 120
    board = cv2.aruco.CharucoBoard((columns, rows), pitch_mm, marker_mm, cv2.aruco.getPredefinedDictionary(dictionary))
    board.setLegacyPattern(legacy)
    ink = np.pad(1 - board.generateImage((columns * square, rows * square)) / np.float32(255), square)

    def pattern(x: Floats, y: Floats, blur_mm: float) -> Floats:

        blurred = cv2.GaussianBlur(ink, (0, 0), blur_mm * square / pitch_mm)
        at = np.array([-y, x]) * square / pitch_mm + (np.array(ink.shape)[:, None] - 1) / 2
        return _printed(map_coordinates(blurred, at, order=1))

    return pattern


def ruler(pitch_mm: float, ticks: int, longer_every: Sequence[int] = (5, 10), *, ground: float = 0.2) -> Pattern:
    """A strip along x on a darker `ground`, with ticks hanging from y = 0. Each of `longer_every` lengthens some."""

    def pattern(x: Floats, y: Floats, blur_mm: float) -> Floats:
        number = np.rint(x / pitch_mm)
        length = pitch_mm * (2.5 + 1.3 * sum(number % every == 0 for every in longer_every))
        across = _within(x - number * pitch_mm, 0.25 * pitch_mm, blur_mm) * (abs(number) <= ticks / 2)
        strip = _within(x, (ticks + 4) * pitch_mm, blur_mm) * _within(y + 7 * pitch_mm, 14 * pitch_mm, blur_mm)
        return ground + strip * (_printed(across * ndtr((y + length) / blur_mm)) - ground)

    return pattern

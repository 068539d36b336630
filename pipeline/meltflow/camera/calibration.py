"""From pixels to millimetres in the measuring plane."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from meltflow.arrays import Floats
from meltflow.camera.lens import Lens
from meltflow.campaign.headers.metadata import Metadata
from meltflow.errors import MeltflowError

# Cameras report the focal length in coarse steps, and some let it drift a little with the focus.
_SAME_FOCAL_LENGTH = 0.005


class _HasMetadata(Protocol):
    @property
    def metadata(self) -> Metadata: ...


@dataclass(frozen=True)
class Calibration:
    """One camera set-up. Millimetres have x right and y up, from an arbitrary origin.

    `homography` holds, row by row, the 3×3 matrix from undistorted pixels to millimetres. `size_px` and
    `focal_length_mm` are those of the calibration's own photo, where it has one.
    """

    homography: tuple[float, ...]
    scale_relative_sd: float = 0.0
    lens: Lens | None = None
    size_px: tuple[int, int] | None = None
    focal_length_mm: float | None = None

    @classmethod
    def from_scale(cls, mm_per_px: float, relative_sd: float = 0.0) -> "Calibration":
        """A camera that looks squarely at the plane, through a lens without distortion."""
        if not 1e-9 < mm_per_px < 1e9:
            raise MeltflowError(f"The scale is {mm_per_px} mm per pixel", "Give one above zero that a camera can have")
        return cls((float(mm_per_px), 0.0, 0.0, 0.0, -float(mm_per_px), 0.0, 0.0, 0.0, 1.0), float(relative_sd))

    def to_mm(self, points_px: ArrayLike) -> Floats:
        """Millimetres for pixels of shape (..., 2), with lens and perspective corrected."""
        points = np.asarray(points_px, float)
        flat = points.reshape(-1, 2)
        ideal = self.lens.undistort(flat) if self.lens else flat
        return project(np.reshape(self.homography, (3, 3)), ideal).reshape(points.shape)

    def to_px(self, points_mm: ArrayLike) -> Floats:
        """The inverse of `to_mm`."""
        points = np.asarray(points_mm, float)
        ideal = project(np.linalg.inv(np.reshape(self.homography, (3, 3))), points.reshape(-1, 2))
        return (self.lens.distort(ideal) if self.lens else ideal).reshape(points.shape)

    def mm_per_px_at(self, points_px: ArrayLike) -> Floats:
        """The local scale at each point: the root of the area that one pixel covers."""
        points = np.asarray(points_px, float)
        right, down = (self.to_mm(points + half) - self.to_mm(points - half) for half in 0.5 * np.eye(2))
        return np.sqrt(np.abs(right[..., 0] * down[..., 1] - right[..., 1] * down[..., 0]))

    def check(self, photo: _HasMetadata) -> tuple[str, ...]:
        """Warnings about using this calibration for `photo`. Raises MeltflowError if its size does not fit."""
        size_px, focal_length_mm = photo.metadata.size_px, photo.metadata.focal_length_mm
        if self.size_px and tuple(size_px) != tuple(self.size_px):
            raise MeltflowError(
                "The photo has {} × {} pixels, but its calibration was made for {} × {}".format(
                    *size_px, *self.size_px
                ),
                "Calibrate with the same image size and the camera held the same way, and do not crop or resize",
            )
        return focal_length_warnings(focal_length_mm, self.focal_length_mm, "its calibration's photo")


def focal_length_warnings(found_mm: float | None, expected_mm: float | None, other: str) -> tuple[str, ...]:
    """A warning if two photos state different focal lengths. `other` names the photo that `expected_mm` is from."""
    if not found_mm or not expected_mm or abs(found_mm / expected_mm - 1) <= _SAME_FOCAL_LENGTH:
        return ()
    return (
        f"The focal length is {found_mm:g} mm, but {expected_mm:g} mm in {other}, so lengths may be off by about "
        f"{100 * abs(found_mm / expected_mm - 1):.0f} %. Tape the zoom ring and calibrate again.",
    )


def project(homography: Floats, points: Floats) -> Floats:
    """Apply a 3×3 homography to (N, 2) points."""
    x, y = points.T
    u, v, w = (row[0] * x + row[1] * y + row[2] for row in homography)
    return np.column_stack([u / w, v / w])

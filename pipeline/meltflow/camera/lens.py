"""A lens's distortion, in OpenCV's camera model."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Floats

_UNTIL_EXACT = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-8)


@dataclass(frozen=True)
class Lens:
    """Focal length and optical centre in pixels, and the coefficients k1, k2, p1, p2, k3."""

    focal_length_px: float
    centre_px: tuple[float, float]
    coefficients: tuple[float, float, float, float, float]

    def distort(self, ideal_px: Floats) -> Floats:
        """Where the lens puts points that a pinhole would put at `ideal_px`."""
        k1, k2, p1, p2, k3 = self.coefficients
        x, y = ((ideal_px - self.centre_px) / self.focal_length_px).T
        r2 = x * x + y * y
        radial = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
        seen_x = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)
        seen_y = y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y)
        return np.column_stack([seen_x, seen_y]) * self.focal_length_px + self.centre_px

    def undistort(self, seen_px: Floats) -> Floats:
        """The inverse of `distort`."""
        if not len(seen_px):
            return seen_px
        scaled = (seen_px - self.centre_px) / self.focal_length_px
        ideal = cv2.undistortPoints(scaled[:, None], np.eye(3), np.array(self.coefficients), criteria=_UNTIL_EXACT)
        return ideal.reshape(-1, 2) * self.focal_length_px + self.centre_px

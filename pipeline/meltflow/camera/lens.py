"""A lens's radial distortion."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats

_RADII = np.linspace(0, 1, 4097)


@dataclass(frozen=True)
class Lens:
    """The division model: a point seen at d from the centre belongs at d / (1 + k1 r² + k2 r⁴ + k3 r⁶).

    r is |d| over `radius_px`, the distance to the frame's farthest corner, and stays 1 outside it. Barrel distortion
    has k1 below zero.
    """

    centre_px: tuple[float, float]
    radius_px: float
    coefficients: tuple[float, float, float]

    def undistort(self, seen_px: Floats) -> Floats:
        """Where a pinhole would have put these (N, 2) points."""
        offsets = seen_px - self.centre_px
        return self.centre_px + offsets / self._divisor(np.hypot(*offsets.T) / self.radius_px)[:, None]

    def distort(self, ideal_px: Floats) -> Floats:
        """The inverse of `undistort`."""
        offsets = ideal_px - self.centre_px
        seen = np.interp(np.hypot(*offsets.T) / self.radius_px, _RADII / self._divisor(_RADII), _RADII)
        return self.centre_px + offsets * self._divisor(seen)[:, None]

    @property
    def corner_distortion(self) -> float:
        """The share by which the farthest corner is seen too far out; below zero for a barrel."""
        return float(sum(self.coefficients))

    def is_plausible(self) -> bool:
        """False for a fit that folds or tears the frame where no point held it."""
        divisor = self._divisor(_RADII)
        return bool(divisor.min() > 0.3 and np.all(np.diff(_RADII / divisor) > 0.5 * _RADII[1]))

    def _divisor(self, radii: Floats) -> Floats:
        k1, k2, k3 = self.coefficients
        squared = np.minimum(radii, 1) ** 2
        return 1 + squared * (k1 + squared * (k2 + squared * k3))

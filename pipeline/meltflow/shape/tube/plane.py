"""The cut seen squarely: bore radii about the tube's axis, x right and y up, with the specimen's top at the top.

This is a metric rectification from the images of two concentric circles. A lens's distortion is corrected only by a
calibration that knows it.
"""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.ellipses import Ellipse, fit_ellipse

_NEARNESS_SD = 0.12  # bore radius over camera distance, before the photo is consulted
_WALL_UNEVENNESS = 0.01  # how far a tube's bore is off centre, as a share of its wall


@dataclass(frozen=True)
class Plane:
    calibration: Calibration
    bore: Ellipse  # in the calibration's millimetres
    axis: Floats  # where perspective has put the axis, in the bore's unit circle
    axis_sd: Floats  # one sd of it, as a vector
    rotation_deg: float

    @property
    def slant_deg(self) -> float:
        """What the calibration has not already corrected."""
        return float(np.degrees(np.arccos(min(self.bore.flatness, 1))))

    @property
    def bore_diameter_mm(self) -> float:
        """A slant leaves the long axis true. Less flattening than a slant of 8° gives may be the tube's own."""
        return 2 * float(np.linalg.norm(self.bore.stretch, 2) if self.slant_deg > 8 else self.bore.radius)

    def from_px(self, points_px: Floats) -> Floats:
        unit = self.bore.to_unit(self.calibration.to_mm(points_px))
        return _turned(_recentred(unit, self.axis), self.rotation_deg)

    def to_px(self, points: Floats) -> Floats:
        unit = _recentred(_turned(points, -self.rotation_deg), -self.axis)
        return self.calibration.to_px(self.bore.from_unit(unit))


def square_on(rim_px: Floats, outer_px: Floats | None, calibration: Calibration | None, rotation_deg: float) -> Plane:
    """The view that makes the bore a unit circle.

    At a slant the axis is not the centre of the bore's ellipse. It moves along the short axis, and the outer edge's
    ellipse moves the other way, by an amount that tells how far.
    """
    calibration = calibration or Calibration.from_scale(1.0)
    bore = fit_ellipse(calibration.to_mm(rim_px))
    assert bore is not None
    short = np.linalg.eigh(bore.stretch)[1][:, 0]
    shift, variance = 0.0, _NEARNESS_SD**2 * (1 - bore.flatness**2)
    if outer_px is not None and (outer := fit_ellipse(calibration.to_mm(outer_px))):
        wall = outer.radius / bore.radius - 1
        gain = (1 + wall) ** 2 - 1
        seen_variance = (_WALL_UNEVENNESS * wall / gain) ** 2
        trust = variance / (variance + seen_variance)
        shift = float(
            np.clip(-trust * (bore.to_unit(outer.centre) @ short) / gain, -3 * variance**0.5, 3 * variance**0.5)
        )
        variance = trust * seen_variance
    return Plane(calibration, bore, shift * short, _turned(np.sqrt(variance) * short, rotation_deg), rotation_deg)


def _recentred(points: Floats, centre: Floats) -> Floats:
    """The perspective map that keeps the unit circle and brings `centre` to the origin."""
    shrink = np.sqrt(1 - centre @ centre)
    along = (points @ centre)[..., None]
    return (shrink * points + along * centre / (1 + shrink) - centre) / (1 - along)


def _turned(points: Floats, anticlockwise_deg: float) -> Floats:
    cosine, sine = np.cos(np.radians(anticlockwise_deg)), np.sin(np.radians(anticlockwise_deg))
    return points @ np.array([[cosine, sine], [-sine, cosine]])

"""A face's radii with their errors."""

import numpy as np

from meltflow.arrays import Floats
from meltflow.shape.geometry.radii import PHI_DEG, Radii, enclosed_area_mm2
from meltflow.shape.ice.face import Axis, Face
from meltflow.stats.uncertain import Uncertain

_NOISE_SPREAD_DEG = 1.5

_AWAY_DEG = (PHI_DEG - np.arange(0, 360, 2)[:, None] + 180) % 360 - 180
_BUMPS = np.exp(-((_AWAY_DEG / _NOISE_SPREAD_DEG) ** 2) / 2)
_NOISE_MODES = _BUMPS / np.linalg.norm(_BUMPS, axis=0)


def uncertain_radii(face: Face, axis: Axis, radii: Radii) -> Uncertain:
    """The radii with the errors of the edge, the axis and the scale."""
    angle = np.radians(PHI_DEG + face.rotation_deg)
    outward, onward = np.array([np.sin(angle), np.cos(angle)]), np.array([np.cos(angle), -np.sin(angle)])
    radius = Uncertain(radii.radius_mm).with_error("edge", face.owner, _NOISE_MODES * radii.noise_sd_mm)
    radius = radius.with_error("axis", axis.owner, axis.sd_mm * (radii.slope * onward - outward))
    return _with_shared_errors(radius, face, np.hypot(1, radii.slope))


def equivalent_radius(face: Face) -> Uncertain:
    """The radius of a circle with the face's area. It does not depend on the axis."""
    return _with_shared_errors(Uncertain.exact(np.sqrt(enclosed_area_mm2(face) / np.pi)), face, 1.0)


def _with_shared_errors(radius: Uncertain, face: Face, slant: Floats | float) -> Uncertain:
    radius = radius.with_error("edge", f"bias of {face.owner}", face.outline.bias_sd_px * face.pixel_mm * slant)
    return radius * Uncertain.measured(1.0, face.calibration.scale_relative_sd, "scale")

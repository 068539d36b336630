"""A face's radii with their errors."""

import numpy as np

from meltflow.arrays import Floats
from meltflow.shape.ice.face import Axis, Face
from meltflow.shape.ice.radii import PHI_DEG, Radii, enclosed_area_mm2
from meltflow.stats.uncertain import Uncertain


def _modes(spread_deg: float, step_deg: int) -> Floats:
    """Independent bumps round the circle, whose squares sum to one at every angle."""
    away_deg = (PHI_DEG - np.arange(0, 360, step_deg)[:, None] + 180) % 360 - 180
    bumps = np.exp(-((away_deg / spread_deg) ** 2) / 2)
    return bumps / np.linalg.norm(bumps, axis=0)


_NOISE_MODES = _modes(1.5, 2)
# A lamp shades a whole side of the rim alike, and half of what shading does is the same all round.
_SHADING_MODES = np.sqrt(0.5) * np.vstack([_modes(25, 30), np.ones(360)])


def uncertain_radii(face: Face, axis: Axis, radii: Radii) -> Uncertain:
    """The radii with the errors of the edge, the axis and the scale."""
    angle = np.radians(PHI_DEG + face.rotation_deg)
    outward, onward = np.array([np.sin(angle), np.cos(angle)]), np.array([np.cos(angle), -np.sin(angle)])
    radius = Uncertain(radii.radius_mm).with_error("edge", face.owner, _NOISE_MODES * radii.noise_sd_mm)
    radius = radius.with_error("edge", f"shading of {face.owner}", _SHADING_MODES * radii.shading_sd_mm)
    radius = radius.with_error("axis", axis.owner, axis.sd_mm * (radii.slope * onward - outward))
    return _with_shared_errors(radius, face, np.hypot(1, radii.slope))


def equivalent_radius(face: Face) -> Uncertain:
    """The radius of a circle with the face's area. It does not depend on the axis."""
    radius = Uncertain.exact(np.sqrt(enclosed_area_mm2(face) / np.pi))
    if face.outline.shading_sd_px is not None:
        shading_mm = face.pixel_mm * face.outline.shading_sd_px[face.outline.seen].mean()
        radius = radius.with_error(
            "edge", f"shading of {face.owner}", shading_mm * _SHADING_MODES.mean(axis=1)[:, None]
        )
    return _with_shared_errors(radius, face, 1.0)


def _with_shared_errors(radius: Uncertain, face: Face, slant: Floats | float) -> Uncertain:
    radius = radius.with_error("edge", f"bias of {face.owner}", face.outline.bias_sd_px * face.pixel_mm * slant)
    return radius * Uncertain.measured(1.0, face.calibration.scale_relative_sd, "scale")

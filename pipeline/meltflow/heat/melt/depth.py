"""Melted depths round a specimen, with their errors, and their means over angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.radii import PHI_DEG, Radii, enclosed_area_mm2
from meltflow.shape.ice.face import Axis, Face
from meltflow.shape.ice.melt_shape import name_shape
from meltflow.stats.uncertain import Uncertain

NEGATIVE = "negative_delta_r"

_NOISE_SPREAD_DEG = 1.5
_MOST_HIDDEN = 0.25
_WIDEST_STEP_DEG = 45.0  # between gauge readings that still count as going all the way round
_AT_POINT_DEG = 2.0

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


@dataclass(frozen=True)
class Depths:
    """How much has melted at each angle of one photo, or of one gauge station. NaN where it is not known."""

    name: str
    phi_deg: Floats
    delta_r_mm: Uncertain

    def mean(self) -> Uncertain:
        """The mean over angle. A gap counts as the mean of its two ends, with an error that grows with its width.

        NaN if more than a quarter of the way round is unknown.
        """
        known = np.flatnonzero(np.isfinite(self.delta_r_mm.value))
        angles, which, repeats = np.unique(self.phi_deg[known], return_inverse=True, return_counts=True)
        if len(angles) < 2:
            return Uncertain.exact(np.nan)
        steps = np.diff(angles, append=angles[0] + 360)
        usual_step = min(float(np.median(steps)), _WIDEST_STEP_DEG)
        gaps = steps[steps > 1.5 * usual_step] - usual_step
        if gaps.sum() > 360 * _MOST_HIDDEN:
            return Uncertain.exact(np.nan)
        weights = np.zeros(len(self.phi_deg))
        weights[known] = ((steps + np.roll(steps, 1)) / 720 / repeats)[which]
        # Within a gap of 90° or more, the depth may stray from a straight line as far as it varies elsewhere.
        strays = np.std(self.delta_r_mm.value[known]) * np.minimum(gaps / 90, 1)
        return self.delta_r_mm.weighted(weights).with_error("hidden", self.name, np.linalg.norm(strays * gaps / 360))

    def at(self, phi_deg: float) -> Uncertain:
        """The mean within two degrees of an angle; NaN if nothing is known there."""
        near = np.abs((self.phi_deg - phi_deg + 180) % 360 - 180) <= _AT_POINT_DEG
        near &= np.isfinite(self.delta_r_mm.value)
        return self.delta_r_mm.weighted(near / near.sum()) if near.any() else Uncertain.exact(np.nan)


def average(repeats: list[Uncertain]) -> Uncertain:
    """The mean of those single values that are known."""
    known = [one for one in repeats if np.isfinite(one.value[0])]
    return sum(known[1:], known[0]) / len(known) if known else Uncertain.exact(np.nan)


def is_negative(depth: Uncertain) -> Bools:
    """Where the specimen seems to have grown, by more than its error explains."""
    return depth.value < -2 * depth.sd


def if_melted(depth: Uncertain) -> Uncertain:
    """The depths, with NaN where they are clearly negative: those give no h."""
    return Uncertain(np.where(is_negative(depth), np.nan, depth.value), depth.shifts)


def negative_warning(depth: Uncertain, suspects: str) -> str:
    return (
        f"Δr is negative at {is_negative(depth).sum()} angles, down to {np.nanmin(depth.value):.2f} mm, so they get no "
        f"h or Nu. Unless water froze on, check {suspects}."
    )


def shape_of(repeats: Sequence[Depths]) -> str | None:
    """The melt shape of the mean of several photos or stations."""
    phi = np.concatenate([one.phi_deg for one in repeats])
    depth = np.concatenate([one.delta_r_mm.value for one in repeats])
    known = np.isfinite(depth)
    if not known.any():
        return None
    angles, group = np.unique(phi[known], return_inverse=True)
    sd = np.median(np.concatenate([one.delta_r_mm.sd for one in repeats])[known])
    return name_shape(angles, np.bincount(group, depth[known]) / np.bincount(group), float(sd))

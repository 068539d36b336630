"""Melted depths round a specimen, with their errors, and their means over angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.heat.melt.coefficient import Bath
from meltflow.shape.ice.melt_shape import MOST_UNSEEN_DEG, gaps_deg, name_shape
from meltflow.shape.ice.radii import PHI_DEG
from meltflow.stats.uncertain import Uncertain

NEGATIVE = "negative_delta_r"

_SMOOTHING_DEG = 1.5  # or noise would lengthen the perimeter
_AT_POINT_DEG = 2.0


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
        steps, gaps = np.diff(angles, append=angles[0] + 360), gaps_deg(angles)
        if gaps.sum() > MOST_UNSEEN_DEG:
            return Uncertain.exact(np.nan)
        weights = np.zeros(len(self.phi_deg))
        weights[known] = ((steps + np.roll(steps, 1)) / 720 / repeats)[which]
        # Within a gap of 90° or more, the depth may stray from a straight line as far as it varies elsewhere.
        strays = np.std(self.delta_r_mm.value[known]) * np.minimum(gaps / 90, 1)
        return self.delta_r_mm.weighted(weights).with_error("hidden", self.name, np.linalg.norm(strays * gaps / 360))

    def over_surface(self, initial_radius_mm: float) -> Uncertain:
        """The area that melted over the mean perimeter, for a specimen that began round. NaN where `mean` is."""
        mean, known = self.mean(), np.isfinite(self.delta_r_mm.value)
        if np.isnan(mean.value[0]):
            return mean
        depth_mm = np.interp(PHI_DEG, self.phi_deg[known], self.delta_r_mm.value[known], period=360)
        midway_mm = initial_radius_mm - depth_mm / 2
        slope_mm = gaussian_filter1d(midway_mm, _SMOOTHING_DEG, order=1, mode="wrap") / np.radians(1)
        return mean + float(depth_mm @ midway_mm / np.hypot(midway_mm, slope_mm).sum() - depth_mm.mean())

    def at(self, phi_deg: float) -> Uncertain:
        """The mean within two degrees of an angle; NaN if nothing is known there."""
        near = np.abs((self.phi_deg - phi_deg + 180) % 360 - 180) <= _AT_POINT_DEG
        near &= np.isfinite(self.delta_r_mm.value)
        return self.delta_r_mm.weighted(near / near.sum()) if near.any() else Uncertain.exact(np.nan)


def average(repeats: list[Uncertain]) -> Uncertain:
    """The mean of those single values that are known.

    Where they scatter more than their own errors explain, the excess is an error of the mean: the Type A evaluation of
    the Guide to the Expression of Uncertainty in Measurement (JCGM 100).

    >>> float(average([Uncertain.exact(5.0), Uncertain.exact(8.0)]).sd[0])
    1.5
    """
    known = [one for one in repeats if np.isfinite(one.value[0])]
    if len(known) < 2:
        return known[0] if known else Uncertain.exact(np.nan)
    mean = sum(known[1:], known[0]) / len(known)
    residuals = [one - mean for one in known]
    excess = sum(one.value[0] ** 2 - one.sd[0] ** 2 for one in residuals)
    return mean.with_error("scatter", "", np.sqrt(max(excess, 0) / (len(known) * (len(known) - 1))))


def is_negative(depth: Uncertain) -> Bools:
    """Where the specimen seems to have grown, by more than its error explains."""
    return depth.value < -2 * depth.sd


def if_melted(depth: Uncertain) -> Uncertain:
    """The depths, with NaN where they are clearly negative: those give no h."""
    return Uncertain(np.where(is_negative(depth), np.nan, depth.value), depth.shifts)


def negative_warning(grown_mm: Floats, suspects: str, bath: Bath) -> str:
    cold = "" if bath.ice_c is not None else " If the ice went in cold, give ice_temperature_c."
    return (
        f"Δr is negative at {len(grown_mm)} angles, down to {grown_mm.min():.2f} mm, so they get no h or Nu. "
        f"Check {suspects}.{cold}"
    )


def shape_of(repeats: Sequence[Depths]) -> str | None:
    """The melt shape of the mean of several photos or stations. None if too little of the edge is seen."""
    phi = np.concatenate([one.phi_deg for one in repeats])
    depth = np.concatenate([one.delta_r_mm.value for one in repeats])
    known = np.isfinite(depth)
    if not known.any():
        return None
    angles, group = np.unique(phi[known], return_inverse=True)
    sd = np.median(np.concatenate([one.delta_r_mm.sd for one in repeats])[known])
    return name_shape(angles, np.bincount(group, depth[known]) / np.bincount(group), float(sd))

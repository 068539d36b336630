"""An outline as a radius at each whole degree about a point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import runs_round
from meltflow.shape.ice.face import Face
from meltflow.shape.ice.outline import HIDDEN, OK
from meltflow.stats.robust import robust_sd

PHI_DEG = np.arange(360.0)
BRIDGED, OVERHANG = "bridged", "overhang"

_SMOOTHING_DEG = 0.6
_WIDEST_BRIDGE_DEG = 4.0
_MARGIN_POINTS = 9  # the points dropped on the two sides of an obstacle, which widen its gap
_BRIDGE_SD = 0.01  # of the length bridged


@dataclass(frozen=True)
class Radii:
    """Values at phi = 0, 1, ... 359°, clockwise from the specimen's top. NaN where the edge was not seen."""

    radius_mm: Floats
    noise_sd_mm: Floats  # shared only by angles within a degree or two
    slope: Floats  # (dr/dphi) / r: the tangent of the angle between the normal and the radius
    status: NDArray[np.str_]
    shading_sd_mm: Floats | float = 0.0  # shared by angles that are lit alike


def radii_about(face: Face, centre_mm: Floats) -> Radii:
    """Fit a parabola to the edge points within a degree or so of each angle.

    A gap of a few degrees, as a thread or a speck leaves, is bridged and marked so. Wider gaps stay empty.
    """
    x, y = (face.points_mm - centre_mm).T
    phi, radius = (np.degrees(np.arctan2(x, y)) - face.rotation_deg) % 360, np.hypot(x, y)
    status, gap_deg = _statuses(phi, face.outline.status)
    known = (status == OK) | (status == BRIDGED)
    seen = np.flatnonzero(face.outline.seen)
    seen = seen[np.argsort(phi[seen])]
    fit = _Fit(phi[seen], radius[seen], np.maximum(face.outline.sd_px[seen], 0.01) * face.pixel_mm)
    spread = np.hypot(_SMOOTHING_DEG, 0.8 * gap_deg)
    value, sd, rate = fit.at(spread)
    slope = np.degrees(rate) / value
    # Texture sways the edge over a length that grows with the blur, so the curve to compare with must be smoother.
    blur_deg = np.degrees(face.outline.blur_px * face.pixel_mm / np.median(radius[seen]))
    wider = np.clip(6 * blur_deg / _SMOOTHING_DEG, 3, 8)
    excess = fit.excess_scatter(value, sd, wider * spread, status == OK)
    value = fit.smoothest(value, sd, spread)
    sd *= np.hypot(1, slope) * excess
    sd = np.hypot(sd, (status == BRIDGED) * np.hypot(sd, _BRIDGE_SD * np.radians(gap_deg) * value))
    value, sd, slope = np.where(known, [value, sd, slope], np.nan)
    if face.outline.shading_sd_px is None:
        return Radii(value, sd, slope, status)
    shading_px = np.interp(PHI_DEG, phi[seen], face.outline.shading_sd_px[seen], period=360)
    return Radii(value, sd, slope, status, shading_px * face.pixel_mm * np.hypot(1, slope))


def _wrapped(angle_deg: Floats) -> Floats:
    return (angle_deg + 180) % 360 - 180


def _statuses(phi: Floats, point_status: NDArray[np.str_]) -> tuple[NDArray[np.str_], Floats]:
    """For each whole degree, its status and how far apart the seen points on either side of it are."""
    seen = np.flatnonzero(point_status == OK)
    following = np.roll(seen, -1)
    turn, unbroken = _wrapped(phi[following] - phi[seen]), (following - seen) % len(phi) == 1
    first, stop = np.ceil(np.sort([phi[seen], phi[seen] + turn], axis=0)).astype(int)
    crossings, gap_deg = np.zeros(360, int), np.zeros(360)
    for step in np.flatnonzero(stop > first):
        crossed = np.arange(first[step], stop[step]) % 360
        crossings[crossed] += unbroken[step]
        gap_deg[crossed] = np.maximum(gap_deg[crossed], abs(turn[step]))
    unseen = np.flatnonzero(point_status != OK)
    status = np.full(360, HIDDEN, "U16")
    if len(unseen):
        status[:] = point_status[unseen[np.abs(_wrapped(PHI_DEG[:, None] - phi[unseen])).argmin(axis=1)]]
    status[crossings == 1] = OK
    widest_deg = _WIDEST_BRIDGE_DEG + _MARGIN_POINTS * 360 / len(phi)
    for gap in runs_round(crossings == 0):
        if (status[gap] == HIDDEN).all() and 0 < gap_deg[gap].min() <= gap_deg[gap].max() <= widest_deg:
            status[gap] = BRIDGED
    status[crossings > 1] = OVERHANG
    return status, np.minimum(gap_deg, widest_deg)


@dataclass(frozen=True)
class _Fit:
    """Edge points in the order of their angles."""

    phi_deg: Floats
    radius: Floats
    sd: Floats

    def at(self, spread_deg: Floats) -> tuple[Floats, Floats, Floats]:
        """The radius, its sd and its slope per degree, from parabolas weighted by Gaussians of these widths."""
        reach = min(len(self.phi_deg) // 2, 40)
        nearest = (np.searchsorted(self.phi_deg, PHI_DEG)[:, None] + np.arange(-reach, reach)) % len(self.phi_deg)
        away = _wrapped(self.phi_deg[nearest] - PHI_DEG[:, None]) / spread_deg[:, None]
        # No point counts for more than a typical one, since a very small sd is mostly luck.
        sd = np.maximum(self.sd, np.median(self.sd))[nearest]
        weight = (np.exp(-(away**2) / 2) + 1e-12) / sd**2
        basis = np.stack([np.ones_like(away), away, away**2], axis=1)
        weighted = basis * weight[:, None]
        shares = np.linalg.pinv(weighted @ basis.transpose(0, 2, 1)) @ weighted
        value, rate = np.sum(shares[:, :2] * self.radius[nearest][:, None], axis=2).T
        return value, np.linalg.norm(shares[:, 0] * sd, axis=1), rate / spread_deg

    def smoothest(self, value: Floats, sd: Floats, spread_deg: Floats) -> Floats:
        """At each angle, the smoothest fit that the noise allows (Lepski's method), so that a tip stays sharp."""
        best, share = value, np.ones(len(value))
        for wider in (2, 4):
            smoother = self.at(np.hypot(spread_deg, wider * _SMOOTHING_DEG))[0]
            misfit = gaussian_filter1d(((smoother - value) / sd) ** 2, wider, mode="wrap")
            share = share * np.clip(3 - misfit, 0, 1)
            best = best + share * (smoother - best)
        return best

    def excess_scatter(self, value: Floats, sd: Floats, spread_deg: Floats, good: Bools) -> float:
        """How much more the radii scatter about a smoother curve than their sd says, for the ice's texture."""
        if not good.any():
            return 1.0
        smoother, smoother_sd, _ = self.at(spread_deg)
        expected = np.sqrt(np.maximum(sd**2 - smoother_sd**2, 0.25 * sd**2))
        return max(1.0, robust_sd(((value - smoother) / expected)[good], 0))


def enclosed_area_mm2(face: Face) -> float:
    """The area of the face, which needs no axis. NaN unless all of the outline is seen or bridged."""
    radii = radii_about(face, face.points_mm.mean(axis=0))
    return float(np.pi * np.mean(radii.radius_mm**2))

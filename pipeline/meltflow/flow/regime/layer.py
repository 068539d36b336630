"""The boundary layer on the ice, seen from the front: speeds across it, and whether it clings to the surface."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meltflow.arrays import Floats
from meltflow.flow.ice.body import Body, phi_deg
from meltflow.flow.tracks import Tracks

HALF_SECTOR_DEG = 10.0
_DEPTH_RADII = 0.6
_LAYER_RADII = 0.3  # holds the peak of every simulated layer from 2 to 10 °C
_PEAK_SECTOR_DEG = 15.0  # either side
_LEAST_FOR_PEAK = 3
_FLANK_DEG = 45.0  # either side of the horizontal
# Cold water's, good to 15 % from 0 to 10 °C. It enters under a square root, so no temperature is needed.
_VISCOSITY_MM2_S = 1.6
_PEAK_DEPTH = 0.79  # of the layer that has no shear at the wall, in viscous lengths
_FARTHEST_STRAY = 0.3  # in peak speeds: where the residuals are winsorised
_INNER_DEPTHS = (0.15, 0.8)  # in viscous lengths: clear of the rim's glare, and inside the peak
_SPEED_EXPONENT = 0.75  # a layer's peak speed grows as this power of the angle from its start, in simulated flows
_PEAK_QUANTILE = 0.9  # so that one false streak does not set the peak
_OUTER_RADII = (0.4, 1.4)  # beside the ice, where a reversing plume's water comes down
_OUTER_QUANTILE = 0.75
_LEAST_IN_LAYER, _LEAST_OUTSIDE = 4, 5


@dataclass(frozen=True)
class LayerShape:
    """Of the layer on the two flanks of the ice; nan where it holds too few streaks."""

    peak_speed_mm_s: float = np.nan
    # The speed close to the ice less that of a layer on the verge of reversing there, in peak speeds.
    fullness: float = np.nan
    fullness_count: int = 0
    # The speed of vertical motion outside the layer, in peak speeds.
    outer_speed: float = np.nan


def layer_samples(tracks: Tracks, sign: Floats, body: Body, angles_deg: Sequence[float]) -> pd.DataFrame:
    """The streaks near each angle: their distance from the surface and their speed along it."""
    distance, along, tangent = _along_surface(tracks, body)
    upward = np.where(np.abs(tangent[:, 1]) > 0.1, sign * along * np.sign(tangent[:, 1]), np.nan)
    angles = np.unique(np.asarray(angles_deg, float) % 360)
    off = np.abs((phi_deg(tracks.middle_mm) - angles[:, None] + 180) % 360 - 180)
    which, rows = np.nonzero((off <= HALF_SECTOR_DEG) & (distance > 0) & (distance < _DEPTH_RADII * body.radius_mm))
    samples = {
        "phi_deg": angles[which],
        "distance_mm": distance[rows],
        "speed_mm_s": np.abs(along[rows]),
        "speed_sd_mm_s": tracks.speed_sd_mm_s[rows],
        "upward_mm_s": upward[rows],
    }
    return pd.DataFrame(samples).sort_values(["phi_deg", "distance_mm"], ignore_index=True)


def peak_speeds_mm_s(tracks: Tracks, body: Body) -> Floats:
    """The layer's peak speed along the surface about each whole degree of φ; nan where too few streaks lie near."""
    distance, along, _ = _along_surface(tracks, body)
    rows = (distance > 0) & (distance < _LAYER_RADII * body.radius_mm)
    off_deg = np.abs((phi_deg(tracks.middle_mm[rows]) - np.arange(360)[:, None] + 180) % 360 - 180)
    near = off_deg <= _PEAK_SECTOR_DEG
    peak = np.where(near, np.abs(along[rows]), 0).max(axis=1, initial=0)
    return np.where(near.sum(axis=1) >= _LEAST_FOR_PEAK, peak, np.nan)


class MeanLayer:
    """Pools `layer_samples` of many photos in steps of 1 mm, keeping only sums."""

    def __init__(self) -> None:
        self._sums: dict[tuple[float, int], Floats] = defaultdict(lambda: np.zeros(6))

    def add(self, samples: Floats) -> None:
        """One photo's `layer_samples`, as an array."""
        for phi, distance, speed, _, upward in samples.tolist():
            directed = math.isfinite(upward)
            self._sums[phi, int(distance)] += (1, distance, speed, speed**2, directed, upward if directed else 0)

    def table(self) -> pd.DataFrame:
        bins = sorted(self._sums)
        count, distance, speed, squares, directed, upward = np.reshape([self._sums[key] for key in bins], (-1, 6)).T
        variance = np.maximum(squares - speed**2 / count, 0) / np.where(count > 1, count - 1, np.nan)
        return pd.DataFrame(
            {
                "phi_deg": [phi for phi, _ in bins],
                "distance_mm": distance / count,
                "speed_mm_s": speed / count,
                "speed_sd_mm_s": np.sqrt(variance / count),
                "upward_mm_s": upward / np.where(directed > 0, directed, np.nan),
                "count": count.astype(int),
            }
        )


def layer_shape(tracks: Tracks, body: Body, upward: bool) -> LayerShape:
    """Melt water at 0 °C is lighter than water below 8 °C, so in a falling layer it holds back the innermost part.

    Steady downflow ends where it brings that part to a halt and turns it upward. The profile at that point starts from
    the wall with no slope; a fuller one clings, and an emptier one is lifted off by a counterflow. Depths are counted
    in the viscous length sqrt(viscosity · radius / peak speed), so that the ice's size drops out.
    """
    radius = body.radius_mm
    distance, along, _ = _along_surface(tracks, body)
    offset = tracks.middle_mm - body.centre_mm
    from_leading = np.arctan2(np.abs(offset[:, 0]), offset[:, 1] * (-1 if upward else 1))
    flank = np.abs(np.degrees(from_leading) - 90) < _FLANK_DEG
    # A free-convection layer gains speed along the surface; this brings each streak to the side of the ice.
    speed = np.abs(along) / np.maximum(from_leading / (np.pi / 2), 0.1) ** _SPEED_EXPONENT
    peaks, residuals, outer = [], [], []
    for side in (offset[:, 0] < 0, offset[:, 0] >= 0):
        layer = side & flank & (distance > 0) & (distance < _LAYER_RADII * radius)
        if layer.sum() < _LEAST_IN_LAYER or not tracks.moving[layer].any():
            continue
        peak = float(np.quantile(speed[layer], _PEAK_QUANTILE))
        depth = distance[layer] / np.sqrt(_VISCOSITY_MM2_S * radius / peak)
        inner = (depth > _INNER_DEPTHS[0]) & (depth < _INNER_DEPTHS[1]) & body.sharp
        residuals += list((np.minimum(speed[layer] / peak, 1.1) - _verge_profile(depth))[inner])
        peaks.append(peak)
        beside = side & flank & (distance > _OUTER_RADII[0] * radius) & (distance < _OUTER_RADII[1] * radius)
        if beside.sum() >= _LEAST_OUTSIDE:
            outer.append(float(np.quantile(np.abs(tracks.chord_mm_s[beside, 1]), _OUTER_QUANTILE)))
    if not peaks:
        return LayerShape()
    peak = float(np.mean(peaks))
    fullness = _robust_mean(np.array(residuals)) if residuals else np.nan
    return LayerShape(peak, fullness, len(residuals), max(outer, default=np.nan) / peak)


def _robust_mean(residuals: Floats) -> float:
    """A stuck tracer or a broken streak counts for no more than an ordinary stray."""
    middle = np.median(residuals)
    return float(np.clip(residuals, middle - _FARTHEST_STRAY, middle + _FARTHEST_STRAY).mean())


def _verge_profile(depth: Floats) -> Floats:
    share = depth / _PEAK_DEPTH
    return share**2 * np.exp(2 * (1 - share))


def _along_surface(tracks: Tracks, body: Body) -> tuple[Floats, Floats, Floats]:
    """Distance from the surface, speed along it (signed as the chord is), and its tangent."""
    distance, normal = body.locate(tracks.middle_mm)
    tangent = normal[:, ::-1] * [1, -1]
    cosine = np.sum(tracks.chord_mm_s * tangent, axis=1) / np.maximum(np.hypot(*tracks.chord_mm_s.T), 1e-12)
    return distance, tracks.speed_mm_s * cosine, tangent

"""The angle at which flutes wind round the specimen, from the bands of shade that they draw on its near side.

The near side is unrolled into (φ, z). Each row is demodulated at the flutes' pitch, and the slope of the phase against
φ is the one that adds the rows up best: a matched filter. Other pitches show what the ice's own texture would give.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.geometry.pyramid import LUMINANCE, Pyramid, binning_for
from meltflow.shape.profile.sides import Side

# From the fluted skyline. Nearer it the surface is too foreshortened, and the ice paper's flutes end near 90°.
_PHI = np.radians(np.arange(20.0, 81))
_ANGLES_DEG = np.arange(-60, 60.1, 0.25)
_OTHER_PITCHES = np.array([0.55, 0.62, 0.7, 1.3, 1.4, 1.5, 1.6])  # in frequency, clear of the flutes' harmonics
_LEAST_SIGNIFICANCE = 3.0  # times the rms of the other pitches' best sums
_LIGHTING_RAD = 0.3  # how far the lamp's direction may turn the bands' phase, from the first row to the last
_SAMPLES_A_PITCH = 64


def spiral_angle_deg(
    light: Floats, usable: Bools | None, calibration: Calibration, fluted: Side, other: Side, pitch_mm: float
) -> tuple[float, float]:
    """The angle from a ring round the axis, positive for a right-handed screw, and its sd. NaN if no bands show."""
    position_mm = fluted.position_mm
    edge, opposite = (
        np.polynomial.polynomial.polyval(position_mm, np.polynomial.polynomial.polyfit(position_mm, points, 1)).T
        for points in (calibration.to_mm(fluted.points_px), calibration.to_mm(other.points_px))
    )
    radius_mm = float(np.linalg.norm(edge - opposite, axis=1).mean() / 2)
    points_px = calibration.to_px((edge + opposite) / 2 + (edge - opposite) / 2 * np.cos(_PHI)[:, None, None])
    binning = binning_for(pitch_mm / float(calibration.mm_per_px_at(fluted.points_px[0])), _SAMPLES_A_PITCH)
    rgb, allowed = Pyramid(light, usable).binned(binning)
    points = (points_px + 0.5) / binning - 0.5
    seen = read_at(allowed.astype(np.float32), points)[..., 0] > 0.99
    shade = np.log(np.maximum(read_at(rgb, points) @ LUMINANCE, 1e-4))
    stations = pitch_mm / (position_mm[1] - position_mm[0])
    level = gaussian_filter1d(shade * seen, stations, axis=1) / (gaussian_filter1d(1.0 * seen, stations, axis=1) + 1e-9)
    bands = (shade - level) * seen * np.hanning(len(position_mm))

    shifts_mm = radius_mm * np.outer(np.tan(np.radians(_ANGLES_DEG)), _PHI)
    waves = 2 * np.pi / pitch_mm * np.r_[1, _OTHER_PITCHES]
    sums = np.abs([np.exp(1j * k * shifts_mm) @ (bands @ np.exp(-1j * k * position_mm)) for k in waves])
    best, texture = int(sums[0].argmax()), np.sqrt(np.mean(sums[1:].max(axis=1) ** 2))
    if not sums[0, best] > _LEAST_SIGNIFICANCE * texture or best in (0, len(_ANGLES_DEG) - 1):
        return np.nan, np.nan
    phase_sd = np.hypot(np.sqrt(6) * texture / sums[0, best], _LIGHTING_RAD)
    sd_deg = np.degrees(phase_sd / (waves[0] * radius_mm * np.ptp(_PHI)) * np.cos(np.radians(_ANGLES_DEG[best])) ** 2)
    return float(_ANGLES_DEG[best] * (1 if fluted.name == "top" else -1)), float(sd_deg)

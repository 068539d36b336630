"""The heat that a cylinder takes up because it went in below its melting point.

Its surface is at the melting point from the start, so it first grows, and its whole core warms. With A the section's
area, P its mean perimeter and θ the share of the core's cold that is left, the energy balance is

    h t P (T_water - T_melt) = rho (q (A_0 - A) + c (T_melt - T_ice) (A_0 - θ A))

θ is that of a cylinder whose surface is held at one temperature (Carslaw and Jaeger, Conduction of Heat in Solids), at
Fo = alpha t / (R_0 R). It is under 0.04 from Fo = 0.5. The second term is given here as the further depth that the same
heat would have melted, so that every formula for ice at 0 °C holds for the sum.
"""

import numpy as np
from scipy.special import jn_zeros

from meltflow.heat.melt.coefficient import Bath
from meltflow.stats.uncertain import Uncertain

_BESSEL_ZEROS = jn_zeros(0, 200)
# Of the cold's term. The balance takes the radius to change evenly; tests compare it with the moving-boundary solution.
_BALANCE_RELATIVE_SD = 0.05


def cold_left(fourier: float) -> float:
    """The mean of (T_melt - T) / (T_melt - T_ice) over a cylinder.

    >>> round(cold_left(0.5), 3)
    0.038
    """
    return float(np.sum(4 / _BESSEL_ZEROS**2 * np.exp(-(_BESSEL_ZEROS**2) * fourier)))


def chill_depth_mm(mean_delta_r_mm: float, initial_radius_mm: float, time_s: float, bath: Bath) -> Uncertain:
    """The depth whose melting takes as much heat as warming the solid has. Zero for a solid that went in warm."""
    if not bath.chill_ratio or time_s == 0:
        return Uncertain.exact(0.0)
    solid, radius_mm = bath.material, initial_radius_mm - mean_delta_r_mm
    left, left_sd = 0.5, 0.5  # with no conductivity or time, anything from none to all
    if solid.conductivity_w_mk and solid.heat_capacity_j_kgk and time_s > 0 and radius_mm > 0:
        diffusivity_mm2_s = 1e6 * solid.conductivity_w_mk / (solid.density_kg_m3 * solid.heat_capacity_j_kgk)
        left, left_sd = cold_left(diffusivity_mm2_s * time_s / (initial_radius_mm * radius_mm)), 0.0
    per_mm2 = bath.chill_ratio / (initial_radius_mm + radius_mm)
    depth_mm = per_mm2 * (initial_radius_mm**2 - left * radius_mm**2)
    sd_mm = np.hypot(_BALANCE_RELATIVE_SD * depth_mm, per_mm2 * left_sd * radius_mm**2)
    return Uncertain.measured(depth_mm, sd_mm, "cold_ice")


def heat_depth_mm(delta_r_mm: Uncertain, initial_radius_mm: float, time_s: Uncertain, bath: Bath) -> Uncertain:
    """Depths round one section, each with the cold's share added. The core draws its heat evenly from all sides."""
    known = delta_r_mm.value[np.isfinite(delta_r_mm.value)]
    if not bath.chill_ratio or not len(known):
        return delta_r_mm
    return delta_r_mm + chill_depth_mm(float(known.mean()), initial_radius_mm, float(time_s.value[0]), bath)


def cold_warnings(bath: Bath) -> tuple[str, ...]:
    if not bath.chill_ratio or bath.material.conductivity_w_mk:
        return ()
    return (
        "The solid went in below its melting point, and how far its core has warmed is not known, so h has a wide "
        "uncertainty. Add material.conductivity_w_mk.",
    )

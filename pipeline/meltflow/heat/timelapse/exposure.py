"""The warmth that ice has stood in since its first frame, and the cold that it brought with it."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.cold_ice import cold_left

_KNOTS = 200  # between them the log is taken at its mean
_WARM_FOURIER = 0.5  # alpha t / R², from which a cold core has taken up nearly all its heat
_COLD_RELATIVE_SD = 0.05


@dataclass(frozen=True)
class Exposure:
    """At each time: ∫ (T_water - T_surface) dt from the first, its relative sd, and the water's temperature."""

    kelvin_seconds: Floats
    relative_sd: Floats
    water_c: Floats


def exposure_of(bath: Bath, time_s: Floats) -> Exposure:
    chosen = np.linspace(0, len(time_s) - 1, _KNOTS if bath.log else 2).round().astype(int)
    knots_s = np.unique(time_s[chosen])
    means = [bath.excess_k(float(end_s), float(time_s[0])) for end_s in knots_s]
    excess_k, sd_k = np.array([(mean.value[0], mean.sd[0]) for mean in means]).T
    water_c = np.interp(time_s, *np.array(bath.log).T) if bath.log else np.full(len(time_s), bath.mean_water_c())
    integral = np.interp(time_s, knots_s, np.where(knots_s > time_s[0], excess_k * (knots_s - time_s[0]), 0))
    return Exposure(integral, np.interp(time_s, knots_s, sd_k / excess_k), water_c)


def chill_share(bath: Bath, time_s: Floats, radius_mm: float) -> tuple[float, float, Bools]:
    """The heat that the cold core took after the first time, as a share of that which would melt all the ice.

    Also its sd, and the times by which the core has warmed, before which there is no h.
    """
    solid = bath.material
    if not bath.chill_ratio:
        return 0.0, 0.0, np.ones(len(time_s), bool)
    if not (solid.conductivity_w_mk and solid.heat_capacity_j_kgk):
        return 0.0, 0.0, np.zeros(len(time_s), bool)
    diffusivity_mm2_s = 1e6 * solid.conductivity_w_mk / (solid.density_kg_m3 * solid.heat_capacity_j_kgk)
    fourier = diffusivity_mm2_s * np.maximum(time_s, 0) / radius_mm**2
    left = cold_left(float(fourier[0]))
    # `cold_left` is a cylinder's. Other shapes differ from it most when half their cold has gone.
    sd = np.hypot(_COLD_RELATIVE_SD * left, left * (1 - left) / 2)
    return bath.chill_ratio * left, bath.chill_ratio * float(sd), fourier >= _WARM_FOURIER

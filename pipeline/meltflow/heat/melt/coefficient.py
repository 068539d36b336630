"""From a melted depth to the heat transfer coefficient and the Nusselt number.

    h = rho (L + c (T_melt - T_start)) (delta_r / delta_t) / (T_water - T_melt)        Nu = h D / k

D is the initial diameter and k the liquid's conductivity at the film temperature (Riu, Choo and Moon).
"""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.campaign.settings.melt import ICE, Liquid, MeltingMaterial
from meltflow.heat.properties.water import LIQUID_RANGE_C, water_at
from meltflow.stats.uncertain import Uncertain


@dataclass(frozen=True)
class Bath:
    """The liquid, and the solid that melts in it. `ice_c` is the solid's temperature when it went in."""

    water_c: float | None
    water_sd_c: float = 0.0
    material: MeltingMaterial = ICE
    liquid: Liquid | None = None
    ice_c: float | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        melting_c = self.material.melting_point_c
        if self.water_c is None:
            return ("There is no water_temperature_c, so Δr is given without h and Nu. Add it to run.yaml.",)
        if self.water_c <= melting_c:
            return (
                f"The water, at {self.water_c:g} °C, is not above the melting point, {melting_c:g} °C, so h and Nu "
                "have no value. Check water_temperature_c.",
            )
        if np.isnan(self.conductivity_w_mk().value[0]):
            return ("The film temperature is outside liquid water's range, so there is no Nu. Describe the `liquid`.",)
        if self.water_c - melting_c < 4 * self.water_sd_c:
            return (
                "The water is within four standard uncertainties of the melting point, so h and Nu are poorly known "
                "and their sd is understated. Measure the temperature more closely.",
            )
        return ()

    def heat_j_m3(self) -> float:
        """What a cubic metre of the solid takes to warm to its melting point and melt."""
        solid = self.material
        chill_k = 0.0 if self.ice_c is None else solid.melting_point_c - self.ice_c
        return solid.density_kg_m3 * (solid.latent_heat_j_kg + (solid.heat_capacity_j_kgk or 0) * chill_k)

    def excess_k(self) -> Uncertain:
        """The bath's temperature above the melting point; NaN if it is unknown or not above it."""
        excess = np.nan if self.water_c is None else self.water_c - self.material.melting_point_c
        return Uncertain.measured(excess if excess > 0 else np.nan, self.water_sd_c, "temperature")

    def conductivity_w_mk(self) -> Uncertain:
        if self.liquid is not None:
            return Uncertain.exact(self.liquid.conductivity_w_mk)
        film_c, step_k = self.material.melting_point_c + self.excess_k().value[0] / 2, 0.1
        if not LIQUID_RANGE_C[0] <= film_c <= LIQUID_RANGE_C[1] - step_k:
            return Uncertain.exact(np.nan)
        here, warmer = (water_at(film_c + rise).conductivity_w_mk for rise in (0, step_k))
        return Uncertain.measured(here, (warmer - here) / step_k * self.water_sd_c / 2, "temperature")


def h_w_m2k(delta_r_mm: Uncertain, time_s: Uncertain, bath: Bath) -> Uncertain:
    """The heat transfer coefficient that melts `delta_r_mm` in `time_s`.

    >>> round(float(h_w_m2k(Uncertain.exact(7.0), Uncertain.exact(5400), Bath(2.5)).value[0]), 1)
    158.5
    """
    return delta_r_mm * (Uncertain.exact(bath.heat_j_m3() / 1000) / time_s / bath.excess_k())


def nusselt(h: Uncertain, diameter_mm: Uncertain, bath: Bath) -> Uncertain:
    return h * (diameter_mm / 1000 / bath.conductivity_w_mk())


def nusselt_at_100_mm(nu: Uncertain, diameter_mm: Uncertain) -> Uncertain:
    """Nu for a cylinder of 100 mm in the same bath: in a laminar layer it goes as the diameter to the power 3/4."""
    return nu / (diameter_mm / 100) ** 0.75


def heat_columns(depth_mm: Uncertain, h: Uncertain, nu: Uncertain) -> dict[str, Floats]:
    """The columns that photos and gauge readings share."""
    return {
        "delta_r_mm": depth_mm.value,
        "delta_r_sd_mm": depth_mm.sd,
        "h_w_m2k": h.value,
        "h_sd_w_m2k": h.sd,
        "nu": nu.value,
        "nu_sd": nu.sd,
    }

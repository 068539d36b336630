"""Dry air at one atmosphere, from Lemmon's equations of state and transport as `chemicals` holds them."""

from dataclasses import dataclass

import numpy as np
from chemicals import air, k_air_lemmon, mu_air_lemmon
from scipy.constants import atm

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError

COLDEST_K, HOTTEST_K = 150.0, 2000.0


@dataclass(frozen=True)
class Air:
    """Air's properties, each in the shape of the temperatures asked for."""

    density_kg_m3: Floats
    viscosity_pa_s: Floats
    conductivity_w_mk: Floats
    heat_capacity_j_kgk: Floats

    @property
    def kinematic_viscosity_m2_s(self) -> Floats:
        return self.viscosity_pa_s / self.density_kg_m3

    @property
    def diffusivity_m2_s(self) -> Floats:
        return self.conductivity_w_mk / (self.density_kg_m3 * self.heat_capacity_j_kgk)

    @property
    def prandtl(self) -> Floats:
        return self.kinematic_viscosity_m2_s / self.diffusivity_m2_s


def air_at(temperature_k: Floats | float) -> Air:
    """Air as an ideal gas, between 150 and 2000 K. A temperature that is NaN gives NaN."""
    temperatures = np.asarray(temperature_k, dtype=float)
    if np.any((temperatures < COLDEST_K) | (temperatures > HOTTEST_K)):
        raise UnmeasurableError(
            f"Air's properties are known here from {COLDEST_K:g} to {HOTTEST_K:g} K",
            "Check the temperatures and their unit",
        )
    rows = [_properties(t) if np.isfinite(t) else (np.nan,) * 4 for t in temperatures.ravel().tolist()]
    return Air(*np.reshape(np.transpose(rows), (4, *temperatures.shape)))


def _properties(temperature_k: float) -> tuple[float, float, float, float]:
    molar_mass_kg_mol = air.lemmon2000_air_MW / 1000
    density_mol_m3 = atm / (air.lemmon2000_air_R * temperature_k)
    tau = air.lemmon2000_air_T_reducing / temperature_k
    heat_capacity_j_molk = air.lemmon2000_air_R * (1 - tau**2 * air.lemmon2000_air_d2A0_dtau2(tau, 0.0))
    return (
        density_mol_m3 * molar_mass_kg_mol,
        mu_air_lemmon(temperature_k, density_mol_m3),
        k_air_lemmon(temperature_k, density_mol_m3),
        heat_capacity_j_molk / molar_mass_kg_mol,
    )

"""Pure liquid water at one atmosphere: IAPWS-95, with the IAPWS viscosity (2008) and conductivity (2011)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from chemicals.iapws import iapws95_properties, iapws95_rho
from chemicals.thermal_conductivity import k_IAPWS
from chemicals.viscosity import mu_IAPWS
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from meltflow.arrays import Floats
from meltflow.errors import UnmeasurableError

LIQUID_RANGE_C = (0.0, 99.0)
_ATMOSPHERE_PA = 101_325.0
_ZERO_C_K = 273.15


@dataclass(frozen=True)
class Water:
    """Water's properties at one temperature."""

    density_kg_m3: float
    heat_capacity_j_kgk: float
    conductivity_w_mk: float
    viscosity_pa_s: float
    expansion_per_k: float  # negative below the density maximum near 4 °C

    @property
    def kinematic_viscosity_m2_s(self) -> float:
        return self.viscosity_pa_s / self.density_kg_m3

    @property
    def diffusivity_m2_s(self) -> float:
        return self.conductivity_w_mk / (self.density_kg_m3 * self.heat_capacity_j_kgk)

    @property
    def prandtl(self) -> float:
        return self.kinematic_viscosity_m2_s / self.diffusivity_m2_s


def density_kg_m3(temperature_c: ArrayLike) -> Floats:
    """IAPWS-95 for whole arrays, from 0 to 99 °C, by interpolation that is true to 1e-7 kg/m³.

    >>> grid_c = np.arange(3.9, 4.1, 0.01)
    >>> round(float(grid_c[density_kg_m3(grid_c).argmax()]), 2)
    3.98
    """
    return _density_curve()(np.asarray(temperature_c, float))


@cache
def _density_curve() -> Chebyshev:
    exact = np.vectorize(lambda c: iapws95_rho(c + _ZERO_C_K, _ATMOSPHERE_PA))
    return Chebyshev.interpolate(exact, 20, LIQUID_RANGE_C)


def water_at(temperature_c: float) -> Water:
    """Liquid water at `temperature_c`, from 0 to 99 °C.

    >>> round(water_at(20.0).conductivity_w_mk, 3)
    0.598
    """
    low, high = LIQUID_RANGE_C
    if not low <= temperature_c <= high:
        raise UnmeasurableError(
            f"Liquid water's properties are known from {low:g} to {high:g} °C, not at {temperature_c:g} °C",
            "Check the temperature, which is in °C",
        )
    kelvin = temperature_c + _ZERO_C_K
    density, _, _, _, _, heat_capacity, *_ = iapws95_properties(kelvin, _ATMOSPHERE_PA)
    step_k = 0.01
    density_fall = iapws95_rho(kelvin - step_k, _ATMOSPHERE_PA) - iapws95_rho(kelvin + step_k, _ATMOSPHERE_PA)
    return Water(
        density_kg_m3=density,
        heat_capacity_j_kgk=heat_capacity,
        conductivity_w_mk=k_IAPWS(kelvin, density),
        viscosity_pa_s=mu_IAPWS(kelvin, density),
        expansion_per_k=density_fall / (2 * step_k * density),
    )

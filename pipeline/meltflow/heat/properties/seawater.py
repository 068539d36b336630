"""Salt water at one atmosphere, and the surface of ice that melts in it. Salinity is absolute, in g/kg.

Density, heat capacity and the freezing point are TEOS-10's, from gsw. Viscosity is pure water's times the factor of
Sharqawy, Lienhard and Zubair (2010), Desalination and Water Treatment 16, 354-380. Conductivity is taken as pure
water's, which lies about 1 % above the ocean's.
"""

import gsw
from chemicals.thermal_conductivity import k_IAPWS
from chemicals.viscosity import mu_IAPWS
from scipy.optimize import brentq

from meltflow.campaign.settings.melt import ICE
from meltflow.heat.properties.water import Water

LEWIS_NUMBER = 200.0  # heat diffuses so many times faster than salt
# The ratio of heat's and salt's transfer goes as the Lewis number to a power between these, by the kind of flow.
LEWIS_EXPONENTS = (1 / 2, 2 / 3)
_ZERO_C_K = 273.15


def freezing_point_c(salinity_g_kg: float) -> float:
    """Of air-free water.

    >>> round(freezing_point_c(35.16504), 3)
    -1.919
    """
    return float(gsw.t_freezing(salinity_g_kg, 0, 0))


def density_kg_m3(temperature_c: float, salinity_g_kg: float) -> float:
    """In situ, at the surface.

    >>> round(density_kg_m3(2, 35.16504), 3)
    1027.972
    """
    return float(gsw.rho_t_exact(salinity_g_kg, temperature_c, 0))


def seawater_at(temperature_c: float, salinity_g_kg: float) -> Water:
    """Its properties, from its freezing point to 40 °C; beyond that TEOS-10 is extrapolated."""
    t, salt = temperature_c, salinity_g_kg / 1000
    kelvin, pure_kg_m3 = t + _ZERO_C_K, density_kg_m3(t, 0)
    first, second = 1.541 + 1.998e-2 * t - 9.52e-5 * t**2, 7.974 - 7.561e-2 * t + 4.724e-4 * t**2
    return Water(
        density_kg_m3=density_kg_m3(t, salinity_g_kg),
        heat_capacity_j_kgk=float(gsw.cp_t_exact(salinity_g_kg, t, 0)),
        conductivity_w_mk=k_IAPWS(kelvin, pure_kg_m3),
        viscosity_pa_s=mu_IAPWS(kelvin, pure_kg_m3) * (1 + first * salt + second * salt**2),
        expansion_per_k=float(gsw.alpha_wrt_t_exact(salinity_g_kg, t, 0)),
    )


def interface_salinity_g_kg(water_c: float, salinity_g_kg: float, exponent: float) -> float:
    """The salinity S_i at melting ice, which meltwater dilutes. Where nothing melts it is the water's own.

    c (T_water - T_freeze(S_i)) Le^n / q = (S_water - S_i) / S_i
    """
    if salinity_g_kg == 0 or water_c <= freezing_point_c(salinity_g_kg):
        return salinity_g_kg
    per_k = float(gsw.cp_t_exact(salinity_g_kg, water_c, 0)) * LEWIS_NUMBER**exponent / ICE.latent_heat_j_kg

    def imbalance(surface_g_kg: float) -> float:
        return surface_g_kg * (1 + per_k * (water_c - freezing_point_c(surface_g_kg))) - salinity_g_kg

    return float(brentq(imbalance, 0, salinity_g_kg))


def interface_temperature_c(water_c: float, salinity_g_kg: float, exponent: float) -> float:
    """The surface of melting ice: the freezing point of the water that touches it.

    >>> [round(interface_temperature_c(2, 35.16504, n), 3) for n in LEWIS_EXPONENTS]
    [-1.226, -0.868]
    """
    return freezing_point_c(interface_salinity_g_kg(water_c, salinity_g_kg, exponent)) if salinity_g_kg else 0.0

"""What follows from a freezing material's properties. Temperatures are in °C, the rest in SI units."""

import math

from meltflow.campaign.settings.materials import Material
from meltflow.errors import UnmeasurableError


def liquid_density_kg_m3(material: Material, temperature_c: float) -> float:
    """rho = rho_melt exp(-beta (T - T_melt)). Paraffin at 50 °C: 778.3."""
    superheat_k = temperature_c - material.melting_point_c
    return material.liquid_density_kg_m3 * math.exp(-material.liquid_expansion_per_k * superheat_k)


def viscosity_pa_s(material: Material, temperature_c: float) -> float:
    """mu = mu_melt + slope (T - T_melt), while that stays positive. Paraffin at 60 °C: 4.12e-3."""
    if material.viscosity_pa_s is None:
        raise UnmeasurableError(f"The viscosity of {material.name} is not given", "Add viscosity_pa_s to the material")
    viscosity = material.viscosity_pa_s + material.viscosity_slope_pa_s_k * (temperature_c - material.melting_point_c)
    if viscosity <= 0:
        raise UnmeasurableError(
            f"The straight-line viscosity of {material.name} is not positive at {temperature_c:g} °C",
            "Check the temperature, or give the material a viscosity that holds there",
        )
    return viscosity


def liquid_diffusivity_m2_s(material: Material) -> float:
    """alpha = k / (rho c) of the liquid at the melting point. Paraffin: 2.04e-7."""
    return material.liquid_conductivity_w_mk / (material.liquid_density_kg_m3 * material.liquid_heat_capacity_j_kgk)


def solid_diffusivity_m2_s(material: Material) -> float:
    """alpha = k / (rho c) of the solid. Paraffin: 1.35e-7."""
    return material.solid_conductivity_w_mk / (material.solid_density_kg_m3 * material.solid_heat_capacity_j_kgk)


def stefan_solid(material: Material, wall_c: float) -> float:
    """Ste_s = c_solid (T_melt - T_wall) / latent heat. Paraffin, wall 10 K below melting: 0.1416."""
    return material.solid_heat_capacity_j_kgk * (material.melting_point_c - wall_c) / material.latent_heat_j_kg


def stefan_liquid(material: Material, initial_c: float) -> float:
    """Ste_l = c_liquid (T_initial - T_melt) / latent heat. Paraffin, 10 K above melting: 0.1370."""
    return material.liquid_heat_capacity_j_kgk * (initial_c - material.melting_point_c) / material.latent_heat_j_kg

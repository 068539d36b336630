"""The material that freezes in a tube: a built-in one by name, or the user's own properties."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field

from meltflow.campaign.settings.base import Settings


class Material(Settings):
    """A phase-change material. The lower bounds catch values given in kJ or g/cm³."""

    name: str = Field("own material", description="What the report calls it.")
    melting_point_c: float = Field(gt=-273.15, lt=2000, description="Melting point.")
    latent_heat_j_kg: float = Field(ge=2000, le=5e6, description="Latent heat of fusion, in J/kg (not kJ/kg).")
    solid_density_kg_m3: float = Field(ge=50, le=25000, description="Density of the solid.")
    liquid_density_kg_m3: float = Field(ge=50, le=25000, description="Density of the liquid at the melting point.")
    liquid_expansion_per_k: float = Field(
        ge=0, le=0.01, description="Volume expansion of the liquid: its density falls as exp(-expansion · ΔT)."
    )
    solid_heat_capacity_j_kgk: float = Field(ge=50, le=20000, description="Specific heat of the solid.")
    liquid_heat_capacity_j_kgk: float = Field(ge=50, le=20000, description="Specific heat of the liquid.")
    solid_conductivity_w_mk: float = Field(gt=0, le=1000, description="Thermal conductivity of the solid.")
    liquid_conductivity_w_mk: float = Field(gt=0, le=1000, description="Thermal conductivity of the liquid.")
    viscosity_pa_s: float | None = Field(
        None, gt=0, le=1000, description="Viscosity at the melting point. Only the convection model needs it."
    )
    viscosity_slope_pa_s_k: float = Field(
        0.0, ge=-100, le=0, description="Change of viscosity for each kelvin above the melting point."
    )


# Yum, Hong and Lee, Table 1. Its fits for the liquid are restated about the melting point.
PARAFFIN = Material(
    name="paraffin",
    melting_point_c=49.1,
    latent_heat_j_kg=154_000,
    solid_density_kg_m3=820,
    liquid_density_kg_m3=778.3 * math.exp(-8.249e-4 * (49.1 - 50)),
    liquid_expansion_per_k=8.249e-4,
    solid_heat_capacity_j_kgk=2180,
    liquid_heat_capacity_j_kgk=2110,
    solid_conductivity_w_mk=0.242,
    liquid_conductivity_w_mk=0.336,
    viscosity_pa_s=9.658e-3 - 9.230e-5 * 49.1,
    viscosity_slope_pa_s_k=-9.230e-5,
)

BUILT_IN = {PARAFFIN.name: PARAFFIN}


def _look_up(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return BUILT_IN[value.strip().lower()]
    except KeyError:
        known = ", ".join(BUILT_IN)
        raise ValueError(f"{value!r} is not built in. Use {known}, or give a mapping of properties") from None


MaterialOrName = Annotated[Material, BeforeValidator(_look_up)]

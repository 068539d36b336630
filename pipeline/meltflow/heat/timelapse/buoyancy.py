"""The buoyancy that drives water past melting ice, and the published correlations for each shape.

Water's density is far from linear in temperature near 4 °C, so Ra takes the greatest difference of density that the
layer holds, not an expansion coefficient: Ra = g Δρ L³ / (ρ ν α), with the other properties at the film temperature.
"""

from dataclasses import dataclass

import numpy as np
from ht import Nu_horizontal_cylinder_Churchill_Chu, Nu_sphere_Churchill, Nu_vertical_plate_Churchill
from scipy.constants import g

from meltflow.heat.properties.seawater import (
    LEWIS_EXPONENTS,
    density_kg_m3,
    freezing_point_c,
    interface_salinity_g_kg,
    seawater_at,
)

CORRELATIONS = {
    "sphere": "Churchill, for a sphere",
    "horizontal_cylinder": "Churchill and Chu, for a horizontal cylinder",
    "vertical_cylinder": "Churchill and Chu, for a vertical wall",
    "block": "Churchill and Chu, for a vertical wall",
}
_HIGHEST_RA = {"sphere": 1e13, "horizontal_cylinder": 1e12, "vertical_cylinder": 1e12, "block": 1e12}
_SLENDER = 35.0  # a vertical cylinder is a wall while D / L > this / Gr^(1/4)
_OPPOSED_SHARE = 0.02  # of the greatest buoyancy: where more pulls the other way, the layer flows both ways


@dataclass(frozen=True)
class Layer:
    """The water beside the ice. It is `plain` if heat alone drives it, all one way, as the correlations assume."""

    ra_per_m3: float
    prandtl: float
    plain: bool


def layer_at(water_c: float, salinity_g_kg: float = 0.0) -> Layer:
    """For water from its freezing point to 40 °C."""
    surface_g_kg = float(np.mean([interface_salinity_g_kg(water_c, salinity_g_kg, n) for n in LEWIS_EXPONENTS]))
    surface_c = freezing_point_c(surface_g_kg) if salinity_g_kg else 0.0
    # Salt diffuses so slowly that only the innermost part of the cold layer is diluted.
    layer = [density_kg_m3(c, salinity_g_kg) for c in np.linspace(surface_c, water_c, 41)]
    excess = np.array([density_kg_m3(surface_c, surface_g_kg), *layer]) - density_kg_m3(water_c, salinity_g_kg)
    greatest, film = float(np.abs(excess).max()), seawater_at((surface_c + water_c) / 2, salinity_g_kg)
    return Layer(
        g * greatest / (film.density_kg_m3 * film.kinematic_viscosity_m2_s * film.diffusivity_m2_s),
        film.prandtl,
        not salinity_g_kg and min(excess.max(), -excess.min()) < _OPPOSED_SHARE * greatest,
    )


def correlated_nu(specimen: str, ra: float, prandtl: float, width_over_height: float = 1.0) -> float:
    """Nu by CORRELATIONS, on the diameter of a round shape and the height of the others. NaN outside its range.

    >>> round(correlated_nu("sphere", 7e6, 0.7), 2)
    25.67
    """
    if not 0 < ra < _HIGHEST_RA[specimen]:
        return np.nan
    grashof = ra / prandtl
    if specimen == "sphere":
        return float(Nu_sphere_Churchill(prandtl, grashof))
    if specimen == "horizontal_cylinder":
        return float(Nu_horizontal_cylinder_Churchill_Chu(prandtl, grashof))
    if specimen == "vertical_cylinder" and width_over_height < _SLENDER / grashof**0.25:
        return np.nan
    return float(Nu_vertical_plate_Churchill(prandtl, grashof))

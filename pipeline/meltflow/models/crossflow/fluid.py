"""Air between the stream's temperature and the wall's, relative to its state at their mean (the film temperature)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import cumulative_trapezoid

from meltflow.heat.properties.air import air_at


@dataclass(frozen=True)
class Fluid:
    """Properties as polynomials in `warmth`, Kirchhoff's ∫k dT scaled from 0 in the stream to 1 at the wall.

    In that variable conduction is a plain Laplacian, and equal temperatures need no special case.
    """

    volume: Polynomial  # 1 / density, as a multiple of the stream's
    viscosity: Polynomial
    capacity_per_conductivity: Polynomial
    temperature_fraction: Polynomial  # (T - T_air) / (T_wall - T_air)
    mean_conductivity: float
    stream_density: float
    prandtl: float

    @classmethod
    def air(cls, air_k: float, wall_k: float) -> "Fluid":
        fraction = np.linspace(0, 1, 201)
        local, film = air_at(air_k + fraction * (wall_k - air_k)), air_at((air_k + wall_k) / 2)
        conductivity = local.conductivity_w_mk / film.conductivity_w_mk
        integral = cumulative_trapezoid(conductivity, fraction, initial=0)
        curves = (
            local.density_kg_m3[0] / local.density_kg_m3,
            local.viscosity_pa_s / film.viscosity_pa_s,
            local.heat_capacity_j_kgk / film.heat_capacity_j_kgk / conductivity,
            fraction,
        )
        volume, viscosity, capacity, temperature = (Polynomial.fit(integral / integral[-1], c, 7) for c in curves)
        density = float(local.density_kg_m3[0] / film.density_kg_m3)
        return cls(volume, viscosity, capacity, temperature, float(integral[-1]), density, float(film.prandtl))

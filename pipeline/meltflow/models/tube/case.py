"""A tube of freezing liquid, and the dimensionless groups that the solvers see.

Lengths are in bore radii and time is Fo, on the liquid's diffusivity. The liquid's `warmth` falls from 1 to 0 at the
melting point; the solid's `chill` rises from 0 there to 1 at the wall. Heat is in units of the full bore's latent heat.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.constants import g, zero_Celsius
from scipy.optimize import brentq
from scipy.special import erf, erfcx

from meltflow.arrays import Floats
from meltflow.campaign.settings.materials import Material
from meltflow.errors import UnmeasurableError
from meltflow.heat.properties import materials

_STEFAN_RANGE = (1e-3, 3.0)
_MOST_SUPERHEAT = 3.0


@dataclass(frozen=True)
class TubeCase:
    """Liquid at rest at `initial_c` fills a tube whose wall is held at `wall_c` from time 0."""

    material: Material
    wall_c: float
    initial_c: float
    diameter_mm: float

    def check(self) -> None:
        """Raise UnmeasurableError if the model cannot take this case."""
        melting = f"the melting point of {self.material.name}, {self.material.melting_point_c:g} °C"
        if not 0.1 <= self.diameter_mm <= 1e4:
            raise UnmeasurableError(
                f"The solidification model takes a bore of 0.1 to 10,000 mm, not {self.diameter_mm:g} mm",
                "Check the diameter, which is in mm",
            )
        if not -zero_Celsius < self.wall_c < self.material.melting_point_c:
            raise UnmeasurableError(
                f"The solidification model cannot take a wall at {self.wall_c:g} °C",
                f"The wall must be above absolute zero and below {melting}",
            )
        if not self.initial_c >= self.material.melting_point_c:
            raise UnmeasurableError(
                f"The solidification model cannot take a liquid at {self.initial_c:g} °C",
                f"It must start at or above {melting}",
            )
        low, high = _STEFAN_RANGE
        stefan_liquid = materials.stefan_liquid(self.material, self.initial_c)
        if not low <= self.stefan <= high or stefan_liquid > _MOST_SUPERHEAT:
            raise UnmeasurableError(
                f"The solidification model holds for Ste_s from {low:g} to {high:g} and Ste_l up to "
                f"{_MOST_SUPERHEAT:g}, but here they are {self.stefan:.3g} and {stefan_liquid:.3g}",
                "Check the temperatures, which are in °C, and the material",
            )

    @property
    def radius_m(self) -> float:
        return self.diameter_mm / 2000

    @property
    def superheat_k(self) -> float:
        return self.initial_c - self.material.melting_point_c

    @property
    def diffusivity_m2_s(self) -> float:
        return materials.liquid_diffusivity_m2_s(self.material)

    @property
    def seconds_per_fo(self) -> float:
        return self.radius_m**2 / self.diffusivity_m2_s

    @property
    def latent_j_m(self) -> float:
        """The latent heat of a bore full of solid."""
        return math.pi * self.radius_m**2 * self.material.solid_density_kg_m3 * self.material.latent_heat_j_kg

    @property
    def stefan(self) -> float:
        return materials.stefan_solid(self.material, self.wall_c)

    @property
    def superheat(self) -> float:
        """The liquid's sensible heat over the latent heat of the same volume of solid."""
        density_ratio = self.material.liquid_density_kg_m3 / self.material.solid_density_kg_m3
        return density_ratio * materials.stefan_liquid(self.material, self.initial_c)

    @property
    def diffusivity_ratio(self) -> float:
        """The solid's over the liquid's."""
        return materials.solid_diffusivity_m2_s(self.material) / self.diffusivity_m2_s

    @property
    def prandtl(self) -> float:
        """With the viscosity midway between the melting point and the initial temperature."""
        viscosity_pa_s = materials.viscosity_pa_s(self.material, self.initial_c - self.superheat_k / 2)
        return viscosity_pa_s / self.material.liquid_density_kg_m3 / self.diffusivity_m2_s

    @property
    def rayleigh(self) -> float:
        """On the bore's radius and the initial superheat."""
        lift = g * self.material.liquid_expansion_per_k * self.superheat_k
        return lift * self.radius_m**3 / (self.prandtl * self.diffusivity_m2_s**2) if lift else 0.0

    def mass_fraction(self, volume_fraction: Floats) -> Floats:
        """The solid's mass over that of a bore filled at the initial temperature. At 1 the liquid has run out."""
        filling_kg_m3 = materials.liquid_density_kg_m3(self.material, self.initial_c)
        return np.minimum(volume_fraction * self.material.solid_density_kg_m3 / filling_kg_m3, 1.0)

    def temperature_c(self, warmth: Floats | float = 0.0, chill: Floats | float = 0.0) -> Floats:
        melting_c = self.material.melting_point_c
        return np.asarray(melting_c + warmth * self.superheat_k - chill * (melting_c - self.wall_c))


@dataclass(frozen=True)
class PlaneStart:
    """Neumann's exact solution for a flat wall, at a moment when shell and cooled layer are still thin."""

    fo: float
    shell: float
    growth: float  # shell = 2 growth sqrt(diffusivity_ratio Fo)

    @classmethod
    def of(cls, case: TubeCase, thickest: float) -> "PlaneStart":
        root = math.sqrt(case.diffusivity_ratio)

        def imbalance(growth: float) -> float:
            drawn = case.stefan * math.exp(-(growth**2)) / erf(growth)
            return drawn - case.superheat / (root * erfcx(growth * root)) - math.sqrt(math.pi) * growth

        growth = brentq(imbalance, 1e-12, 5, xtol=1e-14)
        depth = thickest / max(1.0, growth * root)  # 2 sqrt(Fo)
        return cls(fo=depth**2 / 4, shell=depth * growth * root, growth=growth)

    def chill(self, across: Floats) -> Floats:
        """`across` runs from 0 at the front to 1 at the wall."""
        return 1 - erf(self.growth * (1 - across)) / erf(self.growth)

    def warmth(self, radius: Floats) -> Floats:
        here, front = np.maximum(1 - radius, self.shell) / (2 * self.fo**0.5), self.shell / (2 * self.fo**0.5)
        return 1 - erfcx(here) / erfcx(front) * np.exp(front**2 - here**2)

"""Copper sulfate in sulfuric acid: Fenech and Tobias's fits, as equations 18-20 of Kang and Chung give them."""

from dataclasses import dataclass

from scipy.constants import zero_Celsius

from meltflow.heat.correlations.ranges import check_range
from meltflow.heat.properties.water import water_at

FITTED_AT_C = 22.0
# The fits are said to hold within 5 %. This is the standard deviation of an error spread evenly over that span.
PROPERTY_RELATIVE_SD = 0.05 / 3**0.5


@dataclass(frozen=True)
class Electrolyte:
    """`density_difference_ratio` is Δρ/ρ between the bulk and the same solution with no copper, as at the cathode."""

    density_kg_m3: float
    viscosity_pa_s: float
    diffusivity_m2_s: float
    density_difference_ratio: float

    @property
    def kinematic_viscosity_m2_s(self) -> float:
        return self.viscosity_pa_s / self.density_kg_m3

    @property
    def sc(self) -> float:
        return self.kinematic_viscosity_m2_s / self.diffusivity_m2_s


def copper_electrolyte(
    acid_mol_l: float, copper_mol_l: float, glycerol_mol_l: float = 0.0, temperature_c: float = FITTED_AT_C
) -> Electrolyte:
    """With a, c and g the molarities of H2SO4, CuSO4 and glycerol, at 22 °C:

        ρ [g/cm³] = 0.9978 + 0.06406 a - 0.00167 a² + 0.12755 c + 0.01820 c² - 0.00235 g + 0.00353 g²
        μ [cP] = 0.974 + 0.1235 a + 0.0556 a² + 0.5344 c + 0.5356 c² + 0.1475 g + 0.2029 g²
        μ [cP] D [m²/s] = (0.7633 + 0.00511 a + 0.02044 c + 0.0653 g) 1e-9

    The paper prints the 0.0556 term with a minus, which would give Sc = 1401 for its own bath, not its 2094.
    At another temperature μ is scaled as water's is, and μ D / T is kept (Stokes and Einstein). Beyond 17-27 °C,
    that estimate warns.

    >>> round(copper_electrolyte(1.5, 0.1).sc)
    2116
    """
    kelvin, fitted_k = temperature_c + zero_Celsius, FITTED_AT_C + zero_Celsius
    check_range("Fenech and Tobias", "T in K", kelvin, fitted_k - 5, fitted_k + 5)
    acid, copper, glycerol = acid_mol_l, copper_mol_l, glycerol_mol_l
    copper_g_cm3 = 0.12755 * copper + 0.01820 * copper**2
    density_g_cm3 = (
        0.9978 + 0.06406 * acid - 0.00167 * acid**2 + copper_g_cm3 - 0.00235 * glycerol + 0.00353 * glycerol**2
    )
    viscosity_cp = 0.974 + 0.1235 * acid + 0.0556 * acid**2 + 0.5344 * copper + 0.5356 * copper**2
    viscosity_cp += 0.1475 * glycerol + 0.2029 * glycerol**2
    viscosity_cp *= water_at(temperature_c).viscosity_pa_s / water_at(FITTED_AT_C).viscosity_pa_s
    mobility = (0.7633 + 0.00511 * acid + 0.02044 * copper + 0.0653 * glycerol) * 1e-9 * kelvin / fitted_k
    return Electrolyte(1000 * density_g_cm3, viscosity_cp / 1000, mobility / viscosity_cp, copper_g_cm3 / density_g_cm3)

"""From the limiting current in a vertical copper tube to h_m, Sh, Sc and Ra, after Kang and Chung.

The paper gives neither formula nor value for t_n, so the user states it. Δρ/ρ is by default the fitted density's change
when all the copper is taken out and the acid stays, which puts Ra 2.8 % below the paper's. The uncertainty holds the
noise, the plateau's tilt, the scatter between sweeps and the stated ones. Sh, Sc and Ra also carry 2.9 % for each of ν,
D and Δρ/ρ: the fits' stated ±5 %, taken as uniform.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.constants import g, value

from meltflow.campaign.settings.limiting_current import LimitingCurrentRun
from meltflow.heat.correlations import tubes
from meltflow.heat.correlations.ranges import collecting_range_warnings
from meltflow.heat.electrolyte import PROPERTY_RELATIVE_SD, Electrolyte, copper_electrolyte
from meltflow.heat.mass_transfer.plateau import Plateau
from meltflow.stats.uncertain import Uncertain

_COULOMBS_PER_MOL = 2 * value("Faraday constant")  # two electrons for each copper ion
_LID_COUNT = {"both_open": 0, "bottom_closed": 1, "top_closed": 1, "both_closed": 2}
_DISAGREEING = 0.05


@dataclass(frozen=True)
class MassTransfer:
    """Sh and Ra are on `length_mm`, L_w = H + D / 4. So is `sh_correlation`, whatever length its source uses."""

    electrolyte: Electrolyte
    area_mm2: float
    length_mm: float
    density_difference_ratio: float
    current_density_a_m2: Uncertain
    h_m_m_s: Uncertain
    sh: Uncertain
    sc: Uncertain
    ra: Uncertain
    correlation: str
    sh_correlation: float
    correlation_holds: bool
    warnings: tuple[str, ...]


def mean_current(plateaus: Sequence[Plateau]) -> tuple[float, float, tuple[str, ...]]:
    """The mean of repeated sweeps, its sd, and a warning if they disagree. A tilt is shared, so it does not shrink."""
    currents = np.array([plateau.current_a for plateau in plateaus])
    own = np.mean([plateau.current_sd_a for plateau in plateaus])
    between = currents.std(ddof=1) / np.sqrt(len(currents)) if len(currents) > 1 else 0.0
    spread = np.ptp(currents) / currents.mean()
    warning = f"The sweeps' plateaus differ by {spread:.0%}. Sweeps of one run should be repeats in one cell and bath."
    return float(currents.mean()), float(np.hypot(own, between)), (warning,) if spread > _DISAGREEING else ()


def mass_transfer(current_a: float, current_sd_a: float, cell: LimitingCurrentRun) -> MassTransfer:
    """h_m = (1 - t_n) i_lim / (n F C_b), Sh = h_m L_w / D and Ra = g L_w³ (Δρ/ρ) / (D ν)."""
    bore = Uncertain.measured(cell.tube_inner_diameter_mm, cell.tube_inner_diameter_sd_mm, "diameter") / 1000
    height = Uncertain.measured(cell.height_mm, cell.height_sd_mm, "height") / 1000
    copper = Uncertain.measured(cell.copper_sulfate_mol_l, cell.copper_sulfate_sd_mol_l, "concentration")
    diffusing = Uncertain.measured(1 - cell.transference_number, cell.transference_number_sd, "transference")
    active_lids = _LID_COUNT[cell.arrangement] if cell.lids == "active" else 0
    area, length = bore * (height + bore * (active_lids / 4)) * np.pi, height + bore / 4
    current_density = Uncertain.measured(current_a, current_sd_a, "current") / area
    h_m = diffusing * current_density / (copper * 1000 * _COULOMBS_PER_MOL)

    with collecting_range_warnings() as bath_warnings:
        bath = copper_electrolyte(
            cell.sulfuric_acid_mol_l, cell.copper_sulfate_mol_l, cell.glycerol_mol_l, cell.bath_temperature_c
        )
    diffusivity = _fitted(bath.diffusivity_m2_s, "diffusivity")
    viscosity = _fitted(bath.kinematic_viscosity_m2_s, "viscosity")
    ratio = cell.density_difference_ratio or bath.density_difference_ratio
    buoyancy = _fitted(ratio, "density difference") * copper / cell.copper_sulfate_mol_l
    ra = length**3 * buoyancy * g / (diffusivity * viscosity)
    with collecting_range_warnings() as range_warnings:
        correlation, sh_correlation = matching_correlation(cell, float(ra.value[0]), bath.sc)
    return MassTransfer(
        electrolyte=bath,
        area_mm2=1e6 * float(area.value[0]),
        length_mm=1000 * float(length.value[0]),
        density_difference_ratio=ratio,
        current_density_a_m2=current_density,
        h_m_m_s=h_m,
        sh=h_m * length / diffusivity,
        sc=viscosity / diffusivity,
        ra=ra,
        correlation=correlation,
        sh_correlation=sh_correlation,
        correlation_holds=not range_warnings,
        warnings=(*bath_warnings, *range_warnings),
    )


def _fitted(property_value: float, source: str) -> Uncertain:
    return Uncertain.measured(property_value, PROPERTY_RELATIVE_SD * property_value, source)


def matching_correlation(cell: LimitingCurrentRun, ra: float, sc: float) -> tuple[str, float]:
    """The name of the correlation for these lids and this Ra, and its Sh. Both numbers are on L_w."""
    height_share = cell.height_mm / (cell.height_mm + cell.tube_inner_diameter_mm / 4)
    ra_height, closure = ra * height_share**3, cell.arrangement
    if closure == "both_open":
        if ra_height / sc <= tubes.TURBULENT_GR:
            return "Le Fevre", tubes.sh_le_fevre(ra_height, sc) / height_share
        return "Fouad and Ibl", tubes.sh_fouad_ibl(ra_height, sc) / height_share
    if cell.lids == "inactive":
        if closure == "bottom_closed" and ra_height < 1.08e10:
            return "Krysa et al.", tubes.sh_krysa_inactive(ra_height) / height_share
        return "Chung et al.", tubes.sh_chung(ra_height, closure) / height_share
    if closure == "bottom_closed" and ra < 9.26e9:
        return "Krysa et al.", tubes.sh_krysa_active(ra)
    if closure == "top_closed" and ra <= 5.02e9:
        return "Sedahmed et al.", tubes.sh_sedahmed(ra, closure)
    return "Kang and Chung", tubes.sh_kang_chung(ra, closure)


def correlation_curve(cell: LimitingCurrentRun, heights_mm: Sequence[float]) -> list[MassTransfer]:
    """The same cell at other heights, for drawing its correlation: those heights at which the correlation holds."""
    cells = [cell.model_copy(update={"height_mm": height_mm}) for height_mm in heights_mm]
    results = [mass_transfer(1.0, 0.0, one) for one in cells]
    return [result for result in results if result.correlation_holds]

"""A run's cuts as tables."""

import numpy as np
import pandas as pd

from meltflow.heat.solidification.cuts import FrozenCut
from meltflow.shape.tube.result import PHI_DEG, TubeSection
from meltflow.stats.budget import budget_table


def solid_row(section: TubeSection, cut: FrozenCut) -> pd.DataFrame:
    row = {
        "time_s": cut.time_s,
        "status": cut.status,
        "core_area_fraction": section.core_fraction,
        "bore_diameter_mm": section.bore_diameter_mm or np.nan,
        "heat_released_sd_j_m": cut.heat_released_j_m.sd,
    }
    with_sd = ("solid_area_fraction", "void_area_fraction", "solid_mass_fraction", "fo_ste_s")
    row |= {name: getattr(cut, name).value for name in (*with_sd, "fo", "fo_solid", "ste_s", "heat_released_j_m")}
    return pd.DataFrame(row | {f"{name}_sd": getattr(cut, name).sd for name in with_sd})


def front_rows(section: TubeSection, cut: FrozenCut) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "time_s": cut.time_s,
            "phi_deg": PHI_DEG,
            "radius_mm": cut.radius_mm.value,
            "delta_r_mm": cut.delta_r_mm.value,
            "delta_r_sd_mm": cut.delta_r_mm.sd,
            "status": np.where(section.front.status == "ok", cut.status, section.front.status),
        }
    )


def budget_rows(cut: FrozenCut) -> pd.DataFrame:
    quantities = {name: getattr(cut, name) for name in ("solid_mass_fraction", "fo_ste_s", "heat_released_j_m")}
    if (seen := np.isfinite(cut.delta_r_mm.value)).any():
        quantities["delta_r_mean_mm"] = cut.delta_r_mm.weighted(seen / seen.sum())
    return budget_table(quantities)

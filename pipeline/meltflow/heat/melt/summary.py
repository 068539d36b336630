"""One run's melting in a few numbers: the shape, the mean and stagnation Nu, and where their errors come from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from meltflow.heat.melt.coefficient import Bath, h_w_m2k, nusselt, nusselt_at_100_mm
from meltflow.heat.melt.cold_ice import chill_depth_mm
from meltflow.heat.melt.depth import Depths, average, if_melted, shape_of
from meltflow.shape.ice.melt_shape import POINTED_BOTTOM, POINTED_TOP, SHAPES_OF_REGIME
from meltflow.stats.budget import budget_table
from meltflow.stats.uncertain import Uncertain

TOP_DEG, BOTTOM_DEG = 0.0, 180.0

_LEADING_IN_FLOW = {
    "upflow": BOTTOM_DEG,
    "reversing_plume": BOTTOM_DEG,
    "surface_vortices": TOP_DEG,
    "downflow": TOP_DEG,
}
_LEADING_OF_SHAPE = {POINTED_TOP: BOTTOM_DEG, POINTED_BOTTOM: TOP_DEG}
_TOP_LEADS_FROM_C = 5.45  # Riu, Choo and Moon take the bottom up to 5.4 °C and the top from 5.5 °C


@dataclass(frozen=True)
class Melted:
    """The specimen after `time_s`, as one or more photos or gauge stations show it."""

    repeats: tuple[Depths, ...]
    time_s: Uncertain
    diameter_mm: Uncertain

    @property
    def is_measured(self) -> bool:
        return any(np.isfinite(one.delta_r_mm.value).any() for one in self.repeats)

    @property
    def gives_mean_rate(self) -> bool:
        return any(np.isfinite((one.mean() / self.time_s).value[0]) for one in self.repeats)


@dataclass(frozen=True)
class Summary:
    """Cells of runs.csv, and the error budget."""

    cells: dict[str, Any]
    budget: pd.DataFrame
    warnings: tuple[str, ...]


def summarise(melted: Melted, bath: Bath, regime: str | None = None, unsteady_kind: str | None = None) -> Summary:
    """`regime` and `unsteady_kind` are as measured from the streak photos, where there are any."""
    shape = shape_of(melted.repeats)
    leading_deg, leading_from = leading_point(regime, unsteady_kind, shape, bath)
    mean = average([one.mean() for one in melted.repeats])
    leading = average([] if leading_deg is None else [one.at(leading_deg) for one in melted.repeats])
    radius_mm, time_s = melted.diameter_mm.value[0] / 2, melted.time_s.value[0]
    whole = average([one.over_surface(radius_mm) for one in melted.repeats])
    known_mm = np.concatenate([one.delta_r_mm.value for one in melted.repeats])
    chill = chill_depth_mm(float(np.nanmean(known_mm)) if melted.is_measured else np.nan, radius_mm, time_s, bath)
    h_mean, h_leading, h_whole = (h_w_m2k(if_melted(d + chill), melted.time_s, bath) for d in (mean, leading, whole))
    nu_mean, nu_leading = (nusselt(h, melted.diameter_mm, bath, time_s) for h in (h_mean, h_leading))
    budget = budget_table(
        {"delta_r_mean_mm": mean, "h_mean_w_m2k": h_whole, "nu_mean": nu_mean, "nu_stagnation": nu_leading}
    )
    cells: dict[str, Any] = {"melt_shape": shape, "stagnation_phi_deg": leading_deg, "stagnation_from": leading_from}
    scaled = nusselt_at_100_mm(nu_leading, melted.diameter_mm)
    for name, nu in {"nu_mean": nu_mean, "nu_stagnation": nu_leading, "nu_stagnation_100mm": scaled}.items():
        if np.isfinite(nu.value[0]):
            cells |= {name: float(nu.value[0]), f"{name}_sd": float(nu.sd[0])}
    if np.isfinite(h_whole.value[0]):
        cells |= {"h_mean_w_m2k": float(h_whole.value[0]), "h_mean_sd_w_m2k": float(h_whole.sd[0])}
    if "nu_mean" in cells:
        parts = nu_mean.budget()
        cells["largest_uncertainty"] = max(parts, key=lambda source: parts[source][0])
    warnings = _shape_warnings(shape, regime) + _gap_warnings(mean, leading, leading_deg) + bath.log_warnings(time_s)
    if leading_from == "temperature" and "nu_stagnation" in cells:
        warnings += (
            f"Neither the flow nor the melt shape shows the leading point, so nu_stagnation is taken at φ = "
            f"{leading_deg:g}°, as the temperature suggests. Streak photos would settle it.",
        )
    return Summary(cells, budget, warnings)


def leading_point(
    regime: str | None, unsteady_kind: str | None, shape: str | None, bath: Bath
) -> tuple[float | None, str | None]:
    """The angle at which the water meets the specimen, and the evidence that it rests on."""
    flow = unsteady_kind if regime == "unsteady" else regime
    if flow in _LEADING_IN_FLOW:
        return _LEADING_IN_FLOW[flow], "regime"
    if shape in _LEADING_OF_SHAPE:
        return _LEADING_OF_SHAPE[shape], "melt_shape"
    if bath.is_ice_in_pure_water and np.isfinite(water_c := bath.mean_water_c()):
        return TOP_DEG if water_c >= _TOP_LEADS_FROM_C else BOTTOM_DEG, "temperature"
    return None, None


def _shape_warnings(shape: str | None, regime: str | None) -> tuple[str, ...]:
    if shape is None or regime not in SHAPES_OF_REGIME or shape in SHAPES_OF_REGIME[regime]:
        return ()
    return (
        f"The melt shape is {shape}, but the regime, {regime}, usually leaves {' or '.join(SHAPES_OF_REGIME[regime])}. "
        "If the specimen was laid down askew, give section.rotation_deg.",
    )


def _gap_warnings(mean: Uncertain, leading: Uncertain, leading_deg: float | None) -> tuple[str, ...]:
    warnings = []
    if np.isnan(mean.value[0]):
        warnings.append("More than a quarter of the way round was not measured, so there is no nu_mean.")
    if leading_deg is None:
        warnings.append("Neither the flow nor the melt shape shows the leading point, so there is no nu_stagnation.")
    elif np.isnan(leading.value[0]):
        warnings.append(f"The leading point, φ = {leading_deg:g}°, was not measured, so there is no nu_stagnation.")
    return tuple(warnings)

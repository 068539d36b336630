"""The solidification model's results as tables."""

import numpy as np
import pandas as pd

from meltflow.models.tube.result import Solidification


def solid_table(result: Solidification) -> pd.DataFrame:
    case = result.case
    return pd.DataFrame(
        {
            "time_s": result.time_s,
            "fo": result.fo,
            "fo_solid": result.fo * case.diffusivity_ratio,
            "ste_s": case.stefan,
            "solid_volume_fraction": result.solid_volume_fraction,
            "solid_mass_fraction": case.mass_fraction(result.solid_volume_fraction),
            "heat_released_j_m": result.heat_released_j_m,
            "wall_heat_j_m": result.wall_heat_j_m,
            # What is left once the superheat is spent is rounding noise, of either sign.
            "superheat_left": np.maximum(result.superheat_left, 0).round(6),
            "peak_speed_mm_s": result.peak_speed_mm_s,
        }
    )


def front_table(result: Solidification, time_s: float) -> pd.DataFrame:
    phi_deg = np.arange(360)
    radius_mm = result.front_radius_mm(time_s, phi_deg)
    delta_r_mm = result.case.diameter_mm / 2 - radius_mm
    return pd.DataFrame({"time_s": time_s, "phi_deg": phi_deg, "radius_mm": radius_mm, "delta_r_mm": delta_r_mm})


def fields_table(result: Solidification) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {
                "time_s": snapshot.time_s,
                "x_mm": snapshot.x_mm.round(6),
                "y_mm": snapshot.y_mm.round(6),
                "phase": np.where(snapshot.liquid, "liquid", "solid"),
                "temperature_c": snapshot.temperature_c,
                "stream_function_mm2_s": snapshot.stream_function_mm2_s,
            }
        )
        for snapshot in result.snapshots
    ]
    return pd.concat(frames, ignore_index=True)

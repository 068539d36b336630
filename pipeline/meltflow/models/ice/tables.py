"""The ice model's results as tables."""

from contextlib import suppress

import numpy as np
import pandas as pd

from meltflow.errors import UnmeasurableError
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.melt.cold_ice import chill_depth_mm
from meltflow.models.ice.cylinder import IcePrediction, start_flow
from meltflow.models.ice.melting import MeltHistory

_PHI_DEG = np.arange(360)
_LAYER_PHI_DEG = range(0, 360, 15)


def nu_table(prediction: IcePrediction) -> pd.DataFrame:
    nu = prediction.at(_PHI_DEG, prediction.nu)
    return pd.DataFrame(
        {
            "phi_deg": _PHI_DEG,
            "nu": nu,
            "h_w_m2k": prediction.at(_PHI_DEG, prediction.h_w_m2k),
            "status": np.where(np.isnan(nu), "plume", "ok"),
        }
    )


def layer_table(prediction: IcePrediction) -> pd.DataFrame:
    """Out to one radius from the surface."""
    distance_mm = prediction.distance_mm[prediction.distance_mm <= prediction.diameter_mm / 2][::2]
    profiles = [
        pd.DataFrame(
            {
                "phi_deg": phi_deg,
                "distance_mm": distance_mm,
                "speed_mm_s": prediction.profile(phi_deg, prediction.speed_mm_s, distance_mm),
                "temperature_c": prediction.profile(phi_deg, prediction.temperature_c, distance_mm),
            }
        )
        for phi_deg in _LAYER_PHI_DEG
    ]
    return pd.concat(profiles, ignore_index=True).dropna()


def melt_table(
    prediction: IcePrediction, history: MeltHistory, time_s: float, ice_c: float | None = None
) -> pd.DataFrame:
    """The shape at `time_s`, with h and Nu worked out from it over the whole time, as they are for a measured one.

    Ice that went in at `ice_c` takes the same heat, and melts less by what warms it.
    """
    heated_mm = history.at(time_s)
    chill_mm, bath = 0.0, Bath(prediction.water_c, ice_c=ice_c)
    for _ in range(4):  # the cold's depth depends a little on the depth that melted
        chill_mm = chill_depth_mm(heated_mm.mean() - chill_mm, prediction.diameter_mm / 2, time_s, bath).value[0]
    delta_r_mm = prediction.at(_PHI_DEG, heated_mm - chill_mm)
    pace = (delta_r_mm + chill_mm) / (time_s * prediction.melt_rate_mm_s[0]) if time_s else np.nan
    return pd.DataFrame(
        {
            "time_s": time_s,
            "phi_deg": _PHI_DEG,
            "radius_mm": prediction.diameter_mm / 2 - delta_r_mm,
            "delta_r_mm": delta_r_mm,
            "h_w_m2k": pace * prediction.h_w_m2k[0],
            "nu": pace * prediction.nu[0],
        }
    )


def stagnation_table(warmest_c: float) -> pd.DataFrame:
    """The similarity solution against temperature, in finer steps where it turns sharply."""
    rows = []
    for tenths in np.union1d(np.arange(5, 10 * warmest_c + 1, 5), [*range(11, 48), *range(60, 70)]):
        rows.append({"water_temperature_c": tenths / 10})
        with suppress(UnmeasurableError):
            flow = start_flow(tenths / 10, 100.0)
            rows[-1] |= {"nu_stagnation_100mm": flow.nu(flow.start), "flow": "upflow" if flow.rises else "downflow"}
    return pd.DataFrame(rows)

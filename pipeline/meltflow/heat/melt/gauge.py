"""Dial-gauge readings, through the same h and Nu as the photos."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from meltflow.campaign.readers.gauge import Reading
from meltflow.heat.melt.coefficient import Bath, h_w_m2k, heat_columns, nusselt
from meltflow.heat.melt.cold_ice import heat_depth_mm
from meltflow.heat.melt.depth import NEGATIVE, Depths, if_melted, is_negative, negative_warning
from meltflow.heat.melt.summary import Melted
from meltflow.stats.uncertain import Uncertain

_SAME_TIME = 0.01


@dataclass(frozen=True)
class Gauged:
    """`table` has a row a reading, station by station."""

    table: pd.DataFrame
    melted: Melted
    warnings: tuple[str, ...]


def measure_gauge(
    readings: list[Reading], time_s: Uncertain, bath: Bath, reading_sd_mm: float, diameter_mm: Uncertain | None = None
) -> Gauged:
    """Δr, h and Nu at each reading. With no `diameter_mm`, Nu is based on the mean of the radii before."""
    given = pd.DataFrame(map(vars, readings)).astype({"before_mm": float, "after_mm": float})
    if diameter_mm is None:
        sd_mm = 2 * reading_sd_mm / np.sqrt(given["before_mm"].count())
        diameter_mm = Uncertain.measured(2 * given["before_mm"].mean(), sd_mm, "diameter")
    tables, stations, warnings = [], [], []
    for station, rows in given.groupby("station", sort=False):
        depth = Uncertain((rows["before_mm"] - rows["after_mm"]).to_numpy())
        depth = depth.with_error("gauge", str(station), np.sqrt(2) * reading_sd_mm * np.eye(len(rows)))
        heated = heat_depth_mm(depth, diameter_mm.value[0] / 2, time_s, bath)
        h = h_w_m2k(if_melted(heated), time_s, bath)
        status = np.select([np.isnan(depth.value), is_negative(heated)], ["no_reading", NEGATIVE], "ok")
        table = rows.rename(columns={"before_mm": "initial_radius_mm", "after_mm": "radius_mm"})
        columns = heat_columns(depth, h, nusselt(h, diameter_mm, bath, time_s.value[0]))
        tables.append(table.assign(time_s=time_s.value[0], status=status, **columns))
        stations.append(Depths(str(station), rows["phi_deg"].to_numpy(), depth))
    table = pd.concat(tables, ignore_index=True)
    if (grown := table["status"] == NEGATIVE).any():
        suspects = "that the gauge's radii before and after are not swapped"
        warnings.append(negative_warning(table["delta_r_mm"][grown].to_numpy(), suspects, bath))
    return Gauged(table, Melted(tuple(stations), time_s, diameter_mm), tuple(warnings))


def beside_photos(gauge: pd.DataFrame, angles: pd.DataFrame) -> pd.DataFrame:
    """The gauge's table with the Δr that photos of the same time give at each reading's angle."""
    same = angles[np.isclose(angles["time_s"], gauge["time_s"].iloc[0], rtol=_SAME_TIME)]
    if same.empty or "delta_r_mm" not in same:
        return gauge
    by_angle = same.groupby("phi_deg")["delta_r_mm"].mean()
    return gauge.assign(photo_delta_r_mm=np.interp(gauge["phi_deg"], by_angle.index, by_angle, period=360))

"""A cavity's liquid fraction against Fo·Ste, with Neumann's solution beside it.

Fo = alpha_liquid t / L², with L a round cavity's radius, or else its area over the length of its hot wall.
Ste = c_liquid (T_wall - T_melt) / q, with T_wall the mean since heating began.
"""

import numpy as np
import pandas as pd

from meltflow.arrays import Floats
from meltflow.campaign.readers.temperature_log import TemperatureLog
from meltflow.campaign.settings.timelapse import MeltingRun
from meltflow.heat.properties.materials import liquid_diffusivity_m2_s, solid_diffusivity_m2_s, stefan_solid
from meltflow.heat.timelapse.neumann import neumann_constant
from meltflow.heat.timelapse.result import Namer, Reduction, frame_counts, frame_shortfalls, frame_warnings
from meltflow.heat.wall_log import mean_wall_c
from meltflow.shape.geometry.curves import perimeter
from meltflow.shape.timelapse.cavity.series import CavitySeries
from meltflow.shape.timelapse.cavity.wall import STATIONS, stations_of

_FLAT_SHARE = 0.3  # of a round cavity's radius: a deeper front no longer sees a flat wall
_MOST_NEUMANNS = 15.0  # convection carries a front a few times as far as conduction; this far, the clock is wrong
_LIQUID_AT_START = 0.03
_UNLOGGED_SHARE = 0.05


def reduce_cavity_series(series: CavitySeries, run: MeltingRun, name: Namer, log: TemperatureLog = ()) -> Reduction:
    """`log` holds the wall's temperature, and overrides the run's."""
    frames, material = series.frames, run.material
    time_s, ok = frames["time_s"].to_numpy(), frames["status"] == "ok"
    fraction, length_mm = frames["liquid_fraction"].where(ok), series.length_mm
    stated_c = np.nan if run.wall_temperature_c is None else run.wall_temperature_c
    superheat_k = (mean_wall_c(log, time_s) if log else np.full(len(time_s), stated_c)) - material.melting_point_c
    stefan = material.liquid_heat_capacity_j_kgk * superheat_k / material.latent_heat_j_kg
    diffusivity_mm2_s = 1e6 * liquid_diffusivity_m2_s(material)
    fourier = diffusivity_mm2_s * time_s / length_mm**2
    relative_sd = np.hypot(
        run.wall_temperature_sd_c / np.where(superheat_k > 0, superheat_k, np.nan), 2 * series.scale_relative_sd
    )
    neumann_mm = 2 * _neumann_constants(stefan, run) * np.sqrt(diffusivity_mm2_s * np.maximum(time_s, 0))
    reach = neumann_mm / length_mm
    if series.is_round:
        front_mm = length_mm * (1 - np.sqrt(1 - fraction))
        neumann_fraction = np.where(reach < _FLAT_SHARE, 1 - (1 - reach) ** 2, np.nan)
    else:
        front_mm, neumann_fraction = length_mm * fraction, np.where(reach <= 1, reach, np.nan)
    table = frames.assign(
        photo=[name(index) for index in frames.index],
        liquid_fraction=fraction,
        liquid_fraction_sd=frames["liquid_fraction_sd"].where(ok),
        front_mm=front_mm,
        fo=fourier,
        ste=stefan,
        fo_ste=fourier * stefan,
        fo_ste_sd=fourier * stefan * relative_sd,
        neumann_front_mm=np.where(np.isfinite(neumann_fraction), neumann_mm, np.nan),
        neumann_liquid_fraction=neumann_fraction,
    )
    good = table[ok]
    cells = {
        **frame_counts(frames),
        "liquid_fraction": good["liquid_fraction"].iloc[-1],
        "liquid_fraction_sd": good["liquid_fraction_sd"].iloc[-1],
        "ste_l": good["ste"].iloc[-1],
        "cavity_length_mm": length_mm,
    }
    tables = {"timelapse.csv": table}
    if np.isfinite(series.wall_mm).all():
        tables |= {"timelapse_local.csv": _local(series, table), "timelapse_front.csv": _fronts(series, table)}
    warnings = (*frame_warnings(frames, name), *_warnings(series, good, log))
    return Reduction(tables, cells, warnings, tuple(frame_shortfalls(frames)))


def _neumann_constants(stefan: Floats, run: MeltingRun) -> Floats:
    material, melting = run.material, stefan > 0
    if not melting.any():
        return np.full(len(stefan), np.nan)
    subcooling = 0.0 if run.initial_temperature_c is None else stefan_solid(material, run.initial_temperature_c)
    ratio = liquid_diffusivity_m2_s(material) / solid_diffusivity_m2_s(material)
    knots = np.unique(np.linspace(stefan[melting].min(), stefan[melting].max(), 50))
    return np.interp(stefan, knots, [neumann_constant(one, subcooling, ratio) for one in knots], left=0.0)


def _local(series: CavitySeries, table: pd.DataFrame) -> pd.DataFrame:
    """The front's distance from each point of the hot wall."""
    hot = np.flatnonzero(series.hot)
    points, _ = stations_of(series.wall_mm)
    frame, station = np.repeat([front.frame for front in series.fronts], len(hot)), np.tile(hot, len(series.fronts))
    depth = np.array([front.depth_mm[hot] for front in series.fronts]).ravel()
    return pd.DataFrame(
        {
            "photo": table["photo"][frame].to_numpy(),
            "time_s": table["time_s"][frame].to_numpy(),
            "position_mm": (station + 0.5) * perimeter(series.wall_mm) / STATIONS,
            "phi_deg": np.degrees(np.arctan2(*points[station].T)) % 360,
            "x_mm": points[station, 0],
            "y_mm": points[station, 1],
            "recession_mm": depth,
            "status": np.where(np.isfinite(depth), "ok", "melted"),
        }
    )


def _fronts(series: CavitySeries, table: pd.DataFrame) -> pd.DataFrame:
    wall = np.vstack([series.wall_mm, series.wall_mm[:1]])
    parts = [pd.DataFrame({"photo": "", "time_s": np.nan, "piece": 0, "x_mm": wall[:, 0], "y_mm": wall[:, 1]})]
    for front in series.fronts:
        x, y = front.points_mm.T
        photo, time_s = table.loc[front.frame, ["photo", "time_s"]]
        piece = 1 + np.cumsum(np.isnan(x))
        parts.append(pd.DataFrame({"photo": photo, "time_s": time_s, "piece": piece, "x_mm": x, "y_mm": y}).dropna())
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def _warnings(series: CavitySeries, good: pd.DataFrame, log: TemperatureLog) -> list[str]:
    first, last = good.iloc[0], good.iloc[-1]
    warnings = []
    if not np.isfinite(series.wall_mm).all():
        warnings.append("There is no calibration, so the liquid fraction is given without the front, Fo and Neumann's.")
    elif not series.hot.any():
        warnings.append("Melting does not begin along a whole side of the cavity, so there is no length for Fo.")
    if np.isnan(last["ste"]):
        warnings.append("There is no wall_temperature_c, so Ste and Neumann's solution are not given.")
    elif last["ste"] <= 0:
        warnings.append("The logged wall is on average below the melting point. Check the log.")
    if log and max(log[0][0], last["time_s"] - log[-1][0]) > _UNLOGGED_SHARE * last["time_s"]:
        warnings.append(
            f"The wall's log runs from {log[0][0]:g} to {log[-1][0]:g} s, but the last frame is at "
            f"{last['time_s']:g} s. Its first and last temperatures were taken to hold beyond it."
        )
    if first["time_s"] == 0 and first["liquid_fraction"] > _LIQUID_AT_START:
        warnings.append(
            f"{100 * first['liquid_fraction']:.0f} % is liquid at time 0, so heating began earlier, and Fo and "
            "Neumann's solution lag. Give started_at or timelapse.first_frame_s."
        )
    elif last["front_mm"] > _MOST_NEUMANNS * last["neumann_front_mm"]:
        warnings.append(
            "The front is many times ahead of Neumann's, so the times are probably wrong. "
            "If the video is a time-lapse, give timelapse.frame_interval_s."
        )
    return warnings

"""h, Nu and Ra against time, from ice filmed in place.

    h_mean = rho q (V_0 - V) / ∫ S (T_water - T_surface) dt
    h_local = rho q recession / ∫ (T_water - T_surface) dt

V is the volume and S the wetted surface. For a horizontal cylinder or a block, the outline's area and wetted length
stand for them. V_0 and the integrals begin at the first good frame.
"""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from meltflow.arrays import Floats
from meltflow.heat.melt.coefficient import Bath
from meltflow.heat.timelapse.buoyancy import correlated_nu, layer_at
from meltflow.heat.timelapse.exposure import Exposure, chill_share, exposure_of
from meltflow.heat.timelapse.result import Namer, Reduction, frame_counts, frame_shortfalls, frame_warnings
from meltflow.shape.timelapse.ice.recession import MARKERS, trace_recession
from meltflow.shape.timelapse.ice.scallops import Scallops, find_scallops
from meltflow.shape.timelapse.ice.series import REVOLVED, IceSeries
from meltflow.shape.timelapse.trend import local_slope

_HIGHEST_H_W_M2K = 20_000.0  # beyond a jet of water: the clock must be that of a video's playing
_SIGNIFICANCE = 3.0
_MOST_LOPSIDED = 0.1  # of the volume, between the two halves of a body of revolution
_KNOTS = 9  # times at which the water's properties are found
_TEOS_HIGHEST_C = 80.0  # of the water, which puts the film at the end of TEOS-10's range


@dataclass(frozen=True)
class _Body:
    """The good frames' volume and surface, or area and perimeter, and the error of each frame's own amount."""

    amount: Floats
    extent: Floats
    own_sd: Floats
    shared_sd: Floats
    length_mm: Floats  # that Nu and Ra are on
    dimensions: int


def reduce_ice_series(series: IceSeries, bath: Bath, name: Namer, length_mm: float | None = None) -> Reduction:
    """`name` gives a frame's name, and `length_mm` is a prism's length along the line of sight."""
    frames = series.frames
    good = frames[frames["status"] == "ok"]
    time_s, body, scale_sd = good["time_s"].to_numpy(), _body(good, series.specimen), series.scale_relative_sd
    warnings = [*frame_warnings(frames, name), *_shape_warnings(good, name)]
    warnings += [text.replace("Δr is", "the sizes are") for text in (*bath.warnings, *bath.log_warnings(time_s[-1]))]
    exposure = exposure_of(bath, time_s)
    heat, doubt = _heat(time_s, body, bath, exposure, scale_sd)
    if doubt:
        heat = {column: np.full(len(good), np.nan) for column in heat}
    sizes = _sizes(good, body, scale_sd, length_mm)
    groups = _groups(series.specimen, good, body, heat, bath, exposure, scale_sd)
    table = good.drop(columns=["own_sd_mm", "shared_sd_mm", "cut_sd_mm2", "slip_px"]).assign(**sizes, **heat, **groups)
    table = table.reindex(frames.index).assign(time_s=frames["time_s"], status=frames["status"])
    table.insert(0, "photo", [name(index) for index in frames.index])

    scallops = pd.DataFrame(
        map(asdict, find_scallops(series.outlines, frames["time_s"].to_numpy(), series.specimen)),
        columns=[field.name for field in fields(Scallops)],
    )
    last = table.loc[good.index[-1]]
    nu_per_h = body.length_mm[0] / 1000 / bath.conductivity_w_mk(time_s[-1]).value[0]
    cells = {
        "specimen": series.specimen,
        **frame_counts(frames),
        "h_mean_w_m2k": last["h_mean_w_m2k"],
        "h_mean_sd_w_m2k": last["h_mean_sd_w_m2k"],
        "nu_mean": nu_per_h * last["h_mean_w_m2k"],
        "nu_mean_sd": nu_per_h * np.hypot(last["h_mean_sd_w_m2k"], np.sqrt(3) * scale_sd * last["h_mean_w_m2k"]),
        "melted_fraction": 1 - body.amount[-1] / body.amount[0],
        **_scallop_cells(scallops, series),
    }
    kelvin_seconds = pd.Series(np.nan if doubt or bath.chill_ratio else exposure.kelvin_seconds, good.index)
    local = _local(series, table, bath, kelvin_seconds, pd.Series(exposure.relative_sd, good.index), nu_per_h)
    tables = {
        "timelapse.csv": table,
        "timelapse_local.csv": local,
        "scallops.csv": scallops.join(table[["photo", "time_s"]], on="frame").drop(columns="frame"),
    }
    return Reduction(tables, cells, tuple(warnings), (*frame_shortfalls(frames), *filter(None, [doubt])))


def _body(good: pd.DataFrame, specimen: str) -> _Body:
    revolved = specimen in REVOLVED
    amount, extent = good[["volume_mm3", "surface_mm2"] if revolved else ["area_mm2", "perimeter_mm"]].to_numpy().T
    # A body whose halves differ in this view will differ as much in depth, which cannot be seen.
    unseen = np.abs(good["volume_left_mm3"] - good["volume_right_mm3"]).to_numpy() / 4 if revolved else 0
    length = {"sphere": np.cbrt(6 * amount / np.pi), "horizontal_cylinder": np.sqrt(4 * amount / np.pi)}
    return _Body(
        amount,
        extent,
        np.hypot(extent * good["own_sd_mm"].to_numpy(), unseen),
        extent * good["shared_sd_mm"].median(),
        length.get(specimen, good["height_mm"].to_numpy()),
        3 if revolved else 2,
    )


def _sizes(good: pd.DataFrame, body: _Body, scale_sd: float, length_mm: float | None) -> dict[str, Floats]:
    edge_sd = np.hypot(good["own_sd_mm"], good["shared_sd_mm"]).to_numpy()
    area, perimeter = good["area_mm2"].to_numpy(), good["perimeter_mm"].to_numpy()
    area_sd = _quadrature(perimeter * edge_sd, good["cut_sd_mm2"].to_numpy(), 2 * scale_sd * area)
    sizes = {"area_sd_mm2": area_sd, "edge_sd_mm": edge_sd}
    if body.dimensions == 3:
        return sizes | {"volume_sd_mm3": _quadrature(body.own_sd, body.shared_sd, 3 * scale_sd * body.amount)}
    length = length_mm or np.nan
    return sizes | {
        "volume_mm3": length * area,
        "volume_sd_mm3": length * sizes["area_sd_mm2"],
        "surface_mm2": length * perimeter,
    }


def _heat(
    time_s: Floats, body: _Body, bath: Bath, exposure: Exposure, scale_sd: float
) -> tuple[dict[str, Floats], str]:
    """The columns of h, and a reason to withhold them if there is one."""
    per_mm = bath.heat_j_m3() / 1000
    wetted = cumulative_trapezoid(body.extent, exposure.kelvin_seconds, initial=0)
    loss = body.amount[0] - body.amount
    loss_sd = _quadrature(body.own_sd[0], body.own_sd, body.shared_sd[0] - body.shared_sd)
    cold, cold_sd, warm = chill_share(bath, time_s, body.dimensions * body.amount[0] / body.extent[0])
    per_loss = per_mm / np.where((wetted > 0) & warm, wetted, np.nan)
    mean = per_loss * (loss + cold * body.amount[0])
    shared = np.hypot(scale_sd, exposure.relative_sd)
    slope, slope_sd = local_slope(wetted, body.amount, body.own_sd)
    now = np.where(warm, -per_mm * slope, np.nan)
    columns = {
        "h_mean_w_m2k": mean,
        "h_mean_sd_w_m2k": _quadrature(per_loss * loss_sd, per_loss * cold_sd * body.amount[0], shared * mean),
        "h_w_m2k": now,
        "h_sd_w_m2k": np.hypot(per_mm * slope_sd, shared * now),
    }
    if len(time_s) < 2 or loss[-1] < _SIGNIFICANCE * loss_sd[-1]:
        return (
            columns,
            "The outline does not shrink measurably, so there is no h. Check on the overlay that it is the ice.",
        )
    if mean[-1] > _HIGHEST_H_W_M2K:
        return columns, (
            f"The ice melts in {time_s[-1] - time_s[0]:.3g} s, faster than water can melt it, so there is no h. "
            "If the video is a time-lapse, give timelapse.frame_interval_s."
        )
    if not warm[-1]:
        return columns, "The ice went in cold, and its core had not warmed by the last frame, so there is no h."
    return columns, ""


def _groups(
    specimen: str,
    good: pd.DataFrame,
    body: _Body,
    heat: dict[str, Floats],
    bath: Bath,
    exposure: Exposure,
    scale_sd: float,
) -> dict[str, Floats]:
    """Nu and Ra, each on the present length."""
    time_s, length_m = good["time_s"].to_numpy(), body.length_mm / 1000
    knots_s = np.linspace(time_s[0], time_s[-1], _KNOTS if bath.log else 1)
    per_h = length_m / bath.conductivity_w_mk(time_s[-1]).value[0]
    columns = {
        "water_temperature_c": exposure.water_c,
        "nu_length_mm": body.length_mm,
        "nu": per_h * heat["h_w_m2k"],
        # The scale enters h and the length alike.
        "nu_sd": per_h * np.hypot(heat["h_sd_w_m2k"], np.sqrt(3) * scale_sd * heat["h_w_m2k"]),
    } | dict.fromkeys(("ra", "ra_sd", "nu_correlation"), np.full(len(good), np.nan))
    water_c = np.interp(knots_s, time_s, exposure.water_c)
    is_water = bath.liquid is None and bath.material.melting_point_c == 0
    if not (is_water and np.isfinite(exposure.kelvin_seconds[-1]) and water_c.max() < _TEOS_HIGHEST_C):
        return columns
    layers, warmer = ([layer_at(c + rise, bath.salinity_g_kg) for c in water_c] for rise in (0, bath.water_sd_c))
    ra, ra_warmer = (
        np.interp(time_s, knots_s, [one.ra_per_m3 for one in row]) * length_m**3 for row in (layers, warmer)
    )
    plain = np.interp(time_s, knots_s, [one.plain for one in layers]) == 1
    prandtl, shapes = np.interp(time_s, knots_s, [one.prandtl for one in layers]), good["width_mm"] / good["height_mm"]
    correlated = [
        correlated_nu(specimen, *row) for row in zip(np.where(plain, ra, np.nan), prandtl, shapes, strict=True)
    ]
    return columns | {
        "ra": ra,
        "ra_sd": np.hypot(ra_warmer - ra, 3 * scale_sd * ra),
        "nu_correlation": np.array(correlated),
    }


def _local(
    series: IceSeries,
    table: pd.DataFrame,
    bath: Bath,
    kelvin_seconds: pd.Series,
    exposure_sd: pd.Series,
    nu_per_h: float,
) -> pd.DataFrame:
    if not series.outlines:
        return pd.DataFrame()
    recession, frames = trace_recession(series.outlines), [outline.frame for outline in series.outlines]
    point_sd = np.hypot([outline.edge_sd_mm for outline in series.outlines], series.frames["own_sd_mm"][frames])
    frame = np.repeat(frames, MARKERS)
    depth = recession.depth_mm.ravel()
    depth_sd = _quadrature(point_sd.iloc[0], point_sd[frame].to_numpy(), series.scale_relative_sd * depth)
    # Of a long series only some outlines are kept, and the first good frame's need not be among them.
    exposed = kelvin_seconds[frame].to_numpy() - kelvin_seconds[frames[0]]
    per_mm = bath.heat_j_m3() / 1000 / np.where(exposed > 0, exposed, np.nan)
    h, h_sd = per_mm * depth, per_mm * np.hypot(depth_sd, exposure_sd[frame].to_numpy() * depth)
    x, y = recession.points_mm.reshape(-1, 2).T
    return pd.DataFrame(
        {
            "photo": table["photo"][frame].to_numpy(),
            "time_s": table["time_s"][frame].to_numpy(),
            "position_mm": np.tile(recession.position_mm, len(frames)),
            "phi_deg": np.tile(np.degrees(np.arctan2(*recession.points_mm[0].T)) % 360, len(frames)),
            "x_mm": x,
            "y_mm": y,
            "recession_mm": depth,
            "recession_sd_mm": depth_sd,
            "h_w_m2k": h,
            "h_sd_w_m2k": h_sd,
            "nu": nu_per_h * h,
            "nu_sd": nu_per_h * h_sd,
            "status": np.where(recession.seen.ravel(), "ok", "hidden"),
        }
    )


def _scallop_cells(scallops: pd.DataFrame, series: IceSeries) -> dict[str, float]:
    """The last outline's scallops, and their mean drift since they were first seen."""
    last = scallops[scallops["frame"] == (series.outlines[-1].frame if series.outlines else -1)]
    if last.empty:
        return {}
    drifts = scallops.loc[scallops["face"].isin(last["face"]), "drift_mm_s"].dropna()
    return {
        "scallop_wavelength_mm": last["wavelength_mm"].mean(),
        "scallop_wavelength_sd_mm": last["wavelength_sd_mm"].mean(),
        "scallop_depth_mm": last["depth_mm"].mean(),
        "scallop_depth_sd_mm": last["depth_sd_mm"].mean(),
        "scallop_drift_mm_s": drifts.mean(),
        "scallop_drift_sd_mm_s": drifts.sem(),
    }


def _shape_warnings(good: pd.DataFrame, name: Namer) -> list[str]:
    warnings = []
    if len(slipped := good.index[good["slip_px"] > 0]):
        warnings.append(
            f"The ice jumped in the frame, first at {name(slipped[0])}. Its size is unaffected, but from there on "
            "the recession of each point rests on an estimate of the jump."
        )
    lopsided = (good["volume_left_mm3"] - good["volume_right_mm3"]).abs() / good["volume_mm3"]
    if lopsided.median() > _MOST_LOPSIDED:
        warnings.append(
            f"The two halves of the outline give volumes {100 * lopsided.median():.0f} % apart, so the ice is a poor "
            "body of revolution, or it has drifted sideways. The uncertainties allow for that."
        )
    return warnings


def _quadrature(*parts: Floats | float) -> Floats:
    return np.sqrt(sum(np.square(part) for part in parts))

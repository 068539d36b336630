"""Specimens filmed in place: outlines stacked by time, the map of recession, and the histories."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from meltflow.heat.timelapse.buoyancy import CORRELATIONS
from meltflow.report import palette
from meltflow.report.figures.common import (
    MODEL_LINE,
    Drawing,
    Tables,
    band,
    from_zero,
    having,
    labelled,
    legend,
    ordered_colours,
    sentences,
)
from meltflow.report.style import PAGE_MM, new_figure, paper_style

_MOST_OUTLINES = 13
_MOST_POINTS = 400
_MARKED_POINTS = 40
_TIME = "Time (min)"
_BANDS = "Bands are one standard uncertainty."


@paper_style
def ice_history(tables: Tables) -> Drawing | None:
    rows = _thinned(having(tables, "timelapse.csv", "area_mm2"))
    if rows.empty:
        return None
    figure, (size, faces, heat) = new_figure(1, 3, width_mm=PAGE_MM, height_mm=62)
    minutes = rows["time_s"] / 60
    if rows["volume_mm3"].notna().any():
        _measured(size, minutes, rows["volume_mm3"] / 1000, rows["volume_sd_mm3"] / 1000)
        size.set_ylabel("Volume (cm³)")
    else:
        _measured(size, minutes, rows["area_mm2"] / 100, rows["area_sd_mm2"] / 100)
        size.set_ylabel("Area (cm²)")
    for face, style in zip(("left", "right", "top", "bottom"), ("-", "--", "-.", ":"), strict=True):
        if len(depth := rows[f"recession_{face}_mm"].dropna()):
            faces.plot(minutes[depth.index], depth, style, label=face)
    faces.set_ylabel("Recession of each face (mm)")
    faces.legend(loc="upper left")
    if rows["h_mean_w_m2k"].notna().any():
        _measured(heat, minutes, rows["h_w_m2k"], rows["h_sd_w_m2k"], "at the time")
        band(heat, [minutes, rows["h_mean_w_m2k"], rows["h_mean_sd_w_m2k"]], palette.ORANGE, "mean until then")
        heat.set_ylabel("h (W/m²K)")
        heat.legend(loc="lower left")
        # The first frames have melted so little that their bands would dwarf the rest.
        heat.set_ylim(0, 1.4 * np.nanpercentile(rows[["h_w_m2k", "h_mean_w_m2k"]], 90))
    else:
        heat.remove()
    from_zero(size)
    for axes in figure.axes:
        axes.set_xlabel(_TIME)
    return Drawing(figure, "Melting", f"The ice's size, its faces' recession, and h over the whole surface. {_BANDS}")


@paper_style
def liquid_fraction(tables: Tables) -> Drawing | None:
    rows = _thinned(having(tables, "timelapse.csv", "liquid_fraction"))
    if rows.empty:
        return None
    has_groups = bool(rows["fo_ste"].notna().any())
    figure, panels = new_figure(1, 1 + 2 * has_groups, width_mm=PAGE_MM / (2 - has_groups), height_mm=62, squeeze=False)
    minutes, fraction = rows["time_s"] / 60, rows[["liquid_fraction", "liquid_fraction_sd", "neumann_liquid_fraction"]]
    plots = [(minutes, _TIME, fraction, "Liquid fraction"), (rows["fo_ste"], "Fo·Ste", fraction, "Liquid fraction")]
    plots.append((minutes, _TIME, rows.assign(sd=0)[["front_mm", "sd", "neumann_front_mm"]], "Mean front (mm)"))
    for axes, (x, x_label, columns, y_label) in zip(panels[0], plots, strict=False):
        value, sd, neumann = columns.to_numpy().T
        _measured(axes, x, value, sd, "measured")
        if has_groups:
            axes.plot(x, neumann, label="Neumann", **MODEL_LINE)
        axes.set(xlabel=x_label, ylabel=y_label, ylim=0)
    legend(figure, labelled(panels[0, 0]), columns=2)
    neumann_text = (
        "Neumann's solution is for conduction alone from a flat wall; convection carries the front ahead of it."
    )
    return Drawing(figure, "Liquid fraction", sentences(_BANDS, neumann_text * has_groups))


@paper_style
def stacked_outlines(tables: Tables) -> Drawing | None:
    fronts = having(tables, "timelapse_front.csv", "x_mm")
    rows = having(tables, "timelapse_local.csv", "x_mm").assign(piece=1) if fronts.empty else fronts
    if rows.empty or rows["time_s"].isna().all():
        return None
    times_s = np.unique(rows["time_s"].dropna())
    times_s = times_s[:: -int(np.ceil(len(times_s) / _MOST_OUTLINES))][::-1] if len(times_s) > 1 else times_s
    shown = rows[rows["time_s"].isin([rows["time_s"].min(), *times_s]) | (rows["piece"] == 0)]
    is_wide = np.ptp(rows["x_mm"]) > 2.5 * np.ptp(rows["y_mm"])
    figure, axes = new_figure(width_mm=PAGE_MM, height_mm=50) if is_wide else new_figure(height_mm=80)
    colours = LinearSegmentedColormap.from_list("", ordered_colours(16))
    scale = ScalarMappable(Normalize(rows["time_s"].min() / 60, rows["time_s"].max() / 60 + 1e-9), colours)
    for (time_s, piece), points in shown.groupby(["time_s", "piece"], dropna=False):
        x, y = points["x_mm"].to_numpy(), points["y_mm"].to_numpy()
        if fronts.empty:
            x, y = _closed_but_at_cuts(x, y)
        axes.plot(x, y, color=scale.to_rgba(time_s / 60) if piece else palette.BLACK, linewidth=0.9)
    axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    figure.colorbar(scale, ax=axes, label=_TIME)
    what = "The ice's outline" if fronts.empty else "The front"
    return Drawing(figure, "Outlines", f"{what} at {shown['time_s'].nunique()} times.")


@paper_style
def recession_map(tables: Tables) -> Drawing | None:
    rows = having(tables, "timelapse_local.csv", "position_mm", "time_s")
    if rows.empty or rows["time_s"].nunique() < 2:
        return None
    rows = rows.assign(recession_mm=rows["recession_mm"].where(rows["status"] == "ok"))
    grid = rows.drop_duplicates(["time_s", "position_mm"]).pivot(
        index="time_s", columns="position_mm", values="recession_mm"
    )
    last = rows[(rows["time_s"] == rows["time_s"].max()) & rows["h_w_m2k"].notna()]
    figure, panels = new_figure(2 - last.empty, height_mm=68 if last.empty else 92, sharex=True, squeeze=False)
    axes = panels[0, 0]
    axes.set_facecolor("#dddddd")
    mesh = axes.pcolormesh(grid.columns, grid.index / 60, grid, shading="nearest", vmin=0, rasterized=True)
    figure.colorbar(mesh, ax=axes, label="Recession (mm)")
    axes.set_ylabel(_TIME)
    if not last.empty:
        h = last["h_w_m2k"].where(last["status"] == "ok")
        band(panels[1, 0], [last["position_mm"], h, last["h_sd_w_m2k"]], palette.MEASURED)
        panels[1, 0].set_ylabel("Local h (W/m²K)")
        from_zero(panels[1, 0])
    is_cavity = "timelapse_front.csv" in tables
    panels[-1, 0].set_xlabel(f"Along the {'wall' if is_cavity else 'first outline'}, clockwise (mm)")
    grey = "Grey: no solid lies opposite the wall." if is_cavity else "From the top. Grey: the edge was hidden."
    caption = sentences(
        "How far each point has receded along its normal.", grey, "Below, h over the whole time." * (not last.empty)
    )
    return Drawing(figure, "Recession", caption)


@paper_style
def nu_against_ra(tables: Tables, specimen: str | None) -> Drawing | None:
    rows = _thinned(having(tables, "timelapse.csv", "ra", "nu"))
    if rows.empty or specimen is None:
        return None
    figure, axes = new_figure()
    axes.errorbar(
        rows["ra"], rows["nu"], rows["nu_sd"], fmt="o", markersize=2.5, elinewidth=0.5, capsize=0, label="measured"
    )
    caption = (
        "No correlation is drawn: Ra or the shape is outside its range, or salt or the density maximum drives the "
        "layer both ways."
    )
    if rows["nu_correlation"].notna().any():
        axes.plot(rows["ra"], rows["nu_correlation"], label="correlation", **MODEL_LINE)
        caption = f"The line is the correlation of {CORRELATIONS[specimen]}, in still water and without melting."
    axes.set(xlabel="Ra", ylabel="Nu")
    axes.set_xscale("log")
    from_zero(axes)
    legend(figure, labelled(axes), columns=2)
    length = "equivalent diameter" if specimen in ("sphere", "horizontal_cylinder") else "height"
    return Drawing(figure, "Nu against Ra", f"Both are on the present {length}, so time runs to the left. {caption}")


@paper_style
def scallops(tables: Tables) -> Drawing | None:
    rows = having(tables, "scallops.csv", "wavelength_mm")
    if rows.empty:
        return None
    figure, panels = new_figure(3, height_mm=92, sharex=True)
    quantities = (
        ("wavelength", "mm", 1, "Wavelength (mm)"),
        ("depth", "mm", 1, "Depth (mm)"),
        ("drift", "mm_s", 3600, "Drift (mm/h)"),
    )
    for axes, (name, unit, factor, label) in zip(panels, quantities, strict=True):
        for (face, one), marker in zip(rows.groupby("face"), palette.MARKERS, strict=False):
            value, sd = factor * one[f"{name}_{unit}"], factor * one[f"{name}_sd_{unit}"]
            axes.errorbar(one["time_s"] / 60, value, sd, fmt=marker, markersize=2.5, elinewidth=0.5, label=face)
        axes.set_ylabel(label)
    for axes in panels[:2]:
        from_zero(axes)
    panels[-1].set_xlabel(_TIME)
    legend(figure, labelled(panels[0]), columns=3)
    return Drawing(figure, "Scallops", "On each face. Drift is upward, or to the right along a bottom.")


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: 1 + len(rows) // _MOST_POINTS]


def _measured(axes: Any, x: Any, y: Any, sd: Any, label: str = "") -> None:
    band(axes, [x, y, sd], palette.MEASURED, label)
    if len(x) <= _MARKED_POINTS:
        axes.plot(x, y, ".", color=palette.MEASURED)


def _closed_but_at_cuts(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A waterline shows as one side far longer than the rest."""
    x, y = np.append(x, x[0]), np.append(y, y[0])
    steps = np.hypot(np.diff(x), np.diff(y))
    cuts = 1 + np.flatnonzero(steps > 0.08 * steps.sum())
    return np.insert(x, cuts, np.nan), np.insert(y, cuts, np.nan)

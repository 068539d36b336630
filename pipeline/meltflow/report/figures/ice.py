"""One ice run's melting: h and Nu, Δr, outlines, series of sections and gauge readings."""

from typing import Any

import numpy as np
import pandas as pd

from meltflow.report import palette
from meltflow.report.figures.common import (
    MODEL_LINE,
    REFERENCE_LINE,
    Drawing,
    Tables,
    band,
    by_photo,
    comparison,
    from_zero,
    having,
    key_line,
    labelled,
    legend,
    ordered_colours,
    outline_xy,
    phi_axis,
    plane_axes,
    round_trip,
    sentences,
    short,
    signed,
    thinned,
    time_label,
)
from meltflow.report.style import PAGE_MM, new_figure, paper_style

H_LABEL = "h (W/m²K)"
_GAUGE_POINTS: dict[str, Any] = {"fmt": "o", "color": palette.GREEN, "markersize": 2, "elinewidth": 0.5, "capsize": 0}
_BAND = "The band, which may be thinner than the line, is ± one standard deviation."


@paper_style
def heat_transfer(tables: Tables) -> Drawing | None:
    """h and Nu differ by one factor, so one curve with two scales shows both."""
    photo, rows = _last(tables, "h_w_m2k")
    gauge = having(tables, "gauge.csv", "h_w_m2k")
    if rows is None and gauge.empty:
        return None
    figure, axes = new_figure(height_mm=72)
    if rows is not None:
        band(axes, round_trip(rows, "h_w_m2k", "h_sd_w_m2k"), palette.MEASURED, f"Photo, {time_label(rows)}")
        _mark_doubtful(axes, rows, "h_w_m2k")
    if not gauge.empty:
        axes.errorbar(gauge["phi_deg"], gauge["h_w_m2k"], gauge["h_sd_w_m2k"].fillna(0), label="Gauge", **_GAUGE_POINTS)
    model = by_photo(tables, "model_melt.csv", "h_w_m2k").get(photo, tables.get("model_nu.csv"))
    if model is not None:
        axes.plot(*round_trip(model, "h_w_m2k"), label="Model", **MODEL_LINE)
    phi_axis(axes)
    from_zero(axes)
    axes.set_ylabel(H_LABEL)
    _add_nu_scale(axes, gauge if rows is None else rows)
    legend(figure, labelled(axes), columns=2)
    caption = sentences(
        "Over the whole time in the water.", _BAND if rows is not None else "", _model_difference(tables, photo, "Nu")
    )
    return Drawing(figure, "h and Nu against φ", caption)


@paper_style
def polar_melt(tables: Tables) -> Drawing | None:
    photo, rows = _last(tables, "delta_r_mm")
    if rows is None:
        return None
    figure, axes = new_figure(height_mm=72, subplot_kw={"projection": "polar"})
    axes.set(theta_offset=np.pi / 2, theta_direction=-1)
    phi_deg, delta_r_mm, sd_mm = round_trip(rows, "delta_r_mm", "delta_r_sd_mm")
    band(axes, (np.radians(phi_deg), delta_r_mm, sd_mm), palette.MEASURED, f"Δr (mm), {time_label(rows)}")
    if (model := by_photo(tables, "model_melt.csv", "delta_r_mm").get(photo)) is not None:
        phi_deg, delta_r_mm = round_trip(model, "delta_r_mm")
        axes.plot(np.radians(phi_deg), delta_r_mm, label="Model", **MODEL_LINE)
    from_zero(axes)
    axes.yaxis.get_major_locator().base.set_params(nbins=4)
    # The scale goes where the curve is furthest in, between two spokes.
    axes.set_rlabel_position(rows.loc[rows["delta_r_mm"].idxmin(), "phi_deg"] // 45 * 45 + 22.5)
    axes.tick_params(axis="x", pad=0)
    axes.tick_params(axis="y", labelsize=6.5)
    for label in axes.get_yticklabels():
        label.set(horizontalalignment="center", verticalalignment="center")
    axes.spines["polar"].set_color(palette.GREY)
    legend(figure, labelled(axes), columns=2)
    return Drawing(
        figure,
        "Melted depth Δr",
        sentences("The initial radius less the present one.", _BAND, _model_difference(tables, photo, "Δr")),
    )


@paper_style
def outlines(tables: Tables) -> Drawing | None:
    sections, omitted = thinned(by_photo(tables, "melt.csv", "radius_mm"))
    if not sections:
        return None
    figure, axes = new_figure(height_mm=72)
    photo, last = list(sections.items())[-1]
    handles = []
    if last["initial_radius_mm"].notna().any():
        handles += axes.plot(*outline_xy(last, "initial_radius_mm"), label="Initial", **REFERENCE_LINE)
    if last["radius_mm"].notna().all():
        axes.fill(*outline_xy(last), color=palette.SKY, alpha=0.15, linewidth=0)
    for rows, colour in zip(sections.values(), ordered_colours(len(sections)), strict=True):
        handles += axes.plot(*outline_xy(rows), color=colour, label=time_label(rows))
    if (model := by_photo(tables, "model_melt.csv", "radius_mm").get(photo)) is not None:
        handles += axes.plot(*outline_xy(model), label="Model", **MODEL_LINE)
    plane_axes(axes)
    legend(figure, handles)
    return Drawing(
        figure,
        "Outline over the initial shape",
        sentences("The cross is the axis.", _model_difference(tables, photo, "Δr"), omitted),
    )


@paper_style
def series(tables: Tables) -> Drawing | None:
    every = by_photo(tables, "melt.csv", "delta_r_mm")
    if len(every) < 2:
        return None
    sections, omitted = thinned(every)
    figure, (depth, between, history) = new_figure(1, 3, width_mm=PAGE_MM, height_mm=62)
    handles = []
    for rows, colour in zip(sections.values(), ordered_colours(len(sections)), strict=True):
        band(depth, round_trip(rows, "delta_r_mm", "delta_r_sd_mm"), colour)
        band(between, round_trip(rows, "h_interval_w_m2k", "h_interval_sd_w_m2k"), colour)
        handles.append(key_line(time_label(rows), color=colour))
    modelled = _draw_history(history, pd.concat(every.values()), having(tables, "model_melt.csv", "delta_r_mm"))
    depth.set(title="(a)", ylabel="Δr (mm)")
    between.set(title="(b)", ylabel=H_LABEL)
    history.set(title="(c)", xlabel="Time (min)", ylabel="Δr (mm)")
    for axes in (depth, between):
        phi_axis(axes)
    for axes in (depth, between, history):
        from_zero(axes)
    legend(figure, handles, columns=len(handles))
    caption = "(a) Δr at each time. (b) h since the photo before. (c) Δr against time at three angles"
    caption += ", with the model dashed." if modelled else "."
    return Drawing(figure, "Series of sections", sentences(caption, "Bands are ± one standard deviation.", omitted))


@paper_style
def gauge_readings(tables: Tables) -> Drawing | None:
    gauge = having(tables, "gauge.csv", "delta_r_mm")
    if gauge.empty:
        return None
    paired = gauge.dropna(subset="photo_delta_r_mm")
    figure, panels = new_figure(1 if paired.empty else 2, height_mm=72, sharex=True, squeeze=False)
    axes = panels[0, 0]
    sd_mm = gauge["delta_r_sd_mm"].fillna(0)
    axes.errorbar(gauge["phi_deg"], gauge["delta_r_mm"], sd_mm, label="Gauge", clip_on=False, **_GAUGE_POINTS)
    if sections := list(by_photo(tables, "melt.csv", "delta_r_mm").values()):
        rows = min(reversed(sections), key=lambda rows: abs(rows["time_s"].iloc[0] - gauge["time_s"].max()))
        band(axes, round_trip(rows, "delta_r_mm", "delta_r_sd_mm"), palette.MEASURED, f"Photo, {time_label(rows)}")
    axes.set_ylabel("Δr (mm)")
    if not paired.empty:
        below = panels[1, 0]
        below.axhline(0, **REFERENCE_LINE)
        gap_mm = paired["delta_r_mm"] - paired["photo_delta_r_mm"]
        below.errorbar(paired["phi_deg"], gap_mm, sd_mm[paired.index], clip_on=False, **_GAUGE_POINTS)
        below.set_ylabel("Gauge − photo\n(mm)")
    phi_axis(panels[-1, 0])
    legend(figure, labelled(axes), columns=2)
    title = "Gauge readings" if paired.empty else "Gauge readings against the photo"
    return Drawing(figure, title, "A point for each reading at each station, ± one standard deviation.")


@paper_style
def gauge_map(tables: Tables) -> Drawing | None:
    """Δr(φ, z), unrolled, with the top in the middle so that flutes are not cut in two."""
    gauge = having(tables, "gauge.csv", "station", "phi_deg", "delta_r_mm")
    if gauge["station"].nunique() < 2 or gauge["phi_deg"].nunique() < 2:
        return None
    turned = gauge.assign(phi_deg=(gauge["phi_deg"] + 180) % 360 - 180)
    grid = turned.pivot_table("delta_r_mm", "phi_deg", "station")[gauge["station"].unique()]
    places = pd.to_numeric(grid.columns, errors="coerce").to_numpy(float)
    is_numbered = np.isfinite(places).all() and len(set(places)) == len(places)
    places = places if is_numbered else np.arange(len(places), dtype=float)
    grid, places = grid.iloc[:, np.argsort(places)], np.sort(places)
    if -180 in grid.index:
        grid.loc[180.0] = grid.loc[-180]
    # A cell reaches halfway to the next, so an arc with no readings needs blank rows at its ends.
    phi_deg = grid.index.to_numpy(float)
    step = np.median(np.diff(phi_deg))
    gaps = np.flatnonzero(np.diff(phi_deg) > 1.5 * step)
    grid = grid.reindex(np.unique(np.r_[phi_deg, phi_deg[gaps] + step, phi_deg[gaps + 1] - step]))
    figure, axes = new_figure(height_mm=72)
    cells = axes.pcolormesh(places, grid.index, grid.to_numpy(float), shading="nearest", cmap=palette.SEQUENTIAL_MAP)
    figure.colorbar(cells, ax=axes, label="Δr (mm)")
    every = -(-len(places) // 10)
    axes.set_xticks(places[::every], [short(str(name)) for name in grid.columns[::every]])
    axes.set_yticks(range(-180, 181, 90), ["180", "270", "top, 0", "90", "180"])
    axes.set(xlabel="Station", ylabel="φ (°)", ylim=(-180, 180))
    return Drawing(figure, "Δr over the surface", "A cell for each gauge reading. Blank cells have none.")


def _last(tables: Tables, column: str) -> tuple[str, pd.DataFrame | None]:
    return next(reversed(by_photo(tables, "melt.csv", column).items()), ("", None))


def _mark_doubtful(axes: Any, rows: pd.DataFrame, column: str) -> None:
    doubtful = rows[(rows["status"] != "ok") & rows[column].notna()]
    if not doubtful.empty:
        label = "Status: " + ", ".join(doubtful["status"].unique()).replace("_", " ")
        axes.plot(doubtful["phi_deg"], doubtful[column], ".", color=palette.ORANGE, markersize=2.5, label=label)


def _model_difference(tables: Tables, photo: str, what: str) -> str:
    """Δr, h and Nu are in proportion, but for cold ice, so the percentages published for Nu serve all three."""
    parts = []
    for quantity, where in (("nu_stagnation", "at its stagnation point"), ("nu", "on average")):
        rows = comparison(tables, quantity)
        if not rows.empty and not (own := rows[rows["photo"] == photo]).empty:
            parts.append(f"{signed(own['difference_percent'].iloc[0], 1)} % {where}")
    return f"Measured {what} less the model's: {' and '.join(parts)}." if parts else ""


def _add_nu_scale(axes: Any, rows: pd.DataFrame) -> None:
    nu_per_h = (rows["nu"] / rows["h_w_m2k"]).median()
    if nu_per_h > 0:
        axes.secondary_yaxis("right", (lambda h: h * nu_per_h, lambda nu: nu / nu_per_h)).set_ylabel("Nu")


def _draw_history(axes: Any, melt: pd.DataFrame, model: pd.DataFrame) -> bool:
    """Whether the model could be drawn too."""
    angles = {0: "Top", 90: "90°", 180: "Bottom"}
    for (phi_deg, label), colour, marker in zip(angles.items(), palette.SERIES, "^ov", strict=False):
        rows = melt[melt["phi_deg"] == phi_deg]
        sd_mm = rows["delta_r_sd_mm"].fillna(0)
        axes.errorbar(rows["time_s"] / 60, rows["delta_r_mm"], sd_mm, fmt=marker, color=colour, ms=3, label=label)
        if not model.empty:
            rows = model[model["phi_deg"] == phi_deg]
            axes.plot(rows["time_s"] / 60, rows["delta_r_mm"], **MODEL_LINE | {"color": colour})
    axes.set_xlim(left=0)
    axes.legend(loc="upper left", handletextpad=0.2, borderaxespad=0.2)
    return not model.empty

"""One solidification run: the fronts, and the solid mass fraction against time."""

from typing import Any

import pandas as pd

from meltflow.report import palette
from meltflow.report.figures.common import (
    MODEL_LINE,
    Drawing,
    Tables,
    band,
    by_photo,
    comparison,
    difference_range,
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
    thinned,
    time_label,
)
from meltflow.report.quantities import sd_name
from meltflow.report.style import PAGE_MM, new_figure, paper_style

FRACTION_LABEL = "Solid mass fraction"
_MODEL_OVERRUN = 1.15


@paper_style
def fronts(tables: Tables) -> Drawing | None:
    cuts, omitted = thinned(by_photo(tables, "front.csv", "radius_mm"))
    if not cuts:
        return None
    figure, (plane, unrolled) = new_figure(1, 2, width_mm=PAGE_MM, height_mm=70, width_ratios=(1, 1.3))
    models = by_photo(tables, "model_front.csv", "radius_mm")
    last = list(cuts.values())[-1]
    bore = last.assign(radius_mm=(last["radius_mm"] + last["delta_r_mm"]).median())
    handles = plane.plot(*outline_xy(bore), color=palette.BLACK, label="Bore")
    for (photo, rows), colour in zip(cuts.items(), ordered_colours(len(cuts)), strict=True):
        handles += plane.plot(*outline_xy(rows), color=colour, label=time_label(rows))
        band(unrolled, round_trip(rows, "delta_r_mm", "delta_r_sd_mm"), colour)
        if photo in models:
            style = MODEL_LINE | {"color": colour, "linewidth": 0.8}
            plane.plot(*outline_xy(models[photo]), **style)
            unrolled.plot(*round_trip(models[photo], "delta_r_mm"), **style)
    if models:
        handles.append(key_line("Model", **MODEL_LINE | {"color": palette.GREY}))
    plane_axes(plane)
    phi_axis(unrolled)
    from_zero(unrolled)
    unrolled.set_ylabel("Δr from the wall (mm)")
    legend(figure, handles)
    difference = difference_range("mean Δr", comparison(tables, "front_delta_r_mm")["difference"], 2, " mm")
    return Drawing(figure, "The front", sentences("Bands are ± one standard deviation.", difference, omitted))


@paper_style
def mass_fraction(tables: Tables) -> Drawing | None:
    cuts = having(tables, "solid.csv", "time_s", "solid_mass_fraction")
    if cuts.empty:
        return None
    figure, axes = new_figure()
    draw_cuts(axes, cuts["time_s"] / 60, cuts, "solid_mass_fraction", palette.MEASURED, "o", "Cuts")
    draw_model(axes, tables, "solid_mass_fraction", MODEL_LINE | {"label": "Model"})
    time_axes(axes, cuts, FRACTION_LABEL)
    legend(figure, labelled(axes), columns=2)
    difference = difference_range("fraction", comparison(tables, "solid_mass_fraction")["difference"], 3)
    return Drawing(figure, "Solid mass fraction against time", sentences(bars_note(cuts), difference))


@paper_style
def heat_released(tables: Tables) -> Drawing | None:
    cuts = having(tables, "solid.csv", "time_s", "heat_released_j_m")
    if cuts.empty:
        return None
    figure, axes = new_figure()
    draw_cuts(axes, cuts["time_s"] / 60, cuts, "heat_released_j_m", palette.MEASURED, "o", "Cuts")
    draw_model(axes, tables, "heat_released_j_m", MODEL_LINE | {"label": "Model"})
    time_axes(axes, cuts, "Heat released (kJ/m)")
    axes.yaxis.set_major_formatter(lambda joules, _: f"{joules / 1000:g}")
    legend(figure, labelled(axes), columns=2)
    difference = difference_range("heat", comparison(tables, "heat_released_j_m")["difference_percent"], 1, " %")
    return Drawing(figure, "Heat released against time", sentences(bars_note(cuts), difference))


def draw_cuts(axes: Any, x: pd.Series, cuts: pd.DataFrame, y: str, colour: Any, marker: str, label: str = "") -> None:
    """Filled where a cut's status is ok, and open where it is not."""
    for trusted, rows in cuts.groupby(cuts["status"] == "ok"):
        style = {"color": colour, "markerfacecolor": colour if trusted else palette.WHITE, "elinewidth": 0.7}
        name = label if trusted or not (cuts["status"] == "ok").any() else ""
        axes.errorbar(x[rows.index], rows[y], rows[sd_name(y)].fillna(0), fmt=marker, label=name, zorder=3, **style)


def draw_model(axes: Any, tables: Tables, y: str, style: dict[str, Any]) -> bool:
    """Whether there was a model to draw."""
    model = having(tables, "model_solid.csv", "time_s", y)
    if not model.empty:
        axes.plot(model["time_s"] / 60, model[y], **style)
    return not model.empty


def time_axes(axes: Any, cuts: pd.DataFrame, y_label: str) -> None:
    axes.set(xlim=(0, _MODEL_OVERRUN * cuts["time_s"].max() / 60 or None), xlabel="Time (min)", ylabel=y_label)
    from_zero(axes)


def bars_note(cuts: pd.DataFrame) -> str:
    doubtful = "" if (cuts["status"] == "ok").all() else "Open symbols are cuts whose status is not ok."
    return sentences("Bars are ± one standard deviation.", doubtful)

"""Figures across solidification runs. `runs` holds each run's tables, and `tables` the campaign's."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from meltflow.report import palette
from meltflow.report.figures.common import (
    MODEL_LINE,
    MOST_CURVES,
    Drawing,
    Tables,
    band,
    colour_bar,
    comparison,
    difference_range,
    from_zero,
    having,
    key_line,
    legend,
    power_law,
    run_colours,
    sentences,
    short,
)
from meltflow.report.figures.wax import FRACTION_LABEL, bars_note, draw_cuts, draw_model, time_axes
from meltflow.report.style import PAGE_MM, formula, new_figure, paper_style

_FRACTION = "solid_mass_fraction"
_MODEL_KEY = MODEL_LINE | {"color": palette.GREY, "linewidth": 0.8}


@paper_style
def fractions_against_time(tables: Tables, runs: Mapping[str, Tables]) -> Drawing | None:
    cuts = _cuts(runs)
    if len(cuts) < 2:
        return None
    figure, axes = new_figure(height_mm=72)
    looks, handles = _looks(figure, axes, cuts, run_colours(tables, runs))
    modelled = False
    for name, (colour, marker) in looks.items():
        draw_cuts(axes, cuts[name]["time_s"] / 60, cuts[name], _FRACTION, colour, marker)
        modelled |= draw_model(axes, runs[name], _FRACTION, _MODEL_KEY | {"color": colour})
    every = pd.concat(cuts.values())
    time_axes(axes, every, FRACTION_LABEL)
    if handles := handles + [key_line("Model", **_MODEL_KEY)] * modelled:
        legend(figure, handles, columns=_legend_columns(handles))
    return Drawing(figure, "Solid mass fraction against time", sentences(bars_note(every), _difference(runs)))


@paper_style
def collapse(tables: Tables, runs: Mapping[str, Tables]) -> Drawing | None:
    cuts = _cuts(runs)
    if not cuts:
        return None
    figure, (linear, logarithmic) = new_figure(1, 2, width_mm=PAGE_MM, height_mm=72)
    looks, handles = _looks(figure, logarithmic, cuts, run_colours(tables, runs))
    modelled = False
    for name, (colour, marker) in looks.items():
        rows, model = cuts[name], having(runs[name], "model_solid.csv", "fo", "ste_s", _FRACTION)
        draw_cuts(linear, rows["fo"] * rows["ste_s"], rows, _FRACTION, colour, marker)
        draw_cuts(logarithmic, rows["fo_solid"] * rows["ste_s"], rows, _FRACTION, colour, marker)
        linear.plot(model["fo"] * model["ste_s"], model[_FRACTION], **_MODEL_KEY | {"color": colour})
        modelled |= not model.empty
    handles += [key_line("Model", **_MODEL_KEY)] * modelled
    notes = [_draw_common_curve(linear, tables, handles), _draw_power_law(logarithmic, tables, handles)]
    every = pd.concat(cuts.values())
    linear.set_xlim(0, 1.1 * (every["fo"] * every["ste_s"]).max() or None)
    linear.set(title="(a)", xlabel=formula(r"Fo·Ste$_s$"), ylabel=FRACTION_LABEL)
    from_zero(linear)
    logarithmic.set(title="(b)", xlabel=formula(r"Fo$_{solid}$·Ste$_s$"))
    if (every[["fo_solid", _FRACTION]] > 0).all(axis=1).any():
        logarithmic.set(xscale="log", yscale="log")
    if handles:
        legend(figure, handles, columns=2 * _legend_columns(handles))
    where = "Fo is on the liquid's diffusivity in (a) and on the solid's in (b)."
    return Drawing(
        figure, "Solid mass fraction against Fo·Steₛ", sentences(where, bars_note(every), *notes, _difference(runs))
    )


def _difference(runs: Mapping[str, Tables]) -> str:
    differences = [value for own in runs.values() for value in comparison(own, _FRACTION)["difference"]]
    return difference_range("fraction", pd.Series(differences), 3)


def _cuts(runs: Mapping[str, Tables]) -> dict[str, pd.DataFrame]:
    every = {name: having(own, "solid.csv", "time_s", _FRACTION) for name, own in runs.items()}
    return {name: rows for name, rows in every.items() if not rows.empty}


def _looks(
    figure: Figure, axes: Any, cuts: Mapping[str, pd.DataFrame], own: Mapping[str, str]
) -> tuple[dict[str, tuple[Any, str]], list[Any]]:
    """Each run's colour and marker, and their entries for the legend."""
    if len(cuts) > MOST_CURVES:
        stefan = pd.Series([rows["ste_s"].iloc[0] for rows in cuts.values()])
        colours = colour_bar(figure, axes, stefan, formula(r"Ste$_s$"))
        return {name: (colour, "o") for name, colour in zip(cuts, colours, strict=True)}, []
    looks = {name: (own[name], marker) for name, marker in zip(cuts, palette.MARKERS, strict=False)}
    return looks, [key_line(short(name), color=look[0], marker=look[1], linestyle="") for name, look in looks.items()]


def _legend_columns(handles: list[Any]) -> int:
    return 3 if max(len(handle.get_label()) for handle in handles) <= 13 else 2


def _draw_common_curve(axes: Any, tables: Tables, handles: list[Any]) -> str:
    curve = having(tables, "collapse_curve.csv", "fo_ste", _FRACTION)
    if curve.empty:
        return ""
    band(axes, [curve[name].to_numpy(float) for name in ("fo_ste", _FRACTION, "scatter")], palette.GREY)
    handles.append(key_line("Common curve", color=palette.GREY))
    scatter, against_time = curve.iloc[0][["scatter", "scatter_against_time"]]
    if pd.isna(scatter):
        return ""
    gain = "" if pd.isna(against_time) else f", against {against_time:.2g} about one curve in plain time"
    return f"The cuts scatter by {scatter:.2g} about the common curve{gain}."


def _draw_power_law(axes: Any, tables: Tables, handles: list[Any]) -> str:
    fits = having(tables, "fits.csv", "x").query("x == 'fo_solid_ste'")
    if fits.empty:
        return ""
    line, law = power_law(axes, fits.iloc[0], "Power law")
    handles.append(line)
    return f"The power law C (Fo·Steₛ)ⁿ in (b) has {law}."

"""Figures across ice runs. `runs` holds each run's tables, and `tables` the campaign's, with runs.csv among them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from meltflow.heat.melt.regimes import DOWNFLOW_FROM_C, UNSTEADY_FROM_C
from meltflow.report import palette
from meltflow.report.figures.common import (
    MODEL_LINE,
    MOST_CURVES,
    Drawing,
    Tables,
    band,
    by_photo,
    colour_bar,
    difference_range,
    from_zero,
    having,
    key_line,
    labelled,
    legend,
    phi_axis,
    power_law,
    round_trip,
    run_colours,
    sentences,
    short,
)
from meltflow.report.figures.ice import H_LABEL
from meltflow.report.style import PAGE_MM, formula, new_figure, paper_style

_WATER = "water_temperature_c"
_WATER_LABEL = "Water temperature (°C)"
_BRACKET: dict[str, Any] = {"color": palette.GREY, "alpha": 0.2, "linewidth": 0}
_PAPER_ROW = -1.0


@paper_style
def regime_map(tables: Tables, runs: Mapping[str, Tables]) -> Drawing | None:
    found = having(tables, "runs.csv", _WATER, "regime")
    if found.empty:
        return None
    names = [name for name in palette.REGIME_COLOURS if name != "undetermined" or name in set(found["regime"])]
    figure, axes = new_figure(width_mm=PAGE_MM, height_mm=52)
    for row, regime in enumerate(names):
        water_c = found.loc[found["regime"] == regime, _WATER]
        axes.plot(water_c, np.full(len(water_c), row), **_regime_points(regime) | {"markersize": 6.5})
    low, high = min(found[_WATER].min(), 2) - 0.5, max(found[_WATER].max(), 7) + 0.5
    _draw_paper_ranges(axes, low, high)
    brackets = _shade_transitions(axes, tables)
    decided = having(tables, "runs.csv", _WATER, "regime", "regime_expected").query("regime != 'undetermined'")
    odd = decided[decided["regime"] != decided["regime_expected"]]
    ring = {"marker": "o", "markersize": 12, "markerfacecolor": "none", "color": palette.VERMILION, "linestyle": ""}
    axes.plot(odd[_WATER], [names.index(regime) for regime in odd["regime"]], **ring)
    axes.set_yticks([_PAPER_ROW, *range(len(names))], ["Riu et al.", *names])
    axes.set(xlim=(low, high), ylim=(len(names) - 0.4, _PAPER_ROW - 0.5), xlabel=_WATER_LABEL)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y")
    caption = "Each run's regime as its streak photos show it, under the ranges that Riu, Choo and Moon found."
    ringed = "" if odd.empty else "Ringed runs disagree with those ranges."
    return Drawing(figure, "Regime against temperature", sentences(caption, brackets, ringed))


@paper_style
def stagnation(tables: Tables, runs: Mapping[str, Tables]) -> Drawing | None:
    found = having(tables, "runs.csv", _WATER, "nu_stagnation_100mm").reindex(
        columns=[_WATER, "regime", "nu_stagnation_100mm", "nu_stagnation_100mm_sd"]
    )
    if found.empty:
        return None
    figure, axes = new_figure(height_mm=72)
    handles: list[Any] = []
    notes = ["At the leading stagnation point, ± one standard deviation."]
    for regime in palette.REGIME_COLOURS:
        if not (rows := found[found["regime"].astype(object).fillna("undetermined") == regime]).empty:
            values = (rows[_WATER], rows["nu_stagnation_100mm"], rows["nu_stagnation_100mm_sd"].fillna(0))
            axes.errorbar(*values, elinewidth=0.7, zorder=3, **_regime_points(regime))
            handles.append(key_line(regime, **_regime_points(regime)))
    low, high = max(found[_WATER].min() - 1, 0), found[_WATER].max() + 1
    if not having(tables, "model_stagnation.csv", "nu_stagnation_100mm").empty:
        model = tables["model_stagnation.csv"]
        near = model[model[_WATER].between(low - 0.5, high + 0.5)]
        handles += axes.plot(near[_WATER], near["nu_stagnation_100mm"], label="Model", **MODEL_LINE)
        notes.append("The model is the similarity solution, and stops where there is no steady one.")
        notes.append(_stagnation_difference(tables))
    if _shade_transitions(axes, tables):
        handles.append(Patch(label="Transition", **_BRACKET))
    axes.set(xlim=(low, high), xlabel=_WATER_LABEL, ylabel=formula(r"Stagnation Nu / (D / 100 mm)$^{3/4}$"))
    from_zero(axes)
    legend(figure, handles, columns=3)
    return Drawing(figure, "Stagnation Nu against temperature", sentences(*notes))


@paper_style
def h_of_all_runs(tables: Tables, runs: Mapping[str, Tables]) -> Drawing | None:
    water_c = having(tables, "runs.csv", "run", _WATER).set_index("run")[_WATER].sort_values(kind="stable")
    sections = {name: by_photo(runs.get(name, {}), "melt.csv", "h_w_m2k") for name in water_c.index}
    last = {name: list(photos.values())[-1] for name, photos in sections.items() if photos}
    if len(last) < 2:
        return None
    figure, axes = new_figure(height_mm=72)
    water_c = water_c[list(last)]
    caption = "The last section of each run"
    if len(last) <= MOST_CURVES:
        colours = run_colours(tables, runs)
        for name, rows in last.items():
            label = f"{water_c[name]:g} °C" + ("" if water_c.is_unique else f", {short(name)}")
            band(axes, round_trip(rows, "h_w_m2k", "h_sd_w_m2k"), colours[name], label)
        legend(figure, labelled(axes), columns=3 if water_c.is_unique else 2)
        caption += ", with bands of ± one standard deviation"
    else:
        for rows, colour in zip(last.values(), colour_bar(figure, axes, water_c, _WATER_LABEL), strict=True):
            axes.plot(*round_trip(rows, "h_w_m2k"), color=colour, linewidth=0.7)
    phi_axis(axes)
    from_zero(axes)
    axes.set_ylabel(H_LABEL)
    return Drawing(figure, "h against φ", f"{caption}.")


@paper_style
def nu_against_ra(tables: Tables, runs: Mapping[str, Tables]) -> Drawing | None:
    points = having(tables, "fit_points.csv", "ra", "nu_mean").query("ra > 0 and nu_mean > 0")
    fits = having(tables, "fits.csv", "x", "y", "count").query("x == 'ra' and y == 'nu_mean'")
    if points["ra"].nunique() < 2 or fits.empty:
        return None
    figure, axes = new_figure(height_mm=72, subplot_kw={"xscale": "log", "yscale": "log"})
    for regime, rows in points.groupby("regime", sort=False):
        axes.plot(rows["ra"], rows["nu_mean"], label=regime, **_regime_points(str(regime)))
    # Of the fits to the most runs, the one whose coefficient is best known.
    ranked = fits.assign(width=fits["coefficient_high"] / fits["coefficient_low"])
    fit = ranked.sort_values(["count", "width"], ascending=[False, True]).iloc[0]
    _, law = power_law(axes, fit, "Fit")
    axes.set(xlabel="Ra", ylabel="Mean Nu")
    # Cold water gives less than a decade of Ra, and so narrow a logarithmic axis would have crowded labels.
    axes.set_xlim(points["ra"].min() / 2, points["ra"].max() * 2)
    axes.set_ylim(points["nu_mean"].min() / 1.3, points["nu_mean"].max() * 1.3)
    axes.yaxis.set(major_locator=MaxNLocator(6), major_formatter="{x:g}", minor_locator=NullLocator())
    legend(figure, labelled(axes), columns=3)
    caption = f"Nu = C Raⁿ with {law}, from {fit['count']} runs ({fit['fit']}). fits.csv has the other fits."
    return Drawing(figure, "Mean Nu against Ra", caption)


def _stagnation_difference(tables: Tables) -> str:
    """Between the plotted point and the plotted line, even where the two disagree on which side leads."""
    both = having(tables, "runs.csv", "nu_stagnation", "model_nu_stagnation")
    return difference_range("Nu", 100 * (both["nu_stagnation"] / both["model_nu_stagnation"] - 1), 1, " %")


def _regime_points(regime: str) -> dict[str, Any]:
    return {"marker": palette.REGIME_MARKERS[regime], "color": palette.REGIME_COLOURS[regime], "linestyle": ""}


def _draw_paper_ranges(axes: Any, low: float, high: float) -> None:
    edges = (low, UNSTEADY_FROM_C, DOWNFLOW_FROM_C, high)
    for regime, start, end in zip(palette.REGIME_COLOURS, edges, edges[1:], strict=False):
        axes.barh(_PAPER_ROW, end - start, 0.3, start, color=palette.REGIME_COLOURS[regime], zorder=2)


def _shade_transitions(axes: Any, tables: Tables) -> str:
    """Shade each bracket that has a run on both sides, and say where they lie."""
    parts = []
    brackets = having(tables, "transitions.csv", "status", "lower_c", "upper_c")
    for row in brackets.query("status == 'ok' and lower_c < upper_c").itertuples():
        axes.axvspan(row.lower_c, row.upper_c, zorder=0, **_BRACKET)
        parts.append(f"{row.transition.replace('_', ' ')} between {row.lower_c:g} and {row.upper_c:g} °C")
    return f"Grey bands bracket the transitions: {'; '.join(parts)}." if parts else ""

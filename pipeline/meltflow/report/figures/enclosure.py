"""Figures of the enclosure runs."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meltflow.arrays import Floats
from meltflow.heat.correlations.enclosure import VESSEL_FITS, nu_vented_vessel
from meltflow.heat.enclosure.thermocouples import find_pauses
from meltflow.heat.enclosure.wall import Enclosure
from meltflow.report import palette
from meltflow.report.style import PAGE_MM, formula, new_figure, paper_style
from meltflow.stats.fits import PowerLaw

_PANELS = {"q_w_m2": r"q$_z$ (W/m²)", "h_w_m2k": r"h$_z$ (W/m² K)", "nu": r"Nu$_z$", "ra": r"Ra$_z$"}


@paper_style
def draw_histories(result: Enclosure) -> Figure:
    figure, grid = new_figure(2, 2, width_mm=PAGE_MM, height_mm=110, sharex=True)
    # A NaN breaks the line where rows are missing.
    breaks = np.searchsorted(result.time_s, [end_s for _, end_s in find_pauses(result.time_s)])
    minutes = np.insert(result.time_s / 60, breaks, np.nan)
    for axes, (name, label) in zip(grid.flat, _PANELS.items(), strict=True):
        for history, colour in zip(result.histories, cycle(palette.SERIES)):
            values = getattr(history, name)
            line = np.insert(values, breaks, np.nan)
            axes.plot(
                minutes, line, color=colour, lw=0.9, label=f"z = {history.height_mm:g} mm", rasterized=len(line) > 1000
            )
            if onset_s := getattr(history.steady, f"{name}_onset_s", None):
                axes.plot(onset_s / 60, values[result.time_s == onset_s], "v", color=colour, mec="black", mew=0.5, ms=5)
        axes.set_ylabel(formula(label))
        if name != "q_w_m2" and any((getattr(history, name) > 0).any() for history in result.histories):
            axes.set_yscale("log", nonpositive="mask")
    for axes in grid[1]:
        axes.set_xlabel("Time (min)")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


@paper_style
def draw_fits(points: dict[float, pd.DataFrame], fits: dict[float, PowerLaw]) -> Figure:
    """`points` holds the steady rows of all runs, by height."""
    figure, axes = new_figure(height_mm=75)
    for (height_mm, group), colour, marker in zip(points.items(), cycle(palette.SERIES), cycle(palette.MARKERS)):
        label = f"z = {height_mm:g} mm"
        if fit := fits.get(height_mm):
            label += f": {fit.coefficient:.3g} Ra$^{{{fit.exponent:.3f}}}$"
            _draw_fit(axes, fit, colour)
        style = {"fmt": marker, "color": colour, "elinewidth": 0.7, "label": formula(label)}
        axes.errorbar(group["ra"], group["nu"], group["nu_sd"], group["ra_sd"], **style)
        if height_mm in VESSEL_FITS:
            ends = VESSEL_FITS[height_mm][2:]
            axes.plot(ends, [nu_vented_vessel(ra, height_mm) for ra in ends], "--", color=colour, lw=0.9)
    axes.set(xscale="log", yscale="log", xlabel=formula(r"Ra$_z$"), ylabel=formula(r"Nu$_z$"))
    axes.legend()
    return figure


def _draw_fit(axes: Axes, fit: PowerLaw, colour: str) -> None:
    ra: Floats = np.geomspace(*fit.x_range, 20)
    axes.plot(ra, fit.predict(ra), color=colour, lw=0.9)
    axes.fill_between(ra, *fit.band(ra), color=colour, alpha=0.2, lw=0)

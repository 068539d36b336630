"""Figures of the limiting-current runs."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from meltflow.arrays import Floats
from meltflow.heat.mass_transfer.plateau import Plateau
from meltflow.heat.mass_transfer.tube import MassTransfer
from meltflow.report import palette
from meltflow.report.style import PAGE_MM, formula, new_figure, paper_style

Sweep = tuple[Floats, Floats, Plateau | None]

_MOST_NAMED = 8
_MOST_DRAWN_POINTS = 150


@paper_style
def draw_sweeps(sweeps: dict[str, Sweep]) -> Figure:
    figure, axes = new_figure()
    handles = {}
    for (name, (voltage_v, current_a, plateau)), colour in zip(sweeps.items(), cycle(palette.SERIES)):
        shown = np.arange(len(voltage_v)) % (1 + len(voltage_v) // _MOST_DRAWN_POINTS) == 0
        size_a = np.abs(current_a)
        (dots,) = axes.plot(voltage_v[shown], size_a[shown], "o", color=colour, mfc="none", ms=2.5, mew=0.5)
        handles[name if plateau else f"{name}: no plateau"] = dots
        if plateau:
            level = shown & plateau.on_plateau
            axes.plot(voltage_v[level], size_a[level], "o", color=colour, ms=2.5, mew=0.5)
            axes.axhline(plateau.current_a, color=colour, linewidth=0.5)
    axes.set(xlabel="Voltage (V)", ylabel="Current (A)", ylim=(0, None))
    if len(handles) <= _MOST_NAMED:
        axes.legend(handles.values(), handles.keys())
    return figure


@paper_style
def draw_mass_transfer(points: pd.DataFrame, curves: dict[str, list[MassTransfer]]) -> Figure:
    """`points` are rows of mass_transfer.csv, each with the `series` under which `curves` holds its correlation."""
    figure, (left, right) = new_figure(1, 2, width_mm=PAGE_MM, height_mm=80)
    for (name, group), colour, marker in zip(points.groupby("series"), cycle(palette.SERIES), cycle(palette.MARKERS)):
        curve = curves[name]
        label = f"{name} ({'; '.join(dict.fromkeys(one.correlation for one in curve)) or 'no correlation here'})"
        style = {"fmt": marker, "color": colour, "elinewidth": 0.7}
        left.errorbar(group["ra"], group["sh"], group["sh_sd"], group["ra_sd"], label=label, **style)
        left.plot([one.ra.value[0] for one in curve], [one.sh_correlation for one in curve], color=colour, lw=0.8)
        right.errorbar(group["height_mm"], 1e6 * group["h_m_m_s"], 1e6 * group["h_m_sd_m_s"], **style)
    left.set(xscale="log", yscale="log", xlabel=formula(r"Ra$_{Lw}$"), ylabel=formula(r"Sh$_{Lw}$"))
    left.tick_params(which="minor", labelbottom=False)
    right.set(
        xlabel="Height H (mm)",
        ylabel=formula(r"h$_m$ (µm/s)"),
        xlim=(0, None),
        ylim=(0, 1.2e6 * points["h_m_m_s"].max()),
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure

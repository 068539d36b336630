"""The crossflow model's figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from meltflow.models.crossflow.cylinder import Crossflow
from meltflow.report import palette
from meltflow.report.style import PAGE_MM, formula, new_figure, paper_style


@paper_style
def draw_crossflow(case: Crossflow) -> Figure:
    figure, unused = new_figure(width_mm=PAGE_MM, height_mm=135)
    unused.remove()
    panels = figure.subplot_mosaic([["field"] * 3, ["nu", "pressure", "friction"]], height_ratios=[3, 2])
    _draw_field(figure, panels["field"], case)
    for name, values, label in (
        ("nu", case.nu, "Nu"),
        ("pressure", case.pressure_coefficient, formula("C$_p$")),
        ("friction", case.friction_coefficient, formula("C$_f$")),
    ):
        axes = panels[name]
        axes.plot(case.phi_deg, values, color=palette.MODEL)
        axes.axhline(case.nu_mean if name == "nu" else 0, color=palette.GREY, lw=0.6)
        if case.separation_deg:
            axes.axvline(case.separation_deg, color=palette.GREY, lw=0.6, ls=":")
        axes.set(xlabel="φ from the front (°)", ylabel=label, xlim=(0, 180), xticks=range(0, 181, 45))
    panels["nu"].set_title(f"Mean {case.nu_mean:.3f}")
    panels["pressure"].set_title(f"Drag coefficient {case.drag_coefficient:.3f}")
    panels["friction"].set_title(f"Separates at {case.separation_deg:.1f}°" if case.separation_deg else "Attached")
    return figure


def _draw_field(figure: Figure, axes: Axes, case: Crossflow) -> None:
    x, y, stream = case.x_diameters, case.y_diameters, case.stream_function
    levels = np.linspace(0, 1, 11)
    fill = axes.contourf(x, -y, np.clip(case.temperature_fraction, 0, 1), levels=levels)
    figure.colorbar(fill, label=formula("(T − T$_{air}$) / (T$_{wall}$ − T$_{air}$)"), shrink=0.8)
    eddy = stream.min() * np.array([0.9, 0.6, 0.3, 0.01]) if case.wake_length_diameters else []
    outer = [0.02, 0.1, *np.arange(0.25, 3, 0.25)]
    axes.contour(x, y, stream, levels=[*eddy, *outer], colors="black", linewidths=0.5, linestyles="solid")
    axes.add_patch(Circle((0, 0), 0.5, color=palette.GREY, zorder=3))
    length = max(5.5, 1.5 + (case.wake_length_diameters or 0))
    axes.set(xlim=(-2, length), ylim=(-1.8, 1.8), aspect="equal", xlabel="x / D", ylabel="y / D")
    axes.set_title(f"Re = {case.re:g}, air {case.air_k:g} K, wall {case.wall_k:g} K: streamlines and temperature")

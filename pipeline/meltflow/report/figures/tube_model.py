"""The solidification model's temperatures and streamlines."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.tri import Triangulation

from meltflow.models.tube.result import Snapshot, Solidification
from meltflow.report import palette
from meltflow.report.style import PAGE_MM, new_figure, paper_style

CAPTION = (
    "Left halves: temperature. Right halves: the solid in grey, and the liquid's streamlines at even steps of the "
    "stream function. The liquid sinks along the front and rises in the middle."
)
_STILL_MM_S = 1e-3


@paper_style
def draw_tube_model(result: Solidification) -> Figure:
    figure, axes = new_figure(2, 3, width_mm=PAGE_MM, height_mm=124)
    case, melting_c = result.case, result.case.material.melting_point_c
    # The liquid has lost much of its superheat by the first panel, so its half of the scale ends at what is left.
    warmest_c = max(float(result.snapshots[0].temperature_c.max()), melting_c + 0.1)
    scale = TwoSlopeNorm(melting_c, case.wall_c, warmest_c)
    for panel, snapshot in zip(axes.flat, result.snapshots, strict=False):
        _draw_panel(panel, result, snapshot, scale)
    for panel in axes.flat:
        panel.set_axis_off()
    bar = figure.colorbar(ScalarMappable(scale, palette.DIVERGING_MAP), ax=axes, shrink=0.6, label="Temperature, °C")
    ticks = list(scale.inverse(np.linspace(0, 1, 5)))
    bar.set_ticks(ticks, labels=[f"{tick:.1f}" for tick in ticks])
    return figure


def _draw_panel(panel: Axes, result: Solidification, snapshot: Snapshot, scale: Normalize) -> None:
    x, y, radius_mm = snapshot.x_mm, snapshot.y_mm, result.case.diameter_mm / 2
    mesh = Triangulation(x, y)
    levels = scale.inverse(np.linspace(0, 1, 22))  # the melting point lies inside a band, not between two
    temperature_c = np.clip(snapshot.temperature_c, levels[0], levels[-1])
    panel.add_patch(Circle((0, 0), radius_mm, facecolor="#dddddd", linewidth=0, zorder=0))
    front_x, front_y = result.front_xy_mm(snapshot.time_s)
    panel.fill(front_x, front_y, color=palette.WHITE, linewidth=0)
    panel.tricontourf(
        Triangulation(-x, y), temperature_c, levels=levels, norm=scale, cmap=palette.DIVERGING_MAP, rasterized=True
    )
    speed_mm_s = float(result.at(snapshot.time_s, result.peak_speed_mm_s))
    if speed_mm_s > _STILL_MM_S:
        stream = snapshot.stream_function_mm2_s
        steps = np.linspace(-0.9, 0.9, 10) * np.abs(stream).max()
        panel.tricontour(mesh, stream, levels=steps, colors=palette.BLACK, linewidths=0.5, linestyles="solid")
    panel.plot(np.append(front_x, -front_x[::-1]), np.append(front_y, front_y[::-1]), color=palette.BLACK, lw=0.8)
    panel.add_patch(Circle((0, 0), radius_mm, fill=False, edgecolor=palette.BLACK, linewidth=0.8))
    motion = f"{speed_mm_s:.2g} mm/s" if speed_mm_s > _STILL_MM_S else "at rest"
    superheat_k = snapshot.temperature_c.max() - result.case.material.melting_point_c
    time_s = np.format_float_positional(snapshot.time_s, precision=3, fractional=False, trim="-")
    solid = float(result.volume_fraction_at(snapshot.time_s))
    panel.set_title(f"{time_s} s, {solid:.0%} solid\nliquid up to +{superheat_k:.1f} K, {motion}", loc="center")
    panel.set(xlim=(-1.03 * radius_mm, 1.03 * radius_mm), ylim=(-1.03 * radius_mm, 1.03 * radius_mm), aspect="equal")

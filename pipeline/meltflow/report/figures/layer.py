"""Speed across the ice's boundary layer, beside the model's."""

from typing import Any

import pandas as pd

from meltflow.report import palette
from meltflow.report.figures.common import MODEL_LINE, Drawing, Tables, comparison, having, key_line, legend, signed
from meltflow.report.style import PAGE_MM, new_figure, paper_style

_PANELS_A_ROW = 6
_LEAST_POINTS = 3  # at some angle, or there is no profile to show


@paper_style
def layer_speeds(tables: Tables) -> Drawing | None:
    measured = having(tables, "layer.csv", "speed_mm_s")
    if measured.empty or measured["phi_deg"].value_counts().max() < _LEAST_POINTS:
        return None
    model = having(tables, "model_layer.csv", "phi_deg", "distance_mm", "speed_mm_s")
    differences = comparison(tables, "layer_speed_mm_s")
    angles = sorted(measured["phi_deg"].unique())
    rows, columns = -(-len(angles) // _PANELS_A_ROW), min(len(angles), _PANELS_A_ROW)
    size = {"width_mm": max(PAGE_MM * columns / _PANELS_A_ROW, PAGE_MM / 2), "height_mm": 14 + 40 * rows}
    figure, panels = new_figure(rows, columns, sharex=True, sharey=True, squeeze=False, **size)
    for axes, phi_deg in zip(panels.flat, angles, strict=False):
        _draw_angle(axes, phi_deg, measured, model, differences)
    for axes in panels.flat[len(angles) :]:
        axes.remove()
    panels[0, 0].set(xlim=(0, 1.05 * measured["distance_mm"].max()), ylim=(0, None))
    figure.supxlabel("Distance from the ice (mm)", fontsize="medium")
    figure.supylabel("Speed (mm/s)", fontsize="medium")
    caption = "Mean speed along the surface in the front photos, ± one standard deviation of the mean."
    if measured["speed_sd_mm_s"].isna().any():
        caption += " A point without a bar is a single streak."
    if model["phi_deg"].isin(angles).any():
        streaks = key_line("Streaks", color=palette.MEASURED, marker="o", markersize=2.5, linestyle="")
        legend(figure, [streaks, key_line("Boundary-layer model", **MODEL_LINE)], columns=2)
        caption += " Beside each angle stands the measured speed less the model's, in the fast part of the layer."
    return Drawing(figure, "Speed across the boundary layer", caption)


def _draw_angle(
    axes: Any, phi_deg: float, measured: pd.DataFrame, model: pd.DataFrame, differences: pd.DataFrame
) -> None:
    rows = measured[measured["phi_deg"] == phi_deg]
    sd = rows["speed_sd_mm_s"].fillna(0)
    style = {"color": palette.MEASURED, "markersize": 2.5, "elinewidth": 0.6, "capsize": 0}
    axes.errorbar(rows["distance_mm"], rows["speed_mm_s"], sd, fmt="o", **style)
    rows = model[model["phi_deg"] == phi_deg]
    axes.plot(rows["distance_mm"], rows["speed_mm_s"].abs(), **MODEL_LINE)
    title = f"φ = {phi_deg:g}°"
    if not differences.empty and not (own := differences[differences["phi_deg"] == phi_deg]).empty:
        title += f", {signed(own['difference_percent'].iloc[0], 0)} %"
    axes.set_title(title, fontsize=7)

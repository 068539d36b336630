"""Figures of the flow: the mean field, the plume, and the regime's evidence photo by photo."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from meltflow.arrays import Floats
from meltflow.flow.field.grid import Field
from meltflow.flow.regime.classify import AXIAL_SHARE, FALLING_OUTER_SPEED
from meltflow.report import palette
from meltflow.report.style import PAGE_MM, new_figure, paper_style

_NO_DATA = "#c8c8c8"
_LEAST_VORTICITY_SHARE = 0.1  # of the cells with a speed; fewer are scraps, and set no colour scale
_MOST_DRAWN_POINTS = 300  # more are rasterized, to keep the file small


@paper_style
def field_figure(field: Field, outline_mm: Floats | None) -> Figure | None:
    """Speed with streamlines, beside vorticity; None if the field is empty."""
    if np.isnan(field.speed_mm_s).all():
        return None
    shape = float(np.clip(len(field.y_mm) / len(field.x_mm), 0.4, 1.35))
    figure, (left, right) = new_figure(1, 2, width_mm=PAGE_MM, height_mm=16 + 66 * shape, sharey=True)
    _cells(left, field, field.speed_mm_s, "Speed (mm/s)", vmin=0)
    velocity, vorticity = np.ma.masked_invalid(field.velocity_mm_s), field.vorticity_per_s
    if velocity.count():
        u, v = velocity[..., 0], velocity[..., 1]
        lines = left.streamplot(field.x_mm, field.y_mm, u, v, color="white", linewidth=0.45, arrowsize=0.5, density=1.0)
        # Every second point draws the same curve, in half the bytes.
        lines.lines.set_segments([[*line[:-1:2], line[-1]] for line in lines.lines.get_segments()])
    if why := why_no_vorticity(field):
        right.set_axis_off()
        right.text(0.5, 0.5, f"Vorticity was not measured:\n{why}.", ha="center", transform=right.transAxes)
    else:
        limit = float(np.quantile(np.abs(vorticity[np.abs(vorticity) > 0]), 0.995))
        scale = {"cmap": palette.DIVERGING_MAP, "vmin": -limit, "vmax": limit}
        _cells(right, field, vorticity, "Vorticity, anticlockwise (1/s)", **scale)
    for axes in [left] if why else [left, right]:
        if outline_mm is not None:
            axes.fill(*outline_mm[::3].T, facecolor=palette.WHITE, edgecolor=palette.BLACK, linewidth=0.6, zorder=3)
        axes.set(xlabel="x (mm)", aspect="equal")
    left.set_ylabel("y (mm)")
    return figure


def why_no_vorticity(field: Field) -> str:
    """Empty if there is enough of it to draw."""
    least = _LEAST_VORTICITY_SHARE * np.isfinite(field.speed_mm_s).sum()
    if np.sum(np.abs(field.vorticity_per_s) > 0) > least:
        return ""
    if np.isfinite(field.velocity_mm_s[..., 0]).sum() <= least:
        return "the direction of travel is unknown"
    return "too few moving streaks lie side by side"


def _cells(axes: Any, field: Field, values: Floats, label: str, **colours: Any) -> None:
    extent = [
        edge for axis in (field.x_mm, field.y_mm) for edge in axis[[0, -1]] + np.array([-0.5, 0.5]) * field.spacing_mm
    ]
    mesh = axes.imshow(values, origin="lower", extent=extent, interpolation="none", **colours)
    axes.set_facecolor(_NO_DATA)
    axes.figure.colorbar(mesh, ax=axes, label=label, shrink=0.7)


@paper_style
def plume_figure(plume: pd.DataFrame) -> Figure:
    """From plume.csv."""
    figure, panels = new_figure(1, 3, width_mm=PAGE_MM, height_mm=58, sharey=True)
    height = plume["height_mm"] * np.where(plume["side"] == "above", 1, -1)
    level = (height / plume["height_mm"].min()).round()
    columns = {"centre_x_mm": "Centre, x (mm)", "width_mm": "Width (mm)", "peak_speed_mm_s": "Peak speed (mm/s)"}
    for axes, (column, label) in zip(panels, columns.items(), strict=True):
        axes.plot(plume[column], height, ".", color=palette.SKY, rasterized=len(plume) > _MOST_DRAWN_POINTS)
        for _, side in plume.assign(height=height).groupby("side"):
            median = side.groupby(level)[[column, "height"]].median()
            axes.plot(median[column], median["height"], color=palette.MEASURED)
        axes.set_xlabel(label)
    for axes in panels[1:]:
        axes.set_xlim(left=0)
    panels[0].set_ylabel("Height from the ice (mm)")
    return figure


@paper_style
def evidence_figure(photos: pd.DataFrame) -> Figure | None:
    """From flow.csv; None if no photo shows a plume."""
    photos = photos[photos["speed_above_mm_s"].notna() & photos["speed_below_mm_s"].notna()]
    if not photos["plume_side"].isin(["above", "below", "both"]).any():
        return None
    timed = photos["time_s"].notna().all()
    photos = photos.assign(at=photos["time_s"] / 60 if timed else photos.groupby("view").cumcount() + 1)
    front, side = photos[photos["view"] == "front"], photos[photos["view"] == "side"]
    leading = front if len(front) else side
    upward = (leading["speed_above_mm_s"] - leading["speed_below_mm_s"]).median() > 0
    signs = [
        (front, "outer_speed_ratio", "Outer speed / layer speed", (FALLING_OUTER_SPEED, np.inf))
        if upward
        else (front, "layer_fullness", "Layer fullness", (-np.inf, 0)),
        (front, "turning_height_mm", "Turning height (mm)", None),
        (side, "axial_share", "Axial share (side view)", (AXIAL_SHARE, np.inf)),
    ]
    signs = [sign for sign in signs if sign[0][sign[1]].notna().any()]
    figure, panels = new_figure(1, 1 + len(signs), width_mm=PAGE_MM, height_mm=52, sharex=True, squeeze=False)
    many = {"rasterized": len(photos) > _MOST_DRAWN_POINTS}
    speeds = panels[0, 0]
    speeds.plot(leading["at"], leading["speed_above_mm_s"], "^", label="above", **many)
    speeds.plot(leading["at"], leading["speed_below_mm_s"], "v", label="below", **many)
    speeds.set(ylabel="Fastest water (mm/s)", ylim=(0, 1.3 * speeds.get_ylim()[1]))
    speeds.legend(ncols=2, loc="upper center", columnspacing=0.6, handletextpad=0)
    for axes, (rows, column, label, unsteady) in zip(panels[0, 1:], signs, strict=True):
        axes.plot(rows["at"], rows[column], "o", **many)
        marks = [0, *rows[column].dropna(), *(limit for limit in unsteady or () if np.isfinite(limit))]
        margin = 0.15 * np.ptp(marks) + 1e-3
        low, high = min(marks) - margin, max(marks) + margin
        if unsteady:
            axes.axhspan(
                *np.clip(unsteady, low, high), color=palette.REGIME_COLOURS["unsteady"], alpha=0.15, linewidth=0
            )
        axes.set(ylabel=label, ylim=(low, high))
    for axes in panels[0]:
        axes.set_xlabel("Time (min)" if timed else "Photo")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    return figure

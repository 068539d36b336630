"""What the ice, wax and campaign figures share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from meltflow.arrays import Floats
from meltflow.report import palette
from meltflow.report.quantities import number_text

MODEL_LINE: dict[str, Any] = {"color": palette.MODEL, "linestyle": "--", "linewidth": 1.1}
REFERENCE_LINE: dict[str, Any] = {"color": palette.GREY, "linestyle": ":", "linewidth": 0.9}
MOST_CURVES = 7

_LONGEST_NAME = 24

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    title: str
    caption: str


def having(tables: Tables, name: str, *columns: str) -> pd.DataFrame:
    """A table's rows in which all of `columns` are filled. There are none if the table or a column is absent."""
    if name not in tables or not set(columns) <= set(tables[name]):
        return pd.DataFrame(columns=list(columns))
    return tables[name].dropna(subset=list(columns))


def by_photo(tables: Tables, name: str, column: str) -> dict[str, pd.DataFrame]:
    """The rows, gaps included, of each photo that has any value in `column`, earliest first."""
    if name not in tables:
        return {}
    in_order = tables[name].sort_values("time_s", kind="stable", na_position="first")
    filled = in_order[column].notna().groupby(in_order["photo"], sort=False).transform("any")
    return {str(photo): rows for photo, rows in in_order[filled].groupby("photo", sort=False)}


def thinned(series: Mapping[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], str]:
    """As many members as can be told apart, the first and last among them, and a sentence if some are left out."""
    names = list(series)
    if len(names) <= MOST_CURVES:
        return dict(series), ""
    kept = [names[index] for index in np.linspace(0, len(names) - 1, MOST_CURVES).round().astype(int)]
    return {name: series[name] for name in kept}, f"{MOST_CURVES} of the {len(names)} photos are shown."


def ordered_colours(count: int) -> list[Any]:
    """Light to dark. The colour map's palest end is left out, as it is lost on white."""
    if count == 1:
        return [palette.MEASURED]
    return list(matplotlib.colormaps[palette.SEQUENTIAL_MAP](np.linspace(0.85, 0, count)))


def run_colours(tables: Tables, runs: Mapping[str, Tables]) -> dict[str, str]:
    """Each run's colour, the same in every figure across runs."""
    found = having(tables, "runs.csv", "run", "regime")
    regimes = dict(zip(found["run"], found["regime"], strict=True))
    return palette.run_colours({name: regimes.get(name) for name in runs})


def colour_bar(figure: Figure, axes: Any, values: pd.Series, label: str) -> list[Any]:
    """For more runs than a legend can hold: draw a colour bar, and return each value's colour."""
    colours = LinearSegmentedColormap.from_list("", ordered_colours(16))
    scale = ScalarMappable(Normalize(0.99 * values.min(), 1.01 * values.max()), colours)
    figure.colorbar(scale, ax=axes, label=label)
    return list(scale.to_rgba(values.to_numpy(float)))


def time_label(rows: pd.DataFrame) -> str:
    time_s = rows["time_s"].iloc[0]
    return short(rows["photo"].iloc[0]) if pd.isna(time_s) else f"{number_text(time_s / 60)} min"


def short(name: str) -> str:
    """A name that leaves room for the plot."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def round_trip(rows: pd.DataFrame, *columns: str) -> list[Floats]:
    """φ and the columns, with the value at 0° repeated at 360° to close the curve."""
    closed = pd.concat([rows, rows[rows["phi_deg"] == 0].assign(phi_deg=360)])
    return [closed[column].to_numpy(float) for column in ("phi_deg", *columns)]


def outline_xy(rows: pd.DataFrame, column: str = "radius_mm") -> tuple[Floats, Floats]:
    phi_deg, radius = round_trip(rows, column)
    return radius * np.sin(np.radians(phi_deg)), radius * np.cos(np.radians(phi_deg))


def band(axes: Any, curve: Sequence[Floats], colour: Any, label: str = "") -> None:
    """Draw x, y and the standard deviation of y."""
    x, y, sd = curve
    axes.fill_between(x, y - sd, y + sd, color=colour, alpha=0.25, linewidth=0)
    axes.plot(x, y, color=colour, label=label)


def phi_axis(axes: Any) -> None:
    axes.set_xlim(0, 360)
    axes.set_xticks(range(0, 361, 90), ["0\ntop", "90", "180\nbottom", "270", "360\ntop"])
    axes.set_xlabel("φ (°), clockwise", labelpad=1)


def plane_axes(axes: Any) -> None:
    axes.plot(0, 0, "+", color=palette.BLACK, markersize=6, markeredgewidth=0.7)
    axes.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal")


def from_zero(axes: Any) -> None:
    """Show zero, and negative values too: they are a finding."""
    axes.set_ylim(axes.get_ylim()[0] if axes.dataLim.y0 < 0 else 0, max(axes.get_ylim()[1], 1.08 * axes.dataLim.y1))


def key_line(label: str, **style: Any) -> Line2D:
    return Line2D([], [], label=label, **style)


def legend(figure: Figure, handles: Sequence[Any], *, columns: int = 0) -> None:
    """Outside the plot, where it hides nothing: above it in `columns`, else at its right."""
    place = "outside upper center" if columns else "outside right center"
    labels = [handle.get_label() for handle in handles]
    figure.legend(handles, labels, loc=place, ncols=columns or 1, handlelength=1.8, columnspacing=1.2)  # type: ignore[call-overload]


def labelled(*axes: Any) -> list[Any]:
    return [handle for one in axes for handle in one.get_legend_handles_labels()[0]]


def comparison(tables: Tables, quantity: str) -> pd.DataFrame:
    """The published differences, measured less model, for one quantity."""
    rows = having(tables, "model_comparison.csv", "quantity", "difference", "difference_percent")
    return rows[rows["quantity"] == quantity]


def signed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0:+.{decimals}f}".replace("-", "−")


def difference_range(what: str, differences: pd.Series, decimals: int, unit: str = "") -> str:
    """A sentence on the least and the greatest of the differences from the model, if there are any."""
    if differences.empty:
        return ""
    extremes = dict.fromkeys(signed(value, decimals) for value in (differences.min(), differences.max()))
    return f"Measured {what} less the model's: {' to '.join(extremes)}{unit}."


def power_law(axes: Any, fit: pd.Series, label: str) -> tuple[Line2D, str]:
    """Draw a row of fits.csv over its range. Returns the line, and the coefficient and exponent in words."""
    x = np.geomspace(fit["x_min"], fit["x_max"])
    (line,) = axes.plot(x, fit["coefficient"] * x ** fit["exponent"], ":", color=palette.BLACK, lw=1, label=label)

    def with_interval(name: str) -> str:
        low, high = fit[f"{name}_low"], fit[f"{name}_high"]
        return f"{fit[name]:.3g}" + (f" (95 %: {low:.3g} to {high:.3g})" if low < high else "")

    return line, f"C = {with_interval('coefficient')} and n = {with_interval('exponent')}".replace(" -", " −")


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)

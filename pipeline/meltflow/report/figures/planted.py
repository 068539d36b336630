"""The planted-streak check against length."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from meltflow.report import palette
from meltflow.report.figures.common import labelled, legend
from meltflow.report.style import new_figure, paper_style

_LEAST_ERROR_SPAN_PERCENT = 2.0


@paper_style
def planted_figure(groups: pd.DataFrame, real_px: Mapping[str, tuple[float, float]]) -> Figure:
    """`real_px` is the range of lengths that most of each view's own streaks have."""
    figure, (shares, errors) = new_figure(2, height_mm=90, sharex=True)
    for (view, rows), colour in zip(groups.groupby("view"), (palette.MEASURED, palette.ORANGE), strict=False):
        length_px, bias, scatter = rows["length_px"], rows["bias_percent"], rows["scatter_percent"]
        shares.plot(length_px, 100 * rows["recovered_share"], "o-", color=colour, label=f"Recovered, {view}")
        shares.plot(length_px, 100 * rows["wrong_share"], "x:", color=colour, label=f"Wrong, {view}")
        shares.plot(real_px[str(view)], [108 if view == "front" else 114] * 2, color=colour, linewidth=3, alpha=0.5)
        errors.fill_between(length_px, bias - scatter, bias + scatter, color=colour, alpha=0.2, linewidth=0)
        errors.errorbar(length_px, bias, rows["bias_sd_percent"], fmt="o-", color=colour)
    shares.set(ylim=(-5, 119), yticks=[0, 50, 100], ylabel="Share (%)")
    span = max(_LEAST_ERROR_SPAN_PERCENT, *map(abs, errors.get_ylim()))
    errors.axhline(0, color=palette.GREY, linewidth=0.7, zorder=0)
    errors.set(xscale="log", ylim=(-span, span), xlabel="Planted length (px)", ylabel="Error of length (%)")
    errors.xaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=ScalarFormatter(), minor_formatter=NullFormatter()
    )
    legend(figure, labelled(shares), columns=2)
    return figure

"""The melted specimen's surface along its length."""

from meltflow.report import palette
from meltflow.report.figures.common import Drawing, Tables, having, short
from meltflow.report.style import new_figure, paper_style


@paper_style
def profile(tables: Tables) -> Drawing | None:
    seen = having(tables, "profile.csv", "height_mm")
    if seen.empty:
        return None
    photo = seen["photo"].iloc[-1]
    surface, flutes = tables["profile.csv"], having(tables, "flutes.csv", "photo", "side", "position_mm")
    figure, panels = new_figure(2, height_mm=72, sharex=True)
    # One vertical scale, and no finer than a millimetre or two, lest noise on a smooth side look like flutes.
    extremes = seen[seen["photo"] == photo].groupby("side")["height_mm"].agg(["min", "max"])
    half_span_mm = max(1, 0.55 * (extremes["max"] - extremes["min"]).max())
    for axes, side in zip(panels, ("top", "bottom"), strict=True):
        rows = surface[(surface["photo"] == photo) & (surface["side"] == side)]
        axes.plot(rows["position_mm"], rows["height_mm"], color=palette.MEASURED)
        for position_mm in flutes.loc[(flutes["photo"] == photo) & (flutes["side"] == side), "position_mm"]:
            axes.axvline(position_mm, color=palette.ORANGE, linewidth=0.7, zorder=0)
        if side in extremes.index:
            middle_mm = extremes.loc[side].mean()
            axes.set_ylim(middle_mm - half_span_mm, middle_mm + half_span_mm)
        axes.set_ylabel(f"{side.capitalize()} (mm)")
    panels[1].set_xlabel("Position along the specimen (mm)")
    marks = "Upright lines mark the flutes." if (flutes["photo"] == photo).any() else "No flutes were found."
    return Drawing(figure, "Profile", f"The surface about the specimen's mid-line, in {short(photo)}. {marks}")

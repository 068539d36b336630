"""Heat transfer and flow at the same moments, from the front photos, beside the section's result."""

from meltflow.report import palette
from meltflow.report.figures.common import (
    Drawing,
    Tables,
    band,
    by_photo,
    from_zero,
    having,
    labelled,
    legend,
    ordered_colours,
    phi_axis,
    round_trip,
    sentences,
    thinned,
    time_label,
)
from meltflow.report.style import PAGE_MM, new_figure, paper_style

_SPEED_STEP_DEG = 15


@paper_style
def heat_and_flow(tables: Tables) -> Drawing | None:
    has_h = not having(tables, "front_melt.csv", "h_w_m2k").empty
    value, sd, name = ("h_w_m2k", "h_sd_w_m2k", "h") if has_h else ("delta_r_mm", "delta_r_sd_mm", "Δr")
    photos, left_out = thinned(by_photo(tables, "front_melt.csv", value))
    if not photos:
        return None
    figure, (heat, flow) = new_figure(2, 1, sharex=True, width_mm=0.75 * PAGE_MM, height_mm=95)
    for rows, colour in zip(photos.values(), ordered_colours(len(photos)), strict=True):
        band(heat, round_trip(rows, value, sd), colour, time_label(rows))
        sectors = rows[rows["phi_deg"] % _SPEED_STEP_DEG == 0]
        flow.plot(*round_trip(sectors, "layer_speed_mm_s"), "o-", color=colour, markersize=2.5, linewidth=0.6)
    sections = list(by_photo(tables, "melt.csv", value).values())
    if sections:
        label = f"Section, {time_label(sections[-1])}"
        heat.plot(*round_trip(sections[-1], value), "--", color=palette.VERMILION, label=label)
    heat.set_ylabel("h (W/m² K)" if has_h else "Δr (mm)")
    flow.set_ylabel("Layer's speed (mm/s)")
    for axes in (heat, flow):
        from_zero(axes)
    phi_axis(flow)
    legend(figure, labelled(heat))
    caption = sentences(
        f"Above, {name} from the ice's outline in each front photo, ± one standard deviation.",
        "It is the mean since immersion." if has_h else "",
        "Below, the peak speed of the boundary layer in the same photo; a gap has too few streaks.",
        left_out,
    )
    return Drawing(figure, "Melting and flow at the same moments", caption)

"""Streak photos: velocities, flow quantities and the regime"""

from meltflow.flow.streaks.result import STATUS_MEANINGS

_PHOTO = {
    "view": "`front` or `side`",
    "photo": "The photo's file name",
    "time_s": "Time since immersion",
}

STREAKS = _PHOTO | {
    "x_px": "Halfway along the streak's arc, in the upright photo",
    "y_px": "The same, downward",
    "x_mm": "The same, to the right of the origin (see `origin_from` in flow.csv)",
    "y_mm": "The same, above the origin",
    "length_mm": "Arc length; near 0 for a resting tracer",
    "speed_mm_s": "Arc length over exposure",
    "speed_sd_mm_s": "Error of this streak's own measurement, without the scale's",
    "angle_deg": "Orientation of the chord, 0 to 180, anticlockwise from the x axis; empty for a resting tracer",
    "u_mm_s": "Chord over exposure, to the right; empty where the direction of travel is unknown",
    "v_mm_s": "The same, upward",
    "direction_from": "What gave the direction, which continuity then passed from streak to streak: `plume`, "
    "`linked` (back-to-back exposures) or `arrow`. `frames` if it was measured in a video; empty if unknown",
    "status": "; ".join(f"`{word}`: {meaning}" for word, meaning in STATUS_MEANINGS.items()),
}

FLOW = _PHOTO | {
    "streak_count": "Streaks and resting tracers whose status is ok. Only these enter the other columns",
    "directed_share": "Share of the moving ones that have a direction",
    "origin_from": "`stated` (axis_px), `ice` (its centroid) or `calibration` (no ice: the calibration's own origin)",
    "origin_x_px": "The origin of millimetres in the photo",
    "origin_y_px": "The same, downward",
    "ice_radius_mm": "Radius of the circle of equal area; half the height in a side view",
    "plume_side": "`above`, `below`, `both` or `none`",
    "speed_above_mm_s": "Speed of the fastest 2 % of streaks from 0.25 to 2.5 radii over the ice",
    "speed_below_mm_s": "The same under the ice",
    "plume_width_mm": "Median of the widths in plume.csv",
    "turning_height_mm": "Height over the ice at which rising water turns back; empty if none does in view",
    "rising_count": "Front views: streaks over the ice that are known to rise",
    "layer_speed_mm_s": "Peak speed of the boundary layer at the sides of the ice",
    "layer_fullness": "Speed close to the ice less that of a layer about to reverse there, over the peak speed. "
    "Below 0, a counterflow lifts the layer",
    "layer_count": "Streaks behind layer_fullness",
    "outer_speed_ratio": "Vertical speed 0.4 to 1.4 radii beside the ice, over layer_speed_mm_s",
    "vortex_count": "Vortices within a radius of the surface",
    "upper_vortex_count": "Those on the upper half, within half a radius",
    "axial_share": "Side views: share of the kinetic energy within a radius over the ice that is along the axis",
    "level_speed_ratio": "Fastest level motion within 2.5 radii of the ice, over the fastest vertical motion",
    "status": "`ok`, `no_ice`, `too_few_streaks`, or `incoherent` where too few streaks agree with their neighbours",
}

PLUME = _PHOTO | {
    "side": "`above` or `below` the ice",
    "height_mm": "Distance from the top of the ice, or from its bottom",
    "centre_x_mm": "Middle of the plume",
    "width_mm": "Width at half the peak speed, across the plume",
    "peak_speed_mm_s": "Speed of the fastest streak; with few streaks, the true peak may be higher",
    "count": "Streaks within the width. A height with under 4, or whose fastest streaks were lost, has no row",
}

VORTICES = _PHOTO | {
    "x_mm": "The centre",
    "y_mm": "The centre",
    "distance_mm": "From the surface",
    "radius_mm": "Mean distance from the centre of the streaks that show it",
    "speed_mm_s": "Their mean speed",
    "turning": "`clockwise` or `anticlockwise` as the photo shows it; empty if the direction is unknown",
}

LAYER_STREAKS = _PHOTO | {
    "phi_deg": "The chosen angle; the streak lies within 10° of it",
    "distance_mm": "From the surface",
    "speed_mm_s": "Along the surface, whichever way",
    "speed_sd_mm_s": "Error of the streak's measurement",
    "upward_mm_s": "The same speed, positive toward the top of the ice; empty if the direction is unknown",
}

LAYER = {
    "phi_deg": "The chosen angle. A row is the mean of layer_streaks.csv over all photos and 1 mm of distance",
    "distance_mm": "Mean distance from the surface",
    "speed_mm_s": "Mean speed along the surface, whichever way",
    "speed_sd_mm_s": "Standard error of that mean; empty for a single streak",
    "upward_mm_s": "Mean speed toward the top of the ice, of the streaks that have a direction",
    "count": "Streaks",
}

FRONT_MELT = {
    "photo": "The front photo's file name",
    "time_s": "Time since immersion",
    "phi_deg": "Angle about the axis, clockwise from the top",
    "radius_mm": "From the axis to the ice's outline",
    "delta_r_mm": "Initial radius less this one",
    "delta_r_sd_mm": "From the edge, the axis, the scale and the initial diameter",
    "h_w_m2k": "Heat transfer coefficient, as the mean since immersion",
    "h_sd_w_m2k": "From Δr, the time and the temperature",
    "nu": "Nusselt number on the initial diameter",
    "nu_sd": "Its standard deviation",
    "layer_speed_mm_s": "Fastest speed along the surface in this photo, within 15° and 0.3 radii; empty for under 3 "
    "streaks. With few streaks, the true peak may be higher",
    "axis_from": "`stated` (axis_px), `rod`, or `first_photo` (the centre of its circle)",
    "status": "`ok`; `bridged` across a hanger or a streak; `hidden` over 15° from any visible edge; `outlier` where "
    "the outline bulges out of those in the photos before and after; `no_edge` if the "
    "photo shows none; `moved` once the camera has; `axis_outside` the ice; `no_diameter` without "
    "initial_diameter_mm or a photo at immersion; `negative_delta_r`; `not_melting` for a small body that keeps its "
    "size, such as a rod",
}

TRANSITIONS = {
    "transition": "`upflow_to_unsteady` or `unsteady_to_downflow`",
    "lower_c": "Water temperature of the warmest run before the transition",
    "upper_c": "Of the coldest run after it",
    "lower_run": "The first of those runs",
    "upper_run": "The second",
    "status": "`ok`; `open` if one side has no run; `contradictory` if the runs are out of order",
}

PHOTO_TABLES = {
    "streaks.csv": STREAKS,
    "flow.csv": FLOW,
    "plume.csv": PLUME,
    "vortices.csv": VORTICES,
    "layer_streaks.csv": LAYER_STREAKS,
}
TABLES = PHOTO_TABLES | {"layer.csv": LAYER, "front_melt.csv": FRONT_MELT, "transitions.csv": TRANSITIONS}

RUN_COLUMNS = {
    "regime": "`upflow`, `unsteady`, `downflow` or `undetermined`, from the streak photos alone",
    "regime_confidence": "Weight of the evidence, from 0.5 (none) to 0.99",
    "regime_expected": "The regime that the water's temperature predicts",
    "unsteady_kind": "`reversing_plume` or `surface_vortices`",
    "period_s": "Period of an unsteady flow, where the series of photos shows one",
    "period_sd_s": "Its standard deviation",
    "regime_evidence": "What the regime rests on, in words",
}

"""Specimens filmed in place."""

_SD = "Its standard uncertainty."
_WHEN = {
    "photo": "The file's name, and after `#` a video's frame, from 1.",
    "time_s": "Since immersion or the start of heating; without a clock, since the first frame.",
}
_END = {
    "camera_shift_px": "How far the camera has moved since the first frame.",
    "status": "`ok`, `unclear`, `not_found`, `out_of_frame`, `too_small`, `melted`, `unreadable`, or `stray` if out of "
    "step with its neighbours.",
}

ICE_COLUMNS = {
    **_WHEN,
    "volume_mm3": "Of a body of revolution; of a horizontal cylinder or a block only with `length_mm`.",
    "volume_sd_mm3": _SD,
    "volume_left_mm3": "From the left half alone, about the first frame's axis.",
    "volume_right_mm3": "From the right half.",
    "surface_mm2": "The wetted surface, without a prism's ends.",
    "area_mm2": "Inside the outline, below any waterline.",
    "area_sd_mm2": _SD,
    "perimeter_mm": "The outline's wetted length.",
    "width_mm": "Across the outline.",
    "height_mm": "Along it.",
    **{f"recession_{face}_mm": f"Of the middle of the {face} face." for face in ("left", "right", "top", "bottom")},
    "edge_sd_mm": "The standard uncertainty of the edge's place as a whole.",
    "water_temperature_c": "At this time.",
    "h_mean_w_m2k": "Over the whole surface, and the whole time since the first good frame.",
    "h_mean_sd_w_m2k": _SD,
    "h_w_m2k": "Over the whole surface at this time, from the frames round it.",
    "h_sd_w_m2k": _SD,
    "nu_length_mm": "The present equivalent diameter, or a vertical cylinder's or block's height.",
    "nu": "From `h_w_m2k`, on that length.",
    "nu_sd": _SD,
    "ra": "On that length, with the greatest difference of density in the layer.",
    "ra_sd": _SD,
    "nu_correlation": "The shape's correlation. Empty outside its range, in salt water, and from 4 to 8 °C.",
    "seen_fraction": "Of the wetted outline, along which the edge was seen.",
    **_END,
}

CAVITY_COLUMNS = {
    **_WHEN,
    "liquid_fraction": "The liquid's share of the cavity's visible area.",
    "liquid_fraction_sd": _SD,
    "front_mm": "The front's mean distance from the hot wall.",
    "fo": "With the liquid's diffusivity, on `cavity_length_mm`.",
    "ste": "The liquid's Stefan number, with the wall's mean temperature until now.",
    "fo_ste": "Their product.",
    "fo_ste_sd": _SD,
    "neumann_front_mm": "Neumann's solution, with the solid's subcooling, while the wall counts as flat.",
    "neumann_liquid_fraction": "The same, as a fraction.",
    **_END,
}

LOCAL_COLUMNS = {
    **_WHEN,
    "position_mm": "Clockwise along the first outline's wetted part from its top, or along the cavity's wall.",
    "phi_deg": "Of that place, about the centre.",
    "x_mm": "Where the point of the ice now is, from the first centroid; or the point of the wall.",
    "y_mm": "Likewise, upward.",
    "recession_mm": "Along the normal, since this table's first frame; in a cavity, from the wall to the solid.",
    "recession_sd_mm": _SD,
    "h_w_m2k": "From that recession (ice that went in at its melting point).",
    "h_sd_w_m2k": _SD,
    "nu": "On the first frame's `nu_length_mm`.",
    "nu_sd": _SD,
    "status": "`ok`; `hidden` where the edge is bridged; `melted` where no solid lies opposite the wall.",
}

FRONT_COLUMNS = {
    **_WHEN,
    "piece": "Points of one piece join up. Piece 0 is the cavity's wall.",
    "x_mm": "From the middle of the cavity.",
    "y_mm": "Likewise, upward.",
}

SCALLOP_COLUMNS = {
    **_WHEN,
    "face": "`left`, `right`, or a block's `bottom`.",
    "count": "Of troughs between two crests.",
    "wavelength_mm": "The crests' mean spacing.",
    "wavelength_sd_mm": _SD,
    "depth_mm": "From crest to trough.",
    "depth_sd_mm": _SD,
    "drift_mm_s": "The crests' speed upward, or to the right along a bottom, since the face's row before.",
    "drift_sd_mm_s": _SD,
}

RUN_COLUMNS = {
    "specimen": "The shape of the ice in timelapse/.",
    "frame_count": "Frames in timelapse/.",
    "good_frame_count": "Those with the status `ok`.",
    "melted_fraction": "Of the ice, from the first good frame to the last.",
    "scallop_wavelength_mm": "In the last good frame.",
    "scallop_wavelength_sd_mm": _SD,
    "scallop_depth_mm": "In the last good frame.",
    "scallop_depth_sd_mm": _SD,
    "scallop_drift_mm_s": "Their mean speed, upward.",
    "scallop_drift_sd_mm_s": _SD,
    "liquid_fraction": "Of the cavity, in the last good frame.",
    "liquid_fraction_sd": _SD,
    "ste_l": "The liquid's Stefan number.",
    "cavity_length_mm": "A round cavity's radius, or else its area over the length of its hot wall.",
}

TABLES = {
    "timelapse.csv": ICE_COLUMNS | CAVITY_COLUMNS | _END,
    "timelapse_local.csv": LOCAL_COLUMNS,
    "timelapse_front.csv": FRONT_COLUMNS,
    "scallops.csv": SCALLOP_COLUMNS,
}

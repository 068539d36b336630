"""Flutes, from profile photos."""

_PLACE = {
    "photo": "The file's name.",
    "side": "`top` or `bottom` of the silhouette. An upright specimen's right side is its `top`.",
}
_SD = "Its standard uncertainty."

FLUTE_COLUMNS = {
    **_PLACE,
    "flute": "Its number along that side, from 1.",
    "position_mm": "The middle of the trough, from the specimen's left (or upper) end.",
    "width_mm": "From crest to crest.",
    "depth_mm": "Below the line between its two crests.",
    "depth_sd_mm": "Its standard uncertainty, without the scale's.",
    "status": "`ok`, or `hidden` if the trough or a crest is.",
}

PROFILE_COLUMNS = {
    **_PLACE,
    "position_mm": "Along the axis, from the specimen's left (or upper) end.",
    "height_mm": "From the specimen's mid-line out to the edge.",
    "status": "`ok` or `hidden`.",
}

RUN_COLUMNS = {
    "flute_count": "On the more fluted side; 0 for a smooth specimen. Empty if some could be out of sight.",
    "flute_depth_mm": "Their mean depth, from crest to trough.",
    "flute_depth_sd_mm": _SD,
    "flute_pitch_mm": "Their mean spacing along the axis.",
    "flute_pitch_sd_mm": _SD,
    "flute_spiral_deg": "Their angle from a ring round the axis; positive is right-handed. Empty if no shade shows it.",
    "flute_spiral_sd_deg": _SD,
}

TABLES = {"flutes.csv": FLUTE_COLUMNS, "profile.csv": PROFILE_COLUMNS}

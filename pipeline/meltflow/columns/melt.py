"""Ice sections and gauge readings."""

_PHOTO = {"photo": "The file's name.", "time_s": "The whole time in the water."}
_PHI = {"phi_deg": "The angle about the axis, clockwise from the specimen's top."}
_HEAT = {
    "delta_r_mm": "The initial radius less the present one.",
    "delta_r_sd_mm": "Its standard uncertainty.",
    "h_w_m2k": "The heat transfer coefficient, from `delta_r_mm` over the whole time.",
    "h_sd_w_m2k": "Its standard uncertainty.",
    "nu": "h times the initial diameter, over the liquid's conductivity at the film temperature.",
    "nu_sd": "Its standard uncertainty.",
}
_EDGE_STATUS = (
    "`ok`; `bridged` across an obstacle at most about 4° wide; or why there is no radius: `hidden`, `masked`, "
    "`out_of_frame`, `overhang` (the ray meets the edge more than once)"
)

MELT_COLUMNS = {
    **_PHOTO,
    **_PHI,
    "radius_mm": "From the axis to the edge.",
    **_HEAT,
    "status": f"{_EDGE_STATUS}, `no_axis`. `no_initial_shape` has no Δr, and `negative_delta_r` no h.",
    "initial_radius_mm": "The radius before melting.",
    "radial_rate_mm_s": "How fast the radius fell since the previous section, or since the start for the first.",
    "normal_rate_mm_s": "The same rate, normal to the surface.",
    "h_interval_w_m2k": "h since the previous section, from `normal_rate_mm_s`.",
    "h_interval_sd_w_m2k": "Its standard uncertainty.",
}

SECTION_COLUMNS = {
    **_PHOTO,
    "seen_fraction": "The share of the outline that was measured.",
    "area_mm2": "The face's area, rod included. Empty unless the whole outline is seen or bridged.",
    "equivalent_diameter_mm": "Of a circle with that area.",
    "nu_equivalent": "Nu from the fall in the equivalent radius. Like the two before, it needs no axis.",
    "nu_equivalent_sd": "Its standard uncertainty.",
    "axis_from": "`rod`, `stated` or `earlier_photo`.",
    "axis_x_px": "The axis in the photo.",
    "axis_y_px": "The axis in the photo.",
    "axis_sd_mm": "Its standard uncertainty, along x and along y.",
    "delta_r_mean_mm": "The mean of Δr over angle.",
    "delta_r_mean_sd_mm": "Its standard uncertainty.",
    "h_mean_w_m2k": "The mean of h over angle.",
    "h_mean_sd_w_m2k": "Its standard uncertainty.",
    "nu_mean": "The mean of Nu over angle.",
    "nu_mean_sd": "Its standard uncertainty.",
    "melt_shape": "As in runs.csv.",
    "status": "`ok`, or the status in melt.csv that spoils the means.",
}

GAUGE_COLUMNS = {
    "station": "The place along the specimen, as the readings name it.",
    **_PHI,
    "time_s": _PHOTO["time_s"],
    "initial_radius_mm": "The reading before melting.",
    "radius_mm": "The reading after.",
    **_HEAT,
    "photo_delta_r_mm": "Δr at this angle in the photos of the same time, if there are any.",
    "status": "`ok`, `no_reading` or `negative_delta_r`.",
}

BUDGET_COLUMNS = {
    "quantity": "`delta_r_mean_mm`, `h_mean_w_m2k`, `nu_mean` or `nu_stagnation`, at the last time.",
    "source": "`edge`, `axis`, `scale`, `diameter`, `time`, `temperature`, `hidden` angles, `gauge`, `scatter` between "
    "stations or repeats, `cold_ice`, `salt`, or a `camera` that moved; largest first.",
    "sd": "The standard uncertainty from this source alone, in the quantity's unit.",
    "share_percent": "Its share of the variance.",
    "status": "`ok`, or `not_stated` where the settings give this source no uncertainty.",
}

OUTLINE_COLUMNS = {
    "phi_deg": "With an axis, a row is a whole degree. Without, it is a point of the edge, and this is empty.",
    "radius_mm": "From the axis to the edge.",
    "sd_mm": "Standard uncertainty of the radius; without an axis, of the point across the edge.",
    "x_px": "The edge in the photo.",
    "y_px": "The edge in the photo.",
    "x_mm": "The edge, rightward from the axis, or else from the calibration's origin.",
    "y_mm": "The edge, upward from the same.",
    "status": f"{_EDGE_STATUS}.",
}

RUN_COLUMNS = {
    "melt_shape": "`pointed_top`, `concentric`, `pointed_bottom` or `irregular`, at the last time.",
    "h_mean_w_m2k": "h over the whole surface and the whole time.",
    "h_mean_sd_w_m2k": "Its standard uncertainty.",
    "nu_mean": "The mean of Nu over angle at the last time: from the photos, or else from the gauge.",
    "nu_mean_sd": "Its standard uncertainty.",
    "nu_stagnation": "Nu within 2° of the leading stagnation point.",
    "nu_stagnation_sd": "Its standard uncertainty.",
    "nu_stagnation_100mm": "`nu_stagnation` over (initial diameter / 100 mm)^(3/4).",
    "nu_stagnation_100mm_sd": "Its standard uncertainty.",
    "stagnation_phi_deg": "The leading point: 0 for the top, 180 for the bottom.",
    "stagnation_from": "What shows which point leads: the `regime`, else the `melt_shape`, else the `temperature`.",
    "largest_uncertainty": "The source that adds most to `nu_mean_sd`; melt_budget.csv lists them all.",
}

TABLES = {
    "melt.csv": MELT_COLUMNS,
    "sections.csv": SECTION_COLUMNS,
    "gauge.csv": GAUGE_COLUMNS,
    "melt_budget.csv": BUDGET_COLUMNS,
    "meltflow outline": OUTLINE_COLUMNS,
}

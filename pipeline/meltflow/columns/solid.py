"""Cut tubes."""

_CUT = {"photo": "The file's name.", "time_s": "How long the tube was cooled, from photos.csv."}
_SD = "Its standard uncertainty."

SOLID_COLUMNS = {
    **_CUT,
    "solid_area_fraction": "The share of the bore that is solid.",
    "void_area_fraction": "The share that is shrinkage void. Empty where it cannot be told from the core.",
    "solid_mass_fraction": "The solid's mass over that of the liquid that filled the tube at its initial temperature.",
    "solid_mass_fraction_sd": _SD,
    "fo": "The Fourier number α t / R², with the liquid's α at the melting point.",
    "fo_solid": "The same with the solid's α.",
    "ste_s": "The solid's Stefan number, c (T_melt − T_wall) / latent heat.",
    "heat_released_j_m": "For each metre of tube: the liquid's superheat, the latent heat and the solid's cooling.",
    "status": (
        "`ok`, `doubtful` (check the overlay), `partly_hidden`, `out_of_frame`, `wrong_diameter` (against the "
        "calibration) or `above_one`. problems.csv says more."
    ),
    "solid_area_fraction_sd": "Standard uncertainty of `solid_area_fraction`.",
    "void_area_fraction_sd": "Standard uncertainty of `void_area_fraction`.",
    "core_area_fraction": "The share of the bore that was still liquid.",
    "fo_ste_s": "`fo` times `ste_s`.",
    "fo_ste_s_sd": _SD,
    "heat_released_sd_j_m": "Standard uncertainty of `heat_released_j_m`.",
    "bore_diameter_mm": "The bore as the calibration measures it. Empty where the bore gives the scale.",
}

FRONT_COLUMNS = {
    **_CUT,
    "phi_deg": "The angle about the axis, clockwise from the tube's top.",
    "radius_mm": "From the axis to the front.",
    "delta_r_mm": "From the front to the wall, a void between them included.",
    "delta_r_sd_mm": _SD,
    "status": (
        "`ok`; `frozen` right up to the axis; why there is no radius: `hidden`, `unclear` or `open` (the core joins "
        "the void); or the cut's own status."
    ),
}

BUDGET_COLUMNS = {
    "photo": _CUT["photo"],
    "quantity": "`solid_mass_fraction`, `fo_ste_s`, `heat_released_j_m` or `delta_r_mean_mm`.",
    "source": "`edge`, `hidden`, `axis`, `scale`, `diameter`, `time`, `temperature` or `sensible_heat`; largest first.",
    "sd": "The standard uncertainty from this source alone, in the quantity's unit.",
    "share_percent": "Its share of the variance.",
    "status": "`ok`, or `not_stated` where the settings give this source no uncertainty.",
}

RUN_COLUMNS = {
    "cut_count": "How many cuts have the status `ok`.",
    "solid_mass_fraction": "Of the last such cut.",
    "solid_mass_fraction_sd": _SD,
    "solid_largest_uncertainty": "The source that adds most to it; solid_budget.csv lists them all.",
}

TABLES = {"solid.csv": SOLID_COLUMNS, "front.csv": FRONT_COLUMNS, "solid_budget.csv": BUDGET_COLUMNS}

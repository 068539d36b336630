"""Limiting current and vented enclosure"""

SWEEP_COLUMNS = {
    "sweep": "The file's name.",
    "limiting_current_a": "The size of the plateau's current.",
    "limiting_current_sd_a": "From the noise and the plateau's tilt.",
    "plateau_from_v": "The plateau's lowest voltage, with the file's sign.",
    "plateau_to_v": "Its highest.",
    "plateau_tilt_percent": "How much the current grows along it.",
    "status": "`ok`, `no_plateau` or `unreadable`.",
}
MASS_TRANSFER_COLUMNS = {
    "arrangement": "Which ends have a lid.",
    "lids": "`active` or `inactive`; empty for an open tube.",
    "height_mm": "The cathode's height H.",
    "length_mm": "L_w = H + D/4, the length in Sh and Ra.",
    "area_mm2": "The plated area: the wall and any active lids.",
    "sweeps": "How many sweeps are in the mean.",
    "current_density_a_m2": "The mean limiting current over the area.",
    "current_density_sd_a_m2": "Its standard uncertainty.",
    "h_m_m_s": "Mass-transfer coefficient, (1 - t_n) i / (2 F C).",
    "h_m_sd_m_s": "Its standard uncertainty.",
    "sh": "h_m L_w / D.",
    "sh_sd": "Its standard uncertainty.",
    "sc": "ν / D.",
    "sc_sd": "Its standard uncertainty.",
    "ra": "g L_w³ (Δρ/ρ) / (D ν).",
    "ra_sd": "Its standard uncertainty.",
    "correlation": "Whose correlation matches these lids and this Ra.",
    "sh_correlation": "Its Sh, on L_w.",
    "density_kg_m3": "Of the bath.",
    "viscosity_pa_s": "Of the bath.",
    "diffusivity_m2_s": "D, of copper sulfate in the bath.",
    "density_difference_ratio": "The Δρ/ρ used.",
}
WALL_COLUMNS = {
    "height_mm": "The station's height z.",
    "time_s": "Since the heater was switched on.",
    "inner_c": "The wall's inside, after any zeroing.",
    "outer_c": "The wall's outside.",
    "ambient_c": "The room's air.",
    "q_w_m2": "Conduction across the wall, over its outer area.",
    "h_w_m2k": "q / (outer - ambient). It includes radiation.",
    "nu": "h z / k, with air at the film temperature.",
    "ra": "g β (outer - ambient) z³ / (α ν).",
    "status": "`ok` once steady and `transient` before. Otherwise `open` (thermocouple), `gap` (no number), `jump`, "
    "`unheated` (outer not yet above ambient), `implausible` (h above 1000) or `reversed` (heat flows inward).",
}
STEADY_COLUMNS = {
    "height_mm": "The station's height z.",
    "nu_onset_s": "From this time Nu stays near its final value.",
    "ra_onset_s": "From this time Ra does.",
    "readings": "How many sound readings after both onsets are in the means.",
    "excess_k": "The outside's mean temperature above ambient.",
    "q_w_m2": "The steady heat flux.",
    "q_sd_w_m2": "Its standard uncertainty.",
    "h_w_m2k": "The steady h.",
    "h_sd_w_m2k": "Its standard uncertainty.",
    "nu": "The steady Nu.",
    "nu_sd": "Its standard uncertainty.",
    "ra": "The steady Ra.",
    "ra_sd": "Its standard uncertainty.",
    "status": "`ok`, or `not_steady` where there is no steady value.",
}
ENCLOSURE_FIT_COLUMNS = {
    "height_mm": "Runs with a station at this height are fitted together.",
    "runs": "How many.",
    "coefficient": "C in Nu = C Ra^n. Empty without two runs at clearly different Ra.",
    "coefficient_low": "Its 95 % confidence interval's lower end, given three runs.",
    "coefficient_high": "The upper end.",
    "exponent": "n.",
    "exponent_low": "Its 95 % confidence interval's lower end.",
    "exponent_high": "The upper end.",
    "ra_min": "The lowest Ra fitted.",
    "ra_max": "The highest.",
    "scatter_percent": "Standard deviation of the runs about the fit.",
    "paper_coefficient": "Kang and others' C, if they measured at this height.",
    "paper_exponent": "Their n.",
}
CROSSFLOW_COLUMNS = {
    "phi_deg": "From the front stagnation point.",
    "nu": "Local h D / k, with k at the film temperature.",
    "pressure_coefficient": "Pressure above the stream's, over its dynamic pressure.",
    "friction_coefficient": "Wall shear stress over the stream's dynamic pressure; negative past separation.",
}
TABLES = {
    "sweeps.csv": SWEEP_COLUMNS,
    "mass_transfer.csv": MASS_TRANSFER_COLUMNS,
    "wall.csv": WALL_COLUMNS,
    "wall_steady.csv": STEADY_COLUMNS,
    "enclosure_fits.csv": ENCLOSURE_FIT_COLUMNS,
}
RUN_COLUMNS = {
    "h_m_m_s": "Limiting current: the mass-transfer coefficient.",
    "sh": "Limiting current: Sh on L_w.",
    "ra": "Limiting current: Ra on L_w.",
    "ra_star": "Enclosure: Ra* = g β q D⁴ / (ν α k), with q the heater's flux.",
    "steady_onset_s": "Enclosure: when Nu and Ra have settled at every height.",
}

"""Predictions, their differences from the measurements, and fits across runs."""

_PHI = "Angle from the top, clockwise."
_PHOTO = "The section photo whose time this is."

MODEL_NU_COLUMNS = {
    "phi_deg": _PHI,
    "nu": "Predicted Nu on the round cylinder, on its initial diameter.",
    "h_w_m2k": "Predicted heat transfer coefficient.",
    "status": "`ok`, or `plume` where the layer leaves the surface and the model gives no number.",
}
MODEL_MELT_COLUMNS = {
    "photo": _PHOTO,
    "time_s": "Time in the water.",
    "phi_deg": _PHI,
    "radius_mm": "Radius of the melt shape that the model implies.",
    "delta_r_mm": "The initial radius less this one.",
    "h_w_m2k": "h from this shape over the whole time, as in melt.csv.",
    "nu": "Nu from that h.",
}
MODEL_LAYER_COLUMNS = {
    "phi_deg": _PHI,
    "distance_mm": "From the surface.",
    "speed_mm_s": "Predicted speed along the surface.",
    "temperature_c": "Predicted temperature.",
}
MODEL_SOLID_COLUMNS = {
    "time_s": "Since the wall was cooled.",
    "fo": "Fourier number on the bore's radius and the liquid's diffusivity.",
    "fo_solid": "The same on the solid's diffusivity.",
    "ste_s": "Stefan number of the solid.",
    "solid_volume_fraction": "Share of the bore that is solid. Nothing shrinks in the model.",
    "solid_mass_fraction": "That solid's mass over the mass of a bore filled at the initial temperature; at most 1.",
    "heat_released_j_m": "Fall in the enthalpy of the contents, for each metre of tube.",
    "wall_heat_j_m": "Heat that has passed through the wall. It checks the energy balance.",
    "superheat_left": "Share of the liquid's initial sensible heat that it still holds.",
    "peak_speed_mm_s": "Fastest speed in the liquid; 0 with conduction alone.",
}
MODEL_FRONT_COLUMNS = {
    "photo": _PHOTO,
    "time_s": "Since the wall was cooled.",
    "phi_deg": _PHI,
    "radius_mm": "Predicted radius of the front; empty once the tube's axis has frozen.",
    "delta_r_mm": "Predicted thickness of the shell.",
}
MODEL_FIELD_COLUMNS = {
    "time_s": "Six times, at which the shell at the bottom is 0.1, 0.25, 0.4, 0.55, 0.7 and 0.85 radii thick.",
    "x_mm": "From the axis. The left half is the mirror image.",
    "y_mm": "Above the axis.",
    "phase": "`liquid` or `solid`.",
    "temperature_c": "Predicted temperature.",
    "stream_function_mm2_s": "ψ, whose contours are the streamlines: u = ∂ψ/∂y and v = -∂ψ/∂x.",
}
COMPARISON_COLUMNS = {
    "quantity": "`nu`, `nu_stagnation`, `layer_speed_mm_s`, `front_delta_r_mm`, `solid_mass_fraction` or "
    "`heat_released_j_m`.",
    "photo": "The section photo; empty for gauge readings, and for speeds, which are pooled over the run.",
    "time_s": "That photo's time.",
    "phi_deg": "The angle, where the row is for one.",
    "count": "Points at which there is both a trusted measurement and a prediction.",
    "measured": "Mean of the measured values at those points.",
    "model": "Mean of the predicted values at the same points.",
    "difference": "Measured less model.",
    "difference_percent": "The difference, as a percentage of the model.",
    "rms_difference": "Root mean square of the differences point by point.",
}
STAGNATION_COLUMNS = {
    "water_temperature_c": "Far from the ice.",
    "nu_stagnation_100mm": "The similarity solution on a 100 mm cylinder; empty where there is no steady one.",
    "flow": "`upflow` or `downflow`, as the model has it.",
}
FIT_COLUMNS = {
    "fit": "Which points were fitted to y = coefficient · x^exponent.",
    "x": "`ra` of fit_points.csv, or `fo_solid_ste` of collapse.csv.",
    "y": "A column of the same table.",
    "count": "Runs, or cuts, in the fit.",
    "coefficient": "The fitted coefficient.",
    "coefficient_low": "Lower end of its 95 % confidence interval; empty when the fit has no point to spare.",
    "coefficient_high": "Upper end of that interval.",
    "exponent": "The fitted or fixed exponent.",
    "exponent_low": "Lower end of its 95 % confidence interval.",
    "exponent_high": "Upper end of that interval.",
    "x_min": "The least x in the fit.",
    "x_max": "The greatest.",
    "scatter_percent": "Standard deviation of the points about the fit.",
}
FIT_POINT_COLUMNS = {
    "run": "An ice run in steady flow.",
    "regime": "As measured; where it was not, as the temperature predicts.",
    "ra": "Rayleigh number on the initial diameter and a weighted mean of the density difference (models.md).",
    "nu_mean": "As in runs.csv.",
    "nu_stagnation": "As in runs.csv.",
}
COLLAPSE_COLUMNS = {
    "run": "The run's folder.",
    "photo": "The cut.",
    "fo_ste": "Fo·Ste_s, on the liquid's diffusivity.",
    "fo_solid_ste": "The same on the solid's.",
    "solid_mass_fraction": "As measured.",
    "fitted_mass_fraction": "The one curve through all cuts of tubes that are not yet frozen.",
    "residual": "Measured less fitted.",
}
COLLAPSE_CURVE_COLUMNS = {
    "fo_ste": "Fo·Ste_s, on the liquid's diffusivity; empty if the runs' materials differ.",
    "fo_solid_ste": "The same on the solid's.",
    "solid_mass_fraction": "The one curve through all cuts.",
    "scatter": "Standard deviation of the measured fractions about it.",
    "scatter_against_time": "The same about one curve against plain time, to show what the collapse gains.",
}

TABLES = {
    "model_nu.csv": MODEL_NU_COLUMNS,
    "model_melt.csv": MODEL_MELT_COLUMNS,
    "model_layer.csv": MODEL_LAYER_COLUMNS,
    "model_solid.csv": MODEL_SOLID_COLUMNS,
    "model_front.csv": MODEL_FRONT_COLUMNS,
    "model_fields.csv": MODEL_FIELD_COLUMNS,
    "model_comparison.csv": COMPARISON_COLUMNS,
    "model_stagnation.csv": STAGNATION_COLUMNS,
    "fits.csv": FIT_COLUMNS,
    "fit_points.csv": FIT_POINT_COLUMNS,
    "collapse.csv": COLLAPSE_COLUMNS,
    "collapse_curve.csv": COLLAPSE_CURVE_COLUMNS,
}
RUN_COLUMNS = {
    "model_form": "`quick` or `full`: the form of the model that gave the next columns.",
    "model_nu_stagnation": "Predicted Nu at the leading stagnation point of the round cylinder.",
    "model_nu_difference_percent": "Measured less predicted Nu of the last section, where the model holds.",
    "model_speed_difference_percent": "Measured less predicted speed in the boundary layer.",
    "model_fraction_difference": "Measured less predicted solid mass fraction: the mean over the cuts.",
    "model_front_difference_mm": "Measured less predicted thickness of the shell: the mean over the cuts.",
}

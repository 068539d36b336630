"""Calibrations."""

CALIBRATION_COLUMNS = {
    "photo": "The target photo's name. The first row is the photo in the measuring plane.",
    "mm_per_px": "The scale at the frame's centre; first row only.",
    "mm_per_px_sd": "Its standard deviation, as an rms over the middle two thirds of the frame.",
    "points": "Corners, dots or ticks used.",
    "points_left_out": "Those found but too far from the fit.",
    "rms_px": "The rms distance between the used points and the fit.",
    "worst_px": "The largest such distance.",
    "corner_distortion": "The share by which the lens moves the frame's corner outward; empty if none was found.",
    "focal_length_px": "The pinhole focal length, where three or more tilted photos give one; first row only.",
}

TABLES = {"calibration/<name>.csv": CALIBRATION_COLUMNS}

"""From target photos to millimetres."""


use rule step from common as calibrate with:
    """One camera set-up: its scale, perspective and lens."""
    output:
        step.per_name("calibration/{name}.csv", overlay="calibration/{name}", settings=scales.calibrations),
    resources:
        mem_mb=3000, runtime=60,

"""From target photos to millimetres."""

from meltflow.campaign.topics import scales

CALIBRATE = bridge.step("calibrate", per_name=scales.calibrations)

rule calibrate:
    """One camera set-up: its scale, perspective and lens."""
    input:
        files=CALIBRATE.files,
    output:
        CALIBRATE.outputs("calibration/{name}.csv", overlay="calibration/{name}"),
    params:
        **CALIBRATE.params,
    log:
        CALIBRATE.log,
    resources:
        mem_mb=3000, runtime=60,
    run:
        CALIBRATE.perform(wildcards, input, log)

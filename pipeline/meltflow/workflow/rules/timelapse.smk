"""Specimens filmed in place: frames to outlines, outlines to heat transfer, and the figures."""


use rule step from common as ice_frames with:
    """The ice's outline in every frame of a run."""
    input:
        step.files,
        calibration=step.needs("calibrate", named="calibration"),
    output:
        step.per_run(settings=timelapse.ice_frames),
    resources:
        mem_mb=2000, runtime=600,


use rule step from common as cavity_frames with:
    """The liquid in every frame of a cavity."""
    input:
        step.files,
        calibration=step.needs("calibrate", named="calibration"),
    output:
        step.per_run(settings=timelapse.cavity_frames),
    resources:
        mem_mb=2000, runtime=600,


use rule step from common as timelapse with:
    """Against time: the ice's size, h, Nu, Ra and scallops, or the cavity's liquid fraction and front."""
    input:
        step.files,
        frames=step.uses("ice_frames", "cavity_frames"),
    output:
        step.per_run(
            "timelapse.csv", "timelapse_local.csv", "timelapse_front.csv", "scallops.csv",
            settings=timelapse.conditions, given=["ice_frames", "cavity_frames"],
        ),


use rule step from common as timelapse_figures with:
    """A time-lapse's figures."""
    input:
        tables=step.needs("timelapse"),
    output:
        step.per_run(
            figures=["timelapse", "timelapse-outlines", "timelapse-recession", "timelapse-nu-ra", "timelapse-scallops"],
            settings=timelapse.specimen, given=["timelapse"], advisory=True,
        ),

"""Specimens filmed in place: frames to outlines, outlines to heat transfer, and the figures."""

from meltflow.campaign.topics import timelapse as filmed

ICE_FRAMES = bridge.step("ice_frames", per_run=filmed.ice_frames)

rule ice_frames:
    """The ice's outline in every frame of a run."""
    input:
        files=ICE_FRAMES.files,
        calibration=ICE_FRAMES.needs(CALIBRATE, named="calibration"),
    output:
        ICE_FRAMES.outputs(),
    params:
        **ICE_FRAMES.params,
    log:
        ICE_FRAMES.log,
    resources:
        mem_mb=2000, runtime=600,
    run:
        ICE_FRAMES.perform(wildcards, input, log)


CAVITY_FRAMES = bridge.step("cavity_frames", per_run=filmed.cavity_frames)

rule cavity_frames:
    """The liquid in every frame of a cavity."""
    input:
        files=CAVITY_FRAMES.files,
        calibration=CAVITY_FRAMES.needs(CALIBRATE, named="calibration"),
    output:
        CAVITY_FRAMES.outputs(),
    params:
        **CAVITY_FRAMES.params,
    log:
        CAVITY_FRAMES.log,
    resources:
        mem_mb=2000, runtime=600,
    run:
        CAVITY_FRAMES.perform(wildcards, input, log)


TIMELAPSE = bridge.step("timelapse", per_run=filmed.conditions, given=[ICE_FRAMES, CAVITY_FRAMES])

rule timelapse:
    """Against time: the ice's size, h, Nu, Ra and scallops, or the cavity's liquid fraction and front."""
    input:
        files=TIMELAPSE.files,
        frames=TIMELAPSE.uses(ICE_FRAMES, CAVITY_FRAMES),
    output:
        TIMELAPSE.outputs("timelapse.csv", "timelapse_local.csv", "timelapse_front.csv", "scallops.csv"),
    params:
        **TIMELAPSE.params,
    log:
        TIMELAPSE.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        TIMELAPSE.perform(wildcards, input, log)


TIMELAPSE_FIGURES = bridge.step("timelapse_figures", per_run=filmed.specimen, given=[TIMELAPSE], advisory=True)

rule timelapse_figures:
    """A time-lapse's figures."""
    input:
        files=TIMELAPSE_FIGURES.files,
        tables=TIMELAPSE_FIGURES.needs(TIMELAPSE),
    output:
        TIMELAPSE_FIGURES.outputs(figures=[
            "timelapse", "timelapse-outlines", "timelapse-recession", "timelapse-nu-ra", "timelapse-scallops",
        ]),
    params:
        **TIMELAPSE_FIGURES.params,
    log:
        TIMELAPSE_FIGURES.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        TIMELAPSE_FIGURES.perform(wildcards, input, log)

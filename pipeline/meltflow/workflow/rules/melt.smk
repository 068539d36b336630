"""Section, outline, melt."""

from meltflow.campaign.topics import sections

OUTLINE = bridge.step("outline", per_photo=sections.outlines)

rule outline:
    """The outline and axis of the ice in one section photo."""
    input:
        files=OUTLINE.files,
        calibration=OUTLINE.needs(CALIBRATE, named="calibration"),
    output:
        OUTLINE.outputs(overlay="{photo}"),
    params:
        **OUTLINE.params,
    log:
        OUTLINE.log,
    resources:
        mem_mb=3000, runtime=10,
    run:
        OUTLINE.perform(wildcards, input, log)


MELT = bridge.step("melt", per_run=sections.melt)

rule melt:
    """Δr, h and Nu from a run's outlines and gauge readings."""
    input:
        files=MELT.files,
        outlines=MELT.uses(OUTLINE, named="melted_photos"),
        initial=MELT.uses(OUTLINE, named="initial_photos"),
        regime=MELT.uses(REGIME),
    output:
        MELT.outputs("melt.csv", "sections.csv", "gauge.csv", "melt_budget.csv"),
    params:
        **MELT.params,
    log:
        MELT.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        MELT.perform(wildcards, input, log)

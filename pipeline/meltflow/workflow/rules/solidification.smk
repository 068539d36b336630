"""Cut, regions, fractions."""

from meltflow.campaign.topics import cuts

TUBE = bridge.step("tube", per_photo=cuts.tubes)

rule tube:
    """The wax, hollow and void in one photo of a cut."""
    input:
        files=TUBE.files,
        calibration=TUBE.needs(CALIBRATE, named="calibration"),
    output:
        TUBE.outputs(overlay="{photo}"),
    params:
        **TUBE.params,
    log:
        TUBE.log,
    resources:
        mem_mb=3000, runtime=10,
    run:
        TUBE.perform(wildcards, input, log)


SOLID = bridge.step("solid", per_run=cuts.solid)

rule solid:
    """A run's solid fractions and fronts."""
    input:
        files=SOLID.files,
        cuts=SOLID.uses(TUBE),
    output:
        SOLID.outputs("solid.csv", "front.csv", "solid_budget.csv"),
    params:
        **SOLID.params,
    log:
        SOLID.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        SOLID.perform(wildcards, input, log)

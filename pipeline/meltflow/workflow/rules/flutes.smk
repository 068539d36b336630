"""Profile photo, sides, flutes."""

from meltflow.campaign.topics import profiles

PROFILE = bridge.step("profile", per_photo=profiles.profiles)

rule profile:
    """The two long sides in one profile photo."""
    input:
        files=PROFILE.files,
        calibration=PROFILE.needs(CALIBRATE, named="calibration"),
    output:
        PROFILE.outputs(overlay="{photo}"),
    params:
        **PROFILE.params,
    log:
        PROFILE.log,
    resources:
        mem_mb=3000, runtime=10,
    run:
        PROFILE.perform(wildcards, input, log)


FLUTES = bridge.step("flutes", per_run=lambda campaign, run: {}, given=[PROFILE])

rule flutes:
    """A run's flutes."""
    input:
        files=FLUTES.files,
        photos=FLUTES.uses(PROFILE),
    output:
        FLUTES.outputs("flutes.csv", "profile.csv"),
    params:
        **FLUTES.params,
    log:
        FLUTES.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        FLUTES.perform(wildcards, input, log)

"""The check of the streak finder on the user's own photos."""

from meltflow.campaign.topics import planted as samples

PLANT = bridge.step("plant", per_photo=samples.plant, advisory=True)

rule plant:
    """Streaks of known length, added to one photo and measured with it."""
    input:
        files=PLANT.files,
        streaks=PLANT.needs(STREAKS),
        still=PLANT.uses(STILL, named="still"),
    output:
        PLANT.outputs(),
    params:
        **PLANT.params,
    log:
        PLANT.log,
    resources:
        mem_mb=3000, runtime=60,
    run:
        PLANT.perform(wildcards, input, log)


PLANTED = bridge.step("planted", per_run=lambda campaign, run: {}, given=[PLANT], advisory=True)

rule planted:
    """The share of a run's planted streaks that was recovered, and their bias and scatter."""
    input:
        files=PLANTED.files,
        photos=PLANTED.uses(PLANT),
    output:
        PLANTED.outputs("planted.csv", "planted_streaks.csv", figures=["planted"]),
    params:
        **PLANTED.params,
    log:
        PLANTED.log,
    resources:
        mem_mb=500, runtime=60,
    run:
        PLANTED.perform(wildcards, input, log)

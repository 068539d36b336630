"""The experiments that give tables and no photos."""

from meltflow.campaign.topics import companions

LIMITING_CURRENT = bridge.step("limiting_current", per_run=companions.limiting_current)

rule limiting_current:
    """One plating run's plateaus, h_m and Sh."""
    input:
        files=LIMITING_CURRENT.files,
    output:
        LIMITING_CURRENT.outputs("sweeps.csv", "mass_transfer.csv", figures=["sweeps"]),
    params:
        **LIMITING_CURRENT.params,
    log:
        LIMITING_CURRENT.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        LIMITING_CURRENT.perform(wildcards, input, log)


LIMITING_CURRENT_RUNS = bridge.step("limiting_current_runs", once=lambda campaign: {}, given=[LIMITING_CURRENT], advisory=True)

rule limiting_current_runs:
    """All plating runs against the correlations."""
    input:
        files=LIMITING_CURRENT_RUNS.files,
        runs=LIMITING_CURRENT_RUNS.uses(LIMITING_CURRENT),
    output:
        LIMITING_CURRENT_RUNS.outputs(figures=["mass_transfer"]),
    params:
        **LIMITING_CURRENT_RUNS.params,
    log:
        LIMITING_CURRENT_RUNS.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        LIMITING_CURRENT_RUNS.perform(wildcards, input, log)


ENCLOSURE = bridge.step("enclosure", per_run=companions.enclosure)

rule enclosure:
    """One enclosure run's heat transfer against time."""
    input:
        files=ENCLOSURE.files,
    output:
        ENCLOSURE.outputs("wall.csv", "wall_steady.csv", figures=["wall"]),
    params:
        **ENCLOSURE.params,
    log:
        ENCLOSURE.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        ENCLOSURE.perform(wildcards, input, log)


ENCLOSURE_RUNS = bridge.step("enclosure_runs", once=lambda campaign: {}, given=[ENCLOSURE], advisory=True)

rule enclosure_runs:
    """A power law for each height, over all enclosure runs."""
    input:
        files=ENCLOSURE_RUNS.files,
        runs=ENCLOSURE_RUNS.uses(ENCLOSURE),
    output:
        ENCLOSURE_RUNS.outputs("enclosure_fits.csv", figures=["enclosure_fits"]),
    params:
        **ENCLOSURE_RUNS.params,
    log:
        ENCLOSURE_RUNS.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        ENCLOSURE_RUNS.perform(wildcards, input, log)

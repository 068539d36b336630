"""Photo, streaks, velocities, field, regime."""

from meltflow.campaign.topics import flow as flows

STILL = bridge.step("still", per_photo=flows.stills)

rule still:
    """The specks, reflections and hanger that stand still in a view's first photos."""
    input:
        files=STILL.files,
    output:
        STILL.outputs(),
    params:
        **STILL.params,
    log:
        STILL.log,
    resources:
        mem_mb=3000, runtime=60,
    run:
        STILL.perform(wildcards, input, log)


STREAKS = bridge.step("streaks", per_photo=flows.streaks)

rule streaks:
    """The ice and the streaks of one photo, in pixels."""
    input:
        files=STREAKS.files,
        still=STREAKS.uses(STILL, named="still"),
    output:
        STREAKS.outputs(),
    params:
        **STREAKS.params,
    log:
        STREAKS.log,
    resources:
        mem_mb=3000, runtime=10,
    run:
        STREAKS.perform(wildcards, input, log)


VELOCITIES = bridge.step("velocities", per_photo=flows.velocities)

rule velocities:
    """One photo's speeds, directions, field and overlay."""
    input:
        files=VELOCITIES.files,
        streaks=VELOCITIES.needs(STREAKS),
        calibration=VELOCITIES.needs(CALIBRATE, named="calibration"),
        earlier=VELOCITIES.uses(STREAKS, named="earlier_photo"),
        later=VELOCITIES.uses(STREAKS, named="later_photo"),
    output:
        VELOCITIES.outputs("fields/{photo}.nc", "fields/{photo}.txt", overlay="{photo}"),
    params:
        **VELOCITIES.params,
    log:
        VELOCITIES.log,
    resources:
        mem_mb=1000, runtime=10,
    run:
        VELOCITIES.perform(wildcards, input, log)


FLOW = bridge.step("flow", per_run=flows.flow)

rule flow:
    """A run's tables of streaks, its mean fields, and what they show."""
    input:
        files=FLOW.files,
        front=FLOW.uses(VELOCITIES, named="front"),
        side=FLOW.uses(VELOCITIES, named="side"),
    output:
        FLOW.outputs(
            "streaks.csv", "flow.csv", "plume.csv", "vortices.csv", "layer_streaks.csv", "layer.csv",
            *expand("fields/{view}-mean.{suffix}", view=["front", "side"], suffix=["nc", "txt"]),
        ),
    params:
        **FLOW.params,
    log:
        FLOW.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        FLOW.perform(wildcards, input, log)


FRONT_MELT = bridge.step("front_melt", per_run=flows.front_melt)

rule front_melt:
    """Δr, h and Nu from the ice's outline in each front photo."""
    input:
        files=FRONT_MELT.files,
        calibration=FRONT_MELT.needs(CALIBRATE, named="calibration"),
        flow=FRONT_MELT.needs(FLOW),
        front=FRONT_MELT.uses(VELOCITIES, named="front"),
    output:
        FRONT_MELT.outputs("front_melt.csv"),
    params:
        **FRONT_MELT.params,
    log:
        FRONT_MELT.log,
    resources:
        mem_mb=1000, runtime=60,
    run:
        FRONT_MELT.perform(wildcards, input, log)


FLOW_FIGURES = bridge.step("flow_figures", per_run=lambda campaign, run: {}, given=[FLOW], advisory=True)

rule flow_figures:
    """A run's figures of the flow."""
    input:
        files=FLOW_FIGURES.files,
        flow=FLOW_FIGURES.needs(FLOW),
    output:
        FLOW_FIGURES.outputs(figures=["field-front", "field-side", "plume", "evidence"]),
    params:
        **FLOW_FIGURES.params,
    log:
        FLOW_FIGURES.log,
    resources:
        mem_mb=1000, runtime=60,
    priority: 1  # the longest of the last jobs
    run:
        FLOW_FIGURES.perform(wildcards, input, log)


REGIME = bridge.step("regime", per_run=flows.regime)

rule regime:
    """The regime that the photos show, beside the one that the temperature predicts."""
    input:
        files=REGIME.files,
        flow=REGIME.uses(FLOW),
    output:
        REGIME.outputs(),
    params:
        **REGIME.params,
    log:
        REGIME.log,
    resources:
        mem_mb=500, runtime=60,
    run:
        REGIME.perform(wildcards, input, log)


TRANSITIONS = bridge.step("transitions", once=lambda campaign: {}, given=[FLOW])

rule transitions:
    """The temperatures between which the regime changes."""
    input:
        files=TRANSITIONS.files,
        regimes=TRANSITIONS.uses(REGIME),
    output:
        TRANSITIONS.outputs("transitions.csv"),
    params:
        **TRANSITIONS.params,
    log:
        TRANSITIONS.log,
    resources:
        mem_mb=500, runtime=60,
    run:
        TRANSITIONS.perform(wildcards, input, log)

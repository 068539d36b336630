"""Photo, streaks, velocities, field, regime."""


use rule step from common as still with:
    """The specks, reflections and hanger that stand still in a view's first photos."""
    output:
        step.per_photo(settings=flow.stills),
    resources:
        mem_mb=3000, runtime=60,


use rule step from common as streaks with:
    """The ice and the streaks of one photo, in pixels."""
    input:
        step.files,
        still=step.uses("still", named="still"),
    output:
        step.per_photo(settings=flow.streaks),


use rule step from common as velocities with:
    """One photo's speeds, directions, field and overlay."""
    input:
        streaks=step.needs("streaks"),
        calibration=step.needs("calibrate", named="calibration"),
        earlier=step.uses("streaks", named="earlier_photo"),
        later=step.uses("streaks", named="later_photo"),
    output:
        step.per_photo("fields/{photo}.nc", "fields/{photo}.txt", overlay="{photo}", settings=flow.velocities),
    resources:
        mem_mb=1000, runtime=10,


use rule step from common as flow with:
    """A run's tables of streaks, its mean fields, and what they show."""
    input:
        front=step.uses("velocities", named="front"),
        side=step.uses("velocities", named="side"),
    output:
        step.per_run(
            "streaks.csv", "flow.csv", "plume.csv", "vortices.csv", "layer_streaks.csv", "layer.csv",
            *expand("fields/{view}-mean.{suffix}", view=["front", "side"], suffix=["nc", "txt"]), settings=flow.flow,
        ),


use rule step from common as front_melt with:
    """Δr, h and Nu from the ice's outline in each front photo."""
    input:
        step.files,
        calibration=step.needs("calibrate", named="calibration"),
        front=step.uses("velocities", named="front"),
    output:
        step.per_run("front_melt.csv", settings=flow.front_melt),


use rule step from common as flow_figures with:
    """A run's figures of the flow."""
    input:
        flow=step.needs("flow"),
    output:
        step.per_run(figures=["field-front", "field-side", "plume", "evidence"], advisory=True),


use rule step from common as regime with:
    """The regime that the photos show, beside the one that the temperature predicts."""
    input:
        flow=step.uses("flow"),
    output:
        step.per_run(settings=flow.regime),


use rule step from common as transitions with:
    """The temperatures between which the regime changes."""
    input:
        regimes=step.uses("regime"),
    output:
        step.once("transitions.csv", given=["flow"]),

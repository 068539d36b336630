"""Section, outline, melt."""


use rule step from common as outline with:
    """The outline and axis of the ice in one section photo."""
    input:
        step.files,
        calibration=step.needs("calibrate", named="calibration"),
    output:
        step.per_photo(overlay="{photo}", settings=sections.outlines),


use rule step from common as melt with:
    """Δr, h and Nu from a run's outlines and gauge readings."""
    input:
        step.files,
        outlines=step.uses("outline", named="melted_photos"),
        initial=step.uses("outline", named="initial_photos"),
        regime=step.uses("regime"),
    output:
        step.per_run("melt.csv", "sections.csv", "gauge.csv", "melt_budget.csv", settings=sections.melt),

"""Cut, regions, fractions."""


use rule step from common as tube with:
    """The wax, hollow and void in one photo of a cut."""
    input:
        step.files,
        calibration=step.needs("calibrate", named="calibration"),
    output:
        step.per_photo(overlay="{photo}", settings=cuts.tubes),


use rule step from common as solid with:
    """A run's solid fractions and fronts."""
    input:
        step.files,
        cuts=step.uses("tube"),
    output:
        step.per_run("solid.csv", "front.csv", "solid_budget.csv", settings=cuts.solid),

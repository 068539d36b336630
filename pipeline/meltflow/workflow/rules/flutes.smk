"""Profile photo, sides, flutes."""


use rule step from common as profile with:
    """The two long sides in one profile photo."""
    input:
        step.files,
        calibration=step.needs("calibrate", named="calibration"),
    output:
        step.per_photo(overlay="{photo}", settings=profiles.profiles),


use rule step from common as flutes with:
    """A run's flutes."""
    input:
        photos=step.uses("profile"),
    output:
        step.per_run("flutes.csv", "profile.csv"),

"""The check of the streak finder on the user's own photos."""


use rule step from common as plant with:
    """Streaks of known length, added to one photo and measured with it."""
    input:
        step.files,
        streaks=step.needs("streaks"),
        still=step.uses("still", named="still"),
    output:
        step.per_photo(settings=planted.plant, advisory=True),
    resources:
        mem_mb=3000, runtime=60,


use rule step from common as planted with:
    """The share of a run's planted streaks that was recovered, and their bias and scatter."""
    input:
        photos=step.uses("plant"),
    output:
        step.per_run("planted.csv", "planted_streaks.csv", figures=["planted"], advisory=True),

"""The experiments that give tables and no photos."""


use rule step from common as limiting_current with:
    """One plating run's plateaus, h_m and Sh."""
    output:
        step.per_run("sweeps.csv", "mass_transfer.csv", figures=["sweeps"], settings=companions.limiting_current),


use rule step from common as limiting_current_runs with:
    """All plating runs against the correlations."""
    input:
        runs=step.uses("limiting_current"),
    output:
        step.once(figures=["mass_transfer"], advisory=True),


use rule step from common as enclosure with:
    """One enclosure run's heat transfer against time."""
    output:
        step.per_run("wall.csv", "wall_steady.csv", figures=["wall"], settings=companions.enclosure),


use rule step from common as enclosure_runs with:
    """A power law for each height, over all enclosure runs."""
    input:
        runs=step.uses("enclosure"),
    output:
        step.once("enclosure_fits.csv", figures=["enclosure_fits"], advisory=True),

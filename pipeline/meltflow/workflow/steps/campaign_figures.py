"""Draws the figures that set runs side by side, from the published tables."""

import pandas as pd

from meltflow.report.figures import ice_campaign, wax_campaign
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure
from meltflow.workflow.steps.support.gather import gather_tables

FIGURES = {
    "regimes": ice_campaign.regime_map,
    "stagnation": ice_campaign.stagnation,
    "h": ice_campaign.h_of_all_runs,
    "nu-ra": ice_campaign.nu_against_ra,
    "mass-fraction": wax_campaign.fractions_against_time,
    "collapse": wax_campaign.collapse,
}


def run(job: Job) -> None:
    # runs.csv is written last, so that it can list this job's problems. These are its cells.
    rows = {name: {"run": name, "water_temperature_c": value} for name, value in job.settings["water_c"].items()}
    for result in job.uses["tables"]:
        rows.get(result.run, {}).update(result.summary)
    runs = gather_tables(job.uses["tables"])
    tables = {**runs.pop("", {}), "runs.csv": pd.DataFrame(rows.values())}
    for name, draw in FIGURES.items():
        if drawing := draw(tables, runs):
            publish_figure(job, name, drawing.figure, drawing.title, drawing.caption)

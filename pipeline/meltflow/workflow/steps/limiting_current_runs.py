"""All plating runs together, against the correlations that match their lids."""

import numpy as np
import pandas as pd

from meltflow.campaign.settings.limiting_current import LimitingCurrentRun
from meltflow.heat.mass_transfer.tube import correlation_curve
from meltflow.report.figures.limiting_current import draw_mass_transfer
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure


def run(job: Job) -> None:
    results = [result for result in job.uses["runs"] if result.has("cell")]
    if not results:
        return
    points = pd.concat([result.read_table("mass_transfer.csv") for result in results], ignore_index=True)
    cells = [LimitingCurrentRun(**result.load("cell")) for result in results]
    points["series"] = [_series(cell) for cell in cells]
    heights_mm = np.geomspace(points["height_mm"].min() / 2, points["height_mm"].max() * 2, 100).tolist()
    curves = {name: correlation_curve(cell, heights_mm) for name, cell in {_series(c): c for c in cells}.items()}
    caption = (
        "Bars are one standard deviation. Lines are the correlations for the same lids, on L_w = H + D/4, drawn "
        "where they hold; a step is the change to turbulent flow or to another author."
    )
    publish_figure(job, "mass_transfer", draw_mass_transfer(points, curves), "Limiting current: Sh and h_m", caption)


def _series(cell: LimitingCurrentRun) -> str:
    ends = cell.arrangement.replace("_", " ")
    return ends if cell.arrangement == "both_open" else f"{ends}, {cell.lids}"

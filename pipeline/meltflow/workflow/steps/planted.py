"""A run's planted-streak check: its tables, figure and warnings."""

import numpy as np
import pandas as pd

from meltflow.columns.planted import BY_LENGTH, STREAKS
from meltflow.flow.planted.summary import BLIND_SPOTS, by_length, complaints, recovery
from meltflow.report.figures.planted import planted_figure
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure

_USUAL_LENGTHS, _LEAST_REAL = (0.05, 0.95), 10
_LIKE_LENGTH = 1.5  # a factor; in an even flow no planted streak has just the real ones' length


def run(job: Job) -> None:
    trials = [photo.load("trial") for photo in job.uses["photos"] if photo.has("trial")]
    if not trials:
        return
    rows = pd.concat([pd.DataFrame(trial["rows"]) for trial in trials], ignore_index=True)
    groups, real_px, usual = [], {}, []
    for view, own in rows.groupby("view"):
        groups.append(by_length(own).assign(view=view))
        lengths_px = np.concatenate([trial["real_px"] for trial in trials if trial["view"] == view])
        moving_px = lengths_px[lengths_px >= own["length_px"].min()]
        if len(moving_px) < _LEAST_REAL:  # the water is at rest, so all planted lengths count alike
            moving_px = own["length_px"].to_numpy()
        real_px[str(view)] = tuple(np.quantile(moving_px, _USUAL_LENGTHS))
        shortest_px, longest_px = real_px[str(view)]
        usual.append(own[own["length_px"].between(shortest_px / _LIKE_LENGTH, longest_px * _LIKE_LENGTH)])
        for complaint in complaints(recovery(usual[-1])):
            job.warn(f"In {view}/: {complaint}")
    table, overall = pd.concat(groups), recovery(pd.concat(usual))
    job.table("planted.csv", table, BY_LENGTH)
    job.table("planted_streaks.csv", rows, STREAKS)
    job.summarise(
        planted_recovered_share=overall.recovered_share,
        planted_bias_percent=overall.bias_percent,
        planted_bias_sd_percent=overall.bias_sd_percent,
    )
    caption = (
        f"{len(rows)} streaks of known length were added to {len(trials)} of the photos, and measured with them. "
        "The bar spans the lengths of nine in ten real streaks. Below, the line is the bias and the band the scatter. "
    )
    publish_figure(job, "planted", planted_figure(table, real_px), "Check with planted streaks", caption + BLIND_SPOTS)

"""One enclosure run: the wall's heat transfer against time, and its steady values."""

from typing import Any

import numpy as np
import pandas as pd

from meltflow.campaign.settings.enclosure import read_log
from meltflow.columns.companions import STEADY_COLUMNS, WALL_COLUMNS
from meltflow.errors import naming
from meltflow.heat.enclosure.wall import Enclosure, History, measure_enclosure
from meltflow.report.figures.enclosure import draw_histories
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure


def run(job: Job) -> None:
    vessel, log = job.settings["vessel"], job.settings["log"]
    time_s, channels = read_log(log, vessel.channels)
    with naming(log):
        result = measure_enclosure(np.array(time_s), {name: np.array(v) for name, v in channels.items()}, vessel)
    job.table("wall.csv", pd.concat([_wall_rows(result, history) for history in result.histories]), WALL_COLUMNS)
    job.table("wall_steady.csv", pd.DataFrame(map(_steady_row, result.histories)), STEADY_COLUMNS)
    caption = "Triangles mark where Nu and Ra become steady. Before that the wall is still storing part of q."
    publish_figure(job, "wall", draw_histories(result), "The wall's heat transfer against time", caption)
    onsets_s = [max(one.steady.nu_onset_s, one.steady.ra_onset_s) for one in result.histories if one.steady]
    job.summarise(
        ra_star=result.ra_star, steady_onset_s=max(onsets_s) if len(onsets_s) == len(result.histories) else None
    )
    for warning in result.warnings:
        job.warn(warning, log.name)


def _wall_rows(result: Enclosure, history: History) -> pd.DataFrame:
    own = {name: values for name, values in vars(history).items() if name in WALL_COLUMNS}
    return pd.DataFrame({"time_s": result.time_s, "ambient_c": result.ambient_c, **own})


def _steady_row(history: History) -> dict[str, Any]:
    steady = history.steady
    if steady is None:
        return {"height_mm": history.height_mm, "status": "not_steady"}
    row = {
        "height_mm": history.height_mm,
        "nu_onset_s": steady.nu_onset_s,
        "ra_onset_s": steady.ra_onset_s,
        "readings": steady.count,
        "excess_k": steady.excess_k,
        "status": "ok",
    }
    for name, unit in (("q", "_w_m2"), ("h", "_w_m2k"), ("nu", ""), ("ra", "")):
        quantity = getattr(steady, name + unit)
        row |= {name + unit: quantity.value[0], f"{name}_sd{unit}": quantity.sd[0]}
    return row

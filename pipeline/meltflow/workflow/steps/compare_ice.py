"""Publishes a run's ice model, and sets it against the measured Nu and boundary-layer speeds."""

import pandas as pd

from meltflow.columns.theory import COMPARISON_COLUMNS, MODEL_LAYER_COLUMNS, MODEL_MELT_COLUMNS, MODEL_NU_COLUMNS
from meltflow.errors import UnmeasurableError
from meltflow.models.comparison import Row, compare_nu, compare_speeds
from meltflow.models.ice.cylinder import IcePrediction
from meltflow.models.ice.melting import MeltHistory
from meltflow.models.ice.tables import layer_table, melt_table, nu_table
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    model = job.needs["model"]
    if model.has("refusal"):
        job.warn(model.load("refusal"))
        return
    prediction, history = model.load("solution")
    for warning in prediction.warnings:
        job.warn(warning)
    job.table("model_nu.csv", nu_table(prediction), MODEL_NU_COLUMNS)
    job.table("model_layer.csv", layer_table(prediction), MODEL_LAYER_COLUMNS)
    job.summarise(model_form=job.settings["form"], model_nu_stagnation=prediction.nu[0])
    if rows := _sections(job, prediction, history) + _speeds(job, prediction):
        job.table("model_comparison.csv", pd.DataFrame(rows), COMPARISON_COLUMNS)


def _measured_nu(job: Job) -> pd.DataFrame | None:
    """The photos' values, or without photos the gauge's."""
    for result in job.uses["melt"]:
        if (melt := result.read_table("melt.csv")) is not None:
            return melt
        if (gauge := result.read_table("gauge.csv")) is not None:
            return gauge.assign(photo="")
    return None


def _sections(job: Job, prediction: IcePrediction, history: MeltHistory) -> list[Row]:
    melt = _measured_nu(job)
    if melt is None:
        return []
    rows, shapes = [], []
    for (time_s, photo), section in melt.groupby(["time_s", "photo"]):
        try:
            shapes.append(melt_table(prediction, history, time_s, job.settings["ice_c"]).assign(photo=photo))
        except UnmeasurableError as error:
            job.warn(str(error), photo and f"section/{photo}")
        else:
            rows += compare_nu(prediction, section, shapes[-1], photo=photo, time_s=time_s)
    if shapes:
        job.table("model_melt.csv", pd.concat(shapes), MODEL_MELT_COLUMNS)
    last = [row for row in rows if row["quantity"] == "nu" and row["time_s"] == rows[-1]["time_s"]]
    if last:
        job.summarise(model_nu_difference_percent=pd.DataFrame(last)["difference_percent"].mean())
    return rows


def _speeds(job: Job, prediction: IcePrediction) -> list[Row]:
    layer = job.uses["flow"][0].read_table("layer.csv") if job.uses["flow"] else None
    rows = [] if layer is None else compare_speeds(prediction, layer)
    if rows:
        job.summarise(model_speed_difference_percent=rows[-1]["difference_percent"])
    return rows

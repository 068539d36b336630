"""Publishes a run's solidification model, and sets it against the measured fronts and fractions."""

import pandas as pd

from meltflow.columns.theory import COMPARISON_COLUMNS, MODEL_FIELD_COLUMNS, MODEL_FRONT_COLUMNS, MODEL_SOLID_COLUMNS
from meltflow.models.comparison import compare_cuts
from meltflow.models.tube.result import Solidification
from meltflow.models.tube.tables import fields_table, front_table, solid_table
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure

_CELLS = {"solid_mass_fraction": "model_fraction_difference", "front_delta_r_mm": "model_front_difference_mm"}


def run(job: Job) -> None:
    model = job.needs["model"]
    if model.has("refusal"):
        job.warn(model.load("refusal"))
        return
    result = model.load("solution")
    for warning in result.warnings:
        job.warn(warning)
    job.table("model_solid.csv", solid_table(result), MODEL_SOLID_COLUMNS)
    job.summarise(model_form="full" if result.convection else "quick")
    if result.convection:
        _fields(job, result)
    for measured in job.uses["solid"]:
        solid, front = measured.read_table("solid.csv"), measured.read_table("front.csv")
        if solid is not None and front is not None:
            _cuts(job, result, solid.dropna(subset="time_s"), front)


def _fields(job: Job, result: Solidification) -> None:
    from meltflow.report.figures.tube_model import CAPTION, draw_tube_model  # a quick run needs no matplotlib

    job.table("model_fields.csv", fields_table(result), MODEL_FIELD_COLUMNS)
    publish_figure(job, "model-fields", draw_tube_model(result), "The model's temperatures and streamlines", CAPTION)


def _cuts(job: Job, result: Solidification, solid: pd.DataFrame, front: pd.DataFrame) -> None:
    if fronts := [front_table(result, cut.time_s).assign(photo=cut.photo) for cut in solid.itertuples()]:
        job.table("model_front.csv", pd.concat(fronts), MODEL_FRONT_COLUMNS)
    if rows := compare_cuts(result, solid, front):
        comparison = pd.DataFrame(rows)
        job.table("model_comparison.csv", comparison, COMPARISON_COLUMNS)
        means = comparison.groupby("quantity")["difference"].mean()
        job.summarise(**{cell: means[quantity] for quantity, cell in _CELLS.items() if quantity in means})

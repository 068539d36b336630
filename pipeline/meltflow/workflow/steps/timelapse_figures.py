"""Draws a time-lapse's figures from its published tables."""

from meltflow.report.figures import timelapse
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.figures import publish_figure
from meltflow.workflow.steps.support.gather import gather_tables


def run(job: Job) -> None:
    tables, specimen = gather_tables([job.needs["tables"]])[job.run], job.settings["specimen"]
    drawings = {
        "timelapse": timelapse.ice_history(tables) if specimen else timelapse.liquid_fraction(tables),
        "timelapse-outlines": timelapse.stacked_outlines(tables),
        "timelapse-recession": timelapse.recession_map(tables),
        "timelapse-nu-ra": timelapse.nu_against_ra(tables, specimen),
        "timelapse-scallops": timelapse.scallops(tables),
    }
    for name, drawing in drawings.items():
        if drawing:
            publish_figure(job, name, drawing.figure, drawing.title, drawing.caption)

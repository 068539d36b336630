"""One photo of a cut tube to its areas and front. Nothing here depends on a temperature, the material or a time."""

from meltflow.report.canvas import Overlay
from meltflow.report.overlays.tube import draw_refusal, draw_tube
from meltflow.shape.tube.measure import measure_tube
from meltflow.shape.tube.result import RefusedCutError
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.overlays import publish_overlay
from meltflow.workflow.steps.support.specimen import open_specimen

_PREVIEW_PX = 1600


def run(job: Job) -> None:
    source, view = job.settings["source"], job.settings["view"]
    calibration = job.needs["calibration"].load("calibration") if "calibration" in job.needs else None
    photo, usable = open_specimen(job, calibration)
    overlay = Overlay(photo.preview(_PREVIEW_PX), photo.size_px)
    placing = view.model_dump(include={"inside_px", "rotation_deg"})
    try:
        section = measure_tube(photo.rgb(), usable=usable, calibration=calibration, **placing)
    except RefusedCutError as refusal:
        draw_refusal(overlay, refusal)
        publish_overlay(job, overlay)
        raise
    for warning in section.warnings:
        job.warn(warning)
    job.save("name", source.name)
    job.save("section", section)
    draw_tube(overlay, section)
    publish_overlay(job, overlay)

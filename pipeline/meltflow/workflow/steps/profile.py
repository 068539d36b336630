"""One profile photo to its two long sides and their flutes."""

from meltflow.errors import UnmeasurableError
from meltflow.report.canvas import Overlay
from meltflow.report.overlays.flutes import draw_flutes
from meltflow.report.overlays.outline import refusal_overlay
from meltflow.shape.profile.flutes import measure_flutes
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.overlays import publish_overlay
from meltflow.workflow.steps.support.specimen import open_specimen

_PREVIEW_PX = 1600


def run(job: Job) -> None:
    source, view = job.settings["source"], job.settings["view"]
    calibration = job.needs["calibration"].load("calibration")
    photo, usable = open_specimen(job, calibration)
    try:
        fluting = measure_flutes(
            photo.rgb(), calibration, usable=usable, inside_px=view.inside_px, least_depth_mm=view.least_flute_depth_mm
        )
    except UnmeasurableError:
        publish_overlay(job, refusal_overlay(photo, usable))
        raise
    for warning in fluting.warnings:
        job.warn(warning)
    job.save("name", source.name)
    job.save("fluting", fluting)
    overlay = Overlay(photo.preview(_PREVIEW_PX), photo.size_px)
    draw_flutes(overlay, fluting)
    publish_overlay(job, overlay)

"""One section photo to its outline and axis. Nothing here depends on a temperature or a time."""

from meltflow.camera.registration import backdrop
from meltflow.errors import UnmeasurableError
from meltflow.report.overlays.outline import face_overlay, refusal_overlay
from meltflow.shape.ice.face import measure_face
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.overlays import publish_overlay
from meltflow.workflow.steps.support.specimen import open_specimen


def run(job: Job) -> None:
    source, view, diameter_mm = (job.settings[key] for key in ("source", "view", "initial_diameter_mm"))
    calibration = job.needs["calibration"].load("calibration")
    photo, usable = open_specimen(job, calibration)
    placing = view.model_dump(include={"inside_px", "axis_px", "axis_sd_px", "rod_diameter_mm", "rotation_deg"})
    placing["linear"] = photo.encoding == "linear"
    try:
        face = measure_face(
            photo.rgb(), calibration, name=source.name, usable=usable, initial_diameter_mm=diameter_mm, **placing
        )
    except UnmeasurableError as error:
        publish_overlay(job, refusal_overlay(photo, usable, error))
        raise
    for warning in face.warnings:
        job.warn(warning)
    job.save("face", face)
    job.save("backdrop", backdrop(photo, face.outline.points_px))
    publish_overlay(job, face_overlay(photo, face, usable, diameter_mm))

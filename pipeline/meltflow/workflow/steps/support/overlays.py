"""Publishes an overlay."""

from meltflow.report.canvas import Overlay, save_picture
from meltflow.workflow.job import Job


def publish_overlay(job: Job, overlay: Overlay, label: str = "") -> None:
    """The photo with and without its drawing, named after the job's photo unless there is a `label`."""
    label = label or job.photo
    overlay.save(job.output(f"overlays/{label}.jpg", "overlay", label))
    save_picture(overlay.plain, job.output(f"plain/{label}.jpg", "plain", label))

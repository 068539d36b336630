"""How every step on a section or profile photo begins."""

from meltflow.arrays import Bools
from meltflow.camera.calibration import Calibration
from meltflow.camera.photo import Photo
from meltflow.camera.quality import quality_warnings
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.inputs import read_view


def open_specimen(job: Job, calibration: Calibration | None) -> tuple[Photo, Bools | None]:
    """The job's photo and where in it to look. A misfit with the calibration, or poor light or focus, is told."""
    photo, usable = read_view(job.settings["source"], job.settings["view"])
    for warning in (calibration.check(photo) if calibration else ()) + quality_warnings(photo, "section", usable):
        job.warn(warning)
    return photo, usable

"""A run's frames to the ice's outlines and sizes."""

import numpy as np

from meltflow.errors import naming
from meltflow.shape.timelapse.ice.bounds import Bounds, Cut
from meltflow.shape.timelapse.ice.series import measure_ice_series
from meltflow.shape.timelapse.ice.tracking import IceTracker
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.filming import FrameOverlays, open_footage


def run(job: Job) -> None:
    view, calibration = job.settings["view"], job.needs["calibration"].load("calibration")
    footage, usable = open_footage(job, calibration)
    bounds = Bounds(usable, () if view.waterline_px is None else (Cut.through(view.waterline_px),))
    inside_px = None if view.inside_px is None else np.array(view.inside_px)
    overlays = FrameOverlays(job, footage, cavity=False)
    with naming(footage.folder):
        tracker = IceTracker(footage.survey, bounds, job.settings["specimen"], inside_px)
        job.save("series", measure_ice_series(footage.frames(), footage.times_s, tracker, calibration, overlays))

"""A run's frames to the cavity's liquid fractions and fronts."""

import numpy as np

from meltflow.camera.calibration import Calibration
from meltflow.errors import naming
from meltflow.shape.timelapse.cavity.series import measure_cavity_series
from meltflow.shape.timelapse.cavity.tracking import CavityTracker
from meltflow.shape.timelapse.cavity.wall import SAME_BORE, polygon_wall
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.filming import FrameOverlays, open_footage

_BORE_SD_PX = 0.5


def run(job: Job) -> None:
    view, bore_mm = job.settings["view"], job.settings["bore_mm"]
    calibration = job.needs["calibration"].load("calibration") if view.calibration else None
    footage, usable = open_footage(job, calibration)
    overlays = FrameOverlays(job, footage, cavity=True)
    with naming(footage.folder):
        wall_px = None if view.cavity_px is None else polygon_wall(view.cavity_px)
        tracker = CavityTracker(footage.survey, usable, wall_px, calibration, bore_mm)
        if tracker.is_round:
            calibration = _checked_by_bore(job, tracker, calibration, bore_mm)
        job.save("series", measure_cavity_series(footage.frames(), footage.times_s, tracker, calibration, overlays))


def _checked_by_bore(job: Job, tracker: CavityTracker, calibration: Calibration | None, bore_mm: float) -> Calibration:
    if calibration is None:
        bore_px = float(np.ptp(tracker.wall_px[:, 0]))
        return Calibration.from_scale(bore_mm / bore_px, _BORE_SD_PX / bore_px)
    found_mm = float(np.ptp(calibration.to_mm(tracker.wall_px), axis=0).mean())
    if abs(found_mm / bore_mm - 1) > SAME_BORE:
        job.fall_short(
            f"The round wall that was found is {found_mm:.1f} mm across, but tube_inner_diameter_mm is {bore_mm:g}. "
            "Check the calibration, and the wall on the overlay."
        )
    return calibration

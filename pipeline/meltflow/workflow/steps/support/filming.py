"""How both steps on a timelapse/ folder begin, and the overlays that they publish as the frames go by."""

from pathlib import Path

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.footage import Footage
from meltflow.camera.photo import Photo, read_photo
from meltflow.camera.regions import region_mask
from meltflow.errors import naming
from meltflow.report.canvas import Overlay
from meltflow.report.overlays.timelapse import draw_frame
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.overlays import publish_overlay

_PREVIEW_PX = 1000
_SHOWN_FRAMES = 20


def open_footage(job: Job, calibration: Calibration | None) -> tuple[Footage, Bools]:
    """The run's frames, and where in the first one to look. Their names are saved for the next step."""
    view = job.settings["view"]
    footage = Footage(Path(), job.settings["shots"], view, job.warn)
    _, first = next(footage.survey(2))
    masks = [*view.masks_px, *([read_photo(view.mask_file)] if view.mask_file else [])]
    with naming(footage.folder):
        for warning in calibration.check(first) if calibration else ():
            job.warn(warning)
        usable = region_mask(footage.size_px, view.region_px, masks)
    job.save("names", [footage.name(index) for index in range(len(footage.times_s))])
    return footage, usable


class FrameOverlays:
    """Publishes the overlays of frames spread over the series, and of the first that is withheld for each reason."""

    def __init__(self, job: Job, footage: Footage, *, cavity: bool) -> None:
        self._job, self._footage, self._cavity = job, footage, cavity
        self._due = set(np.rint(np.linspace(0, len(footage.times_s) - 1, _SHOWN_FRAMES)).tolist())
        self._statuses: set[str] = set()

    def __call__(self, index: int, photo: Photo, status: str, seen_px: Floats, rest_px: Floats) -> None:
        if index in self._due or status not in self._statuses:
            self._statuses.add(status)
            overlay = Overlay(photo.preview(_PREVIEW_PX), photo.size_px)
            draw_frame(overlay, self._footage.times_s[index], status, seen_px, rest_px, cavity=self._cavity)
            publish_overlay(self._job, overlay, f"timelapse/{self._footage.name(index)}")

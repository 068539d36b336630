"""Plants streaks in one photo, and measures it again as the streaks step did."""

import numpy as np

from meltflow.camera.photo import Photo, read_photo
from meltflow.camera.regions import region_mask
from meltflow.flow.detect import detect_streaks
from meltflow.flow.planted.recover import recover_planted
from meltflow.flow.streaks.preprocess.polarity import has_dark_tracers
from meltflow.flow.streaks.result import Streaks
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.inputs import read_view


def run(job: Job) -> None:
    source, view, dark_file = (job.settings[name] for name in ("source", "view", "dark_file"))
    detection = job.needs["streaks"].load("detection")
    photo, usable = read_view(source, view)
    dark = None if dark_file is None else read_photo(dark_file, encoding=view.encoding)
    water = np.ones(photo.size_px[::-1], bool) if usable is None else usable
    if detection.ice is not None:
        water = water & ~detection.ice.mask(photo.size_px)

    still, tracers = job.uses["still"][0].load("still") if job.uses["still"] else None, job.settings["tracers"]
    dark_tracers = has_dark_tracers(photo.laser(), water) if tracers == "auto" else tracers == "dark"

    def measure(planted: Photo) -> Streaks:
        return detect_streaks(planted, usable=water, dark=dark, ice_px="none", still=still, tracers=tracers).streaks

    real = detection.streaks
    clear = water & region_mask(photo.size_px, masks=[bar.tolist() for bar in detection.bars_px])
    rows = recover_planted(photo, real, measure, clear, dark_tracers)
    if len(rows):
        columns = rows.assign(view=source.view, photo=source.name).to_dict("list")
        job.save("trial", {"view": source.view, "rows": columns, "real_px": real.length_px})

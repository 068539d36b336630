"""The image work on one streak photo."""

from meltflow.camera.movement import signature
from meltflow.camera.photo import read_photo
from meltflow.camera.quality import quality_warnings
from meltflow.flow.detect import detect_streaks
from meltflow.report.canvas import save_picture
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.inputs import read_view
from meltflow.workflow.steps.support.tracking import track_window

_PREVIEW_PX = 1800


def run(job: Job) -> None:
    view, dark_file = job.settings["view"], job.settings["dark_file"]
    photo, usable = read_view(job.settings["source"], view)
    dark = None if dark_file is None else read_photo(dark_file, encoding=view.encoding)
    source, options = job.settings["source"], {"usable": usable, "dark": dark, "ice_px": job.settings["ice_px"]}
    options |= {name: job.settings[name] for name in ("axis_px", "tracers")}
    options["still"] = job.uses["still"][0].load("still") if job.uses["still"] else None
    if source.window is None:
        detection, shown = detect_streaks(photo, **options), photo
        cautions = quality_warnings(photo, "streaks", usable)
    else:
        (detection, shown), cautions = track_window(source, photo, view.encoding, job.warn, **options), ()
    for warning in (*cautions, *detection.warnings):
        job.warn(warning)
    if detection.ice is None and job.settings["ice_px"] == "auto":
        job.warn("No ice was found. Outline it with ice_px, or set `ice_px: none` if the photo shows none.")
    thinning = 1 + max(photo.size_px) // _PREVIEW_PX
    job.save("detection", detection)
    job.save("usable", None if usable is None else usable[::thinning, ::thinning])
    job.save("signature", signature(photo))
    save_picture(shown.preview(_PREVIEW_PX), job.file("preview.jpg"))

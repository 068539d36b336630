"""One photo's velocities, field, flow quantities and overlay, with its rows of the run's tables ready as text."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from meltflow.arrays import Floats
from meltflow.camera.photo import read_photo
from meltflow.columns.csv_text import csv_text
from meltflow.columns.flow import PHOTO_TABLES
from meltflow.errors import MeltflowError
from meltflow.flow.direction.linking import link_signs
from meltflow.flow.field.grid import Field, grid_field
from meltflow.flow.regime.layer import layer_samples, peak_speeds_mm_s
from meltflow.flow.regime.quantities import describe_flow
from meltflow.flow.streaks.result import Streaks
from meltflow.flow.velocities import Velocities, measure_velocities
from meltflow.report.canvas import Overlay
from meltflow.report.overlays.streaks import draw_streaks
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.fields import publish_field
from meltflow.workflow.steps.support.overlays import publish_overlay


def run(job: Job) -> None:
    settings, image = job.settings, job.needs["streaks"]
    detection = image.load("detection")
    found = measure_velocities(
        detection,
        job.needs["calibration"].load("calibration"),
        settings["exposure_s"],
        view=settings["source"].view,
        axis_px=settings["axis_px"],
        arrow_px=settings["flow_arrow_px"],
        links=_links(job, detection.streaks),
    )
    for warning in found.warnings:
        job.warn(warning)
    overlay = Overlay(read_photo(image.file("preview.jpg")).pixels, detection.metadata.size_px)
    draw_streaks(overlay, detection, found, image.load("usable"))
    publish_overlay(job, overlay)

    flow = describe_flow(found.tracks, found.directions, found.body, found.view)
    for warning in flow.warnings:
        job.warn(warning)
    layer = _layer(found, settings["layer_phi_deg"])
    origin = {"origin_from": found.origin_from, "origin_x_px": found.origin_px[0], "origin_y_px": found.origin_px[1]}
    tables = {
        "streaks.csv": found.table(),
        "flow.csv": pd.DataFrame([asdict(flow.quantities) | origin]),
        "plume.csv": pd.DataFrame(flow.plume),
        "vortices.csv": pd.DataFrame(flow.vortices),
        "layer_streaks.csv": layer,
    }
    for name, table in tables.items():
        rows = table.assign(view=found.view, photo=settings["source"].name, time_s=settings["time_s"])
        job.file(name).write_bytes(csv_text(rows, PHOTO_TABLES[name], header=False).encode())
    digest = {
        "quantities": flow.quantities,
        "clock_s": settings["clock_s"],
        "origin_from": found.origin_from,
        "layer": layer.to_numpy(float),
        "field": _field(job, found),
        "outline_mm": found.body and found.body.outline_mm,
    }
    job.save("digest", digest)
    job.save("camera", (image.load("signature"), detection.knock_px))
    if found.view == "front":
        peaks = np.nan if found.body is None else peak_speeds_mm_s(found.tracks.select(found.tracks.ok), found.body)
        surface = {"ice": detection.ice, "layer_speed_mm_s": peaks, "exposure_s": found.exposure_s}
        job.save("surface", surface | {"name": settings["source"].name})


def _links(job: Job, streaks: Streaks) -> Floats | None:
    signs = [
        link_signs(one.load("detection").streaks, streaks, **job.settings["earlier"])[1] for one in job.uses["earlier"]
    ]
    signs += [
        link_signs(streaks, one.load("detection").streaks, **job.settings["later"])[0] for one in job.uses["later"]
    ]
    return np.sum(signs, axis=0) if signs else None


def _layer(found: Velocities, angles_deg: tuple[float, ...]) -> pd.DataFrame:
    if found.body is None or found.view != "front":
        return pd.DataFrame()
    ok = found.tracks.ok
    return layer_samples(found.tracks.select(ok), found.directions.sign[ok], found.body, angles_deg)


def _field(job: Job, found: Velocities) -> Field | None:
    try:
        field = grid_field(found, job.settings["grid_spacing_mm"])
    except MeltflowError as error:  # the streaks are still good
        job.warn(f"No gridded field. {error}")
        return None
    publish_field(job, job.photo, field, found.view, "streaks whose middle lies in the cell")
    return field

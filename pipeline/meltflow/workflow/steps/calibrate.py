"""Measures one camera set-up, for the steps that turn pixels into millimetres."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from meltflow.camera.calibrate import Calibrated, calibrate
from meltflow.columns.calibration import CALIBRATION_COLUMNS
from meltflow.columns.csv_text import rows_text
from meltflow.report.overlays.calibration import calibration_overlay
from meltflow.workflow.job import Job
from meltflow.workflow.steps.support.overlays import publish_overlay


def run(job: Job) -> None:
    result = calibrate(job.settings["calibration"])
    job.save("calibration", result.calibration)
    for warning in result.warnings:
        job.warn(f"calibration/{job.photo}.yaml: {warning}")
    if result.photo is not None:
        label = f"calibration/{job.photo}"
        publish_overlay(job, calibration_overlay(result), label)
        rows = ([row.get(column) for column in CALIBRATION_COLUMNS] for row in _rows(result))
        job.output(f"{label}.csv", "table").write_bytes(rows_text([CALIBRATION_COLUMNS, *rows]).encode())


def _rows(result: Calibrated) -> Iterator[dict[str, Any]]:
    lens = result.calibration.lens
    overall = {
        "mm_per_px": result.mm_per_px,
        "mm_per_px_sd": result.mm_per_px * result.calibration.scale_relative_sd,
        "corner_distortion": lens.corner_distortion if lens else None,
        "focal_length_px": result.focal_length_px[0] if result.focal_length_px else None,
    }
    for one in result.evidence:
        counts = {"photo": one.photo.name, "points": int(one.used.sum()), "points_left_out": int(np.sum(~one.used))}
        misfit = {} if result.rms_px is None else {"rms_px": one.rms_px, "worst_px": float(one.misses_px.max())}
        yield counts | misfit | (overall if one is result.evidence[0] else {})

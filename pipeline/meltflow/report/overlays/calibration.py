"""The picture that shows whether a calibration is right."""

import math

import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.calibrate import Calibrated
from meltflow.camera.calibration import Calibration
from meltflow.report import palette
from meltflow.report.canvas import Overlay

_LONGEST_PX = 1600
_GRID_LINES = 10


def calibration_overlay(result: Calibrated) -> Overlay:
    """The first photo with the points found, their magnified residuals, and a grid in true millimetres."""
    assert result.photo is not None
    size_px, first = result.photo.size_px, result.evidence[0]
    overlay = Overlay(result.photo.preview(_LONGEST_PX), size_px)
    step_mm = _round_down(max(size_px) * result.mm_per_px / _GRID_LINES)
    through_px = first.points_px[0] if result.landmark_px is None else result.landmark_px
    overlay.lines(_grid(result.calibration, size_px, through_px, step_mm), palette.REFERENCE)
    overlay.points(first.points_px[first.used], palette.TRUSTED, radius=2 if len(first.used) > 500 else 4)
    legend = {f"grid of {step_mm:g} mm": palette.REFERENCE, f"{first.used.sum()} points": palette.TRUSTED}
    text = f"{result.mm_per_px:.6g} mm/px ± {100 * result.calibration.scale_relative_sd:.2g} %"
    if result.rms_px:
        crowding_px = max(size_px) / max(60, 2 * math.sqrt(len(first.used)))
        times = _round_down(max(1, crowding_px / max(first.rms_px, 1e-3)))
        tails = first.points_px[first.used]
        overlay.lines(np.stack([tails, tails + times * first.residuals_px[first.used]], axis=1), palette.VERMILION)
        legend[f"residuals × {times:g}"] = palette.VERMILION
        text += f"\nrms {first.rms_px:.2g} px"
    if not first.used.all():
        overlay.crosses(first.points_px[~first.used], palette.DOUBTFUL, width=2)
        legend["left out"] = palette.DOUBTFUL
    overlay.label(text)
    overlay.legend(legend)
    return overlay


def _round_down(value: float) -> float:
    """The next lower of 1, 2, 5, 10, 20 and so on."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * (5 if value >= 5 * decade else 2 if value >= 2 * decade else 1)


def _grid(calibration: Calibration, size_px: tuple[int, int], through_px: Floats, step_mm: float) -> list[Floats]:
    origin = calibration.to_mm(through_px)
    corners = calibration.to_mm(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * size_px) - origin
    steps = np.clip([np.floor(corners.min(axis=0) / step_mm), np.ceil(corners.max(axis=0) / step_mm)], -30, 30)
    lines = []
    for axis in (0, 1):
        along = np.linspace(steps[0, 1 - axis], steps[1, 1 - axis], 60)
        for across in np.arange(steps[0, axis], steps[1, axis] + 1):
            line = np.column_stack([np.full_like(along, across), along])[:, :: 1 - 2 * axis]
            lines.append(calibration.to_px(origin + step_mm * line))
    return lines

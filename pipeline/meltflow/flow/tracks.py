"""Streaks in millimetres and seconds, before their direction of travel is known."""

from dataclasses import dataclass, fields

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.calibration import Calibration
from meltflow.flow.streaks.result import Streaks

_MOVING_SDS = 3
_LEAST_MOVING_BLURS = 1.0  # a streak shorter than its own blur shows no orientation


@dataclass(frozen=True)
class Tracks:
    """A row for each streak, with x right and y up. Which end of a line comes first is arbitrary."""

    lines_mm: Floats  # (N, points, 2), evenly spaced along the arc
    chord_mm_s: Floats  # (N, 2): last point less first, over the exposure
    speed_mm_s: Floats  # arc length over the exposure
    speed_sd_mm_s: Floats
    ok: Bools
    moving: Bools  # long enough to have an orientation

    def __len__(self) -> int:
        return len(self.speed_mm_s)

    @property
    def middle_mm(self) -> Floats:
        return self.lines_mm[:, self.lines_mm.shape[1] // 2]

    def select(self, rows: Bools | Ints) -> "Tracks":
        return Tracks(*(getattr(self, field.name)[rows] for field in fields(self)))


def to_tracks(streaks: Streaks, calibration: Calibration, exposure_s: float, origin_mm: Floats) -> Tracks:
    """Each streak is scaled along its own path, so perspective and lens distortion are allowed for."""
    lines_mm = calibration.to_mm(streaks.lines_px) - origin_mm
    drawn_px = _arc_lengths(streaks.lines_px)
    mm_per_px = np.array(calibration.mm_per_px_at(streaks.middle_px), float)
    np.divide(_arc_lengths(lines_mm), drawn_px, out=mm_per_px, where=drawn_px > 0.5)
    least_px = np.fmax(_MOVING_SDS * streaks.length_sd_px, _LEAST_MOVING_BLURS * streaks.blur_px)
    return Tracks(
        lines_mm=lines_mm,
        chord_mm_s=(lines_mm[:, -1] - lines_mm[:, 0]) / exposure_s,
        speed_mm_s=streaks.length_px * mm_per_px / exposure_s,
        speed_sd_mm_s=streaks.length_sd_px * mm_per_px / exposure_s,
        ok=streaks.ok,
        moving=streaks.length_px > least_px,
    )


def _arc_lengths(lines: Floats) -> Floats:
    steps = np.diff(lines, axis=1)
    return np.sqrt(steps[..., 0] ** 2 + steps[..., 1] ** 2).sum(axis=1)

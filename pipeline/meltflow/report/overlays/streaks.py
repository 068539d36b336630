"""Streaks drawn on their photo, coloured by status, with arrowheads where the direction is known."""

from collections import defaultdict

import numpy as np

from meltflow.arrays import Bools
from meltflow.flow.detection import Detection
from meltflow.flow.velocities import Velocities
from meltflow.report import palette
from meltflow.report.canvas import Overlay

_STATUS_COLOURS = {
    "ok": palette.TRUSTED,
    "cut_by_frame": palette.DOUBTFUL,
    "cut_by_mask": palette.DOUBTFUL,
    "fading": palette.PURPLE,
    "faint": palette.PURPLE,
    "outlier": palette.GREEN,
}


def draw_streaks(overlay: Overlay, detection: Detection, velocities: Velocities, usable: Bools | None) -> None:
    """Rings are resting tracers. What the user left out (`usable` is False, at any resolution) is shaded."""
    streaks, resting, legend = detection.streaks, ~velocities.tracks.moving, {}
    if usable is not None:
        overlay.shade(~usable, palette.GREY)
    if detection.bars_px:
        overlay.lines(list(detection.bars_px), palette.GREY, closed=True)
    if detection.specks_px is not None and len(detection.specks_px):
        overlay.points(detection.specks_px, palette.GREY, radius=2)
    if detection.bars_px or (detection.specks_px is not None and len(detection.specks_px)):
        legend["stands still"] = palette.GREY
    if detection.ice is not None:
        overlay.lines([detection.ice.outline_px], palette.REFERENCE, closed=True)
        # One photo cannot tell ice from a rod.
        legend["ice or other solid" + ("" if detection.ice.edge_seen else ", roughly")] = palette.REFERENCE
    words: dict[str, list[str]] = defaultdict(list)
    for status in sorted(set(streaks.status.tolist()), key=lambda word: (word != "ok", word)):
        rows, colour = streaks.status == status, _STATUS_COLOURS.get(status, palette.VERMILION)
        overlay.lines(list(streaks.lines_px[rows & ~resting]), colour)
        overlay.points(streaks.middle_px[rows & resting], colour, radius=3)
        words[colour].append(f"{status.replace('_', ' ')}: {rows.sum()}")
    legend |= {", ".join(alike): colour for colour, alike in words.items()}
    sign = velocities.directions.sign
    forward = np.where(sign[:, None, None] > 0, streaks.lines_px, streaks.lines_px[:, ::-1])[np.isfinite(sign)]
    overlay.arrows(forward[:, -3], forward[:, -1], palette.TRUSTED, head=4)
    if velocities.origin_from != "calibration":
        overlay.crosses(velocities.origin_px[None], palette.REFERENCE)
    if not len(streaks):
        overlay.label("No streaks")
    if legend:
        overlay.legend(legend)

"""What a series comes to, and what its frames' statuses tell the user."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

Namer = Callable[[int], str]

_LEAST_SHIFT_PX = 1.0
_WITHHELD = {
    "unreadable": "could not be read.",
    "not_found": "show no ice that could be followed. Check the overlay; region_px and inside_px help to find it.",
    "unclear": "are too unclear or too much hidden to be measured. Check the overlay.",
    "out_of_frame": "have the specimen partly outside the frame or the region. Film all of it, or widen region_px.",
    "too_small": "show ice too thin to be measured.",
    "melted": "come after the ice has melted away.",
    "stray": "are out of step with the frames round them. Check the overlay, and their times.",
}


@dataclass(frozen=True)
class Reduction:
    """Tables by their file's name, and the run's cells of runs.csv. `shortfalls` say what could not be given."""

    tables: dict[str, pd.DataFrame]
    cells: dict[str, Any]
    warnings: tuple[str, ...]
    shortfalls: tuple[str, ...]


def frame_warnings(frames: pd.DataFrame, name: Namer) -> list[str]:
    """One warning for each reason for which frames are withheld, and one if the camera moved."""
    warnings = [
        f"{len(rows)} of {len(frames)} frames (the first is {name(rows[0])}) {reason}"
        for status, reason in _WITHHELD.items()
        if len(rows := np.flatnonzero(frames["status"] == status))
    ]
    if len(moved := np.flatnonzero(frames["camera_shift_px"] > _LEAST_SHIFT_PX)):
        warnings.append(
            f"The camera moved by up to {frames['camera_shift_px'].max():.0f} pixels, first at {name(moved[0])}. "
            "The frames were set back by what stands still in them; the scale was taken to be unchanged."
        )
    return warnings


def frame_shortfalls(frames: pd.DataFrame) -> list[str]:
    wanted = frames["status"][~frames["status"].isin(["melted", "too_small"])]
    return ["Fewer than half of the frames could be measured."] * bool((wanted == "ok").mean() < 0.5)


def frame_counts(frames: pd.DataFrame) -> dict[str, int]:
    return {"frame_count": len(frames), "good_frame_count": int((frames["status"] == "ok").sum())}

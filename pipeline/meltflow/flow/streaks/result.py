"""What is known of a photo's streaks, in pixels."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Bools, Floats, Ints

LINE_POINTS = 17

OK = "ok"
STATUS_MEANINGS = {
    OK: "measured from end to end",
    "cut_by_frame": "an end lies at the edge of the photo, so the streak may be longer",
    "cut_by_mask": "an end lies at the ice, a mask or a glare, so the streak may be longer",
    "fading": "its tracer seems to have entered or left the light sheet during the exposure",
    "out_of_focus": "much wider than the others, so probably outside the light sheet",
    "faint": "too faint for its ends to be placed",
    "ambiguous": "tangled with other light, so that its ends may belong to another tracer",
    "outlier": "its length or orientation disagrees with its neighbours'",
}


@dataclass(frozen=True)
class Streaks:
    """The streaks and resting tracers of one photo; each array has a row for each.

    Pixels have x right and y down. Which end of a line comes first says nothing of the direction of travel.
    """

    lines_px: Floats  # (N, LINE_POINTS, 2): x and y, evenly spaced along the arc from end to end
    length_px: Floats  # arc length; near 0 for a resting tracer
    length_sd_px: Floats
    brightness: Floats  # total light above the background, in full scales times px²
    status: NDArray[np.str_]  # a key of STATUS_MEANINGS
    blur_px: float  # standard deviation of a streak's cross-section; nan if there is no streak to tell
    noise: float  # standard deviation of the background, in full scales
    warnings: tuple[str, ...] = ()
    glint_allowance_px: float = 0.0  # added to each length, since glinting streaks look this much too short

    def __len__(self) -> int:
        return len(self.length_px)

    @property
    def ok(self) -> Bools:
        """Which streaks may enter statistics."""
        return self.status == OK

    @property
    def middle_px(self) -> Floats:
        """The point halfway along each arc, (N, 2)."""
        return self.lines_px[:, LINE_POINTS // 2]

    @property
    def chord_px(self) -> Floats:
        """The last point less the first, (N, 2)."""
        return self.lines_px[:, -1] - self.lines_px[:, 0]

    def select(self, rows: Bools | Ints) -> "Streaks":
        """The same photo with only these streaks."""
        return replace(
            self,
            lines_px=self.lines_px[rows],
            length_px=self.length_px[rows],
            length_sd_px=self.length_sd_px[rows],
            brightness=self.brightness[rows],
            status=self.status[rows],
        )


def no_streaks(noise: float) -> Streaks:
    nothing = np.empty(0)
    return Streaks(np.empty((0, LINE_POINTS, 2)), nothing, nothing, nothing, np.empty(0, str), np.nan, noise)

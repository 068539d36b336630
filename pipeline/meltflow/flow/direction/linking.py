"""Direction from back-to-back exposures: a tracer starts one streak where it ended the one before."""

import warnings

import numpy as np
import pandas as pd

from meltflow.arrays import Floats, Ints
from meltflow.flow.streaks.result import Streaks

_LEAST_LINKED_SHARE = 0.2  # fewer links than this are what chance gives in unrelated photos
_LEAST_LINKS = 3
_LEAST_BLURS = 3  # a shorter streak's ends show no heading
_LENGTH_ERROR = 0.03  # of a streak, as a share of it
_GAP_ERROR = 0.5  # of the path not seen between two exposures
_MOST_KINK = 0.25  # change of velocity at a joint, over twice the speed


def link_signs(earlier: Streaks, later: Streaks, gap: float = 0.0, ratio: float = 1.0) -> tuple[Floats, Floats]:
    """For each photo's streaks: +1 if travelled from first point to last, -1 if the reverse, 0 if not linked.

    `gap` is the time the shutter was closed and `ratio` the later exposure, both over the earlier exposure.
    """
    signs = np.zeros(len(earlier)), np.zeros(len(later))
    rows = [np.flatnonzero(one.ok & (one.length_px > _LEAST_BLURS * one.blur_px)) for one in (earlier, later)]
    if min(map(len, rows)) < _LEAST_LINKS:
        return signs
    ends_a, onward_a = _ends(earlier.lines_px[rows[0]])
    ends_b, onward_b = _ends(later.lines_px[rows[1]])
    onward_b /= ratio
    # Each is carried to the middle of the gap, where the two should meet.
    reach_px = 2 * earlier.blur_px + (_LENGTH_ERROR + _GAP_ERROR * gap) * float(np.median(earlier.length_px[rows[0]]))
    a, b = _pair(ends_a + gap / 2 * onward_a, ends_b + gap / 2 * onward_b, reach_px)
    # A tracer goes on as it came, so the two streaks leave the joint in opposite directions at a like speed.
    smooth = np.hypot(*(onward_a[a] + onward_b[b]).T) < _MOST_KINK * np.hypot(*(onward_a[a] - onward_b[b]).T)
    a, b = a[smooth], b[smooth]
    if len(a) >= max(_LEAST_LINKS, _LEAST_LINKED_SHARE * min(map(len, rows))):
        np.add.at(signs[0], rows[0][a // 2], 2 * (a % 2) - 1)
        np.add.at(signs[1], rows[1][b // 2], 1 - 2 * (b % 2))
    return signs


def _ends(lines: Floats) -> tuple[Floats, Floats]:
    """Each line's first and last point in turn, and there the outward tangent, as long as the line."""
    ends = lines[:, [0, -1]]
    return ends.reshape(-1, 2), (ends - lines[:, [2, -3]]).reshape(-1, 2) * (lines.shape[1] - 1) / 2


def _pair(first: Floats, second: Floats, reach_px: float) -> tuple[Ints, Ints]:
    import trackpy  # two seconds that only back-to-back exposures should cost

    points = pd.DataFrame(np.vstack([first, second]), columns=["x", "y"])
    points["frame"] = np.repeat([0, 1], [len(first), len(second)])
    points["end"] = np.r_[np.arange(len(first)), np.arange(len(second))]
    trackpy.quiet()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            linked = trackpy.link(points, reach_px, adaptive_stop=reach_px / 10, link_strategy="recursive")
    except trackpy.SubnetOversizeException:
        return np.zeros(0, int), np.zeros(0, int)
    pairs = linked[linked["frame"] == 0].merge(linked[linked["frame"] == 1], on="particle")
    return pairs["end_x"].to_numpy(), pairs["end_y"].to_numpy()

"""The corners of ice seen from the side, which a smoother cuts."""

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.outline import is_boxy

_CORNER_POINTS = 14  # either side, that smoothing rounds off
_SIDE_POINTS = 8  # beyond those, that give a side's direction


def with_corners(outline: Floats, shows: Bools) -> Floats:
    """If the outline nearly fills a rectangle, its sides are carried on to meet where the curve `shows` no edge."""
    if not is_boxy(outline):
        return outline
    cornered, count = outline.copy(), len(outline)
    for near in cv2.boxPoints(cv2.minAreaRect(outline.astype(np.float32))):
        gap = (np.hypot(*(outline - near).T).argmin() + np.arange(-_CORNER_POINTS, _CORNER_POINTS + 1)) % count
        start, end = outline[gap[0]], outline[gap[-1]]
        onward, backward = start - outline[gap[0] - _SIDE_POINTS], end - outline[(gap[-1] + _SIDE_POINTS) % count]
        ahead = np.linalg.lstsq(np.column_stack([onward, -backward]), end - start)[0]
        if not shows[gap[_CORNER_POINTS]] and ahead.min() > 0 and ahead.max() * _SIDE_POINTS < 3 * _CORNER_POINTS:
            corner = start + ahead[0] * onward
            cornered[gap[: _CORNER_POINTS + 1]] = np.linspace(start, corner, _CORNER_POINTS + 1)
            cornered[gap[_CORNER_POINTS:]] = np.linspace(corner, end, _CORNER_POINTS + 1)
    return cornered

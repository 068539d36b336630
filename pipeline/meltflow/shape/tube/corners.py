"""Put back the corners that blur rounds off, such as the two thin tips of a void."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from meltflow.arrays import Bools, Floats

_FLANK = 8  # points
_LEAST_TURN = np.radians(60)
_MOST_FLANK_BEND = 0.15  # as a share of the corner's turn; on a small circle it is far more


def with_sharp_corners(outline: Floats, sharp: Bools, hidden: Bools, blur_points: float) -> tuple[Floats, Bools]:
    """The closed outline with each corner's two flanks carried on until they meet, and the points that moved."""
    gap = max(3, round(6 * blur_points))
    count, place, moved = len(outline), outline @ np.array([1, 1j]), np.zeros(len(outline), bool)
    if count < 4 * (gap + _FLANK):
        return outline, moved
    index, flank = np.arange(count)[:, None], gap + np.arange(_FLANK)
    before, after = (index - flank[::-1]) % count, (index + flank) % count
    (start, arriving, bend_in), (end, leaving, bend_out) = _lines(place[before]), _lines(place[after])
    turn = np.abs(np.angle(leaving / arriving))
    # The apex is where the two ends of the gap lie closest together.
    pinch = -np.abs(place[after[:, 0]] - place[before[:, -1]]) - np.abs(end - start)
    corners = (turn > _LEAST_TURN) & (np.maximum(bend_in, bend_out) < _MOST_FLANK_BEND * turn)
    corners &= (sharp[before].mean(axis=1) > 0.6) & (sharp[after].mean(axis=1) > 0.6)
    corners &= ~maximum_filter1d(hidden, 2 * gap + 1, mode="wrap")
    pinch[~corners] = -np.inf
    for corner in np.flatnonzero(corners & (pinch == maximum_filter1d(pinch, 2 * (gap + _FLANK) + 1, mode="wrap"))):
        ahead = ((end - start) / leaving)[corner].imag / ((arriving / leaving)[corner].imag or 1e-9)
        apex = start[corner] + ahead * arriving[corner]
        if ahead > 0 and abs(apex - place[corner]) < 2 * abs(place[corner] - start[corner]):
            span = np.arange(corner - gap, corner + gap + 1) % count
            first, last = place[span[[0, -1]]]
            place[span] = np.concatenate([np.linspace(first, apex, gap + 1)[:-1], np.linspace(apex, last, gap + 1)])
            moved[span[1:-1]] = True
    return np.column_stack([place.real, place.imag]), moved


def _lines(flanks: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
    """For rows of complex points: the middle, the unit heading, and the angle between the row's two halves."""
    heading = flanks @ (np.arange(_FLANK) - (_FLANK - 1) / 2) + 1e-12
    middle = flanks[:, _FLANK // 2 - 1 : _FLANK // 2 + 1].mean(axis=1)
    bend = np.abs(np.angle((flanks[:, -1] - middle) * np.conj(middle - flanks[:, 0])))
    return flanks.mean(axis=1), heading / np.abs(heading), bend

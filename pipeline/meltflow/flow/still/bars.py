"""Bars in front of the light sheet, such as the rod's hanger. A streak that passes behind one is cut short.

A bar is a straight line, found by the Hough transform, along which the ground is unlike that on both sides and tracers
are not seen. A stripe in the ice's shadow is dark too, but tracers show in it, so it is left alone.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.outline import sample
from meltflow.flow.still.ground import Ground
from meltflow.stats.robust import robust_sd

_WIDEST_CELLS = 17
_LEAST_CONTRAST = 1.5  # between a bar's ground and that beside it
_LEAST_LENGTH_SHARE = 0.15  # of the photo's longer side
_TRACER_SDS = 5
# Tracers on a bar, over those beside it, in the root of their light. A hanger is plumb; a level stripe may be shadow.
_MOST_TRACERS_PLUMB, _MOST_TRACERS = 0.3, 0.08
_PLUMB_SINE = 0.25
_LEAST_BESIDE = 0.3  # of the photo's tracers, on both sides: the ice's rim and a shadow's edge have them on one
_MOST_LINES = 24  # that are looked at, longest first
# The ice uncovers more of a hanger as it melts, so a bar is carried on by this share of the photo's longer side.
_OVERHANG_SHARE = 0.08


def find_bars(grounds: Sequence[Ground], polarity: int) -> list[Floats]:
    """The four corners of each bar, in the photos' pixels."""
    noise = robust_sd((grounds[0].cells - grounds[0].level)[::3, ::3]) + 1e-12
    # Without tracers: the second keeps a bar that is too thin for the median of five cells.
    level, fine = (
        np.maximum(polarity * np.min(polarity * np.array(images), axis=0), 0) + noise
        for images in ([one.level for one in grounds], [cv2.medianBlur(one.cells, 3) for one in grounds])
    )
    tracers, longest = _tracer_light(grounds, polarity), max(level.shape)
    window = np.ones((_WIDEST_CELLS, _WIDEST_CELLS), np.uint8)
    plume = np.ones((2 * _WIDEST_CELLS + 1,) * 2, np.uint8)
    opened = cv2.morphologyEx(level, cv2.MORPH_OPEN, window)
    # A plume's crowded streaks raise the median, and a lane between them is no bar: the opening takes them out.
    darker, brighter = (
        cv2.morphologyEx(cv2.morphologyEx(level, cv2.MORPH_CLOSE, window), cv2.MORPH_OPEN, plume) / fine,
        level / opened,
    )
    contrasts = [darker, brighter]
    if len(grounds) == 1:  # one photo's plume has bright and dark lanes, but none darker than the water at large
        contrasts = [np.minimum(darker, np.median(level[::3, ::3]) / fine)]
    bars: list[Floats] = []
    for contrast in np.log(contrasts):
        for ends in _long_lines(contrast > np.log(_LEAST_CONTRAST), round(_LEAST_LENGTH_SHARE * longest)):
            known = any(cv2.pointPolygonTest(bar.astype(np.float32), ends.mean(axis=0), False) > 0 for bar in bars)
            if not known and (bar := _bar_along(ends, contrast, tracers)) is not None:
                bars.append(bar)
    return [(bar + 0.5) * grounds[0].cell_px - 0.5 for bar in bars]


def _tracer_light(grounds: Sequence[Ground], polarity: int) -> Floats:
    """The tracers' mean light in each cell, as its root so that dim ones count. What all photos show is none."""
    details = np.array([polarity * (one.cells - one.level) for one in grounds])
    noise = robust_sd(details[0, ::3, ::3])
    seen = details > _TRACER_SDS * noise
    always = seen.all(axis=0)
    if np.count_nonzero(always) < np.count_nonzero(seen.any(axis=0)) / 2:
        seen &= ~always
    return np.sqrt(details * seen).mean(axis=0)


def _long_lines(unlike: Bools, least_length: int) -> Floats:
    """(lines, 2 ends, x and y), longest first."""
    found = cv2.HoughLinesP(unlike.view(np.uint8), 1, np.pi / 180, least_length, None, least_length, 4)
    lines = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype(float)
    return lines[np.argsort(-np.hypot(*(lines[:, 1] - lines[:, 0]).T), kind="stable")[:_MOST_LINES]]


def _bar_along(ends: Floats, contrast: Floats, tracers: Floats) -> Floats | None:
    across = np.arange(-_WIDEST_CELLS, _WIDEST_CELLS + 0.1, 0.5)
    for _ in range(2):  # the line may cross the bar at a slant, so each half is moved to the bar's middle
        along = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
        normal = np.array([-along[1], along[0]])
        points = np.linspace(ends[0], ends[1], 100)[:, None] + across[:, None] * normal
        profiles = sample(contrast, points)
        halves = np.array([_extent(np.median(half, axis=0), across) for half in np.split(profiles, 2)])
        middles = halves.mean(axis=1)
        ends = ends + np.outer([[1.5, -0.5], [-0.5, 1.5]] @ middles, normal)
    half_width, seen = float(np.ptp(halves, axis=1).mean()) / 2, sample(tracers, points).mean(axis=0)
    flanks = [seen[side * across > half_width + 1] for side in (-1, 1)]
    if not all(flank.size for flank in flanks):
        return None
    beside = min(flank.mean() for flank in flanks)
    most = _MOST_TRACERS_PLUMB if abs(along[0]) < _PLUMB_SINE else _MOST_TRACERS
    if beside <= _LEAST_BESIDE * tracers.mean() or seen[np.abs(across) <= half_width / 2].mean() > most * beside:
        return None
    ends = ends + np.outer([-1, 1], _OVERHANG_SHARE * max(contrast.shape) * along)
    side = (half_width + 1) * normal  # with its blurred edge
    return np.array([ends[0] - side, ends[1] - side, ends[1] + side, ends[0] + side])


def _extent(profile: Floats, across: Floats) -> tuple[float, float]:
    """The two ends, at half height, of the peak nearest the middle."""
    peak = int(np.where(np.abs(across) < _WIDEST_CELLS / 3, profile, -np.inf).argmax())
    low = np.flatnonzero(profile < profile[peak] / 2)
    return across[low[low < peak].max(initial=0)], across[low[low > peak].min(initial=len(across) - 1)]

"""Vortices near the ice: points about which the streaks circle.

This is the Γ1 criterion of Graftieaux, Michard and Grosjean (2001, Meas. Sci. Technol. 12, 1422), on the streaks
themselves and not on a grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Floats, Ints
from meltflow.flow.ice.body import Body
from meltflow.flow.tracks import Tracks

_SAMPLES = 16
_LEAST_STREAKS = 3
_LEAST_CIRCLING = 0.8  # two streams that merely pass each other reach 2/π
_LEAST_SPEED_SHARE = 0.08  # of the plume's speed; slower eddies are the tank's own drift
_STEP_RADII = 0.04  # between the centres that are tried
_MOST_ONE_SIDED = 0.4  # mean unit vector to the samples: 0 if they surround the centre, 2/π if they fill one side


@dataclass(frozen=True)
class Vortex:
    x_mm: float
    y_mm: float
    distance_mm: float  # from the surface
    radius_mm: float  # mean distance of the streaks that show it
    speed_mm_s: float  # their mean speed
    turning: str  # clockwise or anticlockwise as the photo shows it; empty if the direction is unknown


def find_vortices(tracks: Tracks, relative_sign: Floats, sign: Floats, body: Body, fastest_mm_s: float) -> list[Vortex]:
    """Centres within a radius of the surface, by the mean sine between each streak and the line to the centre."""
    radius = body.radius_mm
    near = body.locate(tracks.middle_mm)[0] < 1.5 * radius
    rows = np.flatnonzero(near & np.isfinite(relative_sign))
    owner, points, heading = _samples(tracks.lines_mm[rows], relative_sign[rows], _STEP_RADII * radius)
    if len(points) < _SAMPLES:
        return []
    centres, distance = _candidates(body)
    reach, nearest = cKDTree(points).query(centres, k=_SAMPLES)
    arm = (points[nearest] - centres[:, None]) / np.maximum(reach, 1e-9)[..., None]
    circling = np.mean(arm[..., 0] * heading[nearest, 1] - arm[..., 1] * heading[nearest, 0], axis=1)
    surrounded = np.hypot(*arm.mean(axis=1).T) < _MOST_ONE_SIDED
    surrounded &= np.hypot(*heading[nearest].mean(axis=1).T) < 2 / np.pi  # more than a half turn, so no mere bend
    found: list[Vortex] = []
    likely = np.flatnonzero(surrounded & (np.abs(circling) > _LEAST_CIRCLING) & (reach.mean(axis=1) < distance))
    for index in likely[np.argsort(-np.abs(circling[likely]))]:
        members = rows[np.unique(owner[nearest[index]])]
        (x, y), size, speed = centres[index], float(reach[index].mean()), float(tracks.speed_mm_s[members].mean())
        if len(members) < _LEAST_STREAKS or not speed > _LEAST_SPEED_SHARE * fastest_mm_s:
            continue
        if all(np.hypot(x - other.x_mm, y - other.y_mm) > size + other.radius_mm for other in found):
            turning = "anticlockwise" if circling[index] > 0 else "clockwise"
            known = np.isfinite(sign[members]).mean() > 0.5
            found.append(Vortex(float(x), float(y), float(distance[index]), size, speed, turning if known else ""))
    return found


def _samples(lines: Floats, sign: Floats, step_mm: float) -> tuple[Ints, Floats, Floats]:
    """Up to four points on each line, with the unit heading there: a long streak's own bend is evidence too."""
    knots = lines[:, :: (lines.shape[1] - 1) // 4]
    steps = np.diff(knots, axis=1)
    length = np.hypot(steps[..., 0], steps[..., 1])
    wanted = (length.sum(axis=1, keepdims=True) > step_mm * np.array([2, 0, 1, 2])) & (length > 0)
    owner = np.nonzero(wanted)[0]
    return owner, (knots[:, :-1] + steps / 2)[wanted], steps[wanted] * (sign[owner] / length[wanted])[:, None]


def _candidates(body: Body) -> tuple[Floats, Floats]:
    radius = body.radius_mm
    outline = body.outline_mm[:: max(1, len(body.outline_mm) // 160)]
    depths = np.arange(1, round(1 / _STEP_RADII) + 1) * _STEP_RADII * radius
    centres = outline[:, None] + body.locate(outline)[1][:, None] * depths[:, None]
    return centres.reshape(-1, 2), np.tile(depths, len(outline))

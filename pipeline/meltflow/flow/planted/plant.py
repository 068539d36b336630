"""Artificial streaks in the likeness of a photo's own, after the artificial stars of photometry (Stetson 1987).

Each takes its width from the photo, its light from a measured tracer, and its heading and bend from the streak beside
it. Lengths are spread evenly in their logarithm, and each goes where the flow is most like it. They keep clear of one
another, but not of real streaks: crowding is part of what is measured.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats, Ints
from meltflow.camera.laser import CLIPPED_FROM
from meltflow.camera.photo import Photo
from meltflow.flow.planted.drawing import spread_light
from meltflow.flow.streaks.result import LINE_POINTS, Streaks

LEAST_MODELS = 5  # measured streaks, without which their look is not known
# More would crowd the photo, and the check would be of another photo.
_SHARE_OF_REAL, _LEAST_PLANTED, _MOST_PLANTED = 0.15, 10, 300
_SHORTEST_BLURS, _LONGEST_OVER_REAL = 4, 1.5
_PLACES_TRIED, _CLEARANCE_BLURS, _STEP_PX = 10, 5, 0.4
_MOST_TURN_RAD = 1.0
_LEAST_FULL_WELL = 3000  # electrons, as in a phone


@dataclass(frozen=True)
class Planted:
    lines_px: Floats  # (N, LINE_POINTS, 2)
    length_px: Floats
    brightness: Floats


def choose_streaks(real: Streaks, usable: Bools, rng: np.random.Generator) -> Planted:
    """Streaks that lie wholly where `usable` is true."""
    models = real.select(real.ok)
    wanted = int(np.clip(_SHARE_OF_REAL * len(real), _LEAST_PLANTED, _MOST_PLANTED))
    shortest_px = _SHORTEST_BLURS * real.blur_px
    longest_px = max(_LONGEST_OVER_REAL * float(np.quantile(real.length_px, 0.995)), 4 * shortest_px)
    nearest, clearance_px = cKDTree(models.middle_px), _CLEARANCE_BLURS * real.blur_px
    free, lines, lengths = usable.astype(np.uint8), [], []
    for length_px in np.geomspace(longest_px, shortest_px, wanted):
        places_px = rng.uniform(0, usable.shape[::-1], (_PLACES_TRIED, 2))
        beside = nearest.query(places_px)[1]
        for index in np.argsort(np.abs(np.log((models.length_px[beside] + shortest_px) / (length_px + shortest_px)))):
            line = _arc(places_px[index], length_px, models.lines_px[beside[index]])
            if _is_free(free, line, clearance_px):
                cv2.polylines(free, [np.rint(line).astype(np.int32)], False, 0, max(round(clearance_px), 1))
                lines.append(line)
                lengths.append(length_px)
                break
    brightness = rng.choice(models.brightness, len(lengths))
    return Planted(np.reshape(lines, (-1, LINE_POINTS, 2)), np.array(lengths), brightness)


def plant(photo: Photo, planted: Planted, real: Streaks, dark_tracers: bool, rng: np.random.Generator) -> Photo:
    """The photo with these streaks in its laser light, with their shot noise and clipping."""
    counts = np.ceil(planted.length_px / _STEP_PX).astype(int)
    points_px = [
        _along(line, (np.arange(count) + 0.5) / count) for line, count in zip(planted.lines_px, counts, strict=True)
    ]
    added = spread_light(
        np.concatenate(points_px), np.repeat(planted.brightness / counts, counts), photo.size_px, real.blur_px
    )
    light, clipped = photo.laser(), photo.clipped()
    touched, ceiling = added > 0, max(float(light.max()), 1.0)
    before, added = light[touched], added[touched]
    if dark_tracers:  # their brightness is an optical depth
        light[touched] = before * np.exp(-added)
        return photo.with_laser(light, clipped)
    # At most, all of the ground's noise is shot noise.
    per_electron = min(real.noise**2 / max(float(np.median(before)), 1e-9), 1 / _LEAST_FULL_WELL)
    light[touched] = np.minimum(before + rng.normal(added, np.sqrt(per_electron * added)), ceiling)
    clipped[touched] |= light[touched] >= CLIPPED_FROM
    return photo.with_laser(light, clipped)


def _arc(middle_px: Floats, length_px: float, model_px: Floats) -> Floats:
    """A circular arc with the model's heading and curvature."""
    first, middle, last = model_px[[0, LINE_POINTS // 2, -1]] @ np.array([1, 1j])
    turn_rad = 2 * np.angle((last - middle) * np.conj(middle - first)) * length_px / max(abs(last - first), 1.0)
    along = np.linspace(-0.5, 0.5, LINE_POINTS)
    turned = along * np.clip(turn_rad, -_MOST_TURN_RAD, _MOST_TURN_RAD)
    arc = length_px * along * np.sinc(turned / (2 * np.pi)) * np.exp(1j * (turned / 2 + np.angle(last - first)))
    return middle_px + np.column_stack([arc.real, arc.imag])


def _along(line_px: Floats, shares: Floats) -> Floats:
    return np.column_stack([np.interp(shares, np.linspace(0, 1, LINE_POINTS), axis) for axis in line_px.T])


def _is_free(free: Ints, line_px: Floats, clearance_px: float) -> bool:
    around = clearance_px * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    x, y = np.rint(_along(line_px, np.linspace(0, 1, 64))[:, None] + around).astype(int).reshape(-1, 2).T
    inside = min(x.min(), y.min()) >= 0 and x.max() < free.shape[1] and y.max() < free.shape[0]
    return bool(inside and free[y, x].all())

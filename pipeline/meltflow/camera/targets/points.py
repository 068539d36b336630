"""What the flat targets share: their found points, and placing those to a small fraction of a pixel."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from meltflow.arrays import Floats
from meltflow.camera.calibration import project
from meltflow.camera.srgb import linear_to_srgb
from meltflow.errors import UnmeasurableError

FEWEST_POINTS = 8

_STEPS_PER_REACH = 12
_POINTS_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class TargetPoints:
    """(N, 2) places in the photo, and the same places on the target, in any turn or handedness."""

    px: Floats
    mm: Floats

    def __getitem__(self, chosen: NDArray[np.generic] | slice) -> "TargetPoints":
        return TargetPoints(self.px[chosen], self.mm[chosen])  # type: ignore[index]

    def homography(self) -> Floats:
        """From the target to the photo, for a lens without distortion."""
        enough = len(self.mm) >= FEWEST_POINTS and np.linalg.matrix_rank(self.mm - self.mm[0]) == 2
        matrix = cv2.findHomography(self.mm, self.px)[0] if enough else None
        if matrix is None:
            raise UnmeasurableError("Too little of the target is clear", "Show more of it, sharp and without glare")
        return np.asarray(matrix, float)


def reduced_views(light: Floats, longest_sides_px: tuple[int, ...]) -> Iterator[tuple[NDArray[np.uint8], Floats]]:
    """The photo as OpenCV's detectors like it, at each size in turn, with the factors (x, y) it was shrunk by."""
    full = np.array(light.shape[::-1])
    for shrink in dict.fromkeys(max(1, full.max() / side) for side in longest_sides_px):
        size = np.maximum(np.rint(full / shrink).astype(int), 1)
        small = np.asarray(cv2.resize(light, size.tolist(), interpolation=cv2.INTER_AREA), np.float32)
        white = max(float(np.quantile(small, 0.995)), 1e-6)
        yield np.rint(255 * linear_to_srgb(small / white)).astype(np.uint8), full / size


def enlarged(points_px: NDArray[np.generic], shrink: Floats) -> Floats:
    """Points of a reduced view in the full photo."""
    return (np.asarray(points_px, float).reshape(-1, 2) + 0.5) * shrink - 0.5


def centred(light: Floats, rough: TargetPoints, reach_mm: float) -> TargetPoints:
    """Move each point to where the target around it is point-symmetric, as chessboard corners and dots are.

    Symmetry survives blur, a tone curve and ink that spreads, so none of them shifts the result. The opposite samples
    are paired on the target, which also undoes the shift that perspective gives a dot's centre. Points that do not
    settle are left out.
    """
    to_px = rough.homography()
    middles = project(to_px, rough.mm)
    px_per_mm = np.mean([np.median(np.hypot(*(project(to_px, rough.mm + one) - middles).T)) for one in np.eye(2)])
    step_px = max(1.0, float(reach_mm * px_per_mm) / _STEPS_PER_REACH)
    offsets_mm, weights = _half_disc(reach_mm, step_px / px_per_mm)
    smooth = np.asarray(cv2.GaussianBlur(light, (0, 0), max(0.8, 0.7 * step_px)), np.float32)
    found = np.empty_like(rough.px)
    for start in range(0, len(found), _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        around_mm = rough.mm[part, None] + np.array([offsets_mm, -offsets_mm])[:, None]
        arms = project(to_px, around_mm.reshape(-1, 2)).reshape(around_mm.shape) - middles[part, None]
        found[part] = _settle(smooth, rough.px[part], arms, weights)
    return TargetPoints(found, rough.mm)[np.hypot(*(found - rough.px).T) < 0.6 * reach_mm * px_per_mm]


def _half_disc(radius: float, step: float) -> tuple[Floats, Floats]:
    """Sample offsets, one of each opposite pair, and weights that fade towards the rim."""
    count = max(3, round(radius / step))
    x, y = np.meshgrid(np.arange(-count, count) + 0.5, np.arange(count) + 0.5)
    away = np.hypot(x, y) / count
    return np.column_stack([x[away < 1], y[away < 1]]) * radius / count, 1 - away[away < 1] ** 6


def _settle(smooth: Floats, start_px: Floats, arms: Floats, weights: Floats) -> Floats:
    """Gauss-Newton for the centre and for a slope of the lighting. `arms` is (2, points, samples, 2)."""

    def sample(at: Floats) -> Floats:
        return ndimage.map_coordinates(smooth, [at[..., 1], at[..., 0]], float, order=1, mode="nearest")

    centres, moves = start_px.copy(), np.full(len(start_px), np.inf)
    start = start_px[:, None] + arms
    inside = ((start >= 1) & (start <= np.array(smooth.shape[::-1]) - 2)).all(axis=(0, 3))
    for _ in range(12):
        live = np.flatnonzero(moves > 2e-3)
        at = centres[live, None] + arms[:, live]
        values = sample(at)
        slopes = np.stack([sample(at + half) - sample(at - half) for half in 0.5 * np.eye(2)], axis=-1)
        lighting = arms[0, live] * values.sum(axis=0)[..., None]
        design = np.concatenate([slopes[0] - slopes[1], lighting], axis=-1)
        weighted = (design * (weights * inside[live])[..., None]).swapaxes(1, 2)
        move = (np.linalg.pinv(weighted @ design) @ weighted @ (values[1] - values[0])[..., None])[:, :2, 0]
        centres[live] += move
        moves[live] = np.hypot(*move.T)
    centres[(moves > 0.05) | (inside.mean(axis=1) < 0.7)] = np.nan
    return centres

"""Tells whether the camera moved between two photos of a run, from a thumbnail of what stands still in each.

Streaks are left out of the thumbnail. Ice melts, but its edges all move inward, whereas a camera's move carries
opposite edges the same way. So the change is fitted as a shift plus a shrinking, and counts only if the shift is more
than uneven melting could give, and explains most of what changed.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.camera.calibration import focal_length_warnings
from meltflow.camera.photo import Photo

_CELLS = 160
_SAMPLES_PER_CELL = 5
_MARGIN = 3
# In cells: 0.2 % of the frame's longer side.
_LEAST_SHIFT = 0.32
_LEAST_LIKENESS = 0.7
_MOST_UNEXPLAINED = 0.7


@dataclass(frozen=True, eq=False)
class Signature:
    """Some 20 kB that stand for a photo."""

    thumbnail: NDArray[np.uint8]
    size_px: tuple[int, int]
    focal_length_mm: float | None
    orientation: int = 1


def signature(photo: Photo) -> Signature:
    """The photo's background: each cell is the mean of its darker half, which streaks leave alone."""
    columns, rows = (max(1, round(_CELLS * side / max(photo.size_px))) for side in photo.size_px)
    n = _SAMPLES_PER_CELL
    x, y = (
        ((np.arange(n * k) + 0.5) * side / (n * k)).astype(int)
        for k, side in zip((columns, rows), photo.size_px, strict=True)
    )
    samples = photo.levels[y][:, x].astype(np.float32).reshape(rows, n, columns, n).swapaxes(1, 2)
    ground = np.sort(samples.reshape(rows, columns, -1))[..., : n * n // 2].mean(axis=2)
    ground = cv2.morphologyEx(ground, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))  # where streaks crowd
    # A bright wall or glare must not outweigh the dim edge of the ice.
    darkest, usual = np.quantile(ground, (0.005, 0.8))
    ground = np.tanh((ground - darkest) / (1.5 * (usual - darkest) + 0.02 * np.ptp(ground) + 1e-9))
    thumbnail = np.rint(255 * (ground - ground.min()) / max(np.ptp(ground), 1e-9)).astype(np.uint8)
    return Signature(thumbnail, photo.size_px, photo.metadata.focal_length_mm, photo.metadata.orientation)


def movement_warnings(signatures: Mapping[str, Signature]) -> dict[str, str]:
    """For photos by name, in time order: a warning for each one before which the camera moved or zoomed."""
    warnings = {}
    for (earlier, before), (name, after) in itertools.pairwise(signatures.items()):
        if before.size_px != after.size_px:
            sizes = "{} × {} pixels, but {} × {}".format(*after.size_px, *before.size_px)
            warnings[name] = f"The photo has {sizes} in {earlier}. One scale can hardly fit both: split the run."
        elif before.orientation != after.orientation:
            warnings[name] = (
                f"The EXIF orientation differs from that of {earlier}, so one of the two may be turned upside down or "
                "mirrored. Check the overlays, and set the tag right or turn off the camera's automatic rotation."
            )
        elif zoomed := focal_length_warnings(after.focal_length_mm, before.focal_length_mm, earlier):
            warnings[name] = zoomed[0]
        elif (shift := camera_shift_px(before, after)) is not None:
            warnings[name] = (
                f"The camera or the specimen moved by about {np.hypot(*shift):.0f} pixels since {earlier}. Points and "
                "masks given in pixels no longer fit, and the scale may not. Check the overlays, or split the run."
            )
    return warnings


def camera_shift_px(before: Signature, after: Signature) -> Floats | None:
    """How far (x, y) the scene moved in the frame, or None where it did not or the photos cannot tell."""
    if min(before.thumbnail.shape) < 8 * _MARGIN:
        return None
    first, second = _detail(before), _detail(after)
    shift, shrinking = _best_whole_shift(first, second), 0.0
    down, right = np.gradient(first)
    steepness = np.hypot(right, down)
    inner = np.pad(np.ones(np.subtract(first.shape, 2 * _MARGIN), np.float32), _MARGIN)
    edges = (steepness >= 0.5 * np.quantile(steepness, 0.995)) & (_shifted(inner, shift) * inner > 0.99)
    if edges.sum() < 30:
        return None
    design = np.stack([first, right, down, steepness, inner], axis=-1)[edges]
    weights = np.ones(len(design))
    for _ in range(6):
        seen = _shifted(second, shift)[edges]
        terms = np.linalg.lstsq(design * weights[:, None], seen * weights, rcond=1e-3)[0]
        if (gain := terms[0]) < 0.1:
            return None
        shift, shrinking = shift - np.clip(terms[1:3] / gain, -1, 1), abs(terms[3]) / gain
        # A swaying plume or a changed reflection fits no shift, and loses its say.
        misses = np.abs(seen - design @ terms)
        weights = 1 / np.hypot(1, misses / (2 * np.median(misses) + 1e-9))
    moved, still = (_shifted(second, one)[edges] for one in (shift, np.zeros(2)))
    left = [np.mean(np.abs(one - gain * first[edges]) ** 0.5) ** 2 for one in (moved, still)]
    explained = _likeness(first[edges], moved) > _LEAST_LIKENESS and left[0] < _MOST_UNEXPLAINED * left[1]
    # Melting on one side alone looks like a shift of up to twice its mean depth.
    if explained and np.hypot(*shift) > _LEAST_SHIFT + 2 * shrinking:
        return shift * np.array(before.size_px) / first.shape[::-1]
    return None


def _detail(one: Signature) -> Floats:
    """The thumbnail less its noise and its uneven lighting, which stays with the lens."""
    image = one.thumbnail.astype(np.float32)
    return cv2.GaussianBlur(image, (0, 0), 1) - cv2.GaussianBlur(image, (0, 0), 4)


def _best_whole_shift(first: Floats, second: Floats) -> Floats:
    reach = min(first.shape) // 3
    scores = cv2.matchTemplate(np.pad(second, reach), first, cv2.TM_CCORR)
    return np.array(cv2.minMaxLoc(scores)[3], float) - reach


def _shifted(image: Floats, shift: Floats) -> Floats:
    """The image moved back by `shift`."""
    matrix = np.column_stack([np.eye(2), -shift])
    return np.asarray(cv2.warpAffine(image, matrix, image.shape[::-1], flags=cv2.INTER_CUBIC), np.float32)


def _likeness(one: Floats, other: Floats) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-9))

"""How the camera moved between two photos of a specimen, from the bench that stands still round it.

Corners of the bench (Shi and Tomasi 1994) are tracked by the method of Lucas and Kanade (1981), and a similarity is
fitted to them by RANSAC. The tracking starts from no move, from the turn that the EXIF orientations differ by, and from
the move that SIFT's matches suggest (Lowe 2004); the start that most corners agree with wins.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo

_LONGEST_PX = 800
_SPECIMEN_MARGIN = 0.1  # of its radius: glow, meltwater and the nearest shadow change as it melts
_WINDOW_PX = 21
_LEAST_CORNERS = 15
_AGREE_PX = 0.7  # in the thumbnail
# A patch's weaker gradient power over its stronger. A shadow's edge, which shrinks with the ice, has less.
_LEAST_CORNERNESS = 0.15
_LEAST_CORRELATION = 0.7  # of a patch in the two photos, which unrelated patches seldom reach
_CORNERS_A_WINDOW = 4  # neighbours share pixels, so they average down more slowly than their number suggests
_CLOCKWISE_DEG = {1: 0, 6: 90, 3: 180, 8: 270}  # what a viewer turns the stored pixels by, for each EXIF orientation


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A photo's thumbnail, and where in it the bench shows."""

    thumbnail: NDArray[np.uint8]
    bench: NDArray[np.uint8]
    size_px: tuple[int, int]
    orientation: int
    focal_length_mm: float | None

    @property
    def from_photo(self) -> Floats:
        """The 3×3 matrix from the photo's pixels to the thumbnail's."""
        x, y = np.array(self.thumbnail.shape[::-1]) / self.size_px
        return np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]])


@dataclass(frozen=True)
class Move:
    """The similarity, as a 3×3 matrix, that takes a later photo's pixels to those of the first."""

    matrix: Floats
    shift_sd_px: float
    scale_sd: float  # relative; also the sd of the turn, in radians

    @property
    def scale(self) -> float:
        """Above 1 where the later photo shows things smaller."""
        return float(np.sqrt(np.linalg.det(self.matrix)))

    @property
    def turn_deg(self) -> float:
        """How far clockwise the later photo shows things turned."""
        return float(np.degrees(np.arctan2(self.matrix[0, 1], self.matrix[0, 0])))

    def to_first(self, points_px: Floats) -> Floats:
        return points_px @ self.matrix[:2, :2].T + self.matrix[:2, 2]

    def from_first(self, points_px: Floats) -> Floats:
        return (points_px - self.matrix[:2, 2]) @ np.linalg.inv(self.matrix[:2, :2]).T


def backdrop(photo: Photo, specimen_px: Floats) -> Backdrop:
    """`specimen_px` is the outline of what does not stand still."""
    size = np.maximum(np.rint(np.array(photo.size_px) * min(1, _LONGEST_PX / max(photo.size_px))), 1).astype(int)
    thumbnail = cv2.cvtColor(photo.preview(_LONGEST_PX), cv2.COLOR_RGB2GRAY)
    thumbnail = np.asarray(cv2.resize(thumbnail, size.tolist(), interpolation=cv2.INTER_AREA), np.uint8)
    outline = specimen_px * size / photo.size_px
    outline += _SPECIMEN_MARGIN * (outline - outline.mean(axis=0))
    bench = np.ones_like(thumbnail)
    cv2.fillConvexPoly(bench, cv2.convexHull(np.rint(outline).astype(np.int32)), 0)
    return Backdrop(thumbnail, bench, photo.size_px, photo.metadata.orientation, photo.metadata.focal_length_mm)


def exif_turn_deg(first: Backdrop, later: Backdrop) -> int:
    """How much farther clockwise a viewer turns the later photo."""
    return (_CLOCKWISE_DEG.get(later.orientation, 0) - _CLOCKWISE_DEG.get(first.orientation, 0)) % 360


def register(first: Backdrop, later: Backdrop) -> Move | None:
    """None where too little of one bench shows in both photos."""
    images = [_evened(one) for one in (first, later)]
    corners = _corners(images[0], first.bench)
    if len(corners) < _LEAST_CORNERS:
        return None
    starts = [_about_centres(first, later, turn) for turn in dict.fromkeys((0, exif_turn_deg(first, later)))]
    best = None
    for start in (*starts, None):
        if start is None and best is not None and len(best[1]) > len(corners) / 2:
            break
        start = _matched(images, first, later) if start is None else start
        found = None if start is None else _tracked(images, later.bench, corners, start)
        # A ruled mat fits several moves about equally well, and the plainest comes first.
        if found is not None and (best is None or len(found[1]) > 1.25 * len(best[1])):
            best = found
    if best is None:
        return None
    matrix, points, misses_px = best
    mean_sd_px = np.sqrt(np.mean(misses_px**2) / 2 * _CORNERS_A_WINDOW / len(points))
    spread_px = np.sqrt(points.var(axis=0).sum())
    # Corners in one part of the frame fix the specimen's place only through the scale and the turn.
    lever = np.linalg.norm(points.mean(axis=0) - np.array(first.thumbnail.shape[::-1]) / 2) / spread_px
    return Move(
        np.linalg.inv(first.from_photo) @ matrix @ later.from_photo,
        float(mean_sd_px * np.hypot(1, lever) / first.from_photo[0, 0]),
        float(mean_sd_px / spread_px),
    )


def _evened(one: Backdrop) -> NDArray[np.uint8]:
    """The fine pattern at one contrast everywhere, so that exposure and lighting do not count."""
    image = one.thumbnail.astype(np.float32)
    detail = cv2.GaussianBlur(image, (0, 0), 1.5) - cv2.GaussianBlur(image, (0, 0), 6)
    contrast = np.sqrt(cv2.GaussianBlur(detail**2, (0, 0), 10) + 0.25)
    return np.clip(128 + 40 * detail / contrast, 0, 255).astype(np.uint8)


def _clear_of_specimen(bench: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return np.asarray(cv2.erode(bench, np.ones((_WINDOW_PX,) * 2, np.uint8), borderValue=(0,)), np.uint8)


def _corners(image: NDArray[np.uint8], bench: NDArray[np.uint8]) -> Floats:
    powers = np.sort(cv2.cornerEigenValsAndVecs(image, _WINDOW_PX, 3)[..., :2], axis=2)
    where = _clear_of_specimen(bench) * (powers[..., 0] > _LEAST_CORNERNESS * powers[..., 1])
    found = cv2.goodFeaturesToTrack(image, 400, 0.01, _WINDOW_PX / 2, mask=where, blockSize=7)
    return np.empty((0, 2), np.float32) if found is None else np.asarray(found, np.float32).reshape(-1, 2)


def _about_centres(first: Backdrop, later: Backdrop, clockwise_deg: float) -> Floats:
    here, there = ((np.array(one.thumbnail.shape[::-1]) - 1) / 2 for one in (first, later))
    matrix = np.vstack([cv2.getRotationMatrix2D(there.tolist(), clockwise_deg, 1), [0, 0, 1]])
    matrix[:2, 2] += here - there
    return matrix


def _matched(images: list[NDArray[np.uint8]], first: Backdrop, later: Backdrop) -> Floats | None:
    sift = cv2.SIFT.create(1500)
    (here, ours), (there, theirs) = (
        sift.detectAndCompute(image, one.bench) for image, one in zip(images, (first, later), strict=True)
    )
    if min(len(here), len(there)) < _LEAST_CORNERS:
        return None
    pairs = [one for one, rival in cv2.BFMatcher().knnMatch(theirs, ours, 2) if one.distance < 0.8 * rival.distance]
    source, target = [there[one.queryIdx].pt for one in pairs], [here[one.trainIdx].pt for one in pairs]
    return _similarity(np.array(source), np.array(target), 3 * _AGREE_PX) if len(pairs) >= 4 else None


def _similarity(source: Floats, target: Floats, within_px: float) -> Floats | None:
    matrix, _ = cv2.estimateAffinePartial2D(source, target, ransacReprojThreshold=within_px)
    return None if matrix is None or np.linalg.det(matrix[:, :2]) < 0.01 else np.vstack([matrix, [0, 0, 1]])


def _tracked(
    images: list[NDArray[np.uint8]], later_bench: NDArray[np.uint8], corners: Floats, matrix: Floats
) -> tuple[Floats, Floats, Floats] | None:
    """The refined matrix, the corners that agree with it, and by how much each misses."""
    first, size, window = images[0], images[0].shape[::-1], (_WINDOW_PX, _WINDOW_PX)
    for levels in (3, 0):
        moved = cv2.warpAffine(images[1], matrix[:2], size, borderValue=(128,))
        clear = cv2.warpAffine(_clear_of_specimen(later_bench), matrix[:2], size, flags=cv2.INTER_NEAREST)
        flow = cv2.calcOpticalFlowPyrLK(first, moved, corners, corners.copy(), winSize=window, maxLevel=levels)
        ends = np.asarray(flow[0], np.float32)
        x, y = np.rint(np.clip(ends, 0, np.subtract(size, 1))).astype(int).T
        alike = clear[y, x] > 0
        for index in np.flatnonzero(alike):
            one, other = (cv2.getRectSubPix(i, window, p[index].tolist()) for i, p in ((first, corners), (moved, ends)))
            alike[index] = cv2.matchTemplate(one, other, cv2.TM_CCOEFF_NORMED)[0, 0] > _LEAST_CORRELATION
        step = _similarity(ends[alike], corners[alike], _AGREE_PX) if alike.sum() >= _LEAST_CORNERS else None
        if step is None:
            return None
        matrix = step @ matrix
        misses_px = np.linalg.norm(ends[alike] @ step[:2, :2].T + step[:2, 2] - corners[alike], axis=1)
    agree = misses_px < _AGREE_PX
    return (matrix, corners[alike][agree], misses_px[agree]) if agree.sum() >= _LEAST_CORNERS else None

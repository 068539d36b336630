"""Follows a camera that is knocked or creeps, by the corners that stand still in the scene.

Corners (Shi and Tomasi 1994) are followed from a key frame by pyramidal Lucas-Kanade, and RANSAC finds the turn and
shift that most of them share. Bubbles, shimmer and the melting edge share none. It costs a few milliseconds a frame;
camera/registration.py is for single photos, between which the camera may have been set up anew.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.camera.photo import Photo
from meltflow.shape.timelapse.picture import UNMOVED, carried, evened, peak_offset, shrinking, shrunk

_LONGEST_SIDE_PX = 640
# Lengths below are in the pixels of that thumbnail.
_WINDOW_PX = 17
_SHADING_PX = 25  # light that varies more slowly than this is the lamp's, and flickers
_AGREEMENT_PX = 0.5
_LEAST_MOVE_PX = 0.25
_CORNERS, _FEWEST_CORNERS = 120, 5
_LEAST_LIKENESS = 0.85  # correlation of a corner's window with its match
_LEAST_MATCH, _CLEARLY_LESS = 0.4, 0.7  # the correlation of whole frames; and its shortfall, over that of no move
_SIGNIFICANCE = 5.0

Thumbnail = NDArray[np.uint8]


class Steadier:
    """Give it the frames in order. `pose` carries the first frame's pixels to the latest one's."""

    def __init__(self, first: Photo) -> None:
        self.pose = UNMOVED
        self._factor = math.ceil(max(first.size_px) / _LONGEST_SIDE_PX)
        self._to_thumbnail = shrinking(self._factor)
        self._key, self._key_pose = self._thumbnail(first), UNMOVED
        self._corners = self._corners_of(self._key, None)
        self._most_agreeing = 0

    def follow(
        self, photo: Photo, melting_px: Floats | None = None, clearance_px: float = 0.0, *, filled: bool = False
    ) -> Floats:
        """The frame's pose. Corners near the closed curve `melting_px` have no say, nor inside it if `filled`."""
        thumbnail = self._thumbnail(photo)
        to_key = self._to_thumbnail @ self._key_pose
        allowed = np.full(thumbnail.shape, 255, np.uint8)
        if melting_px is not None:
            width = min(round(2 * clearance_px / self._factor) + _WINDOW_PX, min(allowed.shape))
            curve = [np.rint(carried(to_key, melting_px[::6])).astype(np.int32)]
            cv2.polylines(allowed, curve, True, (0,), width)
            if filled:
                cv2.fillPoly(allowed, curve, (0,))
        x, y = np.rint(self._corners).astype(int).T
        corners = self._corners[allowed[y, x] > 0]
        expected = self._to_thumbnail @ self.pose @ np.linalg.inv(to_key)
        motion, agreeing = _shared_motion(self._key, thumbnail, corners, expected)
        if agreeing < max(_FEWEST_CORNERS, self._most_agreeing / 2):
            leap = _dense_shift(self._key, thumbnail, allowed, expected)
            if leap is not expected:
                found = _shared_motion(self._key, thumbnail, corners, leap, expected)
                if max(agreeing, found[1]) < _FEWEST_CORNERS:
                    motion = leap
                elif found[1] > agreeing:
                    motion, agreeing = found
        self.pose = np.linalg.inv(self._to_thumbnail) @ motion @ to_key if motion is not expected else self.pose
        self._most_agreeing = max(self._most_agreeing, agreeing)
        # A frame that matches nothing may show a hand or no light, and would make a poor key.
        if _FEWEST_CORNERS <= agreeing < 0.6 * self._most_agreeing or len(corners) < _FEWEST_CORNERS:
            self._key, self._key_pose, self._most_agreeing = thumbnail, self.pose, 0
            self._corners = self._corners_of(thumbnail, allowed)
        return self.pose

    def _thumbnail(self, photo: Photo) -> Thumbnail:
        """Detail as a share of the light round it, which neither flicker nor exposure changes."""
        pixels = photo.pixels
        green = pixels if pixels.ndim == 2 else cv2.extractChannel(pixels, 1)
        tones = evened(photo.light(shrunk(green, self._factor)))
        shading = cv2.blur(tones, (_SHADING_PX, _SHADING_PX))
        detail = cv2.GaussianBlur((tones - shading) / (shading + float(tones[::4, ::4].mean())), (5, 5), 0.8)
        return np.asarray(128 + 127 * detail / (np.abs(detail) + 0.08), np.uint8)

    @staticmethod
    def _corners_of(thumbnail: Thumbnail, allowed: Thumbnail | None) -> Floats:
        found = cv2.goodFeaturesToTrack(
            thumbnail, _CORNERS, 0.005, min(_WINDOW_PX, max(thumbnail.shape) / 36), mask=allowed, blockSize=7
        )
        return np.zeros((0, 2), np.float32) if found is None else np.asarray(found, np.float32).reshape(-1, 2)


def _dense_shift(key: Thumbnail, thumbnail: Thumbnail, allowed: Thumbnail, expected: Floats) -> Floats:
    """The shift that best matches all the key's detail, lines as well as corners; `expected` unless clearly better."""
    before, after, weight = key.astype(np.float32) - 128, thumbnail.astype(np.float32) - 128, np.float32(allowed > 0)
    reach = min(key.shape) // 4

    def correlated(moving: Floats, fixed: Floats) -> Floats:
        return np.asarray(cv2.matchTemplate(np.pad(moving, reach), fixed, cv2.TM_CCORR))

    match = correlated(after, before * weight) / np.sqrt(
        correlated(after**2, np.asarray(weight)) * correlated(np.ones_like(after), before**2 * weight) + 1
    )
    x, y = np.clip(np.rint(expected[:2, 2]).astype(int) + reach, 0, 2 * reach)
    rows, columns = np.indices(match.shape)
    # A ruler or a rod fits many shifts alike, and the least of them is the likeliest.
    misfit = (1 - match) * (1 + 0.3 * np.hypot(columns - x, rows - y) / reach)
    row, column = np.add(np.unravel_index(misfit[1:-1, 1:-1].argmin(), np.subtract(match.shape, 2)), 1)
    if match[row, column] < _LEAST_MATCH or misfit[row, column] > _CLEARLY_LESS * misfit[y, x]:
        return expected
    leap = np.eye(3)
    leap[0, 2] = column - reach + peak_offset(*match[row, column - 1 : column + 2])
    leap[1, 2] = row - reach + peak_offset(*match[row - 1 : row + 2, column])
    return leap


def _shared_motion(
    key: Thumbnail, thumbnail: Thumbnail, corners: Floats, guess: Floats, expected: Floats | None = None
) -> tuple[Floats, int]:
    """The corners' common motion, and how many share it. It is `expected` itself unless they clearly differ from it."""
    expected = guess if expected is None else expected
    if len(corners) < _FEWEST_CORNERS:
        return expected, 0
    found, followed, _ = cv2.calcOpticalFlowPyrLK(
        key,
        thumbnail,
        corners,
        carried(guess, corners).astype(np.float32),
        winSize=(_WINDOW_PX, _WINDOW_PX),
        maxLevel=2,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.02),
    )
    found = np.asarray(found, np.float32)
    alike = followed.ravel().astype(bool) & (_likeness(key, corners, thumbnail, found) > _LEAST_LIKENESS)
    before, after = corners[alike], found[alike]
    if len(before) < _FEWEST_CORNERS:
        return expected, 0
    staying = int(np.sum(np.linalg.norm(after - carried(expected, before), axis=1) < _AGREEMENT_PX))
    _, inliers = cv2.estimateAffinePartial2D(before, after, ransacReprojThreshold=_AGREEMENT_PX)
    if inliers is None or inliers.sum() < _FEWEST_CORNERS:
        return expected, staying
    before, after = (points[inliers.ravel() > 0] for points in (before, after))
    motion, scatter = _rigid_fit(before, after)
    move = float(np.linalg.norm(carried(motion - expected, before), axis=1).mean())
    clear = move > max(_LEAST_MOVE_PX, _SIGNIFICANCE * scatter / np.sqrt(len(before))) and scatter < _AGREEMENT_PX
    # A camera's move leaves no corner where it was. Where some stay, it is a thing in the scene that moved.
    if clear and (move < 2 * _AGREEMENT_PX or staying < max(_FEWEST_CORNERS, len(before) / 3)):
        return motion, len(before)
    return expected, staying


def _likeness(key: Thumbnail, corners: Floats, thumbnail: Thumbnail, found: Floats) -> Floats:
    reach = _WINDOW_PX // 2
    window = np.mgrid[-reach : reach + 1 : 2, -reach : reach + 1 : 2].reshape(2, -1).T
    one, other = (
        cv2.remap(image, (points[:, None] + window).astype(np.float32), None, cv2.INTER_LINEAR).astype(float)
        for image, points in ((key, corners), (thumbnail, found))
    )
    one, other = one - one.mean(axis=1, keepdims=True), other - other.mean(axis=1, keepdims=True)
    return np.sum(one * other, axis=1) / np.sqrt(np.sum(one**2, axis=1) * np.sum(other**2, axis=1) + 1e-9)


def _rigid_fit(before: Floats, after: Floats) -> tuple[Floats, float]:
    """The least-squares turn and shift, and the rms that they leave. A turn that chance could give is left out."""
    old, new = before @ [1, 1j], after @ [1, 1j]
    arm, new_arm = old - old.mean(), new - new.mean()
    turn = np.exp(1j * np.angle(np.vdot(arm, new_arm)))
    scatter = float(np.sqrt(np.sum(np.abs(new_arm - turn * arm) ** 2) / (len(old) - 1.5)))
    if abs(np.angle(turn)) * np.linalg.norm(arm) < _SIGNIFICANCE * scatter / np.sqrt(2):
        turn = 1 + 0j
    shift = new.mean() - turn * old.mean()
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag], [0, 0, 1]]), scatter

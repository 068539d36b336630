"""The corners of a chessboard or a ChArUco board."""

import itertools
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.camera.targets.points import FEWEST_POINTS, TargetPoints, centred, enlarged, reduced_views
from meltflow.errors import UnmeasurableError

# Of a square. Boards are often trimmed through their outer squares.
_REACH = 0.35
# Each holds the smaller dictionaries of its marker size as its first entries.
_DICTIONARIES = (
    cv2.aruco.DICT_4X4_1000,
    cv2.aruco.DICT_5X5_1000,
    cv2.aruco.DICT_6X6_1000,
    cv2.aruco.DICT_7X7_1000,
    cv2.aruco.DICT_ARUCO_ORIGINAL,
    cv2.aruco.DICT_APRILTAG_36h11,
)


def find_chessboard(light: Floats, columns: int, rows: int, pitch_mm: float) -> TargetPoints:
    """All `columns` × `rows` inner corners of a chessboard, which may be turned any way."""
    for view, shrink in reduced_views(light, (1000, 2000, 500, 4000)):
        if (corners := _chessboard_corners(view, columns, rows)) is not None:
            on_board = pitch_mm * np.indices((rows, columns), float)[::-1].reshape(2, -1).T
            return centred(light, TargetPoints(enlarged(corners, shrink), on_board), _REACH * pitch_mm)
    cause = f"No chessboard with {columns} × {rows} inner corners was found"
    view, _ = next(reduced_views(light, (1000,)))
    if min(columns, rows) > 3 and _chessboard_corners(view, columns - 1, rows - 1) is not None:
        mend = f"If you counted squares, set `columns: {columns - 1}` and `rows: {rows - 1}`"
        raise UnmeasurableError(f"{cause}, but one with {columns - 1} × {rows - 1} was", mend)
    raise UnmeasurableError(cause, "Check `columns` and `rows`, and show the whole board, sharp and without glare")


def _chessboard_corners(view: NDArray[np.uint8], columns: int, rows: int) -> NDArray[Any] | None:
    if min(view.shape) < 32:
        return None
    # The first detector draws random numbers.
    cv2.setRNGSeed(0)
    found, corners = cv2.findChessboardCornersSB(view, (columns, rows))
    if not (found and _squares_alternate(view, corners.reshape(rows, columns, 2))):
        flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_FAST_CHECK
        found, corners = cv2.findChessboardCorners(view, (columns, rows), flags=flags)
    return corners if found and _squares_alternate(view, corners.reshape(rows, columns, 2)) else None


def _squares_alternate(view: NDArray[np.uint8], corners: NDArray[Any]) -> bool:
    """Given the wrong count, a detector may skip rows of corners, which would give a wrong scale."""
    top, bottom = corners[:-1], corners[1:]
    quads = np.array([top[:, :-1], top[:, 1:], bottom[:, :-1], bottom[:, 1:]])
    x, y = np.moveaxis(np.rint((quads + quads.mean(axis=0)) / 2).astype(int), -1, 0)
    shades = view[y.clip(0, view.shape[0] - 1), x.clip(0, view.shape[1] - 1)].astype(float)
    signed = shades * (-1) ** np.indices(shades.shape[1:]).sum(axis=0)
    steps = np.concatenate([(signed[:, 1:] + signed[:, :-1]).ravel(), (signed[..., 1:] + signed[..., :-1]).ravel()])
    typical = np.median(steps)
    return bool(np.mean(steps * np.sign(typical) > 0.1 * abs(typical)) > 0.95)


def find_charuco(light: Floats, columns: int, rows: int, pitch_mm: float, marker_mm: float) -> TargetPoints:
    """The corners in view of a ChArUco board of `columns` × `rows` squares. The markers tell their own dictionary."""
    for view, shrink in reduced_views(light, (2000, 1000, 4000)):
        readings = [*_charuco_readings(view, columns, rows, pitch_mm, marker_mm)]
        if readings:
            best = max(readings, key=lambda reading: len(reading.px))
            # The disc must stay clear of the markers, whose corners lie on its diagonals.
            reach_mm = min(_REACH * pitch_mm, 0.6 * (pitch_mm - marker_mm))
            return centred(light, TargetPoints(enlarged(best.px, shrink), best.mm), reach_mm)
    raise UnmeasurableError(
        f"No ChArUco board of {columns} × {rows} squares was found",
        "Check `columns` and `rows`, which count squares here, and come close enough for the markers to be read",
    )


def _charuco_readings(
    view: NDArray[np.uint8], columns: int, rows: int, pitch_mm: float, marker_mm: float
) -> Iterator[TargetPoints]:
    """The corners under each layout that fits: either way round, and as OpenCV drew boards before and since 4.6."""
    for dictionary in map(cv2.aruco.getPredefinedDictionary, _DICTIONARIES):
        markers, ids, _ = cv2.aruco.ArucoDetector(dictionary).detectMarkers(view)
        if len(markers) < 4 or columns * rows // 2 > len(dictionary.bytesList):
            continue
        for size, legacy in itertools.product(((columns, rows), (rows, columns)), (False, True)):
            board = cv2.aruco.CharucoBoard(size, pitch_mm, marker_mm, dictionary)
            board.setLegacyPattern(legacy)
            corners, found, _, _ = cv2.aruco.CharucoDetector(board).detectBoard(view, None, None, markers, ids)
            if found is not None and len(found) >= FEWEST_POINTS:
                on_board = np.asarray(board.getChessboardCorners(), float)[found.ravel().astype(int), :2]
                yield TargetPoints(corners.reshape(-1, 2).astype(float), on_board)

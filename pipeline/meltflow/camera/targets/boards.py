"""The corners of a chessboard or a ChArUco board."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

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
_MOST_CHARUCO_COLUMNS = 40


class _Markers(NamedTuple):
    dictionary: Any
    corners: Any
    ids: NDArray[Any]


def find_chessboard(light: Floats, columns: int, rows: int, pitch_mm: float) -> TargetPoints:
    """All `columns` × `rows` inner corners of a chessboard, which may be turned any way."""
    for view, shrink in reduced_views(light, (1000, 2000, 500, 4000)):
        if (corners := _chessboard_corners(view, columns, rows)) is not None:
            on_board = pitch_mm * np.indices((rows, columns), float)[::-1].reshape(2, -1).T
            return centred(light, TargetPoints(enlarged(corners, shrink), on_board), _REACH * pitch_mm)
    cause = f"No chessboard with {columns} × {rows} inner corners was found"
    sizes = [_chessboard_size(view, columns, rows) for view, _ in reduced_views(light, (1000, 2000, 500))]
    if size := max(filter(None, sizes), key=math.prod, default=None):  # one view may show only a part
        mend = "If that is the whole board, set `columns: {}` and `rows: {}`; they count inner corners".format(*size)
        raise UnmeasurableError("{}, but one with {} × {} was".format(cause, *size), mend)
    raise UnmeasurableError(cause, "Check `columns` and `rows`, and show the whole board, sharp and without glare")


def _chessboard_size(view: NDArray[np.uint8], columns: int, rows: int) -> tuple[int, int] | None:
    """The inner corners of whatever other board is in view, the longer side first if it was stated so."""
    if min(view.shape) < 32:
        return None
    cv2.setRNGSeed(0)
    found, _, grid = cv2.findChessboardCornersSBWithMeta(view, (3, 3), cv2.CALIB_CB_LARGER)
    grown = [sorted(grid.shape, reverse=columns >= rows)] if found else []
    # The grid that the detector grows may take in a row of the board's rim, or stop a row short.
    sizes = [(across + more, down + further) for across, down in grown for more in (0, -1, 1) for further in (0, -1, 1)]
    for size in dict.fromkeys([*sizes, (columns - 1, rows - 1)]):
        if size != (columns, rows) and min(size) >= 3 and (corners := _chessboard_corners(view, *size)) is not None:
            grid = np.pad(corners.reshape(*size[::-1], 2), ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
            if _squares_alternate(view, grid):  # beyond the outer corners too
                return size
    return None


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
    cause = f"No ChArUco board of {columns} × {rows} squares was found"
    if (size := _charuco_size(next(reduced_views(light, (2000,)))[0], pitch_mm, marker_mm)) is not None:
        mend = "Set `columns: {}` and `rows: {}`, which count squares here".format(*size)
        raise UnmeasurableError("{}, but the markers in view fit one of {} × {}".format(cause, *size), mend)
    raise UnmeasurableError(
        cause,
        "Check `columns` and `rows`, which count squares here, and come close enough for the markers to be read",
    )


def _charuco_readings(
    view: NDArray[np.uint8], columns: int, rows: int, pitch_mm: float, marker_mm: float
) -> Iterator[TargetPoints]:
    """The corners under each layout that fits: either way round, and as OpenCV drew boards before and since 4.6."""
    for markers in _markers(view):
        for size in ((columns, rows), (rows, columns)):
            yield from _corners_as_board(view, markers, size, pitch_mm, marker_mm)


def _charuco_size(view: NDArray[np.uint8], pitch_mm: float, marker_mm: float) -> tuple[int, int] | None:
    """The width that gives the most corners, and the rows that the highest marker then needs."""
    readings = [
        (len(reading.px), size)
        for markers in _markers(view)
        for columns in range(3, _MOST_CHARUCO_COLUMNS + 1)
        for size in [(columns, max(-(-(2 * int(markers.ids.max()) + 2) // columns), 2))]
        for reading in _corners_as_board(view, markers, size, pitch_mm, marker_mm)
    ]
    return max(readings)[1] if readings else None


def _markers(view: NDArray[np.uint8]) -> Iterator[_Markers]:
    for dictionary in map(cv2.aruco.getPredefinedDictionary, _DICTIONARIES):
        corners, ids, _ = cv2.aruco.ArucoDetector(dictionary).detectMarkers(view)
        if len(corners) >= 4:
            yield _Markers(dictionary, corners, ids)


def _corners_as_board(
    view: NDArray[np.uint8], markers: _Markers, size: tuple[int, int], pitch_mm: float, marker_mm: float
) -> Iterator[TargetPoints]:
    for legacy in (False, True) if size[0] * size[1] // 2 <= len(markers.dictionary.bytesList) else ():
        board = cv2.aruco.CharucoBoard(size, pitch_mm, marker_mm, markers.dictionary)
        board.setLegacyPattern(legacy)
        corners, found, _, _ = cv2.aruco.CharucoDetector(board).detectBoard(
            view, None, None, markers.corners, markers.ids
        )
        if found is not None and len(found) >= FEWEST_POINTS:
            on_board = np.asarray(board.getChessboardCorners(), float)[found.ravel().astype(int), :2]
            yield TargetPoints(corners.reshape(-1, 2).astype(float), on_board)

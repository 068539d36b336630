"""Nearest neighbours in the plane, by a grid of cells: on a photo's streaks, several times as fast as a k-d tree."""

import math

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import inner, kernel
from meltflow.machine_code.lanes import LANES, if_positive, load, spread, store

SQUARE, NUMBER, RANK = range(3)
_LANE_NUMBERS = np.arange(LANES, dtype=np.float32)[None]
_SURPLUS = 1.5  # the next circle aims to hold this many times the number wanted
_MOST_SHRINKINGS, _MOST_ATTEMPTS = 12, 400  # points may coincide, or not be finite


def nearest(points: Floats, to: Floats, count: int) -> tuple[Floats, Ints]:
    """For each of `to`, the distances and rows of the `count` nearest `points`, nearest first. All must be finite."""
    if count > len(points):
        raise ValueError(f"{count} neighbours were asked of {len(points)} points")
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    # About half a neighbourhood in each cell, also if the points lie in a line.
    share = count / 2 / len(points)
    cell = max(float(np.sqrt(span.prod() * share)), float(span.max()) * share) or 1.0
    places = (points - low) / cell
    columns, rows = (span / cell).astype(int) + 1
    cells = places[:, 1].astype(int) * columns + places[:, 0].astype(int)
    order = np.argsort(cells, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(cells, minlength=rows * columns))])
    squares, near = np.empty((len(to), count)), np.zeros((len(to), count), np.int64)
    sought = np.ascontiguousarray((to - low) / cell, float)
    work = ranking_room(len(points))
    _find_nearest(np.ascontiguousarray(places[order], float), starts, int(columns), sought, work, squares, near)
    return cell * np.sqrt(squares), order[near]


def ranking_room(most: int) -> Floats:
    """Rows for so many candidates: their squared distances, their numbers, and their ranks."""
    return np.zeros((3, most + 2 * LANES), np.float32)


@inner
def rank_least(work: Floats, count: int) -> None:
    """Give each candidate its rank, by counting those before it. For a few dozen, that is quicker than sorting."""
    for first in range(0, count, LANES):
        ours, ranks, numbers = load(work, SQUARE, first), spread(0.0), load(_LANE_NUMBERS, 0, 0) + first
        for other in range(count):
            behind = ours - work[SQUARE, other]
            ranks += if_positive(if_positive(abs(behind), behind, numbers - other), 1, 0)
        store(work, RANK, first, ranks)


@inner
def _list_within(places: Floats, starts: Ints, columns: int, x: float, y: float, reach: float, work: Floats) -> int:
    rows, count = (len(starts) - 1) // columns, 0
    left, right = min(max(int(x - reach), 0), columns - 1), min(max(int(x + reach) + 1, 0), columns)
    for line in range(max(int(y - reach), 0), min(int(y + reach) + 1, rows)):
        for other in range(np.uint64(starts[line * columns + left]), np.uint64(starts[line * columns + right])):
            square = (places[other, 0] - x) ** 2 + (places[other, 1] - y) ** 2
            work[SQUARE, np.uint64(count)], work[NUMBER, np.uint64(count)] = square, other
            count += square <= reach * reach
    return count


@kernel
def _find_nearest(
    places: Floats, starts: Ints, columns: int, sought: Floats, work: Floats, squares: Floats, near: Ints
) -> None:
    """`places` are in cells and sorted by cell. A circle grows or shrinks until it holds enough, and few more."""
    wanted = squares.shape[1]
    for point in range(len(sought)):
        reach, too_small, too_large, count = 1.0, 0.0, 1e30, 0
        for attempt in range(_MOST_ATTEMPTS):
            count = _list_within(places, starts, columns, sought[point, 0], sought[point, 1], reach, work)
            if count >= wanted and (count <= 3 * wanted + LANES or attempt > _MOST_SHRINKINGS):
                break
            too_small, too_large = (reach, too_large) if count < wanted else (too_small, reach)
            reach *= math.sqrt(_SURPLUS * (wanted + 1) / (count + 1))
            if not too_small < reach < too_large:
                reach = too_large if attempt >= _MOST_SHRINKINGS else (too_small + too_large) / 2
        rank_least(work, count)
        for at in range(count):
            rank = int(work[RANK, at])
            if rank < wanted:
                squares[point, rank], near[point, rank] = work[SQUARE, at], work[NUMBER, at]

"""Nearest neighbours in the plane, by a grid of cells: on a photo's streaks, twice as fast as a k-d tree."""

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import kernel


def nearest(points: Floats, to: Floats, count: int) -> tuple[Floats, Ints]:
    """For each of `to`, the distances and rows of the `count` nearest `points`, nearest first. All must be finite."""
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
    _search(np.ascontiguousarray(places[order], float), starts, int(columns), sought, squares, near)
    return cell * np.sqrt(squares), order[near]


@kernel
def _search(places: Floats, starts: Ints, columns: int, sought: Floats, squares: Floats, near: Ints) -> None:
    """`places` are in cells and sorted by cell. A square of cells grows until nothing outside it can be nearer."""
    rows, last = (len(starts) - 1) // columns, squares.shape[1] - 1
    for point in range(len(sought)):
        x, y, best, found = sought[point, 0], sought[point, 1], squares[point], near[point]
        column, row, reach = min(max(int(x), 0), columns - 1), min(max(int(y), 0), rows - 1), 1
        margin = max(min(x - column, column + 1 - x, y - row, row + 1 - y), 0.0)
        while True:
            for rank in range(last + 1):
                best[rank] = 1e300
            left, right = max(column - reach, 0), min(column + reach + 1, columns)
            for line in range(max(row - reach, 0), min(row + reach + 1, rows)):
                for other in range(starts[line * columns + left], starts[line * columns + right]):
                    square = (places[other, 0] - x) ** 2 + (places[other, 1] - y) ** 2
                    if square < best[last]:
                        rank = last
                        while rank > 0 and best[rank - 1] > square:
                            best[rank], found[rank] = best[rank - 1], found[rank - 1]
                            rank -= 1
                        best[rank], found[rank] = square, other
            if best[last] <= (reach + margin) ** 2 or reach >= max(rows, columns):
                break
            reach *= 2

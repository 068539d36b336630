"""Which streaks touch which."""

import math

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import draw_line
from meltflow.flow.streaks.model.scene import ALIVE, CELL_ENTRIES, CELL_PX, LENGTH, Scene
from meltflow.flow.streaks.result import LINE_POINTS

_LAST = LINE_POINTS - 1


@inner
def cell_of(position: float, cells: int) -> int:
    return min(max(int(position / CELL_PX), 0), cells - 1)


@inner
def _between(line: Floats, share: float) -> tuple[float, float]:
    at = min(int(share * _LAST), _LAST - 1)
    rest = share * _LAST - at
    return line[at, 0] + rest * (line[at + 1, 0] - line[at, 0]), line[at, 1] + rest * (line[at + 1, 1] - line[at, 1])


@inner
def register(scene: Scene, streak: int) -> None:
    """Draw the streak's line and enter it in the squares it passes through."""
    draw_line(scene.rows[streak], scene.lines[streak])
    steps = int(scene.rows[streak, LENGTH] / 4) + 1
    for step in range(steps + 1):
        x, y = _between(scene.lines[streak], step / steps)
        cell = scene.cells[cell_of(y, scene.cells.shape[0]), cell_of(x, scene.cells.shape[1])]
        free = cell[0] + 1
        for entry in range(1, cell[0] + 1):
            if cell[entry] == streak:
                free = entry
                break
            if not scene.rows[cell[entry], ALIVE]:
                free = entry
        if free < CELL_ENTRIES:
            cell[free], cell[0] = streak, max(cell[0], free)


@inner
def locate(line: Floats, length: float, x: float, y: float) -> tuple[float, float]:
    """The distance from a point to a line, and the nearest place on the line continued past its ends."""
    skip = 8 if length < 16 else 4 if length < 40 else 2 if length < 80 else 1
    least, place = 1e30, 0.0
    for at in range(0, _LAST, skip):
        dx, dy = line[at + skip, 0] - line[at, 0], line[at + skip, 1] - line[at, 1]
        px, py = x - line[at, 0], y - line[at, 1]
        share = (px * dx + py * dy) / (dx * dx + dy * dy + 1e-12)
        inside = min(max(share, 0.0), 1.0)
        squared = (px - inside * dx) ** 2 + (py - inside * dy) ** 2
        if squared < least:
            least, place = squared, ((at + share * skip) / _LAST - 0.5) * length
    return math.sqrt(least), place


@inner
def _gap(scene: Scene, first: int, second: int) -> float:
    if scene.rows[first, LENGTH] > scene.rows[second, LENGTH]:
        first, second = second, first
    short, long, length = scene.lines[first], scene.lines[second], scene.rows[second, LENGTH]
    gap = 1e30
    for at in range(0, LINE_POINTS, 8 if scene.rows[first, LENGTH] < 12 else 2):
        gap = min(gap, locate(long, length, short[at, 0], short[at, 1])[0])
    for at in range(0, LINE_POINTS, _LAST):
        gap = min(gap, locate(short, scene.rows[first, LENGTH], long[at, 0], long[at, 1])[0])
    return gap


@inner
def find_near(scene: Scene, streak: int, reach: float) -> int:
    """List in scene.near and scene.gaps the streaks within reach of this one, nearest first. Returns how many."""
    near, gaps, seen = scene.near, scene.gaps, 0
    rows, columns, pad = scene.cells.shape[0], scene.cells.shape[1], reach + 3
    steps = int(scene.rows[streak, LENGTH] / 10) + 1
    for step in range(steps + 1):
        x, y = _between(scene.lines[streak], step / steps)
        for row in range(cell_of(y - pad, rows), cell_of(y + pad, rows) + 1):
            for column in range(cell_of(x - pad, columns), cell_of(x + pad, columns) + 1):
                for entry in range(1, scene.cells[row, column, 0] + 1):
                    other = scene.cells[row, column, entry]
                    new = other != streak and scene.rows[other, ALIVE] > 0 and seen < len(near)
                    for at in range(seen):
                        new &= near[at] != other
                    if new:
                        near[seen] = other
                        seen += 1
    kept = 0
    for candidate in range(seen):
        other = near[candidate]
        gap = _gap(scene, streak, other)
        if gap < reach:
            at = kept
            while at > 0 and gaps[at - 1] > gap:
                near[at], gaps[at] = near[at - 1], gaps[at - 1]
                at -= 1
            near[at], gaps[at] = other, gap
            kept += 1
    return kept

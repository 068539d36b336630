"""The hot loops of the search for the ice: light along normals, and the best closed path through scores."""

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.compiled import kernel

_BARRED = np.float32(-1e30)  # compiled code assumes that there is no infinity


def best_loop(score: Floats, step_cost: Floats, edges: Floats | None = None, tilts: Floats | None = None) -> Ints:
    """`stats.viterbi.best_path` for a closed path with one row of `step_cost`, ten times as fast.

    A step also earns the part of the complex edge at which it arrives that lies along the step's own angle in `tilts`.
    """
    (stations, choices), steps = score.shape, len(step_cost)
    nodes, moves = np.zeros((3, stations, choices), np.float32), np.zeros((3, steps), np.float32)
    nodes[0], moves[0] = score, step_cost
    if edges is not None and tilts is not None:
        nodes[1], nodes[2], moves[1], moves[2] = edges.real, edges.imag, np.cos(tilts), np.sin(tilts)
    totals, path = np.empty((stations + 1, choices + steps - 1), np.float32), np.empty(stations, np.int64)
    _lap(nodes, moves, 0, -1, totals, path)
    # Far from both its loose ends, the open path lies on the best loop. A second lap starts and ends there.
    _lap(nodes, moves, stations // 2 + 1, int(path[stations // 2]), totals, path)
    return path


@kernel
def _lap(nodes: Floats, moves: Floats, first: int, anchor: int, totals: Floats, path: Ints) -> None:
    """Viterbi's algorithm from station `first`. Unless `anchor` is -1, the path starts and ends at that choice."""
    stations, choices, steps = nodes.shape[1], nodes.shape[2], moves.shape[1]
    reach = steps // 2
    for row in range(stations + 1):
        for column in range(totals.shape[1]):
            totals[row, column] = _BARRED
    for choice in range(choices):
        if anchor < 0 or choice == anchor:
            totals[0, reach + choice] = 0
    for row in range(stations):
        station = (first + row) % stations
        score, real, imaginary, now = nodes[0, station], nodes[1, station], nodes[2, station], totals[row + 1, reach:]
        for step in range(steps):
            before, cost, cosine, sine = totals[row, step:], moves[0, step], moves[1, step], moves[2, step]
            for choice in range(choices):
                option = before[choice] - cost + cosine * real[choice] + sine * imaginary[choice]
                now[choice] = max(now[choice], option)
        for choice in range(choices):
            now[choice] += score[choice]
    at = max(anchor, 0)
    for choice in range(choices if anchor < 0 else 0):
        if totals[stations, reach + choice] > totals[stations, reach + at]:
            at = choice
    for row in range(stations - 1, -1, -1):
        station, best, came_by = (first + row) % stations, _BARRED, reach
        path[station] = at
        for step in range(steps):
            earned = moves[1, step] * nodes[1, station, at] + moves[2, step] * nodes[2, station, at]
            if totals[row, at + step] - moves[0, step] + earned > best:
                best, came_by = totals[row, at + step] - moves[0, step] + earned, step
        at = min(max(at + came_by - reach, 0), choices - 1)


def light_across(light: Floats, points: Floats, normals: Floats, across_px: Floats, rays: int) -> Floats:
    """A row for each point of a closed outline: the light along its normal, as the mean of `rays` over its stretch."""
    sums = np.zeros((len(points), len(across_px)), np.float32)
    frames = np.hstack([points, normals]).astype(np.float32, order="C")
    frames[~np.isfinite(frames)] = 0
    _sum_rays(np.require(light, np.float32, ("C", "W")), frames, across_px.astype(np.float32), rays, sums)
    sums[~np.isfinite(sums)] = 0
    return sums / np.float32(rays)


@kernel
def _sum_rays(light: Floats, frames: Floats, across_px: Floats, rays: int, sums: Floats) -> None:
    """Bilinear; beyond the frame, its outermost pixels go on."""
    count, last_row, last_column = len(frames), light.shape[0] - 1, light.shape[1] - 1
    zero, right, bottom = np.float32(0), np.float32(last_column), np.float32(last_row)
    for point in range(count):
        for ray in range(rays):
            along = (ray - (rays - 1) / 2) / rays
            own, other = frames[point], frames[(point + (1 if along > 0 else count - 1)) % count]
            share = np.float32(abs(along))
            start_x, start_y = own[0] + share * (other[0] - own[0]), own[1] + share * (other[1] - own[1])
            out_x, out_y = own[2] + share * (other[2] - own[2]), own[3] + share * (other[3] - own[3])
            for index in range(len(across_px)):
                x = min(max(start_x + out_x * across_px[index], zero), right)
                y = min(max(start_y + out_y * across_px[index], zero), bottom)
                column, row = np.uint32(min(int(x), last_column - 1)), np.uint32(min(int(y), last_row - 1))
                beside, below = np.uint32(column + 1), np.uint32(row + 1)
                x, y = x - np.float32(column), y - np.float32(row)
                upper = light[row, column] + x * (light[row, beside] - light[row, column])
                lower = light[below, column] + x * (light[below, beside] - light[below, column])
                sums[point, index] += upper + y * (lower - upper)

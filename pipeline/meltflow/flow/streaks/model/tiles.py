"""The tiles of 4 × 4 pixels that lie along a streak, and the photo's residual and weights in them."""

import math

import numpy as np

from meltflow.compiled import inner
from meltflow.flow.streaks.model.curve import direction, half_span, heading_at, point_at, stride
from meltflow.flow.streaks.model.scene import ACROSS, ALONG, HEADING, SLOT_TILES, TILES, VALUE, Scene
from meltflow.machine_code.lanes import (
    LANES,
    SIDE,
    Lanes,
    greater,
    if_positive,
    lesser,
    load,
    load_square,
    spread,
    store,
    store_square,
    total,
)

_DOWN_AND_RIGHT = np.array(np.divmod(np.arange(LANES), SIDE), np.float32)  # of each pixel, from its tile's first
_MIDDLE_PX = (SIDE - 1) / 2
_OUT_OF_REACH_PX = 200.0
_STRAIGHT_PIECE_PX, _BENT_PIECE_PX = 24.0, 8.0  # a curve is drawn as arcs no longer than this


@inner
def cover(scene: Scene, slot: int, half: float, middle: float, reach: float) -> None:
    """List the tiles within `reach` of the slot's curve, from `half` before the place `middle` to `half` past it."""
    row, corners, channels = scene.draft[slot], scene.corners[slot], scene.channels[slot]
    turning = abs(row[HEADING + 1]) + 3 * abs(row[HEADING + 2]) + 6 * abs(row[HEADING + 3])
    whole = half + reach + _MIDDLE_PX * math.sqrt(2)
    pieces = int(2 * whole / (_STRAIGHT_PIECE_PX if turning < 0.005 * half_span(row) else _BENT_PIECE_PX)) + 1
    step, count = 2 * whole / pieces, 0
    x0, y0 = point_at(row, middle - whole)
    heading0 = heading_at(row, middle - whole)
    cos0, sin0 = direction(heading0)
    for piece in range(pieces):
        place = middle - whole + piece * step
        dx, dy = stride(row, place, place + step)
        x1, y1, heading1 = x0 + dx, y0 + dy, heading_at(row, place + step)
        cos1, sin1 = direction(heading1)
        per_chord = 1 / math.sqrt(dx * dx + dy * dy + 1e-9)
        nx, ny, sag = -dy * per_chord, dx * per_chord, (heading1 - heading0) * step / 2
        # A tile belongs to the piece between whose two normals its middle lies.
        wide, first = reach + _MIDDLE_PX * (abs(nx) + abs(ny)), count
        left, right = _tiles_between(x0, x1, wide * max(abs(sin0), abs(sin1)), scene.width)
        top, bottom = _tiles_between(y0, y1, wide * max(abs(cos0), abs(cos1)), scene.height)
        for y in range(top, bottom if count + (bottom - top) * (right - left) < SLOT_TILES else top):
            for x in range(left, right):
                px, py = SIDE * x + _MIDDLE_PX - x0, SIDE * y + _MIDDLE_PX - y0
                past, beside = px * cos0 + py * sin0, px * nx + py * ny
                beyond = max(abs(place + past - middle) - half, 0.0)
                inside = (past > -1e-7) & ((px - dx) * cos1 + (py - dy) * sin1 <= -1e-7)
                corners[np.uint64(count), 0], corners[np.uint64(count), 1] = SIDE * x, SIDE * y
                count += inside & (beyond * beyond + beside * beside < wide * wide)
        for tile in range(first, count):
            # At the frame's edge a tile is moved inwards. The pixels that it then repeats are put out of reach.
            x, y = corners[tile, 0], corners[tile, 1]
            left, top = min(x, scene.width - SIDE), min(y, scene.height - SIDE)
            corners[tile, 0], corners[tile, 1] = left, top
            down, right_of = load(_DOWN_AND_RIGHT, 0, 0), load(_DOWN_AND_RIGHT, 1, 0)
            xs, ys = right_of + (left - x0), down + (top - y0)
            gone = xs * cos0 + ys * sin0
            share = gone / greater(gone - (xs - dx) * cos1 - (ys - dy) * sin1, 0.3 * step)
            across = xs * nx + ys * ny + sag * share * (1 - share)
            if left < x or top < y:
                across = if_positive(lesser(right_of + (left - x + 1), down + (top - y + 1)), across, _OUT_OF_REACH_PX)
            store(channels, tile, ALONG, place + share * step)
            store(channels, tile, ACROSS, across)
        x0, y0, heading0, cos0, sin0 = x1, y1, heading1, cos1, sin1
    scene.sizes[slot, TILES] = count


@inner
def _tiles_between(first: float, second: float, pad: float, size: int) -> tuple[int, int]:
    """The range of tiles, along one side of the photo, whose middles lie within `pad` of an interval."""
    low, high = min(first, second) - pad - _MIDDLE_PX, max(first, second) + pad - _MIDDLE_PX
    return max(int(np.ceil(low / SIDE)), 0), max(min(int(np.floor(high / SIDE)), (size - 1) // SIDE) + 1, 0)


@inner
def pixels_of(scene: Scene, slot: int, tile: int) -> tuple[Lanes, Lanes]:
    """A tile's residuals and weights. A clipped pixel has none if the streaks already account for it."""
    x, y = scene.corners[slot, tile, 0], scene.corners[slot, tile, 1]
    residual, weight = load_square(scene.residual, y, x), load_square(scene.weight, y, x)
    return residual, if_positive(residual, abs(weight), greater(weight, 0))


@inner
def paint(scene: Scene, slot: int, sign: float) -> float:
    """Take the slot's light from the residual (sign 1) or give it back (-1). Returns the change in chi-squared."""
    corners, channels, change = scene.corners[slot], scene.channels[slot], spread(0.0)
    for tile in range(scene.sizes[slot, TILES]):
        x, y = corners[tile, 0], corners[tile, 1]
        before, weight = load_square(scene.residual, y, x), load_square(scene.weight, y, x)
        after = before - sign * load(channels, tile, VALUE)
        store_square(scene.residual, y, x, after)
        least = if_positive(weight, -1e30, 0)  # a clipped pixel says only that the light was at least this much
        before, after = greater(before, least), greater(after, least)
        change += abs(weight) * (after - before) * (after + before)
    return total(change)

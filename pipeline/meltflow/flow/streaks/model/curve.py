"""The geometry of one streak. Places on it are arc lengths from its middle, in px."""

import math
from typing import TypeVar

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner
from meltflow.flow.streaks.model.scene import (
    GAIN,
    GAIN_TERMS,
    GLINT,
    GLINT_CENTRE,
    GLINT_COUNT,
    GLINT_TERMS,
    HEADING,
    HEADING_TERMS,
    LENGTH,
    X,
    Y,
)
from meltflow.flow.streaks.result import LINE_POINTS
from meltflow.machine_code.lanes import Lanes

Place = TypeVar("Place", float, Lanes)

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_PROJECTION = (np.polynomial.legendre.legvander(_NODES, HEADING_TERMS - 1) * _NODE_WEIGHTS[:, None]).T
_PROJECTION = np.ascontiguousarray(_PROJECTION * (np.arange(HEADING_TERMS)[:, None] + 0.5))
_TAYLOR = np.array([0, *(1 / (order * (order + 1)) for order in range(1, 15))])  # each term over the one before


@inner
def copy_row(source: Floats, target: Floats) -> None:
    for column in range(GLINT + int(source[GLINT_COUNT])):
        target[column] = source[column]


@inner
def half_span(row: Floats) -> float:
    """The place at which the series' argument is 1. It lies a little past the end, so that it is never 0."""
    return row[LENGTH] / 2 + 1


@inner
def heading_at(row: Floats, place: float) -> float:
    """The tangent's angle. Past the ends the curve goes on as an arc of its mean curvature."""
    beyond = place / half_span(row)
    u = min(max(beyond, -1.0), 1.0)
    v = u * u
    even = row[HEADING] + row[HEADING + 2] * (1.5 * v - 0.5) + row[HEADING + 4] * ((4.375 * v - 3.75) * v + 0.375)
    odd = row[HEADING + 3] * (2.5 * v - 1.5) + row[HEADING + 5] * ((7.875 * v - 8.75) * v + 1.875)
    return even + odd * u + row[HEADING + 1] * beyond + row[HEADING + 2] * abs(beyond - u)


@inner
def gain_at(row: Floats, place: float) -> float:
    """The log of the ridge's height, were the streak endless."""
    return row[GAIN] + gain_series(row, min(max(place / half_span(row), -1.0), 1.0))


@inner
def gain_series(row: Floats, u: Place) -> Place:
    """What the higher terms add to it, from -1 to 1."""
    return row[GAIN + 2] * (1.5 * u * u - 0.5) + u * (row[GAIN + 1] + row[GAIN + 3] * (2.5 * u * u - 1.5))


@inner
def direction(angle: float) -> tuple[float, float]:
    """The cosine and the sine, to 1e-9, from Taylor's series for half of the angle. It is quicker than the library."""
    x = 0.5 * angle - math.pi * np.floor(angle * (0.5 / math.pi) + 0.5)
    square = x * x
    cosine = sine = 1.0
    for order in range(14, 0, -2):
        cosine = 1 - square * cosine * _TAYLOR[order - 1]
        sine = 1 - square * sine * _TAYLOR[order]
    return 1 - 2 * square * sine * sine, 2 * x * sine * cosine


@inner
def stride(row: Floats, start: float, stop: float) -> tuple[float, float]:
    """The chord between two places near enough for the curve to be an arc."""
    first, last = heading_at(row, start), heading_at(row, stop)
    heading = (first + 4 * heading_at(row, (start + stop) / 2) + last) / 6
    chord = (stop - start) * (1 - (last - first) ** 2 / 24)
    cosine, sine = direction(heading)
    return chord * cosine, chord * sine


@inner
def point_at(row: Floats, place: float) -> tuple[float, float]:
    steps = int(abs(place) / 10) + 1
    x, y = row[X], row[Y]
    for step in range(steps):
        dx, dy = stride(row, place * step / steps, place * (step + 1) / steps)
        x, y = x + dx, y + dy
    return x, y


@inner
def draw_line(row: Floats, line: Floats) -> None:
    """Fill `line` with evenly spaced points from end to end."""
    middle, spacing = LINE_POINTS // 2, row[LENGTH] / (LINE_POINTS - 1)
    line[middle, 0], line[middle, 1] = row[X], row[Y]
    for side in range(-1, 2, 2):
        for step in range(middle):
            dx, dy = stride(row, side * step * spacing, side * (step + 1) * spacing)
            at = middle + side * step
            line[at + side, 0], line[at + side, 1] = line[at, 0] + dx, line[at, 1] + dy


@inner
def shift_sideways(row: Floats, distance: float) -> None:
    cosine, sine = direction(heading_at(row, 0.0))
    row[X] -= distance * sine
    row[Y] += distance * cosine


@inner
def reverse(row: Floats) -> None:
    """Describe the same streak from its other end."""
    row[HEADING] += math.pi
    for term in range(1, HEADING_TERMS, 2):
        row[HEADING + term] *= -1
    for term in range(1, GAIN_TERMS, 2):
        row[GAIN + term] *= -1
    row[GLINT_CENTRE] *= -1
    for term in range(0, GLINT_TERMS, 2):
        row[GLINT + term] *= -1


@inner
def respan(row: Floats, start: float, stop: float, out: Floats) -> None:
    """Write to `out` the streak that runs along `row` between two places, which may lie past its ends."""
    splice(row, row, 0.0, start, stop, out)


@inner
def splice(row: Floats, other: Floats, offset: float, start: float, stop: float, out: Floats) -> None:
    """As `respan`, but past its ends `row` turns as `other` does, whose middle lies at the place `offset`."""
    copy_row(row, out)
    out[LENGTH] = stop - start
    for column in range(HEADING, GAIN + GAIN_TERMS):
        out[column] = 0
    middle = (start + stop) / 2
    out[GLINT_CENTRE] -= middle
    for node in range(len(_NODES)):
        place = middle + _NODES[node] * half_span(out)
        heading, gain = heading_at(row, place), gain_at(row, place)
        if abs(place) - row[LENGTH] / 2 > max(abs(place - offset) - other[LENGTH] / 2, 0.0):
            heading += half_turn(heading_at(other, place - offset) - heading)
        for term in range(HEADING_TERMS):
            out[HEADING + term] += _PROJECTION[term, node] * heading
        for term in range(GAIN_TERMS):
            out[GAIN + term] += _PROJECTION[term, node] * gain
    # Pin the new curve to the old one at a place that both cover.
    shared = min(max(0.0, start), stop) if abs(middle) > row[LENGTH] / 2 else middle
    x, y = point_at(row, shared)
    moved_x, moved_y = point_at(out, shared - middle)
    out[X] += x - moved_x
    out[Y] += y - moved_y


@inner
def half_turn(angle: float) -> float:
    """The angle between two lines, which have no sense, in -90° to 90°."""
    return angle - math.pi * math.floor(angle / math.pi + 0.5)

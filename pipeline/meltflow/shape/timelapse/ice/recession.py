"""How far each point of the first outline has receded, along the path that crosses every later outline squarely."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import signed_area
from meltflow.shape.timelapse.ice.solids import wetted_lengths_mm

MARKERS = 180


@dataclass(frozen=True)
class Kept:
    """An outline in millimetres, clockwise as the photo shows it. `edge_sd_mm` is the error of one point."""

    frame: int
    points_mm: Floats
    seen: Bools
    wetted: Bools
    edge_sd_mm: float


@dataclass(frozen=True)
class Recession:
    """`position_mm` is along the first wetted outline, clockwise from its top. The rest are (outlines, markers)."""

    position_mm: Floats
    points_mm: Floats
    depth_mm: Floats
    seen: Bools


def trace_recession(outlines: Sequence[Kept]) -> Recession:
    position, markers = _markers(outlines[0])
    depth, rows = np.zeros(MARKERS), []
    for outline in outlines:
        markers, step, seen = _onto(outline, markers)
        depth = depth + step
        rows.append((markers, depth, seen))
    points, depths, seen = map(np.array, zip(*rows, strict=True))
    return Recession(position, points, depths - depths[0], seen & seen[0])


def _markers(first: Kept) -> tuple[Floats, Floats]:
    away = first.points_mm - first.points_mm.mean(axis=0)
    start = int(np.argmin(np.where(away[:, 1] > 0, np.abs(away[:, 0]), np.inf)))
    points, wetted = np.roll(first.points_mm, -start, axis=0), np.roll(first.wetted, -start)
    arc = np.concatenate([[0], np.cumsum(wetted_lengths_mm(points, wetted))])
    position = (np.arange(MARKERS) + 0.5) * arc[-1] / MARKERS
    return position, np.column_stack([np.interp(position, arc, np.append(one, one[0])) for one in points.T])


def _onto(outline: Kept, markers: Floats) -> tuple[Floats, Floats, Bools]:
    """The nearest points of the wetted outline, how far inward they lie, and whether the edge was seen there."""
    points = outline.points_mm
    sides = np.roll(points, -1, axis=0) - points
    usable = np.flatnonzero(wetted_lengths_mm(points, outline.wetted) > 0)
    near = usable[cKDTree((points + sides / 2)[usable]).query(markers, 3)[1]]
    start, side = points[near], sides[near]
    share = np.clip(np.sum((markers[:, None] - start) * side, axis=2) / np.sum(side**2, axis=2), 0, 1)
    feet = start + share[..., None] * side
    best = np.arange(len(markers)), np.linalg.norm(feet - markers[:, None], axis=2).argmin(axis=1)
    away, along = markers - feet[best], side[best]
    outside = (away[:, 0] * along[:, 1] - away[:, 1] * along[:, 0]) * signed_area(points)
    return feet[best], np.sign(outside) * np.linalg.norm(away, axis=1), outline.seen[near[best]]

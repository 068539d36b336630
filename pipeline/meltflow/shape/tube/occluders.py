"""Threads and holders that lie across a cut. They give themselves away where they cross the wall."""

import cv2
import numpy as np
from scipy import ndimage

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.ellipses import Ellipse
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.tube.rims import AROUND, sample_rings

_WIDEST_THREAD = 0.07  # of the bore's radius
_ALIKE = 0.07  # colours whose tones differ by less than this share of the wax's are taken as one


def find_occluders(rgb: Floats, bore: Ellipse, outer_reach: float, blur_px: float, wax: Floats) -> Bools:
    """The pixels that something covers, with a margin for blur. `rgb` is NaN where it is already known to be hidden."""
    unit = float(np.sqrt(wax.mean()))
    tone = np.sqrt(np.maximum(rgb, 0)) / unit
    covered = np.zeros(rgb.shape[:2], np.uint8)
    wall = sample_rings(tone, bore, np.array([(1 + outer_reach) / 2]))[:, 0]
    for arc in _crossings(wall):
        colour = np.median(wall[arc[len(arc) // 4 : len(arc) - len(arc) // 4]], axis=0)
        width = 2 * np.pi * len(arc) / len(AROUND)
        if width < _WIDEST_THREAD:
            entry = bore.from_unit(AROUND[arc].mean(axis=0) * (1 + outer_reach) / 2)
            _cover_thread(covered, tone, bore, entry, width * bore.radius, colour)
        elif _spans_wall(tone, bore, arc, colour, outer_reach, blur_px):
            _cover_holder(covered, tone, bore, arc, colour, np.sqrt(wax) / unit)
    if not covered.any():
        return covered > 0
    return cv2.distanceTransform(1 - covered, cv2.DIST_L2, 3) <= 2.5 * blur_px + 1


def _apart(one: Floats, other: Floats) -> Floats:
    return np.sqrt(np.mean((one - other) ** 2, axis=-1))


def _crossings(wall: Floats) -> list[Ints]:
    """Runs of angles at which the wall's colour leaves its trend, the plainest first."""
    seen = np.isfinite(wall.sum(axis=1))
    whole = np.where(seen[:, None], wall, np.nanmedian(wall, axis=0))
    trend = np.column_stack([ndimage.median_filter(channel, len(wall) // 5, mode="wrap") for channel in whole.T])
    off = _apart(whole, trend) * seen
    start = int(np.argmin(off))
    odd = ndimage.binary_closing(np.roll(off > max(_ALIKE, 5 * float(np.median(off))), -start))
    labels, count = ndimage.label(odd)
    arcs: list[Ints] = [(np.flatnonzero(labels == label) + start) % len(wall) for label in range(1, count + 1)]
    return sorted((arc for arc in arcs if seen[arc].all()), key=lambda arc: -off[arc].max())[:8]


def _spans_wall(tone: Floats, bore: Ellipse, arc: Ints, colour: Floats, outer_reach: float, blur_px: float) -> bool:
    """A holder goes on to both sides of the wall; a highlight or a stain does not."""
    margin = 3 * blur_px / bore.radius
    sides = sample_rings(tone, bore, np.array([1 - margin, outer_reach + margin]))[arc]
    alike = ~(_apart(sides, colour) > _ALIKE)
    return bool((alike.mean(axis=0) > 0.4).all())


def _cover_thread(
    covered: np.ndarray, tone: Floats, bore: Ellipse, entry: Floats, width_px: float, colour: Floats
) -> None:
    """Follow the straight line from `entry` that keeps the thread's colour and stands out from both its sides."""
    inward = np.arctan2(*(bore.centre - entry)[::-1])
    turn = np.arange(-1.3, 1.3, max(width_px, 2) / (6 * bore.radius))
    heading = np.column_stack([np.cos(inward + turn), np.sin(inward + turn)])
    lengths = 2 * np.linalg.norm(bore.centre - entry) * np.cos(turn)
    line = entry + heading[:, None] * (lengths[:, None] * np.linspace(0.04, 0.96, 120))[..., None]
    aside = (heading[:, ::-1] * [1, -1])[:, None] * (width_px + 2)
    left, middle, right = (read_at(tone, line + side * aside) for side in (-1, 0, 1))
    ridge = np.sqrt(np.maximum(np.nan_to_num(np.mean((middle - left) * (middle - right), axis=2)), 0))
    stands_out = (ridge > _ALIKE / 2) & (ridge > _apart(left, right))
    # Blur dilutes a fine thread, so it may only tint the line towards its own colour.
    tinted = stands_out & (np.sum((middle - left) * (colour - left), axis=2) > 0)
    keeps_colour = tinted | (_apart(middle, colour) < 2 * _ALIKE)
    best = int(np.argmax((ridge * stands_out * keeps_colour).mean(axis=1) + _ALIKE * keeps_colour.mean(axis=1)))
    if (stands_out & keeps_colour)[best].mean() > 0.04 and keeps_colour[best].mean() > 0.6:
        ends = np.rint(entry + np.outer([-0.3, 2.6], heading[best]) * bore.radius).astype(int)
        cv2.line(covered, ends[0].tolist(), ends[1].tolist(), 1, int(width_px) + 2)


def _cover_holder(covered: np.ndarray, tone: Floats, bore: Ellipse, arc: Ints, colour: Floats, wax: Floats) -> None:
    """Cover what has the holder's colour. If the wax or the core shares it, cover a strip right up to the axis."""
    rim = bore.from_unit(AROUND[arc] * 1.05)
    # Only inside the bore, or a wall or ground of much the same colour would carry it right round.
    inside = cv2.fillPoly(np.zeros_like(covered), [np.rint(bore.from_unit(0.98 * AROUND)).astype(np.int32)], 1)
    _, labels = cv2.connectedComponents(((_apart(tone, colour) < _ALIKE) & (inside > 0)).astype(np.uint8))
    touched = labels[tuple(np.rint(bore.from_unit(0.96 * AROUND[arc])).astype(int).T[::-1])]
    points = np.argwhere(np.isin(labels, touched[touched > 0]))[:, ::-1].astype(float)
    corners = np.vstack([rim, points])
    strip_px2 = np.linalg.norm(rim[-1] - rim[0]) * bore.radius
    compact = cv2.contourArea(cv2.convexHull(corners.astype(np.float32))) < 1.5 * strip_px2
    if not (compact and _apart(colour, wax) > 2 * _ALIKE and bore.reach(points).min(initial=1) > 0.15):
        middle = rim.mean(axis=0)
        rim = middle + 1.2 * (rim - middle)
        corners = np.vstack([rim, rim + 0.9 * (bore.centre - middle)])
    cv2.fillConvexPoly(covered, cv2.convexHull(np.rint(corners).astype(np.int32)), 1)

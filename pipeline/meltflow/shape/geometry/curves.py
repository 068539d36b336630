"""Closed curves, as (N, 2) points in order whose last joins the first."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d

from meltflow.arrays import Bools, Floats, Ints
from meltflow.stats.robust import robust_sd


def perimeter(curve: Floats) -> float:
    return float(np.linalg.norm(np.roll(curve, -1, axis=0) - curve, axis=1).sum())


def signed_area(curve: Floats) -> float:
    """Positive for a curve that turns from the x axis to the y axis: clockwise as a photo shows it."""
    x, y = (curve - curve.mean(axis=0)).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def evenly_spaced(curve: Floats, count: int) -> Floats:
    closed = np.vstack([curve, curve[:1]])
    arc = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(closed, axis=0), axis=1))])
    wanted = np.linspace(0, arc[-1], count, endpoint=False)
    return np.column_stack([np.interp(wanted, arc, column) for column in closed.T])


def smoothed(curve: Floats, sd_points: float) -> Floats:
    """Gaussian smoothing, with what it shaves off the bends put back."""
    once = gaussian_filter1d(curve, sd_points, axis=0, mode="wrap")
    return once + gaussian_filter1d(curve - once, sd_points, axis=0, mode="wrap")


def outward_normals(curve: Floats) -> Floats:
    """Unit normals of a curve whose signed area is positive."""
    dx, dy = (np.roll(curve, -1, axis=0) - np.roll(curve, 1, axis=0)).T
    return np.column_stack([dy, -dx]) / np.maximum(np.hypot(dx, dy), 1e-12)[:, None]


def sidesteps(curve: Floats, least: float) -> Floats:
    """At each point, how far outward the curve has moved by sudden passages from one line to a parallel one.

    A passage is a sideways step, between neighbouring points, of more than `least` and than the curve's roughness.
    """
    sideways = np.sum((curve - np.roll(curve, 1, axis=0)) * outward_normals(smoothed(curve, 8)), axis=1)
    sideways -= median_filter(sideways, 17, mode="wrap")
    sideways *= maximum_filter1d(np.abs(sideways) > max(least, 4 * robust_sd(sideways, 0)), 3, mode="wrap")
    return np.cumsum(sideways - sideways.mean())


def filled_round(values: Floats, known: Bools) -> Floats:
    """`values` on a ring, with those not `known` taken from a straight line between their known neighbours."""
    places = np.arange(len(values))
    return np.interp(places, places[known], values[known], period=len(values))


def shrunk_round(flags: Bools, by: int) -> Bools:
    """Flags on a ring, with `by` taken off both ends of each true run."""
    return minimum_filter1d(flags, 2 * by + 1, mode="wrap")


def runs_round(flags: Bools) -> list[Ints]:
    """The indices of each unbroken run of true flags on a ring, in order."""
    order = np.roll(np.arange(len(flags)), -int(np.argmin(flags)))
    pieces = np.split(order, np.flatnonzero(np.diff(flags[order])) + 1)
    return [piece for piece in pieces if flags[piece[0]]]


def holds(curve: Floats, point: Floats) -> bool:
    return cv2.pointPolygonTest(curve.astype(np.float32), point.tolist(), False) >= 0

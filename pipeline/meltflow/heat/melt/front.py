"""Δr, h and Nu from the ice's outline in front streak photos, so at the same moments as the flow.

Radii count from one axis for the whole run. Ice melts unevenly, so a later outline's own centre would remove the very
difference between top and bottom that is being measured.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, maximum_filter1d

from meltflow.arrays import Bools, Floats
from meltflow.heat.melt.coefficient import Bath, h_w_m2k, heat_columns, nusselt
from meltflow.heat.melt.cold_ice import heat_depth_mm
from meltflow.heat.melt.depth import NEGATIVE, if_melted, is_negative
from meltflow.shape.ice.radii import PHI_DEG
from meltflow.stats.uncertain import Uncertain

_FARTHEST_BRIDGED_DEG = 15  # from the nearest angle at which the edge is seen
_LEAST_RADIUS_SHARE = 0.15  # of the initial one; a smaller outline is the rod's, or no ice at all
_FAR_SMALLER_SHARE = 0.1  # of the initial radius: more than a wrong scale or diameter explains
_DUE_DOUBTS = 10  # melting slows as the bath cools, but not tenfold
_OUTLIER_SDS = 3
_OUTLIER_MARGIN_DEG = 4  # the smoother bends the outline this far to either side of a bulge
# Melting moves the outline's centre by this share of the mean depth: up or down, by up to 0.6 in simulated flows,
# and sideways only by chance.
_CENTRE_DRIFT = np.array([0.15, 0.4])
_OUTWARD = np.array([np.sin(np.radians(PHI_DEG)), np.cos(np.radians(PHI_DEG))])


@dataclass(frozen=True, eq=False)
class Edge:
    """An outline in millimetres, x right and y up, with a row for each vertex."""

    points_mm: Floats
    sd_mm: Floats
    seen: Bools


@dataclass(frozen=True, eq=False)
class Axis:
    point_mm: Floats
    sd_mm: Floats  # along x and along y
    source: str  # stated, rod or first_photo


def first_circle(edge: Edge, initial_radius_mm: float | None) -> tuple[Axis, float]:
    """The centre and radius of the least-squares circle (Kåsa's). The more has melted, the less it is the axis."""
    x, y = edge.points_mm[edge.seen].T
    *centre, _ = np.linalg.lstsq(np.column_stack([2 * x, 2 * y, np.ones(len(x))]), x**2 + y**2)[0]
    radii = np.hypot(x - centre[0], y - centre[1])
    # Without a diameter, how far the outline is from round stands for how much has melted.
    melted_mm = max((initial_radius_mm or 0) - float(radii.mean()), 3 * float(radii.std()))
    sd_mm = np.hypot(_CENTRE_DRIFT * melted_mm, np.median(edge.sd_mm) / 2)
    return Axis(np.array(centre), sd_mm, "first_photo"), float(radii.mean())


def does_not_melt(first: Edge, last: Edge, axis: Axis, initial_radius_mm: float, time_ratio: float) -> bool:
    """Whether a body far smaller than the ice has kept its size, where ice that had lost so much would have lost more.

    `time_ratio` is the last photo's time since immersion over the first's. A rod cannot be told from ice otherwise.
    """
    (radius, sd, _), later = _by_degree(first, axis), _by_degree(last, axis)[0]
    lost_mm, doubt_mm = initial_radius_mm - float(np.median(radius)), 2 * float(np.median(sd))
    due = lost_mm > _FAR_SMALLER_SHARE * initial_radius_mm and lost_mm * (time_ratio - 1) > _DUE_DOUBTS * doubt_mm
    return bool(due and abs(np.median(radius - later)) < doubt_mm)


def measure_front(
    edge: Edge,
    axis: Axis,
    scale_relative_sd: float,
    diameter_mm: Uncertain,
    time_s: Uncertain,
    bath: Bath,
    neighbours: Sequence[Edge] = (),
) -> dict[str, Any]:
    """One photo's columns of front_melt.csv. The diameter before melting and the time may be NaN.

    `neighbours` are the outlines of the photos just before and after, against which this one is checked.
    """
    phi = np.degrees(np.arctan2(*(edge.points_mm - axis.point_mm).T))
    radius, edge_sd, seen = _by_degree(edge, axis).copy()
    from_seen = distance_transform_edt(np.tile(seen < 0.5, 3))[len(PHI_DEG) : -len(PHI_DEG)]
    status = np.select([from_seen > _FARTHEST_BRIDGED_DEG, from_seen > 0], ["hidden", "bridged"], "ok").astype(object)
    if neighbours:
        status[_bulges(radius, edge_sd, [_by_degree(one, axis) for one in neighbours])] = "outlier"
    if abs(np.sum((np.diff(phi, append=phi[0]) + 180) % 360 - 180)) < 180:
        status[:] = "axis_outside"
    elif np.median(radius) < _LEAST_RADIUS_SHARE * diameter_mm.value[0] / 2:
        status[:] = "no_edge"
    radius[(status != "ok") & (status != "bridged")] = np.nan

    radius_mm = Uncertain.measured(radius, scale_relative_sd * radius, "scale")
    radius_mm = radius_mm.with_error("edge", "", edge_sd).with_error("axis", "", axis.sd_mm[:, None] * _OUTWARD)
    depth_mm = diameter_mm / 2 - radius_mm
    status[is_negative(depth_mm)] = NEGATIVE
    if np.isnan(diameter_mm.value[0]):
        status[np.isfinite(radius)] = "no_diameter"
    h = h_w_m2k(heat_depth_mm(if_melted(depth_mm), diameter_mm.value[0] / 2, time_s, bath), time_s, bath)
    heat = heat_columns(depth_mm, h, nusselt(h, diameter_mm, bath, time_s.value[0]))
    return {"phi_deg": PHI_DEG, "radius_mm": radius, **heat, "axis_from": axis.source, "status": status}


@lru_cache(8)  # Each outline comes again as its neighbours' neighbour.
def _by_degree(edge: Edge, axis: Axis) -> Floats:
    """The radius, its sd, and how far the edge is seen (0 to 1), at each of `PHI_DEG`."""
    offset = edge.points_mm - axis.point_mm
    phi = np.degrees(np.arctan2(*offset.T))
    return np.array([np.interp(PHI_DEG, phi, one, period=360) for one in (np.hypot(*offset.T), edge.sd_mm, edge.seen)])


def _bulges(radius_mm: Floats, sd_mm: Floats, neighbours: Sequence[Floats]) -> Bools:
    """Where the outline stands out from its neighbours' shapes, as it does when it has followed a streak.

    Each neighbour is fitted to it with a free size, shift and depth of relief, by iteratively reweighted least squares.
    """
    others_mm, others_sd_mm, _ = np.swapaxes(neighbours, 0, 1)
    relief_mm = others_mm - others_mm.mean(axis=1, keepdims=True)
    design = np.stack(np.broadcast_arrays(1, *_OUTWARD, relief_mm), axis=1)  # neighbour, term, angle
    sd = np.hypot(sd_mm, others_sd_mm)
    scores = np.zeros_like(sd)
    for _ in range(5):
        weighted = design / (sd**2 * (1 + scores**2 / 4))[:, None]
        normal = weighted @ design.swapaxes(1, 2)
        ridge = 1e-12 * normal[:, :1, :1] * np.eye(4)  # A perfect circle has no relief to fit.
        terms = np.linalg.solve(normal + ridge, (weighted @ radius_mm)[..., None])
        scores = (radius_mm - np.sum(design * terms, axis=1)) / sd
    return maximum_filter1d(np.median(scores, axis=0), 2 * _OUTLIER_MARGIN_DEG + 1, mode="wrap") > _OUTLIER_SDS

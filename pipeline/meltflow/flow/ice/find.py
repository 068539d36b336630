"""Find the ice in a streak photo: a patch with a closed edge, with tracers round it and next to none inside.

Seeds (the stated axis, then the likeliest blobs) are tried in turn. Each gives a rough outline, which is fitted to the
photo's own pixels and then tested. A shadow or an unseeded part of the water has no edge all round, and so is no ice.
"""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.ice.body import centroid
from meltflow.flow.ice.outline import POINTS, Ice, evenly_round, in_frame
from meltflow.flow.ice.overview import LEAST_RADIUS_SHARE, Overview, Seed, blob_seeds, make_overview
from meltflow.flow.ice.shadow import is_soft, runs_on
from meltflow.flow.ice.surface import Surface, fit_surface
from meltflow.flow.ice.trace import edge_orientations, round_seed, trace_outline

_RADIUS_RANGE = (0.15, 1.25)  # of the stated radius: a rod is thinner, and cold ice grows less
_LEAST_SUPPORT = 0.3  # the best path through noise alone earns about 0.15
_OFF_CENTRE_RADII = 0.25  # from further off, a hanger is seen side-on and the far end may be out of reach
_MANY_TRACERS = 15  # chance leaves the room of so many empty in under one photo in a thousand
_LEAST_SEEN_SHARES = {True: 0.5, False: 0.7}  # of the outline in the frame, with and without that evidence
_RING_SHARE = 0.95  # for a rim round a patch that displaces no tracer: the streaks about a vortex nearly close too
_LEAST_HALF_SEEN = {True: 0.25, False: 0.4}  # about the stated axis, and elsewhere
_LEAST_CLEAR_SHARE = 0.1  # of the outline, clear of streaks: a ring of them alone gives no measured edge
_LEAST_RIM_SHARE = 0.25
_END_SHARE = 0.1  # of half the outline's length
_MOST_OUT_OF_ROUND = 0.08  # rms, in radii: ice with a point of a third of its radius has 0.06
_LEAST_SOLIDITY = 0.93  # area over that of the convex hull: melting rounds a shape
_LEAST_SHARE_IN_FRAME = 0.5
_SURROUND_RADII = 1.7
_MOST_MARKS_INSIDE = 0.5  # of their density in the water: specks on the window lie over the ice too
_LEAST_GROUND_CONTRAST = 1.1  # in the root of the light
_TRACER_OVER_TEXTURE = 15  # the brightest marks over the median: about 5 on cloudy ice, and 40 or more among tracers
# Among tracers scattered at random, the widest gap is under twice the clearance that 2 % of the water exceeds.
_GAP_RATIO = 2.5
_LEAVES_FRAME = "The ice leaves the frame, so its centre and radius are those of the part in view. Set axis_px."
_WITH_SHADOW = "The outline may take in the ice's shadow, so it gives no Δr. If the overlay shows that, set ice_px."
_NO_EDGE = (
    "The ice shows little or no edge, so it is taken to end where the tracers begin, and distances from it are rough. "
    "Outline it with ice_px."
)


def find_ice(
    light: Floats,
    usable: Bools | None = None,
    *,
    axis_px: Sequence[float] | None = None,
    diameter_px: float | None = None,
) -> Ice | None:
    """The ice in a photo of linear light, or None if the photo shows none.

    `axis_px` is a point in the ice, and `diameter_px` its width before melting, from the front. They guide the search;
    ice that is plainly elsewhere is still found.
    """
    if (view := make_overview(light, usable)) is None:
        return None
    light = np.require(light, np.float32, ("C", "W"))
    axis = None if axis_px is None else view.from_photo(np.array(axis_px, float))
    orientations = edge_orientations(view)
    edgeless = None
    for seed in _seeds(view, axis, diameter_px):
        rough, support = _rough_outline(view, orientations, seed)
        if support < _LEAST_SUPPORT:
            continue
        surface = fit_surface(light, usable, view.to_photo(rough), view)
        if _may_be_shadow(surface, light.shape, view.step):
            continue
        if (ice := _as_ice(view, surface, light.shape)) is not None:
            return ice
        about_axis = axis is not None and cv2.pointPolygonTest(rough.astype(np.float32), axis.tolist(), False) > 0
        if edgeless is None and _is_half_seen(view, rough, surface, about_axis):
            edgeless = cv2.convexHull(rough.astype(np.float32)).reshape(-1, 2).astype(float)
    # An edge too faint for the overview may still show in the photo, just inside where the tracers end.
    gap = _enclosed_gap(view, axis)
    if gap is not None:
        surface = fit_surface(light, usable, view.to_photo(gap), view)
        if not _may_be_shadow(surface, light.shape, view.step) and (ice := _as_ice(view, surface, light.shape)):
            return ice
    if (hull := gap if edgeless is None else edgeless) is None:
        return None
    return Ice(evenly_round(view.to_photo(hull)), np.zeros(POINTS), False, (_NO_EDGE,))


def _as_ice(view: Overview, surface: Surface, shape: tuple[int, ...]) -> Ice | None:
    inside = in_frame(surface.outline_px, shape, view.step)
    if inside.mean() < _LEAST_SHARE_IN_FRAME or surface.seen.mean() < _LEAST_CLEAR_SHARE:
        return None
    if not _is_ice(view, surface, inside):
        return None
    outline_px, warnings = _up_to_frame(surface.outline_px, shape, 2 * view.step), (_LEAVES_FRAME,) * (not inside.all())
    if warnings and not _is_round(surface.outline_px[surface.shows]):
        return Ice(outline_px, surface.glare_px, True, (*warnings, _WITH_SHADOW))
    return Ice(outline_px, surface.glare_px, True, warnings, surface.sd_px, surface.seen)


def _seeds(view: Overview, axis: Floats | None, diameter_px: float | None) -> Iterator[Seed]:
    longest = max(view.root.shape)
    if axis is not None and in_frame(axis, view.root.shape):
        if diameter_px is not None and 8 < diameter_px / view.step < 2 * longest:
            yield Seed(axis, *(share * diameter_px / view.step / 2 for share in _RADIUS_RANGE))
        yield Seed(axis, LEAST_RADIUS_SHARE * longest, 0.6 * longest)
    yield from blob_seeds(view)


def _rough_outline(view: Overview, orientations: Floats, seed: Seed) -> tuple[Floats, float]:
    """Traced from the seed, and again from the outline's own middle or circle where that promises better."""
    rough, support = trace_outline(view, orientations, seed)
    if support < _LEAST_SUPPORT or not _displaced_tracers(view, rough):
        return rough, 0.0
    middle = centroid(rough)
    radii = np.hypot(*(rough - middle).T)
    if np.hypot(*(middle - seed.centre)) > _OFF_CENTRE_RADII * radii.mean():
        nearest = max(0.5 * float(radii.min()), seed.nearest / 2)
        rough, support = trace_outline(view, orientations, Seed(middle, nearest, 2 * float(radii.max()) + nearest))
    if (rounder := round_seed(rough)) is not None:
        rough, support = trace_outline(view, orientations, rounder)
    return rough, support


def _up_to_frame(outline_px: Floats, shape: tuple[int, ...], margin: float) -> Floats:
    """Points near the frame or beyond it are put on it, so that the mask leaves no strip of ice."""
    last = np.array(shape[::-1]) - 1
    return np.where(outline_px < margin, -0.5, np.where(outline_px > last - margin, last + 0.5, outline_px))


def _may_be_shadow(surface: Surface, shape: tuple[int, ...], margin_px: float) -> bool:
    """A band of shadow or of unseeded water has steps for edges, which neither close nor follow a circle."""
    whole = in_frame(surface.outline_px, shape, margin_px).all()
    closes = whole and surface.shows.mean() > _LEAST_SEEN_SHARES[False] and _has_an_end(surface)
    return not (surface.rim_share > _LEAST_RIM_SHARE or closes or _is_round(surface.outline_px[surface.shows]))


def _is_round(points: Floats) -> bool:
    if len(points) < 3:
        return False
    centre = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), np.sum(points**2, axis=1))[0][:2]
    radii = np.hypot(*(points - centre).T)
    return bool(radii.std() <= _MOST_OUT_OF_ROUND * radii.mean())


def _has_an_end(surface: Surface) -> bool:
    """Whether an edge shows across either end of the outline's longest axis. A long band shows only its sides."""
    centred = surface.outline_px - surface.outline_px.mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1]
    return any(surface.shows[way > (1 - _END_SHARE) * way.max()].mean() > 0.5 for way in (along, -along))


def _is_ice(view: Overview, surface: Surface, inside: Bools) -> bool:
    """Tracers alone can ring a small gap, so the fewer the patch displaces, the more of its edge must show."""
    outline = view.from_photo(surface.outline_px).astype(np.float32)
    solid = cv2.contourArea(outline) > _LEAST_SOLIDITY * cv2.contourArea(cv2.convexHull(outline))
    if not solid or min(cv2.minAreaRect(outline)[1]) < 2 * LEAST_RADIUS_SHARE * max(view.root.shape):
        return False
    displaced = _displaced_tracers(view, outline)
    if displaced <= _MANY_TRACERS and surface.rim_share < _LEAST_RIM_SHARE and is_soft(view, surface.outline_px):
        return False
    least = _LEAST_SEEN_SHARES[displaced > _MANY_TRACERS]
    if surface.rim_share > _LEAST_RIM_SHARE and displaced <= _MANY_TRACERS:
        least += (_RING_SHARE - least) * (1 - displaced / _MANY_TRACERS)
    return displaced > 0 and bool(surface.shows[inside].mean() >= least)


def _is_half_seen(view: Overview, rough: Floats, surface: Surface, about_axis: bool) -> bool:
    """Whether this is ice all the same, whose edge is lost in its shadow or in the noise for much of the way."""
    likely = _displaced_tracers(view, rough) > _MANY_TRACERS and in_frame(rough, view.root.shape, 1).all()
    if not likely or is_soft(view, surface.outline_px):
        return False
    return bool(np.mean(surface.shows & ~runs_on(view, surface.outline_px)) > _LEAST_HALF_SEEN[bool(about_axis)])


def _displaced_tracers(view: Overview, outline: Floats) -> float:
    """How many tracers the inside would hold if it were water; 0 if it looks like water, or no tracers surround it."""
    centre = outline.mean(axis=0)
    corner = np.maximum(centre + _SURROUND_RADII * (outline.min(axis=0) - centre) - 1, 0).astype(int)
    right, bottom = np.maximum(centre + _SURROUND_RADII * (outline.max(axis=0) - centre) + 2, 0).astype(int)
    box = np.s_[corner[1] : bottom, corner[0] : right]
    if not (marks := view.marks[box]).size:
        return 0
    zones = np.zeros(marks.shape, np.uint8)
    for label, scale in ((1, _SURROUND_RADII), (0, 1.1), (2, 0.85)):  # the rim itself is neither
        cv2.fillPoly(zones, [np.rint(centre - corner + scale * (outline - centre)).astype(np.int32)], (label,))
    water, ice = ((zones == label) & view.usable[box] for label in (1, 2))
    water_area, ice_area = np.count_nonzero(water), np.count_nonzero(ice)
    if not water_area or not ice_area or not (around := np.count_nonzero(marks & water) / water_area):
        return 0
    if _is_lit_water(view, box, ice, water):
        return 0
    if np.count_nonzero(marks & ice) > _MOST_MARKS_INSIDE * around * ice_area:
        # Cloudy ice, if its ground is unlike the water's.
        darker, brighter = sorted(float(np.median(view.ground[box][zone])) for zone in (water, ice))
        if brighter < _LEAST_GROUND_CONTRAST * darker or around < _MOST_MARKS_INSIDE * view.marks.mean():
            return 0
    tracers = cv2.connectedComponents((marks & water).view(np.uint8))[0] - 1
    return float(tracers * ice_area / water_area)


def _is_lit_water(view: Overview, box: tuple[slice, slice], inside: Bools, around: Bools) -> bool:
    """A round window or vessel is as bright as glowing ice, but holds the best tracers, and no texture between them."""
    root, ground = view.root[box], view.ground[box]
    if ground[inside].mean() < _LEAST_GROUND_CONTRAST * ground[around].mean():
        return False
    if view.polarity < 0:  # against a back light, ice can only take light away
        return True
    top_hat = root - ground
    usual, bright = np.quantile(top_hat[inside], [0.5, 0.99])
    return bool(bright > max(_TRACER_OVER_TEXTURE * usual, np.quantile(top_hat[around], 0.99)))


def _enclosed_gap(view: Overview, axis: Floats | None) -> Floats | None:
    """The hull of a gap among the tracers that is far wider than chance would leave, and has tracers all round."""
    clearance = _clearance(~view.marks)
    _, radius, _, (x, y) = cv2.minMaxLoc(clearance, view.usable.view(np.uint8))
    if axis is not None and in_frame(axis, clearance.shape):
        x, y = np.rint(axis).astype(int)
        radius = float(clearance[y, x])
    if not LEAST_RADIUS_SHARE * max(clearance.shape) < radius < max(clearance.shape):
        return None
    ball = radius / 2  # too large to slip between the tracers
    _, labels = cv2.connectedComponents((clearance > ball).view(np.uint8))
    patch = _clearance(labels != labels[y, x]) <= ball
    water = clearance[::3, ::3][(view.usable & ~patch)[::3, ::3]]
    if patch[[0, -1]].any() or patch[:, [0, -1]].any() or not water.size:
        return None
    if radius < _GAP_RATIO * np.quantile(water, 0.98):
        return None
    hull = cv2.convexHull(cv2.findNonZero(patch.view(np.uint8))).reshape(-1, 2).astype(float)
    # Long streaks leave narrow gaps, but are few, and chance leaves out a few.
    return hull if _displaced_tracers(view, hull) > _MANY_TRACERS else None


def _clearance(free: Bools) -> Floats:
    """Each pixel's distance from the nearest that is not free."""
    return np.asarray(cv2.distanceTransform(free.view(np.uint8), cv2.DIST_L2, 3), np.float32)

"""Find the tube in a photo and decide which of its rings is the bore.

The outer wall, the bore, a round front and a dish under the tube all show as rings. The bore is the innermost ring that
has another close outside it, and something whiter than that wall inside it. A slice taken out of its tube has
only the one ring.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates, median_filter
from scipy.signal import find_peaks

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import runs_round
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.geometry.ellipses import Ellipse, directions, find_ellipses, fit_ellipse
from meltflow.shape.geometry.pyramid import Pyramid, binning_for, contrast_weights
from meltflow.shape.tube.result import RefusedCutError

AROUND = directions(720)
WORKING_RADIUS_PX = 512  # larger tubes are binned; the edges stay far finer than any saw cuts
_LEAST_RADIUS_PX = 45
_MOST_RINGS = 7
_THICKEST_WALL = 1.45  # outer radius over bore radius
_THICK_WALL = 1.25
_WELL_SUPPORTED = 0.75  # a void takes up to a fifth of the way round; an ellipse through chance edges has less
_LEAST_FLAT_DEG = 20  # the arc of a void a hundredth of the radius deep, less its tips
_OUT_OF_ROUND = 0.005  # of the radius: what a drawn tube and an ordinary lens keep within
_POINT_ON_WAX = "Set section.inside_px to a point on the wax"


@dataclass(frozen=True, eq=False)
class Ring:
    """A round edge, in the photo's pixels."""

    ellipse: Ellipse
    points_px: Floats  # the edge points that it was fitted to
    blur_px: float
    whiteness: float  # the weakest channel's light just inside
    support: float  # the share of the way round that the edge keeps to the ellipse


@dataclass(frozen=True)
class Rims:
    bore: Ring
    outer: Ring | None
    doubts: tuple[str, ...]


def find_rims(pyramid: Pyramid, inside_px: tuple[float, float] | None) -> Rims:
    """The bore and the outer edge of the tube. `inside_px`, a point on the wax, overrules the automatic choice."""
    rings: list[Ring] = []
    # A coarser second look finds a faint tube on a grainy ground.
    for longest_px in (1100, 450):
        for seed in _seeds(pyramid, inside_px, longest_px):
            if not any(_same(seed, ring.ellipse) and ring.support > _WELL_SUPPORTED for ring in rings):
                rings = _without_rivals(rings + _family(pyramid, seed))
        seen = rings
        if inside_px is not None:
            rings = [ring for ring in rings if ring.ellipse.reach(np.array(inside_px)) < 1]
        large = [ring for ring in rings if ring.ellipse.radius > _LEAST_RADIUS_PX and ring.support > _WELL_SUPPORTED]
        if any(_outer(ring, rings) for ring in large) or (len(large) == 1 and _is_cut_flat(pyramid, large[0])):
            break
    seen_px = tuple(ring.ellipse.from_unit(AROUND) for ring in seen)
    rings = [ring for ring in rings if ring.ellipse.radius > _LEAST_RADIUS_PX]
    if not rings:
        where = "" if inside_px is None else " round section.inside_px"
        region = ", or draw section.region_px round it" if pyramid.binned(1)[1].all() else ""
        mend = f"Show the whole cut face against something dark, sharp and at least 100 pixels across{region}"
        raise RefusedCutError(f"No tube was found{where}", mend, seen_px)
    if inside_px is not None:
        bore = min(rings, key=lambda ring: ring.ellipse.radius)
        return Rims(bore, _outer(bore, rings), ())
    rims = _choose(rings)
    bore, outer = rims.bore, rims.outer
    if outer and outer.whiteness > 0.8 * bore.whiteness and _is_cut_flat(pyramid, outer):
        return Rims(outer, None, ())  # a bare slice, whose round front passed for a bore
    if outer and outer.support < _WELL_SUPPORTED and _is_cut_flat(pyramid, bore):
        return Rims(bore, None, rims.doubts)  # a bare slice, whose shadow passed for a wall
    return rims


def _is_cut_flat(pyramid: Pyramid, ring: Ring) -> bool:
    """Whether the bench shows inside the ring over an arc, as where a void took the top off a slice."""
    binning = binning_for(ring.ellipse.radius, WORKING_RADIUS_PX)
    reaches = 1 + np.array([-3, 3]) * ring.blur_px / ring.ellipse.radius
    sides = sample_rings(pyramid.binned(binning)[0], ring.ellipse.zoomed(1 / binning), reaches)
    step = median_filter(np.nan_to_num(np.linalg.norm(sides[:, 0] - sides[:, 1], axis=1), nan=1), 31, mode="wrap")
    gaps = runs_round(step < 0.25 * np.median(step))
    return max(map(len, gaps), default=0) > _LEAST_FLAT_DEG / 360 * len(AROUND)


def sample_rings(rgb: Floats, ellipse: Ellipse, reaches: Floats) -> Floats:
    """Colours at (720 angles, reaches, 3), where a reach of 1 is on the ellipse. NaN outside the image."""
    points = ellipse.centre + (AROUND @ ellipse.stretch)[:, None] * np.asarray(reaches)[..., None]
    x, y = np.moveaxis(points, -1, 0).astype(np.float32, order="C")
    return np.asarray(cv2.remap(rgb, x, y, cv2.INTER_LINEAR, borderValue=(np.nan,) * 3), np.float32)


def _seeds(pyramid: Pyramid, inside_px: tuple[float, float] | None, longest_px: int) -> list[Ellipse]:
    left, top, width, height = cv2.boundingRect(pyramid.binned(1)[1].view(np.uint8))
    binning = binning_for(max(width, height), longest_px)
    if min(width, height) < 32 * binning:
        return []
    window = np.s_[top // binning : (top + height) // binning, left // binning : (left + width) // binning]
    rgb, usable = pyramid.binned(binning)
    corner = np.array([left // binning, top // binning])
    found = [Ellipse(e.centre + corner, e.stretch).zoomed(binning) for e in find_ellipses(rgb[window], usable[window])]
    if inside_px is not None:
        found = [ellipse for ellipse in found if ellipse.reach(np.array(inside_px)) < 1.1]
    return [ellipse for ellipse in found if ellipse.radius > _LEAST_RADIUS_PX / _THICKEST_WALL][:12]


def _without_rivals(rings: list[Ring]) -> list[Ring]:
    """Of rings that coincide or cross, keep the best supported: an ellipse can run from one true ring to another."""
    kept: list[Ring] = []
    for ring in sorted(rings, key=lambda ring: -ring.support):
        apart = [other.ellipse.reach(ring.ellipse.from_unit(AROUND[::10])) - 1 for other in kept]
        if not any(np.abs(gap).min() < _OUT_OF_ROUND and np.abs(gap).max() < _THICKEST_WALL - 1 for gap in apart):
            kept.append(ring)
    return kept


def _same(one: Ellipse, other: Ellipse) -> bool:
    return bool(np.abs(other.reach(one.from_unit(AROUND[::30])) - 1).mean() < 1.5 * _OUT_OF_ROUND)


def _family(pyramid: Pyramid, seed: Ellipse) -> list[Ring]:
    """A seed that runs from one ring to another is off centre, so the search is repeated from the ring it led to."""
    rings = _rings_near(pyramid, seed)
    best = max(rings, key=lambda ring: ring.support, default=None)
    if best is None or seed.reach(best.ellipse.centre) < 0.01:
        return rings
    return rings + _rings_near(pyramid, best.ellipse)


def _rings_near(pyramid: Pyramid, seed: Ellipse) -> list[Ring]:
    """Averaging the slope round the seed shows even faint rings; each is then fitted on its own."""
    binning = binning_for(seed.radius, WORKING_RADIUS_PX)
    rgb, usable = pyramid.binned(binning)
    seed = seed.zoomed(1 / binning)
    reaches = np.arange(0.95 / _THICKEST_WALL, 1.05 * _THICKEST_WALL, 1 / seed.radius)
    tone = np.sqrt(np.maximum(sample_rings(rgb, seed, reaches), 0))
    slope = gaussian_filter1d(tone, max(1.0, seed.radius / 300), axis=1, order=1).reshape(72, 10, -1, 3).mean(axis=1)
    strength = np.ma.median(np.ma.masked_invalid(np.linalg.norm(slope, axis=2)), axis=0).filled(0)
    peaks, _ = find_peaks(strength, prominence=max(0.05 * strength.max(), np.median(strength)))
    if len(peaks) > _MOST_RINGS:  # a lathe's marks: only what stands well above them is a ring
        peaks = peaks[strength[peaks] > 1.5 * np.sort(strength[peaks])[-_MOST_RINGS - 1]]
    rings = []
    for peak in peaks:
        gap_px = min([abs(peak - other) for other in peaks if other != peak], default=np.inf)
        search_px = max(1.5, min(0.4 * gap_px, 0.015 * seed.radius))
        start = seed.grown(reaches[peak])
        # A faint ring on a grainy ground needs longer stretches averaged.
        if ring := _fit_ring(rgb, usable, start, search_px, 4) or _fit_ring(rgb, usable, start, search_px, 18):
            points = (ring.points_px + 0.5) * binning - 0.5
            rings.append(
                replace(ring, ellipse=ring.ellipse.zoomed(binning), points_px=points, blur_px=ring.blur_px * binning)
            )
    return rings


def _fit_ring(rgb: Floats, usable: Bools, ellipse: Ellipse, search_px: float, width_px: float) -> Ring | None:
    sides = sample_rings(rgb, ellipse, 1 + np.array([-1, 1]) * max(search_px, 2.5) / ellipse.radius)
    steps = np.nan_to_num(sides[:, 1] - sides[:, 0])
    light = rgb @ contrast_weights(np.linalg.eigh(steps.T @ steps)[1][:, -1])
    around, blur_px = AROUND[:: max(4, round(500 / ellipse.radius))], None
    for search in (search_px, 1.5):
        start = ellipse.from_unit(around)
        visible = map_coordinates(usable.view(np.uint8), start.T[::-1], order=0) > 0
        width = min(width_px, 0.1 * ellipse.radius)
        edges = locate_edges(light, start, ellipse.normals(around), search_px=search, width_px=width, blur_px=blur_px)
        blur_px = edges.blur_px
        clear = edges.found & visible
        if clear.sum() < 0.3 * len(around):
            return None
        # Where a thin shell lines the void, the edge is no single step and the fit is poor.
        sure = clear & (edges.sd_px <= 3 * np.median(edges.sd_px[clear]))
        fitted, kept = _fit_without_strays(edges.points_px[sure])
        if fitted is None:
            return None
        ellipse = fitted
    close = np.abs(ellipse.reach(edges.points_px[clear]) - 1) < max(_OUT_OF_ROUND, 0.4 / ellipse.radius)
    if close.sum() < max(0.55 * visible.sum(), 0.35 * len(around)):
        return None
    inside = sample_rings(rgb, ellipse, np.array([1 - 3.5 * edges.blur_px / ellipse.radius]))
    return Ring(
        ellipse,
        edges.points_px[sure][kept],
        edges.blur_px,
        float(np.nanmedian(inside.min(axis=2))),
        close.sum() / len(around),
    )


def _fit_without_strays(points: Floats) -> tuple[Ellipse | None, Bools]:
    kept = np.ones(len(points), bool)
    for _ in range(5):
        ellipse = fit_ellipse(points[kept])
        if ellipse is None:
            break
        off = np.abs(ellipse.reach(points) - 1)
        kept = off <= 4.5 * np.median(off)
    return ellipse, kept


def _outer(ring: Ring, rings: list[Ring]) -> Ring | None:
    """The nearest ring that goes round this one as a wall would."""

    def is_wall(other: Ring) -> bool:
        thickness = ring.ellipse.reach(other.ellipse.from_unit(AROUND[::30])) - 1
        if ring.ellipse.reach(other.ellipse.centre) > 1:
            return False
        return bool(thickness.min() > 0.4 * thickness.max() > 0 and thickness.mean() < _THICKEST_WALL - 1)

    return min((r for r in rings if r is not ring and is_wall(r)), key=lambda r: r.ellipse.radius, default=None)


def _nested(one: Ring, other: Ring) -> bool:
    return bool(one.ellipse.reach(other.ellipse.centre) < 1 or other.ellipse.reach(one.ellipse.centre) < 1)


def _choose(rings: list[Ring]) -> Rims:
    def merit(ring: Ring) -> float:
        return ring.ellipse.radius**2 * np.sqrt(max(ring.whiteness, 0))

    walled = [ring for ring in rings if _outer(ring, rings)]
    if not walled or max(map(merit, walled)) < 0.1 * max(map(merit, rings)):
        return Rims(max(rings, key=merit), None, ())
    best = max(walled, key=merit)
    nest = [ring for ring in walled if _nested(ring, best)]
    # A white dish is whiter than its rim as well, so the innermost such ring wins unless it is as dark as a core.
    brighter = [ring for ring in nest if _stands_out(ring, rings) and ring.whiteness > 0.3 * best.whiteness]
    bore = (
        min(brighter, key=lambda ring: ring.ellipse.radius) if brighter else max(nest, key=lambda ring: ring.whiteness)
    )
    doubts = []
    if any(not _nested(ring, bore) and merit(ring) > 0.4 * merit(bore) for ring in walled):
        doubts.append(f"More than one thing in the photo looks like a tube. {_POINT_ON_WAX} of the one to measure.")
    outer = _outer(bore, rings)
    on_a_dish = not brighter and outer is not None and outer.ellipse.radius > _THICK_WALL * bore.ellipse.radius
    if on_a_dish or any(_rivals(bore, ring, ring in brighter) for ring in nest if ring is not bore):
        doubts.append(f"Two rings could be the bore. Check the overlay. {_POINT_ON_WAX} to choose.")
    return Rims(bore, outer, tuple(doubts))


def _stands_out(ring: Ring, rings: list[Ring]) -> bool:
    outer = _outer(ring, rings)
    return outer is not None and ring.whiteness > outer.whiteness


def _rivals(bore: Ring, other: Ring, stands_out: bool) -> bool:
    """Whether another walled ring, in or round the chosen one, could as well be the bore."""
    ratio = other.ellipse.radius / bore.ellipse.radius
    if ratio < 1:
        return other.whiteness > (0.93 if ratio > 1 / _THICKEST_WALL else 0.3) * bore.whiteness
    return stands_out and ratio < _THICKEST_WALL

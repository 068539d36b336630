"""Which thing in the photo is the ice, and roughly where its outline runs."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.curves import evenly_spaced, holds, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.geometry.loops import best_loop, edge_map, highest_peaks, hough_circle, read_at, reduce, support
from meltflow.shape.ice.patches import patch_outlines


def no_ice_mend(*, inside_given: bool = False, region_given: bool = False) -> str:
    """What to try next. It never asks for a hint that was given."""
    hints = ["a point in the ice (inside_px, or --inside)"] * (not inside_given)
    hints += ["a region round the ice (region_px, or --region)"] * (not region_given)
    first = (
        f"Give {' and '.join(hints)}" if hints else "Check on the overlay that the point and the region hold the ice"
    )
    return f"{first}, or photograph it in focus against a plain ground"


def mend_for(usable: Bools | None, inside_px: Floats | None) -> str:
    """A mask leaves some of each side of the frame in use; a region does not."""
    region_given = usable is not None and not all(side.any() for side in (*usable[[0, -1]], *usable[:, [0, -1]].T))
    return no_ice_mend(inside_given=inside_px is not None, region_given=region_given)


_WORKING_PIXELS = 250_000
_RING_PX = 7.0  # rings this small, on a picture shrunk to suit, also catch shapes that are far from ellipses
_SIZE_RATIO = 1.3
_CANDIDATES = 10
_CHANCE_SUPPORT = 0.2  # what a path can gather from texture alone
_LARGER_THAN_POSSIBLE = 1.12
_RIVAL_SHARE = 0.8
_ROUNDISH, _ROUND = 0.8, 0.93  # 4π area / perimeter²
_TIGHT_REGION = 0.7  # of the photo's area


@dataclass(frozen=True)
class RoughOutline:
    """A closed curve within a few percent of the ice's edge."""

    points_px: Floats
    rivalled: bool = False  # another shape is nearly as likely
    guessed: bool = False  # it is not round, and nothing but its edges says that it is the ice


def search_ice(
    light: Floats, usable: Bools | None, inside_px: Floats | None, largest_radius_px: float | None
) -> RoughOutline:
    """The closed curve with the best edges all the way round, larger and rounder ones being preferred.

    A point inside weakens the preference for round shapes. Things larger than the ice ever was come last.
    """
    low, high = _searched_corners(light, usable)
    picture = reduce(light, usable, low, high, np.sqrt(np.prod(high - low + 1) / _WORKING_PIXELS), rough=True)
    inside = None if inside_px is None else picture.from_photo(inside_px)
    largest = largest_radius_px / picture.factor if largest_radius_px else np.inf
    pointed_out = inside is not None or bool(np.prod(high - low + 1) < _TIGHT_REGION * light.shape[0] * light.shape[1])
    hints = _Hints(inside, largest, pointed_out)
    ranked = _ranked_loops(edge_map(picture), patch_outlines(picture, inside), hints, 2 * _RING_PX)
    expected = min(largest, min(picture.usable.shape) / 2)
    if not ranked or _roundness(ranked[0][1]) < _ROUND or _radius(ranked[0][1]) < expected / 2:
        # A black rod or stand may outshine the faint edge of clear ice.
        edges = edge_map(picture, faint=True)
        faint = _ranked_loops(edges, [], hints, max(expected / 2, 2 * _RING_PX))
        if (
            faint
            and _is_whole_ring(edges, faint[0][1])
            and (not ranked or _radius(faint[0][1]) > 1.1 * _radius(ranked[0][1]))
        ):
            ranked = faint
    if not ranked:
        raise UnmeasurableError("No closed outline stands out from the background", mend_for(usable, inside_px))
    best_merit, best = ranked[0]
    rivalled = any(_differ(best, loop) for merit, loop in ranked if merit > _RIVAL_SHARE * best_merit)
    return RoughOutline(picture.to_photo(best), rivalled, not pointed_out and _roundness(best) < _ROUNDISH)


@dataclass(frozen=True)
class _Hints:
    inside: Floats | None
    largest_radius: float
    pointed_out: bool  # by a point or a tight region


def _ranked_loops(
    edges: Floats, patches: list[Floats], hints: _Hints, least_radius: float
) -> list[tuple[float, Floats]]:
    """Loops of any merit, the best first, from Hough circles and from `patches`."""
    loops = [
        _loop_near(edges, centre, radius * np.eye(2))
        for centre, radius in _likely_circles(edges, hints.inside, least_radius)
    ]
    loops += [_snapped(edges, patch) for patch in patches]
    ranked = sorted(((_merit(edges, loop, hints), loop) for loop in loops), key=lambda entry: -entry[0])
    loops = [_loop_near(edges, *_own_ellipse(loop)) for _, loop in ranked[:3] if _roundness(loop) > _ROUNDISH]
    ranked += [(_merit(edges, loop, hints), loop) for loop in loops]
    return sorted((entry for entry in ranked if entry[0] > 0), key=lambda entry: -entry[0])


def _is_whole_ring(edges: Floats, loop: Floats) -> bool:
    agreement = support(read_at(edges, loop[None])[0], outward_normals(loop))
    return _roundness(loop) > _ROUNDISH and bool(np.percentile(agreement, 25) > 2 * _CHANCE_SUPPORT)


def _radius(loop: Floats) -> float:
    return float(np.sqrt(abs(signed_area(loop)) / np.pi))


def _searched_corners(light: Floats, usable: Bools | None) -> tuple[Floats, Floats]:
    left, top, width, height = (
        (0, 0, *light.shape[1::-1]) if usable is None else cv2.boundingRect(usable.view(np.uint8))
    )
    if min(width, height) < 2 * _RING_PX:
        raise UnmeasurableError(
            f"An area of {width} × {height} pixels is too small to hold an outline", "Leave more of the photo in use"
        )
    return np.array([left, top], float), np.array([left + width - 1, top + height - 1], float)


def _likely_circles(edges: Floats, inside: Floats | None, least_radius: float) -> list[tuple[Floats, float]]:
    """Centres and radii of the circles that the edges support best."""
    size = np.array(edges.shape[1::-1])
    found = []
    for radius in np.exp(np.arange(np.log(least_radius), np.log(0.6 * size.max()), np.log(_SIZE_RATIO))):
        cells = np.maximum(np.rint(size * _RING_PX / radius), 1).astype(int)
        votes = hough_circle(np.asarray(cv2.resize(edges, cells.tolist(), interpolation=cv2.INTER_AREA)), _RING_PX)
        centres = (np.moveaxis(np.indices(votes.shape)[::-1], 0, -1) + 0.5) * size / cells - 0.5
        if inside is not None:
            votes[np.linalg.norm(centres - inside, axis=-1) > 1.2 * radius] = 0
        # Shrinking dilutes an edge in proportion, which the radius undoes.
        found += [(radius * votes[peak], centres[peak], radius) for peak in highest_peaks(votes, 2)]
    found.sort(key=lambda entry: -entry[0])
    return [(centre, radius) for _, centre, radius in found[:_CANDIDATES]]


def _loop_near(edges: Floats, centre: Floats, stretch: Floats) -> Floats:
    """The best loop within about half of the size of the ellipse that `stretch` makes of a unit circle."""
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    spokes = np.column_stack([np.cos(angles), np.sin(angles)]) @ stretch
    nodes = centre + spokes[:, None] * np.geomspace(0.55, 1.65, 100)[:, None]
    return smoothed(evenly_spaced(best_loop(nodes, read_at(edges, nodes), 5, 0.25), 360), 3)


def _snapped(edges: Floats, loop: Floats) -> Floats:
    """The best loop near one of any shape, within a third of its thickness."""
    guide = smoothed(evenly_spaced(loop, 240), 2)
    reach = 0.6 * abs(signed_area(loop)) / perimeter(loop)
    offsets = np.linspace(-reach, reach, 2 * int(np.clip(reach, 4, 30)) + 1)
    nodes = guide[:, None] + outward_normals(smoothed(guide, 3))[:, None] * offsets[:, None]
    largest_step = int(np.clip(perimeter(guide) / len(guide) / (offsets[1] - offsets[0]), 1, 6))
    return smoothed(evenly_spaced(best_loop(nodes, read_at(edges, nodes), largest_step, 0.4), 360), 1.5)


def _roundness(loop: Floats) -> float:
    return 4 * np.pi * abs(signed_area(loop)) / perimeter(loop) ** 2


def _own_ellipse(loop: Floats) -> tuple[Floats, Floats]:
    moments = cv2.moments(loop.astype(np.float32))
    spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]]) / moments["m00"]
    variances, directions = np.linalg.eigh(spread)
    centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    return centre, directions * 2 * np.sqrt(np.abs(variances)) @ directions.T


def _merit(edges: Floats, loop: Floats, hints: _Hints) -> float:
    inside = hints.inside
    along = read_at(edges, loop[None])[0]
    seen = along[:, 2] > 0.5
    if seen.mean() < 0.25 or (inside is not None and not holds(loop, inside)):
        return 0.0
    agreement = support(along, outward_normals(loop))[seen]
    merit = max(float(agreement.mean()) - _CHANCE_SUPPORT, 0) * perimeter(loop)
    merit *= (seen.mean() * np.mean(agreement > _CHANCE_SUPPORT)) ** 2
    merit *= _roundness(loop) ** (0.3 if hints.pointed_out else 1.0)
    reach = cv2.minEnclosingCircle(loop.astype(np.float32))[1]
    return float(merit * (0.2 if reach > _LARGER_THAN_POSSIBLE * hints.largest_radius else 1))


def _differ(one: Floats, other: Floats) -> bool:
    """Whether two loops are different things, and not two readings of one."""
    apart = np.linalg.norm(one[::6, None] - other, axis=-1).min(axis=1)
    return bool(np.median(apart) > 0.15 * perimeter(one) / (2 * np.pi))

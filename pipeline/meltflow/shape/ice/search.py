"""Which thing in the photo is the ice, and roughly where its outline runs."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import UnmeasurableError
from meltflow.shape.geometry.curves import evenly_spaced, holds, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.geometry.loops import best_loop, edge_map, highest_peaks, read_at, reduce, ring_votes, support
from meltflow.shape.ice.patches import patch_outlines

NO_ICE_MEND = (
    "Give a point in the ice (inside_px, or --inside) and a region round it (region_px, or --region), "
    "or photograph it against a plain ground"
)

_WORKING_PIXELS = 250_000
_RING_PX = 7.0  # rings this small, on a picture shrunk to suit, also catch shapes that are far from ellipses
_SIZE_RATIO = 1.3
_CANDIDATES = 10
_CHANCE_SUPPORT = 0.2  # what a path can gather from texture alone
_LARGER_THAN_POSSIBLE = 1.12
_RIVAL_SHARE = 0.8
_ROUNDISH = 0.8


@dataclass(frozen=True)
class RoughOutline:
    """A closed curve within a few percent of the ice's edge."""

    points_px: Floats
    warnings: tuple[str, ...] = ()


def search_ice(
    light: Floats, usable: Bools | None, inside_px: Floats | None, largest_radius_px: float | None
) -> RoughOutline:
    """The closed curve with the best edges all the way round, larger and rounder ones being preferred.

    A point inside weakens the preference for round shapes. Things larger than the ice ever was come last.
    """
    low, high = _searched_corners(light, usable)
    picture = reduce(light, usable, low, high, np.sqrt(np.prod(high - low + 1) / _WORKING_PIXELS))
    edges = edge_map(picture)
    inside = None if inside_px is None else picture.from_photo(inside_px)
    largest = largest_radius_px / picture.factor if largest_radius_px else np.inf
    loops = [_loop_near(edges, centre, radius * np.eye(2)) for centre, radius in _likely_circles(edges, inside)]
    loops += [_snapped(edges, patch) for patch in patch_outlines(picture, inside)]
    loops.sort(key=lambda loop: -_merit(edges, loop, inside, largest))
    loops += [_loop_near(edges, *_own_ellipse(loop)) for loop in loops[:3] if _roundness(loop) > _ROUNDISH]
    merits = np.array([_merit(edges, loop, inside, largest) for loop in loops])
    if not merits.any():
        raise UnmeasurableError("No closed outline stands out from the background", NO_ICE_MEND)
    best = loops[int(merits.argmax())]
    rivals = [loop for loop, merit in zip(loops, merits, strict=True) if merit > _RIVAL_SHARE * merits.max()]
    if any(_differ(best, rival) for rival in rivals):
        warning = (
            "Another shape in the photo could be the ice. Check the overlay; a region or a point inside settles it."
        )
        return RoughOutline(picture.to_photo(best), (warning,))
    return RoughOutline(picture.to_photo(best))


def _searched_corners(light: Floats, usable: Bools | None) -> tuple[Floats, Floats]:
    left, top, width, height = (
        (0, 0, *light.shape[1::-1]) if usable is None else cv2.boundingRect(usable.view(np.uint8))
    )
    if min(width, height) < 2 * _RING_PX:
        raise UnmeasurableError(f"An area of {width} × {height} pixels is too small to hold an outline", NO_ICE_MEND)
    return np.array([left, top], float), np.array([left + width - 1, top + height - 1], float)


def _likely_circles(edges: Floats, inside: Floats | None) -> list[tuple[Floats, float]]:
    """Centres and radii of the circles, of any size, that the edges support best."""
    size = np.array(edges.shape[1::-1])
    found = []
    for radius in np.exp(np.arange(np.log(2 * _RING_PX), np.log(0.6 * size.max()), np.log(_SIZE_RATIO))):
        cells = np.maximum(np.rint(size * _RING_PX / radius), 1).astype(int)
        votes = ring_votes(np.asarray(cv2.resize(edges, cells.tolist(), interpolation=cv2.INTER_AREA)), _RING_PX)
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


def _merit(edges: Floats, loop: Floats, inside: Floats | None, largest_radius: float) -> float:
    along = read_at(edges, loop[None])[0]
    seen = along[:, 2] > 0.5
    if seen.mean() < 0.25 or (inside is not None and not holds(loop, inside)):
        return 0.0
    agreement = support(along, outward_normals(loop))[seen]
    area, length = abs(signed_area(loop)), perimeter(loop)
    merit = max(float(agreement.mean()) - _CHANCE_SUPPORT, 0) * length * seen.mean()
    merit *= (
        seen.mean() * np.mean(agreement > _CHANCE_SUPPORT) ** 2 * _roundness(loop) ** (1.0 if inside is None else 0.3)
    )
    return float(merit * (0.2 if np.sqrt(area / np.pi) > _LARGER_THAN_POSSIBLE * largest_radius else 1))


def _differ(one: Floats, other: Floats) -> bool:
    """Whether two loops are different things, and not two readings of one."""
    apart = np.linalg.norm(one[::6, None] - other, axis=-1).min(axis=1)
    return bool(np.median(apart) > 0.15 * perimeter(one) / (2 * np.pi))

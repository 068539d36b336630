"""The central rod, whose centre in the plane of the face is the specimen's axis."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.circles import Circle, fit_circle
from meltflow.shape.curves import signed_area
from meltflow.shape.edges import locate_edges, sample_across
from meltflow.shape.ice_outline import Outline, mixed
from meltflow.shape.loops import edge_map, highest_peaks, reduce, ring_votes

_RING_PX = 8.0
_SIZE_RANGE = (0.88, 1.35)  # of the stated diameter; an end that stands out of the ice looks larger
_SAME_SIZE = 0.04
_STATED_SIZES = np.array([1.0, 1.2])
_UNSTATED_SIZES = np.geomspace(0.05, 0.3, 11)  # in radii of the ice; bubbles are smaller
_LEAST_ARC = 0.5
# Neighbouring edge points share the ice's texture, so they average down more slowly than their number suggests.
_SHARED_NOISE = 2.0


@dataclass(frozen=True)
class Rod:
    """The rod where it meets the face."""

    centre_px: Floats
    diameter_mm: float
    centre_sd_mm: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _View:
    grey: Floats
    usable: Bools | None
    calibration: Calibration
    blur_px: float
    pixel_mm: float


def find_rod(
    light: Floats, outline: Outline, calibration: Calibration, diameter_mm: float | None, usable: Bools | None = None
) -> Rod | None:
    """The disc inside `outline`, bright or dark, of about `diameter_mm`.

    With no diameter, only a disc near the middle that is much larger than any other is taken for the rod.
    """
    middle = outline.points_px.mean(axis=0)
    view = _View(mixed(light), usable, calibration, outline.blur_px, float(calibration.mm_per_px_at(middle)))
    ice_px = np.sqrt(abs(signed_area(outline.points_px)) / np.pi)
    radii_px = ice_px * _UNSTATED_SIZES if diameter_mm is None else diameter_mm / 2 / view.pixel_mm * _STATED_SIZES
    discs = [
        disc
        for radius_px in radii_px[(radii_px >= 3) & (radii_px < 0.9 * ice_px)]
        for centre_px in _likely_centres(light, usable, outline, radius_px)
        if (disc := _fit_disc(view, centre_px, radius_px))
    ]
    if diameter_mm is None:
        end = _only_large_disc(discs, calibration.to_mm(middle), ice_px * view.pixel_mm)
    else:
        end = _disc_of_size(discs, diameter_mm)
    return _rod_at_face(view, end, diameter_mm) if end else None


def _likely_centres(light: Floats, usable: Bools | None, outline: Outline, radius_px: float) -> list[Floats]:
    picture = reduce(light, usable, outline.points_px.min(axis=0), outline.points_px.max(axis=0), radius_px / _RING_PX)
    radius = radius_px / picture.factor
    within = np.zeros(picture.usable.shape, np.uint8)
    cv2.fillPoly(within, [np.rint(picture.from_photo(outline.points_px)).astype(np.int32)], 1)
    votes = ring_votes(edge_map(picture), radius) * (cv2.distanceTransform(within, cv2.DIST_L2, 3) > 1.2 * radius)
    return [picture.to_photo(np.array(peak[::-1], float)) for peak in highest_peaks(votes, 3)]


def _spokes(middle: float, half_angle: float, radius_px: float) -> Floats:
    """Unit vectors about 2.5 px apart on an arc."""
    count = int(np.clip(2 * half_angle * radius_px / 2.5, 16, 160))
    angles = middle + half_angle * (2 * (np.arange(count) + 0.5) / count - 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _fit_arc(
    view: _View, centre_px: Floats, radius_px: float, spokes: Floats, search_px: float, radius_mm: float | None = None
) -> Circle | None:
    """A circle in millimetres through the edges near an arc, if most of them lie on one."""
    width_px = radius_px * float(np.linalg.norm(spokes[1] - spokes[0]))
    start = centre_px + radius_px * spokes
    edges = locate_edges(view.grey, start, spokes, search_px=search_px, width_px=width_px, blur_px=view.blur_px)
    found = edges.found & (edges.sd_px < 0.5 * view.blur_px)
    if view.usable is not None:
        x, y = np.clip(np.rint(edges.points_px), 0, np.array(view.usable.shape[::-1]) - 1).astype(int).T
        found &= view.usable[y, x]
    if found.mean() < _LEAST_ARC:
        return None
    tolerance_px = max(0.3 * view.blur_px, 0.012 * radius_px, min(3 * np.median(edges.sd_px[found]), 0.05 * radius_px))
    circle = fit_circle(view.calibration.to_mm(edges.points_px[found]), tolerance_px * view.pixel_mm, radius_mm)
    if circle is None or circle.inliers.sum() < _LEAST_ARC * len(spokes):
        return None
    found[found] = circle.inliers
    return replace(circle, inliers=found)


def _fit_disc(view: _View, centre_px: Floats, radius_px: float) -> Circle | None:
    spokes = _spokes(0, np.pi, radius_px)
    rough = _fit_arc(view, centre_px, radius_px, spokes, 0.2 * radius_px + 1)
    if rough is None or not 0.7 < rough.radius / view.pixel_mm / radius_px < 1.4:
        return None
    centre_px, radius_px = view.calibration.to_px(rough.centre), rough.radius / view.pixel_mm
    return _fit_arc(view, centre_px, radius_px, spokes, 0.04 * radius_px + view.blur_px)


def _disc_of_size(discs: list[Circle], diameter_mm: float) -> Circle | None:
    low, high = _SIZE_RANGE
    fitting = [disc for disc in discs if low < 2 * disc.radius / diameter_mm < high]
    return max(fitting, key=lambda disc: disc.inliers.mean() - abs(2 * disc.radius / diameter_mm - 1), default=None)


def _only_large_disc(discs: list[Circle], middle_mm: Floats, ice_radius_mm: float) -> Circle | None:
    whole = [disc for disc in discs if disc.inliers.mean() > 0.75]
    largest = max(whole, key=lambda disc: disc.radius * disc.inliers.mean(), default=None)
    if largest is None or np.linalg.norm(largest.centre - middle_mm) > 0.5 * ice_radius_mm:
        return None
    others = [disc for disc in whole if np.linalg.norm(disc.centre - largest.centre) > largest.radius]
    alone = all(disc.radius < 0.6 * largest.radius for disc in others)
    return largest if alone and largest.radius > _UNSTATED_SIZES[0] * ice_radius_mm else None


def _rod_at_face(view: _View, end: Circle, diameter_mm: float | None) -> Rod:
    """Go from the rod's visible end to its foot in the ice, if they differ."""
    foot = _foot(view, end)
    if foot and diameter_mm and abs(2 * foot.radius / diameter_mm - 1) > _SAME_SIZE:
        foot = None  # a shadow, most likely
    circle = foot or end
    sd_mm = float(np.hypot(_SHARED_NOISE * circle.centre_sd, 0.01 * view.blur_px * view.pixel_mm))
    rod = Rod(view.calibration.to_px(circle.centre), 2 * circle.radius, sd_mm)
    if diameter_mm is None:
        text = f"A disc of {rod.diameter_mm:.1f} mm was taken for the rod. Check the overlay, and give its diameter."
        return replace(rod, warnings=(text,))
    if abs(rod.diameter_mm / diameter_mm - 1) <= _SAME_SIZE:
        return rod
    parallax_mm = max(0, 1 - diameter_mm / rod.diameter_mm) * np.linalg.norm(end.centre - _facing_mm(view))
    text = (
        f"The rod measures {rod.diameter_mm:.2f} mm, not the stated {diameter_mm:g} mm. Check the scale. If the rod "
        "stands out of the ice, aim the camera along it or give `axis_px`."
    )
    return replace(rod, centre_sd_mm=float(np.hypot(sd_mm, parallax_mm)), warnings=(text,))


def _facing_mm(view: _View) -> Floats:
    """The place that the camera looks straight at."""
    return view.calibration.to_mm((np.array(view.grey.shape[::-1]) - 1) / 2)


def _foot(view: _View, end: Circle) -> Circle | None:
    """The foot of a rod that stands out of the ice.

    Its end is nearer the camera, so it is seen enlarged about the middle of the frame. The foot is the same circle
    shrunk back towards there, and shows as an arc beyond the end on that side.
    """
    end_px, radius_px = view.calibration.to_px(end.centre), end.radius / view.pixel_mm
    inward = view.calibration.to_px(_facing_mm(view)) - end_px
    distance = float(np.linalg.norm(inward))
    least_px = 3 * view.blur_px  # an arc that stands out less merges with the end's own edge
    if (distance - radius_px) * (1 - 1 / _SIZE_RANGE[1]) <= least_px + 2:
        return None
    shrinks = np.arange(least_px / (distance - radius_px), 1 - 1 / _SIZE_RANGE[1], 0.5 / distance)
    spokes = _spokes(float(np.arctan2(inward[1], inward[0])), np.radians(65), radius_px)
    arcs = end_px + shrinks[:, None, None] * inward + ((1 - shrinks) * radius_px)[:, None, None] * spokes
    normals = np.tile(spokes, (len(shrinks), 1))
    sides = sample_across(view.grey, arcs.reshape(-1, 2), normals, view.blur_px * np.array([-1.0, 1.0]))
    steps = np.abs(np.median(np.nan_to_num(np.diff(sides)).reshape(len(shrinks), -1), axis=1))
    shrink = shrinks[int(steps.argmax())]
    if shrink == shrinks[0] or steps.max() < 5 * np.median(steps):
        return None
    centre_px, size = end_px + shrink * inward, 1 - shrink
    foot = _fit_arc(view, centre_px, size * radius_px, spokes, 1 + view.blur_px, size * end.radius)
    return foot if foot and foot.inliers.mean() > 0.75 else None

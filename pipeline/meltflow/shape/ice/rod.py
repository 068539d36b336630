"""The central rod, whose centre in the plane of the face is the specimen's axis."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.circles import Circle, fit_circle
from meltflow.shape.geometry.curves import signed_area
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.geometry.loops import edge_map, highest_peaks, reduce, ring_votes
from meltflow.shape.ice.band import mixed
from meltflow.shape.ice.outline import Outline
from meltflow.shape.ice.rod_foot import LARGEST_MAGNIFICATION, Surroundings, find_foot

_RING_PX = 8.0
_SIZE_RANGE = (0.88, LARGEST_MAGNIFICATION)  # of the stated diameter; an end that stands out of the ice looks larger
_SAME_SIZE = 0.04
_SIZE_NOISE = 0.01
_STATED_SIZES = np.array([1.0, 1.2])
_UNSTATED_SIZES = np.geomspace(0.05, 0.3, 11)  # in radii of the ice; bubbles are smaller
_LEAST_ARC = 0.5
# Neighbouring edge points share the ice's texture, so they average down more slowly than their number suggests.
_SHARED_NOISE = 2.5
_FOOT_BLURS = 0.2  # a narrow side is hard to tell from blur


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
    peaks = [peak for peak in highest_peaks(votes, 3) if votes[peak] > 0.4 * votes.max()]
    return [picture.to_photo(np.array(peak[::-1], float)) for peak in peaks]


def _fit_round(view: _View, centre_px: Floats, radius_px: float, search_px: float) -> Circle | None:
    """A circle in millimetres through the edges near a guessed one, if most of them lie on it."""
    count = int(np.clip(2 * np.pi * radius_px / 2.5, 16, 160))
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    spokes = np.column_stack([np.cos(angles), np.sin(angles)])
    start, width_px = centre_px + radius_px * spokes, 2 * np.pi * radius_px / count
    edges = locate_edges(view.grey, start, spokes, search_px=search_px, width_px=width_px, blur_px=view.blur_px)
    found = edges.found & (edges.sd_px < 0.5 * view.blur_px)
    if view.usable is not None:
        x, y = np.clip(np.rint(edges.points_px), 0, np.array(view.usable.shape[::-1]) - 1).astype(int).T
        found &= view.usable[y, x]
    if found.mean() < _LEAST_ARC:
        return None
    noise_px = min(3 * float(np.median(edges.sd_px[found])), 0.05 * radius_px)
    tolerance_px = max(0.3 * view.blur_px, 0.012 * radius_px, noise_px)
    circle = fit_circle(view.calibration.to_mm(edges.points_px[found]), tolerance_px * view.pixel_mm)
    if circle is None or circle.inliers.sum() < _LEAST_ARC * count:
        return None
    found[found] = circle.inliers
    return replace(circle, inliers=found)


def _fit_disc(view: _View, centre_px: Floats, radius_px: float) -> Circle | None:
    rough = _fit_round(view, centre_px, radius_px, 0.2 * radius_px + 1)
    if rough is None or not 0.7 < rough.radius / view.pixel_mm / radius_px < 1.4:
        return None
    centre_px, radius_px = view.calibration.to_px(rough.centre), rough.radius / view.pixel_mm
    return _fit_round(view, centre_px, radius_px, 0.04 * radius_px + view.blur_px)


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


def _rod_at_face(view: _View, disc: Circle, diameter_mm: float | None) -> Rod:
    """Go from the disc that shows to the rod's foot in the ice, if they differ."""
    facing_mm = view.calibration.to_mm((np.array(view.grey.shape[::-1]) - 1) / 2)
    place = complex(*(disc.centre - facing_mm))
    foot = find_foot(_surroundings(view, disc, facing_mm), place, disc.radius, diameter_mm and diameter_mm / 2)
    if foot is not None:
        sd_mm = float(np.hypot(foot.centre_sd, _FOOT_BLURS * view.blur_px * view.pixel_mm))
        rod = Rod(view.calibration.to_px(foot.centre + facing_mm), 2 * foot.radius, sd_mm)
    else:
        # An end that is enlarged although no side shows may still be displaced.
        enlarged = max(0, 1 - diameter_mm / (2 * disc.radius) - _SIZE_NOISE) if diameter_mm else 0
        sd_mm = float(np.hypot(_SHARED_NOISE * disc.centre_sd, enlarged * abs(place)))
        rod = Rod(view.calibration.to_px(disc.centre), 2 * disc.radius, sd_mm)
    return replace(rod, warnings=_size_warnings(rod.diameter_mm, diameter_mm))


def _surroundings(view: _View, disc: Circle, facing_mm: Floats) -> Surroundings:
    centre_px, radius_px = view.calibration.to_px(disc.centre), disc.radius / view.pixel_mm
    reach = 2.2 * radius_px + 4 * view.blur_px
    offsets = np.arange(-reach, reach, max(1, reach / 50))
    pixels = np.rint(centre_px + np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2)).astype(int)
    pixels = pixels[np.linalg.norm(pixels - centre_px, axis=1) < reach]
    pixels = pixels[np.all((pixels >= 0) & (pixels < view.grey.shape[::-1]), axis=1)]
    if view.usable is not None:
        pixels = pixels[view.usable[pixels[:, 1], pixels[:, 0]]]
    places = (view.calibration.to_mm(pixels) - facing_mm) @ [1, 1j]
    return Surroundings(places, view.grey[pixels[:, 1], pixels[:, 0]].astype(float), view.blur_px * view.pixel_mm)


def _size_warnings(found_mm: float, stated_mm: float | None) -> tuple[str, ...]:
    if stated_mm is None:
        return (f"A disc of {found_mm:.1f} mm was taken for the rod. Check the overlay, and give the rod's diameter.",)
    if abs(found_mm / stated_mm - 1) > _SAME_SIZE:
        return (
            f"The rod measures {found_mm:.2f} mm, not the stated {stated_mm:g} mm. Check the scale. If the rod stands "
            "out of the ice, aim the camera along it or give `axis_px`.",
        )
    return ()

"""The central rod, whose centre in the plane of the face is the specimen's axis.

A circular Hough transform (Duda and Hart 1972) proposes discs. The likeliest is fitted with a model of its chamfer,
which may glint or lie in shade, and is then carried from the rod's end down to its foot.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.shape.geometry.curves import signed_area
from meltflow.shape.geometry.loops import Reduced, edge_map, highest_peaks, hough_circle, reduce
from meltflow.shape.ice.edge.channel import mixed
from meltflow.shape.ice.outline import Outline
from meltflow.shape.ice.rod.end import Disc, View, fit_end, rough_end
from meltflow.shape.ice.rod.foot import LARGEST_MAGNIFICATION, foot_from_side, foot_from_size

_RING_PX, _FINE_RING_PX = 8.0, 25.0  # the rod's radius in the pictures that are searched
_DETAIL_PX = 2.0  # in the finer picture, clouds are wider than this and a rim is not
_FAINT_SIZES = np.arange(0.94, 1.15, 0.04)  # of the stated diameter, a pixel apart
_SIZE_RANGE = (0.88, LARGEST_MAGNIFICATION)  # of the stated diameter; an end that stands out of the ice looks larger
_SAME_SIZE = 0.04
_STATED_SIZES = np.array([1.0, 1.2])
_UNSTATED_SIZES = np.geomspace(0.05, 0.3, 11)  # in radii of the ice; bubbles are smaller
_LEAST_DEPTH = 0.3  # of the ice's greatest; nearer its edge, a disc is no central rod
_WHOLE = 0.7  # the share of its edge that a disc must show to be taken for a rod of unknown size


@dataclass(frozen=True)
class Rod:
    """The rod where it meets the face."""

    centre_px: Floats
    diameter_mm: float
    centre_sd_mm: float
    warnings: tuple[str, ...] = ()


def find_rod(
    light: Floats,
    outline: Outline,
    calibration: Calibration,
    diameter_mm: float | None,
    usable: Bools | None = None,
    *,
    linear: bool = False,
) -> Rod | None:
    """The disc inside `outline`, bright or dark, of about `diameter_mm`.

    With no diameter, only a disc near the middle that is much larger than any other is taken for the rod.
    """
    middle = outline.points_px.mean(axis=0)
    pixel_mm = float(calibration.mm_per_px_at(middle))
    view = View(light, usable, calibration, outline.blur_px, pixel_mm, linear)
    ice_px = np.sqrt(abs(signed_area(outline.points_px)) / np.pi)
    radii_px = ice_px * _UNSTATED_SIZES if diameter_mm is None else diameter_mm / 2 / view.pixel_mm * _STATED_SIZES
    radii_px = radii_px[(radii_px >= 3) & (radii_px < 0.9 * ice_px)]
    discs = [
        disc
        for radius_px in radii_px
        for centre_px in _hough_centres(view, outline, radius_px)
        if (disc := rough_end(view, centre_px, radius_px))
    ]
    if diameter_mm is None:
        discs = _only_large_disc(discs, calibration.to_mm(middle), ice_px * view.pixel_mm)
    else:
        discs = _discs_of_size(discs, diameter_mm)
    end = next(filter(None, (fit_end(view, disc) for disc in discs[:3])), None)
    if end is None and diameter_mm is not None and len(radii_px):
        end = next(filter(None, (fit_end(view, disc) for disc in _faint_discs(view, outline, diameter_mm))), None)
    if end is None:
        return None
    radius_mm = diameter_mm and diameter_mm / 2
    foot = foot_from_side(view, end, radius_mm) or foot_from_size(view, end, radius_mm)
    warnings = _size_warnings(2 * foot.radius_mm, diameter_mm)
    return Rod(calibration.to_px(foot.centre_mm), 2 * foot.radius_mm, foot.centre_sd_mm, warnings)


def _face_in(view: View, outline: Outline, factor: float, rod_radius_px: float) -> tuple[Reduced, Bools]:
    """The face, shrunk, and where in it the rod's centre may lie."""
    low_px, high_px = outline.points_px.min(axis=0), outline.points_px.max(axis=0)
    picture = reduce(view.light, view.usable, low_px, high_px, factor, rough=True)
    within = np.zeros(picture.usable.shape, np.uint8)
    cv2.fillPoly(within, [np.rint(picture.from_photo(outline.points_px)).astype(np.int32)], 1)
    depth = cv2.distanceTransform(np.pad(within, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    central = depth > max(1.2 * rod_radius_px / picture.factor, _LEAST_DEPTH * depth.max())
    # The ice's own edge is left out, so that it does not outshine a rod that is much the colour of the ice.
    return replace(picture, usable=picture.usable & (depth > 0.1 * depth.max())), central


def _hough_centres(view: View, outline: Outline, radius_px: float) -> list[Floats]:
    picture, central = _face_in(view, outline, radius_px / _RING_PX, radius_px)
    votes = hough_circle(edge_map(picture), radius_px / picture.factor) * central
    peaks = [peak for peak in highest_peaks(votes, 4) if votes[peak] > 0.4 * votes.max()]
    return [picture.to_photo(np.array(peak[::-1], float)) for peak in peaks]


def _faint_discs(view: View, outline: Outline, diameter_mm: float) -> list[Disc]:
    """A rod as bright as the ice is fainter than its clouds and shadows, but sharper. It shows in the fine detail."""
    radius_px = diameter_mm / 2 / view.pixel_mm
    picture, central = _face_in(view, outline, radius_px / _FINE_RING_PX, radius_px)
    tone = np.sqrt(np.maximum(mixed(picture.light), 0))
    detail = 1 + tone - cv2.GaussianBlur(tone, (0, 0), _DETAIL_PX)
    edges = edge_map(replace(picture, light=detail[..., None] ** 2), faint=True)
    votes = np.array([hough_circle(edges, size * radius_px / picture.factor) * central for size in _FAINT_SIZES])
    best, sizes = votes.max(axis=0), _FAINT_SIZES[votes.argmax(axis=0)]
    return [
        Disc(view.calibration.to_mm(picture.to_photo(np.array(peak[::-1]))), sizes[peak] * diameter_mm / 2, best[peak])
        for peak in highest_peaks(best, 2)
    ]


def _discs_of_size(discs: list[Disc], diameter_mm: float) -> list[Disc]:
    """The likeliest first."""
    low, high = _SIZE_RANGE
    fitting = [disc for disc in discs if low < 2 * disc.radius_mm / diameter_mm < high]
    return sorted(fitting, key=lambda disc: abs(2 * disc.radius_mm / diameter_mm - 1) - disc.seen)


def _only_large_disc(discs: list[Disc], middle_mm: Floats, ice_radius_mm: float) -> list[Disc]:
    whole = [disc for disc in discs if disc.seen > _WHOLE]
    largest = max(whole, key=lambda disc: disc.radius_mm * disc.seen, default=None)
    if largest is None or np.linalg.norm(largest.centre_mm - middle_mm) > 0.5 * ice_radius_mm:
        return []
    others = [disc for disc in whole if np.linalg.norm(disc.centre_mm - largest.centre_mm) > largest.radius_mm]
    alone = all(disc.radius_mm < 0.6 * largest.radius_mm for disc in others)
    return [largest] if alone and largest.radius_mm > _UNSTATED_SIZES[0] * ice_radius_mm else []


def _size_warnings(found_mm: float, stated_mm: float | None) -> tuple[str, ...]:
    if stated_mm is None:
        return (f"A disc of {found_mm:.1f} mm was taken for the rod. Check the overlay, and give the rod's diameter.",)
    if abs(found_mm / stated_mm - 1) > _SAME_SIZE:
        return (
            f"The rod measures {found_mm:.2f} mm, not the stated {stated_mm:g} mm. Check the scale. If the rod stands "
            "out of the ice, aim the camera along it or give `axis_px`.",
        )
    return ()

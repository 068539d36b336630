"""The holes in the wax, each as a sub-pixel outline."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage
from skimage.measure import find_contours, regionprops

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.geometry.patches import blurred
from meltflow.shape.geometry.pyramid import contrast_weights
from meltflow.shape.tube.corners import with_sharp_corners
from meltflow.shape.tube.first_edge import first_edge
from meltflow.shape.tube.interior import Interior
from meltflow.shape.tube.segmentation import LEAST_CONTRAST, rough_hollows, wax_steps

SPACING_PX = 3.0
_SORTING_RADIUS_PX = 230
_DARKEST_WAX = 0.75  # in tone, the root of the light
_BY_THE_WALL = 0.08  # in bore radii
_SMALLEST_HOLE = 2e-4  # of the bore's area
_SMALL_HOLE = 5e-3
_LARGEST_STAIN = 0.02
_TIGHTEST_BEND = 0.1  # in bore radii: conduction smooths away any sharper spur of wax
_WIDEST_SIDE = 0.1  # in bore radii: how much of a hollow's side may have been taken for wax


@dataclass(frozen=True)
class Hole:
    """A closed outline in the face's pixels, with points about SPACING_PX apart."""

    points: Floats
    sd_px: Floats  # from noise
    sharp: Bools  # an edge was located here; elsewhere the point is a rough one
    hidden: Bools
    colour: Floats  # over the wax's
    brightest: float  # the light of its brighter parts, over the wax's
    blur_px: float
    bias_sd_px: float  # shared by all the points


def find_holes(interior: Interior) -> tuple[list[Hole], float]:
    """The holes, and the share of the bore that is far darker than wax although no sharp edge encloses it."""
    side = round(len(interior.light) * min(1, _SORTING_RADIUS_PX / interior.ellipse.radius))
    zoom = len(interior.light) / side
    light, depth = (
        np.asarray(cv2.resize(a, (side, side), interpolation=cv2.INTER_AREA), np.float32)
        for a in (interior.light, interior.depth_px)
    )
    tone, inside = np.sqrt(np.maximum(light, 0)), depth > 0
    bore, blur_px = interior.ellipse.zoomed(1 / zoom), interior.blur_px / zoom
    hollow = rough_hollows(tone, depth / zoom, bore, blur_px)
    smooth, reach_px = blurred(tone, 1), 1.5 * blur_px + 1
    least_step = max(LEAST_CONTRAST, 1.2 * float(np.quantile(wax_steps(smooth, bore, blur_px, 2 * reach_px), 0.85)))
    holes, wax = [], inside & ~(cv2.dilate(hollow.view(np.uint8), np.ones((7, 7), np.uint8)) > 0)
    for region in regionprops(ndimage.label(hollow)[0]):
        if region.area < _SMALLEST_HOLE * inside.sum() or _is_sliver(region.image, depth[region.slice], interior, zoom):
            continue
        mask = region.image
        if is_core := bool(depth[region.slice][mask].min() > _BY_THE_WALL / 2 * interior.ellipse.radius):
            mask = _closed(mask, _TIGHTEST_BEND * bore.radius)
        rough = max(find_contours(np.pad(mask, 1).astype(float), 0.5), key=len)[:-1] + region.bbox[:2] - 1
        rough = smoothed(rough[:, ::-1] if signed_area(rough) < 0 else rough[::-1, ::-1], 1.5)
        if _step_across(smooth, rough, reach_px) > least_step:
            hole = _refine(
                interior, (rough + 0.5) * zoom - 0.5, light[region.slice][region.image], hollow, zoom, is_core
            )
            if _is_sharp(hole, interior):
                holes.append(hole)
                continue
        wax[region.slice] |= region.image
    return _without_stains(holes, interior), float(np.sum((smooth.mean(axis=2) < _DARKEST_WAX) & wax) / inside.sum())


def _closed(mask: Bools, radius_px: float) -> Bools:
    """The morphological closing by a disc. It takes off the spurs that pale lines on the bench add to the wax."""
    margin = int(radius_px) + 2
    near = (
        cv2.distanceTransform(np.pad(~mask, margin, constant_values=True).view(np.uint8), cv2.DIST_L2, 5) <= radius_px
    )
    return (
        mask | (cv2.distanceTransform(near.view(np.uint8), cv2.DIST_L2, 5) > radius_px)[margin:-margin, margin:-margin]
    )


def _without_stains(holes: list[Hole], interior: Interior) -> list[Hole]:
    """A real hole shows what holes look like in this photo. A small patch that is far fainter is not one."""
    contrasts = [np.linalg.norm(1 - hole.colour) for hole in holes]
    large_px2 = _LARGEST_STAIN * np.pi * interior.ellipse.radius**2
    return [
        hole
        for hole, contrast in zip(holes, contrasts, strict=True)
        if contrast > 0.45 * max(contrasts) or signed_area(hole.points) > large_px2 or _is_crisp(hole)
    ]


def _is_crisp(hole: Hole) -> bool:
    return bool(np.quantile(hole.sd_px, 0.7) < 0.12 * hole.blur_px)


def _is_sliver(mask: Bools, depth_px: Floats, interior: Interior, zoom: float) -> bool:
    """A trace of the wall, or a scratch that is nowhere wider than its own blurred edges."""
    deepest_px = depth_px[mask].max()
    if deepest_px < _BY_THE_WALL * interior.ellipse.radius:
        return bool(deepest_px < 2 * interior.blur_px)
    half_width_px = zoom * cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 3).max()
    return bool(half_width_px < max(1.5 * interior.blur_px, 2.1 * zoom))


def _step_across(tone: Floats, outline: Floats, reach_px: float) -> float:
    """The usual difference in colour between the two sides of an outline."""
    outside, inside = read_at(tone, outline + reach_px * np.array([1, -1])[:, None, None] * outward_normals(outline))
    return float(np.sqrt(np.mean(np.median(outside - inside, axis=0) ** 2)))


def _is_sharp(hole: Hole, interior: Interior) -> bool:
    """Whether a patch has the edge of a hole. A small one must be dark and as sharp as the bore, or it is a stain."""
    seen = ~hole.hidden
    small = signed_area(hole.points) < _SMALL_HOLE * np.pi * interior.ellipse.radius**2
    if small and (hole.blur_px > 1.5 * interior.blur_px or hole.colour.min() > 1):
        return False
    return bool(hole.sharp[seen].sum() >= 0.3 * seen.sum())


def _refine(interior: Interior, rough: Floats, pixels: Floats, hollow: Bools, zoom: float, is_core: bool) -> Hole:
    """`pixels` are the hole's own, and `hollow` marks all the holes, in the image that is `zoom` times smaller."""
    colour, brightest = np.median(pixels, axis=0), float(np.quantile(pixels.mean(axis=1), 0.85))
    weights = contrast_weights(1 - colour)
    light = interior.light @ (weights * np.sign((1 - colour) @ weights)).astype(np.float32)
    start = evenly_spaced(smoothed(rough, 1.5), max(16, round(perimeter(rough) / SPACING_PX)))
    normals, ahead_px = outward_normals(smoothed(start, 2.5)), 2 * zoom + interior.blur_px
    # The search goes back into the wax only until halfway to the next hole.
    back_px = np.arange(ahead_px, max(_WIDEST_SIDE * interior.ellipse.radius, ahead_px + 1))
    behind = (start[:, None] + 2 * normals[:, None] * back_px[:, None] + 0.5) / zoom - 0.5
    blocked = read_at(hollow.astype(np.float32), behind)[..., 0] > 0.5
    back_px = np.where(blocked.any(axis=1), back_px[blocked.argmax(axis=1)], back_px[-1])
    edges = first_edge(
        light, start, -normals, back_px=back_px, ahead_px=ahead_px, blur_px=interior.blur_px, is_core=is_core
    )
    window = edges.points[:, None] + normals[:, None] * np.linspace(-4, 4, 5)[:, None] * edges.blur_px
    hidden = ndimage.map_coordinates(interior.hidden.view(np.uint8), window.T[::-1], order=0).any(axis=0)
    sharp = edges.found & ~hidden
    points, sd_px = edges.points, np.where(sharp, edges.sd_px, edges.blur_px)
    points, rebuilt = with_sharp_corners(points, sharp, hidden, edges.blur_px / SPACING_PX)
    sharp[rebuilt], sd_px[rebuilt] = False, edges.blur_px
    # No hole reaches past the bore.
    beyond = np.minimum(ndimage.map_coordinates(interior.depth_px, points.T[::-1], order=1, mode="nearest"), 0)
    points += beyond[:, None] * interior.ellipse.normals(interior.ellipse.to_unit(points))
    return Hole(points, sd_px, sharp, hidden, colour, brightest, edges.blur_px, edges.bias_sd_px)

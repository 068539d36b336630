"""The holes in the wax, each as a sub-pixel outline."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage
from skimage.measure import find_contours, regionprops

from meltflow.arrays import Bools, Floats
from meltflow.shape.geometry.curves import evenly_spaced, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.geometry.edges import locate_edges
from meltflow.shape.geometry.loops import read_at
from meltflow.shape.geometry.patches import blurred
from meltflow.shape.geometry.pyramid import contrast_weights
from meltflow.shape.tube.corners import with_sharp_corners
from meltflow.shape.tube.face import Face
from meltflow.shape.tube.sorting import LEAST_CONTRAST, rough_hollows, wax_steps

SPACING_PX = 3.0
_SORTING_RADIUS_PX = 230
_DARKEST_WAX = 0.75  # in tone, the root of the light
_BY_THE_WALL = 0.08  # in bore radii
_SMALLEST_HOLE = 2e-4  # of the bore's area
_SMALL_HOLE = 5e-3
_LARGEST_STAIN = 0.02


@dataclass(frozen=True)
class Hole:
    """A closed outline in the face's pixels, with points about SPACING_PX apart."""

    points: Floats
    sd_px: Floats  # from noise
    sharp: Bools  # an edge was located here; elsewhere the point is a rough one
    hidden: Bools
    colour: Floats  # over the wax's
    blur_px: float


def find_holes(face: Face) -> tuple[list[Hole], float]:
    """The holes, and the share of the bore that is far darker than wax although no sharp edge encloses it."""
    side = round(len(face.light) * min(1, _SORTING_RADIUS_PX / face.ellipse.radius))
    zoom = len(face.light) / side
    light, depth = (
        np.asarray(cv2.resize(a, (side, side), interpolation=cv2.INTER_AREA), np.float32)
        for a in (face.light, face.depth_px)
    )
    tone, inside = np.sqrt(np.maximum(light, 0)), depth > 0
    bore, blur_px = face.ellipse.zoomed(1 / zoom), face.blur_px / zoom
    hollow = rough_hollows(tone, depth / zoom, bore, blur_px)
    smooth, reach_px = blurred(tone, 1), 1.5 * blur_px + 1
    least_step = max(LEAST_CONTRAST, 1.2 * float(np.quantile(wax_steps(smooth, bore, blur_px, 2 * reach_px), 0.85)))
    holes, wax = [], inside & ~(cv2.dilate(hollow.view(np.uint8), np.ones((7, 7), np.uint8)) > 0)
    for region in regionprops(ndimage.label(hollow)[0]):
        if region.area < _SMALLEST_HOLE * inside.sum() or _is_sliver(region.image, depth[region.slice], face, zoom):
            continue
        rough = max(find_contours(np.pad(region.image, 1).astype(float), 0.5), key=len)[:-1] + region.bbox[:2] - 1
        rough = smoothed(rough[:, ::-1] if signed_area(rough) < 0 else rough[::-1, ::-1], 1.5)
        if _step_across(smooth, rough, reach_px) > least_step:
            hole = _refine(face, (rough + 0.5) * zoom - 0.5, np.median(light[region.slice][region.image], axis=0), zoom)
            if _is_sharp(hole, face):
                holes.append(hole)
                continue
        wax[region.slice] |= region.image
    return _without_stains(holes, face), float(np.sum((smooth.mean(axis=2) < _DARKEST_WAX) & wax) / inside.sum())


def _without_stains(holes: list[Hole], face: Face) -> list[Hole]:
    """A real hole shows what holes look like in this photo. A small patch that is far fainter is not one."""
    contrasts = [np.linalg.norm(1 - hole.colour) for hole in holes]
    large_px2 = _LARGEST_STAIN * np.pi * face.ellipse.radius**2
    return [
        hole
        for hole, contrast in zip(holes, contrasts, strict=True)
        if contrast > 0.45 * max(contrasts) or signed_area(hole.points) > large_px2 or _is_crisp(hole)
    ]


def _is_crisp(hole: Hole) -> bool:
    return bool(np.quantile(hole.sd_px, 0.7) < 0.12 * hole.blur_px)


def _is_sliver(mask: Bools, depth_px: Floats, face: Face, zoom: float) -> bool:
    """A trace of the wall, or a scratch that is nowhere wider than its own blurred edges."""
    deepest_px = depth_px[mask].max()
    if deepest_px < _BY_THE_WALL * face.ellipse.radius:
        return bool(deepest_px < 2 * face.blur_px)
    half_width_px = zoom * cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 3).max()
    return bool(half_width_px < max(1.5 * face.blur_px, 2.1 * zoom))


def _step_across(tone: Floats, outline: Floats, reach_px: float) -> float:
    """The usual difference in colour between the two sides of an outline."""
    outside, inside = read_at(tone, outline + reach_px * np.array([1, -1])[:, None, None] * outward_normals(outline))
    return float(np.sqrt(np.mean(np.median(outside - inside, axis=0) ** 2)))


def _is_sharp(hole: Hole, face: Face) -> bool:
    """Whether a patch has the edge of a hole. A small one must be dark and as sharp as the bore, or it is a stain."""
    seen = ~hole.hidden
    small = signed_area(hole.points) < _SMALL_HOLE * np.pi * face.ellipse.radius**2
    if small and (hole.blur_px > 1.5 * face.blur_px or hole.colour.min() > 1):
        return False
    return bool(hole.sharp[seen].sum() >= 0.3 * seen.sum())


def _refine(face: Face, rough: Floats, colour: Floats, zoom: float) -> Hole:
    weights = contrast_weights(1 - colour)
    light, polarity = face.light @ weights, int(np.sign((1 - colour) @ weights))
    start = evenly_spaced(rough, max(16, round(perimeter(rough) / SPACING_PX)))
    normals = outward_normals(smoothed(start, 1.5))
    edges = locate_edges(
        light, start, normals, search_px=2 * zoom + face.blur_px, polarity=polarity, width_px=SPACING_PX
    )
    window = start[:, None] + normals[:, None] * np.linspace(-4, 4, 5)[:, None] * edges.blur_px
    hidden = ndimage.map_coordinates(face.hidden.view(np.uint8), window.T[::-1], order=0).any(axis=0)
    sharp = edges.found & ~hidden
    offset, sd_px = np.zeros(len(start)), np.full(len(start), edges.blur_px)
    if sharp.any():
        sharp &= edges.sd_px < max(4 * np.median(edges.sd_px[sharp]), 0.25 * edges.blur_px)
        offset[sharp], sd_px[sharp] = edges.offset_px[sharp], edges.sd_px[sharp]
    points: Floats = start + offset[:, None] * normals
    points, rebuilt = with_sharp_corners(points, sharp, hidden, edges.blur_px / SPACING_PX)
    sharp[rebuilt], sd_px[rebuilt] = False, edges.blur_px
    # No hole reaches past the bore.
    beyond = np.minimum(ndimage.map_coordinates(face.depth_px, points.T[::-1], order=1, mode="nearest"), 0)
    points += beyond[:, None] * face.ellipse.normals(face.ellipse.to_unit(points))
    return Hole(points, sd_px, sharp, hidden, colour, edges.blur_px)

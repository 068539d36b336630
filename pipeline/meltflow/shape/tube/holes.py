"""The holes in the wax, each as a sub-pixel outline."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage
from skimage.measure import find_contours, regionprops

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.curves import evenly_spaced, outward_normals, perimeter, signed_area, smoothed
from meltflow.shape.edges import locate_edges
from meltflow.shape.ellipses import Ellipse
from meltflow.shape.patches import split_into_patches, steepness
from meltflow.shape.pyramid import contrast_weights
from meltflow.shape.tube.corners import with_sharp_corners
from meltflow.shape.tube.face import Face
from meltflow.shape.tube.rims import sample_rings

SPACING_PX = 3.0
_SORTING_RADIUS_PX = 230
_LEAST_CONTRAST = 0.025  # in tone, the root of the light: 5 % of the wax's brightness
_FAINTEST_BESIDE_CORE = 0.25  # a void is lit much as the core is
_SMALLEST_HOLE = 2e-4  # of the bore's area
_SMALL_HOLE = 5e-3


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
    """The holes, and the share of the bore that is unlike wax in colour although no sharp edge encloses it."""
    side = round(len(face.light) * min(1, _SORTING_RADIUS_PX / face.ellipse.radius))
    zoom = len(face.light) / side
    light, depth = (cv2.resize(a, (side, side), interpolation=cv2.INTER_AREA) for a in (face.light, face.depth_px))
    tone, inside = np.sqrt(np.maximum(light, 0)), depth > 0
    hollow = _hollow(tone, depth / zoom, face.ellipse.zoomed(1 / zoom), face.blur_px / zoom)
    holes, wax = [], inside & ~(cv2.dilate(hollow.view(np.uint8), np.ones((7, 7), np.uint8)) > 0)
    for region in regionprops(ndimage.label(hollow)[0]):
        if region.area < _SMALLEST_HOLE * inside.sum() or _is_sliver(region.image, depth[region.slice], face, zoom):
            continue
        rough = max(find_contours(np.pad(region.image, 1).astype(float), 0.5), key=len)[:-1] + region.bbox[:2] - 1
        colour = np.median(light[region.slice][region.image], axis=0)
        hole = _refine(face, (rough[:, ::-1] + 0.5) * zoom - 0.5, colour, zoom)
        if _is_hole(hole, face):
            holes.append(hole)
        else:
            wax[region.slice] |= region.image
    unlike = cv2.GaussianBlur(tone, (0, 0), 2).mean(axis=2) < 0.75
    return holes, float(np.sum(unlike & wax) / inside.sum())


def _hollow(tone: Floats, depth_px: Floats, bore: Ellipse, blur_px: float) -> Bools:
    """Patches that differ from the wax beside them. The wax is what lines most of the wall."""
    inside = depth_px > 0
    patches = _sharp_patches(tone, depth_px, bore, blur_px)
    lining = patches[(depth_px > 2.5 * blur_px) & (depth_px < 2.5 * blur_px + 2)]
    off_colour = _patch_contrast((tone - 1)[inside], patches[inside], np.ones(inside.sum()), patches.max() + 1)
    is_wax = off_colour <= np.median(off_colour[lining])
    wax = np.isin(patches, lining[is_wax[lining]]) & inside

    box = (len(tone) // 20 * 2 + 1,) * 2
    weight = cv2.blur(wax.astype(np.float32), box)
    prior = 0.02  # far from all wax, its mean colour stands in
    nearby = (cv2.blur(tone * wax[..., None], box) + prior * tone[wax].mean(axis=0)) / (weight + prior)[..., None]
    difference = (tone - nearby)[inside]
    contrast = _patch_contrast(difference, patches[inside], np.minimum(weight[inside], 0.1) + 1e-3, len(is_wax))
    mottling = 1.5 * np.median(np.abs(difference[wax[inside]]))
    core_contrast = np.median(contrast[patches[depth_px > 0.93 * bore.radius * bore.flatness**0.5]])
    unlike = contrast > max(_LEAST_CONTRAST, 2 * mottling, _FAINTEST_BESIDE_CORE * core_contrast)
    hollow = unlike[patches] & inside & ~wax
    hollow &= ~_fringe(hollow, patches, contrast)
    return ndimage.binary_fill_holes(hollow & ~_tendrils(hollow, depth_px, bore.radius))


def _fringe(hollow: Bools, patches: Ints, contrast: Floats) -> Bools:
    """Small patches of wax that only the blur of the hole beside them makes dark."""
    strongest_near = cv2.dilate((contrast[patches] * hollow).astype(np.float32), np.ones((15, 15), np.uint8))
    area = np.bincount(patches.ravel())
    beside = np.zeros(len(area))
    np.maximum.at(beside, patches[hollow], strongest_near[hollow])
    return ((area < _SMALL_HOLE * patches.size) & (contrast < 0.45 * beside))[patches]


def _tendrils(hollow: Bools, depth_px: Floats, radius_px: float) -> Bools:
    """Long thin arms away from the wall: cracks, scratches and slack threads."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * round(0.018 * radius_px) + 1,) * 2)
    thin = cv2.morphologyEx(hollow.view(np.uint8), cv2.MORPH_TOPHAT, disc)
    count, arms, boxes, _ = cv2.connectedComponentsWithStats(thin)
    depth = np.bincount(arms.ravel(), depth_px.ravel(), count) / np.maximum(boxes[:, cv2.CC_STAT_AREA], 1)
    long = np.hypot(boxes[:, cv2.CC_STAT_WIDTH], boxes[:, cv2.CC_STAT_HEIGHT]) > 0.12 * radius_px
    return (long & (depth > 0.07 * radius_px))[arms] & (thin > 0)


def _sharp_patches(tone: Floats, depth_px: Floats, bore: Ellipse, blur_px: float) -> Ints:
    """An edge counts if it stands above the wax's texture, and is not far weaker than the one that every ray meets."""
    smoothing_px = max(1.0, 0.7 * blur_px)
    slope = steepness(tone, smoothing_px)
    faintest = _LEAST_CONTRAST / (2.5 * np.hypot(smoothing_px, blur_px))
    lining = sample_rings(cv2.GaussianBlur(tone, (0, 0), smoothing_px), bore, np.array([1 - 4 * blur_px / bore.radius]))
    round_wall = np.sqrt(np.mean(np.diff(lining, axis=0) ** 2, axis=2)) * len(lining) / (2 * np.pi * bore.radius)
    texture = max(np.quantile(slope[depth_px > 4 * blur_px], 0.7), np.quantile(round_wall, 0.8))
    front = np.median(
        sample_rings(slope, bore, np.arange(0, 1 - 3 * blur_px / bore.radius, 1 / bore.radius)).max(axis=1)
    )
    # However rough the wax, the front must survive: the colours sort out the extra patches.
    least = max(faintest, min(2 * texture, 0.55 * front), _FAINTEST_BESIDE_CORE * front)
    return split_into_patches(slope, float(least))


def _patch_contrast(difference: Floats, patches: Ints, votes: Floats, count: int) -> Floats:
    """The size of each patch's mean colour difference."""
    totals = np.array([np.bincount(patches, votes * part, count) for part in (1, *difference.T)])
    return np.sqrt(np.mean((totals[1:] / (totals[0] + 1e-12)) ** 2, axis=0))


def _is_hole(hole: Hole, face: Face) -> bool:
    """Whether a patch has the edge of a hole. A small one must be as sharp as the bore's, or it is a stain."""
    seen = ~hole.hidden
    small = signed_area(hole.points) < _SMALL_HOLE * np.pi * face.ellipse.radius**2
    if small and (hole.blur_px > 1.5 * face.blur_px or hole.colour.min() > 1):
        return False
    return bool(hole.sharp[seen].sum() >= 0.4 * seen.sum())


def _is_sliver(mask: Bools, depth_px: Floats, face: Face, zoom: float) -> bool:
    """A scratch, a crack or a trace of the wall: nowhere wider than its own blurred edges."""
    half_width_px = zoom * cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 3).max()
    return bool(half_width_px < max(1.5 * face.blur_px, 2.1 * zoom) or depth_px[mask].max() < 3.5 * face.blur_px)


def _refine(face: Face, rough: Floats, colour: Floats, zoom: float) -> Hole:
    weights = contrast_weights(1 - colour)
    light, polarity = face.light @ weights, int(np.sign((1 - colour) @ weights))
    rough = smoothed(rough if signed_area(rough) > 0 else rough[::-1], 1.5)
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
    points = start + offset[:, None] * normals
    points, rebuilt = with_sharp_corners(points, sharp, hidden, edges.blur_px / SPACING_PX)
    sharp[rebuilt], sd_px[rebuilt] = False, edges.blur_px
    # No hole reaches past the bore.
    beyond = np.minimum(ndimage.map_coordinates(face.depth_px, points.T[::-1], order=1, mode="nearest"), 0)
    points += beyond[:, None] * face.ellipse.normals(face.ellipse.to_unit(points))
    return Hole(points, sd_px, sharp, hidden, colour, edges.blur_px)

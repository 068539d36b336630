"""Segment the bore roughly into wax and hollow, by a watershed whose basins are merged across weak edges.

Vincent and Soille (1991) give the watershed. Edges decide and not a threshold, so a pale core counts and mottling does
not. Thin arms are taken off by a morphological top-hat.

Images hold tone, the root of the light, with wax near 1.
"""

import cv2
import numpy as np
from scipy import ndimage

from meltflow.arrays import Bools, Floats, Ints
from meltflow.shape.geometry.ellipses import Ellipse
from meltflow.shape.geometry.patches import blurred, split_into_patches, steepness
from meltflow.shape.tube.rims import sample_rings

LEAST_CONTRAST = 0.025  # 5 % of the wax's brightness
_FAINTEST_BESIDE_CORE = 0.25  # a void is lit much as the core is
_SMALL_PATCH = 5e-3  # of the image
_THREAD_HALF_WIDTH = 0.018  # in bore radii: half a millimetre in the paper's tube
_BY_THE_WALL = 0.03  # in bore radii: a void under its shell comes this near


def rough_hollows(tone: Floats, depth_px: Floats, bore: Ellipse, blur_px: float) -> Bools:
    """Patches that differ from the wax beside them. The wax is what lines most of the wall."""
    inside, middle = depth_px > 0, depth_px > 0.93 * bore.radius * bore.flatness**0.5
    patches = _sharp_patches(tone, depth_px, bore, blur_px)
    lining = (depth_px > 2.5 * blur_px) & (depth_px < 2.5 * blur_px + 2)
    off_colour = _patch_contrast((tone - 1)[inside], patches[inside], np.ones(inside.sum()), patches.max() + 1)
    wax = np.isin(patches, patches[lining]) & (off_colour <= np.quantile(off_colour[patches[lining]], 0.55))[patches]
    wax &= inside

    difference, nearness = _from_nearby_wax(tone, wax)
    contrast = _patch_contrast(difference[inside], patches[inside], nearness[inside], len(off_colour))
    mottling = 1.5 * np.median(np.abs(difference[wax | lining]))
    faintest = max(LEAST_CONTRAST, _FAINTEST_BESIDE_CORE * np.median(contrast[patches[middle]]))
    small = np.bincount(patches.ravel()) < _SMALL_PATCH * patches.size
    hollow = (contrast > np.maximum(faintest, np.where(small, 3, 2) * mottling))[patches] & inside & ~wax
    hollow &= ~(small & _outshone(hollow, patches, contrast))[patches]
    if hollow[middle].any():
        hollow |= _like_core(
            tone - np.median(tone[wax], axis=0),
            np.median(difference[middle & hollow], axis=0),
            hollow,
            depth_px,
            bore.radius,
        )
    hollow &= ~_tendrils(hollow, depth_px, bore.radius, 0.07)
    # The wax between the core and the void can be as thin as a thread, but it lies nearer the wall.
    hollow |= _tendrils(~hollow, depth_px, bore.radius, 0.4)
    return ndimage.binary_fill_holes(_without_rulings(hollow, depth_px, bore.radius))


def _without_rulings(hollow: Bools, depth_px: Floats, radius_px: float) -> Bools:
    """Close the slits that a mat's pale lines cut in a hole: in the core and in the void, but not between them."""
    labels, count = ndimage.label(hollow)
    index = np.arange(1, count + 1)
    is_core = np.r_[False, ndimage.minimum(depth_px, labels, index) > _BY_THE_WALL * radius_px][labels]
    closed = [
        cv2.morphologyEx(part.view(np.uint8), cv2.MORPH_CLOSE, _disc(radius_px))
        for part in (is_core, hollow & ~is_core)
    ]
    return hollow | (closed[0] > 0) | (closed[1] > 0) if count else hollow


def _disc(radius_px: float) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * round(_THREAD_HALF_WIDTH * radius_px) + 1,) * 2)


def wax_steps(tone: Floats, bore: Ellipse, blur_px: float, lag_px: float) -> Floats:
    """How much the wax differs between places `lag_px` apart, round the wall, where no front gets in the way."""
    lining = sample_rings(tone, bore, np.array([1 - 4 * blur_px / bore.radius]))[:, 0]
    places = lag_px * len(lining) / (2 * np.pi * bore.radius)
    lag = max(1, round(places))
    return np.sqrt(np.mean((lining - np.roll(lining, lag, axis=0)) ** 2, axis=1)) * places / lag


def _sharp_patches(tone: Floats, depth_px: Floats, bore: Ellipse, blur_px: float) -> Ints:
    """An edge counts if it stands above the wax's texture, and is not far weaker than the one that every ray meets."""
    smoothing_px = max(1.0, 0.7 * blur_px)
    slope = steepness(tone, smoothing_px)
    faintest = LEAST_CONTRAST / (2.5 * np.hypot(smoothing_px, blur_px))
    round_wall = wax_steps(blurred(tone, smoothing_px), bore, blur_px, 1)
    texture = max(np.quantile(slope[depth_px > 4 * blur_px], 0.7), np.quantile(round_wall, 0.8))
    on_rays = sample_rings(slope, bore, np.arange(0, 1 - 3 * blur_px / bore.radius, 1 / bore.radius))
    front, void = np.quantile(on_rays.max(axis=1), [0.5, 0.96])
    if front < 2 * np.quantile(slope[depth_px > 4 * blur_px], 0.85):
        front = void  # most rays meet only texture: the tube is frozen through
    # However rough the wax, the front must survive: the colours sort out the extra patches.
    least = max(faintest, min(2 * texture, 0.55 * front), _FAINTEST_BESIDE_CORE * front)
    return split_into_patches(slope, float(least))


def _from_nearby_wax(tone: Floats, wax: Bools) -> tuple[Floats, Floats]:
    """Each pixel less the wax near it, and a weight that is lower where none is near."""
    box = (len(tone) // 20 * 2 + 1,) * 2
    weight = cv2.blur(wax.astype(np.float32), box)
    prior = 0.02  # far from all wax, its mean colour stands in
    nearby = (cv2.blur(tone * wax[..., None], box) + prior * tone[wax].mean(axis=0)) / (weight + prior)[..., None]
    return tone - nearby, np.minimum(weight, 0.1) + 1e-3


def _patch_contrast(difference: Floats, patches: Ints, votes: Floats, count: int) -> Floats:
    """The size of each patch's mean colour difference."""
    totals = np.array([np.bincount(patches, votes * part, count) for part in (1, *difference.T)])
    return np.sqrt(np.mean((totals[1:] / (totals[0] + 1e-12)) ** 2, axis=0))


def _outshone(hollow: Bools, patches: Ints, contrast: Floats) -> Bools:
    """For each patch, whether one of far greater contrast lies beside it, whose blur may be all that darkens it."""
    strongest_near = cv2.dilate((contrast[patches] * hollow).astype(np.float32), np.ones((15, 15), np.uint8))
    beside = np.zeros(len(contrast))
    np.maximum.at(beside, patches[hollow], strongest_near[hollow])
    return contrast < 0.45 * beside


def _like_core(difference: Floats, core: Floats, hollow: Bools, depth_px: Floats, radius_px: float) -> Bools:
    """Places by the wall with the core's colour: a pale void whose edge fades somewhere, so no patch holds it."""
    like = (blurred(difference @ core, 1.5) > 0.55 * (core @ core)) & (depth_px > 0)
    places, count = ndimage.label(ndimage.binary_opening(like, np.ones((3, 3), bool)))
    area, known, by_wall = (
        np.bincount(places[part], minlength=count + 1) for part in (like, hollow, depth_px < 0.05 * radius_px)
    )
    missed = (known < 0.3 * area) & (by_wall > 0) & (area > 0.01 * radius_px**2)
    return missed[places] & (places > 0)


def _tendrils(mask: Bools, depth_px: Floats, radius_px: float, least_depth: float) -> Bools:
    """Long thin arms, `least_depth` radii or more from the wall: cracks, scratches and slack threads."""
    thin = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_TOPHAT, _disc(radius_px))
    count, arms, boxes, _ = cv2.connectedComponentsWithStats(thin)
    depth = np.bincount(arms.ravel(), depth_px.ravel(), count) / np.maximum(boxes[:, cv2.CC_STAT_AREA], 1)
    long = np.hypot(boxes[:, cv2.CC_STAT_WIDTH], boxes[:, cv2.CC_STAT_HEIGHT]) > 0.12 * radius_px
    return (long & (depth > least_depth * radius_px))[arms.astype(int)] & (thin > 0)

"""The camera's tone curve, estimated from the shapes of the streaks.

In linear light a streak's ends and sides have one blur, whatever its brightness and whatever the lens. A tone curve or
sharpening bends them differently. Their terms are fitted to the residuals of lone streaks by one Gauss-Newton step,
with each streak's own unknowns eliminated (variable projection; Golub and Pereyra 1973). The sharpening is too
like a lens's halo to be undone by its own term, so it is left to the removal of the halo.
"""

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.flow.streaks.model.scene import D_GAIN, GLINT_SD, LENGTH, SNR_SQUARED, WIDTH, Scene
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.preprocess.grid import smooth
from meltflow.flow.streaks.preprocess.response import DISPLAY_POWER, UNKNOWN_STRETCH, Response
from meltflow.flow.streaks.search.jacobian import LoneStreaks, lone_streaks

_FEWEST_STREAKS, _FIRST_STREAKS, _MOST_STREAKS = 6, 50, 250
_CLEAR_SNR = 20.0
_SHARPENING_BLURS = 1.5  # the radius of the unsharp mask that stands for any camera's
_HALO_BLURS = (0.6, 1.2, 2.5)  # blurred copies that let the lens be other than Gaussian
# Power, bend and sharpening range from a neutral picture style to a vivid one. The other terms are free.
_S_CURVE = np.array([0.3, -0.6, 0, 0, 0, 0, 0])  # contrast moves power and bend together
_PRIOR_COVARIANCE = np.outer(_S_CURVE, _S_CURVE) + np.diag([0.1, 0.15, 1.0, 10, 10, 10, 10]) ** 2
_SHARPENING = 2
_MIMICKED = 0.03  # blurs of stretch
_MARGIN_PX = 3


def estimate_response(scene: Scene, background: Background) -> Response | None:
    """None if too few streaks are clear and alone to tell."""
    if not scene.common[GLINT_SD]:  # a few steady streaks are enough to show that a camera is neutral
        response = _estimate(scene, background, _FIRST_STREAKS)
        if response and not response.matters:
            return response
    return _estimate(scene, background, _MOST_STREAKS)


def _estimate(scene: Scene, background: Background, most: int) -> Response | None:
    darkest = 3 * background.noise
    lone = lone_streaks(scene, _candidates(scene), most)
    if len(lone.firsts) < _FEWEST_STREAKS:
        return None
    counts, root_weight = np.diff(lone.firsts, append=len(lone.x)), np.sqrt(scene.weight[lone.y, lone.x])
    middles, light = lone.firsts + counts // 2, lone.jacobian[:, D_GAIN] / root_weight
    grounds = np.maximum(background.ground[lone.y[middles], lone.x[middles]], np.float32(darkest))
    peaks = np.maximum.reduceat(light, lone.firsts) + grounds
    bright, usual = float(np.quantile(peaks, 0.9)), float(np.median(peaks)) / 2
    terms = bright * _terms(lone, counts, light / bright, np.repeat(grounds / bright, counts), scene.blur_px)
    left = _projected(lone, (np.vstack([terms, scene.residual[lone.y, lone.x]]) * root_weight).T)
    trust = 1 / (1 + (np.maximum(left[:, -1, -1], 0) / counts / 2) ** 2)  # a streak that fits badly counts little
    normal = np.pad(np.linalg.inv(_PRIOR_COVARIANCE), (0, 1)) + np.tensordot(trust, left, 1)
    covariance = np.linalg.inv(normal[:-1, :-1])
    found = covariance @ normal[:-1, -1]
    if found[_SHARPENING] < 0:  # a camera does not soften in this way: condition on none
        gain = covariance[_SHARPENING] / covariance[_SHARPENING, _SHARPENING]
        found, covariance = found - gain * found[_SHARPENING], covariance - np.outer(gain, covariance[_SHARPENING])
    # Raising a blurred step to the power 1 + p moves its half height inwards by about p / 2 blurs at each end.
    stretch = -np.array([1, DISPLAY_POWER * (usual / bright) ** DISPLAY_POWER])
    sd = np.sqrt(stretch @ covariance[:2, :2] @ stretch)
    # JPEG loss alone mimics a slight contrast curve, so that much is taken off (soft thresholding).
    if not scene.common[GLINT_SD]:  # the glint terms absorb it
        found[:2] *= max(1 - _MIMICKED / (abs(stretch @ found[:2]) + 1e-12), 0)
    if sd > UNKNOWN_STRETCH:
        return None
    return Response(found[0], found[1], bright, usual, darkest, float(stretch @ found[:2]), float(sd))


def _candidates(scene: Scene) -> Ints:
    """Clear streaks. Short ones with two distinct ends come first: they tell most for their size."""
    rows = scene.used
    clear = scene.alive & (rows[:, SNR_SQUARED] > _CLEAR_SNR**2) & (rows[:, WIDTH] < 1.5 * scene.blur_px)
    candidates = np.flatnonzero(clear & (rows[:, LENGTH] > 4 * scene.blur_px))
    return candidates[np.argsort(np.abs(np.log(rows[candidates, LENGTH] / (12 * scene.blur_px))))]


def _projected(lone: LoneStreaks, shared: Floats) -> Floats:
    """For each streak, the products of the shared columns with what its own unknowns cannot absorb of them."""
    own, parts = lone.jacobian.shape[1], np.split(np.hstack([lone.jacobian, shared], dtype=float), lone.firsts[1:])
    grams, diagonal = np.array([part.T @ part for part in parts]), np.arange(own)
    grams[:, diagonal, diagonal] = (1 + 1e-6) * grams[:, diagonal, diagonal] + 1e-9
    return grams[:, own:, own:] - grams[:, own:, :own] @ np.linalg.solve(grams[:, :own, :own], grams[:, :own, own:])


def _terms(lone: LoneStreaks, counts: Ints, light: Floats, ground: Floats, blur_px: float) -> Floats:
    """How each pixel changes with each term. The streaks are drawn one below another and filtered."""
    x, y = (each - np.repeat(np.minimum.reduceat(each, lone.firsts), counts) + _MARGIN_PX for each in (lone.x, lone.y))
    heights, width = np.maximum.reduceat(y, lone.firsts) + 1 + _MARGIN_PX, x.max() + 1 + _MARGIN_PX
    at = (np.repeat(np.cumsum(heights) - heights, counts) + y) * width + x
    values = np.maximum(light, 0) + ground
    tones = values**DISPLAY_POWER
    raised = tones - ground**DISPLAY_POWER

    def blurred(pixels: Floats, blurs: float) -> Floats:
        canvas = np.zeros((heights.sum(), width), np.float32)
        canvas.ravel()[at] = pixels
        return smooth(canvas, blurs * blur_px).ravel()[at]

    sharpened = (raised - blurred(raised, _SHARPENING_BLURS)) * values / tones / DISPLAY_POWER
    halos = [blurred(light, blurs) - light for blurs in _HALO_BLURS]
    return np.array([values * np.log(values / ground), values * raised, sharpened, *halos, ground])

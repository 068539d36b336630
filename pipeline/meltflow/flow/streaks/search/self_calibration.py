"""The camera's tone curve and sharpening, estimated from the shapes of the streaks.

In linear light a streak's ends and sides have one blur, whatever its brightness and whatever the lens. A tone curve or
sharpening bends them differently. Their terms are fitted to the residuals of lone streaks by one Gauss-Newton step,
with each streak's own unknowns eliminated (variable projection; Golub and Pereyra 1973).
"""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats, Ints
from meltflow.flow.streaks.model.scene import GLINT_SD, LENGTH, SNR_SQUARED, VALUE, WIDTH, Scene
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.preprocess.grid import smooth
from meltflow.flow.streaks.preprocess.response import DISPLAY_POWER, SHARPENING_BLURS, Response
from meltflow.flow.streaks.search.jacobian import lone_jacobian

_FEWEST_STREAKS, _FIRST_STREAKS, _MOST_STREAKS = 15, 50, 250
_CLEAR_SNR = 20.0
_HALO_BLURS = (0.6, 1.2, 2.5)  # blurred copies that let the lens be other than Gaussian
# Power, bend and sharpening range from a neutral picture style to a vivid one. The other terms are free.
_PRIOR_SD = np.array([0.4, 0.7, 1.0, 10, 10, 10, 10])
_SHARPENING = 2
_MIMICKED = 0.03  # blurs of stretch
_MOST_STRETCH_SD = 0.08  # blurs; a vaguer estimate is no better than none
_MARGIN_PX = 3


@dataclass(frozen=True)
class _Sample:
    """One lone streak, pixel by pixel."""

    jacobian: Floats
    root_weight: Floats
    residual: Floats
    x: Ints
    y: Ints
    ground: float


def estimate_response(scene: Scene, background: Background) -> Response | None:
    """None if too few streaks are clear and alone to tell."""
    if not scene.common[GLINT_SD]:  # a few steady streaks are enough to show that a camera is neutral
        response = _estimate(scene, background, _FIRST_STREAKS)
        if response and not response.matters:
            return response
    return _estimate(scene, background, _MOST_STREAKS)


def _estimate(scene: Scene, background: Background, most: int) -> Response | None:
    darkest = 3 * background.noise
    samples = _lone_streaks(scene, background.ground, darkest, most)
    if len(samples) < _FEWEST_STREAKS:
        return None
    peaks = np.array([sample.jacobian[VALUE].max() + sample.ground for sample in samples])
    bright, usual = float(np.quantile(peaks, 0.9)), float(np.median(peaks)) / 2
    normal = np.diag(np.append(_PRIOR_SD**-2.0, 0))
    for sample, terms in zip(samples, _terms(samples, bright, scene.blur_px), strict=True):
        lines = np.vstack([sample.jacobian, terms, sample.residual]).astype(float) * sample.root_weight
        gram, own = lines @ lines.T, len(sample.jacobian)
        absorbed = np.linalg.solve(gram[:own, :own] + np.diag(1e-6 * np.diag(gram)[:own] + 1e-9), gram[:own, own:])
        left = gram[own:, own:] - gram[:own, own:].T @ absorbed
        normal += left / (
            1 + (max(left[-1, -1], 0) / len(sample.residual) / 2) ** 2
        )  # a streak that fits badly counts little
    covariance = np.linalg.inv(normal[:-1, :-1])
    found = covariance @ normal[:-1, -1]
    sharpening_sd = np.sqrt(covariance[_SHARPENING, _SHARPENING])
    if found[_SHARPENING] < 0:  # a camera does not soften in this way: condition on none
        gain = covariance[_SHARPENING] / covariance[_SHARPENING, _SHARPENING]
        found, covariance = found - gain * found[_SHARPENING], covariance - np.outer(gain, covariance[_SHARPENING])
    # Raising a blurred step to the power 1 + p moves its half height inwards by about p / 2 blurs at each end.
    stretch = -np.array([1, DISPLAY_POWER * (usual / bright) ** DISPLAY_POWER])
    sd = np.sqrt(stretch @ covariance[:2, :2] @ stretch)
    # JPEG loss alone mimics a slight contrast curve, so that much is taken off (soft thresholding).
    if not scene.common[GLINT_SD]:  # the glint terms absorb it
        found[:2] *= max(1 - _MIMICKED / (abs(stretch @ found[:2]) + 1e-12), 0)
    if sd > _MOST_STRETCH_SD:
        return None
    clear = found[_SHARPENING] > 3 * sharpening_sd
    return Response(
        found[0],
        found[1],
        found[_SHARPENING] * (clear or abs(stretch @ found[:2]) > 2 * sd),
        bright,
        usual,
        darkest,
        float(stretch @ found[:2]),
        float(sd),
    )


def _lone_streaks(scene: Scene, ground: Floats, darkest: float, most: int) -> list[_Sample]:
    """Clear, unclipped streaks. Short ones with two distinct ends come first: they tell most for their size."""
    rows = scene.used
    clear = scene.alive & (rows[:, SNR_SQUARED] > _CLEAR_SNR**2) & (rows[:, WIDTH] < 1.5 * scene.blur_px)
    candidates = np.flatnonzero(clear & (rows[:, LENGTH] > 4 * scene.blur_px))
    samples = []
    for streak in candidates[np.argsort(np.abs(np.log(rows[candidates, LENGTH] / (12 * scene.blur_px))))]:
        unknowns = lone_jacobian(scene, streak)
        pixels = scene.pixels[0, : scene.sizes[0, 0]]
        if unknowns and len(pixels) and (weights := scene.weight[pixels]).min() > 0:
            y, x = np.divmod(pixels.astype(np.int64), scene.width)
            level = max(float(ground[y[len(y) // 2], x[len(x) // 2]]), darkest)
            jacobian = scene.channels[0, :unknowns, : len(pixels)].copy()
            samples.append(_Sample(jacobian, np.sqrt(weights), scene.residual[pixels], x - x.min(), y - y.min(), level))
            if len(samples) == most:
                break
    return samples


def _terms(samples: list[_Sample], bright: float, blur_px: float) -> list[Floats]:
    """For each streak, how its pixels change with each term. The streaks are drawn one below another and filtered."""
    heights = [int(sample.y.max()) + 1 + 2 * _MARGIN_PX for sample in samples]
    width = max(int(sample.x.max()) for sample in samples) + 1 + 2 * _MARGIN_PX
    tops = np.cumsum([0, *heights]) + _MARGIN_PX
    at = np.concatenate(
        [(top + each.y) * width + each.x + _MARGIN_PX for top, each in zip(tops, samples, strict=False)]
    )
    counts = [len(sample.x) for sample in samples]
    light = np.concatenate([sample.jacobian[VALUE] for sample in samples]) / np.float32(bright)
    ground = np.repeat([sample.ground / bright for sample in samples], counts).astype(np.float32)
    values = np.maximum(light, 0) + ground
    tones = values**DISPLAY_POWER
    raised = tones - ground**DISPLAY_POWER

    def blurred(pixels: Floats, blurs: float) -> Floats:
        canvas = np.zeros((sum(heights), width), np.float32)
        canvas.ravel()[at] = pixels
        return smooth(canvas, blurs * blur_px).ravel()[at]

    sharpened = (raised - blurred(raised, SHARPENING_BLURS)) * values / tones / DISPLAY_POWER
    halos = [blurred(light, blurs) - light for blurs in _HALO_BLURS]
    terms = bright * np.array([values * np.log(values / ground), values * raised, sharpened, *halos, ground])
    return np.split(terms, np.cumsum(counts)[:-1], axis=1)

"""Sub-pixel edges: sample the light along normals, and fit a blurred step to each profile.

Images are linear light. Points are (x, y) in pixels, with the first pixel's centre at (0, 0).
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtr

from meltflow.arrays import Bools, Floats

_STEP_PX = 0.5
_TONE_CURVE_BLURS = 0.04  # how far an edge moves when a camera's gamma is about 6 % off the one assumed
_LEAST_BLUR_PX = 0.45  # a pixel's own width and the interpolation leave this much on a perfect edge
# A wide window is the least noisy. A narrow one is the least swayed by what lies beside the edge, such as a rim.
_WIDE_BLURS, _NARROW_BLURS = 5.0, 3.0


@dataclass(frozen=True)
class Edges:
    """One edge on each normal. Where `found` is false, the other values mean nothing."""

    points_px: Floats  # (N, 2)
    offset_px: Floats  # from the starting point, along the normal
    sd_px: Floats  # along the normal, from the scatter about the fitted step
    contrast: Floats  # the light ahead of the edge (along the normal) less the light behind it
    behind: Floats  # the light just behind the edge
    misfit: Floats  # rms residual, in units of light: large where the profile is no single step
    found: Bools
    bias_sd_px: float  # an error that all the edges share, because no edge is exactly a blurred step
    blur_px: float  # sd of the Gaussian blur that all the edges share


def sample_across(image: Floats, points_px: Floats, normals: Floats, offsets_px: Floats, width_px: float = 1) -> Floats:
    """The light at `offsets_px` along each unit normal, averaged over `width_px` along the edge: (N, offsets).

    Samples outside the image are NaN.
    """
    count = int(np.clip(round(width_px), 1, 9))
    sideways = (np.arange(count) - (count - 1) / 2) * width_px / count
    x = points_px[:, :1] + normals[:, :1] * offsets_px
    y = points_px[:, 1:] + normals[:, 1:] * offsets_px
    total = np.zeros(x.shape)
    for shift in sideways:
        where = [y + shift * normals[:, :1], x - shift * normals[:, 1:]]
        total += map_coordinates(image, where, order=1, cval=np.nan, output=np.float64)
    return total / count


def locate_edges(
    image: Floats,
    points_px: Floats,
    normals: Floats,
    *,
    search_px: float = 3.0,
    polarity: int | Floats = 0,
    width_px: float = 3.0,
    blur_px: float | None = None,
) -> Edges:
    """Find the edge within `search_px` of each point, along its unit normal.

    `polarity` is +1 where the light rises along the normal, -1 where it falls and 0 for either. The light on each
    side may slope, so uneven lighting, glow and a shaded rim do not shift the edge. The blur is measured unless given.
    Points nearer together than `width_px` share their noise.
    """
    blur = blur_px or max(1.0, search_px / 4)
    offset = _steepest(image, points_px, normals, search_px, polarity, width_px, blur)
    if blur_px is None:
        blur = _measure_blur(image, points_px + offset[:, None] * normals, normals, width_px, blur)
    along = _window(blur, _WIDE_BLURS)
    profiles = sample_across(image, points_px + offset[:, None] * normals, normals, along, width_px)
    step, bias_sd = _fit_in_best_window(along, np.nan_to_num(profiles), blur)
    offset = offset + step.centre
    found = (
        np.isfinite(profiles).all(axis=1)
        & (np.abs(step.centre) < 2 * blur)
        & (np.abs(offset) <= search_px + blur)
        & (step.sd < blur)
        & (step.contrast * polarity >= 0)
    )
    points = points_px + offset[:, None] * normals
    return Edges(points, offset, step.sd, step.contrast, step.behind, step.misfit, found, bias_sd, blur)


def _steepest(
    image: Floats,
    points: Floats,
    normals: Floats,
    search_px: float,
    polarity: int | Floats,
    width_px: float,
    blur: float,
) -> Floats:
    """The offset of the steepest slope of the wanted sign on each normal."""
    spacing = max(_STEP_PX, blur / 3)
    trial = spacing * np.arange(-int(search_px / spacing), int(search_px / spacing) + 1)
    reach = int((search_px + 3 * blur) / spacing)
    along = spacing * np.arange(-reach, reach + 1)
    distance = (along[:, None] - trial) / blur
    kernel = distance * np.exp(-(distance**2) / 2)
    slope = np.nan_to_num(sample_across(image, points, normals, along, width_px)) @ (kernel - kernel.mean(axis=0))
    sign = np.reshape(polarity, (-1, 1))
    return trial[np.argmax(np.where(sign == 0, np.abs(slope), sign * slope), axis=1)]


def _window(blur: float, reach_blurs: float) -> Floats:
    spacing = max(_STEP_PX, blur / 3)
    reach = max(5, round(reach_blurs * blur / spacing))
    return spacing * np.arange(-reach, reach + 1)


def _measure_blur(image: Floats, points: Floats, normals: Floats, width_px: float, guess: float) -> float:
    """The blur of a typical edge, from a subset of them; the window follows the blur until both settle."""
    subset = slice(None, None, max(1, len(points) // 120))
    blur = guess
    for _ in range(8):
        along = _window(blur, _NARROW_BLURS + 0.5)
        profiles = sample_across(image, points[subset], normals[subset], along, width_px)
        profiles = profiles[np.isfinite(profiles).all(axis=1)]
        if not len(profiles):
            break
        step = _fit_steps(along, profiles, blur)
        clear = step.sd <= np.median(step.sd)
        change = float(np.clip(np.median(step.blur_change[clear]), -0.4 * blur, 0.6 * blur))
        blur = max(_LEAST_BLUR_PX, blur + change)
        if abs(change) < 0.02 * blur:
            break
    return blur


@dataclass(frozen=True)
class _Steps:
    centre: Floats
    sd: Floats
    contrast: Floats
    behind: Floats
    misfit: Floats
    blur_change: Floats
    bend: Floats  # the change of slope across the edge, per blur, as a share of the contrast


def _fit_in_best_window(along: Floats, profiles: Floats, blur: float) -> tuple[_Steps, float]:
    """The wide fit, unless the narrow one puts the edges elsewhere; and the sd of the error that they share."""
    near = np.abs(along) <= _window(blur, _NARROW_BLURS)[-1] + 1e-9
    wide, narrow = _fit_steps(along, profiles, blur), _fit_steps(along[near], profiles[:, near], blur)
    fitted = np.maximum(wide.sd, narrow.sd) < blur
    apart = (wide.centre - narrow.centre)[fitted]
    if not len(apart):
        return wide, blur
    shift = abs(float(np.median(apart)))
    chance = 2 * float(np.median(np.abs(apart - np.median(apart)))) / np.sqrt(len(apart))
    # A slope beside the edge can pass for a shift of it, and the fit cannot tell how straight that slope is.
    bend = abs(float(np.median(wide.bend[fitted])))
    bias_sd = float(np.linalg.norm([_TONE_CURVE_BLURS * blur, 0.5 * shift, 0.6 * bend * blur]))
    return narrow if shift > 0.02 * blur + 3 * chance else wide, bias_sd


def _fit_steps(along: Floats, profiles: Floats, blur: float) -> _Steps:
    """Least squares, for all profiles at once, of two sloping levels that meet in a step, blurred by a Gaussian."""
    centre = np.zeros(len(profiles))
    for _ in range(4):
        z = (along - centre[:, None]) / blur
        rise, bell = ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        # A shift of the step is, to first order, a multiple of the bell.
        basis = np.stack([np.ones_like(z), z, rise, z * rise + bell, bell], axis=-1)
        inverse = np.linalg.inv(basis.transpose(0, 2, 1) @ basis + 1e-9 * np.eye(5))
        weights = inverse @ basis.transpose(0, 2, 1)
        terms = (weights @ profiles[..., None])[..., 0]
        contrast = np.where(np.abs(terms[:, 2]) > 1e-12, terms[:, 2], 1e-12)
        centre = np.clip(centre - blur * np.clip(terms[:, 4] / contrast, -1, 1), -2.5 * blur, 2.5 * blur)
    residual = profiles - (basis @ terms[..., None])[..., 0]
    # Interpolated samples are not independent: there is about one fresh value a pixel.
    fresh = min(len(along), float(np.ptp(along)) / 1.3 + 1)
    misfit = np.sqrt(np.mean(residual**2, axis=1))
    variance = misfit**2 * len(along) / max(fresh - 5, 1)
    widening = -z * bell
    widening -= (basis @ (weights @ widening[..., None]))[..., 0]
    blur_change = blur * np.sum(widening * residual, axis=1) / (np.sum(widening**2, axis=1) * contrast)
    sd = blur * np.sqrt(variance * inverse[:, 4, 4]) / np.abs(contrast)
    sd[np.abs(contrast) <= 1e-6 * np.abs(terms[:, 0]) + 1e-9] = np.inf
    return _Steps(centre, sd, contrast, terms[:, 0], misfit, blur_change, terms[:, 3] / contrast)

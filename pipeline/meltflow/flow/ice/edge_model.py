"""The light across the ice's surface: a step from the ice's level to the water's, with a rim of scattered light on it.

Both are Gaussian-blurred, the rim more so since it has a thickness of its own. The crest alone would lie too far in on
glowing ice, and the half-way level too far out. The levels and the rim's height enter linearly, so a matched filter
gives the fit at each trial position. Everything here is in units of the rim's blur.
"""

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import ndtr

from meltflow.arrays import Floats

ACROSS = np.linspace(-3.5, 3.5, 15)  # where a profile is sampled, outward
_SHIFTS = np.linspace(-1.5, 1.5, 31)
_WIDTHS = np.geomspace(0.4, 2.5, 13)
_STEP_WIDTHS = np.array([0.45, 0.6, 0.8, 1.0])
_FREE_SAMPLES = 6  # independent values in a profile, less the four that are fitted
_RIM_STATIONS = 61  # over which a rim is judged present or absent
_LEAST_MISFIT = 0.002  # share of a profile's variance that even a noiseless edge leaves unexplained


def explained(profiles: Floats, across: Floats, step_width: float | Floats) -> tuple[Floats, Floats]:
    """The shares of each profile's variance that a step, and a step with a rim, explain for each row of `across`."""
    centred = profiles - profiles.mean(axis=-1, keepdims=True)
    centred /= np.sqrt(np.einsum("...i,...i", centred, centred))[..., None] + 1e-20
    step, rim = (centred @ template.T.astype(np.float32) for template in _templates(across, step_width))
    return step**2, step**2 + np.maximum(rim, 0) ** 2


def best_width(profiles: Floats, step_width: float) -> float:
    """The blur of the edge, over the one by which the profiles were sampled."""
    across = (ACROSS - _SHIFTS[::2, None]) / _WIDTHS[:, None, None]
    return float(_WIDTHS[_least_misfit(profiles, across, step_width)])


def best_step_width(profiles: Floats) -> float:
    """The step's blur over the rim's."""
    across = np.tile(ACROSS - _SHIFTS[:, None], (len(_STEP_WIDTHS), 1, 1))
    return float(_STEP_WIDTHS[_least_misfit(profiles, across, np.repeat(_STEP_WIDTHS, len(_SHIFTS))[:, None])])


def locate(profiles: Floats, step_width: float) -> tuple[Floats, Floats, Floats]:
    """At each station: the posterior mean and variance of the edge's position, and the share explained."""
    plain, rimmed = explained(profiles, ACROSS - _SHIFTS[:, None], step_width)
    # A little rim and a small shift of the step look alike, so a rim must earn its place, by Akaike's criterion.
    gain = _log_likelihood(rimmed.max(axis=1)) - _log_likelihood(plain.max(axis=1))
    has_rim = median_filter(gain, _RIM_STATIONS, mode="wrap") > 1
    share = np.where(has_rim[:, None], rimmed, plain)
    log_likelihood = _log_likelihood(share)
    weight = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    weight /= weight.sum(axis=1, keepdims=True)
    shift = weight @ _SHIFTS
    return shift, weight @ _SHIFTS**2 - shift**2 + (_SHIFTS[1] - _SHIFTS[0]) ** 2 / 12, share.max(axis=1)


def _log_likelihood(share: Floats) -> Floats:
    """With the noise's unknown size integrated out."""
    return -_FREE_SAMPLES / 2 * np.log(1 + _LEAST_MISFIT - share)


def _least_misfit(profiles: Floats, across: Floats, step_width: float | Floats) -> int:
    """Of several models, each with a row of `across` for each shift, the likeliest over all profiles."""
    _, share = explained(profiles, across.reshape(-1, len(ACROSS)), step_width)
    return int(_log_likelihood(share.reshape(-1, *across.shape[:2]).max(axis=2)).sum(axis=0).argmax())


def _templates(across: Floats, step_width: float | Floats) -> tuple[Floats, Floats]:
    """A step, and what a rim adds to it, each with no mean and unit norm along the last axis."""
    shapes = ndtr(across / step_width), np.exp(-(across**2) / 2)
    step, rim = (shape - shape.mean(axis=-1, keepdims=True) for shape in shapes)
    step /= np.linalg.norm(step, axis=-1, keepdims=True)
    rim -= step * np.sum(step * rim, axis=-1, keepdims=True)
    return step, rim / np.linalg.norm(rim, axis=-1, keepdims=True)

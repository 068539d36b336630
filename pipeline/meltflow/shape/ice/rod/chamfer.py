"""How likely the light along a spoke across a rod's rim is, for each place and form of that rim.

A lamp puts a glint on one side of a chamfer, inside the rim, and on the other a shadow that runs on over the ice. Any
fit of edges therefore moves the rod away from the lamp. Here the spoke is a blurred sum of the end, the chamfer and the
ice. Their light has a Gaussian prior, which differs for a glinting, a plain and a shadowed spoke, and is integrated
out: the evidence of a Bayesian linear model (Bishop 2006, Pattern Recognition and Machine Learning, section 3.5).

Lengths are in blurs. The priors' sizes are those that located simulated metal rods best, flush and protruding, under
random lamps and cameras.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from meltflow.arrays import Floats
from meltflow.camera.srgb import linear_to_srgb, srgb_to_linear

ACROSS = np.arange(-9, 7.1, 0.9)  # where a spoke is sampled; the rod is on the negative side
OFFSETS = np.arange(-3.6, 3.61, 0.4)  # where its rim may lie
_WIDTHS = (0.4, 1.1, 1.7, 2.4, 3.3, 4.4, 6.0)  # of the chamfer
_BLURS = (0.9, 1.1)  # the blur was measured on the ice, and may differ here
_SQUARE_CUT_BLURS = np.geomspace(0.5, 1.4, 8)  # a rod with neither chamfer nor shadow
_GLINT_AT, _GLINT_WIDTH = 0.4, 0.25  # across a rounded chamfer: the sine of half a lamp's angle from the axis
_SHADE_AT, _SHADE_WIDTH = 0.7, 0.4
_SHADOW_REACHES = 0.7, 1.8, 5.0  # over the ice: of a flush rod, a low one and a tall one

# A usual camera: an unsharp mask, and the share of an S-curve in its tones.
_SHARPENING, _SHARPENING_PX, _S_CURVE = 0.5, 1.15, 0.45
_CLIPPED_TONES = 0.97, 0.99
_CLIPPED_LIGHT, _CLIPPED_SD = 1.2, 1.5  # all that a clipped sample says
_NOISE, _MODEL_ERROR = 0.003, 0.017  # in tone: of full scale, and of the spoke's range
_CLOUD_LENGTH = 3.3  # over which the light of cloudy ice, or of a soft shadow, changes
_TAILS = 6  # Student's degrees of freedom: a spoke may cross a bubble or a crack


@dataclass(frozen=True)
class _Lighting:
    """The mean and sd of a spoke's glint, of its chamfer's shade, and of the shadow beside it.

    They are shares of the spoke's range, of its mean light, and of the ice's light.
    """

    share: float
    glint: tuple[float, float]
    shade: tuple[float, float]
    shadow: tuple[float, float]


_LIGHTINGS = (
    _Lighting(0.5, glint=(1.2, 1.0), shade=(0.0, 0.2), shadow=(0.0, 0.04)),
    _Lighting(0.2, glint=(0.0, 0.1), shade=(-0.25, 0.35), shadow=(0.0, 0.04)),
    _Lighting(0.3, glint=(0.0, 0.1), shade=(-0.25, 0.35), shadow=(-0.15, 0.3)),
)


@dataclass(frozen=True)
class Spokes:
    """(spokes, `ACROSS`): the light that reached the sensor, and the inverse of its variance."""

    light: Floats
    weight: Floats

    @classmethod
    def undeveloped(cls, tones: Floats, blur_px: float, linear: bool) -> "Spokes":
        """From sRGB tones, with a usual camera's work undone unless the photo is `linear`."""
        sharpening, s_curve = (0.0, 0.0) if linear else (_SHARPENING, _S_CURVE)
        surround = np.exp(-(((ACROSS[:, None] - ACROSS) * blur_px / _SHARPENING_PX) ** 2) / 2)
        mask = (1 + sharpening) * np.eye(len(ACROSS)) - sharpening * surround / surround.sum(axis=1, keepdims=True)
        soft = np.linalg.solve(mask, tones.T).T
        levels = srgb_to_linear(np.linspace(0, 1, 256))
        curve = linear_to_srgb(levels)
        curve += s_curve * (curve**2 * (3 - 2 * curve) - curve)
        light, slope = (np.interp(soft, curve, values) for values in (levels, np.gradient(curve, levels)))
        noise = np.hypot(_NOISE, _MODEL_ERROR * np.ptp(tones, axis=1, keepdims=True))
        clipped = np.interp(tones, _CLIPPED_TONES, (0, 1))
        weight = (slope / noise * (1 - clipped) ** 2) ** 2 + clipped / _CLIPPED_SD**2
        return cls(light + clipped * (_CLIPPED_LIGHT - 1), weight)

    @property
    def span(self) -> Floats:
        return np.ptp(self.light, axis=1) + 0.1 * self.light[:, 0] + 1e-4


def rim_log_odds(spokes: Spokes) -> Floats:
    """(forms of chamfer, spokes, `OFFSETS`): the log of the Bayes factor of a rim there, against smooth ice."""
    each = _log_evidence(spokes, _rim_terms(), *np.stack([_prior(spokes, one) for one in _LIGHTINGS], axis=2))
    with_rim = np.logaddexp.reduce(each + np.log([one.share for one in _LIGHTINGS])[:, None, None], axis=0)
    variances, shapes = np.linalg.eigh(1e2 + _bell((ACROSS[:, None] - ACROSS) / _CLOUD_LENGTH))
    smooth, sds = shapes.T[-7:, :, None], np.outer(np.sqrt(variances[-7:]), 0.6 * spokes.span)[:, None]
    log_odds = with_rim - _log_evidence(spokes, smooth, np.zeros_like(sds), sds)[0]
    return log_odds.reshape(len(spokes.light), -1, len(OFFSETS)).swapaxes(0, 1)


def _prior(spokes: Spokes, lighting: _Lighting) -> Floats:
    """(mean or sd, terms, spokes), in the order of `_rim_terms`."""
    end, ice = (spokes.light[:, side].mean(axis=1) + 1e-4 for side in (np.s_[:2], np.s_[-2:]))
    level = (end + ice) / 2
    glint, shade, shadow = map(np.outer, (lighting.glint, lighting.shade, lighting.shadow), (spokes.span, level, ice))
    about_zero = {
        "level": np.full(len(ice), 3.0),
        "step": 2 * spokes.span,
        "slope of the ice": 0.012 * ice,
        "slope of the end": 0.005 * end,
        "glint's shift": 0.25 * np.hypot(glint[1], shade[1]),
        "mirrored ice": 0.8 * level,
        "wider shadow": 0.6 * shadow[1],
        "long shadow": 0.23 * ice,
    }
    return np.stack([*([0 * sd, sd] for sd in about_zero.values()), glint, shade, shadow], axis=1)


@cache
def _rim_terms() -> Floats:
    """(terms, `ACROSS`, forms × `OFFSETS`): the blurred light of each part of a spoke."""
    outside = ACROSS - OFFSETS[:, None]
    part, beyond = np.linspace(0.05, 0.95, 10), np.arange(0.2, 14, 0.4)  # across the chamfer, and over the ice
    glint, shade = _bell((part - _GLINT_AT) / _GLINT_WIDTH), _bell((part - _SHADE_AT) / _SHADE_WIDTH)
    even = np.ones(len(part))
    # For each: the ice's share in its light, the glint's shift, the ice mirrored in its steep part, glint, and shade.
    bevelled = even / 2, 1.2 * (2 * part - 1), 0 * even, even, even
    rounded = part, glint * (part - _GLINT_AT) / _GLINT_WIDTH, part**3, glint, shade
    near, wider, long = (beyond / reach for reach in _SHADOW_REACHES)
    shadows = np.array([_bell(near), _bell(wider) - _bell(near), np.exp(-long)])
    forms = []
    for blur in _BLURS:
        level, ice, *slopes = _plain_terms(outside, blur)
        shadow, *farther = _blurred(shadows, outside, 0, beyond[0] + beyond[-1], blur)
        for width in _WIDTHS:
            for chamfer in (bevelled, rounded):
                blend, shift, mirrored, *lit = _blurred(np.array(chamfer), outside, -width, 0, blur)
                forms.append([level, ice + blend, *slopes, shift, mirrored, *farther, *lit, shadow])
    for blur in _SQUARE_CUT_BLURS:
        plain = _plain_terms(outside, blur)
        forms.append(plain + [0 * outside] * (len(forms[0]) - len(plain)))
    return np.array(forms).transpose(1, 3, 0, 2).reshape(len(forms[0]), len(ACROSS), -1)


def _plain_terms(outside: Floats, blur: float) -> list[Floats]:
    """A level, a step, and a slope on each side of it."""
    step = ndtr(outside / blur)
    ramp = outside * step + blur * _bell(outside / blur) / np.sqrt(2 * np.pi)
    return [np.ones_like(step), step, ramp, outside - ramp]


def _bell(x: Floats) -> Floats:
    return np.exp(-(x**2) / 2)


def _blurred(layers: Floats, places: Floats, start: float, stop: float, blur: float) -> Floats:
    """At `places`, each row of `layers`, which gives the light of equal layers from `start` to `stop`."""
    borders = np.linspace(start, stop, layers.shape[1] + 1)
    return np.moveaxis(-np.diff(ndtr((places[..., None] - borders) / blur)) @ layers.T, -1, 0)


def _log_evidence(spokes: Spokes, terms: Floats, means: Floats, sds: Floats) -> Floats:
    """(priors, spokes, models), from `terms` (terms, samples, models) and their priors (terms, priors, spokes).

    The Cholesky factor is built element by element for all at once, which is far quicker than many small ones.
    """
    light = spokes.light - np.average(spokes.light, axis=1, weights=spokes.weight, keepdims=True)
    means, precisions = means[..., None], sds[..., None] ** -2
    squares = np.sum(spokes.weight * light**2, axis=1)[:, None] + np.sum(precisions * means**2, axis=0)
    lower: list[list[Floats]] = []
    whitened: list[Floats] = []
    determinant: Floats = np.ones(1)
    for term, mean, precision in zip(terms, means, precisions, strict=True):
        row: list[Floats] = []
        for earlier, other in zip(lower, terms, strict=False):
            row.append(_less_products(spokes.weight @ (term * other), row, earlier) / earlier[-1])
        pivot = np.maximum(_less_products(spokes.weight @ term**2 + precision, row, row), precision)
        lower.append([*row, np.sqrt(pivot)])
        whitened.append(_less_products(spokes.weight * light @ term + precision * mean, row, whitened) / lower[-1][-1])
        determinant = determinant * (pivot / precision)
    misfit = np.maximum(_less_products(squares, whitened, whitened), 0)
    return -(_TAILS + len(ACROSS)) / 2 * np.log1p(misfit / _TAILS) - np.log(determinant) / 2


def _less_products(total: Floats, one: list[Floats], other: list[Floats]) -> Floats:
    for left, right in zip(one, other, strict=False):
        total = total - left * right
    return total

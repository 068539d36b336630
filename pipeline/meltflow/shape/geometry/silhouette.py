"""The silhouette of a body with a rounded edge: the place where the smooth ground ends.

A rounded edge is shaded, glints or refracts, so the middle of the step in light lies inside the body, by an amount that
changes with the lamp's direction. Here a profile across the edge is a Gaussian process with a change point: smooth
ground outside, and a step and any shading inside, seen through the camera's point-spread function (PSF). Its marginal
likelihood at each offset says where the edge is, and how well that is known. Several kinds of rim and ground are mixed,
in the shares that are most likely for the photo (empirical Bayes).

Lengths are in units of the blur that a plain step fit finds, and light in units of the noise.

Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, chapter 5.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from scipy.special import logsumexp, ndtr

from meltflow.arrays import Floats

ACROSS = np.linspace(-7.7, 6.3, 21)  # where a profile is sampled; the body is on the negative side
OFFSETS = np.linspace(-3, 3, 31)  # where its edge may lie
_LAYER = 0.4
_DEPTHS = np.arange(_LAYER / 2, 14, _LAYER)

# A camera's PSF: a Gaussian and an unsharp mask. A step fit finds it wider than it is, because shading passes for blur.
_PSF_WIDTH, _SHARPENING, _SHARPENING_WIDTH = 0.85, 0.4, 1.25
_PSF_ERROR = 0.04  # by this share the width, and by this amount the sharpening, may be off at one place
_DEFOCUSED_PX, _DEFOCUSED_WIDTH = 1.7, 0.95  # sharpening acts over a pixel or so, and does little to a wider blur
_MODEL_ERROR = 0.006  # of a profile's range: however quiet the photo, no model is truer than this
_NOISE_LENGTH = 0.9  # interpolation and JPEG make neighbouring samples share their noise
_TEXTURES, _TEXTURE_LENGTH = (1.0, 6.0), 3.3  # a plain ground and a grained one
_SHADOW = 40.0  # the texture of a shadow's or a plume's soft border, which is no edge
_BODY_SLOPE = 0.08  # of the contrast, in a unit of depth


@dataclass(frozen=True)
class Rim:
    """A kind of edge: the sd of its `contrast`, and of its `shading` as a share of that.

    The shading varies over the length `grain`, and fades inward over `width`.
    """

    contrast: float
    shading: float = 0.0
    width: float = 1.0
    grain: float = 1.0

    def covariance(self) -> Floats:
        """Of the shading at `_DEPTHS`."""
        size = self.shading * np.exp(-_DEPTHS / self.width)
        return np.outer(size, size) * _squared_exponential(_DEPTHS, self.grain)


_RIMS = (
    Rim(30),
    Rim(150),
    Rim(30, 1, 2.5, 2.5),
    Rim(100, 0.3, 2.5, 2.5),
    Rim(100, 1.2, 2.5, 2.5),
    Rim(60, 1.2, 20, 3),
    Rim(20, 5, 20, 3),
)


def read_profiles(image: Floats, points_px: Floats, normals: Floats, across_px: Floats, width_px: float) -> Floats:
    """(points, across): the light along each unit normal, averaged over `width_px` along the edge."""
    count = int(np.clip(round(width_px / 1.3), 1, 15))
    sideways = (np.arange(count) - (count - 1) / 2) * width_px / count
    steps = (across_px + 1j * sideways[:, None]).ravel()
    places = (points_px @ [1, 1j])[:, None] + (normals @ [1, 1j])[:, None] * steps
    x, y = places.real.astype(np.float32), places.imag.astype(np.float32)
    light = cv2.remap(np.asarray(image, np.float32), x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return light.reshape(len(points_px), count, len(across_px), *image.shape[2:]).mean(axis=1)


def edge_log_odds(profiles: Floats, blur_px: float) -> Floats:
    """(profiles, offsets): the log of the Bayes factor of an edge at each of `OFFSETS`, against no edge at all."""
    without = _log_likelihoods(profiles, *_no_edge())
    with_edge = _mixture(_log_likelihoods(profiles, *_with_edge(blur_px < _DEFOCUSED_PX)))
    return with_edge - logsumexp(without, axis=1, keepdims=True) + np.log(without.shape[1])


def _log_likelihoods(profiles: Floats, precision: Floats, log_determinant: Floats) -> Floats:
    """Under each model, with the size of the noise integrated out."""
    centred = (profiles - profiles.mean(axis=1, keepdims=True)).astype(float)
    centred /= np.ptp(centred, axis=1, keepdims=True) + 1e-6
    # Each model's quadratic form is linear in the products of samples, so all of them are one matrix product.
    one, other = np.triu_indices(len(ACROSS))
    products = centred[:, one] * centred[:, other] * np.where(one == other, 1, 2)
    squares = np.tensordot(products, precision[..., one, other], (1, -1)).astype(np.float32)
    squares += np.float32(len(ACROSS) * _MODEL_ERROR**2)
    return -(len(ACROSS) - 1) / 2 * np.log(squares) - log_determinant


def _mixture(each: Floats) -> Floats:
    """(profiles, models, offsets) summed over the models, with weights found by expectation-maximisation."""
    peak = each.max(axis=(1, 2), keepdims=True)
    likelihood = np.exp(np.maximum(each - peak, -60))
    of_model = likelihood.sum(axis=2)
    weights = np.ones(each.shape[1], np.float32)
    for _ in range(8):
        shares = of_model * weights
        weights = np.mean(shares / shares.sum(axis=1, keepdims=True), axis=0) + np.float32(1e-3)
    return np.log(weights @ likelihood) + peak[:, 0]


def _squared_exponential(places: Floats, length: float) -> Floats:
    return np.exp(-(((places[:, None] - places) / length) ** 2) / 2)


def _ground(texture: float) -> Floats:
    """Noise, any level, a slight slope, and texture."""
    noise = 0.15 * np.eye(len(ACROSS)) + _squared_exponential(ACROSS, _NOISE_LENGTH)
    return noise + 1e6 + 0.1 * np.outer(ACROSS, ACROSS) + texture**2 * _squared_exponential(ACROSS, _TEXTURE_LENGTH)


def _inverted(covariances: Floats) -> tuple[Floats, Floats]:
    """The precision matrices, and the logs of the roots of the determinants."""
    lower = np.linalg.cholesky(covariances)
    log_determinant = np.log(np.diagonal(lower, axis1=-2, axis2=-1)).sum(axis=-1)
    whitening = np.linalg.inv(lower)
    return whitening.mT @ whitening, log_determinant.astype(np.float32)


def _edge_spread(depth: Floats, width: float, sharpening: float) -> Floats:
    return (1 + sharpening) * ndtr(depth / width) - sharpening * ndtr(depth / np.hypot(width, _SHARPENING_WIDTH))


@cache
def _no_edge() -> tuple[Floats, Floats]:
    return _inverted(np.array([_ground(texture) for texture in (*_TEXTURES, _SHADOW)]))


@cache
def _with_edge(sharpened: bool) -> tuple[Floats, Floats]:
    width, sharpening = (_PSF_WIDTH, _SHARPENING) if sharpened else (_DEFOCUSED_WIDTH, 0.0)
    depth = OFFSETS[:, None] - ACROSS
    layers = -np.diff(_edge_spread(depth[..., None] - _LAYER * np.arange(len(_DEPTHS) + 1), width, sharpening))
    step = _edge_spread(depth, width, sharpening)
    wider = _edge_spread(depth, width * (1 + _PSF_ERROR), sharpening) - step
    sharper = _edge_spread(depth, width, sharpening + _PSF_ERROR) - step
    plain = np.stack([step, _BODY_SLOPE * layers @ _DEPTHS, wider, sharper], axis=-1)
    bodies = [rim.contrast**2 * (plain @ plain.mT + layers @ rim.covariance() @ layers.mT) for rim in _RIMS]
    return _inverted(np.array([body + _ground(texture) for body in bodies for texture in _TEXTURES]))

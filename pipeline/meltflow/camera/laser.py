"""How much of a one-colour light each pixel holds, whatever the colour.

A JPEG keeps colour at half the resolution, so its red channel is a smeared guess at a thin red streak. Its luma has the
full resolution, and for one colour of light on one background it rises with that light alone. So luma is mapped back
through the curve of that colour. Formats without this loss use their strongest channels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meltflow.arrays import Floats
from meltflow.camera.tone import to_light, to_values
from meltflow.campaign.headers.tone import SRGB, ToneCurve

# JPEG's luma, from encoded red, green and blue.
_LUMA = np.array([0.299, 0.587, 0.114])
# Colour is stored in blocks of up to this many pixels a side, and only a block's mean is free of smear.
_BLOCK_PX = 16
_MOST_BLOCKS = 400
# The shares of a photo from which the light's colour is taken.
_BRIGHTEST_BLOCKS, _BRIGHTEST_PIXELS = 0.05, 0.01
_WEAKEST_CHANNEL = 0.005
# Amounts of light, in full scales of the strongest channel. The weaker channels carry the curve on past 1.
_AMOUNTS = 8 * np.linspace(0, 1, 400) ** 3
_LEVELS = np.arange(256) / 255
# Points and weights for a mean over normal noise.
_DEVIATIONS, _SHARES = np.polynomial.hermite_e.hermegauss(21)
_SHARES = _SHARES / _SHARES.sum()
# Lossy coding spreads a clipped value over the last few levels.
CLIPPED_FROM = 0.97


@dataclass(frozen=True, eq=False)
class LumaCurve:
    """The light for each of the 256 luma levels, and the level from which the strongest channel is clipped."""

    light: Floats
    clipped_level: int


class _Response:
    """The mean stored value of a light with noise on it. Near black the noise is cut off, which raises the mean."""

    def __init__(self, noise: float, tone: ToneCurve) -> None:
        self.tone = tone
        self.light = np.linspace(0, 1, 600) ** 3
        self.encoded = to_values(tone, self.light[:, None] + noise * _DEVIATIONS) @ _SHARES

    def encode(self, light: Floats) -> Floats:
        return np.interp(light, self.light, self.encoded)

    def decode(self, encoded: Floats) -> Floats:
        return np.interp(encoded, self.encoded, self.light)


def _channel_noise(luma: NDArray[np.uint8], background: Floats, tone: ToneCurve) -> float:
    """The linear noise, taken as alike in each channel, that would give the luma its scatter."""
    stride = 1 + int(np.sqrt(luma.size / 20_000))
    steps = np.abs(luma[2::stride, 2::stride].astype(np.float32) - luma[:-2:stride, :-2:stride]) / 255
    scatter = float(np.sqrt(np.mean(steps[steps <= 5 * np.median(steps) + 1 / 255] ** 2) / 2))
    noises = np.geomspace(1e-5, 0.05, 30)
    encoded = to_values(tone, background[:, None, None] + noises[:, None] * _DEVIATIONS)
    scatters = np.sqrt(_LUMA**2 @ np.maximum(encoded**2 @ _SHARES - (encoded @ _SHARES) ** 2, 0))
    return float(np.interp(scatter, scatters, noises))


def luma_curve(luma: NDArray[np.uint8], eighth_rgb: NDArray[np.uint8], tone: ToneCurve = SRGB) -> LumaCurve:
    """Fit the light's colour to a JPEG, from its luma and its colour at 1/8 size, both as stored."""
    rows, columns = (side // _BLOCK_PX for side in luma.shape)
    if rows * columns == 0:
        return _curve(_Response(0, tone), np.zeros(3), np.ones(3))
    corners = [eighth_rgb[row : 2 * rows : 2, column : 2 * columns : 2] for row in (0, 1) for column in (0, 1)]
    blocks = sum(corner.astype(np.float32) for corner in corners).reshape(-1, 3) / (4 * 255)  # type: ignore[union-attr]
    usual = np.median(blocks[:: 1 + len(blocks) // 2000], axis=0).astype(float)
    response = _Response(_channel_noise(luma, to_light(tone, usual), tone), tone)
    background = response.decode(usual)
    bright = _brightest(blocks @ _LUMA.astype(np.float32))
    tiles = luma[: rows * _BLOCK_PX, : columns * _BLOCK_PX].reshape(rows, _BLOCK_PX, columns, _BLOCK_PX)
    counts = np.bincount(tiles[bright // columns, :, bright % columns].ravel(), minlength=256)
    colour = _fit_colour(response, background, counts / counts.sum(), blocks[bright].mean(axis=0))
    return _curve(response, background, colour)


def channel_weights(sample_rgb: Floats) -> Floats:
    """Weights for linear channels, from a sample of the pixels. Their sum reads as the strongest channel would.

    A channel with under half the strongest one's signal adds about as much noise as light, and is left out.
    """
    pixels = sample_rgb.reshape(-1, 3)
    excess = pixels - np.median(pixels, axis=0)
    bright = excess.sum(axis=1) >= np.quantile(excess.sum(axis=1), 1 - _BRIGHTEST_PIXELS)
    signal = excess[bright].mean(axis=0)
    if signal.max() <= 0:
        return np.full(3, 1 / 3)
    used = signal >= 0.5 * signal.max()
    return used * signal.max() / signal[used].sum()


def _brightest(levels: Floats) -> NDArray[Any]:
    bright = np.flatnonzero(levels >= np.quantile(levels[:: 1 + len(levels) // 20_000], 1 - _BRIGHTEST_BLOCKS))
    return bright[:: 1 + len(bright) // _MOST_BLOCKS]


def _encoded_along(response: _Response, background: Floats, colour: Floats) -> Floats:
    """Encoded RGB from black up to the background, and on as the light is added."""
    below = np.linspace(0, 1, 50, endpoint=False)[:, None] * background
    return response.encode(np.vstack([below, background + _AMOUNTS[:, None] * colour]))


def _fit_colour(response: _Response, background: Floats, luma_shares: Floats, mean_encoded: Floats) -> Floats:
    """The colour for which pixels with these luma levels average to the encoded RGB that their blocks have."""
    seen = response.decode(mean_encoded) - background
    if seen.max() <= 0:
        return np.ones(3)
    seen = np.maximum(seen, _WEAKEST_CHANNEL * seen.max())
    colour = seen / seen.max()
    for _ in range(8):
        encoded = _encoded_along(response, background, colour)
        means = np.array([luma_shares @ np.interp(_LEVELS, encoded @ _LUMA, channel) for channel in encoded.T])
        colour = colour * np.clip(seen / np.maximum(response.decode(means) - background, 1e-9), 0.5, 2) ** 0.7
        colour = np.maximum(colour / colour.max(), _WEAKEST_CHANNEL)
    return colour


def _curve(response: _Response, background: Floats, colour: Floats) -> LumaCurve:
    # The background's own value is chosen to leave no kink there, which would skew the noise.
    slope = _LUMA * (response.encode(0.999 * background + 1e-4) - response.encode(0.999 * background))
    pedestal = (slope @ background) / (slope @ colour)
    light = np.concatenate([np.linspace(0, pedestal, 50, endpoint=False), pedestal + _AMOUNTS])
    luma = _encoded_along(response, background, colour) @ _LUMA
    rising = np.diff(luma, prepend=-1) > 0
    to_clip = max(np.min((CLIPPED_FROM - background) / colour), 0)
    clipped_level = 255 * min(
        to_values(response.tone, background + to_clip * colour) @ _LUMA, CLIPPED_FROM ** (1 / 2.2)
    )
    return LumaCurve(np.interp(_LEVELS, luma[rising], light[rising]).astype(np.float32), int(np.ceil(clipped_level)))

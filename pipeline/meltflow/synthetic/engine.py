"""A camera's JPEG engine: what happens to a sensor's values before they reach the file."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.srgb import linear_to_srgb, srgb_to_linear


@dataclass(frozen=True)
class Engine:
    """The defaults change nothing."""

    bayer: bool = False  # each pixel records one colour, and the others are interpolated
    gamma: float = 1.0  # power on the sRGB values; under 1 lifts the shadows
    contrast: float = 0.0  # share of an S-curve mixed into the sRGB values
    sharpening: float = 0.0  # amount of an unsharp mask
    sharpening_px: float = 1.0  # its Gaussian's sigma
    quality: int = 92  # to pass to `save_photo`


def random_engine(rng: np.random.Generator) -> Engine:
    """From a neutral picture style to a vivid one."""
    return Engine(
        bayer=True,
        gamma=rng.uniform(0.85, 1.1),
        contrast=rng.uniform(0, 0.6),
        sharpening=rng.uniform(0.1, 1.0),
        sharpening_px=rng.uniform(0.7, 1.6),
        quality=int(rng.integers(82, 98)),
    )


def develop(exposure: Floats, engine: Engine) -> Floats:
    """From what `expose` gives to what `save_photo` takes: the light that the file will seem to hold, read as sRGB."""
    light = np.asarray(exposure, np.float32)
    if engine.bayer and light.ndim == 3:
        light = _demosaiced(light)
    tones = linear_to_srgb(light).astype(np.float32) ** np.float32(engine.gamma)
    tones += engine.contrast * (tones * tones * (3 - 2 * tones) - tones)
    if engine.sharpening:
        tones += engine.sharpening * (tones - cv2.GaussianBlur(tones, (0, 0), engine.sharpening_px))
    return srgb_to_linear(np.clip(tones, 0, 1)).astype(np.float32)


def _demosaiced(rgb: Floats) -> Floats:
    mosaic = rgb[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = rgb[::2, ::2, 0], rgb[1::2, 1::2, 2]
    counts = np.rint(65535 * np.clip(mosaic, 0, 1)).astype(np.uint16)
    return cv2.cvtColor(counts, cv2.COLOR_BayerRGGB2RGB).astype(np.float32) / 65535

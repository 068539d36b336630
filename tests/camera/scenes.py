"""Small simulated scenes for the tests of exposure, focus and movement."""

import cv2
import numpy as np

from meltflow.camera.photo import read_photo
from meltflow.synthetic.sensor import expose, save_photo

SIZE = 800


def ice(shift=(0, 0), melt=0.0):
    """1 inside a cylinder that has lost `melt` pixels at its bottom and nothing on its upper half."""
    y, x = np.indices((SIZE, SIZE), np.float32) - np.reshape(shift[::-1], (2, 1, 1)) - SIZE / 2
    away = np.hypot(x, y) + 1e-6
    return np.clip(150 - melt * np.maximum(y / away, 0) - away, 0, 1)


def streaks(seed, cylinder=0, plume_x=400):
    """Faint streaks, a crowded plume and clipped dots, outside the `cylinder`."""
    rng, light = np.random.default_rng(seed), np.full((SIZE, SIZE), 0.008, np.float32)
    starts = np.vstack([rng.uniform(0, SIZE, (500, 2)), rng.normal((plume_x, 100), (12, 80), (80, 2))])
    for start, length in zip(starts, rng.choice([1, 10, 25, 50], len(starts)), strict=True):
        end = start + length * np.array([0.2, 1])
        cv2.line(light, start.astype(int).tolist(), end.astype(int).tolist(), float(8 / length))
    return light * (1 - 0.9 * cylinder) * (cylinder < 1) + 0.002 * cylinder


def photograph(folder, light, *, seed=0, blur_px=1.0, colour=None, **options):
    seen = expose(light, np.random.default_rng(seed), blur_px=blur_px, colour=colour, read_noise=0.001, uneven=0.2)
    return read_photo(save_photo(folder / ("a.png" if "bits" in options else "a.jpg"), seen, **options))

"""What the fit takes for a streak and is none: spikes, the bright side of an edge, and odd noise."""

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.flow.streaks.model.scene import ALIVE, GAIN, LENGTH, SNR_SQUARED, WIDTH, Scene
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.preprocess.grid import nearest_pixels
from meltflow.flow.streaks.preprocess.resample import WorkingImage

_SHARPEST_LENS_PX = 0.38


def holds_streaks(scene: Scene, background: Background) -> bool:
    """Whether the photo shows tracers at all. Noise can pass for faint specks, but not for clear or many long ones."""
    ends = scene.lines[: scene.filled[0], [0, -1]]
    spanning = np.minimum(ends, [scene.width - 1, scene.height - 1] - ends).min(axis=2).max(axis=1) < 2
    shapeless = scene.used[:, WIDTH] > 2.3 * background.image.blur_px
    rows = scene.used[scene.alive & ~spanning & ~shapeless & ~_blemishes(scene, background)]
    # Heavy compression turns noise into patches of a few levels, and hot pixels into sharp specks.
    peaks = np.exp(rows[:, GAIN]) * np.minimum(0.4 * rows[:, LENGTH] / rows[:, WIDTH], 1)
    raised = peaks > 4 * background.grain.step
    long = raised & (rows[:, LENGTH] > 9 * scene.blur_px)
    soft = background.image.photo_blur_px(scene.blur_px) > _SHARPEST_LENS_PX
    clear = (long & (rows[:, SNR_SQUARED] > 100)) | (raised & soft & (rows[:, SNR_SQUARED] > 200))
    return bool(clear.sum() > 0.08 * len(rows) or long.sum() > max(5, 0.5 * len(rows)))


def drop_blemishes(scene: Scene, background: Background) -> None:
    scene.used[_blemishes(scene, background), ALIVE] = 0


def _blemishes(scene: Scene, background: Background) -> Bools:
    return _spikes(scene.used, background.image) | _edges(scene, background)


def _spikes(rows: Floats, image: WorkingImage) -> Bools:
    """Spots sharper than a lens can draw: clusters of hot pixels, and cosmic rays."""
    sharp = (rows[:, WIDTH] * image.scale) ** 2 - image.added_variance_px2 < _SHARPEST_LENS_PX**2
    return sharp & (rows[:, LENGTH] * image.scale < 6)


def _edges(scene: Scene, background: Background) -> Bools:
    """A smooth background leaves a ridge along a shadow's edge, but with a trench beside it."""
    rows, lines = scene.used, scene.lines[: scene.filled[0]]
    along = lines[:, 3::4] - lines[:, 1::4]
    normals = along[..., ::-1] * [-1, 1] / (np.hypot(along[..., :1], along[..., 1:]) + 1e-12)
    offsets = np.array([-5, -2.5, 2.5, 5])[:, None, None, None] * rows[:, WIDTH, None, None]
    beside = lines[:, 2::4] + offsets * normals
    light = nearest_pixels(background.signal, beside) * nearest_pixels(background.usable, beside)
    depth = -light.mean(axis=2).min(axis=0)
    return depth > np.maximum(0.3 * np.exp(rows[:, GAIN]), 4 * background.noise * np.sqrt(background.gain))

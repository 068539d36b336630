"""From a photo in linear light to its streaks."""

from dataclasses import replace
from typing import Literal

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError
from meltflow.flow.streaks.model.scene import Scene
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.preprocess.beads import bead_spacing
from meltflow.flow.streaks.preprocess.blur import estimate_blur
from meltflow.flow.streaks.preprocess.polarity import has_dark_tracers, optical_depth
from meltflow.flow.streaks.preprocess.resample import resample
from meltflow.flow.streaks.preprocess.sensor_faults import measure_grain, without_faults
from meltflow.flow.streaks.quality.blemishes import drop_blemishes, holds_streaks
from meltflow.flow.streaks.quality.judge import judge
from meltflow.flow.streaks.result import LINE_POINTS, Streaks
from meltflow.flow.streaks.search.rounds import first_round, later_rounds

_LEAST_SIDE_PX = 16
_BLUR_PER_BEAD_SPACING = 0.45  # leaves a ripple of 4 % along a string of beads
_LEAST_WORKING_BLUR_PX = 0.66


def measure_streaks(
    light: Floats,
    *,
    usable: Bools | None = None,
    clipped: Bools | None = None,
    dark: Floats | None = None,
    tracers: Literal["auto", "bright", "dark"] = "auto",
) -> Streaks:
    """Find and measure the streaks and resting tracers of one photo. No argument is changed.

    `light` is H×W and linear, as from `Photo.laser()`. `usable` is False on what must be ignored, such as the ice.
    `clipped` is True where the light is only known to be at least the value given. `dark` is a frame taken with no
    tracers lit, to be subtracted. `tracers` says whether they are brighter or darker than their ground.
    Background, noise and blur are estimated from the photo.
    """
    light, usable, clipped = _checked(light, usable, clipped, dark)
    if min(light.shape) < _LEAST_SIDE_PX or not usable.any():
        return _no_streaks(np.nan)
    grain = measure_grain(light, usable)
    if dark is not None:
        light = light - np.nan_to_num(dark).astype(np.float32)
        grain = replace(grain, sd=measure_grain(light, usable).sd)
    if tracers == "dark" or (tracers == "auto" and has_dark_tracers(light, usable)):
        light, clipped = optical_depth(light), np.zeros_like(clipped)
        grain = measure_grain(light, usable)
    light = without_faults(light, usable, grain)

    def start(blur_px: float, least_blur_px: float = 0.0) -> tuple[Background, Scene, Floats]:
        image = resample(light, usable, clipped, blur_px, least_blur_px)
        background = Background(image, grain)
        return background, *first_round(background)

    blur_px = estimate_blur(light, usable, clipped)
    background, scene, peaks_px = start(blur_px)
    spacing_px = bead_spacing(background.flat, background.weight, peaks_px) * background.image.scale
    if _BLUR_PER_BEAD_SPACING * spacing_px > blur_px:
        background, scene, _ = start(blur_px, _BLUR_PER_BEAD_SPACING * spacing_px)
    else:
        spacing_px = 0.0
        if background.image.scale > 1 and scene.blur_px < _LEAST_WORKING_BLUR_PX:  # the first estimate was too high
            background, scene, _ = start(background.image.photo_blur_px(scene.blur_px))
    if not holds_streaks(scene, background):
        return _no_streaks(background.noise * background.image.scale)
    later_rounds(scene, background)
    drop_blemishes(scene, background)
    return judge(scene, background, spacing_px)


def _checked(
    light: Floats, usable: Bools | None, clipped: Bools | None, dark: Floats | None
) -> tuple[Floats, Bools, Bools]:
    light = np.ascontiguousarray(light, np.float32)
    if light.ndim != 2:
        raise MeltflowError("Streaks are measured in an image of one channel", "Pass Photo.laser()")
    for name, image in (("mask", usable), ("map of clipped pixels", clipped), ("dark frame", dark)):
        if image is not None and np.shape(image) != light.shape:
            sizes = [" × ".join(map(str, np.shape(each)[::-1])) for each in (image, light)]
            raise MeltflowError(f"The {name} is {sizes[0]} px and the photo {sizes[1]} px", "Use one of the same size")
    usable = np.ones(light.shape, bool) if usable is None else np.ascontiguousarray(usable, bool)
    clipped = np.zeros(light.shape, bool) if clipped is None else np.ascontiguousarray(clipped, bool)
    if not np.isfinite(light.sum()):
        finite = np.isfinite(light)
        usable, light = usable & finite, np.where(finite, light, np.median(light[finite]) if finite.any() else 0)
    return light, usable, clipped


def _no_streaks(noise: float) -> Streaks:
    nothing = np.empty(0)
    return Streaks(np.empty((0, LINE_POINTS, 2)), nothing, nothing, nothing, np.empty(0, str), np.nan, noise)

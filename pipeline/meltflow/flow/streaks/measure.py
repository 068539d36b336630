"""From a photo in linear light to its streaks."""

from dataclasses import replace

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError
from meltflow.flow.streaks.backdrop import Backdrop
from meltflow.flow.streaks.beads import bead_spacing
from meltflow.flow.streaks.blemishes import drop_blemishes, holds_streaks
from meltflow.flow.streaks.blur import estimate_blur
from meltflow.flow.streaks.faults import measure_grain, without_faults
from meltflow.flow.streaks.judge import judge
from meltflow.flow.streaks.result import LINE_POINTS, Streaks
from meltflow.flow.streaks.rounds import first_round, later_rounds
from meltflow.flow.streaks.scene import Scene
from meltflow.flow.streaks.working import resample

_LEAST_SIDE_PX = 16
_BLUR_PER_BEAD_SPACING = 0.45  # leaves a ripple of 4 % along a string of beads
_LEAST_WORKING_BLUR_PX = 0.66


def measure_streaks(
    light: Floats, *, usable: Bools | None = None, clipped: Bools | None = None, dark: Floats | None = None
) -> Streaks:
    """Find and measure the streaks and resting tracers of one photo. No argument is changed.

    `light` is H×W and linear, as from `Photo.laser()`. `usable` is False on what must be ignored, such as the ice.
    `clipped` is True where the light is only known to be at least the value given. `dark` is a frame taken with no
    tracers lit, to be subtracted. Background, noise and blur are estimated from the photo.
    """
    light, usable, clipped = _checked(light, usable, clipped, dark)
    if min(light.shape) < _LEAST_SIDE_PX or not usable.any():
        return _no_streaks(np.nan)
    grain = measure_grain(light, usable)
    if dark is not None:
        light = light - np.nan_to_num(dark).astype(np.float32)
        grain = replace(grain, sd=measure_grain(light, usable).sd)
    light = without_faults(light, usable, grain)

    def start(blur_px: float, least_blur_px: float = 0.0) -> tuple[Backdrop, Scene, Floats]:
        image = resample(light, usable, clipped, blur_px, least_blur_px)
        backdrop = Backdrop(image, grain)
        return backdrop, *first_round(backdrop)

    blur_px = estimate_blur(light, usable, clipped)
    backdrop, scene, peaks_px = start(blur_px)
    spacing_px = bead_spacing(backdrop.flat, backdrop.weight, peaks_px) * backdrop.image.scale
    if _BLUR_PER_BEAD_SPACING * spacing_px > blur_px:
        backdrop, scene, _ = start(blur_px, _BLUR_PER_BEAD_SPACING * spacing_px)
    else:
        spacing_px = 0.0
        if backdrop.image.scale > 1 and scene.blur_px < _LEAST_WORKING_BLUR_PX:  # the first estimate was too high
            backdrop, scene, _ = start(backdrop.image.photo_blur_px(scene.blur_px))
    if not holds_streaks(scene, backdrop):
        return _no_streaks(backdrop.noise * backdrop.image.scale)
    later_rounds(scene, backdrop)
    drop_blemishes(scene, backdrop)
    return judge(scene, backdrop, spacing_px)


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

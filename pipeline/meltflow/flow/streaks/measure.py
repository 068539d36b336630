"""From a photo in linear light to its streaks."""

from dataclasses import replace
from typing import Literal

import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.errors import MeltflowError
from meltflow.flow.streaks.forecast.forecaster import Forecaster
from meltflow.flow.streaks.model.scene import Scene, Y
from meltflow.flow.streaks.preprocess.background import Background
from meltflow.flow.streaks.preprocess.beads import bead_spacing
from meltflow.flow.streaks.preprocess.blur import estimate_blur
from meltflow.flow.streaks.preprocess.polarity import has_dark_tracers, optical_depth
from meltflow.flow.streaks.preprocess.resample import resample
from meltflow.flow.streaks.preprocess.response import UNKNOWN_STRETCH
from meltflow.flow.streaks.preprocess.sensor_faults import Grain, measure_grain, without_faults
from meltflow.flow.streaks.quality.blemishes import drop_blemishes, holds_streaks
from meltflow.flow.streaks.quality.evidence import Fit
from meltflow.flow.streaks.quality.judge import judge
from meltflow.flow.streaks.result import Streaks, no_streaks
from meltflow.flow.streaks.search.glinting import (
    STRONG_GLINTING,
    Glinting,
    learn_glinting,
    long_pilot_seeds,
    pilot_seeds,
)
from meltflow.flow.streaks.search.greedy import search
from meltflow.flow.streaks.search.rounds import clear_peaks, first_round, later_rounds
from meltflow.flow.streaks.search.self_calibration import estimate_response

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
    linear: bool = False,
) -> Streaks:
    """Find and measure the streaks and resting tracers of one photo. No argument is changed.

    `light` is H×W, as from `Photo.laser()`. What is left in it of a camera's tone curve and sharpening is estimated and
    undone, unless it is known to be `linear`. `usable` is False on what must be ignored, such as the ice.
    `clipped` is True where the light is only known to be at least the value given. `dark` is a frame taken with no
    tracers lit, to be subtracted. `tracers` says whether they are brighter or darker than their ground.
    Background, noise, blur and glints are estimated from the photo.
    """
    fit = fit_streaks(*_checked(light, usable, clipped, dark), dark=dark, tracers=tracers, linear=linear)
    return judge(fit) if isinstance(fit, Fit) else fit


def fit_streaks(
    light: Floats,
    usable: Bools,
    clipped: Bools,
    *,
    dark: Floats | None = None,
    tracers: Literal["auto", "bright", "dark"] = "auto",
    linear: bool = False,
) -> Fit | Streaks:
    """Everything but the verdict. A photo without tracers gives its empty result at once."""
    if min(light.shape) < _LEAST_SIDE_PX or not usable.any():
        return no_streaks(np.nan)
    grain = measure_grain(light, usable)
    if dark is not None:
        light = light - np.nan_to_num(dark).astype(np.float32)
        grain = replace(grain, sd=measure_grain(light, usable).sd)
    shadows = tracers == "dark" or (tracers == "auto" and has_dark_tracers(light, usable))
    if shadows:
        light, clipped = optical_depth(light), np.zeros_like(clipped)
        grain = measure_grain(light, usable)
    light = without_faults(light, usable, grain)

    background, scene, spacing_px = _first_fit(light, usable, clipped, grain)
    if not holds_streaks(scene, background):
        return no_streaks(background.noise * background.image.scale)
    background.refine()
    # Joining beads has blurred the signs of a tone curve away, and shadows span too little of one to show it.
    response = None if linear or spacing_px or shadows else estimate_response(scene, background)
    if response and response.matters:
        background.undo(response)
    elif background.remove_halo():
        background.refine()
    flow = Forecaster(scene, background.usable)
    later_rounds(scene, background, flow, relit=bool(response and response.matters))
    drop_blemishes(scene, background)
    if not scene.alive.any():
        return no_streaks(background.noise * background.image.scale)
    camera_error = 0.0 if linear else response.doubt if response else UNKNOWN_STRETCH
    return Fit(scene, background, flow, spacing_px, camera_error)


def _first_fit(light: Floats, usable: Bools, clipped: Bools, grain: Grain) -> tuple[Background, Scene, float]:
    """The blind round, at the scale and with the glints that suit the photo. Also the beads' spacing in px, or 0."""

    def prepare(blur_px: float, least_blur_px: float = 0.0) -> tuple[Background, Floats]:
        background = Background(resample(light, usable, clipped, blur_px, least_blur_px), grain)
        return background, clear_peaks(background)

    blur_px = estimate_blur(light, usable, clipped)
    background, seeds = prepare(blur_px)
    spacing_px = bead_spacing(background.flat, background.weight, seeds[:, : Y + 1]) * background.image.scale
    if _BLUR_PER_BEAD_SPACING * spacing_px > blur_px:
        background, seeds = prepare(blur_px, _BLUR_PER_BEAD_SPACING * spacing_px)
    else:
        spacing_px = 0.0
    glinting = _pilot_glinting(background, seeds)
    scene = first_round(background, seeds, glinting)
    if not spacing_px and background.image.scale > 1 and scene.blur_px < _LEAST_WORKING_BLUR_PX:
        background, seeds = prepare(background.image.photo_blur_px(scene.blur_px))  # the first estimate was too high
        scene = first_round(background, seeds, glinting)
    if glinting.sd:
        assumed, glinting = glinting, learn_glinting(scene)
        if glinting.sd > assumed.sd / 2:
            glinting.apply(scene)
        else:  # so free a model has joined streaks that are apart
            scene = first_round(background, seeds, glinting)
    return background, scene, spacing_px


def _pilot_glinting(background: Background, seeds: Floats) -> Glinting:
    """From a fit of a few bright streaks and, if those seem steady, of a few long ones too."""
    signal, blur_px = background.signal, background.image.blur_px
    pilot = first_round(background, pilot_seeds(seeds, signal, blur_px), STRONG_GLINTING)
    if (glinting := learn_glinting(pilot, pilot=True)).sd:
        return glinting
    search(pilot, long_pilot_seeds(seeds, signal, blur_px), 0)
    return learn_glinting(pilot, pilot=True)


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

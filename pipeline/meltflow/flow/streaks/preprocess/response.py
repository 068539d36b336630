"""What a camera's JPEG engine has done to the light, and how to undo it: a tone curve, then sharpening."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner, kernel
from meltflow.flow.streaks.preprocess.grid import smooth

DISPLAY_POWER = 0.45  # cameras work on light raised to about this power
SHARPENING_BLURS = 1.5  # the radius of the unsharp mask that stands for any camera's

_SLIGHT_STRETCH, _SLIGHT_SHARPENING = 0.06, 0.1  # JPEG loss alone can mimic this much
UNKNOWN_STRETCH = 0.15  # standard deviation, in blurs, over picture styles, where too few streaks tell
# Tables have a step for each of these tones: values over a bright streak's, raised to the display power.
_STEPS = np.linspace(0, 4, 32768)
# A root is quicker to take than a power, so this gives a tone, in steps, from the step of the value's root.
_TONES_OF_ROOTS = (_STEPS ** (2 * DISPLAY_POWER) / _STEPS[1]).astype(np.float32)
_Levels = tuple[float, float, float]  # the least ground, the least value, and the squared steps of a root to a value
_EXPONENTS = (0.4, 2.0)  # no picture style is steeper or flatter than this


@dataclass(frozen=True)
class Response:
    """With x a value over `bright`, ln x exceeds the log of the true light by `power` ln x + `bend` x^0.45."""

    power: float
    bend: float
    sharpening: float
    bright: float
    usual: float  # the value at half of a usual streak's height, which undoing keeps
    darkest: float  # the ground is taken as no darker, since a dark frame may have taken its level away
    stretch: float  # by how many blurs it lengthens a usual streak; negative if it shortens it
    stretch_sd: float

    @property
    def matters(self) -> bool:
        return abs(self.stretch) > max(self.stretch_sd, _SLIGHT_STRETCH) or self.sharpening > _SLIGHT_SHARPENING

    @property
    def doubt(self) -> float:
        """The standard deviation, in blurs, of the stretch that remains. In trials it is a quarter of the stretch."""
        return float(np.hypot(self.stretch_sd, self.stretch / 4 if self.matters else self.stretch))

    def undone(self, flat: Floats, ground: Floats, blur_px: float) -> Floats:
        """The true light above the ground, from the photo's."""
        tones, ground = np.empty_like(flat), np.ascontiguousarray(ground)
        levels = self.darkest, 0.3 * self.darkest, 1 / (self.bright * _STEPS[1] ** 2)
        _find_tones(flat, ground, levels, _TONES_OF_ROOTS, tones)
        if self.sharpening:
            blurred = smooth(tones, SHARPENING_BLURS * blur_px)
            cv2.addWeighted(tones, 1 - self.sharpening, blurred, self.sharpening, 0, tones)
        _find_light(flat, ground, levels, _TONES_OF_ROOTS, self._light, tones)
        return tones

    def slope(self, value: float) -> float:
        """The true light that a small step in the photo stands for, at this value."""
        values = max(value, self.darkest) * np.array([0.9, 1.1])
        return float(
            np.diff(np.interp((values / self.bright) ** DISPLAY_POWER, _STEPS, self._light))[0] / np.diff(values)[0]
        )

    @cached_property
    def _light(self) -> Floats:
        """For each step of tone."""
        tones = _STEPS[1:]
        exponents = np.clip(1 - self.power - DISPLAY_POWER * self.bend * np.minimum(tones, 1.2), *_EXPONENTS)
        logs = np.cumsum(exponents * np.gradient(np.log(tones))) / DISPLAY_POWER
        logs -= np.interp((self.usual / self.bright) ** DISPLAY_POWER, tones, logs)
        return np.append(0, self.usual * np.exp(logs)).astype(np.float32)


@inner
def _look_up(table: Floats, step: float | np.float32) -> np.float32:
    return table[np.uint32(min(max(step, 0.0) + 0.5, len(table) - 1))]


@inner
def _tone(value: float, levels: _Levels, tones_of_roots: Floats) -> np.float32:
    return _look_up(tones_of_roots, np.sqrt(np.float32(max(value, levels[1]) * levels[2])))


@kernel
def _find_tones(flat: Floats, ground: Floats, levels: _Levels, tones_of_roots: Floats, out: Floats) -> None:
    for y in range(flat.shape[0]):
        for x in range(flat.shape[1]):
            out[y, x] = _tone(flat[y, x] + max(ground[y, x], levels[0]), levels, tones_of_roots)


@kernel
def _find_light(
    flat: Floats, ground: Floats, levels: _Levels, tones_of_roots: Floats, light: Floats, tones: Floats
) -> None:
    """In place of the tones. What lies under the least value is kept as it is."""
    for y in range(flat.shape[0]):
        for x in range(flat.shape[1]):
            level = max(ground[y, x], levels[0])
            above = _look_up(light, tones[y, x]) - _look_up(light, _tone(level, levels, tones_of_roots))
            tones[y, x] = above + min(flat[y, x] + level - levels[1], 0.0)

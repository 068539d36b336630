"""What a camera's JPEG engine has done to the light, and how to undo it: a tone curve, then sharpening."""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.flow.streaks.preprocess.grid import smooth

DISPLAY_POWER = 0.45  # cameras work on light raised to about this power
SHARPENING_BLURS = 1.5  # the radius of the unsharp mask that stands for any camera's

_SLIGHT_STRETCH, _SLIGHT_SHARPENING = 0.06, 0.1  # JPEG loss alone can mimic this much
UNKNOWN_STRETCH = 0.08  # standard deviation, in blurs, over picture styles, where too few streaks tell
_TONES = np.linspace(0, 4, 32768)  # values raised to the display power, over those of a bright streak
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
        return abs(self.stretch) > max(2 * self.stretch_sd, _SLIGHT_STRETCH) or self.sharpening > _SLIGHT_SHARPENING

    @property
    def doubt(self) -> float:
        """The standard deviation, in blurs, of the stretch that remains. In trials it is a quarter of the stretch."""
        return float(
            np.hypot(min(self.stretch_sd, UNKNOWN_STRETCH), self.stretch / 4 if self.matters else self.stretch)
        )

    def undone(self, flat: Floats, ground: Floats, blur_px: float) -> Floats:
        """The true light above the ground, from the photo's."""
        ground = np.maximum(ground, np.float32(self.darkest))
        values = flat + ground
        tones, least = self._tones(values), np.float32(0.3 * self.darkest)
        tones -= np.float32(self.sharpening) * (tones - smooth(tones, SHARPENING_BLURS * blur_px))
        return self._light(tones) - self._light(self._tones(ground)) + np.minimum(values - least, 0)

    def slope(self, value: float) -> float:
        """The true light that a small step in the photo stands for, at this value."""
        values = max(value, self.darkest) * np.array([0.9, 1.1], np.float32)
        return float(np.diff(self._light(self._tones(values).ravel()))[0] / np.diff(values)[0])

    def _tones(self, values: Floats) -> Floats:
        return np.asarray(
            cv2.pow(np.maximum(values, np.float32(0.3 * self.darkest)) / np.float32(self.bright), DISPLAY_POWER)
        )

    def _light(self, tones: Floats) -> Floats:
        exponents = np.clip(1 - self.power - DISPLAY_POWER * self.bend * np.minimum(_TONES[1:], 1.2), *_EXPONENTS)
        logs = np.cumsum(exponents * np.gradient(np.log(_TONES[1:]))) / DISPLAY_POWER
        logs -= np.interp((self.usual / self.bright) ** DISPLAY_POWER, _TONES[1:], logs)
        table = np.append(0, self.usual * np.exp(logs)).astype(np.float32)
        return table.take((tones * np.float32(1 / _TONES[1]) + np.float32(0.5)).astype(np.intp), mode="clip")

"""The tone curve that a camera's JPEG engine has put on the light, and how to undo it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meltflow.arrays import Floats
from meltflow.compiled import inner, kernel

DISPLAY_POWER = 0.45  # cameras work on light raised to about this power

_SLIGHT_STRETCH = 0.06  # JPEG loss alone can mimic this much
_SURE_SDS, _MOST_STRETCH = 4, 0.25  # of a curve that lengthens
UNKNOWN_STRETCH = 0.15  # standard deviation, in blurs, over picture styles, where too few streaks tell
# Tables have a step for each of these tones: values over a bright streak's, raised to the display power.
_STEPS = np.linspace(0, 4, 32768)
# A root is quicker to take than a power, so this gives a tone, in steps, from the step of the value's root.
_TONES_OF_ROOTS = np.rint(_STEPS ** (2 * DISPLAY_POWER) / _STEPS[1]).astype(np.int32)
_Levels = tuple[float, float, float]  # the least ground, the least value, and the squared steps of a root to a value
_EXPONENTS = (0.4, 2.0)  # no picture style is steeper or flatter than this


@dataclass(frozen=True)
class Response:
    """With x a value over `bright`, ln x exceeds the log of the true light by `power` ln x + `bend` x^0.45."""

    power: float
    bend: float
    bright: float
    usual: float  # the value at half of a usual streak's height, which undoing keeps
    darkest: float  # the ground is taken as no darker, since a dark frame may have taken its level away
    stretch: float  # by how many blurs it lengthens a usual streak; negative if it shortens it
    stretch_sd: float

    @property
    def matters(self) -> bool:
        """No picture style lengthens a streak by much, but beads that nearly touch pass for one that does."""
        if self.stretch > 0:
            return max(_SURE_SDS * self.stretch_sd, _SLIGHT_STRETCH) < self.stretch < _MOST_STRETCH
        return -self.stretch > max(self.stretch_sd, _SLIGHT_STRETCH)

    @property
    def doubt(self) -> float:
        """The standard deviation, in blurs, of the stretch that remains. In trials it is a quarter of the stretch."""
        return float(np.hypot(self.stretch_sd, self.stretch / 4 if self.matters else self.stretch))

    def undone(self, flat: Floats, ground: Floats) -> Floats:
        """The true light above the ground, from the photo's."""
        light, ground = np.empty_like(flat), np.ascontiguousarray(ground)
        levels = self.darkest, 0.3 * self.darkest, 1 / (self.bright * _STEPS[1] ** 2)
        _find_light(flat, ground, levels, self._light[_TONES_OF_ROOTS], light)
        return light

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
def _true_light(value: float, levels: _Levels, light_of_roots: Floats) -> np.float32:
    step = np.sqrt(np.float32(max(value, levels[1]) * levels[2]))
    return light_of_roots[np.uint32(min(step + 0.5, len(light_of_roots) - 1))]


@kernel
def _find_light(flat: Floats, ground: Floats, levels: _Levels, light_of_roots: Floats, out: Floats) -> None:
    """What lies under the least value is kept as it is."""
    for y in range(flat.shape[0]):
        for x in range(flat.shape[1]):
            level = max(ground[y, x], levels[0])
            above = _true_light(flat[y, x] + level, levels, light_of_roots) - _true_light(level, levels, light_of_roots)
            out[y, x] = above + min(flat[y, x] + level - levels[1], 0.0)

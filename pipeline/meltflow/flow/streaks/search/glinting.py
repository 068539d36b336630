"""Whether a photo's tracers glint, how strongly and how fast."""

from dataclasses import dataclass, replace

import numpy as np

from meltflow.arrays import Floats
from meltflow.flow.streaks.model.glint import log_heights
from meltflow.flow.streaks.model.scene import (
    GLINT_COUNT,
    GLINT_SD,
    GLINT_STALE,
    GLINT_TIME,
    HEADING,
    LENGTH,
    SNR_SQUARED,
    WIDTH,
    Scene,
    Y,
)
from meltflow.flow.streaks.preprocess.grid import nearest_pixels

_PILOT_SEEDS, _LONG_PILOT_SEEDS = 30, 12
_RIDGE = 4.0  # blurs, each way from a seed
_LONG = 16.0  # blurs; shorter streaks show little of their glints
_CLEAR_SNR = 5.0  # of one width of a streak; in more noise, glints cannot be told from it
# Roughness is the sd of the quick changes in the log of the light. Noise and JPEG loss give a steady streak the first.
_STEADY_ROUGHNESS, _LEAST_ROUGHNESS = 0.02, 0.03
_MOST_SD_OVER_ROUGHNESS = 4.0  # true glints give 2 to 4; overlapping streaks among steady ones give more
_MOST_SD, _TIMES = 1.2, (0.015, 0.15)  # what the series can describe
_TIME_SHORTFALL = 1.25  # noise steepens the fitted slopes, so simulated glints last this much longer than they seem
_PLACES = np.linspace(-0.8, 0.8, 33)  # along a streak, clear of its ends
_FEWEST_STREAKS, _ENOUGH_IN_PILOT, _ENOUGH_STREAKS = 3, 8, 16
_MOST_STREAKS = 400


@dataclass(frozen=True)
class Glinting:
    sd: float = 0.0  # of the log of a tracer's light
    time: float = 0.045  # sigma, in exposures, of the Gaussian that smooths white noise into that log

    def apply(self, scene: Scene) -> None:
        """Make it the prior of every streak, from its next fit on."""
        scene.common[[GLINT_SD, GLINT_TIME]] = self.sd, self.time
        scene.used[:, GLINT_STALE] = 1


STRONG_GLINTING = Glinting(0.5)  # assumed for a pilot, since it can describe any weaker


def pilot_seeds(seeds: Floats, signal: Floats, blur_px: float) -> Floats:
    """A few of the brighter seeds that lie on a ridge, and so on a streak long enough to show glints."""
    bright = _on_ridge(seeds[: max(len(seeds) // 2, 4 * _PILOT_SEEDS)], signal, _RIDGE * blur_px)
    return bright[:: 1 + len(bright) // _PILOT_SEEDS]


def long_pilot_seeds(seeds: Floats, signal: Floats, blur_px: float) -> Floats:
    """A few seeds on the longest ridges. Their light is spread thin, so they are seldom among the brighter."""
    long = _on_ridge(_on_ridge(seeds, signal, _RIDGE * blur_px), signal, 2 * _RIDGE * blur_px)
    return long[:: 1 + len(long) // _LONG_PILOT_SEEDS]


def _on_ridge(seeds: Floats, signal: Floats, reach_px: float) -> Floats:
    step = reach_px * np.column_stack([np.cos(seeds[:, HEADING]), np.sin(seeds[:, HEADING])])
    before, at, after = (nearest_pixels(signal, seeds[:, : Y + 1] + side * step) for side in (-1, 0, 1))
    return seeds[np.minimum(before, after) > 0.15 * at]


def learn_glinting(scene: Scene, pilot: bool = False) -> Glinting:
    """From the glints fitted to the longer streaks that are clear."""
    rows, lines = scene.used, scene.lines[: scene.filled[0]]
    sharp = scene.alive & (rows[:, GLINT_COUNT] > 0) & (rows[:, WIDTH] < 1.5 * scene.blur_px)
    clear = sharp & (rows[:, SNR_SQUARED] * rows[:, WIDTH] / rows[:, LENGTH] > _CLEAR_SNR**2)
    if clear.sum() < max(_FEWEST_STREAKS, sharp.sum() / 4):
        return Glinting()
    unclipped = clear.copy()  # a clipped streak's height is anyone's guess
    unclipped[clear] = nearest_pixels(scene.weight, lines[clear]).min(axis=1) > 0
    enough = _ENOUGH_IN_PILOT if pilot else _ENOUGH_STREAKS
    rows = rows[unclipped if unclipped.sum() >= enough else clear]
    rows = rows[rows[:, LENGTH] >= min(_LONG * scene.blur_px, np.sort(rows[:, LENGTH])[-enough:][0])]
    if (roughness := _roughness(rows)) < _LEAST_ROUGHNESS:
        return Glinting()
    found = _strength(rows)
    return replace(found, sd=min(found.sd, _MOST_SD_OVER_ROUGHNESS * np.sqrt(roughness**2 - _STEADY_ROUGHNESS**2)))


def _strength(rows: Floats) -> Glinting:
    """The rate follows from the slopes of the light (Rice 1944)."""
    rows = rows[:: 1 + len(rows) // _MOST_STREAKS]
    logs = log_heights(rows, _PLACES)
    logs, rows = (each[rows[:, LENGTH] >= np.median(rows[:, LENGTH])] for each in (logs, rows))
    variance = np.median(logs.var(axis=1))
    slopes = np.median((np.diff(logs, axis=1) ** 2).mean(axis=1)) / ((_PLACES[1] - _PLACES[0]) / 2) ** 2
    seen, blur = np.sqrt(variance / (2 * slopes)), np.median(rows[:, WIDTH] / rows[:, LENGTH])
    time = np.sqrt(max(seen**2 - blur**2, (0.6 * seen) ** 2))
    # The blur has averaged some of the variance away, and each streak's own mean has taken some.
    sd = np.sqrt(variance * seen / time / max(1 - 2 * np.sqrt(np.pi) * seen / _PLACES[-1], 0.5))
    return Glinting(float(min(sd, _MOST_SD)), float(np.clip(_TIME_SHORTFALL * time, *_TIMES)))


def _roughness(rows: Floats) -> float:
    """The sd of the log of the light along the smoothest fifth: steady streaks that overlap look rough too."""
    logs = log_heights(rows[:: 1 + len(rows) // _MOST_STREAKS], _PLACES)
    # A tracer that only speeds up or fades changes smoothly.
    rough = logs - np.polynomial.polynomial.polyval(_PLACES, np.polynomial.polynomial.polyfit(_PLACES, logs.T, 2))
    return float(np.quantile(rough.std(axis=1), 0.2))

"""What a streak's neighbours say that its length, heading and curvature should be.

A plane is fitted to each. Where that fails, as in a plume, the length is kriged along the streamlines.
"""

from typing import NamedTuple

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.nearest import nearest
from meltflow.flow.streaks.forecast import planes
from meltflow.flow.streaks.forecast.ends import Ends
from meltflow.flow.streaks.forecast.streamline_kriging import NEIGHBOURS, StreamlineKriging
from meltflow.flow.streaks.model.glint import total_light
from meltflow.flow.streaks.model.scene import (
    HEADING,
    LENGTH,
    LENGTH_SD,
    MISFIT,
    PRIOR_HEADING,
    PRIOR_LENGTH,
    PRIOR_LENGTH_SD,
    PRIOR_PRECISION,
    SNR_SQUARED,
    Scene,
    X,
    Y,
)

_APART = 2.8  # blurs from an end to another streak, beyond which they share no light to speak of
_PIECE_LIGHT = 0.25  # of the median streak's light
_CLEAR_SNR, _POOR_MISFIT, _LEAST_TRUST = 10.0, 60.0, 0.02
_DIRECTED = 6.0  # blurs of length that give a sure heading
LONG_BLURS = 14.0  # from this length, streaks overlap and are worth more than a plane
_PLANE_ERROR = 0.08  # share of the length, up to which the plane is good enough
_SMOOTH_ERROR = 0.1  # of its own sd, up to which it rests on more streaks than a stream function would
_SWEEPS, _SEED_SWEEPS = 12, 6


class OwnLengths(NamedTuple):
    """What each row of a scene says for itself."""

    length: Floats
    sd: Floats
    whole: Floats  # the chance that it is one tracer's whole streak


def own_lengths(rows: Floats) -> tuple[Floats, Floats]:
    """Each streak's length and its standard deviation with its neighbours' prior taken out."""
    share = np.clip(rows[:, PRIOR_PRECISION] * rows[:, LENGTH_SD] ** 2, 0, 0.75)
    length = (rows[:, LENGTH] - share * rows[:, PRIOR_LENGTH]) / (1 - share)
    return np.maximum(length, 0), rows[:, LENGTH_SD] / np.sqrt(1 - share)


class LocalFlow:
    """The streaks that are sure enough to speak for the flow round them."""

    def __init__(self, scene: Scene, ends: Ends) -> None:
        rows, self.blur_px = scene.used, scene.blur_px
        uncut, light = scene.alive & ~ends.at_frame & ~ends.at_mask, total_light(rows)
        light /= np.median(light[uncut]) if uncut.any() else 1.0
        trust, (length, length_sd) = uncut * _trust(rows, ends, light), own_lengths(rows)
        self.ids = np.flatnonzero(trust > _LEAST_TRUST)
        self.table = np.column_stack([rows[:, X], rows[:, Y], rows[:, HEADING], length, length_sd, trust])[self.ids]
        directed, whole = np.minimum(length / (_DIRECTED * self.blur_px), 1), uncut * _chance_whole(ends, light)
        self.kriging = StreamlineKriging(rows[:, : Y + 1], rows[:, HEADING], directed, length, length_sd, whole)
        self.own = OwnLengths(length, length_sd, whole)

    def tell_streaks(self, scene: Scene) -> Bools:
        """Write into each of the scene's rows what is usual where it lies. No streak predicts itself.

        Returns where the flow is rough: a plane through the neighbours' lengths leaves some doubt.
        """
        rows = scene.used
        spacing = self._fit_planes(rows, np.arange(len(rows)))
        rough = _rough(rows)
        self.kriging.weigh_against(rows[:, PRIOR_LENGTH], rows[:, PRIOR_LENGTH_SD])
        doubt = np.maximum(rows[:, PRIOR_LENGTH_SD], np.abs(rows[:, LENGTH] - rows[:, PRIOR_LENGTH]))
        if len(at := np.flatnonzero(scene.alive & self._too_thin(rows, doubt))):
            rows[at, PRIOR_LENGTH], rows[at, PRIOR_LENGTH_SD] = self.kriging.learn(at, spacing[at], _SWEEPS)
        return rough

    def tell_seeds(self, seeds: Floats) -> Bools:
        """The same, for places where a streak may be started."""
        spacing = self._fit_planes(seeds, np.full(len(seeds), -1))
        rough = _rough(seeds)
        if len(at := np.flatnonzero(self._too_thin(seeds, seeds[:, PRIOR_LENGTH_SD]))):
            found = self.kriging.forecast(seeds[at, : Y + 1], seeds[at, PRIOR_HEADING], spacing[at], _SEED_SWEEPS)
            seeds[at, PRIOR_LENGTH], seeds[at, PRIOR_LENGTH_SD] = found
        return rough

    def _fit_planes(self, rows: Floats, ids: Ints) -> Floats:
        """Returns the distance from each row to its twelfth nearest streak."""
        if len(self.ids) <= planes.FEWEST or not len(rows):
            return np.zeros(len(rows))
        distance, near = nearest(self.table[:, : Y + 1], rows[:, : Y + 1], min(planes.NEIGHBOURS, len(self.ids)))
        near[self.ids[near] == ids[:, None]] = -1
        planes.fit_planes(rows, self.table, near, self.blur_px)
        return distance[:, :13].max(axis=1)

    def _too_thin(self, rows: Floats, doubt: Floats) -> Bools:
        """Where the streaks are long and a plane does not describe them."""
        length = np.maximum(rows[:, LENGTH], rows[:, PRIOR_LENGTH])
        return (length > LONG_BLURS * self.blur_px) & (doubt > _PLANE_ERROR * length) & (len(self.ids) > NEIGHBOURS)


def _rough(rows: Floats) -> Bools:
    return rows[:, PRIOR_LENGTH_SD] > _SMOOTH_ERROR * rows[:, PRIOR_LENGTH]


def _trust(rows: Floats, ends: Ends, light: Floats) -> Floats:
    """A weight in the planes. Clear, well fitted streaks that stand alone count most; a piece holds little light."""
    clear = np.minimum(rows[:, SNR_SQUARED] / _CLEAR_SNR**2, 1) / (1 + np.maximum(rows[:, MISFIT], 0) / _POOR_MISFIT)
    alone = np.clip(ends.to_other_line / _APART, 0.2, 1) ** 2 * np.clip(ends.to_other_end / _APART, 0.4, 1)
    return clear * alone * np.minimum(light / _PIECE_LIGHT, 1) ** 2


def _chance_whole(ends: Ends, light: Floats) -> Floats:
    """In simulated plumes, nine in ten streaks with free ends are whole, and three in ten that end on another."""
    free = np.interp(ends.to_other_line, [0, _APART], [0.3, 0.9]) * np.interp(ends.to_other_end, [0, _APART], [0.55, 1])
    return free * np.minimum(light / (2 * _PIECE_LIGHT), 1)

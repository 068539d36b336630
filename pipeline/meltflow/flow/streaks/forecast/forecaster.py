"""Tells each streak, round after round, what is usual where it lies.

Its neighbours always speak. Where they leave many long streaks in doubt, a stream function for the whole photo is asked
too, unless the clear streaks show that the flow is not plane.
"""

import numpy as np

from meltflow.arrays import Bools, Floats, Ints
from meltflow.flow.streaks.forecast.ends import Ends, survey_ends
from meltflow.flow.streaks.forecast.local_flow import LONG_BLURS, LocalFlow
from meltflow.flow.streaks.forecast.stream_spline import StreamSpline
from meltflow.flow.streaks.model.scene import GLINT_SD, PRIOR_LENGTH, PRIOR_LENGTH_SD, Scene, Y

_VERY_LONG = 25.0  # blurs
_MISS = 0.2  # share of its forecast by which a streak in doubt is off
_LEAST_IN_DOUBT, _LEAST_SHARE_IN_DOUBT = 4, 0.2  # of the very long streaks
_SURE = 0.7  # chance of being whole
# The stream function must forecast this share as many sure streaks as their neighbours do, to about this accuracy.
# Less is asked in the first rounds, when the headings are still rough.
_LEAST_HITS, _HIT = (0.7, 0.7, 0.8), 0.06


class Forecaster:
    def __init__(self, scene: Scene, usable: Bools) -> None:
        self.scene, self.usable = scene, usable
        self._local: LocalFlow | None = None
        self._spline: StreamSpline | None = None
        self._tangled, self._rounds = False, 0

    def tell_streaks(self) -> Ends:
        """Write the priors into the scene's rows."""
        scene, ends = self.scene, survey_ends(self.scene, self.usable)
        self._local = local = LocalFlow(scene, ends)
        rough = local.tell_streaks(scene)
        # One round mends most of the blind one's faults, unless streaks glint.
        if self._rounds or scene.common[GLINT_SD]:
            self._tangled = self._tangled or _many_in_doubt(scene, local)
        if self._tangled:
            spline = StreamSpline(scene, local.own, self._spline)
            least_hits = _LEAST_HITS[min(self._rounds, len(_LEAST_HITS) - 1)]
            self._spline = spline if _is_plane(scene, local, spline, least_hits) else None
        if self._spline:
            ids, asked = self._spline.ids, rough[self._spline.ids]
            _blend(scene.used, ids[asked], self._spline.length[asked], self._spline.length_sd[asked], scene.blur_px)
        self._rounds += 1
        return ends

    def tell_seeds(self, seeds: Floats) -> None:
        """The same for places where a streak may be started, by the streaks as they were last told."""
        assert self._local
        rough = np.flatnonzero(self._local.tell_seeds(seeds))
        if self._spline and len(rough):
            _blend(seeds, rough, *self._spline.forecast(seeds[rough, : Y + 1]), self.scene.blur_px)


def _many_in_doubt(scene: Scene, local: LocalFlow) -> bool:
    (length, _, whole), usual = local.own, scene.used[:, PRIOR_LENGTH]
    long = (usual > _VERY_LONG * scene.blur_px) & (whole > 0)
    in_doubt = long & (np.abs(length - usual) > _MISS * usual)
    return bool(in_doubt.sum() >= max(_LEAST_IN_DOUBT, _LEAST_SHARE_IN_DOUBT * long.sum()))


def _is_plane(scene: Scene, local: LocalFlow, spline: StreamSpline, least_hits: float) -> bool:
    length, _, whole = (values[spline.ids] for values in local.own)
    usual = scene.used[spline.ids, PRIOR_LENGTH]
    sure = (whole > _SURE) & (np.minimum(length, usual) > LONG_BLURS * scene.blur_px)
    hits = [np.exp(-0.5 * ((each[sure] / length[sure] - 1) / _HIT) ** 2).sum() for each in (spline.length, usual)]
    return bool(hits[0] > least_hits * hits[1])


def _blend(rows: Floats, at: Ints, length: Floats, sd: Floats, blur_px: float) -> None:
    """The less the two forecasts agree, the more the stream function's counts."""
    local, local_sd = rows[at, PRIOR_LENGTH], rows[at, PRIOR_LENGTH_SD]
    share = sd**2 / (sd**2 + local_sd**2 + (length - local) ** 2 + 1e-12)
    long = (local > LONG_BLURS * blur_px) | (length > _VERY_LONG * blur_px)
    rows[at[long], PRIOR_LENGTH] = (length + share * (local - length))[long]
    rows[at[long], PRIOR_LENGTH_SD] = (sd * np.sqrt(1 - share / 2))[long]

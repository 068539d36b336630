"""The light along a closed curve, unrolled: a row for each station, and a column for each step outward."""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.flow.ice.outline import outward_normals
from meltflow.flow.ice.overview import box_mean
from meltflow.flow.ice.rays import light_across

LEAST_STEP_PX = 0.6
_RAY_PX = 1.6  # samples this far apart are averaged, so that the noise falls and no thin rim slips between them
_MOST_RAYS, _MOST_SUBSTEPS = 6, 4
_LOCAL_SAMPLES = 7


@dataclass(frozen=True)
class Layout:
    stations: int
    steps: int
    step_share: float

    @property
    def across(self) -> Floats:
        """Each column's distance from the curve, in steps."""
        return np.arange(self.steps) - (self.steps - 1) / 2


WIDE = Layout(120, 40, 1 / 80)  # a step is this share of the ice's radius
CLOSE = Layout(180, 24, 0.7)  # and here of its edge's width


def unroll(light: Floats, curve_px: Floats, steps: int, step_px: float) -> Floats:
    """`curve_px` has evenly spaced stations. Each value is the mean over its own patch of the photo."""
    apart_px = float(np.hypot(*(curve_px[1] - curve_px[0])))
    rays = min(max(round(apart_px / max(_RAY_PX, step_px)), 1), _MOST_RAYS)
    substeps = min(max(round(step_px / _RAY_PX), 1), _MOST_SUBSTEPS)
    across = (np.arange(steps * substeps) + 0.5) / substeps - steps / 2
    fine = light_across(light, curve_px, outward_normals(curve_px, 1), step_px * across, rays)
    return fine.reshape(len(curve_px), -1, substeps) @ np.full(substeps, 1 / substeps, np.float32)


def strip_noise(strip: Floats) -> float:
    """Of one value. It is read from the quietest quarter of the steps between stations, as the rest hold streaks."""
    steps = np.sort(np.abs(strip[1::2] - strip[::2]), axis=None)
    return max(2.2 * float(steps[len(steps) // 4]), 1e-4 * float(steps[-len(steps) // 100]), 1e-12)


def contrasts(strip: Floats, polarity: int) -> Floats:
    """(stations, steps, 3), free of the exposure: against the noise, against the light nearby, and against the ground.

    A rim may be a thousand times as high as a step, so the first and last are compressed. The second keeps the shape.
    """
    noise, ground = strip_noise(strip), float(np.sort(strip[::2], axis=None)[strip.size // 4])
    excess = (strip - ground) / np.float32(noise)
    detail = excess - box_mean(excess, _LOCAL_SAMPLES)
    local = detail / np.sqrt(box_mean(detail * detail, _LOCAL_SAMPLES) + 4)
    ratio = np.log((np.maximum(strip, 0) + 3 * noise) / np.float32(max(ground, 0) + 3 * noise))
    return polarity * np.stack([np.arcsinh(excess / 3) / 2, local, ratio], axis=-1)

"""Flows with known answers, as faultless streaks or as small photos."""

import numpy as np

from meltflow.flow.regime.quantities import describe_flow
from meltflow.flow.velocities import measure_velocities
from meltflow.synthetic.flow_photos import centred_camera, expose_flow
from meltflow.synthetic.flows import SideFlow
from meltflow.synthetic.sensor import expose, save_photo

SIZE_PX = (1400, 2000)
CAMERA = centred_camera(SIZE_PX, 0.2)
EXPOSURE_S = 8.0


def detect(flow, seed=0, tracers=1500, size_px=SIZE_PX):
    """A detection, and the sign that gives each streak its true direction."""
    rng = np.random.default_rng(seed)
    return expose_flow(flow, centred_camera(size_px, 0.2), size_px, rng, tracers=tracers).detection(rng)


def measure(flow, seed=0, tracers=1500, size_px=SIZE_PX, **options):
    detection, true_sign = detect(flow, seed, tracers, size_px)
    view = "side" if isinstance(flow, SideFlow) else "front"
    return measure_velocities(detection, centred_camera(size_px, 0.2), EXPOSURE_S, view=view, **options), true_sign


def describe(flow, seed=0, tracers=1500, size_px=SIZE_PX):
    found, _ = measure(flow, seed, tracers, size_px)
    return describe_flow(found.tracks, found.directions, found.body, found.view)


class Formula:
    """Any velocity(x, y) -> (u, v) about round ice."""

    def __init__(self, velocity, radius_mm=50.0):
        self._velocity, self._radius_mm = velocity, radius_mm

    def outline_mm(self):
        phi = np.linspace(0, 2 * np.pi, 200, endpoint=False)
        return self._radius_mm * np.column_stack([np.sin(phi), np.cos(phi)])

    def velocity_mm_s(self, points_mm):
        return np.column_stack(self._velocity(*points_mm.T))


SMALL_PX = (560, 800)
SMALL_CAMERA = centred_camera(SMALL_PX, 0.4)


def write_photo(path, flow, seed=0, starts_px=None, exposure_s=12, **metadata):
    """A small rendered photo, 0.4 mm a pixel. Returns the exposure, with its true paths."""
    rng = np.random.default_rng(seed)
    shot = expose_flow(flow, SMALL_CAMERA, SMALL_PX, rng, exposure_s=12, tracers=450, starts_px=starts_px)
    save_photo(path, expose(shot.light(rng), rng), exposure_s=exposure_s, **metadata)
    return shot

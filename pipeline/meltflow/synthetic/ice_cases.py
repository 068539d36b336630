"""Random ice sections with known outlines, one kind for each difficulty, for tests and benchmarks."""

import zlib
from dataclasses import dataclass, replace

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.srgb import linear_to_srgb, srgb_to_linear
from meltflow.synthetic.ice_sections import Bench, Radius, melted_radius, render_section

INITIAL_DIAMETER_MM = 100.0
_FIELD_MM = (170.0, 132.0)
_GAMMA_SD = 0.06  # no camera's tone curve is exactly sRGB

_FRONT, _BACK = Bench(), Bench(back_lit=True)
BENCHES = {
    "front-lit": _FRONT,
    "back-lit": _BACK,
    "thin rim": replace(_BACK, rim_mm=0.6),
    "cloudy": replace(_FRONT, cloudy_core=True, ice=(0.15, 0.16, 0.17)),
    "cloudy, back-lit": replace(_BACK, cloudy_core=True),
    "dyed": replace(_FRONT, ice=(0.05, 0.1, 0.3), ground=(0.6, 0.6, 0.6), rod_light=0.8),
    "colour only": replace(_FRONT, ice=(0.08, 0.3, 0.7), ground=(0.33, 0.27, 0.2)),
    "faint": replace(_FRONT, ice=(0.26, 0.26, 0.27), ground=(0.13, 0.13, 0.13)),
    "cracks": replace(_FRONT, cracks_deg=(20, 50, 100, 130, 200, 290)),
    "drips": replace(_FRONT, drips_deg=(100, 160, 200)),
    "drips, back-lit": replace(_BACK, drips_deg=(100, 160, 200)),
    "highlights": replace(_FRONT, highlights_deg=(40, 300, 320)),
    "threads": replace(_FRONT, threads_deg=(10, 200)),
    "holders": replace(_FRONT, holders_deg=(90, 230)),
    "holders, back-lit": replace(_BACK, holders_deg=(90, 230), threads_deg=(20,)),
    "clutter": replace(_FRONT, clutter=14),
    "clutter, back-lit": replace(_BACK, clutter=14, ruler=True),
    "ruler, bright rod": replace(_FRONT, ruler=True, rod_light=0.9),
    "dish": replace(_FRONT, dish=True),
    "shadow": replace(_FRONT, ice=(0.5, 0.52, 0.55), ground=(0.25, 0.25, 0.25), shadow_mm=3),
    "protruding rod": replace(_FRONT, rod_magnification=1.12, rod_light=0.8),
    "blurred": replace(_FRONT, blur_px=3),
    "noisy": replace(_FRONT, read_noise=0.04),
}


@dataclass(frozen=True)
class Case:
    """A photo as it is read back from a JPEG, in linear RGB, and the truth about it."""

    light: Floats
    calibration: Calibration
    axis_px: tuple[float, float]
    radius_mm: Radius


def random_case(kind: str, seed: int, mm_per_px: float = 0.19) -> Case:
    """A section on the bench `kind`, with a random place, melt depth, tip and tone curve."""
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    width, height = (round(side / mm_per_px) for side in _FIELD_MM)
    axis_px = width * rng.uniform(0.35, 0.65), height * rng.uniform(0.43, 0.57)
    tip_deg = (0.0, 180.0, None)[rng.integers(3)]
    radius = melted_radius(INITIAL_DIAMETER_MM / 2, rng.uniform(5, 15), tip_deg, rng.uniform(9, 18))
    calibration = Calibration.from_scale(mm_per_px)
    light = render_section((width, height), calibration, axis_px, radius, BENCHES[kind], rng)
    stored = np.rint(255 * linear_to_srgb(light ** rng.normal(1, _GAMMA_SD))).astype(np.uint8)
    jpeg = cv2.imencode(".jpg", stored[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
    pixels = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR))[..., ::-1]
    return Case(srgb_to_linear(np.arange(256) / 255).astype(np.float32)[pixels], calibration, axis_px, radius)

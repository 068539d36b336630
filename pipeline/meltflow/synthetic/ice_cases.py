"""Random ice sections with known outlines, for tests and benchmarks: one trouble each, or many at once."""

import zlib
from dataclasses import dataclass, replace

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.camera.srgb import linear_to_srgb, srgb_to_linear
from meltflow.synthetic.engine import develop, random_engine
from meltflow.synthetic.ice_optics import Lamp
from meltflow.synthetic.ice_scene import Colour, Radius
from meltflow.synthetic.ice_sections import Bench, melted_radius, render_section, roughened

INITIAL_DIAMETER_MM = 100.0
_FIELD_MM = (170.0, 132.0)
_CLOSE_FIELD_MM = (124.0, 112.0)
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
KINDS = (
    "slab, cloudy",
    "slab, clear",
    "slab, sawn, on wood",
    "whole, cloudy",
    "whole, clear",
    "back-lit",
    "in dyed water",
)


@dataclass(frozen=True)
class Case:
    """A photo as it is read back from a JPEG, in linear RGB, and the truth about it."""

    light: Floats
    calibration: Calibration
    axis_px: tuple[float, float]
    radius_mm: Radius
    bench: Bench


def random_case(kind: str, seed: int, mm_per_px: float = 0.19) -> Case:
    """A section on the bench `kind`, with a random place, melt depth, tip and tone curve."""
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    width, height = (round(side / mm_per_px) for side in _FIELD_MM)
    axis_px = width * rng.uniform(0.35, 0.65), height * rng.uniform(0.43, 0.57)
    tip_deg = (0.0, 180.0, None)[rng.integers(3)]
    radius = melted_radius(INITIAL_DIAMETER_MM / 2, rng.uniform(5, 15), tip_deg, rng.uniform(9, 18))
    calibration = Calibration.from_scale(mm_per_px)
    light = render_section((width, height), calibration, axis_px, radius, BENCHES[kind], rng)
    return Case(_through_jpeg(light ** rng.normal(1, _GAMMA_SD), 90), calibration, axis_px, radius, BENCHES[kind])


def random_bench(seed: int, kind: str | None = None, mm_per_px: float | None = None) -> Case:
    """Ice with depth, of one of `KINDS`, with its light, ground, rod, obstacles and camera all drawn at random."""
    rng = np.random.default_rng([seed, 11])
    bench = _with_troubles(_ice_and_ground(kind or KINDS[seed % len(KINDS)], rng), rng)
    mm_per_px = mm_per_px or rng.uniform(0.13, 0.2)
    width, height = (round(side / mm_per_px) for side in _CLOSE_FIELD_MM)
    axis_px = width / 2 + rng.uniform(-8, 8) / mm_per_px, height / 2 + rng.uniform(-4, 4) / mm_per_px
    tip_deg = (0.0, 180.0, None)[rng.integers(3)]
    radius = melted_radius(INITIAL_DIAMETER_MM / 2, rng.uniform(5, 15), tip_deg, rng.uniform(9, 18))
    if rng.random() < 0.2:
        radius = roughened(radius, rng.uniform(0.05, 0.3), rng.uniform(6, 12), rng)
    calibration, engine = Calibration.from_scale(mm_per_px), random_engine(rng)
    light = develop(render_section((width, height), calibration, axis_px, radius, bench, rng), engine)
    return Case(_through_jpeg(light, engine.quality), calibration, axis_px, radius, bench)


def _grey(light: float) -> Colour:
    return light, light, light


def _ice_and_ground(kind: str, rng: np.random.Generator) -> Bench:
    uniform = rng.uniform
    slab = Bench(
        rounded_mm=uniform(0.2, 0.9),
        clarity=uniform(0, 0.3),
        ice=_grey(uniform(0.3, 0.6)),
        ground=_grey(uniform(0.01, 0.12)),
        clouds=uniform(0.05, 0.3),
        mat=uniform(0, 0.25),
        puddle_mm=uniform(0, 7),
        shadow_mm=uniform(2, 12),
        gloss=uniform(0, 1.2),
    )
    whole = replace(
        slab,
        rounded_mm=uniform(1, 3),
        mat=0,
        puddle_mm=0,
        shadow_mm=0,
        stand_light=uniform(0.03, 0.6),
        behind_mm=uniform(10, 40),
    )
    clear = replace(whole, clarity=uniform(0.7, 0.95), dark_line=uniform(0.2, 0.8), dark_line_at=uniform(0.1, 0.8))
    wood = uniform(0.5, 1.3)
    return {
        "slab, cloudy": slab,
        "slab, clear": replace(slab, clarity=uniform(0.4, 0.7), ice=_grey(uniform(0.6, 0.9))),
        "slab, sawn, on wood": replace(
            slab, ground=(0.27 * wood, 0.12 * wood, 0.035 * wood), mat=0, wood=uniform(0.1, 0.3), saw_marks=0.05
        ),
        "whole, cloudy": whole,
        "whole, clear": replace(clear, ground=_grey(uniform(0.2, 0.6)), ice=_grey(uniform(0.5, 0.9))),
        "back-lit": replace(clear, back_lit=True, rounded_mm=uniform(0.5, 2), gloss=0, stand_light=None),
        "in dyed water": replace(
            slab,
            ground=(0.3, 0.45, 0.7),
            ice=(0.06, 0.12, uniform(0.15, 0.3)),
            mat=0,
            puddle_mm=0,
            shadow_mm=0,
            gloss=0.2 * slab.gloss,
            dye=uniform(0.3, 1),
        ),
    }[kind]


def _with_troubles(bench: Bench, rng: np.random.Generator) -> Bench:
    def sometimes(most: int) -> tuple[float, ...]:
        return tuple(rng.uniform(0, 360, rng.integers(1, most + 1) * (rng.random() < 0.15)))

    flush = rng.random() < 0.5
    return replace(
        bench,
        lamp=Lamp(rng.uniform(0, 360), rng.uniform(30, 65), rng.uniform(0.3, 0.8)),
        bumps=rng.uniform(0, 0.15),
        rod_light=rng.uniform(0.02, 0.06) if bench.back_lit else rng.uniform(0.05, 1.1),
        rod_chamfer_mm=rng.uniform(0.1, 0.5),
        rod_polish=0 if bench.back_lit else rng.random(),
        rod_shadow_mm=0 if bench.back_lit else rng.uniform(0, 0.3) if flush else rng.uniform(2, 12),
        rod_magnification=1 if flush else 1 + rng.exponential(0.03),
        aim_mm=complex(*rng.normal(0, 3, 2)),
        cracks_deg=sometimes(4),
        drips_deg=sometimes(2),
        threads_deg=sometimes(2),
        holders_deg=sometimes(1),
        ruler=rng.random() < 0.2,
        blur_px=rng.uniform(0.5, 1.2),
        read_noise=rng.uniform(0.001, 0.006),
    )


def _through_jpeg(light: Floats, quality: int) -> Floats:
    stored = np.rint(255 * linear_to_srgb(light)).astype(np.uint8)
    jpeg = cv2.imencode(".jpg", stored[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    pixels = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR))[..., ::-1]
    return srgb_to_linear(np.arange(256) / 255).astype(np.float32)[pixels]

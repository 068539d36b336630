"""Whole runs of front photos, drawn at random with a lab's troubles: the tank's, the tracers' and the camera's."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from meltflow.arrays import Bools, Floats
from meltflow.camera.calibration import Calibration
from meltflow.synthetic.engine import Engine, develop, random_engine
from meltflow.synthetic.flow_photos import FlowExposure, expose_flow, surface_distance_px
from meltflow.synthetic.flows import FrontFlow, Pattern
from meltflow.synthetic.sensor import LASER_COLOURS, expose, save_photo
from meltflow.synthetic.streaks import Look, Tracers, random_look, render_streaks

TANK_TROUBLES = ("specks", "hanger", "glow", "shadow", "faint_rim", "reflection")
DIAMETER_MM = 100.0

_PATTERNS: tuple[Pattern, ...] = ("upflow", "downflow", "surface_vortices", "upflow", "downflow", "reversing_plume")
_ROD_MM = 4.0  # radius
_FRAME_MM = (230, 330)


@dataclass(frozen=True)
class Tank:
    """What is the same in all the photos of a run. The images are of linear light, or of shares of it."""

    pattern: Pattern
    camera: Calibration  # its origin is on the axis
    size_px: tuple[int, int]
    exposure_s: float
    tracers: int
    look: Look
    engine: Engine
    colour: str
    read_noise: float
    unevenness: float  # by this share less melts at the plume than far from it
    cloud: Floats  # the ice's own light
    rim: Floats
    rim_px: float
    glow: float  # the light that the ice throws into the water beside it
    sheet: Floats  # share of the laser's light that reaches each pixel
    clear: Floats  # share that passes the hanger
    still: Floats  # specks, scratches, bubbles and reflections

    @property
    def axis_px(self) -> Floats:
        return self.camera.to_px(np.zeros(2))

    @property
    def regime(self) -> str:
        return self.pattern if self.pattern in ("upflow", "downflow") else "unsteady"

    def flow(self, rng: np.random.Generator, melted_mm: float) -> FrontFlow:
        radius_mm = DIAMETER_MM / 2 - melted_mm
        return FrontFlow(self.pattern, radius_mm, rng.normal(0, 0.07), self.unevenness * melted_mm / radius_mm)

    def expose(self, rng: np.random.Generator, melted_mm: float) -> FlowExposure:
        """The tracers' paths, once `melted_mm` has gone from the side away from the plume."""
        flow = self.flow(rng, melted_mm)
        return expose_flow(flow, self.camera, self.size_px, rng, exposure_s=self.exposure_s, tracers=self.tracers)

    def light(self, shot: FlowExposure, rng: np.random.Generator, tracers: Tracers | None = None) -> Floats:
        """Before the sensor."""
        outside = surface_distance_px(shot.outline_px, self.size_px)
        cover = cv2.GaussianBlur(np.clip(0.5 - outside, 0, 1), (0, 0), self.look.blur_px)
        water = self.sheet * render_streaks(self.size_px, shot.paths_px, rng, self.look, tracers=tracers)
        water += self.glow * np.exp(-np.maximum(outside, 0) / (0.04 * self.size_px[0]))
        rim = self.rim * np.exp(-0.5 * (outside / np.hypot(self.rim_px, self.look.blur_px)) ** 2)
        return ((water * (1 - cover) + self.cloud * cover + rim) * self.clear + self.still).astype(np.float32)

    def save(self, path: Path, light: Floats, rng: np.random.Generator) -> Path:
        exposure = expose(light, rng, colour=LASER_COLOURS[self.colour], read_noise=self.read_noise)
        return save_photo(path, develop(exposure, self.engine), exposure_s=self.exposure_s, quality=self.engine.quality)

    def hides(self, paths_px: Floats) -> Bools:
        """Which paths pass behind the hanger."""
        x, y = np.moveaxis(np.clip(np.rint(paths_px).astype(int), 0, np.array(self.size_px) - 1), -1, 0)
        return (self.clear[y, x] < 0.95).any(axis=1)


def random_tank(rng: np.random.Generator, troubles: Collection[str] = (), mm_per_px: float = 0.33) -> Tank:
    """With those of `TANK_TROUBLES` and `TRACER_TROUBLES` that are named, each at a random strength."""
    size_px = (round(_FRAME_MM[0] / mm_per_px), round(_FRAME_MM[1] / mm_per_px))
    mm_per_px *= rng.uniform(0.95, 1.1)
    axis = np.array(size_px) * rng.uniform(0.45, 0.55, 2)
    camera = Calibration((mm_per_px, 0.0, -axis[0] * mm_per_px, 0.0, -mm_per_px, axis[1] * mm_per_px, 0.0, 0.0, 1.0))
    right, up = np.meshgrid(*(np.arange(side, dtype=np.float32) - at for side, at in zip(size_px, axis, strict=True)))
    right, up = right * np.float32(mm_per_px), up * np.float32(-mm_per_px)
    look, laser_side = random_look(rng, troubles), rng.choice([-1, 1])
    look = replace(look, background=min(look.background, 0.012))

    level = rng.uniform(4, 15) if "glow" in troubles else rng.uniform(0.2, 0.8)
    texture = 0.3 * smooth_noise(rng, size_px, 8 / mm_per_px) + 0.12 * smooth_noise(rng, size_px, 2.5)
    cloud = look.background * level * np.exp(texture) * np.clip((np.hypot(right, up) - _ROD_MM) / mm_per_px, 0.1, 1)
    facing = np.maximum(np.cos(np.arctan2(laser_side * right, up) - rng.uniform(0.7, 1.6)), 0)
    bright, dim = (rng.uniform(0, 0.04), 0.0) if "faint_rim" in troubles else (rng.uniform(0.15, 0.8), 0.015)
    rim = (dim + bright * facing**2) * np.exp(0.2 * smooth_noise(rng, size_px, 3 / mm_per_px))

    sheet, clear, still = np.ones_like(right), np.ones_like(right), np.zeros_like(right)
    if "shadow" in troubles:
        stripes = rng.uniform(0.25, 0.6) * np.exp(0.45 * smooth_noise(rng, (2, size_px[1]), 2 / mm_per_px)[:, :1])
        sheet -= (1 - stripes) * np.clip(0.45 * DIAMETER_MM - np.abs(up), 0, 1) * (laser_side * right < 0)
    if "hanger" in troubles:
        aside = np.abs(right - rng.normal(0, 0.04) * up) - rng.uniform(1, 3)
        clear -= rng.uniform(0.85, 0.98) * (up > 0) / (1 + np.exp(np.minimum(aside / rng.uniform(0.2, 0.6), 30)))
    if "specks" in troubles:
        still += _specks(rng, size_px, look)
    if "reflection" in troubles:
        aside = right - rng.choice([-1, 1]) * rng.uniform(65, 100) - rng.normal(0, 0.1) * up
        still += rng.uniform(0.02, 0.3) * np.exp(-0.5 * (aside / (rng.uniform(1, 3) * look.blur_px * mm_per_px)) ** 2)
    return Tank(
        pattern=_PATTERNS[rng.integers(len(_PATTERNS))],
        camera=camera,
        size_px=size_px,
        exposure_s=float(round(mm_per_px * rng.uniform(30, 45))),
        tracers=int(rng.uniform(600, 1100) * size_px[0] * size_px[1] / 1e6),
        look=look,
        engine=random_engine(rng),
        colour=str(rng.choice(["red", "green"])),
        read_noise=rng.uniform(0.0005, 0.0015),
        unevenness=rng.uniform(0.2, 0.8),
        cloud=cloud,
        rim=rim,
        rim_px=rng.uniform(0.3, 1.5),
        glow=look.background * level * rng.uniform(0.1, 0.3) * ("glow" in troubles),
        sheet=sheet,
        clear=clear,
        still=still,
    )


def scratched(tank: Tank, outline_px: Floats, rng: np.random.Generator) -> Tank:
    """With a scratch on the window, straight or bent, that runs along this outline within a few pixels."""
    spoke = (outline_px[rng.integers(len(outline_px))] - tank.axis_px) @ [1, 1j]
    along = np.linspace(-0.5, 0.5, 33) * rng.uniform(0.3, 1.1)  # in radii
    outward = rng.uniform(-4, 6) / abs(spoke) - along**2 / 2 * rng.choice([0, rng.random()])
    path_px = tank.axis_px + (spoke * (1 + outward + 1j * along))[:, None].view(float)
    mark = render_streaks(tank.size_px, path_px[None], rng, Look(blur_px=tank.look.blur_px, background=0))
    return replace(tank, still=tank.still + mark * np.float32(10 ** rng.uniform(-1.5, -0.3) / mark.max()))


def smooth_noise(rng: np.random.Generator, size_px: tuple[int, int], scale_px: float) -> Floats:
    """Smooth, with an sd near 1."""
    coarse = rng.standard_normal([2 + int(side / scale_px) for side in size_px[::-1]], np.float32)
    return np.asarray(cv2.resize(coarse, size_px, interpolation=cv2.INTER_CUBIC), np.float32)


def _specks(rng: np.random.Generator, size_px: tuple[int, int], look: Look) -> Floats:
    """Dust, with a few scratches and the rings of bubbles, on the window."""
    count = int(rng.uniform(80, 300) * size_px[0] * size_px[1] / 1e6)
    along, ring = np.linspace(0, 1, 17)[:, None], np.exp(2j * np.pi * np.linspace(0, 1, 17))[:, None].view(float)
    paths = np.repeat(rng.uniform(0, size_px, (count + 8, 1, 2)), 17, axis=1)
    paths[:4] += along * rng.normal(0, 35, (4, 1, 2))
    paths[4:8] += ring * rng.uniform(3, 9, (4, 1, 1))
    dust = Look(
        blur_px=look.blur_px * rng.uniform(0.9, 1.4),
        dot_peak=rng.uniform(0.08, 0.5),
        brightness_spread=0.7,
        background=0,
    )
    marks = render_streaks(size_px, paths[:8], rng, replace(dust, dot_peak=1, brightness_spread=0.4))
    return marks + render_streaks(size_px, paths[8:], rng, dust)

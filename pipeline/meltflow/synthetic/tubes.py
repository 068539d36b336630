"""Photos of cut tubes whose fractions and front are known.

Lengths in the cut's plane are in bore radii, with x right and y up.
"""

from dataclasses import dataclass

import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.bench import Colour, mottle, paint, paint_bar, paint_clutter, paint_ruler
from meltflow.synthetic.sensor import expose

COPPER = (0.62, 0.24, 0.1)
STEEL = (0.36, 0.37, 0.39)
ACRYLIC = None


@dataclass(frozen=True)
class Cut:
    """The frozen shape. The void is what lies above `void_floor` and under a shell of `shell` on the wall."""

    core_radius: float = 0.55
    core_drop: float = 0.04
    waves: tuple[tuple[int, float, float], ...] = ((2, 0.015, 0.5), (3, 0.012, 2.0), (5, 0.008, 1.0))
    void_floor: float = 0.86
    shell: float = 0.0

    def front(self, phi: Floats) -> Floats:
        """The core's radius at `phi`, in radians clockwise from the top. Waves are (order, share, phase)."""
        ripple = sum(share * np.cos(order * phi + phase) for order, share, phase in self.waves)
        return self.core_radius * (1 + ripple - self.core_drop * np.cos(phi))

    def fractions(self) -> tuple[float, float]:
        """The solid's and the void's share of the bore. Where the core rises into the void, the void counts."""
        phi = (np.arange(20_000) + 0.5) * np.pi / 10_000
        floor = np.minimum(self.void_floor / np.maximum(np.cos(phi), 1e-9), 1 - self.shell)
        void = np.mean((1 - self.shell) ** 2 - floor**2)
        core = np.mean(np.minimum(self.front(phi), floor) ** 2)
        return float(1 - void - core), float(void)


@dataclass(frozen=True)
class TubeScene:
    """How the cut is laid down, lit and photographed. A wall of None is clear."""

    size_px: tuple[int, int] = (800, 640)
    centre_px: tuple[float, float] = (410.3, 305.6)
    radius_px: float = 230.0
    outer_radius: float = 29 / 27
    wall: Colour | None = COPPER
    wax: Colour = (0.7, 0.68, 0.57)
    hollow: Colour = (0.11, 0.1, 0.075)
    ground: Colour = (0.03, 0.04, 0.08)
    mottling: float = 0.03
    saw_marks: float = 0.02
    rotation_deg: float = 0.0
    slant_deg: float = 0.0
    slant_about_deg: float = 0.0
    distance: float = 10.0
    thread: Colour | None = None
    holder: Colour | None = None
    dish: bool = False
    ruler: bool = False
    clutter: bool = False
    blur_px: float = 1.0
    uneven: float = 0.25
    read_noise: float = 0.003
    tone_power: float = 1.0  # a camera's curve is never quite the standard one


def render_tube(cut: Cut, scene: TubeScene, rng: np.random.Generator) -> Floats:
    """The exposure, as linear RGB."""
    x, y = _plane(scene)
    radius, phi = np.hypot(x, y), np.arctan2(x, y)
    image = _tint(scene.ground, 1 + 0.08 * mottle(x.shape, 4, rng))
    if scene.clutter:
        paint_clutter(image, rng)
    if scene.ruler:
        paint_ruler(image)
    if scene.dish:
        paint(image, _depth_px(1.75 - radius), (0.4, 0.4, 0.42))
        paint(image, _depth_px(1.65 - radius), (0.75, 0.75, 0.75))
    if scene.wall is None:
        paint(image, _depth_px(scene.outer_radius - radius), 0.6 * image + 0.07)
    else:
        shine = 1 + 0.25 * np.cos(2 * phi + rng.uniform(0, 6))
        paint(image, _depth_px(scene.outer_radius - radius), _tint(scene.wall, shine))
    void = _depth_px(y - cut.void_floor)
    if cut.shell:
        void = np.minimum(void, _depth_px(1 - cut.shell - radius))
    face = _wax(x, y, scene, rng)
    hollow = _tint(scene.hollow, 1 + 0.03 * mottle(x.shape, scene.radius_px / 5, rng) + 0.04 * y)
    paint(face, np.maximum(void, _depth_px(cut.front(phi) - radius) - 9 * (cut.core_radius == 0)), hollow)
    paint(image, _depth_px(1 - radius), face)
    _lay_across(image, scene, rng)
    return (
        expose(image, rng, blur_px=scene.blur_px, uneven=scene.uneven, read_noise=scene.read_noise) ** scene.tone_power
    )


def _plane(scene: TubeScene) -> tuple[Floats, Floats]:
    """Where each pixel's ray meets the cut."""
    rows, columns = np.indices(scene.size_px[::-1], np.float32)
    seen = ((columns - scene.centre_px[0]) - 1j * (rows - scene.centre_px[1])) / scene.radius_px
    about, turn = (complex(np.exp(1j * np.radians(a))) for a in (scene.slant_about_deg, scene.rotation_deg))
    seen /= about
    sine, cosine = float(np.sin(np.radians(scene.slant_deg))), float(np.cos(np.radians(scene.slant_deg)))
    across = seen.imag / (cosine - seen.imag * sine / scene.distance)
    point = (seen.real * (1 + across * sine / scene.distance) + 1j * across) * about * turn
    return point.real, point.imag


def _depth_px(level: Floats) -> Floats:
    """The distance in pixels to where a smooth function is zero."""
    return level / (np.hypot(*np.gradient(level)) + 1e-9)


def _tint(colour: Colour, shade: Floats) -> Floats:
    return shade[..., None] * np.asarray(colour, np.float32)


def _wax(x: Floats, y: Floats, scene: TubeScene, rng: np.random.Generator) -> Floats:
    angle = rng.uniform(0, np.pi)
    across = x * float(np.cos(angle)) + y * float(np.sin(angle))
    marks = np.sin(rng.uniform(150, 260) * across) + 0.5 * np.sin(rng.uniform(60, 120) * across)
    shade = 1 + scene.mottling * mottle(x.shape, scene.radius_px / 8, rng) + scene.saw_marks * marks
    return _tint(scene.wax, shade)


def _lay_across(image: Floats, scene: TubeScene, rng: np.random.Generator) -> None:
    def at(radius: float, phi: float) -> list[float]:
        return (scene.centre_px + radius * scene.radius_px * np.array([np.sin(phi), -np.cos(phi)])).tolist()

    if scene.thread is not None:
        phi = rng.uniform(0, 2 * np.pi)
        paint_bar(image, at(4, phi), at(4, phi + np.pi + rng.uniform(-0.2, 0.2)), scene.radius_px / 55, scene.thread)
    if scene.holder is not None:
        phi = rng.uniform(1.3, 5)
        paint_bar(image, at(4, phi), at(rng.uniform(0.4, 0.8), phi), scene.radius_px / 5, scene.holder)

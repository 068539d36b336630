"""Photos of cut tubes whose fractions and front are known.

Lengths in the cut's plane are in bore radii, with x right and y up.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from meltflow.arrays import Floats
from meltflow.synthetic.bench import Colour, mottle, paint, paint_bar, paint_clutter, paint_ruler
from meltflow.synthetic.sensor import expose

COPPER = (0.62, 0.24, 0.1)
STEEL = (0.36, 0.37, 0.39)
ACRYLIC = None
PLAIN, MAT, WOOD = "plain", "mat", "wood"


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
    """How the cut is laid down, lit and photographed. A wall of None is clear, and an outer radius of 1 is none."""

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
    pattern: str = PLAIN
    thickness: float = 0.0  # of the slice, whose sides then show in perspective
    camera_aside: tuple[float, float] = (0.0, 0.0)  # where the camera stands over the cut's plane
    side_light: float = 0.4  # the wax's sides, over its face
    lamp_deg: float = 300.0
    shadow: float = 0.0  # the share of light that the slice's shadow takes from the bench
    translucency: float = 0.0  # the share of light that the face loses at its very edge
    diffusion: float = 0.015  # how far light spreads in the wax
    empty: bool = False  # a tube with no wax


def render_tube(cut: Cut, scene: TubeScene, rng: np.random.Generator) -> Floats:
    """The exposure, as linear RGB."""
    x, y = _plane(scene)
    radius, phi = np.hypot(x, y), np.arctan2(x, y)
    image = _bench(x, y, scene, rng)
    if scene.dish:
        paint(image, _depth_px(1.75 - radius), (0.4, 0.4, 0.42))
        paint(image, _depth_px(1.65 - radius), (0.75, 0.75, 0.75))
    wax_px = _inside_wax_px(cut, scene, x, y)
    if scene.thickness:
        _paint_depth(image, cut, scene, x, y)
        inside = image.copy()
    else:
        inside = _tint(scene.hollow, 1 + 0.03 * mottle(x.shape, scene.radius_px / 5, rng) + 0.04 * y)
    outer_px, bore_px = _depth_px(scene.outer_radius - radius), _depth_px(1 - radius)
    paint(inside, wax_px, _wax(x, y, scene, rng) * _diffused(np.minimum(wax_px, bore_px), phi, scene)[..., None])
    if scene.wall is None:
        paint(image, outer_px, 0.6 * image + 0.07)
    elif scene.outer_radius > 1:
        shine = 1 + 0.25 * np.cos(2 * phi + rng.uniform(0, 6))
        paint(image, outer_px, _tint(scene.wall, shine))
    paint(image, bore_px, inside)
    _lay_across(image, scene, rng)
    return (
        expose(image, rng, blur_px=scene.blur_px, uneven=scene.uneven, read_noise=scene.read_noise) ** scene.tone_power
    )


def _bench(x: Floats, y: Floats, scene: TubeScene, rng: np.random.Generator) -> Floats:
    shade = 1 + 0.08 * mottle(x.shape, 4, rng)
    if scene.pattern == WOOD:
        grain = mottle((x.shape[0], x.shape[1] // 12), 9, rng)
        shade = shade * np.exp(0.25 * cv2.resize(grain, x.shape[::-1], interpolation=cv2.INTER_CUBIC))
    image = _tint(scene.ground, shade)
    if scene.pattern == MAT:
        turned, pitch = (x + 1j * y) * complex(np.exp(1j * rng.uniform(0, np.pi))), rng.uniform(0.3, 0.45)
        for across in (turned.real, turned.imag):
            paint(image, (0.006 - np.abs(across % pitch - pitch / 2)) * scene.radius_px, (0.45, 0.5, 0.33))
    if scene.clutter:
        paint_clutter(image, rng)
    if scene.ruler:
        paint_ruler(image)
    return image


def _inside_wax_px(cut: Cut, scene: TubeScene, x: Floats, y: Floats) -> Floats:
    """The distance into the wax from the nearest hollow."""
    if scene.empty:
        return np.full(x.shape, -99, np.float32)
    radius = np.hypot(x, y)
    void = _depth_px(y - cut.void_floor)
    if cut.shell:
        void = np.minimum(void, _depth_px(1 - cut.shell - radius))
    return -np.maximum(void, _depth_px(cut.front(np.arctan2(x, y)) - radius) if cut.core_radius else -999)


def _paint_depth(image: Floats, cut: Cut, scene: TubeScene, x: Floats, y: Floats) -> None:
    """The slice's shadow on the bench, and the sides that a ray meets between its face and its foot."""

    def solids_px(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        radius = np.hypot(x, y)
        wax = np.minimum(_inside_wax_px(cut, scene, x, y), (1 - radius) * scene.radius_px)
        wall = np.minimum(radius - 1, scene.outer_radius - radius) * scene.radius_px
        return wax, wall if scene.outer_radius > 1 else wall - 999

    lamp, growth = np.radians(scene.lamp_deg), scene.thickness / scene.distance
    face = solids_px(x, y)
    foot = solids_px(x + growth * (x - scene.camera_aside[0]), y + growth * (y - scene.camera_aside[1]))
    in_bore = x**2 + y**2 < 1
    cast_px = 0.5 * min(scene.thickness, 0.7) * scene.radius_px
    matrix = np.array([[1, 0, -cast_px * np.sin(lamp)], [0, 1, cast_px * np.cos(lamp)]])
    cast = cv2.warpAffine((np.maximum(*foot) > 0).astype(np.float32), matrix, scene.size_px)
    image *= 1 - scene.shadow * cv2.blur(cv2.blur(cast, (box := int(cast_px / 3) + 3, box)), (box, box))[..., None]
    if scene.outer_radius > 1:  # a ray down the bore stops at the wall, however long the tube
        beyond = np.hypot(x + growth * (x - scene.camera_aside[0]), y + growth * (y - scene.camera_aside[1])) - 1
        foot[1][in_bore] = scene.radius_px * beyond[in_bore]
    image[in_bore] *= np.exp(-(max(scene.thickness - 0.5, 0) ** 2))
    lit = scene.side_light * (1 - 0.45 * np.cos(np.arctan2(x, y) - float(lamp)))
    for colour, at_face, at_foot in zip(
        (scene.wall or (0.3, 0.3, 0.3), scene.wax), face[::-1], foot[::-1], strict=True
    ):
        depth = scene.thickness * np.clip(at_face / np.minimum(at_face - at_foot, -1e-6), 0, 1)
        paint(image, np.maximum(at_foot, at_face - 0.5), _tint(colour, lit * np.exp(-0.7 * depth)))


def _diffused(depth_px: Floats, phi: Floats, scene: TubeScene) -> Floats:
    """Light that enters translucent wax near an edge leaks out there, less so on the side that the lamp lights."""
    inward = np.maximum(depth_px, 0) / (scene.diffusion * scene.radius_px)
    loss = 0.5 * np.exp(-inward / 2) + 0.5 * np.exp(-2.5 * inward)
    return 1 - scene.translucency * (1 - 0.3 * np.cos(phi - float(np.radians(scene.lamp_deg)))) * loss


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

"""Simulated photos of a melted ice face, with a known outline and the troubles of a real bench."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.special import ndtr

from meltflow.arrays import Floats
from meltflow.camera.calibration import Calibration
from meltflow.synthetic.sensor import expose

Radius = Callable[[Floats], Floats]  # mm, against phi in degrees
Colour = tuple[float, float, float]

_PIXEL_SD = 0.4  # of the light that one pixel gathers, in pixels


@dataclass(frozen=True)
class Bench:
    """How the section is lit and what is in the way. Angles are phi in degrees, at the edge of the ice."""

    back_lit: bool = False
    rim_mm: float = 1.5  # back-lit ice is clear, with a rim that refraction darkens
    ice: Colour = (0.36, 0.39, 0.41)
    ground: Colour = (0.03, 0.03, 0.035)
    cloudy_core: bool = False
    rod_diameter_mm: float = 8.0  # 0 for no rod
    rod_light: float = 0.04
    rod_magnification: float = 1.0  # above 1, the rod's end stands nearer the camera than the face
    cracks_deg: tuple[float, ...] = ()
    drips_deg: tuple[float, ...] = ()
    highlights_deg: tuple[float, ...] = ()
    threads_deg: tuple[float, ...] = ()
    holders_deg: tuple[float, ...] = ()
    clutter: int = 0
    ruler: bool = False
    dish: bool = False
    shadow_mm: float = 0.0  # how far the ice's shadow reaches on the ground
    blur_px: float = 1.0
    read_noise: float = 0.003
    uneven: float = 0.3


def melted_radius(initial_mm: float, depth_mm: float, tip_deg: float | None, tip_width_deg: float = 16.0) -> Radius:
    """A cylinder melted by `depth_mm` opposite its tip, and by a third of that at the tip. None melts it evenly."""

    def radius(phi_deg: Floats) -> Floats:
        if tip_deg is None:
            return initial_mm - depth_mm * (1 + 0.08 * np.cos(np.radians(2 * phi_deg)))
        away = np.abs((phi_deg - tip_deg + 180) % 360 - 180)
        layer = 1 - 0.38 * np.cos(np.radians(away) / 2) ** 3
        return initial_mm - depth_mm * (layer - 0.3 * np.exp(-((away / tip_width_deg) ** 2) / 2))

    return radius


def render_section(
    size_px: tuple[int, int],
    calibration: Calibration,
    axis_px: tuple[float, float],
    radius_mm: Radius,
    bench: Bench,
    rng: np.random.Generator,
) -> Floats:
    """The exposure, in linear RGB, of a face whose outline about `axis_px` is `radius_mm`."""
    scene = _Scene(size_px, calibration, axis_px, radius_mm, rng)
    _paint_bench(scene, bench)
    _paint_ice(scene, bench)
    _paint_rod(scene, bench)
    _paint_obstacles(scene, bench)
    return expose(scene.light, rng, blur_px=bench.blur_px, uneven=bench.uneven, read_noise=bench.read_noise)


class _Scene:
    """A picture to paint on in millimetres about the axis. A place is the complex number x + iy."""

    def __init__(
        self,
        size_px: tuple[int, int],
        calibration: Calibration,
        axis_px: tuple[float, float],
        radius_mm: Radius,
        rng: np.random.Generator,
    ) -> None:
        pixels = np.stack(np.meshgrid(np.arange(size_px[0]), np.arange(size_px[1])), axis=-1)
        self.places = ((calibration.to_mm(pixels) - calibration.to_mm(axis_px)) @ [1, 1j]).astype(np.complex64)
        self.pixel_mm = float(calibration.mm_per_px_at(axis_px))
        self.light = np.zeros((*self.places.shape, 3), np.float32)
        self.radius_mm, self.rng = radius_mm, rng
        self.size_mm = float(np.mean(radius_mm(np.arange(360.0))))

    def on_edge(self, phi_deg: float, outward_mm: float = 0.0) -> complex:
        return complex((self.radius_mm(np.array(phi_deg)) + outward_mm) * 1j * np.exp(-1j * np.radians(phi_deg)))

    def depth_in_ice_mm(self) -> Floats:
        table_deg = np.linspace(-180, 180, 7201)
        radius = self.radius_mm(table_deg % 360)
        slant = np.hypot(1, np.gradient(radius, np.radians(table_deg)) / radius)
        phi_deg = np.degrees(np.arctan2(self.places.real, self.places.imag))
        radial = np.interp(phi_deg, table_deg, radius) - np.abs(self.places)
        return (radial / np.interp(phi_deg, table_deg, slant)).astype(np.float32)

    def mottle(self, grain_mm: float) -> Floats:
        """Smooth noise with an sd near 1."""
        height, width = self.places.shape
        cells = [max(2, round(side * self.pixel_mm / grain_mm)) for side in (height, width)]
        coarse = self.rng.standard_normal(cells, np.float32)
        return np.asarray(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC))

    def paint(self, depth_mm: Floats, colour: Floats | Colour | float) -> None:
        """Cover the places of positive depth."""
        near = depth_mm > -2 * self.pixel_mm
        cover = ndtr(depth_mm[near] / (_PIXEL_SD * self.pixel_mm))[:, None]
        self.light[near] += cover * (np.broadcast_to(colour, self.light.shape)[near] - self.light[near])

    def stroke(self, start: complex, end: complex, radius_mm: float, colour: Colour | float) -> None:
        """A line with round ends, or a disc."""
        offset, span = self.places - start, end - start
        if span:
            offset = offset - np.clip((offset / span).real, 0, 1) * span
        self.paint(radius_mm - np.abs(offset), colour)

    def box(self, centre: complex, direction: complex, length_mm: float, width_mm: float, colour: Colour) -> None:
        local = (self.places - centre) * (abs(direction) / direction)
        self.paint(np.minimum(length_mm / 2 - np.abs(local.real), width_mm / 2 - np.abs(local.imag)), colour)


def _paint_bench(scene: _Scene, bench: Bench) -> None:
    rng = scene.rng
    scene.light[:] = 0.75 if bench.back_lit else bench.ground
    scene.light *= np.exp((0.01 if bench.back_lit else 0.12) * scene.mottle(12))[..., None]
    if bench.dish:
        scene.stroke(4 + 2j, 4 + 2j, 62, 0.3)
        scene.stroke(4 + 2j, 4 + 2j, 60, 0.08)
    if bench.shadow_mm:
        step = max(1, round(bench.shadow_mm / scene.pixel_mm / np.sqrt(2)))
        depth = np.roll(scene.depth_in_ice_mm(), (step, step), axis=(0, 1))
        scene.light *= 1 - 0.6 * ndtr(depth / (0.15 * bench.shadow_mm))[..., None]
    for index in range(bench.clutter):
        place = scene.on_edge(rng.uniform(0, 360), rng.uniform(0.3, 0.7) * scene.size_mm)
        red, green, blue = rng.uniform(0.02, 0.7) * rng.uniform(0.5, 1, 3)
        if index % 3:
            direction = complex(np.exp(2j * np.pi * rng.random()))
            length, width = scene.size_mm * rng.uniform((0.4, 0.05), (1.2, 0.3))
            scene.box(place, direction, length, width, (red, green, blue))
        else:
            scene.stroke(place, place, rng.uniform(0.08, 0.25) * scene.size_mm, (red, green, blue))
    if bench.ruler:
        centre = scene.on_edge(180, 10)
        scene.box(centre, 1, 150, 14, (0.6, 0.58, 0.45))
        local = scene.places - centre
        tick = np.minimum(0.12 - np.abs((local.real + 0.5) % 1 - 0.5), 2 - np.abs(local.imag - 5))
        scene.paint(np.minimum(tick, 75 - np.abs(local.real)), 0.03)


def _paint_ice(scene: _Scene, bench: Bench) -> None:
    rng, depth = scene.rng, scene.depth_in_ice_mm()
    shade = np.exp(0.09 * scene.mottle(4) + 0.03 * scene.mottle(0.8))
    if bench.cloudy_core:
        shade *= 1 + (-0.6 if bench.back_lit else 0.9) * ndtr((0.5 * scene.size_mm - np.abs(scene.places)) / 1.5)
    if bench.back_lit:
        shade *= 0.6 - 0.53 * np.exp(-((np.clip(depth, 0, 4 * bench.rim_mm) / bench.rim_mm) ** 4))
    tint = np.array(bench.ice, np.float32) / (max(bench.ice) if bench.back_lit else 1)
    scene.paint(depth, shade[..., None] * tint)
    flaw = 0.2 if bench.back_lit else 0.65
    for _ in range(8):
        bubble = scene.on_edge(rng.uniform(0, 360)) * rng.uniform(0.25, 0.85)
        scene.stroke(bubble, bubble, rng.uniform(0.3, 0.9), flaw)
    for phi in bench.cracks_deg:
        scene.stroke(scene.on_edge(phi), 0.4 * scene.on_edge(phi + rng.uniform(-50, 50)), 0.15, flaw)
    for phi in bench.drips_deg:
        drip = np.minimum(2.2 - np.abs(scene.places - scene.on_edge(phi, -0.4)), 0.5 - depth)
        scene.paint(drip, (0.08 if bench.back_lit else 1) * tint)


def _paint_rod(scene: _Scene, bench: Bench) -> None:
    if not bench.rod_diameter_mm:
        return
    radius, nearer = bench.rod_diameter_mm / 2, bench.rod_magnification
    height, width = scene.places.shape
    end = complex(scene.places[height // 2, width // 2]) * (1 - nearer)
    if nearer > 1:
        for share in np.linspace(0, 1, 12):
            scene.stroke(share * end, share * end, radius * (1 + share * (nearer - 1)), 0.12)
    scene.stroke(end, end, radius * nearer, bench.rod_light)


def _paint_obstacles(scene: _Scene, bench: Bench) -> None:
    for phi in bench.highlights_deg:
        scene.stroke(scene.on_edge(phi - 1.5, -0.3), scene.on_edge(phi + 1.5, -0.3), 0.8, 3.0)
    for phi in bench.threads_deg:
        scene.stroke(scene.on_edge(phi, -12), scene.on_edge(phi, 200), 0.25, 0.05 if bench.back_lit else 0.6)
    for phi in bench.holders_deg:
        scene.box(scene.on_edge(phi, 48), scene.on_edge(phi), 100, 12, (0.1, 0.09, 0.08))
